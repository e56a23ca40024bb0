"""Reading a supplier's Day-Ahead and real-time schedules."""

from collections.abc import Iterable, Iterator, Sequence

import polars as pl
from attrs import Factory, define, evolve

from tariff.ground.errors import TariffError
from tariff.ground.market import Market
from tariff.settlement.charges import CAPACITY
from tariff.settlement.inputs import (
    changes,
    lookalikes,
    markets,
    row_periods,
    schedule_columns,
    schedule_shapes,
    sheet_names,
)
from tariff.settlement.inputs.headings import HINT, with_ptids_as_names
from tariff.settlement.inputs.keys import pack_key
from tariff.settlement.inputs.resource_index import ResourceIndex
from tariff.settlement.inputs.schedule_batch import ScheduleBatch
from tariff.tables.exact.column import Column, rows_where
from tariff.tables.files.reader import Reader, Source
from tariff.tables.kind import Incomplete, NoHeader
from tariff.tables.layout import Layout
from tariff.tables.parsing import cells
from tariff.tables.parsing.instants import timed
from tariff.tables.parsing.numbers import numbers
from tariff.tables.parsing.quantities import companions, quantities
from tariff.tables.parsing.time_columns import STAMP, WITHIN_THE_HOUR, with_stamp
from tariff.tables.parsing.total_rows import without_totals
from tariff.tables.sheets.reading import Reading
from tariff.tables.table import Table

_IS_BLANK = (
    "is empty; write 0, or say --missing-is-zero. If a blank means another column's MW, give "
    "if_blank in a layout"
)
_IS_BLANK_IN_A_LOG = (
    "is empty, which could be 0 MW or no change; write the MW, or give each product a table of its "
    "own that drops the blank rows"
)
_MORE_THAN_ANY = 2620  # MW: the usual target for all of the state's 30-minute reserve


