"""The first five minutes of each of RTC's quarter hours: see the reading market-day.

RTC lets output move for 15 minutes, but a start, a stop or a transaction's new schedule comes all
at once. These rows keep RTC to the changes that the other resources can make up for in one RTD
interval. A resource's energy in that interval is called `early`.
"""

from collections.abc import Sequence
from math import inf

from tariff.clearing.model.coefficients import as_floats
from tariff.clearing.runs.commitment import Supply
from tariff.clearing.runs.commitment_rows import Switches
from tariff.clearing.runs.state import stop_mw
from tariff.clearing.runs.timing import step_minutes
from tariff.clearing.runs.trajectories import CommitmentProblem, Trajectory
from tariff.clearing.solver.linear_program import Program
from tariff.ground.numbers import ZERO, N

_MINUTES = N(step_minutes("rtd"))


def add_first_minutes(
    program: Program,
    problem: CommitmentProblem,
    all_switches: Sequence[Switches],
    supply: Supply,
    t: int,
    load_mw: N,
) -> int:
    """The sum of early energy + unserved - excess = the load then. Returns the excess's column."""
    interval = problem.points[t].interval
    cost = float((interval.load_shortage_cost or ZERO) * _MINUTES / 60)
    unserved = program.column(cost, 0, inf)
    excess = program.column(cost, 0, inf)
    balance = {unserved: 1.0, excess: -1.0}
    for index, trajectory in enumerate(problem.trajectories):
        early = supply.on_line[t][index]["energy"]  # a transaction is on its schedule at once
        if index < len(interval.resources):
            early = add_early_energy(program, trajectory, all_switches[index], t)
            before = supply.on_line[t - 1][index]["energy"]
            add_early_ramp(program, trajectory, all_switches[index], t, early, before)
        balance[early] = 1.0
    program.equal(balance, float(load_mw))
    return excess


def add_early_energy(program: Program, trajectory: Trajectory, switches: Switches, t: int) -> int:
    """least x on[t] <= early <= most x on[t]."""
    unit = as_floats(trajectory.if_on[t])
    if trajectory.must_be_on[t]:
        return program.column(0, unit.low_mw, unit.high_mw)
    early = program.column(0, min(unit.low_mw, 0), max(unit.high_mw, 0))
    program.at_least({early: 1.0, switches.on[t]: -unit.low_mw}, 0)
    program.at_most({early: 1.0, switches.on[t]: -unit.high_mw}, 0)
    return early


def add_early_ramp(
    program: Program, trajectory: Trajectory, switches: Switches, t: int, early: int, before: int
) -> None:
    """With a ramp of five minutes, unless the resource's own range moves by more:

    early - energy[t-1] <= ramp x on[t] + minimum x start[t]
    energy[t-1] - early <= ramp x on[t] + stop limit x stop[t]
    """
    moves = trajectory.moves[t]
    if moves is None:
        return
    unit = trajectory.if_on[t]
    was = trajectory.if_on[t - 1]
    ramp_mw = unit.offer.response_rate * _MINUTES
    up_mw = max(ramp_mw, unit.minimum_mw - was.minimum_mw)
    down_mw = max(ramp_mw, was.top_mw - unit.top_mw)
    start_mw = max(ZERO, unit.minimum_mw)
    last_mw = stop_mw(was.offer, _MINUTES)
    on = switches.on[t]
    rise = {early: 1.0, before: -1.0, on: -float(up_mw), switches.start[t]: -float(start_mw)}
    fall = {early: -1.0, before: 1.0, on: -float(down_mw), switches.stop[t]: -float(last_mw)}
    program.at_most(rise, 0)
    program.at_most(fall, 0)
