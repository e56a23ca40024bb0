"""How fast a committed unit may move, start and stop (17.1.3; the reading commitment).

STANDBY costs so much that it runs only in an hour whose load cannot otherwise be met. So each limit
shows as a load that is just met without it, and one half a MW further that is not.
"""

import pytest

import tariff
from tests.support.small_runs import DEAR, changed, energy, rtc, scuc, states, unit

STANDBY = unit("STANDBY", 500, 90, online=False, minimum_generation_bid=100_000)
SLOW = unit("SLOW", 200, 20, minimum_mw=10, response_rate=0.5)  # 30 MW an hour
HEAVY = SLOW | {"minimum_mw": 40}  # whose minimum is more than a ramp
NARROW = HEAVY | {"uol_n_mw": 60}  # whose whole range is less than a ramp
OFF = {"online": False}


def assert_limit(offer, loads, hour, *others, **more):
    """These loads are met without STANDBY, but half a MW more in this hour falls to it."""
    assert "1" not in states(scuc(loads, offer, *others, STANDBY, **more), "STANDBY")
    higher = [mw + 0.5 * (t == hour) for t, mw in enumerate(loads)]
    result = scuc(higher, offer, *others, STANDBY, **more)
    assert states(result, "STANDBY") == "".join(str(int(t == hour)) for t in range(len(loads)))
    assert energy(result, "STANDBY")[hour] == 0.5


@pytest.mark.parametrize(("loads", "hour"), [([50, 80], 1), ([50, 80, 110], 2)])
def test_output_rises_by_at_most_an_hour_s_ramp(loads, hour):
    assert_limit(SLOW, loads, hour)


@pytest.mark.parametrize(("loads", "hour"), [([80, 50], 0), ([80, 80, 50], 1)])
def test_output_falls_by_at_most_an_hour_s_ramp(loads, hour):
    assert_limit(SLOW, loads, hour)


def test_the_first_hour_is_not_tied_to_the_last():
    assert energy(scuc([50, 80, 110, 140], SLOW), "SLOW") == [50, 80, 110, 140]


def test_in_rtc_output_moves_by_a_quarter_hour_s_ramp():
    result = rtc([50, 100], SLOW | {"response_rate": 1}, DEAR)
    assert energy(result, "SLOW")[:6] == [50, 65, 80, 95, 100, 100]


@pytest.mark.parametrize(("offer", "mw"), [(SLOW, 30), (HEAVY, 40), (NARROW, 40)])
@pytest.mark.parametrize("idle_hours", [0, 1])
def test_a_unit_starts_at_no_more_than_its_minimum_or_one_ramp(offer, mw, idle_hours):
    assert_limit(offer | OFF, [0] * idle_hours + [mw], idle_hours)


@pytest.mark.parametrize(("offer", "mw"), [(SLOW, 30), (HEAVY, 40), (NARROW, 40)])
@pytest.mark.parametrize("loads_after", [[0], [0, 0]])
def test_a_unit_stops_from_no_more_than_its_minimum_or_one_ramp(offer, mw, loads_after):
    assert_limit(offer, [mw, *loads_after], 0)


@pytest.mark.parametrize(("loads", "hour"), [([0, 40], 1), ([40, 0], 0)])
def test_the_start_and_stop_limits_hold_when_they_cut_only_one_mw(loads, hour):
    assert_limit(NARROW | {"uol_n_mw": 41}, loads, hour)


def test_a_unit_may_start_at_its_minimum_and_stop_from_it():
    assert energy(scuc([0, 10, 0], SLOW | OFF), "SLOW") == [0, 10, 0]


@pytest.mark.parametrize("hour", [1, 2, 3])
def test_a_unit_with_a_long_run_time_ramps_from_its_start_to_its_stop(hour):
    assert_limit(HEAVY | OFF | {"minimum_run_minutes": 120}, [0, 40, 70, 40, 0], hour)


@pytest.mark.parametrize("hour", [0, 2])
def test_a_narrow_unit_with_a_long_run_time_keeps_its_start_and_stop_limits(hour):
    assert_limit(NARROW | OFF | {"minimum_run_minutes": 120}, [40, 60, 40, 0], hour)


@pytest.mark.parametrize("run_minutes", [0, 60])
def test_a_unit_that_runs_for_one_hour_may_give_a_whole_ramp_in_it(run_minutes):
    assert_limit(SLOW | OFF | {"minimum_run_minutes": run_minutes}, [0, 30, 0], 1)


def test_a_self_committed_unit_may_give_a_whole_ramp_in_a_run_shorter_than_its_minimum():
    own = SLOW | OFF | {"bid_mode": "self_committed_flexible", "minimum_run_minutes": 120}
    assert_limit(own, [0, 30, 0], 1, each=changed("SLOW", [1], online=True))


def test_the_first_hour_is_at_most_a_ramp_above_the_meter():
    assert_limit(SLOW | {"metered_mw": 100}, [130], 0)


def test_the_meter_limits_only_the_first_hour():
    assert energy(scuc([40, 60], NARROW | {"metered_mw": 10}), "SLOW") == [40, 60]
    assert energy(scuc([130, 160], SLOW | {"metered_mw": 100}), "SLOW") == [130, 160]


def test_a_dear_unit_comes_down_from_the_meter_a_ramp_at_a_time_and_then_stops():
    costly = unit("SLOW", 200, 90, minimum_mw=10, response_rate=0.5, minimum_generation_bid=900)
    result = scuc([100] * 4, costly | {"metered_mw": 100}, DEAR)
    assert energy(result, "SLOW") == [70, 40, 10, 0]


