"""Runs over time: against brute force, against single intervals, and against their own limits."""

from fractions import Fraction
from itertools import groupby, pairwise, product

from hypothesis import assume, given, settings
from hypothesis import strategies as st

import tariff
from properties.jobs.markets import cases, tens

HOURS = 4
SLACK = {
    "name": "SLACK",
    "zone": "A",
    "uol_n_mw": 900,
    "response_rate": 900,
    "energy_bid": [{"up_to_mw": 900, "price": 500}],
    "availability_bids": {"spinning": 9},
}


@st.composite
def units(draw, name, slow):
    minimum, block = draw(tens(40)), draw(st.sampled_from([False, False, True]))
    top, online = minimum + draw(tens(80, 1)), draw(st.booleans())
    unit = {
        "name": name,
        "zone": "A",
        "online": online,
        "fixed_block": block,
        "minimum_mw": minimum,
        "uol_n_mw": top,
        "response_rate": draw(st.sampled_from(["0.25", "0.5", 2])) if slow else 500,
        "energy_bid": [{"up_to_mw": top, "price": draw(tens(90, 1))}],
        "availability_bids": {"spinning": draw(st.integers(0, 4)), "ten_minute": 1},
        "minimum_generation_bid": draw(tens(2000)),
        "start_up_bid": draw(tens(3000)),
        "minimum_run_minutes": draw(st.sampled_from([0, 90, 180])),
        "minimum_down_minutes": draw(st.sampled_from([0, 120])),
        "start_minutes": draw(st.sampled_from([10, 30, 120])),
    }
    unit |= draw(st.sampled_from([{}, {"minutes_in_state": 60}]))
    return unit | ({"metered_mw": top if block else minimum} if slow and online else {})


@st.composite
def runs(draw, run, slow):
    fleet = [draw(units(f"U{i}", slow)) for i in range(draw(st.integers(1, 3)))]
    floor = sum(unit["uol_n_mw"] for unit in fleet if slow or "minutes_in_state" in unit)
    floor *= run == "rtd" or not slow
    floor = floor or sum(u["uol_n_mw"] for u in fleet if u["online"] and slow)
    return {
        "format": 1,
        "edition": draw(st.sampled_from(["2016-06", "2021-07"])),
        "run": run,
        "resources": [*fleet, SLACK],
        "intervals": [{"load_mw": {"A": floor + draw(tens(150))}} for _ in range(HOURS)],
    }


def keeps_its_times(unit, states, minutes=60):
    before = unit.get("minutes_in_state", 10**6)
    spells = [(on, len(list(run)) * minutes) for on, run in groupby([unit["online"], *states])]
    spells[0] = spells[0][0], spells[0][1] - minutes + before
    return all(
        length >= unit["minimum_run_minutes" if on else "minimum_down_minutes"]
        for on, length in spells[:-1]
    )


def hour_cost(fleet, load):
    """By merit order, or None if the minimums pass the load."""
    cost, room = 0, [(500, 900)]
    for unit in fleet:
        price, width = unit["energy_bid"][0]["price"], unit["uol_n_mw"] - unit["minimum_mw"]
        cost += unit["minimum_generation_bid"] + price * width * unit["fixed_block"]
        load -= unit["uol_n_mw" if unit["fixed_block"] else "minimum_mw"]
        room.append((price, width * (not unit["fixed_block"])))
    if load < 0:
        return None
    for price, width in sorted(room):
        cost, load = cost + price * min(load, width), load - min(load, width)
    return cost


@given(runs("scuc", slow=False))
def test_a_small_commitment_equals_brute_force(case):
    fleet, loads, costs = case["resources"][:-1], [i["load_mw"]["A"] for i in case["intervals"]], []
    options = [
        [s for s in product((False, True), repeat=HOURS) if keeps_its_times(u, s)] for u in fleet
    ]
    for chosen in product(*options):
        pairs = list(zip(fleet, chosen, strict=True))
        hours = [hour_cost([u for u, s in pairs if s[t]], load) for t, load in enumerate(loads)]
        starts = (
            u["start_up_bid"] for u, s in pairs for a, b in pairwise([u["online"], *s]) if b > a
        )
        costs += [] if None in hours else [sum(hours) + sum(starts)]
    assert tariff.clear(case).cost == min(costs)


@given(st.sampled_from(["scuc", "rtc", "rtd"]).flatmap(lambda run: runs(run, slow=True)), tens(60))
def test_no_ramp_or_minimum_time_is_broken_and_the_prices_support_it(case, spinning):
    case |= {"targets_mw": {"NYCA": {"spinning": spinning, "ten_minute": 60}}}
    result, minutes = tariff.clear(case), {"scuc": 60, "rtc": 15, "rtd": 5}[case["run"]]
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


@settings(max_examples=settings().max_examples // 2)
@given(cases(["2016-06", "2021-07", "draft-dynamic"]))
def test_with_nothing_to_tie_them_each_point_is_a_single_interval(case):
    assume(case["market"] == "real_time")
    slow = [  # RTD must not start them, and a unit that cannot ramp at all would tie the points
        o | {"start_minutes": 30, "response_rate": o["response_rate"] or 1}
        for o in case["resources"]
    ]
    case |= {"resources": slow}
    (alone,) = tariff.clear(case).intervals
    points = tariff.clear(case | {"run": "rtd"}).intervals
    assert len(points) == 5
    for point in points:
        assert abs(point.cost - alone.cost) < Fraction(1, 100)
        assert point.reference_price == alone.reference_price
        assert point.shadow_prices == alone.shadow_prices
