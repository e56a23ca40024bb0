"""From shadow prices to posted prices, by the rules."""

from collections.abc import Iterator, Mapping
from itertools import islice

from attrs import frozen

from tariff import energy, regulation, reserves
from tariff.clearing.constraints import REGULATION, is_separate, scarcity_name
from tariff.clearing.market import Market, Solution, own_choices
from tariff.clearing.units import Schedule, Service, Unit
from tariff.ground.market import PRODUCTS, Product, Zone
from tariff.ground.numbers import ZERO, N, total
from tariff.reserves.locations import product_meets

_CLOSE = N(1, 10**5)


@frozen
class Marginal:
    """A unit that sets a price, and how that price splits (15.4.5.1, 15.3.4.1)."""

    resource: str
    product: str
    price: N
    bid: N
    lost_opportunity_cost: N


def numbered(market: Market, solution: Solution) -> dict[str, N]:
    """SP1 and the rest. Dynamic Reserves keeps only the statewide ones."""
    zonal = market.edition.has("zonal_prices")
    names = [r.shadow_price for r in market.edition.requirements if zonal or r.region == "NYCA"]
    return {name: solution.shadow_prices.get(name, ZERO) for name in names}


def reserve_prices(
    market: Market, solution: Solution, zone: Zone, bus: str | None = None
) -> dict[Product, N]:
    """The prices that a supplier at this place is paid."""
    edition, shadow = market.edition, solution.shadow_prices
    called = [
        {"zones": each.zones, "shadow_price": shadow.get(scarcity_name(each.zones), ZERO)}
        for each in market.interval.scarcity
        if is_separate(each.zones, edition)
    ]
    system = numbered(market, solution)
    if edition.has("zonal_prices"):
        return {
            p: reserves.settlement_price(zone, p, system, called, edition=edition) for p in PRODUCTS
        }
    constraints = [
        {
            "region": c.region,
            "product": c.product,
            "shift_factor": c.factor(zone, bus),
            "shadow_price": shadow[c.name],
        }
        for c in market.interval.reserve_constraints
    ]
    scarce = total(
        shadow.get(scarcity_name(s.zones), ZERO)
        for s in market.interval.scarcity
        if zone in s.zones
    )
    by_formula = []
    for product in PRODUCTS:
        met = (r.shadow_price for r in edition.requirements if product_meets(product, r.product))
        statewide = total(system.get(name, ZERO) for name in met)
        by_formula.append(
            reserves.lmorp(product, statewide, constraints, edition=edition).price + scarce
        )
    final = reserves.cascaded_prices(*by_formula, edition=edition)
    return {product: getattr(final, product) for product in PRODUCTS}


def lbmp(market: Market, solution: Solution, zone: Zone, bus: str | None = None) -> N:
    """There are no losses. A reserve constraint congests energy too, as output moves its flow."""
    interval = market.interval
    limits = interval.transmission_limits
    if market.edition.has("dynamic"):
        limits += interval.reserve_constraints
    prices = [solution.shadow_prices[limit.name] for limit in limits]
    constraints = [
        {"shift_factor": limit.factor(zone, bus), "shadow_price": price}
        for limit, price in zip(limits, prices, strict=True)
    ]
    # The program has already held each shadow price to its own cap.
    return energy.bus_lbmp(solution.reference_price, 1, constraints, max(prices, default=0)).lbmp


def marginal_units(market: Market, solution: Solution) -> Iterator[Marginal]:
    worth = market.worth(solution)
    for unit, schedule, price in zip(market.units, solution.schedules, worth, strict=True):
        for product in (p for p in PRODUCTS if schedule[p] and price[p]):
            paid, bid = price[product], unit.bids[product]
            if abs(paid - bid - max(_other_margins(unit, schedule, price, product))) < _CLOSE:
                yield Marginal(unit.offer.name, product, paid, bid, paid - bid)


def _other_margins(
    unit: Unit, schedule: Schedule, price: Mapping[Service, N], product: Product
) -> Iterator[N]:
    """What the unit could earn, net of its bids, from each other use of a MW of this reserve."""
    yield ZERO
    if total(schedule.values()) < unit.upper_limit_mw - _CLOSE:
        return
    above = (step for step in unit.steps if step.up_to_mw > schedule["energy"] + _CLOSE)
    energy_margin = [price["energy"] - step.price for step in islice(above, 1)]
    yield from energy_margin
    for service, bid in unit.bids.items():
        if schedule[service] > unit.most_mw[service] - _CLOSE:
            continue
        margin = price[service] - bid
        if service != REGULATION:
            if price[service] < price[product]:
                yield margin
        elif schedule["energy"] - schedule[service] > unit.floor_mw + _CLOSE:
            yield margin
        else:  # it can regulate more only by running as much higher
            yield from ((margin + each) / 2 for each in energy_margin)


def regulation_margin(
    market: Market, solution: Solution, within: N, *, scheduled: bool
) -> list[tuple[Unit, N]]:
    """Among the scheduled units or the others, those whose own choice of regulation MW turns on
    moving its price by `within`. Each comes with its schedule."""
    offered = [
        (unit, schedule[REGULATION], price)
        for unit, schedule, price in zip(
            market.units, solution.schedules, market.worth(solution), strict=True
        )
        if REGULATION in unit.bids and bool(schedule[REGULATION]) == scheduled
    ]
    low, high = (
        own_choices(
            [unit for unit, _, _ in offered],
            [{**price, REGULATION: price[REGULATION] + by} for _, _, price in offered],
            market.edition,
        )
        for by in (-within, within)
    )
    return [
        (unit, mw)
        for (unit, mw, _), less, more in zip(offered, low, high, strict=True)
        if more[REGULATION] > less[REGULATION] + _CLOSE
    ]


def regulation_short_mw(market: Market, solution: Solution) -> N:
    scheduled = total(schedule[REGULATION] for schedule in solution.schedules)
    return market.interval.regulation_target_mw - scheduled


def marginal_regulator(market: Market, solution: Solution) -> Unit | None:
    """Of several, one that is scheduled, then one part loaded, then the dearest bid.

    In a shortage there is none: see the reading regulation-in-clearing.
    """
    if REGULATION not in solution.shadow_prices or regulation_short_mw(market, solution) > _CLOSE:
        return None
    for scheduled in (True, False):
        if found := regulation_margin(market, solution, 10 * _CLOSE, scheduled=scheduled):
            return max(
                found, key=lambda f: (f[1] < f[0].most_mw[REGULATION], f[0].bids[REGULATION])
            )[0]
    return None


def regulation_prices(market: Market, solution: Solution, marginal: Unit | None) -> dict[str, N]:
    offer = marginal and marginal.offer.regulation
    movement = offer.movement_bid if offer else ZERO
    shadow = solution.shadow_prices.get(REGULATION, ZERO)
    multiplier = market.interval.movement_multiplier or ZERO
    prices = {"capacity": regulation.regulation_capacity_price(shadow, movement, multiplier)}
    if market.interval.market == "real_time":
        prices["movement"] = regulation.regulation_movement_price(movement)
    return prices
