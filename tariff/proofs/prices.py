"""Proofs about clearing prices, the scarcity clauses and the two settlements."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import combinations
from typing import Any, NamedTuple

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


class _Clause(NamedTuple):
    """A clause of 15.4.6.1.1: the shadow price that it names, and the zones that it is for."""

    number: str
    shadow_price: str
    applies: Callable[[set[str]], bool]


def price_obligations(edition: Edition) -> Iterator[Obligation]:
    """Prove each of the claims above for one edition."""
    yield SETTLEMENTS.prove(edition, lambda: _settlements(edition))
    yield CASCADING.prove(edition, lambda: _cascading(edition))
    for claim, identities in ((NESTING, _nesting), (INVERSE, _inverse)):
        if edition.has("zonal_prices"):
            yield claim.prove(edition, partial(identities, edition))
        else:
            yield claim.skipped(edition, "the edition prices buses, not regions")
    yield _clauses(edition)


def _shadow_prices(edition: Edition) -> dict[str, Any]:
    """A symbol for each shadow price, by its name."""
    names = [requirement.shadow_price for requirement in edition.requirements]
    return {name: sympy.Symbol(name) for name in names}


def _zones_priced_as(region: Region, edition: Edition) -> list[Zone]:
    """A region's zones, less those of any smaller region that has prices of its own."""
    return [zone for zone in ZONES if reserves.price_location(zone, edition=edition) == region]


def _cascading(edition: Edition) -> Iterator[Identity]:
    """Spinning >= 10-minute >= 30-minute, at a bus and in every zone."""
    if edition.has("dynamic"):
        cascaded = reserves.cascaded_prices(*sympy.symbols(PRODUCTS), edition=edition)
        at_bus = [getattr(cascaded, product) for product in PRODUCTS]
        yield Identity("at a bus", reserves.cascading_holds(*at_bus))
    if not edition.has("zonal_prices"):
        return
    shadow = _shadow_prices(edition)
    adder = sympy.Symbol("scarcity")
    premises = nonnegative(adder, *shadow.values())
    for zone in ZONES:
        called = [{"zones": {zone, "A"}, "shadow_price": adder}] if edition.has("scarcity") else []
        for price in (reserves.scarcity_clearing_price, reserves.settlement_price):
            prices = [price(zone, product, shadow, called, edition=edition) for product in PRODUCTS]
            yield Identity(f"zone {zone}", reserves.cascading_holds(*prices), premises=premises)


def _nesting(edition: Edition) -> Iterator[Identity]:
    """Each product's price in a region >= its price in the next region out."""
    shadow = _shadow_prices(edition)
    premises = nonnegative(*shadow.values())
    for inner in edition.reserves.regions[1:]:
        outer = edition.enclosing(REGION_ZONES[inner])[-2]
        pairs = [
            (inside, outside)
            for inside in _zones_priced_as(inner, edition)
            for outside in _zones_priced_as(outer, edition)
        ]
        for product in PRODUCTS:
            for inside, outside in pairs:
                high = reserves.clearing_price(inside, product, shadow, edition=edition)
                low = reserves.clearing_price(outside, product, shadow, edition=edition)
                about = f"{product} in {inside} against {outside}"
                yield Identity(about, high >= low, premises=premises)


def _inverse(edition: Edition) -> Iterator[Identity]:
    """`implied_shadow_prices` undoes `clearing_price`."""
    shadow = _shadow_prices(edition)
    prices = {}
    for region in edition.reserves.regions:
        zone = _zones_priced_as(region, edition)[0]
        prices[region] = {
            product: reserves.clearing_price(zone, product, shadow, edition=edition)
            for product in PRODUCTS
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


def _printed_clauses(has_city: bool) -> list[_Clause]:
    """Each clause's own condition, as printed with and without a New York City region."""
    every = set("ABCDEFGHIJK")
    west = set("ABCDE")
    east = set("FGHIJK")
    seny = set("GHIJK")
    in_both_texts = [
        _Clause("(a)(i)", "SP1", lambda zones: zones == every),
        _Clause("(a)(ii)", "SP4", lambda zones: zones == east),
        _Clause("(a)(iii)", "SP7", lambda zones: zones == seny),
        _Clause("(b)(i)", "SP1", lambda zones: bool(zones & west) and zones != every),
        _Clause(
            "(b)(ii)", "SP4", lambda zones: "F" in zones and not zones & west and zones != east
        ),
    ]
    if not has_city:
        return [
            *in_both_texts,
            _Clause("(a)(iv)", "SP10", lambda zones: zones == {"K"}),
            _Clause("(b)(iii)", "SP7", lambda zones: bool(zones & set("GHIJ")) and zones < seny),
        ]
    return [
        *in_both_texts,
        _Clause("(a)(iv)", "SP10", lambda zones: zones == {"J"}),
        _Clause("(a)(v)", "SP13", lambda zones: zones == {"K"}),
        _Clause("(b)(iii)", "SP7", lambda zones: zones < seny and zones not in ({"J"}, {"K"})),
    ]


def _clauses(edition: Edition) -> Obligation:
    """Try every set of zones against the printed clauses."""
    regions = edition.reserves.regions
    if not edition.has("scarcity"):
        return CLAUSES.skipped(edition, "the edition has no scarcity pricing")
    if set(REGIONS) - set(regions) - {"NYC"}:
        return CLAUSES.skipped(edition, "no text gives the clauses for these regions")
    printed = _printed_clauses("NYC" in regions)
    sets: list[set[str]] = [
        set(zones) for size in range(1, len(ZONES) + 1) for zones in combinations(ZONES, size)
    ]
    for done, zones in enumerate(sets):
        met = [
            (f"15.4.6.1.1{clause.number}", clause.shadow_price)
            for clause in printed
            if clause.applies(zones)
        ]
        given = reserves.scarcity_mapping(zones, edition=edition)
        if met != [(given.clause, given.shadow_price)]:
            detail = f"the rule gives {given.clause} and {given.shadow_price}, the text {met}"
            counterexample = {"zones": " ".join(sorted(zones))}
            return CLAUSES.result(edition, "failed", done, detail, counterexample)
    return CLAUSES.result(edition, "proved by exhaustion", len(sets))
