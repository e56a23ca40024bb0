"""Judging an SCUC or RTC run. The tolerance here is 0.1 MW unless another is given."""

import pytest

from tests.support.cases import unit
from tests.support.claims_and_days import (
    BIG,
    energy_only,
    objections,
    over_time,
    schedule,
    sole,
    with_big,
)

PEAKER = energy_only("G", 100, 60, minimum_mw=10, minimum_generation_bid=600)
OFF = {"online": False}


def faults(offer, path, check="feasible", online=None, run="scuc", more=None, **options):
    """G follows `path`, and BIG gives the rest of 500 MW."""
    case = over_time(run, offer, BIG, loads=[500] * len(path), **more or {})
    stated = {} if online is None else {"online": {"G": online}}
    return objections(case, [with_big({"G": mw}, **stated) for mw in path], check, **options)


@pytest.mark.parametrize(("online", "state"), [(True, "on"), (False, "off")])
def test_a_self_committed_unit_keeps_the_state_that_it_chose(online, state):
    offer = energy_only("G", 100, 60, bid_mode="self_committed_flexible", online=online)
    assert not faults(offer, [0], online=online)
    assert not faults(offer, [0])
    found = sole(faults(offer, [0], None, online=not online), "17.1.3", f"G must be {state} line")
    assert (found.check, found.readings) == ("feasible", ("commitment",))


def test_a_unit_that_costs_nothing_to_keep_on_may_be_called_off_line():
    assert not faults(energy_only("G", 100, 60), [0], None, online=False)


def test_rtc_may_not_have_a_unit_on_line_before_it_can_start():
    offer = energy_only("G", 100, 60, online=False, start_minutes=30)
    found = sole(faults(offer, [0] * 10, online=True, run="rtc"), "4.4.1.1", "G must be off line")
    assert (found.interval, found.readings) == (0, ("commitment", "who-is-started"))


@pytest.mark.parametrize(
    ("more", "kept", "broken", "which"),
    [
        (OFF | {"minimum_run_minutes": 120}, [10, 10, 0], [0, 10, 0], "run time of 120"),
        (OFF | {"minimum_run_minutes": 180}, [10, 10, 10], [10, 10, 0], "run time of 180"),
        ({"minimum_down_minutes": 120}, [0, 0, 10], [10, 0, 10], "down time of 120"),
    ],
)
def test_a_unit_serves_its_minimum_time_before_it_changes_again(more, kept, broken, which):
    assert not faults(PEAKER | more, kept)
    assert sole(faults(PEAKER | more, broken), "17.1.3", "G", which).interval == 2


def test_a_unit_with_no_minimum_times_may_change_every_hour():
    assert not faults(PEAKER, [0, 10, 0])


def test_rtc_assumes_a_minimum_run_of_an_hour():
    offer = PEAKER | OFF | {"start_minutes": 10}
    assert not faults(offer, [10] * 4 + [0] * 6, run="rtc")
    found = faults(offer, [10] * 3 + [0] * 7, run="rtc")
    assert sole(found, "4.4.1.1", "run time of 60").interval == 3


SLOW = PEAKER | {"response_rate": 0.5}  # 30 MW an hour


def test_a_unit_may_stop_at_once_only_from_within_one_ramp():
    assert not faults(SLOW | {"metered_mw": 30}, [0])
    sole(faults(SLOW | {"metered_mw": 30.01}, [0]), "17.1.3", "G cannot ramp down")


@pytest.mark.parametrize(
    ("more", "path"),
    [
        ({"metered_mw": 50}, [25, 0]),
        ({"metered_mw": 50} | OFF, [25]),
        ({"minimum_mw": 0.5, "response_rate": 0.01}, [0]),
    ],
)
def test_output_beforehand_bars_nothing_but_a_stop_at_once_from_a_known_level(more, path):
    assert not faults(SLOW | more, path)


