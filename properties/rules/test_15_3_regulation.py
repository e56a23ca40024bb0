"""Offering, pricing and paying for regulation (15.3.1 to 15.3.5, 15.3.7, 15.3.8)."""

from fractions import Fraction

from hypothesis import given
from hypothesis import strategies as st

from properties.rules.cases import (
    BID_MODES,
    FLAGS,
    MW,
    POSITIVE_MW,
    POSITIVE_PRICE,
    PRICE,
    SECONDS,
    SHARE,
    SIGNED_MW,
    ascending,
    grid,
    hundredths,
)
from tariff import regulation, reserves
from tariff.strategies import inputs

MULTIPLIER = st.integers(1, 15)
QUALIFIED = {"in_dispatchable_range": True, "follows_agc": True, "disqualified": False}


def test_a_generator_regulates_where_it_could_spin():
    """A generator that follows the control signal may regulate just when it may supply Spinning
    Reserve."""
    for case in grid(bid_mode=BID_MODES, in_dispatchable_range=FLAGS, disqualified=FLAGS):
        generator = case | {"kind": "generator", "online": True}
        spins = reserves.reserve_eligibility(generator, "spinning")
        regulates = regulation.regulation_eligibility(**case, demand_side=False, follows_agc=True)
        assert regulates.eligible == spins.eligible


def test_every_qualification_to_regulate_is_needed():
    """A resource that lacks any one qualification may not regulate, in any bid mode."""
    for case in grid(bid_mode=BID_MODES, demand_side=FLAGS):
        for name, value in QUALIFIED.items():
            lacking = QUALIFIED | {name: not value}
            assert not regulation.regulation_eligibility(**case, **lacking).eligible


def test_demand_regulates_in_fewer_modes_than_generators():
    """Demand may regulate in the modes that a generator may, except by committing itself."""
    generators, demand = (
        {m for m in BID_MODES if regulation.regulation_eligibility(m, side, **QUALIFIED).eligible}
        for side in FLAGS
    )
    assert demand < generators
    assert generators - demand == {"self_committed_flexible"}


@given(POSITIVE_MW, POSITIVE_MW, SIGNED_MW, MW)
def test_regulation_needs_room_both_ways(minimum, span, energy_mw, regulation_mw):
    """A unit's range is the room below its schedule, its regulation each way and the room above."""
    below = regulation.room_to_regulate_down(energy_mw, regulation_mw, minimum)
    above = reserves.capacity_headroom(energy_mw, regulation_mw, 0, 0, 0, minimum + span)
    assert below + 2 * regulation_mw + above == span


def test_a_regulation_bid_needs_every_part():
    """A bid is complete whatever its amounts, even zero, and incomplete without any one part."""
    for bid in grid(capacity_mw=(0, 20), capacity_bid=(0, 9), movement_bid=(0, 1)):
        assert regulation.regulation_bid_complete(**bid, names_resource_and_location=True)
        assert not regulation.regulation_bid_complete(**bid, names_resource_and_location=False)
        for part in bid:
            lacking = bid | {part: None}
            assert not regulation.regulation_bid_complete(
                **lacking, names_resource_and_location=True
            )


@given(PRICE, PRICE, MULTIPLIER, POSITIVE_PRICE)
def test_movement_and_capacity_bids_trade_at_the_multiplier(capacity, movement, multiplier, more):
    """In ranking suppliers, a dollar on the movement bid weighs as much as the multiplier's number
    of dollars on the capacity bid."""
    before = regulation.regulation_bid_price(capacity, movement, multiplier)
    by_movement = regulation.regulation_bid_price(capacity, movement + more, multiplier)
    by_capacity = regulation.regulation_bid_price(
        capacity + multiplier * more, movement, multiplier
    )
    assert by_movement == by_capacity > before


@given(PRICE, PRICE, MULTIPLIER)
def test_a_marginal_unit_is_paid_its_own_bids(capacity, movement, multiplier):
    """A marginal supplier that gives up no other sale sets both prices at its own two bids."""
    shadow = regulation.regulation_bid_price(capacity, movement, multiplier)
    assert regulation.regulation_capacity_price(shadow, movement, multiplier) == capacity
    assert regulation.regulation_movement_price(movement) == movement


@given(POSITIVE_MW, POSITIVE_PRICE, POSITIVE_PRICE, MULTIPLIER, SECONDS)
def test_a_pickup_costs_a_supplier_nothing(sold, shadow, movement_bid, multiplier, seconds):
    """A pickup cancels a supplier's regulation at no charge, and pays nothing for movement."""
    held = regulation.regulation_schedule(sold, suspended=True)
    price = regulation.regulation_capacity_price(shadow, movement_bid, multiplier, suspended=True)
    assert held == 0
    assert regulation.regulation_balancing_payment(sold, held, price, seconds) == 0
    assert regulation.regulation_movement_price(movement_bid, suspended=True) == 0


@given(MW)
def test_only_a_pickup_changes_a_regulation_schedule(scheduled):
    during = regulation.regulation_schedule(scheduled, suspended=True)
    assert during <= regulation.regulation_schedule(scheduled, suspended=False) == scheduled


