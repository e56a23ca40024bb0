from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st

import tariff
from properties.rules.cases import (
    DYNAMIC,
    MW,
    PART_OF_A_REGION,
    POSITIVE_PRICE,
    SIGNED_PRICE,
    zone_sets_within,
)
from tariff import reserves, strategies
from tariff.ground.market import REGION_ZONES, ZONES

EVERY_SET = zone_sets_within("NYCA")
# Every eastern set alone, with one western zone, and with all five.
TELLING_SETS = [[*west, *east] for west in ("", "A", "ABCDE") for east in zone_sets_within("EAST")]
REDUCTION = st.fixed_dictionaries({"edrp_mw": MW, "scr_voluntary_mw": MW, "scr_mandatory_mw": MW})


@pytest.mark.parametrize(("edition", "whole"), [("2016-06", 4), ("2019-06", 5), ("2021-07", 5)])
def test_all_zone_sets_are_shared_out_among_the_clauses(edition, whole):
    """Every set of zones falls under one clause, and each whole region under its own."""
    mapped = (reserves.scarcity_mapping(zones, edition=edition) for zones in EVERY_SET)
    counts = Counter(each.clause.removeprefix("15.4.6.1.1") for each in mapped)
    # Sets with a western zone; with F but none western; within G to K. Less the whole regions.
    assert counts.pop("(b)(i)") == 2**11 - 2**6 - 1
    assert counts.pop("(b)(ii)") == 2**5 - 1
    assert counts.pop("(b)(iii)") == 2**5 - 1 - (whole - 2)
    assert list(counts.values()) == [1] * whole


@pytest.mark.parametrize("edition", ["2016-06", "2021-07"])
def test_an_activation_is_priced_in_the_smallest_region_around_it(edition):
    """An activation takes the 30-minute shadow price of the smallest region that holds it all."""
    by_name = {each.shadow_price: each for each in tariff.edition(edition).requirements}
    regions = [REGION_ZONES[each.region] for each in by_name.values()]
    for zones in TELLING_SETS:
        requirement = by_name[reserves.scarcity_mapping(zones, edition=edition).shadow_price]
        chosen = REGION_ZONES[requirement.region]
        assert requirement.product == "thirty_minute"
        assert set(zones) <= chosen
        assert not any(set(zones) <= region < chosen for region in regions)


@pytest.mark.parametrize("edition", ["2016-06", "2021-07"])
def test_only_part_of_a_region_needs_its_own_constraint(edition):
    """Called zones are a constraint of their own just when they are not a whole reserve region."""
    for zones in TELLING_SETS:
        in_part = "(b)" in reserves.scarcity_mapping(zones, edition=edition).clause
        assert reserves.scarcity_has_own_constraint(zones, edition=edition) == in_part


def test_under_dynamic_reserves_only_the_state_has_a_target():
    """Under Dynamic Reserves, any zones short of the whole state are a constraint of their own."""
    for zones in TELLING_SETS:
        own = reserves.scarcity_has_own_constraint(zones, edition=DYNAMIC)
        assert own == (len(zones) < len(ZONES))


@given(strategies.shadow_prices(), PART_OF_A_REGION, strategies.products(), POSITIVE_PRICE)
def test_scarcity_reaches_the_called_zones_and_no_other(shadow, zones, product, adder):
    """A scarcity shadow price is added in full in the called zones, and in no other."""
    called = [{"zones": zones, "shadow_price": adder}]
    for price in (reserves.scarcity_clearing_price, reserves.settlement_price):
        for zone in (zones[0], zones[-1], min(set(ZONES) - set(zones)), "K"):
            lift = price(zone, product, shadow, called) - price(zone, product, shadow)
            assert lift == (adder if zone in zones else 0)


@given(SIGNED_PRICE, st.lists(st.tuples(PART_OF_A_REGION, POSITIVE_PRICE), min_size=1, max_size=2))
def test_scarcity_lifts_a_bus_as_it_lifts_its_zone(bus_price, activations):
    """Scarcity adds to a bus's price under Dynamic Reserves what it adds to its zone's in 2021."""
    claimed = [{"zones": zones, "shadow_price": adder} for zones, adder in activations]
    # The scarcity demand curve stops at $500, so a higher claim counts for no more.
    called = [{"zones": zones, "shadow_price": min(adder, 500)} for zones, adder in activations]
    slack = {each.shadow_price: 0 for each in tariff.edition("2021-07").requirements}
    for zone in "AFGJK":
        lift = reserves.scarcity_lmorp(zone, bus_price, claimed, edition=DYNAMIC) - bus_price
        zonal = reserves.scarcity_clearing_price(zone, "spinning", slack, called, edition="2021-07")
        assert lift == zonal


@given(REDUCTION, REDUCTION, MW)
def test_available_capacity_only_lowers_the_requirement(first, second, available):
    """Available Operating Capacity lowers a scarcity requirement MW for MW, until none is left."""
    expected = {"J": first, "K": second}
    whole = reserves.scarcity_reserve_requirement(expected, 0, [])
    left = reserves.scarcity_reserve_requirement(expected, available, [])
    assert 0 <= left <= whole
    assert whole - left == min(available, whole)


@given(REDUCTION, REDUCTION, st.sampled_from([[], ["J"], ["K"], ["J", "K"]]))
def test_notice_in_one_zone_counts_in_all(first, second, notified):
    """A region's requirement is the sum of its zones', with notice to one counting for them all."""
    expected = {"J": first, "K": second}
    apart = (
        reserves.scarcity_reserve_requirement({zone: reduction}, 0, [zone] if notified else [])
        for zone, reduction in expected.items()
    )
    assert reserves.scarcity_reserve_requirement(expected, 0, notified) == sum(apart)


@given(REDUCTION, MW, st.booleans())
def test_notice_decides_which_reduction_counts(reduction, more, notified):
    """Emergency demand response always counts toward scarcity; for Special Case Resources, the
    mandatory figure counts after notice and the voluntary one otherwise."""
    zones = ["J"] if notified else []
    counts = {"edrp_mw": True, "scr_mandatory_mw": notified, "scr_voluntary_mw": not notified}
    before = reserves.scarcity_reserve_requirement({"J": reduction}, 0, zones)
    for name, counted in counts.items():
        larger = reduction | {name: reduction[name] + more}
        after = reserves.scarcity_reserve_requirement({"J": larger}, 0, zones)
        assert after - before == (more if counted else 0)
