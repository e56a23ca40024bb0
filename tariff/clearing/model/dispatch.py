"""Least-cost dispatch over a horizon with commitment given, and its shadow prices."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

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
from tariff.clearing.model.storage import Charging, add_storage, charging_in, overfills
from tariff.clearing.model.time_point import Horizon, Solution, TimePoint
from tariff.clearing.model.unit import DispatchableUnit, Schedule, ServicePrices
from tariff.clearing.solver.linear_program import Program, WarmStart, rational
from tariff.ground.edition import Edition
from tariff.ground.numbers import ZERO

_LESS_RESERVE_MW = 1e-3
_MORE_LOAD_MW = 1e-5
_MOST_ROUNDS = 5
_SHORTAGE_WEIGHT = 1000.0  # against 1 for a MW of reserve held, in a tie


class _PointUnits(NamedTuple):
    """All that the units' own part of the program depends on, at one time point."""

    units: tuple[DispatchableUnit, ...]
    edition: Edition
    length: float  # as a multiple of the first time point's


def dispatch_alone(point: TimePoint, start: WarmStart | None = None) -> Solution:
    return dispatch(Horizon.alone(point), start)[0]


def dispatch(horizon: Horizon, start: WarmStart | None = None) -> list[Solution]:
    """The least-cost solution at each time point. `start` speeds up a series of like horizons.

    If that would overfill storage, we note when it charges and solve again, until that settles.
    """
    solutions = _dispatch(horizon, start)
    schedules = [solution.schedules for solution in solutions]
    if not overfills(horizon, schedules):
        return solutions
    charging = charging_in(horizon, schedules)
    for _ in range(_MOST_ROUNDS):
        solutions = _dispatch(horizon, None, charging)
        assumed = charging
        charging = charging_in(horizon, [solution.schedules for solution in solutions])
        if charging == assumed:
            break
    return solutions


def _dispatch(
    horizon: Horizon, start: WarmStart | None, charging: Charging | None = None
) -> list[Solution]:
    parts = [
        _PointUnits(tuple(point.units), point.edition, float(minutes / horizon.minutes[0]))
        for point, minutes in zip(horizon.points, horizon.minutes, strict=True)
    ]
    units_alone, columns = _program_of_units(tuple(parts))
    program = units_alone.copy()
    rows = []
    members = []
    for point, part, of_units in zip(horizon.points, parts, columns, strict=True):
        members.append(list(map(UnitColumns, point.units, of_units)))
        rows.append(add_shared_rows(program, point, members[-1], part.length))
    add_storage(program, horizon, members, charging)
    add_ramps(program, horizon.ramps, columns)

    _choose_among_shadow_prices(program, rows, start or WarmStart())
    if not program.solve():
        raise why_impossible(program, horizon.points, rows)
    duals = program.duals()
    values = _choose_among_schedules(program, rows, columns)

    solutions = []
    for part, of_units, shared in zip(parts, columns, rows, strict=True):
        shadow_prices = {
            constraint.name: max(ZERO, rational(duals[row] / part.length))
            for constraint, row in shared.constraints.items()
        }
        reference_price = rational(duals[shared.balance] / part.length)
        solutions.append(Solution(schedules_of(values, of_units), reference_price, shadow_prices))
    return solutions


@lru_cache(1)
def _program_of_units(parts: tuple[_PointUnits, ...]) -> tuple[Program, list[list[ServiceColumns]]]:
    """The units' own part of the program, which a series builds once, and its columns."""
    program = Program()
    columns = [
        [add_unit(program, unit, part.edition, part.length) for unit in part.units]
        for part in parts
    ]
    return program, columns


def _choose_among_shadow_prices(
    program: Program, rows: Sequence[SharedRows], start: WarmStart
) -> None:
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
    if not program.solve_from(start):  # there is no more energy to be had
        program.shift_rows(dict.fromkeys(balances, -_MORE_LOAD_MW))
        program.solve()
    program.shift_rows(dict.fromkeys([*lowered, *balances], 0.0))


def _choose_among_schedules(
    program: Program, rows: Sequence[SharedRows], columns: Sequence[Sequence[ServiceColumns]]
) -> list[float]:
    """Of the least-cost solutions, the one with the least shortage, and then the least reserve."""
    first_found = program.values()
    ancillary = {
        column: 1.0
        for of_units in columns
        for of_unit in of_units
        for service, column in of_unit.items()
        if service != "energy"
    }
    shortages = {
        column: _SHORTAGE_WEIGHT
        for shared in rows
        for shortage in (*shared.shortages.values(), shared.imbalance)
        for column in shortage
    }
    program.keep_optimal()
    program.minimize_instead(ancillary | shortages)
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
        members.append(UnitColumns(unit, add_unit(program, unit, edition, paid=paid)))
    add_site_limits(program, members, edition)
    program.solve()
    return schedules_of(program.values(), [member.columns for member in members])
