"""Targets, scarcity and flow limits: how large each is, what it costs, and what it rests on."""

from fractions import Fraction

import pytest

import tariff
from tariff.clearing.case_reader import read_case
from tariff.clearing.model.requirements import reserve_cap_mw
from tariff.clearing.model.time_point import TimePoint
from tests.support.cases import unit
from tests.support.one_interval import BIG, first, statewide, tiny

DYNAMIC = {"edition": "draft-dynamic", "contingencies_mw": [100, 60]}
CALLED = {"scarcity": [{"zones": ["F"], "requirement_mw": 30}]}
SUPPLEMENTAL = statewide(thirty_minute=100) | {"supplemental_mw": {"NYCA": {"thirty_minute": 30}}}
INCREMENT = {
    "targets_mw": {"SENY": {"thirty_minute": 100, "ten_minute": 50}},
    "seny_increment_mw": 30,
}
EXPECTED = {"A": {"edrp_mw": 100, "scr_voluntary_mw": 200, "scr_mandatory_mw": 500}}


def tie(region="SENY", product="thirty_minute", **fields):
    """Zone G has no load, so the tie carries its `flow_mw`, less whatever responds there."""
    given = {"name": "TIE", "region": region, "product": product, "shift_factors": {"G": -1}}
    return given | {"flow_mw": 150, "limit_mw": 100} | fields


def point(**fields):
    case = read_case(tiny(BIG, **fields))
    return TimePoint.of(case.intervals[0], tariff.edition(case.edition), [])


def constraints(**fields):
    return {constraint.name: constraint for constraint in point(**fields).constraints}


def targets(**fields):
    return {name: constraint.target_mw for name, constraint in constraints(**fields).items()}


@pytest.mark.parametrize(
    ("fields", "expected", "note"),
    [
        (SUPPLEMENTAL, {"SP1": 70}, "leaves out its Supplemental Reserves"),
        (SUPPLEMENTAL | {"edition": "proposal-2020"}, {"SP1": 100}, None),
        (INCREMENT, {"SP7": 100, "SP8": 50}, None),
        (INCREMENT | {"edition": "2019-06"}, {"SP7": 70, "SP8": 50}, "leaves out its increment"),
        (INCREMENT | {"seny_increment_mw": 100}, {"SP7": 100, "SP8": 50}, None),
    ],
)
def test_a_part_of_a_target_counts_only_in_an_edition_that_has_it(fields, expected, note):
    assert targets(**fields) == expected
    assert [note in each for each in point(**fields).notes] == ([True] if note else [])


def test_the_parts_of_a_target_may_not_exceed_it():
    fields = INCREMENT | {"supplemental_mw": {"SENY": {"thirty_minute": 71}}}
    with pytest.raises(tariff.TariffError, match="parts exceed its target"):
        point(**fields)


@pytest.mark.parametrize(
    ("fields", "unused"),
    [
        ({"forecast_load_mw": 0}, "forecast_load_mw"),
        ({"contingencies_mw": [1], "reserve_constraints": [tie()]}, "contingencies_mw, reserve_c"),
        (DYNAMIC | {"forecast_load_mw": 0}, None),
        (DYNAMIC | statewide(spinning=1), "targets_mw for NYCA"),
        (DYNAMIC | {"supplemental_mw": {"LI": {"spinning": 0}}}, "supplemental_mw for LI"),
        (DYNAMIC | {"seny_increment_mw": 5}, "seny_increment_mw"),
        (DYNAMIC | {"seny_increment_mw": 5, "reserve_constraints": [tie("NYC")]}, "seny_incr"),
        (
            DYNAMIC
            | {"seny_increment_mw": 5, "reserve_constraints": [tie(), tie("LI", name="LI")]},
            None,
        ),
    ],
)
def test_a_field_that_the_edition_has_no_use_for_is_named(fields, unused):
    assert [unused in note for note in point(**fields).notes] == ([True] if unused else [])


@pytest.mark.parametrize(("market", "noted"), [("real_time", True), ("day_ahead", False)])
def test_availability_bids_go_unused_in_real_time(market, noted):
    bidder = BIG | {"availability_bids": {"spinning": 1}}
    notes = first(bidder, unit("FIXED", 1, bid_mode="self_committed_fixed"), market=market).notes
    assert any("15.4.3.1" in note for note in notes) == noted


@pytest.mark.parametrize(
    ("fields", "cap_mw"),
    [
        (statewide(thirty_minute=100), 100),
        (statewide(thirty_minute=100) | CALLED, 130),
        (DYNAMIC, 160),
        (DYNAMIC | CALLED, 190),
        (DYNAMIC | {"forecast_load_mw": 125}, 185),
        (DYNAMIC | {"contingencies_mw": [0, 0]}, 0),
    ],
)
def test_the_cap_on_reserve_is_the_statewide_target_with_any_scarcity(fields, cap_mw):
    """Dynamic Reserves: the two largest contingencies, and the forecast's excess."""
    made = point(**fields)
    assert reserve_cap_mw(made.interval, made.edition) == cap_mw
    assert targets(**fields).get("SP1", 0) == cap_mw


