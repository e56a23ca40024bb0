"""Calling rules from Python: what they take, what they refuse and what they cite."""

from decimal import Decimal
from fractions import Fraction

import pytest

import tariff
from tariff import energy, regulation, reserves
from tariff.catalog.protocol import comparable
from tariff.reserves import balancing_payment
from tests.support.common import write


@pytest.mark.parametrize("kind", [str, float, Decimal, Fraction])
def test_any_kind_of_number_is_read_exactly(kind):
    assert balancing_payment(0, kind("12.345"), kind("7.33"), seconds=3600) == Fraction("90.48885")


@pytest.mark.parametrize("bad", [None, True, "", "ten", float("nan"), "1e99999999", "1/0", [1], -1])
def test_anything_else_is_an_error(bad):
    with pytest.raises(tariff.TariffError, match="^real_time_mw: "):
        balancing_payment(0, bad, 1, 300)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: energy.economic_operating_point(1, 0, [], 0), "at least one step"),
        (lambda: reserves.scarcity_reserve_requirement({}, 0, []), "at least one zone"),
        (lambda: reserves.under_forecast_cover([], edition="proposal-2020"), "at least one"),
        (
            lambda: reserves.capacity_headroom("-0.1", 0, 0, 0, 0, 9, edition="2019-06"),
            "withdrawal",
        ),
        (
            lambda: reserves.demand_curve("NYCA", "thirty_minute", 1, edition="draft-dynamic"),
            "contingencies",
        ),
        (lambda: reserves.demand_curve("LI", "spinning", 1, edition="draft-2003"), "blank"),
        (
            lambda: reserves.demand_curve(
                "LI",
                "spinning",
                1,
                0,
                0,
                [{"zones": ["K"], "requirement_mw": 1}],
                edition="draft-2003",
            ),
            "no scarcity",
        ),
        (
            lambda: reserves.guarantee_triggered("iso_committed_flexible", 2, 1),
            "Attachments C and J",
        ),
        (
            lambda: energy.proxy_pricing_rule("24065", "none", "import", "dynamic"),
            "to be determined",
        ),
    ],
)
def test_a_refusal_says_why(call, message):
    with pytest.raises(tariff.TariffError, match=message):
        call()


def test_the_least_amounts_are_accepted():
    assert reserves.capacity_headroom(0, 0, 0, 0, 0, 9, edition="2019-06") == 9
    assert regulation.limited_storage_energy_settlement(3, 1, [{"lbmp": 7, "seconds": 1}]) == 14
    at_40 = {"lower_mw": 40, "upper_mw": 40}
    assert energy.second_pass_limits(at_40, 40, 40, 40, 2, 40, 40, 5).upper_mw == 40


@pytest.mark.parametrize(
    ("bus", "section"), [("HQ_GEN_IMPORT", "17.1.6.3.2"), ("NPX_GEN_CSC", "17.1.6.4.3")]
)
def test_a_proxy_rule_cites_its_table(bus, section):
    given = {"bus": bus, "constraint": "interface_atc", "direction": "import"}
    assert section in tariff.evaluate("proxy_pricing_rule", given).sections


@pytest.mark.parametrize(
    ("edition", "rtd_pass", "superseded"),
    [("2016-06", 3, False), ("2019-06", 3, True), ("2019-06", 2, False)],
)
def test_the_third_pass_says_where_it_is_superseded(edition, rtd_pass, superseded):
    given = {"rtd_pass": rtd_pass, "committed": False, "starts_in_ten_minutes": True}
    notes = tariff.evaluate("fixed_block_treatment", given, edition).notes
    assert any("known to be superseded" in note for note in notes) == superseded


DEMAND = {
    "kind": "demand_side",
    "bid_mode": "iso_committed_flexible",
    "online": True,
    "start_minutes": 5,
}


