"""Made-up markets for a clearing engine, each built so that one part of the tariff sets a price."""

from collections.abc import Iterator
from itertools import pairwise
from random import Random
from typing import Any, NamedTuple

from tariff.ground.edition import Edition
from tariff.ground.market import PRODUCTS, REGION_ZONES, Region, zone_list
from tariff.ground.values import FORMAT
from tariff.reserves import scarcity_mapping
from tariff.reserves.curve_steps import takes_increment

Case = dict[str, Any]
_ZONES = "AFGJK"  # one in each location
_PARTS: dict[Region, list[str]] = {
    "NYCA": ["ABCDE", "AK"],
    "EAST": ["F", "FG"],
    "SENY": ["JK", "GHI"],
}


class Market(NamedTuple):
    kind: str
    name: str
    section: str
    trap: str
    case: Case


def markets(edition: Edition, seed: int) -> Iterator[Market]:
    chance = Random(f"{edition.name} {seed}")

    def case(market: str = "real_time", **fields: Any) -> Case:
        return {
            "format": FORMAT,
            "edition": edition.name,
            "market": market,
            **_fleet(chance, market),
            **fields,
        }

    for market in ("day_ahead", "real_time"):
        for number, mw in enumerate((150, 420), 1):
            targets = {"NYCA": dict(zip(PRODUCTS, (mw, mw + 130, mw + 330), strict=True))}
            targets |= {"EAST": {"spinning": mw - 60}, "LI": {"ten_minute": mw // 5}}
            own = case(market, targets_mw=targets, regulation_target_mw=45)
            name = f"{market.replace('_', '-')}-{number}"
            yield Market("ordinary", name, "15.4.5.1", "a limit, a bid or a price formula", own)
    for r in edition.requirements:
        curve = edition.curve(r.region, r.product)
        edges = [0, *sorted(int(step.short_mw) for step in curve.steps)]
        for short in [*((a + b) // 2 for a, b in pairwise(edges)), edges[-1] + 30]:
            own = case()
            most = most_reserve(own, REGION_ZONES[r.region], r.product)
            own["targets_mw"] = {r.region: {r.product: most + short}}
            trap = f"the demand curve of {r}, {short} MW short"
            yield Market("shortage", f"{r.shadow_price}-{short}", curve.section, trap, own)
        if takes_increment(r.region, r.product, edition):
            own = case(seny_increment_mw=200)
            own["targets_mw"] = {
                r.region: {r.product: most_reserve(own, REGION_ZONES[r.region], r.product) + 90}
            }
            yield Market("shortage", "increment", curve.section, "the SENY increment's step", own)
        if edition.has("supplemental"):
            own = case(supplemental_mw={r.region: {r.product: 100}})
            most = most_reserve(own, REGION_ZONES[r.region], r.product)
            own["targets_mw"] = {r.region: {r.product: most + 60}}
            trap = "the step for Supplemental Reserves"
            yield Market("shortage", f"{r.shadow_price}-supplemental", curve.section, trap, own)
    for emergency in (False, True):
        own = case(load_mw={"A": 700, "J": 1150}, emergency=emergency)
        own["targets_mw"] = {"NYCA": {"ten_minute": 500}}
        name = "emergency" if emergency else "normal"
        yield Market("limits", name, "15.4.3.1", "the choice of UOL_N or UOL_E", own)
    city = {"name": "CITY", "limit_mw": 230, "shift_factors": {"J": -1}}
    own = case(transmission_limits=[city], transmission_shortage_cost=4000)
    own["targets_mw"] = {"SENY": {"spinning": 130}}
    own["resources"][2 * _ZONES.index("J")]["energy_bid"] = [{"up_to_mw": 430, "price": 95}]
    yield Market("limits", "congestion", "17.1.1", "a binding transmission limit", own)
    for region in edition.reserves.regions:
        for zones in ["".join(sorted(REGION_ZONES[region])), *_PARTS.get(region, ())]:
            clause = scarcity_mapping(frozenset(zones), edition=edition).clause
            for word, short in (("short", 25), ("met", -15)):
                own = case(targets_mw={"NYCA": {"thirty_minute": 100}})
                own["scarcity"] = [
                    {
                        "zones": list(zones),
                        "requirement_mw": most_reserve(own, set(zones), PRODUCTS[-1]) + short,
                    }
                ]
                name = f"{zone_list(zones).replace(' ', '')}-{word}"
                yield Market(
                    "scarcity", name, clause, f"pricing an activation in {zone_list(zones)}", own
                )
    for short in (-20, 10, 50, 120):
        for market in ("day_ahead", "real_time"):
            own = case(market, regulation_target_mw=20 * len(_ZONES) + short)
            trap = "the regulation curve, or the marginal resource's movement bid"
            yield Market(
                "regulation", f"{market.replace('_', '-')}-{100 + short}", "15.3.7", trap, own
            )
    for market in ("day_ahead", "real_time"):
        own = case(market, targets_mw={"NYCA": {"spinning": 130}}, regulation_target_mw=30)
        twin = own["resources"][0]
        own["resources"] = [twin | {"name": f"TWIN {zone}", "zone": zone} for zone in _ZONES]
        yield Market(
            "ties", market.replace("_", "-"), "15.4.5.1", "sharing a margin among equal bids", own
        )


def _fleet(chance: Random, market: str) -> Case:
    """In each location a steam unit and an off-line turbine. Load leaves the cheapest unit full."""
    resources = []
    for zone in _ZONES:
        price = 20 + int(chance.random() * 4000) / 100
        steam = {
            "name": f"STEAM {zone}",
            "uol_n_mw": 400,
            "uol_e_mw": 430,
            "minimum_mw": 50,
            "response_rate": 4 + int(chance.random() * 4),
            "energy_bid": [
                {"up_to_mw": 250, "price": round(price, 2)},
                {"up_to_mw": 430, "price": round(price + 3, 2)},
            ],
            "regulation": {
                "mw": 20,
                "capacity_bid": 2 + int(chance.random() * 8),
                "movement_bid": (1 + int(chance.random() * 30)) / 100,
            },
        }
        quick = zone in "AJK"
        turbine = {
            "name": f"TURBINE {zone}",
            "uol_n_mw": 40,
            "uol_e_mw": 44,
            "online": False,
            "response_rate": 2,
            "start_minutes": 10 if quick else 30,
        }
        for unit, offered in ((steam, PRODUCTS[::2]), (turbine, [PRODUCTS[2 - quick]])):
            bids = {product: 1 + int(chance.random() * 500) / 100 for product in offered}
            bids = {product: round(bid, 2) for product, bid in bids.items()}
            resources.append(
                {**unit, "zone": zone}
                | ({"availability_bids": bids} if market == "day_ahead" else {})
            )
    return {"load_mw": {"A": 300, "J": 610}, "movement_multiplier": 13, "resources": resources}


def most_reserve(case: Case, zones: Any, product: str) -> int:
    """The reserve that these zones' units can hold: 10 or 30 minutes of ramp, or a quick start."""
    minutes = 30 if product == "thirty_minute" else 10
    return sum(
        unit["response_rate"] * minutes
        if unit.get("online", True)
        else unit["uol_n_mw"] * (product != "spinning" and unit["start_minutes"] <= minutes)
        for unit in case["resources"]
        if unit["zone"] in zones
    )
