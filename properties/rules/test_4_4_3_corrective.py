"""The corrective modes of Real-Time Dispatch (4.4.3, 17.1.2.1.3)."""

import pytest
from hypothesis import given

from properties.rules.cases import (
    BID_MODES,
    FLAGS,
    MINUTES,
    MW,
    RESPONSE_RATE,
    ascending,
    grid,
)
from tariff import energy, reserves
from tariff.ground.market import FLEXIBLE, REGIONS, ZONES

RESERVE_PICKUPS = ("small_reserve_pickup", "large_reserve_pickup")
PICKUPS = (*RESERVE_PICKUPS, "maximum_generation_pickup")
AT_ONCE = ("base_points_asap", "base_points_asap_commit")
MODES = (*PICKUPS, *AT_ONCE, "resequencing")


@pytest.mark.parametrize("mode", MODES)
def test_a_corrective_run_is_short(mode):
    """A corrective mode looks five or ten minutes ahead, and only a pickup suspends regulation."""
    effects = energy.rtd_cam_effects(mode)
    assert list(effects.time_points) == sorted(set(effects.time_points))
    assert set(effects.time_points) <= {5, 10}
    assert effects.suspends_regulation == (mode in PICKUPS)


def test_only_a_reserve_pickup_binds_for_ten_minutes():
    """Only a reserve pickup binds for ten minutes, and only re-sequencing looks past its binding
    point."""
    points = {mode: energy.rtd_cam_effects(mode).time_points for mode in MODES}
    assert {mode for mode in MODES if points[mode][0] == 10} == set(RESERVE_PICKUPS)
    assert {mode for mode in MODES if len(points[mode]) > 1} == {"resequencing"}


@pytest.mark.parametrize("mode", MODES)
def test_a_modes_effects_agree_with_its_permissions(mode):
    """A corrective mode's listed effects agree with the rules for what it may start, whom it moves
    and whether it is a supplemental event."""
    effects = energy.rtd_cam_effects(mode)
    moves_fixed = energy.cam_redispatch_allowed(mode, "self_committed_fixed", 0)
    assert effects.may_commit == energy.cam_commitment_allowed(mode, "commit", 0, True)
    assert effects.moves_self_committed_fixed == moves_fixed
    assert effects.supplemental_event == energy.supplemental_event_interval([mode])


@pytest.mark.parametrize("mode", MODES)
def test_a_quicker_unit_is_never_harder_to_commit(mode):
    """A corrective mode that may start or stop a unit may do so for any quicker one, and may start
    any unit that it may stop."""
    for targeted in FLAGS:
        starts, stops = (
            [energy.cam_commitment_allowed(mode, action, each, targeted) for each in range(40)]
            for action in ("commit", "decommit")
        )
        assert starts == sorted(starts, reverse=True)
        assert stops == sorted(stops, reverse=True)
        assert sum(stops) <= sum(starts)


def test_corrective_commitments_are_limited_by_time_or_place():
    """A maximum generation pickup starts only units where it is aimed, and other modes only units
    that need at most ten minutes."""
    cases = grid(
        mode=MODES, action=("commit", "decommit"), minutes=(0, 10, 11), in_targeted_location=FLAGS
    )
    allowed = [case for case in cases if energy.cam_commitment_allowed(**case)]
    aimed = [case for case in allowed if case["mode"] == "maximum_generation_pickup"]
    assert {case["in_targeted_location"] for case in aimed} == {True}
    assert max(case["minutes"] for case in allowed if case not in aimed) == 10
    assert {case["mode"] for case in allowed if case["action"] == "decommit"} == {*RESERVE_PICKUPS}


def test_only_a_maximum_pickup_moves_everyone():
    """A maximum generation pickup moves every generator, and no other mode moves a Self-Committed
    Fixed one."""
    for minutes in (0, 5, 6, 30):
        for bid_mode in BID_MODES:
            assert energy.cam_redispatch_allowed("maximum_generation_pickup", bid_mode, minutes)
        for mode in (*RESERVE_PICKUPS, *AT_ONCE, "resequencing"):
            assert not energy.cam_redispatch_allowed(mode, "self_committed_fixed", minutes)


@pytest.mark.parametrize("mode", AT_ONCE)
def test_immediate_base_points_move_only_quick_generators(mode):
    """Immediate base points move just the flexible generators that respond before they fall due."""
    due = energy.rtd_cam_effects(mode).time_points[0]
    for bid_mode in FLEXIBLE:
        moved = [each for each in range(30) if energy.cam_redispatch_allowed(mode, bid_mode, each)]
        assert moved == list(range(due + 1))


@pytest.mark.parametrize("event", ["small", "large"])
def test_lines_are_relieved_only_in_a_lesser_pickup(event):
    """A reserve pickup may unload lines just when it is too small to be a supplemental event."""
    supplemental = energy.supplemental_event_interval([f"{event}_reserve_pickup"])
    assert energy.pickup_may_relieve_lines(event) != supplemental


def test_a_maximum_pickup_reaches_the_reserve_regions_that_it_names():
    """A maximum generation pickup reaches the zones whose reserve counts in a region it targets."""
    for zone in ZONES:
        inside = {r for r in REGIONS if reserves.meets_requirement(zone, "spinning", r, "spinning")}
        for first in REGIONS:
            for second in REGIONS:
                reached = energy.maximum_generation_applies(zone, [first, second])
                assert reached == bool(inside & {first, second})


@given(ascending(MW, 2), RESPONSE_RATE, MINUTES)
def test_a_maximum_pickup_is_a_ramp_to_the_emergency_limit(outputs, rate, minutes):
    """In a maximum generation pickup, output climbs as if scheduled at its emergency limit."""
    output, limit = outputs
    point = energy.maximum_generation_base_point(output, rate, limit, minutes)
    assert output <= point <= limit
    assert point == energy.fixed_base_point(limit, output, rate, minutes)


@given(MW, MW)
def test_holding_output_never_lowers_a_signal(base_point, actual):
    """A held signal is just high enough that neither the base point nor the output exceeds it."""
    plain = energy.reserve_pickup_signal(base_point, actual, holds_output=False)
    held = energy.reserve_pickup_signal(base_point, actual, holds_output=True)
    assert plain == base_point
    assert min(held - plain, held - actual) == 0
