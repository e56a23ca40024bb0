"""Limits on flows: transmission limits, and the locational constraints of Dynamic Reserves.

Each is turned around to look like a requirement: the relief that schedules give must reach the MW
by which the flow would pass its limit with nothing scheduled.
"""

from collections.abc import Sequence
from functools import cache, partial

from attrs import evolve

from tariff import reserves
from tariff.clearing.case import FlowLimit, Interval, ReserveFlowLimit
from tariff.clearing.model.shared_constraint import SharedConstraint, ShortagePrice, shortage_steps
from tariff.clearing.model.unit import Service
from tariff.ground.edition import Edition
from tariff.ground.market import PRODUCTS, Zone
from tariff.ground.numbers import ZERO, N, total
from tariff.reserves.curve_steps import all_steps, takes_increment
from tariff.reserves.locations import product_meets


def transmission_limits(interval: Interval) -> list[SharedConstraint]:
    """Each may be overloaded at the Transmission Shortage Cost, if the case gives one (17.1.4)."""
    cost = interval.transmission_shortage_cost
    steps = () if cost is None else (ShortagePrice(None, cost),)
    return [
        SharedConstraint(
            name=limit.name,
            label=limit.name,
            section="17.1.1",
            target_mw=_flow_from_load(limit, interval) - limit.limit_mw,
            weight=cache(partial(_relief, limit)),
            shortage_steps=steps,
            limit_mw=limit.limit_mw,
        )
        for limit in interval.transmission_limits
    ]


def reserve_constraints(
    interval: Interval, scarcity: Sequence[SharedConstraint], edition: Edition
) -> list[SharedConstraint]:
    """Each on its area's curve of 15.4.7.2: see the reading dynamic-constraints.

    When a whole area is called, its tightest 30-minute constraint includes that area's `scarcity`
    constraint, so that a MW short is paid for once: see the reading dynamic-scarcity.
    """
    limits = interval.reserve_constraints
    constraints = [_reserve_constraint(limit, interval, edition) for limit in limits]
    not_yet_included = {constraint.name: constraint for constraint in scarcity}
    tightest_first = sorted(range(len(limits)), key=lambda index: -constraints[index].target_mw)
    for index in tightest_first:
        requirement = edition.requirement(limits[index].region, limits[index].product)
        included = not_yet_included.pop(requirement.shadow_price, None)
        constraints[index] = evolve(constraints[index], includes=included)
    return constraints


def _reserve_constraint(
    limit: ReserveFlowLimit, interval: Interval, edition: Edition
) -> SharedConstraint:
    flow_mw = _flow_from_load(limit, interval)
    increment_mw = ZERO
    if takes_increment(limit.region, limit.product, edition):
        increment_mw = interval.seny_increment_mw
    # The curve's target is the relief needed without scarcity, which the curve itself then adds.
    ordinary_target_mw = max(flow_mw - limit.limit_mw, increment_mw)
    curve = all_steps(
        limit.region,
        limit.product,
        target_mw=ordinary_target_mw,
        supplemental_mw=ZERO,
        increment_mw=increment_mw,
        scarcity=interval.scarcity,
        edition=edition,
    )
    limit_mw = reserves.reserve_constraint_limit(
        limit.region, limit.product, limit.limit_mw, interval.scarcity, edition=edition
    )
    readings = ["dynamic-constraints"]
    if interval.scarcity:
        readings.append("dynamic-scarcity")
    return SharedConstraint(
        name=limit.name,
        label=limit.name,
        section=edition.curve(limit.region, limit.product).section,
        target_mw=flow_mw - limit_mw,
        weight=cache(partial(_relief, limit)),
        shortage_steps=shortage_steps(limit.name, curve),
        limit_mw=limit_mw,
        readings=tuple(readings),
    )


def _flow_from_load(limit: FlowLimit, interval: Interval) -> N:
    """The flow with the load withdrawn and nothing scheduled."""
    return limit.flow_mw - total(limit.factor(zone) * mw for zone, mw in interval.load_mw.items())


def _relief(limit: FlowLimit, zone: Zone, bus: str | None, service: Service) -> N:
    """What one MW takes off the flow. A reserve constraint also counts reserve that can meet it."""
    responds = (
        isinstance(limit, ReserveFlowLimit)
        and service in PRODUCTS
        and product_meets(service, limit.product)
    )
    return -limit.factor(zone, bus) if service == "energy" or responds else ZERO
