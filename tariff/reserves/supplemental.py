"""Sizing Supplemental Reserves, and the cost measures behind the 2020 curves."""

from math import ceil

from attrs import frozen

from tariff.ground.edition import Edition
from tariff.ground.numbers import MW, ZERO, Days, Dollars, SignedMW, SignedPrice, greatest, require
from tariff.ground.rule import rule

_SLIDES = "2020 slides"


@frozen
class ProductAmounts:
    """MW for each requirement. The 10-minute amount includes the spinning one."""

    spinning: MW
    ten_minute: MW
    thirty_minute: MW


@rule(_SLIDES, reading="forecast-error-sign", needs="supplemental")
def net_load_forecast_error(
    forecast_load_mw: MW,
    actual_load_mw: MW,
    forecast_wind_mw: MW,
    actual_wind_mw: MW,
    forecast_solar_mw: MW,
    actual_solar_mw: MW,
) -> SignedMW:
    """Forecast less actual, of load net of wind and solar. Below zero is an under-forecast."""
    load = forecast_load_mw - actual_load_mw
    return load - (forecast_wind_mw - actual_wind_mw) - (forecast_solar_mw - actual_solar_mw)


@rule(_SLIDES, reading="coverage", needs="supplemental")
def under_forecast_cover(errors_mw: tuple[SignedMW, ...], *, edition: Edition) -> MW:
    """The least MW that covers the stated share of the under-forecasts among these errors."""
    require(bool(errors_mw), "errors_mw: give at least one forecast error")
    shortfalls = sorted(-error for error in errors_mw if error < 0)
    covered = shortfalls[: ceil(edition.supplemental.coverage * len(shortfalls))]
    return max(covered, default=ZERO)


@rule(_SLIDES, needs="supplemental")
def supplemental_reserves(
    errors_30_minute_mw: tuple[SignedMW, ...],
    errors_60_minute_mw: tuple[SignedMW, ...],
    *,
    edition: Edition,
) -> ProductAmounts:
    """Size 10-minute reserve from 30-minute errors, and 30-minute reserve from 60-minute ones."""
    ten_minute = under_forecast_cover(errors_30_minute_mw, edition=edition)
    thirty_minute = under_forecast_cover(errors_60_minute_mw, edition=edition)
    spinning = ten_minute * edition.supplemental.spinning_share
    return ProductAmounts(spinning, ten_minute, thirty_minute)


@rule(_SLIDES, reading="supplemental-triggers", needs="supplemental")
def supplemental_review_triggered(
    installed_mw: MW,
    previous_installed_mw: MW,
    monthly_worst_under_forecast_mw: tuple[MW, ...],
    more_state_changes: bool,
    *,
    edition: Edition,
) -> bool:
    """Review on a further block of wind and solar, a run of large errors, or more alerts."""
    text = edition.supplemental
    now, before = (
        max(mw - text.baseline_mw, ZERO) // text.growth_mw
        for mw in (installed_mw, previous_installed_mw)
    )
    run = longest = 0
    for error_mw in monthly_worst_under_forecast_mw:
        run = run + 1 if error_mw >= text.large_error_mw else 0
        longest = max(longest, run)
    return now > before or longest >= text.large_error_months or more_state_changes


@rule("15.4.7", needs="supplemental")
def supplemental_approval_timely(days_before: Days, *, edition: Edition) -> bool:
    """The Operating Committee must approve a change far enough ahead of its use."""
    return days_before >= edition.supplemental.approval_days


@rule(_SLIDES, needs="supplemental")
def peak_day_resource_cost(
    start_up_cost: Dollars, uol_n_mw: MW, uol_e_mw: MW, highest_incremental_cost: SignedPrice
) -> SignedPrice:
    """Start-up cost spread over the higher UOL, plus the dearest incremental cost."""
    upper_limit_mw = greatest(uol_n_mw, uol_e_mw)
    require(upper_limit_mw > 0, "uol_n_mw or uol_e_mw must be above zero")
    return start_up_cost / upper_limit_mw + highest_incremental_cost


@rule(_SLIDES, needs="supplemental")
def fast_start_resource_cost(
    start_up_cost: Dollars, minimum_generation_cost: Dollars, minimum_generation_mw: MW
) -> SignedPrice:
    """Start-up and minimum generation cost, spread over one hour at minimum generation."""
    require(minimum_generation_mw > 0, "minimum_generation_mw: must be above zero")
    return (start_up_cost + minimum_generation_cost) / minimum_generation_mw
