"""What b9af91c promised. It wrote the files beside this one, all from made-up data."""

import json
from pathlib import Path

import jsonschema
import pytest

import tariff
from tests.release import surface
from tests.support import run, run_json, write

STORED = Path(__file__).parent / "b9af91c"


def test_the_surface_only_grows_and_asks_for_nothing_more():
    then, now = set((STORED / "surface.txt").read_text().splitlines()), surface.facts()
    assert sorted(fact for fact in then - now if fact[0] != "!") == []
    released = {fact.split("(")[0] for fact in then} | {f"tariff {c}" for c in surface.COMMANDS}
    demands = (fact[2:] for fact in now - then if fact[0] == "!")
    owners = (d.rpartition("(")[0] or " ".join(d.split()[:2]) for d in demands)
    assert [owner for owner in owners if owner in released | then] == []


def test_a_whole_edition_file():
    edition = tariff.edition(STORED / "whole-edition.toml")
    assert tariff.curve(edition=edition).steps == tariff.curve(edition="2016-06").steps
    assert tariff.clear(STORED / "ordinary-case.json", edition=edition).intervals[0].lbmp["A"] == 35


def test_an_edition_file_that_extends_another(tmp_path):
    text = 'format = 1\nextends = "2021-07"\n[curves.EAST.spinning]\nprice = 60\n'
    assert (
        tariff.curve("EAST", "spinning", edition=write(tmp_path, "e.toml", text)).steps[0].price
        == 60
    )


@pytest.mark.parametrize("name", ["ordinary", "dynamic"])
def test_a_case_clears_as_it_did_and_its_solution_verifies(name):
    case, solution = STORED / f"{name}-case.json", STORED / f"{name}-solution.json"
    then, now = json.loads(solution.read_text()), tariff.clear(case).to_json()
    for field in ("prices", "lbmp", "shadow_prices", "other_shadow_prices", "schedules", "cost"):
        assert now[field] == then[field]
    assert tariff.verify(case, solution).ok


@pytest.mark.parametrize("rule", ["balancing_payment", "lmorp"])
def test_vectors(rule, tmp_path):
    stored = json.loads((STORED / f"{rule}-vectors.json").read_text())
    tariff.vectors(tmp_path, rules=["day_ahead_payment"], editions=["2021-07"])
    jsonschema.validate(stored, json.loads((tmp_path / "vectors.schema.json").read_text()))
    for case in stored["cases"]:
        request = {"id": 1, "rule": rule, "edition": stored["edition"], "input": case["input"]}
        assert tariff.answer(json.dumps(request)) == {"id": 1, "result": case["result"]}


def test_known_differences(tmp_path):
    text = 'format = 1\n[[known]]\nrule = "day_ahead_payment"\nreason = "All wrong."\ninput = {}\n'
    known = write(tmp_path, "known.toml", text)
    result = tariff.conform(surface.WRONG, rules=["day_ahead_payment"], known=known, examples=1)
    assert [outcome.status for outcome in result.outcomes] == ["known"]


def test_lines_read_back_as_a_statement(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run("examples", "samples")
    document = run_json(*surface.SETTLE.split(), "--statement", STORED / "lines.csv")
    assert document["differences"] == [] and document["totals"]["UNIT 1"]["total"] == "160.21"
