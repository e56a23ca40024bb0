"""One settlement's inputs, kept so that any part can be settled again or explained."""

from collections.abc import Callable, Iterable, Iterator

import polars as pl
from attrs import frozen

from tariff.findings.finding import Finding
from tariff.ground.clock import HOUR, stamp
from tariff.ground.errors import TariffError, shown
from tariff.ground.market import Market
from tariff.settlement.inputs.schedules import Rows, ScheduleReader
from tariff.settlement.payments.awards import Awards
from tariff.settlement.payments.batch_sums import Balanced, Engine
from tariff.settlement.payments.ledger import Ledger, Sums
from tariff.settlement.payments.missing_intervals import Coverage
from tariff.settlement.prices.held_periods import Holder, day_ahead_hours
from tariff.tables.files.read_ahead import read_ahead
from tariff.tables.files.reader import Reader, Source
from tariff.tables.parsing.instants import TIME


@frozen
class Settled:
    ledger: Ledger
    findings: list[Finding]
    awards: Awards
    zero_rows: int  # real-time rows that were missing, and taken as zero
    unawarded: int  # hours with real-time rows but no Day-Ahead row
    unlisted: int  # hours that lack real-time rows, past the limit on findings
    partly_priced: bool  # some hour was settled only as far as the real-time prices go


@frozen
class Settler:
    day_ahead: Source
    real_time: Source
    engine: Engine
    only: Market | None
    schedules: ScheduleReader
    holder: Holder

    def read(self, market: Market, reader: Reader | None = None) -> Iterator[Rows]:
        if market == "real_time" and self.only == "day_ahead":
            return iter(())
        return read_ahead(self._read(market, reader or Reader()))

    def _read(self, market: Market, reader: Reader) -> Iterator[Rows]:
        source = self.day_ahead if market == "day_ahead" else self.real_time
        for table in self.schedules.tables(source, market, reader):
            table = day_ahead_hours(table) if market == "day_ahead" else self.holder.ends(table)
            hour = (table[TIME] - int(market == "real_time")) // HOUR
            yield self.schedules.rows(table, market, hour, reader)

    def spread(self, batches: Iterable[Rows]) -> Iterator[Rows]:
        return (part for rows in batches for part in self.holder.spread(rows))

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
        partly_priced = False
        if self.only != "day_ahead":
            balanced = engine.real_time(self.spread(real_time), awards)
            self._refuse_repeats(balanced)
            coverage = Coverage(engine, awards, balanced, self.holder, findings)
            zeros = engine.real_time(coverage.absent_rows(), awards)
            unawarded, unlisted = coverage.unawarded()
            partly_priced = coverage.partly_priced
            zero_rows = int(zeros.bits.bitwise_count_ones().sum())
            both = (
                Sums.concat([balanced.sums, zeros.sums]).grouped() if zero_rows else balanced.sums
            )
            parts.append(both)
        ledger = Ledger(tuple(engine.finish(part) for part in parts))
        return Settled(ledger, findings, awards, zero_rows, unawarded, unlisted, partly_priced)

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
