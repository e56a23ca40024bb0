"""`clear` against a second linear program, written blind from the text."""

import pytest
from hypothesis import given, settings

import tariff
from properties.markets import cases
from tests.blind import market_engine


@settings(max_examples=3 * settings().max_examples)
@given(cases(["2016-06", "2019-06", "2021-06", "2021-07"]))
def test_it_finds_the_same_cost_and_prices_that_ours_accepts(case):
    """Optimal schedules and shadow prices are not unique, so they are judged and not compared."""
    theirs = market_engine.clear(case)
    assert theirs["cost"] == pytest.approx(float(tariff.clear(case).intervals[0].cost), abs=0.01)
    assert tariff.verify(case, theirs).findings == ()
