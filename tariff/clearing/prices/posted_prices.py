"""From shadow prices to posted prices, by the rules."""

from tariff import energy, regulation, reserves
from tariff.clearing.case import FlowLimit
from tariff.clearing.model.requirements import scarcity_name
from tariff.clearing.model.time_point import Solution, TimePoint
from tariff.clearing.model.unit import REGULATION, DispatchableUnit
from tariff.ground.market import PRODUCTS, Product, Zone
from tariff.ground.numbers import ZERO, N, total
from tariff.reserves.dynamic import ReserveConstraint
from tariff.reserves.locations import product_meets
from tariff.reserves.prices import ScarcityPrice


def numbered_shadow_prices(point: TimePoint, solution: Solution) -> dict[str, N]:
    """SP1 and the rest. Dynamic Reserves keeps the statewide ones, and any that scarcity needs."""
    zonal = point.edition.has("zonal_prices")
    prices = solution.shadow_prices
    return {
        requirement.shadow_price: prices.get(requirement.shadow_price, ZERO)
        for requirement in point.edition.requirements
        if zonal or requirement.region == "NYCA" or requirement.shadow_price in prices
    }


def scarcity_prices(point: TimePoint, solution: Solution) -> list[ScarcityPrice]:
    """The shadow price of each scarcity region that is a constraint of its own."""
    return [
        ScarcityPrice(called.zones, solution.shadow_prices.get(name, ZERO))
        for called in point.interval.scarcity
        if (name := scarcity_name(called.zones, point.edition))
    ]


def reserve_prices(
    point: TimePoint, solution: Solution, zone: Zone, bus: str | None = None
) -> dict[Product, N]:
    """The prices that a supplier at this place is paid."""
    edition = point.edition
    if not edition.has("zonal_prices"):
        return _bus_reserve_prices(point, solution, zone, bus)
    numbered = numbered_shadow_prices(point, solution)
    scarcity = scarcity_prices(point, solution)
    return {
        product: reserves.settlement_price(zone, product, numbered, scarcity, edition=edition)
        for product in PRODUCTS
    }


def _bus_reserve_prices(
    point: TimePoint, solution: Solution, zone: Zone, bus: str | None
) -> dict[Product, N]:
    """Under Dynamic Reserves: the bus formula, then scarcity, then cascading."""
    edition = point.edition
    constraints = [
        ReserveConstraint(
            limit.region, limit.product, limit.factor(zone, bus), solution.shadow_prices[limit.name]
        )
        for limit in point.interval.reserve_constraints
    ]
    activated = [called.zones for called in point.interval.scarcity]
    scarcity = scarcity_prices(point, solution)
    prices: dict[str, N] = {}
    for product in PRODUCTS:
        statewide = _statewide_price(point, solution, product)
        at_bus = reserves.lmorp(product, statewide, constraints, activated, edition=edition)
        prices[product] = reserves.scarcity_lmorp(zone, at_bus.price, scarcity, edition=edition)
    cascaded = reserves.cascaded_prices(**prices, edition=edition)
    return {product: getattr(cascaded, product) for product in PRODUCTS}


def _statewide_price(point: TimePoint, solution: Solution, product: Product) -> N:
    """The sum of the NYCA shadow prices of every requirement that the product meets."""
    return total(
        solution.shadow_prices.get(requirement.shadow_price, ZERO)
        for requirement in point.edition.requirements
        if requirement.region == "NYCA" and product_meets(product, requirement.product)
    )


def lbmp(point: TimePoint, solution: Solution, zone: Zone, bus: str | None = None) -> N:
    """There are no losses. A reserve constraint congests energy too, as output moves its flow."""
    limits: tuple[FlowLimit, ...] = point.interval.transmission_limits
    if point.edition.has("dynamic"):
        limits += point.interval.reserve_constraints
    prices = [solution.shadow_prices[limit.name] for limit in limits]
    constraints = [
        {"shift_factor": limit.factor(zone, bus), "shadow_price": price}
        for limit, price in zip(limits, prices, strict=True)
    ]
    return energy.bus_lbmp(
        solution.reference_price,
        delivery_factor=1,
        constraints=constraints,
        # The dispatch has already held each shadow price to its own cap.
        transmission_shortage_cost=max(prices, default=0),
    ).lbmp


def regulation_prices(
    point: TimePoint, solution: Solution, marginal: DispatchableUnit | None
) -> dict[str, N]:
    """The capacity price and, in real time, the movement price, given the marginal resource."""
    offer = marginal and marginal.offer.regulation
    movement_bid = offer.movement_bid if offer else ZERO
    shadow_price = solution.shadow_prices.get(REGULATION, ZERO)
    multiplier = point.interval.movement_multiplier or ZERO
    prices = {
        "capacity": regulation.regulation_capacity_price(shadow_price, movement_bid, multiplier)
    }
    if point.interval.market == "real_time":
        prices["movement"] = regulation.regulation_movement_price(movement_bid)
    return prices
