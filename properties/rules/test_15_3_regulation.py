from hypothesis import given

from tariff import regulation, strategies
from tariff.strategies import inputs


@given(inputs("regulation_performance_charge"))
def test_the_performance_charge_is_never_a_payment(case):
    assert regulation.regulation_performance_charge(**case) <= 0
    assert regulation.regulation_performance_charge(**case | {"performance_factor": 1}) == 0


@given(inputs("regulation_performance_factor"))
def test_the_factor_lies_between_zero_and_the_index(case):
    assert 0 <= regulation.regulation_performance_factor(**case) <= case["performance_index"]


@given(inputs("regulation_bid_price"))
def test_a_marginal_unit_is_paid_its_capacity_bid(case):
    composite = regulation.regulation_bid_price(**case)
    price = regulation.regulation_capacity_price(
        composite, case["movement_bid"], case["multiplier"]
    )
    assert price == case["capacity_bid"]


@given(inputs("regulation_demand_curve_price"), strategies.megawatts(100))
def test_the_curve_never_rises(case, more):
    further = regulation.regulation_demand_curve_price(
        case["quantity_mw"] + more, case["target_mw"]
    )
    assert 775 >= regulation.regulation_demand_curve_price(**case) >= further


@given(inputs("regulation_revenue_adjustment"))
def test_there_is_no_adjustment_without_a_move(case):
    case["rtd_base_point_mw"] = min(
        case["rtd_base_point_mw"], *(s["up_to_mw"] for s in case["bid"][:1]), 10**6
    )
    for still in ("agc_base_point_mw", "actual_mw"):
        assert (
            regulation.regulation_revenue_adjustment(**case | {still: case["rtd_base_point_mw"]})
            == 0
        )


@given(
    strategies.megawatts(100), strategies.megawatts(100), strategies.prices(), strategies.prices()
)
def test_at_its_reference_bid_a_unit_is_left_as_well_off_as_at_its_base_point(rtd, agc, bid, lbmp):
    steps = [{"up_to_mw": 100, "price": bid, "reference_price": bid}]
    adjustment = regulation.regulation_revenue_adjustment(
        "generator", rtd, agc, agc, steps, lbmp, 3600
    )
    assert agc * (lbmp - bid) + adjustment == rtd * (lbmp - bid)
