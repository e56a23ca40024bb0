"""Where the example cases for `tariff clear` are."""

import json
from itertools import pairwise
from pathlib import Path
from typing import Any

FOLDER = Path(__file__).parent

_TRIP_HOUR = 13
_RETURN_HOUR = 19
_CALLED_HOURS = (16, 18)
_CALLED_MW = 100
_ACTIVATION = {
    "expected": {"J": {"edrp_mw": 20, "scr_voluntary_mw": 0, "scr_mandatory_mw": 80}},
    "notified_zones": ["J"],
}
_BATTERY = {
    "name": "BATTERY",
    "zone": "J",
    "kind": "storage",
    "uol_n_mw": 30,
    "minimum_mw": -30,
    "response_rate": 30,
    "energy_bid": [{"up_to_mw": 0, "price": 30}, {"up_to_mw": 30, "price": 70}],
    "availability_bids": {"spinning": 1},
    "energy_capacity_mwh": 60,
    "energy_level_mwh": 10,
    "round_trip_efficiency": 0.85,
}
_OIL = {
    "name": "OIL",
    "zone": "G",
    "online": False,
    "uol_n_mw": 260,
    "minimum_mw": 50,
    "response_rate": 5,
    "start_minutes": 60,
    "start_up_bid": 2000,
    "minimum_generation_bid": 5000,
    "minimum_run_minutes": 120,
    "energy_bid": [{"up_to_mw": 260, "price": 75}],
    "availability_bids": {"spinning": 4},
}
_SLOW_TURBINE = {
    "name": "TURBINE 3",
    "zone": "G",
    "online": False,
    "fixed_block": True,
    "uol_n_mw": 40,
    "response_rate": 8,
    "start_minutes": 30,
    "start_up_bid": 400,
    "energy_bid": [{"up_to_mw": 40, "price": 130}],
    "availability_bids": {"thirty_minute": 1},
}


def example_case(name: str) -> Path:
    return FOLDER / f"{name}.json"


def _five_minute_loads(day: dict[str, Any]) -> list[int]:
    """A little under what was bid, on a line from the middle of each hour to that of the next."""
    hourly = [hour["load_mw"]["J"] for hour in day["intervals"]]
    along = [
        mw + (following - mw) * step / 12
        for mw, following in pairwise([hourly[0], *hourly, hourly[-1]])
        for step in range(12)
    ]
    first = 7  # 00:05 is seven steps after the middle of the hour before midnight
    return [round(mw - 8) for mw in along[first : first + 288]]


def real_time_day() -> str:
    """The same day in 288 RTD runs."""
    case = json.loads(example_case("day").read_bytes())
    case |= {"run": "rtd", "time": "2024-07-16T00:05"}
    case["intervals"] = [{"load_mw": {"J": mw}} for mw in _five_minute_loads(case)]
    case["resources"] = [unit | {"availability_bids": {}} for unit in case["resources"]]
    return json.dumps(case)


def market_day() -> dict[str, Any]:
    """The same day from bids to real time, with a battery, a trip and an EDRP/SCR activation."""
    case: dict[str, Any] = json.loads(example_case("day").read_bytes())
    case["description"] = "Made up: a summer day on which a unit trips, and demand is called on."
    case["run"] = "day"
    case["resources"] += [_BATTERY, _OIL, _SLOW_TURBINE]
    intervals = []
    for step, load_mw in enumerate(_five_minute_loads(case)):
        start = step * 5 / 60  # in hours
        interval: dict[str, Any] = {"load_mw": {"J": load_mw}}
        if _TRIP_HOUR <= start < _RETURN_HOUR:
            interval["changes"] = {"STEAM": {"outage": True}}
        if start == _TRIP_HOUR:
            interval["mode"] = "large_reserve_pickup"
        if _CALLED_HOURS[0] <= start < _CALLED_HOURS[1]:
            interval["load_mw"]["J"] -= _CALLED_MW
            interval["activations"] = [_ACTIVATION]
        intervals.append(interval)
    del intervals[_TRIP_HOUR * 12 + 1]  # the pickup lasts ten minutes
    return case | {"real_time": {"intervals": intervals}}
