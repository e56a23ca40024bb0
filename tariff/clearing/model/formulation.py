"""The co-optimization of energy, regulation and reserves: a function for each family of rows."""

from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from math import inf
from typing import NamedTuple, TypeAlias

from tariff.clearing.model.coefficients import (
    UnitFloats,
    capacity_weights,
    room_weights,
    site_headroom,
)
from tariff.clearing.model.shared_constraint import SharedConstraint
from tariff.clearing.model.time_point import Ramp, ServiceAt, TimePoint
from tariff.clearing.model.unit import REGULATION, SERVICES, DispatchableUnit, Schedule, Service
from tariff.clearing.solver.linear_program import Program, Terms, rational
from tariff.ground.edition import Edition
from tariff.ground.numbers import ZERO, N

ServiceColumns: TypeAlias = dict[Service, int]  # the column of each service that a unit may supply


class UnitColumns(NamedTuple):
    """A unit at one time point, with its columns."""

    unit: DispatchableUnit
    columns: ServiceColumns


class SharedRows(NamedTuple):
    """The rows that one time point's units meet together."""

    balance: int
    imbalance: list[int]  # the columns for unserved load and excess energy, if those have a cost
    constraints: dict[SharedConstraint, int]
    shortages: dict[SharedConstraint, list[int]]  # the columns for falling short of each


def add_unit(
    program: Program,
    numbers: UnitFloats,
    edition: Edition,
    length: float = 1,
    paid: Mapping[Service, float] | None = None,
) -> ServiceColumns:
    """A unit's columns and its own limits.

    Its costs are net of what it is `paid`, and scaled by the time point's `length`. Each ancillary
    column is bounded by that service's maximum level (15.4.2.1).
    """
    paid = paid or {}
    energy = program.column(-paid.get("energy", 0) * length, numbers.low_mw, numbers.high_mw)
    add_energy_bid(program, numbers, energy, length)
    columns: ServiceColumns = {"energy": energy}
    for service, bid, most_mw in numbers.ancillary:
        columns[service] = program.column((bid - paid.get(service, 0)) * length, 0, most_mw)
    add_capacity_sum(program, numbers, columns, edition)
    add_room_to_regulate_down(program, numbers, columns)
    return columns


def add_energy_bid(program: Program, unit: UnitFloats, energy: int, length: float) -> None:
    """energy = minimum + the MW taken from each step of the bid (4.4.1.2.4)."""
    steps = program.columns([price * length for price in unit.step_prices], unit.step_bounds)
    program.equal({energy: 1.0, **dict.fromkeys(steps, -1.0)}, unit.minimum_mw)


def add_capacity_sum(
    program: Program, unit: UnitFloats, columns: ServiceColumns, edition: Edition
) -> None:
    """energy + regulation + reserves <= Upper Operating Limit (15.4.2.1, 15.4.3.1)."""
    program.at_most(capacity_used(columns, edition), unit.upper_limit_mw)


def capacity_used(columns: ServiceColumns, edition: Edition) -> dict[int, float]:
    """The left side of the capacity sum."""
    weights = capacity_weights(edition)
    return {column: weights[service] for service, column in columns.items()}


def add_room_to_regulate_down(
    program: Program, unit: UnitFloats, columns: ServiceColumns, on: int | None = None
) -> None:
    """energy - regulation >= minimum (15.3.1.2).

    In a commitment the minimum is multiplied by the column `on`, which is 0 or 1.
    """
    if REGULATION not in columns:
        return
    weights = room_weights()
    terms = {columns["energy"]: weights.energy, columns[REGULATION]: weights.regulation}
    floor = weights.floor * unit.floor_mw
    if on is None:
        program.at_least(terms, -floor)
    else:
        program.at_least(terms | {on: floor}, 0)


def add_shared_rows(
    program: Program, point: TimePoint, members: Sequence[UnitColumns], length: float
) -> SharedRows:
    """The load, the requirements, the flow limits and the limits of co-located sites."""
    columns_at: dict[ServiceAt, list[int]] = {}
    for unit, columns in members:
        for service, column in columns.items():
            columns_at.setdefault((unit.offer.zone, unit.offer.bus, service), []).append(column)
    imbalance = add_imbalance_columns(program, point, length)
    balance = add_load_balance(program, point, members, imbalance)
    rows = SharedRows(balance, list(imbalance), {}, {})
    for constraint in point.constraints:
        shortage = add_shortage_columns(program, constraint, length)
        included = rows.shortages[constraint.includes] if constraint.includes else []
        rows.shortages[constraint] = shortage
        rows.constraints[constraint] = add_shared_constraint(
            program, constraint, columns_at, included + shortage
        )
    add_site_limits(program, members, point.edition)
    return rows


