"""The time that each schedule row covers: a part of an hour, one period, or a block of several."""

from datetime import timedelta
from typing import cast

import polars as pl
from attrs import evolve

from tariff.ground.clock import HOUR, LONGEST_INTERVAL, local, midnight
from tariff.ground.errors import TariffError
from tariff.tables.layout import HOLDS, Hold
from tariff.tables.parsing import quantities, time_columns
from tariff.tables.parsing.date_text import DAY
from tariff.tables.parsing.instants import TIME
from tariff.tables.parsing.numbers import numbers
from tariff.tables.table import ROW, Table
from tariff.tables.words import markets_in
from tariff.tables.writing.formatting import moments

ENDS = ("hour_ending", "interval_end")
_NOT_SPREAD = ("movement", "reserve_charge")  # each is a sum for its row, and not a rate
_LONGEST_BLOCK = 366 * 24 * HOUR
_MOST_ROWS = 5_000_000  # that the blocks of one batch may stand for


def day_ahead_rows(table: Table, hold: int | None) -> Table:
    """With one row for each hour, though the book's rows be longer or shorter."""
    if table.marks == "day":  # its numbers are of hours, unless there are too many for that
        are_hours = cast(float, numbers(table, "interval_number").floats().max()) <= 25
        table = _from_numbered_intervals(table, HOUR if are_hours else hold)
    if _repeats_each_hour(table):
        return _one_row_an_hour(table)
    return _one_row_a_period(table, HOUR, HOUR)


def real_time_rows(table: Table, hold: int | None) -> Table:
    """With one row for each held period, or for each price interval if `hold` is None."""
    own = HOLDS[table.layout.hold] if table.layout.hold else hold
    if table.marks in (*time_columns.HOURLY, "day"):
        if "interval_number" in table:
            table = _from_numbered_intervals(table, own)
        else:
            table = _from_minutes(table)
    if table.marks in time_columns.HOURLY and own != HOUR:
        series = table.frame.select(name for name in ("resource", "product", TIME) if name in table)
        if series.is_duplicated().any():
            raise TariffError(
                f"{table.name}: it has several rows for an hour; in a layout, name the column that "
                "parts them, as interval, minute_beginning or minute_ending"
            )
        advice = 'hold = "1h" in its layout' if table.layout.hold else "--hold 1h"
        raise TariffError(
            f"{table.name}: its rows are hours; if each MW held all hour, say {advice}"
        )
    if table.layout.until_next_row and not hold:
        raise TariffError(f'{table.name}: until_next_row needs a hold, such as hold = "5min"')
    if own and hold:
        return _one_row_a_period(table, own, hold)
    if (lengths := time_columns.stated_lengths(table)) is not None:
        too_long = (lengths > LONGEST_INTERVAL) & ~_near_clock_change(table)
        cause = "is not one price interval; if its MW held throughout, say --hold 5min"
        table.refuse(too_long, time_columns.STAMP, cause)
    return table


def by_start(table: Table, hold: int) -> Table:
    """Real-time rows with TIME at the start of each held period, however the book marks them."""
    table = real_time_rows(table, hold)
    start = table[TIME] - hold if table.marks in ENDS else table[TIME]
    frame = table.frame.drop(time_columns.WITHIN_THE_HOUR, strict=False)
    return evolve(table, frame=frame.with_columns(start.alias(TIME)), marks="interval_start")


def _hour_starts(table: Table) -> pl.Series:
    return table[TIME] - HOUR if table.marks == "hour_ending" else table[TIME]


