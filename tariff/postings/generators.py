"""The real-time LBMP at generators' buses, by PTID."""

from collections.abc import Sequence

import polars as pl
from attrs import frozen

from tariff.ground.errors import TariffError
from tariff.tables.exact.column import Column
from tariff.tables.exact.sorted_lookup import Finder
from tariff.tables.parsing.instants import TIME
from tariff.tables.parsing.numbers import numbers
from tariff.tables.table import Table

_SECONDS = 1 << 33  # a key is PTID * _SECONDS + the stamp


@frozen
class GeneratorPrices:
    keys: pl.Series  # ascending
    lbmp: Column
    ptids: frozenset[int]

    @staticmethod
    def of(tables: Sequence[Table]) -> "GeneratorPrices":
        ptids = [numbers(table, "ptid", signed=False).floats().cast(pl.Int64) for table in tables]
        keys = pl.concat(
            [
                pl.Series(dtype=pl.Int64),
                *((p * _SECONDS + t[TIME]).alias("") for p, t in zip(ptids, tables, strict=True)),
            ]
        )
        order = keys.arg_sort()
        lbmp = Column.concat([Column.of([]), *(numbers(table, "lbmp") for table in tables)]).gather(
            order
        )
        keys = keys.gather(order)
        if len(clash := ((keys.diff() == 0) & (lbmp.numerators.diff() != 0)).arg_true()):
            index = order[clash[0]]
            for table in tables:
                if index < len(table):
                    raise TariffError(
                        f"{table.place(index)}: another row gives this bus and stamp another LBMP"
                    )
                index -= len(table)
        return GeneratorPrices(
            keys, lbmp, frozenset(ptid for each in ptids for ptid in each.unique())
        )

    def at(self, ptid: pl.Series, time: pl.Series) -> Column:
        """The LBMP of each bus at each stamp, missing where the files lack it."""
        key = (ptid.cast(pl.Int64) * _SECONDS + time).fill_null(-1)
        return self.lbmp.gather(Finder(self.keys).find(key))
