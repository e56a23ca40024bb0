"""Made-up SCUC, RTC and RTD cases of a few units, and what to read off their results."""

import tariff

DAY = "2022-07-19"
_FIRST_TIME = {"scuc": "00:00", "rtc": "17:15", "rtd": "17:05"}


def unit(name, mw, price, **more):
    """A flexible generator on line, whose response rate limits nothing."""
    bid = {"energy_bid": [{"up_to_mw": mw, "price": price}], "availability_bids": {"spinning": 0}}
    return {"name": name, "zone": "A", "uol_n_mw": mw, "response_rate": 100, **bid, **more}


def trade(name, mw, price, **more):
    return {"name": name, "zone": "A", "direction": "import", "mw": mw, "price": price, **more}


CHEAP = unit("CHEAP", 100, 20)
DEAR = unit("DEAR", 200, 60)
BLOCK = unit("BLOCK", 40, 100, fixed_block=True)


def case(kind, loads, *resources, each=None, **more):
    """An interval for each load in zone A. `each` gives some of them more fields, by index."""
    intervals = [{"load_mw": {"A": mw}} | (each or {}).get(t, {}) for t, mw in enumerate(loads)]
    head = {"format": 1, "run": kind, "time": f"{DAY}T{_FIRST_TIME[kind]}"}
    return head | {"resources": list(resources), "intervals": intervals} | more


def scuc(loads, *resources, **more):
    return tariff.clear(case("scuc", loads, *resources, **more))


def rtc(loads, *resources, **more):
    return tariff.clear(case("rtc", loads, *resources, **more))


def rtd(loads, *resources, **more):
    """One run for one load, and otherwise a chain of runs."""
    return tariff.clear(case("rtd", loads, *resources, **more))


def one_rtd_run(loads, *resources, each=None, **more):
    """Five loads, at time points that are 5, 10, 15, 15 and 15 minutes long."""
    times = at("17:05", "17:15", "17:30", "17:45", "18:00")
    each = {t: time | (each or {}).get(t, {}) for t, time in times.items()}
    return rtd(loads, *resources, each=each, **more)


def at(*clock_times):
    """An `each` that gives the intervals these times."""
    return {t: {"time": f"{DAY}T{time}"} for t, time in enumerate(clock_times)}


def changed(name, points, **fields):
    """An `each` that changes one resource in the intervals with these indexes."""
    return {t: {"changes": {name: fields}} for t in points}


def energy(result, name):
    return [each.schedules[name]["energy_mw"] for each in result.intervals]


def base_points(result, name, kind):
    return [each.base_points[name][f"{kind}_mw"] for each in result.intervals]


def signal(result, name):
    return result.intervals[0].base_points[name]["signal_mw"]


def states(result, name):
    """A character for each interval: 1 on line, 0 off."""
    return "".join(str(int(each.online[name])) for each in result.intervals)


def prices(result):
    return [each.reference_price for each in result.intervals]


def clock(result):
    return [f"{each.time:%H:%M}" for each in result.intervals]
