"""Whom RTC and RTD may start (4.4.1, 4.4.2.4), and what SCUC's second pass minimizes (17.1.3)."""

from typing import Literal

from tariff.energy.corrective import RtdMode
from tariff.energy.timing import rtc_run
from tariff.ground.edition import Edition
from tariff.ground.market import ISO_COMMITTED, BidMode
from tariff.ground.numbers import (
    ZERO,
    Dollars,
    Minutes,
    N,
    SignedMW,
    SignedPrice,
    greatest,
    require,
    when,
)
from tariff.ground.resources import ResourceKind
from tariff.ground.rule import rule


@rule("4.4.1.1", "4.4.1.4", reading="who-is-started", needs="energy")
def rtc_may_start(
    bid_mode: BidMode, start_minutes: Minutes, minutes_after_posting: Minutes, *, edition: Edition
) -> bool:
    """Whether an RTC run may have an off-line resource running so long after the run posts."""
    if bid_mode not in ISO_COMMITTED:
        return False
    run = rtc_run(0, edition=edition)
    within_ten = start_minutes <= edition.reserves.ten_minute_start
    within_thirty = start_minutes <= edition.reserves.thirty_minute_start
    soonest = when(within_thirty, N(run.thirty_minute_units_by), start_minutes)
    soonest = when(within_ten, N(run.ten_minute_units_by), soonest)
    return minutes_after_posting >= soonest


@rule("4.4.2.4", "4.4.3.1.3", reading="who-is-started", needs="energy")
def rtd_may_start(
    kind: Literal[ResourceKind, "wind"],
    bid_mode: BidMode,
    start_minutes: Minutes,
    minimum_down_time_met: bool,
    mode: RtdMode,
    *,
    edition: Edition,
) -> bool:
    """Whether RTD's passes may dispatch a resource that is off line, as if they had started it."""
    if mode == "base_points_asap" or not minimum_down_time_met:
        return False
    if kind != "generator" or bid_mode != "iso_committed_flexible":
        return False
    return start_minutes <= edition.reserves.ten_minute_start


@rule("17.1.3", reading="forecast-pass", needs="energy")
def forecast_pass_cost(
    start_up_bid: Dollars,
    minimum_generation_bid: Dollars,
    minimum_mw: SignedMW,
    first_pass_lbmp: SignedPrice,
) -> Dollars:
    """What SCUC's second pass counts for an hour on line: its start, and what its minimum loses.

    `start_up_bid` is zero unless the resource starts in that hour. Energy Bids do not count.
    """
    require(start_up_bid >= 0, "start_up_bid: must not be negative")
    revenue = minimum_mw * first_pass_lbmp
    return start_up_bid + greatest(ZERO, minimum_generation_bid - revenue)
