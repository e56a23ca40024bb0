"""The example cases, with results worked in the manual, and small cases of our own."""

import json
from fractions import Fraction

import pytest

import tariff
from tests.support.cases import case, unit
from tests.support.common import run, run_json, write


def cleared(name, edition=None, **changes):
    return tariff.clear(case(name, **changes), edition=edition).intervals[0]


def three(prices):
    return tuple(prices.values())


def test_deep_shortage_clears_at_the_prices_of_2022_12_24():
    prices = run_json("clear", "--example", "shortage")["prices"]
    assert prices["J"] == {"spinning": "3680", "ten_minute": "2865", "thirty_minute": "1315"}
    assert prices["K"] == prices["G"]


def test_an_ordinary_hour():
    result = cleared("ordinary")
    assert (result.lbmp["J"], three(result.prices["J"])) == (35, (17, 5, 3))
    assert result.regulation_prices == {"capacity": 6}
    hydro = result.marginal[0]
    assert (hydro.resource, hydro.bid, hydro.lost_opportunity_cost) == ("HYDRO", 2, 15)


def test_an_activation_prices_zone_f_alone():
    result = cleared("activation")
    assert {zone: three(p) for zone, p in result.prices.items() if any(p.values())} == {
        "F": (60, 60, 60)
    }
    assert (
        cleared("activation", scarcity=[{"zones": ["F"], "requirement_mw": 200}]).prices["F"][
            "thirty_minute"
        ]
        == 500
    )


def test_a_locational_constraint_under_both_editions():
    document = run_json("clear", "--example", "dynamic", "--compare", "2021-07")
    assert (three(document["prices"]["J"]), document["lbmp"]["J"]) == (("10", "9", "1"), "28")
    assert (three(document["compared"]["prices"]["J"]), document["compared"]["lbmp"]["J"]) == (
        ("9", "9", "1"),
        "20",
    )
    assert "$10.00 -> $9.00" in run("clear", "--example", "dynamic", "--compare", "2021-07").stdout


def test_a_locational_constraint_is_capped_by_its_curve():
    fleet = case("dynamic")["resources"][:2]
    fleet[1]["energy_bid"][0]["price"] = 100
    result = cleared("dynamic", resources=fleet)
    assert (result.other_shadow_prices, result.shortages) == (
        {"CITY IMPORT": 25},
        {"CITY IMPORT": 120},
    )


LINE = {"name": "WEST TO EAST", "limit_mw": 200, "shift_factors": dict.fromkeys("FGHIJK", -1)}


def test_a_transmission_limit_separates_lbmps():
    """A western MW costs the bid of $20, and $2 of margin on 30-minute reserve."""
    result = cleared("ordinary", transmission_limits=[LINE])
    assert (result.lbmp["A"], result.lbmp["J"], result.schedules["HYDRO"]["energy_mw"]) == (
        22,
        35,
        500,
    )
    short = cleared(
        "ordinary", transmission_limits=[LINE | {"limit_mw": 0}], transmission_shortage_cost=4000
    )
    assert short.lbmp["J"] - short.lbmp["A"] == 4000


def test_a_limit_with_room_to_spare_changes_no_lbmp():
    loose = LINE | {"name": "LOOSE", "limit_mw": 10_000}
    result = cleared("ordinary", transmission_limits=[LINE, loose])
    assert (result.lbmp["A"], result.lbmp["J"]) == (22, 35)


def test_a_requirement_met_exactly_takes_the_lowest_price_that_supports_it():
    assert cleared("ordinary", targets_mw={"NYCA": {"spinning": 50}}).shadow_prices["SP3"] == 4


