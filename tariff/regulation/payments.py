"""What a regulation supplier is paid and charged (15.3.4, 15.3.5). Nothing is rounded."""

from tariff.ground.edition import Edition
from tariff.ground.numbers import (
    MW,
    SECONDS_PER_HOUR,
    ZERO,
    Dollars,
    MovementPrice,
    Price,
    Seconds,
    Share,
    SignedPrice,
    greatest,
    least,
    require,
)
from tariff.ground.rule import rule


@rule("15.3.4.1", needs="regulation")
def regulation_day_ahead_payment(day_ahead_mw: MW, price: SignedPrice) -> Dollars:
    """Pay one hour's Day-Ahead Regulation Capacity at the Day-Ahead capacity price."""
    return day_ahead_mw * price


@rule("15.3.5.2", reading="time-factor", needs="regulation")
def regulation_balancing_payment(
    day_ahead_mw: MW, real_time_mw: MW, price: SignedPrice, seconds: Seconds
) -> Dollars:
    """Pay for Regulation Capacity above the Day-Ahead schedule; a shortfall is a charge."""
    return (real_time_mw - day_ahead_mw) * price * seconds / SECONDS_PER_HOUR


@rule("15.3.5.2", reading="time-factor", needs="regulation")
def regulation_movement_payment(
    movement_mw: MW, price: MovementPrice, performance_factor: Share
) -> Dollars:
    """Pay for each MW of movement instructed in an interval, scaled by performance."""
    return price * movement_mw * performance_factor


@rule("15.3.4.2", "15.3.5.2", needs="regulation")
def payable_regulation(provided_mw: MW, scheduled_mw: MW, directed_excess_mw: MW = ZERO) -> MW:
    """Nothing is paid beyond the schedule, except for an excess that the ISO directed."""
    return least(provided_mw, scheduled_mw + directed_excess_mw)


@rule("15.3.5.4.1", reading="performance-floor", needs="regulation")
def regulation_performance_factor(
    performance_index: Share, payment_scaling_factor: Share | None = None, *, edition: Edition
) -> Share:
    """Rescale the performance index so that the payment scaling factor earns nothing."""
    scaling = payment_scaling_factor
    if scaling is None:
        scaling = edition.regulation.payment_scaling_factor
    require(scaling < 1, "payment_scaling_factor: must be below 1")
    return greatest(ZERO, performance_index - scaling) / (1 - scaling)


@rule("15.3.5.4.2", needs="regulation")
def regulation_performance_charge(
    performance_factor: Share,
    day_ahead_mw: MW,
    real_time_mw: MW,
    day_ahead_price: Price,
    real_time_price: Price,
    seconds: Seconds,
    *,
    edition: Edition,
) -> Dollars:
    """Charge for capacity not performed; what was sold Day-Ahead, at the higher of both prices."""
    incremental_mw = greatest(ZERO, real_time_mw - day_ahead_mw)
    higher_price = greatest(day_ahead_price, real_time_price)
    value = incremental_mw * real_time_price + (real_time_mw - incremental_mw) * higher_price
    factor = (1 - performance_factor) * edition.regulation.performance_charge_factor
    return -factor * value * seconds / SECONDS_PER_HOUR
