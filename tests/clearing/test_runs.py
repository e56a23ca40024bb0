"""SCUC, RTC and RTD on cases small enough to work by hand."""

import json
from copy import deepcopy
from pathlib import Path

import pytest

import tariff
from tests.support.common import run, write


def unit(name, mw, price, **more):
    bid = {"energy_bid": [{"up_to_mw": mw, "price": price}], "availability_bids": {"spinning": 0}}
    return {"name": name, "zone": "A", "uol_n_mw": mw, "response_rate": 100, **bid, **more}


def case(kind, loads, *resources, **more):
    time = {"scuc": "2022-07-19T00:00", "rtc": "2022-07-19T17:15", "rtd": "2022-07-19T17:05"}[kind]
    head = {"format": 1, "run": kind, "time": time, "resources": list(resources), **more}
    if isinstance(loads, int):
        return head | {"load_mw": {"A": loads}}
    return head | {"intervals": [{"load_mw": {"A": mw}} for mw in loads]}


def energy(result, name):
    return [each.schedules[name]["energy_mw"] for each in result.intervals]


def prices(result):
    return [each.reference_price for each in result.intervals]


CHEAP, DEAR = unit("CHEAP", 100, 20), unit("DEAR", 200, 60)
BLOCK = unit("BLOCK", 40, 100, fixed_block=True)


@pytest.mark.parametrize(("load", "price", "setter"), [(120, 100, "BLOCK"), (90, 30, "STEAM")])
def test_a_block_unit_sets_the_price_only_when_it_is_needed(load, price, setter):
    first = tariff.clear(
        case("rtd", load, unit("STEAM", 100, 30), BLOCK, edition="2016-06")
    ).intervals[0]
    assert (first.reference_price, first.price_setters[0].resource) == (price, setter)
    assert first.schedules["BLOCK"]["energy_mw"] == 40 and "third pass" in first.priced_in


BLIND = json.loads((Path(__file__).parents[1] / "blind" / "runs.json").read_text())


@pytest.mark.parametrize("worked", BLIND, ids=lambda each: each["name"])
def test_a_run_worked_blind_from_the_text(worked):
    result = tariff.clear(worked["case"])
    for expected in worked["expect"]:
        point = result.intervals[expected["interval"]]
        assert point.reference_price == expected.get("reference_price", point.reference_price)
        for name, mw in expected.get("energy_mw", {}).items():
            # The one disagreement, which the reading `commitment` records.
            fifth = (worked["name"], name) == ("scuc_block_sets_price", "BASE")
            assert point.base_points[name]["pricing_mw" if fifth else "physical_mw"] == mw


def test_the_edition_names_the_pricing_pass():
    """In the third pass the unneeded block pushes MID out of the margin."""
    fleet = CHEAP, unit("MID", 100, 50), BLOCK
    by_edition = (tariff.clear(case("rtd", 120, *fleet), edition=e) for e in ("2016-06", "2021-07"))
    assert [prices(result)[0] for result in by_edition] == [20, 50]


def test_five_time_points_of_which_the_first_binds():
    result = tariff.clear(case("rtd", 100, CHEAP | {"metered_mw": 30, "response_rate": 1}, DEAR))
    assert [f"{each.time:%M}" for each in result.intervals] == ["05", "15", "30", "45", "00"]
    assert [each.binding for each in result.intervals] == [True, False, False, False, False]
    assert energy(result, "CHEAP") == [35, 45, 60, 75, 90]


def test_a_chain_hands_on_its_base_points_unless_the_meter_says_otherwise():
    chain = case("rtd", [100] * 4, CHEAP | {"metered_mw": 30, "response_rate": 1}, DEAR)
    assert energy(tariff.clear(chain), "CHEAP") == [35, 40, 45, 50]
    chain["intervals"][2]["changes"] = {"CHEAP": {"metered_mw": 20}}
    assert energy(tariff.clear(chain), "CHEAP") == [35, 40, 30, 35]


