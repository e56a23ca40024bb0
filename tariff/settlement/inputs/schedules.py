"""Reading a supplier's Day-Ahead and real-time schedules."""

from collections.abc import Iterable, Iterator, Mapping

import polars as pl
from attrs import Factory, define, evolve, frozen

from tariff.findings.periods import UNCOVERED, Period
from tariff.ground.edition import Edition
from tariff.ground.errors import TariffError
from tariff.ground.market import Market
from tariff.settlement.charges import CAPACITY
from tariff.settlement.inputs import schedule_layouts
from tariff.settlement.inputs.headings import Columns, by_name
from tariff.settlement.inputs.resource_index import HOURS, Fleet
from tariff.tables.exact.column import Column, rows_where
from tariff.tables.files.reader import Reader, Source
from tariff.tables.parsing import cells
from tariff.tables.parsing.instants import TIME, timed
from tariff.tables.parsing.numbers import numbers
from tariff.tables.parsing.time_columns import STAMP, with_stamp
from tariff.tables.parsing.total_rows import without_totals
from tariff.tables.table import Table


@frozen
class Rows:
    """A batch of schedule rows. Its table also has the columns `number`, `place` and `key`.

    A product is absent from `amounts`, or missing in a row, where the book gives nothing for it.
    """

    market: Market
    table: Table
    amounts: Mapping[str, Column]

    def mw(self, name: str) -> Column:
        """A product's MW, with none where the book gives none."""
        return (self.amounts.get(name) or Column.missing(len(self.table))).filled()

    def filter(self, keep: pl.Series) -> "Rows":
        kept = {name: c.filter(keep) for name, c in self.amounts.items()}
        return Rows(self.market, self.table.filter(keep), kept)

    def slice(self, start: int, count: int) -> "Rows":
        kept = {
            n: c.with_rows(lambda rows: rows.slice(start, count)) for n, c in self.amounts.items()
        }
        return Rows(
            self.market, evolve(self.table, frame=self.table.frame.slice(start, count)), kept
        )

    def gather(self, index: pl.Series) -> "Rows":
        kept = {name: c.gather(index) for name, c in self.amounts.items()}
        return Rows(self.market, evolve(self.table, frame=self.table.frame[index]), kept)

    def by_edition(self, timeline: list[Period]) -> Iterator[tuple[Edition, "Rows"]]:
        moment = self.table[TIME] - 1 if self.market == "real_time" else self.table[TIME]
        low, high = pl.DataFrame([moment]).select(low=pl.min(TIME), high=pl.max(TIME)).row(0)
        for period in timeline if len(moment) else ():
            if period.start <= high and low < period.end:
                whole = period.start <= low and high < period.end
                rows = (
                    self
                    if whole
                    else self.filter(moment.is_between(period.start, period.end, "left"))
                )
                if period.edition and len(rows.table):
                    yield period.edition, rows
                else:
                    rows.table.refuse(
                        rows.table[TIME].is_not_null(), STAMP, f"has no edition; {UNCOVERED}"
                    )


def scheduled(amounts: Mapping[str, Column], rows: int) -> pl.Series:
    """The rows with any reserve or regulation."""
    present = [c.numerators.fill_null(0) != 0 for name, c in amounts.items() if name in CAPACITY]
    return pl.select(pl.any_horizontal(pl.repeat(False, rows, eager=True), *present)).to_series()


