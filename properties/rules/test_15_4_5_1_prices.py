from hypothesis import given
from hypothesis import strategies as st

import tariff
from tariff import strategies
from tariff.ground.market import PRODUCTS
from tariff.reserves import clearing_price, implied_shadow_prices, settlement_price

CASES = strategies.editions("clearing_price").flatmap(
    lambda name: st.tuples(st.just(name), strategies.shadow_prices(name))
)
A_ZONE_OF = {"NYCA": "A", "EAST": "F", "SENY": "G", "NYC": "J", "LI": "K"}


@given(CASES, strategies.products(), st.sampled_from(["AF", "FG", "GJ", "GK"]))
def test_a_nested_region_is_never_cheaper(case, product, pair):
    edition, shadow = case
    outer, inner = (clearing_price(zone, product, shadow, edition=edition) for zone in pair)
    assert outer <= inner


@given(st.data(), CASES, strategies.zones(), strategies.products(), strategies.prices())
def test_a_price_follows_a_shadow_price_fully_or_not_at_all(data, case, zone, product, more):
    edition, shadow = case
    name = data.draw(st.sampled_from(list(shadow)))
    before, after = (
        clearing_price(zone, product, prices, edition=edition)
        for prices in (shadow, shadow | {name: shadow[name] + more})
    )
    assert after - before in (0, more)


def inverse(price, edition, shadow):
    regions = tariff.edition(edition).reserves.regions
    prices = {
        r: {p: price(A_ZONE_OF[r], p, shadow, edition=edition) for p in PRODUCTS} for r in regions
    }
    return implied_shadow_prices(prices, edition=edition)


@given(CASES)
def test_the_inverse_round_trips(case):
    assert inverse(clearing_price, *case) == case[1]


@given(CASES)
def test_posted_prices_hide_only_long_islands_own(case):
    hidden = {f"SP{len(case[1]) - i}": 0 for i in range(3)}
    assert inverse(settlement_price, *case) == case[1] | hidden
