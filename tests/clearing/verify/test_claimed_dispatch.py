"""Judging RTD's runs. The tolerance here is 0.1 MW unless another is given."""

import pytest

import tariff
from tests.support.claims_and_days import (
    BIG,
    claim,
    energy_only,
    market,
    objections,
    over_time,
    sole,
    with_big,
)

G = energy_only("G", 100, 40)
SLOW = G | {"response_rate": 1}
QUICK_START = G | {"online": False, "start_minutes": 10}


def faults(offer, *claims, check=None, **options):
    return objections(market(offer, BIG, run="rtd"), list(claims), check, **options)


@pytest.mark.parametrize("count", [1, 5])
def test_a_run_may_be_given_whole_or_by_its_binding_point(count):
    assert not faults(SLOW, *[with_big({"G": 100})] * count)


def test_the_binding_point_is_within_five_minutes_of_ramp_from_the_meter():
    assert not faults(SLOW | {"metered_mw": 50}, with_big({"G": 55.1}), check="feasible")
    found = faults(SLOW | {"metered_mw": 50}, with_big({"G": 55.11}))
    found = sole(found, "15.4.3.1", "55.11 MW", "45 MW to 55 MW")
    assert found.readings == ("dispatch-limits", "look-ahead")


def test_later_time_points_keep_to_the_ramp_between_them():
    claims = [with_big({"G": mw}) for mw in (50, 60, 75, 91, 100)]
    found = sole(faults(SLOW, *claims), "17.1.2.1.2.1", "G moves 16 MW", "15.")
    assert (found.interval, found.readings) == (3, ("dispatch-limits", "look-ahead"))


@pytest.mark.parametrize(
    ("other", "mw", "readings"),
    [
        ({}, 0, ()),
        ({"fixed_block": True}, 10, ("flexible-blocks",)),
        ({"online": False}, 0, ("who-is-started", "flexible-blocks")),
        ({"bid_mode": "self_committed_fixed"}, 0, ("fixed-base-points",)),
        ({"bid_mode": "self_committed_flexible"}, 0, ()),
    ],
)
def test_objections_to_cost_and_prices_name_the_readings_that_the_fleet_brings(other, mw, readings):
    case = market(G, energy_only("H", 10, 90) | other, BIG, run="rtd")
    cost, price = objections(case, [with_big({"G": 0, "H": mw}, 51)])
    assert (cost.section, cost.readings) == ("4.4.2.1", ("dispatch-limits", *readings))
    assert (price.section, price.readings) == ("15.4.6.1", (*cost.readings, "pricing-pass"))


def test_a_unit_that_is_on_line_may_not_be_called_off_line():
    assert not faults(G, with_big({"G": 100}, online={"G": True}))
    claims = [with_big({"G": 100}, 99, online={"G": t != 2}) for t in range(5)]
    found = sole(faults(G, *claims), "4.4.2.1", "G must be on line")
    assert (found.interval, found.check) == (2, "feasible")


def test_an_off_line_unit_may_be_called_on_line_only_if_rtd_gives_it_energy():
    assert not faults(QUICK_START, with_big({"G": 0.11}, online={"G": True}), check="feasible")
    assert not faults(QUICK_START, with_big({"G": 0}, online={"G": False}), check="feasible")
    found = faults(QUICK_START, with_big({"G": 0.1}, online={"G": True}))
    sole(found, "4.4.2.1", "G must be off line")


def test_a_unit_that_rtd_starts_may_not_be_turned_down_again():
    claims = [with_big({"G": mw}) for mw in (100, 90, 100, 100, 100)]
    assert sole(faults(QUICK_START, *claims), "17.1.2.1.2.1", "10 MW", "0.").interval == 1


def looking_ahead(slow_price, later_mw):
    """Load is 100 MW at the binding point. SLOW can move 10 MW before it changes."""
    times = ("17:05", "17:15", "17:30", "17:45", "18:00")
    intervals = [{"time": f"2022-01-05 {time}", "load_mw": {"A": later_mw}} for time in times]
    intervals[0]["load_mw"] = {"A": 100}
    slow = energy_only("SLOW", 200, slow_price, response_rate=1)
    return market(slow, energy_only("FAST", 100, 20), run="rtd", intervals=intervals)


RISING = looking_ahead(50, 150)  # so SLOW needs 40 MW at once
FALLING = looking_ahead(10, 50)  # so SLOW may have 60 MW at most


@pytest.mark.parametrize(
    ("case", "inside", "outside"),
    [(RISING, (39.9, 60.1), (39.89, 60.11)), (FALLING, (60.1, 39.9), (60.11, 39.89))],
)
def test_base_points_must_leave_the_later_load_within_reach(case, inside, outside):
    assert not objections(case, [claim({"SLOW": inside[0], "FAST": inside[1]}, 20)])
    found = objections(case, [claim({"SLOW": outside[0], "FAST": outside[1]}, 20)])
    assert sole(found, "4.4.2.1", "out of reach").check == "feasible"


def test_a_binding_point_is_costed_with_the_cheapest_dispatch_that_can_follow_it():
    """Five minutes at $3,350 an hour, not $3,200, and then 55 at $4,500. No gap is allowed."""
    found = objections(RISING, [claim({"SLOW": 45, "FAST": 55}, 20)], tolerance=0, gap=0.5)
    assert sole(found, "4.4.2.1", "$4,404.17", "$4,391.67").check == "least cost"


def test_a_unit_may_run_at_a_loss_now_for_what_it_earns_later():
    assert not objections(RISING, [claim({"SLOW": 40, "FAST": 60}, 20)], tolerance=0)


def test_a_binding_price_that_no_ramp_explains_is_faulted():
    found = objections(RISING, [claim({"SLOW": 40, "FAST": 60}, 23)], about="FAST", tolerance=0)
    sole(found, "15.4.6.1", "$10.00 more", "100 MW of energy at time point 1")  # 40 x $3 / 12


def test_a_later_price_of_a_whole_run_is_judged_too():
    claims = [with_big({"G": 100}, price) for price in (50, 50, 51, 50, 50)]
    sole(faults(G, *claims), "15.4.6.1", "BIG", "$150.00 more", "time point 3")  # 600 x $1 / 4


@pytest.mark.parametrize(
    ("wrong", "section"),
    [
        (with_big({"G": 100.2}), "15.4.3.1"),
        (with_big({"G": 0}), "4.4.2.1"),
        (with_big({"G": 100}, lbmp={"A": 49}), "17.1.1"),
    ],
)
def test_an_objection_in_a_chain_is_placed_in_its_own_run(wrong, section):
    right = with_big({"G": 100})
    found = objections(over_time("rtd", G, BIG, loads=[500] * 3), [right, right, wrong])
    assert sole(found, section).interval == 2


def test_an_earlier_commitment_says_what_is_on_line():
    dear = energy_only("G", 100, 60, minimum_mw=10, minimum_generation_bid=900)
    earlier = tariff.clear(over_time("scuc", dear, BIG, time="2022-01-05 17:00"))
    case = market(dear, BIG, run="rtd", time="2022-01-05 17:05")
    assert not objections(case, [with_big({"G": 0})], commitment=earlier)
    sole(objections(case, [with_big({"G": 0})]), "15.4.3.1", "0 MW", "10 MW to 100 MW")
