"""Dispatch limits and base points in RTD's passes, and Fixed Block Units (17.1.2, 17.1.3)."""

from typing import Literal, TypeAlias

from attrs import frozen

from tariff.ground.edition import Edition
from tariff.ground.errors import TariffError
from tariff.ground.numbers import (
    MW,
    ZERO,
    Dollars,
    Minutes,
    N,
    Rate,
    SignedPrice,
    clamp,
    greatest,
    least,
    require,
    when,
)
from tariff.ground.rule import caution, rule

Treatment: TypeAlias = Literal["blocked_on", "flexible", "excluded"]


@frozen
class DispatchLimits:
    """The range in which a pass may set a base point."""

    lower_mw: MW
    upper_mw: MW


def _reach(low: N, high: N, ramp_mw: N, minimum_mw: N, upper_limit_mw: N) -> DispatchLimits:
    """Widen a range by a ramp each way. A resource outside its operating range ramps toward it."""
    require(minimum_mw <= upper_limit_mw, "minimum_mw: must not exceed upper_limit_mw")
    require(low <= high, "lower_mw: must not exceed upper_mw")
    reach = low - ramp_mw, high + ramp_mw
    return DispatchLimits(clamp(minimum_mw, *reach), clamp(upper_limit_mw, *reach))


def _superseded(edition: Edition) -> None:
    if edition.energy.pricing_pass != 3:
        caution(
            f"This is the three-pass text of 2015, known to be superseded: in {edition.name}, "
            "15.4.6.1 prices from the second pass, and we do not hold the amended 17.1.2."
        )


@rule("15.4.6.1", "17.1.2.1.2.3", reading="pricing-pass", needs="energy")
def real_time_pricing_pass(*, edition: Edition) -> Literal[2, 3]:
    """The RTD pass whose shadow prices are used for settlement."""
    return edition.energy.pricing_pass


@rule("17.1.2.1.2.1.1", reading="dispatch-limits", needs="energy")
def first_pass_limits(
    metered_mw: MW,
    prior_base_point_mw: MW,
    response_rate: Rate,
    minimum_mw: MW,
    upper_limit_mw: MW,
    minutes_to_base_point: Minutes,
    interval_minutes: Minutes,
) -> DispatchLimits:
    """One interval's ramp either way, from as near the prior base point as the resource can get."""
    ramp_mw = response_rate * minutes_to_base_point
    feasible = _reach(metered_mw, metered_mw, ramp_mw, minimum_mw, upper_limit_mw)
    start_mw = clamp(prior_base_point_mw, feasible.lower_mw, feasible.upper_mw)
    return _reach(start_mw, start_mw, response_rate * interval_minutes, minimum_mw, upper_limit_mw)


@rule("17.1.2.1.2.2.1", reading=("dispatch-limits", "pricing-pass"), needs="energy")
def second_pass_limits(
    first_pass: DispatchLimits,
    prior_pricing_base_point_mw: MW,
    earlier_physical_base_point_mw: MW,
    metered_mw: MW,
    response_rate: Rate,
    minimum_mw: MW,
    upper_limit_mw: MW,
    minutes: Minutes,
    *,
    edition: Edition,
) -> DispatchLimits:
    """Widen the first pass's limits by ramping from the pricing base point, less any lag.

    Pricing base points come from the third pass, which is known to be superseded after 2016-06.
    """
    _superseded(edition)
    require(minimum_mw <= upper_limit_mw, "minimum_mw: must not exceed upper_limit_mw")
    down_mw = greatest(prior_pricing_base_point_mw - response_rate * minutes, minimum_mw)
    up_mw = least(prior_pricing_base_point_mw + response_rate * minutes, upper_limit_mw)
    above_mw = metered_mw - earlier_physical_base_point_mw
    return DispatchLimits(
        least(first_pass.lower_mw, down_mw + greatest(above_mw, ZERO)),
        greatest(first_pass.upper_mw, up_mw - greatest(-above_mw, ZERO)),
    )


@rule("17.1.2.1.2.1.1", "17.1.2.1.2.2.1", reading="dispatch-limits", needs="energy")
def later_dispatch_limits(
    first: DispatchLimits, response_rate: Rate, minimum_mw: MW, upper_limit_mw: MW, minutes: Minutes
) -> DispatchLimits:
    """In either pass, the limits widen at the response rate after the first time point."""
    ramp_mw = response_rate * minutes
    return _reach(first.lower_mw, first.upper_mw, ramp_mw, minimum_mw, upper_limit_mw)


