"""The schedules that the resources would choose for themselves at a solution's prices."""

from collections.abc import Sequence
from math import inf

from tariff.clearing.model.coefficients import as_floats
from tariff.clearing.model.formulation import (
    ServiceColumns,
    UnitColumns,
    add_ramps,
    add_shared_rows,
    add_site_limits,
    add_unit,
    schedules_of,
)
from tariff.clearing.model.storage import add_storage, charging_in
from tariff.clearing.model.time_point import Horizon
from tariff.clearing.model.unit import Schedule, ServicePrices
from tariff.clearing.solver.linear_program import Program


def best_response(
    horizon: Horizon,
    given: Sequence[Sequence[Schedule]],
    prices: Sequence[Sequence[ServicePrices]],
    rounding: Sequence[Sequence[ServicePrices]],
) -> list[list[Schedule]]:
    """Each argument, and the result, is by time point and then by unit.

    Every MW by which a unit leaves its `given` schedule costs it what `rounding` could hide in that
    price, so it moves only where a price is wrong by more. Time points beyond the prices are not
    priced, but dispatched to meet their load at least cost.
    """
    program = Program()
    members = []
    for t, (point, minutes) in enumerate(zip(horizon.points, horizon.minutes, strict=True)):
        length = float(minutes / horizon.minutes[0])
        at_point = []
        for index, unit in enumerate(point.units):
            paid = (
                {name: float(each) for name, each in prices[t][index].items()}
                if t < len(prices)
                else None
            )
            columns = add_unit(program, as_floats(unit), point.edition, length, paid)
            if paid:
                _add_cost_of_moving(program, columns, given[t][index], rounding[t][index], length)
            at_point.append(UnitColumns(unit, columns))
        if t < len(prices):
            add_site_limits(program, at_point, point.edition)
        else:
            add_shared_rows(program, point, at_point, length)
        members.append(at_point)
    all_columns = [[member.columns for member in at_point] for at_point in members]
    add_ramps(program, horizon.ramps, all_columns)
    add_storage(program, horizon, members, charging_in(horizon, given))
    if not program.solve():
        return [list(schedules) for schedules in given]
    values = program.values()
    return [schedules_of(values, of_units) for of_units in all_columns]


def _add_cost_of_moving(
    program: Program, columns: ServiceColumns, given: Schedule, cost: ServicePrices, length: float
) -> None:
    """schedule = given + up - down, where each MW of up and of down has a cost."""
    for service, column in columns.items():
        up = program.column(float(cost[service]) * length, 0, inf)
        down = program.column(float(cost[service]) * length, 0, inf)
        program.equal({column: 1.0, up: -1.0, down: 1.0}, float(given[service]))
