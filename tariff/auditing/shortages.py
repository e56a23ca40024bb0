"""Time in shortage: a shadow price at or above the cheapest step of its demand curve."""

from collections import Counter
from collections.abc import Iterable, Iterator
from datetime import date
from math import ceil, floor
from typing import NamedTuple

import polars as pl
from attrs import field, frozen

from tariff.auditing.bands import Band, regulation_bands, reserve_bands
from tariff.auditing.reserves import Recovered
from tariff.findings.locations import ceiling, rounding_error
from tariff.ground.market import Market
from tariff.ground.numbers import ZERO, N, decimal, rounded
from tariff.postings.values import PostedValues
from tariff.tables.exact.column import Column, rows_where

REGULATION = "regulation"  # the name of its shadow price, beside SP1, SP2 and so on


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
    _target_mw: N | None = field(default=None, eq=False, repr=False)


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
    _target_mw: N | None = field(default=None, eq=False, repr=False)


class Shortages(NamedTuple):
    """The same intervals in shortage, counted in four ways."""

    on_steps: tuple[Shortage, ...]
    between_steps: tuple[Shortage, ...]  # each with the price of the step below
    overall: tuple[TimeShort, ...]
    monthly: tuple[TimeShort, ...]


class BandedCurve(NamedTuple):
    """What is needed to place one shadow price on its demand curve."""

    shadow_price: str
    requirement: str
    rounding_error: N
    bands: list[Band]


class _Count(NamedTuple):
    """The intervals of one month in which a shadow price lay in one band."""

    shadow_price: str
    requirement: str
    market: Market
    month: date
    band: Band | None  # None counts every interval in which the price is known
    intervals: int


def short_mw(shortage: Shortage | TimeShort) -> str:
    return range_in_words(shortage.least_short_mw, shortage.most_short_mw, shortage._target_mw)


def range_in_words(least_mw: N | None, most_mw: N | None, target_mw: N | None) -> str:
    """Such as "200 to 500", "200" or "at least 200". Nothing, if it could be any of the target."""
    if most_mw is None or (target_mw is not None and most_mw >= target_mw):
        return f"at least {decimal(least_mw)}" if least_mw else ""
    if not least_mw:
        return f"up to {decimal(most_mw)}" if most_mw else ""
    return " to ".join(dict.fromkeys([decimal(least_mw), decimal(most_mw)]))


def tally(all_recovered: Iterable[Recovered], values: PostedValues) -> Shortages:
    """Count the intervals in which each shadow price shows a shortage."""
    counts: list[_Count] = []
    for recovered in all_recovered:
        counts += _counts(recovered, values)
    counts.sort(key=_listing_order)
    on_steps = [count for count in counts if count.band and not count.band.is_between_steps]
    between_steps = [count for count in counts if count.band and count.band.is_between_steps]
    return Shortages(
        on_steps=_by_step(on_steps),
        between_steps=_by_step(between_steps),
        overall=_by_time(counts, monthly=False),
        monthly=_by_time(counts, monthly=True),
    )


def _listing_order(count: _Count) -> float:
    """SP1, SP2 and so on by number, and then regulation."""
    if count.shadow_price == REGULATION:
        return float("inf")
    return int(count.shadow_price.removeprefix("SP"))


def banded_curves(recovered: Recovered, values: PostedValues) -> Iterator[BandedCurve]:
    """The curve of each shadow price that was recovered, unless the edition leaves it blank."""
    stretch = recovered.stretch
    edition = stretch.edition
    for requirement in edition.requirements:
        name = requirement.shadow_price
        if name not in recovered.shadow_prices or ceiling(requirement, (), edition) is None:
            continue
        targets_mw = values.target(
            requirement.region, requirement.product, stretch.days[0], stretch.days[-1]
        )
        bands = reserve_bands(requirement, edition, stretch.market, targets_mw)
        yield BandedCurve(name, str(requirement), rounding_error(requirement), bands)
    if REGULATION in recovered.shadow_prices:
        # Its two prices are whole cents, so nothing was rounded.
        yield BandedCurve(REGULATION, "Regulation", ZERO, regulation_bands(edition))


