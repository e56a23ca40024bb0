"""The units whose bids, with what they give up, set the reserve prices (15.4.5.1, 15.4.6.1).

This works in floats, since every comparison allows for the solver's precision.
"""

from collections.abc import Iterator, Mapping
from typing import TypeAlias

from attrs import frozen

from tariff.clearing.model.coefficients import (
    UnitFloats,
    as_floats,
    capacity_weights,
    room_weights,
)
from tariff.clearing.model.time_point import Solution, TimePoint
from tariff.clearing.model.unit import REGULATION, Service
from tariff.ground.market import PRODUCTS, Product
from tariff.ground.numbers import ZERO, N

_CLOSE = 1e-5
_ByService: TypeAlias = Mapping[Service, float]


@frozen
class Marginal:
    """A unit that sets a price, and how that price splits (15.4.5.1, 15.3.4.1)."""

    resource: str
    product: str
    price: N
    bid: N
    lost_opportunity_cost: N
    shortage: N = ZERO  # what a demand curve adds to those two


def marginal_reserve_units(point: TimePoint, solution: Solution) -> Iterator[Marginal]:
    """Each unit whose price, less its bid, is the most that the same MW could earn elsewhere."""
    converted: dict[int, _ByService] = {}  # by identity: many units share a price or a schedule

    def in_floats(amounts: Mapping[Service, N]) -> _ByService:
        if id(amounts) not in converted:
            converted[id(amounts)] = {service: float(each) for service, each in amounts.items()}
        return converted[id(amounts)]

    weights = capacity_weights(point.edition)
    worth = point.worth(solution)
    for unit, schedule, exact_prices in zip(point.units, solution.schedules, worth, strict=True):
        if not any(schedule[product] for product in PRODUCTS):
            continue
        numbers = as_floats(unit)
        mw = in_floats(schedule)
        prices = in_floats(exact_prices)
        used_mw = sum(weights[service] * amount for service, amount in mw.items())
        is_full = used_mw >= numbers.upper_limit_mw - _CLOSE
        for product in PRODUCTS:
            if not (mw[product] and prices[product]):
                continue
            bid = unit.bids[product]
            forgone = max(_other_margins(numbers, mw, prices, product)) if is_full else 0
            if abs(prices[product] - float(bid) - forgone) < _CLOSE:
                price = exact_prices[product]
                yield Marginal(unit.offer.name, product, price, bid, price - bid)


def _other_margins(
    unit: UnitFloats, mw: _ByService, prices: _ByService, product: Product
) -> Iterator[float]:
    """What a full unit could earn, net of its bids, from each other use of a MW of reserve."""
    yield 0  # leaving it idle
    next_bid = _next_energy_bid(unit, mw["energy"])
    if next_bid is not None:
        yield prices["energy"] - next_bid
    for service, bid, most_mw in unit.ancillary:
        if mw[service] > most_mw - _CLOSE:
            continue
        margin = prices[service] - bid
        if service != REGULATION:
            if prices[service] < prices[product]:
                yield margin
        elif room_weights().room_mw(mw, unit.floor_mw) > _CLOSE:
            yield margin
        elif next_bid is not None:  # it can regulate more only by running as much higher
            yield (margin + prices["energy"] - next_bid) / 2


def _next_energy_bid(unit: UnitFloats, energy_mw: float) -> float | None:
    """The bid for one more MW of energy; None at the end of the bid."""
    step_end_mw = unit.minimum_mw
    for price, (_, width_mw) in zip(unit.step_prices, unit.step_bounds, strict=True):
        step_end_mw += width_mw
        if step_end_mw > energy_mw + _CLOSE:
            return price
    return None