@define
class ScheduleReader:
    fleet: Fleet
    named: Columns
    blank_is_zero: bool
    _day_ahead: dict[str, Mapping[str, str]] = Factory(dict)  # the headings read in each table

    def tables(self, source: Source, market: Market, reader: Reader) -> Iterator[Table]:
        """The schedule's tables with TIME, which is what each one's stamps say that it marks."""
        layout, long = self.named.applied(schedule_layouts.layout(market)), []
        found = map(_encoded, self._own(reader.tables(source, layout), market, reader))
        rows = without_totals(
            found, schedule_layouts.KEYS, (*schedule_layouts.MEGAWATTS, "mw"), reader.notes
        )
        stamped = (
            with_stamp(
                schedule_layouts.of_market(by_name(t), market), schedule_layouts.PREFERRED[market]
            )
            for t in rows
        )
        for table in timed(stamped, STAMP, ("resource", "product")):
            self.named.note(table, reader, schedule=True)
            if len(table) and not schedule_layouts.is_long(table):
                yield table
            elif len(table):
                if "product" not in table:
                    raise TariffError(
                        f"{table.name}: {table.headings['mw']} needs a product column"
                    )
                self._blanks(table, "mw", reader)
                long.append(table.adding(mw=table["mw"].cast(pl.String).fill_null("0")))
        for marks in dict.fromkeys(table.marks for table in long):
            yield schedule_layouts.widened([table for table in long if table.marks == marks])

    def _own(self, tables: Iterable[Table], market: Market, reader: Reader) -> Iterator[Table]:
        """In a workbook or folder, the tables that are not the other market's."""
        fitted, declined = False, None
        for table in tables:
            again = market == "real_time" and self._day_ahead.get(table.name) == table.headings
            again &= "market" not in table
            if table.name in reader.members and (
                again or schedule_layouts.other_markets(table, reader.members[table.name], market)
            ):
                reader.decline(declined := table, "it looks like the other market's schedule")
                continue
            if again:
                table = table.assuming("the same columns were read for both markets.")
            elif market == "day_ahead":
                self._day_ahead[table.name] = table.headings
            fitted = True
            yield table
        if declined and not fitted:
            raise TariffError(
                f"{declined.name} looks like the other market's schedule, and nothing beside it is "
                f"{schedule_layouts.NAMES[market]}; give the file, or the sheet like "
                "book.xlsx#SHEET"
            )

    def rows(self, table: Table, market: Market, hour: pl.Series, reader: Reader) -> Rows:
        number, place = self.fleet.identify(table)
        table = table.adding(number=number, place=place, key=number.cast(pl.Int64) * HOURS + hour)
        amounts = {}
        for name in (name for name in (*CAPACITY, "energy") if name in table):
            mw = numbers(table, name, blank=True, signed=name == "energy")
            given = "mw" in table.headings and "mw" not in table  # else it has no row, and no blank
            if not given and mw.numerators.has_nulls():
                self._blanks(table.adding(**{name: mw.numerators}), name, reader)
                mw = mw.filled()
            amounts[name] = mw
        for name in (
            name
            for name in (*schedule_layouts.OPERATION, *schedule_layouts.BIDS, "reserve_charge")
            if name in table
        ):
            amounts[name] = numbers(table, name, blank=True)
        rows = Rows(market, table, amounts)
        return (
            rows
            if market == "day_ahead"
            else evolve(rows, amounts=amounts | self._performance(rows, reader))
        )

    def _blanks(self, table: Table, name: str, reader: Reader) -> None:
        if not self.blank_is_zero:
            table.refuse(table[name].is_null(), name, "is empty; write 0, or say --missing-is-zero")
        elif table[name].has_nulls():
            reader.caveats[
                f"{table.name}: blanks in {table.headings[name]} were taken as zero, as asked."
            ] = None

    def _performance(self, rows: Rows, reader: Reader) -> dict[str, Column]:
        table, amounts = rows.table, {}
        if "movement" in table and "performance_index" not in table:
            heading = table.headings["movement"]
            raise TariffError(f"{table.name}: {heading} needs a performance_index column beside it")
        for name in (name for name in ("movement", "performance_index") if name in table):
            if "regulation" not in table:
                raise TariffError(
                    f"{table.name}: {table.headings[name]} needs a regulation_mw column"
                )
            column = _percentages(table, name) or numbers(table, name, blank=True, signed=False)
            regulating = rows.mw("regulation").numerators != 0
            if name == "movement":
                self._blanks(
                    table.adding(movement=column.numerators).filter(regulating), name, reader
                )
                table.refuse(
                    ~regulating & rows_where(column > 0), name, "has no regulation schedule"
                )
            else:
                table.refuse(regulating & column.numerators.is_null(), name, "is empty")
                table.refuse(rows_where(column > 1), name, "is above 1")
            amounts[name] = column.filled()
        return amounts


def _encoded(table: Table) -> Table:
    """Names as codes, so that each later look at them is quick."""
    return table.adding(
        **{name: cells.as_enum(table[name]) for name in ("resource", "zone") if name in table}
    )


def _percentages(table: Table, name: str) -> Column | None:
    """The performance index, if every cell of it is written like 95%."""
    texts = table[name].drop_nulls()
    if name == "movement":
        return None
    if texts.dtype == pl.String and texts.str.ends_with("%").all():
        table = table.adding(**{name: table[name].str.strip_suffix("%")})
        return numbers(table, name, blank=True, signed=False) / 100
    return None
