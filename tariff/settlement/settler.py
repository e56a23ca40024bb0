"""One settlement's inputs, kept so that any part can be settled again or explained."""

from collections.abc import Callable, Iterable, Iterator
from typing import Literal

import polars as pl
from attrs import frozen

from tariff.findings.finding import Finding
from tariff.ground.clock import stamp
from tariff.ground.errors import TariffError, shown
from tariff.ground.market import Market
from tariff.settlement.coverage import Coverage
from tariff.settlement.engine import Balanced, Engine
from tariff.settlement.ledger import Ledger, Sums
from tariff.settlement.pricing import Awards
from tariff.settlement.schedules import Rows, read_schedule
from tariff.tables.sources import Reader, Source
from tariff.tables.times import TIME


@frozen
class Settled:
    ledger: Ledger
    findings: list[Finding]
    awards: Awards
    zero_rows: int  # real-time rows that were missing, and taken as zero
    unawarded: int  # hours with real-time rows but no Day-Ahead row
    unlisted: int  # hours that lack real-time rows, past the limit on findings


@frozen
class Settler:
    day_ahead: Source
    real_time: Source
    engine: Engine
    only: Literal["day_ahead", "real_time"] | None

    def read(self, market: Market, reader: Reader | None = None) -> Iterator[Rows]:
        if market == "real_time" and self.only == "day_ahead":
            return iter(())
        source = self.day_ahead if market == "day_ahead" else self.real_time
        blank_is_zero = self.engine.pricer.missing_is_zero
        return read_schedule(source, market, self.engine.fleet, reader or Reader(), blank_is_zero)

    def select(self, market: Market, wanted: Callable[[pl.Series], pl.Series]) -> list[Rows]:
        """Read a schedule again, and keep the rows whose keys are wanted."""
        batches = (rows.filter(wanted(rows.table["key"])) for rows in self.read(market))
        return [rows for rows in batches if len(rows.table)]

    def settle(self, day_ahead: Iterable[Rows], real_time: Iterable[Rows]) -> Settled:
        engine, paid = self.engine, list[Sums]()

        def paying(rows: Rows) -> Rows:
            paid.extend(engine.day_ahead(rows) if self.only != "real_time" else ())
            return rows

        awards = Awards.of(map(paying, day_ahead))
        parts = [Sums.concat(paid)]
        paid.clear()
        findings: list[Finding] = []
        zero_rows = unawarded = unlisted = 0
        if self.only != "day_ahead":
            balanced = engine.real_time(real_time, awards)
            self._refuse_repeats(balanced)
            coverage = Coverage(engine, awards, balanced, findings)
            zeros = engine.real_time(coverage.absent_rows(), awards)
            unawarded, unlisted = coverage.unawarded()
            zero_rows = int(zeros.bits.bitwise_count_ones().sum())
            both = (
                Sums.concat([balanced.sums, zeros.sums]).grouped() if zero_rows else balanced.sums
            )
            parts.append(both)
        ledger = Ledger(tuple(engine.finish(part) for part in parts))
        return Settled(ledger, findings, awards, zero_rows, unawarded, unlisted)

    def _refuse_repeats(self, balanced: Balanced) -> None:
        if not len(balanced.repeated):
            return
        key, places = balanced.repeated.min(), dict[int, str]()
        for table in (rows.table for rows in self.select("real_time", lambda keys: keys == key)):
            for index, time in enumerate(table[TIME]):
                if time in places:
                    who = shown(table["resource"][index])
                    raise TariffError(
                        f"{places[time]} and {table.place(index)}: two rows for {who} in the "
                        f"interval ending {stamp(time)}"
                    )
                places[time] = table.place(index)
        raise TariffError("the real-time schedule has two rows for one resource and interval")
