"""One stamp for each row, from however a book gives its times: whole, or as a date and an hour."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import polars as pl
from attrs import evolve

from tariff.ground.clock import HOUR
from tariff.ground.errors import TariffError
from tariff.tables.kind import Shape
from tariff.tables.parsing import cells, date_text
from tariff.tables.parsing.instants import TIME_ZONE, Clock, in_utc
from tariff.tables.parsing.numbered_hours import clock_hours, hours_in
from tariff.tables.table import Table

STAMP = "stamp"
HOURLY = ("hour_beginning", "hour_ending")
_START_OR_END = (*HOURLY, "interval_start", "interval_end")
WITHIN_THE_HOUR = ("interval_number", "minute_beginning", "minute_ending")
COLUMNS = (*_START_OR_END, *WITHIN_THE_HOUR, "clock", "day")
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
SHAPES = {
    "interval_number": Shape(r"\d+(\.0)?"),
    **dict.fromkeys(("interval_start", "interval_end"), Shape(r".*\d.*")),
}
LIKELY = {
    "interval_number": tuple(
        f"{word} {number}"
        for word in ("interval", "int", "intvl", "sub interval", "subinterval", "5 min interval")
        for number in ("", "no", "num", "number", "index", "in hour", "of hour")
    ),
    "hour_beginning": ("first he", "start he", "from he", "he start", "he from"),
    "hour_ending": ("last he", "end he", "to he", "he end", "he to"),
    "minute_beginning": ("minute beginning", "minute start", "start minute"),
    "minute_ending": ("minute ending", "minute end", "end minute"),
}
_HOUR_NUMBER = re.compile(
    r"(?:h[ebr]?|hour(?: ending| beginning)?)?[ _]?(\d\d?)(?:\.0|(?<=\d\d)00)? ?(x|\*|b|\(2\))?",
    re.I,
)
_TIME_OF_DAY = re.compile(r"(?:(1899-12-3[01]|1900-01-01|1 day,) )?(\d\d?:\d\d.*)")


_OTHER_TIMES = r"0|[01]?\.\d+|\d{4}|\d{6}|\d\d? ?[ap]m"  # a part of a day, 1705, 170500, 5 pm
_WRITE_24 = """follows that date's evening; write 24:00, or map "00:00*" = "24:00" in a layout"""
_RANGE = re.compile(r"(?:^|[ T])(\d\d?):(\d\d) ?- ?(\d\d?):(\d\d)$")
_SAMPLE = 500  # rows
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
    if column is None and len(table) and "interval_number" in table and "day" in table:
        headings = {**table.headings, STAMP: table.headings["day"]}
        return evolve(table.adding(stamp=table["day"]), marks="day", headings=headings)
    if column is None or not len(table):
        return evolve(table, marks="day" if "day" in table else "")
    heading = table.headings[column]
    _refuse_ranges(table, column)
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
            f"say so, or otherwise, with {naming(table, marks, heading)}."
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


def _refuse_ranges(table: Table, column: str) -> None:
    """A range like 05:00-06:00 would otherwise be read as a time and its offset from UTC."""
    lengths = set()
    ends = set()
    for cell in table[column].head(_SAMPLE):
        if not (found := _RANGE.search(cells.text_of(cell))):
            return
        hour, minute, end_hour, end_minute = map(int, found.groups())
        ends.add((end_hour, end_minute))
        lengths.add(((end_hour - hour) * 60 + end_minute - minute) % (24 * 60))
    if len(ends) > 2 or max(lengths) <= 60:  # New York has only two offsets
        raise TariffError(
            f"{table.name}: {table.headings[column]!r} has ranges of time. In a layout, read it as "
            'interval_start, with map = { "{hour}:{minute}-*" = "{hour}:{minute}" }'
        )


def naming(table: Table, field: str, heading: str) -> str:
    """How to say that a column is a field, for advice."""
    if table.layout.across and table.layout.across.are == "time":
        return f'are = "{field}" under [table.across] in a layout'
    if table.given:
        return f'{field} = "{heading}" in its layout'
    role = "" if table.layout.role == "ignore" else f"{table.layout.role}."
    return f"--column {role}{field}={heading!r}"


def stated_lengths(table: Table) -> pl.Series | None:
    """The seconds on the clock from each row's start to its end, if it has a column for each."""
    pair = HOURLY if table.marks in HOURLY else ("interval_start", "interval_end")
    if not all(column in table for column in pair) or table.marks == "day":
        return None
    if any(column in table for column in WITHIN_THE_HOUR) and pair == HOURLY:
        return None
    if len({_is_utc(table, column) for column in pair}) > 1:
        return None
    (start, start_has_date), (end, end_has_date) = (_on_the_clock(table, name) for name in pair)
    lengths = end - start
    if not (start_has_date and end_has_date):
        lengths = (lengths - 1) % date_text.DAY + 1
    to_the_last_second = (lengths + 1) % 300 == 0  # as in 17:00:00 to 17:59:59
    to_the_last_minute = (lengths + 60) % 300 == 0
    return lengths + to_the_last_second.cast(pl.Int64) + to_the_last_minute.cast(pl.Int64) * 60


def _is_utc(table: Table, column: str) -> bool:
    first_cell = cells.text_of(table[column][0]).upper()
    return in_utc(table.headings[column]) or bool(re.search(r"(Z|UTC|\+00:?00)$", first_cell))


