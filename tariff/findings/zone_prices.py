"""The reserve prices of one interval in each zone: whether they cascade, and whether they agree."""

from collections.abc import Iterator, Mapping, Sequence
from statistics import median_low
from typing import NamedTuple, TypeAlias

from tariff.findings.finding import UndatedFinding
from tariff.findings.locations import posted_locations, rounding_readings, without_long_island
from tariff.ground.edition import Edition
from tariff.ground.market import LONG_ISLAND, PRODUCT_NAMES, PRODUCTS, ZONES, Region, Zone
from tariff.ground.numbers import CENT, ZERO, N, dollars
from tariff.reserves import cascading_holds
from tariff.reserves.prices import ProductPrices

ZonePrices: TypeAlias = Mapping[Zone, ProductPrices]
ISLAND_CHECK = "Long Island"


class Agreement(NamedTuple):
    """How the zones of each price location compare with one another."""

    findings: list[UndatedFinding]  # for zones that depart from their location
    by_location: dict[Region, ProductPrices]  # the median prices of each location that has any


class _Comparison(NamedTuple):
    """A reason for which some zones must show a location's price."""

    check: str
    section: str
    price_name: str  # what a message calls that price


_ONE_LOCATION = _Comparison("one location", "15.4.4.1", "the location's price")
_ISLAND = _Comparison(ISLAND_CHECK, "15.4.4.2", "the mainland price that it is paid")


def zone_prices(row: Sequence[N | None]) -> ZonePrices:
    """From each zone's three prices in turn, the zones that have all three."""
    by_zone = zip(ZONES, row[::3], row[1::3], row[2::3], strict=True)
    return {
        zone: ProductPrices(spinning, ten_minute, thirty_minute)
        for zone, spinning, ten_minute, thirty_minute in by_zone
        if spinning is not None and ten_minute is not None and thirty_minute is not None
    }


def cascades(prices: ProductPrices) -> bool:
    """15.4.4.3, allowing each comparison a cent."""
    spinning = prices.spinning + CENT
    each_step_holds = cascading_holds(spinning, prices.ten_minute, prices.thirty_minute - CENT)
    return each_step_holds & (spinning >= prices.thirty_minute)


def check_cascading(posted: ZonePrices, edition: Edition) -> Iterator[UndatedFinding]:
    """A finding for each set of three prices that does not cascade, with the zones that show it."""
    for prices in dict.fromkeys(posted.values()):
        if cascades(prices):
            continue
        listed = ", ".join(
            f"{PRODUCT_NAMES[product]} {dollars(getattr(prices, product))}" for product in PRODUCTS
        )
        zones = [zone for zone in posted if posted[zone] == prices]
        message = f"A better product is priced below a worse one: {listed}."
        worse = max(prices.ten_minute, prices.thirty_minute)
        miss = max(worse - prices.spinning, prices.thirty_minute - prices.ten_minute)
        section = edition.cite("15.4.4.3")
        readings = rounding_readings(miss)
        yield UndatedFinding("violation", "cascading", section, zones, message, readings)


def agreement(posted: ZonePrices, edition: Edition) -> Agreement:
    """Find each location's prices, and the zones that depart from them."""
    findings: list[UndatedFinding] = []
    by_location: dict[Region, ProductPrices] = {}
    for region, members in posted_locations(edition).items():
        zones = [zone for zone in without_long_island(members) if zone in posted]
        if not zones:
            continue
        medians = [
            median_low(getattr(posted[zone], product) for zone in zones) for product in PRODUCTS
        ]
        usual = ProductPrices(*medians)
        findings += _disagreement(posted, zones, usual, _ONE_LOCATION, edition)
        if LONG_ISLAND in members and LONG_ISLAND in posted:
            findings += _disagreement(posted, [LONG_ISLAND], usual, _ISLAND, edition)
        by_location[region] = usual
    return Agreement(findings, by_location)


def _disagreement(
    posted: ZonePrices,
    zones: list[Zone],
    usual: ProductPrices,
    comparison: _Comparison,
    edition: Edition,
) -> Iterator[UndatedFinding]:
    """At most one finding: for the best product whose prices are spread over more than a cent."""
    if all(posted[zone] == usual for zone in zones):
        return
    for product in PRODUCTS:
        expected = getattr(usual, product)
        gaps = {zone: getattr(posted[zone], product) - expected for zone in zones}
        spread = max(ZERO, *gaps.values()) - min(ZERO, *gaps.values())
        if spread <= CENT:
            continue
        odd = [zone for zone in zones if abs(gaps[zone]) > CENT]
        if not odd:  # some are a little above, and some a little below
            odd = [zone for zone in zones if gaps[zone]]
        shown = ", ".join(f"{zone} shows {dollars(expected + gaps[zone])}" for zone in odd)
        message = (
            f"For {PRODUCT_NAMES[product]} reserve {shown}; "
            f"{comparison.price_name} is {dollars(expected)}."
        )
        section = edition.cite(comparison.section)
        readings = rounding_readings(spread)
        yield UndatedFinding("violation", comparison.check, section, odd, message, readings)
        return
