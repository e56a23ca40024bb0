from collections import Counter
from itertools import combinations

import pytest
from hypothesis import assume, example, given
from hypothesis import strategies as st

from tariff import strategies
from tariff.findings.reserve_prices import examine
from tariff.ground import rulebook
from tariff.ground.market import PRODUCTS, REGION_ZONES, ZONES
from tariff.reserves import (
    scarcity_clearing_price,
    scarcity_mapping,
    scarcity_reserve_requirement,
    settlement_price,
)
from tariff.reserves.prices import ProductPrices


@pytest.mark.parametrize(("edition", "whole"), [("2016-06", 4), ("2019-06", 5), ("2021-07", 5)])
def test_all_zone_sets_are_shared_out_among_the_clauses(edition, whole):
    sets = [zones for size in range(1, 12) for zones in combinations(ZONES, size)]
    counts = Counter(scarcity_mapping(zones, edition=edition).clause[10:] for zones in sets)
    # Sets with a western zone; with F but none western; within G to K. Less the whole regions.
    assert counts.pop("(b)(i)") == 2**11 - 2**6 - 1
    assert counts.pop("(b)(ii)") == 2**5 - 1
    assert counts.pop("(b)(iii)") == 2**5 - 1 - (whole - 2)
    assert list(counts.values()) == [1] * whole


@given(strategies.shadow_prices(), strategies.zone_sets(), strategies.zones(), strategies.prices())
def test_scarcity_reaches_the_called_zones_and_no_other(shadow, zones, zone, adder):
    assume("(b)" in scarcity_mapping(zones).clause)
    called = [{"zones": zones, "shadow_price": adder}]
    for price in (scarcity_clearing_price, settlement_price):
        lift = price(zone, "spinning", shadow, called) - price(zone, "spinning", shadow)
        assert lift == (adder if zone in zones else 0)


@given(strategies.inputs("scarcity_reserve_requirement"), strategies.megawatts())
def test_available_capacity_only_lowers_the_requirement(inputs, more):
    roomier = inputs | {
        "available_operating_capacity_mw": inputs["available_operating_capacity_mw"] + more
    }
    assert 0 <= scarcity_reserve_requirement(**roomier) <= scarcity_reserve_requirement(**inputs)


TOPS = [750, 750, 775, 40, 775, 40, 500, 40, 40, 25, 25, 25, 25, 25, 25]
WITHIN_CURVES = st.tuples(*(st.sampled_from([0, top]) | strategies.prices(top) for top in TOPS))


@given(WITHIN_CURVES, strategies.zone_sets(), st.just(500) | strategies.prices(500))
@example((0, 0, 0, 0, 0, 0, 500, 0, 0, 25, 0, 0, 0, 0, 0), ["F", "J"], 500)
@example((750, 0, 0, 25, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0), list("ABCDE"), 15)
def test_a_lawful_activation_is_never_flatly_called_a_violation(prices, zones, adder):
    assume(set(zones) not in REGION_ZONES.values())
    shadow = {f"SP{i}": price for i, price in enumerate(prices, 1)}
    called = [{"zones": zones, "shadow_price": adder}]
    posted = {
        z: ProductPrices(*(settlement_price(z, p, shadow, called) for p in PRODUCTS)) for z in ZONES
    }
    listed, unlisted = (
        examine(posted, "real_time", each, rulebook.edition()).findings
        for each in ((frozenset(zones),), None)
    )
    assert {finding.kind for finding in listed} <= {"scarcity"}
    may_hide = set("ABCDE") <= set(zones) or set("GHIK") <= set(zones)
    for finding in unlisted:
        assert finding.kind == "scarcity" or (may_hide and "if there was one" in finding.message)
