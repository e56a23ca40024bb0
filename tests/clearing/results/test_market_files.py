"""The files that a clearing writes for `audit` and `settle`."""

import csv

import pytest

import tariff
from tests.support.cases import unit
from tests.support.claims_and_days import BIG, energy_only, market

HOUR = {"market": "day_ahead", "time": "2022-01-05 17:00"}
INTERVAL = {"time": "2022-01-05 17:05"}
SCHEDULES = {"day-ahead.csv", "real-time.csv", "activations.csv"}
REAL_TIME_PRICES = {"prices/rtasp.csv", "prices/realtime_zone.csv"}
DAY_AHEAD_PRICES = {"prices/damasp.csv", "prices/damlbmp_zone.csv"}


def written(folder, *intervals, resources=(BIG,), **more):
    result = tariff.clear(market(*resources, intervals=list(intervals), **more))
    return {path.relative_to(folder).as_posix() for path in result.write_files(folder)}


def rows(folder, name):
    return list(csv.reader((folder / name).read_text().splitlines()))


@pytest.mark.parametrize(
    ("interval", "prices", "empty", "heading"),
    [
        (HOUR, DAY_AHEAD_PRICES, "real-time.csv", "interval_end"),
        (INTERVAL, REAL_TIME_PRICES, "day-ahead.csv", "hour_beginning"),
    ],
)
def test_a_market_that_the_case_lacks_gets_an_empty_schedule_and_no_prices(
    tmp_path, interval, prices, empty, heading
):
    assert written(tmp_path, interval) == SCHEDULES | prices
    (header,) = rows(tmp_path, empty)
    assert header[:4] == ["resource", "zone", heading, "energy_mw"]


def test_a_second_run_replaces_only_the_files_of_its_own_market(tmp_path):
    written(tmp_path, HOUR, INTERVAL)
    assert written(tmp_path, HOUR, load=70) == DAY_AHEAD_PRICES | {"day-ahead.csv"}
    assert rows(tmp_path, "day-ahead.csv")[1][3] == "70"
    assert rows(tmp_path, "real-time.csv")[1][3] == "500"


def test_schedules_are_written_in_order_of_time_without_transactions(tmp_path):
    trade = {"name": "IN", "zone": "A", "direction": "import", "mw": 0.5, "price": 20}
    written(tmp_path, {"time": "2022-01-05 17:10"}, INTERVAL, transactions=[trade])
    assert rows(tmp_path, "real-time.csv")[1:] == [
        ["BIG", "A", f"2022-01-05T17:{minute}:00-05:00", "499.5", "0", "0", "0", "0"]
        for minute in ("05", "10")
    ]


def test_a_name_that_a_spreadsheet_would_take_for_a_formula_is_made_inert(tmp_path):
    written(tmp_path, INTERVAL, resources=[BIG | {"name": "=SUM"}])
    assert rows(tmp_path, "real-time.csv")[1][0] == "'=SUM"


def test_congestion_has_the_sign_that_nyiso_posts_and_there_are_no_losses(tmp_path):
    line = {"name": "LINE", "limit_mw": 40, "shift_factors": {"B": 1}}
    resources = [energy_only("G", 100, 20, zone="B"), BIG]
    written(tmp_path, INTERVAL, resources=resources, transmission_limits=[line])
    _, west, genesee, *others = rows(tmp_path, "prices/realtime_zone.csv")
    assert west == ["01/05/2022 17:05:00", "EST", "WEST", "61752", "50.00", "0.00", "0.00"]
    assert (genesee[4:], len(others)) == (["20.00", "0.00", "30.00"], 9)


def test_reserve_and_regulation_prices_are_posted(tmp_path):
    offer = unit("G", 100, 47, regulation={"mw": 10, "capacity_bid": 4, "movement_bid": 0.25})
    needs = {"targets_mw": {"NYCA": {"spinning": 5}}, "regulation_target_mw": 5}
    written(tmp_path, INTERVAL, resources=[offer, BIG], movement_multiplier=8, **needs)
    assert rows(tmp_path, "prices/rtasp.csv")[1][4:] == ["3.00", "0.00", "0.00", "7.00", "0.25"]


def test_an_activation_is_listed_for_the_last_second_of_its_interval(tmp_path):
    called = {"scarcity": [{"zones": ["J"], "requirement_mw": 5}]}
    written(tmp_path, INTERVAL | called, {"time": "2022-01-05 17:10"})
    assert rows(tmp_path, "activations.csv") == [
        ["zones", "start", "end"],
        ["J", "2022-01-05T17:04:59-05:00", "2022-01-05T17:05:00-05:00"],
    ]


def test_only_the_binding_point_of_an_rtd_run_is_written(tmp_path):
    written(tmp_path, INTERVAL, run="rtd")
    assert len(rows(tmp_path, "real-time.csv")) == 2


@pytest.mark.parametrize(
    ("intervals", "more", "said"),
    [
        ([{}], {}, "a time of its own"),
        ([INTERVAL, INTERVAL], {}, "a time of its own"),
        ([HOUR, HOUR | {"time": "2022-01-05 17:30"}], {}, "on the hour"),
        ([{"time": "2022-01-05 17:15"}], {"run": "rtc"}, "advisory"),
    ],
)
def test_what_cannot_be_posted_is_refused_and_nothing_is_written(tmp_path, intervals, more, said):
    with pytest.raises(tariff.TariffError, match=said):
        written(tmp_path, *intervals, **more)
    assert not list(tmp_path.iterdir())
