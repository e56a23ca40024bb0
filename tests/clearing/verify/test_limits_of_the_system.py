"""What `verify` allows the schedules together. The tolerance here is 0.1 MW."""

import pytest

from tests.support.cases import unit
from tests.support.claims_and_days import BIG, claim, market, objections, schedule, sole, with_big

G = unit("G", 100, 20)


@pytest.mark.parametrize(
    ("load", "other_mw", "inside", "outside", "total"),
    [
        (50, 0, 50.1, 50.11, 50.11),
        (50, 0, 49.9, 49.89, 49.89),
        (50, 10, 40.2, 40.21, 50.21),
        (50, 10, 39.8, 39.79, 49.79),
    ],
)
def test_energy_meets_load_within_a_tolerance_for_each_producer(
    load, other_mw, inside, outside, total
):
    case = market(G, BIG, load=load)
    assert not objections(case, claim({"G": inside, "BIG": other_mw}), "feasible")
    found = objections(case, claim({"G": outside, "BIG": other_mw}))
    sole(found, "4.4.2.1", f"{total} MW", f"{load} MW")


@pytest.mark.parametrize(("load", "count"), [(0.1, 0), (0.11, 1)])
def test_with_no_producer_the_load_still_has_one_tolerance(load, count):
    assert len(objections(market(G, load=load), claim({"G": 0}), "feasible")) == count


def overloads(factors, limit_mw, mw, **more):
    line = {"name": "LINE", "limit_mw": limit_mw, "shift_factors": factors}
    resources = (G, unit("IDLE", 100, 90), BIG | {"zone": "J"})
    case = market(*resources, load_mw={"J": 500}, transmission_limits=[line], **more)
    return objections(case, with_big({"G": mw, "IDLE": 0}, shadow={"LINE": 0}), "feasible")


@pytest.mark.parametrize(
    ("factors", "limit_mw", "inside", "outside", "over"),
    [
        ({"A": 1}, 40, 40.1, 40.11, 0.11),
        ({"A": 0.5}, 20, 40.2, 40.22, 0.11),
        ({"A": 0.75, "J": -0.75}, 60, 40.1, 40.12, 0.18),
    ],
)
def test_a_line_has_the_tolerance_times_its_producers_shift_factors_or_at_least_once(
    factors, limit_mw, inside, outside, over
):
    assert not overloads(factors, limit_mw, inside)
    sole(overloads(factors, limit_mw, outside), "17.1.1", "LINE", f"{over} MW")


def test_a_line_may_be_overloaded_at_a_transmission_shortage_cost():
    assert not overloads({"A": 1}, 40, 90, transmission_shortage_cost=4000)


def beyond_cap(targets, **reserves):
    case = market(G, BIG, targets_mw={"NYCA": targets})
    solution = with_big({"G": schedule(10, **reserves)}, shadow={"SP1": 0, "SP3": 0})
    return objections(case, solution, "feasible")


def test_total_reserve_is_capped_at_the_thirty_minute_target_with_a_tolerance_for_each_part():
    assert not beyond_cap({"thirty_minute": 30}, spinning=10, thirty_minute=20.2)
    found = beyond_cap({"thirty_minute": 30}, spinning=10, thirty_minute=20.21)
    assert sole(found, "15.4.7(k)", "30.21 MW", "30 MW").readings == ()


def test_reserve_may_pass_the_cap_as_far_as_another_requirement_needs():
    targets = {"spinning": 40, "thirty_minute": 30}
    assert not beyond_cap(targets, spinning=40.1)
    found = sole(beyond_cap(targets, spinning=40.11), "15.4.7(k)", "40.11 MW", "30 MW")
    assert found.readings == ("schedule-cap",)


def test_reserve_up_to_the_cap_is_feasible_even_where_we_would_go_short():
    dear = G | {"availability_bids": {"spinning": 900}}
    case = market(dear, BIG, market="day_ahead", targets_mw={"NYCA": {"thirty_minute": 30}})
    solution = with_big({"G": schedule(10, spinning=30)}, shadow={"SP1": 40})
    assert not objections(case, solution, "feasible")


@pytest.mark.parametrize(
    ("other_mw", "inside", "outside", "total"), [(0, 10.1, 10.11, 10.11), (4, 6.2, 6.21, 10.21)]
)
def test_regulation_stays_within_its_target_and_a_tolerance_for_each_regulator(
    other_mw, inside, outside, total
):
    offer = G | {"regulation": {"mw": 20, "capacity_bid": 1}}
    case = market(offer, offer | {"name": "H"}, BIG, regulation_target_mw=10)

    def faults(mw):
        given = {"G": schedule(50, regulation=mw), "H": schedule(50, regulation=other_mw)}
        return objections(case, with_big(given, shadow={"regulation": 1}), "feasible")

    assert not faults(inside)
    sole(faults(outside), "15.3.7", f"{total} MW of regulation")


def test_cost_and_prices_are_not_judged_where_the_schedules_are_infeasible():
    found = objections(market(G, BIG), claim({"G": 0, "BIG": 900}, price=1))
    assert [each.check for each in found] == ["feasible"]
