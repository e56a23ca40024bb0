"""The inputs that are always tried: each step's edge, each threshold, and either side of them."""

from collections.abc import Iterator
from fractions import Fraction
from functools import lru_cache
from itertools import product
from random import Random
from typing import Any, get_args

from tariff.catalog.rules import RULES
from tariff.energy.corrective import CamMode
from tariff.ground.edition import Edition
from tariff.ground.market import PRODUCTS, REGION_ZONES, ZONES, BidMode, Requirement
from tariff.ground.numbers import ZERO, N
from tariff.ground.rule import Rule
from tariff.ground.shapes import classify, members
from tariff.oracle.cases.random_inputs import REFUSED, Sampler, expected
from tariff.oracle.cases.usual_values import Input
from tariff.regulation.offers import regulation_steps
from tariff.reserves.curve_steps import takes_increment
from tariff.reserves.eligibility import Reserve

HAIR = Fraction(1, 1000)
_MINUTES = set(map(Fraction, (5, 10, 15, 30, 60)))  # times that a rule may name itself
_LARGE = Fraction(25681)  # past any cap that a program might assume


def edge_inputs(rule: Rule, edition: Edition) -> Iterator[Input]:
    return _SPECIAL.get(rule.name, _general)(rule, edition)


def seeded(rule: Rule, edition: Edition, count: int, seed: object = "") -> list[Input]:
    """Accepted inputs at random, the same for one seed on any machine."""
    random, found = Random(f"{rule.name}{seed}"), dict[str, Input]()
    for _ in range(12 * count):
        given = Sampler(lambda n: int(random.random() * n), edition).inputs(rule)
        if repr(given) not in found and expected(rule, edition, given) is not REFUSED:
            found[repr(given)] = given
            if len(found) == count:
                break
    return list(found.values())


@lru_cache(1024)
def answers(rule: Rule, edition: Edition) -> bool:
    """Whether an edition has a rule, and the numbers that it needs."""
    return rule.applies_to(edition) and bool(seeded(rule, edition, 1) or seeded(rule, edition, 12))


def _around(edge: N) -> tuple[N, N, N]:
    return edge - HAIR, edge, edge + HAIR


