"""Posted prices, arranged so that millions of schedule rows can look theirs up."""

from functools import cached_property
from typing import NamedTuple, TypeVar

import polars as pl
from attrs import evolve, frozen

from tariff.ground.clock import HOUR, NOMINAL_INTERVAL
from tariff.ground.errors import TariffError
from tariff.ground.market import ZONES
from tariff.postings.prices import Prices
from tariff.settlement.inputs.keys import MAX_INTERVALS
from tariff.tables.exact.column import Column
from tariff.tables.exact.sorted_lookup import Finder

_Intervals = TypeVar("_Intervals", int, pl.Series)


def grid_row(interval: _Intervals, zone_number: _Intervals | int) -> _Intervals:
    """Where a zone's price for an interval lies in the grid, which lists each interval's zones."""
    return interval * len(ZONES) + zone_number


class _PeriodTable(NamedTuple):
    """The intervals in each period of one length."""

    by_end: Finder
    intervals: pl.DataFrame  # as `intervals_in_periods` gives them


@frozen(slots=False)
class PriceLookup:
    """One market's prices, with each interval's length. An interval is known by its position."""

    posted: Prices
    seconds: pl.Series
    stamps: pl.Series  # NYISO's own, which differ from the times only where an interval was split

    @staticmethod
    def of(posted: Prices) -> "PriceLookup":
        if posted.file_without_seconds and (posted.times % NOMINAL_INTERVAL != 0).any():
            raise TariffError(
                f"{posted.file_without_seconds}: the stamps have lost their seconds, as Excel "
                "does, so the intervals' lengths are unknown; use NYISO's own file"
            )
        return PriceLookup(posted, posted.seconds.cast(pl.Int32), posted.times)

    def find(self, times: pl.Series) -> pl.Series:
        """The interval with each of these stamps, or null."""
        return self._finder.find(times)

    def price(self, field: str, interval: pl.Series, zone_number: pl.Series) -> Column:
        """One kind of price, such as spinning, for each row. It is missing if none was posted."""
        if field not in self.posted.grid:
            return Column.missing(len(interval))
        return self.posted.grid[field].gather(grid_row(interval, zone_number))

    @cached_property
    def intervals(self) -> pl.DataFrame:
        """A row for each interval, with its `time`, `hour`, `seconds`, `bit` and `first_part`.

        The first interval of an hour has the bit 1, the second 2, the third 4, and so on. So the
        sum of the bits of one resource's rows in an hour is a single integer that says which
        intervals had a row, and a missing or a repeated row shows without keeping the rows.

        `first_part` is the position in the hour of the first part of the interval as NYISO posted
        it. All the parts of an interval that was split have the same.
        """
        frame = pl.DataFrame({"time": self.posted.times, "hour": self.posted.moments // HOUR})
        position = frame.select(pl.int_range(pl.len()).over("hour")).to_series()
        if (position >= MAX_INTERVALS).any():
            raise TariffError(f"the prices have more than {MAX_INTERVALS} intervals in one hour")
        bits = pl.Series([1 << power for power in range(MAX_INTERVALS)], dtype=pl.UInt64)
        first_with_stamp = self.stamps.search_sorted(self.stamps, "left")
        return frame.with_columns(
            bit=bits.gather(position),
            seconds=self.seconds,
            first_part=position.gather(first_with_stamp),
        )

    def split(self, period_seconds: int) -> "PriceLookup":
        """The posted prices, with each interval cut where it straddles two periods.

        A period is the time that one row of a schedule holds for (`--hold`). If that is 15 minutes,
        an interval from 14:12 to 14:17 becomes two with the same prices, which end at 14:15 and
        14:17. Each part then has one schedule. Call this only on intervals that are still whole.
        """
        start = pl.col("start")  # null where the interval's length is unknown
        stamp = pl.col("stamp")
        period_end = pl.col("period_end")
        whole = pl.DataFrame({"stamp": self.stamps, "start": self.stamps - self.seconds})
        # An interval of unknown length stays whole, in the period that holds its last second.
        first_period = start.fill_null(stamp - 1) // period_seconds
        first_end = (first_period + 1) * period_seconds
        period_ends = pl.int_ranges(first_end, stamp + period_seconds, period_seconds)
        parts = whole.with_row_index("interval").with_columns(period_end=period_ends)
        parts = parts.explode("period_end").with_columns(
            time=pl.min_horizontal(period_end, stamp),
            start=pl.when(start.is_not_null()).then(
                pl.max_horizontal(start, period_end - period_seconds)
            ),
        )
        interval = parts["interval"].repeat_by(len(ZONES)).explode().drop_nulls()
        zone_number = pl.int_range(len(interval), dtype=pl.UInt32, eager=True) % len(ZONES)
        repeated = self.regridded(grid_row(interval, zone_number)).posted
        seconds = (parts["time"] - parts["start"]).cast(pl.Int32)
        return PriceLookup(evolve(repeated, times=parts["time"]), seconds, parts["stamp"])

    def intervals_in_periods(self, period_seconds: int, ends: pl.Series) -> pl.DataFrame:
        """For the period with each of these ends: its `first` interval, their `count`, and their
        `seconds` in all. A period with no prices has zeros."""
        if period_seconds not in self._period_tables:
            self._period_tables[period_seconds] = self._period_table(period_seconds)
        periods = self._period_tables[period_seconds]
        return periods.intervals.select(pl.all().gather(periods.by_end.find(ends)).fill_null(0))

    def regridded(self, grid_rows: pl.Series) -> "PriceLookup":
        """With a grid of prices that is made of these rows of the present one."""
        grid = {field: column.gather(grid_rows) for field, column in self.posted.grid.items()}
        return evolve(self, posted=evolve(self.posted, grid=grid))

    def _period_table(self, period_seconds: int) -> _PeriodTable:
        rounded_up = -(-self.posted.times // period_seconds) * period_seconds
        periods = (
            pl.DataFrame({"end": rounded_up, "seconds": self.seconds})
            .with_row_index("first")
            .group_by("end")
            .agg(pl.min("first"), pl.sum("seconds"), count=pl.len())
            .sort("end")
        )
        return _PeriodTable(Finder(periods["end"], period_seconds), periods.drop("end"))

    @cached_property
    def _period_tables(self) -> dict[int, _PeriodTable]:
        """Those made so far, by the length of the period."""
        return {}

    @cached_property
    def _finder(self) -> Finder:
        usual_step = NOMINAL_INTERVAL if self.posted.market == "real_time" else HOUR
        return Finder(self.posted.times, usual_step)
