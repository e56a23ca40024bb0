"""Matching each real-time row to the price intervals that it covers."""

from collections.abc import Iterator
from typing import Literal, TypeAlias

import polars as pl
from attrs import define

from tariff.ground.clock import HOUR, NOMINAL_INTERVAL
from tariff.ground.errors import TariffError
from tariff.settlement.inputs.schedules import Rows, scheduled
from tariff.settlement.prices.lookup import Rates
from tariff.tables.exact.column import Column
from tariff.tables.parsing.instants import TIME
from tariff.tables.parsing.time_columns import HOURLY, STAMP
from tariff.tables.table import Table

Hold: TypeAlias = Literal["5min", "15min", "1h"]
HOLDS: dict[Hold, int] = {"5min": 300, "15min": 900, "1h": HOUR}
_CHUNK = 1 << 19


def day_ahead_hours(table: Table) -> Table:
    """With TIME at the start of each row's hour."""
    table.refuse(table[TIME] % HOUR != 0, STAMP, "is not on the hour")
    ending = table.marks in ("hour_ending", "interval_end")
    return table.adding(**{TIME: table[TIME] - HOUR}) if ending else table


@define
class Holder:
    """`seconds` is how long each row's MW holds, or None for one price interval."""

    seconds: int | None
    rates: Rates
    _grid: int = HOUR  # the longest period on whose edges every row so far has fallen

    def ends(self, table: Table) -> Table:
        """With TIME at the end of each row's period."""
        time, starting = table[TIME], table.marks in ("hour_beginning", "interval_start")
        if table.marks in HOURLY and self.seconds != HOUR:
            raise TariffError(
                f"{table.name}: its rows are hours; if each MW held all hour, say --hold 1h"
            )
        if (
            self.seconds == HOUR
            and "clock" in table
            and table.marks == "interval_end"
            and "interval_end" not in table
        ):
            heading = table.headings["clock"]
            raise TariffError(
                f"{table.name}: {heading!r} could be the hour's beginning or end; say which, like "
                f"--column hour_beginning={heading!r}"
            )
        while self._grid > 1 and (time % self._grid != 0).any():
            self._grid = max((s for s in HOLDS.values() if s < self._grid), default=1)
        if self.seconds:
            if self._grid < self.seconds:
                cause = f"is not on a {self.seconds // 60}-minute mark, as --hold needs"
                table.refuse(time % self.seconds != 0, STAMP, cause)
            return table.adding(**{TIME: time + self.seconds}) if starting else table
        if not starting:
            return table
        known = self.rates.prices.times
        interval = known.search_sorted(time, "right")
        starts = pl.concat([known - self.rates.seconds, pl.Series([None], dtype=pl.Int64)])
        cause = f"is not the start of an interval in the real-time prices{self.advice()}"
        table.refuse(starts.gather(interval).ne_missing(time), STAMP, cause)
        return table.adding(**{TIME: known.gather(interval)})

    def advice(self, lacking: int | None = None) -> str:
        """To hold the rows, if they are regular and that would cover a stamp that has no row."""
        hold = next((name for name, seconds in HOLDS.items() if seconds == self._grid), None)
        if (
            not hold
            or self._grid == self.seconds
            or (lacking is not None and not lacking % self._grid)
        ):
            return ""
        return f"; the rows look regular, so if each one's MW held for {hold}, say --hold {hold}"

    def spread(self, rows: Rows) -> Iterator[Rows]:
        """A row for each part of a price interval that lies in a held period."""
        if not self.seconds:
            yield rows
            return
        size = _CHUNK * NOMINAL_INTERVAL // self.seconds
        for start in range(0, len(rows.table), size):
            yield self._spread(rows.slice(start, size), self.seconds)

    def _spread(self, rows: Rows, held: int) -> Rows:
        time, rates = rows.table[TIME], self.rates
        parts = rates.periods(held, time)
        if (short := parts["seconds"] != held).any():
            cause = "is in a period that the real-time prices do not wholly cover"
            rows.table.refuse(short & scheduled(rows.amounts, len(time)), STAMP, cause)
        index = parts.select(
            pl.int_ranges("first", pl.col("first") + pl.col("count"), dtype=pl.UInt32)
        )
        index = index.with_row_index().explode("first").drop_nulls()
        rows = rows.gather(index["index"])
        table = rows.table.adding(
            **{TIME: rates.prices.times.gather(index["first"])}, interval=index["first"]
        )
        amounts = dict(rows.amounts)
        if "movement" in amounts:  # see the reading held-periods
            amounts["movement"] *= Column.measured(
                rates.seconds.gather(index["first"]).fill_null(0), held
            )
        return Rows(rows.market, table, amounts)
