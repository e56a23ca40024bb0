"""Availability Bids, and what may change after Day-Ahead (15.4.1.3, 15.4.2, 15.4.3.1)."""

from typing import Literal

from attrs import frozen

from tariff.ground.edition import Edition
from tariff.ground.numbers import ZERO, Minutes, Price, require
from tariff.ground.rule import rule


@frozen
class AvailabilityBid:
    """Whether the Day-Ahead Bid stands, and if so the Availability Bid that is used."""

    accepted: bool
    price: Price | None


@rule("15.4.2.1", reading="availability-bids")
def day_ahead_availability_bid(submitted: Price | None, *, edition: Edition) -> AvailabilityBid:
    """A capable resource that submits none at all is given $0, or has its whole Bid rejected."""
    if submitted is not None:
        return AvailabilityBid(True, submitted)
    if edition.reserves.missing_bid_rejects:
        return AvailabilityBid(False, None)
    return AvailabilityBid(True, ZERO)


@rule("15.4.3.1")
def real_time_availability_bid() -> Price:
    """In real time every supplier is assigned the same Availability Bid: zero."""
    return ZERO


@rule("15.4.1.3", reading="bid-changes")
def bid_change_allowed(
    change: Literal["raise_energy_bid", "lower_withdrawal_bid", "reduce_commitment"],
    directed_by_iso: bool = False,
    otherwise_prohibited: bool = False,
    *,
    edition: Edition,
) -> bool:
    """Whether a supplier with a Day-Ahead reserve schedule may make this change in real time."""
    if change == "lower_withdrawal_bid":
        require(edition.has("storage"), f"edition {edition.name} has no bids to withdraw")
    elif change == "reduce_commitment" or not edition.reserves.energy_bid_may_rise:
        return directed_by_iso
    return not otherwise_prohibited


@rule("15.4.2.3", needs="opt_out")
def may_opt_out(
    start_minutes: Minutes,
    notice_minutes: Minutes,
    supplemental_resource_evaluation: bool,
    *,
    edition: Edition,
) -> bool:
    """A quick starter that gives notice may be unavailable, unless the ISO starts an SRE."""
    quick = start_minutes <= edition.opt_out.start_minutes
    timely = notice_minutes >= edition.opt_out.notice_minutes
    return False if supplemental_resource_evaluation else quick & timely
