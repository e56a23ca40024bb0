"""Runs over time: against brute force, against single intervals, and against their own limits."""

from fractions import Fraction
from itertools import groupby, pairwise, product

from hypothesis import given, settings
from hypothesis import strategies as st

import tariff
from properties.jobs.markets import cases, tens

POINTS = 4
MINUTES = {"scuc": 60, "rtc": 15, "rtd": 5}
SLACK_MW = 900
SLACK = {
    "name": "SLACK",
    "zone": "A",
    "uol_n_mw": SLACK_MW,
    "response_rate": SLACK_MW,
    "availability_bids": {"spinning": 9},
}


@st.composite
def units(draw, name, block):
    """A unit that ramps at once."""
    minimum = draw(tens(40))
    top = minimum + draw(tens(80, least=10))
    unit = {
        "name": name,
        "zone": "A",
        "online": draw(st.booleans()),
        "fixed_block": block,
        "minimum_mw": minimum,
        "uol_n_mw": top,
        "response_rate": 500,
        "energy_bid": [{"up_to_mw": top, "price": draw(tens(90, least=10))}],
        "availability_bids": {"spinning": draw(st.integers(0, 4)), "ten_minute": 1},
        "minimum_generation_bid": draw(tens(2000)),
        "start_up_bid": draw(tens(3000)),
        "minimum_run_minutes": draw(st.sampled_from([90, 180, 0])),
        "minimum_down_minutes": draw(st.sampled_from([120, 0])),
        "start_minutes": draw(st.sampled_from([10, 30, 120])),
    }
    return unit | draw(st.sampled_from([{}, {"minutes_in_state": 60}]))


@st.composite
def slow_units(draw, name, block):
    unit = draw(units(name, block))
    unit["response_rate"] = draw(st.sampled_from(["0.25", "0.5", 2]))
    unit["online"] = draw(st.sampled_from([True] * 4 + [False]))
    if unit["online"]:
        unit["metered_mw"] = unit["uol_n_mw" if block else "minimum_mw"]
    return unit


@st.composite
def runs(draw, run, fleet, least_load):
    """The slack unit's bid swings, which makes the others want to start, stop and ramp."""
    swings = draw(st.permutations([500, 5, 500, draw(st.sampled_from([5, 60, 500]))]))
    intervals = [
        {
            "load_mw": {"A": least_load + draw(tens(150))},
            "changes": {"SLACK": {"energy_bid": [{"up_to_mw": SLACK_MW, "price": price}]}},
        }
        for price in swings
    ]
    return {
        "format": 1,
        "edition": draw(st.sampled_from(["2016-06", "2021-07"])),
        "run": run,
        "resources": [*fleet, SLACK],
        "intervals": intervals,
    }


@st.composite
def quick_commitments(draw):
    blocks = draw(st.lists(st.sampled_from([False, False, True]), min_size=1, max_size=3))
    fleet = [draw(units(f"U{i}", block)) for i, block in enumerate(blocks)]
    held = sum(unit["uol_n_mw"] for unit in fleet if "minutes_in_state" in unit)
    return draw(runs("scuc", fleet, least_load=held + draw(tens(80, least=20))))


@st.composite
def slow_runs(draw):
    """Each has a block unit and a flexible one, and load for all that may be unable to stop."""
    run = draw(st.sampled_from(list(MINUTES)))
    blocks = [True, False, *draw(st.lists(st.booleans(), max_size=1))]
    fleet = [draw(slow_units(f"U{i}", block)) for i, block in enumerate(blocks)]
    held = sum(unit["uol_n_mw"] for unit in fleet if unit["online"] or run == "rtd")
    case = draw(runs(run, fleet, least_load=held))
    return case | {"targets_mw": {"NYCA": {"spinning": draw(tens(60)), "ten_minute": 60}}}


def keeps_its_times(unit, states, minutes=60):
    earlier = (unit["online"], unit.get("minutes_in_state", 10**6))
    periods = [earlier, *((on, minutes) for on in states)]
    spells = [
        (on, sum(length for _, length in spell))
        for on, spell in groupby(periods, key=lambda period: period[0])
    ]
    return all(
        length >= unit["minimum_run_minutes" if on else "minimum_down_minutes"]
        for on, length in spells[:-1]
    )


def hour_cost(running, interval):
    """By merit order, or None if the minimums pass the load."""
    load = interval["load_mw"]["A"]
    cost = 0
    room = [(interval["changes"]["SLACK"]["energy_bid"][0]["price"], SLACK_MW)]
    for unit in running:
        price = unit["energy_bid"][0]["price"]
        width = unit["uol_n_mw"] - unit["minimum_mw"]
        cost += unit["minimum_generation_bid"]
        load -= unit["minimum_mw"]
        if unit["fixed_block"]:
            cost += price * width
            load -= width
        else:
            room.append((price, width))
    if load < 0:
        return None
    for price, width in sorted(room):
        cost += price * min(load, width)
        load -= min(load, width)
    return cost


def commitment_costs(case):
    """The cost of every commitment that keeps the minimum times and can follow the load."""
    fleet = case["resources"][:-1]
    every_path = list(product((False, True), repeat=POINTS))
    lawful = [[path for path in every_path if keeps_its_times(unit, path)] for unit in fleet]
    for paths in product(*lawful):
        chosen = list(zip(fleet, paths, strict=True))
        hours = [
            hour_cost([unit for unit, path in chosen if path[hour]], interval)
            for hour, interval in enumerate(case["intervals"])
        ]
        starts = [
            unit["start_up_bid"]
            for unit, path in chosen
            for was, on in pairwise([unit["online"], *path])
            if on and not was
        ]
        if None not in hours:
            yield sum(hours) + sum(starts)


@settings(max_examples=settings().max_examples // 2)
@given(quick_commitments())
def test_a_small_commitment_equals_brute_force(case):
    least = min(commitment_costs(case))
    assert tariff.clear(case).cost == least


@settings(max_examples=settings().max_examples // 3)
@given(slow_runs())
def test_no_ramp_or_minimum_time_is_broken_and_the_prices_support_it(case):
    result = tariff.clear(case)
    minutes = MINUTES[case["run"]]
    for unit in case["resources"][:-1]:
        states = [each.online[unit["name"]] for each in result.intervals]
        mw = [each.schedules[unit["name"]]["energy_mw"] for each in result.intervals]
        assert keeps_its_times(unit, states, minutes)
        path = zip([unit["online"], *states], [unit.get("metered_mw"), *mw], strict=True)
        for (was, before), (on, now) in pairwise(path):
            if on and unit["fixed_block"]:
                assert now == unit["uol_n_mw"]
            elif on and was:
                assert abs(now - before) <= Fraction(unit["response_rate"]) * minutes
    assert tariff.verify(case, result.to_json()).findings == ()


@settings(max_examples=settings().max_examples // 3)
@given(cases(["2016-06", "2021-07", "draft-dynamic"], ["real_time"]))
def test_with_nothing_to_tie_them_each_point_is_a_single_interval(case):
    for offer in case["resources"]:
        offer["start_minutes"] = 30  # so that RTD does not start it
        offer["response_rate"] = offer["response_rate"] or 1  # with none, it would tie the points
    (alone,) = tariff.clear(case).intervals
    points = tariff.clear(case | {"run": "rtd"}).intervals
    assert len(points) == 5
    for point in points:
        assert abs(point.cost - alone.cost) < Fraction(1, 100)
        assert point.reference_price == alone.reference_price
        assert point.shadow_prices == alone.shadow_prices
