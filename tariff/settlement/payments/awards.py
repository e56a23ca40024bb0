"""The whole Day-Ahead schedule, held so that real-time rows can look their hour up."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import cast

import polars as pl
from attrs import frozen

from tariff.ground.errors import TariffError
from tariff.settlement.charges import CAPACITY
from tariff.settlement.inputs.resource_index import HOURS
from tariff.settlement.inputs.schedules import Rows
from tariff.tables.exact.column import Column
from tariff.tables.exact.sorted_lookup import Finder
from tariff.tables.table import ROW, Origin, place


@frozen(slots=False)
class Awards:
    """Sorted by key, with a last row of zeros for other hours."""

    keys: pl.Series
    mw: Mapping[str, Column]  # of each product that it has, and of energy
    rows: pl.DataFrame  # batch and ROW, to name a row in an error
    origins: list[tuple[Origin, ...]]

    @staticmethod
    def of(batches: Iterable[Rows]) -> "Awards":
        keys, rows, amounts, origins = [], [], [], []
        for index, batch in enumerate(batches):
            keys.append(batch.table["key"])
            rows.append(batch.table.frame.select(ROW, batch=pl.lit(index, pl.UInt32)))
            amounts.append({n: c for n, c in batch.amounts.items() if n in (*CAPACITY, "energy")})
            origins.append(batch.table.origins)
        key = pl.concat([*keys, pl.Series("key", [2**62])], rechunk=True)
        order = key.arg_sort()
        mw = {
            name: Column.concat(
                [
                    *(
                        b.get(name) or Column.missing(len(k))
                        for b, k in zip(amounts, keys, strict=True)
                    ),
                    Column.lift(0),
                ]
            )
            .filled()
            .gather(order)
            for name in dict.fromkeys(name for batch in amounts for name in batch)
        }
        last = pl.select(pl.lit(0, pl.UInt32).alias(ROW), batch=pl.lit(0, pl.UInt32))
        found = Awards(key.gather(order), mw, pl.concat([*rows, last])[order], origins)
        if len(repeats := (found.keys.diff() == 0).arg_true()):
            first, second = found.place(repeats[0] - 1), found.place(repeats[0])
            apart = first.rpartition(", row")[0] != second.rpartition(", row")[0]
            advice = "; give only the Day-Ahead file, or its sheet like book.xlsx#SHEET" * apart
            raise TariffError(f"{first} and {second}: two rows for one resource and hour{advice}")
        return found

    def place(self, index: int) -> str:
        row, batch = self.rows.row(index)
        return place(self.origins[batch], row)

    @cached_property
    def _packed(self) -> tuple[int, int, Finder]:
        """Keys without the room between one resource's hours and the next's."""
        keys = self.keys.head(-1)
        first, last = (cast(int, end or 0) for end in ((keys % HOURS).min(), (keys % HOURS).max()))
        span = last - first + 3  # and an hour either side, for all that lie outside
        return first - 1, span, Finder(keys // HOURS * span + keys % HOURS - first + 1)

    def find(self, keys: pl.Series) -> pl.Series:
        before, span, finder = self._packed
        packed = keys // HOURS * span + (keys % HOURS - before).clip(0, span - 1)
        index = finder.find(packed)
        return index.fill_null(len(self.keys) - 1) if index.has_nulls() else index
