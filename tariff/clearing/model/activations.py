"""Scarcity Reserve Requirements worked out from the activations (15.4.6.2)."""

from collections.abc import Callable, Sequence

from attrs import evolve

from tariff import energy, reserves
from tariff.clearing.case import Interval
from tariff.clearing.model.time_point import Market
from tariff.clearing.model.unit import Schedule, Unit
from tariff.energy.operation import Capability
from tariff.ground.edition import Edition
from tariff.ground.errors import TariffError
from tariff.ground.market import FLEXIBLE, PRODUCTS, Zone
from tariff.ground.numbers import ZERO, N, total
from tariff.reserves.scarcity import ScarcityRequirement


def with_scarcity(
    interval: Interval,
    edition: Edition,
    available: Callable[[frozenset[Zone], Edition], N | None] = lambda *_: None,
) -> Interval:
    """`available` gives a region's Available Operating Capacity, if an earlier run shows it."""
    found = []
    for call in interval.activations:
        zones = frozenset(call.expected)
        if (
            mw := available(zones, edition) if call.available_mw is None else call.available_mw
        ) is None:
            raise TariffError("activations: give available_mw, as no earlier RTD run shows it")
        needed = reserves.scarcity_reserve_requirement(
            call.expected, mw, call.notified_zones, edition=edition
        )
        found.append(ScarcityRequirement(zones, needed))
    return (
        evolve(interval, scarcity=(*interval.scarcity, *found), activations=())
        if found
        else interval
    )


def available_capacity(market: Market, schedules: Sequence[Schedule], zones: frozenset[Zone]) -> N:
    def reach(unit: Unit, mw: N, minutes: int) -> N:
        offer = unit.offer
        if offer.online:
            return max(ZERO, min(unit.upper_limit_mw, mw + offer.response_rate * minutes))
        return unit.upper_limit_mw * ((offer.start_minutes or ZERO) <= minutes)

    suppliers = tuple(
        Capability(
            reach(unit, own["energy"], 30),
            reach(unit, own["energy"], 60),
            max(ZERO, own["energy"] + total(own[product] for product in PRODUCTS)),
            unit.offer.bid_mode in FLEXIBLE and unit.offer.kind != "wind" and unit.offer.in_nyca,
            bool(unit.offer.energy_bid),
        )
        for unit, own in zip(market.units, schedules, strict=True)
        if unit.offer.zone in zones
    )
    return energy.available_operating_capacity(suppliers, edition=market.edition)
