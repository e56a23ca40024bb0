"""One stamp for each row, from however a book gives its times: whole, or as a date and an hour."""

import re
from collections.abc import Sequence
from datetime import date, timedelta
from typing import NamedTuple

import polars as pl
from attrs import Factory, define, evolve

from tariff.ground.clock import HOUR, midnight
from tariff.ground.errors import TariffError
from tariff.tables.parsing import cells, date_text
from tariff.tables.parsing.instants import TIME_ZONE, Clock, in_utc
from tariff.tables.table import Table

STAMP = "stamp"
HOURLY = ("hour_beginning", "hour_ending")
_START_OR_END = (*HOURLY, "interval_start", "interval_end")
COLUMNS = (*_START_OR_END, "clock", "day")
HEADINGS = {column: (column,) for column in _START_OR_END} | {"day": ("day", "date")}
USUAL = {
    "hour_beginning": (
        "hb",
        "hour begin",
        "hour start",
        "hour starting",
        "hr beginning",
        "date hour beginning",
        "hour beginning utc",
        "datetime beginning utc",
    ),
    "hour_ending": ("he", "hour end", "hr ending", "hr end", "date hour ending", "hour ending utc"),
    "interval_start": (
        "interval beginning",
        "interval begin",
        "interval starting",
        "interval start time",
        "start time",
        "start",
        "period start",
    ),
    "interval_end": (
        "interval ending",
        "interval end time",
        "rtd end time stamp",
        "end time",
        "end",
        "period end",
        "period ending",
    ),
    "day": tuple(
        f"{kind} {word}"
        for kind in ("operating", "trade", "market", "delivery", "service", "flow")
        for word in ("date", "day")
    ),
    "clock": ("time", "time stamp", "date time", "hour", "hr"),  # which do not say start or end
}
_HOUR_NUMBER = re.compile(r"(?:h[eb]|hour)? ?(\d\d?)(?:\.0|(?<=\d\d)00)? ?(x|\*|b|\(2\))?", re.I)
_TIME_OF_DAY = re.compile(r"(?:(1899-12-3[01]|1900-01-01|1 day,) )?(\d\d?:\d\d.*)")


_NEXT_DAY = ("1900-01-01", "1 day,")  # how Excel and pandas put a time at 24:00 or after


class _TimeOfDay(NamedTuple):
    seconds: int  # since midnight
    again: bool = False  # marked as the second of autumn's two hours, like 2X
    zone: str | None = None


def with_stamp(table: Table, preferred: Sequence[str]) -> Table:
    """Add STAMP from the first of these columns that the table has, and say what it marks.

    A column headed only Time is taken for the first of them, as NYISO's own stamps would be.
    """
    column = next((name for name in (*preferred, "clock") if name in table), None)
    if column is None or not len(table):
        return evolve(table, marks="day" if "day" in table else "")
    heading = table.headings[column]
    first_cell = cells.text_of(table[column][0])
    numbered = column in (*HOURLY, "clock") and _HOUR_NUMBER.fullmatch(first_cell)
    if column != "clock":
        marks = column
    elif numbered:
        marks = _beginning_or_ending(table)
    else:
        marks = preferred[0]
        table = table.assuming(
            f"{heading!r} was taken as the {marks.replace('_', ' ')}; "
            f"say so, or otherwise, with --column {marks}={heading!r}."
        )
    if numbered or _is_time_alone(first_cell):
        table = _joined_to_day(table, column, marks)
        heading = f"{table.headings['day']} with {heading}"
        if marks == "hour_ending":  # each has become the time at which its hour begins
            heading += ", which begins"
            marks = "hour_beginning"
    else:
        table = table.adding(stamp=table[column])
    return evolve(table, marks=marks, headings={**table.headings, STAMP: heading})


def _is_time_alone(text: str) -> bool:
    """Whether a cell is a time with no date, on the clock or as a part of a day."""
    return bool(_TIME_OF_DAY.fullmatch(text) or re.fullmatch(r"0|[01]?\.\d+", text))


def _beginning_or_ending(table: Table) -> str:
    """What a column of numbered hours marks: beginnings if it has a 0, endings if it has a 24."""

    def hour(text: str) -> int:
        return _time_of_day(text, hourly=True).seconds // HOUR

    hours = set(cells.each(table, "clock", hour, pl.Int64))
    if (0 in hours) == (24 in hours):
        heading = table.headings["clock"]
        raise TariffError(
            f"{table.name}: {heading!r} could be the hour beginning or ending; say which, like "
            f"--column hour_ending={heading!r}"
        )
    return "hour_beginning" if 0 in hours else "hour_ending"


def _time_of_day(text: str, hourly: bool) -> _TimeOfDay:
    """Read a time that has no date. In an hourly column it may be just the hour's number."""
    if hourly and (number := _HOUR_NUMBER.fullmatch(text)):
        return _TimeOfDay(int(number[1]) * HOUR, again=bool(number[2]))
    if match := _TIME_OF_DAY.fullmatch(text):  # Excel shows a time alone on its day zero
        day, clock = match.groups()
        seconds = date_text.read(f"1970-01-01 {clock}").wall
        if day in _NEXT_DAY:
            seconds += date_text.DAY
        zone = re.search(r"(Z|UTC|E[SD]T|[-+]\d\d(:?\d\d)?)$", text.upper())
        return _TimeOfDay(seconds, zone=zone[0] if zone else None)
    if re.fullmatch(r"[01]|[01]?\.\d+", text):  # or as a part of a day
        return _TimeOfDay(round(float(text) * date_text.DAY))
    raise cells.Unreadable("is not an hour's number" if hourly else "is not a time like 17:05")


