"""Which readings an answer is said to depend on. Each pair is a corner, and a plain case."""

import re

import pytest

import tariff
from tariff.catalog.reliance import ONLY_WHERE, readings_relied_on
from tariff.catalog.rules import RULES
from tariff.ground.resources import Resource
from tariff.ground.rulebook import readings, rests_on
from tariff.reserves.allowances import allowance, applicable_upper_limit, wind_eligibility
from tariff.testing import check
from tests.support.common import ROOT

LEVEL = {"response_rate": 2, "upper_limit_mw": 90}
SUM = {f"{name}_mw": 5 for name in ("regulation", "spinning", "ten_minute", "thirty_minute")}
GENERATOR = {"kind": "generator", "bid_mode": "iso_committed_flexible", "online": True}
FIXED = {"bid_mode": "iso_committed_fixed"}


def relied_on(rule, given, edition="2021-07"):
    trace = tariff.evaluate(rule, given, edition).trace
    return readings_relied_on(trace, tariff.edition(edition))


@pytest.mark.parametrize(
    ("rule", "reading", "plain", "corner"),
    [
        (
            "maximum_reserve_level",
            "thirty-on-top-of-spinning",
            LEVEL | {"reserve": "spinning"},
            {"reserve": "thirty_minute_synchronized"},
        ),
        (
            "capacity_headroom",
            "withdrawal-is-negative",
            SUM | {"energy_mw": 0, "upper_limit_mw": 50},
            {"energy_mw": -1},
        ),
        (
            "non_synchronized_product",
            "one-non-synchronized-product",
            {"start_minutes": 11, "offered": ["thirty_minute"]},
            {"start_minutes": 10},
        ),
        (
            "regulation_demand_curve_price",
            "step-edges",
            {"quantity_mw": 224, "target_mw": 250},
            {"quantity_mw": 225},
        ),
        (
            "self_supply_charge",
            "self-supply",
            {"charge": 10, "market_value": 10, "qualifies": True},
            {"market_value": 11},
        ),
        (
            "energy_bid_well_formed",
            "rising-bids",
            {"bid": [{"up_to_mw": 1, "price": 5}, {"up_to_mw": 2, "price": 4}]},
            {"bid": [{"up_to_mw": 1, "price": 5}, {"up_to_mw": 2, "price": 5}]},
        ),
        (
            "forecast_pass_cost",
            "forecast-pass",
            {"start_up_bid": 0, "minimum_generation_bid": 9, "minimum_mw": 1, "first_pass_lbmp": 9},
            {"first_pass_lbmp": 10},
        ),
    ],
)
def test_a_reading_is_named_only_where_it_decides(rule, reading, plain, corner):
    assert relied_on(rule, plain) == ()
    assert relied_on(rule, plain | corner) == (reading,)


@pytest.mark.parametrize(
    ("resource", "edition", "named"),
    [
        ({}, "2021-07", ()),
        ({"kind": "storage"}, "2021-07", ("resource-kinds",)),
        ({"kind": "storage", "in_nyca": False}, "2021-07", ()),
        ({"meets_iso_procedures": False}, "2021-07", ("resource-kinds",)),
        ({"kind": "btm_aggregate"}, "2021-07", ()),
        ({"kind": "btm_aggregate"}, "2016-06", ("resource-kinds",)),
        ({"kind": "demand_side", "start_minutes": 5}, "2021-07", ()),
        ({"kind": "demand_side", "local_generator": "conventional"}, "2021-07", ()),
        ({"kind": "demand_side", "start_minutes": None}, "2021-07", ("resource-kinds",)),
        (FIXED, "2021-07", ()),
        (FIXED, "draft-2003", ("fixed-modes",)),
        (FIXED | {"kind": "demand_side"}, "2021-07", ("fixed-modes",)),
    ],
)
def test_the_text_is_plain_about_an_ordinary_generator(resource, edition, named):
    given = {"resource": GENERATOR | resource, "reserve": "spinning"}
    assert relied_on("reserve_eligibility", given, edition) == named


def test_an_allowance_carries_its_readings():
    edition = tariff.edition("2021-07")
    running = Resource(**GENERATOR, start_minutes=10)
    off_line = Resource(**GENERATOR | {"online": False}, start_minutes=10)
    assert allowance(running, "spinning", 2, 90, edition).level_readings == ()
    assert allowance(running, "thirty_minute", 2, 90, edition).level_readings == (
        "thirty-on-top-of-spinning",
    )
    second = allowance(off_line, "thirty_minute", 2, 90, edition, offered=["ten_minute"])
    assert second.eligibility.readings == ("one-non-synchronized-product",)
    assert wind_eligibility("spinning").readings == ("availability-bids",)


def test_uol_e_is_needed_only_in_an_emergency():
    edition = tariff.edition("2021-07")
    assert applicable_upper_limit(90, None, False, edition) == 90
    assert applicable_upper_limit(90, 95, False, edition) == 90
    assert applicable_upper_limit(90, 95, True, edition) == 95
    with pytest.raises(tariff.TariffError, match="needs uol_e_mw"):
        applicable_upper_limit(90, None, True, edition)


def test_each_condition_is_for_a_reading_that_its_rule_has():
    assert [key for key in ONLY_WHERE if key[1] not in RULES[key[0]].readings] == []


def test_every_reading_that_the_code_names_is_recorded():
    """A misspelt name would otherwise show only when its finding arose."""
    source = "".join(path.read_text() for path in (ROOT / "tariff").rglob("*.py"))
    first_words = {name.split("-")[0] for name in readings()}
    hyphenated = set(re.findall(r'"([a-z]+(?:-[a-z]+)+)"', source))
    named = {name for name in hyphenated if name.split("-")[0] in first_words}
    assert named - readings().keys() <= {"day-ahead", "real-time"}


def test_the_sentence_gives_each_reading_s_evidence():
    assert rests_on(()) == ""
    assert rests_on(("time-factor", "rounding")) == (
        "This rests on our readings time-factor (evidence: real data), "
        "rounding (evidence: the text alone)."
    )


def level_with(spinning_minutes, thirty_minutes):
    def level(reserve, response_rate, upper_limit_mw):
        minutes = {"spinning": spinning_minutes, "thirty_minute_synchronized": thirty_minutes}
        if reserve not in minutes:
            return upper_limit_mw
        return min(response_rate * minutes[reserve], upper_limit_mw)

    return level


def test_an_engine_that_departs_only_from_our_reading_is_told_so():
    with pytest.raises(AssertionError) as failed:
        check("maximum_reserve_level", level_with(10, 30))
    said = str(failed.value)
    assert "departs from our reading of MST 15.4.2.1" in said
    assert "thirty-on-top-of-spinning" in said and "The text alone" in said


def test_an_engine_that_departs_from_the_plain_text_gets_no_such_excuse():
    with pytest.raises(AssertionError) as failed:
        check("maximum_reserve_level", level_with(15, 20))
    assert "departs from MST 15.4.2.1" in str(failed.value)
    assert "reading" not in str(failed.value)
