"""What is reported of each time point of a run."""

import pytest

import tariff
from tests.support.claims_and_days import BIG, energy_only, market, over_time

STEAM = energy_only("STEAM", 100, 30)
BLOCK = energy_only("BLOCK", 40, 100, fixed_block=True)


def points(run, *resources, load=120, **more):
    return tariff.clear(over_time(run, *resources, loads=[load], **more)).intervals


@pytest.mark.parametrize(
    ("run", "binding"),
    [("scuc", [True]), ("rtc", [True] * 2 + [False] * 8), ("rtd", [True] + [False] * 4)],
)
def test_each_run_binds_its_own_first_time_points(run, binding):
    assert [each.binding for each in points(run, BIG)] == binding


@pytest.mark.parametrize(
    ("run", "priced_in"), [("scuc", "pass 5"), ("rtc", "advisory"), ("rtd", "second pass")]
)
def test_schedules_and_cost_are_physical_while_prices_take_a_block_as_flexible(run, priced_in):
    first = points(run, STEAM, BLOCK)[0]
    assert [each["energy_mw"] for each in first.schedules.values()] == [80, 40]
    assert (first.cost, first.reference_price) == (80 * 30 + 40 * 100, 100)
    assert priced_in in first.priced_in


@pytest.mark.parametrize("run", ["scuc", "rtc"])
def test_a_commitment_has_two_base_points_and_no_operating_points(run):
    first = points(run, STEAM, BLOCK)[0]
    assert first.base_points["BLOCK"] == {"physical_mw": 40, "pricing_mw": 20}
    assert first.economic_operating_points == {}


def test_only_rtds_binding_point_has_signals_and_operating_points():
    first, second, *_ = points("rtd", STEAM, BLOCK)
    passes = {"physical_mw": 80, "hybrid_mw": 100, "pricing_mw": 100}
    assert first.base_points["STEAM"] == passes | {"signal_mw": 80}
    assert second.base_points["STEAM"] == passes
    assert first.economic_operating_points == {"STEAM": 100, "BLOCK": 40}
    assert second.economic_operating_points == {}


def test_a_pickup_that_holds_output_signals_it_and_is_noted():
    running = STEAM | {"metered_mw": 90}
    (point,) = points("rtd", running, load=50, mode="large_reserve_pickup", holds_output=True)
    steam = point.base_points["STEAM"]
    assert (steam["physical_mw"], steam["signal_mw"]) == (50, 90)
    assert any("Supplemental Event Interval" in note for note in point.notes)


def test_a_transactions_signal_is_its_schedule():
    trade = {"name": "IN", "zone": "A", "direction": "import", "mw": 50, "price": 20}
    assert points("rtd", BIG, transactions=[trade])[0].base_points["IN"]["signal_mw"] == 50


def test_the_state_of_each_resource_is_given_hour_by_hour():
    peaker = energy_only("PEAKER", 50, 60, minimum_mw=10, minimum_generation_bid=600)
    hours = tariff.clear(over_time("scuc", STEAM, peaker, loads=[50, 120])).intervals
    assert [each.online for each in hours] == [
        {"STEAM": True, "PEAKER": False},
        {"STEAM": True, "PEAKER": True},
    ]


@pytest.mark.parametrize(
    ("more", "mw"),
    [
        ({"metered_mw": 20, "response_rate": 1}, 100),  # whatever its ramp
        ({"energy_bid": [{"up_to_mw": 100, "price": 60}], "minimum_mw": 15}, 15),
        ({"energy_bid": [{"up_to_mw": 15, "price": 30}], "minimum_mw": 15}, 15),
        ({"energy_bid": [{"up_to_mw": 14, "price": 30}], "minimum_mw": 15}, None),
        ({"energy_bid": []}, None),
        ({"online": False}, None),
    ],
)
def test_an_on_line_unit_whose_bid_reaches_its_minimum_has_an_operating_point(more, mw):
    first = tariff.clear(market(STEAM | more, BIG, run="rtd")).intervals[0]
    assert first.economic_operating_points.get("STEAM") == mw


def test_the_end_of_a_bid_decides_whether_it_reaches_the_minimum():
    steps = [{"up_to_mw": mw, "price": mw} for mw in (5, 10, 40, 100)]
    offer = STEAM | {"energy_bid": steps, "minimum_mw": 15}
    first = tariff.clear(market(offer, BIG, run="rtd")).intervals[0]
    assert first.economic_operating_points == {"STEAM": 40, "BIG": 460}