def test_a_unit_is_taken_to_be_on_line_if_its_energy_passes_the_tolerance():
    assert not faults(PEAKER, [0.1])
    sole(faults(PEAKER, [0.11]), "15.4.2.1", "0.11 MW", "10 MW to 100 MW")


def test_a_stated_commitment_overrides_the_schedules():
    sole(faults(PEAKER, [10], online=False), "15.4.2.1", "10 MW", "0 MW to 0 MW")


def test_only_synchronized_reserve_shows_that_a_unit_is_on_line():
    bids = {"spinning": 1, "ten_minute": 1}
    offer = unit("G", 100, 60, minimum_mw=10, start_minutes=10, availability_bids=bids)
    assert not faults(offer, [schedule(ten_minute=5)], about="G:")
    sole(faults(offer, [schedule(spinning=5)]), "15.4.2.1", "0 MW of energy", "10 MW to 100 MW")


@pytest.mark.parametrize(
    ("more", "mw", "readings"),
    [
        ({}, 100, ("commitment",)),
        ({}, 100.2, ()),
        ({"emergency": True}, 120, ("commitment",)),
        ({"emergency": True}, 120.2, ()),
    ],
)
def test_energy_beyond_a_ramp_rests_on_a_reading_unless_it_is_beyond_the_upper_limit_too(
    more, mw, readings
):
    offer = SLOW | {"metered_mw": 50, "uol_e_mw": 120}
    case = over_time("scuc", offer, BIG | {"uol_e_mw": 1000}, **more)
    found = objections(case, [with_big({"G": mw})])
    assert sole(found, "15.4.2.1", f"{mw} MW", "20 MW to 80 MW").readings == readings


@pytest.mark.parametrize(("inside", "outside"), [(80.5, 80.51236), (19.5, 19.48764)])
def test_a_move_between_hours_may_pass_the_ramp_by_two_tolerances(inside, outside):
    assert not faults(SLOW, [50, 50, inside], tolerance=0.25)
    found = faults(SLOW, [50, 50, outside], None, tolerance=0.25)
    found = sole(found, "17.1.3", "G moves 30.5124 MW", "30.")
    assert (found.interval, found.check, found.readings) == (2, "feasible", ("commitment",))


@pytest.mark.parametrize(
    ("path", "moved", "most"), [([50, 50.9], "0.9 MW", "0.3."), ([60, 10], "50 MW", "40.")]
)
def test_a_derated_unit_may_fall_as_far_as_its_limit_does_but_rises_at_its_rate(path, moved, most):
    derated = {"intervals": [{}, {"changes": {"G": {"uol_n_mw": 60}}}]}
    found = faults(PEAKER | {"response_rate": 0.005}, path, more=derated)
    sole(found, "17.1.3", moved, most)


CHEAP = energy_only("G", 100, 40)  # each MW that it gives up costs $10, on $24,000 an hour


def needless(running_cost, gap, price=50):
    """G is on line at 0 MW for nothing, at this cost an hour. BIG alone costs 500 x `price`."""
    idle = energy_only("G", 100, 60, minimum_generation_bid=running_cost)
    case = over_time("scuc", idle, energy_only("BIG", 1000, price))
    return objections(case, [with_big({"G": 0}, price, online={"G": True})], tolerance=0, gap=gap)


@pytest.mark.parametrize(
    ("gap", "inside", "outside", "cost"),
    [
        (0, 0.01, 0.02, "$25,000.02"),
        (None, 25.03, 25.04, "$25,025.04"),
        (0.02, 510.21, 510.22, "$25,510.22"),
    ],
)
def test_a_commitment_may_cost_more_by_a_cent_and_the_gaps_share_of_its_own_cost(
    gap, inside, outside, cost
):
    assert not needless(inside, gap)
    found = sole(needless(outside, gap), "17.1.3", cost, "$25,000.00")
    assert (found.check, found.readings) == ("least cost", ("commitment",))


def test_the_gap_is_room_above_a_negative_cost_too():
    assert not needless(20, None, price=-50)


