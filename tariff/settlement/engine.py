"""Running the payment rules over whole schedules, one batch at a time."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import polars as pl
from attrs import frozen

from tariff.findings.periods import Period
from tariff.ground.edition import Edition
from tariff.ground.errors import TariffError
from tariff.settlement.charges import CHARGES, Charge
from tariff.settlement.ledger import Rounding, Sums, regroup
from tariff.settlement.pricing import Awards, Pricer
from tariff.settlement.schedules import HOURS, Fleet, Rows
from tariff.tables.column import Column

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

    def quantities(
        self, rows: Rows, awards: Awards | None
    ) -> Iterator[tuple[Edition, Rows, dict[str, Any]]]:
        """Price a batch. Day-Ahead rows need no awards."""
        for edition, part in rows.by_edition(self.timeline):
            if awards is None:
                yield edition, part, self.pricer.day_ahead_quantities(part)
            else:
                yield edition, part, self.pricer.real_time_quantities(part, awards, edition)

    def day_ahead(self, rows: Rows) -> Iterator[Sums]:
        for edition, part, found in self.quantities(rows, None):
            yield Sums(part.table["key"], self._amounts(found, part, edition))

    def real_time(self, batches: Iterable[Rows], awards: Awards) -> Balanced:
        parts: list[Sums] = []
        merged = 0
        for rows in batches:
            for edition, part, found in self.quantities(rows, awards):
                # Distinct bits add without carrying, so a repeat shows as a bit too few.
                tally = {
                    "bits": Column.measured(found["bit"]),
                    "rows": Column.measured((found["bit"] != 0).cast(pl.Int32)),
                }
                parts.append(
                    Sums(part.table["key"], self._amounts(found, part, edition) | tally).grouped()
                )
            if sum(len(part.keys) for part in parts) > 4 * merged + 32 * CHUNK:  # rows in no order
                parts = [_merge(parts)]
                merged = len(parts[0].keys)
        whole = _merge(parts)
        columns = dict(whole.columns)
        bits, count = (columns.pop(name, Column.of([])).numerators for name in ("bits", "rows"))
        repeated = whole.keys.filter(bits.bitwise_count_ones() != count)
        return Balanced(Sums(whole.keys, columns), bits, repeated)

    def _amounts(self, found: Mapping[str, Any], rows: Rows, edition: Edition) -> dict[str, Column]:
        by_row = self.rounding == "interval" or (self.rounding, rows.market) == (
            "hour",
            "day_ahead",
        )
        amounts = {}
        for charge in charges(found):
            try:
                amount = charge.amount(found, edition)
                amounts[str(CHARGES.index(charge))] = amount.rounded() if by_row else amount
            except TariffError as error:
                what = f"{charge.product} {charge.settlement}"
                raise TariffError(f"{rows.table.name}: for {what}, {error}") from None
        return amounts

    def finish(self, sums: Sums) -> Sums:
        if self.rounding == "day":
            sums = sums.grouped(regroup(sums.keys, ("resource", "day")))
        return sums if self.rounding == "never" else sums.rounded()


def charges(found: Mapping[str, Any]) -> list[Charge]:
    """The charges that these quantities are enough for, if they have anything to settle."""
    regulating = any(
        found[name].bound for name in ("regulation", "regulation sold") if name in found
    )
    return [
        charge
        for charge in CHARGES
        if all(name in found for name in charge.inputs.values())
        and (charge.settlement == "day_ahead") == ("seconds" not in found)
        and (regulating or charge.product != "regulation")
    ]


def _merge(parts: list[Sums]) -> Sums:
    """Add up the parts, emptying the list. A few resources at a time, to bound the memory."""
    whole = Sums.concat(parts)
    parts.clear()
    pieces = len(whole.keys) // (4 * CHUNK) + 1
    if pieces == 1:
        return whole.grouped()
    piece = (whole.keys // HOURS % pieces).cast(pl.UInt16)
    merged = [whole.filter(piece == index).grouped() for index in range(pieces)]
    del whole
    return Sums.concat(merged)
