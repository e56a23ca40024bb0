"""Which shadow prices add up to a price, as the rules themselves give it."""

from functools import lru_cache

from tariff.ground.edition import Edition
from tariff.ground.market import Product, Zone
from tariff.reserves import clearing_price, settlement_price


@lru_cache(1024)
def price_terms(zone: Zone, product: Product, edition: Edition, *, paid: bool) -> tuple[str, ...]:
    """The shadow prices that move a price.

    `paid` asks about the posted price, not the clearing price. They differ only on Long Island.
    """
    price = settlement_price if paid else clearing_price
    none = {requirement.shadow_price: 0 for requirement in edition.requirements}
    return tuple(name for name in none if price(zone, product, none | {name: 1}, edition=edition))
