"""A clearing as a sentence, as JSON and as frames."""

from datetime import datetime
from decimal import Decimal
from fractions import Fraction

import attrs
import polars as pl
import pytest

import tariff
from tests.support.cases import unit
from tests.support.claims_and_days import BIG, energy_only, market, over_time
from tests.support.common import NEW_YORK

FLEET = (energy_only("G", 100, 20), BIG)
SHORT = {"targets_mw": {"NYCA": {"spinning": 5}}}


def series(*intervals):
    return tariff.clear(market(*FLEET, intervals=list(intervals)))


def test_the_verdict_gives_the_one_price_of_an_interval():
    result = tariff.clear(market(*FLEET))
    assert result.verdict == "Cleared 1 interval at $50.00; no shortage."
    assert repr(result) == f"<Clearing: {result.verdict}>"


def test_the_verdict_gives_the_range_of_prices_and_each_shortage_once():
    result = series(SHORT, SHORT | {"load_mw": {"A": 50}}, {"regulation_target_mw": 5})
    assert "3 intervals at $20.00 to $50.00; short of NYCA spinning, regulation." in result.verdict


@pytest.mark.parametrize(
    ("gap", "ending"), [(0, "."), (Fraction("0.00025"), ", within 0.025% of the least.")]
)
def test_a_runs_verdict_gives_its_cost_and_any_gap(gap, ending):
    result = attrs.evolve(tariff.clear(over_time("scuc", *FLEET)), gap=gap)
    assert result.verdict.startswith("SCUC cleared 1 interval")
    assert result.verdict.endswith(f"Cost $22,000.00{ending}")


def test_the_json_of_one_interval_is_that_interval():
    written = tariff.clear(market(*FLEET)).to_json()
    assert (written["format"], float(written["reference_price"])) == (1, 50)
    assert "intervals" not in written


def test_the_json_of_a_series_lists_even_one_interval():
    assert series({}).to_json() == {
        "format": 1,
        "intervals": [tariff.clear(market(*FLEET)).to_json()],
    }


def test_the_json_of_a_run_adds_its_kind_gap_cost_and_notes():
    written = tariff.clear(over_time("scuc", *FLEET)).to_json()
    assert set(written) == {"format", "run", "gap", "cost", "notes", "intervals"}
    assert (written["run"], float(written["gap"]), float(written["cost"])) == ("scuc", 0, 22_000)


@pytest.fixture(scope="module")
def two():
    """The second interval has a time, and a spinning target that costs G $30 a MW."""
    later = {"time": "2022-01-05 17:05"} | SHORT
    return tariff.clear(market(unit("G", 100, 20), BIG, intervals=[{}, later]))


LATER = {"interval": 2, "time": datetime(2022, 1, 5, 17, 5, tzinfo=NEW_YORK)}
RESERVES = {"spinning": 30, "ten_minute": 0, "thirty_minute": 0}


def test_the_main_table_has_each_zones_prices_in_each_interval(two):
    frame = two.to_polars()
    assert frame["zone"].to_list() == list("ABCDEFGHIJK") * 2
    assert frame.row(0)[:2] == (1, None)
    regulation = {"regulation_capacity": 0, "regulation_movement": 0}
    assert frame.row(-1, named=True) == LATER | {"zone": "K", "lbmp": 50} | regulation | RESERVES
    assert isinstance(frame["lbmp"][0], Decimal)


def test_the_schedules_of_intervals_alone_have_no_state(two):
    amounts = {"energy_mw": 95, "regulation_mw": 0, "spinning_mw": 5}
    amounts |= {"ten_minute_mw": 0, "thirty_minute_mw": 0}
    assert two.to_polars("schedules").row(2, named=True) == LATER | {"resource": "G"} | amounts


def test_the_schedules_of_a_run_say_what_is_on_line():
    result = tariff.clear(market(FLEET[0] | {"online": False}, BIG, run="rtd"))
    online = result.to_polars("schedules")["online"]
    assert (online.dtype, online.to_list()) == (pl.Boolean, [False, True] * 5)


def test_resource_prices_have_a_row_for_each_resource(two):
    row = two.to_polars("resource_prices").row(2, named=True)
    assert row == LATER | {"resource": "G", "lbmp": 50} | RESERVES


def test_requirements_have_a_row_for_each_target_that_is_not_zero(two):
    (row,) = two.to_polars("requirements").rows()
    assert row[2:] == ("SP3", "NYCA spinning", "15.4.7(a)", 5, 5, 0, 30, None, None)


def test_a_shadow_price_is_blank_in_an_interval_that_lacks_its_constraint():
    frame = series(SHORT, {"regulation_target_mw": 5}).to_polars("shadow_prices")
    assert frame.select("interval", "SP3", "regulation").rows() == [(1, 775, None), (2, 0, 25)]
