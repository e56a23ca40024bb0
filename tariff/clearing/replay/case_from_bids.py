"""A Day-Ahead case from NYISO's masked bids. Offers are dicts here, as in a case file."""

from collections.abc import Iterable, Mapping
from typing import Any

from tariff.clearing.replay.assumptions import Assumptions
from tariff.clearing.replay.masked_bids import REGULATION_MINUTES, DayOfBids, MaskedBid
from tariff.ground.clock import local
from tariff.ground.edition import Edition
from tariff.ground.market import FLEXIBLE, ISO_COMMITTED, PRODUCTS
from tariff.ground.numbers import ZERO, N, rounded, total
from tariff.ground.values import FORMAT
from tariff.postings.bids import MODES, POINTS

_NO_BID = {"uol_n_mw": ZERO, "response_rate": ZERO, "online": False, "disqualified": True}


def case_of(
    day: DayOfBids, load_mw: Mapping[int, N], assumed: Assumptions, edition: Edition
) -> dict[str, Any]:
    """An SCUC case on one bus. `load_mw` is by the hour's start."""
    offers = [
        _offers_by_hour(name, bids, day.start_ups.get(name, {}), load_mw, assumed)
        for name, bids in day.bids.items()
    ]
    intervals = [
        {"time": local(hour), "load_mw": {"A": mw}, "resources": [each[hour] for each in offers]}
        for hour, mw in load_mw.items()
    ]
    return {
        "format": FORMAT,
        "description": "An approximation on one bus, from NYISO's masked bids.",
        "run": "scuc",
        "market": "day_ahead",
        **_reserve_targets(assumed, edition),
        "regulation_target_mw": assumed.regulation_mw,
        "movement_multiplier": assumed.movement_multiplier,
        "intervals": intervals,
    }


def _reserve_targets(assumed: Assumptions, edition: Edition) -> dict[str, Any]:
    """Dynamic Reserves is given the two contingencies that would lead to the same targets."""
    targets = {product: getattr(assumed, f"{product}_mw") for product in PRODUCTS}
    if not edition.has("dynamic"):
        return {"targets_mw": {"NYCA": targets}}
    largest_mw = targets["ten_minute"]
    return {"contingencies_mw": [largest_mw, targets["thirty_minute"] - largest_mw]}


def _offers_by_hour(
    name: str,
    bids: Mapping[int, MaskedBid],
    start_up: MaskedBid,
    hours: Iterable[int],
    assumed: Assumptions,
) -> dict[int, dict[str, Any]]:
    """One generator's offers. In an hour with no bid, it has no capacity."""
    start_up_bid = max(ZERO, start_up.get("start_up_bid") or ZERO) * assumed.start_up_factor
    all_day = {"name": name, "zone": "A", "start_up_bid": start_up_bid}
    if assumed.minimum_times:
        all_day["minimum_run_minutes"] = 60 * (start_up.get("run_hours") or ZERO)
        all_day["minimum_down_minutes"] = 60 * (start_up.get("down_hours") or ZERO)
    offers = {
        hour: all_day | (_offer(bids[hour], assumed) if hour in bids else _NO_BID) for hour in hours
    }
    # Where the ISO commits it, `online` is its state before the day, and so is one for all hours.
    was_online = next(iter(offers.values()))["online"]
    for offer in offers.values():
        if offer.get("bid_mode") in ISO_COMMITTED:
            offer["online"] = was_online
    return offers


def _offer(bid: MaskedBid, assumed: Assumptions) -> dict[str, Any]:
    mode = MODES[bid["type"]]
    reserve_bids = _availability_bids(bid)
    limit_mw = max(ZERO, bid["uol_n_mw"])
    if mode in FLEXIBLE and not reserve_bids:
        limit_mw *= assumed.unbid_share
    minimum_mw = min(max(ZERO, bid["minimum_mw"] or ZERO), limit_mw)  # pumping is left to the load
    steps = [
        {"up_to_mw": bid[f"mw_{n}"], "price": bid[f"price_{n}"]}
        for n in POINTS
        if bid[f"mw_{n}"] is not None
    ]
    if mode in ISO_COMMITTED:
        one_step = bool(steps) and steps[0]["up_to_mw"] >= limit_mw
        quick = _start_minutes(bid) is not None and bid["spinning"] is None
        is_block = assumed.blocks and one_step and quick
        online = assumed.starts_on_line and not is_block
    else:
        committed_mw = _self_committed_mw(bid, minimum_mw)
        is_block = False
        online = committed_mw > 0 or not minimum_mw
        minimum_mw = max(committed_mw, minimum_mw) if mode in FLEXIBLE else committed_mw
        limit_mw = max(limit_mw, minimum_mw)
    regulation_mw = bid["regulation_mw"] or ZERO
    usual_rate = limit_mw * (assumed.response_percent or ZERO) / 100
    offer = {
        "bid_mode": mode,
        "online": online,
        "fixed_block": is_block,
        "uol_n_mw": limit_mw,
        "minimum_mw": minimum_mw,
        "minimum_generation_bid": bid["minimum_cost"],
        "energy_bid": steps,
        "response_rate": max(usual_rate, regulation_mw / REGULATION_MINUTES),
        "start_minutes": _start_minutes(bid),
        "availability_bids": reserve_bids,
        "disqualified": not reserve_bids,  # it may be wind, or unable: either way its Bid stands
    }
    if regulation_mw and bid["regulation_bid"] is not None:
        offer["regulation"] = {
            "mw": regulation_mw,
            "capacity_bid": bid["regulation_bid"],
            "movement_bid": bid["movement_bid"] or ZERO,
        }
    return offer


def _availability_bids(bid: MaskedBid) -> dict[str, N]:
    """Of two prices for 30-minute reserve, the synchronized one is taken."""
    synchronized = bid["thirty_minute_spinning"]
    prices = {
        "spinning": bid["spinning"],
        "ten_minute": bid["ten_minute"],
        "thirty_minute": bid["thirty_minute"] if synchronized is None else synchronized,
    }
    return {product: price for product, price in prices.items() if price is not None}


def _start_minutes(bid: MaskedBid) -> int | None:
    """The files give no start time, but a bid for non-synchronized reserve implies one."""
    if bid["ten_minute"] is not None:
        return 10
    return 30 if bid["thirty_minute"] is not None else None


def _self_committed_mw(bid: MaskedBid, minimum_mw: N) -> N:
    """The average of the quarter hours that it gives; its minimum if it gives none."""
    quarters_mw = [mw for n in (1, 2, 3, 4) if (mw := bid[f"self_mw_{n}"]) is not None]
    if not quarters_mw:
        return minimum_mw
    return max(ZERO, rounded(total(quarters_mw) / len(quarters_mw), 3))
