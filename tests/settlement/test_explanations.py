"""One resource's hour, down to its intervals."""

from fractions import Fraction

import pytest

from tests.support.small_settlements import (
    BY_INTERVAL,
    DAY,
    HOURLY,
    at,
    changed,
    ends_of,
    held,
    interval_prices,
    lbmps,
    listed,
    moved,
    refused,
    settle,
    sold,
    without,
)

TEN = f"{DAY} 10:00"
SOLD, HELD = sold(spinning_mw=10), held(spinning_mw=12)
WITH_LBMPS = [HOURLY, BY_INTERVAL, lbmps(40)]


def amounts(result):
    return [(line.product, line.settlement, line.amount) for line in result.explain("U", TEN)]


def test_each_line_has_its_rule_section_readings_and_terms_in_order_of_time():
    others = sold("V", spinning_mw=0) + sold(hour=11, spinning_mw=0)
    early, late = settle(others + SOLD, HELD[::-1]).explain("U", at("10:00"))
    assert (early.resource, early.hour_beginning, early.amount) == ("U", at("10:00"), 60)
    assert (early.rule, early.section) == ("day_ahead_payment", "15.4.5.1")
    assert early.readings == ("rounding",)
    assert [(t.time, t.inputs, t.amount) for t in early.terms] == [
        (at("10:00"), {"day_ahead_mw": 10, "price": 6}, 60)
    ]
    assert (late.rule, late.section, late.amount) == ("balancing_payment", "15.4.6.3", 60)
    assert late.readings == ("time-factor", "real-time-pays-deviations", "rounding")
    inputs = {"day_ahead_mw": 10, "real_time_mw": 12, "price": 30, "seconds": 300}
    assert [(t.time, t.inputs, t.amount) for t in late.terms] == [(e, inputs, 5) for e in ends_of()]


def test_a_line_is_explained_if_it_has_any_mw_even_at_no_amount():
    result = settle(sold(spinning_mw=10, ten_minute_mw=0), held(spinning_mw=10, ten_minute_mw=0))
    assert amounts(result) == [("spinning", "day_ahead", 60), ("spinning", "balancing", 0)]


@pytest.mark.parametrize(("only", "line"), [("day_ahead", "day_ahead"), ("real_time", "balancing")])
def test_only_the_market_that_was_settled_is_explained(only, line):
    assert amounts(settle(SOLD, HELD, only=only)) == [("spinning", line, 60)]


def test_an_hour_with_no_award_is_explained():
    result = settle(sold(hour=11, spinning_mw=0), HELD)
    assert amounts(result) == [("spinning", "balancing", 360)]


def test_rows_taken_as_zero_are_among_the_terms():
    rows = held(ends=without(ends_of(), "10:10"), spinning_mw=12)
    _, late = settle(SOLD, rows, missing_is_zero=True).explain("U", TEN)
    assert [term.amount for term in late.terms] == [5, -25, *[5] * 10]


@pytest.mark.parametrize(
    ("rounding", "amount"),
    [("interval", "0.12"), ("hour", "0.10"), ("day", "0.103"), ("never", "0.103")],
)
def test_a_line_is_rounded_as_the_settlement_was_within_the_hour(rounding, amount):
    result = settle(sold(thirty_minute_mw=0), held(thirty_minute_mw=0.103), rounding=rounding)
    assert amounts(result) == [("thirty_minute", "balancing", Fraction(amount))]


def test_the_parts_of_a_split_interval_are_rounded_together():
    """Each of 11 intervals rounds to a cent. From 10:27 to 10:33 the halves earn 0.6 each."""
    ends = moved(moved(without(ends_of(), "10:30"), "10:25", "10:27"), "10:35", "10:33")
    result = settle(
        sold(thirty_minute_mw=0),
        held(ends=ends_of()[2::3], thirty_minute_mw=0.12),
        [HOURLY, interval_prices(ends)],
        hold="15min",
        rounding="interval",
    )
    (line,) = result.explain("U", TEN)
    assert len(line.terms) == 12
    assert line.amount == result.total == Fraction("0.11")


