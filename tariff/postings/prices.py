"""NYISO's price reports, in each layout, as one grid of intervals by zone."""

from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from itertools import groupby
from typing import Literal, NamedTuple, TypeAlias

import polars as pl
from attrs import evolve, frozen

from tariff.ground.clock import HOUR, LONGEST_INTERVAL, NOMINAL_INTERVAL, local, stamp
from tariff.ground.errors import TariffError
from tariff.ground.market import ZONES, Market
from tariff.postings import price_layouts
from tariff.postings.generators import GeneratorPrices
from tariff.postings.zones import PLACES, any_zone, load_zone
from tariff.tables.exact.column import Column
from tariff.tables.files.batches import Aside
from tariff.tables.files.read_ahead import read_ahead
from tariff.tables.files.reader import Reader, Source
from tariff.tables.parsing import cells
from tariff.tables.parsing.instants import BY_ROW_ORDER, COARSE, TIME, timed
from tariff.tables.parsing.numbers import numbers
from tariff.tables.table import ROW, Origin, Table, place
from tariff.tables.words import squash

ReportKind: TypeAlias = Literal["ancillary", "lbmp"]
_QUARTER = HOUR // 4
_GENERATORS = price_layouts.Unwanted("these are generators' LBMPs", "; give the zonal files")


@frozen
class Conflict:
    """Two rows give different prices for one zone and interval, so neither is used."""

    time: int
    zone: str
    places: tuple[str, ...]


@frozen(slots=False)
class Prices:
    """One report for one market. `times` are NYISO's stamps, ascending."""

    report: ReportKind
    market: Market
    times: pl.Series
    grid: Mapping[str, Column]  # by field; the row is interval * len(places) + zone
    conflicts: tuple[Conflict, ...]
    file_without_seconds: str | None  # one whose stamps seem to have lost their seconds

    @property
    def places(self) -> tuple[str, ...]:
        return _places(self.report)

    def column(self, field: str, zone: str) -> Column:
        """One price of one zone, in every interval."""
        first = self.places.index(zone)
        return self.grid[field].with_rows(lambda rows: rows.gather_every(len(self.places), first))

    def between(self, start: int, end: int) -> "Prices":
        """The intervals of one period."""
        first = self.moments.search_sorted(start, "left")
        stop = self.moments.search_sorted(end, "left")
        kept = slice(first * len(self.places), stop * len(self.places))
        grid = {
            field: column.with_rows(lambda rows: rows[kept]) for field, column in self.grid.items()
        }
        times = self.times[first:stop]
        conflicts = tuple(conflict for conflict in self.conflicts if conflict.time in times)
        return evolve(self, times=times, grid=grid, conflicts=conflicts)

    @cached_property
    def moments(self) -> pl.Series:
        """An instant inside each interval, which gives its day, hour and edition."""
        return self.times - 1 if self.market == "real_time" else self.times

    @cached_property
    def seconds(self) -> pl.Series:
        """Each interval's length: since the stamp before, or null where stamps must be missing."""
        into_hour = self.times - self.moments // HOUR * HOUR
        since = self.times.diff()
        follows_on = (since <= into_hour) & (since <= LONGEST_INTERVAL)
        # No interval crosses an hour, so the first of an hour starts with it. If that would make
        # it longer than usual, a stamp may be missing, so it is believed only at a day's start.
        first_of_hour = (since > into_hour).fill_null(True)
        long = first_of_hour & (into_hour <= LONGEST_INTERVAL) & (into_hour > NOMINAL_INTERVAL)
        first_of_day = [i for i in long.arg_true() if local(self.times[i] - into_hour[i]).hour == 0]
        opens_hour = (first_of_hour & (into_hour <= NOMINAL_INTERVAL)).scatter(first_of_day, True)
        seconds = pl.when(follows_on).then(since).when(opens_hour).then(into_hour)
        return pl.select(seconds).to_series()


def _places(report: ReportKind) -> tuple[str, ...]:
    return PLACES if report == "lbmp" else ZONES


@frozen
class _PriceBatch:
    """One table's rows, read and checked, and waiting to be merged into a grid."""

    keys: pl.DataFrame  # TIME, zone, ROW, and version where the file has one
    values: Mapping[str, Column]
    origins: tuple[Origin, ...]
    coarse: bool


class _GridRow(NamedTuple):
    """The row of a file that gives the prices in one slot of the grid."""

    slot: int
    batch: int
    row: int


@frozen
class PostedReports:
    """Every report that was read. `generators` has the real-time LBMP by PTID, if it was wanted."""

    reports: list[Prices]
    generators: GeneratorPrices

    def report(self, report: ReportKind, market: Market) -> Prices:
        """One report for one market. If it was not read, it has no intervals."""
        for prices in self.reports:
            if prices.report == report and prices.market == market:
                return prices
        no_times = pl.Series(dtype=pl.Int64)
        return Prices(report, market, no_times, grid={}, conflicts=(), file_without_seconds=None)


