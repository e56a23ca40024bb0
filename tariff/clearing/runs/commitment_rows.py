"""One resource in the commitment program: a function for each family of rows.

The model is the project's own, since 17.1.3 and 4.4.1.1 give none: see the reading commitment. In
the docstrings, on, start and stop are 0 or 1 at each time point t.
"""

from collections.abc import Sequence
from typing import NamedTuple

from tariff.clearing.model.coefficients import UnitFloats, as_floats
from tariff.clearing.model.formulation import (
    ServiceColumns,
    add_room_to_regulate_down,
    capacity_used,
)
from tariff.clearing.runs.trajectories import CommitmentProblem, MoveLimits, Trajectory
from tariff.clearing.solver.linear_program import Program
from tariff.ground.edition import Edition


class Switches(NamedTuple):
    """One resource's columns of 0 or 1, by time point."""

    on: list[int]
    start: list[int]
    stop: list[int]


def add_switches(program: Program, trajectory: Trajectory, problem: CommitmentProblem) -> Switches:
    """Each state and change of state, at its Minimum Generation and Start-Up Bids."""
    switches = Switches([], [], [])
    for t, unit in enumerate(trajectory.if_on):
        given = trajectory.must_be_on[t]
        low, high = (0, 1) if given is None else (int(given), int(given))
        hours = float(problem.minutes[t] / 60)
        switches.on.append(program.column(float(unit.running_cost) * hours, low, high))
        switches.start.append(program.column(float(unit.offer.start_up_bid), 0, 1))
        switches.stop.append(program.column(0, 0, 1))
        add_change_of_state(program, switches, t, trajectory.was_on)
        if given is None:
            run = problem.recent_points(t, trajectory.minimum_run_minutes)
            down = problem.recent_points(t, trajectory.offer.minimum_down_minutes)
        else:  # a state that is given overrides a minimum time
            run = down = range(t, t + 1)
        add_minimum_run_time(program, switches, t, run)
        add_minimum_down_time(program, switches, t, down)
    return switches


def add_change_of_state(program: Program, switches: Switches, t: int, was_on: bool) -> None:
    """on[t] - on[t-1] = start[t] - stop[t] (17.1.3, 4.4.1.1)."""
    change = {switches.start[t]: -1.0, switches.stop[t]: 1.0}
    if t == 0:
        program.equal({switches.on[t]: 1.0, **change}, int(was_on))
    else:
        program.equal({switches.on[t]: 1.0, switches.on[t - 1]: -1.0, **change}, 0)


def add_minimum_run_time(program: Program, switches: Switches, t: int, recent: range) -> None:
    """The starts within its minimum run time <= on[t] (17.1.3, 4.4.1.4)."""
    starts = {switches.start[point]: 1.0 for point in recent}
    program.at_most(starts | {switches.on[t]: -1.0}, 0)


def add_minimum_down_time(program: Program, switches: Switches, t: int, recent: range) -> None:
    """The stops within its minimum down time <= 1 - on[t] (17.1.3, 4.4.1.1)."""
    stops = {switches.stop[point]: 1.0 for point in recent}
    program.at_most(stops | {switches.on[t]: 1.0}, 1)


def add_on_line_services(
    program: Program, trajectory: Trajectory, t: int, on: int, hours: float, edition: Edition
) -> ServiceColumns:
    """What it may supply while on line: as in the dispatch, but with every limit times `on`."""
    unit = as_floats(trajectory.if_on[t])
    may_be_off = trajectory.must_be_on[t] is not True
    if may_be_off:
        energy = program.column(0, min(unit.low_mw, 0), max(unit.high_mw, 0))
    else:
        energy = program.column(0, unit.low_mw, unit.high_mw)
    steps = add_energy_bid(program, unit, energy, on, hours)
    ancillary = {
        service: program.column(bid * hours, 0, most_mw) for service, bid, most_mw in unit.ancillary
    }
    columns: ServiceColumns = {"energy": energy, **ancillary}
    if may_be_off:
        add_nothing_while_off(program, unit, [*steps, *ancillary.values()], on)
    bid_passes_limit = unit.minimum_mw + sum(mw for _, mw in unit.step_bounds) > unit.high_mw
    if ancillary or (may_be_off and bid_passes_limit):  # otherwise the bounds already see to it
        add_capacity_sum(program, unit, columns, on, edition)
    add_room_to_regulate_down(program, unit, columns, on)
    return columns


def add_energy_bid(program: Program, unit: UnitFloats, energy: int, on: int, hours: float) -> range:
    """energy = minimum x on + the MW taken from each step of the bid (4.4.1.2.4)."""
    steps = program.columns([price * hours for price in unit.step_prices], unit.step_bounds)
    program.equal({energy: 1.0, on: -unit.minimum_mw, **dict.fromkeys(steps, -1.0)}, 0)
    return steps


def add_nothing_while_off(
    program: Program, unit: UnitFloats, columns: Sequence[int], on: int
) -> None:
    """Each step of energy, and each synchronized service, <= its most x on (15.4.1.2)."""
    range_mw = unit.upper_limit_mw - unit.minimum_mw
    for column in columns:
        _, most_mw = program.column_bounds[column]
        program.at_most({column: 1.0, on: -min(most_mw, range_mw)}, 0)


