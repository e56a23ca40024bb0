"""Whether one interval costs more than it need. The tolerance here is 0.1 MW."""

import pytest

from tests.support.cases import unit
from tests.support.claims_and_days import (
    BIG,
    energy_only,
    market,
    objections,
    schedule,
    sole,
    with_big,
)

G = energy_only("G", 100, 40)


def costlier(case, schedules, **claimed):
    return objections(case, with_big(schedules, **claimed), "least cost")


@pytest.mark.parametrize(
    ("price", "cost", "least"),
    [(50, "$24,025.02", "$24,000.00"), (-50, "-$25,974.98", "-$26,000.00")],
)
def test_cost_may_be_out_by_a_cent_and_five_tolerances_at_the_energy_price(price, cost, least):
    """That is $0.01 + 5 x 0.1 x $50, and each MW that G gives up costs $10."""
    case = market(energy_only("G", 100, price - 10), energy_only("BIG", 1000, price))
    assert not costlier(case, {"G": 97.499})
    found = sole(costlier(case, {"G": 97.498}), "15.4.3.1", cost, least)
    assert found.readings == ()


def test_our_shadow_prices_widen_what_the_tolerance_may_cost():
    """That is now $0.01 + 5 x 0.1 x ($50 + $4)."""
    spare = unit("SPARE", 100, 90, availability_bids={"spinning": 4})
    case = market(G, spare, BIG, market="day_ahead", targets_mw={"NYCA": {"spinning": 10}})
    held = {"SPARE": schedule(spinning=10)}
    assert not costlier(case, held | {"G": 97.299}, shadow={"SP3": 0})
    found = costlier(case, held | {"G": 97.298}, shadow={"SP3": 0})
    sole(found, "15.4.2.1", "$24,067.02", "$24,040.00")


@pytest.mark.parametrize(("mw", "readings"), [(9.9, ()), (9.89, ("regulation-in-clearing",))])
def test_a_service_brings_its_readings_only_where_the_schedules_differ(mw, readings):
    regulator = unit("R", 50, 1, uol_n_mw=100, regulation={"mw": 10, "capacity_bid": 1})
    case = market(G, regulator, BIG, regulation_target_mw=10)
    found = costlier(case, {"G": 0, "R": schedule(50, regulation=mw)}, shadow={"regulation": 1})
    assert sole(found, "15.4.3.1").readings == readings


@pytest.mark.parametrize(("target", "readings"), [(0.1, ()), (0.11, ("run-together-numbers",))])
def test_a_shortage_brings_the_readings_of_its_curve(target, readings):
    case = market(G, BIG, targets_mw={"NYCA": {"thirty_minute": target}})
    assert sole(costlier(case, {"G": 0}, shadow={"SP1": 40}), "15.4.3.1").readings == readings


def test_a_requirement_that_is_met_brings_no_reading():
    case = market(G, unit("SPARE", 10, 90), BIG, targets_mw={"NYCA": {"spinning": 10}})
    found = costlier(case, {"G": 0, "SPARE": schedule(spinning=10)}, shadow={"SP3": 0})
    assert sole(found, "15.4.3.1").readings == ()


def test_a_shortage_that_could_be_avoided_is_charged_at_its_curve():
    case = market(unit("SPARE", 10, 90), BIG, targets_mw={"NYCA": {"spinning": 10}})
    found = costlier(case, {"SPARE": 0}, shadow={"SP3": 775})
    sole(found, "15.4.3.1", "$32,750.00", "$25,000.00")  # 10 MW at $775


@pytest.mark.parametrize(("minimum_mw", "readings"), [(-50, ("withdrawal-is-negative",)), (0, ())])
def test_a_cheaper_schedule_that_withdraws_rests_on_a_reading(minimum_mw, readings):
    store = energy_only("STORE", 50, 90, kind="storage", minimum_mw=minimum_mw)
    assert sole(costlier(market(store, BIG), {"STORE": 20}), "15.4.3.1").readings == readings


def test_a_cheaper_schedule_that_exports_rests_on_no_reading():
    trade = {"name": "OUT", "zone": "A", "direction": "export", "mw": 50, "price": 90}
    found = costlier(market(BIG, transactions=[trade]), {"OUT": 0})
    assert sole(found, "15.4.3.1").readings == ()
