"""Reading any mix of price files into reports."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import chain, groupby
from typing import Literal, NamedTuple, TypeAlias

import polars as pl
from attrs import Factory, define

from tariff.ground.errors import TariffError
from tariff.ground.market import Market
from tariff.postings import price_layouts, price_stamps
from tariff.postings.generators import GeneratorPrices
from tariff.postings.prices import PriceBatch, Prices, ReportKind, merge
from tariff.postings.zones import any_zone, load_zone
from tariff.tables.files.batches import Aside
from tariff.tables.files.read_ahead import read_ahead
from tariff.tables.files.reader import Reader, Source
from tariff.tables.parsing import cells
from tariff.tables.parsing.instants import BY_ROW_ORDER, COARSE, TIME, timed
from tariff.tables.parsing.numbers import numbers
from tariff.tables.table import ROW, Table
from tariff.tables.words import squash

_FileKind: TypeAlias = ReportKind | Literal["generators"]
_GENERATORS = price_layouts.Unwanted("these are generators' LBMPs", "; give the zonal files")


class _Fault(NamedTuple):
    """Why a file could not be read. Its market is None if only its rows would have shown it."""

    kind: _FileKind
    market: Market | None
    error: TariffError


@define(slots=False)
class PostedReports:
    """Every report that was read. A file's fault is raised only when its report is asked for."""

    _reports: dict[tuple[ReportKind, Market], Prices] = Factory(dict)
    _generator_tables: list[Table] = Factory(list)
    _faults: list[_Fault] = Factory(list)

    @property
    def reports(self) -> list[Prices]:
        if self._faults:
            raise self._faults[0].error
        return list(self._reports.values())

    @property
    def is_empty(self) -> bool:
        return not self._reports and not self._faults

    def report(self, report: ReportKind, market: Market) -> Prices:
        """One report for one market. If it was not read, it has no intervals."""
        self._raise_fault(report, market)
        return self._reports.get((report, market)) or Prices.none(report, market)

    def report_if_sound(self, report: ReportKind, market: Market) -> Prices:
        """The same for a report that no answer rests on. With a fault it has no intervals."""
        try:
            return self.report(report, market)
        except TariffError:
            return Prices.none(report, market)

    @cached_property
    def generators(self) -> GeneratorPrices:
        """The real-time LBMP by PTID."""
        self._raise_fault("generators", "real_time")
        return GeneratorPrices.of(self._generator_tables)

    def _raise_fault(self, kind: _FileKind, market: Market) -> None:
        for fault in self._faults:
            if fault.kind == kind and fault.market in (market, None):
                raise fault.error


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
    collector = _Collector(reader, market)
    tables = read_ahead(reader.tables(sources, price_layouts.KIND, aside))
    try:
        wanted = _wanted(tables, reader, generators=generators)
        for (_, kind), alike in groupby(wanted, lambda table: (table.name, _kind_of(table))):
            collector.add_file(kind, alike)
    except _Fatal as fatal:
        raise fatal.args[0] from None
    return collector.merged()


class _Fatal(Exception):
    """Carries an error that ends all reading past the handler for the faults of one file."""


def _wanted(tables: Iterable[Table], reader: Reader, *, generators: bool) -> Iterator[Table]:
    """The tables that have rows and are wanted. No cell of the others is read."""
    try:
        for table in tables:
            if not len(table) and not table.fault:
                continue
            unwanted = price_layouts.not_final(table)
            if not unwanted and not generators and price_layouts.by_generator(table):
                unwanted = _GENERATORS
            if unwanted:
                reader.decline(table, unwanted.why, unwanted.advice, harmless=unwanted.harmless)
            else:
                yield table
    except TariffError as error:
        raise _Fatal(error) from None


@define
class _Collector:
    """Sorts the rows of one file after another by report and market."""

    reader: Reader
    market: Market | None
    _batches: dict[tuple[ReportKind, Market], list[PriceBatch]] = Factory(dict)
    _generator_tables: list[Table] = Factory(list)
    _faults: list[_Fault] = Factory(list)

    def add_file(self, kind: _FileKind, tables: Iterator[Table]) -> None:
        """Take the tables of one file, or else keep its fault."""
        first = next(tables)
        try:
            self._add(kind, chain([first], tables))
        except TariffError as error:
            self._faults.append(_Fault(kind, price_layouts.named_market(first), error))
            self.reader.notes.add(f"Prices that were not needed could not be read: {error}.")

    def merged(self) -> PostedReports:
        kinds = sorted(self._batches)
        reports = {kind: merge(*kind, self._batches.pop(kind)) for kind in kinds}
        return PostedReports(reports, self._generator_tables, self._faults)

    def _add(self, kind: _FileKind, tables: Iterable[Table]) -> None:
        market = None
        for table in _with_times(tables):
            market = market or price_stamps.market_of(table, self.market, self.reader)
            _note_assumptions(table, self.reader)
            table = price_stamps.as_nyiso_stamps(table, market, self.reader)
            if kind != "generators":
                batch = _batch(table, kind, market)
                self._batches.setdefault((kind, market), []).append(batch)
            elif market == "real_time":
                self._generator_tables.append(table)


def _with_times(tables: Iterable[Table]) -> Iterator[Table]:
    """The same rows, each with one zone and its TIME."""
    stamped = (price_stamps.with_stamp(table.if_sound()) for table in tables)
    zoned = (part for table in stamped for part in price_layouts.by_zone(table))
    return filter(len, timed(zoned, "stamp", ("zone", "version")))


def _kind_of(table: Table) -> _FileKind:
    if price_layouts.by_generator(table):
        return "generators"
    return "lbmp" if "lbmp" in table else "ancillary"


def _note_assumptions(table: Table, reader: Reader) -> None:
    """NYISO's own files always rely on row order in autumn, so that is no doubt."""
    for caveat in table.caveats:
        if caveat.endswith(BY_ROW_ORDER):
            reader.notes.add(caveat.partition(" If the rows")[0])
        else:
            reader.caveats[caveat] = None


def _batch(table: Table, report: ReportKind, market: Market) -> PriceBatch:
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
    return PriceBatch(keys, values, table.origins, coarse)


def _zones(table: Table, report: ReportKind) -> pl.Series:
    """Each row's zone, as its index among the report's places. Any PTID must agree with it."""
    read_zone = any_zone if report == "lbmp" else load_zone
    zone = cells.each(table, "zone", read_zone, pl.UInt8)
    if "ptid" in table:
        other = cells.each(table, "ptid", lambda text: read_zone(text) if text else None, pl.UInt8)
        table.refuse(zone != other, "ptid", "belongs to another zone than the row names")
    return zone
