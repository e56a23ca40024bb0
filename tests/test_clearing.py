"""The example cases, with results worked in the manual, and judging other solutions."""

import json

import pytest

import tariff
from tariff.examples.cases import example_case
from tests.support import run, run_json, write


def case(name, **changes):
    return json.loads(example_case(name).read_text()) | changes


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
        ({"edition": "draft-2003"}, "blank"),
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


def judged(name, **changes):
    """Our solution with some values replaced; each name is a path, joined by two underscores."""
    solution = tariff.clear(case(name)).to_json()
    for path, value in changes.items():
        *parents, last = path.split("__")
        table = solution
        for key in parents:
            table = table[key]
        table[last] = value
    return {(f.check, f.section) for f in tariff.verify(case(name), solution).findings}


def test_another_optimal_schedule_is_accepted():
    assert (
        judged(
            "activation",
            schedules__CAPITAL__spinning_mw=50,
            schedules__CAPITAL__thirty_minute_mw=50,
        )
        == set()
    )


@pytest.mark.parametrize(
    ("changes", "objection"),
    [
        ({"schedules__PEAKER__spinning_mw": 1}, ("feasible", "15.4.1.2.1")),
        ({"schedules__HYDRO__spinning_mw": 31}, ("feasible", "15.4.2.1")),
        ({"schedules__COMBINED__spinning_mw": 51}, ("feasible", "15.4.2.1")),
        ({"schedules__COMBINED__energy_mw": 331}, ("feasible", "4.4.2.1")),
        ({"schedules__COMBINED__thirty_minute_mw": 60}, ("feasible", "15.4.7(k)")),
        ({"schedules__COMBINED__regulation_mw": 25}, ("feasible", "15.3.7")),
        (
            {"schedules__HYDRO__energy_mw": 569, "schedules__COMBINED__energy_mw": 331},
            ("least cost", "15.4.2.1"),
        ),
        ({"shadow_prices__SP3": 12.1}, ("prices", "15.4.5.1")),
        ({"shadow_prices__SP9": 1}, ("prices", "15.4.5.1")),
        ({"shadow_prices__SP3": 776}, ("prices", "15.4.7(a)")),
        ({"reference_price": 34}, ("prices", "15.4.5.1")),
        ({"prices__K__spinning": 18}, ("prices", "15.4.4.2")),
        ({"lbmp__J": 36}, ("prices", "17.1.1")),
    ],
)
def test_a_wrong_solution_is_faulted(changes, objection):
    assert objection in judged("ordinary", **changes)


def test_verify_from_the_command_line(tmp_path):
    ours = run_json("clear", "--example", "dynamic")
    assert (
        run(
            "clear", "--example", "dynamic", "--verify", write(tmp_path, "s.json", json.dumps(ours))
        ).exit_code
        == 0
    )
    wrong = write(tmp_path, "s.json", json.dumps(ours | {"reference_price": 0}))
    assert run("clear", "--example", "dynamic", "--verify", wrong).exit_code == 1
    partial = write(tmp_path, "s.json", json.dumps(ours | {"schedules": {}}))
    assert "'HYDRO' is missing" in run("clear", "--example", "dynamic", "--verify", partial).stderr
