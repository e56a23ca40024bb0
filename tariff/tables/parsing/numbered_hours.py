"""Numbered hours as hours on the clock. The two differ on the days when the clocks change."""

import re
from datetime import date, timedelta

import polars as pl
from attrs import Factory, define

from tariff.ground.clock import HOUR, midnight
from tariff.tables.parsing import cells
from tariff.tables.parsing.instants import TIME_ZONE, in_utc
from tariff.tables.table import Table


def hours_in(wall: int) -> int:
    """The hours in the day that starts at this time on the clock."""
    if not 0 <= wall <= 1 << 33:  # it is refused later
        return 24
    today = date(1970, 1, 1) + timedelta(seconds=wall)
    return (midnight(today + timedelta(1)) - midnight(today)) // HOUR


@define
class ClockHours:
    """Each row's numbered hour as an hour on the clock. They differ when the clocks change."""

    number: pl.Series  # as written
    ending: bool  # the numbers are of hours ending, not beginning
    hour: pl.Series  # on the clock, at which the row begins
    again: pl.Series  # marked as a repeated hour, and not yet placed as one
    label: pl.Series  # EDT or EST, where the number shows which
    numbering: str | None  # the layout's `clock_change`
    caveats: list[str] = Factory(list)

    def assume(self, numbering: str, caveat: str) -> None:
        if numbering != self.numbering:
            self.caveats.append(f'{caveat} If so, say clock_change = "{numbering}" in a layout.')

    def mend_spring(self, day: date, rows: pl.Series) -> None:
        """Place the rows of a day with 23 hours, on which no hour begins at 02:00."""
        seen = set(self.hour.filter(rows))
        if self.ending and 2 in seen and 1 not in seen:  # the hour that ends at 03:00
            self.hour = self.hour.set(rows & (self.hour == 2), 1)
            self.assume("clock", f"hour ending 3 of {day} was read as the one from 01:00.")
        elif self.numbering == "counted" or ({2, 22} <= seen and 23 not in seen):
            self.hour = self.hour + (rows & (self.hour >= 2)).cast(pl.Int64)
            self.assume("counted", f"the 23 hours of {day} were read as counted from midnight.")

    def mend_autumn(self, day: date, rows: pl.Series) -> None:
        """Place the rows of a day with 25 hours, on which two hours begin at 01:00."""
        numbered_25 = self.number == 25
        in_place = (rows & numbered_25 & (self.hour.shift() == 1)).any()  # as in 1, 2, 25, 3
        in_place = self.numbering == "clock" or (in_place and self.numbering != "counted")
        marked = self.again & (self.hour == 1)
        repeated = rows & (marked | (numbered_25 & (in_place or not self.ending)))
        if repeated.any():
            self.hour = self.hour.set(repeated, 1)
            self.again = self.again & ~repeated
            self.label = self.label.set(rows & (self.hour == 1), "EDT").set(repeated, "EST")
        elif self.numbering == "counted" or 24 in set(self.hour.filter(rows)):
            self.label = self.label.set(rows, "EST").set(rows & (self.hour < 2), "EDT")
            self.hour = self.hour - (rows & (self.hour >= 2)).cast(pl.Int64)
            self.assume(
                "counted",
                f"the 25 hours of {day} were read as counted from midnight, with 25 the last.",
            )
        elif (rows & (self.hour >= 2)).any() and not (rows & (self.hour == 1)).any():
            self.assume("clock", f"the hours of {day} were read as on the clock, not as counted.")


def clock_hours(
    table: Table, column: str, day: pl.Series, number: pl.Series, again: pl.Series, marks: str
) -> ClockHours:
    """The hour on the clock at which each row begins, with EDT or EST where its number shows it."""
    ending = marks == "hour_ending"
    hour = number - 1 if ending else number
    no_labels = pl.repeat(None, len(table), dtype=pl.String, eager=True)
    hours = ClockHours(number, ending, hour, again, no_labels, table.layout.clock_change)
    if not in_utc(f"{table.headings['day']} {table.headings[column]}") and not _is_fixed(table):
        for wall in day.unique():
            length = hours_in(wall)
            if length != 24:
                mend = hours.mend_spring if length == 23 else hours.mend_autumn
                mend(date(1970, 1, 1) + timedelta(seconds=wall), day == wall)
    span = "ending, from 1 to 24" if ending else "beginning, from 0 to 23"
    table.refuse(hours.again | ~hours.hour.is_between(0, 23), column, f"is not an hour {span}")
    return hours


def _is_fixed(table: Table) -> bool:
    """Whether every row has one offset from UTC, so that its clock never changes."""
    if TIME_ZONE not in table or table[TIME_ZONE].n_unique() != 1:
        return False
    return bool(re.fullmatch(r"UTC|GMT|Z|[-+][\d:]+", cells.text_of(table[TIME_ZONE][0]).upper()))
