"""A batch of schedule rows, as every later step of a settlement takes it."""

from collections.abc import Iterator, Mapping

import polars as pl
from attrs import evolve, frozen

from tariff.findings.timeline import UNCOVERED, EditionSpan
from tariff.ground.edition import Edition
from tariff.ground.market import Market
from tariff.settlement.charges import CAPACITY
from tariff.tables.exact.column import Column
from tariff.tables.parsing.instants import TIME
from tariff.tables.parsing.time_columns import STAMP
from tariff.tables.table import Table


@frozen
class ScheduleBatch:
    """Some rows of one market's schedule.

    The table also has the columns `resource_number`, `zone_number` and `key` (see keys.py). Its
    TIME is the start of a Day-Ahead row's hour, or the end of a real-time row's period.

    A product is absent from `amounts`, or missing in a row, where the book gives nothing for it.
    """

    market: Market
    table: Table
    amounts: Mapping[str, Column]

    def mw(self, name: str) -> Column:
        """A product's MW, with zero where the book gives none."""
        return (self.amounts.get(name) or Column.missing(len(self.table))).filled()

    def filter(self, keep: pl.Series) -> "ScheduleBatch":
        amounts = {name: column.filter(keep) for name, column in self.amounts.items()}
        return ScheduleBatch(self.market, self.table.filter(keep), amounts)

    def slice(self, start: int, count: int) -> "ScheduleBatch":
        amounts = {
            name: column.with_rows(lambda rows: rows.slice(start, count))
            for name, column in self.amounts.items()
        }
        table = evolve(self.table, frame=self.table.frame.slice(start, count))
        return ScheduleBatch(self.market, table, amounts)

    def gather(self, rows: pl.Series) -> "ScheduleBatch":
        amounts = {name: column.gather(rows) for name, column in self.amounts.items()}
        table = evolve(self.table, frame=self.table.frame[rows])
        return ScheduleBatch(self.market, table, amounts)

    def by_edition(self, timeline: list[EditionSpan]) -> Iterator[tuple[Edition, "ScheduleBatch"]]:
        """The rows under each edition. A row that no edition covers is refused."""
        if not len(self.table):
            return
        moments = self.table[TIME] - 1 if self.market == "real_time" else self.table[TIME]
        first, last = pl.DataFrame([moments]).select(first=pl.min(TIME), last=pl.max(TIME)).row(0)
        for period in timeline:
            if last < period.start or period.end <= first:
                continue
            if period.start <= first and last < period.end:
                part = self
            else:
                part = self.filter(moments.is_between(period.start, period.end, "left"))
            if period.edition is None:
                every_row = part.table[TIME].is_not_null()
                part.table.refuse(every_row, STAMP, f"has no edition; {UNCOVERED}")
            elif len(part.table):
                yield period.edition, part


def has_capacity(amounts: Mapping[str, Column], row_count: int) -> pl.Series:
    """Whether each row has any reserve or regulation."""
    has_product = [
        mw.numerators.fill_null(0) != 0 for name, mw in amounts.items() if name in CAPACITY
    ]
    no_rows = pl.repeat(False, row_count, eager=True)
    return pl.select(pl.any_horizontal(no_rows, *has_product)).to_series()