@pytest.mark.parametrize(
    ("mode", "minutes", "regulation"),
    [
        ("large_reserve_pickup", [10], 0),
        ("base_points_asap", [5], 10),
        ("resequencing", [5, 10], 10),
    ],
)
def test_a_corrective_mode_changes_the_horizon_and_may_zero_regulation(mode, minutes, regulation):
    slow = CHEAP | {"metered_mw": 30, "response_rate": 1}
    offering = DEAR | {"regulation": {"mw": 20, "capacity_bid": 7}}
    result = tariff.clear(case("rtd", 100, slow, offering, mode=mode, regulation_target_mw=10))
    assert energy(result, "CHEAP") == [30 + each for each in minutes]
    assert result.intervals[0].schedules["DEAR"]["regulation_mw"] == regulation
    assert bool(result.intervals[0].regulation_prices["capacity"]) == bool(regulation)


def test_what_a_pickup_starts_stays_on_in_the_next_run():
    chain = case("rtd", [120, 90], CHEAP, BLOCK | {"online": False, "start_minutes": 10})
    chain["intervals"][0]["mode"] = "large_reserve_pickup"
    assert energy(tariff.clear(chain), "BLOCK") == [40, 40]


def test_a_maximum_generation_pickup_signals_toward_the_emergency_limit():
    steam = CHEAP | {"uol_e_mw": 110, "metered_mw": 90, "response_rate": 5}
    (point,) = tariff.clear(case("rtd", 95, steam, mode="maximum_generation_pickup")).intervals
    assert [point.base_points["CHEAP"][k] for k in ("physical_mw", "signal_mw")] == [95, 110]


def test_a_scarcity_requirement_is_net_of_the_last_run_s_available_capacity():
    late = unit("LATE", 30, 90, online=False, start_minutes=60)
    chain = case("rtd", [100, 100], CHEAP, late)
    expected = {"A": {"edrp_mw": 20, "scr_voluntary_mw": 50, "scr_mandatory_mw": 80}}
    chain["intervals"][1]["activations"] = [{"expected": expected}]
    assert tariff.clear(chain).intervals[1].shortages["scarcity A"] == 20 + 50 - 30


def test_co_located_storage_shares_its_site_s_limit():
    site = {"kind": "storage", "co_located_with": "SUN", "injection_limit_mw": 50}
    shared = case(
        "rtd",
        100,
        unit("STORE", 30, 10, **site),
        unit("SUN", 40, 0, kind="wind", availability_bids={}),
        DEAR,
    )
    result = tariff.clear(shared)
    assert energy(result, "STORE")[0] == 10 and tariff.verify(shared, result.to_json()).ok


def test_the_forecast_pass_adds_the_cheapest_start_but_no_block_to_the_schedule():
    spare = unit("SPARE", 50, 90, online=False, minimum_mw=10, minimum_generation_bid=900)
    block = BLOCK | {"online": False, "start_up_bid": 5}
    result = tariff.clear(case("scuc", [80], CHEAP, spare, block, forecast_load_mw=170))
    assert [energy(result, name) for name in ("CHEAP", "SPARE", "BLOCK")] == [[70], [10], [0]]
    assert "SPARE, BLOCK" in result.notes[0]


def test_an_hourly_transaction_is_one_amount_through_each_hour():
    trade = {"name": "PJM", "zone": "A", "direction": "import", "mw": 50, "price": 30}
    loads = [140, 140, 120, 140, 105]
    hourly, varying = (
        tariff.clear(case("rtc", loads, CHEAP, DEAR, transactions=[trade | {"hourly": each}]))
        for each in (True, False)
    )
    assert energy(hourly, "PJM")[:5] == [40, 40, 40, 40, 5]
    assert energy(varying, "PJM")[:5] == [40, 40, 20, 40, 5]
    assert [each.binding for each in hourly.intervals] == [True] * 2 + [False] * 8


@pytest.mark.parametrize("bid", [0, 1])
def test_a_block_s_minimum_generation_bid_pays_for_its_minimum(bid):
    block = BLOCK | {"online": False, "minimum_mw": 30, "minimum_generation_bid": bid}
    result = tariff.clear(case("scuc", [140], CHEAP, block, DEAR))
    assert result.intervals[0].cost == 100 * 20 + 10 * 100 == result.cost - bid


