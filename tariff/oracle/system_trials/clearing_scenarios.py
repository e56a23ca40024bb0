"""Made-up markets for a clearing engine, each built so that one part of the tariff sets a price.

The bids are drawn from one seeded generator, so the order in which cases are built matters.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from random import Random
from typing import Any, NamedTuple

from attrs import frozen

from tariff.ground.edition import Edition
from tariff.ground.market import REGION_ZONES, Market, Product, Region, Requirement, zone_list
from tariff.ground.values import FORMAT
from tariff.reserves import scarcity_mapping
from tariff.reserves.curve_steps import takes_increment

CaseDocument = dict[str, Any]  # a case for `tariff clear`, as its JSON is read
DEFAULT_KINDS = ("ordinary", "shortage", "limits", "scarcity", "regulation", "ties")
_ZONES = "AFGJK"  # one in each location
_REGULATION_MW = 20  # of each steam unit
_MARKET_NAMES: dict[Market, str] = {"day_ahead": "day-ahead", "real_time": "real-time"}
_PARTS: dict[Region, list[str]] = {  # sets of zones that are only part of a region
    "NYCA": ["ABCDE", "AK"],
    "EAST": ["F", "FG"],
    "SENY": ["JK", "GHI"],
}


class ClearingScenario(NamedTuple):
    """One case to clear, with the part of the tariff that it tries."""

    kind: str  # scenarios of one kind are reported together
    name: str
    section: str
    trap: str  # what an engine that fails it has probably got wrong
    case: CaseDocument


def clearing_scenarios(edition: Edition, seed: int) -> Iterator[ClearingScenario]:
    """An edition's default scenarios. The seed varies the bids and the response rates."""
    cases = _CaseMaker(edition, Random(f"{edition.name} {seed}"))
    yield from _ordinary(cases)
    for requirement in edition.requirements:
        yield from _shortages(cases, requirement)
    yield from _upper_limits(cases)
    yield _congestion(cases)
    for region in edition.reserves.regions:
        yield from _scarcity(cases, region)
    yield from _regulation(cases)
    yield from _ties(cases)


@frozen
class _CaseMaker:
    """Makes cases that all have the same units and load, with fresh bids in each."""

    edition: Edition
    chance: Random

    def new(self, market: Market = "real_time", **fields: Any) -> CaseDocument:
        """In each location a steam unit and an off-line turbine. Load fills the cheapest unit."""
        resources = []
        for zone in _ZONES:
            resources.append(self._steam_unit(zone, market))
            resources.append(self._turbine(zone, market))
        return {
            "format": FORMAT,
            "edition": self.edition.name,
            "market": market,
            "load_mw": {"A": 300, "J": 610},
            "movement_multiplier": 13,
            "resources": resources,
            **fields,
        }

    def _steam_unit(self, zone: str, market: Market) -> dict[str, Any]:
        price = 20 + self._below(4000) / 100
        unit = {
            "name": f"STEAM {zone}",
            "uol_n_mw": 400,
            "uol_e_mw": 430,
            "minimum_mw": 50,
            "response_rate": 4 + self._below(4),
            "energy_bid": [
                {"up_to_mw": 250, "price": round(price, 2)},
                {"up_to_mw": 430, "price": round(price + 3, 2)},
            ],
            "regulation": {
                "mw": _REGULATION_MW,
                "capacity_bid": 2 + self._below(8),
                "movement_bid": (1 + self._below(30)) / 100,
            },
            "zone": zone,
        }
        return unit | self._availability_bids(("spinning", "thirty_minute"), market)

    def _turbine(self, zone: str, market: Market) -> dict[str, Any]:
        quick = zone in "AJK"
        unit = {
            "name": f"TURBINE {zone}",
            "uol_n_mw": 40,
            "uol_e_mw": 44,
            "online": False,
            "response_rate": 2,
            "start_minutes": 10 if quick else 30,
            "zone": zone,
        }
        product: Product = "ten_minute" if quick else "thirty_minute"
        return unit | self._availability_bids([product], market)

    def _availability_bids(self, products: Sequence[Product], market: Market) -> dict[str, Any]:
        """Only Day-Ahead has them, but both markets draw them, to keep the seeded order."""
        bids = {product: round(1 + self._below(500) / 100, 2) for product in products}
        return {"availability_bids": bids} if market == "day_ahead" else {}

    def _below(self, count: int) -> int:
        return int(self.chance.random() * count)


