"""Clearing prices from shadow prices, and back (15.4.4, 15.4.5.1, 15.4.6.1)."""

from collections.abc import Mapping
from functools import lru_cache
from inspect import unwrap

from attrs import frozen

from tariff.ground.edition import Edition
from tariff.ground.errors import TariffError, unknown
from tariff.ground.market import (
    LONG_ISLAND,
    PRODUCTS,
    REGION_ZONES,
    Product,
    Region,
    Zone,
    Zones,
    zone_list,
)
from tariff.ground.numbers import ZERO, N, Price, SignedPrice, greatest, total
from tariff.ground.rule import cite, rule
from tariff.reserves.locations import meets_requirement
from tariff.reserves.scarcity import scarcity_mapping


@frozen
class ProductPrices:
    """The three reserve prices at one place."""

    spinning: SignedPrice
    ten_minute: SignedPrice
    thirty_minute: SignedPrice


@frozen
class ScarcityPrice:
    """The shadow price of a Scarcity Reserve Region that is not a reserve region."""

    zones: Zones
    shadow_price: Price


@rule("15.4.5.1", "15.4.6.1", reading="shadow-price-numbers", needs="zonal_prices")
def clearing_price(
    zone: Zone, product: Product, shadow_prices: Mapping[str, Price], *, edition: Edition
) -> Price:
    """Add the shadow price of every requirement that the product can meet from the zone."""
    known = [requirement.shadow_price for requirement in edition.requirements]
    if stray := shadow_prices.keys() - known:
        raise unknown(f"shadow price in edition {edition.name}:", min(stray), known)
    terms = _terms(zone, product, edition)
    if missing := [name for name in terms if name not in shadow_prices]:
        raise TariffError(f"shadow_prices: this price needs {', '.join(missing)} too")
    cite("15.4.5.1", formula=" + ".join(terms))
    return total(shadow_prices[name] for name in terms)


@lru_cache(1024)
def _terms(zone: Zone, product: Product, edition: Edition) -> tuple[str, ...]:
    meets = unwrap(meets_requirement)  # cached, so it must leave no steps in an explanation
    return tuple(
        r.shadow_price
        for r in edition.requirements
        if meets(zone, product, r.region, r.product, edition=edition)
    )


@rule("15.4.6.1.1", needs="zonal_prices")
def scarcity_clearing_price(
    zone: Zone,
    product: Product,
    shadow_prices: Mapping[str, Price],
    scarcity: tuple[ScarcityPrice, ...] = (),
    *,
    edition: Edition,
) -> Price:
    """Add to the clearing price the shadow price of each scarcity region that holds the zone."""
    price = clearing_price(zone, product, shadow_prices, edition=edition)
    return price + _scarcity_adder(zone, scarcity, edition)


@rule("15.4.4.2", needs="zonal_prices")
def settlement_price(
    zone: Zone,
    product: Product,
    shadow_prices: Mapping[str, Price],
    scarcity: tuple[ScarcityPrice, ...] = (),
    *,
    edition: Edition,
) -> Price:
    """The price posted and paid. Long Island gets its mainland's, plus any shared scarcity."""
    mainland = min(REGION_ZONES[edition.zonal_prices.long_island_settles_as])
    priced_as = mainland if zone == LONG_ISLAND else zone
    price = clearing_price(priced_as, product, shadow_prices, edition=edition)
    return price + _scarcity_adder(zone, scarcity, edition)


def _scarcity_adder(zone: Zone, scarcity: tuple[ScarcityPrice, ...], edition: Edition) -> N:
    for region in scarcity:
        mapping = scarcity_mapping(region.zones, edition=edition)
        if not mapping.separate:
            raise TariffError(
                f"scarcity: {zone_list(region.zones)} is a reserve region, so its shadow price is "
                f"{mapping.shadow_price} itself ({mapping.clause}); give it there"
            )
    return total(region.shadow_price for region in scarcity if zone in region.zones)


@rule("15.4.5.1", "15.4.6.1", needs="zonal_prices")
def implied_shadow_prices(
    prices: Mapping[Region, ProductPrices], *, edition: Edition
) -> Mapping[str, SignedPrice]:
    """Recover shadow prices from the prices of locations, each given with the one around it."""
    found: dict[str, N] = {}
    for region, posted in prices.items():
        name = {p: edition.requirement(region, p).shadow_price for p in PRODUCTS}
        thirty = posted.thirty_minute
        ten = posted.ten_minute
        spinning = posted.spinning
        for outer in edition.enclosing(REGION_ZONES[region])[-2:-1]:
            if outer not in prices:
                raise TariffError(f"prices: {region} needs the prices of {outer} too")
            thirty -= prices[outer].thirty_minute
            ten -= prices[outer].ten_minute
            spinning -= prices[outer].spinning
        found[name["thirty_minute"]] = thirty
        found[name["ten_minute"]] = ten - thirty
        found[name["spinning"]] = spinning - ten
    return found


@rule("15.4.5.1", "15.4.6.1", also=("15.3.4.1", "15.3.5.1"), needs="regulation")
def lost_opportunity_cost(price: SignedPrice, bid: SignedPrice) -> Price:
    """The margin forgone on one MW of another product, such as Energy, with this price and bid."""
    return greatest(price - bid, ZERO)


@rule("15.4.5.1", "15.4.6.1", also=("15.3.4.1", "15.3.5.1"), needs="regulation")
def marginal_capacity_cost(bid: Price, lost_opportunity_cost: Price) -> Price:
    """What one more MW of reserve or regulation costs from a resource, outside a shortage."""
    return bid + lost_opportunity_cost


@rule("15.4.4.3")
def cascading_holds(
    spinning: SignedPrice, ten_minute: SignedPrice, thirty_minute: SignedPrice
) -> bool:
    """At one place, a better product is never priced below a worse one."""
    return (spinning >= ten_minute) & (ten_minute >= thirty_minute)
