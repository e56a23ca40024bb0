"""Whether one time point's schedules keep to the tariff's limits."""

from collections.abc import Iterator, Sequence

from tariff import regulation, reserves
from tariff.clearing.model.coefficients import site_headroom
from tariff.clearing.model.requirements import reserve_cap_mw
from tariff.clearing.model.time_point import Solution, TimePoint
from tariff.clearing.model.unit import ANCILLARY, REGULATION, SERVICES, DispatchableUnit, Schedule
from tariff.clearing.prices.marginal_regulator import regulation_short_mw
from tariff.clearing.results.interval import total_reserve_mw
from tariff.clearing.verify.objection import (
    Objection,
    in_mw,
    objection,
    tolerance_of_constraint,
    tolerance_of_sum,
)
from tariff.ground.market import PRODUCTS, SELECTION
from tariff.ground.numbers import ZERO, N, total


def infeasibilities(
    point: TimePoint, theirs: Solution, tolerance_mw: N, range_readings: Sequence[str] = ()
) -> Iterator[Objection]:
    """Every limit that the schedules break. A run names the readings behind its energy ranges."""
    for unit, schedule in zip(point.units, theirs.schedules, strict=True):
        yield from _energy_out_of_range(unit, schedule, point, tolerance_mw, range_readings)
        yield from _beyond_maximum_levels(unit, schedule, point, tolerance_mw)
        if (
            unit.offer.in_nyca or unit.bids
        ) and not unit.on_outage:  # a transaction has no capacity to share out
            within = _raised_to_lower_bounds(schedule, unit.minimum_mw)
            yield from _beyond_upper_limit(unit, within, point, tolerance_mw)
            yield from _no_room_to_regulate_down(unit, within, tolerance_mw)
        if unit.offer.co_located_with:
            yield from _beyond_site_limit(unit, schedule, point, theirs, tolerance_mw)
    yield from _load_not_met(point, theirs, tolerance_mw)
    yield from _overloads(point, theirs, tolerance_mw)


def beyond_caps(
    point: TimePoint, theirs: Solution, ours: Solution, tolerance_mw: N
) -> Iterator[Objection]:
    """More reserve or regulation than the ISO may schedule. Ours shows what reserve is needed."""
    cap_mw = reserve_cap_mw(point.interval, point.edition)
    needed_mw = max(cap_mw, total_reserve_mw(ours))
    reserve_mw = total_reserve_mw(theirs)
    if reserve_mw > needed_mw + tolerance_of_sum(theirs, tolerance_mw, *PRODUCTS):
        section = point.edition.curve("NYCA", "thirty_minute").section
        message = f"It schedules {in_mw(reserve_mw)} of reserve, above the cap of {in_mw(cap_mw)}."
        readings = ["schedule-cap"] if needed_mw > cap_mw else []
        yield objection("feasible", section, message, readings)
    over_mw = -regulation_short_mw(point, theirs)
    if over_mw > tolerance_of_sum(theirs, tolerance_mw, REGULATION):
        regulation_mw = point.interval.regulation_target_mw + over_mw
        message = f"It schedules {in_mw(regulation_mw)} of regulation, above the target."
        yield objection("feasible", "15.3.7", message)


def _to_unit(
    unit: DispatchableUnit, section: str, cause: str, readings: Sequence[str] = ()
) -> Objection:
    return objection("feasible", section, f"{unit.offer.name}: {cause}.", readings)


def _raised_to_lower_bounds(schedule: Schedule, minimum_mw: N) -> Schedule:
    """The rules refuse amounts below their range, which have had an objection of their own."""
    raised = {service: max(schedule[service], ZERO) for service in SERVICES}
    raised["energy"] = max(schedule["energy"], minimum_mw)
    return raised


def _energy_out_of_range(
    unit: DispatchableUnit,
    schedule: Schedule,
    point: TimePoint,
    tolerance_mw: N,
    range_readings: Sequence[str],
) -> Iterator[Objection]:
    energy_mw = schedule["energy"]
    low_mw, high_mw = unit.energy_range
    if low_mw - tolerance_mw <= energy_mw <= high_mw + tolerance_mw:
        return
    cause = f"{in_mw(energy_mw)} of energy is outside {in_mw(low_mw)} to {in_mw(high_mw)}"
    if unit.on_outage:
        yield _to_unit(unit, SELECTION[point.interval.market], f"{cause}, as it is on outage")
        return
    forecast_mw = unit.offer.forecast_mw
    if forecast_mw is not None and energy_mw > forecast_mw + tolerance_mw:
        yield _to_unit(unit, "17.1.2.1.2.1.2", f"{cause}, and above its forecast")
        return
    readings = list(unit.readings_for("energy"))
    if energy_mw <= max(unit.offer.uol_n_mw, unit.upper_limit_mw):  # no reading allows more
        readings += range_readings
    yield _to_unit(unit, SELECTION[point.interval.market], cause, readings)


