"""What each of RTD's corrective action modes does (4.4.3, 17.1.2.1.3)."""

from typing import Literal, TypeAlias

from attrs import frozen

from tariff.ground.edition import Edition
from tariff.ground.market import FLEXIBLE, REGION_ZONES, BidMode, Region, Zone
from tariff.ground.numbers import MW, Minutes, Rate, greatest, least, require
from tariff.ground.rule import rule

CamMode: TypeAlias = Literal[
    "small_reserve_pickup",
    "large_reserve_pickup",
    "maximum_generation_pickup",
    "base_points_asap",
    "base_points_asap_commit",
    "resequencing",
]
RtdMode: TypeAlias = Literal["normal", CamMode]

_RESERVE_PICKUPS = ("small_reserve_pickup", "large_reserve_pickup")
_COMMITMENT_MINUTES = 10
_RESPONSE_MINUTES = 5


@frozen
class CamEffects:
    """What a corrective action mode solves for and may do."""

    time_points: tuple[int, ...]  # minutes ahead
    suspends_regulation: bool
    may_commit: bool
    moves_self_committed_fixed: bool
    supplemental_event: bool


@rule("4.4.3", "4.4.3.1", "17.1.2.1.3", also=tuple(f"4.4.3.1.{i}" for i in "12345"), needs="energy")
def rtd_cam_effects(mode: CamMode) -> CamEffects:
    """What RTD-CAM does in each of its modes."""
    reserve_pickup = mode in _RESERVE_PICKUPS
    maximum = mode == "maximum_generation_pickup"
    return CamEffects(
        time_points=(10,) if reserve_pickup else (5, 10) if mode == "resequencing" else (5,),
        suspends_regulation=reserve_pickup or maximum,
        may_commit=reserve_pickup or maximum or mode == "base_points_asap_commit",
        moves_self_committed_fixed=maximum,
        supplemental_event=maximum or mode == "large_reserve_pickup",
    )


@rule("4.4.3.1.1", "4.4.3.1.3", "4.4.3.1.4", "17.1.2.1.3", needs="energy")
def cam_commitment_allowed(
    mode: CamMode,
    action: Literal["commit", "decommit"],
    minutes: Minutes,
    in_targeted_location: bool,
) -> bool:
    """Whether a mode may start, or stop, a resource that takes so many minutes to do it."""
    if mode == "maximum_generation_pickup":
        return action == "commit" and in_targeted_location
    allowed = mode in _RESERVE_PICKUPS or (mode, action) == ("base_points_asap_commit", "commit")
    return allowed and minutes <= _COMMITMENT_MINUTES


@rule("4.4.3", "4.4.3.1.3", "4.4.3.1.4", reading="fixed-base-points", needs="energy")
def cam_redispatch_allowed(mode: CamMode, bid_mode: BidMode, response_minutes: Minutes) -> bool:
    """Whether a generator that responds in so many minutes is expected to move in a mode."""
    if bid_mode not in FLEXIBLE:  # held to its schedule, as in normal dispatch
        return rtd_cam_effects(mode).moves_self_committed_fixed
    if mode in ("base_points_asap", "base_points_asap_commit"):
        return response_minutes <= _RESPONSE_MINUTES
    return True


@rule("4.4.3.1.1", needs="energy")
def pickup_may_relieve_lines(event: Literal["small", "large"]) -> bool:
    """Only in a small reserve pickup may the ISO lower base points to unload transmission."""
    return event == "small"


@rule("4.4.3.1.2", needs="energy")
def maximum_generation_applies(zone: Zone, targeted: frozenset[Region]) -> bool:
    """A maximum generation pickup directs every generator in the locations that it targets."""
    require(bool(targeted), "targeted: give at least one location")
    return any(zone in REGION_ZONES[region] for region in targeted)


@rule("4.4.3.1.2", needs="energy")
def maximum_generation_base_point(
    output_mw: MW, response_rate: Rate, uol_e_mw: MW, minutes: Minutes
) -> MW:
    """In a maximum generation pickup, output rises at the emergency rate as far as UOL_E."""
    return least(output_mw + response_rate * minutes, uol_e_mw)


@rule("17.1.2.1.3", needs="energy")
def reserve_pickup_signal(physical_base_point_mw: MW, actual_mw: MW, holds_output: bool) -> MW:
    """In a reserve pickup the ISO may choose not to signal a generator below its output."""
    return greatest(physical_base_point_mw, actual_mw) if holds_output else physical_base_point_mw


@rule("2.19", needs="energy")
def supplemental_event_interval(modes: tuple[RtdMode, ...], *, edition: Edition) -> bool:
    """Whether the last of these intervals is in, or just after, a large or maximum pickup."""
    require(bool(modes), "modes: give the interval's mode last, after those before it")
    recent = modes[-1 - edition.energy.supplemental_event_intervals :]
    return any(mode != "normal" and rtd_cam_effects(mode).supplemental_event for mode in recent)
