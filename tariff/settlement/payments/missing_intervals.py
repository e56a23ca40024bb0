"""Whether each scheduled hour has a price and a real-time row for all of its intervals.

Each interval of an hour has a bit of its own: see `PriceLookup.intervals`. The frames here have a
row for a resource and hour, in which `seen` is the sum of the bits of the intervals that had a
real-time row, and `priced` is the sum of the bits of all that have a price.
"""

from collections.abc import Iterator

import polars as pl
from attrs import Factory, define

from tariff.findings.finding import MAX_FINDINGS, Finding, UndatedFinding
from tariff.findings.unchecked import count
from tariff.ground.clock import HOUR, stamp
from tariff.ground.errors import TariffError, shown
from tariff.settlement.inputs.keys import hour_of, resource_of, start_of
from tariff.settlement.inputs.resource_index import ResourceIndex
from tariff.settlement.inputs.schedule_batch import ScheduleBatch, has_capacity
from tariff.settlement.payments.awards import Awards
from tariff.settlement.payments.calculator import CHUNK, RealTimeSums
from tariff.settlement.payments.capacity_arguments import ChargeBuilder
from tariff.settlement.prices.held_periods import HeldPeriods
from tariff.tables.exact.column import Column
from tariff.tables.parsing.instants import TIME
from tariff.tables.table import ROW, Origin, Table

_SEEN = pl.col("seen").fill_null(0).cast(pl.Int128)
_PRICED = pl.col("priced")
_ADD_IT = (
    "; add it, or say --missing-is-zero if no row means 0 MW. If it means no change, see "
    "docs/layouts.md, under Changes and corrections"
)
_SAMPLE = 100  # of the hours or intervals with no row, to see whether --hold would help


