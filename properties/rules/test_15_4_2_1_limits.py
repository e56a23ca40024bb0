import polars as pl
from hypothesis import given
from hypothesis import strategies as st

import tariff
from tariff import strategies
from tariff.reserves import maximum_reserve_level
from tests.support.common import price_text, stamps

MW = st.integers(0, 60)


@given(strategies.inputs("maximum_reserve_level", "2021-07"))
def test_no_level_is_above_the_upper_limit_from_july_2021(inputs):
    assert 0 <= maximum_reserve_level(**inputs, edition="2021-07") <= inputs["upper_limit_mw"]


@given(st.lists(st.tuples(MW, MW, MW, MW), min_size=1, max_size=8), st.integers(0, 150))
def test_a_schedule_is_accepted_exactly_when_it_fits(tmp_path_factory, rows, limit):
    hours = stamps("2022-03-01 00:00", len(rows), 60)
    prices = tmp_path_factory.mktemp("limits") / "damasp.csv"
    prices.write_text(price_text(hours, day_ahead=True))
    names = ["energy_mw", "regulation_mw", "spinning_mw", "thirty_minute_mw"]
    schedule = pl.DataFrame(rows, names, orient="row").with_columns(
        resource=pl.lit("U"), zone=pl.lit("A"), hour_beginning=pl.Series(hours), ten_minute_mw=0
    )
    unit = {"resource": "U", "kind": "generator", "bid_mode": "iso_committed_flexible"}
    units = pl.DataFrame([unit | {"online": True, "response_rate": 2, "uol_n_mw": limit}])
    found = tariff.settle(schedule, None, prices, resources=units, only="day_ahead").findings
    refused = {finding.time for finding in found}
    for hour, row in zip(hours, rows, strict=True):
        assert (hour not in refused) == (sum(row) <= limit and row[2] <= 20 and row[3] <= 40)