@define
class ScheduleReader:
    """Reads a schedule in two steps: `tables` finds its rows, and `batch` reads their numbers."""

    resource_index: ResourceIndex
    missing_is_zero: bool
    hold: int | None  # in seconds; None if each real-time row is for one price interval
    zeros: dict[str, None] = Factory(dict)  # each kind of gap that was taken as 0 MW
    doubts: dict[str, str] = Factory(dict)  # by table
    _has_other_rows: dict[Market, set[str]] = Factory(dict)  # tables with both markets' rows

    def tables(self, source: Source, market: Market, reader: Reader) -> Iterator[Table]:
        """The schedule's tables, each with a column for each product, and with TIME.

        The table's `marks` says whether TIME is a start or an end.
        """
        return self.shaped(self.timed(source, market, reader), market, reader)

    def timed(self, source: Source, market: Market, reader: Reader) -> Iterator[Table]:
        """The tables that have any rows, in the book's own shape, with TIME as it is written."""
        series = ("resource", "product", *WITHIN_THE_HOUR)
        return filter(len, timed(self._stamped(source, market, reader), STAMP, series))

    def shaped(self, tables: Iterable[Table], market: Market, reader: Reader) -> Iterator[Table]:
        """The same with one row for each resource and period."""
        long_tables = []
        for table in self._latest_of_each_period(tables, market, reader.account.layout):
            if schedule_shapes.is_long(table):
                reader.note(table)
                long_tables.append(self._ready_to_widen(table))
            else:
                reader.note(schedule_shapes.doubting_unused(table))
                yield table
        for marks in dict.fromkeys(table.marks for table in long_tables):
            yield schedule_shapes.widened([table for table in long_tables if table.marks == marks])

    def _latest_of_each_period(
        self, tables: Iterable[Table], market: Market, layout: Layout
    ) -> Iterator[Table]:
        """A version replaces a whole row. If the holds differ, it replaces only its own periods."""
        versioned = [each for each in layout.of_role(market) if "version" in each.columns]
        holds_differ = len({each.hold for each in versioned}) > 1
        if self.hold and holds_differ and not any(each.until_next_row for each in versioned):
            hold = self.hold
            periods = (
                row_periods.by_start(each, hold) for each in schedule_shapes.joined_logs(tables)
            )
            return schedule_shapes.latest_versions(periods)
        rows = row_periods.day_ahead_rows if market == "day_ahead" else row_periods.real_time_rows
        latest = schedule_shapes.joined_logs(schedule_shapes.latest_versions(tables))
        return (rows(table, self.hold) for table in latest)

    def rows_not_read(self, reader: Reader) -> Iterator[str]:
        """A doubt for each table with rows of a market that it was not then read for."""
        for market, names in self._has_other_rows.items():
            other = schedule_columns.OTHER_MARKET[market]
            for name in sorted(names):
                roles = {reading.kind.role for reading in reader.account.readings_of(name)}
                if other in reader.account.kinds and other not in roles:
                    what = schedule_columns.NAMES[other]
                    yield f"{name}: its rows of {what} went unread. A layout can keep or drop them."

    def batch(self, table: Table, market: Market, hour: pl.Series) -> ScheduleBatch:
        """Identify a table's resources and read its numbers. `hour` is each row's, since 1970."""
        table = self.resource_index.identify(table)
        table = table.adding(key=pack_key(table["resource_number"].cast(pl.Int64), hour))
        amounts = {}
        for name in (*CAPACITY, "energy"):
            if name in table:
                amounts[name] = self._megawatts(table, name)
        for name in (*schedule_columns.OPERATION, *schedule_columns.BIDS, "reserve_charge"):
            if name in table:
                amounts[name] = quantities(table, name, blank=True)
        for name in schedule_columns.OFFERS:
            if name in table:
                amounts[name] = quantities(table, name, blank=True, signed=False)
        batch = ScheduleBatch(market, table, amounts)
        if market == "day_ahead":
            if doubt := lookalikes.sum_of_the_others(batch):
                self.doubts.setdefault(table.name, doubt)
            return batch
        return evolve(batch, amounts=amounts | self._movement_and_performance(batch))

    def _stamped(self, source: Source, market: Market, reader: Reader) -> Iterator[Table]:
        """This market's rows, without any totals, and with their times brought into STAMP."""
        tables = map(_encoded, found(source, market, reader))
        amount_columns = (*schedule_columns.MEGAWATTS, "mw")
        for table in without_totals(tables, schedule_columns.LABELS, amount_columns, reader.notes):
            of_market = schedule_shapes.rows_of_market(with_ptids_as_names(table), market)
            if len(of_market) < len(table):
                self._has_other_rows.setdefault(market, set()).add(table.name)
            stamped = with_stamp(of_market, schedule_columns.PREFERRED_TIMES[market])
            if len(stamped) and STAMP not in stamped:
                heading = table.headings["interval_number"]
                raise TariffError(f"{table.name}: {heading} needs a date column beside it")
            yield stamped

    def _ready_to_widen(self, table: Table) -> Table:
        """Check a table that has a row for each product, and fill in any blank MW."""
        if "product" not in table:
            raise TariffError(f"{table.name}: {table.headings['mw']} needs a product column{HINT}")
        self._check_blanks(table, "mw")
        return table.adding(mw=table["mw"].cast(pl.String).fill_null("0"))

    def _megawatts(self, table: Table, name: str) -> Column:
        """A product's MW. In a widened table, a gap is a product with no row, and is no blank."""
        signed = name == "energy" or bool(table.layout.as_changes)
        mw = quantities(table, name, blank=True, signed=signed)
        if (
            name != "energy"
            and mw.bound > _MORE_THAN_ANY * mw.denominator
            and not _has_units(table)
        ):
            self._doubt_size(table, name, mw)
        if schedule_shapes.was_widened(table) or not mw.numerators.has_nulls():
            return mw
        self._check_blanks(table.adding(**{name: mw.numerators}), name)
        return mw.filled()

    def _doubt_size(self, table: Table, name: str, mw: Column) -> None:
        if (too_large := rows_where(mw > _MORE_THAN_ANY)).any():
            self.doubts.setdefault(
                table.name,
                f"{table.place(too_large.arg_true()[0])}: {table.headings[name]} is over "
                f"{_MORE_THAN_ANY:,} MW, so may be in kW. Give it a unit in a layout.",
            )

    def _check_blanks(self, table: Table, name: str) -> None:
        """Refuse a blank in this column or, if the user allows blanks, say that there were some."""
        if table.layout.until_next_row:
            table.refuse(table[name].is_null(), name, _IS_BLANK_IN_A_LOG)
        elif not self.missing_is_zero:
            table.refuse(table[name].is_null(), name, _IS_BLANK)
        elif table[name].has_nulls():
            self.zeros[f"{table.name}: blanks in {table.headings[name]} were taken as zero."] = None

    def _movement_and_performance(self, batch: ScheduleBatch) -> dict[str, Column]:
        """Whichever of regulation's two further columns a real-time schedule has."""
        table = batch.table
        if "movement" in table and "performance_index" not in table:
            heading = table.headings["movement"]
            raise TariffError(f"{table.name}: {heading} needs a performance_index column beside it")
        if "performance_index" not in table:
            return {}
        if "regulation" not in table:
            heading = table.headings["movement" if "movement" in table else "performance_index"]
            raise TariffError(f"{table.name}: {heading} needs a regulation_mw column")
        regulating = batch.mw("regulation").numerators != 0
        amounts = {}
        if "movement" in table:
            amounts["movement"] = self._movement(table, regulating)
        amounts["performance_index"] = _performance_index(table, regulating)
        return amounts

    def _movement(self, table: Table, regulating: pl.Series) -> Column:
        """The MW of movement, which a row gives if it has regulation, and only then."""
        movement = quantities(table, "movement", blank=True, signed=False)
        regulating_rows = table.adding(movement=movement.numerators).filter(regulating)
        self._check_blanks(regulating_rows, "movement")
        unscheduled = ~regulating & rows_where(movement > 0)
        table.refuse(unscheduled, "movement", "has no regulation schedule")
        return movement.filled()


