"""The kinds of clearing scenario that run only when they are asked for by name. All are made up."""

from collections.abc import Callable, Iterator, Mapping
from random import Random
from typing import Any

from tariff.ground.edition import Edition
from tariff.ground.values import FORMAT
from tariff.oracle.system_trials.clearing_scenarios import CaseDocument, ClearingScenario

_Offer = dict[str, Any]

_FIRST_TIME = {"scuc": "2024-07-16T00:00", "rtc": "2024-07-16T10:15", "rtd": "2024-07-16T10:05"}
_NO_CAPACITY = {"uol_n_mw": 0, "minimum_mw": 0}


def _unit(chance: Random, name: str, mw: int, price: int, **more: Any) -> _Offer:
    """A quick generator on line, whose bid is up to a dollar above this price."""
    bid = [{"up_to_mw": mw, "price": round(price + int(chance.random() * 100) / 100, 2)}]
    offer = {"name": name, "zone": "A", "uol_n_mw": mw, "response_rate": 100, "energy_bid": bid}
    return offer | {"availability_bids": {"spinning": 2, "ten_minute": 1}} | more


def _over_time(
    edition: Edition, run: str, resources: list[_Offer], loads_mw: list[int], **more: Any
) -> CaseDocument:
    return {
        "format": FORMAT,
        "edition": edition.name,
        "run": run,
        "time": _FIRST_TIME[run],
        "resources": resources,
        "intervals": [{"load_mw": {"A": mw}} for mw in loads_mw],
        **more,
    }


def _alone(
    edition: Edition, market: str, resources: list[_Offer], load_mw: dict[str, int], **more: Any
) -> CaseDocument:
    head = {"format": FORMAT, "edition": edition.name, "market": market}
    return head | {"load_mw": load_mw, "resources": resources, **more}


def _changed(case: CaseDocument, intervals: slice, name: str, **fields: Any) -> CaseDocument:
    for interval in case["intervals"][intervals]:
        interval["changes"] = {name: fields}
    return case


def _rtd(edition: Edition, chance: Random) -> Iterator[ClearingScenario]:
    """Chains of RTD runs, each with one thing that a run must hand to the next."""
    base = _unit(chance, "BASE", 300, 20, metered_mw=300)
    peak = _unit(chance, "PEAK", 400, 200, metered_mw=0)
    steam = _unit(chance, "STEAM", 400, 30, minimum_mw=150, response_rate=3)
    quick = _unit(chance, "QUICK", 100, 60, online=False, start_minutes=10, minimum_mw=10)

    case = _over_time(edition, "rtd", [base, peak, steam | {"online": False}], [455] * 5)
    case = _changed(case, slice(1, None), "STEAM", online=True)
    trap = "a unit that has just started, which stays at or above its minimum"
    yield ClearingScenario("rtd", "start", "17.1.2.1.2.1.1", trap, case)

    case = _over_time(edition, "rtd", [base, peak, steam | {"metered_mw": 300}], [600] * 4)
    case = _changed(case, slice(2, None), "STEAM", **_NO_CAPACITY)
    trap = "an outage, which gives 0 MW at once"
    yield ClearingScenario("rtd", "outage", "15.4.3.1", trap, case)

    case = _over_time(edition, "rtd", [base, peak, steam | {"metered_mw": 180}], [520] * 6)
    case = _changed(case, slice(5, None), "STEAM", online=False)
    trap = "ramping down before a planned stop"
    yield ClearingScenario("rtd", "stop", "4.4.1.4", trap, case)

    slow = _unit(chance, "SLOW", 500, 20, response_rate=10, metered_mw=100)
    case = _over_time(edition, "rtd", [slow, peak], [100, 195, 240, 240])
    case["intervals"][1]["mode"] = "large_reserve_pickup"
    trap = "the ten minutes of ramp in a reserve pickup"
    yield ClearingScenario("rtd", "pickup", "17.1.2.1.3", trap, case)

    case = _over_time(edition, "rtd", [slow | {"response_rate": 2}, peak], [100, 150, 150])
    trap = "a ramp that the run looks ahead to, which lowers the price now"
    yield ClearingScenario("rtd", "look-ahead", "17.1.2.1.2.1", trap, case)

    resting = quick | {"minimum_down_minutes": 20, "minutes_in_state": 10}
    targets = {"NYCA": {"ten_minute": 80}}
    case = _over_time(edition, "rtd", [base, resting], [290] * 4, targets_mw=targets)
    trap = "reserve from a unit that is within its minimum down time"
    yield ClearingScenario("rtd", "down-time", "15.4.1.2", trap, case)


