"""What a resource can reach at each time point of one RTD run (17.1.2.1.2).

Beside DEAR at $60, RISING goes to its upper limit and FALLING to its lower one. Each moves 1 MW a
minute, and the time points are 5, 15, 30, 45 and 60 minutes ahead.
"""

import pytest

from tests.support.small_runs import (
    CHEAP,
    DEAR,
    base_points,
    changed,
    energy,
    one_rtd_run,
    prices,
    rtd,
    signal,
    states,
    trade,
    unit,
)

RISING = unit("UNIT", 100, 20, response_rate=1)
FALLING = unit("UNIT", 100, 90, response_rate=1)
STORAGE = {"kind": "storage", "minimum_mw": -50}
OWN = RISING | {"bid_mode": "self_committed_fixed", "minimum_mw": 50}
SCHEDULED = RISING | {"bid_mode": "iso_committed_fixed", "scheduled_mw": 50}
QUICK = unit("QUICK", 40, 30, online=False, start_minutes=10)
LATER = [1, 2, 3, 4]


@pytest.mark.parametrize(
    ("offer", "metered", "mw"),
    [
        (RISING, 50, [55, 65, 80, 95, 100]),
        (RISING, 0, [5, 15, 30, 45, 60]),
        (FALLING | {"minimum_mw": 10}, 50, [45, 35, 20, 10, 10]),
        (RISING | STORAGE, -20, [-15, -5, 10, 25, 40]),
        (RISING | STORAGE, 97, [100] * 5),
        (FALLING | STORAGE, 2, [-3, -13, -28, -43, -50]),
        (FALLING | STORAGE, -48, [-50] * 5),
    ],
)
def test_the_limits_widen_from_the_meter_as_far_as_the_operating_range(offer, metered, mw):
    result = rtd([120], offer | {"metered_mw": metered}, DEAR)
    assert energy(result, "UNIT") == base_points(result, "UNIT", "hybrid") == mw


@pytest.mark.parametrize(
    ("offer", "metered", "mw"),
    [
        (RISING | {"uol_n_mw": 130}, 130, [120, 110, 100]),
        (RISING, 130, [100, 100, 100]),
        (FALLING | {"minimum_mw": 50}, 20, [30, 40, 50]),
        (FALLING | STORAGE, -80, [-70, -60, -50]),
    ],
)
def test_a_unit_outside_its_range_ramps_toward_it_from_when_it_is_metered(offer, metered, mw):
    assert energy(rtd([120], offer | {"metered_mw": metered}, DEAR), "UNIT")[:3] == mw


@pytest.mark.parametrize(
    ("offer", "prior", "mw"), [(RISING, 53, 58), (RISING, 70, 60), (FALLING, 30, 40)]
)
def test_a_unit_first_moves_for_five_minutes_toward_its_last_base_point(offer, prior, mw):
    moving = offer | {"metered_mw": 50, "prior_base_point_mw": prior}
    assert energy(rtd([120], moving, DEAR), "UNIT")[0] == mw


@pytest.mark.parametrize("edition", ["2016-06", "2021-07"])
@pytest.mark.parametrize(
    ("offer", "prior", "physical", "pricing"), [(RISING, 80, 55, 85), (FALLING, 20, 45, 15)]
)
def test_the_later_passes_ramp_from_the_last_pricing_base_point(
    edition, offer, prior, physical, pricing
):
    apart = offer | {"metered_mw": 50, "prior_pricing_base_point_mw": prior}
    points = rtd([120], apart, DEAR, edition=edition).intervals[0].base_points["UNIT"]
    assert points["physical_mw"] == physical
    assert points["hybrid_mw"] == points["pricing_mw"] == pricing


@pytest.mark.parametrize(
    ("loads", "mw"),
    [([50, 100, 100, 100, 100], [50, 60, 75, 90, 100]), ([100, 100, 100, 100, 20], [75, 65, 50])],
)
def test_successive_base_points_are_within_a_ramp_of_each_other(loads, mw):
    assert energy(one_rtd_run(loads, RISING, DEAR), "UNIT")[: len(mw)] == mw


@pytest.mark.parametrize(
    ("offer", "first", "mw"),
    [
        (RISING, {"uol_n_mw": 5}, [5, 15]),
        (FALLING, {"minimum_mw": 95}, [95, 85]),
        (RISING | STORAGE | {"uol_n_mw": 5}, {"uol_n_mw": 0, "energy_bid": []}, [0, 5]),
        (FALLING | STORAGE, {"minimum_mw": 0, "uol_n_mw": 0}, [0, -10]),
    ],
)
def test_a_range_that_opens_up_is_entered_at_the_response_rate(offer, first, mw):
    result = one_rtd_run([120] * 5, offer, DEAR, each=changed("UNIT", [0], **first))
    assert energy(result, "UNIT")[:2] == mw


