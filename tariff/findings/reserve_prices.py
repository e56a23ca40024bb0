"""The reserve prices of one interval, examined exactly."""

from collections.abc import Iterator, Mapping, Sequence
from statistics import median_low
from typing import NamedTuple, TypeAlias

from tariff.findings import scarcity
from tariff.findings.finding import Kind, UndatedFinding
from tariff.findings.locations import (
    ceiling,
    ceiling_readings,
    own_zones,
    posted_locations,
    rounding,
    rounding_readings,
)
from tariff.findings.scarcity import Regions
from tariff.ground.edition import Edition
from tariff.ground.market import (
    FORMULA,
    LONG_ISLAND,
    PRODUCT_NAMES,
    PRODUCTS,
    REGION_ZONES,
    ZONES,
    Market,
    Region,
    Zone,
    zone_list,
)
from tariff.ground.numbers import CENT, ZERO, N, dollars, total
from tariff.reserves import cascading_holds, implied_shadow_prices, scarcity_mapping
from tariff.reserves.prices import ProductPrices

Posted: TypeAlias = Mapping[Zone, ProductPrices]
_NOTHING = ProductPrices(ZERO, ZERO, ZERO)
_INFERRED = ("inferred-scarcity",)
LOCATION, ISLAND = "one location", "Long Island"


class Examined(NamedTuple):
    findings: list[UndatedFinding]
    shadow_prices: Mapping[str, N]


def posted_prices(row: Sequence[N | None]) -> Posted:
    """From each zone's three prices in turn, the zones that have all three."""
    triples = zip(ZONES, row[::3], row[1::3], row[2::3], strict=True)
    return {
        z: ProductPrices(a, b, c)
        for z, a, b, c in triples
        if not (a is None or b is None or c is None)
    }


def cascades(prices: ProductPrices) -> bool:
    """15.4.4.3, allowing each comparison a cent."""
    spinning, ten, thirty = prices.spinning, prices.ten_minute, prices.thirty_minute
    return cascading_holds(spinning + CENT, ten, thirty - CENT) & (spinning + CENT >= thirty)


def examine(posted: Posted, market: Market, called: Regions | None, edition: Edition) -> Examined:
    """Check one interval. `called` is None when nothing says which zones were called."""
    findings = list(_cascading(posted, edition))
    if not edition.has("zonal_prices"):
        return Examined(findings, {})
    found = _ordinary(posted, market, (), edition)
    thirty = tuple((zone, prices.thirty_minute) for zone, prices in posted.items())
    in_doubt = found.findings and market == "real_time" and edition.has("scarcity")
    if in_doubt and not scarcity.ordinary(thirty, edition):
        if explained := _with_scarcity(posted, thirty, called, edition):
            found = explained
        else:
            findings += _beyond_scarcity(thirty, edition)
            found = _qualified(found, posted, thirty, edition) if called is None else found
    return Examined(findings + found.findings, found.shadow_prices)


def _cascading(posted: Posted, edition: Edition) -> Iterator[UndatedFinding]:
    for prices in dict.fromkeys(posted.values()):
        if not cascades(prices):
            listed = ", ".join(
                f"{PRODUCT_NAMES[p]} {dollars(getattr(prices, p))}" for p in PRODUCTS
            )
            zones = [zone for zone in posted if posted[zone] == prices]
            message = f"A better product is priced below a worse one: {listed}."
            worse = max(prices.ten_minute, prices.thirty_minute)
            miss = max(worse - prices.spinning, prices.thirty_minute - prices.ten_minute)
            section = edition.cite("15.4.4.3")
            readings = rounding_readings(miss)
            yield UndatedFinding("violation", "cascading", section, zones, message, readings)


def agreement(
    posted: Posted, edition: Edition
) -> tuple[list[UndatedFinding], dict[Region, ProductPrices]]:
    """Zones that depart from their location, and the price of each location that has one."""
    findings: list[UndatedFinding] = []
    typical: dict[Region, ProductPrices] = {}
    for region, members in posted_locations(edition).items():
        if zones := [zone for zone in own_zones(members) if zone in posted]:
            usual = ProductPrices(
                *(median_low(getattr(posted[z], p) for z in zones) for p in PRODUCTS)
            )
            findings += _disagreement(posted, zones, usual, LOCATION, edition)
            if LONG_ISLAND in members and LONG_ISLAND in posted:
                findings += _disagreement(posted, [LONG_ISLAND], usual, ISLAND, edition)
            typical[region] = usual
    return findings, typical


def _ordinary(posted: Posted, market: Market, activated: Regions, edition: Edition) -> Examined:
    """Check the prices as sums of locational shadow prices alone.

    Where a location has no price, its shadow prices are seen only in a sum with those inside it.
    """
    findings, typical = agreement(posted, edition)
    filled: dict[Region, ProductPrices] = {}
    summed: dict[Region, list[Region]] = {}
    for region in posted_locations(edition):
        outer = (None, *edition.enclosing(REGION_ZONES[region]))[-2]
        filled[region] = typical.get(region) or (filled[outer] if outer else _NOTHING)
        summed[region] = [*(summed[outer] if outer and outer not in typical else []), region]
    implied = implied_shadow_prices(filled, edition=edition)
    known: dict[str, N] = {}
    for r in (r for r in edition.requirements if r.region in typical):
        parts, price = (
            [edition.requirement(each, r.product) for each in summed[r.region]],
            implied[r.shadow_price],
        )
        known |= {r.shadow_price: price} if len(parts) == 1 else {}
        tops = [ceiling(part, activated, edition) for part in parts]
        top = None if None in tops else total(filter(None, tops))
        if price < -rounding(r):
            check, section, cause = "negative", edition.cite(FORMULA[market]), "below zero"
            readings = rounding_readings(price)
        elif top is not None and price > top + rounding(r):
            section = edition.curve(r.region, r.product).section
            check, cause = "above curve", f"above the {dollars(top)} top of its demand curve"
            readings = ceiling_readings(r, activated) + rounding_readings(price - top)
        else:
            continue
        name = " + ".join(f"{part.shadow_price} ({part})" for part in parts)
        findings.append(
            UndatedFinding(
                "violation",
                check,
                section,
                REGION_ZONES[r.region],
                f"{name} is {dollars(price)}, {cause}.",
                readings,
            )
        )
    return Examined(findings, known)


