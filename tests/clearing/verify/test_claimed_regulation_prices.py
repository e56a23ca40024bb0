"""Whether a solution's regulation prices come from a resource that could be marginal.

The multiplier is 8. DEAR bids $4 + 8 x $0.25 = $6, and CHEAP's movement bid adds $0.80 to its own.
"""

import pytest

from tests.support.claims_and_days import (
    BIG,
    energy_only,
    market,
    objections,
    schedule,
    sole,
    with_big,
)


def regulator(name, mw, capacity_bid, movement_bid):
    bid = {"mw": mw, "capacity_bid": capacity_bid, "movement_bid": movement_bid}
    return energy_only(name, 50, 20, uol_n_mw=100, regulation=bid)


DEAR = regulator("DEAR", 10, 4, 0.25)
CHEAP = regulator("CHEAP", 5, 1, 0.1)


def faults(posted, held=((CHEAP, 5), (DEAR, 5)), target=10, shadow=6, **more):
    offers = [offer for offer, _ in held]
    case = market(*offers, BIG, regulation_target_mw=target, movement_multiplier=8, **more)
    given = {offer["name"]: schedule(50, regulation=mw) for offer, mw in held}
    prices = dict(zip(("capacity", "movement"), posted, strict=False))
    solution = with_big(given, shadow={"regulation": shadow}, regulation_prices=prices)
    return objections(case, solution, "prices", "Regulation ")


@pytest.mark.parametrize("posted", [(4.01, 0.26), (3.99, 0.24), (4,), ()])
def test_the_marginal_resources_prices_are_accepted_to_a_cent(posted):
    assert not faults(posted)


@pytest.mark.parametrize(("capacity", "movement"), [(4.011, 0.25), (3.989, 0.25), (4, 0.261)])
def test_either_price_further_out_is_faulted(capacity, movement):
    said = (f"capacity is ${capacity}", f"movement is ${movement}", "$4.00 and $0.25")
    assert sole(faults((capacity, movement)), "15.3.5.1", *said).readings == ()


def test_day_ahead_there_is_no_movement_price():
    assert not faults((4, 0), market="day_ahead")
    sole(faults((4, 0.25), market="day_ahead"), "15.3.4.1", "$0.25", "$4.00 and $0.00")


@pytest.mark.parametrize(("bid", "count"), [(5.15, 0), (5.14, 1)])
@pytest.mark.parametrize(("target", "shadow"), [(15, 6), (100, 775)])
def test_a_scheduled_bid_within_five_cents_of_the_dearest_may_set_the_prices(
    bid, count, target, shadow
):
    held = [(regulator("NEAR", 5, bid, 0.1), 5), (DEAR, 10)]
    assert len(faults((round(shadow - 0.8, 2), 0.1), held, target, shadow)) == count


@pytest.mark.parametrize(("bid", "count"), [(5.24, 0), (5.26, 1)])
def test_an_unscheduled_bid_within_five_cents_of_the_shadow_price_may_set_the_prices(bid, count):
    held = [(regulator("NEAR", 5, bid, 0.1), 0), (DEAR, 10)]
    assert len(faults((5.2, 0.1), held)) == count


def test_a_scheduled_resource_whose_next_megawatt_costs_the_shadow_price_may_set_the_prices():
    """Its sixth MW would displace energy that earns $4.20, on top of its bid of $1.80."""
    kinked = regulator("KINKED", 10, 1, 0.1) | {"uol_n_mw": 55}
    kinked["energy_bid"] = [{"up_to_mw": 50, "price": 45.8}]
    assert not faults((5.2, 0.1), [(kinked, 5), (DEAR, 5)])


def test_in_a_shortage_the_dearest_scheduled_movement_bid_is_taken_off_the_curves_price():
    held = [(CHEAP, 5), (DEAR, 10)]
    assert not faults((773, 0.25), held, target=100, shadow=775)
    found = faults((775, 0), held, target=100, shadow=775)
    assert sole(found, "15.3.5.1", "$773.00 and $0.25").readings == ("regulation-in-clearing",)


@pytest.mark.parametrize(("target", "readings"), [(15.2, ()), (15.21, ("regulation-in-clearing",))])
def test_a_shortage_is_more_than_a_tolerance_for_each_regulator(target, readings):
    found = faults((1, 1), [(CHEAP, 5), (DEAR, 10)], target, shadow=25)
    assert sole(found, "15.3.5.1").readings == readings


@pytest.mark.parametrize("posted", [(25, 0), (23, 0.25)])
def test_in_a_shortage_with_none_scheduled_the_curve_or_a_bid_equal_to_it_sets_the_prices(posted):
    assert not faults(posted, [(regulator("NEXT", 10, 23, 0.25), 0)], shadow=25)


def test_without_a_shortage_the_next_bid_sets_the_prices_though_none_is_scheduled():
    assert not faults((4, 0.25), [(DEAR, 0)], target=0.1)
    sole(faults((6, 0), [(DEAR, 0)], target=0.1), "15.3.5.1", "$4.00 and $0.25")


def test_with_no_target_and_no_regulator_the_prices_are_zero():
    assert not faults((0, 0), [], target=0, shadow=0)
    sole(faults((1,), [], target=0, shadow=0), "15.3.5.1", "$1.00", "$0.00.")