def _commitment(edition: Edition, chance: Random) -> Iterator[ClearingScenario]:
    """SCUC and RTC."""
    base = _unit(chance, "BASE", 100, 20)
    peak = _unit(chance, "PEAK", 300, 300)
    times = {"minimum_run_minutes": 180, "minimum_down_minutes": 120}
    steam = _unit(chance, "STEAM", 200, 40, minimum_mw=50, minimum_generation_bid=3000, **times)
    cold = steam | {"online": False, "start_up_bid": 2000}

    case = _over_time(edition, "scuc", [base, peak, cold], [90, 220, 90, 90, 90, 220])
    trap = "minimum run and down times, and start-up costs"
    yield ClearingScenario("commitment", "minimum-times", "17.1.3", trap, case)

    case = _over_time(edition, "scuc", [base, peak, steam | {"minutes_in_state": 0}], [90] * 4)
    case = _changed(case, slice(1, 2), "STEAM", **_NO_CAPACITY)
    trap = "an outage, which ends a minimum run"
    yield ClearingScenario("commitment", "outage", "17.1.3", trap, case)

    case = _over_time(edition, "scuc", [base, cold], [90, 90], forecast_load_mw=180)
    trap = "the pass that commits for the forecast load"
    yield ClearingScenario("commitment", "forecast", "17.1.3", trap, case)

    block = _unit(chance, "BLOCK", 40, 100, fixed_block=True, start_minutes=10)
    case = _over_time(edition, "scuc", [base, peak, block | {"online": False}], [90, 125])
    trap = "a block unit, which is flexible in the pass that sets prices"
    yield ClearingScenario("commitment", "block", "17.1.3", trap, case)

    slow = steam | {"start_minutes": 480, "minimum_down_minutes": 0}
    case = _over_time(edition, "rtc", [base, peak, slow], [90, 90, 220])
    trap = "the start time of a unit that RTC has stopped"
    yield ClearingScenario("commitment", "restart", "4.4.1.1", trap, case)

    turbine = block | {"qualified_gas_turbine": True, "minutes_in_state": 15}
    case = _over_time(edition, "rtc", [base, turbine], [90])
    trap = "the two hours that RTC assumes a qualified gas turbine to run"
    yield ClearingScenario("commitment", "qualified-turbine", "4.4.1.4", trap, case)


def _storage(edition: Edition, chance: Random) -> Iterator[ClearingScenario]:
    if not edition.has("storage"):
        return
    fleet = [_unit(chance, "BASE", 200, 5), _unit(chance, "PEAK", 300, 90, disqualified=True)]
    fleet[0]["disqualified"] = True
    bid = [{"up_to_mw": 0, "price": 15}, {"up_to_mw": 50, "price": 40}]
    store = _unit(chance, "STORE", 50, 0, kind="storage", minimum_mw=-50, energy_bid=bid)
    targets = {"NYCA": {"spinning": 80}}

    case = _alone(edition, "real_time", [*fleet, store], {"A": 100}, targets_mw=targets)
    trap = "the reserve that storage has by ceasing to withdraw"
    yield ClearingScenario("storage", "withdrawing", "15.4.3.1", trap, case)

    sun = _unit(chance, "SUN", 60, 0, disqualified=True)
    shared = store | {"co_located_with": "SUN", "injection_limit_mw": 70}
    case = _alone(edition, "real_time", [*fleet, sun, shared], {"A": 400}, targets_mw=targets)
    trap = "the limit of a site that storage shares"
    yield ClearingScenario("storage", "site-limit", "15.4.3.1", trap, case)

    limit = {"energy_capacity_mwh": 80, "energy_level_mwh": 10, "round_trip_efficiency": 0.8}
    case = _over_time(edition, "scuc", [*fleet, store | limit], [100, 100, 100, 350, 350, 350])
    trap = "the energy level, and the loss in a round trip"
    yield ClearingScenario("storage", "energy-level", "15.4.3.1", trap, case)

    case = _over_time(edition, "rtd", [*fleet, store | limit], [100] * 4, targets_mw=targets)
    trap = "reserve that the energy level must sustain for an hour"
    yield ClearingScenario("storage", "sustained-reserve", "15.4.3.1", trap, case)