def _has_units(table: Table) -> bool:
    """Whether the user's own layout gives a unit or a scale."""
    if table.given is None:
        return False
    stated = [source.unit or source.scale for source in table.given.columns.values()]
    return any(stated) or bool(table.given.across and table.given.across.unit)


def found(source: Source, market: Market, reader: Reader) -> Iterator[Table]:
    """A market's tables. A name or title gives a resource only if no table has a column of them."""
    kind = schedule_columns.kind(market)
    names_would_help = False
    names_are_resources = False

    def review(reading: Reading, earlier: Sequence[Reading]) -> Reading:
        nonlocal names_would_help
        reading = sheet_names.with_sheet_name(reading, resource_too=names_are_resources)
        names_would_help |= sheet_names.lacks_only_resource(reading)
        name = reading.layout.columns.get("resource")
        is_from_title = name and name.cell and "resource" in reading.guesses and not reading.given
        if is_from_title and not names_are_resources:
            names_would_help = True
            raise Incomplete(reading.sheet.name, "only its title names a resource", nearness=1)
        if not kind.lacking(reading.columns):
            markets.decline_if_not_meant(reading)
            markets.refuse_if_read_twice(reading, earlier)
            reading.doubts += changes.doubts_by_words(reading)
            reading.doubts += lookalikes.ten_minutes_of_spinning(reading)
        return reading

    if source is None:
        return
    any_found = False
    try:
        for table in reader.tables(source, kind, review=review):
            any_found = True
            yield table
    except NoHeader:
        if any_found or not names_would_help:
            raise
    if names_would_help and not any_found:
        names_are_resources = True
        yield from reader.tables(source, kind, review=review)


def _performance_index(table: Table, regulating: pl.Series) -> Column:
    """The index, from 0 to 1. It is read as a percentage if every cell is written like 95%."""
    name = "performance_index"
    written = table[name].drop_nulls()
    if written.dtype == pl.String and written.str.ends_with("%").all():
        without_signs = table.adding(**{name: table[name].str.strip_suffix("%")})
        index = numbers(without_signs, name, blank=True, signed=False) / 100
    else:
        index = quantities(table, name, blank=True, signed=False)
        if companions(name)[0] in table and 0 < index.bound * 100 <= index.denominator:
            heading = table.headings[name]
            raise TariffError(f"{table.name}: {heading} is never above 1, so leave out its unit")
    table.refuse(regulating & index.numerators.is_null(), name, "is empty")
    table.refuse(
        rows_where(index > 1),
        name,
        "is above 1; if it is a percentage, give it scale = 0.01 in a layout",
    )
    return index.filled()


def _encoded(table: Table) -> Table:
    """Names as codes, so that each later look at them is quick."""
    codes = {name: cells.as_enum(table[name]) for name in ("resource", "zone") if name in table}
    return table.adding(**codes)
