"""What `verify` allows one resource's schedules. The tolerance here is 0.1 MW."""

import pytest

from tests.support.cases import unit
from tests.support.claims_and_days import BIG, market, objections, schedule, sole, with_big

AMPLE = {"targets_mw": {"NYCA": {"thirty_minute": 500}}, "regulation_target_mw": 500}
SHORT = {"SP1": 0, "regulation": 0}
REGULATION = {"mw": 10, "capacity_bid": 1}
STORE = unit("G", 50, 20, kind="storage", minimum_mw=-50)


def faults(offer, given, **more):
    case = market(offer, BIG, **AMPLE | more)
    return objections(case, with_big({"G": given}, shadow=SHORT), "feasible")


PART_BID = unit("G", 80, 20, uol_n_mw=100, minimum_mw=20, availability_bids={"spinning": 1})


@pytest.mark.parametrize("mw", [19.9, 80.1])
def test_energy_may_pass_its_minimum_or_the_end_of_its_bid_by_the_tolerance(mw):
    assert not faults(PART_BID, mw)


@pytest.mark.parametrize("mw", [19.89, 80.11])
@pytest.mark.parametrize(
    ("kind", "section"), [("day_ahead", "15.4.2.1"), ("real_time", "15.4.3.1")]
)
def test_energy_further_out_breaks_its_markets_rule_of_selection(mw, kind, section):
    found = sole(faults(PART_BID, mw, market=kind), section, f"G: {mw} MW", "20 MW to 80 MW")
    assert (found.interval, found.readings) == (0, ())


WIND = unit("G", 100, 0, kind="wind", forecast_mw=60)


def test_wind_may_pass_its_forecast_only_by_the_tolerance():
    assert not faults(WIND, 60.1)
    sole(faults(WIND, 60.11), "17.1.2.1.2.1.2", "60.11 MW", "0 MW to 60 MW", "forecast")


@pytest.mark.parametrize("mw", [59.95, 60.1])
def test_wind_beyond_its_bid_but_within_its_forecast_is_faulted_for_the_bid(mw):
    offer = WIND | {"energy_bid": [{"up_to_mw": 50, "price": 0}]}
    sole(faults(offer, mw), "15.4.3.1", f"{mw} MW", "0 MW to 50 MW")


def test_megawatts_are_quoted_to_four_places():
    sole(faults(PART_BID, 90.12346), "15.4.3.1", "90.1235 MW")


def test_a_rejected_day_ahead_bid_may_give_no_energy():
    found = faults(unit("G", 100, 20), 5, market="day_ahead")
    assert sole(found, "15.4.2.1", "5 MW", "0 MW to 0 MW").readings == ("availability-bids",)


@pytest.mark.parametrize(
    ("service", "section"),
    [("spinning", "15.4.1.2.1"), ("ten_minute", "15.4.1.2.2"), ("regulation", "15.3.2.1")],
)
def test_an_ineligible_service_is_overlooked_only_within_the_tolerance(service, section):
    slow = unit("G", 100, 20, online=False, start_minutes=60)
    assert not faults(slow, schedule(**{service: 0.1}))
    found = faults(slow, schedule(**{service: 0.11}))
    sole(found, section, f"G: 0.11 MW of {service}")


def test_a_reserve_that_was_not_bid_may_not_be_scheduled_day_ahead():
    found = faults(PART_BID, schedule(20, thirty_minute=5), market="day_ahead")
    assert sole(found, "15.4.2.1", "5 MW of thirty_minute").readings == ("availability-bids",)


@pytest.mark.parametrize(
    ("service", "inside", "outside", "most", "readings"),
    [
        ("spinning", 20.1, 20.11, 20, ()),
        ("spinning", -0.1, -0.11, 20, ()),
        ("thirty_minute", 40.1, 40.11, 40, ("thirty-on-top-of-spinning",)),
        ("thirty_minute", -0.1, -0.11, 40, ()),
        ("regulation", 10.1, 10.11, 10, ()),
        ("regulation", -0.1, -0.11, 10, ()),
    ],
)
def test_a_service_lies_between_zero_and_its_level(service, inside, outside, most, readings):
    offer = unit("G", 100, 20, response_rate=2, regulation=REGULATION)
    assert not faults(offer, schedule(50, **{service: inside}))
    found = faults(offer, schedule(50, **{service: outside}))
    parts = (f"G: {outside} MW of {service}", f"0 to {most} MW")
    assert sole(found, "15.4.3.1", *parts).readings == readings


