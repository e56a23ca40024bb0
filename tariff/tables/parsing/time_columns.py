"""One stamp for each row, from however a book gives its times: whole, or as a date and an hour."""

import re
from collections.abc import Sequence
from datetime import date, timedelta
from typing import NamedTuple

import polars as pl
from attrs import evolve

from tariff.ground.clock import HOUR, midnight
from tariff.ground.errors import TariffError
from tariff.tables.parsing import cells, date_text
from tariff.tables.parsing.instants import TIME_ZONE, Clock, in_utc
from tariff.tables.table import Table

STAMP = "stamp"
HOURLY = ("hour_beginning", "hour_ending")
COLUMNS = (*HOURLY, "interval_start", "interval_end", "clock", "day")
HEADINGS = {column: (column,) for column in COLUMNS[:4]} | {"day": ("day", "date")}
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


class _Part(NamedTuple):
    seconds: int  # since midnight
    again: bool = False  # marked as the second of autumn's two hours, like 2X
    zone: str | None = None


def with_stamp(table: Table, preferred: Sequence[str]) -> Table:
    """Add STAMP from the first of these columns that the table has, and say what it marks.

    A column headed only Time is taken for the first of them, as NYISO's own stamps would be.
    """
    column = next((c for c in (*preferred, "clock") if c in table), None)
    if column is None or not len(table):
        return evolve(table, marks="day" if "day" in table else "")
    heading, first = table.headings[column], cells.text_of(table[column][0])
    marks = preferred[0] if column == "clock" else column
    numbered = _HOUR_NUMBER.fullmatch(first) and column in (*HOURLY, "clock")
    if column == "clock" and numbered:
        marks = _counted_from(table)
    elif column == "clock":
        table = table.assuming(
            f"{heading!r} was taken as the {marks.replace('_', ' ')}; "
            f"say so, or otherwise, with --column {marks}={heading!r}."
        )
    if (
        not numbered
        and not _TIME_OF_DAY.fullmatch(first)
        and not re.fullmatch(r"0|[01]?\.\d+", first)
    ):
        return evolve(
            table.adding(stamp=table[column]),
            marks=marks,
            headings={**table.headings, STAMP: heading},
        )
    if "day" not in table:
        table.refuse(table[column].is_not_null(), column, "needs a date column beside it")
    table = _joined(table, column, marks)
    heading = f"{table.headings['day']} with {heading}{', which begins' * (marks == 'hour_ending')}"
    marks = "hour_beginning" if marks in HOURLY else marks
    return evolve(table, marks=marks, headings={**table.headings, STAMP: heading})


def _counted_from(table: Table) -> str:
    seen = set(cells.each(table, "clock", lambda text: _part(text, True).seconds // HOUR, pl.Int64))
    if (0 in seen) == (24 in seen):
        heading = table.headings["clock"]
        raise TariffError(
            f"{table.name}: {heading!r} could be the hour beginning or ending; say which, like "
            f"--column hour_ending={heading!r}"
        )
    return "hour_beginning" if 0 in seen else "hour_ending"


def _part(text: str, hourly: bool) -> _Part:
    if hourly and (number := _HOUR_NUMBER.fullmatch(text)):
        return _Part(int(number[1]) * HOUR, bool(number[2]))
    if clock := _TIME_OF_DAY.fullmatch(text):  # Excel shows a time alone on its day zero
        written = date_text.read(f"1970-01-01 {clock[2]}")
        zone = re.search(r"(Z|UTC|E[SD]T|[-+]\d\d(:?\d\d)?)$", text.upper())
        return _Part(
            written.wall + date_text.DAY * (clock[1] in ("1900-01-01", "1 day,")),
            False,
            zone and zone[0],
        )
    if re.fullmatch(r"[01]|[01]?\.\d+", text):  # or as a part of a day
        return _Part(round(float(text) * date_text.DAY))
    raise cells.Unreadable("is not an hour's number" if hourly else "is not a time like 17:05")


def _joined(table: Table, column: str, marks: str) -> Table:
    day, hourly = Clock().walls(table, "day"), marks in HOURLY
    table.refuse(day % date_text.DAY != 0, "day", "is not a date alone")
    parts, codes = cells.distinct(table, column, lambda text: _part(text, hourly))
    schema = {"seconds": pl.Int64, "again": pl.Boolean, "zone": pl.String}
    seconds, again, zone = pl.DataFrame(parts, schema, orient="row")[codes].get_columns()
    if TIME_ZONE in table:
        zone = zone.fill_null(table[TIME_ZONE].cast(pl.String))
    if hourly:
        table.refuse(seconds % HOUR != 0, column, "is not on the hour")
        table, hour, label = _clock_hours(table, column, day, seconds // HOUR, again, marks)
        seconds, zone = hour * HOUR, label.fill_null(zone)
    elif marks == "interval_end":
        late = (seconds.shift() >= 23 * HOUR) & (day.shift() == day) & (seconds == 0)
        table.refuse(late.fill_null(False), column, "follows that date's evening; write 24:00")
    stamp = ((day + seconds) * 1000).cast(pl.Datetime("ms"))
    return table.adding(stamp=stamp, **({TIME_ZONE: zone} if zone.count() else {}))


def _clock_hours(
    table: Table, column: str, day: pl.Series, number: pl.Series, again: pl.Series, marks: str
) -> tuple[Table, pl.Series, pl.Series]:
    """The hour on the clock at which each row begins, with EDT or EST where its number shows it."""
    ending = marks == "hour_ending"
    hour, label = number - int(ending), pl.repeat(None, len(table), dtype=pl.String, eager=True)
    days = day.unique().filter(day.unique().is_between(0, 1 << 33))
    for wall in () if in_utc(table.headings["day"] + " " + table.headings[column]) else days:
        today = date(1970, 1, 1) + timedelta(seconds=wall)
        if (length := (midnight(today + timedelta(1)) - midnight(today)) // HOUR) == 24:
            continue
        on = day == wall
        seen, counted = (
            set(hour.filter(on)),
            f"the {length} hours of {today} were read as counted from midnight.",
        )
        if length == 23 and 2 in seen and ending and 1 not in seen:  # the hour that ends at 03:00
            hour = hour.set(on & (hour == 2), 1)
            table = table.assuming(
                f"hour ending 3 of {today} was read as the one that begins at 01:00."
            )
        elif length == 23 and {2, 22} <= seen and 23 not in seen:
            table, hour = table.assuming(counted), hour + (on & (hour >= 2)).cast(pl.Int64)
        elif length == 25:
            in_place = (on & (number == 25) & (hour.shift() == 1)).any()  # as in 1, 2, 25, 3
            second = on & ((again & (hour == 1)) | ((number == 25) & (in_place or not ending)))
            if second.any():
                hour, again = hour.set(second, 1), again & ~second
                label = label.set(on & (hour == 1), "EDT").set(second, "EST")
            elif 24 in seen:
                label = label.set(on, "EST").set(on & (hour < 2), "EDT")
                table, hour = (
                    table.assuming(f"{counted} If 25 is the repeated hour, write it 2X."),
                    hour - (on & (hour >= 2)).cast(pl.Int64),
                )
    span = "ending, from 1 to 24" if ending else "beginning, from 0 to 23"
    table.refuse(again | ~hour.is_between(0, 23), column, f"is not an hour {span}")
    return table, hour, label