def test_only_real_time_lines_rest_on_held_periods():
    result = settle(SOLD, HELD, hold="5min")
    assert ["held-periods" in line.readings for line in result.explain("U", TEN)] == [False, True]


def test_self_supply_is_shown_net_of_the_reserve_lines_alone():
    awards = sold(spinning_mw=10, ten_minute_mw=1, regulation_mw=5, reserve_charge=100)
    *_, line = settle(awards).explain("U", TEN)
    (term,) = line.terms
    assert term.inputs == {"charge": 100, "market_value": 64, "net_charge": 36}
    assert (line.section, line.amount) == ("15.4.8", -100)


def test_energy_has_terms_only_in_the_intervals_where_it_is_due():
    rows = changed(held(spinning_mw=10, directed_mw=None), 3, directed_mw=26)
    *_, line = settle(sold(spinning_mw=10, energy_mw=20), rows, WITH_LBMPS).explain("U", TEN)
    inputs = {"day_ahead_energy_mw": 20, "directed_mw": 26, "lbmp": 40, "seconds": 300}
    assert [(t.time, t.inputs, t.amount) for t in line.terms] == [(at("10:20"), inputs, 20)]


def test_storage_is_shown_the_hour_s_average_price():
    result = settle(
        sold(spinning_mw=0),
        held(spinning_mw=0, actual_mw=-6),
        WITH_LBMPS,
        listed(kind="storage", limited_energy_storage="yes"),
    )
    (line,) = result.explain("U", TEN)
    half = Fraction(1, 2)
    shown = {"injected_mwh": 0, "withdrawn_mwh": half, "lbmp": 40, "seconds": 3600}
    assert (line.terms[0].inputs, line.amount) == (shown, -240)


@pytest.mark.parametrize(
    ("steps", "shown"),
    [
        (1, {"up_to_mw": 10, "price": 41, "reference_price": 31}),
        (2, {"up_to_mw_1": 10, "price_1": 41, "up_to_mw_2": 20, "reference_price_2": 32}),
    ],
)
def test_a_bid_s_steps_are_numbered_only_if_there_are_several(steps, shown):
    cells = {"actual_mw": 0, "agc_base_point_mw": 0, "rtd_base_point_mw": 0}
    for n in range(1, steps + 1):
        cells |= {f"bid_{n}_mw": 10 * n, f"bid_{n}_price": 40 + n, f"bid_{n}_reference": 30 + n}
    result = settle(sold(regulation_mw=5), held(regulation_mw=5, **cells), WITH_LBMPS)
    *_, line = result.explain("U", TEN)
    assert line.settlement == "revenue_adjustment"
    assert line.terms[0].inputs.items() >= shown.items()
    assert "kind" not in line.terms[0].inputs


def test_a_bid_with_no_mw_anywhere_is_not_explained():
    cells = {"actual_mw": 0, "agc_base_point_mw": 0, "rtd_base_point_mw": 0}
    cells |= {"bid_1_mw": 0, "bid_1_price": 41, "bid_1_reference": 41}
    result = settle(sold(regulation_mw=5), held(regulation_mw=5, **cells), WITH_LBMPS)
    assert {line.product for line in result.explain("U", TEN)} == {"regulation"}


@pytest.mark.parametrize(
    ("resource", "hour", "message"),
    [
        ("V", TEN, "resource 'V'"),
        ("U", f"{DAY} 10:30", "10:30 EST is not on the hour"),
        ("U", f"{DAY} 11:00", f"'U' has no schedule for the hour beginning {DAY} 11:00 EST"),
    ],
)
def test_an_hour_that_cannot_be_explained(resource, hour, message):
    with refused(message):
        settle(SOLD).explain(resource, hour)