@pytest.mark.parametrize(
    ("offer", "first", "later", "mw"),
    [
        (RISING, {"minimum_mw": 80}, {"uol_n_mw": 50}, [80, 50]),
        (FALLING, {"minimum_mw": 80}, {"uol_n_mw": 50}, [80, 50]),
        (RISING, {"uol_n_mw": 20}, {"minimum_mw": 60}, [20, 60]),
        (FALLING, {"uol_n_mw": 20}, {"minimum_mw": 60}, [20, 60]),
    ],
)
def test_ranges_more_than_a_ramp_apart_are_joined_at_their_nearest_ends(offer, first, later, mw):
    each = changed("UNIT", [0], **first) | changed("UNIT", LATER, **later)
    assert energy(one_rtd_run([120] * 5, offer, DEAR, each=each), "UNIT")[:2] == mw


@pytest.mark.parametrize(
    ("minimum", "start", "mw"),
    [(4, 1, [0, 10, 25, 40, 55]), (30, 1, [0, 30, 45, 60, 75]), (4, 2, [0, 0, 15, 30, 45])],
)
def test_a_unit_comes_on_line_at_no_more_than_its_minimum_or_one_ramp(minimum, start, mw):
    each = changed("UNIT", range(start), online=False)
    result = one_rtd_run([120] * 5, RISING | {"minimum_mw": minimum}, DEAR, each=each)
    assert energy(result, "UNIT") == mw
    assert states(result, "UNIT") == "0" * start + "1" * (5 - start)


def test_a_unit_that_comes_back_on_line_starts_afresh():
    each = changed("UNIT", [2], online=False)
    result = one_rtd_run([120] * 5, RISING | {"metered_mw": 0}, DEAR, each=each)
    assert energy(result, "UNIT")[2:] == [0, 15, 30]


@pytest.mark.parametrize(
    "kind", [{"kind": "wind", "availability_bids": {}}, {"in_nyca": False}], ids=["wind", "outside"]
)
def test_wind_and_external_resources_have_no_ramp(kind):
    loads = [100, 10, 100, 10, 100]
    assert energy(one_rtd_run(loads, RISING | kind | {"metered_mw": 0}), "UNIT") == loads


def test_an_import_follows_the_load():
    loads = [50, 10, 50, 10, 50]
    assert energy(one_rtd_run(loads, DEAR, transactions=[trade("PJM", 50, 30)]), "PJM") == loads


def test_a_block_unit_is_at_its_maximum_whatever_its_meter():
    result = rtd([120], FALLING | {"fixed_block": True, "metered_mw": 10}, DEAR)
    assert energy(result, "UNIT") == [100] * 5
    assert base_points(result, "UNIT", "hybrid") == [0] * 5


@pytest.mark.parametrize("offer", [OWN, SCHEDULED])
@pytest.mark.parametrize(
    ("metered", "mw"),
    [(None, [50, 50, 50]), (0, [5, 15, 30]), (30, [35, 45, 50]), (70, [65, 55, 50])],
)
def test_a_fixed_unit_ramps_from_its_output_to_its_schedule(offer, metered, mw):
    assert energy(rtd([120], offer | {"metered_mw": metered}, DEAR), "UNIT")[:3] == mw


@pytest.mark.parametrize(
    ("offer", "physical", "sent"),
    [
        (OWN | {"metered_mw": 30}, 35, 50),
        (SCHEDULED | {"metered_mw": 30, "prior_base_point_mw": 40}, 40, 45),
        (SCHEDULED, 50, 50),
    ],
)
def test_a_fixed_unit_s_signal_follows_its_schedule_and_not_its_output(offer, physical, sent):
    result = rtd([120], offer, DEAR)
    assert (energy(result, "UNIT")[0], signal(result, "UNIT")) == (physical, sent)


def test_a_fixed_unit_follows_a_new_schedule_no_faster_than_it_can_ramp():
    each = changed("UNIT", LATER, scheduled_mw=80)
    result = one_rtd_run([120] * 5, SCHEDULED, DEAR, each=each)
    assert energy(result, "UNIT") == [50, 60, 75, 80, 80]


@pytest.mark.parametrize(("metered", "schedule"), [(10, -20), (-20, 10), (-0.5, 10)])
def test_fixed_storage_that_withdraws_is_simply_on_its_schedule(metered, schedule):
    store = OWN | {"kind": "storage", "minimum_mw": schedule, "metered_mw": metered}
    result = rtd([120], store, DEAR)
    assert energy(result, "UNIT")[0] == signal(result, "UNIT") == schedule


def test_a_fixed_unit_gives_nothing_off_line_and_its_schedule_once_on():
    each = changed("UNIT", [0], online=False)
    result = one_rtd_run([120] * 5, OWN | {"metered_mw": 0}, DEAR, each=each)
    assert (energy(result, "UNIT"), signal(result, "UNIT")) == ([0, 50, 50, 50, 50], 0)


@pytest.mark.parametrize(
    "offer", [RISING | {"scheduled_mw": 50}, SCHEDULED | {"scheduled_mw": None}]
)
def test_a_unit_is_dispatched_on_its_bid_unless_it_is_both_fixed_and_scheduled(offer):
    assert energy(rtd([120], offer, DEAR), "UNIT")[0] == 100


