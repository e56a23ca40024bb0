"""Asking for scenarios by name, and what stays as it was when none is named."""

import hashlib
import sys

import pytest

import tariff
from tariff.oracle.system_trials import named_clearing_scenarios
from tariff.oracle.system_trials.clearing_scenarios import DEFAULT_KINDS, clearing_scenarios
from tariff.testing import check_clearing, check_settlement
from tests.blind import market_engine, settlement_program
from tests.support.common import run, run_json

PROGRAM = [sys.executable, settlement_program.__file__]
SKIPS = [sys.executable, "-c", "import sys; sys.exit(77)"]
RELEASED = {  # the digests of the default scenarios' inputs
    "settlement": "a0f3aa5ccf2865110e0e146802945cff993260a4bcc78c0e984c31a94b452e78",
    "clearing": "1b323e142181f2276cb9aa2ba914af5afb02e6447741f7a440ded33e2ac2d473",
}


def written(folder, **options):
    paths = tariff.vectors(folder, **options)
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


def said(*words):
    return " ".join(run(*words).output.split())


@pytest.fixture
def a_named_kind(monkeypatch):
    """The only one, which only 2021-07 has."""

    def extra(edition, chance):
        if edition.name == "2021-07":
            first = next(clearing_scenarios(edition, int(1000 * chance.random())))
            yield first._replace(kind="extra")

    monkeypatch.setattr(named_clearing_scenarios, "NAMED", {"extra": extra})


@pytest.mark.parametrize("system", RELEASED)
def test_the_default_scenarios_stay_byte_for_byte(system, tmp_path):
    digest = hashlib.sha256()
    for name, data in sorted(written(tmp_path, system=system, editions=["2021-07"]).items()):
        if "expected" not in name:
            digest.update(name.encode() + data)
    assert digest.hexdigest() == RELEASED[system]


def test_a_scenario_is_the_same_alone_and_among_all(tmp_path):
    every = written(tmp_path / "all", system="settlement", scenarios=["all"])
    assert len({name.split("/")[1] for name in every}) == 9
    for name in ("half-cents", "energy", "self-supply"):
        alone = written(tmp_path / name, system="settlement", scenarios=[name])
        assert alone == {path: data for path, data in every.items() if f"/{name}/" in path}
    reseeded = written(tmp_path / "seed", system="settlement", scenarios=["self-supply"], seed=1)
    assert reseeded.keys() == alone.keys() and reseeded != alone


def test_a_kind_is_the_same_alone_and_among_all(tmp_path, a_named_kind):
    options = {"system": "clearing", "editions": ["2021-07"]}
    every = written(tmp_path / "all", scenarios=["all"], **options)
    assert {name.split("/")[2].split("-")[0] for name in every} == {*DEFAULT_KINDS, "extra"}
    for kind in ("ties", "extra"):
        alone = written(tmp_path / kind, scenarios=[kind], **options)
        assert alone == {path: data for path, data in every.items() if f"/{kind}-" in path}


def test_the_default_kinds_are_those_that_are_drawn(a_named_kind):
    drawn = clearing_scenarios(tariff.edition("2021-07"), 0)
    assert {scenario.kind for scenario in drawn} == set(DEFAULT_KINDS)
    outcomes = check_clearing(market_engine.clear, editions=["2021-07"]).outcomes
    assert tuple(outcome.rule for outcome in outcomes) == DEFAULT_KINDS


def test_only_the_kinds_that_are_named_run(a_named_kind):
    result = check_clearing(market_engine.clear, scenarios=["ties", "extra", "ties"])
    assert {outcome.rule for outcome in result.outcomes} == {"ties", "extra"}
    with pytest.raises(tariff.TariffError, match="no extra scenario for edition 2016-06"):
        check_clearing(market_engine.clear, scenarios=["extra"], editions=["2016-06"])


def test_the_option_is_repeatable(tmp_path):
    words = ["--system", "settlement", "--scenario", "half-cents", "--scenario", "ordinary-day"]
    outcomes = run_json("conform", *words, "--", *PROGRAM)["outcomes"]
    assert [outcome["rule"] for outcome in outcomes] == ["ordinary-day", "half-cents"]
    assert len(run_json("vectors", "--out", tmp_path, *words)["files"]) == 10


def test_what_was_not_asked_for_is_listed(a_named_kind):
    def output(system, *words):
        return said("conform", "--system", system, *words, "--", *SKIPS)

    assert "not asked for: energy, self-supply." in output("settlement")
    assert "not asked for: self-supply." in output("settlement", "--scenario", "energy")
    assert "not asked for" not in output("settlement", "--scenario", "all")
    assert "not asked for: extra." in output("clearing", "--scenario", "ties")
    without = output("settlement", "--scenario", "all", "--no-regulation")
    assert "do not apply with these options: energy." in without


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--scenario energy", "scenarios go with a system"),
        ("--system settlement --scenario enrgy", "half-cents, energy, self-supply, all"),
        ("--system settlement --scenario all --scenario ties", "unknown settlement scenario"),
        ("--system clearing --scenario energy", "expected one of ordinary, shortage, limits"),
    ],
)
def test_a_request_that_cannot_be_met_is_refused(words, message, tmp_path):
    for command in (["conform", "--", *SKIPS], ["vectors", "--out", tmp_path]):
        result = run(command[0], *words.split(), *command[1:])
        assert result.exit_code == 2 and message in " ".join(result.output.split())
    assert not list(tmp_path.iterdir())


def test_one_name_is_not_taken_for_its_letters():
    with pytest.raises(tariff.TariffError, match="give a list of names"):
        check_settlement(settlement_program.settle, scenarios="energy")


def test_energy_needs_regulation():
    with pytest.raises(tariff.TariffError, match="energy cannot run without regulation"):
        check_settlement(settlement_program.settle, scenarios=["energy"], regulation=False)


def test_a_scenario_that_is_named_may_not_be_skipped():
    def system(folder):
        if "reserve_charge" in (folder / "day-ahead.csv").read_text():
            raise NotImplementedError
        if (folder / "resources.csv").exists():
            raise NotImplementedError
        return settlement_program.settle(folder)

    assert check_settlement(system, scenarios=["all"]).ok
    with pytest.raises(AssertionError, match="energy was asked for, but is unsupported"):
        check_settlement(system, scenarios=["half-cents", "energy"])
    assert "1 failed" in tariff.conform(SKIPS, system="settlement", scenarios=["energy"]).verdict
