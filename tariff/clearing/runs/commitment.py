"""Choosing which resources run, by a mixed-integer program."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from tariff.clearing.model.formulation import (
    ServiceColumns,
    UnitColumns,
    add_ramps,
    add_shared_rows,
)
from tariff.clearing.model.infeasibility import why_impossible
from tariff.clearing.runs.commitment_rows import (
    Switches,
    add_off_line_reserve,
    add_on_line_services,
    add_ramping,
    add_switches,
)
from tariff.clearing.runs.trajectories import Commitment, CommitmentProblem
from tariff.clearing.solver.integer_search import Effort, search
from tariff.clearing.solver.linear_program import Program


class Committed(NamedTuple):
    """A commitment, and how near the least cost its search came."""

    online: Commitment
    gap: float
    timed_out: bool


def commit(
    problem: CommitmentProblem,
    effort: Effort,
    amend: Callable[[Program, Sequence[Switches]], None] | None = None,
) -> Committed:
    """The least-cost commitment. `amend` may first change the resources' costs, or add rows."""
    program = Program()
    hours = [float(minutes / 60) for minutes in problem.minutes]
    members = [list[UnitColumns]() for _ in hours]  # by time point; on and off line alike
    on_line = [list[ServiceColumns]() for _ in hours]  # by time point, then by resource
    all_switches = []
    for trajectory in problem.trajectories:
        switches = add_switches(program, trajectory, problem)
        all_switches.append(switches)
        energy = []
        for t, point in enumerate(problem.points):
            on = switches.on[t]
            columns = add_on_line_services(program, trajectory, t, on, hours[t], point.edition)
            energy.append(columns["energy"])
            on_line[t].append(columns)
            members[t].append(UnitColumns(trajectory.if_on[t], columns))
            if trajectory.if_off[t].bids and not trajectory.must_be_on[t]:
                columns = add_off_line_reserve(program, trajectory, t, on, hours[t], point.edition)
                members[t].append(UnitColumns(trajectory.if_off[t], columns))
        add_ramping(program, trajectory, switches, energy)
    if amend:
        amend(program, all_switches)
    rows = [
        add_shared_rows(program, point, members[t], hours[t])
        for t, point in enumerate(problem.points)
    ]
    add_ramps(program, problem.hourly_ties, on_line)

    every_on = (on for switches in all_switches for on in switches.on)
    decisions = [on for on in every_on if program.column_bounds[on] == (0, 1)]
    best = search(program, decisions, effort)
    if best is None:
        raise why_impossible(program, problem.points, rows)
    online = [[bool(best.values[on] > 0.5) for on in switches.on] for switches in all_switches]
    return Committed(online, best.gap, best.timed_out)
