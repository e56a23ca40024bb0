"""The runs and passes that set real-time and Day-Ahead prices (17.1.2, 17.1.3)."""

from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from properties.rules.cases import (
    DOLLARS,
    FLAGS,
    IN_FORCE,
    MINUTES,
    MW,
    POSITIVE_MW,
    RESPONSE_RATE,
    SIGNED_PRICE,
    ascending,
    grid,
    hundredths,
)
from tariff import energy
from tariff.strategies import inputs

OUTPUT = hundredths(0, 300)  # small enough that a ramp often reaches a limit


@pytest.mark.parametrize("minute", range(0, 60, 5))
def test_rtd_looks_50_to_60_minutes_past_its_binding_point(minute):
    """A dispatch run looks 50 to 60 minutes past its binding point, in steps of 5 to 15 minutes."""
    points = energy.rtd_run(minute).time_points
    assert points[-1] - points[0] in (50, 55, 60)
    assert {later - earlier for earlier, later in pairwise(points)} <= {5, 10, 15}


@pytest.mark.parametrize("minute", range(0, 60, 5))
def test_dispatch_runs_follow_one_another(minute):
    """Dispatch runs leave no gap between binding intervals, and advise only on quarter hours."""
    run = energy.rtd_run(minute)
    binding, *advisory = run.time_points
    assert energy.rtd_run(binding % 60).initializes % 60 == minute
    assert (binding - minute) % 60 == 5
    assert [point % 15 for point in advisory] == [0] * 4


@given(inputs("first_pass_limits"))
def test_first_pass_limits_can_be_reached_and_leave_the_range_only_when_they_must(case):
    """A resource can reach both dispatch limits, which leave its range only when they must."""
    limits = energy.first_pass_limits(**case)
    ramp = case["response_rate"] * (case["minutes_to_base_point"] + case["interval_minutes"])
    low = case["metered_mw"] - ramp
    high = case["metered_mw"] + ramp
    assert low <= limits.lower_mw <= limits.upper_mw <= high
    assert limits.lower_mw >= min(case["minimum_mw"], high)
    assert limits.upper_mw <= max(case["upper_limit_mw"], low)
    assert limits.upper_mw - limits.lower_mw <= 2 * case["response_rate"] * case["interval_minutes"]


@given(ascending(OUTPUT, 3), RESPONSE_RATE, MINUTES, MINUTES)
def test_limits_widen_at_one_rate_throughout(outputs, rate, first, later):
    """A resource on its base point has the same limits at a later time point as it would have after
    one interval of that whole length."""
    minimum, output, limit = outputs
    unit = {"response_rate": rate, "minimum_mw": minimum, "upper_limit_mw": limit}
    shorter, longer = (
        energy.first_pass_limits(
            output, output, **unit, minutes_to_base_point=5, interval_minutes=minutes
        )
        for minutes in (first, first + later)
    )
    assert energy.later_dispatch_limits(shorter, **unit, minutes=later) == longer


@given(ascending(OUTPUT, 4), RESPONSE_RATE, MINUTES)
def test_later_limits_widen_within_the_range(outputs, rate, minutes):
    """Later limits only widen, no faster than the response rate and never past the unit's range."""
    minimum, lower, upper, limit = outputs
    first = {"lower_mw": lower, "upper_mw": upper}
    later = energy.later_dispatch_limits(first, rate, minimum, limit, minutes)
    assert max(minimum, lower - rate * minutes) <= later.lower_mw <= lower
    assert upper <= later.upper_mw <= min(limit, upper + rate * minutes)


@given(inputs("second_pass_limits"))
def test_the_second_pass_only_widens_the_first(case):
    """The second pass's dispatch limits are never narrower than the first's."""
    limits = energy.second_pass_limits(**case)
    assert limits.lower_mw <= case["first_pass"]["lower_mw"]
    assert limits.upper_mw >= case["first_pass"]["upper_mw"]


@given(ascending(OUTPUT, 3), RESPONSE_RATE, MINUTES)
def test_on_its_base_point_a_resource_has_the_same_limits_in_both_passes(outputs, rate, minutes):
    """A resource whose output and base points all agree has the same limits in both passes."""
    minimum, output, limit = outputs
    first = energy.first_pass_limits(output, output, rate, minimum, limit, 5, minutes)
    second = energy.second_pass_limits(first, output, output, output, rate, minimum, limit, minutes)
    assert second == first


@given(ascending(OUTPUT, 3), RESPONSE_RATE, MINUTES, hundredths(0, 20))
def test_lag_takes_back_what_the_second_pass_adds(outputs, rate, minutes, lag):
    """The second pass lets a resource ramp from its pricing base point, less one MW upward for each
    MW that it ran low, and downward for each that it ran high."""
    minimum, pricing, limit = outputs
    ramp = energy.first_pass_limits(pricing, pricing, rate, minimum, limit, 5, minutes)
    pinned = {"lower_mw": pricing, "upper_mw": pricing}
    low, high = (
        energy.second_pass_limits(pinned, pricing, 100, metered, rate, minimum, limit, minutes)
        for metered in (100 - lag, 100 + lag)
    )
    assert low.lower_mw == ramp.lower_mw
    assert high.upper_mw == ramp.upper_mw
    assert ramp.upper_mw - low.upper_mw == min(lag, ramp.upper_mw - pricing)
    assert high.lower_mw - ramp.lower_mw == min(lag, pricing - ramp.lower_mw)


