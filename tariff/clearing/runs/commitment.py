"""Choosing which resources run: the project's own mixed-integer model (reading commitment)."""

from collections.abc import Callable, Sequence
from math import inf
from typing import NamedTuple

from tariff.clearing.model.dispatch import impossible
from tariff.clearing.model.formulation import (
    Columns,
    Member,
    add_ramps,
    add_requirements,
    capacity_weights,
    floats,
)
from tariff.clearing.model.unit import Service, Unit
from tariff.clearing.runs.trajectories import Course, Fleet, States, binds
from tariff.clearing.solver.integer_search import Effort, search
from tariff.clearing.solver.linear_program import Program


class Committed(NamedTuple):
    states: States
    gap: float
    timed_out: bool


class Switches(NamedTuple):
    """One resource's columns, each 0 or 1 at every time point."""

    on: list[int]
    start: list[int]
    stop: list[int]


def commit(
    fleet: Fleet, effort: Effort, amend: Callable[[Program, Sequence[Switches]], None] | None = None
) -> Committed:
    """`amend` may change the resources' costs, or add rows."""
    program, hours = Program(), [float(minutes / 60) for minutes in fleet.minutes]
    members, switches = [list[Member]() for _ in hours], []
    energy = [list[Columns]() for _ in hours]
    for course in fleet.courses:
        switches.append(own := _add_switches(program, course, fleet, hours))
        for t, (market, length) in enumerate(zip(fleet.markets, hours, strict=True)):
            weights = capacity_weights(market.edition)
            energy[t].append(_add_running(program, course, own, t, length, weights))
            members[t].append((course.on[t], energy[t][-1]))
            if course.off[t].bids and not course.must[t]:
                members[t].append(
                    (course.off[t], _add_idle(program, course.off[t], own.on[t], length))
                )
        _add_ramping(program, course, own, [point[-1]["energy"] for point in energy])
    if amend:
        amend(program, switches)
    rows = [
        add_requirements(program, *each) for each in zip(fleet.markets, members, hours, strict=True)
    ]
    add_ramps(program, fleet.tied, energy)
    decisions = [c for own in switches for c in own.on if program.columns[c] == (0, 1)]
    if (found := search(program, decisions, effort)) is None:
        raise impossible(program, fleet.markets, rows)
    states = [[bool(found.values[c] > 0.5) for c in own.on] for own in switches]
    return Committed(states, found.gap, found.timed_out)


def _add_switches(
    program: Program, course: Course, fleet: Fleet, hours: Sequence[float]
) -> Switches:
    """Each change of state, its cost, and the minimum run and down times."""
    own, down_minutes = Switches([], [], []), course.offer.minimum_down_minutes
    for t, (unit, must) in enumerate(zip(course.on, course.must, strict=True)):
        low, high = (0, 1) if must is None else (int(must),) * 2
        own.on.append(program.column(float(unit.running_cost) * hours[t], low, high))
        own.start.append(program.column(float(unit.offer.start_up_bid), 0, 1))
        own.stop.append(program.column(0, 0, 1))
        before, was = ({own.on[t - 1]: -1.0}, 0) if t else ({}, int(course.was_on))
        program.row(was, was, {own.on[t]: 1.0, **before, own.start[t]: -1.0, own.stop[t]: 1.0})
        # A state that is given overrides a minimum time.
        running, idle = (
            fleet.windows(t, m) if must is None else [t] for m in (course.run_minutes, down_minutes)
        )
        program.row(-inf, 0, {own.start[k]: 1.0 for k in running} | {own.on[t]: -1.0})
        program.row(-inf, 1, {own.stop[k]: 1.0 for k in idle} | {own.on[t]: 1.0})
    return own


def _add_running(
    program: Program,
    course: Course,
    own: Switches,
    t: int,
    hours: float,
    weights: dict[Service, float],
) -> Columns:
    """As in the dispatch, but with every limit times whether the unit is on."""
    unit, on, free = floats(course.on[t]), own.on[t], course.must[t] is not True
    energy = program.column(
        0, min(unit.low, 0) if free else unit.low, max(unit.high, 0) if free else unit.high
    )
    steps = program.several([price * hours for price in unit.prices], unit.widths)
    program.row(0, 0, {energy: 1.0, on: -unit.minimum, **dict.fromkeys(steps, -1.0)})
    columns: Columns = {"energy": energy}
    columns |= {s: program.column(bid * hours, 0, most) for s, bid, most in unit.services}
    if free:
        bounded = [*zip(steps, (mw for _, mw in unit.widths), strict=True)]
        for column, most in bounded + [(columns[s], most) for s, _, most in unit.services]:
            program.row(-inf, 0, {column: 1.0, on: -min(most, unit.upper_limit - unit.minimum)})
    if len(columns) > 1 or (free and unit.minimum + sum(mw for _, mw in unit.widths) > unit.high):
        program.row(-inf, 0, {c: weights[s] for s, c in columns.items()} | {on: -unit.upper_limit})
    if "regulation" in columns:
        program.row(0, inf, {energy: 1.0, columns["regulation"]: -1.0, on: -unit.floor})
    return columns


def _add_idle(program: Program, unit: Unit, on: int, hours: float) -> Columns:
    """The reserve that it may supply while it is off."""
    own, columns = floats(unit), Columns()
    for service, bid, most in own.services:
        columns[service] = program.column(bid * hours, 0, most)
    program.row(-inf, own.upper_limit, dict.fromkeys(columns.values(), 1.0) | {on: own.upper_limit})
    return columns


def _add_ramping(program: Program, course: Course, own: Switches, energy: Sequence[int]) -> None:
    metered = course.offer.metered_mw if course.was_on else None
    for t, moves in enumerate(course.moves):
        unit, (down, up, start) = floats(course.on[t]), map(float, moves or (inf, inf, inf))
        following = t + 1 < len(energy) and course.moves[t + 1]
        cuts = {own.start[t]: unit.high - start}
        cuts |= {own.stop[t + 1]: unit.high - float(course.stop_mw(t + 1))} if following else {}
        cuts = {column: cut for column, cut in cuts.items() if cut > 0}
        # If it cannot stop right after starting, one row holds both, and is tighter.
        together = following and course.must[t + 1] is None and course.run_minutes > 60
        for each in [cuts] if together and cuts else [{c: cut} for c, cut in cuts.items()]:
            program.row(-inf, 0, {energy[t]: 1.0, own.on[t]: -unit.high, **each})
        if moves and t and binds(course, t):
            least, stop = floats(course.on[t - 1]).minimum, float(course.stop_mw(t))
            change = {energy[t]: 1.0, energy[t - 1]: -1.0}
            program.row(
                -inf, 0, change | {own.on[t]: -up, own.start[t]: up - start, own.stop[t]: least}
            )
            program.row(
                0,
                inf,
                change | {own.on[t]: down, own.start[t]: -down - unit.minimum, own.stop[t]: stop},
            )
        elif moves and not t and metered is not None:
            program.row(-inf, 0, {energy[0]: 1.0, own.on[0]: -float(metered) - up})
            program.row(
                float(metered),
                inf,
                {energy[0]: 1.0, own.on[0]: down, own.stop[0]: float(course.stop_mw(0))},
            )
