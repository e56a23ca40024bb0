"""Running RTD under the commitment and the schedules that an earlier SCUC or RTC run made."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from typing import Any, Literal, NamedTuple

from attrs import Factory, evolve, frozen

from tariff import energy
from tariff.clearing.case import Document, Interval, Offer
from tariff.clearing.case_reader import read_document
from tariff.clearing.runs.held_schedules import ScheduleHolder
from tariff.clearing.runs.state import Order, ResourceState
from tariff.clearing.runs.timeline import RtdTimeline, edition_of
from tariff.clearing.runs.timing import step_minutes
from tariff.ground.clock import stamp
from tariff.ground.edition import Edition
from tariff.ground.errors import TariffError, named, shown
from tariff.ground.numbers import N, SignedMW
from tariff.ground.values import reader


class CommittedPeriod(NamedTuple):
    """An hour of SCUC or a quarter hour of RTC, in seconds since 1970, and what was decided."""

    start: int
    end: int
    online: Mapping[str, bool]
    energy_mw: Mapping[str, N]


@frozen
class EarlierCommitment:
    """What is read of the result of an SCUC or RTC run."""

    name: str  # for errors
    run: Literal["scuc", "rtc"]
    periods: Sequence[CommittedPeriod]

    @staticmethod
    def read(source: Document) -> "EarlierCommitment":
        name, result = read_document(source, "the commitment")
        with named(name):
            run = reader(Literal["scuc", "rtc"], "run")(result.get("run"))
            intervals = reader(tuple[Mapping[str, Any], ...], "intervals")(result.get("intervals"))
            return EarlierCommitment(name, run, [_period(each, run) for each in intervals])

    def period_ending(self, time: datetime | None) -> int:
        """The index of the period in which an interval ends."""
        if time is None:
            raise TariffError(f"{self.name} has no commitment for a case with no time")
        for index, period in enumerate(self.periods):
            if period.start < time.timestamp() <= period.end:
                return index
        raise TariffError(f"{self.name} has no commitment for {stamp(time)}")

    def online_in(self, period: int, name: str) -> bool:
        if name not in self.periods[period].online:
            raise TariffError(f"{self.name} has no commitment for {shown(name)}")
        return self.periods[period].online[name]

    def too_soon_to_start(self, offer: Offer, at: N, edition: Edition) -> bool:
        """Whether a start by RTC would come before the period that 4.4.1.1 gives it.

        `offer` is as the case begins, and `at` is in seconds. See the reading rtc-periods.
        """
        was_on = offer.online and self.online_in(0, offer.name)
        if self.run != "rtc" or was_on or offer.start_minutes is None or offer.chooses_its_state:
            return False
        after_posting = max(N(0), (at - self.periods[0].start) / 60)
        return not energy.rtc_may_start(
            offer.bid_mode, offer.start_minutes, after_posting, edition=edition
        )


def _period(interval: Mapping[str, Any], run: Literal["scuc", "rtc"]) -> CommittedPeriod:
    seconds = 60 * step_minutes(run)
    time = round(reader(datetime, "time")(interval.get("time")).timestamp())
    start = time if run == "scuc" else time - seconds  # real time is stamped at the end
    online = reader(Mapping[str, bool], "online")(interval.get("online"))
    schedules = reader(Mapping[str, Mapping[str, Any]], "schedules")(interval.get("schedules", {}))
    energy_mw = {
        name: reader(SignedMW, f"schedules.{name}.energy_mw")(schedule.get("energy_mw"))
        for name, schedule in schedules.items()
    }
    return CommittedPeriod(start, start + seconds, online, energy_mw)


def under_commitment(timeline: RtdTimeline, commitment: EarlierCommitment) -> RtdTimeline:
    """The runs with their orders and schedules from the commitment, unless the case says otherwise.

    At the top of a case, `online` is only the state beforehand. An interval's `changes` overrule.
    """
    periods = [commitment.period_ending(interval.time) for interval in timeline.intervals]
    first = timeline.intervals[0]
    assert first.time is not None
    origin = round(first.time.timestamp()) - 60 * timeline.lengths[0]
    follower = _Follower(timeline, commitment, periods, origin, edition_of(first, timeline.chosen))
    by_resource = [follower.orders_of(index) for index in range(len(first.resources))]
    before = [follower.state_before(offer) for offer in timeline.case.beforehand]
    holder = ScheduleHolder()
    intervals: list[Interval] = []
    for interval, period in zip(timeline.intervals, periods, strict=True):
        intervals.append(holder.held(interval, commitment.periods[period].energy_mw))
    return evolve(
        timeline,
        intervals=intervals,
        orders=list(zip(*by_resource, strict=True)),
        before=before,
        notes=[*follower.notes, *holder.notes],
    )


@frozen
class _Follower:
    """Turns a commitment into each resource's orders."""

    timeline: RtdTimeline
    commitment: EarlierCommitment
    periods: Sequence[int]  # of the commitment, by interval
    origin: N  # the start of the first interval, in seconds since 1970
    edition: Edition
    notes: dict[str, None] = Factory(dict)

    def orders_of(self, index: int) -> list[Order]:
        timeline = self.timeline
        first = timeline.intervals[0].resources[index]
        name = first.name
        orders = []
        for t, interval in enumerate(timeline.intervals):
            offer = interval.resources[index]
            online = self.commitment.online_in(self.periods[t], name)
            until = self._next_change(self.periods[t], name)
            start = self.origin + 60 * (timeline.ends[t] - timeline.lengths[t])
            if online and self.commitment.too_soon_to_start(first, start, self.edition):
                self.notes[f"{name} starts only in the period that 4.4.1.1 gives it."] = None
                online = False
                until = timeline.ends[t]
            if "online" not in timeline.case.stated[t].get(name, ()):
                orders.append(Order(online, "case" if offer.chooses_its_state else "plan", until))
            elif offer.online == online:
                orders.append(Order(online, "held", until))
            else:
                orders.append(Order(offer.online, "held"))
                said = f"The case has {name} {_on_or_off(offer.online)}, against the commitment."
                self.notes[f"{said} The case is followed."] = None
        if orders[0].online != first.online and not first.on_outage(emergency=False):
            said = f"The case begins with {name} {_on_or_off(first.online)}"
            self.notes[f"{said}, but the commitment has it {_on_or_off(orders[0].online)}."] = None
        return orders

    def state_before(self, offer: Offer) -> ResourceState:
        """As the case has it, unless it gives no meter and the commitment began earlier."""
        stated = ResourceState.stated(offer)
        periods = self.commitment.periods
        earlier = [i for i, each in enumerate(periods) if each.start < self.origin <= each.end]
        is_overruled = "online" in self.timeline.case.stated[0].get(offer.name, ())
        if not earlier or offer.metered_mw is not None or is_overruled:
            return stated
        online = self.commitment.online_in(earlier[0], offer.name)
        if self.commitment.too_soon_to_start(offer, self.origin - 1, self.edition):
            online = False
        since = None
        for period in reversed(range(earlier[0])):
            if self.commitment.online_in(period, offer.name) != online:
                since = min(N(0), (periods[period].end - self.origin) / 60)
                break
        if since is None and online == offer.online:
            return stated
        return ResourceState("on_line" if online else "off_line", since)

    def _next_change(self, period: int, name: str) -> N | None:
        online = self.commitment.online_in(period, name)
        for later in self.commitment.periods[period + 1 :]:
            if later.online.get(name, online) != online:
                return (later.start - self.origin) / 60
        return None


def _on_or_off(online: bool) -> str:
    return "on line" if online else "off line"
