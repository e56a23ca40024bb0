"""From a case to its runs: their time points, and the edition of each."""

import logging
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from datetime import timedelta
from itertools import accumulate, pairwise

from attrs import evolve, frozen

from tariff.clearing.case import Case, Interval, Offer, Run
from tariff.clearing.model.activations import with_scarcity
from tariff.clearing.model.unit_from_offer import UnitCache
from tariff.clearing.runs import timing
from tariff.clearing.runs.rtc import under_rtc_rules
from tariff.clearing.runs.rtd import Dispatcher, RtdInputs
from tariff.clearing.runs.rtd_course import RunPoint
from tariff.clearing.runs.state import Order, ResourceState
from tariff.clearing.runs.trajectories import CommitmentProblem, in_one_order
from tariff.clearing.solver.integer_search import Effort
from tariff.ground import rulebook
from tariff.ground.edition import Edition
from tariff.ground.errors import TariffError
from tariff.ground.numbers import N, require


def edition_of(interval: Interval, chosen: Edition | None) -> Edition:
    """The one asked for, else the one in force at its time."""
    moment = interval.time
    if moment and interval.market == "real_time":  # whose stamp is the end of the interval
        moment -= timedelta(seconds=1)
    return chosen or rulebook.edition(moment)


def timed_intervals(case: Case, run: Run) -> list[Interval]:
    """The case's intervals, checked for a run. One with no time of its own follows the last."""
    market = "day_ahead" if run == "scuc" else "real_time"
    require(all(each.market == market for each in case.intervals), f"market: {run} is {market}")
    normal = all(each.mode == "normal" for each in case.intervals)
    require(normal or run == "rtd", "mode: only rtd has corrective modes")
    first, *others = in_one_order(case.intervals)
    timed = [first]
    for interval in others:
        # A time at the top level of the case is every interval's, but means only the first.
        inherited = not interval.time or (
            first.time is not None and timing.minutes_between(first.time, interval.time) == 0
        )
        if inherited:
            length = timing.step_minutes(run)
            if interval.mode != "normal":
                length = timing.rtd_time_points(interval)[0]
            interval = evolve(interval, time=timing.later(timed[-1].time, length))
        timed.append(interval)
    return timed


def commitment_points(
    case: Case, run: Run, chosen: Edition | None
) -> list[tuple[Interval, Edition]]:
    """The time points of an SCUC or RTC run, each with its edition."""
    intervals = timed_intervals(case, run)
    step = timing.step_minutes(run)
    if run == "rtc":  # the last interval holds to the end of the run
        count = timing.rtc_point_count(edition_of(intervals[0], chosen))
        require(len(intervals) <= count, f"intervals: an RTC run has {count} quarter hours")
        while len(intervals) < count:
            intervals.append(evolve(intervals[-1], time=timing.later(intervals[-1].time, step)))
    times = [interval.time for interval in intervals if interval.time]
    consecutive = all(timing.minutes_between(*pair) == step for pair in pairwise(times))
    on_marks = all(timing.is_on_a_mark(time, step) for time in times)
    require(
        consecutive and on_marks, f"time: {run} takes intervals on consecutive {step}-minute marks"
    )
    editions = [edition_of(interval, chosen) for interval in intervals]
    return list(zip(map(with_scarcity, intervals, editions), editions, strict=True))


def commitment_problem(case: Case, run: Run, chosen: Edition | None) -> CommitmentProblem:
    """What an SCUC or RTC run has to decide."""
    intervals, editions = zip(*commitment_points(case, run, chosen), strict=True)
    minutes = [N(timing.step_minutes(run))] * len(intervals)
    problem = CommitmentProblem.of(intervals, editions, minutes, UnitCache())
    return under_rtc_rules(problem) if run == "rtc" else problem


def given_orders(offers: Sequence[Offer], ends: Sequence[N]) -> list[Order]:
    """One resource's orders, from its `online` in each of the intervals that end at these times."""
    orders = [Order(offers[-1].online)]
    for offer, end in zip(offers[-2::-1], ends[-2::-1], strict=True):
        same = offer.online == orders[-1].online
        orders.append(orders[-1] if same else Order(offer.online, until=end))
    return orders[::-1]


