"""The lengths and time points of each run, read off the rules for when RTC and RTD run."""

from datetime import UTC, datetime, timedelta
from functools import cache
from typing import Any

from tariff import energy
from tariff.clearing.case import Interval, Run
from tariff.energy.corrective import RtdMode
from tariff.ground.clock import NEW_YORK, stamp
from tariff.ground.edition import Edition
from tariff.ground.errors import TariffError
from tariff.ground.numbers import N


@cache
def step_minutes(run: Run) -> int:
    """The length of an ordinary interval. RTC and RTD post once in each."""
    if run == "rtd":
        return energy.rtd_run(0).time_points[0]
    if run == "rtc":
        return energy.rtc_run(0).ten_minute_units_by  # which is when the next run posts
    return 60


@cache
def rtd_lead_minutes() -> N:
    """From when an RTD run reads the meters to when it posts."""
    return N(-energy.rtd_run(0).initializes)


def rtc_point_count(edition: Edition) -> int:
    return int(energy.rtc_run(0, edition=edition).horizon_minutes / step_minutes("rtc"))


def rtc_binding_count(edition: Edition) -> int:
    """An RTC run binds as far ahead as it commits 30-minute units."""
    return energy.rtc_run(0, edition=edition).thirty_minute_units_by // step_minutes("rtc")


def posting_minute(first: Interval, run: Run) -> Any:
    """The minute of the hour at which a run posts: the start of its first interval."""
    return (first.time.minute - step_minutes(run)) % 60 if first.time else 0


def rtd_time_points(binding: Interval) -> list[int]:
    """The time points of the run that this interval binds, in minutes from when it posts."""
    if binding.mode != "normal":
        return list(energy.rtd_cam_effects(binding.mode).time_points)
    if binding.time and not is_on_a_mark(binding.time, step_minutes("rtd")):
        raise TariffError(f"time: {stamp(binding.time)} is not on a five-minute mark")
    posting = posting_minute(binding, "rtd")
    return [minute - posting for minute in energy.rtd_run(posting).time_points]


def longest_minutes(mode: RtdMode) -> int:
    """The length of an RTD interval in a mode, unless the next run cuts it short."""
    return step_minutes("rtd") if mode == "normal" else energy.rtd_cam_effects(mode).time_points[0]


def is_on_a_mark(time: datetime, minutes: int) -> bool:
    return not time.timestamp() % (60 * minutes)


def later(time: datetime | None, minutes: N | int) -> datetime | None:
    """So many real minutes later, across any clock change. A case need not have times."""
    if time is None:
        return None
    return (time.astimezone(UTC) + timedelta(minutes=float(minutes))).astimezone(NEW_YORK)


def minutes_between(before: datetime, after: datetime) -> N:
    return N(round(after.timestamp() - before.timestamp()), 60)
