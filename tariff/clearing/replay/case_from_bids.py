"""A Day-Ahead case from NYISO's masked bids, and what must be assumed to make one."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from typing import Any

from attrs import evolve, frozen

from tariff.ground.clock import local
from tariff.ground.edition import Edition
from tariff.ground.errors import TariffError
from tariff.ground.market import FLEXIBLE, PRODUCTS
from tariff.ground.numbers import MW, ZERO, Factor, N, Share, rounded, total
from tariff.ground.values import FORMAT
from tariff.postings.bids import AVAILABILITY, MODES, POINTS, Bids
from tariff.postings.values import posted_values
from tariff.tables.parsing.instants import TIME

Bid = Mapping[str, Any]  # one row's numbers by name, with None for a blank
ByGenerator = dict[str, dict[int, Bid]]  # then by hour


MEANINGS = {
    "real_time_only": "wind and fixed units with only a real-time bid serve load too",
    "spinning_mw": "the statewide target",
    "ten_minute_mw": "the statewide target",
    "thirty_minute_mw": "the statewide target",
    "regulation_mw": "the target in every hour",
    "movement_multiplier": "for regulation bids",
    "response_percent": "of its UOL a minute, or a fifth of its regulation",
    "start_up_factor": "times its first start-up bid; none without ucdata",
    "minimum_times": "run and down times are as in ucdata",
    "starts_on_line": "all but block units were running, and are free to stop",
    "blocks": "a quick unit whose first step fills it is a Fixed Block Unit",
    "unbid_share": "of its UOL, for a flexible unit that bids no reserve",
}
_ONE, _REGULATION_MW = N(1), N(250)


@frozen(kw_only=True)
class Assumptions:
    """None stands for the value that NYISO usually posted on that day."""

    spinning_mw: MW | None = None
    ten_minute_mw: MW | None = None
    thirty_minute_mw: MW | None = None
    regulation_mw: MW = _REGULATION_MW
    movement_multiplier: Factor | None = None
    response_percent: Factor = _ONE
    start_up_factor: Factor = _ONE
    minimum_times: bool = True
    starts_on_line: bool = True
    blocks: bool = True
    real_time_only: bool = True
    unbid_share: Share = _ONE

    def on(self, day: date) -> "Assumptions":
        known = posted_values()
        usual = {f"{p}_mw": known.target("NYCA", p, day, day)[1] for p in PRODUCTS}
        usual["movement_multiplier"] = known.multipliers(day)[0]
        unset: dict[str, Any] = {k: v for k, v in usual.items() if getattr(self, k) is None}
        return evolve(self, **unset)


def by_generator(batches: Sequence[Bids]) -> ByGenerator:
    found: dict[str, dict[int, Bid]] = {}
    for bids in batches:
        table, columns = bids.table, {name: c.values() for name, c in bids.amounts.items()}
        for index, (name, time) in enumerate(table.frame.select("resource", TIME).rows()):
            bid = {key: own[index] for key, own in columns.items()}
            if found.setdefault(name, {}).setdefault(time, bid) != bid:
                raise TariffError(
                    f"{table.place(index)}: another row has another bid for that hour"
                )
            if bid["type"] not in MODES:
                raise TariffError(f"{table.place(index)}: its type code is not 3, 4, 5 or 6")
    return found


def with_real_time_only(day_ahead: ByGenerator, real_time: ByGenerator) -> ByGenerator:
    """Metered generation includes units that skip the Day-Ahead Market, as much of the wind does.

    In real time wind bids its nameplate. It is given the share of that which other wind bid
    Day-Ahead for the same hour.
    """
    found = {name: dict(own) for name, own in day_ahead.items()}
    for hour in {hour for own in real_time.values() for hour in own}:
        later = {name: own[hour] for name, own in real_time.items() if hour in own}
        earlier = {name: own[hour] for name, own in day_ahead.items() if hour in own}
        both = [name for name in later.keys() & earlier.keys() if _like_wind(earlier[name])]
        bid, whole = (total(bids[name]["uol_n_mw"] for name in both) for bids in (earlier, later))
        for name, own in sorted((n, own) for n, own in later.items() if n not in earlier):
            if MODES[own["type"]] == "self_committed_fixed":
                found.setdefault(name, {})[hour] = own
            elif _like_wind(own) and whole:
                mw = rounded(own["uol_n_mw"] * min(1, bid / whole), 1)
                found.setdefault(name, {})[hour] = {**own, "uol_n_mw": mw}
    return dict(sorted(found.items()))


def _like_wind(bid: Bid) -> bool:
    """Flexible, with no minimum, no reserve or regulation, and no price above zero."""
    plain = not bid["minimum_mw"] and all(bid[n] is None for n in (*AVAILABILITY, "regulation_mw"))
    free = bid["price_1"] is not None and bid["price_1"] <= 0
    return plain and free and MODES[bid["type"]] == "iso_committed_flexible"


def case_of(
    bids: ByGenerator,
    start_ups: Mapping[str, Bid],
    load: Mapping[int, N],
    assumed: Assumptions,
    edition: Edition,
) -> dict[str, Any]:
    targets = {product: getattr(assumed, f"{product}_mw") for product in PRODUCTS}
    offers = [
        dict(_offers(name, own, start_ups.get(name, {}), load, assumed))
        for name, own in bids.items()
    ]
    largest = [targets["ten_minute"], targets["thirty_minute"] - targets["ten_minute"]]
    return {
        "format": FORMAT,
        "description": "An approximation on one bus, from NYISO's masked bids.",
        "run": "scuc",
        "market": "day_ahead",
        **(
            {"contingencies_mw": largest}
            if edition.has("dynamic")
            else {"targets_mw": {"NYCA": targets}}
        ),
        "regulation_target_mw": assumed.regulation_mw,
        "movement_multiplier": assumed.movement_multiplier,
        "intervals": [
            {"time": local(hour), "load_mw": {"A": mw}, "resources": [own[hour] for own in offers]}
            for hour, mw in load.items()
        ],
    }


def _offers(
    name: str, bids: Mapping[int, Bid], start_up: Bid, hours: Iterable[int], assumed: Assumptions
) -> Iterator[tuple[int, dict[str, Any]]]:
    """In an hour with no bid, it has no capacity."""
    always: dict[str, Any] = {"name": name, "zone": "A"}
    always["start_up_bid"] = (
        max(ZERO, start_up.get("start_up_bid") or ZERO) * assumed.start_up_factor
    )
    for time in ("run", "down") if assumed.minimum_times else ():
        always[f"minimum_{time}_minutes"] = 60 * (start_up.get(f"{time}_hours") or ZERO)
    absent = {"uol_n_mw": ZERO, "response_rate": ZERO, "online": False, "disqualified": True}
    before: dict[str, bool] = {}
    for hour in hours:
        offer = _offer(bids[hour], assumed) if hour in bids else absent
        before = before or {"online": bool(offer["online"])}
        yield (
            hour,
            always | offer | (before if str(offer.get("bid_mode")).startswith("iso") else {}),
        )


def _offer(bid: Bid, assumed: Assumptions) -> dict[str, Any]:
    mode, regulation_mw = MODES[bid["type"]], bid["regulation_mw"] or ZERO
    synchronized = bid["thirty_minute_spinning"]
    prices = {
        "spinning": bid["spinning"],
        "ten_minute": bid["ten_minute"],
        "thirty_minute": bid["thirty_minute"] if synchronized is None else synchronized,
    }
    offered = {product: price for product, price in prices.items() if price is not None}
    limit = max(ZERO, bid["uol_n_mw"]) * (
        assumed.unbid_share if mode in FLEXIBLE and not offered else 1
    )
    minimum = min(max(ZERO, bid["minimum_mw"] or ZERO), limit)  # pumping is left to the load
    steps = [
        {"up_to_mw": bid[f"mw_{n}"], "price": bid[f"price_{n}"]}
        for n in POINTS
        if bid[f"mw_{n}"] is not None
    ]
    start = (
        10 if bid["ten_minute"] is not None else 30 if bid["thirty_minute"] is not None else None
    )
    block = bool(
        assumed.blocks
        and start
        and steps
        and steps[0]["up_to_mw"] >= limit
        and bid["spinning"] is None
    )
    online = assumed.starts_on_line and not block
    if mode.startswith("self"):
        quarters = [mw for n in range(1, 5) if (mw := bid[f"self_mw_{n}"]) is not None]
        own = max(ZERO, rounded(total(quarters) / len(quarters), 3)) if quarters else minimum
        minimum, online, block = (
            own if mode not in FLEXIBLE else max(own, minimum),
            own > 0 or not minimum,
            False,
        )
        limit = max(limit, minimum)
    offer = {
        "bid_mode": mode,
        "online": online,
        "fixed_block": block,
        "uol_n_mw": limit,
        "minimum_mw": minimum,
        "minimum_generation_bid": bid["minimum_cost"],
        "energy_bid": steps,
        "response_rate": max(limit * assumed.response_percent / 100, regulation_mw / 5),
        "start_minutes": start,
        "availability_bids": offered,
        "disqualified": not offered,  # it may be wind, or unable: either way its Bid stands
    }
    if regulation_mw and bid["regulation_bid"] is not None:
        prices = {
            "capacity_bid": bid["regulation_bid"],
            "movement_bid": bid["movement_bid"] or ZERO,
        }
        offer["regulation"] = {"mw": regulation_mw, **prices}
    return offer
