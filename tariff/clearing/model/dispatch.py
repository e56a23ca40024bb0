"""Least-cost dispatch over a horizon with commitment given, and its shadow prices."""

from collections.abc import Sequence
from typing import NamedTuple

from tariff.clearing.model import kept_model
from tariff.clearing.model.coefficients import as_floats
from tariff.clearing.model.formulation import (
    ServiceColumns,
    SharedRows,
    UnitColumns,
    add_ramps,
    add_shared_rows,
    add_site_limits,
    add_unit,
    schedules_of,
)
from tariff.clearing.model.infeasibility import why_impossible
from tariff.clearing.model.kept_model import KeptModel, every_ramp
from tariff.clearing.model.storage import (
    Charging,
    StorageColumns,
    add_storage,
    charging_in,
    overfills,
)
from tariff.clearing.model.time_point import Horizon, Solution, TimePoint
from tariff.clearing.model.unit import DispatchableUnit, Schedule, ServicePrices
from tariff.clearing.solver.integer_search import Effort, search
from tariff.clearing.solver.linear_program import Program, rational
from tariff.ground.edition import Edition
from tariff.ground.numbers import ZERO

_LESS_RESERVE_MW = 1e-3
_MORE_LOAD_MW = 1e-5
_MOST_ROUNDS = 5
_SHORTAGE_WEIGHT = 1000.0  # against 1 for a MW of reserve held, in a tie
_DELAY_WEIGHT = 0.01  # the same, for a MWh that storage moves one time point later


class _Model(NamedTuple):
    """A horizon's program. Each sequence is by time point, except the last."""

    program: Program
    lengths: Sequence[float]  # as multiples of the first
    columns: Sequence[Sequence[ServiceColumns]]
    rows: Sequence[SharedRows]
    storage: StorageColumns


def dispatch_alone(point: TimePoint, kept: KeptModel | None = None) -> Solution:
    return dispatch(Horizon.alone(point), kept)[0]


def dispatch(horizon: Horizon, kept: KeptModel | None = None) -> list[Solution]:
    """The least-cost solution at each time point. `kept` speeds up a series of like horizons.

    If that would overfill storage, we note when it charges and solve again, until that settles. The
    first note comes from an exact search, except in a series, where that would take too long.
    """
    in_a_series = kept is not None
    if len(horizon.points) * len(horizon.points[0].units) < kept_model.LEAST_WORTH_KEEPING:
        kept = None
    solutions = _dispatch(horizon, kept)
    schedules = [solution.schedules for solution in solutions]
    if not overfills(horizon, schedules):
        return solutions
    if not in_a_series:
        schedules = _without_waste(horizon) or schedules
    charging = charging_in(horizon, schedules)
    for _ in range(_MOST_ROUNDS):
        solutions = _dispatch(horizon, kept and kept.with_charging, charging)
        assumed = charging
        charging = charging_in(horizon, [solution.schedules for solution in solutions])
        if charging == assumed:
            break
    return solutions


def _without_waste(horizon: Horizon) -> list[Sequence[Schedule]] | None:
    """The least-cost schedules in which no storage charges and discharges at once."""
    model = _model(horizon, None, None)
    best = search(model.program, model.storage.directions, Effort())
    return best and [schedules_of(best.values, of_units) for of_units in model.columns]


def _model(horizon: Horizon, kept: KeptModel | None, charging: Charging | None) -> _Model:
    lengths = [float(minutes / horizon.minutes[0]) for minutes in horizon.minutes]
    program, columns = (kept.program_of_units if kept else _program_of_units)(horizon, lengths)
    rows = []
    members = []
    for point, length, of_units in zip(horizon.points, lengths, columns, strict=True):
        members.append(list(map(UnitColumns, point.units, of_units)))
        rows.append(add_shared_rows(program, point, members[-1], length))
    storage = add_storage(program, horizon, members, charging)
    add_ramps(program, every_ramp(horizon) if kept else horizon.ramps, columns)
    return _Model(program, lengths, columns, rows, storage)


