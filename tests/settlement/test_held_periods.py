"""Real-time rows that hold for a period, or that are stamped with their starts."""

from datetime import timedelta
from fractions import Fraction

import pytest

from tariff.settlement.prices import held_periods
from tests.support.small_settlements import (
    DAY,
    HOURLY,
    at,
    changed,
    ends_of,
    held,
    interval_prices,
    moved,
    refused,
    said,
    settle,
    sold,
    without,
)

SOLD = sold(spinning_mw=10)
QUARTERS = ends_of()[2::3]
IRREGULAR = moved(ends_of(), "10:15", "10:17")
IRREGULAR_PRICES = [HOURLY, interval_prices(IRREGULAR)]


def starts_of(ends):
    return [at("10:00"), *ends[:-1]]


@pytest.mark.parametrize(
    ("stamp", "hour"),
    [("hour_beginning", 10), ("interval_start", 10), ("hour_ending", 11), ("interval_end", 11)],
)
def test_an_hour_may_be_marked_by_its_start_or_its_end_in_both_markets(stamp, hour):
    row = {"ends": [at(f"{hour}:00")], "stamp": stamp}
    result = settle(held(**row, spinning_mw=10), held(**row, spinning_mw=12), hold="1h")
    assert result.lines(["hour"]).rows() == [(f"{DAY}T10:00:00-05:00", "120.00")]


def test_a_row_stamped_with_an_interval_s_start_is_for_that_interval():
    rows = held(ends=starts_of(IRREGULAR), stamp="interval_start", spinning_mw=10)
    result = settle(SOLD, changed(rows, 2, spinning_mw=22), IRREGULAR_PRICES)
    assert result.totals["U"]["balancing"] == 12 * 30 * Fraction(7, 60)


@pytest.mark.parametrize(
    ("starts", "message"),
    [
        (starts_of(ends_of()), "row 5: .* prices; the rows look regular, .* say --hold 5min$"),
        ([at("10:00"), at("10:06")], "row 3: .* not the start of an interval in the .* prices$"),
        ([at("10:17"), at("11:00")], "row 3: .* is not the start of an interval"),
    ],
)
def test_a_start_that_no_interval_has_is_refused(starts, message):
    with refused(message):
        settle(SOLD, held(ends=starts, stamp="interval_start", spinning_mw=1), IRREGULAR_PRICES)


@pytest.mark.parametrize(("stamp", "hold"), [("hour_beginning", None), ("hour_ending", "15min")])
def test_hourly_rows_must_be_held_for_an_hour(stamp, hold):
    with refused("rt.csv: its rows are hours; .* say --hold 1h"):
        settle(SOLD, held(ends=[at("10:00")], stamp=stamp, spinning_mw=1), hold=hold)


def test_a_bare_time_is_unclear_only_for_whole_hours():
    with refused("rt.csv: 'Time' could be the hour's beginning or end"):
        settle(SOLD, held(ends=[at("11:00")], stamp="Time", spinning_mw=12), hold="1h")
    assert (
        settle(SOLD, held(ends=QUARTERS, stamp="Time", spinning_mw=12), hold="15min").total == 120
    )


@pytest.mark.parametrize(
    ("stamp", "clock"), [("interval_end", "11:00"), ("hour_beginning", "10:00")]
)
def test_a_bare_time_beside_a_clear_one_does_no_harm(stamp, clock):
    rows = held(ends=[at(clock)], stamp=stamp, spinning_mw=12, Time=f"{DAY} 03:00")
    assert settle(SOLD, rows, hold="1h").total == 120


@pytest.mark.parametrize(
    ("hold", "clock", "minutes"),
    [("5min", "10:05:01", 5), ("15min", "10:20", 15), ("1h", "10:45", 60)],
)
def test_a_held_row_must_end_on_its_period_s_mark(hold, clock, minutes):
    with refused(f"rt.csv, row 3: interval_end .* is not on a {minutes}-minute mark"):
        settle(SOLD, held(ends=[at("11:00"), at(clock)], spinning_mw=1), hold=hold)


@pytest.mark.parametrize(
    ("ends", "hold", "advice"),
    [
        (QUARTERS, None, "10:05 EST; the rows look regular, .* say --hold 15min"),
        (QUARTERS, "5min", "10:05 EST; the rows look regular, .* say --hold 15min"),
        (QUARTERS[1:], "15min", "10:05 EST; add it, or say --missing-is-zero"),
        (without(ends_of(), "10:20", "10:40"), None, "10:20 EST; add it, or say --missing-is-zero"),
    ],
)
def test_holding_is_advised_only_where_it_would_fill_the_gap(ends, hold, advice):
    with refused(f"no real-time row for the interval ending {DAY} {advice}( if no row .*)?$"):
        settle(SOLD, held(ends=ends, spinning_mw=12), hold=hold)


