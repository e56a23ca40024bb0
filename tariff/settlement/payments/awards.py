"""The whole Day-Ahead schedule, held so that real-time rows can look their hour up."""

from bisect import bisect_right
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import NamedTuple, cast

import polars as pl
from attrs import define, frozen

from tariff.ground.errors import TariffError
from tariff.settlement.charges import CAPACITY
from tariff.settlement.inputs.keys import hour_of, resource_of
from tariff.settlement.inputs.schedule_batch import ScheduleBatch
from tariff.tables.exact.column import Column
from tariff.tables.exact.sorted_lookup import Finder
from tariff.tables.table import ROW, Origin, place

_AFTER_EVERY_KEY = 2**62
_SAMPLE = 100_000  # rows
_ENOUGH_HOURS = 24


class _HourRange(NamedTuple):
    """The hours of the schedule, and a spare one at each end for all the hours that lie outside."""

    first: int
    length: int

    def close_up(self, keys: pl.Series) -> pl.Series:
        """Renumber keys without the room between resources, so that a Finder can index them."""
        position = (hour_of(keys) - self.first).clip(0, self.length - 1)
        return resource_of(keys) * self.length + position


@frozen(slots=False)
class Awards:
    """The Day-Ahead rows in order of key, and then a row of zeros for any hour that has none."""

    keys: pl.Series
    mw: Mapping[str, Column]  # of each product that it has, and of energy
    sources: pl.DataFrame  # each row's ROW and the number of its `batch`, to name it in an error
    origins: list[tuple[Origin, ...]]  # by the number of the batch

    @staticmethod
    def of(batches: Iterable[ScheduleBatch]) -> "Awards":
        """Collect a schedule, refusing two rows for one resource and hour."""
        keys = []
        sources = []
        amounts = []
        origins = []
        for number, batch in enumerate(batches):
            keys.append(batch.table["key"])
            sources.append(batch.table.frame.select(ROW, batch=pl.lit(number, pl.UInt32)))
            amounts.append(_megawatts(batch))
            origins.append(batch.table.origins)
        every_key = pl.concat([*keys, pl.Series("key", [_AFTER_EVERY_KEY])], rechunk=True)
        order = every_key.arg_sort()
        mw = {}
        for name in dict.fromkeys(name for by_name in amounts for name in by_name):
            parts = [
                by_name.get(name) or Column.missing(len(batch_keys))
                for by_name, batch_keys in zip(amounts, keys, strict=True)
            ]
            mw[name] = Column.concat([*parts, Column.lift(0)]).filled().gather(order)
        no_source = pl.select(pl.lit(0, pl.UInt32).alias(ROW), batch=pl.lit(0, pl.UInt32))
        every_source = pl.concat([*sources, no_source])
        awards = Awards(every_key.gather(order), mw, every_source[order], origins)
        awards._refuse_repeats()
        return awards

    @property
    def zero_row(self) -> int:
        """The position of the row of zeros."""
        return len(self.keys) - 1

    @property
    def is_empty(self) -> bool:
        return self.zero_row == 0

    def find(self, keys: pl.Series) -> pl.Series:
        """The position of the award for each key, or else that of the row of zeros."""
        positions = self._finder.find(self._hours.close_up(keys))
        return positions.fill_null(self.zero_row) if positions.has_nulls() else positions

    def place(self, position: int) -> str:
        """The file and row that an award came from."""
        row, batch = self.sources.row(position)
        return place(self.origins[batch], row)

    def _file(self, position: int) -> str:
        row, batch = self.sources.row(position)
        origins: tuple[Origin, ...] = self.origins[batch]
        first_rows = [origin.first_row for origin in origins]
        return origins[bisect_right(first_rows, row) - 1].name

    def _refuse_repeats(self) -> None:
        repeats = (self.keys.diff() == 0).arg_true()
        if not len(repeats):
            return
        second = repeats[0]
        first = second - 1
        message = (
            f"{self.place(first)} and {self.place(second)}: two rows for one resource and hour"
        )
        if self._file(first) != self._file(second):
            message += "; give only the Day-Ahead file, or its sheet like book.xlsx#SHEET"
        raise TariffError(message)

    @cached_property
    def _hours(self) -> _HourRange:
        hours = hour_of(self.keys.head(self.zero_row))
        spare_before = cast(int, hours.min() or 0) - 1
        spare_after = cast(int, hours.max() or 0) + 1
        return _HourRange(spare_before, spare_after - spare_before + 1)

    @cached_property
    def _finder(self) -> Finder:
        return Finder(self._hours.close_up(self.keys.head(self.zero_row)))


@define
class ShareOfAwards:
    """Real time's MW beside the Day-Ahead MW of the same rows, in the first rows of a book."""

    awards: Awards
    _real_time_mw: float = 0
    _awarded_mw: float = 0
    _hours: int = 0
    _rows: int = 0

    def add(self, batch: ScheduleBatch) -> ScheduleBatch:
        if self._rows >= _SAMPLE:
            return batch
        sample = batch.slice(0, _SAMPLE)
        self._rows += len(sample.table)
        positions = self.awards.find(sample.table["key"])
        self._hours += positions.n_unique()
        for name in CAPACITY:
            if name in sample.amounts:
                self._real_time_mw += float(sample.amounts[name].floats().sum())
            if name in self.awards.mw:
                self._awarded_mw += float(self.awards.mw[name].gather(positions).floats().sum())
        return batch

    @property
    def is_small(self) -> bool:
        """Under a quarter, and over enough hours that one outage would hardly explain it."""
        return self._hours >= _ENOUGH_HOURS and 4 * self._real_time_mw < self._awarded_mw


def _megawatts(batch: ScheduleBatch) -> dict[str, Column]:
    return {name: mw for name, mw in batch.amounts.items() if name in (*CAPACITY, "energy")}
