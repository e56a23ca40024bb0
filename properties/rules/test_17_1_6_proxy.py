"""Real-time prices at Proxy Generator Buses."""

from hypothesis import given
from hypothesis import strategies as st

import tariff
from tariff import energy, strategies

SIGNED = strategies.prices().map(lambda price: price - 500) | st.just(0)
CHOICES = strategies.inputs("proxy_pricing_rule")
BUSES = CHOICES.map(lambda given: given["bus"])


@given(CHOICES)
def test_a_rule_is_cited_from_a_table_that_has_it(given):
    tables = {
        "2.2": {1, 2},
        "2.3": {1, 3},
        "3.2": {1, 4, 5},
        "3.3": {1, 6, 7},
        "4.2": {1, 4, 5},
        "4.3": {1, 6, 7},
    }
    found = tariff.evaluate("proxy_pricing_rule", given)
    assert found.result in tables[found.sections[-1].removeprefix("17.1.6.")]
    assert (found.result == 1) == (given["constraint"] == "none")


@given(st.integers(1, 7), SIGNED, SIGNED, SIGNED)
def test_a_price_is_rtds_with_or_without_congestion_or_an_imposed_zero(rule, rtd, rtc, congestion):
    price = energy.proxy_lbmp(rule, rtd, rtc, congestion)
    if energy.zero_price_imposed(rule, rtd, rtc):
        assert price == 0 < rtd
    else:
        assert price in (rtd, rtd + congestion)


@given(st.sampled_from([4, 6]), SIGNED, strategies.prices(), SIGNED)
def test_an_import_that_rtc_priced_at_zero_or_less_is_never_paid(rule, rtd, below, congestion):
    assert energy.proxy_lbmp(rule, rtd, -below, congestion) <= 0


@given(SIGNED, SIGNED)
def test_the_components_of_an_imposed_zero_add_up_to_it(reference, losses):
    parts = energy.zero_price_components(reference, losses)
    assert parts.reference + parts.losses + parts.congestion == parts.lbmp == 0


@given(BUSES, BUSES, BUSES)
def test_interfaces_divide_the_buses_among_them(a, b, c):
    same = energy.interface_constraint_applies
    assert same(a, a) and same(a, b) == same(b, a)
    assert same(a, c) or not (same(a, b) and same(b, c))
