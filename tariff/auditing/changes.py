"""What differs between two versions of the same prices."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from itertools import product

import polars as pl
from attrs import frozen

from tariff.ground.clock import HOUR, local
from tariff.ground.market import Market
from tariff.ground.numbers import N, require
from tariff.postings.prices import PostedReports, Prices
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
    """Over the stretches of time that both versions have."""
    pairs = [(earlier.report(now.report, now.market), now) for now in reports]
    require(
        any(len(_shared(*pair)) for pair in pairs),
        "the earlier prices have no hour in common with these",
    )
    found = [change for pair in pairs for change in _between(*pair)]
    return sorted(found, key=lambda change: change.time.timestamp())


def _shared(then: Prices, now: Prices) -> pl.Series:
    hours = [(each.moments // HOUR).unique() for each in (then, now)]
    return hours[0].filter(hours[0].is_in(hours[1].implode()))


def _between(then: Prices, now: Prices) -> Iterator[Change]:
    shared = _shared(then, now).implode()
    times = (
        pl.concat(p.times.filter((p.moments // HOUR).is_in(shared)).alias("") for p in (then, now))
        .unique()
        .sort()
    )
    rows = [Finder(each.times).find(times) for each in (then, now)]
    for field, zone in product([field for field in now.grid if field in then.grid], now.places):
        before, after = Column.aligned(
            [p.column(field, zone).gather(r) for p, r in zip((then, now), rows, strict=True)]
        )
        for index in before.numerators.ne_missing(after.numerators).arg_true():
            yield Change(
                local(times[index]), now.market, zone, field, before.at(index), after.at(index)
            )
