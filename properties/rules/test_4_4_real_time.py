from itertools import pairwise

import pytest
from hypothesis import given

from tariff import energy
from tariff.strategies import inputs


@pytest.mark.parametrize("minute", range(0, 60, 5))
def test_rtd_looks_50_to_60_minutes_past_its_binding_point(minute):
    points = energy.rtd_run(minute).time_points
    assert points[-1] - points[0] in (50, 55, 60)
    assert {b - a for a, b in pairwise(points)} <= {5, 10, 15}


@given(inputs("demand_reduction_conversion"))
def test_a_reduction_is_settled_exactly_once(case):
    parts = energy.demand_reduction_conversion(**case)
    assert parts.as_supplier_mw + parts.as_program_mw == case["reduction_mw"]
    assert 0 <= parts.as_supplier_mw <= case["day_ahead_mw"] and parts.as_program_mw >= 0


@given(inputs("economic_operating_point"))
def test_offers_below_the_operating_point_are_no_dearer_than_the_price(case):
    point, start = energy.economic_operating_point(**case), case["minimum_mw"]
    for step in case["bid"]:
        assert start >= point or step["price"] <= case["lbmp"]
        assert step["up_to_mw"] <= point or step["price"] >= case["lbmp"]
        start = step["up_to_mw"]
    assert case["minimum_mw"] <= point <= start