def _disagreement(
    posted: Posted, zones: list[Zone], usual: ProductPrices, check: str, edition: Edition
) -> Iterator[UndatedFinding]:
    for product in PRODUCTS if any(posted[zone] != usual for zone in zones) else ():
        expected = getattr(usual, product)
        gaps = {zone: getattr(posted[zone], product) - expected for zone in zones}
        spread = max(ZERO, *gaps.values()) - min(ZERO, *gaps.values())
        if spread > CENT:
            odd = [z for z in zones if abs(gaps[z]) > CENT] or [z for z in zones if gaps[z]]
            shown = ", ".join(f"{zone} shows {dollars(expected + gaps[zone])}" for zone in odd)
            island = check == ISLAND
            whose = "the mainland price that it is paid" if island else "the location's price"
            message = (
                f"For {PRODUCT_NAMES[product]} reserve {shown}; {whose} is {dollars(expected)}."
            )
            section = edition.cite("15.4.4.2" if island else "15.4.4.1")
            yield UndatedFinding(
                "violation", check, section, odd, message, rounding_readings(spread)
            )
            return


def _with_scarcity(
    posted: Posted, thirty: scarcity.Thirty, called: Regions | None, edition: Edition
) -> Examined | None:
    """Look for an activation that accounts for the prices. Scarcity lifts all products alike."""
    flat = _rebased(posted, dict.fromkeys(edition.reserves.regions, ZERO), edition)
    if agreement(flat, edition)[0]:
        return None

    def first_fit(options: Iterator[Regions]) -> Regions | None:
        return next((r for r in options if scarcity.base_prices(thirty, r, edition)), None)

    inferred = first_fit(scarcity.candidates(thirty, edition))
    kind: Kind = "scarcity"
    regions, verdict = inferred, "That day's OperMessages or --activations can confirm it."
    if called and scarcity.base_prices(thirty, called, edition):
        regions, verdict = called, "A listed activation covers it."
    elif called is not None:
        options = scarcity.candidates(thirty, edition, unseen_f=False)
        if within := first_fit(r for r in options if _all(r) <= _all(called)):
            regions = inferred = within
            verdict = (
                "These zones were called, but the list groups them otherwise; check the region."
            )
        else:
            kind, verdict = "violation", "No listed activation accounts for it."
    if regions is None or (base := scarcity.base_prices(thirty, regions, edition)) is None:
        return None

    named = inferred if inferred and _all(inferred) <= _all(regions) else regions
    where = " and ".join(zone_list(zones) for zones in named)
    message = f"Only an EDRP/SCR activation in {where} explains these prices. {verdict}"
    clause = scarcity_mapping(named[0], edition=edition).clause
    finding = UndatedFinding(kind, "scarcity", clause, _all(named), message, _INFERRED)
    rest = _ordinary(_rebased(posted, base, edition), "real_time", regions, edition)
    return Examined([finding, *rest.findings], rest.shadow_prices)


def _qualified(
    found: Examined, posted: Posted, thirty: scarcity.Thirty, edition: Edition
) -> Examined:
    """Say so if the violations would vanish under an activation that is too hidden to infer."""
    for zones in scarcity.single_regions(thirty, edition):
        fits = scarcity.base_prices(thirty, (zones,), edition)
        tried = _with_scarcity(posted, thirty, (zones,), edition) if fits else None
        if tried and all(finding.kind == "scarcity" for finding in tried.findings):
            doubt = f" An EDRP/SCR activation in {zone_list(zones)}, if there was one, fits too."
            findings = [
                finding._replace(
                    message=finding.message + doubt, readings=finding.readings + _INFERRED
                )
                for finding in found.findings
            ]
            return found._replace(findings=findings)
    return found


def _beyond_scarcity(thirty: scarcity.Thirty, edition: Edition) -> Iterator[UndatedFinding]:
    """Zones that stand further above their neighbours than an activation could put them."""
    top = edition.scarcity.price
    for amount, zones in scarcity.standing_out(thirty, edition):
        if amount > top + CENT:
            message = f"30-minute reserve stands out by {dollars(amount)}; "
            message += f"scarcity adds {dollars(top)} at most."
            yield UndatedFinding(
                "violation", "scarcity", edition.cite("15.4.7"), zones, message, _INFERRED
            )


def _all(regions: Regions) -> frozenset[Zone]:
    return frozenset().union(*regions)


def _rebased(posted: Posted, base: Mapping[Region, N], edition: Edition) -> Posted:
    """Shift each zone's three prices so that its 30-minute price is its location's base."""
    return {
        zone: _shifted(own, base[region])
        for region, zones in posted_locations(edition).items()
        for zone in zones
        if (own := posted.get(zone))
    }


def _shifted(own: ProductPrices, thirty: N) -> ProductPrices:
    by = thirty - own.thirty_minute
    return ProductPrices(own.spinning + by, own.ten_minute + by, thirty) if by else own
