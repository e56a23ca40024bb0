"""Finding millions of keys among a sorted few, in any order."""

from functools import cached_property

import polars as pl
from attrs import frozen

_SPARSEST = 16  # slots for each key, beyond which a search is cheaper than a table


@frozen(slots=False)
class Finder:
    """Keys that are multiples of `step` go straight to their slot. The rest are searched for."""

    keys: pl.Series  # ascending
    step: int = 1

    @cached_property
    def _slots(self) -> pl.Series | None:
        """The index of the key in each slot, or None if the keys are too sparse for a table.

        An empty slot holds 0, so `find` checks each key that it gets from here.
        """
        if not len(self.keys):
            return None
        size = self._slot(self.keys)[-1] + 1
        if size > _SPARSEST * len(self.keys):
            return None
        index = (self.keys % self.step == 0).arg_true()
        slots = pl.repeat(0, size, dtype=pl.UInt32, eager=True)
        return slots.scatter(self._slot(self.keys.gather(index)), index)

    def _slot(self, keys: pl.Series) -> pl.Series:
        return keys // self.step - int(self.keys[0]) // self.step

    def find(self, wanted: pl.Series) -> pl.Series:
        """The index of each of these among the keys, or null."""
        if not len(self.keys):
            return pl.repeat(None, len(wanted), dtype=pl.UInt32, eager=True)
        if self._slots is None:
            return self._search(wanted)
        index = self._slots.gather(self._slot(wanted).clip(0, len(self._slots) - 1))
        missed = (self.keys.gather(index) != wanted).arg_true()
        return index.scatter(missed, self._search(wanted.gather(missed))) if len(missed) else index

    def _search(self, wanted: pl.Series) -> pl.Series:
        index = self.keys.search_sorted(wanted, "left").clip(upper_bound=len(self.keys) - 1)
        absent = self.keys.gather(index) != wanted
        return index.set(absent, None) if absent.any() else index
