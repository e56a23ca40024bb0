"""Settled amounts by resource and hour, and their sums by any grouping."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, Literal, NamedTuple, TypeAlias

import polars as pl
from attrs import frozen

from tariff.ground.clock import HOUR
from tariff.settlement.charges import CHARGES, Charge
from tariff.settlement.inputs.keys import MAX_INTERVALS, hour_of, pack_key, shifted
from tariff.tables.exact.column import Column
from tariff.tables.writing.formatting import moments

Rounding: TypeAlias = Literal["hour", "interval", "day", "never"]
Grouping: TypeAlias = Literal["resource", "day", "hour", "product", "settlement"]
KindOf: TypeAlias = Callable[[Charge], tuple[str, str]]  # a charge's product and settlement

LINE_COLUMNS = ["key", "product", "settlement"]  # which together tell one line from another
_LABELS = {"key": pl.Int64, "product": pl.String, "settlement": pl.String, "charge": pl.Int32}


@frozen
class Sums:
    """Exact columns of amounts, with a key for each row that says whose it is and when."""

    keys: pl.Series
    columns: Mapping[Any, Column]  # by charge

    def grouped(self, keys: pl.Series | None = None, most_rows: int | None = None) -> "Sums":
        """Add up the rows that have the same key: their own, or the one given for them.

        `most_rows` is the most that share a key, if known. It lets the sums use narrower integers.
        """
        if keys is None:
            keys = self.keys
        summable = [
            column.summable(most_rows or len(keys)).alias(f"c{position}")
            for position, column in enumerate(self.columns.values())
        ]
        in_order = keys.is_sorted()
        if in_order:
            keys = keys.set_sorted()
        query = pl.LazyFrame([keys.alias("key"), *summable]).group_by("key").sum()
        summed = query.collect(engine="in-memory" if in_order else "streaming")
        columns = {
            name: Column.measured(summed[f"c{position}"], column.denominator)
            for position, (name, column) in enumerate(self.columns.items())
        }
        return Sums(summed["key"], columns)

    def thinned(self) -> "Sums":
        """Grouped, unless the keys are so scattered that it would save little."""
        sample = self.keys.head(1 << 14)
        if sample.n_unique() < len(sample) * 0.9:
            return self.grouped(most_rows=MAX_INTERVALS)
        return self

    def filter(self, keep: pl.Series) -> "Sums":
        columns = {name: column.filter(keep) for name, column in self.columns.items()}
        return Sums(self.keys.filter(keep), columns)

    def rounded(self) -> "Sums":
        """With each amount rounded to the cent."""
        return Sums(self.keys, {name: column.rounded() for name, column in self.columns.items()})

    @staticmethod
    def concat(parts: Sequence["Sums"]) -> "Sums":
        """Stack the parts. Where one lacks a column, it had nothing of that kind to settle."""
        names = dict.fromkeys(name for part in parts for name in part.columns)
        columns = {
            name: Column.concat([part._column_or_zeros(name) for part in parts], rechunk=False)
            for name in names
        }
        no_keys = pl.Series(dtype=pl.Int64)
        return Sums(pl.concat([no_keys, *(part.keys.alias("") for part in parts)]), columns)

    def _column_or_zeros(self, name: Any) -> Column:
        return self.columns.get(name) or Column.missing(len(self.keys)).filled()


def midnights(hours: pl.Series) -> pl.Series:
    """For hours since 1970, the hour at which that day began in New York."""
    distinct = hours.unique().sort()
    starts = moments(distinct * HOUR).dt.truncate("1d").dt.epoch("s") // HOUR
    return starts.gather(distinct.search_sorted(hours, "left"))


def regroup(keys: pl.Series, by: Sequence[Grouping]) -> pl.Series:
    """The key of each row's group. A day has its first hour, and a part left out is zero."""
    hours = hour_of(keys)
    if "hour" in by:
        group_hours = hours
    elif "day" in by:
        group_hours = midnights(hours)
    else:
        group_hours = hours * 0
    if "resource" in by:
        return shifted(keys, group_hours - hours)
    return group_hours  # which are also the keys of resource 0 in those hours


class Lines(NamedTuple):
    """Sums in long form, in order of key and then of charge.

    `labels` has each line's `key`, its `product` and `settlement` (empty unless grouped by them),
    and as `charge` the position in CHARGES of the first charge that went into it.
    """

    labels: pl.DataFrame
    amounts: Column


def _own_kind(charge: Charge) -> tuple[str, str]:
    return charge.product, charge.settlement


@frozen
class Ledger:
    """Every amount that was settled, rounded as the user asked."""

    parts: tuple[Sums, ...]  # the Day-Ahead amounts, and then any real-time ones

    @property
    def charges(self) -> set[Charge]:
        """The kinds of line that it has."""
        return {charge for part in self.parts for charge in part.columns}

    def lines(self, by: Sequence[Grouping], kind_of: KindOf = _own_kind) -> Lines:
        """Add up the amounts into one line for each group. `kind_of` may pool several charges."""
        labels = []
        columns = []
        for part in self.parts:
            sums = part.grouped(regroup(part.keys, by))
            for charge, column in sums.columns.items():
                labels.append(_labels(sums.keys, charge, by, kind_of))
                columns.append(column)
        if not labels:
            return Lines(pl.DataFrame(schema=_LABELS), Column.of([]))
        amounts = Column.concat(columns)
        stacked = pl.concat(labels).with_columns(amount=amounts.summable(len(CHARGES)))
        summed = stacked.group_by(LINE_COLUMNS).agg(pl.min("charge"), pl.sum("amount"))
        summed = summed.sort("key", "charge")
        return Lines(summed.drop("amount"), Column.measured(summed["amount"], amounts.denominator))

    def slices(self, resource_count: int, rows: int = 1 << 18) -> Iterator["Ledger"]:
        """The ledger a few resources at a time, so that listing it needs little memory."""
        longest_part = max([1, *(len(part.keys) for part in self.parts)])
        resources_at_once = max(1, rows * resource_count // longest_part)
        for first in range(0, max(resource_count, 1), resources_at_once):
            low = pack_key(first, 0)
            high = pack_key(first + resources_at_once, 0)
            parts = [part.filter(part.keys.is_between(low, high, "left")) for part in self.parts]
            yield Ledger(tuple(parts))


def _labels(
    keys: pl.Series, charge: Charge, by: Sequence[Grouping], kind_of: KindOf
) -> pl.DataFrame:
    product, settlement = kind_of(charge)
    return keys.to_frame("key").with_columns(
        product=pl.lit(product if "product" in by else ""),
        settlement=pl.lit(settlement if "settlement" in by else ""),
        charge=CHARGES.index(charge),
    )