RESTING = unit("RESTING", 40, 30, online=False, start_minutes=10, minimum_down_minutes=20)


@pytest.mark.parametrize("mode", ["normal", "base_points_asap_commit"])
def test_rtd_starts_nothing_within_its_minimum_down_time(mode):
    chain = case("rtd", [120] * 4, CHEAP, RESTING | {"minutes_in_state": 10}, DEAR, mode=mode)
    assert energy(tariff.clear(chain), "RESTING") == [0, 0, 20, 20]


def test_a_down_time_counts_from_a_stop_within_the_chain():
    chain = case("rtd", [120] * 6, CHEAP, RESTING, DEAR)
    chain["intervals"][0]["changes"] = {"RESTING": {"online": True}}
    assert energy(tariff.clear(chain), "RESTING") == [20, 0, 0, 0, 0, 20]


@pytest.mark.parametrize(
    ("change", "said"), [({"online": False}, "outage"), ({"minimum_run_minutes": 60}, "takes one")]
)
def test_a_change_that_a_commitment_would_pass_over_is_refused(change, said):
    day = case("scuc", [90, 90], CHEAP, DEAR)
    day["intervals"][1]["changes"] = {"CHEAP": change}
    with pytest.raises(tariff.TariffError, match=said):
        tariff.clear(day)
    day["intervals"][1]["changes"] = {"CHEAP": {"uol_n_mw": 0, "minimum_mw": 0}}
    assert energy(tariff.clear(day), "CHEAP") == [90, 0]


@pytest.mark.parametrize(("name", "online"), [("CHEAP", False), ("RESTING", True)])
def test_verify_holds_rtd_to_the_commitment(name, online):
    judged = case("rtd", 20, CHEAP, RESTING)
    solution = tariff.clear(judged).to_json()
    solution["intervals"][0]["online"][name] = online
    assert [each.check for each in tariff.verify(judged, solution).findings] == ["feasible"]


def test_a_day_of_25_hours():
    result = tariff.clear(case("scuc", [50] * 25, CHEAP, time="2022-11-06T00:00"))
    assert [each.time.hour for each in result.intervals] == [0, 1, *range(1, 24)]


MID = unit(
    "MID", 100, 40, online=False, minimum_mw=20, minimum_generation_bid=800, start_up_bid=100
)
DAY = case(
    "scuc",
    [90, 180, 90, 90],
    CHEAP | {"response_rate": 0.5},
    MID | {"minimum_run_minutes": 120},
    DEAR,
)


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({2: (90, 0, 0), 0: (90, 0, 0)}, "MID breaks its minimum run time"),
        ({0: (10, 20, 60)}, "CHEAP moves 90 MW"),
        ({0: (90, 0, 0), 1: (100, 0, 80), 2: (90, 0, 0)}, "is possible"),
    ],
)
def test_verify_judges_a_run(changes, said):
    solution = tariff.clear(DAY).to_json()
    for hour, amounts in changes.items():
        for name, mw in zip(("CHEAP", "MID", "DEAR"), amounts, strict=True):
            solution["intervals"][hour]["schedules"][name]["energy_mw"] = mw
        del solution["intervals"][hour]["online"]
    assert any(said in each.message for each in tariff.verify(DAY, solution).findings)


@pytest.mark.parametrize(
    "judged", [DAY, case("rtd", [120, 130], CHEAP, BLOCK)], ids=["scuc", "rtd"]
)
def test_verify_rejects_a_price_that_the_pricing_pass_does_not_support(judged):
    solution = deepcopy(tariff.clear(judged).to_json())
    solution["intervals"][1] |= {"reference_price": 25, "lbmp": {}, "resource_prices": {}}
    assert {each.check for each in tariff.verify(judged, solution).findings} == {"prices"}


