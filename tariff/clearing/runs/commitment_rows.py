"""One resource in the commitment program: a function for each family of rows.

The model is the project's own, since 17.1.3 and 4.4.1.1 give none: see the reading commitment. In
the docstrings, on, start and stop are 0 or 1 at each time point t.
"""

from collections.abc import Sequence
from math import inf
from typing import NamedTuple

from attrs import Factory, define

from tariff.clearing.model.coefficients import UnitFloats, as_floats
from tariff.clearing.model.formulation import (
    ServiceColumns,
    add_room_to_regulate_down,
    capacity_used,
)
from tariff.clearing.model.unit import DispatchableUnit
from tariff.clearing.runs.trajectories import CommitmentProblem, MoveLimits, Trajectory
from tariff.clearing.solver.linear_program import Program, Terms
from tariff.ground.edition import Edition

_LONG_WINDOW = 100  # time points; a longer minimum time is summed by running totals


class Switches(NamedTuple):
    """One resource's columns of 0 or 1, by time point."""

    on: list[int]
    start: list[int]
    stop: list[int]


@define
class RecentSum:
    """Sums of some columns over windows of time points, in few terms however long the window."""

    program: Program
    columns: Sequence[int]
    _totals: list[int] = Factory(list)  # each is the sum of the columns up to its time point

    def over(self, window: range) -> dict[int, float]:
        if len(window) <= _LONG_WINDOW:
            return {self.columns[t]: 1.0 for t in window}
        for column in self.columns[len(self._totals) : window.stop]:
            total = self.program.column(0, 0, inf)
            self.program.equal(
                {total: -1.0, column: 1.0, **dict.fromkeys(self._totals[-1:], 1.0)}, 0
            )
            self._totals.append(total)
        before = {self._totals[window.start - 1]: -1.0} if window.start else {}
        return {self._totals[window[-1]]: 1.0, **before}


def add_switches(program: Program, trajectory: Trajectory, problem: CommitmentProblem) -> Switches:
    """Each state and change of state, at its Minimum Generation and Start-Up Bids."""
    switches = Switches([], [], [])
    starts = RecentSum(program, switches.start)
    stops = RecentSum(program, switches.stop)
    after_outage = 0  # the first point since its last outage, which ended any minimum run
    for t, unit in enumerate(trajectory.if_on):
        given = trajectory.must_be_on[t]
        low, high = (0, 1) if given is None else (int(given), int(given))
        hours = float(problem.minutes[t]) / 60
        switches.on.append(program.column(float(unit.running_cost) * hours, low, high))
        start_up_cost = float(unit.offer.start_up_bid)
        switches.start.append(program.column(start_up_cost, 0, int(t not in trajectory.no_starts)))
        switches.stop.append(program.column(0, 0, int(t not in trajectory.no_stops)))
        add_change_of_state(program, switches, t, trajectory.was_on)
        if unit.on_outage:
            after_outage = t + 1
        run = down = range(t, t + 1)
        if not (unit.offer.chooses_its_state or unit.on_outage or unit.rejected):
            run = problem.recent_points(t, trajectory.minimum_run_minutes)
            run = range(max(run.start, after_outage), run.stop)
            down = problem.recent_points(t, trajectory.restart_minutes)
        add_minimum_run_time(program, switches.on[t], starts.over(run))
        add_minimum_down_time(program, switches.on[t], stops.over(down))
    return switches


def add_change_of_state(program: Program, switches: Switches, t: int, was_on: bool) -> None:
    """on[t] - on[t-1] = start[t] - stop[t] (17.1.3, 4.4.1.1)."""
    change = {switches.start[t]: -1.0, switches.stop[t]: 1.0}
    if t == 0:
        program.equal({switches.on[t]: 1.0, **change}, int(was_on))
    else:
        program.equal({switches.on[t]: 1.0, switches.on[t - 1]: -1.0, **change}, 0)


def add_minimum_run_time(program: Program, on: int, recent_starts: Terms) -> None:
    """The starts within its minimum run time <= on[t] (17.1.3, 4.4.1.4)."""
    program.at_most({**recent_starts, on: -1.0}, 0)


def add_minimum_down_time(program: Program, on: int, recent_stops: Terms) -> None:
    """The stops within its minimum down time <= 1 - on[t] (17.1.3, 4.4.1.1)."""
    program.at_most({**recent_stops, on: 1.0}, 1)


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
        add_least_output(program, unit, energy, on)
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


def add_least_output(program: Program, unit: UnitFloats, energy: int, on: int) -> None:
    """energy >= the least that it can ramp down to x on (17.1.2.1.2.1.1)."""
    if unit.low_mw > unit.minimum_mw:
        program.at_least({energy: 1.0, on: -unit.low_mw}, 0)


def add_off_line_reserve(
    program: Program, off_line: DispatchableUnit, not_ready: Terms, hours: float, edition: Edition
) -> ServiceColumns:
    """Non-synchronized reserve <= Upper Operating Limit x (1 - not ready) (15.4.2.1).

    `not_ready` is on[t] + the stops within its minimum down time.
    """
    unit = as_floats(off_line)
    columns = {
        service: program.column(bid * hours, 0, most_mw) for service, bid, most_mw in unit.ancillary
    }
    held_back = {column: weight * unit.upper_limit_mw for column, weight in not_ready.items()}
    program.at_most(capacity_used(columns, edition) | held_back, unit.upper_limit_mw)
    return columns


def add_ramping(
    program: Program, trajectory: Trajectory, switches: Switches, energy: Sequence[int]
) -> None:
    """Every limit on how fast its energy moves. `energy` is its column at each time point."""
    metered_mw = trajectory.state.output_mw if trajectory.was_on else None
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
