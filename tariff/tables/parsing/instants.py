"""From time stamps to instants, through New York's clock changes."""

import re
from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta
from functools import lru_cache
from itertools import combinations
from typing import cast

import polars as pl
from attrs import define, evolve

from tariff.ground.clock import HOUR, NEW_YORK
from tariff.ground.errors import TariffError
from tariff.ground.numbers import require
from tariff.tables.layout import squash
from tariff.tables.parsing import cells, date_text
from tariff.tables.parsing.cells import Unreadable
from tariff.tables.table import ROW, Origin, Table, joined, place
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

_FIRST, _LAST = 631_152_000, 7_258_118_400  # 1990 and 2200
_STANDARD_TIME = (
    "a heading says EST, but summer's stamps were read as EDT. If they are standard time all year, "
    "add a time_zone column of -05:00."
)
_NO_LABEL = ("", "et", "ept", "eastern", "useastern", "americanewyork")


@define
class Clock:
    """Reads the stamps of one file, keeping to one order of day and month."""

    day_first: bool | None = None
    coarse: bool = False

    def instants(self, table: Table, column: str) -> tuple[pl.Series, pl.Series | None]:
        """Each row's instant and, if any stamp is in autumn's repeated hour, its later reading."""
        series = table[column]
        if series.has_nulls():
            table.refuse(series.is_null(), column, "is empty")
        if isinstance(series.dtype, pl.Datetime) and series.dtype.time_zone:
            early, late = _seconds(series), None
        else:
            stamps, codes = self._distinct(table, column)
            early, late = _resolve(table, column, stamps, codes)
        if len(early) and not _FIRST <= cast(int, early.min()) <= cast(int, early.max()) < _LAST:
            table.refuse(~early.is_between(_FIRST, _LAST - 1), column, "is not from 1990 to 2199")
        return early, late

    def walls(self, table: Table, column: str) -> pl.Series:
        """Each row's stamp as seconds on the wall clock."""
        table.refuse(table[column].is_null(), column, "is empty")
        if isinstance(kind := table[column].dtype, pl.Datetime) and kind.time_zone:
            return _seconds(table[column].dt.replace_time_zone(None))
        stamps, codes = self._distinct(table, column)
        return stamps["wall"].gather(codes)

    def _distinct(self, table: Table, column: str) -> tuple[pl.DataFrame, pl.Series]:
        values, codes = encoded = cells.encode(table[column], repeats=True)
        none = pl.lit(None, pl.Int64)
        if values.dtype == pl.String:
            values = _usual(values, table.as_posted)
        if isinstance(values.dtype, pl.Datetime):
            given = pl.lit(0, pl.Int64) if values.dtype.time_zone else none
            return pl.select(wall=_seconds(values), offset=given, label=none), codes
        texts = [cells.text_of(value) for value in values]
        day_first = not table.as_posted and date_text.is_day_first(texts, table.named_day)
        if self.day_first is None:
            if day_first is None:
                raise TariffError(
                    f"{table.name}: its dates could be day first or month first; "
                    "write them year first, like 2022-07-05"
                )
            self.day_first = day_first
        written, _ = cells.distinct(
            table, column, lambda t: date_text.read(t, bool(self.day_first)), encoded
        )
        self.coarse = bool(written) and all(stamp.seconds_dropped for stamp in written)
        schema = dict.fromkeys(("wall", "offset", "label"), pl.Int64)
        return pl.DataFrame([stamp[:3] for stamp in written], schema, orient="row"), codes


