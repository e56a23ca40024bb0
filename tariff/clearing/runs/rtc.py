"""The Real-Time Commitment (4.4.1)."""

from collections.abc import Iterator
from itertools import accumulate

from attrs import evolve

from tariff import energy
from tariff.clearing.case import Transaction
from tariff.clearing.model.time_point import Ramp
from tariff.clearing.runs.commitment import commit
from tariff.clearing.runs.committed_dispatch import dispatch_committed, with_search_notes
from tariff.clearing.runs.passes import RunResult
from tariff.clearing.runs.timing import posting_minute
from tariff.clearing.runs.trajectories import CommitmentProblem, Trajectory, with_minimum_times
from tariff.clearing.solver.integer_search import Effort
from tariff.ground.numbers import ZERO


def rtc(problem: CommitmentProblem, effort: Effort) -> RunResult:
    """Commit for the bid load, in a problem that `under_rtc_rules` has prepared."""
    committed = commit(problem, effort)
    return with_search_notes(dispatch_committed(problem, committed.online), [committed])


def under_rtc_rules(problem: CommitmentProblem) -> CommitmentProblem:
    """The problem with RTC's start times, its minimum run time and its hourly transactions."""
    trajectories = [
        _with_start_time(with_rtc_minimum_times(each, problem), problem)
        for each in problem.trajectories
    ]
    posting = posting_minute(problem.points[0].interval, "rtc")
    return with_hourly_transactions(evolve(problem, trajectories=trajectories), posting)


def with_hourly_transactions(problem: CommitmentProblem, posting: int) -> CommitmentProblem:
    """Each is tied to one amount through a clock hour. The run posts at this minute of one."""
    ties = []
    points = list(problem.points)
    for t in _points_inside_an_hour(problem, posting):
        interval = points[t].interval
        for index, trade in enumerate(interval.transactions):
            before = points[t - 1].interval.transactions[index]
            if not (is_one_amount_all_hour(trade) and is_one_amount_all_hour(before)):
                continue
            ties.append(Ramp(t, len(interval.resources) + index, down_mw=0, up_mw=0))
            if (before.mw, before.price) != (trade.mw, trade.price):
                fault = (
                    f"{trade.name}'s bid is used as given, but an hourly transaction may not vary "
                    "its MW or its price within an hour (4.4.1.2.2)."
                )
                points[t] = evolve(points[t], bid_faults=[*points[t].bid_faults, fault])
    return evolve(problem, points=points, hourly_ties=ties)


def _points_inside_an_hour(problem: CommitmentProblem, posting: int) -> Iterator[int]:
    """The time points that are in the same clock hour as the one before."""
    for t, minutes_before in enumerate(accumulate(problem.minutes[:-1]), 1):
        if (posting + minutes_before) % 60:
            yield t


def is_one_amount_all_hour(trade: Transaction) -> bool:
    """A transaction that is already scheduled is held wherever the case puts it."""
    may_vary = energy.transaction_change_allowed(
        "vary_within_hour",
        sinks_at_trading_hub=False,
        variably_scheduled_bus=not trade.hourly,
        wheel_through=False,
    )
    return trade.scheduled_mw is None and not may_vary


def with_rtc_minimum_times(trajectory: Trajectory, problem: CommitmentProblem) -> Trajectory:
    """RTC assumes a minimum run time, and cannot restart a unit sooner than it takes to start."""
    offer = trajectory.offer
    edition = problem.points[0].edition
    assumed = energy.rtc_minimum_run_minutes(offer.qualified_gas_turbine, edition=edition)
    restart_minutes = max(trajectory.restart_minutes, offer.start_minutes or ZERO)
    trajectory = evolve(trajectory, restart_minutes=restart_minutes)
    return with_minimum_times(trajectory, max(assumed, offer.minimum_run_minutes), problem.starts)


def _with_start_time(trajectory: Trajectory, problem: CommitmentProblem) -> Trajectory:
    """Off line until it could have started, counting from the posting or the end of an outage."""
    edition = problem.points[0].edition
    offer = trajectory.offer
    if offer.self_committed:  # which starts itself, when it says
        return trajectory
    start_minutes = offer.start_minutes or ZERO
    must_be_on = list(trajectory.must_be_on)
    idle_since = None if trajectory.was_on else problem.start
    for t, unit in enumerate(trajectory.if_on):
        end = problem.starts[t + 1]
        if unit.on_outage and not offer.chooses_its_state:
            idle_since = end
        elif idle_since is not None and not energy.rtc_may_start(
            offer.bid_mode, start_minutes, end - idle_since, edition=edition
        ):
            must_be_on[t] = False
    return evolve(trajectory, must_be_on=must_be_on)
