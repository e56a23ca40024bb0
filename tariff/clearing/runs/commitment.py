"""Choosing which resources run, by a mixed-integer program."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from attrs import evolve

from tariff.clearing.case import Interval
from tariff.clearing.model.formulation import (
    ServiceColumns,
    SharedRows,
    UnitColumns,
    add_ramps,
    add_shared_rows,
)
from tariff.clearing.model.infeasibility import why_impossible
from tariff.clearing.model.storage import add_storage
from tariff.clearing.model.time_point import Horizon
from tariff.clearing.runs.commitment_rows import (
    RecentSum,
    Switches,
    add_off_line_reserve,
    add_on_line_services,
    add_ramping,
    add_switches,
)
from tariff.clearing.runs.trajectories import Commitment, CommitmentProblem
from tariff.clearing.solver.integer_search import Deadline, Effort, search
from tariff.clearing.solver.linear_program import Program
from tariff.ground.numbers import N

_LAST_RESORT = N(100_000)  # dollars a MWh: far above any bid or demand curve


class Committed(NamedTuple):
    """A commitment, and how near the least cost its search came."""

    online: Commitment
    gap: float
    timed_out: bool
    energy_mw: Sequence[Sequence[float]] = ()  # as the search left it: by point, then by resource
    values: Sequence[float] = ()  # of every column, for whoever amended the program


class Supply(NamedTuple):
    """The resources' columns in a commitment program."""

    members: Sequence[Sequence[UnitColumns]]  # by time point; on and off line alike
    on_line: Sequence[Sequence[ServiceColumns]]  # by time point, then by resource
    directions: list[int]  # whether storage charges, which must be 0 or 1


def with_fallback_costs(interval: Interval) -> Interval:
    """For a commitment that must not fail. Its prices are never posted, so these set none."""
    load_cost = interval.load_shortage_cost
    line_cost = interval.transmission_shortage_cost
    return evolve(
        interval,
        load_shortage_cost=_LAST_RESORT if load_cost is None else load_cost,
        transmission_shortage_cost=_LAST_RESORT if line_cost is None else line_cost,
    )


def commit(
    problem: CommitmentProblem,
    effort: Effort,
    amend: Callable[[Program, Sequence[Switches], Supply], None] | None = None,
) -> Committed:
    """The least-cost commitment. `amend` may first change the resources' costs, or add rows."""
    deadline = Deadline.of(effort)
    program = Program()
    all_switches = []
    for trajectory in problem.trajectories:
        all_switches.append(add_switches(program, trajectory, problem))
        deadline.check()
    supply = add_supply(program, problem, all_switches, deadline)
    if amend:
        amend(program, all_switches, supply)
    rows = add_demand(program, problem, supply)

    every_on = (on for switches in all_switches for on in switches.on)
    decisions = [on for on in every_on if program.column_bounds[on] == (0, 1)]
    best = search(program, decisions + supply.directions, effort, deadline)
    if best is None:
        raise why_impossible(program, problem.points, rows)
    online = [[bool(best.values[on] > 0.5) for on in switches.on] for switches in all_switches]
    energy_mw = [[best.values[columns["energy"]] for columns in point] for point in supply.on_line]
    return Committed(online, best.gap, best.timed_out, energy_mw, best.values)


def add_supply(
    program: Program,
    problem: CommitmentProblem,
    all_switches: Sequence[Switches],
    deadline: Deadline,
) -> Supply:
    """What each resource may supply in each of its states, and the limits over time."""
    hours = [float(minutes / 60) for minutes in problem.minutes]
    members = [list[UnitColumns]() for _ in hours]
    on_line = [list[ServiceColumns]() for _ in hours]  # by time point, then by resource
    for trajectory, switches in zip(problem.trajectories, all_switches, strict=True):
        down_minutes = trajectory.offer.minimum_down_minutes
        stops = RecentSum(program, switches.stop)
        energy = []
        for t, point in enumerate(problem.points):
            on = switches.on[t]
            columns = add_on_line_services(program, trajectory, t, on, hours[t], point.edition)
            energy.append(columns["energy"])
            on_line[t].append(columns)
            members[t].append(UnitColumns(trajectory.if_on[t], columns))
            off_line = trajectory.if_off[t]
            if not off_line.bids or trajectory.must_be_on[t]:
                continue
            if trajectory.was_on or trajectory.state.has_served(down_minutes, problem.starts[t]):
                recent_stops = stops.over(problem.recent_points(t, down_minutes))
                not_ready = {on: 1.0, **(recent_stops if down_minutes else {})}
                columns = add_off_line_reserve(
                    program, off_line, not_ready, hours[t], point.edition
                )
                members[t].append(UnitColumns(off_line, columns))
        add_ramping(program, trajectory, switches, energy)
        deadline.check()
    add_ramps(program, problem.hourly_ties, on_line)
    horizon = Horizon(problem.points, problem.minutes, levels_mwh=problem.levels_mwh)
    return Supply(members, on_line, add_storage(program, horizon, members).directions)


def add_demand(program: Program, problem: CommitmentProblem, supply: Supply) -> list[SharedRows]:
    """The load and the requirements that this supply must meet at each time point."""
    return [
        add_shared_rows(program, point, members, float(minutes / 60))
        for point, members, minutes in zip(
            problem.points, supply.members, problem.minutes, strict=True
        )
    ]
