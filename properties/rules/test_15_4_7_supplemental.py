from hypothesis import given
from hypothesis import strategies as st

from tariff.reserves import under_forecast_cover


@given(st.lists(st.integers(-2000, 2000), min_size=1, max_size=80))
def test_the_cover_is_the_least_that_reaches_95_percent(errors):
    cover = under_forecast_cover(errors, edition="proposal-2020")
    short = [-error for error in errors if error < 0]
    assert 100 * sum(mw <= cover for mw in short) >= 95 * len(short)
    assert 100 * sum(mw < cover for mw in short) < 95 * len(short) or cover == 0
