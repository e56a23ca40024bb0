"""Running the payment rules over whole schedules, batch by batch, and rounding to the cent."""

from collections.abc import Iterable, Iterator
from itertools import pairwise
from math import gcd

import polars as pl
from attrs import evolve, frozen

from tariff.findings.timeline import EditionSpan
from tariff.ground.clock import HOUR
from tariff.ground.edition import Edition
from tariff.ground.errors import TariffError
from tariff.settlement.charges import BatchCharge, Charge
from tariff.settlement.inputs.keys import MAX_INTERVALS, key_of_interval, pack_interval
from tariff.settlement.inputs.schedule_batch import ScheduleBatch
from tariff.settlement.payments.awards import Awards
from tariff.settlement.payments.capacity_arguments import ChargeBuilder
from tariff.settlement.payments.ledger import Rounding, Sums, regroup
from tariff.settlement.prices.lookup import PriceLookup
from tariff.tables.exact.column import Column
from tariff.tables.parsing.instants import TIME
from tariff.tables.parsing.quantities import SECONDS

CHUNK = 1 << 19  # rows that are worked on at once
# Two columns that are added up beside the charges, to learn which intervals had a row.
_BITS = "bits"
_ROW_COUNT = "rows"


@frozen
class ChargedBatch:
    """Rows under one edition, and each charge that is due on them."""

    edition: Edition
    batch: ScheduleBatch
    charges: list[BatchCharge]

    def amounts(self) -> Sums:
        """Apply each charge's rule to every row."""
        columns: dict[Charge, Column] = {}
        for due in self.charges:
            try:
                columns[due.charge] = due.amounts(self.edition)
            except TariffError as error:
                what = f"{due.charge.product} {due.charge.settlement}"
                raise TariffError(f"{self.batch.table.name}: for {what}, {error}") from None
        if SECONDS in self.batch.table:  # MWh were divided by this, which has now cancelled
            seconds = self.batch.table[SECONDS][0] or HOUR
            factor = seconds // gcd(seconds, HOUR)
            columns = {charge: paid.without_factor(factor) for charge, paid in columns.items()}
        return Sums(self.batch.table["key"], columns)


@frozen
class RealTimeSums:
    """The real-time amounts of each resource and hour, and which of its intervals had a row."""

    sums: Sums
    bits: pl.Series  # for each key, the sum of its rows' bits: see PriceLookup.intervals
    repeated: pl.Series  # the keys of hours in which an interval came twice


@frozen
class PaymentCalculator:
    """Turns schedule rows into amounts by resource and hour, and rounds them when it should."""

    builder: ChargeBuilder
    timeline: list[EditionSpan]
    rounding: Rounding

    @property
    def real_time_prices(self) -> PriceLookup:
        return self.builder.real_time_prices

    def day_ahead_charges(self, batch: ScheduleBatch) -> Iterator[ChargedBatch]:
        """The charges on a Day-Ahead batch, for each edition that it falls under."""
        for edition, part in batch.by_edition(self.timeline):
            yield ChargedBatch(edition, part, list(self.builder.day_ahead(part)))

    def real_time_charges(self, batch: ScheduleBatch, awards: Awards) -> Iterator[ChargedBatch]:
        """The same in real time. The table gains `interval`, each row's position in the prices."""
        for edition, part in batch.by_edition(self.timeline):
            if "interval" not in part.table:
                interval = self.real_time_prices.find(part.table[TIME])
                part = evolve(part, table=part.table.adding(interval=interval))
            yield ChargedBatch(edition, part, list(self.builder.real_time(part, awards, edition)))

    def day_ahead_sums(self, batch: ScheduleBatch) -> Iterator[Sums]:
        """The amounts of a Day-Ahead batch, in which each row is a whole hour."""
        for charged in self.day_ahead_charges(batch):
            sums = charged.amounts()
            yield sums.rounded() if self.rounding in ("interval", "hour") else sums

    def real_time_sums(self, batches: Iterable[ScheduleBatch], awards: Awards) -> RealTimeSums:
        """Add up a stream of real-time rows, keeping little more than a row for each key."""
        # A price interval that was split is put together again before it is rounded.
        rejoin = self.rounding == "interval" and self.real_time_prices.stamps.is_duplicated().any()
        parts: list[Sums] = []
        rows_after_merging = 0
        for batch in batches:
            for charged in self.real_time_charges(batch, awards):
                parts.append(self._amounts_and_bits(charged, rejoin=rejoin).thinned())
            rows_kept = sum(len(part.keys) for part in parts)
            if rows_kept > 4 * rows_after_merging + 32 * CHUNK:  # as with rows in no order
                parts = [_merge(parts)]
                rows_after_merging = len(parts[0].keys)
        whole = _merge(parts)
        if rejoin:
            whole = whole.rounded().grouped(key_of_interval(whole.keys))
        return _with_bits_apart(whole)

    def finish(self, sums: Sums) -> Sums:
        """Round the hours' sums, or add them up and round the days', as the user asked."""
        if self.rounding == "day":
            sums = sums.grouped(regroup(sums.keys, ("resource", "day")))
        return sums if self.rounding == "never" else sums.rounded()

    def _amounts_and_bits(self, charged: ChargedBatch, *, rejoin: bool) -> Sums:
        """Each row's amounts and bit. To `rejoin`, a row is keyed by its interval as posted."""
        sums = charged.amounts()
        interval = charged.batch.table["interval"]
        intervals = self.real_time_prices.intervals
        if rejoin:
            first_part = intervals["first_part"].gather(interval).fill_null(0)
            sums = Sums(pack_interval(sums.keys, first_part), sums.columns)
        elif self.rounding == "interval":
            sums = sums.rounded()
        bit = intervals["bit"].gather(interval).fill_null(0)
        tallies = {
            _BITS: Column.measured(bit),
            _ROW_COUNT: Column.measured((bit != 0).cast(pl.Int32)),
        }
        return Sums(sums.keys, {**sums.columns, **tallies})


def _with_bits_apart(whole: Sums) -> RealTimeSums:
    """Take the two tallies out from among the charges, and find the hours with a repeated row."""
    columns = dict(whole.columns)
    bits = columns.pop(_BITS, Column.of([])).rounded(0).numerators
    row_count = columns.pop(_ROW_COUNT, Column.of([])).rounded(0).numerators
    # Distinct bits add without carrying, so a repeat shows as a bit too few.
    repeated = whole.keys.filter(bits.bitwise_count_ones() != row_count)
    return RealTimeSums(Sums(whole.keys, columns), bits, repeated)


def _merge(parts: list[Sums]) -> Sums:
    """Add up the parts, emptying the list."""
    whole = Sums.concat(parts)
    parts.clear()
    # An hour with more rows than the most is refused.
    return Sums.concat([piece.grouped(most_rows=MAX_INTERVALS) for piece in _by_key_range(whole)])


def _by_key_range(whole: Sums) -> Iterator[Sums]:
    """The rows in pieces of like size that share no key, to bound the memory of adding them up."""
    piece_count = len(whole.keys) // (4 * CHUNK) + 1
    if piece_count == 1:
        yield whole
        return
    sample = whole.keys.gather_every(CHUNK // 500 + 1).sort()
    cuts = sample.gather_every(len(sample) // piece_count + 1)[1:]
    for low, high in pairwise([-1, *cuts, whole.keys.max()]):
        yield whole.filter(whole.keys.is_between(low, high, "right"))
