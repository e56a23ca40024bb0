"""NYISO's price reports, in each layout, as one grid of intervals by zone."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from itertools import groupby
from typing import Literal, TypeAlias, cast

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
from tariff.tables.layout import squash
from tariff.tables.parsing import cells
from tariff.tables.parsing.instants import COARSE, TIME, timed
from tariff.tables.parsing.numbers import numbers
from tariff.tables.table import ROW, Origin, Table, place

Report: TypeAlias = Literal["ancillary", "lbmp"]
_QUARTER = HOUR // 4


@frozen
class Conflict:
    """Two rows give different prices for one zone and interval, so neither is used."""

    time: int
    zone: str
    places: tuple[str, ...]


@frozen(slots=False)
class Prices:
    """One report for one market. `times` are NYISO's stamps, ascending."""

    report: Report
    market: Market
    times: pl.Series
    grid: Mapping[str, Column]  # by field; the row is interval * len(places) + zone
    conflicts: tuple[Conflict, ...]
    coarse: str | None  # a file whose stamps seem to have lost their seconds

    @property
    def places(self) -> tuple[str, ...]:
        return PLACES if self.report == "lbmp" else ZONES

    def column(self, field: str, zone: str) -> Column:
        step, start = len(self.places), self.places.index(zone)
        return self.grid[field].with_rows(lambda rows: rows.gather_every(step, start))

    def between(self, start: int, end: int) -> "Prices":
        """The intervals of one period."""
        first, stop = (self.moments.search_sorted(at, "left") for at in (start, end))
        rows = slice(first * len(self.places), stop * len(self.places))
        grid = {field: c.with_rows(lambda all: all[rows]) for field, c in self.grid.items()}
        times = self.times[first:stop]
        conflicts = tuple(each for each in self.conflicts if each.time in times)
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
        seconds = pl.when((since <= into_hour) & (since <= LONGEST_INTERVAL)).then(since)
        # No interval crosses an hour, so the first of an hour starts with it.
        first = (since > into_hour).fill_null(True)
        firsts = (
            first & (into_hour <= LONGEST_INTERVAL) & (into_hour > NOMINAL_INTERVAL)
        ).arg_true()
        days_first = [i for i in firsts if local(self.times[i] - into_hour[i]).hour == 0]
        opens = (first & (into_hour <= NOMINAL_INTERVAL)).scatter(days_first, True)
        return pl.select(seconds.when(opens).then(into_hour)).to_series()


@frozen
class _Batch:
    keys: pl.DataFrame  # TIME, zone, ROW, and version where the file has one
    values: Mapping[str, Column]
    origins: tuple[Origin, ...]
    coarse: bool


@frozen
class Posted:
    """Every report that was read. `generators` has the real-time LBMP by PTID, if it was wanted."""

    reports: list[Prices]
    generators: GeneratorPrices

    def report(self, report: Report, market: Market) -> Prices:
        none = Prices(report, market, pl.Series(dtype=pl.Int64), {}, (), None)
        return next((r for r in self.reports if (r.report, r.market) == (report, market)), none)


def read_prices(
    sources: Source | Iterable[Source],
    reader: Reader,
    *,
    market: Market | None = None,
    generators: bool = False,
    aside: Aside | None = None,
) -> Posted:
    """Read any mix of price files. Overlaps are merged, and the latest price version wins.

    `market` is for the files that do not show their own.
    """
    batches: dict[tuple[Report, Market], list[_Batch]] = {}
    by_ptid = []
    stamped = map(
        price_layouts.with_stamp, read_ahead(reader.tables(sources, price_layouts.LAYOUT, aside))
    )
    tables = timed(
        (t for table in stamped for t in price_layouts.by_zone(table)), "stamp", ("zone", "version")
    )
    for _, same_file in groupby((t for t in tables if len(t)), lambda table: table.name):
        its = None
        for table in same_file:
            unwanted = price_layouts.not_final(table)
            if not unwanted and (buses := price_layouts.by_generator(table)) and not generators:
                unwanted = "these are generators' LBMPs; give the zonal files"
            if unwanted:
                reader.decline(table, unwanted)
                continue
            its = its or _market(table, market, reader)
            reader.notes.update(table.caveats)  # NYISO's own files always rely on row order
            if its == "day_ahead":
                table.refuse(
                    table[TIME] % HOUR != 0, "stamp", "is not on the hour, as Day-Ahead is"
                )
            else:
                table = _without_advisory(table, reader)
            report: Report = "lbmp" if "lbmp" in table else "ancillary"
            if not buses:
                batches.setdefault((report, its), []).append(_batch(table, report, its))
            elif its == "real_time":
                by_ptid.append(table)
    reports = [_merge(*kind, batches.pop(kind)) for kind in sorted(batches)]
    return Posted(reports, GeneratorPrices.of(by_ptid))


def _market(table: Table, given: Market | None, reader: Reader) -> Market:
    if stated := price_layouts.stated_market(table):
        return stated
    if (table[TIME] % _QUARTER != 0).any():
        return "real_time"
    if given:
        return given
    if (table[TIME] % HOUR != 0).any():
        guess = "real-time prices, though RTC's advisory ones have such stamps too"
    else:
        guess = "Day-Ahead prices, though hourly real-time averages look the same"
    reader.caveats[
        f"{table.name} names no market, so the guess is {guess}; --market says which."
    ] = None
    return "real_time" if guess.startswith("real") else "day_ahead"


