"""From a case to its runs: their time points, and the edition of each."""

import logging
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from datetime import timedelta
from itertools import accumulate, pairwise

from attrs import evolve, frozen

from tariff.clearing.case import Case, Interval, Run
from tariff.clearing.model.activations import with_scarcity
from tariff.clearing.model.unit_from_offer import UnitCache
from tariff.clearing.runs import timing
from tariff.clearing.runs.rtc import under_rtc_rules
from tariff.clearing.runs.rtd import RtdInputs
from tariff.clearing.runs.trajectories import CommitmentProblem, in_one_order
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


def commitment_problem(case: Case, run: Run, chosen: Edition | None) -> CommitmentProblem:
    """What an SCUC or RTC run has to decide."""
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
    intervals = list(map(with_scarcity, intervals, editions))
    problem = CommitmentProblem.of(intervals, editions, [N(step)] * len(intervals), UnitCache())
    return under_rtc_rules(problem) if run == "rtc" else problem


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

    @staticmethod
    def of(case: Case, chosen: Edition | None) -> "RtdTimeline":
        intervals = timed_intervals(case, "rtd")
        longest = [N(timing.rtd_time_points(interval)[0]) for interval in intervals]
        lengths = list(longest)
        for index, (before, interval) in enumerate(pairwise(intervals), 1):
            if before.time and interval.time:
                lengths[index] = timing.minutes_between(before.time, interval.time)
        ends = list(accumulate(lengths))
        at_time_points = ends == timing.rtd_time_points(intervals[0])
        spaced_out = max(lengths) > timing.step_minutes("rtd")
        is_chain = len(intervals) > 1 and not (at_time_points and spaced_out)
        for index, length in enumerate(lengths):
            if is_chain and not 0 < length <= longest[index]:
                raise TariffError(
                    f"intervals[{index}]: its time does not follow on from the one before"
                )
        return RtdTimeline(case, chosen, intervals, lengths, ends, is_chain)

    def runs(self) -> Iterator[RtdInputs]:
        count = len(self.intervals)
        for index in range(count if self.is_chain else 1):
            logging.getLogger("tariff").info("Dispatching", extra={"bar": (index, count)})
            yield self._run_binding(index)

    def _run_binding(self, index: int) -> RtdInputs:
        """Each time point takes the interval that holds it, or past the end the last one."""
        binding = self.intervals[index]
        time_points = timing.rtd_time_points(binding)
        intervals = []
        for time_point in time_points:
            minutes_ahead = time_point - time_points[0]
            holding = bisect_left(self.ends, self.ends[index] + minutes_ahead)
            interval = self.intervals[min(holding, len(self.intervals) - 1)]
            intervals.append(evolve(interval, time=timing.later(binding.time, minutes_ahead)))
        later_lengths = [N(after - before) for before, after in pairwise(time_points)]
        return RtdInputs(
            intervals=intervals,
            minutes=[self.lengths[index], *later_lengths],
            edition=edition_of(binding, self.chosen),
            restated=self.case.restated[index] if index else None,
        )
