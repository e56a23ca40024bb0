"""What differs between two versions of the same prices."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from itertools import product

import polars as pl
from attrs import frozen

from tariff.ground.clock import HOUR, local
from tariff.ground.market import Market
from tariff.ground.numbers import N, require
from tariff.postings.price_reader import PostedReports
from tariff.postings.prices import Prices
from tariff.tables.exact.column import Column
from tariff.tables.exact.sorted_lookup import Finder


@frozen
class Change:
    """One price. It is None in a version that lacks it."""

    time: datetime
    market: Market
    zone: str
    price: str
    before: N | None
    after: N | None


def changes(earlier: PostedReports, reports: Sequence[Prices]) -> list[Change]:
    """Each price that differs in the hours that both versions have, in order of time."""
    pairs = [(earlier.report(now.report, now.market), now) for now in reports]
    require(
        any(len(_shared_hours(then, now)) for then, now in pairs),
        "the earlier prices have no hour in common with these",
    )
    by_report = [change for then, now in pairs for change in _between(then, now)]
    return sorted(by_report, key=lambda change: change.time.timestamp())


def _hours(prices: Prices) -> pl.Series:
    """The hour of each interval, in hours since 1970."""
    return prices.moments // HOUR


def _shared_hours(then: Prices, now: Prices) -> pl.Series:
    hours_then = _hours(then).unique()
    return hours_then.filter(hours_then.is_in(_hours(now).unique().implode()))


def _between(then: Prices, now: Prices) -> Iterator[Change]:
    """Compare two versions of one report, at each stamp that either has in a shared hour."""
    shared = _shared_hours(then, now).implode()
    stamps = [version.times.filter(_hours(version).is_in(shared)) for version in (then, now)]
    times = pl.concat(series.alias("") for series in stamps).unique().sort()
    rows_then = Finder(then.times).find(times)
    rows_now = Finder(now.times).find(times)
    fields = [field for field in now.grid if field in then.grid]
    for field, zone in product(fields, now.places):
        before = then.column(field, zone).gather(rows_then)
        after = now.column(field, zone).gather(rows_now)
        before, after = Column.aligned([before, after])
        for index in before.numerators.ne_missing(after.numerators).arg_true():
            time = local(times[index])
            yield Change(time, now.market, zone, field, before.at(index), after.at(index))