def test_a_block_unit_on_a_fixed_schedule_sets_no_price():
    block = unit("BLOCK", 40, 100, fixed_block=True, bid_mode="self_committed_fixed", minimum_mw=40)
    result = rtd([120], CHEAP, block)
    assert (base_points(result, "BLOCK", "pricing")[0], prices(result)[0]) == (40, 20)


@pytest.mark.parametrize(("load", "mw", "price"), [(100.5, 0.5, 100), (99.5, 40, 20)])
def test_the_third_pass_frees_a_block_if_the_second_needed_any_of_it(load, mw, price):
    result = rtd([load], CHEAP, unit("BLOCK", 40, 100, fixed_block=True), edition="2016-06")
    assert (base_points(result, "BLOCK", "pricing")[0], prices(result)[0]) == (mw, price)


@pytest.mark.parametrize(("edition", "name"), [("2016-06", "third"), ("2021-07", "second")])
def test_a_result_names_the_pass_that_priced_it(edition, name):
    assert f"RTD's {name} pass" in rtd([50], CHEAP, edition=edition).intervals[0].priced_in


@pytest.mark.parametrize(("minutes", "mw"), [(10, 20), (10.5, 0), (None, 0)])
def test_rtd_dispatches_an_off_line_unit_that_starts_in_ten_minutes(minutes, mw):
    result = rtd([120], CHEAP, QUICK | {"start_minutes": minutes}, DEAR)
    assert (energy(result, "QUICK")[0], signal(result, "QUICK")) == (mw, mw)
    assert states(result, "QUICK") == "00000"


@pytest.mark.parametrize(("turbine", "price"), [(False, 30 + 10), (True, 30 + 5)])
def test_a_start_is_spread_over_full_output_for_the_assumed_run_time(turbine, price):
    quick = QUICK | {"start_up_bid": 400, "qualified_gas_turbine": turbine}
    assert prices(rtd([120], CHEAP, quick, DEAR))[0] == price


def test_a_block_that_is_on_line_is_priced_without_its_start():
    block = unit("BLOCK", 40, 30, fixed_block=True, start_up_bid=400)
    assert prices(rtd([120], CHEAP, block, DEAR))[0] == 30


@pytest.mark.parametrize("limit", [1, 40])
def test_a_unit_that_rtd_starts_may_rise_but_not_be_turned_down(limit):
    result = one_rtd_run([100.5, 90, 101, 90, 90], CHEAP, QUICK | {"uol_n_mw": limit})
    assert energy(result, "QUICK") == [0.5, 0.5, 1, 1, 1]


def test_a_unit_that_rtd_starts_is_not_held_above_a_limit_that_falls():
    each = changed("QUICK", LATER, uol_n_mw=10)
    assert energy(one_rtd_run([120, *[110] * 4], CHEAP, QUICK, each=each), "QUICK")[:2] == [20, 10]


@pytest.mark.parametrize("on_line", [[0], LATER])
def test_a_unit_may_be_turned_down_if_it_is_on_line_at_either_time_point(on_line):
    each = changed("QUICK", on_line, online=True)
    assert energy(one_rtd_run([120, *[90] * 4], CHEAP, QUICK, each=each), "QUICK")[:2] == [20, 0]


@pytest.mark.parametrize(("down", "waits"), [(10, 0), (15, 1), (25, 2), (25.5, 3)])
def test_an_off_line_unit_is_available_from_the_point_that_begins_after_its_down_time(down, waits):
    resting = QUICK | {"minutes_in_state": 10, "minimum_down_minutes": down}
    assert energy(rtd([120], CHEAP, resting, DEAR), "QUICK") == [0] * waits + [20] * (5 - waits)


def test_a_unit_that_does_not_say_how_long_it_has_been_off_is_available_at_once():
    resting = QUICK | {"minimum_down_minutes": 600}
    assert energy(rtd([120], CHEAP, resting, DEAR), "QUICK") == [20] * 5


@pytest.mark.parametrize(("down", "waits"), [(10, 1), (10.5, 2)])
def test_a_stop_within_a_run_begins_a_down_time(down, waits):
    each = changed("QUICK", [0], online=True)
    result = one_rtd_run([120] * 5, CHEAP, QUICK | {"minimum_down_minutes": down}, DEAR, each=each)
    assert energy(result, "QUICK")[1:] == [0] * waits + [20] * (4 - waits)


def test_a_stop_at_the_last_time_point_does_not_make_the_first_a_start():
    each = changed("UNIT", [4], online=False)
    result = one_rtd_run([120] * 5, RISING | {"metered_mw": 20}, DEAR, each=each)
    assert energy(result, "UNIT")[0] == 25


def test_a_start_at_the_last_time_point_begins_no_down_time_at_the_first():
    each = changed("QUICK", [4], online=True)
    resting = QUICK | {"minimum_down_minutes": 30}
    assert energy(one_rtd_run([120] * 5, CHEAP, resting, DEAR, each=each), "QUICK")[0] == 20


def test_rtd_starts_no_demand_side_resource():
    demand = QUICK | {"kind": "demand_side", "start_minutes": None}
    assert energy(rtd([120], CHEAP, demand, DEAR), "QUICK") == [0] * 5
