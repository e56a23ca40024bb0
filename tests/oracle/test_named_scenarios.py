"""The scenarios `energy` and `self-supply`: right systems pass, and planted mistakes are found."""

import json
import tempfile
from collections import Counter
from fractions import Fraction
from pathlib import Path

import pytest

import tariff
from tariff.oracle.system_trials.settlement_trial import SettlementTrial
from tariff.testing import check_settlement
from tests.support import biller

NAMED = ["energy", "self-supply"]
# Each mistake: the text, what replaces it, and something that the failure must say.
ENERGY = {
    "output above AGC is paid": (
        'min(Fraction(row["actual_mw"]), Fraction(row["agc_base_point_mw"]))',
        'Fraction(row["actual_mw"])',
        "the lower of its output",
    ),
    "Day-Ahead Energy is paid again": (' - Fraction(award["energy_mw"])', "", "regulating-energy"),
    "300 seconds": ("length = lengths[end]", "length = Fraction(1, 12)", "taken as 300 seconds"),
    "paid while not regulating": ('Fraction(row["regulation_mw"]) > 0', "True", "is regulating"),
    "the zone's LBMP": ('place = listed[name]["ptid"]', "place = zone", "its own bus"),
    "no negative LBMP": ("unsold * lbmps[end]", "unsold * max(lbmps[end], 0)", "15.3.6.1"),
    "demand is paid": ('listed["kind"] != "demand_side"', "True", "MILL 5"),
    "all storage is limited": (
        'listed["limited_energy_storage"] == "yes"',
        'listed["kind"] == "storage"',
        "BATTERY 3",
    ),
    "storage by interval": (
        "sum(mwh.values()) * average",
        "sum(mwh[end] * lbmps[end] for end in rows)",
        "the hour's net MWh",
    ),
    "a plain average": (
        "sum(lbmps[end] * lengths[end] for end in rows)",
        "sum(lbmps.values()) / len(lbmps)",
        "time-weighted",
    ),
    "storage has an adjustment": (
        "yield from storage_lines(rows, lbmps, lengths)",
        "yield from storage_lines(rows, lbmps, lengths)\n"
        "        yield from list(generator_lines(award, rows, lbmps, lengths))[1::2]",
        "FLYWHEEL 4",
    ),
    "no cap on the bid": ("min(bid, reference + 100)", "bid", "15.3.6.2"),
    "no floor under the bid": ("max(bid, reference - 100)", "bid", "15.3.6.2"),
    "a cap below the LBMP too": ("if bid > lbmp:", "if True:", "15.3.6.2"),
    "a floor above the LBMP too": ("if bid < lbmp:", "if True:", "15.3.6.2"),
    "the first step's price": ('f"bid_{step}_price"', '"bid_1_price"', "step by step"),
    "adjusted all the way to AGC": ("max(rtd, min(agc, actual))", "agc", "15.3.6.2"),
    "the same sign downward": ("return lbmp - bid", "return bid - lbmp", "15.3.6.2"),
}
SELF_SUPPLY = {
    "no charge": ("-charge", "0", "15.4.8"),
    "the charge is paid out": ("-charge", "charge", "the sign is reversed"),
    "reduced twice": ("-charge", "reserve_value(lines) - charge", "whole charge"),
    "never a credit": (
        "-charge",
        "-max(charge, reserve_value(lines)) if charge else 0",
        "self-supply. The result may be negative",
    ),
    "charged only with reserve": ("-charge", "-charge if reserve_value(lines) else 0", "LOAD 5"),
}
MISTAKES = {"energy": ENERGY, "self-supply": SELF_SUPPLY}


@pytest.fixture(autouse=True)
def failures_are_kept_here(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))


def ours(folder, **options):
    listed = folder / "resources.csv"
    resources = listed if listed.exists() else None
    return tariff.settle(folder, folder, folder, resources=resources, **options)


def mistaken(*mistakes):
    text = Path(biller.__file__).read_text()
    for old, new, *_ in mistakes:
        assert text.count(old) == 1
        text = text.replace(old, new)
    exec(text, names := {"__name__": "mistaken"})
    return names["settle"]


