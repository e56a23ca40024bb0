"""Marginal units, their lost opportunity, and the words that say what set each price."""

import pytest

from tests.support.cases import unit
from tests.support.one_interval import BIG, first, statewide, steps

DAY_AHEAD = {"market": "day_ahead"}
NO_RESERVE = BIG | {"availability_bids": {"spinning": 0}}
MULTIPLIER = {"movement_multiplier": 10}


def split(result):
    return {
        (each.resource, each.product): (each.price, each.bid, each.lost_opportunity_cost)
        for each in result.marginal
    }


def setters(*resources, **fields):
    result = first(*resources, run="scuc", **DAY_AHEAD, **fields)
    return {each.name: (each.price, each.resource, each.cause) for each in result.price_setters}


def spinner(name, mw, price, bid, **more):
    return unit(name, mw, price, availability_bids={"spinning": bid}, **more)


def regulator(name, mw, bid, movement_bid=0, **more):
    """Idle storage, which gives up nothing to regulate."""
    offer = {"mw": mw, "capacity_bid": bid, "movement_bid": movement_bid}
    return unit(name, 100, kind="storage", minimum_mw=-100, regulation=offer) | more


@pytest.mark.parametrize(("spinning_mw", "forgone"), [(30, 20), (50, 20), (60, 40)])
def test_a_unit_forgoes_the_margin_on_its_next_mw_of_energy(spinning_mw, forgone):
    """At an LBMP of $50 it backs down through its $30 step, and then into its $10 step."""
    hydro = spinner("HYDRO", 100, None, 2, energy_bid=steps((50, 10), (100, 30)))
    result = first(NO_RESERVE, hydro, load=500, **DAY_AHEAD, **statewide(spinning=spinning_mw))
    assert split(result) == {("HYDRO", "spinning"): (2 + forgone, 2, forgone)}


def test_a_unit_with_room_forgoes_nothing_and_one_at_its_level_is_not_marginal():
    fleet = [spinner("FULL", 100, 60, 1, response_rate=1), spinner("ROOMY", 100, 60, 4)]
    result = first(NO_RESERVE, *fleet, **DAY_AHEAD, **statewide(spinning=30))
    assert split(result) == {("ROOMY", "spinning"): (4, 4, 0)}


def test_a_full_unit_whose_energy_would_lose_money_forgoes_nothing():
    fleet = [spinner("DEAR", 30, 60, 4), spinner("DEARER", 30, 60, 9)]
    result = first(NO_RESERVE, *fleet, **DAY_AHEAD, **statewide(spinning=30))
    assert split(result) == {("DEAR", "spinning"): (4, 4, 0)}


def test_a_unit_may_forgo_regulation():
    """It alone can spin. Each MW is taken from regulating, where it would earn $20 less $5."""
    both = regulator("BOTH", 50, 5, uol_n_mw=30, availability_bids={"spinning": 2})
    other = regulator("OTHER", 100, 20, availability_bids={"ten_minute": 1})
    fields = statewide(spinning=10) | {"regulation_target_mw": 60}
    result = first(NO_RESERVE, both, other, **DAY_AHEAD, **fields)
    assert split(result)["BOTH", "spinning"] == (17, 2, 15)


def test_free_reserve_has_no_marginal_unit():
    assert first(BIG, unit("U", 100, 60), **statewide(spinning=10)).marginal == ()


@pytest.mark.parametrize(
    ("target_mw", "resource", "capacity", "movement"),
    [(5, "CHEAP", 4, 0.25), (10, "CHEAP", 4, 0.25), (15, "DEAR", 3, 0.5), (20, "DEAR", 3, 0.5)],
)
def test_the_marginal_regulator_sets_both_prices(target_mw, resource, capacity, movement):
    """15.3.5.1. With ten times the movement bid, they cost $6.50 and $8."""
    fleet = [regulator("CHEAP", 10, 4, 0.25), regulator("DEAR", 10, 3, 0.5)]
    result = first(BIG, *fleet, regulation_target_mw=target_mw, **MULTIPLIER)
    assert [each.resource for each in result.marginal] == [resource]
    assert result.regulation_prices == {"capacity": capacity, "movement": movement}


def test_of_two_regulators_at_one_price_the_scheduled_one_is_marginal():
    fleet = [regulator("A", 10, 4, 0.25), regulator("B", 10, 1.5, 0.5)]
    for target_mw in (5, 15):
        result = first(BIG, *fleet, regulation_target_mw=target_mw, **MULTIPLIER)
        part_loaded = [name for name in "AB" if result.schedules[name]["regulation_mw"] == 5]
        assert [each.resource for each in result.marginal] == part_loaded


def test_in_a_shortage_the_last_mw_that_costs_most_is_marginal():
    """HYDRO bids less, but gives up $20 of energy margin. The first 25 MW short cost $25 each."""
    offer = {"mw": 10, "capacity_bid": 1, "movement_bid": 0.25}
    fleet = [regulator("STORE", 10, 10, 0.5), unit("HYDRO", 100, 30, regulation=offer)]
    result = first(BIG, *fleet, load=500, regulation_target_mw=21, **MULTIPLIER)
    (marginal,) = result.marginal
    assert (marginal.resource, marginal.bid, marginal.lost_opportunity_cost) == ("HYDRO", 3.5, 20)
    assert marginal.shortage == 1.5
    assert result.regulation_prices == {"capacity": 22.5, "movement": 0.25}