@pytest.mark.parametrize(("load", "other"), [(90, "1"), (89.5, "0")])
def test_a_unit_that_cannot_come_down_from_the_meter_leaves_no_room_for_another(load, other):
    free = unit("FREE", 20, 0, minimum_mw=20)
    assert states(scuc([load], SLOW | {"metered_mw": 100}, free), "FREE") == other


@pytest.mark.parametrize(
    ("offer", "metered", "state"),
    [(SLOW, 30, "0"), (SLOW, 30.5, "1"), (HEAVY, 40, "0"), (HEAVY, 40.5, "1")],
)
def test_a_unit_stops_at_once_only_if_its_meter_is_within_its_stop_limit(offer, metered, state):
    costly = offer | {"metered_mw": metered, "minimum_generation_bid": 9000}
    assert states(scuc([100], costly, DEAR), "SLOW") == state


def test_the_meter_of_an_off_line_unit_limits_nothing():
    assert_limit(SLOW | OFF | {"metered_mw": 100}, [30], 0)


@pytest.mark.parametrize(("metered", "mw"), [(260, 200), (0, 40)])
def test_a_unit_metered_outside_its_range_just_reaches_it(metered, mw):
    outside = HEAVY | {"metered_mw": metered}
    assert energy(scuc([mw], outside), "SLOW") == [mw]
    with pytest.raises(tariff.TariffError):
        scuc([mw + (0.5 if metered < mw else -0.5)], outside)


def test_a_unit_metered_inside_its_range_has_only_its_ramp():
    assert_limit(HEAVY | {"metered_mw": 50}, [80], 0)


@pytest.mark.parametrize(
    ("change", "loads"), [({"uol_n_mw": 100}, [200, 100]), ({"minimum_mw": 100}, [10, 100])]
)
def test_a_unit_follows_its_own_bid_further_than_a_ramp(change, loads):
    assert energy(scuc(loads, SLOW, each=changed("SLOW", [1], **change)), "SLOW") == loads


def test_a_higher_limit_is_reached_only_by_ramping():
    assert_limit(SLOW, [20, 50], 1, each=changed("SLOW", [0], uol_n_mw=30))


def test_a_lower_minimum_is_reached_only_by_ramping():
    assert_limit(SLOW, [190, 160], 0, each=changed("SLOW", [0], minimum_mw=180))


@pytest.mark.parametrize(("high_hour", "loads"), [(1, [10, 0]), (0, [40, 10, 0]), (1, [40, 40, 0])])
def test_a_stop_goes_by_the_minimum_of_the_hour_before_it(high_hour, loads):
    result = scuc(loads, SLOW, each=changed("SLOW", [high_hour], minimum_mw=40))
    assert energy(result, "SLOW") == loads


def test_a_stop_after_the_first_hour_goes_by_that_hour_s_minimum():
    assert_limit(SLOW, [40, 0], 0, each=changed("SLOW", [0], minimum_mw=40))


@pytest.mark.parametrize(("loads", "hour"), [([50, 80], 1), ([80, 50], 0)])
def test_storage_ramps_while_it_withdraws(loads, hour):
    store = unit("STORE", 20, 20, kind="storage", minimum_mw=-50, response_rate=0.5)
    steady = unit("STEADY", 100, 0, bid_mode="self_committed_fixed", minimum_mw=100)
    assert_limit(store, loads, hour, steady)


def test_wind_has_no_ramp():
    wind = unit("WIND", 200, 0, kind="wind", availability_bids={}, response_rate=0.1, metered_mw=0)
    assert energy(scuc([200, 0, 200], wind), "WIND") == [200, 0, 200]


def test_wind_may_go_off_line_from_full_output():
    wind = unit("WIND", 200, 0, kind="wind", availability_bids={}, response_rate=0.1)
    result = scuc([200, 0], wind, each=changed("WIND", [1], online=False))
    assert energy(result, "WIND") == [200, 0]


def test_a_block_unit_has_no_ramp():
    block = unit("BLOCK", 200, 20, fixed_block=True, response_rate=0.1, metered_mw=260)
    assert energy(scuc([0, 200, 0], block), "BLOCK") == [0, 200, 0]


def test_a_self_committed_fixed_unit_has_no_ramp():
    own = HEAVY | {"bid_mode": "self_committed_fixed", "metered_mw": 150}
    result = scuc([40, 0], own, each=changed("SLOW", [1], online=False))
    assert energy(result, "SLOW") == [40, 0]


def test_storage_that_may_withdraw_only_later_has_to_ramp_down_to_it():
    store = unit("STORE", 20, 20, kind="storage", response_rate=0.5)
    steady = unit("STEADY", 100, 0, bid_mode="self_committed_fixed", minimum_mw=100)
    assert_limit(store, [110, 80], 0, steady, each=changed("STORE", [1], minimum_mw=-50))


def test_a_stop_that_is_given_may_follow_a_start_within_the_minimum_run_time():
    slow = SLOW | OFF | {"minimum_run_minutes": 180, "start_up_bid": 1}
    each = changed("SLOW", [2], bid_mode="self_committed_flexible")
    assert energy(scuc([0, 100, 100], slow, DEAR, each=each), "SLOW") == [0, 30, 0]