def read_prices(
    sources: Source | Iterable[Source],
    reader: Reader,
    *,
    market: Market | None = None,
    generators: bool = False,
    aside: Aside | None = None,
) -> PostedReports:
    """Read any mix of price files. Overlaps are merged, and the latest price version wins.

    `market` is for the files that do not show their own.
    """
    batches: dict[tuple[ReportKind, Market], list[_PriceBatch]] = {}
    generator_tables = []
    for _, same_file in groupby(_timed_tables(sources, reader, aside), lambda table: table.name):
        file_market = None
        for table in same_file:
            unwanted = price_layouts.not_final(table)
            by_generator = not unwanted and price_layouts.by_generator(table)
            if by_generator and not generators:
                unwanted = _GENERATORS
            if unwanted:
                reader.decline(table, unwanted.why, unwanted.advice, harmless=unwanted.harmless)
                continue
            file_market = file_market or _market(table, market, reader)
            _note_assumptions(table, reader)
            if file_market == "day_ahead":
                off_the_hour = table[TIME] % HOUR != 0
                table.refuse(off_the_hour, "stamp", "is not on the hour, as Day-Ahead is")
            else:
                _doubt_starts(table, reader)
                table = _without_advisory(table, reader)
            if not by_generator:
                report: ReportKind = "lbmp" if "lbmp" in table else "ancillary"
                same_kind = (report, file_market)
                batches.setdefault(same_kind, []).append(_batch(table, report, file_market))
            elif file_market == "real_time":
                generator_tables.append(table)
    reports = [_merge(*kind, batches.pop(kind)) for kind in sorted(batches)]
    return PostedReports(reports, GeneratorPrices.of(generator_tables))


def _timed_tables(
    sources: Source | Iterable[Source], reader: Reader, aside: Aside | None
) -> Iterator[Table]:
    """The price tables that have any rows, each row with one zone and its TIME."""
    tables = read_ahead(reader.tables(sources, price_layouts.KIND, aside))
    stamped = map(price_layouts.with_stamp, tables)
    zoned = (part for table in stamped for part in price_layouts.by_zone(table))
    return filter(len, timed(zoned, "stamp", ("zone", "version")))


def _note_assumptions(table: Table, reader: Reader) -> None:
    """NYISO's own files always rely on row order in autumn, so that is no doubt."""
    for caveat in table.caveats:
        if caveat.endswith(BY_ROW_ORDER):
            reader.notes.add(caveat.partition(" If the rows")[0])
        else:
            reader.caveats[caveat] = None


def _doubt_starts(table: Table, reader: Reader) -> None:
    if table.headings["stamp"] == table.headings.get("start"):
        caveat = (
            f"{table.name}: {table.headings['stamp']!r} was read as the end of each real-time "
            "interval. Give a file that has the ends."
        )
        reader.caveats[caveat] = None


def _market(table: Table, given: Market | None, reader: Reader) -> Market:
    """A table's market: as the table shows it, else as the user gave it, else by a guess."""
    if stated := price_layouts.stated_market(table):
        return stated
    if (table[TIME] % _QUARTER != 0).any():
        return "real_time"
    if given:
        return given
    guess: Market
    if (table[TIME] % HOUR != 0).any():
        guess = "real_time"
        in_words = "real-time prices, though RTC's advisory ones have such stamps too"
    else:
        guess = "day_ahead"
        in_words = "Day-Ahead prices, though hourly real-time averages look the same"
    caveat = f"{table.name} names no market, so the guess is {in_words}; --market says which."
    reader.caveats[caveat] = None
    return guess


def _without_advisory(table: Table, reader: Reader) -> Table:
    """Until its day is over, a real-time file ends with RTD's four advisory quarter hours."""
    for first, last in _advisory_spans(table[TIME].unique().sort()):
        span = f"{stamp(first)} to {stamp(last)}"
        caveat = f"{table.name}: the stamps from {span} look advisory, and were left out."
        reader.caveats[caveat] = None
        table = table.filter(~table[TIME].is_between(first, last))
    return table


def _advisory_spans(times: pl.Series) -> Iterator[tuple[int, int]]:
    """The first and last stamp of each run of four or more quarter hours that nothing follows.

    A file that has only quarter hours from its start has no such run.
    """
    step = pl.col(TIME).diff()
    stamps = times.to_frame().with_columns(
        quarterly=(step == _QUARTER) & (pl.col(TIME) % _QUARTER == 0)
    )
    three_quarterly_steps = pl.col("quarterly").cast(pl.Int8).rolling_sum(3) == 3
    gap_follows = (step.shift(-1) > _QUARTER).fill_null(True)
    ends_a_run = stamps.select(three_quarterly_steps & gap_follows).to_series()
    for last in ends_a_run.fill_null(False).arg_true():
        last_other = stamps["quarterly"].head(last).fill_null(False).not_().arg_true()[-1]
        first = min(last_other + 1, last - 3)
        if last_other > 0 and first > 0:
            yield times[first], times[last]


