"""Whether a resource would rather have another schedule at the solution's prices."""

import pytest

from tests.support.cases import unit
from tests.support.claims_and_days import (
    BIG,
    DYNAMIC,
    claim,
    energy_only,
    market,
    objections,
    over_time,
    schedule,
    sole,
    with_big,
)


def regrets(case, solution, **options):
    return objections(case, solution, "prices", "would earn", **options)


@pytest.mark.parametrize(("price", "bid"), [(50, 39.98), (-50, -60.02)])
def test_a_gain_is_excused_as_far_as_rounding_and_the_tolerance_explain_it(price, bid):
    """Each MW gains $10.02. Two cents of each are excused, and a cent, and 0.1 MW at $50."""
    case = market(energy_only("G", 100, bid), energy_only("BIG", 1000, price))
    assert not regrets(case, with_big({"G": 99.499}, price))
    found = regrets(case, with_big({"G": 99.498}, price))
    assert sole(found, "15.4.6.1", "G", "$5.03 an hour more", "100 MW of energy.").readings == ()


def test_a_unit_that_runs_at_a_loss_would_rather_stop():
    case = market(energy_only("G", 100, 60), BIG, market="day_ahead")
    sole(regrets(case, with_big({"G": 30})), "15.4.5.1", "G", "$300.00", "0 MW of energy")


@pytest.mark.parametrize(
    ("mw", "wishes", "readings"),
    [
        (0.1, "100 MW of energy.", ()),
        (0.11, "100 MW of energy, 0 MW of thirty_minute.", ("thirty-on-top-of-spinning",)),
    ],
)
def test_only_changes_beyond_the_tolerance_are_listed(mw, wishes, readings):
    solution = with_big({"G": schedule(90, thirty_minute=mw)})
    found = regrets(market(unit("G", 100, 20), BIG), solution)
    assert sole(found, "15.4.6.1", "$300.00", wishes).readings == readings


def test_a_regulator_would_rather_give_all_that_it_offers_at_a_price_above_its_bid():
    offer = energy_only("G", 50, 20, uol_n_mw=100, regulation={"mw": 10, "capacity_bid": 1})
    solution = with_big({"G": schedule(50, regulation=4)}, shadow={"regulation": 6})
    found = regrets(market(offer, BIG, regulation_target_mw=4), solution)
    found = sole(found, "15.4.6.1", "$30.00", "10 MW of regulation")
    assert found.readings == ("regulation-in-clearing",)


def test_the_two_resources_of_a_site_choose_together():
    store = energy_only("STORE", 50, 10, kind="storage", co_located_with="SUN")
    case = market(energy_only("SUN", 100, 0), store | {"injection_limit_mw": 60}, BIG)
    assert not regrets(case, with_big({"SUN": 60, "STORE": 0}))
    found = regrets(case, with_big({"SUN": 10, "STORE": 50}))
    found = sole(found, "15.4.6.1", "STORE", "$500.00", "60 MW of energy, 0 MW of energy")
    assert found.readings == ("co-located-limits",)


@pytest.mark.parametrize("price", [0, -5])
def test_nobody_wants_more_of_a_reserve_that_pays_nothing(price):
    case = market(unit("G", 100, 90), BIG, targets_mw={"NYCA": {"spinning": 10}})
    assert not regrets(case, with_big({"G": schedule(spinning=10)}, shadow={"SP3": price}))


ISLANDER = unit("G", 100, 90, zone="K", availability_bids={"spinning": 4})
ISLAND_LIMIT = {"name": "LI", "region": "LI", "product": "spinning", "limit_mw": -10}


@pytest.mark.parametrize(
    ("need", "name"),
    [
        ({"targets_mw": {"LI": {"spinning": 10}}}, "SP15"),
        (
            {
                **DYNAMIC,
                "reserve_constraints": [ISLAND_LIMIT | {"shift_factors": {"K": -1}}],
            },
            "LI",
        ),
    ],
)
def test_long_islands_units_choose_at_the_islands_own_price(need, name):
    case = market(ISLANDER, BIG, market="day_ahead", **need)
    held = {"G": schedule(spinning=10)}
    assert not regrets(case, with_big(held, shadow={name: 4}))
    found = regrets(case, with_big(held, shadow={name: 5}))
    sole(found, "15.4.5.1", "G", "$90.00", "100 MW of spinning")


def test_in_a_run_the_gain_is_for_the_length_of_each_time_point_and_five_wishes_are_shown():
    """50 MW more for 2.5 hours. A cent of each MWh is excused."""
    case = over_time("rtc", energy_only("G", 100, 20), loads=[50])
    assert not regrets(case, [claim({"G": 50}, 20.01)] * 10, tolerance=0)
    found = regrets(case, [claim({"G": 50}, 20.0101)] * 10, tolerance=0)
    sole(found, "15.4.6.1", "$1.26 more", "100 MW of energy at time point 1,", "time point 5.")


def test_a_run_of_one_short_time_point_is_judged_as_an_hour():
    case = market(energy_only("G", 100, 20), load=50, run="rtd", mode="small_reserve_pickup")
    sole(regrets(case, [claim({"G": 50}, 22)]), "15.4.6.1", "$100.00 an hour more")