def test_eligibility_gives_its_reason():
    assert reserves.reserve_eligibility(DEMAND, "spinning").reason == "it meets every condition"
    assert (
        "disqualified"
        in reserves.reserve_eligibility(DEMAND | {"disqualified": True}, "spinning").reason
    )
    answers = [
        regulation.regulation_eligibility(DEMAND["bid_mode"], True, True, agc)
        for agc in (True, False)
    ]
    assert [answer.reason for answer in answers] == [
        "it meets every condition",
        "it cannot follow AGC",
    ]


def test_demand_is_held_only_to_the_conditions_that_name_it():
    """15.4.1.2.3(i) asks a dispatchable range of generators alone; 2003 sets demand no time."""
    idle = DEMAND | {"in_dispatchable_range": False}
    assert reserves.reserve_eligibility(idle, "thirty_minute_synchronized").eligible
    assert reserves.reserve_eligibility(
        DEMAND | {"start_minutes": 45}, "spinning", edition="draft-2003"
    ).eligible


def what_if(tmp_path, base, *lines):
    return write(tmp_path, "e.toml", "\n".join(["format = 1", f'extends = "{base}"', *lines]))


def test_a_users_curve_is_taken_as_written(tmp_path):
    east = "curves.EAST.thirty_minute = { price = 0.5, steps = [{ short_mw = 100, price = 60 }] }"
    path = what_if(tmp_path, "2021-07", east)
    for zones, steps in (
        ("A", [(1100, 60), (1200, 0.5)]),
        ("FGHIJK", [(300, 500), (1100, 60), (1500, 0.5)]),
    ):
        called = [{"zones": list(zones), "requirement_mw": 300}]
        found = reserves.demand_curve("EAST", "thirty_minute", 1200, scarcity=called, edition=path)
        assert [(step.up_to_mw, step.price) for step in found] == steps


@pytest.mark.parametrize("scarcity_mw", [None, 0])
def test_a_users_dynamic_curve_is_taken_as_written(tmp_path, scarcity_mw):
    lines = "dynamic.last_price = 0.5", "curves.NYCA.thirty_minute.scarcity_floor = 0"
    path = what_if(tmp_path, "draft-dynamic", *lines)
    assert reserves.dynamic_demand_curve_price(20, [10, 10], 0, 0, scarcity_mw, edition=path) == 0.5


def test_a_dynamic_curve_with_no_scarcity_floor_keeps_its_prices(tmp_path):
    steps = "first_price = 750, steps = [], last_price = 40"
    path = what_if(tmp_path, "draft-2003", f"dynamic = {{ {steps}, second_contingency_share = 1 }}")
    assert reserves.dynamic_demand_curve_price(25, [10, 10], 0, 0, 5, edition=path) == 40


def test_a_users_provisions_are_followed(tmp_path):
    path = what_if(tmp_path, "2021-07", "storage.levels_capped_at_upper_limit = false")
    assert reserves.maximum_reserve_level("spinning", 5, 20, edition=path) == 50
    path = what_if(tmp_path, "proposal-2020", "supplemental.growth_mw = 1")
    assert reserves.supplemental_review_triggered(4001, 4000, [], False, edition=path)
    path = what_if(tmp_path, "2021-07", "energy.unscheduled_flow_days = 1")
    assert energy.expected_unscheduled_flow([10, 30], edition=path) == 30
    path = what_if(tmp_path, "2021-07", "energy.unscheduled_flow_days = 0")
    with pytest.raises(tariff.TariffError, match="days"):
        energy.expected_unscheduled_flow([10, 30], edition=path)


@pytest.mark.parametrize("scarcity", [[], [{"zones": ["F"], "requirement_mw": 1}]])
def test_a_curve_names_the_scarcity_reading_only_in_scarcity(scarcity):
    given = {"region": "EAST", "product": "thirty_minute", "target_mw": 9, "scarcity": scarcity}
    assert ("scarcity-curves" in tariff.evaluate("demand_curve", given).readings) == bool(scarcity)


def test_a_scarcity_mapping_is_its_clause_and_shadow_price():
    mapping = reserves.scarcity_mapping(["F"])
    assert mapping.separate and "separate" not in repr(mapping)
    assert comparable(mapping).keys() == {"clause", "shadow_price"}