def _from_numbered_intervals(table: Table, seconds: int | None) -> Table:
    """Intervals are counted from the start of their hour or, if there is none, of their day."""
    heading = table.headings["interval_number"]
    written = numbers(table, "interval_number")
    number = written.floats()
    table.refuse(number % 1 != 0, "interval_number", "is not a whole number")
    index = number.cast(pl.Int64) - 1
    in_hour = table.marks != "day"
    last = cast(int, index.max())
    likely: Hold = "15min" if last in ((3,) if in_hour else (91, 95, 99)) else "5min"
    doubtful = likely == "15min" and seconds != HOLDS[likely] and not table.layout.hold
    if seconds is None or (in_hour and seconds == HOUR) or doubtful:
        raise TariffError(
            f"{table.name}: {heading!r} numbers its intervals, which need a length. If each is "
            f"{likely}, say --hold {likely}"
        )
    start = _hour_starts(table)
    time = start + index * seconds
    if in_hour:
        outside = ~index.is_between(0, HOUR // seconds - 1)
    else:
        outside = moments(time).dt.date() != moments(start).dt.date()
    whole = "an hour" if in_hour else "that day"
    cause = f"is not one of the {seconds // 60}-minute intervals of {whole}"
    table.refuse(outside, "interval_number", cause)
    return evolve(table.adding(**{TIME: time}), marks="interval_start")


def _from_minutes(table: Table) -> Table:
    """Minutes past the hour, at which a row begins or ends."""
    for column, marks in (
        ("minute_ending", "interval_end"),
        ("minute_beginning", "interval_start"),
    ):
        if column in table:
            seconds = numbers(table, column).floats() * 60
            table.refuse(~seconds.is_between(0, HOUR), column, "is not from 0 to 60")
            time = _hour_starts(table) + seconds.round().cast(pl.Int64)
            return evolve(table.adding(**{TIME: time}), marks=marks)
    return table


def _is_headed(table: Table) -> bool:
    """Whether its headings say Day-Ahead, as they do where it shares its rows with real time."""
    return any(markets_in(heading) == ["day_ahead"] for heading in table.headings.values())


def _repeats_each_hour(table: Table) -> bool:
    """Whether a table of intervals has the hour's Day-Ahead MW beside each of them."""
    if not _is_headed(table) and not table.given:
        return False
    if table.marks in time_columns.HOURLY:
        return any(column in table for column in time_columns.WITHIN_THE_HOUR)
    return bool((table[TIME] % HOUR != 0).any())


def _one_row_an_hour(table: Table) -> Table:
    """Rows of one hour that differ are all kept, and are refused later as two rows for it."""
    moment = table[TIME] - 1 if table.marks in ENDS else table[TIME]
    if "minute_ending" in table:  # minute 0 ends the hour before
        moment = _from_minutes(table)[TIME] - 1
    frame = table.frame.with_columns((moment // HOUR * HOUR).alias(TIME))
    of_interval = (ROW, *time_columns.COLUMNS, time_columns.STAMP, "time_zone", "late", "coarse")
    of_hour = [name for name in frame.columns if name not in of_interval]
    frame = frame.unique(of_hour, keep="first", maintain_order=True)
    return evolve(table, frame=frame, marks="hour_beginning")


def _one_row_a_period(table: Table, usual: int, period: int) -> Table:
    """A row lasts `usual` seconds, unless it has a start and an end. Repeat it for each period."""
    lengths = _lengths(table, usual, period)
    if lengths is None:
        if quantities.has_energy(table):
            seconds = pl.repeat(period, len(table), eager=True)
            return table.adding(**{quantities.SECONDS: seconds})
        return table
    counts = lengths // period
    for column in _NOT_SPREAD:
        if column in table:
            table.refuse((counts > 1) & table[column].is_not_null(), column, "needs its own period")
    if counts.sum() > _MOST_ROWS:
        raise TariffError(f"{table.name}: its rows stand for more than {_MOST_ROWS:,} periods")
    if quantities.has_energy(table):
        table = table.adding(**{quantities.SECONDS: lengths})
    start = table[TIME] - lengths if table.marks in ENDS else table[TIME]
    table = _doubting_last_hours(table, start, start + lengths)
    starts = pl.int_ranges(start, start + lengths, period).alias(TIME)
    frame = table.frame.with_columns(starts).explode(TIME)
    return evolve(table, frame=frame, marks="interval_start")


def _doubting_last_hours(table: Table, starts: pl.Series, ends: pl.Series) -> Table:
    """Blocks like 1 to 6 and 7 to 22 may each take in both of their hours."""
    source = table.layout.columns.get("hour_beginning")
    if table.marks not in time_columns.HOURLY or not source or source.first is not None:
        return table
    if starts.is_in(ends.implode()).any() or not starts.is_in((ends + HOUR).implode()).any():
        return table
    return table.assuming(
        "each block was read as starting an hour after the one before it ends. If its hours are "
        "the first and the last, give hour_beginning first = 1 in a layout; if not, first = 0."
    )


def _lengths(table: Table, usual: int, period: int) -> pl.Series | None:
    """Each row's seconds, or None if every row is one period."""
    if table.layout.until_next_row:
        return _until_next_row(table, period)
    stated = time_columns.stated_lengths(table)
    if stated is None:
        return None if usual == period else pl.repeat(usual, len(table), dtype=pl.Int64, eager=True)
    if (stated == period).all():
        return None
    near_change = _near_clock_change(table)
    turned_back = (stated == usual - HOUR + DAY) & (moments(table[TIME]).dt.hour() == 1)
    an_hour_off = near_change & (((stated - usual).abs() == HOUR) | turned_back)
    lengths = stated.clone().set(an_hour_off, usual)
    stamp = time_columns.STAMP
    if (lengths > usual).any():  # then a row that seems an hour off may really be so
        cause = "is in a block of periods near a clock change; give each period its own row"
        table.refuse(near_change & (stated != usual), stamp, cause)
    uneven = (lengths % period != 0) | ~lengths.is_between(period, _LONGEST_BLOCK)
    cause = f"is in a row whose start and end are not whole periods of {period // 60} minutes apart"
    table.refuse(uneven, stamp, cause)
    return None if (lengths == period).all() else lengths


def _until_next_row(table: Table, period: int) -> pl.Series:
    """The seconds to the next row of the same resource and product, or to the last midnight."""
    if table.marks in ENDS or table.continues:
        raise TariffError(
            f"{table.name}: until_next_row needs start times, in up to 16 MiB of rows"
        )
    table.refuse(table[TIME] % period != 0, time_columns.STAMP, "is not at the start of a period")
    last_day = local(cast(int, table[TIME].max())).date()
    series = [name for name in ("resource", "product") if name in table]
    following = pl.col(TIME).shift(-1).over(series, order_by=TIME)
    ends = table.frame.select(following.fill_null(midnight(last_day + timedelta(1)))).to_series()
    table.refuse(ends == table[TIME], time_columns.STAMP, "is given twice")
    return ends - table[TIME]


def _near_clock_change(table: Table) -> pl.Series:
    """Whether the clocks change within a day of each row, or within its own length."""
    stated = time_columns.stated_lengths(table)
    reach = 25 * HOUR + (0 if stated is None else stated.clip(0, _LONGEST_BLOCK))
    before, now, after = (
        moments(table[TIME] + reach * step).dt.dst_offset() for step in (-1, 0, 1)
    )
    return (before != now) | (now != after)