def add_capacity_sum(
    program: Program, unit: UnitFloats, columns: ServiceColumns, on: int, edition: Edition
) -> None:
    """energy + regulation + reserves <= Upper Operating Limit x on (15.4.2.1)."""
    program.at_most(capacity_used(columns, edition) | {on: -unit.upper_limit_mw}, 0)


def add_off_line_reserve(
    program: Program, trajectory: Trajectory, t: int, on: int, hours: float, edition: Edition
) -> ServiceColumns:
    """Non-synchronized reserve <= Upper Operating Limit x (1 - on) (15.4.2.1)."""
    unit = as_floats(trajectory.if_off[t])
    columns = {
        service: program.column(bid * hours, 0, most_mw) for service, bid, most_mw in unit.ancillary
    }
    terms = capacity_used(columns, edition) | {on: unit.upper_limit_mw}
    program.at_most(terms, unit.upper_limit_mw)
    return columns


def add_ramping(
    program: Program, trajectory: Trajectory, switches: Switches, energy: Sequence[int]
) -> None:
    """Every limit on how fast its energy moves. `energy` is its column at each time point."""
    metered_mw = trajectory.offer.metered_mw if trajectory.was_on else None
    for t, moves in enumerate(trajectory.moves):
        add_start_and_stop_limits(program, trajectory, switches, energy[t], t)
        if moves and trajectory.ramp_can_bind(t):
            add_ramp_up(program, trajectory, switches, energy, t, moves)
            add_ramp_down(program, trajectory, switches, energy, t, moves)
        elif moves and t == 0 and metered_mw is not None:
            add_ramp_from_meter(program, trajectory, switches, energy[0], float(metered_mw), moves)


def add_start_and_stop_limits(
    program: Program, trajectory: Trajectory, switches: Switches, energy: int, t: int
) -> None:
    """Just after a start or before a stop it gives only its minimum, or one ramp (17.1.3):

    energy[t] <= top x on[t] - (top - start limit) x start[t]
    energy[t] <= top x on[t] - (top - stop limit) x stop[t+1]
    """
    top_mw = as_floats(trajectory.if_on[t]).high_mw
    ramps_next = t + 1 < len(trajectory.moves) and trajectory.moves[t + 1] is not None
    cuts_mw = {}
    if moves := trajectory.moves[t]:
        cuts_mw[switches.start[t]] = top_mw - float(moves.start_mw)
    if ramps_next:
        cuts_mw[switches.stop[t + 1]] = top_mw - float(trajectory.stop_mw(t + 1))
    cuts_mw = {column: mw for column, mw in cuts_mw.items() if mw > 0}
    below_top = {energy: 1.0, switches.on[t]: -top_mw}
    outlasts_any_point = trajectory.minimum_run_minutes > 60  # no time point is over an hour long
    cannot_stop_at_once = ramps_next and trajectory.must_be_on[t + 1] is None and outlasts_any_point
    if cuts_mw and cannot_stop_at_once:  # then one row holds both, and is tighter
        program.at_most(below_top | cuts_mw, 0)
        return
    for column, mw in cuts_mw.items():
        program.at_most(below_top | {column: mw}, 0)


def add_ramp_up(
    program: Program,
    trajectory: Trajectory,
    switches: Switches,
    energy: Sequence[int],
    t: int,
    moves: MoveLimits,
) -> None:
    """The rise in energy is at most one ramp, or the start limit on starting (17.1.3):

    energy[t] - energy[t-1] <= up x (on[t] - start[t]) + start limit x start[t] - minimum x stop[t]
    """
    up_mw = float(moves.up_mw)
    terms = {
        energy[t]: 1.0,
        energy[t - 1]: -1.0,
        switches.on[t]: -up_mw,
        switches.start[t]: up_mw - float(moves.start_mw),
        switches.stop[t]: as_floats(trajectory.if_on[t - 1]).minimum_mw,
    }
    program.at_most(terms, 0)


def add_ramp_down(
    program: Program,
    trajectory: Trajectory,
    switches: Switches,
    energy: Sequence[int],
    t: int,
    moves: MoveLimits,
) -> None:
    """The fall in energy is at most one ramp, or the stop limit on stopping (17.1.3):

    energy[t-1] - energy[t] <= down x (on[t] - start[t]) + stop limit x stop[t] - minimum x start[t]
    """
    down_mw = float(moves.down_mw)
    terms = {
        energy[t]: 1.0,
        energy[t - 1]: -1.0,
        switches.on[t]: down_mw,
        switches.start[t]: -down_mw - as_floats(trajectory.if_on[t]).minimum_mw,
        switches.stop[t]: float(trajectory.stop_mw(t)),
    }
    program.at_least(terms, 0)


def add_ramp_from_meter(
    program: Program,
    trajectory: Trajectory,
    switches: Switches,
    energy: int,
    metered_mw: float,
    moves: MoveLimits,
) -> None:
    """The first time point is within a ramp of the metered output (17.1.3):

    energy <= (metered + up) x on
    metered - energy <= down x on + stop limit x stop
    """
    on = switches.on[0]
    program.at_most({energy: 1.0, on: -metered_mw - float(moves.up_mw)}, 0)
    stop_mw = float(trajectory.stop_mw(0))
    program.at_least({energy: 1.0, on: float(moves.down_mw), switches.stop[0]: stop_mw}, metered_mw)
