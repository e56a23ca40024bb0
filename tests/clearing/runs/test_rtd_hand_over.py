"""What one RTD run of a chain hands to the next (17.1.2.1.2, 15.4.6.2)."""

import pytest

import tariff
from tests.support.small_runs import (
    CHEAP,
    DEAR,
    base_points,
    changed,
    energy,
    one_rtd_run,
    rtc,
    rtd,
    unit,
)

RISING = unit("UNIT", 100, 20, response_rate=1, metered_mw=50)
LATE = unit("LATE", 30, 90, online=False, start_minutes=60)
CALL = {"expected": {"A": {"edrp_mw": 20, "scr_voluntary_mw": 50, "scr_mandatory_mw": 80}}}


def scarcity_targets(result):
    return [
        sum(each.target_mw for each in point.requirements if each.name.startswith("scarcity"))
        for point in result.intervals
    ]


def test_a_unit_with_no_meter_ramps_from_its_first_base_point():
    result = rtd([20, 120, 120], RISING | {"metered_mw": None}, DEAR)
    assert energy(result, "UNIT") == [20, 25, 30]


def test_storage_that_withdraws_goes_on_from_its_last_base_point():
    store = unit("STORE", 50, 90, kind="storage", minimum_mw=-50, response_rate=1, metered_mw=2)
    assert energy(rtd([120] * 4, store, DEAR), "STORE") == [-3, -8, -13, -18]


def test_pricing_base_points_go_on_from_their_own():
    result = rtd([120] * 3, RISING | {"prior_pricing_base_point_mw": 80}, DEAR)
    assert energy(result, "UNIT") == [55, 60, 65]
    assert base_points(result, "UNIT", "pricing") == [85, 90, 95]


def test_a_unit_that_lags_its_base_point_loses_as_much_from_its_pricing_limit():
    """It is metered 3 MW short of the 55 MW that it should have reached by then."""
    each = changed("UNIT", [2], metered_mw=52, prior_pricing_base_point_mw=None)
    result = rtd([120] * 3, RISING | {"prior_pricing_base_point_mw": 80}, DEAR, each=each)
    assert energy(result, "UNIT")[2] == 52 + 5 + 5
    assert base_points(result, "UNIT", "pricing")[2] == 90 + 5 - 3


def test_a_new_meter_reading_is_taken_only_for_the_unit_that_has_one():
    other = RISING | {"name": "OTHER"}
    result = rtd([200] * 3, RISING, other, DEAR, each=changed("UNIT", [2], metered_mw=20))
    assert (energy(result, "UNIT"), energy(result, "OTHER")) == ([55, 60, 30], [55, 60, 65])


def test_a_new_reading_may_replace_the_last_base_point_too():
    each = changed("UNIT", [1], metered_mw=20, prior_base_point_mw=22)
    assert energy(rtd([120] * 2, RISING, DEAR, each=each), "UNIT") == [55, 27]


def test_a_unit_that_comes_on_line_ramps_from_its_minimum():
    idle = RISING | {"minimum_mw": 30, "metered_mw": None}
    result = rtd([120] * 4, idle, DEAR, each=changed("UNIT", [0, 1], online=False))
    assert energy(result, "UNIT") == [0, 0, 35, 40]


def test_the_cost_of_a_chain_is_that_of_its_binding_intervals():
    result = rtd([60, 90], CHEAP, each={1: {"mode": "small_reserve_pickup"}})
    assert result.cost == 60 * 20 * 5 / 60 + 90 * 20 * 10 / 60


def test_the_cost_of_a_single_run_is_that_of_all_its_time_points():
    assert rtd([60], CHEAP).cost == 60 * 20


def test_an_activation_is_sized_by_the_latest_normal_run():
    """LATE has 30 MW available within the hour, then 25, and 10 in the corrective run."""
    each = changed("LATE", [1], uol_n_mw=25) | changed("LATE", [2], uol_n_mw=10)
    each[2]["mode"] = "base_points_asap"
    result = rtd([100] * 4, CHEAP, LATE, each=each | {3: {"activations": [CALL]}})
    assert scarcity_targets(result) == [0, 0, 0, 20 + 50 - 25]


def test_an_activation_in_the_first_interval_must_give_its_available_capacity():
    with pytest.raises(tariff.TariffError, match="give available_mw"):
        rtd([100], CHEAP, activations=[CALL])


@pytest.mark.parametrize(("available", "target"), [(None, 0), (30, 40)])
def test_a_first_run_looks_ahead_to_an_activation_only_if_it_can_be_sized(available, target):
    each = {1: {"activations": [CALL | {"available_mw": available}]}}
    assert scarcity_targets(one_rtd_run([100] * 5, CHEAP, each=each)) == [0, target, 0, 0, 0]


def test_a_later_run_gets_ready_for_an_activation_that_it_can_size():
    """It needs 70 MW of reserve at 17:15, so at 17:10 comes down to within a ramp of 30 MW."""
    holder = unit("HOLDER", 100, 20, response_rate=5)
    fixed = DEAR | {"bid_mode": "iso_committed_fixed"}
    each = {2: {"activations": [CALL]}} | changed("HOLDER", [1], metered_mw=60)
    each[1]["changes"]["HOLDER"]["prior_base_point_mw"] = 60
    assert energy(rtd([100] * 3, holder, fixed, each=each), "HOLDER") == [100, 55, 30]


def test_rtc_sizes_an_activation_from_the_capacity_that_it_is_given():
    result = rtc([100], CHEAP, activations=[CALL | {"available_mw": 30}])
    assert scarcity_targets(result) == [40] * 10


def test_a_down_time_goes_on_counting_in_runs_that_do_not_state_it():
    """It has been off for 10 of its 25 minutes, so may start three runs later."""
    resting = unit("QUICK", 30, 30, online=False, start_minutes=10, minimum_down_minutes=25)
    each = changed("QUICK", [0], minutes_in_state=10)
    assert energy(rtd([120] * 4, CHEAP, resting, DEAR, each=each), "QUICK") == [0, 0, 0, 20]
