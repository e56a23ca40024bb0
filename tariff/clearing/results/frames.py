"""A clearing as tables, each with a row for every interval and one other key."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from functools import partial
from typing import Any, TypeAlias

import attrs

from tariff.clearing.results.interval import IntervalResult
from tariff.ground.market import ZONES
from tariff.ground.numbers import N
from tariff.tables.writing.result_frames import frame_of

_Row: TypeAlias = Mapping[Any, Any]  # by column


def _frame(
    rows_of: Callable[[IntervalResult], Iterable[_Row]],
    intervals: Sequence[IntervalResult],
    by_market: bool = False,
) -> Any:
    """Every interval's rows under one set of columns, with a blank where a row lacks one."""
    rows = [
        {"interval": number, "time": result.time, **row}
        | ({"market": result.market} if by_market else {})
        for number, result in enumerate(intervals, 1)
        for row in rows_of(result)
    ]
    kinds: dict[str, Any] = {"interval": int, "time": datetime}
    for row in rows:
        for name, value in row.items():
            kinds.setdefault(name, type(value) if isinstance(value, str | bool) else N)
    return frame_of(([row.get(name) for name in kinds] for row in rows), kinds)


def _prices(result: IntervalResult) -> Iterator[_Row]:
    regulation = {f"regulation_{name}": price for name, price in result.regulation_prices.items()}
    for zone in ZONES:
        reserves: _Row = result.prices[zone]
        yield {"zone": zone, "lbmp": result.lbmp[zone], **regulation, **reserves}


def _schedules(result: IntervalResult) -> Iterator[_Row]:
    for name, amounts in result.schedules.items():
        state = {"online": result.online[name]} if result.online else {}
        yield {"resource": name, **amounts, **state}


def _resource_prices(result: IntervalResult) -> Iterator[_Row]:
    for name, prices in result.resource_prices.items():
        yield {"resource": name, **prices}


def _shadow_prices(result: IntervalResult) -> Iterator[_Row]:
    yield {**result.shadow_prices, **result.other_shadow_prices}


def _requirements(result: IntervalResult) -> Iterable[_Row]:
    return map(attrs.asdict, result.requirements)


TABLES = {
    "prices": partial(_frame, _prices),
    "schedules": partial(_frame, _schedules),
    "resource_prices": partial(_frame, _resource_prices),
    "shadow_prices": partial(_frame, _shadow_prices),
    "requirements": partial(_frame, _requirements),
}