def test_the_reading_behind_a_level_is_named_however_small_the_level():
    found = faults(unit("G", 100, 20, response_rate=0.01), schedule(50, thirty_minute=0.5))
    assert sole(found, "15.4.3.1", "0 to 0.2 MW").readings == ("thirty-on-top-of-spinning",)


def test_the_schedules_share_the_upper_limit_with_a_tolerance_for_each_of_five_services():
    offer = unit("G", 100, 20, regulation=REGULATION)
    assert not faults(offer, schedule(70, regulation=10, spinning=10, thirty_minute=10.5))
    found = faults(offer, schedule(70, regulation=10, spinning=10, thirty_minute=10.51))
    assert sole(found, "15.4.3.1", "G:", "0.51 MW", "Upper Operating Limit").readings == ()


def test_a_negative_reserve_makes_no_room_under_the_upper_limit():
    found = faults(unit("G", 100, 20), schedule(90, spinning=10.55, thirty_minute=-0.1))
    sole(found, "15.4.3.1", "0.55 MW")


def test_energy_below_the_minimum_makes_no_room_under_the_upper_limit():
    found = faults(unit("G", 100, 20, minimum_mw=20), schedule(19.9, spinning=80.55))
    sole(found, "15.4.3.1", "0.55 MW")


@pytest.mark.parametrize(("energy", "readings"), [(-20, ("withdrawal-is-negative",)), (0, ())])
def test_withdrawal_makes_room_under_the_upper_limit_by_a_reading(energy, readings):
    assert not faults(STORE, schedule(energy, spinning=40, thirty_minute=10 - energy))
    found = faults(STORE, schedule(energy, spinning=40, thirty_minute=11 - energy))
    assert sole(found, "15.4.3.1", "1 MW more").readings == readings


def test_a_unit_that_sells_only_energy_has_an_upper_limit_too():
    found = faults(unit("G", 100, 20, disqualified=True), 102)
    sole(found[1:], "15.4.3.1", "2 MW", "Upper Operating Limit")


def test_a_regulator_outside_the_control_area_has_an_upper_limit_too():
    offer = unit("G", 100, 20, in_nyca=False, regulation=REGULATION)
    sole(faults(offer, schedule(95, regulation=10)), "15.4.3.1", "5 MW", "Upper Operating Limit")


def test_an_import_above_its_offer_is_faulted_once():
    trade = {"name": "IN", "zone": "A", "direction": "import", "mw": 50, "price": 20}
    found = objections(market(BIG, transactions=[trade]), with_big({"IN": 60}))
    sole(found, "15.4.3.1", "IN: 60 MW", "0 MW to 50 MW")


def test_regulation_needs_room_above_the_minimum_within_two_tolerances():
    offer = unit("G", 100, 20, minimum_mw=20, regulation=REGULATION)
    assert not faults(offer, schedule(29.8, regulation=10))
    found = sole(faults(offer, schedule(29.79, regulation=10)), "15.3.1.2(c)", "G:")
    assert found.readings == ("regulation-in-clearing",)


def test_idle_storage_may_regulate_down_into_withdrawal():
    idle = unit("G", 50, kind="storage", minimum_mw=-50, regulation=REGULATION)
    assert not faults(idle, schedule(0, regulation=10))


def site_faults(sun_mw, stored):
    store = STORE | {"co_located_with": "SUN", "injection_limit_mw": 60, "withdrawal_limit_mw": 30}
    case = market(store, BIG, unit("SUN", 100, 0), **AMPLE)
    return objections(case, with_big({"G": stored, "SUN": sun_mw}, shadow=SHORT), "feasible")


@pytest.mark.parametrize(
    ("sun_mw", "inside", "outside"),
    [
        (40, schedule(20.5), schedule(20.51)),
        (40, schedule(10, spinning=10.5), schedule(10, spinning=10.51)),
        (40, schedule(20.5, spinning=-0.1), schedule(20.51, spinning=-0.1)),
        (10, schedule(-40.5), schedule(-40.51)),
        (0, schedule(-30.5), schedule(-30.51)),
        (-0.1, schedule(-30.5), schedule(-30.51)),
    ],
)
def test_a_site_keeps_to_its_limits_of_injection_and_withdrawal(sun_mw, inside, outside):
    assert not site_faults(sun_mw, inside)
    found = sole(site_faults(sun_mw, outside), "15.4.3.1", "G and SUN", "0.51 MW")
    assert found.readings == ("co-located-limits",)