@pytest.mark.parametrize(
    ("bad", "said"),
    [
        (case("scuc", [90, 400], CHEAP), "at time point 2, the load of 400 MW is above the 100 MW"),
        (case("rtd", 90, CHEAP | {"metered_mw": 10, "response_rate": 1}), "15 MW within reach"),
        (case("rtd", 80, CHEAP | {"metered_mw": 150, "response_rate": 1}), "'CHEAP' ramping down"),
        (case("scuc", [80], CHEAP, forecast_load_mw=1300), "forecast_load_mw: the load of 1300"),
        (case("rtd", 90, CHEAP, time="2022-07-19T17:03"), "five-minute mark"),
        (case("rtc", [90] * 11, CHEAP), "10 quarter hours"),
        (case("scuc", [90], CHEAP, market="real_time"), "scuc is day_ahead"),
    ],
)
def test_a_run_that_cannot_be_made(tmp_path, bad, said):
    result = run("clear", write(tmp_path, "case.json", json.dumps(bad)))
    assert result.exit_code == 2 and said in result.stderr


def test_a_time_limit_is_kept():
    with pytest.raises(tariff.TariffError, match="raise --time-limit"):
        tariff.clear(DAY, time_limit=0)


def test_results_as_frames_and_reports(tmp_path):
    result = tariff.clear(DAY)
    assert result.to_pandas("prices")["lbmp"].max() == max(prices(result))
    assert result.to_polars("schedules")["energy_mw"].sum() == 450 and result.verdict in repr(
        result
    )
    tariff.write_report(result, tmp_path / "day.xlsx")
    tariff.write_report(result, tmp_path / "day.html")
    assert "MID&#39;s bid of $40.00" in (tmp_path / "day.html").read_text()


def test_a_unit_that_comes_on_line_is_handed_on_at_its_minimum():
    slow = unit("SLOW", 300, 70, online=False, minimum_mw=150, response_rate=3)
    chain = case("rtd", [200] * 5, CHEAP, DEAR, slow)
    for interval in chain["intervals"][1:]:
        interval["changes"] = {"SLOW": {"online": True}}
    assert energy(tariff.clear(chain), "SLOW") == [0, 150, 150, 150, 150]


@pytest.mark.parametrize(
    ("mode", "from_rtc", "mw"),
    [
        ("iso_committed_flexible", None, 20),
        ("iso_committed_fixed", 0, 0),
        ("iso_committed_fixed", None, 20),
        ("self_committed_flexible", None, 0),
    ],
)
def test_rtd_leaves_a_fixed_unit_to_rtc_if_rtc_has_scheduled_it(mode, from_rtc, mw):
    quick = unit("QUICK", 40, 30, online=False, start_minutes=10, bid_mode=mode)
    quick["scheduled_mw"] = from_rtc
    assert energy(tariff.clear(case("rtd", 120, CHEAP, quick, DEAR)), "QUICK")[0] == mw


def test_three_intervals_after_a_large_pickup_are_supplemental_event_intervals():
    chain = case("rtd", [90] * 6, CHEAP | {"availability_bids": {}})
    chain["intervals"][1]["mode"] = "large_reserve_pickup"
    noted = [any("(2.19)" in note for note in each.notes) for each in tariff.clear(chain).intervals]
    assert noted == [False, True, True, True, True, False]


@pytest.mark.parametrize(
    ("mode", "limit_mw", "noted"),
    [
        ("large_reserve_pickup", 60, True),
        ("small_reserve_pickup", 60, False),
        ("large_reserve_pickup", 500, False),
    ],
)
def test_only_a_small_pickup_may_lower_a_signal_to_unload_a_line(mode, limit_mw, noted):
    line = {"name": "LINE", "limit_mw": limit_mw, "shift_factors": {"B": 1}}
    remote = CHEAP | {"zone": "B", "metered_mw": 100}
    pickup = case("rtd", 90, remote, DEAR, mode=mode, transmission_limits=[line])
    (point,) = tariff.clear(pickup).intervals
    assert any("4.4.3.1.1" in note and "CHEAP" in note for note in point.notes) == noted


def test_the_economic_operating_point_ignores_the_ramp():
    """At $60 CHEAP's whole bid is in the money. DEAR ties, so its point is its schedule (2.5)."""
    slow = CHEAP | {"metered_mw": 30, "response_rate": 1}
    binding, *advisory = tariff.clear(case("rtd", 100, slow, DEAR, MID)).intervals
    assert binding.economic_operating_points == {"CHEAP": 100, "DEAR": 65}
    assert not any(point.economic_operating_points for point in advisory)
