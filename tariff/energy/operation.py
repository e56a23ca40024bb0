"""Demand response conversion (4.4.2.5, 4.4.2.6) and two computed definitions (2.1, 2.5)."""

from itertools import pairwise

from attrs import frozen

from tariff.ground.numbers import (
    MW,
    ZERO,
    SignedMW,
    SignedPrice,
    clamp,
    greatest,
    least,
    require,
    total,
    when,
)
from tariff.ground.resources import BidStep, spans
from tariff.ground.rule import rule


@frozen
class Conversion:
    """How a demand reduction is settled."""

    as_supplier_mw: MW
    as_program_mw: MW


@frozen
class Capability:
    """The output that a supplier could reach, and its Energy and reserve schedules together."""

    in_30_minutes_mw: MW
    in_60_minutes_mw: MW
    scheduled_mw: MW
    eligible: bool = True
    has_energy_bid: bool = True


@frozen
class CapacityRun:
    """An RTD run, normal or in a corrective mode, and its Available Operating Capacity."""

    normal: bool
    available_mw: MW


@rule("4.4.2.5", "4.4.2.6", needs="energy")
def demand_reduction_conversion(reduction_mw: MW, day_ahead_mw: MW) -> Conversion:
    """A reduction settles as the Day-Ahead schedule first, and the rest as SCR or EDRP."""
    as_supplier_mw = least(reduction_mw, day_ahead_mw)
    return Conversion(as_supplier_mw, reduction_mw - as_supplier_mw)


@rule("4.4.2.5", "4.4.2.6", needs="energy")
def demand_side_offer_accepted(
    provides_scr: bool, scr_called: bool, provides_edrp: bool, edrp_called: bool
) -> bool:
    """No real-time reserve or regulation offer is taken while the resource's program is called."""
    return not (provides_scr and scr_called) and not (provides_edrp and edrp_called)


@rule("2.1", reading="available-capacity", needs="energy")
def available_operating_capacity(suppliers: tuple[Capability, ...]) -> MW:
    """Unscheduled capability that takes more than 30 minutes, and at most 60, to deliver."""
    for s in suppliers:
        require(s.in_30_minutes_mw <= s.in_60_minutes_mw, "in_60_minutes_mw: is below the 30")
    return total(
        greatest(ZERO, s.in_60_minutes_mw - greatest(s.in_30_minutes_mw, s.scheduled_mw))
        for s in suppliers
        if s.eligible and s.has_energy_bid
    )


@rule("2.1", needs="energy")
def available_capacity_used(runs: tuple[CapacityRun, ...]) -> MW:
    """A run sets scarcity by the Available Operating Capacity of the last normal RTD run.

    `runs` are the RTD runs that were complete before it, oldest first.
    """
    normal = [run.available_mw for run in runs if run.normal]
    require(bool(normal), "runs: none of them is a normal run")
    return normal[-1]


@rule("2.5", reading="bid-below-minimum", needs="energy")
def economic_operating_point(
    lbmp: SignedPrice, minimum_mw: SignedMW, bid: tuple[BidStep, ...], scheduled_mw: SignedMW
) -> SignedMW:
    """Where a bid meets the LBMP, from `minimum_mw` up; in a tie, nearest the schedule."""
    require(bool(bid), "bid: give at least one step")
    require(bid[-1].up_to_mw >= minimum_mw, "bid: it ends below minimum_mw")
    low_mw = high_mw = minimum_mw
    for before, step in pairwise(bid):
        require(step.price >= before.price, "bid: prices must not fall as output rises")
    for _, step in spans(bid, minimum_mw):
        low_mw = when(step.price < lbmp, step.up_to_mw, low_mw)
        high_mw = when(step.price <= lbmp, step.up_to_mw, high_mw)
    return clamp(scheduled_mw, low_mw, high_mw)
