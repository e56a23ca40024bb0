"""The time points of each run, the edition of each, and the cases that make no run."""

import logging

import pytest

import tariff
from tests.support.small_runs import (
    CHEAP,
    DAY,
    DEAR,
    at,
    case,
    changed,
    clock,
    energy,
    one_rtd_run,
    rtc,
    rtd,
    scuc,
    trade,
)

SLOW = CHEAP | {"response_rate": 1, "metered_mw": 30}


@pytest.mark.parametrize(
    ("run", "times"),
    [
        (scuc, ["00:00", "01:00", "02:00"]),
        (rtc, ["17:15", "17:30", "17:45"]),
        (rtd, ["17:05", "17:10", "17:15"]),
    ],
)
def test_an_interval_with_no_time_follows_the_one_before(run, times):
    assert clock(run([50] * 3, CHEAP))[:3] == times
    assert clock(run([50] * 3, CHEAP, time=None, each=at(times[0])))[:3] == times


@pytest.mark.parametrize(("run", "count"), [(scuc, 2), (rtc, 10), (rtd, 2)])
def test_a_run_needs_no_times(run, count):
    assert [each.time for each in run([50, 60], CHEAP, time=None).intervals] == [None] * count


@pytest.mark.parametrize(("run", "time"), [(scuc, "05:00"), (rtd, "17:10")])
def test_only_a_later_interval_may_have_a_time(run, time):
    result = run([50, 60], CHEAP, time=None, each={1: {"time": f"{DAY}T{time}"}})
    assert energy(result, "CHEAP") == [50, 60] and f"{result.intervals[1].time:%H:%M}" == time


def test_rtc_holds_its_last_interval_to_the_end_of_150_minutes():
    result = rtc([50, 60, 70], CHEAP)
    assert energy(result, "CHEAP") == [50, 60] + [70] * 8 and clock(result)[-1] == "19:30"


@pytest.mark.parametrize(
    ("run", "times", "minutes"),
    [
        (scuc, ["00:00", "02:00"], 60),
        (scuc, ["00:00", "01:00", "03:00"], 60),
        (scuc, ["00:30", "01:30"], 60),
        (rtc, ["17:15", "17:45"], 15),
        (rtc, ["17:20"], 15),
    ],
)
def test_a_commitment_takes_only_consecutive_intervals_on_their_marks(run, times, minutes):
    with pytest.raises(tariff.TariffError, match=f"consecutive {minutes}-minute marks"):
        run([50] * len(times), CHEAP, each=at(*times))


@pytest.mark.parametrize(
    ("run", "market", "said"),
    [
        (scuc, "real_time", "scuc is day_ahead"),
        (rtc, "day_ahead", "rtc is real_time"),
        (rtd, "day_ahead", "rtd is real_time"),
    ],
)
def test_one_interval_of_the_wrong_market_is_refused(run, market, said):
    with pytest.raises(tariff.TariffError, match=said):
        run([50, 50], CHEAP, each={1: {"market": market}})


@pytest.mark.parametrize("run", [scuc, rtc])
def test_only_rtd_has_corrective_modes(run):
    with pytest.raises(tariff.TariffError, match="only rtd has corrective modes"):
        run([50, 50], CHEAP, each={1: {"mode": "base_points_asap"}})


@pytest.mark.parametrize("run", [scuc, rtd])
@pytest.mark.parametrize(
    ("later", "said"),
    [
        ({"resources": [CHEAP]}, "resources: DEAR"),
        ({"resources": [CHEAP | {"name": "ZED"}, CHEAP]}, "resources: DEAR"),
        ({"transactions": [trade("PJM", 5, 30)]}, "transactions: PJM"),
    ],
)
def test_every_interval_must_have_the_same_sellers(run, later, said):
    with pytest.raises(tariff.TariffError, match=f"{said} is not in every interval"):
        run([50, 50], CHEAP, DEAR, each={1: later})


def test_resources_are_followed_by_name_whatever_their_order():
    slow = CHEAP | {"response_rate": 0.5}
    result = scuc([10, 90], slow, DEAR, each={1: {"resources": [DEAR, slow]}})
    assert energy(result, "CHEAP") == [10, 40]