def test_irregular_rows_are_not_advised_to_be_held():
    with refused("10:20 EST; add it"):
        settle(SOLD, held(ends=without(IRREGULAR, "10:20"), spinning_mw=12), IRREGULAR_PRICES)


def test_regular_rows_with_no_award_are_settled_as_given_with_advice():
    result = settle(sold(spinning_mw=0), held(ends=QUARTERS, spinning_mw=12))
    assert result.total == 4 * 30
    (caveat,) = result.caveats
    assert caveat.startswith("In 1 hour, only intervals with rows were settled; the rows look")


def test_an_interval_is_shared_between_two_periods_by_seconds():
    """10:10 to 10:17 is at $90, with five minutes at 12 MW and two at 24."""
    prices = interval_prices(IRREGULAR, lambda time, zone: (90 if time.minute == 17 else 0, 0, 0))
    rows = changed(held(ends=QUARTERS, spinning_mw=12), 1, spinning_mw=24)
    assert settle(sold(spinning_mw=0), rows, [HOURLY, prices], hold="15min").total == 90 + 72


def test_stamps_a_second_either_side_of_a_period_s_end_lose_no_time():
    ends = moved(moved(ends_of(), "10:15", "10:15:01"), "10:30", "10:29:59")
    rows = changed(held(ends=QUARTERS, spinning_mw=0), 1, spinning_mw=120)
    result = settle(sold(spinning_mw=0), rows, [HOURLY, interval_prices(ends)], hold="15min")
    assert (result.total, result.findings) == (900, ())


def test_a_period_s_movement_is_shared_among_its_intervals_by_length():
    """Of the hour's 60 MW, 7 fall in the seven minutes at $1, and 53 at $0.25."""
    prices = interval_prices(
        IRREGULAR, lambda time, zone: (30, 4, 1, 12, 1 if time.minute == 17 else 0.25)
    )
    rows = held(ends=[at("11:00")], regulation_mw=5, movement_mw=60, performance_index=1)
    result = settle(sold(regulation_mw=5), rows, [HOURLY, prices], hold="1h")
    assert result.totals["U"]["movement"] == Fraction("20.25")


@pytest.mark.parametrize("priced", [ends_of()[:-1], ends_of()[:9], without(ends_of(), "10:05")])
def test_mw_in_a_period_that_is_not_wholly_priced_is_refused(priced):
    row = 2 if priced[0] > at("10:05") else 5
    prices = [HOURLY, interval_prices(priced)]
    with refused(f"rt.csv, row {row}: .* prices do not wholly cover"):
        settle(SOLD, held(ends=QUARTERS, spinning_mw=12), prices, hold="15min")


def test_a_period_with_no_mw_needs_no_prices():
    later = [end + timedelta(hours=1) for end in QUARTERS]
    rows = held(ends=QUARTERS, spinning_mw=12) + held(ends=later, spinning_mw=0)
    prices = [HOURLY, interval_prices([*ends_of(), at("11:10")])]
    result = settle(SOLD, rows, prices, hold="15min")
    assert (result.total, result.findings) == (120, ())


@pytest.mark.parametrize("rows_at_once", [3, 9])
def test_rows_spread_a_few_at_a_time_are_each_paid_once(monkeypatch, rows_at_once):
    monkeypatch.setattr(held_periods, "_SPREAD_ROWS", rows_at_once)
    rows = [held(ends=[end], spinning_mw=4 * 2**n)[0] for n, end in enumerate(QUARTERS)]
    result = settle(sold(spinning_mw=0), rows, hold="15min")
    assert result.total == 30 * (1 + 2 + 4 + 8)
    assert not said(result.caveats, "only intervals with rows")


def test_a_split_interval_with_a_part_taken_as_zero_is_paid_for_its_other_part():
    """The first quarter has no row, so 10 MW is bought back at $30; the rest earns $15 each."""
    rows = held(ends=QUARTERS[1:], spinning_mw=12)
    options = {"hold": "15min", "rounding": "interval", "missing_is_zero": True}
    result = settle(SOLD, rows, IRREGULAR_PRICES, **options)
    assert result.lines(["hour"]).rows() == [(f"{DAY}T10:00:00-05:00", "30.00")]