def _ordinary(cases: _CaseMaker) -> Iterator[ClearingScenario]:
    """Targets in three regions, low and then high, in each market."""
    trap = "a limit, a bid or a price formula"
    for market, market_name in _MARKET_NAMES.items():
        for number, mw in enumerate((150, 420), 1):
            targets = {
                "NYCA": {"spinning": mw, "ten_minute": mw + 130, "thirty_minute": mw + 330},
                "EAST": {"spinning": mw - 60},
                "LI": {"ten_minute": mw // 5},
            }
            case = cases.new(market, targets_mw=targets, regulation_target_mw=45)
            yield ClearingScenario("ordinary", f"{market_name}-{number}", "15.4.5.1", trap, case)


def _shortages(cases: _CaseMaker, requirement: Requirement) -> Iterator[ClearingScenario]:
    """One requirement, short by enough to land on each step of its demand curve in turn."""
    region = requirement.region
    product = requirement.product
    curve = cases.edition.curve(region, product)

    def short_by(mw: int, **fields: Any) -> CaseDocument:
        case = cases.new(**fields)
        most = most_reserve(case, REGION_ZONES[region], product)
        case["targets_mw"] = {region: {product: most + mw}}
        return case

    edges = [0, *sorted(int(step.short_mw) for step in curve.steps)]
    middles = [(low + high) // 2 for low, high in pairwise(edges)]
    for mw in [*middles, edges[-1] + 30]:
        name = f"{requirement.shadow_price}-{mw}"
        trap = f"the demand curve of {requirement}, {mw} MW short"
        yield ClearingScenario("shortage", name, curve.section, trap, short_by(mw))
    if takes_increment(region, product, cases.edition):
        case = short_by(90, seny_increment_mw=200)
        trap = "the SENY increment's step"
        yield ClearingScenario("shortage", "increment", curve.section, trap, case)
    if cases.edition.has("supplemental"):
        case = short_by(60, supplemental_mw={region: {product: 100}})
        name = f"{requirement.shadow_price}-supplemental"
        trap = "the step for Supplemental Reserves"
        yield ClearingScenario("shortage", name, curve.section, trap, case)


def _upper_limits(cases: _CaseMaker) -> Iterator[ClearingScenario]:
    """Load so high that it matters which upper operating limit holds."""
    for name, emergency in (("normal", False), ("emergency", True)):
        case = cases.new(
            load_mw={"A": 700, "J": 1150},
            emergency=emergency,
            targets_mw={"NYCA": {"ten_minute": 500}},
        )
        yield ClearingScenario("limits", name, "15.4.3.1", "the choice of UOL_N or UOL_E", case)


def _congestion(cases: _CaseMaker) -> ClearingScenario:
    """A limit on what can flow into the city, whose own steam unit is dear."""
    case = cases.new(
        transmission_limits=[{"name": "CITY", "limit_mw": 230, "shift_factors": {"J": -1}}],
        transmission_shortage_cost=4000,
        targets_mw={"SENY": {"spinning": 130}},
    )
    city_unit = next(unit for unit in case["resources"] if unit["name"] == "STEAM J")
    city_unit["energy_bid"] = [{"up_to_mw": 430, "price": 95}]
    return ClearingScenario("limits", "congestion", "17.1.1", "a binding transmission limit", case)


def _scarcity(cases: _CaseMaker, region: Region) -> Iterator[ClearingScenario]:
    """An activation in a whole region and in parts of it, each once short and once met."""
    whole = "".join(sorted(REGION_ZONES[region]))
    for zones in [whole, *_PARTS.get(region, ())]:
        clause = scarcity_mapping(frozenset(zones), edition=cases.edition).clause
        listed = zone_list(zones)
        trap = f"pricing an activation in {listed}"
        for outcome, short_mw in (("short", 25), ("met", -15)):
            case = cases.new(targets_mw={"NYCA": {"thirty_minute": 100}})
            most = most_reserve(case, set(zones), "thirty_minute")
            case["scarcity"] = [{"zones": list(zones), "requirement_mw": most + short_mw}]
            name = f"{listed.replace(' ', '')}-{outcome}"
            yield ClearingScenario("scarcity", name, clause, trap, case)


def _regulation(cases: _CaseMaker) -> Iterator[ClearingScenario]:
    """A regulation target that can be met, and three that fall ever further short."""
    trap = "the regulation curve, or the marginal resource's movement bid"
    for short_mw in (-20, 10, 50, 120):
        target = _REGULATION_MW * len(_ZONES) + short_mw
        for market, market_name in _MARKET_NAMES.items():
            case = cases.new(market, regulation_target_mw=target)
            yield ClearingScenario("regulation", f"{market_name}-{target}", "15.3.7", trap, case)


def _ties(cases: _CaseMaker) -> Iterator[ClearingScenario]:
    """The same unit in every location, so that many schedules are equally cheap."""
    trap = "sharing a margin among equal bids"
    for market, market_name in _MARKET_NAMES.items():
        case = cases.new(market, targets_mw={"NYCA": {"spinning": 130}}, regulation_target_mw=30)
        twin = case["resources"][0]
        case["resources"] = [twin | {"name": f"TWIN {zone}", "zone": zone} for zone in _ZONES]
        yield ClearingScenario("ties", market_name, "15.4.5.1", trap, case)


def most_reserve(case: CaseDocument, zones: Any, product: str) -> int:
    """The reserve that these zones' units can hold: 10 or 30 minutes of ramp, or a quick start."""
    minutes = 30 if product == "thirty_minute" else 10
    total = 0
    for unit in case["resources"]:
        if unit["zone"] not in zones:
            continue
        if unit.get("online", True):
            total += unit["response_rate"] * minutes
        elif product != "spinning" and unit.get("start_minutes", 0) <= minutes:
            total += unit["uol_n_mw"]
    return total
