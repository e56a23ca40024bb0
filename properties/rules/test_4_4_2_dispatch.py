"""What Real-Time Dispatch may start, and how it treats demand that is called."""

from hypothesis import given

from properties.rules.cases import (
    BID_MODES,
    DOLLARS,
    FLAGS,
    MINUTES,
    POSITIVE_MW,
    SIGNED_PRICE,
    grid,
)
from tariff import energy
from tariff.strategies import inputs


def test_dispatch_starts_only_what_commitment_could():
    """Dispatch starts a rested generator just when it is flexible and commitment could start it."""
    for case in grid(bid_mode=BID_MODES, start_minutes=(0, 5, 10, 11, 15, 30)):
        started = energy.rtd_may_start(
            "generator", **case, minimum_down_time_met=True, mode="normal"
        )
        committable = energy.rtc_may_start(**case, minutes_after_posting=15)
        assert started == (committable and case["bid_mode"] != "iso_committed_fixed")


def test_any_one_bar_stops_dispatch_from_starting_a_unit():
    """Dispatch starts nothing but a rested generator, and nothing when it may not commit."""
    ready = {"kind": "generator", "minimum_down_time_met": True, "mode": "normal"}
    bars = grid(kind=("demand_side", "storage", "btm_aggregate", "wind"))
    bars += [{"minimum_down_time_met": False}, {"mode": "base_points_asap"}]
    for case in grid(bid_mode=BID_MODES, start_minutes=(0, 10)):
        for bar in bars:
            assert not energy.rtd_may_start(**case, **ready | bar)


@given(SIGNED_PRICE, DOLLARS, POSITIVE_MW, MINUTES)
def test_a_started_unit_recovers_its_start(bid, start_up, limit, minutes):
    """At this price, a full-output run earns just the start-up bid above the Energy Bid."""
    price = energy.ten_minute_start_price(bid, start_up, limit, minutes)
    energy_mwh = limit * minutes / 60
    assert (price - bid) * energy_mwh == start_up


@given(inputs("demand_reduction_conversion"))
def test_a_reduction_is_settled_exactly_once(case):
    """Each MW of a reduction is settled once, and against the Day-Ahead schedule while it lasts."""
    parts = energy.demand_reduction_conversion(**case)
    unused = case["day_ahead_mw"] - parts.as_supplier_mw
    assert parts.as_supplier_mw + parts.as_program_mw == case["reduction_mw"]
    assert parts.as_supplier_mw >= 0
    assert min(unused, parts.as_program_mw) == 0


def test_each_program_bars_offers_on_its_own():
    """The two demand response programs bar offers alike and apart, each only for its own members
    while they are called."""
    states = [(member, called) for member in FLAGS for called in FLAGS]
    alone = {state: energy.demand_side_offer_accepted(*state, False, False) for state in states}
    assert [state for state in states if not alone[state]] == [(True, True)]
    for first in states:
        for second in states:
            accepted = energy.demand_side_offer_accepted(*first, *second)
            assert accepted == (alone[first] and alone[second])
