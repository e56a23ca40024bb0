"""Whether the prices that a solution posts follow from its own shadow prices."""

import pytest

import tariff
from tests.support.cases import unit
from tests.support.claims_and_days import BIG, DYNAMIC, market, objections, schedule, sole, with_big

LINE = {"name": "LINE", "limit_mw": 0, "shift_factors": {"B": 0.5, "PIER": -1}}
CASE = market(
    unit("G", 10, 90, bus="PIER"),
    BIG,
    targets_mw={"NYCA": {"spinning": 10, "ten_minute": 10}},
    transmission_limits=[LINE],
)
SHADOW = {"SP2": 2, "SP3": 5, "LINE": 8}


def misposted(case=CASE, shadow=SHADOW, **posted):
    solution = with_big({"G": schedule(spinning=10)}, shadow=shadow, **posted)
    return objections(case, solution, "prices", "shadow prices give")


@pytest.mark.parametrize(
    ("product", "inside", "outside", "due"),
    [
        ("spinning", 7.015, 7.016, "$7.00"),
        ("spinning", 6.985, 6.984, "$7.00"),
        ("ten_minute", 2.01, 2.011, "$2.00"),
        ("thirty_minute", 0.005, 0.006, "$0.00"),
    ],
)
def test_a_reserve_price_may_be_out_by_half_a_cent_for_itself_and_for_each_shadow_price(
    product, inside, outside, due
):
    assert not misposted(prices={"C": {product: inside}})
    found = misposted(prices={"C": {product: outside}})
    assert sole(found, "15.4.6.1", f"Zone C {product}", f"${outside}", due).readings == ()


@pytest.mark.parametrize(
    ("zone", "inside", "outside", "due"),
    [("A", 50.01, 50.011, "$50.00"), ("B", 46.0125, 46.013, "$46.00"), ("K", 49.99, 49.989, "$50")],
)
def test_an_lbmp_may_be_out_by_a_cent_and_half_a_cent_for_each_unit_of_shift_factor(
    zone, inside, outside, due
):
    assert not misposted(lbmp={zone: inside})
    sole(misposted(lbmp={zone: outside}), "17.1.1", f"Zone {zone} LBMP", f"${outside}", due)


def test_a_resource_is_paid_the_price_of_its_bus():
    assert not misposted(resource_prices={"G": {"lbmp": 58.015, "spinning": 7}})
    sole(misposted(resource_prices={"G": {"lbmp": 50}}), "17.1.1", "G LBMP", "$50.00", "$58.00")


def test_a_price_for_a_resource_that_the_case_lacks_is_refused():
    with pytest.raises(tariff.TariffError, match="resource 'H'"):
        misposted(resource_prices={"H": {"lbmp": 50}})


def test_long_islands_reserve_price_is_judged_under_its_settlement_rule():
    case = CASE | {"targets_mw": {"LI": {"spinning": 10}}}
    found = misposted(case, {"SP15": 25, "LINE": 0}, prices={"K": {"spinning": 25}})
    sole(found, "15.4.4.2", "Zone K spinning", "$25.00", "$0.00")


@pytest.mark.parametrize(("price", "count"), [(-0.001, 0), (0, 1), (0.5, 1)])
def test_postings_are_judged_only_if_no_shadow_price_is_negative(price, count):
    assert len(misposted(shadow=SHADOW | {"LINE": price}, lbmp={"A": 1})) == count


CITY = {"name": "CITY", "region": "NYC", "product": "spinning", "limit_mw": 9, "shift_factors": {}}
CONSTRAINED = {"reserve_constraints": [CITY]}
CALLED = {"scarcity": [{"zones": ["B"], "requirement_mw": 5}]}


@pytest.mark.parametrize(
    ("more", "shadow", "readings"),
    [
        ({}, {}, ()),
        (CONSTRAINED, {"CITY": 0}, ("dynamic-constraints", "dynamic-cascading")),
        (CALLED, {"SP1": 0, "scarcity B": 0}, ("dynamic-scarcity",)),
    ],
)
def test_dynamic_reserves_has_no_island_rule_and_names_the_readings_in_play(more, shadow, readings):
    case = market(unit("G", 10, 90), BIG, **DYNAMIC, **more)
    found = misposted(case, shadow, prices={"K": {"spinning": 3}})
    assert sole(found, "15.4.6.1", "Zone K spinning", "$3.00", "$0.00").readings == readings


def test_the_zonal_formulas_need_no_reading_even_in_scarcity():
    case = market(unit("G", 10, 90), BIG, **CONSTRAINED, **CALLED)
    found = misposted(case, {"SP1": 0, "scarcity B": 0}, prices={"A": {"spinning": 3}})
    assert sole(found, "15.4.6.1").readings == ()
