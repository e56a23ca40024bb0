"""Whole systems, written blind: they pass their scenarios, and fail with each planted mistake."""

import csv
import json
import sys
import tempfile
from collections import Counter
from fractions import Fraction
from pathlib import Path

import pytest

import tariff
from tariff.testing import check_clearing, check_settlement
from tests.blind import market_engine, settlement_program
from tests.support.common import run, run_json

# Each mistake: the text, what replaces it, and something that the failure must say.
BILLING = {
    "300 seconds": (
        "Fraction((end - start).seconds, 3600)",
        "Fraction(1, 12)",
        "taken as 300 seconds",
    ),
    "the next hour's award": ("end - timedelta(seconds=1)", "end", "got error"),
    "daylight time all year": ('"EST": "-0500"', '"EST": "-0400"', "spring-clock-change"),
    "Long Island at HUD VL": ('"K": "LONGIL"', '"K": "HUD VL"', "long-island-scarcity"),
    "the city at HUD VL": ('"J": "N.Y.C."', '"J": "HUD VL"', "another location"),
    "half to even": (
        "int(abs(amount) * 100 + Fraction(1, 2))",
        "round(abs(amount) * 100)",
        "rounds otherwise",
    ),
    "no charge for a shortfall": (
        "deviation * Fraction",
        "max(deviation, 0) * Fraction",
        "15.4.6.3",
    ),
    "no tenth on the charge": ("Fraction(11, 10)", "Fraction(1)", "15.3.5.4.2"),
}
CLEARING = {
    "the old $25": (
        "{THIRTY: 40, TEN: 775, SPIN: 40}",
        "{THIRTY: 40, TEN: 775, SPIN: 25}",
        "15.4.7(b)",
    ),
    "a step lost": ("    (490, 300),\n", "", "NYCA 30-minute"),
    "Long Island paid its own": (' and need.zones != REGIONS["LI"]', "", "15.4.4.2"),
    "no scarcity floor": ("    if not active:", "    if True:", "scarcity departs"),
    "thirty minutes on top of ten": ("THIRTY: 20}", "THIRTY: 30}", "outside 0 to"),
    "regulation's middle step": ("(80, 525)", "(80, 400)", "15.3.7"),
    "movement left in the price": (
        "shadow - movement * number",
        "shadow - 0 * number",
        "Regulation capacity",
    ),
    "always UOL_E": ('if case.get("emergency"):', "if True:", "15.4.2.1"),
    "never UOL_E": ('if case.get("emergency"):', "if False:", "UOL_N or UOL_E"),
    "the increment at $500": ('"2021-07": 40}', '"2021-07": 500}', "15.4.7(m)"),
}


@pytest.fixture(autouse=True)
def failures_are_kept_here(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))


def mistaken(module, old, new):
    text = Path(module.__file__).read_text()
    assert text.count(old) == 1
    exec(text.replace(old, new), names := {"__name__": "mistaken"})
    return names


def test_the_settlement_program_passes_as_a_command():
    program = [sys.executable, settlement_program.__file__]
    outcomes = run_json("conform", "--system", "settlement", "--", *program)["outcomes"]
    assert [outcome["status"] for outcome in outcomes] == ["passed"] * 7


def test_a_system_is_compared_at_its_own_level():
    def totals(folder):
        found = Counter()
        for line in settlement_program.settle(folder):
            found[line["resource"]] += Fraction(line["amount"])
        return found

    assert "by resource;" in check_settlement(totals, seed=1).outcomes[0].coverage


@pytest.mark.parametrize("mistake", BILLING)
def test_a_billing_mistake_is_narrowed_to_one_resource_and_hour(mistake):
    old, new, said = BILLING[mistake]
    with pytest.raises(AssertionError) as failure:
        check_settlement(mistaken(settlement_program, old, new)["settle"])
    assert said in str(failure.value)
    given = json.loads(str(failure.value).splitlines()[1].partition(":")[2])
    assert given["resource"] and len(given["hours_beginning"]) == 1


def test_the_market_engine_passes():
    assert {o.status for o in check_clearing(market_engine.clear).outcomes} == {"passed"}


@pytest.mark.parametrize("mistake", CLEARING)
def test_a_clearing_mistake_is_narrowed_to_a_few_units(mistake):
    old, new, said = CLEARING[mistake]
    with pytest.raises(AssertionError) as failure:
        check_clearing(mistaken(market_engine, old, new)["clear"], editions=["2021-07"])
    assert said in str(failure.value)
    assert len(
        json.loads(str(failure.value).splitlines()[1].partition(":")[2])["resources"]
    ) <= 4 + (mistake == "never UOL_E")


def test_a_system_that_gives_no_lines_is_told_so():
    with pytest.raises(AssertionError, match="it gave no lines"):
        check_settlement(lambda folder: [])


def test_an_engine_that_leaves_out_one_zone_s_prices_is_partial():
    def engine(case):
        if case.get("scarcity") or case.get("targets_mw"):
            raise NotImplementedError
        solution = market_engine.clear(case)
        del solution["prices"]["K"]
        return solution

    result = check_clearing(engine, editions=["2016-06"])
    assert {outcome.status for outcome in result.outcomes} == {"partial", "unsupported"}
    assert "no prices for K" in result.outcomes[-2].coverage


@pytest.mark.parametrize(
    ("body", "status", "said"),
    [("sys.exit(77)", 1, "Nothing was checked"), ("time.sleep(60)", 2, "within 1 seconds")],
)
def test_a_command_that_gives_no_solution(body, status, said):
    words = ["--system", "settlement", "--timeout", 1, "--", sys.executable, "-c"]
    result = run("conform", *words, f"import sys, time; {body}")
    assert result.exit_code == status and said in result.output


def test_scenarios_as_folders(tmp_path):
    tariff.vectors(tmp_path, system="settlement")
    for folder in (tmp_path / "settlement").iterdir():
        assert tariff.audit([folder / "damasp.csv", folder / "rtasp.csv"]).ok
    expected = csv.DictReader((folder / "expected.csv").read_text().splitlines())
    theirs = settlement_program.settle(folder)
    assert sorted(line["amount"] for line in expected) == sorted(line["amount"] for line in theirs)

    tariff.vectors(tmp_path, system="clearing", editions=["2021-07"])
    for number in range(1, 16):
        folder = next((tmp_path / "clearing" / "2021-07").glob(f"shortage-SP{number}-*"))
        assert tariff.verify(folder / "case.json", folder / "expected.json").ok
        assert len(json.loads((folder / "expected.json").read_text())["shortages"]) == 1
