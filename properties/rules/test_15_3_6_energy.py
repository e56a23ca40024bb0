"""Settling the Energy of a resource that regulates."""

from hypothesis import given
from hypothesis import strategies as st

from properties.rules.cases import (
    FLAGS,
    MW,
    POSITIVE_MW,
    PRICE,
    SECONDS,
    SIGNED_MW,
    SIGNED_PRICE,
    ascending,
    grid,
    hundredths,
)
from tariff import regulation, reserves

INTERVALS = st.lists(
    st.fixed_dictionaries({"lbmp": SIGNED_PRICE, "seconds": SECONDS}), min_size=1, max_size=4
)
OUTPUT = hundredths(0, 100)


def one_step(price, reference):
    return [{"up_to_mw": 100, "price": price, "reference_price": reference}]


def test_regulating_decides_how_energy_is_paid():
    """A regulating resource's Energy is settled by its kind alone, never as converted reserve."""
    settled = {
        "generator": "regulating_energy",
        "demand_side": "none",
        "limited_energy_storage": "storage_energy",
    }
    for case in grid(kind=settled, reserve_day_ahead=FLAGS, directed=FLAGS):
        assert regulation.energy_payment_due(**case, regulating=True) == settled[case["kind"]]


def test_conversion_takes_both_a_schedule_and_a_direction():
    """A generator that is not regulating is paid here only when it both held reserve Day-Ahead and
    was directed to produce."""
    for case in grid(reserve_day_ahead=FLAGS, directed=FLAGS):
        due = regulation.energy_payment_due("generator", regulating=False, **case)
        assert due == ("conversion" if all(case.values()) else "none")


@given(ascending(MW, 3))
def test_output_counts_only_up_to_the_signal(outputs):
    """A generator's output counts up to its control signal and no further; demand's never does."""
    less, signal, more = outputs
    assert regulation.regulation_energy_mw("generator", less, signal) == less
    assert regulation.regulation_energy_mw("generator", more, signal) == signal
    assert regulation.regulation_energy_mw("demand_side", more, signal) == 0


@given(SIGNED_MW, MW, SIGNED_PRICE, SECONDS)
def test_regulating_energy_settles_both_ways(scheduled, mw, lbmp, seconds):
    """Energy above the Day-Ahead schedule is paid as converted reserve is, and as much below it is
    charged the same amount."""
    above = regulation.regulation_energy_payment(scheduled, scheduled + mw, lbmp, seconds)
    below = regulation.regulation_energy_payment(scheduled, scheduled - mw, lbmp, seconds)
    assert above == reserves.energy_conversion_payment(scheduled, scheduled + mw, lbmp, seconds)
    assert below == -above


@given(MW, POSITIVE_MW, INTERVALS)
def test_storage_settles_its_net_energy_within_the_hours_prices(cycled, net, prices):
    """Storage settles only its net energy, in or out alike, at a price within the hour's range."""
    lbmps = [interval["lbmp"] for interval in prices]
    paid = regulation.limited_storage_energy_settlement(cycled + net, cycled, prices)
    assert min(lbmps) <= paid / net <= max(lbmps)
    assert regulation.limited_storage_energy_settlement(0, net, prices) == -paid


@given(POSITIVE_MW, INTERVALS)
def test_storage_prices_are_weighted_by_time(injected, prices):
    """For storage, a price that lasts twice as long counts as two intervals at that price."""
    longer = [prices[0] | {"seconds": 2 * prices[0]["seconds"]}, *prices[1:]]
    repeated = [prices[0], *prices]
    paid = regulation.limited_storage_energy_settlement(injected, 0, longer)
    assert paid == regulation.limited_storage_energy_settlement(injected, 0, repeated)


@given(ascending(OUTPUT, 3), PRICE, PRICE, SECONDS)
def test_there_is_no_adjustment_without_a_move(outputs, bid, lbmp, seconds):
    """There is no adjustment unless the control signal and the output leave the base point in the
    same direction."""
    low, base, high = outputs
    for signal, actual in ((base, high), (base, low), (high, base), (high, low), (low, high)):
        adjustment = regulation.regulation_revenue_adjustment(
            "generator", base, signal, actual, one_step(bid, bid), lbmp, seconds
        )
        assert adjustment == 0


@given(OUTPUT, OUTPUT, PRICE, PRICE)
def test_at_its_reference_bid_a_unit_is_left_as_well_off(base, signal, bid, lbmp):
    """A generator that bids its reference and follows the control signal is left with the margin
    that it would have had at its base point."""
    adjustment = regulation.regulation_revenue_adjustment(
        "generator", base, signal, signal, one_step(bid, bid), lbmp, 3600
    )
    assert signal * (lbmp - bid) + adjustment == base * (lbmp - bid)


@given(ascending(OUTPUT, 2), PRICE, POSITIVE_MW, SECONDS)
def test_an_extreme_bid_gains_nothing(outputs, reference, beyond, seconds):
    """Bidding more than $100 from the reference bid does not enlarge the adjustment."""
    low, high = outputs
    for base, signal, side in ((low, high, 1), (high, low, -1)):
        at_limit, extreme = (
            regulation.regulation_revenue_adjustment(
                "generator", base, signal, signal, one_step(bid, reference), reference, seconds
            )
            for bid in (reference + side * 100, reference + side * (100 + beyond))
        )
        assert extreme == at_limit >= 0


@given(OUTPUT, OUTPUT, PRICE, PRICE)
def test_a_bid_at_the_price_is_not_adjusted(base, signal, lbmp, reference):
    """A generator whose bid equals the price has no adjustment, whatever its reference bid."""
    adjustment = regulation.regulation_revenue_adjustment(
        "generator", base, signal, signal, one_step(lbmp, reference), lbmp, 300
    )
    assert adjustment == 0


@given(OUTPUT, OUTPUT, PRICE, PRICE, st.sampled_from(["demand_side", "limited_energy_storage"]))
def test_only_generators_are_adjusted(base, signal, bid, lbmp, kind):
    """Demand and limited storage are never paid or charged an adjustment."""
    adjustment = regulation.regulation_revenue_adjustment(
        kind, base, signal, signal, one_step(bid, bid), lbmp, 300
    )
    assert adjustment == 0
