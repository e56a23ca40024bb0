"""The real-time half of a day's case: what really happens, and what was expected in each hour."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from itertools import pairwise
from typing import Any, TypeAlias

from attrs import Factory, evolve, frozen

from tariff.clearing.case import Case, Interval
from tariff.clearing.case_reader import read_case, stated_by
from tariff.clearing.model.forecast_load import with_total_load
from tariff.clearing.runs import timing
from tariff.clearing.runs.timeline import RtdTimeline, timed_intervals
from tariff.clearing.runs.trajectories import in_one_order
from tariff.energy.corrective import RtdMode
from tariff.ground.clock import stamp
from tariff.ground.edition import Edition
from tariff.ground.errors import named
from tariff.ground.numbers import ZERO, N, require
from tariff.ground.values import reader

_Fields: TypeAlias = Mapping[str, Any]

_NOT_INHERITED = ("run", "real_time", "intervals", "market", "time", "forecast_load_mw", "edition")
_SHORTENED_PICKUP = (
    "The case has twelve intervals for each hour, so a reserve pickup is given five minutes and "
    "not ten."
)


@frozen
class RealTimeCase:
    """Each real-time interval has the fields of its Day-Ahead hour, unless it gives its own."""

    timeline: RtdTimeline
    hours: Sequence[Interval]  # as real-time intervals, at the forecast load
    start: datetime | None  # of the day
    notes: Sequence[str]

    @staticmethod
    def of(day: Case, chosen: Edition | None) -> "RealTimeCase":
        day_ahead = timed_intervals(day, "scuc")
        start = day_ahead[0].time
        hours = list(day.document.get("intervals") or [{}])
        with named("real_time"):
            shared = dict(day.document["real_time"])
            members = reader(tuple[_Fields, ...], "intervals")(shared.pop("intervals", ()))
            require(bool(members), "intervals: give at least one")
            _check_shared(shared)
            ends, notes = _ends(members, shared, start, len(hours))

        merger = _Merger()
        top = merger.merged(day.document)
        actual = []
        for member, end in zip(members, ends, strict=True):
            fields = merger.merged(hours[hour_ending(end, len(hours))], shared, member)
            actual.append(fields | {"time": timing.later(start, end)})
        expected = [merger.merged(hour) for hour in hours]
        case = read_case({**top, "run": "rtd", "intervals": actual + expected}, "real_time")

        intervals = in_one_order([day_ahead[0], *case.intervals])[1:]
        count = len(members)
        stated = [
            stated_by(intervals[0], {**shared, **member}, interval)
            for member, interval in zip(members, intervals, strict=False)
        ]
        case = evolve(case, intervals=tuple(intervals[:count]), stated=tuple(stated))
        with named("real_time"):
            lengths = [after - before for before, after in pairwise([ZERO, *ends])]
            timeline = RtdTimeline.with_lengths(case, chosen, case.intervals, lengths)
        forecast = [
            hour if bid.forecast_load_mw is None else with_total_load(hour, bid.forecast_load_mw)
            for hour, bid in zip(intervals[count:], day_ahead, strict=True)
        ]
        return RealTimeCase(timeline, forecast, start, notes)


def hour_ending(end: N, hours: int) -> int:
    """The index of the hour in which an interval ends. The last one holds past the day's end."""
    return min(-(-end // 60) - 1, hours - 1)


def _check_shared(shared: _Fields) -> None:
    """A run, edition or format of its own would be passed over."""
    for field in ("run", "real_time", "edition", "format", "description"):
        require(field not in shared, f"{field} belongs at the top of the case")


def _ends(
    members: Sequence[_Fields], shared: _Fields, start: datetime | None, hours: int
) -> tuple[list[N], list[str]]:
    """When each interval ends, in minutes from the start of the day, and any note on that."""
    usual = timing.step_minutes("rtd")
    fills_the_day = len(members) * usual == hours * 60
    ends = [ZERO]
    notes = []
    for index, member in enumerate(members):
        with named(f"intervals[{index}]"):
            mode = reader(RtdMode, "mode")(member.get("mode", shared.get("mode", "normal")))
            given = member.get("time", None if index else shared.get("time"))
            time = reader(datetime | None, "time")(given)
            length = N(timing.longest_minutes(mode))
            if time is not None:
                require(start is not None, "time: the day itself has none")
                length = timing.minutes_between(start or time, time) - ends[-1]
            elif fills_the_day and length > usual:
                length = N(usual)
                notes = [_SHORTENED_PICKUP]
            ends.append(ends[-1] + length)
            last = timing.later(start, hours * 60)
            at = f", at {stamp(last)}" if last else ""
            require(ends[-1] <= hours * 60, f"it ends after the last Day-Ahead hour does{at}")
    return ends[1:], notes


@frozen
class _Merger:
    """Lays the fields of an hour and of a real-time interval over each other."""

    _lists: dict[int, list[Any]] = Factory(dict)  # so that intervals share their resources

    def merged(self, day_ahead: _Fields, *real_time: _Fields) -> dict[str, Any]:
        """Availability Bids are left behind, since real time has none (15.4.3.1)."""
        fields = {key: value for key, value in day_ahead.items() if key not in _NOT_INHERITED}
        if "resources" in fields:
            given = fields["resources"]
            if id(given) not in self._lists:
                self._lists[id(given)] = list(map(_without_availability_bids, given))
            fields["resources"] = self._lists[id(given)]
        changes = {
            name: _without_availability_bids(change)
            for name, change in fields.pop("changes", {}).items()
        }
        for layer in real_time:
            if "resources" in layer:
                changes = {}
            given = reader(Mapping[str, _Fields], "real_time: changes")(layer.get("changes", {}))
            for name, change in given.items():
                changes[name] = {**changes.get(name, {}), **change}
            fields |= layer
        return fields | {"changes": changes} if changes else fields


def _without_availability_bids(offer: _Fields) -> dict[str, Any]:
    return {key: value for key, value in offer.items() if key != "availability_bids"}
