"""Whether each shadow price fits its demand curve. The tolerance here is 0.1 MW."""

import pytest

from tests.support.cases import unit
from tests.support.claims_and_days import BIG, DYNAMIC, market, objections, schedule, sole, with_big

G = unit("G", 2000, 90, response_rate=100)


def spinning(mw, price, target=30):
    case = market(G, BIG, targets_mw={"NYCA": {"spinning": target}})
    solution = with_big({"G": schedule(spinning=mw)}, shadow={"SP3": price})
    return objections(case, solution, "prices", "which gives")


@pytest.mark.parametrize("mw", [29.9, 30, 30.1])
@pytest.mark.parametrize("price", [-0.01, 775.01])
def test_a_requirement_just_met_may_have_any_price_up_to_its_curves(mw, price):
    assert not spinning(mw, price)


@pytest.mark.parametrize(("price", "shown"), [(-0.011, "-$0.011"), (775.011, "$775.011")])
def test_a_price_more_than_a_cent_outside_that_range_is_faulted(price, shown):
    found = sole(spinning(30, price), "15.4.7(a)", "met with 0 MW", "$0.00 to $775.00,", shown)
    assert found.readings == ("run-together-numbers",)


def test_a_requirement_short_by_no_more_than_the_tolerance_may_be_priced_as_met():
    sole(spinning(29.9, 800), "15.4.7(a)", "0.1 MW short", "$0.00 to $775.00,")


def test_a_requirement_that_is_short_has_its_curves_price():
    assert not spinning(29.89, 774.99)
    sole(spinning(29.89, 774.98), "15.4.7(a)", "0.11 MW short", "gives $775.00,", "$774.98")


def test_a_requirement_with_reserve_to_spare_has_no_price():
    assert not spinning(30.11, 0.01)
    sole(spinning(30.11, 0.02), "15.4.7(a)", "0.11 MW to spare", "gives $0.00,", "$0.02")


def test_a_small_requirement_with_nothing_scheduled_has_its_curves_price():
    assert not spinning(0, 775, target=0.5)
    sole(spinning(0, 0, target=0.5), "15.4.7(a)", "0.5 MW short", "gives $775.00,")


@pytest.mark.parametrize(
    ("mw", "fitting"),
    [
        (799.89, "$100.00"),
        (799.9, "$40.00 to $100.00"),
        (800.1, "$40.00 to $100.00"),
        (800.11, "$40.00"),
    ],
)
def test_at_the_edge_of_a_step_any_price_between_the_two_steps_fits(mw, fitting):
    """The $40 step gives way to the $100 one at 200 MW short."""
    case = market(G, BIG, targets_mw={"NYCA": {"thirty_minute": 1000}})
    solution = with_big({"G": schedule(thirty_minute=mw)}, shadow={"SP1": 0})
    sole(objections(case, solution, "prices"), "15.4.7(k)", f"gives {fitting},")


@pytest.mark.parametrize("name", ["SP9", "regulation"])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_requirement_of_no_megawatts_may_have_a_cent_at_most(name, sign):
    assert not objections(market(BIG), with_big({}, shadow={name: sign * 0.01}))
    found = objections(market(BIG), with_big({}, shadow={name: sign * 0.011}))
    assert sole(found, "15.4.6.1", name, "0 MW").readings == ("step-edges",)


def line(mw, price, **more):
    limit = {"name": "LINE", "limit_mw": 40, "shift_factors": {"B": 1}}
    case = market(unit("G", 100, 20, zone="B"), BIG, transmission_limits=[limit], **more)
    return objections(case, with_big({"G": mw}, shadow={"LINE": price}), "prices", "which gives")


@pytest.mark.parametrize("mw", [39.9, 40, 40.1])
def test_a_hard_limit_that_binds_may_have_any_price_that_is_not_negative(mw):
    assert not line(mw, 1_000_000)
    sole(line(mw, -1), "17.1.1", "LINE", "$0.00 or more", "-$1.00")


def test_a_limit_that_does_not_bind_has_no_price():
    sole(line(39.89, 5), "17.1.1", "LINE", "0.11 MW to spare", "gives $0.00,", "$5.00")


def test_an_overloaded_line_is_priced_at_the_transmission_shortage_cost():
    assert not line(45, 25, transmission_shortage_cost=25)
    found = line(45, 24, transmission_shortage_cost=25)
    sole(found, "17.1.1", "LINE", "5 MW short", "gives $25.00,", "$24.00")


def city_scarcity(mw, own_price, constraints_price):
    limit = {"name": "CITY", "region": "NYC", "product": "thirty_minute", "limit_mw": 0}
    case = market(
        G | {"zone": "J"},
        BIG,
        **DYNAMIC,
        scarcity=[{"zones": ["J"], "requirement_mw": 50}],
        reserve_constraints=[limit | {"shift_factors": {"J": -1}}],
    )
    shadow = {"SP1": 7, "scarcity J": own_price, "CITY": constraints_price}
    solution = with_big({"G": schedule(spinning=mw)}, shadow=shadow)
    return objections(case, solution, "prices", "scarcity J is")


def test_a_short_scarcity_region_shares_its_price_with_the_constraint_that_includes_it():
    assert not city_scarcity(20, 200, 300)
    found = sole(city_scarcity(20, 200, 250), "15.4.7.2", "30 MW short", "$500.00,", "$450.00")
    assert found.readings == ("dynamic-scarcity",)


def test_a_scarcity_region_that_is_met_is_judged_on_its_own_price():
    assert not city_scarcity(60, 0, 300)
