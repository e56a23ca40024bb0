"""Where the example cases for `tariff clear` are."""

import json
from itertools import pairwise
from pathlib import Path

FOLDER = Path(__file__).parent


def example_case(name: str) -> Path:
    return FOLDER / f"{name}.json"


def real_time_day() -> str:
    """The same day in 288 RTD runs, with load a little under what was bid."""
    case = json.loads(example_case("day").read_bytes())
    hourly = [hour["load_mw"]["J"] for hour in case["intervals"]]
    along = [  # from the middle of each hour to that of the next
        mw + (following - mw) * step / 12
        for mw, following in pairwise([hourly[0], *hourly, hourly[-1]])
        for step in range(12)
    ]
    first = 7  # 00:05 is seven steps after the middle of the hour before midnight
    loads = (mw - 8 for mw in along[first : first + 288])
    case |= {"run": "rtd", "time": "2024-07-16T00:05"}
    case["intervals"] = [{"load_mw": {"J": round(mw)}} for mw in loads]
    case["resources"] = [unit | {"availability_bids": {}} for unit in case["resources"]]
    return json.dumps(case)
