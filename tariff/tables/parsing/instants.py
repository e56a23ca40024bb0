"""From time stamps to instants, through New York's clock changes."""

import re
from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta
from functools import lru_cache
from itertools import combinations
from typing import NamedTuple, cast

import polars as pl
from attrs import define, evolve

from tariff.ground.clock import HOUR, NEW_YORK
from tariff.ground.errors import TariffError
from tariff.ground.numbers import require
from tariff.tables.parsing import cells, date_text
from tariff.tables.parsing.cells import Unreadable
from tariff.tables.table import ROW, Origin, Table, joined, origin_of
from tariff.tables.words import squash
from tariff.tables.writing.formatting import moments

TIME = "time"  # seconds since 1970, UTC
TIME_ZONE = "time_zone"
COARSE = "coarse"  # present when a spreadsheet seems to have dropped the seconds
TIME_ZONE_HEADINGS = (
    "time_zone",
    "tz",
    "Eastern Date Hour Time Zone",
    "RTD End Time Stamp Time Zone",
)

_FIRST = 631_152_000  # the start of 1990
_LAST = 7_258_118_400  # the start of 2200
_STANDARD_TIME = (
    "a heading says EST, but summer's stamps were read as EDT. If they are standard time all year, "
    'give time_zone = { value = "-05:00" } in a layout, and otherwise { value = "Eastern" }.'
)
BY_ROW_ORDER = (
    "row order told autumn's two 01:00 hours apart. If the rows are in order of time, say "
    'clock_change = "clock" in a layout.'
)
_NO_LABEL = ("", "et", "ept", "eastern", "useastern", "americanewyork")


class _Offsets(NamedTuple):
    """The offsets from UTC of one hour on New York's clock. The hour that spring skips has none."""

    first: int | None  # the first time that the clock shows this hour
    second: int | None  # the second time, which differs only in autumn's repeated hour
    before: int  # just before the hour


class _StatedZone(NamedTuple):
    """What a cell of the time zone column says, in seconds ahead of UTC."""

    offset: int | None  # written as a number, or as UTC
    label: int | None  # written as EST or EDT


@define
class Clock:
    """Reads the stamps of one file, keeping to one order of day and month."""

    day_first: bool | None = None
    coarse: bool = False  # the stamps last read seem to have lost their seconds

    def instants(self, table: Table, column: str) -> tuple[pl.Series, pl.Series | None]:
        """Each row's instant and, if any stamp is in autumn's repeated hour, its later reading."""
        series = table[column]
        if series.has_nulls():
            table.refuse(series.is_null(), column, "is empty")
        if _has_time_zone(series):
            early = _seconds(series)
            late = None
        else:
            stamps, codes = self._distinct(table, column)
            early, late = _resolve(table, column, stamps, codes)
        if len(early) and not _FIRST <= cast(int, early.min()) <= cast(int, early.max()) < _LAST:
            table.refuse(~early.is_between(_FIRST, _LAST - 1), column, "is not from 1990 to 2199")
        return early, late

    def walls(self, table: Table, column: str) -> pl.Series:
        """Each row's stamp as seconds on the wall clock."""
        series = table[column]
        table.refuse(series.is_null(), column, "is empty")
        if _has_time_zone(series):
            return _seconds(series.dt.replace_time_zone(None))
        stamps, codes = self._distinct(table, column)
        return stamps["wall"].gather(codes)

    def _distinct(self, table: Table, column: str) -> tuple[pl.DataFrame, pl.Series]:
        """Read each different stamp once, and give each row's index among them.

        The frame has the `wall`, `offset` and `label` that `date_text.Written` describes.
        """
        cell_values, codes = cells.encode(table[column], repeats=True)
        values = cell_values
        if values.dtype == pl.String:
            values = _parsed_if_usual(values, table.as_posted)
        if isinstance(values.dtype, pl.Datetime):
            offset = pl.lit(0 if values.dtype.time_zone else None, pl.Int64)
            no_label = pl.lit(None, pl.Int64)
            return pl.select(wall=_seconds(values), offset=offset, label=no_label), codes
        if self.day_first is None:
            self.day_first = _is_day_first(table, table.headings.get(column, ""), values)
        day_first = self.day_first
        written, _ = cells.distinct(
            table, column, lambda text: date_text.read(text, day_first), (cell_values, codes)
        )
        self.coarse = bool(written) and all(stamp.seconds_dropped for stamp in written)
        rows = [(stamp.wall, stamp.offset, stamp.label) for stamp in written]
        schema = dict.fromkeys(("wall", "offset", "label"), pl.Int64)
        return pl.DataFrame(rows, schema, orient="row"), codes