@frozen
class RtdTimeline:
    """The runs that an RTD case stands for.

    In a chain each interval is the binding point of a run, which looks ahead to the later ones. But
    a single interval, or five at the time points of one run, make one run that is reported whole.
    """

    case: Case
    chosen: Edition | None
    intervals: Sequence[Interval]
    lengths: Sequence[N]  # of each interval, in minutes
    ends: Sequence[N]  # of each interval, in minutes from the start of the first
    is_chain: bool
    orders: Sequence[Sequence[Order]]  # by interval, then by resource
    before: Sequence[ResourceState]  # each resource's state before the first interval
    notes: Sequence[str] = ()

    @staticmethod
    def of(case: Case, chosen: Edition | None) -> "RtdTimeline":
        intervals = timed_intervals(case, "rtd")
        lengths = [N(timing.longest_minutes(interval.mode)) for interval in intervals]
        for index, (before, interval) in enumerate(pairwise(intervals), 1):
            if before.time and interval.time:
                lengths[index] = timing.minutes_between(before.time, interval.time)
        at_time_points = list(accumulate(lengths)) == timing.rtd_time_points(intervals[0])
        spaced_out = max(lengths) > timing.step_minutes("rtd")
        is_chain = len(intervals) > 1 and not (at_time_points and spaced_out)
        return RtdTimeline.with_lengths(case, chosen, intervals, lengths, is_chain)

    @staticmethod
    def with_lengths(
        case: Case,
        chosen: Edition | None,
        intervals: Sequence[Interval],
        lengths: Sequence[N],
        is_chain: bool = True,
    ) -> "RtdTimeline":
        for index, (interval, length) in enumerate(zip(intervals, lengths, strict=True)):
            longest = timing.rtd_time_points(interval)[0]
            if is_chain and not 0 < length <= longest:
                raise TariffError(
                    f"intervals[{index}]: its time does not follow on from the one before"
                )
        ends = list(accumulate(lengths))
        by_resource = zip(*(interval.resources for interval in intervals), strict=True)
        orders = zip(*(given_orders(offers, ends) for offers in by_resource), strict=True)
        before = list(map(ResourceState.stated, case.beforehand))
        return RtdTimeline(case, chosen, intervals, lengths, ends, is_chain, list(orders), before)

    def dispatcher(self, effort: Effort) -> Dispatcher:
        return Dispatcher.before(self.intervals[0].resources, self.before, effort)

    def time_points(self, index: int) -> list[RunPoint]:
        """Those of the run that binds an interval, each for now with that interval's data."""
        binding = self.intervals[index]
        end = self.ends[index]
        points = [RunPoint(binding, end - self.lengths[index], self.lengths[index])]
        first, *later = timing.rtd_time_points(binding)
        for before, after in pairwise([first, *later]):
            interval = evolve(binding, time=timing.later(binding.time, after - first))
            points.append(RunPoint(interval, end + before - first, N(after - before)))
        return points

    def runs(self) -> Iterator[RtdInputs]:
        count = len(self.intervals)
        for index in range(count if self.is_chain else 1):
            logging.getLogger("tariff").info("Dispatching", extra={"bar": (index, count)})
            yield self._run_binding(index)

    def _run_binding(self, index: int) -> RtdInputs:
        """Each time point takes the interval that holds it, or past the end the last one."""
        points = []
        orders = []
        for point in self.time_points(index):
            holding = bisect_left(self.ends, point.start + point.minutes)
            holding = min(holding, len(self.intervals) - 1)
            interval = evolve(self.intervals[holding], time=point.interval.time)
            points.append(point._replace(interval=interval))
            orders.append(self.orders[holding])
        edition = edition_of(self.intervals[index], self.chosen)
        return RtdInputs(points, orders, edition, self.case.stated[index], self.is_chain)
