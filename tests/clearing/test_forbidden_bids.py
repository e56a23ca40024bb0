"""A bid that the tariff forbids is reported with its section, and the case still clears."""

import json

import pytest

import tariff
from tests.support.common import run, write

STEAM = {
    "name": "STEAM",
    "zone": "A",
    "uol_n_mw": 300,
    "response_rate": 100,
    "energy_bid": [{"up_to_mw": 300, "price": 30}],
}
WIND = STEAM | {"name": "WIND", "kind": "wind", "energy_bid": [{"up_to_mw": 50, "price": 0}]}
CASE = {"format": 1, "market": "real_time", "load_mw": {"A": 100}}


@pytest.mark.parametrize("kind", [None, "rtc", "rtd"])
@pytest.mark.parametrize(
    "fault",
    [
        {"bid_mode": "self_committed_fixed"},
        {"bid_mode": "iso_committed_fixed"},
        {"minimum_mw": 10},
        {"minimum_generation_bid": 1},
        {"start_up_bid": 1},
    ],
    ids=str,
)
def test_wind_may_bid_no_fixed_mode_minimum_or_start(kind, fault):
    case = CASE | {"run": kind, "resources": [STEAM, WIND | fault]}
    result = tariff.clear(case)
    (note,) = result.intervals[0].notes
    assert "WIND" in note and "4.4.1.2.1" in note
    judged = tariff.verify(case, result.to_json())
    assert judged.ok and judged.notes == (note,) and note in judged.verdict


def test_lawful_wind_draws_no_note():
    case = CASE | {"resources": [STEAM, WIND]}
    result = tariff.clear(case)
    assert result.intervals[0].notes == tariff.verify(case, result.to_json()).notes == ()


def test_the_command_shows_it_and_succeeds(tmp_path):
    case = CASE | {"resources": [STEAM, WIND | {"minimum_mw": 10}]}
    result = run("clear", write(tmp_path, "case.json", json.dumps(case)))
    assert result.exit_code == 0 and "4.4.1.2.1" in result.stdout


@pytest.mark.parametrize(
    ("hourly", "changes_at", "reported"), [(True, 2, True), (True, 4, False), (False, 2, False)]
)
@pytest.mark.parametrize("change", [{"price": 25}, {"mw": 30}], ids=str)
def test_an_hourly_transaction_may_not_vary_its_bid(hourly, changes_at, reported, change):
    trade = {"name": "PJM", "zone": "A", "direction": "import", "mw": 40, "price": 20}
    trade["hourly"] = hourly
    bids = [trade] * changes_at + [trade | change]
    case = CASE | {"run": "rtc", "time": "2022-07-19T17:15", "resources": [STEAM]}
    case["intervals"] = [{"transactions": [bid]} for bid in bids]
    notes = [note for point in tariff.clear(case).intervals for note in point.notes]
    assert ["4.4.1.2.2" in note for note in notes] == ([True] if reported else [])
