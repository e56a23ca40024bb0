"""The LBMP at a bus and in a zone (17.1.1, 17.1.4, 17.1.5)."""

from collections.abc import Mapping
from typing import Literal

from attrs import frozen

from tariff.ground.edition import Edition
from tariff.ground.errors import TariffError
from tariff.ground.numbers import (
    MW,
    Days,
    Factor,
    Price,
    SignedFactor,
    SignedPrice,
    least,
    require,
    total,
)
from tariff.ground.rule import rule


@frozen
class Constraint:
    """A transmission constraint, seen from one bus."""

    shift_factor: SignedFactor
    shadow_price: Price


@frozen
class Lbmp:
    """An LBMP and its components. Congestion has the tariff's sign: the three add up."""

    lbmp: SignedPrice
    reference: SignedPrice
    losses: SignedPrice
    congestion: SignedPrice


@frozen
class LoadBus:
    """A load bus's MW and its two locational components."""

    load_mw: MW
    losses: SignedPrice
    congestion: SignedPrice


@rule("17.1.1", needs="energy")
def delivery_factor(incremental_losses: SignedFactor) -> SignedFactor:
    """The part of one more MW injected at a bus that reaches the Reference Bus."""
    return 1 - incremental_losses


@rule("17.1.1", needs="energy")
def losses_component(reference_price: SignedPrice, delivery_factor: Factor) -> SignedPrice:
    """The marginal cost of losses at a bus, relative to the Reference Bus."""
    return (delivery_factor - 1) * reference_price


@rule("17.1.1", "17.1.4", needs="energy")
def congestion_component(
    constraints: tuple[Constraint, ...], transmission_shortage_cost: Price
) -> SignedPrice:
    """The marginal cost of congestion, each shadow price held to the shortage cost."""
    return -total(
        c.shift_factor * least(c.shadow_price, transmission_shortage_cost) for c in constraints
    )


@rule("17.1.1", needs="energy")
def bus_lbmp(
    reference_price: SignedPrice,
    delivery_factor: Factor,
    constraints: tuple[Constraint, ...],
    transmission_shortage_cost: Price,
) -> Lbmp:
    """The price at the Reference Bus, plus losses and congestion."""
    losses = losses_component(reference_price, delivery_factor)
    congestion = congestion_component(constraints, transmission_shortage_cost)
    return Lbmp(reference_price + losses + congestion, reference_price, losses, congestion)


@rule("17.1.5", reading="zonal-congestion", needs="energy")
def zonal_lbmp(reference_price: SignedPrice, buses: tuple[LoadBus, ...]) -> Lbmp:
    """Average each component over a zone's load buses, weighted by load."""
    load_mw = total(bus.load_mw for bus in buses)
    require(load_mw > 0, "buses: the zone has no load to weight by")
    losses = total(bus.load_mw * bus.losses for bus in buses) / load_mw
    congestion = total(bus.load_mw * bus.congestion for bus in buses) / load_mw
    return Lbmp(reference_price + losses + congestion, reference_price, losses, congestion)


@rule("17.1.5", reading="posted-congestion", needs="energy")
def implied_reference_price(
    lbmp: SignedPrice, losses: SignedPrice, posted_congestion: SignedPrice
) -> SignedPrice:
    """The reference price behind a posted LBMP. NYISO posts congestion with its sign reversed."""
    return lbmp - losses + posted_congestion


@rule("17.1.5", needs="energy")
def external_zone_lbmp(
    zone: Literal["HQ", "NPX", "OH", "PJM"],
    proxy_lbmps: Mapping[str, SignedPrice],
    *,
    edition: Edition,
) -> SignedPrice:
    """An external zone shows the LBMP of its Proxy Generator Bus."""
    bus = edition.energy.external_zones.get(zone, "a bus that the edition does not name")
    if bus not in proxy_lbmps:
        raise TariffError(f"proxy_lbmps: zone {zone} needs the LBMP of {bus}")
    return proxy_lbmps[bus]


@rule("17.1.4", needs="energy")
def shortage_cost_change_allowed(days: Days, filed_after_days: Days, *, edition: Edition) -> bool:
    """The ISO may change the Transmission Shortage Cost for a time, if it files the change."""
    text = edition.energy
    return (days <= text.shortage_cost_change_days) & (
        filed_after_days <= text.shortage_cost_filing_days
    )
