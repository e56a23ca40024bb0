"""What may be bid in real time."""

from itertools import combinations

from hypothesis import given

from properties.rules.cases import (
    BID_MODES,
    FIXED,
    FLAGS,
    POSITIVE_PRICE,
    SIGNED_PRICE,
    energy_bids,
    grid,
)
from tariff import energy

BIDS = ("incremental_energy", "minimum_generation", "start_up", "regulation")


def test_wind_has_one_way_to_bid():
    """Wind has just one allowed bid mode, and any minimum or fixed cost spoils its bid."""
    bids = grid(
        bid_mode=BID_MODES,
        minimum_generation_mw=(0, 1),
        minimum_generation_cost=(-1, 0, 1),
        start_up_cost=(-1, 0, 1),
    )
    allowed = [tuple(bid.values()) for bid in bids if energy.wind_bid_allowed(**bid)]
    assert allowed == [("iso_committed_flexible", 0, 0, 0)]


def test_a_day_ahead_schedule_only_restricts_bids():
    """Any bid may rise where nothing was scheduled Day-Ahead; elsewhere only an Energy Bid may."""
    cases = grid(bid=BIDS, bid_mode=BID_MODES)
    rising = [
        case
        for case in cases
        if energy.real_time_bid_increase_allowed(**case, scheduled_day_ahead=True)
    ]
    assert {case["bid"] for case in rising} == {"incremental_energy"}
    assert {case["bid_mode"] for case in rising} == set(BID_MODES) - {"self_committed_fixed"}
    for case in cases:
        assert energy.real_time_bid_increase_allowed(**case, scheduled_day_ahead=False)


def test_another_prohibition_stops_a_scheduled_bid_from_rising():
    """No bid for scheduled capacity may rise when another provision prohibits it."""
    for case in grid(bid=BIDS, bid_mode=BID_MODES, scheduled_day_ahead=[True]):
        assert not energy.real_time_bid_increase_allowed(**case, otherwise_prohibited=True)


def test_a_gas_turbines_bids_freeze_before_the_hour():
    """A qualified gas turbine's bids may rise until 135 minutes before the hour, and never
    after."""
    allowed = [energy.gas_turbine_may_raise_bid(minutes) for minutes in range(300)]
    assert allowed == sorted(allowed)
    assert allowed.index(True) == 136


def test_a_scheduled_generator_stays_fixed_or_stays_in_its_mode():
    """A generator scheduled Day-Ahead always has a bid mode open to it, and can switch only from
    one fixed mode to the other."""
    for day_ahead in BID_MODES:
        for approved in FLAGS:
            modes = {
                mode
                for mode in BID_MODES
                if energy.real_time_bid_mode_allowed(day_ahead, mode, approved)
            }
            assert modes
            assert modes <= (set(FIXED) if day_ahead in FIXED else {day_ahead})


def test_approval_opens_only_the_iso_committed_fixed_mode():
    """The ISO's approval opens the ISO-Committed Fixed mode, and opens or closes no other."""
    for day_ahead in (None, *FIXED):
        without, approved = (
            {m for m in BID_MODES if energy.real_time_bid_mode_allowed(day_ahead, m, approval)}
            for approval in FLAGS
        )
        assert approved ^ without == {"iso_committed_fixed"}
        assert without < approved


def test_unscheduled_demand_has_one_mode():
    """Unscheduled demand may bid only as ISO-Committed Flexible, a mode open to generators too."""
    for approved in FLAGS:
        generators, demand = (
            {m for m in BID_MODES if energy.real_time_bid_mode_allowed(None, m, approved, side)}
            for side in FLAGS
        )
        assert demand == {"iso_committed_flexible"} < generators


@given(SIGNED_PRICE, POSITIVE_PRICE)
def test_the_offer_floor_is_the_lowest_bid(floor, gap):
    """The offer floor is itself an allowed bid; every higher bid is too, and no lower one."""
    assert energy.demand_side_bid_allowed(floor, floor)
    assert energy.demand_side_bid_allowed(floor + gap, floor)
    assert not energy.demand_side_bid_allowed(floor - gap, floor)


def test_either_ground_admits_to_the_fixed_mode():
    """Having bid only fixed, or being unable to follow dispatch, is each enough for the
    ISO-Committed Fixed mode, but never without approval."""
    for case in grid(only_fixed_day_ahead=FLAGS, can_follow_five_minute_dispatch=FLAGS):
        assert not energy.iso_committed_fixed_eligible(**case, iso_approved=False)
    for other in FLAGS:
        assert energy.iso_committed_fixed_eligible(True, other, iso_approved=True)
        assert energy.iso_committed_fixed_eligible(other, False, iso_approved=True)
    assert not energy.iso_committed_fixed_eligible(False, True, iso_approved=True)


@given(energy_bids())
def test_a_bid_survives_losing_a_step_but_not_reordering(bid):
    """A rising bid stays well formed without any one step, but not if two steps swap their prices
    or their MW."""
    assert energy.energy_bid_well_formed(bid)
    for dropped in bid:
        assert energy.energy_bid_well_formed([step for step in bid if step != dropped])
    for first, second in combinations(range(len(bid)), 2):
        for name in ("price", "up_to_mw"):
            swapped = [dict(step) for step in bid]
            swapped[first][name] = bid[second][name]
            swapped[second][name] = bid[first][name]
            assert not energy.energy_bid_well_formed(swapped)


def test_a_bid_has_at_most_eleven_steps():
    """However its prices rise or stay level, an Energy Bid has at most eleven steps."""
    for rise in (0, 1, 50):
        steps = [{"up_to_mw": 10 * count, "price": rise * count} for count in range(1, 16)]
        formed = [size for size in range(1, 16) if energy.energy_bid_well_formed(steps[:size])]
        assert formed == list(range(1, 12))