@pytest.mark.parametrize(
    ("fields", "name", "readings"),
    [
        (statewide(thirty_minute=100), "SP1", set()),
        (statewide(thirty_minute=100) | CALLED, "SP1", {"scarcity-curves"}),
        (statewide(spinning=100) | CALLED, "SP3", set()),
        (SUPPLEMENTAL | {"edition": "proposal-2020"}, "SP1", set()),
        (
            SUPPLEMENTAL | CALLED | {"edition": "proposal-2020"},
            "SP1",
            {"scarcity-curves", "supplemental-netting"},
        ),
        (CALLED, "scarcity F", set()),
        (DYNAMIC | CALLED, "scarcity F", {"dynamic-scarcity"}),
        (DYNAMIC, "SP1", set()),
        (DYNAMIC | CALLED, "SP1", {"dynamic-scarcity"}),
        (DYNAMIC | {"reserve_constraints": [tie()]}, "TIE", set()),
        (DYNAMIC | CALLED | {"reserve_constraints": [tie()]}, "TIE", {"dynamic-scarcity"}),
    ],
)
def test_a_requirement_rests_on_the_readings_of_scarcity_only_in_scarcity(fields, name, readings):
    of_scarcity = {"scarcity-curves", "supplemental-netting", "dynamic-scarcity"}
    assert of_scarcity & set(constraints(**fields)[name].readings) == readings


def test_a_scarcity_requirement_of_nothing_is_no_constraint():
    assert targets(scarcity=[{"zones": ["F"], "requirement_mw": 0}]) == {}


@pytest.mark.parametrize(
    ("short_mw", "price", "cost"),
    [(-1, 0, 0), (0, 0, 0), (1, 40, 40), (200, 40, 8000), (201, 100, 8100), (330, 175, 21375)],
)
def test_a_shortage_climbs_the_curve_from_its_cheap_end(short_mw, price, cost):
    """15.4.7(k): $40 for the first 200 MW short, $100 to 325 MW, and then $175."""
    constraint = constraints(**statewide(thirty_minute=2620))["SP1"]
    assert constraint.shortage_price(Fraction(short_mw)) == price
    assert constraint.shortage_cost(Fraction(short_mw)) == cost


@pytest.mark.parametrize(("flow_mw", "price"), [(120, 40), (130, 40), (131, 500)])
def test_a_southeastern_tie_is_short_of_its_increment_first(flow_mw, price):
    fields = DYNAMIC | {"reserve_constraints": [tie(flow_mw=flow_mw)], "seny_increment_mw": 30}
    assert first(BIG, **fields).other_shadow_prices["TIE"] == price


def test_a_city_tie_s_cheap_step_is_as_wide_as_the_relief_that_it_needs():
    """15.4.7.2(n): 50 MW over the limit at $25, and beyond them the 30 MW called at $500."""
    called = {"scarcity": [{"zones": ["J"], "requirement_mw": 30}]}
    constraint = constraints(**DYNAMIC, **called, reserve_constraints=[tie("NYC")])["TIE"]
    assert (constraint.target_mw, constraint.limit_mw) == (80, 70)
    assert [constraint.shortage_price(Fraction(mw)) for mw in (50, 51)] == [25, 500]


def test_only_the_tightest_tie_of_a_called_area_shares_its_scarcity_curve():
    ties = [tie("NYC", name="LOOSE", flow_mw=110), tie("NYC"), tie("NYC", "spinning", name="SPIN")]
    called = {"scarcity": [{"zones": ["J"], "requirement_mw": 30}]}
    made = constraints(**DYNAMIC, **called, reserve_constraints=ties)
    assert [name for name, constraint in made.items() if constraint.includes] == ["TIE"]


@pytest.mark.parametrize(
    ("product", "start_minutes", "relieves"),
    [("thirty_minute", 30, True), ("ten_minute", 10, True), ("ten_minute", 30, False)],
)
def test_a_tie_counts_only_reserve_that_is_quick_enough(product, start_minutes, relieves):
    inside = unit("INSIDE", 500, online=False, start_minutes=start_minutes, zone="G")
    result = first(BIG, inside, **DYNAMIC, reserve_constraints=[tie(product=product)])
    assert result.shortages.get("TIE", 0) == (0 if relieves else 50)


@pytest.mark.parametrize(
    ("call", "requirement_mw"),
    [
        ({"available_mw": 0}, 300),
        ({"available_mw": 40}, 260),
        ({"available_mw": 40, "notified_zones": ["A"]}, 560),
    ],
)
def test_an_activation_is_sized_by_what_is_expected_less_what_is_available(call, requirement_mw):
    result = first(BIG, **CALLED, activations=[{"expected": EXPECTED} | call])
    assert result.shortages["scarcity A"] == requirement_mw and result.shortages["scarcity F"] == 30


@pytest.mark.parametrize(
    ("fields", "available_mw"),
    [
        ({}, 30),  # 1 MW a minute, from the 30th minute to the 60th
        ({"uol_n_mw": 50}, 10),
        ({"uol_n_mw": 40}, 0),
        ({"online": False, "start_minutes": 30}, 0),
        ({"online": False, "start_minutes": 31}, 100),
        ({"online": False, "start_minutes": 60}, 100),
        ({"online": False, "start_minutes": 61}, 0),
        ({"online": False}, 0),
        ({"kind": "storage", "minimum_mw": -50}, 10),  # withdrawing, it is still below 0 at 30
        ({"zone": "B"}, 0),
        ({"bid_mode": "iso_committed_fixed"}, 0),
        ({"kind": "wind", "minimum_mw": 0}, 0),
        ({"in_nyca": False}, 0),
        ({"energy_bid": []}, 0),
    ],
)
def test_available_capacity_is_what_takes_over_30_minutes_and_at_most_60(fields, available_mw):
    """2.1. The unit is dear, so the run before leaves it at its minimum."""
    slow = unit("SLOW", 100, 900, response_rate=1, minimum_mw=10) | fields
    members = [{}, {"activations": [{"expected": EXPECTED}]}]
    chain = tariff.clear(
        tiny(BIG | {"zone": "C", "response_rate": 100}, slow, run="rtd", intervals=members)
    )
    (called,) = (each for each in chain.intervals[1].requirements if each.name == "scarcity A")
    assert called.target_mw == 300 - available_mw
