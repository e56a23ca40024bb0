"""Energy settlement for resources that regulate (15.3.6)."""

from typing import Literal, TypeAlias

from attrs import frozen

from tariff.ground.edition import Edition
from tariff.ground.numbers import (
    MW,
    SECONDS_PER_HOUR,
    ZERO,
    Dollars,
    MWh,
    N,
    Seconds,
    SignedMW,
    SignedPrice,
    clamp,
    greatest,
    least,
    require,
    total,
    when,
)
from tariff.ground.resources import spans
from tariff.ground.rule import rule

RegulatingKind: TypeAlias = Literal["generator", "demand_side", "limited_energy_storage"]
EnergyPayment: TypeAlias = Literal["storage_energy", "regulating_energy", "conversion", "none"]


@frozen
class IntervalPrice:
    """One interval's LBMP and its length."""

    lbmp: SignedPrice
    seconds: Seconds


@frozen
class ReferencedStep:
    """A step of an Energy Bid that starts at 0 MW, with the reference bid for the same MW."""

    up_to_mw: MW
    price: SignedPrice
    reference_price: SignedPrice


@rule("15.3.6.1", "15.4.6.4", reading="regulating-energy", needs="regulation")
def energy_payment_due(
    kind: RegulatingKind, regulating: bool, reserve_day_ahead: bool, directed: bool
) -> EnergyPayment:
    """Which of these sections' payments for Energy applies to a resource in one interval.

    `reserve_day_ahead` says that it was selected Day-Ahead for reserve in that hour, and `directed`
    that the ISO told it to produce Energy instead.
    """
    if kind == "limited_energy_storage":
        return "storage_energy"
    if kind == "demand_side":
        return "none"
    if regulating:
        return "regulating_energy"
    return "conversion" if reserve_day_ahead and directed else "none"


@rule("15.3.6.1", needs="regulation")
def regulation_energy_mw(
    kind: Literal["generator", "demand_side"], actual_mw: MW, agc_base_point_mw: MW
) -> MW:
    """A regulating generator is paid for output up to its AGC signal; demand is paid for none."""
    return least(actual_mw, agc_base_point_mw) if kind == "generator" else ZERO


@rule("15.3.6.1", reading=("regulating-energy", "time-factor"), needs="regulation")
def regulation_energy_payment(
    day_ahead_energy_mw: SignedMW, injection_mw: SignedMW, lbmp: SignedPrice, seconds: Seconds
) -> Dollars:
    """Pay the real-time LBMP on a regulating generator's injection, less its Day-Ahead Energy."""
    return (injection_mw - day_ahead_energy_mw) * lbmp * seconds / SECONDS_PER_HOUR


@rule("15.3.6.1", needs="regulation")
def limited_storage_energy_settlement(
    injected_mwh: MWh, withdrawn_mwh: MWh, prices: tuple[IntervalPrice, ...]
) -> Dollars:
    """Settle an hour's net energy at that hour's time-weighted average LBMP."""
    seconds = total(interval.seconds for interval in prices)
    require(seconds > 0, "prices: give the hour's intervals")
    average = total(interval.lbmp * interval.seconds for interval in prices) / seconds
    return (injected_mwh - withdrawn_mwh) * average


@rule("15.3.6.2", "15.3.6.2.1", "15.3.6.2.2", reading="reference-limits", needs="regulation")
def regulation_revenue_adjustment(
    kind: RegulatingKind,
    rtd_base_point_mw: MW,
    agc_base_point_mw: MW,
    actual_mw: MW,
    bid: tuple[ReferencedStep, ...],
    lbmp: SignedPrice,
    seconds: Seconds,
    *,
    edition: Edition,
) -> Dollars:
    """Return to a generator the margin that following AGC cost it, or take back what it gained."""
    if kind != "generator":
        return ZERO
    rtd = rtd_base_point_mw
    limit = edition.regulation.reference_bid_margin
    top = greatest(rtd, least(agc_base_point_mw, actual_mw))
    bottom = least(rtd, greatest(agc_base_point_mw, actual_mw))
    require(bool(bid), "bid: give at least one step")
    require(top <= bid[-1].up_to_mw, "bid: does not reach the base points")
    amount = ZERO
    for from_mw, step in spans(bid, ZERO):
        dear = when(step.price > lbmp, least(step.price, step.reference_price + limit), step.price)
        cheap = when(
            step.price < lbmp, greatest(step.price, step.reference_price - limit), step.price
        )
        amount += _overlap(rtd, top, from_mw, step.up_to_mw) * (dear - lbmp)
        amount -= _overlap(bottom, rtd, from_mw, step.up_to_mw) * (cheap - lbmp)
    return amount * seconds / SECONDS_PER_HOUR


def _overlap(low: N, high: N, from_mw: N, up_to_mw: N) -> N:
    return clamp(high, from_mw, up_to_mw) - clamp(low, from_mw, up_to_mw)
