"""What an offer or a transaction may do, and what it costs."""

from fractions import Fraction

import pytest

import tariff
from tariff.clearing.case_reader import read_case
from tariff.clearing.model.unit_from_offer import UnitCache
from tests.support.cases import unit
from tests.support.one_interval import BIG, energy, first, statewide, steps, tiny

REGULATES = {"regulation": {"mw": 10, "capacity_bid": 5}}
RESERVE = {"availability_bids": {"spinning": 1}}
# From 20 MW, where it costs $300 an hour, to 50 MW at $10 and then to 100 MW at $30.
STEAM = unit("U", 100, minimum_mw=20, minimum_generation_bid=300, **REGULATES) | {
    "energy_bid": steps((50, 10), (100, 30))
}


def dispatchable(offer):
    (interval,) = read_case(tiny(offer)).intervals
    return UnitCache().of_interval(interval, tariff.edition("2021-07"))[0]


def bid_of(made):
    return [(step.up_to_mw, step.price) for step in made.steps]


@pytest.mark.parametrize(
    ("limits", "allowed", "holds_reserve"),
    [
        ((0, 200), (20, 100), True),
        ((20, 100), (20, 100), True),
        ((30, 200), (30, 100), True),
        ((0, 90), (20, 90), True),
        ((0, 20), (20, 20), True),
        ((100, 200), (100, 100), True),
        ((0, 19), (19, 19), False),
        ((101, 200), (100, 100), False),
    ],
)
def test_a_ramp_narrows_the_range_or_holds_the_unit_outside_it(limits, allowed, holds_reserve):
    limited = dispatchable(STEAM).within(*map(Fraction, limits))
    assert limited.energy_range == allowed
    assert bool(limited.bids) == holds_reserve == any(limited.most_mw.values())
    assert limited.upper_limit_mw == max(100, allowed[1])


@pytest.mark.parametrize(
    ("mw", "above_minimum"), [(10, 0), (20, 0), (30, 100), (50, 300), (60, 600), (110, 1800)]
)
def test_a_held_unit_is_charged_its_bid_up_to_there(mw, above_minimum):
    held = dispatchable(STEAM).held_at(Fraction(mw))
    assert (held.running_cost, held.held_cost) == (300 + above_minimum, above_minimum)
    assert held.held_at(Fraction(mw)).held_cost == above_minimum


@pytest.mark.parametrize(
    ("fields", "bid", "cost_at_limit"),
    [
        ({"energy_bid": steps((30, 20))}, [(40, 20)], 800),
        ({"energy_bid": steps((10, 15), (50, 20))}, [(10, 15), (50, 20)], 750),
        ({"minimum_generation_bid": 1000}, [(40, 25)], 1000),
        ({"minimum_generation_bid": 1000, "energy_bid": steps((40, 20))}, [(40, 20)], 1000),
        ({"minimum_mw": 1, "minimum_generation_bid": 25}, [(40, 25)], 25),
        ({}, [(40, 0)], 0),
        ({"minimum_mw": 0}, [], 0),
    ],
)
def test_a_block_is_priced_from_zero_when_it_is_flexible(fields, bid, cost_at_limit):
    """The reading flexible-blocks."""
    block = dispatchable(unit("U", 40, minimum_mw=40, fixed_block=True) | fields)
    flexible = block.flexible()
    assert bid_of(flexible) == bid
    assert (flexible.minimum_mw, flexible.floor_mw, flexible.running_cost) == (0, 0, 0)
    assert not flexible.bids and not any(flexible.most_mw.values())
    assert (block.blocked_on().energy_range, block.blocked_on().running_cost) == (
        (40, 40),
        cost_at_limit,
    )


def test_an_off_line_unit_costs_nothing_and_keeps_its_reserve_when_flexible():
    off = dispatchable(STEAM | {"online": False, "start_minutes": 10, "uol_n_mw": 120})
    assert (off.energy_range, off.running_cost, off.floor_mw) == ((0, 0), 0, 0)
    flexible = off.flexible(reprice=lambda price: price + 1)
    assert bid_of(flexible) == [(50, 11), (100, 31)]
    assert flexible.most_mw["ten_minute"] == 120


@pytest.mark.parametrize(
    ("fields", "mw"),
    [
        ({"minimum_mw": -10}, 0),
        ({"minimum_mw": 0.5}, 0.5),
        ({"minimum_mw": -10, "bid_mode": "self_committed_fixed"}, -10),
        ({"minimum_mw": -10, "energy_bid": steps((10, 60))}, -10),
        ({"minimum_mw": -10, "energy_bid": steps((10, 40))}, 10),
    ],
)
def test_storage_follows_its_bid_or_its_fixed_schedule_and_otherwise_idles(fields, mw):
    assert energy(first(BIG, unit("STORE", 10, kind="storage", **fields)), "STORE") == mw