def test_the_gap_does_not_excuse_a_dispatch_out_of_merit():
    assert not faults(CHEAP, [99.999], None, tolerance=0, gap=0.02)
    found = faults(CHEAP, [99.998], None, tolerance=0, gap=0.02)
    sole(found, "17.1.3", "$24,000.02", "$24,000.00", "with the same commitment")


def test_what_the_tolerance_may_cost_is_for_the_length_of_the_run():
    """For 2.5 hours that is $0.01 + 2.5 x 5 x 0.1 x $50, or 2.5004 MW at $10."""
    assert not faults(CHEAP, [97.4996] * 10, None, run="rtc", gap=0)
    found = faults(CHEAP, [97.499] * 10, None, run="rtc", gap=0)
    found = sole(found, "4.4.1.1", "$60,062.53", "$60,000.00")
    assert found.readings == ("commitment", "who-is-started")


STARTER = PEAKER | OFF | {"start_up_bid": 1000, "start_minutes": 10}


def test_a_needless_start_costs_its_start_up_and_its_minimum_generation():
    found = faults(STARTER, [10], None)
    sole(found, "17.1.3", "$26,100.00", "$25,000.00")  # 1,000 + 600 + 490 x 50


def test_a_start_that_the_forecast_load_needs_is_not_needless():
    assert not faults(STARTER, [10], None, more={"forecast_load_mw": 1050})


def test_a_higher_forecast_load_brings_the_reading_of_its_pass():
    found = faults(STARTER, [10], None, more={"forecast_load_mw": 600})
    assert sole(found, "17.1.3").readings == ("commitment", "forecast-pass")


def test_rtc_starts_nothing_for_the_forecast_load():
    found = faults(STARTER, [10] * 10, None, run="rtc", more={"forecast_load_mw": 1050})
    found = sole(found, "4.4.1.1", "$63,750.00", "$62,500.00")
    assert found.readings == ("commitment", "who-is-started")


def test_a_costlier_run_names_the_readings_of_the_hours_that_differ():
    store = energy_only("G", 50, 90, kind="storage", minimum_mw=-50)
    found = faults(store, [-50, 0], None)
    assert sole(found, "17.1.3").readings == ("withdrawal-is-negative", "commitment")


def test_the_cap_on_reserve_holds_in_each_hour():
    offer = unit("G", 100, 60, availability_bids={"spinning": 0})
    found = faults(offer, [0, schedule(spinning=5)])
    assert sole(found, "15.4.7(k)", "5 MW").interval == 1


def priced(*changes):
    case = over_time("scuc", CHEAP, BIG, loads=[500] * len(changes))
    return objections(case, [with_big({"G": 100}, **each) for each in changes])


def test_a_shadow_price_off_its_curve_is_placed_in_its_hour_and_rests_on_the_commitment():
    found = sole(priced({}, {"shadow": {"SP9": 1}}), "15.4.5.1", "SP9")
    assert (found.interval, found.readings) == (1, ("step-edges", "commitment"))


def test_a_wrong_posting_is_placed_in_its_hour_and_rests_on_no_reading():
    found = sole(priced({}, {"lbmp": {"A": 49}}), "17.1.1", "$49.00", "$50.00")
    assert (found.interval, found.readings) == (1, ())


def test_an_hour_priced_above_its_marginal_bid_is_faulted():
    found = sole(priced({}, {"price": 51}), "15.4.5.1", "BIG", "$600.00 more", "time point 2")
    assert found.readings == ("commitment",)


def test_prices_must_support_the_pass_in_which_a_block_unit_is_flexible():
    """With the block at its 100 MW BIG is marginal, but 50 MW of the block are needed."""
    block = energy_only("G", 100, 70, fixed_block=True)
    case = over_time("scuc", block, energy_only("BIG", 450, 50))
    assert not objections(case, [with_big({"G": 100}, 70)])
    found = sole(objections(case, [with_big({"G": 100}, 50)]), "15.4.5.1", "G", "$1,000.00")
    assert found.readings == ("commitment", "flexible-blocks")
