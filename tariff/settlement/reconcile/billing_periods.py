"""Lines that each cover a billing period, such as a week or a month."""

import re
from datetime import date, timedelta
from itertools import pairwise
from typing import NamedTuple

import polars as pl
from attrs import evolve

from tariff.ground.clock import HOUR, midnight
from tariff.ground.errors import TariffError
from tariff.tables import words
from tariff.tables.parsing import cells, date_text, time_columns
from tariff.tables.parsing.instants import Clock
from tariff.tables.table import Table

_INTERVAL = ("interval_start", "interval_end")
_EPOCH = date(1970, 1, 1)


class Period(NamedTuple):
    first: date
    last: date

    @property
    def hours(self) -> range:
        """Counted from the start of 1970."""
        return range(midnight(self.first) // HOUR, midnight(self.last + timedelta(1)) // HOUR)

    def __str__(self) -> str:
        return f"{self.first} to {self.last}" if self.first < self.last else str(self.first)


def with_dates_as_periods(table: Table) -> Table:
    """A start and an end that are only dates are those of a period, not of an interval. A date that
    is the same throughout a period, and not before it, is the statement's own."""
    dates = [name for name in _INTERVAL if name in table and _are_whole_days(table[name])]
    if not len(table):
        return table
    if len(dates) == len(_INTERVAL):
        table = table.renamed({"interval_start": "period_start", "interval_end": "period_end"})
    elif dates and sum(name in table for name in _INTERVAL) == 1 and "day" not in table:
        heading = table.headings[dates[0]]
        if "period" in heading.lower() or table[dates[0]].n_unique() > 1:
            raise TariffError(
                f"{table.name}: {heading!r} has dates with no times. If each line is for that one "
                f"day, say --statement-column date={heading!r}. For longer periods, give "
                "period_start and period_end in a layout"
            )
    of_period = [name for name in ("period", "period_start") if name in table]
    has_times = any(name in table for name in time_columns.COLUMNS if name != "day")
    if not of_period or "day" not in table or has_times:
        return table
    one_each = table.frame.n_unique([*of_period, "day"]) == table.frame.n_unique(of_period)
    if not one_each:
        return table
    days = Clock().walls(table, "day") // date_text.DAY
    pairs = zip(days, periods_of(table) or (), strict=True)
    is_early = any(day < (period.first - _EPOCH).days for day, period in pairs)
    return table if is_early else evolve(table, frame=table.frame.drop("day"))


def _are_whole_days(series: pl.Series) -> bool:
    texts = series.cast(pl.String)
    has_time = texts.str.contains(r"\d:\d\d")
    on_an_edge = texts.str.contains(r"[ T](0?0:00(:00)?|23:59(:59)?)([.\-+Z ]|$)")
    return bool((~has_time | on_an_edge).all())


def periods_of(table: Table) -> list[Period] | None:
    """Each row's period as it is written, or None if the table has no such columns."""
    if "period_start" in table and "period_end" in table:
        starts, ends = (
            Clock().walls(table, column) // date_text.DAY
            for column in ("period_start", "period_end")
        )
        table.refuse(ends < starts, "period_end", "is before the start")
        table.refuse(
            ~starts.is_between(0, 80_000) | (ends > 80_000), "period_end", "is too far off"
        )
        pairs = zip(starts, ends, strict=True)
        return [Period(_EPOCH + timedelta(a), _EPOCH + timedelta(b)) for a, b in pairs]
    for one, other in (("period_start", "period_end"), ("period_end", "period_start")):
        if one in table:
            raise TariffError(f"{table.name}: {table.headings[one]} needs a {other} beside it")
    if "period" not in table:
        return None
    day_first = table.layout.date_order == "day_first"
    periods, codes = cells.distinct(table, "period", lambda text: _period(text, day_first))
    return [periods[code] for code in codes]


def _period(text: str, day_first: bool) -> Period:
    """Read a month like July 2024 or 2024-07, its first day, or two dates."""
    ends = re.split(r" (?:-|\u2013|to|through) |\.\.", text)
    if len(ends) == 2:
        first, last = (_day(end, day_first) for end in ends)
        if first <= last:
            return Period(first, last)
    elif numbers := re.fullmatch(r"(\d{4})[-/]?(\d\d?)|(\d\d?)[-/](\d{4})", text):
        return _month(_day(f"{numbers[1] or numbers[4]}-{numbers[2] or numbers[3]}-1", False))
    elif named := re.fullmatch(rf"({words.MONTH})[ ,-]*(\d{{2,4}})", text, re.I):
        return _month(_day(f"1 {named[1]} {named[2]}", False))
    elif (first := _day(text, day_first)).day == 1:
        return _month(first)
    raise cells.Unreadable("is not a period like July 2024, or 2024-07-01 to 2024-07-07")


def _day(text: str, day_first: bool) -> date:
    days = date_text.read(text.strip(), day_first).wall // date_text.DAY
    if not 0 <= days <= 80_000:
        raise cells.Unreadable("is too far off")
    return _EPOCH + timedelta(days)


def _month(first: date) -> Period:
    return Period(first, (first + timedelta(31)).replace(day=1) - timedelta(1))


def as_meant(written: set[Period]) -> dict[Period, Period]:
    """An end is the period's last day, unless the next starts on it or it opens the next month."""
    starts = {period.first for period in written}
    longer = [period for period in written if period.first < period.last]
    ends_are_next_days = any(
        period.last in starts or period.first.day == period.last.day == 1 for period in longer
    )
    shift = timedelta(1 if ends_are_next_days and len(longer) == len(written) else 0)
    meant = {period: Period(period.first, period.last - shift) for period in written}
    for earlier, later in pairwise(sorted(meant.values())):
        if later.first <= earlier.last:
            raise TariffError(f"the statement's periods overlap: {earlier} and {later}")
    return meant
