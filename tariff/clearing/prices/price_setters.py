"""Which unit or curve set each price."""

from collections.abc import Iterator, Sequence
from typing import cast

from attrs import frozen

from tariff.clearing.model.time_point import Market, Solution
from tariff.clearing.model.unit import Service, Unit
from tariff.clearing.prices.posted_prices import Marginal
from tariff.ground.numbers import N, decimal, dollars, rounded

_CLOSE = N(1, 10**4)


@frozen
class Setter:
    """`name` is "energy", or a shadow price's. `resource` is None if no single one set it."""

    name: str
    price: N
    resource: str | None
    cause: str


def setters(market: Market, solution: Solution, marginal: Sequence[Marginal]) -> Iterator[Setter]:
    yield _of_energy(market, solution)
    supplied, offers = (
        market.supplied(solution.schedules),
        {u.offer.name: u.offer for u in market.units},
    )
    for c in (c for c in market.constraints if solution.shadow_prices[c.name]):
        price, short = solution.shadow_prices[c.name], c.target_mw - supplied[c.name]
        own = [
            m
            for m in marginal
            if c.weight(offers[m.resource].zone, offers[m.resource].bus, cast(Service, m.product))
        ]
        if short > _CLOSE:
            yield Setter(
                c.name,
                price,
                None,
                f"the curve of {c.label} ({c.section}), {decimal(rounded(short, 3))} MW short",
            )
        elif own:
            first = min(own, key=lambda m: m.price)
            bid, lost = _dollars(first.bid), _dollars(first.lost_opportunity_cost)
            split = f"{bid} bid and {lost} of lost opportunity"
            yield Setter(
                c.name,
                price,
                first.resource,
                f"{first.resource}'s {first.product}, with its {split}",
            )
        else:
            yield Setter(c.name, price, None, "redispatch among several units or time points")


def _dollars(amount: N) -> str:
    return dollars(rounded(amount))


def _of_energy(market: Market, solution: Solution) -> Setter:
    """A unit whose bid is its price. Failing that, one part way along a step for another reason."""
    options = []
    for unit, own, worth in zip(
        market.units, solution.schedules, market.worth(solution), strict=True
    ):
        for bid, inside in _steps_at(unit, own["energy"]):
            if (matches := abs(bid - worth["energy"]) < _CLOSE) or inside:
                options.append(
                    (
                        not matches,
                        not inside,
                        abs(bid - worth["energy"]),
                        unit.offer.name,
                        bid,
                        worth["energy"],
                    )
                )
    if not options:
        return Setter("energy", solution.reference_price, None, "no unit, as each is at a limit")
    apart, _, _, name, bid, paid = min(options)
    cause = f"{name}'s bid of {_dollars(bid)}"
    cause += (
        f", {'plus' if paid > bid else 'less'} {_dollars(abs(paid - bid))} for reserve or ramp"
        * apart
    )
    return Setter("energy", solution.reference_price, name, cause)


def _steps_at(unit: Unit, mw: N) -> Iterator[tuple[N, bool]]:
    """The price of each step that it is on and could move along, and whether it is well inside."""
    (low, high), start = unit.range_mw, unit.minimum_mw
    for step in unit.steps:
        first, last, start = max(start, low), min(step.up_to_mw, high), step.up_to_mw
        if first < last and first - _CLOSE <= mw <= last + _CLOSE:
            yield step.price, first + _CLOSE < mw < last - _CLOSE
