"""Which unit or curve set each price, in words."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, cast

from attrs import frozen

from tariff.clearing.model.coefficients import as_floats
from tariff.clearing.model.time_point import Solution, TimePoint
from tariff.clearing.model.unit import DispatchableUnit, Service
from tariff.clearing.prices.marginal_reserve import Marginal
from tariff.clearing.solver.linear_program import TINY
from tariff.ground.numbers import N, decimal, dollars, rounded

_CLOSE = N(1, 10**4)


@frozen
class Setter:
    """`name` is "energy", or a shadow price's. `resource` is None if no single one set it."""

    name: str
    price: N
    resource: str | None
    cause: str


class _EnergyCandidate(NamedTuple):
    """A step of a bid that may have set the price. The likeliest sorts first."""

    differs: bool  # its bid is not what its energy is worth
    at_an_end: bool  # of the step, and not part way along it
    distance: N
    resource: str
    bid: N
    worth: N


def price_setters(
    point: TimePoint, solution: Solution, marginal: Sequence[Marginal]
) -> Iterator[Setter]:
    """The setter of the energy price, and then of each shadow price above zero."""
    yield _energy_setter(point, solution)
    supplied = point.supplied(solution.schedules)
    offers = {unit.offer.name: unit.offer for unit in point.units}
    for constraint in point.constraints:
        price = solution.shadow_prices[constraint.name]
        if not price:
            continue
        short_mw = constraint.target_mw - supplied[constraint.name]
        contributing = [
            each
            for each in marginal
            if constraint.weight(
                offers[each.resource].zone, offers[each.resource].bus, cast(Service, each.product)
            )
        ]
        resource = None
        if short_mw > _CLOSE:
            curve = f"the curve of {constraint.label} ({constraint.section})"
            cause = f"{curve}, {decimal(rounded(short_mw, 3))} MW short"
        elif contributing:
            cheapest = min(contributing, key=lambda each: each.price)
            resource = cheapest.resource
            cause = (
                f"{resource}'s {cheapest.product}, with its {_dollars(cheapest.bid)} bid and "
                f"{_dollars(cheapest.lost_opportunity_cost)} of lost opportunity"
            )
        else:
            cause = "redispatch among several units or time points"
        yield Setter(constraint.name, price, resource, cause)


def _energy_setter(point: TimePoint, solution: Solution) -> Setter:
    """A unit whose bid is its price. Failing that, one part way along a step for another reason."""
    if unserved_mw := point.unserved_mw(solution.schedules):
        amount = f"{decimal(rounded(abs(unserved_mw), 3))} MW"
        cause = f"load_shortage_cost, with {amount} {'unserved' if unserved_mw > 0 else 'too much'}"
        return Setter("energy", solution.reference_price, None, cause)
    worth = point.worth(solution)
    candidates = [
        candidate
        for unit, schedule, prices in zip(point.units, solution.schedules, worth, strict=True)
        for candidate in _energy_candidates(unit, schedule["energy"], prices["energy"])
    ]
    if not candidates:
        return Setter("energy", solution.reference_price, None, "no unit, as each is at a limit")
    best = min(candidates)
    cause = f"{best.resource}'s bid of {_dollars(best.bid)}"
    if best.differs:
        sign = "plus" if best.worth > best.bid else "less"
        stores = any(
            offer.name == best.resource and offer.energy_capacity_mwh is not None
            for offer in point.interval.resources
        )
        reasons = "reserve, ramp or stored energy" if stores else "reserve or ramp"
        cause += f", {sign} {_dollars(best.distance)} for {reasons}"
    return Setter("energy", solution.reference_price, best.resource, cause)


def _energy_candidates(unit: DispatchableUnit, mw: N, worth: N) -> Iterator[_EnergyCandidate]:
    """The steps that a unit is on and could move along."""
    numbers = as_floats(unit)
    at_mw = float(mw)
    close_mw = float(_CLOSE)
    to_mw = numbers.minimum_mw
    for step, (_, width_mw) in zip(unit.steps, numbers.step_bounds, strict=True):
        first_mw = max(to_mw, numbers.low_mw)
        to_mw += width_mw
        last_mw = min(to_mw, numbers.high_mw)
        if first_mw + TINY < last_mw and first_mw - close_mw <= at_mw <= last_mw + close_mw:
            distance = abs(step.price - worth)
            differs = distance >= _CLOSE
            at_an_end = not first_mw + close_mw < at_mw < last_mw - close_mw
            if not (differs and at_an_end):
                yield _EnergyCandidate(
                    differs, at_an_end, distance, unit.offer.name, step.price, worth
                )


def _dollars(amount: N) -> str:
    return dollars(rounded(amount))