def _without_advisory(table: Table, reader: Reader) -> Table:
    """Until its day is over, a real-time file ends with RTD's four advisory quarter hours."""
    times = table[TIME].unique().sort()
    step = pl.col(TIME).diff()
    runs = times.to_frame().with_columns(
        quarterly=(step == _QUARTER) & (pl.col(TIME) % _QUARTER == 0)
    )
    ends = runs.select(
        (pl.col("quarterly").cast(pl.Int8).rolling_sum(3) == 3)
        & (step.shift(-1) > _QUARTER).fill_null(True)
    ).to_series()
    for last in ends.fill_null(False).arg_true():
        before = runs["quarterly"].head(last).fill_null(False).not_().arg_true()[-1]
        if first := min(before + 1, last - 3) if before else 0:
            span = f"{stamp(times[first])} to {stamp(times[last])}"
            reader.caveats[
                f"{table.name}: the stamps from {span} look advisory, and were left out."
            ] = None
            table = table.filter(~table[TIME].is_between(times[first], times[last]))
    return table


def _batch(table: Table, report: Report, market: Market) -> _Batch:
    needed, optional = price_layouts.FIELDS[report]
    if missing := [price_layouts.LAYOUT.headings[f][0] for f in needed if f not in table]:
        raise TariffError(f"{table.name}: no column {', '.join(missing)}")
    read_zone = any_zone if report == "lbmp" else load_zone
    zone = cells.each(table, "zone", read_zone, pl.UInt8)
    if "ptid" in table:
        other = cells.each(table, "ptid", lambda text: read_zone(text) if text else None, pl.UInt8)
        table.refuse(zone != other, "ptid", "belongs to another zone than the row names")
    keys = pl.DataFrame({TIME: table[TIME], "zone": zone, ROW: table[ROW]})
    if "version" in table:
        keys = keys.with_columns(version=numbers(table, "version").floats())
    coarse = COARSE in table and market == "real_time"
    if coarse:
        collide = ~keys.select(pl.struct(pl.exclude(ROW)).is_first_distinct()).to_series()
        cause = "comes twice: stamps have lost their seconds, as Excel does; use NYISO's own file"
        table.refuse(collide, "stamp", cause)
    values = {field: numbers(table, field) for field in needed + optional if field in table}
    if (
        squash(table.headings.get("congestion", "")) == "congestion"
    ):  # gridstatus turns NYISO's sign around
        values["congestion"] = -values["congestion"]
    return _Batch(keys, values, table.origins, coarse)


def _merge(report: Report, market: Market, batches: list[_Batch]) -> Prices:
    places = PLACES if report == "lbmp" else ZONES
    stamps = [cells.encode(batch.keys[TIME], repeats=True) for batch in batches]
    times = pl.concat([own for own, _ in stamps]).unique().sort()
    slot = pl.concat(
        [
            (times.search_sorted(own) * len(places)).gather(codes) + batch.keys["zone"]
            for (own, codes), batch in zip(stamps, batches, strict=True)
        ],
        rechunk=True,
    )
    source = pl.repeat(None, len(times) * len(places), dtype=pl.UInt32, eager=True)
    source = source.scatter(slot, pl.int_range(len(slot), dtype=pl.UInt32, eager=True))
    repeats = None if source.count() == len(slot) else _repeats(slot, batches)
    grid, clashing = {}, set[int]()
    for field in dict.fromkeys(field for batch in batches for field in batch.values):
        values = Column.concat(
            [b.values.get(field) or Column.missing(len(b.keys)) for b in batches]
        )
        grid[field] = values.gather(source)
        if repeats is not None:
            given = repeats.with_columns(value=values.numerators.gather(repeats["index"]))
            ends = given.group_by("slot").agg(low=pl.min("value"), high=pl.max("value"))
            grid[field].numerators.scatter(ends["slot"], ends["low"])
            clashing.update(ends.filter(pl.col("low") != pl.col("high"))["slot"])
    conflicts = []
    if repeats is not None and clashing:
        for column in grid.values():
            column.numerators.scatter(sorted(clashing), None)
        rows = repeats.filter(pl.col("slot").is_in(list(clashing))).sort("slot", "index")
        for at, group in groupby(rows.select("slot", "batch", ROW).rows(), lambda row: row[0]):
            where = tuple(place(batches[batch].origins, row) for _, batch, row in group)
            interval, zone = divmod(cast(int, at), len(places))
            conflicts.append(Conflict(times[interval], places[zone], where))
    coarse = next((batch.origins[0].name for batch in batches if batch.coarse), None)
    return Prices(report, market, times, grid, tuple(conflicts), coarse)


def _repeats(slot: pl.Series, batches: list[_Batch]) -> pl.DataFrame:
    """The rows that share a zone and interval, less those that a later version replaces."""
    keyed = [b.keys.drop(TIME, "zone").with_columns(batch=i) for i, b in enumerate(batches)]
    rows = pl.concat(keyed, how="diagonal").with_columns(slot=slot).with_row_index()
    rows = rows.filter(slot.is_duplicated())
    if "version" not in rows:
        return rows
    version = pl.col("version")
    return rows.filter(version.is_null() | (version == version.max().over("slot")))
