"""The inputs that are always tried: each step's edge, each threshold, and either side of them."""

from collections.abc import Iterator
from fractions import Fraction
from functools import lru_cache
from itertools import product
from random import Random
from typing import Any, NamedTuple, get_args

from tariff.catalog.rules import RULES
from tariff.energy.corrective import CamMode
from tariff.ground.edition import Edition
from tariff.ground.market import PRODUCTS, REGION_ZONES, ZONES, BidMode, Requirement
from tariff.ground.numbers import ZERO, N, Unit
from tariff.ground.rule import Rule
from tariff.ground.shapes import classify, members
from tariff.oracle.cases.random_inputs import REFUSED, Sampler, expected
from tariff.oracle.cases.usual_values import Input, inside_of, shape_of
from tariff.regulation.offers import regulation_steps
from tariff.reserves.curve_steps import takes_increment
from tariff.reserves.eligibility import Reserve

HAIR = Fraction(1, 1000)
_MINUTES = set(map(Fraction, (5, 10, 15, 30, 60)))  # times that a rule may name itself
_LARGE = Fraction(25681)  # past any cap that a program might assume


class _ScarcityCall(NamedTuple):
    zones: list[Any]
    mw: int


def edge_inputs(rule: Rule, edition: Edition) -> Iterator[Input]:
    """Inputs on and beside a rule's edges. The rule may refuse some of them."""
    return _SPECIAL.get(rule.name, _general)(rule, edition)


def seeded(rule: Rule, edition: Edition, count: int, seed: object = "") -> list[Input]:
    """Accepted inputs at random, the same for one seed on any machine."""
    random = Random(f"{rule.name}{seed}")
    accepted: dict[str, Input] = {}
    for _ in range(12 * count):
        given = Sampler(lambda below: int(random.random() * below), edition).inputs(rule)
        if repr(given) not in accepted and expected(rule, edition, given) is not REFUSED:
            accepted[repr(given)] = given
            if len(accepted) == count:
                break
    return list(accepted.values())


@lru_cache(1024)
def answers(rule: Rule, edition: Edition) -> bool:
    """Whether an edition has a rule, and the numbers that it needs."""
    return rule.applies_to(edition) and bool(seeded(rule, edition, 1) or seeded(rule, edition, 12))


def _around(edge: N) -> tuple[N, N, N]:
    return edge - HAIR, edge, edge + HAIR


