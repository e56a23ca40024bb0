"""The clearing scenarios that run only by name."""

import json

import pytest

import tariff
from tariff.oracle.system_trials.selection import only_by_name, select_clearing
from tariff.testing import check_clearing
from tests.support.common import ROOT

RELEASED = json.loads((ROOT / "tests/release/c3d890b/named-scenario-solutions.json").read_text())


@pytest.mark.parametrize("kind", only_by_name("clearing"))
def test_our_own_engine_passes(kind):
    (outcome,) = check_clearing(tariff.clear, scenarios=[kind], seed=2).outcomes
    assert (outcome.rule, outcome.status) == (kind, "passed") and outcome.passed >= 3


@pytest.mark.parametrize("name", RELEASED)
def test_the_solutions_of_an_earlier_release_fail(name):
    scenarios = select_clearing(["rtd", "commitment"], ["2021-07"], seed=0)
    (case,) = (each.case for _, each in scenarios if f"{each.kind}-{each.name}" == name)
    assert not tariff.verify(case, RELEASED[name]).ok


def without(*fields):
    """An engine that overlooks some fields of a case, or of its resources."""

    def engine(case):
        resources = [
            {k: v for k, v in each.items() if k not in fields} for each in case["resources"]
        ]
        return tariff.clear(
            {k: v for k, v in case.items() if k not in fields} | {"resources": resources}
        )

    return engine


@pytest.mark.parametrize(
    ("kind", "fields"),
    [
        ("rtd", ["minimum_down_minutes"]),
        ("commitment", ["forecast_load_mw"]),
        ("commitment", ["qualified_gas_turbine"]),
        ("storage", ["round_trip_efficiency"]),
        ("storage", ["co_located_with", "injection_limit_mw"]),
        ("wind", ["operating_by_2002"]),
        ("demand", ["local_generator"]),
        ("dynamic", ["contingencies_mw"]),
    ],
)
def test_an_engine_that_overlooks_a_field_fails_its_kind(kind, fields, tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    editions = [] if kind == "dynamic" else ["2021-07"]
    with pytest.raises(AssertionError, match=f"^{kind} departs"):
        check_clearing(without(*fields), scenarios=[kind], editions=editions)
