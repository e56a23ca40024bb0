"""Whether shadow prices fit the schedules: each on its curve, and no resource wanting to move."""

from collections.abc import Iterator, Sequence
from functools import cache

from attrs import Factory, define, evolve

from tariff import reserves
from tariff.clearing.model.dispatch import preferred_paths
from tariff.clearing.model.shared_constraint import SharedConstraint
from tariff.clearing.model.time_point import Horizon, Solution, TimePoint
from tariff.clearing.model.unit import (
    REGULATION,
    SERVICES,
    DispatchableUnit,
    Schedule,
    Service,
    ServicePrices,
)
from tariff.clearing.prices import posted_prices
from tariff.clearing.verify.objection import (
    Objection,
    in_dollars,
    in_mw,
    objection,
    tolerance_of_constraint,
)
from tariff.ground.market import FORMULA, PRODUCTS, Zone
from tariff.ground.numbers import CENT, ZERO, N, dollars, total

_HAIR_MW = N(1, 10**9)
_WISHES_SHOWN = 5


def off_their_curves(point: TimePoint, theirs: Solution, tolerance_mw: N) -> Iterator[Objection]:
    """Each shadow price must be one that its demand curve allows at the MW scheduled."""
    supplied = point.supplied(theirs.schedules)
    for name in sorted(theirs.shadow_prices.keys() - supplied.keys()):
        if abs(theirs.shadow_prices[name]) > CENT:
            message = f"{name} has a shadow price, but its requirement is 0 MW."
            yield objection("prices", FORMULA[point.interval.market], message, ["step-edges"])
    for constraint in point.constraints:
        short_mw = constraint.target_mw - supplied[constraint.name]
        spare_mw = tolerance_of_constraint(constraint, point, theirs, tolerance_mw)
        is_short = short_mw > spare_mw
        low = _price_of_last_mw_short(constraint, short_mw - spare_mw) or ZERO
        high = _price_of_last_mw_short(constraint, short_mw + spare_mw + _HAIR_MW)
        price = theirs.shadow_prices[constraint.name]
        if is_short:  # a constraint that includes this one may carry part of its price
            including = (each for each in point.constraints if each.includes is constraint)
            price += total(theirs.shadow_prices[each.name] for each in including)
        if price < low - CENT or (high is not None and price > high + CENT):
            state = f"{in_mw(short_mw)} short"
            if short_mw <= 0:
                state = f"met with {in_mw(-short_mw)} to spare"
            fitting = _price_range(low, high)
            message = f"{constraint.label} is {state}, which gives {fitting}, not {dollars(price)}."
            yield objection("prices", constraint.section, message, constraint.readings)


def _price_of_last_mw_short(constraint: SharedConstraint, short_mw: N) -> N | None:
    """A requirement is asked of its curve's own rule, and not of the steps that we dispatch on."""
    if constraint.curve_price is None:
        return constraint.shortage_price(short_mw)
    # Just above the MW scheduled, since the edge of a step takes the higher price.
    return constraint.curve_price(max(ZERO, constraint.target_mw - short_mw) + _HAIR_MW / 2)


def _price_range(low: N, high: N | None) -> str:
    if high is None:
        return f"{dollars(low)} or more"
    return dollars(low) if high == low else f"{dollars(low)} to {dollars(high)}"


@define
class _Regret:
    """What one resource, or one co-located site, would gain by choosing its own schedules."""

    gain: N = ZERO
    allowed: N = ZERO  # the gain that rounded prices and the tolerance in MW could explain
    wishes: list[str] = Factory(list)
    readings: list[str] = Factory(list)


def regrets(horizon: Horizon, theirs: Sequence[Solution], tolerance_mw: N) -> Iterator[Objection]:
    """Let each resource choose its own schedules at these prices, and see if it does better.

    The two resources of a co-located site choose together. A single time point counts as an hour.
    """
    first = horizon.points[0]
    single = len(theirs) == 1
    prices = list(map(_clearing_prices, horizon.points, theirs))
    units = [point.units for point in horizon.points]
    preferred = preferred_paths(units, prices, first.edition, horizon.minutes, horizon.ramps)
    storage_beside = {unit.offer.co_located_with: unit.offer.name for unit in first.units}
    by_name: dict[str, _Regret] = {}
    for t, minutes in enumerate(horizon.minutes):
        hours = 1 if single else minutes / 60
        when = "" if single else f" at time point {t + 1}"
        choices = zip(units[t], prices[t], theirs[t].schedules, preferred[t], strict=True)
        for unit, paid, given, best in choices:
            name = storage_beside.get(unit.offer.name, unit.offer.name)
            regret = by_name.setdefault(name, _Regret())
            regret.gain += (_profit(unit, paid, best) - _profit(unit, paid, given)) * hours
            for service in SERVICES:
                moved_mw = abs(best[service] - given[service])
                regret.allowed += (2 * CENT * moved_mw + tolerance_mw * abs(paid[service])) * hours
                if moved_mw > tolerance_mw:
                    regret.wishes.append(f"{in_mw(best[service])} of {service}{when}")
                    regret.readings += readings_behind(unit, service, best)
    for name, regret in by_name.items():
        if regret.gain > regret.allowed + CENT:
            more = f"{in_dollars(regret.gain)} {'an hour more' if single else 'more'}"
            message = f"{name} would earn {more} with {', '.join(regret.wishes[:_WISHES_SHOWN])}."
            yield objection("prices", FORMULA[first.interval.market], message, regret.readings)


def readings_behind(unit: DispatchableUnit, service: Service, better: Schedule) -> list[str]:
    """The readings by which a unit may have so much of a service in a schedule of ours."""
    readings = list(unit.readings_for(service))
    if service == REGULATION:
        readings.append("regulation-in-clearing")
    if unit.offer.co_located_with:
        readings.append("co-located-limits")
    if better["energy"] < 0 and unit.offer.in_nyca:
        readings.append("withdrawal-is-negative")
    return readings


def _profit(unit: DispatchableUnit, prices: ServicePrices, schedule: Schedule) -> N:
    return total(prices[service] * schedule[service] for service in SERVICES) - unit.cost(schedule)


def _clearing_prices(point: TimePoint, theirs: Solution) -> list[ServicePrices]:
    """Each unit's prices before Long Island's settlement rule and cascading.

    Zonal reserve prices come from their rule, and not from the weights that we dispatch on.
    """
    worth = point.worth(theirs)
    if not point.edition.has("zonal_prices"):
        return worth
    # Any other shadow price has had an objection of its own.
    in_range = {each.name: max(ZERO, theirs.shadow_prices[each.name]) for each in point.constraints}
    usable = evolve(theirs, shadow_prices=in_range)
    numbered = posted_prices.numbered_shadow_prices(point, usable)
    scarcity = posted_prices.scarcity_prices(point, usable)

    @cache
    def in_zone(zone: Zone) -> ServicePrices:
        return {
            product: reserves.scarcity_clearing_price(
                zone, product, numbered, scarcity, edition=point.edition
            )
            for product in PRODUCTS
        }

    return [
        {**prices, **in_zone(unit.offer.zone)}
        for unit, prices in zip(point.units, worth, strict=True)
    ]