def _general(rule: Rule, edition: Edition) -> Iterator[Input]:
    """For any rule: a few inputs to start from, each number very large, and each bend."""
    choices = _choice_inputs(rule, edition)
    units = {
        name: inside_of(member.kind)
        for name, member in members(rule).items()
        if shape_of(member.kind) == "number"
    }
    bases = seeded(rule, edition, 6)
    if not bases:
        return
    first = bases[0]
    every_way = [dict(zip(choices, chosen, strict=True)) for chosen in product(*choices.values())]
    bases += [first | chosen for chosen in every_way[:: len(every_way) // 16 + 1]]
    yield from bases
    yield from (first | {name: _LARGE} for name in units)
    yield from _around_bends(rule, edition, bases, units, list(choices))


def _choice_inputs(rule: Rule, edition: Edition) -> dict[str, tuple[Any, ...]]:
    """The options of each input that is a choice."""
    choices = {}
    for name, member in members(rule).items():
        shape, inner = classify(member.kind)
        if shape == "optional" and shape_of(inner) == "choice":
            choices[name] = (None, *inside_of(inner))
        elif name == "bus":
            choices[name] = tuple(edition.energy.proxy_buses)
        elif shape == "choice":
            choices[name] = inner
    return choices


class _Edge(NamedTuple):
    """A place where an answer bends. Each is tried once for each combination of choices."""

    name: str  # of the input that is moved across it
    where: N | str  # a threshold; else "zero" or "another input"
    chosen: tuple[Any, ...]


def _around_bends(
    rule: Rule, edition: Edition, bases: list[Input], units: dict[str, Unit], choices: list[str]
) -> Iterator[Input]:
    """Move each number across zero, each threshold, and each other number of the same unit.

    Where the answer bends, give the input on that value and those just either side of it.
    """
    seen: set[_Edge] = set()
    for base, (name, unit) in product(bases, units.items()):
        thresholds = _thresholds(rule, edition, unit.name)
        of_same_unit = {
            base[other] for other in units if units[other].name == unit.name and other in base
        }
        chosen = tuple(base.get(choice) for choice in choices)
        for mark in sorted({ZERO, *of_same_unit, *thresholds}):
            kind = "zero" if mark == 0 else "another input"
            edge = _Edge(name, mark if mark in thresholds else kind, chosen)
            if edge in seen:
                continue
            trio = [base | {name: value} for value in _around(mark)]
            if _bends(*(expected(rule, edition, given) for given in trio)):
                seen.add(edge)
                yield from trio


def _thresholds(rule: Rule, edition: Edition, unit: str) -> set[N]:
    """The numbers in a unit that a rule may compare an input with."""
    thresholds: set[N] = set()
    if "edition" in rule.signature.parameters:
        thresholds |= _edition_numbers(edition, unit)
    if unit == "minutes":
        thresholds |= _MINUTES
    return thresholds


@lru_cache(256)
def _edition_numbers(edition: Edition, unit: str) -> set[N]:
    """The edition's own numbers in a unit."""
    return {
        getattr(part, name)
        for part in edition.parts.values()
        for name, member in members(type(part)).items()
        if shape_of(member.kind) == "number" and inside_of(member.kind).name == unit
    }


def _bends(before: Any, at: Any, after: Any) -> bool:
    """Whether three evenly spaced answers fail to lie on a line."""
    if all(isinstance(answer, dict) for answer in (before, at, after)):
        return any(_bends(before.get(key), at[key], after.get(key)) for key in at)
    if all(isinstance(answer, Fraction) for answer in (before, at, after)):
        return bool(at - before != after - at)
    return not before == at == after


def _situations(requirement: Requirement, edition: Edition) -> Iterator[Input]:
    """A curve as it is ordinarily, and with each kind of activation and each part of its target."""
    base: Input = {
        "region": requirement.region,
        "product": requirement.product,
        "target_mw": Fraction(2620),
    }
    target_parts: list[Input] = [{}]
    odd_target: Input = {"target_mw": Fraction(22755, 10)}
    if takes_increment(requirement.region, requirement.product, edition):
        target_parts.append({"seny_increment_mw": edition.seny_increment.limit_mw})
        odd_target["seny_increment_mw"] = edition.seny_increment.limit_mw / 4
    if edition.has("supplemental"):
        fullest = target_parts[-1]
        target_parts += [fullest | {"supplemental_mw": Fraction(mw)} for mw in (100, 500)]
    usual, rare = _activations(requirement)
    for target, calls in (*product(target_parts, usual), *product([odd_target], [[], *rare])):
        if len({tuple(call.zones) for call in calls}) < len(calls):
            continue  # a region of one zone has no part that differs from the whole
        given = base | target
        if calls:
            given["scarcity"] = [
                {"zones": call.zones, "requirement_mw": Fraction(call.mw)} for call in calls
            ]
        yield given


def _activations(
    requirement: Requirement,
) -> tuple[list[list[_ScarcityCall]], list[list[_ScarcityCall]]]:
    """The usual lists of calls, which are tried with every target, and the rare ones."""
    zones = sorted(REGION_ZONES[requirement.region])
    whole = _ScarcityCall(zones, 380)
    if requirement.product != "thirty_minute":
        return [[], [whole]], []
    last_zone = _ScarcityCall(zones[-1:], 70)
    usual = [
        [],
        [whole],
        [_ScarcityCall(zones[-2:], 380)],
        [whole, last_zone],
        [_ScarcityCall(["A", "J", "K"], 380)],
    ]
    rare = [[_ScarcityCall(zones[:1], 120), last_zone], [_ScarcityCall(zones[-1:], 0)]]
    return usual, rare


def _fixed_curves(edition: Edition) -> Iterator[Input]:
    for requirement in edition.requirements:
        yield from _situations(requirement, edition)


def _dynamic_curves() -> Iterator[Input]:
    """Forecast load below and above the bid load, without scarcity and with; then a tie."""
    base: Input = {
        "contingencies_mw": [Fraction(1310), Fraction(900), Fraction(1200)],
        "forecast_load_mw": Fraction(19000),
        "bid_load_mw": Fraction(20000),
    }
    for given in (base, base | {"forecast_load_mw": Fraction(20400)}):
        yield given
        yield given | {"scarcity_mw": Fraction(380)}
    yield base | {"contingencies_mw": [Fraction(1310), Fraction(1310)]}


def _curves(rule: Rule, edition: Edition) -> Iterator[Input]:
    """Each situation of a curve. A rule that prices one quantity gets each step's edge in it."""
    if rule.name.startswith("dynamic"):
        whole_curve = RULES["dynamic_demand_curve"]
        situations = _dynamic_curves()
    else:
        whole_curve = RULES["demand_curve"]
        situations = _fixed_curves(edition)
    if rule is whole_curve:
        yield from situations
        return
    for given in situations:
        steps = expected(whole_curve, edition, given)
        if steps is REFUSED:
            continue
        for step in steps:
            yield from (given | {"quantity_mw": mw} for mw in _around(step["up_to_mw"]))


def _regulation_curve(rule: Rule, edition: Edition) -> Iterator[Input]:
    """Each step's edge, for two targets."""
    for target in (Fraction(275), Fraction(175)):
        for step in regulation_steps(target, edition):
            yield from ({"quantity_mw": mw, "target_mw": target} for mw in _around(step.up_to_mw))


def _prices(rule: Rule, edition: Edition) -> Iterator[Input]:
    """Each shadow price is its own power of two, so any wrong term shows."""
    powers = {
        requirement.shadow_price: Fraction(2**index)
        for index, requirement in enumerate(edition.requirements)
    }
    calls = [
        {"zones": ["F"], "shadow_price": Fraction(1, 2)},
        {"zones": ["G", "H"], "shadow_price": Fraction(1, 4)},
        {"zones": ["J", "K"], "shadow_price": Fraction(1, 8)},
        {"zones": ["A", "K"], "shadow_price": Fraction(1, 16)},
    ]
    for zone in ZONES:
        base: Input = {"zone": zone, "shadow_prices": powers}
        yield from (base | {"product": name} for name in PRODUCTS)
        if "scarcity" in rule.inputs:
            for call in calls:
                yield base | {"product": "thirty_minute", "scarcity": [call]}
            for name in ("spinning", "ten_minute"):
                yield base | {"product": name, "scarcity": calls[:3]}


def _eligibility(rule: Rule, edition: Edition) -> Iterator[Input]:
    """A usual resource of each kind for each reserve, and then with one thing changed at a time."""
    fields = members(members(rule)["resource"].kind)
    changes: list[Input] = [
        {name: not field.default}
        for name, field in fields.items()
        if isinstance(field.default, bool)
    ]
    changes += [{"bid_mode": mode} for mode in get_args(BidMode)]
    for limit in (edition.reserves.ten_minute_start, edition.reserves.thirty_minute_start):
        changes += [{"start_minutes": minutes} for minutes in _around(limit)]
    changes += [{"local_generator": option} for option in get_args(fields["local_generator"].kind)]
    kinds = get_args(fields["kind"].kind)
    for reserve, kind, online in product(get_args(Reserve), kinds, (True, False)):
        usual = {
            "kind": kind,
            "online": online,
            "bid_mode": "iso_committed_flexible",
            "start_minutes": Fraction(5),
        }
        yield {"resource": usual, "reserve": reserve}
        yield from ({"resource": usual | change, "reserve": reserve} for change in changes)


def _supplemental_triggers(rule: Rule, edition: Edition) -> Iterator[Input]:
    """A year that triggers no review, with each of the three triggers at its edge in turn."""
    limits = edition.supplemental
    calm: Input = {
        "installed_mw": limits.baseline_mw,
        "previous_installed_mw": limits.baseline_mw,
        "monthly_worst_under_forecast_mw": [],
        "more_state_changes": False,
    }
    yield calm | {"more_state_changes": True}
    for mw in _around(limits.baseline_mw + limits.growth_mw):
        yield calm | {"installed_mw": mw}
    for mw in _around(limits.large_error_mw):
        for months in range(1, limits.large_error_months + 1):
            yield calm | {"monthly_worst_under_forecast_mw": [mw] * months + [ZERO, mw]}


def _bids(rule: Rule, edition: Edition) -> Iterator[Input]:
    """As many steps as a bid may have, and one either side."""
    for count in _around_count(edition.energy.bid_steps):
        yield {
            "bid": [{"up_to_mw": N(10 * n), "price": N(20 + n // 2)} for n in range(1, count + 1)]
        }


def _events(rule: Rule, edition: Edition) -> Iterator[Input]:
    """Each mode, followed by as many normal intervals as an event lasts, and one either side."""
    for mode in get_args(CamMode):
        for count in _around_count(edition.energy.supplemental_event_intervals):
            yield {"modes": [mode] + ["normal"] * count}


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