def _general(rule: Rule, edition: Edition) -> Iterator[Input]:
    shapes = {name: classify(member.kind) for name, member in members(rule).items()}
    for name, (shape, inner) in shapes.items():
        if shape == "optional" and classify(inner)[0] == "choice":
            shapes[name] = "choice", (None, *classify(inner)[1])
        elif name == "bus":
            shapes[name] = "choice", tuple(edition.energy.proxy_buses)
    choices = {name: inner for name, (shape, inner) in shapes.items() if shape == "choice"}
    numbers = {name: inner for name, (shape, inner) in shapes.items() if shape == "number"}
    bases = seeded(rule, edition, 6)
    combos = [dict(zip(choices, combo, strict=True)) for combo in product(*choices.values())]
    bases += [base | combo for base in bases[:1] for combo in combos[:: len(combos) // 16 + 1]]
    yield from bases
    yield from (base | {name: _LARGE} for base in bases[:1] for name in numbers)
    seen = set()  # each edge once for each combination of choices
    for base, (name, unit) in product(bases, numbers.items()):
        others = {base[n] for n, u in numbers.items() if u.name == unit.name and n in base}
        marks = _thresholds(edition, unit.name) if "edition" in rule.signature.parameters else set()
        marks = marks | _MINUTES if unit.name == "minutes" else marks
        for mark in sorted({ZERO, *others, *marks}):
            trio = [base | {name: value} for value in _around(mark)]
            edge = (name, mark if mark in marks else mark == 0, *map(base.get, choices))
            if edge not in seen and _bends(*(expected(rule, edition, given) for given in trio)):
                seen.add(edge)
                yield from trio


@lru_cache(256)
def _thresholds(edition: Edition, unit: str) -> set[N]:
    """The edition's own numbers in a unit."""
    return {
        getattr(part, name)
        for part in edition.parts.values()
        for name, member in members(type(part)).items()
        if classify(member.kind)[0] == "number" and classify(member.kind)[1].name == unit
    }


def _bends(before: Any, at: Any, after: Any) -> bool:
    """Whether three evenly spaced answers fail to lie on a line."""
    if all(isinstance(answer, dict) for answer in (before, at, after)):
        return any(_bends(before.get(key), at[key], after.get(key)) for key in at)
    if all(isinstance(answer, Fraction) for answer in (before, at, after)):
        return bool(at - before != after - at)
    return not before == at == after


def _situations(r: Requirement, edition: Edition) -> Iterator[Input]:
    """A curve as it is ordinarily, and with each kind of activation and each part of its target."""
    base: Input = {"region": r.region, "product": r.product, "target_mw": Fraction(2620)}
    parts: list[Input] = [{}]
    odd: Input = {"target_mw": Fraction(22755, 10)}
    if takes_increment(r.region, r.product, edition):
        parts.append({"seny_increment_mw": edition.seny_increment.limit_mw})
        odd["seny_increment_mw"] = edition.seny_increment.limit_mw / 4
    if edition.has("supplemental"):
        parts += [parts[-1] | {"supplemental_mw": Fraction(mw)} for mw in (100, 500)]
    own = sorted(REGION_ZONES[r.region])
    calls: list[list[tuple[list[Any], int]]] = [[], [(own, 380)]]
    rare: list[list[tuple[list[Any], int]]] = []
    if r.product == "thirty_minute":
        calls += [[(own[-2:], 380)], [(own, 380), (own[-1:], 70)], [(["A", "J", "K"], 380)]]
        rare += [[(own[:1], 120), (own[-1:], 70)], [(own[-1:], 0)]]
    for part, called in (*product(parts, calls), (odd, []), *product([odd], rare)):
        scarcity = [{"zones": zones, "requirement_mw": Fraction(mw)} for zones, mw in called]
        if len({repr(zones) for zones, _ in called}) == len(called):
            yield base | part | ({"scarcity": scarcity} if scarcity else {})


def _curves(rule: Rule, edition: Edition) -> Iterator[Input]:
    if rule.name.startswith("dynamic"):
        whole, mw = RULES["dynamic_demand_curve"], [Fraction(1310), Fraction(900), Fraction(1200)]
        situations = [
            {
                "contingencies_mw": mw,
                "forecast_load_mw": Fraction(load),
                "bid_load_mw": Fraction(20000),
            }
            | extra
            for load in (19000, 20400)
            for extra in ({}, {"scarcity_mw": Fraction(380)})
        ]
        situations.append(situations[0] | {"contingencies_mw": [mw[0], mw[0]]})
    else:
        whole = RULES["demand_curve"]
        situations = [given for r in edition.requirements for given in _situations(r, edition)]
    for given in situations:
        if rule is whole:
            yield given
        elif (steps := expected(whole, edition, given)) is not REFUSED:
            yield from (given | {"quantity_mw": q} for s in steps for q in _around(s["up_to_mw"]))


def _regulation_curve(rule: Rule, edition: Edition) -> Iterator[Input]:
    for target in (Fraction(275), Fraction(175)):
        for step in regulation_steps(target, edition):
            yield from ({"quantity_mw": q, "target_mw": target} for q in _around(step.up_to_mw))


def _prices(rule: Rule, edition: Edition) -> Iterator[Input]:
    """Each shadow price is its own power of two, so any wrong term shows."""
    powers = {r.shadow_price: Fraction(2**i) for i, r in enumerate(edition.requirements)}
    for zone in ZONES:
        base: Input = {"zone": zone, "shadow_prices": powers}
        yield from (base | {"product": each} for each in PRODUCTS)
        if "scarcity" in rule.inputs:
            regions = (["F"], ["G", "H"], ["J", "K"], ["A", "K"])
            called = [
                {"zones": zones, "shadow_price": Fraction(1, 2 ** (i + 1))}
                for i, zones in enumerate(regions)
            ]
            yield from (base | {"product": "thirty_minute", "scarcity": [one]} for one in called)
            yield from (base | {"product": each, "scarcity": called[:3]} for each in PRODUCTS[:2])


def _eligibility(rule: Rule, edition: Edition) -> Iterator[Input]:
    limits = edition.reserves.ten_minute_start, edition.reserves.thirty_minute_start
    usual = {"bid_mode": "iso_committed_flexible", "start_minutes": Fraction(5)}
    fields = members(members(rule)["resource"].kind)
    flags = [{name: not m.default} for name, m in fields.items() if isinstance(m.default, bool)]
    changes: list[Input] = [*flags, *({"bid_mode": mode} for mode in get_args(BidMode))]
    changes += [{"start_minutes": minutes} for limit in limits for minutes in _around(limit)]
    changes += [{"local_generator": each} for each in get_args(fields["local_generator"].kind)]
    for reserve, kind, online in product(
        get_args(Reserve), get_args(fields["kind"].kind), (True, False)
    ):
        base = {"kind": kind, "online": online, **usual}
        yield {"resource": base, "reserve": reserve}
        yield from ({"resource": base | change, "reserve": reserve} for change in changes)


def _supplemental_triggers(rule: Rule, edition: Edition) -> Iterator[Input]:
    text = edition.supplemental
    calm: Input = {"installed_mw": text.baseline_mw, "previous_installed_mw": text.baseline_mw}
    calm |= {"monthly_worst_under_forecast_mw": [], "more_state_changes": False}
    yield calm | {"more_state_changes": True}
    yield from (calm | {"installed_mw": mw} for mw in _around(text.baseline_mw + text.growth_mw))
    for mw, months in product(_around(text.large_error_mw), range(1, text.large_error_months + 1)):
        yield calm | {"monthly_worst_under_forecast_mw": [mw] * months + [ZERO, mw]}


def _bids(rule: Rule, edition: Edition) -> Iterator[Input]:
    """As many steps as a bid may have, and one either side."""
    for count in _around_count(edition.energy.bid_steps):
        yield {
            "bid": [{"up_to_mw": N(10 * n), "price": N(20 + n // 2)} for n in range(1, count + 1)]
        }


def _events(rule: Rule, edition: Edition) -> Iterator[Input]:
    for mode, count in product(
        get_args(CamMode), _around_count(edition.energy.supplemental_event_intervals)
    ):
        yield {"modes": [mode, *["normal"] * count]}


def _around_count(count: int) -> range:
    return range(count - 1, count + 2)


def _bid_ends(rule: Rule, edition: Edition) -> Iterator[Input]:
    """A bid that ends just where it is needed, and steps priced at the LBMP or at their limits."""
    yield from _general(rule, edition)
    if rule.name == "economic_operating_point":
        yield {
            "lbmp": N(30),
            "minimum_mw": N(50),
            "bid": [{"up_to_mw": N(50), "price": N(20)}],
            "scheduled_mw": N(60),
        }
        return
    for (rtd, agc), reference in product(((50, 80), (80, 50)), (-200, 300)):
        points = {"rtd_base_point_mw": N(rtd), "agc_base_point_mw": N(agc), "actual_mw": N(agc)}
        bid = [{"up_to_mw": N(80), "price": N(40), "reference_price": N(reference)}]
        yield {"kind": "generator", **points, "bid": bid, "lbmp": N(40), "seconds": N(300)}


_SPECIAL = {
    "energy_bid_well_formed": _bids,
    "supplemental_event_interval": _events,
    **dict.fromkeys(("economic_operating_point", "regulation_revenue_adjustment"), _bid_ends),
    **dict.fromkeys(("demand_curve", "demand_curve_price"), _curves),
    **dict.fromkeys(("dynamic_demand_curve", "dynamic_demand_curve_price"), _curves),
    **dict.fromkeys(("clearing_price", "scarcity_clearing_price", "settlement_price"), _prices),
    "regulation_demand_curve_price": _regulation_curve,
    "reserve_eligibility": _eligibility,
    "supplemental_review_triggered": _supplemental_triggers,
}