def test_a_missing_availability_bid_rejects_the_whole_bid():
    fleet = case("ordinary")["resources"]
    del fleet[0]["availability_bids"]
    result = cleared("ordinary", resources=fleet, load_mw={"A": 300})
    assert not any(result.schedules["HYDRO"].values()) and "HYDRO is left out" in result.notes[0]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"load_mw": {"J": 1151}}, "above the 1150 MW offered on line"),
        ({"load_mw": {"J": 99}}, "below the 100 MW of minimum generation"),
        ({"transmission_limits": [LINE | {"limit_mw": 10}]}, "overloading 'WEST TO EAST' by 40 MW"),
        ({"transmission_limits": [LINE | {"shift_factors": {"Z": 1}}]}, "unknown bus"),
        ({"resources": case("ordinary")["resources"][:1] * 2}, "two resources are named 'HYDRO'"),
        ({"resources": [{"name": "U"}]}, "resources[0].zone: is missing"),
        ({"scarcity": [{"zones": ["F"], "requirement_mw": 1}]}, "only in real time"),
        ({"movement_multiplier": None}, "needs movement_multiplier"),
        ({"targets_mw": {"NYCA": {"spinning": 1e30}}}, "too large"),
        ({"edition": "draft-2003"}, "does not have maximum reserve levels"),
        ({"edition": "draft-dynamic"}, "contingencies_mw"),
        ({"loads": 1}, "unknown field 'loads'"),
        ({"intervals": [{}, {"load_mw": {"J": 5000}}]}, "intervals[1]: the load"),
    ],
)
def test_a_case_that_cannot_be_met_names_the_cause(tmp_path, changes, message):
    result = run("clear", write(tmp_path, "case.json", json.dumps(case("ordinary", **changes))))
    assert result.exit_code == 2 and "case.json" in result.stderr and message in result.stderr


def test_a_series_is_written_for_audit_and_settle(tmp_path):
    times = [f"2024-07-16T{10 + m // 60}:{m % 60:02}" for m in range(5, 65, 5)]
    series = case(
        "ordinary", intervals=[{}, *({"market": "real_time", "time": time} for time in times)]
    )
    assert (
        len(
            run_json("clear", write(tmp_path, "c.json", json.dumps(series)), "--out", tmp_path)[
                "intervals"
            ]
        )
        == 13
    )
    audit = tariff.audit(tmp_path / "prices", activations=tmp_path / "activations.csv")
    assert (audit.intervals, audit.findings) == (13, ())
    settled = tariff.settle(
        tmp_path / "day-ahead.csv", tmp_path / "real-time.csv", tmp_path / "prices"
    )
    assert (settled.totals["HYDRO"]["day_ahead"], settled.totals["PEAKER"]["day_ahead"]) == (
        30 * 17,
        70 * 5,
    )


def test_a_second_market_is_written_beside_the_first(tmp_path):
    tariff.clear(case("ordinary")).write_files(tmp_path)
    times = [{"time": f"2024-07-16T{10 + m // 60}:{m % 60:02}"} for m in range(5, 65, 5)]
    tariff.clear(case("ordinary", market="real_time", intervals=times)).write_files(tmp_path)
    files = (tmp_path / name for name in ("day-ahead.csv", "real-time.csv", "prices"))
    assert tariff.settle(*files).totals["HYDRO"]["day_ahead"] == 30 * 17


def small(*resources, **more):
    given = {"format": 1, "market": "real_time", "load_mw": {"A": 300}, "resources": resources}
    return tariff.clear(given | more).intervals[0]


def splits(result):
    return [(m.resource, m.product, m.bid, m.lost_opportunity_cost) for m in result.marginal]


def test_a_regulator_that_has_run_out_of_range_is_not_marginal():
    """NARROW can give only half of its 20 MW. CHEAP gives the rest, and forgoes $40 - $20."""
    result = small(
        unit("CHEAP", 200, 20, regulation={"mw": 50, "capacity_bid": 1, "movement_bid": 0.1}),
        unit("NARROW", 20, 40, regulation={"mw": 50, "capacity_bid": 2, "movement_bid": 1}),
        unit("BIG", 500, 40),
        regulation_target_mw=30,
        movement_multiplier=10,
    )
    assert result.regulation_prices == {"capacity": 21, "movement": Fraction("0.1")}
    assert splits(result) == [("CHEAP", "regulation", 2, 20)]


