"""From shadow prices to posted prices, by the rules."""

from collections.abc import Iterator, Mapping
from itertools import accumulate, islice

from attrs import evolve, frozen

from tariff import energy, regulation, reserves
from tariff.clearing.model.dispatch import own_choices
from tariff.clearing.model.formulation import Floats, floats
from tariff.clearing.model.requirements import REGULATION, scarcity_name
from tariff.clearing.model.time_point import Market, Solution, added
from tariff.clearing.model.unit import Service, Unit
from tariff.ground.market import PRODUCTS, Product, Zone
from tariff.ground.numbers import ZERO, N, total
from tariff.reserves.locations import product_meets

_CLOSE = N(1, 10**5)
_NEAR = float(_CLOSE)
_LAST_MW = N(1, 100)
_Rough = Mapping[Service, float]


@frozen
class Marginal:
    """A unit that sets a price, and how that price splits (15.4.5.1, 15.3.4.1)."""

    resource: str
    product: str
    price: N
    bid: N
    lost_opportunity_cost: N
    shortage: N = ZERO  # what a demand curve adds to those two


def numbered(market: Market, solution: Solution) -> dict[str, N]:
    """SP1 and the rest. Dynamic Reserves keeps the statewide ones, and any that scarcity needs."""
    zonal, prices = market.edition.has("zonal_prices"), solution.shadow_prices
    return {
        r.shadow_price: prices.get(r.shadow_price, ZERO)
        for r in market.edition.requirements
        if zonal or r.region == "NYCA" or r.shadow_price in prices
    }


def reserve_prices(
    market: Market, solution: Solution, zone: Zone, bus: str | None = None
) -> dict[Product, N]:
    """The prices that a supplier at this place is paid."""
    edition, shadow = market.edition, solution.shadow_prices
    scarce = {
        each.zones: shadow.get(name, ZERO)
        for each in market.interval.scarcity
        if (name := scarcity_name(each.zones, edition))
    }
    called = [{"zones": zones, "shadow_price": price} for zones, price in scarce.items()]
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
    adder = total(price for zones, price in scarce.items() if zone in zones)
    activated = [each.zones for each in market.interval.scarcity]
    statewide = {p: system[edition.requirement("NYCA", p).shadow_price] for p in PRODUCTS}
    by_formula = []
    for product in PRODUCTS:
        price = total(statewide[p] for p in PRODUCTS if product_meets(product, p))
        at_bus = reserves.lmorp(product, price, constraints, activated, edition=edition)
        by_formula.append(at_bus.price + adder)
    final = reserves.cascaded_prices(by_formula[0], by_formula[1], by_formula[2], edition=edition)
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
    """In floats, since every comparison allows for the solver's precision."""
    rough: dict[int, _Rough] = {}  # many units share a price or a schedule

    def roughly(amounts: Mapping[Service, N]) -> _Rough:
        if id(amounts) not in rough:
            rough[id(amounts)] = {service: float(each) for service, each in amounts.items()}
        return rough[id(amounts)]

    worth = market.worth(solution)
    for unit, schedule, exact in zip(market.units, solution.schedules, worth, strict=True):
        if not any(schedule[product] for product in PRODUCTS):
            continue
        own, mw, price = floats(unit), roughly(schedule), roughly(exact)
        full = sum(mw.values()) >= own.upper_limit - _NEAR
        for product in (each for each in PRODUCTS if mw[each] and price[each]):
            paid, bid = exact[product], unit.bids[product]
            other = max(_other_margins(own, mw, price, product)) if full else 0
            if abs(price[product] - float(bid) - other) < _NEAR:
                yield Marginal(unit.offer.name, product, paid, bid, paid - bid)


def _other_margins(unit: Floats, mw: _Rough, price: _Rough, product: Product) -> Iterator[float]:
    """What a full unit could earn, net of its bids, from each other use of a MW of reserve."""
    yield 0
    tops = accumulate(width for _, width in unit.widths)
    loaded = mw["energy"] - unit.minimum + _NEAR
    above = (bid for bid, top in zip(unit.prices, tops, strict=True) if top > loaded)
    energy_margin = [price["energy"] - bid for bid in islice(above, 1)]
    yield from energy_margin
    for service, bid, most in unit.services:
        if mw[service] > most - _NEAR:
            continue
        margin = price[service] - bid
        if service != REGULATION:
            if price[service] < price[product]:
                yield margin
        elif mw["energy"] - mw[service] > unit.floor + _NEAR:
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
    scheduled = added(schedule[REGULATION] for schedule in solution.schedules)
    return market.interval.regulation_target_mw - scheduled


def last_mw_margins(market: Market, solution: Solution) -> list[tuple[Unit, N]]:
    """What each scheduled unit gains on its last MW of regulation, after all that it gives up."""
    scheduled = [
        (unit, schedule[REGULATION], price)
        for unit, schedule, price in zip(
            market.units, solution.schedules, market.worth(solution), strict=True
        )
        if schedule[REGULATION] and schedule[REGULATION] > _CLOSE
    ]

    def profits(less_mw: N) -> Iterator[N]:
        prices = [price for _, _, price in scheduled]
        capped = [
            evolve(unit, most_mw={**unit.most_mw, REGULATION: max(ZERO, mw - less_mw)})
            for unit, mw, _ in scheduled
        ]
        chosen = own_choices(capped, prices, market.edition)
        for unit, price, own in zip(capped, prices, chosen, strict=True):
            yield total(price[service] * mw for service, mw in own.items()) - unit.cost(own)

    return [
        (unit, (whole - less) / min(mw, _LAST_MW))
        for (unit, mw, _), whole, less in zip(
            scheduled, profits(ZERO), profits(_LAST_MW), strict=True
        )
    ]


def marginal_regulator(market: Market, solution: Solution) -> tuple[Unit, N] | None:
    """The marginal unit, and how far a shortage lifts the price above its cost.

    Of several, one that is scheduled, then one part loaded, then the dearest bid. In a shortage it
    is the one whose last MW costs most: see the reading regulation-in-clearing.
    """
    if REGULATION not in solution.shadow_prices:
        return None
    if regulation_short_mw(market, solution) > _CLOSE:
        margins = last_mw_margins(market, solution)
        return min(margins, key=lambda m: (m[1], -m[0].bids[REGULATION]), default=None)
    for scheduled in (True, False):
        if found := regulation_margin(market, solution, 10 * _CLOSE, scheduled=scheduled):
            first = max(
                found, key=lambda f: (f[1] < f[0].most_mw[REGULATION], f[0].bids[REGULATION])
            )
            return first[0], ZERO
    return min(last_mw_margins(market, solution), key=lambda m: m[1], default=None)


def regulation_prices(market: Market, solution: Solution, marginal: Unit | None) -> dict[str, N]:
    offer = marginal and marginal.offer.regulation
    movement = offer.movement_bid if offer else ZERO
    shadow = solution.shadow_prices.get(REGULATION, ZERO)
    multiplier = market.interval.movement_multiplier or ZERO
    prices = {"capacity": regulation.regulation_capacity_price(shadow, movement, multiplier)}
    if market.interval.market == "real_time":
        prices["movement"] = regulation.regulation_movement_price(movement)
    return prices
