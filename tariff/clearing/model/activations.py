"""Scarcity Reserve Requirements worked out from the activations (15.4.6.2)."""

from collections.abc import Callable, Sequence

from attrs import evolve

from tariff import energy, reserves
from tariff.clearing.case import Interval
from tariff.clearing.model.time_point import TimePoint
from tariff.clearing.model.unit import DispatchableUnit, Schedule
from tariff.energy.operation import Capability
from tariff.ground.edition import Edition
from tariff.ground.errors import TariffError
from tariff.ground.market import FLEXIBLE, PRODUCTS, Zone
from tariff.ground.numbers import ZERO, N, total
from tariff.reserves.scarcity import ScarcityRequirement


def with_scarcity(
    interval: Interval,
    edition: Edition,
    available_in: Callable[[frozenset[Zone]], N] | None = None,
) -> Interval:
    """The interval with each activation turned into a Scarcity Reserve Requirement.

    `available_in` gives a region's Available Operating Capacity, if an earlier run shows it.
    """
    if not interval.activations:
        return interval
    scarcity = list(interval.scarcity)
    for call in interval.activations:
        zones = frozenset(call.expected)
        if call.available_mw is not None:
            available_mw = call.available_mw
        elif available_in:
            available_mw = available_in(zones)
        else:
            raise TariffError("activations: give available_mw, as no earlier RTD run shows it")
        requirement_mw = reserves.scarcity_reserve_requirement(
            call.expected, available_mw, call.notified_zones, edition=edition
        )
        scarcity.append(ScarcityRequirement(zones, requirement_mw))
    return evolve(interval, scarcity=tuple(scarcity), activations=())


def available_capacity(
    point: TimePoint, schedules: Sequence[Schedule], zones: frozenset[Zone]
) -> N:
    """The Available Operating Capacity in these zones, once a time point has been dispatched."""
    suppliers = tuple(
        _capability(unit, schedule)
        for unit, schedule in zip(point.units, schedules, strict=True)
        if unit.offer.zone in zones
    )
    return energy.available_operating_capacity(suppliers, edition=point.edition)


def _capability(unit: DispatchableUnit, schedule: Schedule) -> Capability:
    offer = unit.offer
    scheduled_mw = schedule["energy"] + total(schedule[product] for product in PRODUCTS)
    return Capability(
        in_30_minutes_mw=_output_after(30, unit, schedule["energy"]),
        in_60_minutes_mw=_output_after(60, unit, schedule["energy"]),
        scheduled_mw=max(ZERO, scheduled_mw),
        eligible=offer.bid_mode in FLEXIBLE and offer.kind != "wind" and offer.in_nyca,
        has_energy_bid=bool(offer.energy_bid),
    )


def _output_after(minutes: int, unit: DispatchableUnit, energy_mw: N) -> N:
    """The most that it could give so many minutes from now."""
    offer = unit.offer
    if offer.online:
        return max(ZERO, min(unit.upper_limit_mw, energy_mw + offer.response_rate * minutes))
    starts_in_time = (offer.start_minutes or ZERO) <= minutes
    return unit.upper_limit_mw if starts_in_time else ZERO
