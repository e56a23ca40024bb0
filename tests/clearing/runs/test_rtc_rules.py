"""RTC's start times, minimum run time and hourly transactions (4.4.1)."""

import pytest

from tests.support.small_runs import CHEAP, DAY, DEAR, changed, energy, rtc, states, trade, unit

MID = unit("MID", 100, 40, online=False, minimum_mw=20, minimum_generation_bid=800)


@pytest.mark.parametrize(
    ("minutes", "quarters"), [(10, 0), (11, 1), (30, 1), (45, 2), (46, 3), (None, 10)]
)
def test_a_unit_is_started_no_sooner_than_its_start_time_allows(minutes, quarters):
    result = rtc([50], MID | {"start_minutes": minutes}, DEAR)
    assert states(result, "MID") == "0" * quarters + "1" * (10 - quarters)


def test_a_unit_that_costs_nothing_to_run_still_takes_its_time_to_start():
    result = rtc([50], CHEAP | {"online": False, "start_minutes": 45}, DEAR)
    assert energy(result, "CHEAP")[:3] == [0, 0, 50]


def test_a_unit_that_is_on_line_needs_no_start_time():
    assert states(rtc([50], MID | {"online": True}, DEAR), "MID") == "1" * 10


def test_a_self_committed_unit_starts_when_it_says():
    own = MID | {"bid_mode": "self_committed_flexible"}
    result = rtc([50, 50], own, DEAR, each=changed("MID", [1], online=True))
    assert states(result, "MID") == "0" + "1" * 9


@pytest.mark.parametrize(
    ("bid", "quarters"),
    [
        ({}, 4),
        ({"minimum_run_minutes": 30}, 4),
        ({"minimum_run_minutes": 61}, 5),
        ({"qualified_gas_turbine": True}, 8),
    ],
)
def test_a_unit_that_is_started_runs_for_the_longer_of_its_own_and_the_assumed_time(bid, quarters):
    result = rtc([150, 50], CHEAP, MID | {"start_minutes": 10} | bid)
    assert states(result, "MID") == "1" * quarters + "0" * (10 - quarters)


@pytest.mark.parametrize(("time", "quarters"), [("17:15", 4), ("17:30", 3), ("18:00", 1), ("", 4)])
def test_an_hourly_import_changes_only_on_the_hour(time, quarters):
    """The first quarter hour has room for only 10 MW of it."""
    time = f"{DAY}T{time}" if time else None
    result = rtc([10, 50], DEAR, transactions=[trade("PJM", 50, 30)], time=time)
    assert energy(result, "PJM") == [10] * quarters + [50] * (10 - quarters)


def test_an_hourly_import_does_not_fall_within_the_hour():
    result = rtc([50, 50, 50, 10, 50], DEAR, transactions=[trade("PJM", 50, 30)])
    assert energy(result, "PJM")[:5] == [10, 10, 10, 10, 50]


def test_the_last_quarter_hour_is_tied_to_the_one_before():
    result = rtc([50] * 9 + [10], DEAR, transactions=[trade("PJM", 50, 30)])
    assert energy(result, "PJM") == [50] * 8 + [10, 10]


def test_only_the_hourly_one_of_two_imports_is_held():
    trades = [trade("HQ", 20, 40, hourly=False), trade("PJM", 50, 30)]
    result = rtc([10, 50], DEAR, transactions=trades)
    assert (energy(result, "HQ")[:2], energy(result, "PJM")[:2]) == ([0, 20], [10, 10])


def test_a_unit_is_started_for_a_peak_that_an_hourly_import_cannot_follow():
    quick = MID | {"start_minutes": 10}
    result = rtc([20, 50], quick, transactions=[trade("PJM", 50, 30)])
    assert states(result, "MID")[1:4] == "111"


def test_a_transaction_that_is_already_scheduled_may_change_within_the_hour():
    each = {t: {"transactions": [trade("PJM", 50, 30, scheduled_mw=10 + t)]} for t in (0, 1)}
    assert energy(rtc([50, 50], DEAR, each=each), "PJM")[:2] == [10, 11]


@pytest.mark.parametrize(
    ("point", "change", "noted"),
    [(2, {"mw": 40}, [2]), (2, {"price": 31}, [2]), (2, {}, []), (4, {"price": 31}, [])],
)
def test_an_hourly_bid_that_changes_within_the_hour_is_noted_where_it_does(point, change, noted):
    pjm = trade("PJM", 50, 30)
    each = {point: {"transactions": [pjm | change]}}
    result = rtc([50] * (point + 1), DEAR, transactions=[pjm], each=each)
    notes = [" ".join(interval.notes) for interval in result.intervals]
    assert [t for t, said in enumerate(notes) if "4.4.1.2.2" in said] == noted