def _has_time_zone(series: pl.Series) -> bool:
    return isinstance(series.dtype, pl.Datetime) and bool(series.dtype.time_zone)


def _is_day_first(table: Table, heading: str, stamps: pl.Series) -> bool:
    """Whether these stamps put the day before the month. Raises if that is in doubt."""
    if table.as_posted:
        return False
    if table.layout.date_order:
        return table.layout.date_order == "day_first"
    if stated := re.search(r"\b(dd?[-/.]mm?|mm?[-/.]dd?)[-/.]yy", heading.lower()):
        return stated[1].startswith("d")
    day_first = date_text.is_day_first(map(cells.text_of, stamps), table.named_day)
    if day_first is None:
        raise TariffError(
            f"{table.name}: its dates could be day first or month first; "
            'write them year first, like 2022-07-05, or say date_order = "day_first" or '
            '"month_first" in a layout'
        )
    return day_first


def _parsed_if_usual(texts: pl.Series, as_posted: bool) -> pl.Series:
    """Parse in one go if every stamp has one of the commonest spellings."""
    posted = [("%m/%d/%Y %H:%M:%S", 19)] if as_posted else []
    iso = [("%Y-%m-%d %H:%M:%S", 19), ("%Y-%m-%dT%H:%M:%S", 19), ("%Y-%m-%dT%H:%M:%S%:z", 25)]
    for spelling, length in posted + iso:
        if len(texts) and (texts.str.len_bytes() == length).all():
            parsed = texts.str.to_datetime(spelling, strict=False, cache=False)
            if not parsed.has_nulls():
                return parsed
    return texts