def by_resource(system):
    def totals(folder):
        found = Counter()
        for line in system(folder):
            found[line["resource"]] += Fraction(line["amount"])
        return found

    return totals


@pytest.mark.parametrize(
    ("seed", "rounding"), [(0, "hour"), (1, "interval"), (2, "day"), (3, "never")]
)
def test_our_own_settlement_passes_with_no_finding_or_doubt(seed, rounding):
    def system(folder):
        result = ours(folder, rounding=rounding)
        assert result.outcome == "pass" and not result.findings
        return result.to_polars("lines")

    result = check_settlement(system, scenarios=NAMED, seed=seed, rounding=rounding)
    assert [(o.rule, o.status) for o in result.outcomes] == [(name, "passed") for name in NAMED]


def test_a_system_written_from_the_text_passes_every_scenario():
    outcomes = check_settlement(biller.settle, scenarios=["all"]).outcomes
    assert [outcome.status for outcome in outcomes] == ["passed"] * 9


@pytest.fixture
def unnarrowed(monkeypatch):
    """A failure is reported on its whole scenario, which saves much time."""
    monkeypatch.setattr(SettlementTrial, "_narrowed", lambda _, *found: (*found, {}))


@pytest.mark.parametrize(
    ("scenario", "mistake"), [(name, mistake) for name in NAMED for mistake in MISTAKES[name]]
)
def test_a_mistake_fails_its_scenario(scenario, mistake, unnarrowed):
    old, new, said = MISTAKES[scenario][mistake]
    with pytest.raises(AssertionError, match=f"^{scenario} departs") as failure:
        check_settlement(mistaken((old, new)), scenarios=[scenario])
    assert said in str(failure.value)


def test_the_mistakes_pass_the_default_scenarios():
    """To save time, one system makes every mistake about Energy beside one about Self-Supply."""
    assert check_settlement(mistaken(*ENERGY.values(), SELF_SUPPLY["never a credit"])).ok


@pytest.mark.parametrize(
    ("scenario", "mistake"), [("energy", "a plain average"), ("self-supply", "never a credit")]
)
def test_a_failure_is_narrowed_to_one_hour_and_leaves_its_files(scenario, mistake, tmp_path):
    with pytest.raises(AssertionError) as failure:
        check_settlement(mistaken(MISTAKES[scenario][mistake]), scenarios=[scenario])
    given = json.loads(str(failure.value).splitlines()[1].partition(":")[2])
    assert len(given["hours_beginning"]) == 1
    (folder,) = tmp_path.glob(f"tariff-{scenario}-*")
    assert given["resource"] in ours(folder).totals


def test_totals_are_held_to_the_net_charge_and_to_energy(unnarrowed):
    assert check_settlement(by_resource(biller.settle), scenarios=NAMED).ok
    for name, mistake, section in [
        ("energy", ENERGY["demand is paid"], "15.3.6"),
        ("self-supply", SELF_SUPPLY["never a credit"], "15.4.8"),
    ]:
        with pytest.raises(AssertionError, match=f"MST {section} "):
            check_settlement(by_resource(mistaken(mistake)), scenarios=[name])


def test_energy_under_words_that_we_do_not_know_is_no_pass(unnarrowed):
    def system(folder):
        unknown = {"settlement": "code x", "amount": "1.00"}
        lines = biller.settle(folder)
        return [line | unknown if line["product"] == "energy" else line for line in lines]

    with pytest.raises(AssertionError, match=r"could not be compared.*code x"):
        check_settlement(system, scenarios=["energy"])


def test_storage_is_the_same_whether_it_is_rounded_by_hour_or_by_interval(tmp_path):
    tariff.vectors(tmp_path, system="settlement", scenarios=["energy"], seed=5)
    folder = tmp_path / "settlement" / "energy"
    (folder / "expected.csv").unlink()
    amounts = {
        ours(folder, rounding=rounding).totals["FLYWHEEL 4"]["storage_energy"]
        for rounding in ("hour", "interval", "never")
    }
    assert len(amounts) == 1