def _counts(recovered: Recovered, values: PostedValues) -> Iterator[_Count]:
    """For each shadow price and month: the intervals in which it is known, then those by band."""
    market = recovered.stretch.market
    months = recovered.stretch.days.dt.month_start()
    every_interval = _count_by_month(months)
    for curve in banded_curves(recovered, values):
        prices = {**recovered.shadow_prices, **recovered.at_least}[curve.shadow_price]
        known = every_interval
        if prices.numerators.has_nulls():
            known = _count_by_month(months.filter(prices.numerators.is_not_null()))
        for month, intervals in known:
            yield _Count(curve.shadow_price, curve.requirement, market, month, None, intervals)

        cheapest = min((band.price for band in curve.bands), default=ZERO)
        short = rows_where(prices >= cheapest - curve.rounding_error)
        short_months = months.filter(short)
        if not len(short_months):
            continue
        short_prices = prices.filter(short)
        for band, by_month in _months_by_band(short_prices, short_months, curve).items():
            for month, intervals in by_month.items():
                yield _Count(curve.shadow_price, curve.requirement, market, month, band, intervals)


def _count_by_month(months: pl.Series) -> list[tuple[date, int]]:
    return months.rle().struct.unnest().select("value", "len").rows()


def _months_by_band(
    prices: Column, months: pl.Series, curve: BandedCurve
) -> dict[Band, Counter[date]]:
    """How many of each month's prices lie in each band."""
    intervals = pl.DataFrame({"price": prices.numerators, "month": months})
    by_band: dict[Band, Counter[date]] = {band: Counter() for band in curve.bands}
    edges = {band: _edges(band, curve.rounding_error, prices.denominator) for band in curve.bands}
    for price, month, count in intervals.group_by("price", "month").len().sort("month").rows():
        for band, (lowest, highest) in edges.items():
            if lowest <= price <= highest:
                by_band[band][month] += count
    return by_band


def _edges(band: Band, slack: N, scale: int) -> tuple[int, int]:
    """The lowest and the highest numerator in a band, of prices whose denominator is `scale`.

    A price within `slack` of a step is on that step, and not between it and the next.
    """
    step = band.price * scale
    slack *= scale
    if band.next_price:
        return floor(step + slack) + 1, ceil(band.next_price * scale - slack) - 1
    return ceil(step - slack), floor(step + slack)


def _least_short_mw(counts: list[_Count]) -> N | None:
    """The lowest of the bands' lower bounds, if any has one."""
    bounds = [count.band.least_short_mw for count in counts if count.band]
    return min((mw for mw in bounds if mw is not None), default=None)


def _most_short_mw(counts: list[_Count]) -> N | None:
    """The highest of the bands' upper bounds, if every one has one."""
    bounds = [count.band.most_short_mw for count in counts if count.band]
    if None in bounds:
        return None
    return max((mw for mw in bounds if mw is not None), default=None)


def _target_mw(counts: list[_Count]) -> N | None:
    targets = [count.band.target_mw for count in counts if count.band]
    return max((mw for mw in targets if mw is not None), default=None)


def _by_step(counts: list[_Count]) -> tuple[Shortage, ...]:
    """Add up over months and markets, for each requirement's steps from the cheapest up."""
    groups: dict[tuple[str, str], dict[N, list[_Count]]] = {}
    for count in counts:
        by_price = groups.setdefault((count.shadow_price, count.requirement), {})
        by_price.setdefault(count.band.price if count.band else ZERO, []).append(count)
    shortages = []
    for (shadow_price, requirement), by_price in groups.items():
        for price, group in sorted(by_price.items()):
            day_ahead = [count for count in group if count.market == "day_ahead"]
            shortage = Shortage(
                shadow_price=shadow_price,
                price=price,
                intervals=sum(count.intervals for count in group),
                requirement=requirement,
                day_ahead_hours=sum(count.intervals for count in day_ahead),
                least_short_mw=_least_short_mw(group),
                most_short_mw=_most_short_mw(group),
                target_mw=_target_mw(group),
            )
            shortages.append(shortage)
    return tuple(shortages)


def _by_time(counts: list[_Count], *, monthly: bool) -> tuple[TimeShort, ...]:
    """Add up over bands for each requirement and market: in each month, or in all."""
    groups: dict[tuple[str, str, Market, date | None], list[_Count]] = {}
    for count in counts:
        month = count.month if monthly else None
        key = (count.shadow_price, count.requirement, count.market, month)
        groups.setdefault(key, []).append(count)
    times = []
    for (shadow_price, requirement, market, month), group in groups.items():
        short = sum(count.intervals for count in group if count.band)
        known = sum(count.intervals for count in group if not count.band)
        time_short = TimeShort(
            shadow_price=shadow_price,
            requirement=requirement,
            market=market,
            month=month,
            intervals=short,
            share=rounded(N(short, known), 6),
            least_short_mw=_least_short_mw(group),
            most_short_mw=_most_short_mw(group),
            target_mw=_target_mw(group),
        )
        times.append(time_short)
    return tuple(times)
