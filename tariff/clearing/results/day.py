"""What `clear` returns for a whole day."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from attrs import frozen

from tariff.clearing.day.plan import RtcDecisions
from tariff.clearing.results import frames
from tariff.clearing.results.clearing import Clearing
from tariff.clearing.results.events import Event, events_of
from tariff.findings.unchecked import count
from tariff.ground.numbers import ZERO, N
from tariff.ground.values import FORMAT, plain


@frozen(repr=False, kw_only=True)
class Day(Clearing):
    """Both markets. `intervals` has the Day-Ahead hours and then the real-time intervals."""

    day_ahead: Clearing
    real_time: Clearing
    rtc: tuple[RtcDecisions, ...]
    _real_time_ends: Sequence[N]  # of its intervals, in minutes from the start of the day

    @staticmethod
    def of(
        day_ahead: Clearing, real_time: Clearing, rtc: Sequence[RtcDecisions], ends: Sequence[N]
    ) -> "Day":
        """Its cost is that of real time, which is what was run."""
        return Day(
            intervals=day_ahead.intervals + real_time.intervals,
            series=True,
            run="day",
            gap=max(day_ahead.gap or ZERO, real_time.gap or ZERO),
            cost=real_time.cost,
            notes=tuple(dict.fromkeys(day_ahead.notes + real_time.notes)),
            day_ahead=day_ahead,
            real_time=real_time,
            rtc=tuple(rtc),
            real_time_ends=ends,
        )

    @property
    def verdict(self) -> str:
        starts = count(sum(len(run.starts) for run in self.rtc), "start")
        stops = count(sum(len(run.stops) for run in self.rtc), "stop")
        rtc = f"RTC made {count(len(self.rtc), 'run')}, with {starts} and {stops}."
        return f"{self.day_ahead.verdict} {rtc} {self.real_time.verdict}"

    def _events(self) -> list[Event]:
        """The day's trips, modes, activations, starts, stops and shortages, in order."""
        return list(events_of(self.day_ahead.intervals, self.real_time.intervals))

    def to_json(self) -> dict[str, Any]:
        return {
            "format": FORMAT,
            "run": self.run,
            "day_ahead": self.day_ahead.to_json(),
            "real_time": self.real_time.to_json(),
            "rtc": plain(self.rtc),
        }

    def _tables(self) -> dict[str, Callable[[], Any]]:
        return {
            name: partial(table, self.intervals, by_market=True)
            for name, table in frames.TABLES.items()
        }
