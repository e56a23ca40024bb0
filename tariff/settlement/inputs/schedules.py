"""Reading a supplier's Day-Ahead and real-time schedules."""

from collections.abc import Iterable, Iterator, Mapping

import polars as pl
from attrs import Factory, define, evolve

from tariff.ground.errors import TariffError
from tariff.ground.market import Market
from tariff.settlement.charges import CAPACITY
from tariff.settlement.inputs import schedule_layouts, schedule_shapes
from tariff.settlement.inputs.headings import with_ptids_as_names
from tariff.settlement.inputs.keys import pack_key
from tariff.settlement.inputs.resource_index import ResourceIndex
from tariff.settlement.inputs.schedule_batch import ScheduleBatch
from tariff.settlement.inputs.user_headings import UserHeadings
from tariff.tables.exact.column import Column, rows_where
from tariff.tables.files.reader import Reader, Source
from tariff.tables.parsing import cells
from tariff.tables.parsing.instants import timed
from tariff.tables.parsing.numbers import numbers
from tariff.tables.parsing.time_columns import STAMP, with_stamp
from tariff.tables.parsing.total_rows import without_totals
from tariff.tables.table import Table


@define
class ScheduleReader:
    """Reads a schedule in two steps: `tables` finds its rows, and `batch` reads their numbers."""

    resource_index: ResourceIndex
    user_headings: UserHeadings
    missing_is_zero: bool
    _day_ahead_headings: dict[str, Mapping[str, str]] = Factory(dict)  # by the table's name

    def tables(self, source: Source, market: Market, reader: Reader) -> Iterator[Table]:
        """The schedule's tables, each with a column for each product, and with TIME.

        TIME is the instant as written. The table's `marks` says whether that is a start or an end.
        """
        long_tables = []
        for table in timed(self._stamped(source, market, reader), STAMP, ("resource", "product")):
            self.user_headings.note(table, reader, is_schedule=True)
            if not len(table):
                continue
            if schedule_shapes.is_long(table):
                long_tables.append(self._ready_to_widen(table, reader))
            else:
                yield table
        for marks in dict.fromkeys(table.marks for table in long_tables):
            yield schedule_shapes.widened([table for table in long_tables if table.marks == marks])

    def batch(self, table: Table, market: Market, hour: pl.Series, reader: Reader) -> ScheduleBatch:
        """Identify a table's resources and read its numbers. `hour` is each row's, since 1970."""
        table = self.resource_index.identify(table)
        table = table.adding(key=pack_key(table["resource_number"].cast(pl.Int64), hour))
        amounts = {}
        for name in (*CAPACITY, "energy"):
            if name in table:
                amounts[name] = self._megawatts(table, name, reader)
        for name in (*schedule_layouts.OPERATION, *schedule_layouts.BIDS, "reserve_charge"):
            if name in table:
                amounts[name] = numbers(table, name, blank=True)
        batch = ScheduleBatch(market, table, amounts)
        if market == "day_ahead":
            return batch
        return evolve(batch, amounts=amounts | self._movement_and_performance(batch, reader))

    def _stamped(self, source: Source, market: Market, reader: Reader) -> Iterator[Table]:
        """This market's rows, without any totals, and with their times brought into STAMP."""
        layout = self.user_headings.applied_to(schedule_layouts.layout(market))
        tables = self._without_other_market(reader.tables(source, layout), market, reader)
        amount_columns = (*schedule_layouts.MEGAWATTS, "mw")
        tables = without_totals(
            map(_encoded, tables), schedule_layouts.LABELS, amount_columns, reader.notes
        )
        for table in tables:
            of_market = schedule_shapes.rows_of_market(with_ptids_as_names(table), market)
            yield with_stamp(of_market, schedule_layouts.PREFERRED_TIMES[market])

    def _without_other_market(
        self, tables: Iterable[Table], market: Market, reader: Reader
    ) -> Iterator[Table]:
        """In a workbook or folder, pass over the tables that are the other market's."""
        any_kept = False
        declined = None
        for table in tables:
            read_twice = market == "real_time" and self._was_read_as_day_ahead(table)
            short_name = reader.members.get(table.name)  # None for a table given by itself
            if short_name is not None and (
                read_twice or schedule_shapes.is_for_other_market(table, short_name, market)
            ):
                reader.decline(table, "it looks like the other market's schedule")
                declined = table
                continue
            if read_twice:
                table = table.assuming("the same columns were read for both markets.")
            elif market == "day_ahead":
                self._day_ahead_headings[table.name] = table.headings
            any_kept = True
            yield table
        if declined and not any_kept:
            raise TariffError(
                f"{declined.name} looks like the other market's schedule, and nothing beside it is "
                f"{schedule_layouts.NAMES[market]}; give the file, or the sheet like "
                "book.xlsx#SHEET"
            )

    def _was_read_as_day_ahead(self, table: Table) -> bool:
        """Whether the same columns of the same rows have been taken as the Day-Ahead schedule."""
        same_columns = self._day_ahead_headings.get(table.name) == table.headings
        return same_columns and "market" not in table

    def _ready_to_widen(self, table: Table, reader: Reader) -> Table:
        """Check a table that has a row for each product, and fill in any blank MW."""
        if "product" not in table:
            raise TariffError(f"{table.name}: {table.headings['mw']} needs a product column")
        self._check_blanks(table, "mw", reader)
        return table.adding(mw=table["mw"].cast(pl.String).fill_null("0"))

    def _megawatts(self, table: Table, name: str, reader: Reader) -> Column:
        """A product's MW. In a widened table, a gap is a product with no row, and is no blank."""
        mw = numbers(table, name, blank=True, signed=name == "energy")
        if schedule_shapes.was_widened(table) or not mw.numerators.has_nulls():
            return mw
        self._check_blanks(table.adding(**{name: mw.numerators}), name, reader)
        return mw.filled()

    def _check_blanks(self, table: Table, name: str, reader: Reader) -> None:
        """Refuse a blank in this column or, if the user allows blanks, say that there were some."""
        if not self.missing_is_zero:
            table.refuse(table[name].is_null(), name, "is empty; write 0, or say --missing-is-zero")
        elif table[name].has_nulls():
            caveat = f"{table.name}: blanks in {table.headings[name]} were taken as zero, as asked."
            reader.caveats[caveat] = None

    def _movement_and_performance(self, batch: ScheduleBatch, reader: Reader) -> dict[str, Column]:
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
            amounts["movement"] = self._movement(table, regulating, reader)
        amounts["performance_index"] = _performance_index(table, regulating)
        return amounts

    def _movement(self, table: Table, regulating: pl.Series, reader: Reader) -> Column:
        """The MW of movement, which a row gives if it has regulation, and only then."""
        movement = numbers(table, "movement", blank=True, signed=False)
        regulating_rows = table.adding(movement=movement.numerators).filter(regulating)
        self._check_blanks(regulating_rows, "movement", reader)
        unscheduled = ~regulating & rows_where(movement > 0)
        table.refuse(unscheduled, "movement", "has no regulation schedule")
        return movement.filled()


def _performance_index(table: Table, regulating: pl.Series) -> Column:
    """The index, from 0 to 1. It is read as a percentage if every cell is written like 95%."""
    name = "performance_index"
    written = table[name].drop_nulls()
    if written.dtype == pl.String and written.str.ends_with("%").all():
        without_signs = table.adding(**{name: table[name].str.strip_suffix("%")})
        index = numbers(without_signs, name, blank=True, signed=False) / 100
    else:
        index = numbers(table, name, blank=True, signed=False)
    table.refuse(regulating & index.numerators.is_null(), name, "is empty")
    table.refuse(rows_where(index > 1), name, "is above 1")
    return index.filled()


def _encoded(table: Table) -> Table:
    """Names as codes, so that each later look at them is quick."""
    codes = {name: cells.as_enum(table[name]) for name in ("resource", "zone") if name in table}
    return table.adding(**codes)
