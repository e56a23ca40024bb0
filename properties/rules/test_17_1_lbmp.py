from hypothesis import given

from tariff import energy
from tariff.strategies import inputs


@given(inputs("bus_lbmp"))
def test_a_posted_price_implies_its_reference_price(case):
    price = energy.bus_lbmp(**case)
    assert (
        energy.implied_reference_price(price.lbmp, price.losses, -price.congestion)
        == case["reference_price"]
    )


@given(inputs("congestion_component"))
def test_the_shortage_cost_bounds_congestion(case):
    reach = sum(abs(constraint["shift_factor"]) for constraint in case["constraints"])
    assert abs(energy.congestion_component(**case)) <= reach * case["transmission_shortage_cost"]


@given(inputs("zonal_lbmp"))
def test_a_zone_lies_among_its_buses(case):
    buses = [case["reference_price"] + bus["losses"] + bus["congestion"] for bus in case["buses"]]
    assert min(buses) <= energy.zonal_lbmp(**case).lbmp <= max(buses)


@given(inputs("zero_price_components"))
def test_the_components_of_a_zero_price_cancel(case):
    price = energy.zero_price_components(**case)
    assert price.reference + price.losses + price.congestion == price.lbmp == 0


@given(inputs("first_pass_limits"))
def test_first_pass_limits_can_be_reached_and_leave_the_range_only_when_they_must(case):
    limits = energy.first_pass_limits(**case)
    ramp = case["response_rate"] * (case["minutes_to_base_point"] + case["interval_minutes"])
    low, high = case["metered_mw"] - ramp, case["metered_mw"] + ramp
    assert low <= limits.lower_mw <= limits.upper_mw <= high
    assert limits.lower_mw >= min(case["minimum_mw"], high)
    assert limits.upper_mw <= max(case["upper_limit_mw"], low)
    assert limits.upper_mw - limits.lower_mw <= 2 * case["response_rate"] * case["interval_minutes"]


@given(inputs("second_pass_limits"))
def test_the_second_pass_only_widens_the_first(case):
    limits, first = energy.second_pass_limits(**case), case["first_pass"]
    assert limits.lower_mw <= first["lower_mw"] and limits.upper_mw >= first["upper_mw"]
