"""Which zones post which location's price, and how far cent rounding can move a shadow price."""

from functools import lru_cache
from typing import TypeAlias

from tariff.ground import rulebook
from tariff.ground.edition import Edition
from tariff.ground.market import LONG_ISLAND, ZONES, Region, Requirement, Zone
from tariff.ground.numbers import CENT, ZERO, N
from tariff.reserves import price_location
from tariff.reserves.curve_steps import curve_prices

CalledRegions: TypeAlias = tuple[frozenset[Zone], ...]  # the zones of each EDRP/SCR activation


@lru_cache(64)
def posted_locations(edition: Edition) -> dict[Region, tuple[Zone, ...]]:
    """The locations whose prices are posted, outermost first, and the zones that show each."""
    shown = {zone: price_location(zone, edition=edition) for zone in ZONES}
    shown[LONG_ISLAND] = edition.zonal_prices.long_island_settles_as
    members = {
        region: tuple(zone for zone in ZONES if shown[zone] == region)
        for region in edition.reserves.regions
    }
    return {region: zones for region, zones in members.items() if zones}


def without_long_island(zones: tuple[Zone, ...]) -> tuple[Zone, ...]:
    """A location's zones without Long Island, which only borrows their price."""
    return tuple(zone for zone in zones if zone != LONG_ISLAND) or zones


def rounding_error(requirement: Requirement) -> N:
    """How far cent rounding can move a shadow price that is recovered from posted prices.

    SP1 is posted as it is. The others are differences of prices rounded one by one.
    """
    return ZERO if requirement.shadow_price == "SP1" else CENT


def rounding_readings(miss: N) -> tuple[str, ...]:
    """A miss of a few cents is a violation only by our reading of what rounding can do."""
    return ("cent-rounding",) if abs(miss) <= 3 * CENT else ()


def ceiling_readings(requirement: Requirement, activated: CalledRegions) -> tuple[str, ...]:
    """The readings that the top of a curve depends on.

    Where it has changed between editions, the redlines run its old and new prices together.
    """
    tops = {
        ceiling(requirement, (), edition)
        for edition in rulebook.in_force()
        if requirement.region in edition.reserves.regions
    }
    readings = []
    if len(tops) > 1:
        readings.append("run-together-numbers")
    if activated and requirement.product == "thirty_minute":
        readings += ["scarcity-curves", "inferred-scarcity"]
    return tuple(readings)


@lru_cache(4096)
def ceiling(requirement: Requirement, activated: CalledRegions, edition: Edition) -> N | None:
    """The top of a requirement's demand curve, or None where the edition leaves it blank."""
    if edition.curve(requirement.region, requirement.product).price is None:
        return None
    return max(curve_prices(requirement.region, requirement.product, activated, edition))
