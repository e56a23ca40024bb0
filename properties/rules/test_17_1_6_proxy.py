"""Real-time prices at Proxy Generator Buses."""

from fractions import Fraction
from itertools import product

from hypothesis import given
from hypothesis import strategies as st

import tariff
from properties.rules.cases import POSITIVE_PRICE, PRICE, SHARE, SIGNED_PRICE, grid
from tariff import energy

BUSES = list(tariff.edition().energy.proxy_buses)
CONSTRAINTS = ("none", "interface_atc", "interface_ramp", "nyca_ramp")
DIRECTIONS = ("import", "export")
CENT = Fraction(1, 100)
IMPORT_RULES = st.sampled_from([4, 6])


def test_a_rule_is_cited_from_a_table_that_has_it():
    """The chosen rule is in the cited table, and is rule 1 just when nothing is constrained."""
    tables = {
        "2.2": {1, 2},
        "2.3": {1, 3},
        "3.2": {1, 4, 5},
        "3.3": {1, 6, 7},
        "4.2": {1, 4, 5},
        "4.3": {1, 6, 7},
    }
    for case in grid(bus=BUSES, constraint=CONSTRAINTS, direction=DIRECTIONS):
        number = energy.proxy_pricing_rule(**case)
        cited = tariff.evaluate("proxy_pricing_rule", case).sections[-1]
        assert number in tables[cited.removeprefix("17.1.6.")]
        assert (number == 1) == (case["constraint"] == "none")


def test_direction_matters_only_under_the_special_rules():
    """Imports and exports are priced apart only at special buses: under a transfer limit, or at a
    non-competitive bus under its own ramp limit too."""
    apart = {
        (energy.proxy_bus(bus).pricing, constraint)
        for bus, constraint in product(BUSES, CONSTRAINTS)
        if len({energy.proxy_pricing_rule(bus, constraint, each) for each in DIRECTIONS}) == 2
    }
    assert apart == {
        ("designated_line", "interface_atc"),
        ("non_competitive", "interface_atc"),
        ("non_competitive", "interface_ramp"),
    }


def test_scheduling_picks_between_twin_rules():
    """Hourly and variable scheduling choose twin rules, and a bus takes its most frequent kind by
    default."""
    twins = {"import": {(1, 1), (2, 3), (4, 6)}, "export": {(1, 1), (2, 3), (5, 7)}}
    for case in grid(bus=BUSES, constraint=CONSTRAINTS, direction=DIRECTIONS):
        usual = energy.proxy_pricing_rule(**case)
        hourly = energy.proxy_pricing_rule(**case, scheduling="hourly")
        if energy.proxy_bus(case["bus"]).variably_scheduled:
            assert usual == energy.proxy_pricing_rule(**case, scheduling="variable")
            assert (usual, hourly) in twins[case["direction"]]
        else:
            assert usual == hourly


@given(SIGNED_PRICE, PRICE, POSITIVE_PRICE)
def test_a_special_export_is_priced_as_unconstrained_or_as_general(rtd, above, congestion):
    """Under the special rules, an export is priced as if unconstrained, unless it was scheduled at
    a negative price, when the general rule applies."""
    unconstrained = energy.proxy_lbmp(1, rtd, above, congestion)
    general = energy.proxy_lbmp(2, rtd, above, congestion)
    assert unconstrained < general
    for rtc in (0, above):
        assert energy.proxy_lbmp(5, rtd, rtc, congestion) == unconstrained
    assert energy.proxy_lbmp(5, rtd, -above - CENT, congestion) == general


@given(SIGNED_PRICE, SIGNED_PRICE | st.just(0), SIGNED_PRICE)
def test_hourly_and_variable_rules_price_alike(rtd, rtc, congestion):
    """Given the same prices, each rule for hourly buses agrees with its twin for variable ones."""
    for variable, hourly in ((2, 3), (4, 6), (5, 7)):
        price = energy.proxy_lbmp(variable, rtd, rtc, congestion)
        assert price == energy.proxy_lbmp(hourly, rtd, rtc, congestion)


