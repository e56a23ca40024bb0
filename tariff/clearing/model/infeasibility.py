"""Saying why a case cannot be cleared."""

from collections.abc import Sequence
from typing import NamedTuple

from tariff.clearing.model.formulation import SharedRows
from tariff.clearing.model.time_point import TimePoint
from tariff.clearing.model.unit import DispatchableUnit
from tariff.clearing.solver.linear_program import TINY, Program, rational
from tariff.ground.errors import TariffError, shown
from tariff.ground.numbers import ZERO, N, decimal, rounded

_IMBALANCE_WEIGHT = 1e4  # against 1 for an overload, so load is blamed only if it must be
_NAMED = 4  # units or limits, in one message


class _Imbalance(NamedTuple):
    """A column that makes up a time point's load (sign 1), or takes away a surplus (sign -1)."""

    column: int
    point: int
    sign: int


def why_impossible(
    program: Program, points: Sequence[TimePoint], rows: Sequence[SharedRows]
) -> TariffError:
    """Find the least imbalance, and then overload, that would make an infeasible program feasible.

    The program is changed, and is of no use afterwards.
    """
    overloads = {
        shortage[0]: constraint
        for shared in rows
        for constraint, shortage in shared.shortages.items()
        if constraint.is_hard
    }
    program.lift_upper_bounds(overloads)
    imbalances = [
        _Imbalance(program.add_slack(shared.balance, sign), point, sign)
        for point, shared in enumerate(rows)
        for sign in (1, -1)
    ]
    # A later imbalance weighs a little less, so that no earlier point is blamed without need.
    weights = {each.column: _IMBALANCE_WEIGHT - each.point for each in imbalances}
    program.minimize_instead(dict.fromkeys(overloads, 1.0) | weights)
    if not program.solve():
        return TariffError("the resources' own limits and minimum times contradict each other")
    values = program.values()
    for column, point, sign in imbalances:
        if values[column] > TINY:
            return TariffError(_imbalance(points, point, sign * rational(values[column])))
    overloaded = [
        f"{shown(constraint.name)} by {decimal(rational(values[column]))} MW"
        for column, constraint in overloads.items()
        if values[column] > TINY
    ]
    limits = " and ".join(overloaded[:_NAMED]) or "a limit"
    return TariffError(
        f"the load cannot be met without overloading {limits}; give transmission_shortage_cost to "
        "allow that at a price"
    )


def _imbalance(points: Sequence[TimePoint], index: int, unserved_mw: N) -> str:
    """`unserved_mw` is below zero where there is too much energy."""
    point = points[index]
    over_time = len(points) > 1
    where = f"at time point {index + 1}, " if over_time else ""
    load = f"{where}the load of {decimal(point.load_mw)} MW"
    nearest = f"the {decimal(rounded(point.load_mw - unserved_mw, 6))} MW"
    if unserved_mw > 0:
        supply = "within reach" if over_time else "offered on line"
        rejections = (note for unit in point.units if unit.rejected for note in unit.notes)
        return " ".join([f"{load} is above {nearest} {supply}.", *rejections])
    slow = [shown(unit.offer.name) for unit in point.units if _still_ramping_down(unit)]
    if slow:
        names = " and ".join(slow[:_NAMED])
        return f"{load} is below {nearest} of least output, with {names} ramping down"
    least = "least output" if over_time else "minimum generation on line"
    return f"{load} is below {nearest} of {least}"


def _still_ramping_down(unit: DispatchableUnit) -> bool:
    offer = unit.offer
    if not offer.online or offer.fixed_block:
        return False
    above_minimum = unit.energy_range.low_mw > offer.minimum_mw
    return above_minimum or (offer.metered_mw or ZERO) > offer.uol_n_mw
