"""Locations, and which reserve can meet which requirement (15.4.1.1, 15.4.4.1)."""

from tariff.ground.edition import Edition
from tariff.ground.market import PRODUCTS, REGION_ZONES, Product, Region, Zone
from tariff.ground.numbers import MW
from tariff.ground.rule import rule


@rule("15.4.4.1", needs="zonal_prices")
def price_location(zone: Zone, *, edition: Edition) -> Region:
    """Name a zone's price location by its innermost region; NYCA stands for the West."""
    return edition.enclosing(frozenset({zone}))[-1]


def product_meets(product: Product, requirement: Product) -> bool:
    """A product meets the requirement of its own quality, and those of lower quality."""
    return PRODUCTS.index(product) <= PRODUCTS.index(requirement)


@rule("15.4.1.1", needs="zonal_prices")
def meets_requirement(
    zone: Zone, product: Product, region: Region, requirement: Product, *, edition: Edition
) -> bool:
    """Reserve counts toward a requirement if it is inside the region and good enough."""
    edition.requirement(region, requirement)
    return zone in REGION_ZONES[region] and product_meets(product, requirement)


@rule("15.4.1.1", needs="spinning_share")
def spinning_requirement(ten_minute_mw: MW, *, edition: Edition) -> MW:
    """The least part of the 10-minute requirement that must be spinning."""
    return ten_minute_mw * edition.spinning_share.share
