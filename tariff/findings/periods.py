"""Which edition covers which stretch of time."""

from collections.abc import Iterator
from datetime import timedelta
from functools import cached_property
from itertools import pairwise

import polars as pl
from attrs import frozen

from tariff.ground import rulebook
from tariff.ground.clock import HOUR, midnight
from tariff.ground.edition import Edition
from tariff.ground.rulebook import EditionLike
from tariff.postings.prices import Prices
from tariff.tables.exact.column import Column
from tariff.tables.parsing.cells import encode
from tariff.tables.writing.formatting import moments

UNCOVERED = f"the first starts on {rulebook.in_force()[0].in_force_from}. Choose one with --edition"
_EVER = 1 << 40


@frozen
class Period:
    start: int
    end: int
    edition: Edition | None  # None before the first edition


def periods(chosen: EditionLike) -> list[Period]:
    """Editions by date, or one throughout. One with an end date replaces only its own days."""
    forced = rulebook.edition(chosen) if chosen is not None else None
    if forced and not forced.in_force_until:
        return [Period(-_EVER, _EVER, forced)]
    starts: dict[int, Edition | None] = {-_EVER: None}
    starts |= {midnight(e.in_force_from): e for e in rulebook.in_force() if e.in_force_from}
    if forced and forced.in_force_from and forced.in_force_until:
        start, end = midnight(forced.in_force_from), midnight(forced.in_force_until + timedelta(1))
        after = starts[max(at for at in starts if at <= end)]
        starts = {at: e for at, e in starts.items() if not start <= at <= end}
        starts |= {start: forced, end: after}
    return [Period(a, b, starts[a]) for a, b in pairwise([*sorted(starts), _EVER])]


def edition_at(timeline: list[Period], moment: int) -> Edition | None:
    return next(period.edition for period in timeline if moment < period.end)


@frozen(slots=False)
class Stretch:
    """Consecutive intervals of one price report, all under one edition."""

    prices: Prices
    edition: Edition
    start: int
    count: int

    def column(self, field: str, zone: str) -> Column:
        whole = self.prices.column(field, zone)
        return whole.with_rows(lambda rows: rows.slice(self.start, self.count))

    @property
    def times(self) -> pl.Series:
        return self.prices.times.slice(self.start, self.count)

    @cached_property
    def days(self) -> pl.Series:
        """The day that each interval belongs to."""
        hours, codes = encode(self.prices.moments.slice(self.start, self.count) // HOUR, True)
        return moments(hours * HOUR).dt.date().gather(codes).alias("day")

    def time(self, index: int) -> int:
        return int(self.prices.times[self.start + index])


def stretches(prices: Prices, timeline: list[Period]) -> Iterator[Stretch]:
    for period in timeline:
        start, end = (prices.moments.search_sorted(at, "left") for at in (period.start, period.end))
        if period.edition and end > start:
            yield Stretch(prices, period.edition, start, end - start)
