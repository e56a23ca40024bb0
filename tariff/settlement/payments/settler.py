"""One settlement's inputs, kept so that any part can be settled again or explained."""

from collections.abc import Callable, Iterable, Iterator
from functools import cached_property

import polars as pl
from attrs import Factory, frozen

from tariff.findings.finding import Finding
from tariff.ground.clock import HOUR, stamp
from tariff.ground.errors import TariffError, shown
from tariff.ground.market import Market
from tariff.settlement.charges import CAPACITY
from tariff.settlement.inputs.resource_index import ResourceIndex
from tariff.settlement.inputs.schedule_batch import ScheduleBatch
from tariff.settlement.inputs.schedules import ScheduleReader
from tariff.settlement.payments.awards import Awards, ShareOfAwards
from tariff.settlement.payments.calculator import PaymentCalculator, RealTimeSums
from tariff.settlement.payments.ledger import Ledger, Sums
from tariff.settlement.payments.missing_intervals import MissingIntervals
from tariff.settlement.prices.held_periods import HeldPeriods, at_hour_starts
from tariff.tables.exact.column import rows_where
from tariff.tables.files.read_ahead import read_ahead
from tariff.tables.files.reader import Reader, Source
from tariff.tables.parsing.instants import TIME


@frozen
class Gaps:
    """What the schedules and the real-time prices turned out to lack."""

    findings: list[Finding] = Factory(list)  # for each hour that was settled only in part
    zero_rows: int = 0  # real-time rows that were missing, and taken as zero
    unawarded_hours: int = 0  # hours with real-time rows but no Day-Ahead row
    unlisted_hours: int = 0  # hours that lack real-time rows, past the limit on findings
    partly_priced: bool = False  # some hour was settled only as far as the real-time prices go
    is_far_below_awards: bool = False  # real time has under a quarter of the Day-Ahead MW


@frozen
class Settled:
    """The amounts for a pair of schedules, and what was missing on the way to them."""

    ledger: Ledger
    gaps: Gaps


