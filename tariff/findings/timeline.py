"""Which edition covers which stretch of time."""

from collections.abc import Iterator
from datetime import timedelta
from functools import cached_property
from itertools import pairwise

import polars as pl
from attrs import frozen

from tariff.ground import rulebook
from tariff.ground.clock import EVER, HOUR, midnight
from tariff.ground.edition import Edition
from tariff.ground.market import Market
from tariff.ground.rulebook import EditionLike
from tariff.postings.prices import Prices
from tariff.tables.exact.column import Column
from tariff.tables.parsing.cells import encode
from tariff.tables.writing.formatting import moments

UNCOVERED = f"the first starts on {rulebook.in_force()[0].in_force_from}. Choose one with --edition"
HOURS_IN_LONGEST_DAY = 25  # when the clocks go back


@frozen
class EditionSpan:
    """The time from `start` up to `end`, in seconds since 1970, and the edition in force."""

    start: int
    end: int
    edition: Edition | None  # None before the first edition


def edition_timeline(chosen: EditionLike) -> list[EditionSpan]:
    """Editions by date, or one throughout. One with an end date replaces only its own days."""
    forced = rulebook.edition(chosen) if chosen is not None else None
    if forced and not forced.in_force_until:
        return [EditionSpan(-EVER, EVER, forced)]
    starts: dict[int, Edition | None] = {-EVER: None}
    for edition in rulebook.in_force():
        if edition.in_force_from:
            starts[midnight(edition.in_force_from)] = edition
    if forced and forced.in_force_from and forced.in_force_until:
        start = midnight(forced.in_force_from)
        end = midnight(forced.in_force_until + timedelta(1))
        resumed = starts[max(time for time in starts if time <= end)]
        starts = {time: edition for time, edition in starts.items() if not start <= time <= end}
        starts |= {start: forced, end: resumed}
    edges = [*sorted(starts), EVER]
    return [EditionSpan(start, end, starts[start]) for start, end in pairwise(edges)]


def edition_at(timeline: list[EditionSpan], moment: int) -> Edition | None:
    """The edition in force at an instant, or None before the first."""
    return next(period.edition for period in timeline if moment < period.end)


@frozen(slots=False)
class Stretch:
    """Consecutive intervals of one price report, all under one edition."""

    prices: Prices
    edition: Edition
    start: int  # the position of its first interval in the report
    count: int

    def column(self, field: str, zone: str) -> Column:
        """One kind of price in one zone, for each interval."""
        if (field, zone) not in self._columns:
            whole = self.prices.column(field, zone)
            self._columns[field, zone] = whole.with_rows(
                lambda rows: rows.slice(self.start, self.count)
            )
        return self._columns[field, zone]

    @cached_property
    def _columns(self) -> dict[tuple[str, str], Column]:
        """Those that have been asked for."""
        return {}

    @property
    def market(self) -> Market:
        return self.prices.market

    @property
    def times(self) -> pl.Series:
        return self.prices.times.slice(self.start, self.count)

    @cached_property
    def days(self) -> pl.Series:
        """The day that each interval belongs to."""
        hours, codes = encode(self.prices.moments.slice(self.start, self.count) // HOUR, True)
        return moments(hours * HOUR).dt.date().gather(codes).alias("day")

    def within(self, moments: range) -> "Stretch":
        """The part whose intervals lie in this time. It may have none."""
        own = self.prices.moments.slice(self.start, self.count)
        first = own.search_sorted(moments.start, "left")
        count = own.search_sorted(moments.stop, "left") - first
        return Stretch(self.prices, self.edition, self.start + first, count)

    def time(self, index: int) -> int:
        """The stamp of an interval, by its position in the stretch."""
        return int(self.prices.times[self.start + index])


def stretches(prices: Prices, timeline: list[EditionSpan]) -> Iterator[Stretch]:
    """A report's intervals under each edition. Those that none covers are left out."""
    for period in timeline:
        if period.edition:
            whole = Stretch(prices, period.edition, 0, len(prices.times))
            part = whole.within(range(period.start, period.end))
            if part.count:
                yield part
