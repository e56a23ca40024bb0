import pytest
from hypothesis import given
from hypothesis import strategies as st

from properties.rules.cases import (
    DRAFT,
    EDITIONS,
    IN_FORCE,
    MW,
    PRICE,
    RESPONSE_RATE,
    SIGNED_MW,
    ascending,
)
from tariff import reserves
from tariff.strategies import inputs

SERVICES = ("energy_mw", "regulation_mw", "spinning_mw", "ten_minute_mw", "thirty_minute_mw")


@given(inputs("maximum_reserve_level", "2021-07"))
def test_no_level_is_above_the_upper_limit_from_july_2021(case):
    """From July 2021, no reserve may be scheduled above the Upper Operating Limit."""
    assert 0 <= reserves.maximum_reserve_level(**case, edition="2021-07") <= case["upper_limit_mw"]


@given(RESPONSE_RATE, MW, st.sampled_from(["spinning", "thirty_minute_synchronized"]))
def test_july_2021_only_added_the_upper_limit(rate, limit, reserve):
    """July 2021 changed a synchronized level only by holding it to the Upper Operating Limit."""
    earlier = reserves.maximum_reserve_level(reserve, rate, limit, edition="2021-06")
    later = reserves.maximum_reserve_level(reserve, rate, limit, edition="2021-07")
    assert earlier == reserves.maximum_reserve_level(reserve, rate, 0, edition="2021-06")
    assert min(earlier - later, limit - later) == 0


@given(RESPONSE_RATE, MW, st.sampled_from(IN_FORCE))
def test_synchronized_reserves_add_up_to_half_an_hour(rate, spare, edition):
    """With capacity to spare, the two synchronized reserves add up to thirty minutes of
    response."""
    limit = 30 * rate + spare
    spinning = reserves.maximum_reserve_level("spinning", rate, limit, edition=edition)
    slower = reserves.maximum_reserve_level(
        "thirty_minute_synchronized", rate, limit, edition=edition
    )
    assert spinning + slower == 30 * rate
    assert spinning < slower


@given(RESPONSE_RATE, MW, st.sampled_from(["ten_minute", "thirty_minute_non_synchronized"]))
def test_non_synchronized_reserve_can_fill_the_resource(rate, limit, reserve):
    """At any response rate, the most non-synchronized reserve allowed just fills the resource."""
    level = reserves.maximum_reserve_level(reserve, rate, limit)
    assert reserves.capacity_headroom(0, 0, 0, level, 0, limit) == 0


@given(inputs("capacity_headroom"), MW)
def test_every_service_uses_capacity_alike(case, more):
    """A further MW uses up one MW of headroom, whether it is energy, regulation or any reserve."""
    before = reserves.capacity_headroom(**case)
    for service in SERVICES:
        assert before - reserves.capacity_headroom(**case | {service: case[service] + more}) == more


@given(SIGNED_MW, MW, MW, MW, MW)
def test_a_site_injects_as_one_resource(storage, other, regulation_mw, reserve_mw, limit):
    """A co-located site has the injection headroom of one resource with all of its schedules."""
    site = reserves.csr_injection_headroom(storage, other, regulation_mw, reserve_mw, limit)
    single = reserves.capacity_headroom(storage + other, regulation_mw, reserve_mw, 0, 0, limit)
    assert site == single


@given(SIGNED_MW, MW, MW, MW, MW)
def test_a_sites_range_is_conserved(storage, other, regulation_mw, injection, withdrawal):
    """A co-located site's two headrooms, with its regulation each way, span its two limits."""
    above = reserves.csr_injection_headroom(storage, other, regulation_mw, 0, injection)
    below = reserves.csr_withdrawal_headroom(storage, other, regulation_mw, withdrawal)
    assert below + 2 * regulation_mw + above == withdrawal + injection


@given(ascending(MW, 2))
def test_an_emergency_never_lowers_the_limit(limits):
    """An emergency frees all the capacity between the normal and emergency limits, and no more."""
    normal = reserves.upper_operating_limit(*limits, emergency=False)
    emergency = reserves.upper_operating_limit(*limits, emergency=True)
    assert limits[0] <= normal <= emergency <= limits[1]
    assert emergency - normal == limits[1] - limits[0]


@given(PRICE, st.sampled_from(EDITIONS))
def test_a_submitted_availability_bid_stands(price, edition):
    """A Day-Ahead Availability Bid is accepted as made, and is never below the real-time one."""
    bid = reserves.day_ahead_availability_bid(price, edition=edition)
    assert bid.accepted
    assert bid.price == price
    assert bid.price >= reserves.real_time_availability_bid(edition=edition)


@pytest.mark.parametrize("edition", EDITIONS)
def test_an_assigned_availability_bid_is_the_lowest(edition):
    """An Availability Bid that the ISO assigns is the same as offering reserve for nothing."""
    free = reserves.day_ahead_availability_bid(0, edition=edition)
    missing = reserves.day_ahead_availability_bid(None, edition=edition)
    assert reserves.real_time_availability_bid(edition=edition) == free.price
    assert missing.accepted == (edition == DRAFT)
    assert missing.price == (free.price if missing.accepted else None)


@pytest.mark.parametrize(
    "offered", [[], ["ten_minute"], ["thirty_minute"], ["ten_minute", "thirty_minute"]]
)
def test_an_off_line_generator_supplies_its_best_product(offered):
    """An off-line generator supplies the best product that it both offers and is eligible for."""
    reserve = {"ten_minute": "ten_minute", "thirty_minute": "thirty_minute_non_synchronized"}
    off_line = {"kind": "generator", "bid_mode": "iso_committed_flexible", "online": False}
    for minutes in range(41):
        generator = off_line | {"start_minutes": minutes}
        eligible = (
            product
            for product in offered
            if reserves.reserve_eligibility(generator, reserve[product]).eligible
        )
        assert reserves.non_synchronized_product(minutes, offered) == next(eligible, None)