@pytest.mark.parametrize(
    "times",
    [
        ["17:05", "17:15", "17:30", "17:45", "18:00"],
        ["17:10", "17:15", "17:30", "17:45", "18:00"],
        ["17:15", "17:30", "17:45", "18:00", "18:15"],
        ["18:00", "18:15", "18:30", "18:45", "19:00"],
    ],
)
def test_rtd_looks_ahead_to_the_next_four_quarter_hours(times):
    assert clock(rtd([50], CHEAP, each=at(times[0]))) == times


def test_rtd_with_no_time_posts_on_the_hour():
    assert energy(rtd([100], SLOW, DEAR, time=None), "CHEAP") == [35, 45, 60, 75, 90]


def test_five_intervals_at_the_time_points_are_one_run():
    result = one_rtd_run([10, 20, 30, 40, 50], CHEAP)
    assert energy(result, "CHEAP") == [10, 20, 30, 40, 50]
    assert [each.binding for each in result.intervals] == [True] + [False] * 4


def test_two_resequencing_intervals_are_two_runs():
    result = rtd([10, 20], CHEAP, mode="resequencing")
    assert [each.binding for each in result.intervals] == [True, True]


@pytest.mark.parametrize(("dip", "mw"), [(1, 100), (2, 20), (3, 100), (5, 35), (6, 50)])
def test_a_run_of_a_chain_sees_the_intervals_that_hold_its_time_points(dip, mw):
    """The first run sees 17:15, 17:30 and the last interval, and comes down for a dip there."""
    loads = [10 if t == dip else 100 for t in range(7)]
    each = changed("CHEAP", range(1, 7), metered_mw=0, prior_base_point_mw=0)
    result = rtd(loads, CHEAP | {"response_rate": 1}, DEAR, each=each)
    assert energy(result, "CHEAP")[0] == mw


@pytest.mark.parametrize(
    ("mode", "time", "mw"),
    [("small_reserve_pickup", "17:15", 45), ("base_points_asap", "17:10", 40)],
)
def test_a_corrective_interval_with_no_time_lasts_as_long_as_its_mode(mode, time, mw):
    result = rtd([100, 100], SLOW, DEAR, each={1: {"mode": mode}})
    assert (clock(result)[1], energy(result, "CHEAP")[1]) == (time, mw)


def test_a_corrective_interval_may_be_short_and_the_next_returns_to_the_mark():
    each = at("17:05", "17:06", "17:10")
    each[1]["mode"] = "base_points_asap"
    result = rtd([100] * 3, SLOW, DEAR, each=each)
    assert energy(result, "CHEAP") == [35, 36, 40]


@pytest.mark.parametrize(
    "times",
    [["17:05", "17:15"], ["17:05", "17:00"], ["17:05", "17:10", "17:10"]],
    ids=["a gap", "backward", "repeated"],
)
def test_a_chain_whose_times_do_not_follow_on_is_refused(times):
    with pytest.raises(tariff.TariffError, match=rf"\[{len(times) - 1}\]: its time does not foll"):
        rtd([50] * len(times), CHEAP, each=at(*times))


@pytest.mark.parametrize(
    ("run", "time", "editions"),
    [
        (scuc, "2021-07-12T23:00", ["2021-06", "2021-07"]),
        (rtc, "2021-07-13T00:00", ["2021-06", "2021-07"]),
        (rtd, "2021-07-13T00:00", ["2021-06", "2021-07"]),
    ],
)
def test_an_edition_begins_with_the_first_interval_of_its_day(run, time, editions):
    assert [each.edition for each in run([50, 50], CHEAP, time=time).intervals[:2]] == editions


def test_an_interval_that_ends_a_second_after_midnight_is_in_the_new_day():
    result = rtd([50], CHEAP, time="2021-07-13T00:00:01", mode="base_points_asap")
    assert result.intervals[0].edition == "2021-07"


@pytest.mark.parametrize(
    ("kind", "loads", "said"),
    [
        ("rtd", [500], "the case: (?!intervals)"),
        ("rtd", [50, 500, 50], r"the case: intervals\[1\]: "),
        ("scuc", [50, 500], "the case: (?!intervals)"),
    ],
)
def test_an_error_names_the_interval_only_in_a_chain(kind, loads, said):
    with pytest.raises(tariff.TariffError, match=f"^{said}"):
        tariff.clear(case(kind, loads, CHEAP))


def test_a_chain_reports_its_progress_run_by_run(caplog):
    with caplog.at_level(logging.INFO, "tariff"):
        rtd([50, 50], CHEAP)
    assert [record.bar for record in caplog.records if hasattr(record, "bar")] == [(0, 2), (1, 2)]
