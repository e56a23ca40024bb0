"""The co-optimization of energy, regulation and reserves: a function for each family of limits."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import pairwise
from math import inf
from typing import Any, NamedTuple

from tariff.clearing.model.requirements import Constraint
from tariff.clearing.model.time_point import Market, Place, Ramp
from tariff.clearing.model.unit import SERVICES, Schedule, Service, Unit
from tariff.clearing.solver.linear_program import Program, rational
from tariff.ground.edition import Edition
from tariff.ground.market import PRODUCTS
from tariff.ground.numbers import N
from tariff.reserves import capacity_headroom, csr_injection_headroom, csr_withdrawal_headroom

Columns = dict[Service, int]
Member = tuple[Unit, Columns]


class Floats(NamedTuple):
    """A unit's numbers as the solver takes them."""

    minimum: float
    low: float
    high: float
    upper_limit: float
    floor: float
    prices: list[float]
    widths: list[tuple[float, float]]  # the bounds of each step
    services: list[tuple[Service, float, float]]  # with each one's bid and most MW


@lru_cache(1 << 14)
def floats(unit: Unit) -> Floats:
    edges = [float(unit.minimum_mw), *(float(step.up_to_mw) for step in unit.steps)]
    low, high = map(float, unit.range_mw)
    return Floats(
        edges[0],
        low,
        high,
        float(unit.upper_limit_mw),
        float(unit.floor_mw),
        [float(step.price) for step in unit.steps],
        [(0, end - start) for start, end in pairwise(edges)],
        [(s, float(bid), float(unit.most_mw[s])) for s, bid in unit.bids.items()],
    )


@lru_cache(16)
def capacity_weights(edition: Edition) -> dict[Service, float]:
    """How much of the UOL one MW of each service takes, read off the rule."""
    none = {f"{service}_mw": 0 for service in SERVICES}
    used = {
        s: capacity_headroom(**none | {f"{s}_mw": 1}, upper_limit_mw=0, edition=edition)
        for s in SERVICES
    }
    return {service: -float(headroom) for service, headroom in used.items()}


def add_unit(
    program: Program,
    unit: Unit,
    weights: Mapping[Service, float],
    length: float = 1,
    paid: Mapping[Service, float] | None = None,
) -> Columns:
    """A unit's own columns and limits, with its costs net of what it is `paid`."""
    own, paid = floats(unit), paid or {}
    energy = program.column(-paid.get("energy", 0) * length, own.low, own.high)
    steps = program.several(
        own.prices if length == 1 else [p * length for p in own.prices], own.widths
    )
    program.row(own.minimum, own.minimum, {energy: 1.0, **dict.fromkeys(steps, -1.0)})
    columns: Columns = {"energy": energy}
    for service, bid, most in own.services:
        columns[service] = program.column((bid - paid.get(service, 0)) * length, 0, most)
    program.row(-inf, own.upper_limit, {c: weights[s] for s, c in columns.items()})
    if "regulation" in columns:
        program.row(own.floor, inf, {energy: 1.0, columns["regulation"]: -1.0})
    return columns


def site_headroom(storage: Unit, own: Schedule, other_mw: N, edition: Edition) -> Iterator[N]:
    """What each limit that co-located storage shares leaves over (15.4.2.1)."""
    offer, shared = storage.offer, (own["energy"], other_mw, own["regulation"])
    if offer.injection_limit_mw is not None:
        reserves = sum((own[product] for product in PRODUCTS), N())
        yield csr_injection_headroom(*shared, reserves, offer.injection_limit_mw, edition=edition)
    if offer.withdrawal_limit_mw is not None:
        yield csr_withdrawal_headroom(*shared, offer.withdrawal_limit_mw, edition=edition)


def add_sites(program: Program, members: Sequence[Member], edition: Edition) -> None:
    """The rules are linear, so each row is read off them one MW at a time."""
    none = dict.fromkeys(SERVICES, N())
    for unit, columns in (member for member in members if member[0].offer.co_located_with):
        others = [
            own["energy"]
            for u, own in members
            if u.offer.name == unit.offer.co_located_with and "energy" in own
        ]
        left = {
            c: [*site_headroom(unit, none | {s: N(1)}, N(), edition)] for s, c in columns.items()
        }
        left |= {c: [*site_headroom(unit, none, N(1), edition)] for c in others}
        for index, limit in enumerate(site_headroom(unit, none, N(), edition)):
            program.row(
                -inf, float(limit), {c: float(limit - own[index]) for c, own in left.items()}
            )


class Rows(NamedTuple):
    """What one time point's units meet together."""

    balance: int
    constraints: dict[Constraint, int]
    shortages: dict[Constraint, list[int]]


def add_requirements(
    program: Program, market: Market, members: Sequence[Member], length: float
) -> Rows:
    places: dict[Place, list[int]] = {}
    for unit, own in members:
        for service, column in own.items():
            places.setdefault((unit.offer.zone, unit.offer.bus, service), []).append(column)
    load = float(market.load_mw)
    found = Rows(
        program.row(load, load, {own["energy"]: 1.0 for _, own in members if "energy" in own}),
        {},
        {},
    )
    for constraint in market.constraints:
        steps = [
            (inf if mw is None else float(mw), float(price)) for mw, price in constraint.ladder
        ]
        short = [program.column(price * length, 0, mw) for mw, price in steps or [(0, 0)]]
        entries: dict[int, float] = {}
        for at, group in places.items():
            if weight := constraint.weight(*at):
                entries |= dict.fromkeys(group, float(weight))
        entries |= dict.fromkeys(
            found.shortages[constraint.includes] if constraint.includes else (), 1.0
        )
        found.shortages[constraint] = short
        found.constraints[constraint] = program.row(
            float(constraint.target_mw), inf, entries | dict.fromkeys(short, 1.0)
        )
    add_sites(program, members, market.edition)
    return found


def add_ramps(
    program: Program, ramps: Iterable[Ramp], columns: Sequence[Sequence[Columns]]
) -> None:
    for point, unit, down, up in ramps:
        now, before = (columns[at][unit]["energy"] for at in (point, point - 1))
        program.row(-down, up, {now: 1.0, before: -1.0})


@lru_cache(1 << 14)
def _schedule(*values: float) -> Schedule:
    return dict(zip(SERVICES, map(rational, values), strict=True))


def schedules_of(values: Sequence[Any], columns: Sequence[Columns]) -> list[Schedule]:
    return [_schedule(*[values[own[s]] if s in own else 0.0 for s in SERVICES]) for own in columns]
