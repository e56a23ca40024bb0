"""The Day-Ahead run, Security Constrained Unit Commitment (17.1.3)."""

from collections.abc import Sequence

from attrs import evolve

from tariff import energy
from tariff.clearing.model.forecast_load import at_forecast
from tariff.clearing.model.infeasibility import Impossible
from tariff.clearing.model.time_point import TimePoint
from tariff.clearing.prices.posted_prices import lbmp
from tariff.clearing.runs.commitment import Committed, Supply, add_demand, add_supply, commit
from tariff.clearing.runs.commitment_rows import Switches, add_switches
from tariff.clearing.runs.committed_dispatch import dispatch_committed, with_search_notes
from tariff.clearing.runs.passes import Pass, RunResult
from tariff.clearing.runs.trajectories import Commitment, CommitmentProblem, Trajectory
from tariff.clearing.solver.integer_search import Deadline, Effort
from tariff.clearing.solver.linear_program import Program
from tariff.ground.errors import named
from tariff.ground.numbers import ZERO

_TIE_BREAK = 0.01  # dollars an hour, so that pass 2 adds nothing that is free but not needed


def scuc(problem: CommitmentProblem, effort: Effort) -> RunResult:
    """Pass 1 commits for the bid load, and pass 2 adds what a higher forecast load needs."""
    first = commit(problem, effort)
    run = dispatch_committed(problem, first.online)
    if not has_forecast_pass(problem):
        return with_search_notes(run, [first])
    effort = effort._replace(began=None)  # pass 2 has a time limit of its own
    try:
        second = _commit_for_forecast(problem, first.online, run.pricing, effort, in_full=False)
        run = _with_additions(run, problem, second.online)
    except Impossible:  # perhaps the others cannot ramp down far enough to make room
        second = _commit_for_forecast(problem, first.online, run.pricing, effort, in_full=True)
        run = _with_additions(run, problem, second.online)
    return with_search_notes(run, [first, second])


def _with_additions(run: RunResult, problem: CommitmentProblem, second: Commitment) -> RunResult:
    """The run dispatched again, if pass 2 has added anything."""
    both = list(zip(problem.trajectories, run.online, second, strict=True))
    added = [trajectory.offer.name for trajectory, before, after in both if before != after]
    if not added:
        return run
    online = [_in_final_passes(trajectory, before, after) for trajectory, before, after in both]
    note = f"Pass 2 committed for the forecast load: {', '.join(added)}."
    return evolve(dispatch_committed(problem, online), notes=[note])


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
    problem: CommitmentProblem, first: Commitment, priced: Pass, effort: Effort, in_full: bool
) -> Committed:
    """Pass 2 keeps what pass 1 committed, takes block units as flexible, and meets the forecast.

    Its commitment must still fit the bid load. That is checked `in_full` by a second dispatch, or
    else more quickly by adding up the minimums.
    """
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
    points = [TimePoint.of(at_forecast(p.interval), p.edition, p.units) for p in problem.points]

    def amend(program: Program, switches: Sequence[Switches], _supply: Supply) -> None:
        if in_full:
            _add_dispatch_of_bid_load(program, problem, switches, first, Deadline.of(effort))
        for t in range(len(problem.points)):
            _add_minimums_within_bid_load(program, problem, switches, first, t)
        _set_forecast_pass_costs(program, problem, switches, priced)

    with named("pass 2, for forecast_load_mw"):
        return commit(evolve(problem, points=points, trajectories=trajectories), effort, amend)


def _add_dispatch_of_bid_load(
    program: Program,
    problem: CommitmentProblem,
    all_switches: Sequence[Switches],
    first: Commitment,
    deadline: Deadline,
) -> None:
    """Pass 6's dispatch, under the same switches. Block units are as pass 1 left them."""
    final = []
    for trajectory, switches, online in zip(problem.trajectories, all_switches, first, strict=True):
        if trajectory.offer.fixed_block:
            switches = add_switches(program, evolve(trajectory, must_be_on=online), problem)
        final.append(switches)
    add_demand(program, problem, add_supply(program, problem, final, deadline))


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
