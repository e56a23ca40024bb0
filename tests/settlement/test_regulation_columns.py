"""Regulation's movement and performance, and the columns that they need."""

from fractions import Fraction

import polars as pl
import pytest

from tests.support.small_settlements import (
    BY_INTERVAL,
    HOURLY,
    changed,
    held,
    hourly_prices,
    refused,
    said,
    settle,
    sold,
)

SOLD = sold(regulation_mw=10)
HELD = held(regulation_mw=10, movement_mw=4, performance_index=1)


@pytest.mark.parametrize(("day_ahead", "real_time", "balancing"), [(1, 0, -12), (0, 1, 12)])
def test_regulation_in_either_market_alone_is_balanced(day_ahead, real_time, balancing):
    result = settle(sold(regulation_mw=day_ahead), held(regulation_mw=real_time))
    assert result.totals["U"]["balancing"] == balancing


def test_what_was_sold_is_charged_for_poor_performance_at_the_higher_price():
    """10 MW at the Day-Ahead $20 and 5 more at $12, half performed, times 1.1."""
    dear = hourly_prices(lambda time, zone: (6, 4, 1, 20 if time.hour == 10 else 99))
    rows = held(spinning_mw=0, regulation_mw=15, performance_index=0.5)
    result = settle(SOLD, rows, [dear, BY_INTERVAL])
    assert result.totals["U"]["performance_charge"] == -143


def test_performance_needs_the_day_ahead_price_only_with_regulation_in_both_markets():
    def real_time_alone(day_ahead, real_time):
        rows = held(regulation_mw=real_time, performance_index=0)
        return settle(sold(regulation_mw=day_ahead), rows, [BY_INTERVAL], only="real_time")

    assert real_time_alone(0, 10).total == 120 - 132
    assert real_time_alone(10, 0).total == -120
    with refused(
        "^rt.csv, row 2: no Day-Ahead regulation price .* beginning 2022-03-01 10:00 EST$"
    ):
        real_time_alone(10, 10)


def test_a_performance_index_applies_to_regulation_alone():
    awards = sold(spinning_mw=10, regulation_mw=0)
    result = settle(awards, held(spinning_mw=12, regulation_mw=0, performance_index=0))
    assert result.totals["U"] == {"day_ahead": 60, "balancing": 60, "total": 120}


def test_movement_needs_its_price():
    lines = [line.rpartition(",")[0] for line in BY_INTERVAL.data.decode().splitlines()]
    prices = [HOURLY, pl.read_csv("\n".join(lines).encode())]
    with refused("rt.csv, row 2: no real-time movement price"):
        settle(SOLD, HELD, prices)


def test_movement_and_the_index_may_be_blank_without_regulation():
    rows = changed(HELD, 0, regulation_mw=0, movement_mw=None, performance_index=None)
    result = settle(SOLD, changed(rows, 1, regulation_mw=0, movement_mw=0))
    assert (result.totals["U"]["movement"], result.caveats) == (10, ())


@pytest.mark.parametrize("blanks", [0, 1])
def test_blank_movement_is_zero_on_request(blanks):
    rows = changed(HELD, 0, movement_mw=None) if blanks else HELD
    result = settle(SOLD, rows, missing_is_zero=True)
    assert result.totals["U"]["movement"] == 12 - blanks
    assert said(result.caveats, "blanks in movement_mw") == blanks


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ({"movement_mw": None}, "movement_mw is empty"),
        ({"movement_mw": -1}, "movement_mw '-1' is negative"),
        ({"regulation_mw": 0, "movement_mw": 0.5}, "movement_mw '0.5' has no regulation schedule"),
        ({"regulation_mw": 1, "performance_index": None}, "performance_index is empty"),
        ({"performance_index": 1.01}, "performance_index '1.01' is above 1"),
        ({"performance_index": -0.1}, "performance_index '-0.1' is negative"),
        ({"performance_index": "95%"}, "performance_index '95%'"),
    ],
)
def test_a_bad_cell_is_refused_at_its_row(cells, message):
    with refused(f"rt.csv, row 5: {message}"):
        settle(SOLD, changed(HELD, 3, **cells))


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ({"regulation_mw": 1, "Mileage": 1}, "Mileage needs a performance_index column"),
        ({"spinning_mw": 1, "Mileage": 1, "PI": 1}, "Mileage needs a regulation_mw column"),
        ({"spinning_mw": 1, "PI": 1}, "PI needs a regulation_mw column"),
    ],
)
def test_a_column_without_its_companion_is_named_by_its_heading(cells, message):
    with refused(f"rt.csv: {message}"):
        settle(SOLD, held(**cells))


def test_an_index_in_percent_may_have_blanks_but_no_negative_cells():
    rows = held(regulation_mw=10, movement_mw=4, performance_index="50%")
    idle = changed(rows, 0, regulation_mw=0, movement_mw=0, performance_index=None)
    assert settle(SOLD, idle).totals["U"]["movement"] == Fraction("5.5")
    with refused("row 2: performance_index .* is negative"):
        settle(SOLD, changed(rows, 0, performance_index="-5%"))


def test_an_index_may_be_a_column_of_numbers():
    rows = pl.DataFrame(held(regulation_mw=10, movement_mw=4, performance_index=0.5))
    assert settle(SOLD, rows).totals["U"]["movement"] == 6