def test_with_no_regulation_to_buy_its_prices_are_zero():
    assert first(BIG, regulator("IDLE", 10, 4)).regulation_prices == {"capacity": 0, "movement": 0}
    assert first(NO_RESERVE, **DAY_AHEAD).regulation_prices == {"capacity": 0}


def test_a_unit_s_bid_sets_the_energy_price_and_its_reserve_the_shadow_price():
    fleet = [NO_RESERVE, spinner("HYDRO", 100, 30, 2), spinner("EAST", 100, 60, 40, zone="F")]
    targets = {"NYCA": {"spinning": 30, "thirty_minute": 1}, "EAST": {"spinning": 10}}
    assert setters(*fleet, load=500, targets_mw=targets) == {
        "energy": (50, "BIG", "BIG's bid of $50.00"),
        "SP3": (22, "HYDRO", "HYDRO's spinning, with its $2.00 bid and $20.00 of lost opportunity"),
        "SP6": (18, "EAST", "EAST's spinning, with its $40.00 bid and $0.00 of lost opportunity"),
    }


def test_a_curve_sets_the_price_of_a_shortage():
    found = setters(NO_RESERVE, spinner("U", 10, 60, 1), **statewide(spinning=10.0625))
    assert found["SP3"] == (775, None, "the curve of NYCA spinning (15.4.7(a)), 0.063 MW short")


def test_energy_that_displaces_reserve_costs_its_bid_and_the_reserve():
    found = setters(spinner("U", 110, 30, 0), **statewide(spinning=20))
    assert found["energy"] == (805, "U", "U's bid of $30.00, plus $775.00 for reserve or ramp")


def test_energy_that_makes_room_to_regulate_costs_less_than_its_bid():
    """One more MW of load lets it regulate one more, which is worth $25 less its $5 bid."""
    only = spinner("U", 300, 30, 0, minimum_mw=90, regulation={"mw": 50, "capacity_bid": 5})
    found = setters(only, regulation_target_mw=20)
    assert found["energy"] == (10, "U", "U's bid of $30.00, less $20.00 for reserve or ramp")


@pytest.mark.parametrize(("load", "price"), [(40, 10), (50, 30), (100, 30)])
def test_at_the_end_of_a_step_the_next_mw_is_priced_if_there_is_one(load, price):
    stepped = spinner("U", 100, None, 0, energy_bid=steps((50, 10), (100, 30)))
    assert setters(stepped, load=load)["energy"] == (price, "U", f"U's bid of ${price}.00")


def test_a_unit_part_way_along_a_step_is_named_before_one_at_its_end():
    fleet = [spinner("A", 100, None, 0, energy_bid=steps((10, 5), (100, 30)))]
    fleet += [spinner("B", 100, 30, 0)]
    result = first(*fleet, load=60, run="scuc", **DAY_AHEAD)
    moved = "B" if result.schedules["B"]["energy_mw"] else "A"
    assert result.price_setters[0].resource == moved


def test_no_unit_sets_the_price_if_none_can_move():
    fixed = unit("U", 100, minimum_mw=100, bid_mode="self_committed_fixed")
    assert setters(fixed)["energy"][1:] == (None, "no unit, as each is at a limit")


def test_a_line_s_price_comes_from_redispatch():
    line = {"name": "LINE", "limit_mw": 40, "shift_factors": {"B": 1}}
    found = setters(NO_RESERVE, spinner("WEST", 100, 20, 0, zone="B"), transmission_limits=[line])
    assert found["LINE"] == (30, None, "redispatch among several units or time points")


def test_a_bus_is_priced_by_its_own_shift_factor_and_otherwise_by_its_zone_s():
    """The line is worth $30. BIG holds the reference price at $50."""
    line = {"name": "LINE", "limit_mw": 40, "shift_factors": {"B": 1, "NEAR": 0.5}}
    fleet = [unit("WEST", 100, 20, zone="B", bus="FAR"), unit("MID", 1, 99, zone="B", bus="NEAR")]
    result = first(BIG, *fleet, transmission_limits=[line])
    assert [result.resource_prices[name]["lbmp"] for name in ("BIG", "WEST", "MID")] == [50, 20, 35]


def test_of_two_requirements_that_bind_together_the_narrower_is_priced():
    targets = {"NYCA": {"spinning": 10}, "EAST": {"spinning": 10}}
    result = first(NO_RESERVE, spinner("U", 50, 60, 7, zone="F"), targets_mw=targets, **DAY_AHEAD)
    assert (result.shadow_prices["SP3"], result.shadow_prices["SP6"]) == (0, 7)


def test_reserve_that_costs_just_what_the_curve_does_is_bought():
    result = first(NO_RESERVE, spinner("U", 50, 60, 775), **DAY_AHEAD, **statewide(spinning=10))
    assert result.shortages == {} and result.schedules["U"]["spinning_mw"] == 10
