"""Running the payment rules over whole schedules, one batch at a time."""

from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Any

import polars as pl
from attrs import evolve, frozen

from tariff.findings.periods import Period
from tariff.ground.edition import Edition
from tariff.ground.errors import TariffError
from tariff.settlement.charges import Priced
from tariff.settlement.inputs.resource_index import Fleet
from tariff.settlement.inputs.schedules import Rows
from tariff.settlement.payments.awards import Awards
from tariff.settlement.payments.capacity_arguments import Pricer
from tariff.settlement.payments.ledger import Rounding, Sums, regroup
from tariff.settlement.prices.lookup import MAX_INTERVALS
from tariff.tables.exact.column import Column
from tariff.tables.parsing.instants import TIME

CHUNK = 1 << 19


@frozen
class Balanced:
    """The real-time amounts, and which of each hour's intervals had a row."""

    sums: Sums
    bits: pl.Series
    repeated: pl.Series  # the keys of hours in which an interval came twice


@frozen
class Engine:
    pricer: Pricer
    timeline: list[Period]
    rounding: Rounding
    fleet: Fleet

    def priced(
        self, rows: Rows, awards: Awards | None
    ) -> Iterator[tuple[Edition, Rows, list[Priced]]]:
        """Price a batch. Day-Ahead rows need no awards; real-time ones gain `interval`."""
        for edition, part in rows.by_edition(self.timeline):
            if awards is None:
                yield edition, part, list(self.pricer.price_day_ahead(part))
                continue
            if "interval" not in part.table:
                found = self.pricer.real_time.find(part.table[TIME])
                part = evolve(part, table=part.table.adding(interval=found))
            interval = part.table["interval"]
            yield edition, part, list(self.pricer.price_real_time(part, interval, awards, edition))

    def day_ahead(self, rows: Rows) -> Iterator[Sums]:
        for edition, part, priced in self.priced(rows, None):
            sums = Sums(part.table["key"], _amounts(priced, part, edition))
            yield sums.rounded() if self.rounding in ("interval", "hour") else sums

    def real_time(self, batches: Iterable[Rows], awards: Awards) -> Balanced:
        rates, parts, merged = self.pricer.real_time, list[Sums](), 0
        # A price interval that was split is put together again before it is rounded.
        rejoined = self.rounding == "interval" and rates.stamps.is_duplicated().any()
        for rows in batches:
            for edition, part, priced in self.priced(rows, awards):
                keys, interval = part.table["key"], part.table["interval"]
                sums = Sums(keys, _amounts(priced, part, edition))
                if rejoined:
                    sums = Sums(
                        keys * MAX_INTERVALS
                        + rates.intervals["posted"].gather(interval).fill_null(0),
                        sums.columns,
                    )
                elif self.rounding == "interval":
                    sums = sums.rounded()
                # Distinct bits add without carrying, so a repeat shows as a bit too few.
                bit = rates.intervals["bit"].gather(interval).fill_null(0)
                tally = {
                    "bits": Column.measured(bit),
                    "rows": Column.measured((bit != 0).cast(pl.Int32)),
                }
                parts.append(Sums(sums.keys, {**sums.columns, **tally}).thinned())
            if sum(len(part.keys) for part in parts) > 4 * merged + 32 * CHUNK:  # rows in no order
                parts = [_merge(parts)]
                merged = len(parts[0].keys)
        whole = _merge(parts)
        if rejoined:
            whole = whole.rounded().grouped(whole.keys // MAX_INTERVALS)
        columns = dict(whole.columns)
        bits, count = (
            columns.pop(name, Column.of([])).rounded(0).numerators for name in ("bits", "rows")
        )
        repeated = whole.keys.filter(bits.bitwise_count_ones() != count)
        return Balanced(Sums(whole.keys, columns), bits, repeated)

    def finish(self, sums: Sums) -> Sums:
        if self.rounding == "day":
            sums = sums.grouped(regroup(sums.keys, ("resource", "day")))
        return sums if self.rounding == "never" else sums.rounded()


def _amounts(priced: list[Priced], rows: Rows, edition: Edition) -> dict[Any, Column]:
    amounts = {}
    for each in priced:
        try:
            amounts[each.charge] = each.amounts(edition)
        except TariffError as error:
            what = f"{each.charge.product} {each.charge.settlement}"
            raise TariffError(f"{rows.table.name}: for {what}, {error}") from None
    return amounts


def _merge(parts: list[Sums]) -> Sums:
    """Add up the parts, emptying the list. A range of keys at a time, to bound the memory."""
    whole = Sums.concat(parts)
    parts.clear()
    pieces: Iterable[Sums] = [whole]
    if count := len(whole.keys) // (4 * CHUNK):
        sample = whole.keys.gather_every(CHUNK // 500 + 1).sort()
        cuts = sample.gather_every(len(sample) // (count + 1) + 1)[1:]
        ends = pairwise([-1, *cuts, whole.keys.max()])
        pieces = (whole.filter(whole.keys.is_between(*each, "right")) for each in ends)
    # An hour with more rows than the most is refused.
    return Sums.concat([piece.grouped(most=MAX_INTERVALS) for piece in pieces])