@pytest.mark.parametrize(
    ("trade", "mw", "cost"),
    [
        ({"direction": "import", "price": 49}, 10, 90 * 50 + 10 * 49),
        ({"direction": "import", "price": 51}, 0, 100 * 50),
        ({"direction": "import", "price": 51, "scheduled_mw": 4}, 4, 96 * 50 + 4 * 51),
        ({"direction": "import", "price": 1, "mw": 0}, 0, 100 * 50),
        ({"direction": "export", "price": 51}, -10, 110 * 50 - 10 * 51),
        ({"direction": "export", "price": 49}, 0, 100 * 50),
        ({"direction": "export", "price": 49, "scheduled_mw": 4}, -4, 104 * 50 - 4 * 49),
    ],
)
def test_a_transaction_flows_if_it_pays_or_is_scheduled(trade, mw, cost):
    """The cost is that of one Day-Ahead hour, less what an export is worth to its buyer."""
    trades = [{"name": "T", "zone": "A", "mw": 10} | trade]
    case = tiny(BIG | RESERVE, transactions=trades, run="scuc", market="day_ahead")
    result = tariff.clear(case)
    assert (energy(result.intervals[0], "T"), result.cost) == (mw, cost)


@pytest.mark.parametrize(
    ("fields", "note"),
    [
        ({}, None),
        ({"energy_bid": []}, "has no room to regulate down"),
        ({"energy_bid": [], "regulation": None}, None),
        ({"energy_bid": [], "kind": "storage", "minimum_mw": -20}, None),
        ({"bid_mode": "iso_committed_fixed"}, "may not regulate"),
        (
            {"kind": "wind", "minimum_mw": 0, "minimum_generation_bid": 0},
            "wind supplies only energy",
        ),
        ({"regulation": {"mw": 10, "capacity_bid": 5, "disqualified": True}}, "may not regulate"),
        ({"regulation": {"mw": 10, "capacity_bid": 5, "follows_agc": False}}, "may not regulate"),
    ],
)
def test_regulation_is_taken_unless_a_note_says_why_not(fields, note):
    offer = STEAM | fields
    result = first(BIG, offer, load=200, regulation_target_mw=10)
    taken = note is None and offer["regulation"] is not None
    assert result.schedules["U"]["regulation_mw"] == (10 if taken else 0)
    assert [note in each for each in result.notes] == ([True] if note else [])
    if note and "room" not in note:
        assert dispatchable(offer).most_mw["regulation"] == 0


def test_a_product_that_is_not_bid_day_ahead_is_not_offered():
    offer = unit("U", 100, 60, availability_bids={"thirty_minute": 3})
    fields = statewide(spinning=10, thirty_minute=20) | {"market": "day_ahead"}
    result = first(BIG | RESERVE, offer, **fields)
    assert (result.schedules["U"]["spinning_mw"], result.shortages) == (0, {"NYCA spinning": 10})
    assert result.prices["A"]["thirty_minute"] == 3


@pytest.mark.parametrize(("run", "rejected"), [(None, False), ("scuc", True)])
def test_a_slow_off_line_unit_needs_an_availability_bid_only_if_it_may_be_started(run, rejected):
    slow = unit("SLOW", 50, 10, online=False, start_minutes=60)
    result = first(BIG | RESERVE, slow, market="day_ahead", run=run)
    assert any("SLOW is left out" in note for note in result.notes) == rejected
    assert energy(result, "SLOW") == 0


@pytest.mark.parametrize(
    ("fields", "mw"),
    [
        ({"forecast_mw": 8}, 0),
        ({"forecast_mw": 8, "operating_by_2002": True}, 8),
        ({"forecast_mw": 15, "operating_by_2002": True}, 12),
        ({"forecast_mw": 8, "operating_by_2002": True, "uol_n_mw": 13}, 0),
        ({"forecast_mw": 8, "operating_by_2002": True, "online": False}, 0),
    ],
)
def test_only_a_small_old_wind_plant_runs_against_its_bid(fields, mw):
    assert energy(first(BIG, unit("WIND", 12, 60, kind="wind") | fields), "WIND") == mw


@pytest.mark.parametrize(
    ("solar_mw", "limits", "regulation_mw", "spinning_mw"),
    [
        (30, {"injection_limit_mw": 45}, 10, 5),
        (30, {"injection_limit_mw": 34}, 4, 0),
        (2, {"withdrawal_limit_mw": 3}, 5, 10),
        (2, {"withdrawal_limit_mw": 3, "injection_limit_mw": 11}, 5, 4),
    ],
)
def test_storage_shares_both_limits_of_its_site(solar_mw, limits, regulation_mw, spinning_mw):
    """15.4.2.1. The last MW of regulation is worth more than one of Eastern spinning reserve."""
    solar = unit("SOLAR", solar_mw, minimum_mw=solar_mw, bid_mode="self_committed_fixed")
    store = unit("STORE", 20, kind="storage", minimum_mw=-20, zone="F", co_located_with="SOLAR")
    fields = {"regulation_target_mw": 100, "targets_mw": {"EAST": {"spinning": 10}}}
    held = first(BIG, solar, store | REGULATES | limits, **fields).schedules["STORE"]
    assert (held["regulation_mw"], held["spinning_mw"]) == (regulation_mw, spinning_mw)
