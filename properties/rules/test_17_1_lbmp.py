"""Bus and zonal prices, and the flows behind them (17.1.1, 17.1.4, 17.1.5)."""

from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

import tariff
from properties.rules.cases import (
    POSITIVE_MW,
    POSITIVE_PRICE,
    PRICE,
    SIGNED_MW,
    SIGNED_PRICE,
    hundredths,
)
from tariff import energy, reserves
from tariff.strategies import inputs

BUSES = list(tariff.edition().energy.proxy_buses)
LOSSES = hundredths(-1, 1).map(lambda share: share / 5)
CONSTRAINTS = st.lists(
    st.fixed_dictionaries({"shift_factor": hundredths(-1, 1), "shadow_price": PRICE}),
    min_size=1,
    max_size=3,
)
LOAD_BUSES = st.lists(
    st.fixed_dictionaries(
        {"load_mw": POSITIVE_MW, "losses": SIGNED_PRICE, "congestion": SIGNED_PRICE}
    ),
    min_size=2,
    max_size=3,
)
THIRD = st.integers(0, 33).map(lambda percent: Fraction(percent, 100))
TIES = ("ramapo", "abc", "jk")


@given(inputs("bus_lbmp"))
def test_a_posted_price_implies_its_reference_price(case):
    """A bus's posted price, losses and congestion give back the Reference Bus's price."""
    price = energy.bus_lbmp(**case)
    implied = energy.implied_reference_price(price.lbmp, price.losses, -price.congestion)
    assert implied == price.reference == case["reference_price"]


@given(SIGNED_PRICE, LOSSES, PRICE)
def test_a_bus_is_paid_for_what_arrives(reference, lost, shortage_cost):
    """Without congestion, a bus is paid the Reference Bus's price for the part of a MW that is not
    lost on the way there."""
    arriving = energy.delivery_factor(lost)
    assert arriving + lost == 1
    assert energy.bus_lbmp(reference, arriving, [], shortage_cost).lbmp == arriving * reference


@given(SIGNED_PRICE, LOSSES)
def test_losses_cost_the_energy_that_is_lost(reference, lost):
    """The losses component charges a bus the Reference Bus's price for the energy that is lost."""
    assert energy.losses_component(reference, energy.delivery_factor(lost)) == -lost * reference


@given(CONSTRAINTS, PRICE)
def test_the_shortage_cost_bounds_congestion(constraints, shortage_cost):
    """Congestion is never more than if every constraint were at the Transmission Shortage Cost."""
    reach = sum(abs(constraint["shift_factor"]) for constraint in constraints)
    assert abs(energy.congestion_component(constraints, shortage_cost)) <= reach * shortage_cost


@given(CONSTRAINTS, hundredths(0.01, 1), POSITIVE_PRICE, POSITIVE_PRICE)
def test_loading_a_constraint_lowers_a_bus_price(others, shift_factor, shadow, shortage_cost):
    """Loading a binding constraint lowers a bus's price by as much as relieving it raises it."""
    loading, neither, relieving = (
        energy.congestion_component(
            [*others, {"shift_factor": side * shift_factor, "shadow_price": shadow}], shortage_cost
        )
        for side in (1, 0, -1)
    )
    assert neither - loading == relieving - neither > 0


@given(st.lists(st.integers(-900, 900), min_size=3, max_size=3), st.integers(1, 29))
def test_the_expected_flow_weighs_thirty_days_alike(flows, days):
    """The expected flow lies among the last thirty days' flows, and depends neither on their order
    nor on any earlier day."""
    older, first, second = flows
    month = [first] * days + [second] * (30 - days)
    expected = energy.expected_unscheduled_flow(month)
    assert min(month) <= expected <= max(month)
    assert energy.expected_unscheduled_flow([older, *reversed(month)]) == expected


@given(SIGNED_MW, st.tuples(SIGNED_MW, SIGNED_MW, SIGNED_MW), st.tuples(THIRD, THIRD, THIRD))
def test_all_interchange_flows_somewhere(interchange, bases, shares):
    """Each MW of interchange with PJM flows over just one tie, and none of it backwards."""
    base_mw = dict(zip(TIES, bases, strict=True))
    before = energy.expected_pjm_flows(0, base_mw, *shares)
    after = energy.expected_pjm_flows(interchange, base_mw, *shares)
    changes = [getattr(after, tie) - getattr(before, tie) for tie in (*TIES, "other")]
    assert {tie: getattr(before, tie) for tie in TIES} == base_mw
    assert sum(changes) == interchange
    assert all(change * interchange >= 0 for change in changes)


def test_flow_follows_the_schedule_except_on_free_ties():
    """Flow follows the schedule at every bus but those of the free-flowing ties with PJM, New
    England and Ontario."""
    free = ("PJM_GEN_KEYSTONE", "N.E._GEN_SANDY_POND", "O.H._GEN_BRUCE")
    for bus in BUSES:
        on_a_free_tie = any(energy.interface_constraint_applies(tie, bus) for tie in free)
        assert energy.flow_follows_schedule(bus) != on_a_free_tie


def test_the_shortage_cost_changes_like_a_curve_if_filed():
    """The shortage cost may be changed for as long as a demand curve, if filed within 45 days."""
    for days in range(120):
        as_a_curve = reserves.temporary_change_allowed(days)
        assert energy.shortage_cost_change_allowed(days, 0) == as_a_curve
        assert energy.shortage_cost_change_allowed(days, 45) == as_a_curve
        assert not energy.shortage_cost_change_allowed(days, 46)


@given(SIGNED_PRICE, LOAD_BUSES)
def test_a_zone_lies_among_its_buses(reference, buses):
    """A zone's price lies between its cheapest and its dearest bus's."""
    prices = [reference + bus["losses"] + bus["congestion"] for bus in buses]
    assert min(prices) <= energy.zonal_lbmp(reference, buses).lbmp <= max(prices)


@given(SIGNED_PRICE, LOAD_BUSES)
def test_a_zone_pays_what_its_buses_would(reference, buses):
    """A zone's load pays as much for losses, and for congestion, as it would bus by bus."""
    zone = energy.zonal_lbmp(reference, buses)
    for part in ("losses", "congestion"):
        assert sum(bus["load_mw"] * (getattr(zone, part) - bus[part]) for bus in buses) == 0


@pytest.mark.parametrize(
    ("zone", "prefix"), [("HQ", "HQ_"), ("NPX", "N.E._"), ("OH", "O.H._"), ("PJM", "PJM_")]
)
def test_an_external_zone_follows_one_of_its_own_buses(zone, prefix):
    """An external zone's price moves with just one bus, which is one of that neighbour's own."""
    level = dict.fromkeys(BUSES, 30)
    prices = {bus: energy.external_zone_lbmp(zone, level | {bus: 45}) for bus in BUSES}
    followed = [bus for bus in BUSES if prices[bus] != 30]
    assert [prices[bus] for bus in followed] == [45]
    assert followed[0].startswith(prefix)
