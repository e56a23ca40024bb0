"""Whether a solution costs no more than ours."""

from collections.abc import Iterator, Sequence

from attrs import evolve

from tariff.clearing.model.dispatch import dispatch
from tariff.clearing.model.time_point import Horizon, Solution, TimePoint
from tariff.clearing.model.unit import SERVICES, Schedule
from tariff.clearing.runs.passes import RunResult
from tariff.clearing.verify.feasibility import beyond_caps
from tariff.clearing.verify.objection import (
    Objection,
    in_dollars,
    objection,
    placed,
    tolerance_of_constraint,
    tolerance_of_sum,
)
from tariff.clearing.verify.regrets import readings_behind
from tariff.ground.errors import TariffError
from tariff.ground.market import SELECTION
from tariff.ground.numbers import CENT, ZERO, N, total


def costlier_interval(
    point: TimePoint, theirs: Solution, ours: Solution, tolerance_mw: N
) -> Iterator[Objection]:
    cost = point.cost(theirs.schedules)
    least = point.cost(ours.schedules)
    allowed = _cost_of_tolerance(ours, tolerance_mw)
    allowed += _shortages_from_rounding(point, theirs, ours, tolerance_mw)
    if cost > least + CENT + allowed:
        message = f"It costs {in_dollars(cost)} an hour; {in_dollars(least)} is possible."
        readings = _readings_where_they_differ(point, theirs, ours, tolerance_mw)
        yield objection("least cost", SELECTION[point.interval.market], message, readings)


def costlier_run(
    run: RunResult, least: N, theirs: Sequence[Solution], tolerance_mw: N, gap: N, section: str
) -> Iterator[Objection]:
    """`run` is our dispatch of their commitment, and `least` the cost of the best that we found.

    Their commitment may cost `gap` more than that, as a share, but their dispatch of it no more
    than ours. Each time point's caps are checked here too.
    """
    horizon = run.physical.horizon
    ours = run.physical.solutions
    try:
        schedules = _completed(horizon, theirs, ours, tolerance_mw)
    except TariffError:
        message = "From these base points, the later load is out of reach."
        yield objection("feasible", section, message)
        return
    cost = run.start_up_cost + horizon.cost(schedules)
    allowed = _cost_of_rounding(run, theirs, tolerance_mw)
    possible = None
    if cost > least + gap * abs(cost) + CENT + allowed:
        possible = f"{in_dollars(least)} is possible"
    elif cost > run.whole_cost + CENT + allowed:
        possible = f"{in_dollars(run.whole_cost)} is possible with the same commitment"
    if possible:
        message = f"The run costs {in_dollars(cost)}; {possible}."
        readings = (
            reading
            for point, given, best in zip(horizon.points, theirs, ours, strict=False)
            for reading in _readings_where_they_differ(point, given, best, tolerance_mw)
        )
        yield objection("least cost", section, message, readings)
    for t, given in enumerate(theirs):
        yield from placed(beyond_caps(horizon.points[t], given, ours[t], tolerance_mw), t)


def _cost_of_rounding(run: RunResult, theirs: Sequence[Solution], tolerance_mw: N) -> N:
    """The dollars that the tolerance in MW could add, over the time points that they give."""
    horizon = run.physical.horizon
    allowed = ZERO
    for t, given in enumerate(theirs):
        best = run.physical.solutions[t]
        hourly = _cost_of_tolerance(best, min(tolerance_mw, _farthest_mw(given, best)))
        hourly += _shortages_from_rounding(horizon.points[t], given, best, tolerance_mw)
        allowed += hourly * horizon.minutes[t] / 60
    return allowed


def _completed(
    horizon: Horizon, theirs: Sequence[Solution], ours: Sequence[Solution], tolerance_mw: N
) -> list[Sequence[Schedule]]:
    """The schedules given, and for any later time points the cheapest that can follow them."""
    given = [solution.schedules for solution in theirs]
    if len(given) == len(ours) or all(mw <= tolerance_mw for mw in map(_farthest_mw, theirs, ours)):
        return given + [solution.schedules for solution in ours[len(given) :]]
    points = list(horizon.points)
    for t, schedules in enumerate(given):
        held = [
            unit.within(schedule["energy"] - tolerance_mw, schedule["energy"] + tolerance_mw)
            for unit, schedule in zip(points[t].units, schedules, strict=True)
        ]
        points[t] = evolve(points[t], units=held)
    solutions = dispatch(evolve(horizon, points=points))
    return given + [solution.schedules for solution in solutions[len(given) :]]


def _farthest_mw(theirs: Solution, ours: Solution) -> N:
    """Where their schedules are ours, no rounding can have added to the cost."""
    pairs = zip(theirs.schedules, ours.schedules, strict=True)
    differences = (
        abs(given[service] - best[service])
        for given, best in pairs
        if given != best
        for service in SERVICES
    )
    return max(differences, default=ZERO)


def _cost_of_tolerance(ours: Solution, tolerance_mw: N) -> N:
    """What an hour could cost if each service were out by the tolerance, at our prices."""
    per_mw = abs(ours.reference_price) + total(ours.shadow_prices.values())
    return tolerance_mw * per_mw * len(SERVICES)


def _shortages_from_rounding(
    point: TimePoint, theirs: Solution, ours: Solution, tolerance_mw: N
) -> N:
    """What an hour is charged only because rounded MW add up to a little less than ours do."""
    if theirs.schedules == ours.schedules:
        return ZERO
    extra_mw = abs(point.unserved_mw(theirs.schedules)) - abs(point.unserved_mw(ours.schedules))
    cost = ZERO
    if 0 < extra_mw <= tolerance_of_sum(theirs, tolerance_mw, "energy"):
        cost += extra_mw * (point.interval.load_shortage_cost or ZERO)
    given = point.supplied(theirs.schedules)
    best = point.supplied(ours.schedules)
    for constraint in point.constraints:
        short_mw = constraint.target_mw - given[constraint.name]
        extra_mw = best[constraint.name] - given[constraint.name]
        if short_mw <= 0 or extra_mw <= 0:
            continue
        if extra_mw <= tolerance_of_constraint(constraint, point, theirs, tolerance_mw):
            cost += constraint.shortage_cost(short_mw)
            cost -= constraint.shortage_cost(short_mw - extra_mw)
    return cost


def _readings_where_they_differ(
    point: TimePoint, theirs: Solution, ours: Solution, tolerance_mw: N
) -> Iterator[str]:
    """The readings that allow what only our schedules do, or that price a shortage in either."""
    for unit, given, best in zip(point.units, theirs.schedules, ours.schedules, strict=True):
        for service in SERVICES:
            if abs(best[service] - given[service]) > tolerance_mw:
                yield from readings_behind(unit, service, best)
    for solution in (theirs, ours):
        supplied = point.supplied(solution.schedules)
        for constraint in point.constraints:
            if constraint.target_mw - supplied[constraint.name] > tolerance_mw:
                yield from constraint.readings
