"""What a reserve supplier is paid (15.4.5, 15.4.6.3, 15.4.6.4, 15.4.8). Nothing is rounded."""

from tariff.ground.edition import Edition
from tariff.ground.market import BidMode
from tariff.ground.numbers import (
    MW,
    SECONDS_PER_HOUR,
    ZERO,
    Dollars,
    Seconds,
    SignedMW,
    SignedPrice,
    greatest,
    least,
)
from tariff.ground.rule import rule


@rule("15.4.5.1")
def day_ahead_payment(day_ahead_mw: MW, price: SignedPrice) -> Dollars:
    """Pay one hour's Day-Ahead schedule at the Day-Ahead price."""
    return day_ahead_mw * price


@rule("15.4.6.3", reading=("time-factor", "real-time-pays-deviations"))
def balancing_payment(
    day_ahead_mw: MW, real_time_mw: MW, price: SignedPrice, seconds: Seconds
) -> Dollars:
    """Pay for reserve above the Day-Ahead schedule; a shortfall is a charge."""
    return (real_time_mw - day_ahead_mw) * price * seconds / SECONDS_PER_HOUR


@rule("15.4.6.4", reading="time-factor")
def energy_conversion_payment(
    day_ahead_energy_mw: SignedMW, directed_mw: SignedMW, lbmp: SignedPrice, seconds: Seconds
) -> Dollars:
    """Pay the real-time LBMP for Energy directed above the Day-Ahead Energy schedule."""
    return greatest(ZERO, directed_mw - day_ahead_energy_mw) * lbmp * seconds / SECONDS_PER_HOUR


@rule("15.4.8", reading="self-supply")
def self_supply_charge(charge: Dollars, market_value: Dollars, qualifies: bool) -> Dollars:
    """A customer's reserve charge, less what its generators under ISO control supplied."""
    return charge - market_value if qualifies else charge


@rule("15.4.5.2", "15.4.6.4", needs="guarantee")
def guarantee_triggered(
    bid_mode: BidMode, bid_production_cost: Dollars, revenue: Dollars, *, edition: Edition
) -> bool:
    """A flexible generator is compensated when its bid cost exceeds its revenue."""
    return bid_mode in edition.guarantee.bid_modes and bid_production_cost > revenue


@rule("15.4.5.2", "15.4.6.4", needs="guarantee")
def payable_reserve(provided_mw: MW, scheduled_mw: MW) -> MW:
    """Nothing is paid for reserve beyond what the ISO scheduled."""
    return least(provided_mw, scheduled_mw)
