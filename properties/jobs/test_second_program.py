"""`clear` against a second linear program, written blind from the text."""

import pytest
from hypothesis import assume, given, settings

import tariff
from properties.jobs.markets import cases, odd_cases
from tests.blind import market_engine

EDITIONS = ["2016-06", "2019-06", "2021-06", "2021-07"]


def quick_but_bids_thirty(unit):
    """It gives such a unit no reserve. We differ: see the reading one-non-synchronized-product."""
    bids = unit["availability_bids"].keys() - {"spinning"}
    return not unit["online"] and unit["start_minutes"] == 10 and bids == {"thirty_minute"}


@settings(max_examples=3 * settings().max_examples // 2)
@given(cases(EDITIONS) | odd_cases(EDITIONS))
def test_a_second_program_finds_the_same_cost_and_prices_that_verify_accepts(case):
    # Optimal schedules and shadow prices are not unique, so they are judged and not compared.
    assume(case["market"] == "real_time" or not any(map(quick_but_bids_thirty, case["resources"])))
    theirs = market_engine.clear(case)
    (ours,) = tariff.clear(case).intervals
    assert theirs["cost"] == pytest.approx(float(ours.cost), abs=0.01)
    on_a_step = round(theirs["other_shadow_prices"].get("regulation", 0), 2) in (25, 525, 775)
    if on_a_step and "regulation" not in ours.shortages:
        del theirs["regulation_prices"]  # met exactly, it prices a MW more but names a MW less
    assert tariff.verify(case, theirs).findings == ()
