import pytest

from properties.rules.cases import EDITIONS, FIXED, FLAGS, IN_FORCE, grid
from tariff import reserves
from tariff.ground.market import FLEXIBLE

RESERVES = (
    "spinning",
    "ten_minute",
    "thirty_minute_synchronized",
    "thirty_minute_non_synchronized",
)
KINDS = ("generator", "demand_side", "storage", "btm_aggregate")
QUICK = grid(kind=KINDS, bid_mode=FLEXIBLE, online=FLAGS, start_minutes=[5])


def supplies(edition):
    """Each quick, flexible resource with each reserve that it may supply."""
    found = [
        (resource, reserve)
        for resource in QUICK
        for reserve in RESERVES
        if reserves.reserve_eligibility(resource, reserve, edition=edition).eligible
    ]
    assert {reserve for _, reserve in found} == set(RESERVES)
    return found


@pytest.mark.parametrize("edition", EDITIONS)
def test_fixed_modes_are_never_eligible(edition):
    """A resource that may supply a reserve loses that right by bidding in either fixed mode."""
    for resource, reserve in supplies(edition):
        for mode in FIXED:
            fixed = resource | {"bid_mode": mode}
            assert not reserves.reserve_eligibility(fixed, reserve, edition=edition).eligible


@pytest.mark.parametrize("edition", EDITIONS)
def test_a_general_bar_holds_for_every_reserve(edition):
    """No reserve comes from a resource outside the state or ISO control, or one disqualified."""
    for resource, reserve in supplies(edition):
        for bar in ({"in_nyca": False}, {"under_iso_control": False}, {"disqualified": True}):
            barred = resource | bar
            assert not reserves.reserve_eligibility(barred, reserve, edition=edition).eligible


@pytest.mark.parametrize("edition", EDITIONS)
def test_starting_sooner_never_costs_eligibility(edition):
    for resource, reserve in supplies(edition):
        eligible = [
            reserves.reserve_eligibility(
                resource | {"start_minutes": minutes}, reserve, edition=edition
            ).eligible
            for minutes in (0, 10, 11, 30, 31)
        ]
        assert eligible == sorted(eligible, reverse=True)


@pytest.mark.parametrize("edition", EDITIONS)
def test_whoever_is_quick_enough_for_ten_minutes_is_for_thirty(edition):
    """A resource that may supply a 10-minute reserve may also supply the 30-minute one like it."""
    slower = {
        "spinning": "thirty_minute_synchronized",
        "ten_minute": "thirty_minute_non_synchronized",
    }
    for resource, reserve in supplies(edition):
        if reserve in slower:
            assert reserves.reserve_eligibility(resource, slower[reserve], edition=edition).eligible


@pytest.mark.parametrize("edition", EDITIONS)
def test_a_generator_is_synchronized_or_not(edition):
    """A generator supplies synchronized reserve only on line, and the other kinds only off line."""
    for generator in grid(kind=["generator"], bid_mode=FLEXIBLE, online=FLAGS, start_minutes=[5]):
        for reserve in RESERVES:
            synchronized = reserve in ("spinning", "thirty_minute_synchronized")
            found = reserves.reserve_eligibility(generator, reserve, edition=edition)
            assert found.eligible == (generator["online"] == synchronized)


@pytest.mark.parametrize("edition", IN_FORCE)
def test_storage_is_as_eligible_as_a_running_generator(edition):
    """From June 2019, connected storage may supply just what an on-line generator may; before then,
    nothing."""
    for mode in FLEXIBLE:
        for reserve in RESERVES:
            generator, storage = (
                reserves.reserve_eligibility(
                    {"kind": kind, "bid_mode": mode, "online": True}, reserve, edition=edition
                ).eligible
                for kind in ("generator", "storage")
            )
            assert storage == (generator and edition != "2016-06")


@pytest.mark.parametrize("edition", IN_FORCE)
def test_synchronized_thirty_minute_reserve_asks_less_than_spinning(edition):
    """A slow response, or failing the ISO's procedures, costs a running generator its Spinning
    Reserve but not its 30-minute reserve."""
    running = {"kind": "generator", "bid_mode": "iso_committed_flexible", "online": True}
    for lacking in ("responds_in_ten_minutes", "meets_iso_procedures"):
        generator = running | {lacking: False}
        left = [
            reserve
            for reserve in RESERVES
            if reserves.reserve_eligibility(generator, reserve, edition=edition).eligible
        ]
        assert left == ["thirty_minute_synchronized"]