@given(MW, MW, PRICE)
def test_at_one_price_it_does_not_matter_which_market_buys(sold, held, price):
    """When both markets have the same price, regulation earns the same whichever one buys it."""
    day_ahead = regulation.regulation_day_ahead_payment(sold, price)
    balancing = regulation.regulation_balancing_payment(sold, held, price, 3600)
    assert day_ahead + balancing == regulation.regulation_day_ahead_payment(held, price)


@given(MW, MW, PRICE, SECONDS)
def test_regulation_balances_like_reserve(sold, held, price, seconds):
    """A departure from the Day-Ahead schedule settles alike for regulation and for reserve."""
    payment = regulation.regulation_balancing_payment(sold, held, price, seconds)
    assert payment == reserves.balancing_payment(sold, held, price, seconds)


@given(MW, MW, MW)
def test_a_directed_excess_is_payable_like_a_schedule(provided, scheduled, directed):
    """Regulation is payable as far as it was both provided and either scheduled or directed."""
    payable = regulation.payable_regulation(provided, scheduled, directed)
    assert payable == regulation.payable_regulation(provided, scheduled + directed)
    assert payable <= provided
    assert payable <= scheduled + directed
    assert payable in (provided, scheduled + directed)


@given(MW, PRICE, SHARE)
def test_poor_performance_is_paid_as_less_movement(movement, price, factor):
    """Poor performance is paid like less movement done perfectly, and never more than in full."""
    paid = regulation.regulation_movement_payment(movement, price, factor)
    assert paid == regulation.regulation_movement_payment(movement * factor, price, 1)
    assert 0 <= paid <= movement * price


@given(inputs("regulation_performance_factor"))
def test_the_factor_lies_between_zero_and_the_index(case):
    """The performance factor is never negative, and never above the performance index."""
    assert 0 <= regulation.regulation_performance_factor(**case) <= case["performance_index"]


@given(ascending(SHARE, 2), st.integers(0, 99).map(lambda percent: Fraction(percent, 100)))
def test_the_factor_rises_from_nothing_to_full(indices, scaling):
    """The factor rises with the index, from nothing at the scaling factor to one when perfect."""
    worse, better = (regulation.regulation_performance_factor(each, scaling) for each in indices)
    assert worse <= better
    assert regulation.regulation_performance_factor(scaling, scaling) == 0
    assert regulation.regulation_performance_factor(1, scaling) == 1


@given(inputs("regulation_performance_charge"))
def test_the_performance_charge_is_never_a_payment(case):
    """The performance charge is never a payment, and perfect performance is charged nothing."""
    assert regulation.regulation_performance_charge(**case) <= 0
    assert regulation.regulation_performance_charge(**case | {"performance_factor": 1}) == 0


@given(ascending(MW, 2), ascending(PRICE, 2))
def test_not_performing_costs_a_tenth_more_than_it_earned(schedules, prices):
    """When the price falls after Day-Ahead, a supplier that kept or raised its schedule and does
    not perform at all repays its capacity earnings and a tenth more."""
    sold, held = schedules
    real_time, day_ahead = prices
    earned = regulation.regulation_day_ahead_payment(sold, day_ahead)
    earned += regulation.regulation_balancing_payment(sold, held, real_time, 3600)
    charge = regulation.regulation_performance_charge(0, sold, held, day_ahead, real_time, 3600)
    assert earned + charge == -earned / 10


@given(st.integers(0, 400), ascending(hundredths(-10, 100), 2))
def test_the_curve_never_rises(extra, shortages):
    """Regulation's demand curve never rises with the quantity, and never exceeds $775."""
    target = 100 + extra
    nearer, further = (
        regulation.regulation_demand_curve_price(target - short, target) for short in shortages
    )
    assert 0 <= nearer <= further <= 775


@given(st.lists(MW, max_size=3), MW)
def test_the_cap_is_where_the_regulation_curve_ends(schedules, target):
    """Regulation has headroom as far as its demand curve pays, and no further."""
    end = sum(schedules) + regulation.regulation_cap_headroom(schedules, target)
    assert regulation.regulation_demand_curve_price(end, target) > 0
    assert regulation.regulation_demand_curve_price(end + Fraction(1, 10**6), target) == 0


@given(PRICE, PRICE, PRICE, MULTIPLIER, POSITIVE_PRICE)
def test_the_marginal_bid_fits_the_prices_that_it_sets(capacity, movement, forgone, times, error):
    """The prices that a resource sets fit its bids. Another movement price does not, and nor does
    a capacity price below its bid."""
    bid = regulation.regulation_bid_price(capacity, movement, times)
    shadow_price = reserves.marginal_capacity_cost(bid, forgone)
    price = regulation.regulation_capacity_price(shadow_price, movement, times)
    fits = regulation.bid_could_set_regulation_prices
    assert fits(price, regulation.regulation_movement_price(movement), capacity, movement)
    assert not fits(price, movement + error, capacity, movement)
    assert not fits(price, movement - error, capacity, movement)
    assert not fits(capacity - error, movement, capacity, movement)