def _seconds(times: pl.Series) -> pl.Series:
    """Dates and times as whole seconds since 1970, to the nearest."""
    per_second = {"ms": 10**3, "us": 10**6, "ns": 10**9}[cast(pl.Datetime, times.dtype).time_unit]
    return (times.to_physical() + per_second // 2) // per_second


@lru_cache(1 << 13)
def _steady_offsets(day: int) -> _Offsets | None:
    """The offsets that all the hours of a day share, unless the clocks change in it."""
    at_start = _offsets(24 * day).first
    at_end = _offsets(24 * (day + 1)).first
    if at_start is None or at_start != at_end:
        return None
    return _Offsets(at_start, at_start, at_start)


def _offsets(hour: int) -> _Offsets:
    """Look up an hour, counted on the wall clock from the start of 1970."""
    if not _FIRST - date_text.DAY <= hour * HOUR <= _LAST + date_text.DAY:
        return _Offsets(0, 0, 0)  # refused later, with its row
    wall = datetime(1970, 1, 1) + timedelta(hours=hour)
    first = _utc_offset(wall)
    second = _utc_offset(wall.replace(fold=1))
    before = _utc_offset(wall - timedelta(seconds=1))
    if first < second:  # the hour that spring skips
        return _Offsets(None, None, before)
    return _Offsets(first, second, before)


def _utc_offset(wall: datetime) -> int:
    return int((NEW_YORK.utcoffset(wall) or timedelta()).total_seconds())


def _stated_zone(text: str) -> _StatedZone:
    offset = date_text.offset(text.upper())
    label = date_text.LABELS.get(text.upper())
    if offset is None and label is None and squash(text) not in _NO_LABEL:
        raise Unreadable("is not EST, EDT or an offset from UTC")
    return _StatedZone(offset, label)


def in_utc(heading: str) -> bool:
    """Whether a heading says that its column is in UTC."""
    return bool(re.search(r"(?<![A-Z])(UTC|GMT)(?![A-Z]| ?[-+])|[(\[]Z[)\]]", heading.upper()))


def _in_another_zone(heading: str) -> bool:
    """Whether a heading names a time zone other than New York's."""
    zones = r"[(\[].*\b([CMP]T|CES?T|BST|CENTRAL|MOUNTAIN|PACIFIC)\b|\b(UTC|GMT|[CMP][SDP]T)\b"
    return bool(re.search(zones, heading.upper().replace("_", " ")))


def _resolve(
    table: Table, column: str, stamps: pl.DataFrame, codes: pl.Series
) -> tuple[pl.Series, pl.Series | None]:
    """Turn what `Clock._distinct` gives into what `Clock.instants` returns."""
    heading = table.headings.get(column, "")
    if in_utc(heading):
        stamps = stamps.with_columns(pl.col("offset").fill_null(0))
    stamps = _with_new_york_offsets(stamps)
    if TIME_ZONE in table:
        stamps, codes = _with_stated_zones(table, stamps, codes)
    if _in_another_zone(heading) and stamps["offset"].has_nulls():
        raise TariffError(
            f"{table.name}: {heading.removesuffix(', which begins')} must be in New York time or "
            'UTC, or have its offset in a layout, like time_zone = { value = "-05:00" }'
        )
    readings = _readings(stamps)
    if readings["wrong_label"].any():
        cause = "has the wrong one of EST and EDT for New York on that date"
        table.refuse(readings["wrong_label"].gather(codes), column, cause)
    early = readings["early"].gather(codes)
    table.refuse(early.is_null(), column, "does not exist: New York's clocks skip that hour")
    if readings["early"].equals(readings["late"]):
        return early, None
    late = readings["late"].gather(codes)
    return early, None if late.equals(early) else late


def _with_new_york_offsets(stamps: pl.DataFrame) -> pl.DataFrame:
    """Add a column for each field of `_Offsets`."""
    hours, hour_of_stamp = cells.encode(stamps["wall"] // HOUR, repeats=True)
    days, day_of_hour = cells.encode(hours // 24, repeats=True)
    steady = list(map(_steady_offsets, days))
    offsets = _as_frame(each or _Offsets(0, 0, 0) for each in steady)[day_of_hour]
    in_a_change = (
        pl.Series([each is None for each in steady], dtype=pl.Boolean)
        .gather(day_of_hour)
        .arg_true()
    )
    if len(in_a_change):
        exact = _as_frame(map(_offsets, hours.gather(in_a_change)))
        offsets = pl.DataFrame([each.scatter(in_a_change, exact[each.name]) for each in offsets])
    return stamps.hstack(offsets[hour_of_stamp])


def _as_frame(offsets: Iterable[_Offsets]) -> pl.DataFrame:
    plain_rows = list(map(tuple, offsets))  # which Polars takes faster
    return pl.DataFrame(plain_rows, dict.fromkeys(_Offsets._fields, pl.Int64), orient="row")


def _with_stated_zones(
    table: Table, stamps: pl.DataFrame, codes: pl.Series
) -> tuple[pl.DataFrame, pl.Series]:
    """Copy the stamps once for each zone in the time zone column, and point each row to its copy.

    An offset or a label in the stamp itself comes before the column's.
    """
    zones, zone_of_row = cells.distinct(table, TIME_ZONE, _stated_zone)
    if len(zones) > 1:
        codes = codes + zone_of_row * len(stamps)
    copies = [
        stamps.with_columns(
            pl.col("offset").fill_null(pl.lit(zone.offset)),
            pl.col("label").fill_null(pl.lit(zone.label)),
        )
        for zone in zones
    ]
    return pl.concat([stamps.clear(), *copies], rechunk=True), codes


def _readings(stamps: pl.DataFrame) -> pl.DataFrame:
    """Each stamp's `early` and `late` instant, and whether its EST or EDT is a `wrong_label`."""
    wall = pl.col("wall")
    offset = pl.col("offset")
    label = pl.col("label")
    # 02:00 on a day of change is still a fair name, in the old time, for the moment of change.
    at_change = (wall % HOUR == 0) & (label == pl.col("before"))
    fits = (label == pl.col("first")) | (label == pl.col("second")) | at_change
    return stamps.select(
        early=wall - pl.coalesce(offset, label, "first"),
        late=wall - pl.coalesce(offset, label, "second"),
        wrong_label=label.is_not_null() & offset.is_null() & ~fits.fill_null(False),
    )


def instant(text: str, what: str) -> int:
    """Read one stamp as a cell would be read."""
    table = Table(pl.DataFrame({what: [text], ROW: [1]}), {}, (Origin(what),))
    try:
        early, late = Clock().instants(table, what)
    except TariffError as error:  # the row is made up, so the message should not name it
        raise TariffError(str(error).removeprefix(f"{table.place(0)}: ")) from None
    require(late is None, f"{what} {text!r} comes twice that night; add EDT or EST to it")
    return int(early[0])


def timed(tables: Iterable[Table], column: str, keys: tuple[str, ...]) -> Iterator[Table]:
    """Add TIME to each table. `keys` name the series within which row order follows time.

    Rows around autumn's repeated hour are held back, and come as one table at their file's end.
    """
    clock = Clock()
    held: list[Table] = []
    for table in tables:
        if not table.continues:
            yield from _by_row_order(held, column, keys)
            clock = Clock()
            held = []
        if column not in table:
            yield table
            continue
        early, late = clock.instants(table, column)
        table = table.adding(**{TIME: early})
        if _only_heading_says_est(table, column) and moments(early).dt.dst_offset().max():
            table = table.assuming(_STANDARD_TIME)
        if clock.coarse:
            table = table.adding(**{COARSE: pl.repeat(True, len(table), eager=True)})
        if late is not None:
            near = _near_repeated_hour(early, late)
            held.append(table.adding(late=late).filter(near))
            table = table.filter(~near)
        yield table
    yield from _by_row_order(held, column, keys)


def _only_heading_says_est(table: Table, column: str) -> bool:
    heading = table.headings.get(column, "").upper()
    return TIME_ZONE not in table and bool(re.search(r"(?<![A-Z])EST\b", heading))


def _near_repeated_hour(early: pl.Series, late: pl.Series) -> pl.Series:
    """The rows in autumn's two 01:00 hours, and in the three hours on either side."""
    repeated = early.filter(early != late) // HOUR
    around = pl.concat([repeated.unique() + hours for hours in range(-3, 5)])
    return (early // HOUR).is_in(around.implode())


def _by_row_order(held: list[Table], column: str, keys: tuple[str, ...]) -> Iterator[Table]:
    """Tell autumn's two 01:00 hours apart: in row order the clock must turn back exactly once."""
    if not held:
        return
    table = evolve(held[0], frame=joined(part.frame for part in held))
    time = pl.col(TIME)
    late = pl.col("late")
    repeated = time != late
    first_rows = pl.Series([origin.first_row for origin in table.origins])
    file = first_rows.search_sorted(table[ROW].cast(pl.Int64), side="right")
    day = (time // date_text.DAY).alias("day")
    names = [key for key in keys if key in table]
    in_second_hour = _in_second_hour(repeated).over([pl.lit(file), day, *names])
    placed = table.frame.select(
        pl.when(~repeated)
        .then(time)
        .when(in_second_hour)
        .then(late)
        .when(~in_second_hour)
        .then(time)
    ).to_series()
    cause = "comes twice that night, and row order does not say which; add a time_zone column"
    table.refuse(placed.is_null() | _interleaved(table, placed, names, file), column, cause)
    origin = origin_of(table.origins, table.frame.filter(repeated)[ROW][0])
    caveats = table.caveats
    if not table.layout.clock_change:
        caveats += (f"{origin.name}: {BY_ROW_ORDER}",)
    yield evolve(table.adding(**{TIME: placed}), caveats=caveats)


def _in_second_hour(repeated: pl.Expr) -> pl.Expr:
    """Whether each row of one series is on the later side of the change; null if order cannot say.

    The rows may run oldest first or newest first.
    """
    step = pl.col(TIME).diff()
    both_repeated = repeated & repeated.shift()  # this row and the one before
    same_again = (step == 0) & both_repeated

    def just_once(turn: pl.Expr) -> pl.Expr:
        return (turn.sum() == 1) & (turn & both_repeated).any()

    turns_back = ((step < 0) | same_again).fill_null(False)
    oldest_first = just_once(turns_back) & (step > 0).any()
    # Sorting newest first leaves two equal stamps in either order, so only a jump can show a turn.
    jumps_ahead = (step > 0).fill_null(False)
    newest_first = just_once(jumps_ahead) & ~same_again.any()
    return (
        pl.when(oldest_first)
        .then(turns_back.cum_sum() > 0)
        .when(newest_first)
        .then(jumps_ahead.cum_sum() == 0)
    )


def _interleaved(table: Table, placed: pl.Series, names: list[str], file: pl.Series) -> pl.Series:
    """Rows of the repeated hour that come neither hour by hour nor series by series, as when they
    were sorted by an amount. `placed` is where row order would put each."""
    rows = table.frame.with_row_index().select(
        "index", TIME, "late", *names, placed=placed, file=file
    )
    rows = rows.filter(pl.col(TIME) != pl.col("late")).with_columns(
        again=pl.col("placed") == pl.col("late"), night=pl.col(TIME) // date_text.DAY
    )
    rows = rows.with_columns(rank=pl.int_range(pl.len()).over("file", "night"))
    fits = pl.repeat(False, len(rows), eager=True)
    groupings = [chosen for size in range(len(names) + 1) for chosen in combinations(names, size)]
    for grouping in groupings:  # the rows may have been sorted first by any of the names
        group = pl.struct("file", "night", *grouping)
        turns_once = (pl.col("again").rle_id().max() <= 1).over(group)
        together = (pl.col("rank").max() - pl.col("rank").min() < pl.len()).over(group)
        fit = rows.with_columns(fit=turns_once & together)
        fits |= fit.select(pl.col("fit").all().over("file", "night")).to_series()
    return pl.repeat(False, len(table), eager=True).scatter(rows["index"].filter(~fits), True)
