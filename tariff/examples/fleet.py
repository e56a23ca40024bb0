"""A made-up fleet, scheduled for the evening of the made-up day."""

from collections.abc import Iterator
from typing import NamedTuple

from tariff.examples.prices import stamps
from tariff.ground.clock import local

RESOURCES = """\
resource,zone,kind,bid_mode,online,start_minutes,response_rate,uol_n_mw,uol_e_mw
UNIT 1,F,generator,iso_committed_flexible,yes,240,5,300,320
PEAKER 2,J,generator,iso_committed_flexible,no,10,8,45,50
BATTERY 3,K,storage,self_committed_flexible,yes,0,20,20,20
"""
_COLUMNS = "spinning_mw,ten_minute_mw,thirty_minute_mw,energy_mw,regulation_mw"
_HOURS = (16, 17, 18)


class _Evening(NamedTuple):
    """One resource's MW, written as the cells under `_COLUMNS`."""

    day_ahead: str  # in every hour
    real_time: dict[int, str]  # by hour
    breach: dict[int, str] | None = None  # the hours that the faulty example changes


_SCHEDULES = {
    "UNIT 1,F": _Evening(
        day_ahead="40,0,50,200,10",
        real_time={16: "40,0,50,200,10", 17: "25,0,50,215,10", 18: "40,0,62.5,187.5,10"},
    ),
    "PEAKER 2,J": _Evening(
        day_ahead="0,40,0,0,0",
        real_time={16: "0,40,0,0,0", 17: "0,45,0,0,0", 18: "0,40,0,0,0"},
        breach={18: "0,50,0,0,0"},
    ),
    "BATTERY 3,K": _Evening(
        day_ahead="10,0,0,0,0",
        real_time={16: "20,0,0,-5,0", 17: "10,0,0,10,0", 18: "10,0,0,0,0"},
    ),
}


def day_ahead() -> str:
    """The Day-Ahead schedule, as CSV."""
    rows = [
        f"{who},{local(time):%Y-%m-%d %H:%M},{evening.day_ahead}"
        for who, evening in _SCHEDULES.items()
        for time in stamps("day_ahead")
        if local(time).hour in _HOURS
    ]
    return "\n".join([f"resource,zone,hour_beginning,{_COLUMNS}", *rows, ""])


def real_time(faulty: bool) -> str:
    """The real-time schedule, as CSV."""
    header = f"resource,zone,interval_end,{_COLUMNS},movement_mw,performance_index"
    return "\n".join([header, *_real_time_rows(faulty), ""])


def _real_time_rows(faulty: bool) -> Iterator[str]:
    for who, evening in _SCHEDULES.items():
        by_hour = evening.real_time
        if faulty and evening.breach:
            by_hour = by_hour | evening.breach
        for time in stamps("real_time"):
            hour = local(time - 1).hour
            if hour in by_hour:
                mw = by_hour[hour]
                regulates = not mw.endswith(",0")  # regulation_mw is the last column
                movement_and_index = "12,0.95" if regulates else ","
                yield f"{who},{local(time):%Y-%m-%d %H:%M:%S},{mw},{movement_and_index}"
