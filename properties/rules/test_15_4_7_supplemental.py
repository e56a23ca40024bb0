"""Supplemental Reserves, and the costs behind the 2020 curves (15.4.7 and the 2020 slides)."""

from itertools import combinations, permutations

from hypothesis import given
from hypothesis import strategies as st

from properties.rules.cases import DOLLARS, MW, POSITIVE_MW, PROPOSAL, SIGNED_PRICE, ascending
from tariff import reserves
from tariff.strategies import inputs

ERRORS = st.lists(st.integers(-2000, 2000), min_size=1, max_size=12)
# More than twenty under-forecasts leave one or more uncovered.
MANY_ERRORS = st.builds(
    lambda errors, count, gap: [*errors, *range(-gap * count, 0, gap)],
    ERRORS,
    st.integers(1, 70),
    st.integers(1, 30),
)
INSTALLED_MW = range(0, 11_000, 500)


@given(MANY_ERRORS)
def test_the_cover_is_the_least_that_reaches_95_percent(errors):
    """The cover reaches 95% of the under-forecasts, and nothing smaller would."""
    cover = reserves.under_forecast_cover(errors, edition=PROPOSAL)
    short = [-error for error in errors if error < 0]
    assert 100 * sum(mw <= cover for mw in short) >= 95 * len(short)
    assert 100 * sum(mw < cover for mw in short) < 95 * len(short)


@given(MANY_ERRORS, st.integers(0, 2000), st.integers(1, 60))
def test_only_under_forecasts_need_cover(errors, over, count):
    """Exact forecasts and over-forecasts need no cover, and do not dilute the under-forecasts."""
    harmless = [0, over] * count
    cover = reserves.under_forecast_cover(errors, edition=PROPOSAL)
    assert reserves.under_forecast_cover(errors + harmless, edition=PROPOSAL) == cover
    assert reserves.under_forecast_cover(harmless, edition=PROPOSAL) == 0


@given(ERRORS, ERRORS)
def test_each_horizon_sizes_its_own_reserve(half_hour, hour):
    """Supplemental 10-minute reserve covers the half-hour errors, half of it as spinning, and
    30-minute reserve covers the hour's."""
    sized = reserves.supplemental_reserves(half_hour, hour, edition=PROPOSAL)
    assert sized.ten_minute == reserves.under_forecast_cover(half_hour, edition=PROPOSAL)
    assert sized.thirty_minute == reserves.under_forecast_cover(hour, edition=PROPOSAL)
    assert sized.spinning == sized.ten_minute - sized.spinning


@given(inputs("net_load_forecast_error", PROPOSAL), MW)
def test_lost_wind_or_sun_is_like_extra_load(case, mw):
    """Extra load, missing wind and missing sun each deepen an under-forecast MW for MW."""
    before = reserves.net_load_forecast_error(**case, edition=PROPOSAL)
    for name in ("actual_load_mw", "forecast_wind_mw", "forecast_solar_mw"):
        worse = case | {name: case[name] + mw}
        assert reserves.net_load_forecast_error(**worse, edition=PROPOSAL) == before - mw


@given(MW, MW, MW)
def test_a_perfect_forecast_has_no_error(load, wind, solar):
    error = reserves.net_load_forecast_error(load, load, wind, wind, solar, solar, edition=PROPOSAL)
    assert error == 0


def test_growth_triggers_a_review_however_it_is_split():
    """Growth in wind and solar triggers a review just when one of its stages would, and every 2,000
    MW above the baseline does."""
    triggered = {
        (before, after): reserves.supplemental_review_triggered(
            after, before, [], False, edition=PROPOSAL
        )
        for before, after in combinations(INSTALLED_MW, 2)
    }
    for first, middle, last in combinations(INSTALLED_MW, 3):
        assert triggered[first, last] == (triggered[first, middle] or triggered[middle, last])
    for before in range(4000, 9000, 500):
        assert triggered[before, before + 2000]
    assert not triggered[0, 5500]


def test_large_errors_trigger_a_review_only_in_a_row():
    """Two months with an under-forecast of 1,000 MW trigger a review only if they are adjacent."""
    for months in permutations([0, 999, 1000, 1500]):
        adjacent = abs(months.index(1000) - months.index(1500)) == 1
        triggered = reserves.supplemental_review_triggered(0, 0, months, False, edition=PROPOSAL)
        assert triggered == adjacent


@given(inputs("supplemental_review_triggered", PROPOSAL))
def test_more_alerts_always_trigger_a_review(case):
    """More alerts and emergencies trigger a review, whatever the growth and the errors."""
    case |= {"more_state_changes": True}
    assert reserves.supplemental_review_triggered(**case, edition=PROPOSAL)


def test_earlier_approval_is_never_too_late():
    """An approval is timely from thirty days ahead, and never less so for being earlier."""
    timely = [reserves.supplemental_approval_timely(days, edition=PROPOSAL) for days in range(366)]
    assert timely == sorted(timely)
    assert timely.index(True) == 30


@given(DOLLARS, DOLLARS, POSITIVE_MW)
def test_an_hour_recovers_a_fast_start(start_up, minimum_cost, minimum_mw):
    """One hour at minimum generation, paid at this cost, just recovers starting and running."""
    cost = reserves.fast_start_resource_cost(start_up, minimum_cost, minimum_mw, edition=PROPOSAL)
    assert cost * minimum_mw - minimum_cost == start_up


@given(DOLLARS, ascending(POSITIVE_MW, 2), SIGNED_PRICE)
def test_an_hour_recovers_a_peak_day_start(start_up, limits, incremental):
    """One hour at the emergency limit, paid at this cost, leaves a margin of just the start-up."""
    cost = reserves.peak_day_resource_cost(start_up, *limits, incremental, edition=PROPOSAL)
    assert (cost - incremental) * limits[1] == start_up