def _wind(edition: Edition, chance: Random) -> Iterator[ClearingScenario]:
    steam = _unit(chance, "STEAM", 300, 30, minimum_mw=60, response_rate=4)
    wind = _unit(chance, "WIND", 150, -10, kind="wind", forecast_mw=80, availability_bids={})
    targets = {"NYCA": {"spinning": 60}}
    section = "17.1.2.1.2.1.2"

    case = _alone(edition, "real_time", [steam, wind], {"A": 200}, targets_mw=targets)
    trap = "wind, which keeps to its forecast and holds no reserve"
    yield ClearingScenario("wind", "forecast", section, trap, case)

    small = wind | {"name": "OLD", "uol_n_mw": 10, "forecast_mw": 7, "operating_by_2002": True}
    small["energy_bid"] = [{"up_to_mw": 10, "price": 5}]
    case = _alone(edition, "real_time", [steam, wind, small], {"A": 100})
    trap = "curtailing wind, except a small old plant"
    yield ClearingScenario("wind", "curtailed", section, trap, case)

    peak = _unit(chance, "PEAK", 200, 200)
    case = _over_time(edition, "rtd", [steam | {"metered_mw": 120}, wind, peak], [200] * 4)
    case = _changed(case, slice(2, None), "WIND", forecast_mw=10)
    trap = "a forecast that falls faster than the others can ramp"
    yield ClearingScenario("wind", "falling", section, trap, case)


def _demand(edition: Edition, chance: Random) -> Iterator[ClearingScenario]:
    """Demand that may spin, and demand with a local generator, which may not."""
    steam = _unit(chance, "STEAM", 300, 30, response_rate=2)
    plant = _unit(chance, "PLANT", 30, 400, kind="demand_side", response_rate=3, online=False)
    backed = plant | {"name": "BACKED", "local_generator": "conventional", "start_minutes": 10}
    trap = "which reserves a Demand Side Resource may supply"
    for market in ("day_ahead", "real_time"):
        for product, mw in (("spinning", 70), ("ten_minute", 65)):
            targets = {"NYCA": {product: mw}}
            case = _alone(edition, market, [steam, plant, backed], {"A": 200}, targets_mw=targets)
            name = f"{market}-{product}".replace("_", "-")
            yield ClearingScenario("demand", name, "15.4.1.2", trap, case)


def _dynamic(edition: Edition, chance: Random) -> Iterator[ClearingScenario]:
    if not edition.has("dynamic"):
        return
    bids = {"spinning": 2, "thirty_minute": 1}
    upstate = _unit(chance, "UPSTATE", 1000, 20, response_rate=20, availability_bids=bids)
    city = _unit(chance, "CITY", 200, 45, zone="J", response_rate=4, minimum_mw=50)
    turbine = _unit(chance, "TURBINE", 60, 150, zone="J", online=False, start_minutes=10)
    fleet = [upstate, city, turbine]

    for name, largest_mw in (("met", 120), ("short", 420)):
        contingencies = [largest_mw, largest_mw - 20]
        case = _alone(edition, "day_ahead", fleet, {"J": 600}, contingencies_mw=contingencies)
        trap = "the statewide requirements, which come from the largest contingencies"
        yield ClearingScenario("dynamic", f"contingencies-{name}", "15.4.1.1", trap, case)

    for name, limit_mw in (("met", 520), ("short", 380)):
        constraint = {"name": "CITY LIMIT", "region": "NYC", "product": "ten_minute"}
        flow = {"limit_mw": limit_mw, "flow_mw": 100, "shift_factors": {"J": -1}}
        more = {"contingencies_mw": [100, 80], "reserve_constraints": [constraint | flow]}
        case = _alone(edition, "day_ahead", fleet, {"J": 600}, **more)
        trap = "a locational reserve constraint, which moves the LBMP too"
        yield ClearingScenario("dynamic", f"constraint-{name}", "15.4.5.1", trap, case)


# Each function gets a seeded generator of its own, and yields scenarios whose `kind` is its key.
# It yields none for an edition that lacks what it tries.
NAMED: Mapping[str, Callable[[Edition, Random], Iterator[ClearingScenario]]] = {
    "rtd": _rtd,
    "commitment": _commitment,
    "storage": _storage,
    "wind": _wind,
    "demand": _demand,
    "dynamic": _dynamic,
}
