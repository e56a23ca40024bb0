"""What `verify` takes as a solution, what it refuses, and what it returns."""

import json

import pytest

import tariff
from tests.support.cases import unit
from tests.support.claims_and_days import (
    BIG,
    DYNAMIC,
    claim,
    energy_only,
    market,
    objections,
    over_time,
    schedule,
    sole,
    with_big,
)
from tests.support.common import write

CASE = market(energy_only("G", 100, 20), BIG)
RIGHT = with_big({"G": 100})
SERIES = CASE | {"intervals": [{}, {}, {}]}


@pytest.mark.parametrize(
    ("solution", "said"),
    [
        (claim({"G": 100}), "resource 'BIG' is missing"),
        (with_big({"G": 100, "H": 0}), "resource 'H'"),
        (RIGHT | {"online": {"H": True}}, "resource 'H'"),
        (RIGHT | {"shadow_prices": {"SP99": 0}}, "shadow price 'SP99'"),
        (RIGHT | {"other_shadow_prices": {"LINE": 0}}, "shadow price 'LINE'"),
        (RIGHT | {"schedules": {"G": {"energy_mw": 100}}}, "regulation_mw"),
        (RIGHT | {"comment": "mine"}, "comment"),
        ({"schedules": RIGHT["schedules"], "shadow_prices": {}}, "reference_price"),
    ],
)
def test_a_solution_that_lacks_a_name_or_adds_one_is_refused(solution, said):
    with pytest.raises(tariff.TariffError, match=f"the solution.*{said}"):
        tariff.verify(CASE, solution)


def test_a_refusal_names_the_solutions_file(tmp_path):
    with pytest.raises(tariff.TariffError, match=r"theirs\.json.*'BIG' is missing"):
        tariff.verify(CASE, write(tmp_path, "theirs.json", json.dumps(claim({"G": 100}))))


def test_the_other_fields_of_our_own_output_are_not_read():
    assert tariff.verify(CASE, RIGHT | {"format": 1, "cost": "any", "marginal": 3}).ok


def test_each_requirement_needs_a_shadow_price_under_either_heading():
    case = CASE | {"targets_mw": {"NYCA": {"spinning": 5}}}
    for heading in ("shadow_prices", "other_shadow_prices"):
        assert tariff.verify(case, RIGHT | {heading: {"SP3": 775}}).ok
    with pytest.raises(tariff.TariffError, match="shadow price 'SP3' is missing"):
        tariff.verify(case, RIGHT)


def test_a_scarcity_region_may_go_by_its_zones_or_its_number_but_not_by_both():
    called = [{"zones": ["J"], "requirement_mw": 5}]
    case = CASE | DYNAMIC | {"scarcity": called}
    for name in ("scarcity J", "SP10"):
        assert tariff.verify(case, RIGHT | {"shadow_prices": {"SP1": 500, name: 500}}).ok
    both = {"SP1": 500, "scarcity J": 500, "SP10": 500}
    with pytest.raises(tariff.TariffError, match="'scarcity J'"):
        tariff.verify(case, RIGHT | {"shadow_prices": both})


@pytest.mark.parametrize(
    ("case", "count", "wanted"),
    [
        (SERIES, 2, "3"),
        (SERIES, 4, "3"),
        (over_time("scuc", *CASE["resources"], loads=[500] * 2), 1, "2"),
        (over_time("rtc", *CASE["resources"]), 1, "10"),
        (over_time("rtd", *CASE["resources"]), 2, "1 or 5"),
        (over_time("rtd", *CASE["resources"], loads=[500] * 2), 1, "2"),
        (over_time("rtd", *CASE["resources"], mode="small_reserve_pickup"), 2, "1"),
    ],
)
def test_a_solution_needs_as_many_intervals_as_the_case_reports(case, count, wanted):
    with pytest.raises(tariff.TariffError, match=f"the solution: intervals .*: {wanted}$"):
        tariff.verify(case, {"intervals": [RIGHT] * count})


def test_a_series_needs_a_list_of_intervals():
    with pytest.raises(tariff.TariffError, match="intervals"):
        tariff.verify(SERIES, RIGHT)


def test_each_interval_of_a_series_is_judged_alone_and_counted_from_zero():
    claims = [RIGHT, with_big({"G": 100.2}), RIGHT | {"lbmp": {"A": 1}}]
    found = objections(SERIES, claims)
    assert [(each.interval, each.check) for each in found] == [(1, "feasible"), (2, "prices")]


@pytest.mark.parametrize(("mw", "ok"), [(100.001, True), (100.0011, False)])
def test_the_usual_tolerance_is_a_kilowatt(mw, ok):
    assert tariff.verify(CASE, with_big({"G": mw})).ok is ok


@pytest.mark.parametrize("option", ["tolerance", "gap", "time_limit"])
def test_a_negative_option_is_refused(option):
    with pytest.raises(tariff.TariffError, match=option.replace("_", " ")):
        tariff.verify(CASE, RIGHT, **{option: -1})


def test_the_edition_asked_for_replaces_the_cases():
    """The East's spinning curve went from $25 to $40 in July 2021."""
    case = CASE | {"targets_mw": {"EAST": {"spinning": 5}}}
    solution = RIGHT | {"shadow_prices": {"SP6": 25}}
    assert not objections(case, solution, edition="2019-06")
    sole(objections(case, solution), "15.4.7(b)", "$40.00", "$25.00")


def test_the_verdict_names_each_check_that_failed_once():
    claims = [with_big({"G": 0}), with_big({"G": 101}), with_big({"G": 0})]
    result = tariff.verify(SERIES, {"intervals": claims})
    assert (result.ok, result.intervals) == (False, 3)
    assert result.verdict.endswith("fails on: least cost, prices, feasible.")


def test_a_forbidden_bid_is_noted_once_without_failing_the_solution():
    wind = unit("G", 100, 20, kind="wind", minimum_mw=5)
    result = tariff.verify(SERIES | {"resources": [wind, BIG]}, {"intervals": [RIGHT] * 3})
    (note,) = result.notes
    assert result.ok and "4.4.1.2.1" in note
    assert "is feasible" in result.verdict and result.verdict.endswith(note)


def test_the_json_has_the_verdict_and_each_objection():
    result = tariff.verify(CASE, claim({"G": schedule(100), "BIG": 0}))
    written = result.to_json()
    assert (written["ok"], written["intervals"], written["verdict"]) == (False, 1, result.verdict)
    assert [(each["check"], each["section"]) for each in written["findings"]] == [
        ("feasible", "4.4.2.1")
    ]