def _joined_to_day(table: Table, column: str, marks: str) -> Table:
    """Add STAMP from the date column and a column of times or hours, and TIME_ZONE if known."""
    if "day" not in table:
        table.refuse(table[column].is_not_null(), column, "needs a date column beside it")
    hourly = marks in HOURLY
    day = Clock().walls(table, "day")
    table.refuse(day % date_text.DAY != 0, "day", "is not a date alone")
    times, codes = cells.distinct(table, column, lambda text: _time_of_day(text, hourly))
    schema = {"seconds": pl.Int64, "again": pl.Boolean, "zone": pl.String}
    seconds, again, zone = pl.DataFrame(times, schema, orient="row")[codes].get_columns()
    if TIME_ZONE in table:
        zone = zone.fill_null(table[TIME_ZONE].cast(pl.String))
    if hourly:
        table.refuse(seconds % HOUR != 0, column, "is not on the hour")
        hours = _clock_hours(table, column, day, seconds // HOUR, again, marks)
        for caveat in hours.caveats:
            table = table.assuming(caveat)
        seconds = hours.hour * HOUR
        zone = hours.label.fill_null(zone)
    elif marks == "interval_end":
        late = (seconds.shift() >= 23 * HOUR) & (day.shift() == day) & (seconds == 0)
        table.refuse(late.fill_null(False), column, "follows that date's evening; write 24:00")
    added = {STAMP: ((day + seconds) * 1000).cast(pl.Datetime("ms"))}
    if zone.count():
        added[TIME_ZONE] = zone
    return table.adding(**added)


@define
class _ClockHours:
    """Each row's numbered hour as an hour on the clock. They differ when the clocks change."""

    number: pl.Series  # as written
    ending: bool  # the numbers are of hours ending, not beginning
    hour: pl.Series  # on the clock, at which the row begins
    again: pl.Series  # marked as a repeated hour, and not yet placed as one
    label: pl.Series  # EDT or EST, where the number shows which
    caveats: list[str] = Factory(list)

    def mend_spring(self, day: date, rows: pl.Series) -> None:
        """Place the rows of a day with 23 hours, on which no hour begins at 02:00."""
        seen = set(self.hour.filter(rows))
        if self.ending and 2 in seen and 1 not in seen:  # the hour that ends at 03:00
            self.hour = self.hour.set(rows & (self.hour == 2), 1)
            self.caveats.append(f"hour ending 3 of {day} was read as the one that begins at 01:00.")
        elif {2, 22} <= seen and 23 not in seen:
            self.hour = self.hour + (rows & (self.hour >= 2)).cast(pl.Int64)
            self.caveats.append(f"the 23 hours of {day} were read as counted from midnight.")

    def mend_autumn(self, day: date, rows: pl.Series) -> None:
        """Place the rows of a day with 25 hours, on which two hours begin at 01:00."""
        numbered_25 = self.number == 25
        in_place = (rows & numbered_25 & (self.hour.shift() == 1)).any()  # as in 1, 2, 25, 3
        marked = self.again & (self.hour == 1)
        repeated = rows & (marked | (numbered_25 & (in_place or not self.ending)))
        if repeated.any():
            self.hour = self.hour.set(repeated, 1)
            self.again = self.again & ~repeated
            self.label = self.label.set(rows & (self.hour == 1), "EDT").set(repeated, "EST")
        elif 24 in set(self.hour.filter(rows)):
            self.label = self.label.set(rows, "EST").set(rows & (self.hour < 2), "EDT")
            self.hour = self.hour - (rows & (self.hour >= 2)).cast(pl.Int64)
            self.caveats.append(
                f"the 25 hours of {day} were read as counted from midnight. "
                "If 25 is the repeated hour, write it 2X."
            )


def _clock_hours(
    table: Table, column: str, day: pl.Series, number: pl.Series, again: pl.Series, marks: str
) -> _ClockHours:
    """The hour on the clock at which each row begins, with EDT or EST where its number shows it."""
    ending = marks == "hour_ending"
    hour = number - 1 if ending else number
    no_labels = pl.repeat(None, len(table), dtype=pl.String, eager=True)
    hours = _ClockHours(number, ending, hour, again, no_labels)
    if not in_utc(f"{table.headings['day']} {table.headings[column]}"):
        days = day.unique()
        for wall in days.filter(days.is_between(0, 1 << 33)):  # the rest are refused later
            today = date(1970, 1, 1) + timedelta(seconds=wall)
            length = (midnight(today + timedelta(1)) - midnight(today)) // HOUR
            if length == 23:
                hours.mend_spring(today, day == wall)
            elif length == 25:
                hours.mend_autumn(today, day == wall)
    span = "ending, from 1 to 24" if ending else "beginning, from 0 to 23"
    table.refuse(hours.again | ~hours.hour.is_between(0, 23), column, f"is not an hour {span}")
    return hours
