from hypothesis import given
from hypothesis import strategies as st

import tariff
from properties.rules.cases import POSITIVE_PRICE, PRICE, SIGNED_PRICE, ZONAL
from tariff import reserves, strategies
from tariff.ground.market import PRODUCTS

CASES = st.one_of(st.tuples(st.just(name), strategies.shadow_prices(name)) for name in ZONAL)
A_ZONE_OF = {"NYCA": "A", "EAST": "F", "SENY": "G", "NYC": "J", "LI": "K"}


def by_location(price, edition, shadow):
    return {
        region: {p: price(A_ZONE_OF[region], p, shadow, edition=edition) for p in PRODUCTS}
        for region in tariff.edition(edition).reserves.regions
    }


@given(CASES, strategies.products(), st.sampled_from(["AF", "FG", "GJ", "GK"]))
def test_a_nested_region_is_never_cheaper(case, product, pair):
    """Reserve never clears at less inside a region than in the region around it."""
    edition, shadow = case
    outer, inner = (reserves.clearing_price(z, product, shadow, edition=edition) for z in pair)
    assert outer <= inner


@given(CASES, strategies.zones(), strategies.products(), POSITIVE_PRICE)
def test_a_price_follows_a_shadow_price_fully_or_not_at_all(case, zone, product, more):
    """A price rises by all of a rise in a requirement that the reserve meets, and by no other."""
    edition, shadow = case
    before = reserves.clearing_price(zone, product, shadow, edition=edition)
    for each in tariff.edition(edition).requirements:
        dearer = shadow | {each.shadow_price: shadow[each.shadow_price] + more}
        after = reserves.clearing_price(zone, product, dearer, edition=edition)
        met = reserves.meets_requirement(zone, product, each.region, each.product, edition=edition)
        assert after - before == (more if met else 0)


@given(CASES)
def test_the_inverse_round_trips(case):
    """The clearing prices of all locations give back the shadow prices that made them."""
    edition, shadow = case
    prices = by_location(reserves.clearing_price, edition, shadow)
    assert reserves.implied_shadow_prices(prices, edition=edition) == shadow


@given(CASES)
def test_posted_prices_hide_only_long_islands_own(case):
    """Posted prices reveal every shadow price except Long Island's three."""
    edition, shadow = case
    prices = by_location(reserves.settlement_price, edition, shadow)
    hidden = {f"SP{len(shadow) - i}": 0 for i in range(3)}
    assert reserves.implied_shadow_prices(prices, edition=edition) == shadow | hidden


@given(SIGNED_PRICE, SIGNED_PRICE, PRICE, PRICE)
def test_at_its_marginal_cost_a_resource_is_indifferent(lbmp, energy_bid, availability_bid, more):
    """Paid its marginal cost or more, reserve earns at least what energy or idling would."""
    forgone = reserves.lost_opportunity_cost(lbmp, energy_bid)
    margin = reserves.marginal_capacity_cost(availability_bid, forgone) - availability_bid
    assert margin + more >= lbmp - energy_bid and margin >= 0
    assert margin in (0, lbmp - energy_bid)
