"""A made-up fleet, scheduled for the evening of the made-up day."""

from collections.abc import Iterator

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
# The MW in those columns: Day-Ahead, then in real time for each hour.
_SCHEDULES = {
    "UNIT 1,F": ("40,0,50,200,10", "40,0,50,200,10", "25,0,50,215,10", "40,0,62.5,187.5,10"),
    "PEAKER 2,J": ("0,40,0,0,0", "0,40,0,0,0", "0,45,0,0,0", "0,40,0,0,0"),
    "BATTERY 3,K": ("10,0,0,0,0", "20,0,0,-5,0", "10,0,0,10,0", "10,0,0,0,0"),
}
_BREACH = ("PEAKER 2,J", 18, "0,50,0,0,0")


def day_ahead() -> str:
    rows = [
        f"{who},{local(time):%Y-%m-%d %H:%M},{mw[0]}"
        for who, mw in _SCHEDULES.items()
        for time in stamps("day_ahead")
        if local(time).hour in _HOURS
    ]
    return "\n".join([f"resource,zone,hour_beginning,{_COLUMNS}", *rows, ""])


def real_time(faulty: bool) -> str:
    header = f"resource,zone,interval_end,{_COLUMNS},movement_mw,performance_index"
    return "\n".join([header, *_real_time_rows(faulty), ""])


def _real_time_rows(faulty: bool) -> Iterator[str]:
    for who, (_, *hourly) in _SCHEDULES.items():
        for time in stamps("real_time"):
            if (hour := local(time - 1).hour) in _HOURS:
                mw = (
                    _BREACH[2]
                    if faulty and (who, hour) == _BREACH[:2]
                    else hourly[_HOURS.index(hour)]
                )
                regulating = "," if mw.endswith(",0") else "12,0.95"
                yield f"{who},{local(time):%Y-%m-%d %H:%M:%S},{mw},{regulating}"
