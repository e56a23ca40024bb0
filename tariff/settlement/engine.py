"""Running the payment rules over whole schedules, one batch at a time."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import polars as pl
from attrs import frozen

from tariff.auditing.findings import Fault, Finding
from tariff.auditing.periods import Period
from tariff.files.column import Column
from tariff.files.table import ROW, Origin, Table
from tariff.files.times import TIME
from tariff.ground.clock import HOUR, stamp
from tariff.ground.edition import Edition
from tariff.ground.errors import TariffError, shown
from tariff.ground.market import ZONES
from tariff.settlement.charges import CHARGES, Charge
from tariff.settlement.ledger import Rounding, Sums, regroup
from tariff.settlement.pricing import Awards, Pricer
from tariff.settlement.schedules import HOURS, Fleet, Rows, scheduled

_CHUNK = 1 << 19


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
            yield Sums(part.table["key"], self._amounts(found, edition))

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
                    Sums(part.table["key"], self._amounts(found, edition) | tally).grouped()
                )
            if sum(len(part.keys) for part in parts) > 4 * merged + 32 * _CHUNK:  # rows in no order
                parts = [_merge(parts)]
                merged = len(parts[0].keys)
        whole = _merge(parts)
        columns = dict(whole.columns)
        bits, count = (columns.pop(name, Column.of([])).numerators for name in ("bits", "rows"))
        repeated = whole.keys.filter(bits.bitwise_count_ones() != count)
        return Balanced(Sums(whole.keys, columns), bits, repeated)

    def _amounts(self, found: Mapping[str, Any], edition: Edition) -> dict[str, Column]:
        amounts = {str(CHARGES.index(c)): c.amount(found, edition) for c in charges(found)}
        by_row = self.rounding == "interval" or (self.rounding == "hour" and "seconds" not in found)
        return {name: column.rounded() if by_row else column for name, column in amounts.items()}

    def finish(self, sums: Sums) -> Sums:
        if self.rounding == "day":
            sums = sums.grouped(regroup(sums.keys, ("resource", "day")))
        return sums if self.rounding == "never" else sums.rounded()

    def absent_rows(
        self, awards: Awards, balanced: Balanced, findings: list[Finding]
    ) -> Iterator[Rows]:
        """Require a row for each interval of a scheduled hour, or yield zeros if allowed."""
        intervals = self.pricer.real_time.intervals
        hours = intervals.group_by("hour").agg(
            wanted=pl.sum("bit").cast(pl.Int128), covered=pl.sum("seconds")
        )
        seen = pl.DataFrame({"key": balanced.sums.keys, "bits": balanced.bits})
        for indices in scheduled(awards.mw).arg_true().to_frame("index").iter_slices(_CHUNK):
            key = awards.keys.gather(indices["index"])
            due = indices.with_columns(key=key, hour=key % HOURS)
            due = due.join(hours, on="hour", how="left", maintain_order="left")
            near = seen.filter(pl.col("key").is_between(key[0], key[-1]))
            due = due.join(near, on="key", how="left", maintain_order="left")
            due = due.with_columns(pl.col("bits").fill_null(0).cast(pl.Int128))
            for index in due.filter(pl.col("wanted").is_null())["index"].head(1):
                raise TariffError(f"{self._award(awards, index)} has no real-time price")
            absent = due.filter(pl.col("bits") != pl.col("wanted")).join(intervals, on="hour")
            absent = absent.filter(pl.col("bits") & pl.col("bit").cast(pl.Int128) == 0).sort(
                "key", "time"
            )
            if len(absent) and not self.pricer.missing_is_zero:
                raise TariffError(
                    f"{self._award(awards, absent['index'][0])} has no real-time row for the "
                    f"interval ending {stamp(absent['time'][0])}; add it, or say --missing-is-zero"
                )
            findings += (
                self._partial(*row)
                for row in due.filter(pl.col("covered") < HOUR).select("key", "covered").rows()
            )
            yield from (self._zeros(part, awards) for part in absent.iter_slices(_CHUNK))

    def _award(self, awards: Awards, index: int) -> str:
        number, hour = divmod(awards.keys[index], HOURS)
        who, start = shown(self.fleet.names[number]), stamp(hour * HOUR)
        return f"{awards.place(index)}: {who} is scheduled for the hour beginning {start}, which"

    def _partial(self, key: int, covered: int) -> Finding:
        number, hour = divmod(key, HOURS)
        message = f"Real-time prices cover {covered:,} seconds of this hour; the rest is unsettled."
        fault = Fault(
            "data", "partial hour", "15.4.6.3", [ZONES[self.fleet.zones[number]]], message
        )
        return fault.at(hour * HOUR, "day_ahead", self.fleet.names[number])

    def _zeros(self, absent: pl.DataFrame, awards: Awards) -> Rows:
        number = (absent["key"] // HOURS).cast(pl.UInt32)
        frame = absent.select("key", TIME, stamp=TIME).with_columns(
            awards.rows[ROW].gather(absent["index"]),
            number=number,
            resource=pl.Series(self.fleet.names).gather(number),
            place=pl.Series(self.fleet.zones, dtype=pl.UInt8).gather(number),
        )
        table = Table(frame, {}, (Origin("the Day-Ahead schedule"),))
        zeros = Column.missing(len(frame)).filled()
        return Rows("real_time", table, dict.fromkeys(awards.mw, zeros))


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
    pieces = len(whole.keys) // (4 * _CHUNK) + 1
    if pieces == 1:
        return whole.grouped()
    piece = (whole.keys // HOURS % pieces).cast(pl.UInt16)
    merged = [whole.filter(piece == index).grouped() for index in range(pieces)]
    del whole
    return Sums.concat(merged)
