"""Whether any resource would rather have another schedule at a solution's prices."""

from collections.abc import Iterator, Sequence
from functools import cache
from typing import TypeAlias

from attrs import Factory, define, evolve, frozen

from tariff import reserves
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
from tariff.clearing.verify.best_response import best_response
from tariff.clearing.verify.objection import Objection, in_dollars, in_mw, objection, placed
from tariff.ground.market import FORMULA, PRODUCTS, Zone
from tariff.ground.numbers import CENT, ZERO, N, total

_Schedules: TypeAlias = Sequence[Sequence[Schedule]]  # by time point, then by unit

_WISHES_SHOWN = 5
_ROUNDING_ALONE = dict.fromkeys(SERVICES, 2 * CENT)


@define
class _Regret:
    """What one resource, or one co-located site, would gain by choosing its own schedules."""

    gain: N = ZERO
    allowed: N = ZERO  # the gain that rounded prices and the tolerance in MW could explain
    points: list[int] = Factory(list)  # at which it would move
    wishes: list[str] = Factory(list)
    readings: list[str] = Factory(list)


@frozen
class _Choice:
    """The schedules given for a horizon, and the prices at its first time points."""

    horizon: Horizon
    given: _Schedules
    prices: Sequence[Sequence[ServicePrices]]
    rounding: Sequence[Sequence[ServicePrices]]  # how far each of those prices may be out
    tolerance_mw: N
    given_is_exact: bool  # so the tolerance explains no gain

    def objections(self) -> Iterator[Objection]:
        """The two resources of a co-located site choose together."""
        horizon = self.horizon
        preferred = best_response(horizon, self.given, self.prices, self.rounding)
        regrets = self._regrets(preferred)
        section = FORMULA[horizon.points[0].interval.market]
        noise = CENT * self._hours(0)
        saved = self._later_cost(self.given) - self._later_cost(preferred)
        if abs(saved) > noise:
            gain = saved + total(regret.gain for regret in regrets.values())
            if gain > total(regret.allowed for regret in regrets.values()) + noise:
                wishes = [
                    f"{name} at {wish}" for name, each in regrets.items() for wish in each.wishes
                ]
                message = (
                    f"No prices at the later time points could go with these: {in_dollars(gain)} "
                    f"would be gained over the run with {', '.join(wishes[:_WISHES_SHOWN])}."
                )
                yield objection("prices", section, message, ["look-ahead"])
            return
        for name, regret in regrets.items():
            if regret.gain > regret.allowed + noise:
                more = "an hour more" if len(horizon.points) == 1 else "more"
                wishes = regret.wishes[:_WISHES_SHOWN]
                message = (
                    f"{name} would earn {in_dollars(regret.gain)} {more} with {', '.join(wishes)}."
                )
                found = objection("prices", section, message, regret.readings)
                yield from placed([found], min(regret.points, default=0))

    def _hours(self, t: int) -> N:
        """A single time point counts as an hour."""
        return N(1) if len(self.horizon.points) == 1 else self.horizon.minutes[t] / 60

    def _later_cost(self, schedules: _Schedules) -> N:
        """Of the time points that have no prices."""
        later = range(len(self.prices), len(self.horizon.points))
        return total(self.horizon.points[t].cost(schedules[t]) * self._hours(t) for t in later)

    def _regrets(self, preferred: _Schedules) -> dict[str, _Regret]:
        points = self.horizon.points
        storage_beside = {unit.offer.co_located_with: unit.offer.name for unit in points[0].units}
        by_name: dict[str, _Regret] = {}
        for t, prices in enumerate(self.prices):
            hours = self._hours(t)
            when = "" if len(points) == 1 else f" at time point {t + 1}"
            for index, (unit, paid) in enumerate(zip(points[t].units, prices, strict=True)):
                given = self.given[t][index]
                best = preferred[t][index]
                name = storage_beside.get(unit.offer.name, unit.offer.name)
                regret = by_name.setdefault(name, _Regret())
                if not self.given_is_exact:
                    regret.allowed += self.tolerance_mw * total(map(abs, paid.values())) * hours
                if best == given:
                    continue
                regret.gain += (_profit(unit, paid, best) - _profit(unit, paid, given)) * hours
                for service in SERVICES:
                    moved_mw = abs(best[service] - given[service])
                    regret.allowed += self.rounding[t][index][service] * moved_mw * hours
                    if moved_mw > self.tolerance_mw:
                        regret.points.append(t)
                        regret.wishes.append(f"{in_mw(best[service])} of {service}{when}")
                        regret.readings += readings_behind(unit, service, best)
        return by_name


def regrets_alone(point: TimePoint, theirs: Solution, tolerance_mw: N) -> Iterator[Objection]:
    """For one interval, against the solution's own schedules."""
    prices = _clearing_prices(point, theirs)
    rounding = [_ROUNDING_ALONE] * len(prices)
    horizon = Horizon.alone(point)
    return _Choice(
        horizon, [theirs.schedules], [prices], [rounding], tolerance_mw, False
    ).objections()


def regrets_in_a_run(
    horizon: Horizon, least_cost: _Schedules, theirs: Sequence[Solution], tolerance_mw: N
) -> Iterator[Objection]:
    """Against a least-cost dispatch. Where they give no later prices, any that fit will do."""
    prices = list(map(_clearing_prices, horizon.points, theirs))
    rounding = list(map(_rounding, horizon.points[: len(theirs)]))
    return _Choice(horizon, least_cost, prices, rounding, tolerance_mw, True).objections()


def _rounding(point: TimePoint) -> list[ServicePrices]:
    """For each unit: a cent, or half a cent for each rounded price that goes into its own."""

    @cache
    def at(zone: Zone, bus: str | None) -> ServicePrices:
        rounding = {}
        for service in SERVICES:
            terms = total(abs(each.weight(zone, bus, service)) for each in point.constraints)
            terms += service == "energy"  # the reference price
            rounding[service] = max(CENT, terms * CENT / 2)
        return rounding

    return [at(unit.offer.zone, unit.offer.bus) for unit in point.units]


def readings_behind(unit: DispatchableUnit, service: Service, better: Schedule) -> list[str]:
    """The readings by which a unit may have so much of a service in a schedule of ours."""
    readings = list(unit.readings_for(service))
    if service == REGULATION:
        readings.append("regulation-in-clearing")
    if unit.offer.co_located_with:
        readings.append("co-located-limits")
    if unit.offer.energy_capacity_mwh is not None:
        readings.append("energy-level")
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
