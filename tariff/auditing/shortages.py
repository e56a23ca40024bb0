"""Time in shortage: a shadow price at or above the cheapest step of its demand curve."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from itertools import pairwise
from typing import NamedTuple

from attrs import frozen

from tariff.auditing.reserves import Recovered
from tariff.findings.locations import ceiling, rounding
from tariff.ground.edition import Edition
from tariff.ground.market import REGION_ZONES, Market, Requirement
from tariff.ground.numbers import ZERO, N, decimal, rounded
from tariff.ground.steps import CurveStep
from tariff.postings.values import PostedValues
from tariff.regulation.offers import regulation_steps
from tariff.reserves.curve_steps import all_steps, curve_prices, takes_increment
from tariff.tables.exact.column import rows_where

REGULATION = "regulation"


@frozen
class Shortage:
    """How often a shadow price sat on one step of its demand curve, in either market."""

    shadow_price: str
    price: N
    intervals: int
    requirement: str
    day_ahead_hours: int  # among the intervals
    least_short_mw: N | None = None  # what that price implies; None where it sets no bound
    most_short_mw: N | None = None


@frozen
class TimeShort:
    """One requirement in one market: in one month, or with no month for the whole audit."""

    shadow_price: str
    requirement: str
    market: Market
    month: date | None
    intervals: int
    share: N  # of the intervals in which the shadow price is known, to six places
    least_short_mw: N | None
    most_short_mw: N | None


class _Band(NamedTuple):
    """A step, or the prices between it and the next dearer one, and the MW short there."""

    price: N
    below: N | None
    least: N | None
    most: N | None


class _Tally(NamedTuple):
    name: str
    requirement: str
    market: Market
    month: date
    band: _Band | None  # None counts every interval in which the price is known
    intervals: int


class Shortages(NamedTuple):
    steps: tuple[Shortage, ...]
    between: tuple[Shortage, ...]  # each with the price of the step below
    overall: tuple[TimeShort, ...]
    monthly: tuple[TimeShort, ...]


def short_mw(each: Shortage | TimeShort) -> str:
    """The range for people."""
    ends = [decimal(mw) for mw in (each.least_short_mw, each.most_short_mw) if mw is not None]
    return f"{ends[0]} or more" if len(ends) == 1 else " to ".join(dict.fromkeys(ends))


def tally(recovered: Iterable[Recovered], values: PostedValues) -> Shortages:
    rows = [row for part in recovered for row in _tallies(part, values)]
    rows.sort(key=lambda row: int(row.name[2:]) if row.name != REGULATION else 99)
    on, between = ([r for r in rows if r.band and bool(r.band.below) == b] for b in (False, True))
    return Shortages(_by_step(on), _by_step(between), _by_time(rows, False), _by_time(rows, True))


def _tallies(part: Recovered, values: PostedValues) -> Iterator[_Tally]:
    edition, market, days = part.stretch.edition, part.stretch.prices.market, part.stretch.days
    curves = [
        (
            r.shadow_price,
            str(r),
            rounding(r),
            _reserve_bands(
                r, edition, market, values.target(r.region, r.product, days[0], days[-1])
            ),
        )
        for r in edition.requirements
        if r.shadow_price in part.shadow_prices and ceiling(r, (), edition) is not None
    ]
    if REGULATION in part.shadow_prices:  # its two prices are whole cents, so nothing was rounded
        curves.append(
            (
                REGULATION,
                "Regulation",
                ZERO,
                list(_bands(regulation_steps(ZERO, edition), ZERO, None)),
            )
        )
    month = days.dt.month_start()
    for name, requirement, slack, bands in curves:
        column = part.shadow_prices[name]
        for first, count in (
            month.filter(column.numerators.is_not_null())
            .rle()
            .struct.unnest()
            .select("value", "len")
            .rows()
        ):
            yield _Tally(name, requirement, market, first, None, count)
        short = rows_where(column >= min((band.price for band in bands), default=ZERO) - slack)
        column, months = column.filter(short), month.filter(short)
        for band in bands if len(months) else ():
            if band.below:
                inside = (column > band.price + slack) & (column < band.below - slack)
            else:
                inside = (column >= band.price - slack) & (column <= band.price + slack)
            for first, count in months.filter(rows_where(inside)).value_counts().rows():
                yield _Tally(name, requirement, market, first, band, count)


def _bands(steps: Sequence[CurveStep], target: N, most: N | None) -> Iterator[_Band]:
    """Steps come dearest first. Between two of them, the MW are at the edge that they share."""
    yield _Band(steps[0].price, None, target - steps[0].up_to_mw, most)
    for dearer, step in pairwise(steps):
        edge = target - dearer.up_to_mw
        yield _Band(step.price, dearer.price, edge, edge)
        yield _Band(step.price, None, target - step.up_to_mw, edge)


def _reserve_bands(
    r: Requirement, edition: Edition, market: Market, targets: tuple[N, N]
) -> list[_Band]:
    """For any usual target. A price that is a step only in an activation implies no MW."""
    ranges: dict[tuple[N, N | None], list[N]] = {}
    for target in targets:
        increment = ZERO
        if takes_increment(r.region, r.product, edition):
            increment = min(target - targets[0], edition.seny_increment.limit_mw)
        steps = all_steps(r.region, r.product, target, ZERO, increment, (), edition)
        for price, below, least, most in _bands(steps, target, target):
            ranges.setdefault((price, below), []).extend((least or ZERO, most or ZERO))
    bands = [
        _Band(*key, min(mw), max(mw)) for key, mw in ranges.items() if key[0] and key[0] != key[1]
    ]
    if market == "real_time" and edition.has("scarcity"):
        floor = edition.curve(r.region, r.product).scarcity_floor  # cheaper steps may rise to it
        bands = [
            b._replace(least=ZERO) if (b.price, b.below) == (floor, None) else b for b in bands
        ]
        called = curve_prices(r.region, r.product, (REGION_ZONES[r.region],), edition)
        for price in set(called) - {ZERO, *(band.price for band in bands)}:
            bands = [part for band in bands for part in _split(band, price)]
            bands.append(_Band(price, None, None, None))
    return bands


def _split(band: _Band, price: N) -> list[_Band]:
    if band.below and band.price < price < band.below:
        return [band._replace(below=price), band._replace(price=price)]
    return [band]


def _range(rows: Iterable[_Tally]) -> tuple[N | None, N | None]:
    bands = [row.band for row in rows if row.band]
    least, most = (
        [mw for mw in each if mw is not None]
        for each in ([b.least for b in bands], [b.most for b in bands])
    )
    return min(least, default=None), max(most) if most and len(most) == len(bands) else None


def _by_step(rows: list[_Tally]) -> tuple[Shortage, ...]:
    groups: dict[tuple[str, str], dict[N, list[_Tally]]] = {}
    for row in rows:
        steps = groups.setdefault((row.name, row.requirement), {})
        steps.setdefault(row.band.price if row.band else ZERO, []).append(row)
    return tuple(
        Shortage(
            name,
            price,
            sum(row.intervals for row in own),
            requirement,
            sum(row.intervals for row in own if row.market == "day_ahead"),
            *_range(own),
        )
        for (name, requirement), steps in groups.items()
        for price, own in sorted(steps.items())
    )


def _by_time(rows: list[_Tally], monthly: bool) -> tuple[TimeShort, ...]:
    groups: dict[tuple[str, str, Market, date | None], list[_Tally]] = {}
    for row in rows:
        groups.setdefault(
            (row.name, row.requirement, row.market, row.month if monthly else None), []
        ).append(row)
    found = []
    for key, own in groups.items():
        counts = Counter[bool]()
        for row in own:
            counts[bool(row.band)] += row.intervals
        found.append(
            TimeShort(*key, counts[True], rounded(N(counts[True], counts[False]), 6), *_range(own))
        )
    return tuple(found)
