"""Settled amounts by resource and hour, and their sums by any grouping."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, Literal, TypeAlias

import polars as pl
from attrs import frozen

from tariff.ground.clock import HOUR
from tariff.settlement.charges import CHARGES, Charge
from tariff.settlement.inputs.resource_index import HOURS
from tariff.settlement.prices.lookup import MAX_INTERVALS
from tariff.tables.exact.column import Column
from tariff.tables.writing.formatting import moments

Rounding: TypeAlias = Literal["hour", "interval", "day", "never"]
Grouping: TypeAlias = Literal["resource", "day", "hour", "product", "settlement"]


@frozen
class Sums:
    """Exact columns that share their keys."""

    keys: pl.Series
    columns: Mapping[Any, Column]  # by charge

    def grouped(self, keys: pl.Series | None = None, most: int | None = None) -> "Sums":
        """Add up the rows that have the same key, of which there are at most so many."""
        keys = self.keys if keys is None else keys
        wide = [
            column.summable(most or len(keys)).alias(f"c{i}")
            for i, column in enumerate(self.columns.values())
        ]
        ordered = keys.is_sorted()
        frame = pl.LazyFrame([(keys.set_sorted() if ordered else keys).alias("key"), *wide])
        key, *sums = (
            frame.group_by("key").sum().collect(engine="in-memory" if ordered else "streaming")
        )
        pairs = zip(self.columns.items(), sums, strict=True)
        return Sums(key, {name: Column.measured(own, c.denominator) for (name, c), own in pairs})

    def thinned(self) -> "Sums":
        """Grouped, unless the keys are so scattered that it would save little."""
        sample = self.keys.head(1 << 14)
        return self.grouped(most=MAX_INTERVALS) if sample.n_unique() < len(sample) * 0.9 else self

    def filter(self, keep: pl.Series) -> "Sums":
        kept = {n: c.filter(keep) for n, c in self.columns.items()}
        return Sums(self.keys.filter(keep), kept)

    def rounded(self) -> "Sums":
        return Sums(self.keys, {name: column.rounded() for name, column in self.columns.items()})

    @staticmethod
    def concat(parts: Sequence["Sums"]) -> "Sums":
        """Stack the parts. Where one lacks a column, it had nothing of that kind to settle."""
        names = dict.fromkeys(name for part in parts for name in part.columns)
        columns = {
            name: Column.concat(
                [p.columns.get(name) or Column.missing(len(p.keys)).filled() for p in parts],
                rechunk=False,
            )
            for name in names
        }
        return Sums(
            pl.concat([pl.Series(dtype=pl.Int64), *(p.keys.alias("") for p in parts)]), columns
        )


def midnights(hours: pl.Series) -> pl.Series:
    """For hours since 1970, the hour at which that day began in New York."""
    distinct = hours.unique().sort()
    starts = moments(distinct * HOUR).dt.truncate("1d").dt.epoch("s") // HOUR
    return starts.gather(distinct.search_sorted(hours, "left"))


def regroup(keys: pl.Series, by: Sequence[Grouping]) -> pl.Series:
    """Blank the parts of each key that a grouping leaves out."""
    hours = keys % HOURS
    kept = hours if "hour" in by else midnights(hours) if "day" in by else hours * 0
    return keys - hours + kept if "resource" in by else kept


@frozen
class Ledger:
    """Every line."""

    parts: tuple[Sums, ...]

    @property
    def charges(self) -> set[Charge]:
        return {charge for part in self.parts for charge in part.columns}

    def lines(self, by: Sequence[Grouping]) -> tuple[pl.DataFrame, Column]:
        """Sums in long form: a frame of key, product and settlement, and each row's amount."""
        frames, columns = [], []
        for part in self.parts:
            sums = part.grouped(regroup(part.keys, by))
            for charge, column in sums.columns.items():
                labels = {
                    g: pl.lit(getattr(charge, g) if g in by else "")
                    for g in ("product", "settlement")
                }
                frames.append(
                    sums.keys.to_frame("key").with_columns(**labels, charge=CHARGES.index(charge))
                )
                columns.append(column)
        if not frames:
            schema = {
                "key": pl.Int64,
                "product": pl.String,
                "settlement": pl.String,
                "charge": pl.Int32,
            }
            return pl.DataFrame(schema=schema), Column.of([])
        amounts = Column.concat(columns)
        stacked = pl.concat(frames).with_columns(amount=amounts.summable(len(CHARGES)))
        summed = stacked.group_by("key", "product", "settlement").agg(
            pl.min("charge"), pl.sum("amount")
        )
        summed = summed.sort("key", "charge")
        return summed.drop("amount"), Column.measured(summed["amount"], amounts.denominator)

    def slices(self, resources: int, rows: int = 1 << 18) -> Iterator["Ledger"]:
        """The ledger a few resources at a time, so that listing it needs little memory."""
        size = max(1, rows * resources // max(1, *(len(part.keys) for part in self.parts), 1))
        for first in range(0, max(resources, 1), size):
            low, high = first * HOURS, (first + size) * HOURS
            yield Ledger(tuple(p.filter(p.keys.is_between(low, high, "left")) for p in self.parts))
