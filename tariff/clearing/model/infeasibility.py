"""Saying why a case cannot be cleared."""

from bisect import bisect_left
from collections.abc import Sequence
from itertools import chain
from math import inf
from typing import NamedTuple

from tariff.clearing.model.formulation import SharedRows
from tariff.clearing.model.time_point import TimePoint
from tariff.clearing.model.unit import DispatchableUnit
from tariff.clearing.solver.linear_program import TINY, Program, rational
from tariff.ground.errors import TariffError, shown
from tariff.ground.numbers import ZERO, N, decimal, rounded

_NAMED = 4  # units or limits, in one message


class Impossible(TariffError):
    """A horizon that cannot be dispatched. Its time points before `point` could be."""

    def __init__(self, message: str, point: int, unserved_mw: N = ZERO) -> None:
        super().__init__(message)
        self.point = point
        self.unserved_mw = unserved_mw  # below zero where there is too much energy


class _Slack(NamedTuple):
    """The columns that make up a time point's load, and take away its excess."""

    unserved: int
    excess: int


def why_impossible(
    program: Program, points: Sequence[TimePoint], rows: Sequence[SharedRows]
) -> Impossible:
    """Blame the first time point whose load cannot be met, or failing that the least overload.

    The program is changed, and is of no use afterwards.
    """
    overloads = {
        shortage[0]: constraint
        for shared in rows
        for constraint, shortage in shared.shortages.items()
        if constraint.is_hard
    }
    program.set_upper_bounds(overloads, inf)
    slacks = [
        _Slack(program.add_slack(shared.balance, 1), program.add_slack(shared.balance, -1))
        for shared in rows
    ]
    program.minimize_instead({})

    def cannot_meet(count: int) -> bool:
        """Whether the load of the first so many time points is out of reach."""
        program.set_upper_bounds(chain(*slacks[:count]), 0)
        program.set_upper_bounds(chain(*slacks[count:]), inf)
        return not program.solve()

    last = len(points) - 1
    met = bisect_left(range(len(points) + 1), True, key=cannot_meet) - 1
    if met < 0:
        limits = "limits, minimum times and energy levels"
        return Impossible(f"the resources' own {limits} contradict each other", last)
    cannot_meet(met)
    program.minimize_instead(dict.fromkeys(slacks[met] if met <= last else overloads, 1.0))
    program.solve()
    values = program.values()
    if met <= last:
        unserved_mw = rational(values[slacks[met].unserved] - values[slacks[met].excess])
        return Impossible(_imbalance(points, met, unserved_mw), met, unserved_mw)
    overloaded = [
        f"{shown(constraint.name)} by {decimal(rational(values[column]))} MW"
        for column, constraint in overloads.items()
        if values[column] > TINY
    ]
    limits = " and ".join(overloaded[:_NAMED]) or "a limit"
    advice = "give transmission_shortage_cost to allow that at a price"
    return Impossible(f"the load cannot be met without overloading {limits}; {advice}", last)


def _imbalance(points: Sequence[TimePoint], index: int, unserved_mw: N) -> str:
    """`unserved_mw` is below zero where there is too much energy."""
    point = points[index]
    where = f"at time point {index + 1}, " if len(points) > 1 else ""
    over_time = bool(where) or any(unit.narrowed_range for unit in point.units)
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
    return unit.energy_range.low_mw > offer.minimum_mw
