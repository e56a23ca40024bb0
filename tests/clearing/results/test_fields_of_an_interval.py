"""What is reported of one interval."""

from fractions import Fraction

import attrs
import pytest

import tariff
from tests.support.cases import unit
from tests.support.claims_and_days import BIG, DYNAMIC, energy_only, market, schedule

SPINNER = unit("G", 100, 90, response_rate=2)  # 20 MW of spinning reserve at most


def cleared(*resources, **more):
    return tariff.clear(market(*resources, **more)).intervals[0]


def test_a_shortage_is_reported_and_charged_at_its_curve():
    result = cleared(SPINNER, BIG, targets_mw={"NYCA": {"spinning": 30, "thirty_minute": 30}})
    assert [attrs.astuple(each) for each in result.requirements] == [
        ("SP1", "NYCA 30-minute", "15.4.7(k)", 30, 30, 0, 0, None, None),
        ("SP3", "NYCA spinning", "15.4.7(a)", 30, 20, 10, 775, None, None),
    ]
    assert result.shortages == {"NYCA spinning": 10}
    assert result.schedules["G"] == schedule(spinning=20, thirty_minute=10)
    assert result.cost == 500 * 50 + 10 * 775


@pytest.mark.parametrize(("target", "short"), [("20.000001", 0), ("20.0000011", "0.0000011")])
def test_a_shortage_of_a_watt_or_less_is_the_solvers_noise(target, short):
    result = cleared(SPINNER, BIG, targets_mw={"NYCA": {"spinning": target}})
    assert result.requirements[0].short_mw == Fraction(short)


def behind_a_line(limit_mw, **more):
    line = {"name": "LINE", "limit_mw": limit_mw, "flow_mw": 5, "shift_factors": {"PIER": 0.5}}
    return cleared(energy_only("G", 100, 20, bus="PIER"), BIG, transmission_limits=[line], **more)


@pytest.mark.parametrize(
    ("limit_mw", "more", "flow_mw", "short_mw", "price"),
    [(80, {}, 55, 0, 0), (25, {}, 25, 0, 60), (25, {"transmission_shortage_cost": 8}, 55, 30, 8)],
)
def test_a_line_reports_its_limit_its_flow_and_any_overload(
    limit_mw, more, flow_mw, short_mw, price
):
    (line,) = behind_a_line(limit_mw, **more).requirements
    assert (line.limit_mw, line.flow_mw) == (limit_mw, flow_mw)
    assert (line.short_mw, line.shadow_price) == (short_mw, price)


def test_a_resource_is_paid_at_its_bus_while_its_zone_keeps_its_own_price():
    result = behind_a_line(25)
    assert (result.resource_prices["G"]["lbmp"], result.lbmp["A"]) == (20, 50)


def test_numbered_shadow_prices_are_kept_apart_from_the_others():
    result = behind_a_line(25, targets_mw={"NYCA": {"spinning": 5}})
    assert result.shadow_prices == {f"SP{n}": 775 * (n == 3) for n in range(1, 16)}
    assert result.other_shadow_prices == {"LINE": 60}


@pytest.mark.parametrize(("target", "price", "shortage"), [(5, 9, 0), (20, 25, 16)])
def test_regulations_shadow_price_splits_into_bid_lost_opportunity_and_shortage(
    target, price, shortage
):
    """G bids $4 + 8 x $0.25, and gives up $3 on each MW of energy."""
    offer = energy_only("G", 100, 47, regulation={"mw": 10, "capacity_bid": 4})
    offer["regulation"]["movement_bid"] = 0.25
    result = cleared(offer, BIG, regulation_target_mw=target, movement_multiplier=8)
    assert [attrs.astuple(each) for each in result.marginal] == [
        ("G", "regulation", price, 6, 3, shortage)
    ]
    assert result.regulation_prices == {"capacity": price - 2, "movement": 0.25}


def test_a_scheduled_import_is_costed_at_its_bid():
    trade = {"name": "IN", "zone": "A", "direction": "import", "mw": 50, "price": 70}
    assert cleared(BIG, transactions=[trade | {"scheduled_mw": 30}]).cost == 30 * 70 + 470 * 50


def test_an_interval_alone_is_binding_and_has_none_of_a_runs_fields():
    result = cleared(BIG)
    assert (result.binding, result.priced_in, result.notes, result.marginal) == (True, None, (), ())
    assert result.online == result.base_points == result.economic_operating_points == {}


def test_results_are_compared_and_shown_without_their_case():
    assert cleared(BIG) == cleared(BIG | {"response_rate": 999})
    assert "response_rate" not in repr(cleared(BIG))


@pytest.mark.parametrize(
    ("cap", "over"), [(25, None), ("19.999999", None), ("19.9999989", "0.0000011"), (15, "5")]
)
def test_a_note_says_how_far_other_requirements_take_reserve_past_the_cap(cap, over):
    result = cleared(SPINNER, BIG, targets_mw={"NYCA": {"spinning": 20, "thirty_minute": cap}})
    assert len(result.notes) == bool(over)
    assert all(f" {over} MW past" in note and "schedule-cap" in note for note in result.notes)


def notes_on_prices(product, factors):
    """The city needs 10 MW of reserve at $8. FAR is at the bus PIER, in zone B."""
    limit = {"name": "CITY", "region": "NYC", "product": product, "limit_mw": -10}
    result = cleared(
        unit("G", 100, 90, zone="J", availability_bids={"spinning": 8}),
        energy_only("FAR", 10, 90, zone="B", bus="PIER"),
        BIG,
        market="day_ahead",
        reserve_constraints=[limit | {"shift_factors": {"J": -1} | factors}],
        **DYNAMIC,
    )
    return [note for note in result.notes if "schedule-cap" not in note]


def test_bus_prices_need_no_note_while_no_shift_factor_is_positive():
    assert notes_on_prices("thirty_minute", {}) == []


@pytest.mark.parametrize("place", ["C", "PIER"])
def test_a_negative_reserve_price_in_a_zone_or_at_a_resources_bus_is_noted(place):
    (note,) = notes_on_prices("thirty_minute", {place: 0.1})
    assert "negative" in note


def test_a_price_that_cascading_lifts_is_noted_with_its_resource():
    (note,) = notes_on_prices("spinning", {"PIER": 0.5})
    assert "15.4.4.3" in note and "FAR" in note
