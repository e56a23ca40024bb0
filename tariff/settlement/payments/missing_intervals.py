"""Whether each scheduled hour has a price and a real-time row for all of its intervals."""

from collections.abc import Iterator

import polars as pl
from attrs import Factory, define

from tariff.findings.finding import MAX_FINDINGS, Finding, UndatedFinding
from tariff.findings.unchecked import count
from tariff.ground.clock import HOUR, stamp
from tariff.ground.errors import TariffError, shown
from tariff.ground.market import ZONES
from tariff.settlement.inputs.resource_index import HOURS
from tariff.settlement.inputs.schedules import Rows, scheduled
from tariff.settlement.payments.awards import Awards
from tariff.settlement.payments.batch_sums import CHUNK, Balanced, Engine
from tariff.settlement.prices.held_periods import Holder
from tariff.tables.exact.column import Column
from tariff.tables.parsing.instants import TIME
from tariff.tables.table import ROW, Origin, Table

_BITS, _WANTED = pl.col("bits").fill_null(0).cast(pl.Int128), pl.col("wanted")


@define
class Coverage:
    engine: Engine
    awards: Awards
    balanced: Balanced
    holder: Holder
    findings: list[Finding] = Factory(list)
    partly_priced: bool = False  # the real-time prices stop, or start, partway through an hour

    def absent_rows(self) -> Iterator[Rows]:
        """Require a row for each interval of an awarded hour, or yield zeros if that is allowed."""
        pricer, awards = self.engine.pricer, self.awards
        seen = pl.DataFrame({"key": self.balanced.sums.keys, "bits": self.balanced.bits})
        for indices in (
            scheduled(awards.mw, len(awards.keys)).arg_true().to_frame("index").iter_slices(CHUNK)
        ):
            key = awards.keys.gather(indices["index"])
            near = seen.filter(pl.col("key").is_between(key[0], key[-1]))
            due = self._with_hours(
                indices.with_columns(key=key).join(
                    near, on="key", how="left", maintain_order="left"
                )
            )
            for index in due.filter(_WANTED.is_null())["index"].head(1):
                raise TariffError(f"{self._award(index)} has no real-time price")
            absent = due.filter(_BITS != _WANTED).join(pricer.real_time.intervals, on="hour")
            absent = absent.filter(_BITS & pl.col("bit").cast(pl.Int128) == 0).sort("key", TIME)
            advice = self._advice(absent[TIME])
            if len(absent) and not pricer.missing_is_zero:
                advice = advice or "; add it, or say --missing-is-zero"
                raise TariffError(
                    f"{self._award(absent['index'][0])} has no real-time row for the interval "
                    f"ending {stamp(absent[TIME][0])}{advice}"
                )
            if advice:
                pricer.caveats[f"Rows were taken as zero{advice}."] = None
            for at, seconds in due.filter(pl.col("covered") < HOUR).select("key", "covered").rows():
                self.partly_priced = True
                self._note(at, f"No real-time price for {HOUR - seconds:,} seconds of this hour.")
            yield from map(self._zeros, absent.iter_slices(CHUNK))

    def unawarded(self) -> tuple[int, int]:
        """Note the unawarded hours that have only some real-time rows.

        Gives the count of hours with no Day-Ahead row, and of notes there was no room for.
        """
        award, unlisted = self.awards.find(keys := self.balanced.sums.keys), 0
        if not self.engine.pricer.missing_is_zero:
            free = ~scheduled(self.awards.mw, len(self.awards.keys)).gather(award)
            seen = pl.DataFrame({"key": keys, "bits": self.balanced.bits}).filter(free)
            short = self._with_hours(seen).filter(_BITS != _WANTED).sort("key")
            lacking = short.head(100).join(self.engine.pricer.real_time.intervals, on="hour")
            if len(short):
                advice = self._advice(
                    lacking.filter(_BITS & pl.col("bit").cast(pl.Int128) == 0)[TIME]
                )
                partial = f"In {count(len(short), 'hour')}, only intervals with rows were settled"
                self.engine.pricer.caveats[f"{partial}{advice}."] = None
            unlisted = max(0, len(short) - MAX_FINDINGS)
            for key, absent in (
                short.select("key", (_WANTED - _BITS).bitwise_count_ones())
                .head(MAX_FINDINGS)
                .rows()
            ):
                self._note(key, f"No real-time row for {absent} of this hour's intervals.")
        return int((award == len(self.awards.keys) - 1).sum()), unlisted

    def _advice(self, lacking: pl.Series) -> str:
        return next(filter(None, map(self.holder.advice, lacking.head(100))), "")

    def _with_hours(self, frame: pl.DataFrame) -> pl.DataFrame:
        intervals = self.engine.pricer.real_time.intervals.group_by("hour")
        hours = intervals.agg(wanted=pl.sum("bit").cast(pl.Int128), covered=pl.sum("seconds"))
        return frame.with_columns(hour=pl.col("key") % HOURS).join(
            hours, on="hour", how="left", maintain_order="left"
        )

    def _award(self, index: int) -> str:
        number, hour = divmod(self.awards.keys[index], HOURS)
        who, start = shown(self.engine.fleet.names[number]), stamp(hour * HOUR)
        return (
            f"{self.awards.place(index)}: {who} is scheduled for the hour beginning {start}, which"
        )

    def _note(self, key: int, message: str) -> None:
        (number, hour), fleet = divmod(key, HOURS), self.engine.fleet
        zones = [ZONES[fleet.zones[number]]]
        finding = UndatedFinding(
            "data", "partial hour", "15.4.6.3", zones, f"{message} Only the rest is settled."
        )
        self.findings.append(finding.at(hour * HOUR, "day_ahead", fleet.names[number]))

    def _zeros(self, absent: pl.DataFrame) -> Rows:
        number, fleet = (absent["key"] // HOURS).cast(pl.UInt32), self.engine.fleet
        frame = absent.select("key", TIME, stamp=TIME).with_columns(
            self.awards.rows[ROW].gather(absent["index"]),
            number=number,
            resource=pl.Series(fleet.names).gather(number),
            place=pl.Series(fleet.zones, dtype=pl.UInt8).gather(number),
        )
        table = Table(frame, {}, (Origin("the Day-Ahead schedule"),))
        return Rows(
            "real_time", table, dict.fromkeys(self.awards.mw, Column.missing(len(frame)).filled())
        )