def _dispatch(
    horizon: Horizon, kept: KeptModel | None, charging: Charging | None = None
) -> list[Solution]:
    model = _model(horizon, kept, charging)
    program, lengths, columns, rows, _ = model
    if kept and kept.solved:
        program.take_over(kept.solved)

    _choose_among_shadow_prices(program, rows)
    if not program.solve():
        raise why_impossible(program, horizon.points, rows)
    if kept:
        kept.solved = program
    duals = program.duals()
    values = _choose_among_schedules(model)

    solutions = []
    for length, of_units, shared in zip(lengths, columns, rows, strict=True):
        shadow_prices = {
            constraint.name: max(ZERO, rational(duals[row] / length))
            for constraint, row in shared.constraints.items()
        }
        reference_price = rational(duals[shared.balance] / length)
        solutions.append(Solution(schedules_of(values, of_units), reference_price, shadow_prices))
    return solutions


def _program_of_units(
    horizon: Horizon, lengths: Sequence[float]
) -> tuple[Program, list[list[ServiceColumns]]]:
    """The units' own part of the program, and its columns. `lengths` are relative to the first."""
    program = Program()
    columns = [
        [add_unit(program, as_floats(unit), point.edition, length) for unit in point.units]
        for point, length in zip(horizon.points, lengths, strict=True)
    ]
    return program, columns


def _choose_among_shadow_prices(program: Program, rows: Sequence[SharedRows]) -> None:
    """When several sets of shadow prices fit, steer the next solve to one of them.

    We solve with each requirement about 1 kW lower, and load very slightly higher, and then put
    them back. The solver stays with that case's prices, since they still fit.
    """
    # A wider requirement is lowered more, so that of two that bind together the narrower is priced.
    lowered = {
        row: -_LESS_RESERVE_MW * (2 - position / len(shared.constraints))
        for shared in rows
        for position, row in enumerate(shared.constraints.values())
    }
    balances = [shared.balance for shared in rows]
    program.shift_rows(lowered | dict.fromkeys(balances, _MORE_LOAD_MW))
    if not program.solve():  # there is no more energy to be had
        program.shift_rows(dict.fromkeys(balances, -_MORE_LOAD_MW))
        program.solve()
    program.shift_rows(dict.fromkeys([*lowered, *balances], 0.0))


def _choose_among_schedules(model: _Model) -> list[float]:
    """Of the least-cost solutions, the one with the least shortage, and then the least reserve.

    Storage acts as early as it can. Otherwise each RTD run could leave that to the next, for ever.
    """
    program = model.program
    first_found = program.values()
    ancillary = {
        column: 1.0
        for of_units in model.columns
        for of_unit in of_units
        for service, column in of_unit.items()
        if service != "energy"
    }
    shortages = {
        column: _SHORTAGE_WEIGHT
        for shared in model.rows
        for shortage in (*shared.shortages.values(), shared.imbalance)
        for column in shortage
    }
    delays = {column: _DELAY_WEIGHT * delay for column, delay in model.storage.delays.items()}
    program.keep_optimal()
    program.minimize_instead(ancillary | shortages | delays)
    return program.values() if program.solve() else first_found


def preferred_schedules(
    units: Sequence[DispatchableUnit], prices: Sequence[ServicePrices], edition: Edition
) -> list[Schedule]:
    """The schedule that each unit would pick for itself at its prices."""
    if not units:
        return []
    program = Program()
    members = []
    for unit, unit_prices in zip(units, prices, strict=True):
        paid = {service: float(price) for service, price in unit_prices.items()}
        members.append(UnitColumns(unit, add_unit(program, as_floats(unit), edition, paid=paid)))
    add_site_limits(program, members, edition)
    program.solve()
    return schedules_of(program.values(), [member.columns for member in members])