def test_a_price_is_rtds_with_or_without_congestion_or_an_imposed_zero():
    """A zero is imposed just when the price is not the dispatch's own, with or without interface
    congestion."""
    cases = grid(rule_number=range(1, 8), rtd_lbmp=(-20, 0, 1, 35), rtc_lbmp=(-9, 0, 1, 50))
    for case in cases:
        price = energy.proxy_lbmp(**case, external_interface_congestion=7)
        from_dispatch = price in (case["rtd_lbmp"], case["rtd_lbmp"] + 7)
        assert energy.zero_price_imposed(**case) != from_dispatch


@given(IMPORT_RULES, POSITIVE_PRICE, PRICE, SIGNED_PRICE)
def test_a_zero_is_imposed_on_an_import_that_was_not_worth_buying(rule, rtd, below, congestion):
    """Under the special rules, a constrained import that was scheduled at a price of zero or less
    has any positive dispatch price replaced by zero."""
    assert energy.zero_price_imposed(rule, rtd, -below)
    assert energy.proxy_lbmp(rule, rtd, -below, congestion) == 0


@given(IMPORT_RULES, SIGNED_PRICE, PRICE, SIGNED_PRICE)
def test_an_import_that_rtc_priced_at_zero_or_less_is_never_paid(rule, rtd, below, congestion):
    """Under the special rules, a constrained import that was scheduled at a price of zero or less
    is never paid."""
    assert energy.proxy_lbmp(rule, rtd, -below, congestion) <= min(rtd, 0)


@given(SIGNED_PRICE, SIGNED_PRICE)
def test_the_components_of_an_imposed_zero_add_up_to_it(reference, losses):
    """The components of an imposed zero add up to it, and only congestion is changed to do so."""
    parts = energy.zero_price_components(reference, losses)
    assert parts.reference + parts.losses + parts.congestion == parts.lbmp == 0
    assert parts.reference == reference
    assert parts.losses == losses


@given(SIGNED_PRICE, SHARE)
def test_the_two_sides_share_the_congestion(congestion, factor):
    """The ISO's share of interface congestion and the remaining share add up to all of it."""
    share = energy.external_interface_congestion(congestion, factor)
    assert share + energy.external_interface_congestion(congestion, 1 - factor) == congestion
    assert energy.external_interface_congestion(congestion, 0) == 0
    assert abs(share) <= abs(congestion)


@given(st.sampled_from([2, 3]), SIGNED_PRICE, SIGNED_PRICE, SIGNED_PRICE)
def test_the_border_price_undoes_the_general_rules(rule, rtd, rtc, congestion):
    """Under the general rules, the price at the border is the dispatch's own price."""
    assert energy.border_lbmp(energy.proxy_lbmp(rule, rtd, rtc, congestion), congestion) == rtd


@given(SIGNED_PRICE, SIGNED_PRICE, PRICE, st.sampled_from([-1, 1]))
def test_the_unconstrained_price_ignores_the_proxy_constraint(reference, internal, shadow, side):
    """The unconstrained price is what the bus's price would be without its interface constraint."""
    inside = [{"shift_factor": -1 if internal > 0 else 1, "shadow_price": abs(internal)}]
    proxy = [{"shift_factor": side, "shadow_price": shadow}]
    constrained = energy.bus_lbmp(reference, 1, inside + proxy, 4000).lbmp
    free = energy.unconstrained_rtd_lbmp(constrained, energy.congestion_component(proxy, 4000))
    assert free == energy.bus_lbmp(reference, 1, inside, 4000).lbmp


def test_interfaces_divide_the_buses_among_them():
    """Each bus is on just one interface, with at least its twin for the other direction, and a
    constraint at any of them reaches them all."""
    reached = {
        constrained: {bus for bus in BUSES if energy.interface_constraint_applies(constrained, bus)}
        for constrained in BUSES
    }
    for constrained, buses in reached.items():
        assert constrained in buses
        assert 2 <= len(buses) < len(BUSES)
        assert all(reached[bus] == buses for bus in buses)


def test_an_interval_uses_the_quarter_hour_in_which_it_ends():
    """A dispatch interval uses the quarter hour in which it ends, wherever it began."""
    for start, length in product(range(60), range(1, 16)):
        quarter = energy.rtc_interval_for(start, start + length)
        assert quarter % 15 == 0
        assert 0 < (start + length - quarter) % 60 <= 15
