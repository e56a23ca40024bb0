"""When RTC and RTD run (4.4, 17.1.2.1).

Times are minutes after the start of the hour in which a run posts.
"""

from typing import Literal, TypeAlias

from attrs import frozen

from tariff.ground.edition import Edition
from tariff.ground.numbers import Minutes, require
from tariff.ground.rule import rule

RtdMinute: TypeAlias = Literal[0, 5, 10, 15, 20, 25, 30, 35, 40, 45, 50, 55]
_RTD = 5  # minutes between runs
_RTC = 15  # minutes between runs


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


@rule("17.1.2.1.4", needs="energy")
def mitigation_takes_effect(posting_minute: Literal[0, 15, 30, 45]) -> int:
    """Mitigation found beside one RTC run binds the next. Gives that run's posting minute."""
    return (posting_minute + _RTC) % 60
