"""Payments other than balancing (15.4.5, 15.4.6.4, 15.4.8)."""

from hypothesis import given

from properties.rules.cases import (
    BID_MODES,
    DOLLARS,
    DRAFT,
    MW,
    POSITIVE_PRICE,
    SECONDS,
    SIGNED_MW,
    SIGNED_PRICE,
    ascending,
)
from tariff import reserves


@given(MW, MW, SIGNED_PRICE)
def test_sharing_a_schedule_changes_nothing(first, second, price):
    """Two suppliers that share a Day-Ahead schedule are together paid what one would be."""
    shared = reserves.day_ahead_payment(first, price) + reserves.day_ahead_payment(second, price)
    assert shared == reserves.day_ahead_payment(first + second, price)


@given(ascending(MW, 3))
def test_reserve_is_payable_only_up_to_the_schedule(amounts):
    """Reserve within the schedule is all payable, and reserve beyond it adds nothing."""
    less, scheduled, more = amounts
    assert reserves.payable_reserve(less, scheduled, edition=DRAFT) == less
    assert reserves.payable_reserve(more, scheduled, edition=DRAFT) == scheduled


@given(DOLLARS, POSITIVE_PRICE)
def test_the_guarantee_covers_a_loss_in_the_modes_that_supply_reserve(revenue, margin):
    """Only a loss triggers the guarantee, and in just the bid modes that may supply reserve."""
    for mode in BID_MODES:
        generator = {"kind": "generator", "bid_mode": mode, "online": True}
        supplier = reserves.reserve_eligibility(generator, "spinning", edition=DRAFT).eligible
        at_a_loss = reserves.guarantee_triggered(mode, revenue + margin, revenue, edition=DRAFT)
        assert at_a_loss == supplier
        assert not reserves.guarantee_triggered(mode, revenue, revenue, edition=DRAFT)
        assert not reserves.guarantee_triggered(mode, revenue, revenue + margin, edition=DRAFT)


@given(SIGNED_MW, MW, SIGNED_PRICE, SECONDS)
def test_conversion_pays_only_for_energy_above_the_schedule(scheduled, mw, lbmp, seconds):
    """Energy directed above the Day-Ahead schedule is paid like extra reserve at the same price,
    and Energy directed below it brings no charge here."""
    above = reserves.energy_conversion_payment(scheduled, scheduled + mw, lbmp, seconds)
    below = reserves.energy_conversion_payment(scheduled, scheduled - mw, lbmp, seconds)
    assert above == reserves.balancing_payment(0, mw, lbmp, seconds)
    assert below == 0


@given(DOLLARS, DOLLARS)
def test_self_supply_is_worth_what_selling_is(charge, market_value):
    """Qualifying self-supply leaves a customer as well off as buying and selling at market."""
    buying = reserves.self_supply_charge(charge, market_value, qualifies=False)
    supplying = reserves.self_supply_charge(charge, market_value, qualifies=True)
    assert buying == charge
    assert supplying + market_value == buying