@rule("17.1.2.1.2.1.2", "17.1.2.1.2.2.2", needs="energy")
def wind_dispatch_limits(
    forecast_mw: MW, nameplate_mw: MW, operating_by_2002: bool, *, edition: Edition
) -> DispatchLimits:
    """Wind runs from zero to its forecast, but small old plants are held at the forecast."""
    small = nameplate_mw <= edition.energy.small_wind_mw
    return DispatchLimits(
        when(small, forecast_mw, ZERO) if operating_by_2002 else ZERO, forecast_mw
    )


@rule("17.1.2.1.2.1.3", "17.1.2.1.2.2", reading="fixed-base-points", needs="energy")
def fixed_base_point(scheduled_mw: MW, metered_mw: MW, response_rate: Rate, minutes: Minutes) -> MW:
    """A fixed unit's physical base point: as near its schedule as it can ramp from its output."""
    ramp_mw = response_rate * minutes
    return clamp(scheduled_mw, metered_mw - ramp_mw, metered_mw + ramp_mw)


@rule("17.1.2.1.2.1.3", reading="fixed-base-points", needs="energy")
def fixed_base_point_signal(
    self_committed: bool,
    scheduled_mw: MW,
    prior_signal_mw: MW,
    response_rate: Rate,
    minutes: Minutes,
) -> MW:
    """A fixed unit's signal follows its schedule, whatever its output; RTC's at its own rate."""
    if self_committed:
        return scheduled_mw
    return fixed_base_point(scheduled_mw, prior_signal_mw, response_rate, minutes)


@rule("17.1.2.1.2.1", "17.1.2.1.2.2", "17.1.2.1.2.3", reading="pricing-pass", needs="energy")
def fixed_block_treatment(
    rtd_pass: Literal[1, 2, 3],
    committed: bool,
    starts_in_ten_minutes: bool,
    physical_base_point_mw: MW | None = None,
    hybrid_base_point_mw: MW | None = None,
    *,
    edition: Edition,
) -> Treatment:
    """How an RTD pass treats a Fixed Block Unit. The third needs the first two's base points.

    The third pass is known to be superseded after 2016-06.
    """
    if rtd_pass == 3:
        _superseded(edition)
    if not committed:
        return "flexible" if starts_in_ten_minutes else "excluded"
    if rtd_pass != 3:
        return "blocked_on" if rtd_pass == 1 else "flexible"
    if physical_base_point_mw is None or hybrid_base_point_mw is None:
        raise TariffError("the third pass needs physical_base_point_mw and hybrid_base_point_mw")
    return "blocked_on" if physical_base_point_mw and not hybrid_base_point_mw else "flexible"


@rule("4.4.2.4", reading="flexible-blocks", needs="energy")
def ten_minute_start_price(
    incremental_bid: SignedPrice, start_up_bid: Dollars, upper_limit_mw: MW, run_minutes: Minutes
) -> SignedPrice:
    """What RTD counts for each MWh from a unit that it starts: its bid and part of the start."""
    require(start_up_bid >= 0, "start_up_bid: must not be negative")
    require(upper_limit_mw > 0, "upper_limit_mw: must be above zero")
    require(run_minutes > 0, "run_minutes: must be above zero")
    return incremental_bid + start_up_bid * 60 / (upper_limit_mw * run_minutes)


@rule("17.1.3", reading="day-ahead-passes", needs="energy")
def day_ahead_fixed_block_treatment(
    scuc_pass: Literal[1, 2, 3, 4, 5, 6], committed_in_pass: Literal[1, 2] | None
) -> Treatment:
    """How a Day-Ahead pass dispatches a Fixed Block Unit, given the pass that committed it."""
    require(scuc_pass != 3, "17.1.3 keeps pass 3 for future use")
    if committed_in_pass is None or (committed_in_pass == 2 and scuc_pass not in (2, 4)):
        return "excluded"
    require(
        scuc_pass != 4, "17.1.3 does not say how pass 4 dispatches a committed Fixed Block Unit"
    )
    return "blocked_on" if scuc_pass == 6 else "flexible"
