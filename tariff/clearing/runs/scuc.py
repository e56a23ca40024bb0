"""The Day-Ahead run, Security Constrained Unit Commitment (17.1.3)."""

from collections.abc import Sequence
from functools import partial

from attrs import evolve

from tariff import energy
from tariff.clearing.case import Interval
from tariff.clearing.model.time_point import TimePoint
from tariff.clearing.prices.posted_prices import lbmp
from tariff.clearing.runs.commitment import Committed, commit
from tariff.clearing.runs.commitment_rows import Switches
from tariff.clearing.runs.committed_dispatch import dispatch_committed, with_search_notes
from tariff.clearing.runs.passes import Pass, RunResult
from tariff.clearing.runs.trajectories import Commitment, CommitmentProblem, Trajectory
from tariff.clearing.solver.integer_search import Effort
from tariff.clearing.solver.linear_program import Program
from tariff.ground.errors import named
from tariff.ground.market import ZONES
from tariff.ground.numbers import ZERO, N, total

_TIE_BREAK = 0.01  # dollars an hour, so that pass 2 adds nothing that is free but not needed


def scuc(problem: CommitmentProblem, effort: Effort) -> RunResult:
    """Pass 1 commits for the bid load, and pass 2 adds what a higher forecast load needs."""
    first = commit(problem, effort)
    run = dispatch_committed(problem, first.online)
    if not has_forecast_pass(problem):
        return with_search_notes(run, [first])
    second = _commit_for_forecast(problem, first.online, run.pricing, effort)
    both = list(zip(problem.trajectories, first.online, second.online, strict=True))
    added = [trajectory.offer.name for trajectory, before, after in both if before != after]
    if added:
        online = [_in_final_passes(trajectory, before, after) for trajectory, before, after in both]
        note = f"Pass 2 committed for the forecast load: {', '.join(added)}."
        run = evolve(dispatch_committed(problem, online), notes=[note])
    return with_search_notes(run, [first, second])


def has_forecast_pass(problem: CommitmentProblem) -> bool:
    return any((p.interval.forecast_load_mw or ZERO) > p.load_mw for p in problem.points)


def _in_final_passes(
    trajectory: Trajectory, after_first: Sequence[bool], after_second: Sequence[bool]
) -> list[bool]:
    """When it is on line in passes 5 and 6, which leave out a block unit that pass 2 added."""
    online = []
    for by_first, by_second in zip(after_first, after_second, strict=True):
        if by_second and trajectory.offer.fixed_block:
            treatment = energy.day_ahead_fixed_block_treatment(6, 1 if by_first else 2)
            online.append(treatment != "excluded")
        else:
            online.append(by_second)
    return online


def _commit_for_forecast(
    problem: CommitmentProblem, first: Commitment, priced: Pass, effort: Effort
) -> Committed:
    """Pass 2 keeps what pass 1 committed, takes block units as flexible, and meets the forecast."""
    trajectories = []
    for index, trajectory in enumerate(problem.trajectories):
        must_be_on = [
            True if committed else given
            for committed, given in zip(first[index], trajectory.must_be_on, strict=True)
        ]
        if_on = [
            point.units[index].flexible() if unit.offer.fixed_block else unit
            for unit, point in zip(trajectory.if_on, problem.points, strict=True)
        ]
        trajectories.append(evolve(trajectory, must_be_on=must_be_on, if_on=if_on))
    points = [TimePoint.of(_at_forecast(p.interval), p.edition, p.units) for p in problem.points]
    at_forecast = evolve(problem, points=points, trajectories=trajectories)
    with named("pass 2, for forecast_load_mw"):
        return commit(at_forecast, effort, partial(_amend, problem, first, priced))


def _amend(
    problem: CommitmentProblem,
    first: Commitment,
    priced: Pass,
    program: Program,
    switches: Sequence[Switches],
) -> None:
    _set_forecast_pass_costs(program, problem, switches, priced)
    for t in range(len(problem.points)):
        _add_minimums_within_bid_load(program, problem, switches, first, t)


def _set_forecast_pass_costs(
    program: Program, problem: CommitmentProblem, all_switches: Sequence[Switches], priced: Pass
) -> None:
    """Replace the resources' costs with those that pass 2 counts."""
    program.costs[:] = [0.0] * len(program.costs)
    for trajectory, switches in zip(problem.trajectories, all_switches, strict=True):
        for t, unit in enumerate(trajectory.if_on):
            price = ZERO
            if unit.minimum_mw:
                price = lbmp(problem.points[t], priced.solutions[t], unit.offer.zone)
            hour = (unit.running_cost, unit.minimum_mw, price)
            staying_on = energy.forecast_pass_cost(ZERO, *hour)
            starting = energy.forecast_pass_cost(unit.offer.start_up_bid, *hour)
            program.costs[switches.on[t]] = max(float(staying_on), _TIE_BREAK)
            program.costs[switches.start[t]] = float(starting - staying_on)


def _add_minimums_within_bid_load(
    program: Program,
    problem: CommitmentProblem,
    all_switches: Sequence[Switches],
    first: Commitment,
    t: int,
) -> None:
    """The sum of minimum x on <= bid load, or passes 5 and 6 could not be met (17.1.3).

    A block unit that pass 2 adds is not in those passes, so does not count.
    """
    minimums = {}
    for trajectory, switches, online in zip(problem.trajectories, all_switches, first, strict=True):
        unit = trajectory.if_on[t]
        counts = online[t] or not unit.offer.fixed_block
        minimums[switches.on[t]] = float(unit.minimum_mw) if counts else 0.0
    program.at_most(minimums, float(problem.points[t].load_mw))


def _at_forecast(interval: Interval) -> Interval:
    """The interval with each zone's load raised in proportion, if the forecast is higher."""
    load_mw = total(interval.load_mw.values())
    forecast_mw = interval.forecast_load_mw or ZERO
    if forecast_mw <= load_mw:
        return interval
    if not load_mw:
        return evolve(interval, load_mw={ZONES[0]: forecast_mw})
    scale: N = forecast_mw / load_mw
    return evolve(interval, load_mw={zone: mw * scale for zone, mw in interval.load_mw.items()})
