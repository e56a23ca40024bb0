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
from tariff.clearing.runs.trajectories import CommitmentProblem, Trajectory
from tariff.clearing.solver.integer_search import Effort
from tariff.ground.numbers import ZERO


def rtc(problem: CommitmentProblem, effort: Effort) -> RunResult:
    """Commit for the bid load, in a problem that `under_rtc_rules` has prepared."""
    committed = commit(problem, effort)
    return with_search_notes(dispatch_committed(problem, committed.online), [committed])


def under_rtc_rules(problem: CommitmentProblem) -> CommitmentProblem:
    """The problem with RTC's start times, its minimum run time and its hourly transactions."""
    ties = []
    points = list(problem.points)
    for t in _points_inside_an_hour(problem):
        interval = points[t].interval
        for index, trade in enumerate(interval.transactions):
            if not _is_one_amount_all_hour(trade):
                continue
            ties.append(Ramp(t, len(interval.resources) + index, down_mw=0, up_mw=0))
            before = points[t - 1].interval.transactions[index]
            if (before.mw, before.price) != (trade.mw, trade.price):
                fault = (
                    f"{trade.name}'s bid is used as given, but an hourly transaction may not vary "
                    "its MW or its price within an hour (4.4.1.2.2)."
                )
                points[t] = evolve(points[t], bid_faults=[*points[t].bid_faults, fault])
    trajectories = [_with_rtc_times(each, problem) for each in problem.trajectories]
    return evolve(problem, points=points, trajectories=trajectories, hourly_ties=ties)


def _points_inside_an_hour(problem: CommitmentProblem) -> Iterator[int]:
    """The time points that are in the same clock hour as the one before."""
    posting = posting_minute(problem.points[0].interval, "rtc")
    for t, minutes_before in enumerate(accumulate(problem.minutes[:-1]), 1):
        if (posting + minutes_before) % 60:
            yield t


def _is_one_amount_all_hour(trade: Transaction) -> bool:
    """A transaction that is already scheduled is held wherever the case puts it."""
    may_vary = energy.transaction_change_allowed(
        "vary_within_hour",
        sinks_at_trading_hub=False,
        variably_scheduled_bus=not trade.hourly,
        wheel_through=False,
    )
    return trade.scheduled_mw is None and not may_vary


def _with_rtc_times(trajectory: Trajectory, problem: CommitmentProblem) -> Trajectory:
    edition = problem.points[0].edition
    offer = trajectory.offer
    must_be_on = list(trajectory.must_be_on)
    if not trajectory.was_on and not offer.self_committed:  # which starts itself, when it says
        start_minutes = offer.start_minutes or ZERO
        for t, minutes_ahead in enumerate(accumulate(problem.minutes)):
            if not energy.rtc_may_start(
                offer.bid_mode, start_minutes, minutes_ahead, edition=edition
            ):
                must_be_on[t] = False
    assumed = energy.rtc_minimum_run_minutes(offer.qualified_gas_turbine, edition=edition)
    run_minutes = max(assumed, trajectory.minimum_run_minutes)
    return evolve(trajectory, must_be_on=must_be_on, minimum_run_minutes=run_minutes)
