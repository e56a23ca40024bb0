"""Which units that bid only in real time a replay takes in, and with how many MW."""

import pytest

from tests.support.bid_files import curve
from tests.support.claims_and_days import NO_RESERVE, bid_rows, offers_by_hour, replayed

LIMIT = "Upper Oper Limit"
LATER = {"Market": "HAM"}
WIND = {"10 Min Spin Cost": ""} | curve((500, 0))
FIXED = {"Bid SCHD Type Id": 5, "10 Min Spin Cost": "", "Self Commit MW1": 7}
UNLIKE_WIND = {
    "priced": WIND | curve((100, 0.01)),
    "no steps": WIND | curve(("", "")),
    "with a minimum": WIND | {"Fixed Min Gen MW": 5},
    "with reserve": WIND | {"30 Min Spin Cost": 0},
    "with regulation": WIND | {"Regulation MW": 0},
    "self-committed": WIND | {"Bid SCHD Type Id": 4},
}
ROWS = [
    *bid_rows("steam", {}),
    *bid_rows("steam", LATER | {LIMIT: 900}),
    # Wind bids a third of its nameplate in hour 0, more than all in hour 1, and nothing later.
    *bid_rows("east", WIND | {LIMIT: 30}, [0, 1]),
    *bid_rows("east", WIND | LATER | {LIMIT: 200}, [0]),
    *bid_rows("east", WIND | LATER | {LIMIT: 20}, [1]),
    *bid_rows("west", WIND | {LIMIT: 70}, [0]),
    *bid_rows("west", WIND | LATER | {LIMIT: 100}, [0]),
    *bid_rows("day-ahead only", WIND | {LIMIT: 400}, [0]),
    *bid_rows("new", WIND | LATER, [0, 1, 2]),
    *bid_rows("subsidized", WIND | LATER | {LIMIT: 60} | curve((60, -20)), [0]),
    *bid_rows("fixed", FIXED | LATER, [2]),
    *bid_rows("fixed in both", FIXED, [2]),
    *bid_rows("fixed in both", FIXED | LATER | {"Self Commit MW1": 9}, [2, 3]),
    *(row for name, bid in UNLIKE_WIND.items() for row in bid_rows(name, bid | LATER, [0])),
]


@pytest.fixture(scope="module")
def hours(tmp_path_factory):
    folder = tmp_path_factory.mktemp("day")
    return offers_by_hour(replayed(folder, ROWS), folder)


def test_wind_gets_the_share_of_its_nameplate_that_wind_in_both_markets_bid(hours):
    assert (hours[0]["new"]["uol_n_mw"], hours[0]["subsidized"]["uol_n_mw"]) == (33.3, 20)


def test_wind_gets_no_more_than_its_nameplate(hours):
    assert hours[1]["new"]["uol_n_mw"] == 100


def test_wind_gets_nothing_in_an_hour_with_no_other_to_go_by(hours):
    assert hours[2]["new"]["uol_n_mw"] == 0


def test_a_self_committed_fixed_unit_runs_as_it_bid_in_real_time(hours):
    assert [hour["fixed"].get("minimum_mw") for hour in hours[1:4]] == [None, 7, None]


def test_a_day_ahead_bid_stands_in_the_hours_that_have_one(hours):
    assert [hour["fixed in both"]["minimum_mw"] for hour in hours[2:4]] == [7, 9]
    assert (hours[0]["east"]["uol_n_mw"], hours[0]["steam"]["uol_n_mw"]) == (30, 100)


@pytest.mark.parametrize("name", UNLIKE_WIND)
def test_any_other_real_time_bid_is_left_out(hours, name):
    assert name not in hours[0]


def test_generators_are_listed_by_name(hours):
    assert list(hours[0]) == sorted(hours[0])


def test_real_time_bids_can_all_be_left_out(tmp_path):
    result = replayed(tmp_path, ROWS, assume=NO_RESERVE | {"real_time_only": False})
    names = {"steam", "east", "west", "day-ahead only", "fixed in both"}
    assert set(result.intervals[0].schedules) == names