@given(MW, hundredths(0, 12), POSITIVE_MW)
def test_wind_is_never_dispatched_above_its_forecast(forecast, small, more):
    """Wind is never dispatched above its forecast, and all but small old plants may be turned down
    to zero."""
    for case in grid(nameplate_mw=(small, 12, 12 + more), operating_by_2002=FLAGS):
        limits = energy.wind_dispatch_limits(forecast, **case)
        exempt = case["operating_by_2002"] and case["nameplate_mw"] != 12 + more
        assert limits.upper_mw == forecast
        assert limits.lower_mw == (limits.upper_mw if exempt else 0)


@given(OUTPUT, OUTPUT, RESPONSE_RATE, MINUTES)
def test_a_fixed_unit_closes_on_its_schedule(scheduled, metered, rate, minutes):
    """A fixed unit moves straight toward its schedule, at its full rate until it arrives."""
    point = energy.fixed_base_point(scheduled, metered, rate, minutes)
    moved = abs(point - metered)
    left = abs(scheduled - point)
    assert moved + left == abs(scheduled - metered)
    assert min(left, rate * minutes - moved) == 0


@given(OUTPUT, OUTPUT, RESPONSE_RATE, MINUTES)
def test_only_the_isos_own_schedule_is_ramped(scheduled, prior, rate, minutes):
    """A self-committed unit is signalled its schedule; one that the ISO commits, what it could
    reach from its last signal."""
    own = energy.fixed_base_point_signal(True, scheduled, prior, rate, minutes)
    directed = energy.fixed_base_point_signal(False, scheduled, prior, rate, minutes)
    assert own == scheduled
    assert directed == energy.fixed_base_point(scheduled, prior, rate, minutes)


def test_every_pass_sees_the_same_blocks():
    """All three passes see the same Fixed Block Units: those that are committed or can start in ten
    minutes."""
    for unit in grid(committed=FLAGS, starts_in_ten_minutes=FLAGS):
        for points in grid(physical_base_point_mw=(0, 40), hybrid_base_point_mw=(0, 15)):
            for rtd_pass in (1, 2, 3):
                treatment = energy.fixed_block_treatment(rtd_pass, **unit, **points)
                assert (treatment != "excluded") == any(unit.values())


def test_the_third_pass_lies_between_the_other_two():
    """The first pass holds every committed block on and the second none; the third, only those that
    ran in the first and were not wanted in the second."""
    cases = grid(
        committed=FLAGS,
        starts_in_ten_minutes=FLAGS,
        physical_base_point_mw=(0, 40),
        hybrid_base_point_mw=(0, 15),
    )
    first, second, third = (
        [case for case in cases if energy.fixed_block_treatment(each, **case) == "blocked_on"]
        for each in (1, 2, 3)
    )
    ran = [case for case in first if case["physical_base_point_mw"]]
    assert first == [case for case in cases if case["committed"]]
    assert second == []
    assert third == [case for case in ran if not case["hybrid_base_point_mw"]]


@pytest.mark.parametrize("edition", IN_FORCE)
def test_a_needed_block_can_set_the_price(edition):
    """In the pricing pass a block unit that is needed can always set the price, and after the 2016
    edition so can one that is not."""
    pricing = energy.real_time_pricing_pass(edition=edition)
    needed, unneeded = (
        energy.fixed_block_treatment(pricing, True, True, 40, hybrid, edition=edition)
        for hybrid in (15, 0)
    )
    assert needed == "flexible"
    assert (unneeded == "flexible") == (edition != "2016-06")


@pytest.mark.parametrize("committed_in", [1, 2, None])
def test_day_ahead_prices_and_schedules_see_the_same_blocks(committed_in):
    """The block units committed for bid load, and no others, are flexible when Day-Ahead prices are
    set and held on when schedules are."""
    pricing = energy.day_ahead_fixed_block_treatment(5, committed_in)
    scheduling = energy.day_ahead_fixed_block_treatment(6, committed_in)
    assert (pricing == "flexible") == (scheduling == "blocked_on") == (committed_in == 1)
    assert (pricing == "excluded") == (scheduling == "excluded") == (committed_in != 1)


@pytest.mark.parametrize("committed_in", [1, 2])
def test_a_block_is_flexible_while_it_is_being_committed(committed_in):
    """A Fixed Block Unit is flexible in the pass that commits it, and in any later one that
    commits."""
    for scuc_pass in range(committed_in, 3):
        assert energy.day_ahead_fixed_block_treatment(scuc_pass, committed_in) == "flexible"


@given(DOLLARS, DOLLARS, st.integers(0, 200), ascending(SIGNED_PRICE, 2))
def test_earnings_offset_only_the_minimum_generation_bid(start_up, minimum_bid, minimum, lbmps):
    """A higher first-pass price never makes an hour dearer, nor cheaper than its start-up bid."""
    at_lower, at_higher = (
        energy.forecast_pass_cost(start_up, minimum_bid, minimum, lbmp) for lbmp in lbmps
    )
    assert at_lower >= at_higher >= start_up
    assert energy.forecast_pass_cost(start_up, minimum_bid, minimum, 0) == start_up + minimum_bid