@define
class MissingIntervals:
    """Finds the intervals that the real-time schedule left out, and notes what became of them."""

    awards: Awards
    real_time: RealTimeSums
    builder: ChargeBuilder
    held_periods: HeldPeriods
    resource_index: ResourceIndex
    findings: list[Finding] = Factory(list)
    partly_priced: bool = False  # the real-time prices stop, or start, partway through an hour
    unawarded_hours: int = 0  # with real-time rows but no Day-Ahead row
    unlisted_hours: int = 0  # that lack rows, but for which there was no room among the findings

    def rows_of_zeros(self) -> Iterator[ScheduleBatch]:
        """Require a row for each interval of an awarded hour, or yield zeros if that is allowed."""
        for hours in self._awarded_hours():
            unpriced = hours.filter(_PRICED.is_null())["award"]
            if len(unpriced):
                raise TariffError(f"{self._about_award(unpriced[0])} has no real-time price")
            absent = self._intervals_without_rows(hours.filter(_SEEN != _PRICED)).sort("key", TIME)
            self._refuse_unless_zero(absent)
            self._note_partly_priced(hours)
            yield from map(self._zeros, absent.iter_slices(CHUNK))

    def check_unawarded_hours(self) -> None:
        """Count the hours with no Day-Ahead row. Note those with no award that lack some rows."""
        award = self.awards.find(self.real_time.sums.keys)
        self.unawarded_hours = int((award == self.awards.zero_row).sum())
        if self.builder.missing_is_zero:
            return
        nothing_sold = ~has_capacity(self.awards.mw, len(self.awards.keys)).gather(award)
        hours = self._with_prices(self._hours_seen().filter(nothing_sold))
        partial = hours.filter(_SEEN != _PRICED).sort("key")
        if not len(partial):
            return
        advice = self._advice(self._intervals_without_rows(partial.head(_SAMPLE))[TIME])
        caveat = f"In {count(len(partial), 'hour')}, only intervals with rows were settled{advice}."
        self.builder.caveats[caveat] = None
        self.unlisted_hours = max(0, len(partial) - MAX_FINDINGS)
        absent_counts = partial.select("key", (_PRICED - _SEEN).bitwise_count_ones())
        for key, absent in absent_counts.head(MAX_FINDINGS).rows():
            self._note(key, f"No real-time row for {absent} of this hour's intervals.")

    def _hours_seen(self) -> pl.DataFrame:
        return pl.DataFrame({"key": self.real_time.sums.keys, "seen": self.real_time.bits})

    def _awarded_hours(self) -> Iterator[pl.DataFrame]:
        """The hours in which something was sold Day-Ahead, each with its position as `award`."""
        hours_seen = self._hours_seen()
        positions = has_capacity(self.awards.mw, len(self.awards.keys)).arg_true()
        for chunk in positions.to_frame("award").iter_slices(CHUNK):
            keys = self.awards.keys.gather(chunk["award"])
            nearby = hours_seen.filter(pl.col("key").is_between(keys[0], keys[-1]))
            hours = chunk.with_columns(key=keys)
            yield self._with_prices(hours.join(nearby, on="key", how="left", maintain_order="left"))

    def _with_prices(self, hours: pl.DataFrame) -> pl.DataFrame:
        """Add `hour`, `priced` and `priced_seconds`. The last two are null if it has no price."""
        by_hour = self.builder.real_time_prices.intervals.group_by("hour")
        prices = by_hour.agg(priced=pl.sum("bit").cast(pl.Int128), priced_seconds=pl.sum("seconds"))
        hours = hours.with_columns(hour=hour_of(pl.col("key")))
        return hours.join(prices, on="hour", how="left", maintain_order="left")

    def _intervals_without_rows(self, hours: pl.DataFrame) -> pl.DataFrame:
        """A row, with its TIME, for each interval of these hours that the schedule left out."""
        intervals = hours.join(self.builder.real_time_prices.intervals, on="hour")
        return intervals.filter((_SEEN & pl.col("bit").cast(pl.Int128)) == 0)

    def _refuse_unless_zero(self, absent: pl.DataFrame) -> None:
        """Refuse the first of these intervals, unless the user said that missing rows are zero."""
        advice = self._advice(absent[TIME])
        if len(absent) and not self.builder.missing_is_zero:
            advice = advice or _ADD_IT
            raise TariffError(
                f"{self._about_award(absent['award'][0])} has no real-time row for the interval "
                f"ending {stamp(absent[TIME][0])}{advice}"
            )
        if advice:
            self.builder.caveats[f"Rows were taken as zero{advice}."] = None

    def _note_partly_priced(self, hours: pl.DataFrame) -> None:
        partial = hours.filter(pl.col("priced_seconds") < HOUR)
        for key, seconds in partial.select("key", "priced_seconds").rows():
            self.partly_priced = True
            self._note(key, f"No real-time price for {HOUR - seconds:,} seconds of this hour.")

    def _advice(self, times_without_rows: pl.Series) -> str:
        """The end of a message that suggests --hold, if that would cover one of these times."""
        for time in times_without_rows.head(_SAMPLE):
            if advice := self.held_periods.advice(time):
                return advice
        return ""

    def _about_award(self, position: int) -> str:
        """The start of a message about an awarded hour, up to the word "which"."""
        key = self.awards.keys[position]
        who = shown(self.resource_index.names[resource_of(key)])
        hour = f"the hour beginning {stamp(start_of(key))}"
        return f"{self.awards.place(position)}: {who} is scheduled for {hour}, which"

    def _note(self, key: int, lack: str) -> None:
        number = resource_of(key)
        zones = [self.resource_index.zone(number)]
        message = f"{lack} Only the rest is settled."
        finding = UndatedFinding("data", "partial hour", "15.4.6.3", zones, message)
        name = self.resource_index.names[number]
        self.findings.append(finding.at(start_of(key), "day_ahead", name))

    def _zeros(self, absent: pl.DataFrame) -> ScheduleBatch:
        """Real-time rows of 0 MW for these intervals. An error names the award's row for one."""
        number = resource_of(absent["key"]).cast(pl.UInt32)
        frame = absent.select("key", TIME, stamp=TIME).with_columns(
            self.awards.sources[ROW].gather(absent["award"]),
            resource=pl.Series(self.resource_index.names).gather(number),
            resource_number=number,
            zone_number=pl.Series(self.resource_index.zone_numbers, dtype=pl.UInt8).gather(number),
        )
        table = Table(frame, {}, (Origin("the Day-Ahead schedule"),))
        zeros = Column.missing(len(frame)).filled()
        return ScheduleBatch("real_time", table, dict.fromkeys(self.awards.mw, zeros))
