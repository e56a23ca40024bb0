"""A clearing as tables, each with a row for every interval and one other key."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import datetime
from functools import partial
from typing import Any

import attrs

from tariff.clearing.results.interval import Cleared
from tariff.ground.market import ZONES
from tariff.ground.numbers import N
from tariff.tables.writing.result_frames import frame_of

Rows = Callable[[Cleared], Iterable[Mapping[str, Any]]]


def _frame(rows: Rows, intervals: Sequence[Cleared]) -> Any:
    listed = [
        {"interval": number, "time": cleared.time, **row}
        for number, cleared in enumerate(intervals, 1)
        for row in rows(cleared)
    ]
    kinds: dict[str, Any] = {"interval": int, "time": datetime}
    for row in listed:
        kinds |= {
            k: type(v) if isinstance(v, str | bool) else N for k, v in row.items() if k not in kinds
        }
    return frame_of(([row.get(name) for name in kinds] for row in listed), kinds)


def _prices(cleared: Cleared) -> Iterable[Mapping[Any, Any]]:
    regulation = {f"regulation_{name}": p for name, p in cleared.regulation_prices.items()}
    for zone in ZONES:
        yield {"zone": zone, "lbmp": cleared.lbmp[zone], **regulation} | dict[Any, N](
            cleared.prices[zone]
        )


_ROWS: dict[str, Rows] = {
    "prices": _prices,
    "schedules": lambda c: (
        {"resource": name, **mw} | ({"online": c.online[name]} if c.online else {})
        for name, mw in c.schedules.items()
    ),
    "resource_prices": lambda c: ({"resource": n, **p} for n, p in c.resource_prices.items()),
    "shadow_prices": lambda c: [{**c.shadow_prices, **c.other_shadow_prices}],
    "requirements": lambda c: map(attrs.asdict, c.requirements),
}
TABLES = {name: partial(_frame, rows) for name, rows in _ROWS.items()}
