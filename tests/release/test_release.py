"""What each release promised. Each wrote the folder named after it, all from made-up data."""

import json
import shutil
from pathlib import Path

import jsonschema
import pytest

import tariff
from tests.release import made_up, surface
from tests.support.common import price_text, run, run_json, stamps, write

HERE = Path(__file__).parent
RELEASES = ("b9af91c", "c3d890b")


@pytest.fixture(params=RELEASES)
def stored(request):
    return HERE / request.param


@pytest.fixture(params=RELEASES[1:])
def stored_later(request):
    """For the kinds of file that the first release did not have."""
    return HERE / request.param


def test_the_surface_only_grows_and_asks_for_nothing_more():
    now = surface.facts()
    for release in RELEASES:
        then = set((HERE / release / "surface.txt").read_text().splitlines())
        assert sorted(fact for fact in then - now if fact[0] != "!") == []
        released = {owner_of(fact) for fact in then}
        demands = (fact for fact in now - then if fact[0] == "!")
        assert [fact for fact in demands if owner_of(fact) in released] == []


def owner_of(fact):
    """The command or function that a fact is about."""
    fact = fact.removeprefix("! ")
    if fact.startswith("tariff "):
        return " ".join(fact.split()[:2])
    return fact.split()[0].rpartition("(")[0] or fact


def test_a_whole_edition_file(stored):
    edition = tariff.edition(stored / "whole-edition.toml")
    assert tariff.curve(edition=edition).steps == tariff.curve(edition="2016-06").steps
    assert tariff.clear(stored / "ordinary-case.json", edition=edition).intervals[0].lbmp["A"] == 35


def test_an_edition_file_that_extends_another(tmp_path):
    text = 'format = 1\nextends = "2021-07"\n[curves.EAST.spinning]\nprice = 60\n'
    assert (
        tariff.curve("EAST", "spinning", edition=write(tmp_path, "e.toml", text)).steps[0].price
        == 60
    )


@pytest.mark.parametrize("name", ["ordinary", "dynamic"])
def test_a_case_clears_as_it_did_and_its_solution_verifies(stored, name):
    case, solution = stored / f"{name}-case.json", stored / f"{name}-solution.json"
    then, now = json.loads(solution.read_text()), tariff.clear(case).to_json()
    for field in ("prices", "lbmp", "shadow_prices", "other_shadow_prices", "schedules", "cost"):
        assert now[field] == then[field]
    assert tariff.verify(case, solution).ok


@pytest.mark.parametrize("rule", ["balancing_payment", "lmorp"])
def test_vectors(stored, rule, tmp_path):
    vectors = json.loads((stored / f"{rule}-vectors.json").read_text())
    tariff.vectors(tmp_path, rules=["day_ahead_payment"], editions=["2021-07"])
    jsonschema.validate(vectors, json.loads((tmp_path / "vectors.schema.json").read_text()))
    for case in vectors["cases"]:
        request = {"id": 1, "rule": rule, "edition": vectors["edition"], "input": case["input"]}
        assert tariff.answer(json.dumps(request)) == {"id": 1, "result": case["result"]}


def test_known_differences(tmp_path):
    text = 'format = 1\n[[known]]\nrule = "day_ahead_payment"\nreason = "All wrong."\ninput = {}\n'
    known = write(tmp_path, "known.toml", text)
    result = tariff.conform(surface.WRONG, rules=["day_ahead_payment"], known=known, examples=1)
    assert [outcome.status for outcome in result.outcomes] == ["known"]


def test_lines_read_back_as_a_statement(stored, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run("examples", "samples")
    document = run_json(*surface.SETTLE.split(), "--statement", stored / "lines.csv")
    assert document["differences"] == [] and document["totals"]["UNIT 1"]["total"] == "160.21"


def test_an_scuc_result_serves_as_a_commitment(stored_later):
    case, commitment = stored_later / "rtd-case.json", stored_later / "scuc-solution.json"
    solution = stored_later / "rtd-solution.json"
    then = json.loads(solution.read_text())["intervals"]
    now = tariff.clear(case, commitment=commitment).to_json()["intervals"]
    assert then[0]["online"]["STEAM"]  # the case itself has it off line
    for field in ("online", "lbmp", "prices", "schedules"):
        assert [each[field] for each in now] == [each[field] for each in then]
    assert tariff.verify(case, solution, commitment=commitment).ok
    assert tariff.verify(stored_later / "scuc-case.json", commitment).ok


def test_a_values_file(stored_later, tmp_path):
    text = price_text(stamps("2024-07-16 10:05", 2), lambda *_: (6, 4, 1, 515, 1))
    audit = tariff.audit(write(tmp_path, "rtasp.csv", text), values=stored_later / "values.toml")
    assert audit.shadow_prices()["regulation"].to_list() == ["525.00"] * 2  # $515 + 10 x $1


def test_a_settlement_scenario(stored_later, tmp_path):
    shutil.unpack_archive(stored_later / "settlement-scenario.zip", tmp_path)
    schedules = tmp_path / "day-ahead.csv", tmp_path / "real-time.csv"
    prices = [tmp_path / "damasp.csv", tmp_path / "rtasp.csv"]
    result = tariff.settle(*schedules, prices, statement=tmp_path / "expected.csv")
    assert result.differences == () and result.total != 0


def test_a_clearing_scenario(stored_later):
    folder = stored_later / "clearing-scenario"
    assert tariff.verify(folder / "case.json", folder / "expected.json").ok


def test_a_download_cache_is_used_whole_with_its_earlier_copy(stored_later, tmp_path):
    cache = shutil.copytree(stored_later / "cache", tmp_path / "cache")
    with made_up.host({}) as url:
        fetched = tariff.fetch("2024-07-15..2024-07-16", reports="damasp", to=cache, base_url=url)
    assert (fetched.ok, fetched.downloaded) == (True, 0)
    audit = tariff.audit(fetched)
    assert audit.intervals == 48
    assert [(change.before, change.after) for change in audit.changes] == [(6, 9)] * 11
