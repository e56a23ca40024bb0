"""The shadow prices behind one interval's reserve prices, and whether their curves allow them."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from tariff.findings.finding import UndatedFinding
from tariff.findings.locations import (
    CalledRegions,
    ceiling,
    ceiling_readings,
    posted_locations,
    rounding_error,
    rounding_readings,
)
from tariff.findings.zone_prices import ZonePrices, agreement
from tariff.ground.edition import Edition
from tariff.ground.market import FORMULA, REGION_ZONES, Market, Region, Requirement
from tariff.ground.numbers import ZERO, N, dollars, total
from tariff.reserves import implied_shadow_prices
from tariff.reserves.prices import ProductPrices

_NOTHING = ProductPrices(ZERO, ZERO, ZERO)


class Examined(NamedTuple):
    """What is wrong with one interval's prices, and the shadow prices that they reveal."""

    findings: list[UndatedFinding]
    shadow_prices: Mapping[str, N]


def examine_as_sums(
    posted: ZonePrices, market: Market, activated: CalledRegions, edition: Edition
) -> Examined:
    """Check the prices as sums of locational shadow prices alone.

    Where a location has no price, its shadow prices are seen only in a sum with those inside it.
    """
    findings, by_location = agreement(posted, edition)
    implied = implied_shadow_prices(_with_every_location(by_location, edition), edition=edition)
    summed_regions = _regions_in_each_sum(by_location, edition)
    shadow_prices: dict[str, N] = {}
    for requirement in edition.requirements:
        if requirement.region not in by_location:
            continue
        price = implied[requirement.shadow_price]
        regions = summed_regions[requirement.region]
        if len(regions) == 1:
            shadow_prices[requirement.shadow_price] = price
        terms = [edition.requirement(region, requirement.product) for region in regions]
        findings += _outside_curve(price, terms, market, activated, edition)
    return Examined(findings, shadow_prices)


def _next_outer(region: Region, edition: Edition) -> Region | None:
    """The smallest other region that holds this one."""
    around = edition.enclosing(REGION_ZONES[region])  # which ends with the region itself
    return around[-2] if len(around) > 1 else None


def _with_every_location(
    by_location: Mapping[Region, ProductPrices], edition: Edition
) -> dict[Region, ProductPrices]:
    """Give a location that has no prices those of the one around it, so that it adds nothing."""
    filled: dict[Region, ProductPrices] = {}
    for region in posted_locations(edition):
        if region in by_location:
            filled[region] = by_location[region]
        else:
            outer = _next_outer(region, edition)
            filled[region] = filled[outer] if outer else _NOTHING
    return filled


def _regions_in_each_sum(
    by_location: Mapping[Region, ProductPrices], edition: Edition
) -> dict[Region, list[Region]]:
    """For each location, the regions just outside it that have no prices, and then itself."""
    summed: dict[Region, list[Region]] = {}
    for region in posted_locations(edition):
        outer = _next_outer(region, edition)
        unpriced = summed[outer] if outer and outer not in by_location else []
        summed[region] = [*unpriced, region]
    return summed


def _outside_curve(
    price: N, terms: list[Requirement], market: Market, activated: CalledRegions, edition: Edition
) -> Iterator[UndatedFinding]:
    """A finding if the sum of these shadow prices is below zero, or above their curves' tops."""
    innermost = terms[-1]
    tops = [ceiling(term, activated, edition) for term in terms]
    top = None if None in tops else total(filter(None, tops))
    if price < -rounding_error(innermost):
        check = "negative"
        section = edition.cite(FORMULA[market])
        cause = "below zero"
        readings = rounding_readings(price)
    elif top is not None and price > top + rounding_error(innermost):
        check = "above curve"
        section = edition.curve(innermost.region, innermost.product).section
        cause = f"above the {dollars(top)} top of its demand curve"
        readings = ceiling_readings(innermost, activated) + rounding_readings(price - top)
    else:
        return
    name = " + ".join(f"{term.shadow_price} ({term})" for term in terms)
    message = f"{name} is {dollars(price)}, {cause}."
    zones = REGION_ZONES[innermost.region]
    yield UndatedFinding("violation", check, section, zones, message, readings)