def _usual(texts: pl.Series, as_posted: bool) -> pl.Series:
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
    per_second = {"ms": 10**3, "us": 10**6, "ns": 10**9}[cast(pl.Datetime, times.dtype).time_unit]
    return (times.to_physical() + per_second // 2) // per_second


@lru_cache(1 << 13)
def _steady(day: int) -> int | None:
    """A day's offset from UTC, unless the clocks change in it."""
    start, end = (_offsets(24 * each)[0] for each in (day, day + 1))
    return start if start == end else None


def _offsets(hour: int) -> tuple[int | None, int | None, int | None]:
    """For an hour on New York's clock: its offset from UTC the first and the second time round,
    and the offset just before it. The first two are None for the hour that spring skips."""
    if not _FIRST - date_text.DAY <= hour * HOUR <= _LAST + date_text.DAY:
        return 0, 0, 0  # refused later, with its row
    wall = datetime(1970, 1, 1) + timedelta(hours=hour)
    readings = wall, wall.replace(fold=1), wall - timedelta(seconds=1)
    first, second, before = (
        int((NEW_YORK.utcoffset(at) or timedelta()).total_seconds()) for at in readings
    )
    return (None, None, before) if first < second else (first, second, before)


def _label(text: str) -> tuple[int | None, int | None]:
    offset, label = date_text.offset(text.upper()), date_text.LABELS.get(text.upper())
    if offset is None and label is None and squash(text) not in _NO_LABEL:
        raise Unreadable("is not EST, EDT or an offset from UTC")
    return offset, label


def in_utc(heading: str) -> bool:
    return bool(re.search(r"(?<![A-Z])(UTC|GMT)(?![A-Z]| ?[-+])|[(\[]Z[)\]]", heading.upper()))


def _resolve(
    table: Table, column: str, stamps: pl.DataFrame, codes: pl.Series
) -> tuple[pl.Series, pl.Series | None]:
    wall, offset, label = pl.col("wall"), pl.col("offset"), pl.col("label")
    heading = table.headings.get(column, "").upper()
    if in_utc(heading):
        stamps = stamps.with_columns(offset.fill_null(0))
    elif re.search(
        r"[(\[].*\b([CMP]T|CES?T|BST|CENTRAL|MOUNTAIN|PACIFIC)\b|\b(UTC|GMT|[CMP][SDP]T)\b",
        heading.replace("_", " "),
    ):
        raise TariffError(f"{table.name}: {table.headings[column]} must be in New York time or UTC")
    hours, hour = cells.encode(stamps["wall"] // HOUR, repeats=True)
    schema = dict.fromkeys(("first", "second", "before"), pl.Int64)
    known = [_offsets(h) if (same := _steady(h // 24)) is None else (same,) * 3 for h in hours]
    stamps = stamps.hstack(pl.DataFrame(known, schema, orient="row")[hour])
    if TIME_ZONE in table:
        given, which = cells.distinct(table, TIME_ZONE, _label)
        codes = codes + which * len(stamps) if len(given) > 1 else codes
        filled = (
            stamps.with_columns(offset.fill_null(pl.lit(o)), label.fill_null(pl.lit(n)))
            for o, n in given
        )
        stamps = pl.concat([stamps.clear(), *filled], rechunk=True)
    # 02:00 on a day of change is still a fair name, in the old time, for the moment of change.
    change = (wall % HOUR == 0) & (label == pl.col("before"))
    fits = (label == pl.col("first")) | (label == pl.col("second")) | change
    stamps = stamps.select(
        early=wall - pl.coalesce(offset, label, "first"),
        late=wall - pl.coalesce(offset, label, "second"),
        wrong=label.is_not_null() & offset.is_null() & ~fits.fill_null(False),
    )
    if stamps["wrong"].any():
        cause = "has the wrong one of EST and EDT for New York on that date"
        table.refuse(stamps["wrong"].gather(codes), column, cause)
    early = stamps["early"].gather(codes)
    table.refuse(early.is_null(), column, "does not exist: New York's clocks skip that hour")
    late = None if stamps["early"].equals(stamps["late"]) else stamps["late"].gather(codes)
    return early, None if late is None or late.equals(early) else late


def instant(text: str, what: str) -> int:
    """Read one stamp as a cell would be read."""
    table = Table(pl.DataFrame({what: [text], ROW: [1]}), {}, (Origin(what),))
    try:
        early, late = Clock().instants(table, what)
    except TariffError as error:
        raise TariffError(str(error).removeprefix(f"{table.place(0)}: ")) from None
    require(late is None, f"{what} {text!r} comes twice that night; add EDT or EST to it")
    return int(early[0])


def timed(tables: Iterable[Table], column: str, keys: tuple[str, ...]) -> Iterator[Table]:
    """Add TIME to each table. `keys` name the series within which row order follows time."""
    clock = Clock()
    held: list[Table] = []
    for table in tables:
        if not table.continues:
            yield from _by_row_order(held, column, keys)
            clock, held = Clock(), []
        if column not in table:
            yield table
            continue
        early, late = clock.instants(table, column)
        table = table.adding(**{TIME: early})
        if (
            re.search(r"(?<![A-Z])EST\b", table.headings.get(column, "").upper())
            and TIME_ZONE not in table
        ):
            table = (
                table.assuming(_STANDARD_TIME) if moments(early).dt.dst_offset().max() else table
            )
        if clock.coarse:
            table = table.adding(**{COARSE: pl.repeat(True, len(table), eager=True)})
        if late is not None:
            repeated = early.filter(early != late) // HOUR
            around = pl.concat([repeated.unique() + hours for hours in range(-3, 5)])
            near = (early // HOUR).is_in(around.implode())
            held.append(table.adding(late=late).filter(near))
            table = table.filter(~near)
        yield table
    yield from _by_row_order(held, column, keys)


def _by_row_order(held: list[Table], column: str, keys: tuple[str, ...]) -> Iterator[Table]:
    """Tell autumn's two 01:00 hours apart: in row order the clock must turn back exactly once."""
    if not held:
        return
    table = evolve(held[0], frame=joined(t.frame for t in held))
    time, late = pl.col(TIME), pl.col("late")
    starts = pl.Series([origin.first_row for origin in table.origins])
    file = starts.search_sorted(table[ROW].cast(pl.Int64), side="right")
    series = [pl.lit(file), (time // date_text.DAY).alias("day"), *(k for k in keys if k in table)]
    repeated, step = time != late, time.diff()
    both = repeated & repeated.shift()

    def turns(back: pl.Expr) -> tuple[pl.Expr, pl.Expr]:
        back = back.fill_null(False)
        return (back.sum() == 1) & (back & both).any(), back.cum_sum() > 0

    forward, after_turn = turns((step < 0) | ((step == 0) & both))
    # Sorting newest first leaves two equal stamps in either order, so only a jump can show a turn.
    backward, before_turn = turns(step > 0)
    backward &= ~((step == 0) & both).any()
    second = pl.when(forward & (step > 0).any()).then(after_turn).when(backward).then(~before_turn)
    placed = table.frame.select(
        pl.when(~repeated)
        .then(time)
        .when(second.over(series))
        .then(late)
        .when(~second.over(series))
        .then(time)
    ).to_series()
    cause = "comes twice that night, and row order does not say which; add a time_zone column"
    table.refuse(placed.is_null() | _interleaved(table, placed, keys, file), column, cause)
    told = "row order told autumn's two 01:00 hours apart."
    name = place(table.origins, table.frame.filter(repeated)[ROW][0]).rpartition(", row")[0]
    yield evolve(table.adding(**{TIME: placed}), caveats=(*table.caveats, f"{name}: {told}"))


def _interleaved(
    table: Table, placed: pl.Series, keys: tuple[str, ...], file: pl.Series
) -> pl.Series:
    """Rows of the repeated hour that come neither hour by hour nor series by series, as when they
    were sorted by an amount. `placed` is where row order would put each."""
    names = [key for key in keys if key in table]
    rows = table.frame.with_row_index().select(
        "index", TIME, "late", *names, placed=placed, file=file
    )
    rows = rows.filter(pl.col(TIME) != pl.col("late")).with_columns(
        again=pl.col("placed") == pl.col("late"), night=pl.col(TIME) // date_text.DAY
    )
    rows = rows.with_columns(rank=pl.int_range(pl.len()).over("file", "night"))
    fits = pl.repeat(False, len(rows), eager=True)
    for outer in (each for size in range(len(names) + 1) for each in combinations(names, size)):
        group = pl.struct("file", "night", *outer)
        turns_once = (pl.col("again").rle_id().max() <= 1).over(group)
        together = (pl.col("rank").max() - pl.col("rank").min() < pl.len()).over(group)
        fit = rows.with_columns(fit=turns_once & together)
        fits |= fit.select(pl.col("fit").all().over("file", "night")).to_series()
    return pl.repeat(False, len(table), eager=True).scatter(rows["index"].filter(~fits), True)
