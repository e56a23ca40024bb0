"""Solutions that break a law of physics, or whose prices fit only by overlooking time."""

import pytest

from tests.support.cases import unit
from tests.support.claims_and_days import (
    BIG,
    claim,
    energy_only,
    objections,
    over_time,
    schedule,
    sole,
    with_big,
)

STEAM = energy_only("G", 100, 10, minimum_mw=20, response_rate=2, metered_mw=60)
OFF = {"online": False, "metered_mw": None}


def faults(offer, path, changes=None, online=None, run="rtd", more=None, **options):
    """G follows `path`, under the `changes` that are given by index."""
    case = over_time(run, offer, BIG, loads=[500] * len(path), **more or {})
    for t, change in (changes or {}).items():
        case["intervals"][t] |= change if "mode" in change else {"changes": {"G": change}}
    claims = [with_big({"G": mw}) for mw in path]
    for each, state in zip(claims, online or "", strict=False):
        each["online"] = {"G": state == "1"}
    return objections(case, claims, "feasible", **options)


def test_a_unit_that_has_started_may_not_fall_below_its_minimum_or_jump_above_it():
    on = {t: {"online": True} for t in (1, 2)}
    assert not faults(STEAM | OFF, [0, 30, 40], on)
    assert sole(faults(STEAM | OFF, [0, 20, 10], on), "15.4.3.1", "20 MW to 30 MW").interval == 2
    assert sole(faults(STEAM | OFF, [0, 31, 40], on), "15.4.3.1", "20 MW to 30 MW").interval == 1


@pytest.mark.parametrize(("run", "section"), [("rtd", "15.4.3.1"), ("scuc", "15.4.2.1")])
def test_a_unit_on_outage_gives_nothing(run, section):
    out = {1: {"outage": True}}
    assert not faults(STEAM, [70, 0], out, run=run)
    sole(faults(STEAM, [70, 60], out, online="10", run=run), section, "on outage")


def test_a_derated_unit_may_not_take_its_time():
    derated = {1: {"uol_n_mw": 25}}
    assert not faults(STEAM, [70, 25], derated)
    assert {each.section for each in faults(STEAM, [70, 60], derated)} == {"15.4.3.1"}


def test_a_unit_must_come_down_for_a_planned_stop():
    stop = {5: {"online": False}}
    assert not faults(STEAM, [60, 50, 40, 30, 20, 0], stop)
    sole(faults(STEAM, [70, 80, 90, 100, 100, 0], stop), "4.4.2.1", "70 MW", "60 MW")


def test_a_unit_may_not_return_from_an_outage_within_its_down_time():
    resting = STEAM | {"minimum_down_minutes": 15}
    assert not faults(resting, [70, 0, 0], {1: {"outage": True}})
    found = faults(resting, [70, 0, 30], {1: {"outage": True}}, online="101")
    assert "must be off line" in found[0].message


@pytest.mark.parametrize(
    ("times", "cause"),
    [
        ({"start_minutes": 10}, None),
        ({"start_minutes": 720}, "must be off line"),
        ({"start_minutes": 10, "minimum_down_minutes": 60, "minutes_in_state": 5}, "down time"),
    ],
)
def test_a_pickup_may_start_only_a_unit_that_is_ready(times, cause):
    pickup = {0: {"mode": "maximum_generation_pickup"}}
    found = faults(STEAM | OFF | times, [30, 40], pickup, online="11")
    assert cause in found[0].message if cause else not found


def test_a_commitment_s_stop_may_be_neither_rushed_nor_ignored():
    periods = [{"time": "2022-01-05 17:00", "online": {"G": False, "BIG": True}}]
    options = {
        "commitment": {"run": "scuc", "intervals": periods},
        "more": {"time": "2022-01-05 17:05"},
    }
    low = STEAM | {"metered_mw": 30}
    assert not faults(low, [20, 0], online="10", **options)
    assert "must be on line" in faults(low, [0, 0], online="00", **options)[0].message
    assert "must be off line" in faults(low, [20, 20], online="11", **options)[0].message


@pytest.mark.parametrize("run", ["rtd", "scuc"])
def test_no_reserve_comes_from_a_unit_within_its_down_time(run):
    times = {"start_minutes": 10, "minimum_down_minutes": 240, "minutes_in_state": 10}
    offer = unit("G", 100, 60, online=False, availability_bids={"ten_minute": 0}, **times)
    found = faults(offer, [schedule(ten_minute=80), 0], online="00", run=run)
    sole(found, "15.4.1.2", "minimum down time")


@pytest.mark.parametrize("run", ["rtd", "scuc"])
def test_storage_may_not_pass_its_level_or_hold_reserve_beyond_it(run):
    limit = {"energy_capacity_mwh": 2, "energy_level_mwh": 1, "availability_bids": {"spinning": 0}}
    store = unit("G", 50, 10, kind="storage", minimum_mw=-50, **limit)
    sole(faults(store, [20, 0], run=run), "15.4.3.1", "its energy level would be")
    sole(faults(store, [-20, 0], run=run), "15.4.3.1", "its energy level would be")
    sole(faults(store, [schedule(spinning=2), 0], run=run), "15.4.3.1", "cannot sustain 2 MW")


def test_rtc_may_not_restart_a_unit_sooner_than_it_takes_to_start():
    offer = STEAM | {"metered_mw": 20, "start_minutes": 45}
    assert not faults(offer, [0, 0, 0, *[20] * 7], run="rtc")
    sole(faults(offer, [0, 0, *[20] * 8], run="rtc"), "4.4.1.1", "time to start")


def test_a_commitment_must_cover_the_forecast_load():
    spare = energy_only("G", 100, 60, online=False, minimum_mw=10, minimum_generation_bid=600)
    forecast = {"forecast_load_mw": 1050}
    sole(faults(spare, [0], run="scuc", more=forecast), "17.1.3", "forecast load of 1050 MW")
    assert not faults(spare | {"fixed_block": True}, [0], run="scuc", more=forecast)


@pytest.mark.parametrize(
    ("price", "fits"), [(50.01, True), (49.99, True), (50.02, False), (49.98, False)]
)
def test_one_hour_s_price_cannot_hide_among_many_right_ones(price, fits):
    case = over_time("scuc", BIG, loads=[990] * 24)
    claims = [claim({"BIG": 990}, price if t == 12 else 50) for t in range(24)]
    assert [each.interval for each in objections(case, claims)] == ([] if fits else [12])


@pytest.mark.parametrize(
    ("price", "fits"), [(-250, True), (30, False), (-249.9, False), (-250.1, False)]
)
def test_a_binding_price_must_count_what_a_ramp_saves_later(price, fits):
    """One more MW now lets SLOW displace FAST, at $70 more, for 5 and then 15 minutes."""
    slow = energy_only("SLOW", 500, 30, response_rate=2, metered_mw=100)
    case = over_time("rtd", slow, energy_only("FAST", 500, 100), loads=[100, 150])
    claims = [claim({"SLOW": 100, "FAST": 0}, price), claim({"SLOW": 110, "FAST": 40}, 100)]
    found = objections(case | {"time": "2022-01-05 10:10"}, claims)
    assert [each.check for each in found] == ([] if fits else ["prices"])
