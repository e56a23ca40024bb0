"""What `settle` pays for a book, and which of its schedules it allows."""

from collections import Counter
from fractions import Fraction

import polars as pl
from hypothesis import given, settings
from hypothesis import strategies as st

import tariff
from properties.jobs.terms import PRODUCTS
from tests.blind.settlement_by_hand import cents
from tests.support.common import price_text, stamps, varied, write

FLEET = {"WEST 1": "A", "CAPITAL 2": "F", "CITY 3": "J"}
HOURS = stamps("2022-03-01 22:00", 3, 60)  # they run past midnight
ENDS = stamps("2022-03-01 22:05", 12 * len(HOURS))
CELLS = [(name, hour) for name in FLEET for hour in HOURS]
FIELDS = [f"{product}_mw" for product in PRODUCTS]
RESERVES = st.tuples(*[st.integers(0, 600).map(lambda tenths: Fraction(tenths, 10))] * 3)
SCHEDULES = st.fixed_dictionaries(dict.fromkeys(CELLS, RESERVES))


def price_files(folder):
    return [
        write(folder, "damasp.csv", price_text(HOURS, varied, day_ahead=True)),
        write(folder, "rtasp.csv", price_text(ENDS, varied)),
    ]


def posted(time, zone):
    return [Fraction(f"{price:.2f}") for price in varied(time, zone)]


def due(cell, day_ahead, real_time):
    """One resource's hour by 15.4.5.1 and 15.4.6.3, each line rounded once to the cent."""
    name, hour = cell
    first = 12 * HOURS.index(hour)
    hourly = posted(hour, FLEET[name])
    by_interval = [posted(end, FLEET[name]) for end in ENDS[first : first + 12]]
    amount = 0
    for product, sold in enumerate(day_ahead[cell]):
        average = sum(prices[product] for prices in by_interval) / 12
        amount += cents(sold * hourly[product])
        amount += cents((real_time[cell][product] - sold) * average)
    return amount


def table(schedule, cells):
    rows = [(name, FLEET[name], hour, *map(float, schedule[name, hour])) for name, hour in cells]
    return pl.DataFrame(rows, ["resource", "zone", "hour_beginning", *FIELDS], orient="row")


@settings(max_examples=settings().max_examples // 4)
@given(SCHEDULES, SCHEDULES, st.permutations(CELLS), st.permutations(CELLS))
def test_totals_are_the_sums_over_resources_and_hours_in_any_order_of_rows(
    tmp_path_factory, day_ahead, real_time, one_order, another_order
):
    prices = price_files(tmp_path_factory.mktemp("order"))
    result = tariff.settle(
        table(day_ahead, one_order), table(real_time, another_order), prices, hold="1h"
    )
    amounts = {cell: due(cell, day_ahead, real_time) for cell in CELLS}
    assert result.total == sum(amounts.values())
    for name in FLEET:
        assert result.totals[name]["total"] == sum(amounts[name, hour] for hour in HOURS)
    by_hour = Counter()
    for hour, amount in result.to_polars("lines").select("hour_beginning", "amount").rows():
        by_hour[hour] += Fraction(amount)
    for hour in HOURS:
        assert by_hour[hour] == sum(amounts[name, hour] for name in FLEET)


@settings(max_examples=settings().max_examples // 6)
@given(SCHEDULES, SCHEDULES, st.sampled_from(list(FLEET)) | st.sampled_from(HOURS))
def test_a_resource_or_an_hour_settled_apart_adds_up_with_the_rest(
    tmp_path_factory, day_ahead, real_time, chosen
):
    prices = price_files(tmp_path_factory.mktemp("parts"))
    apart = [cell for cell in CELLS if chosen in cell]
    rest = [cell for cell in CELLS if chosen not in cell]
    total = 0
    for cells in (apart, rest):
        part = tariff.settle(table(day_ahead, cells), table(real_time, cells), prices, hold="1h")
        total += part.total
    assert total == sum(due(cell, day_ahead, real_time) for cell in CELLS)


@st.composite
def rows_near_their_limits(draw):
    """A UOL, and rows of energy, regulation, spinning and 30-minute MW on both sides of it."""
    limit = draw(st.integers(0, 150))
    anything = st.tuples(*[st.integers(0, 60)] * 4)
    rows = draw(st.lists(anything, max_size=3))
    spinning = draw(st.integers(0, min(20, limit)))
    thirty = draw(st.integers(0, min(40, limit - spinning)))
    regulation = draw(st.integers(0, limit - spinning - thirty))
    energy = limit - spinning - thirty - regulation
    rows += [(energy + more, regulation, spinning, thirty) for more in (0, 1)]
    rows += [(0, 0, 20, 0), (0, 0, 21, 0), (0, 0, 0, 40), (0, 0, 0, 41)]
    return limit, draw(st.permutations(rows))


@settings(max_examples=settings().max_examples // 3)
@given(rows_near_their_limits())
def test_a_schedule_is_accepted_exactly_when_it_fits(tmp_path_factory, limit_and_rows):
    limit, rows = limit_and_rows
    hours = stamps("2022-03-01 00:00", len(rows), 60)
    folder = tmp_path_factory.mktemp("limits")
    prices = write(folder, "damasp.csv", price_text(hours, day_ahead=True))
    names = ["energy_mw", "regulation_mw", "spinning_mw", "thirty_minute_mw"]
    schedule = pl.DataFrame(rows, names, orient="row").with_columns(
        resource=pl.lit("U"), zone=pl.lit("A"), hour_beginning=pl.Series(hours), ten_minute_mw=0
    )
    unit = {"resource": "U", "kind": "generator", "bid_mode": "iso_committed_flexible"}
    units = pl.DataFrame([unit | {"online": True, "response_rate": 2, "uol_n_mw": limit}])
    found = tariff.settle(schedule, None, prices, resources=units, only="day_ahead").findings
    refused = {finding.time for finding in found}
    for hour, (energy, regulation, spinning, thirty) in zip(hours, rows, strict=True):
        within_levels = spinning <= 2 * 10 and thirty <= 2 * 20  # 15.4.2.1
        if within_levels and energy + regulation + spinning + thirty <= limit:
            assert hour not in refused
        else:
            assert hour in refused