def _on_the_clock(table: Table, column: str) -> tuple[pl.Series, bool]:
    """Each cell in seconds, and whether those are since 1970 or only since midnight."""
    first_cell = cells.text_of(table[column][0])
    hourly = column in HOURLY
    if not _is_time_alone(first_cell) and not (hourly and _HOUR_NUMBER.fullmatch(first_cell)):
        return Clock().walls(table, column), True
    return cells.each(
        table, column, lambda text: _time_of_day(text, hourly).seconds, pl.Int64
    ), False


def _is_time_alone(text: str) -> bool:
    """Whether a cell is a time with no date, on the clock or as a part of a day."""
    return bool(_TIME_OF_DAY.fullmatch(text) or re.fullmatch(_OTHER_TIMES, text, re.I))


def _beginning_or_ending(table: Table) -> str:
    """What a column of numbered hours marks: beginnings if it has a 0, endings if it has a 24."""

    def hour(text: str) -> int:
        return _time_of_day(text, hourly=True).seconds // HOUR

    hours = set(cells.each(table, "clock", hour, pl.Int64))
    if (0 in hours) == (24 in hours):
        heading = table.headings["clock"]
        raise TariffError(
            f"{table.name}: {heading!r} could be the hour beginning or ending; say which, like "
            f"{naming(table, 'hour_ending', heading)}"
        )
    return "hour_beginning" if 0 in hours else "hour_ending"


def _time_of_day(text: str, hourly: bool) -> _TimeOfDay:
    """Read a time that has no date. In an hourly column it may be just the hour's number."""
    if hourly and (number := _HOUR_NUMBER.fullmatch(text)):
        return _TimeOfDay(int(number[1]) * HOUR, again=bool(number[2]))
    if digits := re.fullmatch(r"(\d\d)(\d\d)(\d\d)?", text):
        text = ":".join(digits.groups("00"))
    text = re.sub(r"(?i)^(\d\d?) ?([ap]m)$", r"\1:00 \2", text)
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
    if hourly and table.layout.across and column not in table.layout.columns:
        table = _without_spare_hours(table, column, marks)
    day = Clock().walls(table, "day")
    table.refuse(day % date_text.DAY != 0, "day", "is not a date alone")
    times, codes = cells.distinct(table, column, lambda text: _time_of_day(text, hourly))
    schema = {"seconds": pl.Int64, "again": pl.Boolean, "zone": pl.String}
    seconds, again, zone = pl.DataFrame(times, schema, orient="row")[codes].get_columns()
    if TIME_ZONE in table:
        zone = zone.fill_null(table[TIME_ZONE].cast(pl.String))
    if hourly:
        table.refuse(seconds % HOUR != 0, column, "is not on the hour")
        hours = clock_hours(table, column, day, seconds // HOUR, again, marks)
        for caveat in hours.caveats:
            table = table.assuming(caveat)
        seconds = hours.hour * HOUR
        zone = hours.label.fill_null(zone)
    elif marks == "interval_end" and "interval_start" in table:
        seconds = _past_midnight(table, day, seconds)
    elif marks == "interval_end":
        late = (seconds.shift() >= 23 * HOUR) & (day.shift() == day) & (seconds == 0)
        table.refuse(late.fill_null(False), column, _WRITE_24)
    added = {STAMP: ((day + seconds) * 1000).cast(pl.Datetime("ms"))}
    if zone.count():
        added[TIME_ZONE] = zone
    return table.adding(**added)


def _past_midnight(table: Table, day: pl.Series, ends: pl.Series) -> pl.Series:
    """A row that runs past midnight has its start's date, unless the other rows show its end's."""
    starts, have_dates = _on_the_clock(table, "interval_start")
    days = day.unique()
    is_long_day = day.replace_strict(days, [hours_in(wall) == 25 for wall in days])
    turned_back = is_long_day & (starts // HOUR == 1) & (ends // HOUR == 1)
    wraps = (ends <= starts) & ~turned_back & (not have_dates)
    other_ends = (day + ends).filter(~wraps).implode()
    wrapping = (day + starts).filter(wraps)
    if (wrapping - date_text.DAY).is_in(other_ends).sum() > wrapping.is_in(other_ends).sum():
        return ends
    return ends + wraps.cast(pl.Int64) * date_text.DAY


def _without_spare_hours(table: Table, column: str, marks: str) -> Table:
    """With hours across the top, a day may have a cell for an hour that it does not have."""
    assert table.layout.across
    walls = Clock().walls(table, "day")
    days = walls.unique()
    hours_in_day = walls.replace_strict(days, [hours_in(wall) for wall in days])
    times, codes = cells.distinct(table, column, lambda text: _time_of_day(text, hourly=True))
    number = pl.Series([time.seconds // HOUR for time in times]).gather(codes)
    again = pl.Series([time.again for time in times]).gather(codes)
    hour = number - 1 if marks == "hour_ending" else number
    value = table[table.layout.across.values]
    is_zero = (value.cast(pl.Float64, strict=False) == 0).fill_null(False)
    repeated = (again | (hour == 24)) & (hours_in_day != 25) & (value.is_null() | is_zero)
    skipped = hour.is_in([1, 2, 23]) & (hours_in_day == 23) & value.is_null()
    return table.filter(~(repeated | skipped))
