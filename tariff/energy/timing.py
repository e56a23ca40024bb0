"""When RTC and RTD run, and what each corrective action mode does (4.4, 17.1.2.1).

Times are minutes after the start of the hour in which a run posts.
"""

from typing import Literal, TypeAlias

from attrs import frozen

from tariff.ground.edition import Edition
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
RtdMinute: TypeAlias = Literal[0, 5, 10, 15, 20, 25, 30, 35, 40, 45, 50, 55]
_RTD, _RTC = 5, 15  # minutes between runs


@frozen
class RtdRun:
    """When an RTD run starts, and its five time points. Only the first is binding."""

    initializes: int
    time_points: tuple[int, ...]


@frozen
class RtcRun:
    """When an RTC run starts, and by when what it commits must be running."""

    begins: int
    ten_minute_units_by: int
    thirty_minute_units_by: int
    horizon_minutes: Minutes
    schedules_hourly_transactions: bool


@frozen
class CamEffects:
    """What a corrective action mode solves for and may do."""

    time_points: tuple[int, ...]  # minutes ahead
    suspends_regulation: bool
    may_commit: bool
    moves_self_committed_fixed: bool
    supplemental_event: bool


@rule("17.1.2.1.1", "4.4.2.1", needs="energy")
def rtd_run(posting_minute: RtdMinute) -> RtdRun:
    """The binding point is five minutes after posting; the next four fall on quarter hours."""
    binding = posting_minute + _RTD
    advisory = [(binding // _RTC + i) * _RTC for i in (1, 2, 3, 4)]
    return RtdRun(posting_minute - _RTD, (binding, *advisory))


@rule("4.4.1.1", "4.4.1.3", "4.4.1.4", needs="energy")
def rtc_run(posting_minute: Literal[0, 15, 30, 45], *, edition: Edition) -> RtcRun:
    """A run commits for the next two postings, and RTC15 also schedules the next hour's trades."""
    return RtcRun(
        begins=posting_minute - _RTC,
        ten_minute_units_by=posting_minute + _RTC,
        thirty_minute_units_by=posting_minute + 2 * _RTC,
        horizon_minutes=edition.energy.rtc_horizon_minutes,
        schedules_hourly_transactions=posting_minute == _RTC,
    )


@rule("4.4.1.4", needs="energy")
def rtc_minimum_run_minutes(qualified_gas_turbine: bool, *, edition: Edition) -> Minutes:
    """The minimum run time that RTC assumes when it commits a supplier."""
    text = edition.energy
    return (
        text.gas_turbine_minimum_run_minutes if qualified_gas_turbine else text.minimum_run_minutes
    )


@rule("17.1.6.2", needs="energy")
def rtc_interval_for(start_minute: Minutes, end_minute: Minutes) -> int:
    """The start of the quarter hour whose interface congestion an RTD interval uses: the later."""
    require(start_minute < end_minute, "end_minute: must be after start_minute")
    return (-(-end_minute // _RTC) - 1) * _RTC


@rule("4.4.3", "4.4.3.1", "17.1.2.1.3", also=tuple(f"4.4.3.1.{i}" for i in "12345"), needs="energy")
def rtd_cam_effects(mode: CamMode) -> CamEffects:
    """What RTD-CAM does in each of its modes."""
    reserve_pickup = mode in ("small_reserve_pickup", "large_reserve_pickup")
    maximum = mode == "maximum_generation_pickup"
    return CamEffects(
        time_points=(10,) if reserve_pickup else (5, 10) if mode == "resequencing" else (5,),
        suspends_regulation=reserve_pickup or maximum,
        may_commit=reserve_pickup or maximum or mode == "base_points_asap_commit",
        moves_self_committed_fixed=maximum,
        supplemental_event=maximum or mode == "large_reserve_pickup",
    )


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
