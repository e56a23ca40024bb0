"""Matching each real-time row to the price intervals that it covers."""

from collections.abc import Iterator

import polars as pl
from attrs import define

from tariff.ground.clock import HOUR, NOMINAL_INTERVAL
from tariff.ground.errors import TariffError
from tariff.settlement.inputs.schedule_batch import ScheduleBatch, has_capacity
from tariff.settlement.prices.lookup import PriceLookup
from tariff.tables.exact.column import Column
from tariff.tables.layout import HOLDS
from tariff.tables.parsing import quantities
from tariff.tables.parsing.instants import TIME
from tariff.tables.parsing.time_columns import STAMP, naming
from tariff.tables.table import Table

_SPREAD_ROWS = 1 << 19  # about how many rows a batch may have once it is spread


def at_hour_starts(table: Table) -> Table:
    """A Day-Ahead table, with TIME at the start of each row's hour."""
    table.refuse(table[TIME] % HOUR != 0, STAMP, "is not on the hour")
    if table.marks in ("hour_ending", "interval_end"):
        return table.adding(**{TIME: table[TIME] - HOUR})
    return table


@define
class HeldPeriods:
    """The period for which each real-time row's MW holds, and the price intervals within it."""

    seconds: int | None  # as --hold says; None if each row is for one price interval
    real_time_prices: PriceLookup
    _spacing: int = HOUR  # the longest period on whose edges every row so far has fallen

    def at_period_ends(self, table: Table) -> Table:
        """A real-time table, with TIME at the end of each row's period."""
        self._refuse_unclear_hours(table)
        time = table[TIME]
        self._narrow_spacing(time)
        if self.seconds and self._spacing < self.seconds:
            cause = f"is not on a {self.seconds // 60}-minute mark, as --hold needs"
            table.refuse(time % self.seconds != 0, STAMP, cause)
        if table.marks not in ("hour_beginning", "interval_start"):
            return table
        ends = time + self.seconds if self.seconds else self._ends_of_intervals(table)
        return table.adding(**{TIME: ends})

    def with_lengths(self, table: Table) -> Iterator[Table]:
        """MWh for a price interval become MW by its length. Each length gets a table of its own,
        since one column cannot hold fractions over hundreds of different lengths."""
        if self.seconds or not quantities.has_energy(table):
            yield table
            return
        lookup = self.real_time_prices
        seconds = lookup.seconds.gather(lookup.find(table[TIME]))
        cause = f"is not an interval of known length in the real-time prices{self.advice()}"
        table.refuse(seconds.is_null(), STAMP, cause)
        table = table.adding(**{quantities.SECONDS: seconds})
        for length in seconds.unique(maintain_order=True):
            yield table.filter(seconds == length)

    def advice(self, time_without_row: int | None = None) -> str:
        """The end of a message that suggests --hold, or nothing if that would not help.

        It helps if the rows are regular, and the time that has no row falls between two of them.
        """
        hold = next((name for name, seconds in HOLDS.items() if seconds == self._spacing), None)
        if hold is None or self._spacing == self.seconds:
            return ""
        if time_without_row is not None and time_without_row % self._spacing == 0:
            return ""
        return f"; the rows look regular, so if each one's MW held for {hold}, say --hold {hold}"

    def spread(self, batch: ScheduleBatch) -> Iterator[ScheduleBatch]:
        """A row for each part of a price interval that lies in a held period."""
        if not self.seconds:
            yield batch
            return
        size = _SPREAD_ROWS * NOMINAL_INTERVAL // self.seconds
        for start in range(0, len(batch.table), size):
            yield self._spread(batch.slice(start, size), self.seconds)

    def _refuse_unclear_hours(self, table: Table) -> None:
        """Hourly rows must say whether they mark the beginning or the end."""
        only_taken_as_ends = table.marks == "interval_end" and "interval_end" not in table
        if self.seconds == HOUR and "clock" in table and only_taken_as_ends:
            heading = table.headings["clock"]
            raise TariffError(
                f"{table.name}: {heading!r} could be the hour's beginning or end; say which, like "
                f"{naming(table, 'hour_beginning', heading)}"
            )

    def _narrow_spacing(self, time: pl.Series) -> None:
        """Step down through the holds until one fits these times. If none does, it is a second."""
        while self._spacing > 1 and (time % self._spacing != 0).any():
            shorter = [seconds for seconds in HOLDS.values() if seconds < self._spacing]
            self._spacing = max(shorter, default=1)

    def _ends_of_intervals(self, table: Table) -> pl.Series:
        """The end of the price interval that starts at each row's time."""
        ends = self.real_time_prices.posted.times
        interval = ends.search_sorted(table[TIME], "right")
        past_the_last = pl.Series([None], dtype=pl.Int64)
        starts = pl.concat([ends - self.real_time_prices.seconds, past_the_last])
        cause = f"is not the start of an interval in the real-time prices{self.advice()}"
        table.refuse(starts.gather(interval).ne_missing(table[TIME]), STAMP, cause)
        return ends.gather(interval)

    def _spread(self, batch: ScheduleBatch, hold_seconds: int) -> ScheduleBatch:
        """Repeat each row for each interval of its period. The table gains `interval`."""
        lookup = self.real_time_prices
        periods = lookup.intervals_in_periods(hold_seconds, batch.table[TIME])
        partly_priced = periods["seconds"] != hold_seconds
        if partly_priced.any():
            needs_prices = has_capacity(batch.amounts, len(batch.table))
            cause = "is in a period that the real-time prices do not wholly cover"
            batch.table.refuse(partly_priced & needs_prices, STAMP, cause)
        intervals = pl.int_ranges("first", pl.col("first") + pl.col("count"), dtype=pl.UInt32)
        pairs = periods.select(interval=intervals).with_row_index("row")
        pairs = pairs.explode("interval").drop_nulls()
        interval = pairs["interval"]
        repeated = batch.gather(pairs["row"])
        ends = lookup.posted.times.gather(interval)
        table = repeated.table.adding(**{TIME: ends}, interval=interval)
        amounts = dict(repeated.amounts)
        if "movement" in amounts:  # shared out by length: see the reading held-periods
            seconds = lookup.seconds.gather(interval).fill_null(0)
            amounts["movement"] *= Column.measured(seconds, hold_seconds)
        return ScheduleBatch(batch.market, table, amounts)