def add_imbalance_columns(program: Program, point: TimePoint, length: float) -> dict[int, float]:
    """Unserved load and excess energy, each with its sign, if the case gives them a cost."""
    if point.interval.load_shortage_cost is None:
        return {}
    cost = float(point.interval.load_shortage_cost) * length
    unserved = program.column(cost, 0, float(point.load_mw))
    excess = program.column(cost, 0, inf)
    return {unserved: 1.0, excess: -1.0}


def add_load_balance(
    program: Program, point: TimePoint, members: Sequence[UnitColumns], imbalance: Terms
) -> int:
    """The sum of energy + unserved - excess = load (4.4.2.1, 17.1.3).

    Its shadow price is the reference price.
    """
    energy = {columns["energy"]: 1.0 for _, columns in members if "energy" in columns}
    return program.equal({**energy, **imbalance}, float(point.load_mw))


def add_shortage_columns(
    program: Program, constraint: SharedConstraint, length: float
) -> list[int]:
    """0 <= MW short on a step <= its width, at the step's price (15.4.7, 15.3.7, 17.1.4).

    A hard limit gets one column held at zero, which is freed only to explain an impossible case.
    """
    if constraint.is_hard:
        return [program.column(0, 0, 0)]
    return [
        program.column(float(price) * length, 0, inf if width_mw is None else float(width_mw))
        for width_mw, price in constraint.shortage_steps
    ]


def add_shared_constraint(
    program: Program,
    constraint: SharedConstraint,
    columns_at: Mapping[ServiceAt, list[int]],
    shortage: list[int],
) -> int:
    """The weighted sum of schedules + shortage >= target (15.4.1.1, 15.3.7, 17.1.1)."""
    terms: dict[int, float] = {}
    for at, columns in columns_at.items():
        if weight := constraint.float_weight(*at):
            terms |= dict.fromkeys(columns, weight)
    terms |= dict.fromkeys(shortage, 1.0)
    return program.at_least(terms, float(constraint.target_mw))


def add_site_limits(program: Program, members: Sequence[UnitColumns], edition: Edition) -> None:
    """For storage that shares a site with another generator (15.4.2.1):

    energy of both + the storage's regulation and reserves <= injection limit
    the storage's regulation - energy of both <= withdrawal limit
    """
    nothing = dict.fromkeys(SERVICES, ZERO)
    for storage, columns in members:
        if not storage.offer.co_located_with:
            continue
        # What one MW in each column would leave of each of the site's limits.
        left = {
            column: list(site_headroom(storage, nothing | {service: N(1)}, ZERO, edition))
            for service, column in columns.items()
        }
        for other in members:
            if other.unit.offer.name == storage.offer.co_located_with and "energy" in other.columns:
                left[other.columns["energy"]] = list(site_headroom(storage, nothing, N(1), edition))
        for index, limit_mw in enumerate(site_headroom(storage, nothing, ZERO, edition)):
            used = {column: float(limit_mw - left_mw[index]) for column, left_mw in left.items()}
            program.at_most(used, float(limit_mw))


def add_ramps(
    program: Program, ramps: Iterable[Ramp], columns: Sequence[Sequence[ServiceColumns]]
) -> None:
    """-down <= energy - energy at the point before <= up (17.1.2.1.2; the reading look-ahead).

    Reserve and regulation take none of this ramp: see the reading shared-ramp. `columns` is by time
    point, and then by unit.
    """
    for ramp in ramps:
        now = columns[ramp.point][ramp.unit]["energy"]
        before = columns[ramp.point - 1][ramp.unit]["energy"]
        program.between(-ramp.down_mw, {now: 1.0, before: -1.0}, ramp.up_mw)


def schedules_of(values: Sequence[float], units: Sequence[ServiceColumns]) -> list[Schedule]:
    """Each unit's schedule in fractions, from the values of a solved program's columns."""
    return [
        _schedule(
            *[values[columns[service]] if service in columns else 0.0 for service in SERVICES]
        )
        for columns in units
    ]


@lru_cache(1 << 14)
def _schedule(*mw: float) -> Schedule:
    """Equal schedules are one object, which saves work on them all through a series."""
    return dict(zip(SERVICES, map(rational, mw), strict=True))
