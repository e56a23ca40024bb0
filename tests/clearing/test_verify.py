"""Judging another engine's solution."""

import json

import pytest

import tariff
from tests.support.cases import case, unit
from tests.support.common import run, run_json, write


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
        ({"prices__A__thirty_minute": 3.02}, ("prices", "15.4.5.1")),
        ({"resource_prices__HYDRO__spinning": 999}, ("prices", "15.4.5.1")),
        ({"resource_prices__HYDRO__lbmp": 20}, ("prices", "17.1.1")),
        ({"regulation_prices__capacity": 7}, ("prices", "15.3.4.1")),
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


def test_a_misspelt_field_is_refused():
    with pytest.raises(tariff.TariffError, match="price"):
        judged("ordinary", price={"A": {"spinning": 999}})


def test_idle_resources_do_not_widen_the_tolerance():
    fleet = [
        unit("BIG", 500, 40),
        *(unit(f"OFF {i}", 10, online=False, start_minutes=60) for i in range(50)),
    ]
    given = {"format": 1, "market": "real_time", "load_mw": {"A": 100}, "resources": fleet}
    solution = tariff.clear(given).to_json()
    solution["schedules"]["BIG"]["energy_mw"] = "99.99"
    assert [f.section for f in tariff.verify(given, solution).findings] == ["4.4.2.1"]


def test_between_two_steps_an_unscheduled_bid_may_set_the_regulation_price():
    """25 MW short is the edge of the $25 step. One MW more would cost NEXT's $100 + 8 x $0.25."""
    unit = {"zone": "A", "uol_n_mw": 100, "minimum_mw": 0, "response_rate": 5}
    unit["energy_bid"] = [{"up_to_mw": 100, "price": 20}]
    case = {"format": 1, "market": "real_time", "load_mw": {"A": 100}, "movement_multiplier": 8}
    case["regulation_target_mw"] = 30
    case["resources"] = [
        unit | {"name": "FULL", "regulation": {"mw": 5, "capacity_bid": 1}},
        unit | {"name": "NEXT", "regulation": {"mw": 5, "capacity_bid": 100, "movement_bid": 0.25}},
    ]
    solution = tariff.clear(case).to_json()
    solution["other_shadow_prices"]["regulation"] = 102
    for movement, ok in (("0.25", True), ("0.5", False)):
        solution["regulation_prices"] = {"capacity": 100, "movement": movement}
        assert tariff.verify(case, solution).ok == ok