def test_a_unit_that_must_run_higher_to_regulate_forgoes_half_of_each_margin():
    """2 MW less spinning is 1 MW of regulation at $25 and 1 MW of energy at a loss of $10."""
    result = small(
        unit("LOW", 100, 50, regulation={"mw": 100, "capacity_bid": 0}),
        unit("BIG", 500, 40, response_rate=0),
        regulation_target_mw=40,
        targets_mw={"NYCA": {"spinning": 40}},
    )
    assert splits(result)[0] == ("LOW", "spinning", 0, Fraction("7.5"))


def test_a_unit_may_forgo_a_worse_reserve():
    """A MW of spinning from PEAKER costs it a MW of 30-minute, at $4 less its bid of $1."""
    bids = {"spinning": 3, "thirty_minute": 1}
    result = small(
        unit("PEAKER", 100, availability_bids=bids),
        unit("BIG", 500, 40, availability_bids={"spinning": 50, "thirty_minute": 4}),
        market="day_ahead",
        targets_mw={"NYCA": {"ten_minute": 60, "thirty_minute": 120}},
    )
    assert splits(result) == [("PEAKER", "spinning", 3, 3), ("BIG", "thirty_minute", 4, 0)]


OFFER = {"mw": 10, "capacity_bid": 1}


def test_storage_with_no_energy_bid_idles_and_can_regulate():
    battery = unit("B", 20, kind="storage", minimum_mw=-20, regulation=OFFER)
    result = small(unit("BIG", 500, 40), battery, regulation_target_mw=10)
    assert (result.schedules["B"]["energy_mw"], result.schedules["B"]["regulation_mw"]) == (0, 10)


@pytest.mark.parametrize(
    ("changes", "note"),
    [
        ({"regulation": OFFER}, "no room to regulate down"),
        ({"regulation": OFFER | {"disqualified": True}}, "15.3.3(c)"),
    ],
)
def test_a_regulation_offer_that_cannot_be_taken_gets_a_note(changes, note):
    result = small(unit("BIG", 500, 40), unit("U", 20, **changes), regulation_target_mw=10)
    assert result.shortages == {"regulation": 10} and note in result.notes[0]


def test_inputs_that_an_edition_does_not_use_are_named():
    unused = {"supplemental_mw": {"NYC": {"spinning": 5}}, "forecast_load_mw": 500}
    assert small(unit("BIG", 500, 40), edition="2016-06", **unused).notes == (
        "Not used in 2016-06: supplemental_mw for NYC, forecast_load_mw.",
    )


def test_a_bus_cannot_have_another_zones_name():
    with pytest.raises(tariff.TariffError, match="another zone's name"):
        small(unit("BIG", 500, 40, bus="J"))


def test_a_flow_limit_reports_its_flow():
    """Zone J's 100 MW and 20 MW of 10-minute reserve all flow from A, so the $25 cap is reached."""
    limit = {"name": "X", "region": "NYC", "product": "ten_minute", "limit_mw": 50}
    result = small(
        unit("BIG", 500, 40),
        load_mw={"J": 100},
        edition="draft-dynamic",
        contingencies_mw=[20, 10],
        reserve_constraints=[limit | {"shift_factors": {"A": 1}}],
    )
    flow = result.requirements[-1]
    assert (flow.limit_mw, flow.flow_mw, flow.shadow_price) == (50, 120, 25)


@pytest.mark.parametrize(
    ("product", "contingencies", "note"),
    [("ten_minute", [100, 80], "Cascading"), ("thirty_minute", [0, 0], "negative")],
)
def test_what_a_positive_shift_factor_does_to_prices_gets_a_note(product, contingencies, note):
    limit = {"name": "X", "region": "NYC", "product": product, "limit_mw": 50}
    result = small(
        unit("U", 300, 20, response_rate=1),
        unit("V", 180, 30, zone="J", response_rate=50),
        load_mw={"A": 50, "J": 100},
        edition="draft-dynamic",
        contingencies_mw=contingencies,
        reserve_constraints=[limit | {"shift_factors": {"A": 1}}],
    )
    assert any(note in each for each in result.notes)
