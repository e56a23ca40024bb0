"""The Dynamic Reserves draft: requirements from contingencies, and prices by bus."""

from attrs import frozen

from tariff.ground.edition import Edition
from tariff.ground.market import Product, Region, Zone, Zones
from tariff.ground.numbers import (
    MW,
    ZERO,
    N,
    Price,
    SignedFactor,
    SignedMW,
    SignedPrice,
    greatest,
    least,
    require,
    total,
)
from tariff.ground.rule import cite, rule
from tariff.ground.steps import CurveStep, price_at, visible
from tariff.reserves.curve_steps import curve_prices, scarcity_within
from tariff.reserves.locations import product_meets, spinning_requirement
from tariff.reserves.prices import ProductPrices, ScarcityPrice
from tariff.reserves.scarcity import ScarcityRequirement, scarcity_has_own_constraint
from tariff.reserves.supplemental import ProductAmounts

_READINGS = ("dynamic-table", "dynamic-forecast-load", "dynamic-scarcity")


@frozen
class ReserveConstraint:
    """A Locational Operating Reserve Constraint, seen from one bus."""

    region: Region
    product: Product
    shift_factor: SignedFactor
    shadow_price: Price


@frozen
class Lmorp:
    """A bus's reserve price and its two components."""

    price: SignedPrice
    system: SignedPrice
    congestion: SignedPrice


def _two_largest(contingencies_mw: tuple[N, ...]) -> tuple[N, N]:
    require(len(contingencies_mw) >= 2, "contingencies_mw: give at least two")
    largest = ZERO
    second = ZERO
    for mw in contingencies_mw:
        largest, second = greatest(largest, mw), greatest(second, least(largest, mw))
    return largest, second


@rule("15.4.1.1", needs="dynamic")
def dynamic_requirements(contingencies_mw: tuple[MW, ...], *, edition: Edition) -> ProductAmounts:
    """The NYCA holds 10-minute reserve for the largest loss, and 30-minute for the two largest."""
    largest, second = _two_largest(contingencies_mw)
    return ProductAmounts(spinning_requirement(largest, edition=edition), largest, largest + second)


@rule("15.4.7.1", reading=_READINGS, needs="dynamic")
def dynamic_demand_curve_price(
    quantity_mw: MW,
    contingencies_mw: tuple[MW, ...],
    forecast_load_mw: MW,
    bid_load_mw: MW,
    scarcity_mw: MW | None = None,
    *,
    edition: Edition,
) -> Price:
    """The price on the NYCA 30-minute curve. `scarcity_mw` is given only during an activation."""
    steps = dynamic_steps(contingencies_mw, forecast_load_mw, bid_load_mw, scarcity_mw, edition)
    return price_at(steps, quantity_mw)


@rule("15.4.7.1", reading=_READINGS, needs="dynamic")
def dynamic_demand_curve(
    contingencies_mw: tuple[MW, ...],
    forecast_load_mw: MW,
    bid_load_mw: MW,
    scarcity_mw: MW | None = None,
    *,
    edition: Edition,
) -> tuple[CurveStep, ...]:
    """The whole NYCA 30-minute curve, dearest first: one step for each price that it takes."""
    return visible(
        dynamic_steps(contingencies_mw, forecast_load_mw, bid_load_mw, scarcity_mw, edition)
    )


def dynamic_steps(
    contingencies_mw: tuple[N, ...],
    forecast_load_mw: N,
    bid_load_mw: N,
    scarcity_mw: N | None,
    edition: Edition,
) -> list[CurveStep]:
    """Every step of the NYCA 30-minute curve, including any that these amounts leave empty."""
    text = edition.dynamic
    largest, second = _two_largest(contingencies_mw)
    first_mw = largest + second * text.second_contingency_share
    maximum_mw = largest + second + greatest(ZERO, forecast_load_mw - bid_load_mw)
    floor = ZERO
    added_mw = ZERO
    if scarcity_mw is not None:
        floor = edition.curve("NYCA", "thirty_minute").scarcity_floor or ZERO
        added_mw = scarcity_mw
    steps = [CurveStep(first_mw, max(text.first_price, floor))]
    share = ZERO
    for step in text.steps:
        share += step.share
        steps.append(CurveStep(first_mw + share * (maximum_mw - first_mw), max(step.price, floor)))
    steps.append(CurveStep(maximum_mw + added_mw, max(text.last_price, floor)))
    cite("15.4.7.1", steps=steps)
    return steps


@rule("15.4.7.2", reading="dynamic-scarcity", needs="dynamic")
def reserve_constraint_limit(
    region: Region, product: Product, limit_mw: SignedMW, scarcity: tuple[ScarcityRequirement, ...]
) -> SignedMW:
    """A 30-minute constraint's flow limit falls by the scarcity MW called inside its area."""
    require(region != "NYCA", "region: a locational constraint secures EAST, SENY, NYC or LI")
    whole_region_mw, part_region_mw = scarcity_within(region, product, scarcity)
    return limit_mw - total(whole_region_mw + part_region_mw)


@rule(
    "15.4.5.1",
    "15.4.6.1",
    "15.4.7.2",
    reading="dynamic-constraints",
    needs="dynamic",
    added=("activated",),
)
def reserve_constraint_price(
    region: Region,
    product: Product,
    shadow_price: Price,
    activated: tuple[Zones, ...] = (),
    *,
    edition: Edition,
) -> Price:
    """A locational constraint's shadow price, held to the demand curve of the area it secures.

    `activated` lists the zones of each Scarcity Reserve Region, which can raise that curve.
    """
    require(region != "NYCA", "region: a locational constraint secures EAST, SENY, NYC or LI")
    return least(shadow_price, max(curve_prices(region, product, activated, edition)))


@rule("15.4.5.1", "15.4.6.1", reading="dynamic-constraints", needs="dynamic", added=("activated",))
def lmorp(
    product: Product,
    system_price: Price,
    constraints: tuple[ReserveConstraint, ...],
    activated: tuple[Zones, ...] = (),
    *,
    edition: Edition,
) -> Lmorp:
    """The NYCA price less shift factor times shadow price, over the constraints that it meets."""
    congestion = -total(
        c.shift_factor
        * reserve_constraint_price(c.region, c.product, c.shadow_price, activated, edition=edition)
        for c in constraints
        if product_meets(product, c.product)
    )
    return Lmorp(system_price + congestion, system_price, congestion)


@rule("15.4.6.1.1", reading="dynamic-scarcity", needs="dynamic")
def scarcity_lmorp(
    zone: Zone, bus_price: SignedPrice, scarcity: tuple[ScarcityPrice, ...], *, edition: Edition
) -> SignedPrice:
    """Add to a bus's reserve price the shadow price of each scarcity region that holds its zone.

    `bus_price` must not count the same MW short already, through a constraint's shadow price.
    """
    for region in scarcity:
        require(
            scarcity_has_own_constraint(region.zones, edition=edition),
            "scarcity: the whole state's shadow price is SP1 itself, so is in bus_price already",
        )
    return bus_price + total(
        least(region.shadow_price, edition.scarcity.price)
        for region in scarcity
        if zone in region.zones
    )


@rule("15.4.4.3", reading="dynamic-cascading", needs="dynamic")
def cascaded_prices(
    spinning: SignedPrice, ten_minute: SignedPrice, thirty_minute: SignedPrice
) -> ProductPrices:
    """The prices that a bus settles at: each raised, if need be, to that of a worse product."""
    ten_minute = greatest(ten_minute, thirty_minute)
    return ProductPrices(greatest(spinning, ten_minute), ten_minute, thirty_minute)
