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

_SECONDS = 1 << 33  # more than any stamp


@frozen
class GeneratorPrices:
    """One LBMP for each bus and stamp, arranged so that millions of rows can look theirs up."""

    keys: pl.Series  # ascending; see `_key`
    lbmp: Column
    ptids: frozenset[int]

    @staticmethod
    def of(tables: Sequence[Table]) -> "GeneratorPrices":
        """Gather the rows of any number of tables. Rows that repeat must agree."""
        keys_by_table = [pl.Series(dtype=pl.Int64)]
        ptids: set[int] = set()
        for table in tables:
            ptid = numbers(table, "ptid", signed=False).floats().cast(pl.Int64)
            keys_by_table.append(_key(ptid, table[TIME]).alias(""))
            ptids.update(ptid.unique())
        keys = pl.concat(keys_by_table)
        lbmp = Column.concat([Column.of([]), *(numbers(table, "lbmp") for table in tables)])
        order = keys.arg_sort()
        keys = keys.gather(order)
        lbmp = lbmp.gather(order)
        clashes = ((keys.diff() == 0) & (lbmp.numerators.diff() != 0)).arg_true()
        if len(clashes):
            where = _place(tables, order[clashes[0]])
            raise TariffError(f"{where}: another row gives this bus and stamp another LBMP")
        return GeneratorPrices(keys, lbmp, frozenset(ptids))

    def at(self, ptid: pl.Series, time: pl.Series) -> Column:
        """The LBMP of each bus at each stamp, missing where the files lack it."""
        wanted = _key(ptid.cast(pl.Int64), time).fill_null(-1)
        return self.lbmp.gather(Finder(self.keys).find(wanted))


def _key(ptid: pl.Series, time: pl.Series) -> pl.Series:
    """A bus and a stamp as one integer, since a sorted search takes just one column."""
    return ptid * _SECONDS + time


def _place(tables: Sequence[Table], index: int) -> str:
    """Where a row came from, given its index when the tables are laid end to end."""
    for table in tables[:-1]:
        if index < len(table):
            return table.place(index)
        index -= len(table)
    return tables[-1].place(index)