@frozen(slots=False)
class Settler:
    """Reads the two schedules and settles them, as often as it is asked to."""

    day_ahead_source: Source
    real_time_source: Source
    only: Market | None  # the one market to settle, if not both
    schedule_reader: ScheduleReader
    held_periods: HeldPeriods
    calculator: PaymentCalculator
    reader: Reader  # that read them first

    @property
    def resource_index(self) -> ResourceIndex:
        return self.schedule_reader.resource_index

    def read(self, market: Market, reader: Reader | None = None) -> Iterator[ScheduleBatch]:
        """One market's schedule. Real time is measured from the Day-Ahead one, if there is one."""
        if market == "real_time" and self.only == "day_ahead":
            return iter(())
        return read_ahead(self._read(market, reader or self.reader.again()))

    def select(
        self, market: Market, wanted: Callable[[pl.Series], pl.Series]
    ) -> list[ScheduleBatch]:
        """Read a schedule again, and keep the rows whose keys are wanted."""
        batches = (batch.filter(wanted(batch.table["key"])) for batch in self.read(market))
        return [batch for batch in batches if len(batch.table)]

    def spread(self, batches: Iterable[ScheduleBatch]) -> Iterator[ScheduleBatch]:
        """Real-time batches, with a row for each price interval in place of each held period."""
        for batch in batches:
            yield from self.held_periods.spread(batch)

    def missing_intervals(self, awards: Awards, real_time: RealTimeSums) -> MissingIntervals:
        """The means to find which intervals these real-time sums had no row for."""
        builder = self.calculator.builder
        return MissingIntervals(awards, real_time, builder, self.held_periods, self.resource_index)

    def settle(
        self, day_ahead: Iterable[ScheduleBatch], real_time: Iterable[ScheduleBatch]
    ) -> Settled:
        """Settle these rows, going through each market's once."""
        awards, day_ahead_sums = self._settle_day_ahead(day_ahead)
        parts = [day_ahead_sums]
        gaps = Gaps()
        if self.only != "day_ahead":
            real_time_sums, gaps = self._settle_real_time(real_time, awards)
            parts.append(real_time_sums)
        return Settled(Ledger(tuple(self.calculator.finish(part) for part in parts)), gaps)

    def _read(self, market: Market, reader: Reader) -> Iterator[ScheduleBatch]:
        source = self.day_ahead_source if market == "day_ahead" else self.real_time_source
        for table in self.schedule_reader.tables(source, market, reader):
            if market == "day_ahead":
                table = at_hour_starts(table)
                yield self.schedule_reader.batch(table, market, table[TIME] // HOUR)
                continue
            for part in self.held_periods.with_lengths(self.held_periods.at_period_ends(table)):
                hour = (part[TIME] - 1) // HOUR  # a row that ends on the hour is of the one before
                batch = self.schedule_reader.batch(part, market, hour)
                yield self._added_to_awards(batch) if part.layout.as_changes else batch

    def _added_to_awards(self, changes: ScheduleBatch) -> ScheduleBatch:
        """The real-time schedule of a book that gives it as changes from the Day-Ahead one."""
        table = changes.table
        if self.schedule_reader.missing_is_zero:
            raise TariffError(
                f"{table.name}: with as_changes a gap could be 0 MW or no change, so leave out "
                "omits_zeros and --missing-is-zero"
            )
        award = self._awards.find(table["key"])
        amounts = dict(changes.amounts)
        for name in amounts.keys() & self._awards.mw.keys():
            amounts[name] += self._awards.mw[name].gather(award)
        for name in amounts.keys() & set(CAPACITY):
            table.refuse(rows_where(amounts[name] < 0), name, "takes the schedule below zero")
        return ScheduleBatch(changes.market, table, amounts)

    @cached_property
    def _awards(self) -> Awards:
        return Awards.of(self.read("day_ahead"))

    def _settle_day_ahead(self, batches: Iterable[ScheduleBatch]) -> tuple[Awards, Sums]:
        """Pay each batch on its way into the awards, so that none has to be kept whole."""
        payments: list[Sums] = []

        def paid(batch: ScheduleBatch) -> ScheduleBatch:
            if self.only != "real_time":
                payments.extend(self.calculator.day_ahead_sums(batch))
            return batch

        awards = Awards.of(map(paid, batches))
        return awards, Sums.concat(payments)

    def _settle_real_time(
        self, batches: Iterable[ScheduleBatch], awards: Awards
    ) -> tuple[Sums, Gaps]:
        """Settle the rows that were given, and then any that are missing and taken as zero."""
        share = ShareOfAwards(awards)
        given = self.calculator.real_time_sums(self.spread(map(share.add, batches)), awards)
        self._refuse_repeats(given)
        missing = self.missing_intervals(awards, given)
        zeros = self.calculator.real_time_sums(missing.rows_of_zeros(), awards)
        missing.check_unawarded_hours()
        gaps = Gaps(
            findings=missing.findings,
            zero_rows=int(zeros.bits.bitwise_count_ones().sum()),
            unawarded_hours=missing.unawarded_hours,
            unlisted_hours=missing.unlisted_hours,
            partly_priced=missing.partly_priced,
            is_far_below_awards=share.is_small,
        )
        if gaps.zero_rows:
            return Sums.concat([given.sums, zeros.sums]).grouped(), gaps
        return given.sums, gaps

    def _refuse_repeats(self, real_time: RealTimeSums) -> None:
        """If an interval came twice, read the schedule again to name the two rows."""
        if not len(real_time.repeated):
            return
        key = real_time.repeated.min()
        place_by_time: dict[int, str] = {}
        for batch in self.select("real_time", lambda keys: keys == key):
            table = batch.table
            for row, time in enumerate(table[TIME]):
                if time in place_by_time:
                    who = shown(table["resource"][row])
                    raise TariffError(
                        f"{place_by_time[time]} and {table.place(row)}: two rows for {who} in the "
                        f"interval ending {stamp(time)}"
                    )
                place_by_time[time] = table.place(row)
        raise TariffError("the real-time schedule has two rows for one resource and interval")