def _batch(table: Table, report: ReportKind, market: Market) -> _PriceBatch:
    """Read a table's zones and prices."""
    needed, optional = price_layouts.FIELDS[report]
    missing = [price_layouts.KIND.headings[field][0] for field in needed if field not in table]
    if missing:
        raise TariffError(f"{table.name}: no column {', '.join(missing)}")
    keys = pl.DataFrame({TIME: table[TIME], "zone": _zones(table, report), ROW: table[ROW]})
    if "version" in table:
        keys = keys.with_columns(version=numbers(table, "version").floats())
    coarse = COARSE in table and market == "real_time"
    if coarse:
        collide = ~keys.select(pl.struct(pl.exclude(ROW)).is_first_distinct()).to_series()
        cause = "comes twice: stamps have lost their seconds, as Excel does; use NYISO's own file"
        table.refuse(collide, "stamp", cause)
    values = {field: numbers(table, field) for field in needed + optional if field in table}
    from_gridstatus = squash(table.headings.get("congestion", "")) == "congestion"
    if from_gridstatus:  # which turns NYISO's sign around
        values["congestion"] = -values["congestion"]
    return _PriceBatch(keys, values, table.origins, coarse)


def _zones(table: Table, report: ReportKind) -> pl.Series:
    """Each row's zone, as its index among the report's places. Any PTID must agree with it."""
    read_zone = any_zone if report == "lbmp" else load_zone
    zone = cells.each(table, "zone", read_zone, pl.UInt8)
    if "ptid" in table:
        other = cells.each(table, "ptid", lambda text: read_zone(text) if text else None, pl.UInt8)
        table.refuse(zone != other, "ptid", "belongs to another zone than the row names")
    return zone


def _merge(report: ReportKind, market: Market, batches: list[_PriceBatch]) -> Prices:
    """Lay the batches' rows into one grid, which has a slot for each interval and zone."""
    places = _places(report)
    times, slot_of_row = _slots(batches, len(places))
    row_in_slot = pl.repeat(None, len(times) * len(places), dtype=pl.UInt32, eager=True)
    row_in_slot = row_in_slot.scatter(
        slot_of_row, pl.int_range(len(slot_of_row), dtype=pl.UInt32, eager=True)
    )
    repeats = None if row_in_slot.count() == len(slot_of_row) else _repeats(slot_of_row, batches)
    grid = {}
    clashing: set[int] = set()
    for field in dict.fromkeys(field for batch in batches for field in batch.values):
        values = Column.concat(
            [batch.values.get(field) or Column.missing(len(batch.keys)) for batch in batches]
        )
        grid[field] = values.gather(row_in_slot)
        if repeats is not None:
            given = repeats.with_columns(value=values.numerators.gather(repeats["index"]))
            ends = given.group_by("slot").agg(low=pl.min("value"), high=pl.max("value"))
            grid[field].numerators.scatter(ends["slot"], ends["low"])
            clashing.update(ends.filter(pl.col("low") != pl.col("high"))["slot"])
    conflicts: tuple[Conflict, ...] = ()
    if repeats is not None and clashing:
        for column in grid.values():
            column.numerators.scatter(sorted(clashing), None)
        at_odds = repeats.filter(pl.col("slot").is_in(list(clashing)))
        conflicts = tuple(_conflicts(at_odds, batches, times, places))
    file_without_seconds = next((batch.origins[0].name for batch in batches if batch.coarse), None)
    return Prices(report, market, times, grid, conflicts, file_without_seconds)


def _slots(batches: list[_PriceBatch], place_count: int) -> tuple[pl.Series, pl.Series]:
    """Every stamp in order, and the slot of each row when the batches are laid end to end."""
    encoded = [cells.encode(batch.keys[TIME], repeats=True) for batch in batches]
    times = pl.concat([stamps for stamps, _ in encoded]).unique().sort()
    slots = []
    for batch, (stamps, stamp_of_row) in zip(batches, encoded, strict=True):
        first_slot_of_stamp = times.search_sorted(stamps) * place_count
        slots.append(first_slot_of_stamp.gather(stamp_of_row) + batch.keys["zone"])
    return times, pl.concat(slots, rechunk=True)


def _conflicts(
    at_odds: pl.DataFrame, batches: list[_PriceBatch], times: pl.Series, places: tuple[str, ...]
) -> Iterator[Conflict]:
    """One conflict for each slot, naming all the rows that were given for it."""
    in_order = at_odds.sort("slot", "index").select("slot", "batch", ROW)
    for slot, rows in groupby(map(_GridRow._make, in_order.rows()), lambda given: given.slot):
        where = tuple(place(batches[given.batch].origins, given.row) for given in rows)
        interval, zone = divmod(slot, len(places))
        yield Conflict(times[interval], places[zone], where)


def _repeats(slot: pl.Series, batches: list[_PriceBatch]) -> pl.DataFrame:
    """The rows that share a zone and interval, less those that a later version replaces."""
    keyed = [
        batch.keys.drop(TIME, "zone").with_columns(batch=index)
        for index, batch in enumerate(batches)
    ]
    rows = pl.concat(keyed, how="diagonal").with_columns(slot=slot).with_row_index()
    rows = rows.filter(slot.is_duplicated())
    if "version" not in rows:
        return rows
    version = pl.col("version")
    return rows.filter(version.is_null() | (version == version.max().over("slot")))
