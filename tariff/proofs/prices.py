"""Proofs about clearing prices, the scarcity clauses and the two settlements."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import combinations
from typing import Any

import sympy

from tariff import reserves
from tariff.ground.edition import Edition
from tariff.ground.market import PRODUCTS, REGION_ZONES, REGIONS, ZONES, Region, Zone
from tariff.proofs.obligation import Claim, Identity, Obligation, nonnegative

_ANY = "any shadow prices that are not negative"
CASCADING = Claim(
    "15.4.4.3", "a better product is never priced below a worse one", f"{_ANY}, scarcity's included"
)
NESTING = Claim(
    "15.4.5.1",
    "no region is priced below the one around it",
    f"{_ANY}; no separately priced scarcity",
)
INVERSE = Claim(
    "15.4.5.1", "shadow prices are recovered from the prices they give", "any shadow prices"
)
CLAUSES = Claim(
    "15.4.6.1.1", "each set of zones meets exactly one clause, the one given", "all 2,047 sets"
)
SETTLEMENTS = Claim(
    "15.4.6.3",
    "splitting an interval changes nothing, and at one price both markets pay the real-time MW",
    "any schedules, price and lengths",
)


def price_obligations(edition: Edition) -> Iterator[Obligation]:
    yield SETTLEMENTS.prove(edition, lambda: _settlements(edition))
    yield CASCADING.prove(edition, lambda: _cascading(edition))
    for claim, identities in ((NESTING, _nesting), (INVERSE, _inverse)):
        if edition.has("zonal_prices"):
            yield claim.prove(edition, partial(identities, edition))
        else:
            yield claim.skipped(edition, "the edition prices buses, not regions")
    yield _clauses(edition)


def _shadow_prices(edition: Edition) -> dict[str, Any]:
    return {r.shadow_price: sympy.Symbol(r.shadow_price) for r in edition.requirements}


def _own_zones(region: Region, edition: Edition) -> list[Zone]:
    return [zone for zone in ZONES if reserves.price_location(zone, edition=edition) == region]


def _cascading(edition: Edition) -> Iterator[Identity]:
    if edition.has("dynamic"):
        prices = reserves.cascaded_prices(*sympy.symbols(PRODUCTS), edition=edition)
        yield Identity(
            "at a bus", reserves.cascading_holds(*(getattr(prices, p) for p in PRODUCTS))
        )
    if not edition.has("zonal_prices"):
        return
    shadow, adder = _shadow_prices(edition), sympy.Symbol("scarcity")
    for zone in ZONES:
        called = [{"zones": {zone, "A"}, "shadow_price": adder}] if edition.has("scarcity") else []
        for price in (reserves.scarcity_clearing_price, reserves.settlement_price):
            three = [price(zone, product, shadow, called, edition=edition) for product in PRODUCTS]
            holds = reserves.cascading_holds(*three)
            yield Identity(f"zone {zone}", holds, True, nonnegative(adder, *shadow.values()))


def _nesting(edition: Edition) -> Iterator[Identity]:
    shadow = _shadow_prices(edition)
    for inner in edition.reserves.regions[1:]:
        outer = edition.enclosing(REGION_ZONES[inner])[-2]
        pairs = [(a, b) for a in _own_zones(inner, edition) for b in _own_zones(outer, edition)]
        for product, (a, b) in ((product, pair) for product in PRODUCTS for pair in pairs):
            high, low = (
                reserves.clearing_price(z, product, shadow, edition=edition) for z in (a, b)
            )
            yield Identity(
                f"{product} in {a} against {b}", high >= low, True, nonnegative(*shadow.values())
            )


def _inverse(edition: Edition) -> Iterator[Identity]:
    shadow = _shadow_prices(edition)
    prices = {
        region: {
            p: reserves.clearing_price(_own_zones(region, edition)[0], p, shadow, edition=edition)
            for p in PRODUCTS
        }
        for region in edition.reserves.regions
    }
    recovered = reserves.implied_shadow_prices(prices, edition=edition)
    return (Identity(name, recovered[name], symbol) for name, symbol in shadow.items())


def _settlements(edition: Edition) -> Iterator[Identity]:
    sold, held, price, first, second = sympy.symbols("day_ahead real_time price first second")

    def balancing(seconds: Any) -> Any:
        return reserves.balancing_payment(sold, held, price, seconds, edition=edition)

    yield Identity(
        "a split interval", balancing(first) + balancing(second), balancing(first + second)
    )
    both = reserves.day_ahead_payment(sold, price, edition=edition) + balancing(3600)
    yield Identity("an hour at one price", both, held * price)


def _printed_clauses(city: bool) -> dict[tuple[str, str], Callable[[set[str]], bool]]:
    """Each clause's own condition, as printed with and without a New York City region."""
    west, every, east, seny = set("ABCDE"), set("ABCDEFGHIJK"), set("FGHIJK"), set("GHIJK")
    clauses: dict[tuple[str, str], Callable[[set[str]], bool]] = {
        ("(a)(i)", "SP1"): lambda z: z == every,
        ("(a)(ii)", "SP4"): lambda z: z == east,
        ("(a)(iii)", "SP7"): lambda z: z == seny,
        ("(b)(i)", "SP1"): lambda z: bool(z & west) and z != every,
        ("(b)(ii)", "SP4"): lambda z: "F" in z and not z & west and z != east,
    }
    if not city:
        clauses["(a)(iv)", "SP10"] = lambda z: z == {"K"}
        clauses["(b)(iii)", "SP7"] = lambda z: bool(z & set("GHIJ")) and z < seny
        return clauses
    clauses["(a)(iv)", "SP10"] = lambda z: z == {"J"}
    clauses["(a)(v)", "SP13"] = lambda z: z == {"K"}
    clauses["(b)(iii)", "SP7"] = lambda z: z < seny and z not in ({"J"}, {"K"})
    return clauses


def _clauses(edition: Edition) -> Obligation:
    regions = edition.reserves.regions
    if not edition.has("scarcity"):
        return CLAUSES.skipped(edition, "the edition has no scarcity pricing")
    if set(REGIONS) - set(regions) - {"NYC"}:
        return CLAUSES.skipped(edition, "no text gives the clauses for these regions")
    printed = _printed_clauses("NYC" in regions)
    sets: list[set[str]] = [set(c) for size in range(1, 12) for c in combinations(ZONES, size)]
    for done, zones in enumerate(sets):
        met = [
            (f"15.4.6.1.1{clause}", name)
            for (clause, name), holds in printed.items()
            if holds(zones)
        ]
        given = reserves.scarcity_mapping(zones, edition=edition)
        if met != [(given.clause, given.shadow_price)]:
            detail = f"the rule gives {given.clause} and {given.shadow_price}, the text {met}"
            return CLAUSES.result(
                edition, "failed", done, detail, {"zones": " ".join(sorted(zones))}
            )
    return CLAUSES.result(edition, "proved by exhaustion", len(sets))