def _beyond_maximum_levels(
    unit: DispatchableUnit, schedule: Schedule, point: TimePoint, tolerance_mw: N
) -> Iterator[Objection]:
    for service in ANCILLARY:
        mw = schedule[service]
        answer = unit.eligibility[service]
        most_mw = unit.most_mw[service]
        if mw > tolerance_mw and not answer.eligible:
            cause = f"{in_mw(mw)} of {service}, but {answer.reason}"
            yield _to_unit(unit, answer.clause, cause, answer.readings)
        elif not -tolerance_mw <= mw <= most_mw + tolerance_mw:
            cause = f"{in_mw(mw)} of {service} is outside 0 to {in_mw(most_mw)}"
            readings = unit.level_readings.get(service, ()) if mw > 0 else ()
            yield _to_unit(unit, SELECTION[point.interval.market], cause, readings)


def _beyond_upper_limit(
    unit: DispatchableUnit, schedule: Schedule, point: TimePoint, tolerance_mw: N
) -> Iterator[Objection]:
    amounts = {f"{service}_mw": mw for service, mw in schedule.items()}
    headroom_mw = reserves.capacity_headroom(
        **amounts, upper_limit_mw=unit.upper_limit_mw, edition=point.edition
    )
    if headroom_mw < -tolerance_mw * len(SERVICES):
        cause = f"its schedules add up to {in_mw(-headroom_mw)} more than its Upper Operating Limit"
        readings = ["withdrawal-is-negative"] if schedule["energy"] < 0 else []
        yield _to_unit(unit, SELECTION[point.interval.market], cause, readings)


def _no_room_to_regulate_down(
    unit: DispatchableUnit, schedule: Schedule, tolerance_mw: N
) -> Iterator[Objection]:
    if schedule[REGULATION] <= tolerance_mw:
        return
    room_mw = regulation.room_to_regulate_down(
        schedule["energy"], schedule[REGULATION], unit.floor_mw
    )
    if room_mw < -2 * tolerance_mw:
        cause = "it has too little room above its minimum to regulate down"
        yield _to_unit(unit, "15.3.1.2(c)", cause, ["regulation-in-clearing"])


def _beyond_site_limit(
    storage: DispatchableUnit,
    schedule: Schedule,
    point: TimePoint,
    theirs: Solution,
    tolerance_mw: N,
) -> Iterator[Objection]:
    other = storage.offer.co_located_with
    names = [unit.offer.name for unit in point.units]
    other_mw = max(theirs.schedules[names.index(str(other))]["energy"], ZERO)
    within = _raised_to_lower_bounds(schedule, minimum_mw=schedule["energy"])
    headroom_mw = min(site_headroom(storage, within, other_mw, point.edition))
    if headroom_mw < -tolerance_mw * len(SERVICES):
        message = (
            f"{storage.offer.name} and {other} are {in_mw(-headroom_mw)} past their site's limit."
        )
        yield objection(
            "feasible", SELECTION[point.interval.market], message, ["co-located-limits"]
        )


def _load_not_met(point: TimePoint, theirs: Solution, tolerance_mw: N) -> Iterator[Objection]:
    energy_mw = total(schedule["energy"] for schedule in theirs.schedules)
    spare_mw = tolerance_of_sum(theirs, tolerance_mw, "energy")
    is_priced = point.interval.load_shortage_cost is not None and energy_mw >= -spare_mw
    if abs(energy_mw - point.load_mw) > spare_mw and not is_priced:
        message = f"Energy adds up to {in_mw(energy_mw)}, but load is {in_mw(point.load_mw)}."
        yield objection("feasible", "4.4.2.1", message)


def _overloads(point: TimePoint, theirs: Solution, tolerance_mw: N) -> Iterator[Objection]:
    supplied = point.supplied(theirs.schedules)
    for limit in point.constraints:
        over_mw = limit.target_mw - supplied[limit.name]
        if limit.is_hard and over_mw > tolerance_of_constraint(limit, point, theirs, tolerance_mw):
            message = f"{limit.label} is overloaded by {in_mw(over_mw)}."
            yield objection("feasible", limit.section, message)
