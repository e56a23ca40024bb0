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


@pytest.mark.parametrize("kind", [None, "rtc", "rtd"])
@pytest.mark.parametrize(
    "fault",
    [
        {"fixed_block": True},
        {"bid_mode": "self_committed_fixed", "minimum_mw": 45},
        {"bid_mode": "iso_committed_fixed", "scheduled_mw": 45},
        {"bid_mode": "self_committed_fixed", "minimum_mw": 5, "operating_by_2002": True},
    ],
    ids=str,
)
def test_wind_keeps_to_its_forecast_whatever_it_bids(kind, fault):
    """17.1.2.1.2.1.2: never above the forecast, and a small old plant is held at it."""
    wind = WIND | {"uol_n_mw": 12 if "operating_by_2002" in fault else 50, "forecast_mw": 10}
    case = CASE | {"run": kind, "resources": [STEAM, wind | fault]}
    result = tariff.clear(case).to_json()
    first = result["intervals"][0] if kind else result
    assert first["schedules"]["WIND"]["energy_mw"] == "10"
    if kind == "rtd":
        assert set(first["base_points"]["WIND"].values()) == {"10"}
    assert any("4.4.1.2.1" in note for note in first["notes"])
    assert tariff.verify(case, result).ok


def test_wind_above_its_forecast_breaks_the_plain_text():
    case = CASE | {"run": "rtd", "resources": [STEAM, WIND | {"forecast_mw": 10}]}
    solution = tariff.clear(case).to_json()
    schedules = solution["intervals"][0]["schedules"]
    schedules["WIND"]["energy_mw"] = 11
    schedules["STEAM"]["energy_mw"] = 89
    (objection,) = tariff.verify(case, solution).findings
    assert (objection.section, objection.readings) == ("17.1.2.1.2.1.2", ())
