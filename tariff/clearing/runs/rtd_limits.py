"""What one resource may do at each time point of an RTD pass (17.1.2.1.2).

Each function here that takes `units` takes one resource, at each time point in turn.
"""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import pairwise
from math import inf
from typing import Any, Literal, TypeAlias

from tariff import energy
from tariff.clearing.case import Offer
from tariff.clearing.model.time_point import Ramp
from tariff.clearing.model.unit import DispatchableUnit
from tariff.clearing.model.unit_from_offer import within_wind_forecast
from tariff.clearing.runs.rtd_history import PriorOutput
from tariff.clearing.runs.timing import rtd_lead_minutes
from tariff.energy.corrective import RtdMode
from tariff.energy.dispatch import DispatchLimits
from tariff.ground.edition import Edition
from tariff.ground.numbers import ZERO, N

RtdPass: TypeAlias = Literal[1, 2, 3]


def fixed_schedule_mw(offer: Offer) -> N | None:
    """The output that a fixed unit is scheduled for. None if RTD dispatches it on its bid."""
    if offer.bid_mode == "self_committed_fixed":
        return offer.minimum_mw
    return offer.scheduled_mw if offer.bid_mode == "iso_committed_fixed" else None


def _follows_ramps(offer: Offer) -> bool:
    """Whether it is dispatched within its response rate."""
    if offer.fixed_block or offer.kind == "wind" or fixed_schedule_mw(offer) is not None:
        return False
    return offer.online and offer.in_nyca


def within_dispatch_limits(
    units: Sequence[DispatchableUnit],
    prior: PriorOutput | None,
    minutes: Sequence[N],
    rtd_pass: RtdPass,
    edition: Edition,
) -> Iterator[DispatchableUnit]:
    """The resource at each time point, held to what it can reach by then."""
    fixed_mw = prior.on_posting(units[0].offer) if prior else None  # where it is, if it is fixed
    first_limits = None  # at the time point from which its limits widen
    minutes_since = ZERO
    for t, (unit, length) in enumerate(zip(units, minutes, strict=True)):
        offer = unit.offer
        starts = t > 0 and not units[t - 1].offer.online
        scheduled_mw = fixed_schedule_mw(offer)
        if offer.online and scheduled_mw is not None:
            fixed_mw = _fixed_base_point(offer, scheduled_mw, None if starts else fixed_mw, length)
            yield within_wind_forecast(unit.within(fixed_mw, fixed_mw), edition)
            continue
        if not _follows_ramps(offer):
            first_limits = None
        elif starts:
            start_mw = max(unit.minimum_mw, offer.response_rate * length)
            first_limits = DispatchLimits(unit.minimum_mw, start_mw)
            minutes_since = ZERO
        elif prior and t == 0:
            first_limits = _limits_from_meter(unit, prior, length, rtd_pass, edition)
        else:
            minutes_since += length
        yield _within_widened(unit, first_limits, minutes_since) if first_limits else unit


def _fixed_base_point(offer: Offer, scheduled_mw: N, from_mw: N | None, minutes: N) -> N:
    """With no output to ramp from, or while withdrawing, it is simply on its schedule."""
    if from_mw is None or min(from_mw, scheduled_mw) < 0:
        return scheduled_mw
    return energy.fixed_base_point(scheduled_mw, from_mw, offer.response_rate, minutes)


def _limits_from_meter(
    unit: DispatchableUnit, prior: PriorOutput, minutes: N, rtd_pass: RtdPass, edition: Edition
) -> DispatchLimits:
    """Its limits at the first time point. Those of the second and third passes are wider."""
    lift_mw = -min(ZERO, unit.floor_mw, *prior)
    lifted = prior.lifted(lift_mw)
    operating_range: dict[str, Any] = {
        "response_rate": unit.offer.response_rate,
        "minimum_mw": unit.minimum_mw + lift_mw,
        "upper_limit_mw": unit.top_mw + lift_mw,
    }
    limits = energy.first_pass_limits(
        metered_mw=lifted.metered_mw,
        prior_base_point_mw=lifted.base_point_mw,
        minutes_to_base_point=rtd_lead_minutes(),
        interval_minutes=minutes,
        **operating_range,
    )
    if rtd_pass > 1:
        limits = energy.second_pass_limits(
            first_pass=limits,
            prior_pricing_base_point_mw=lifted.pricing_mw,
            earlier_physical_base_point_mw=lifted.earlier_mw,
            metered_mw=lifted.metered_mw,
            minutes=minutes,
            edition=edition,
            **operating_range,
        )
    return DispatchLimits(limits.lower_mw - lift_mw, limits.upper_mw - lift_mw)


def _within_widened(unit: DispatchableUnit, first: DispatchLimits, minutes: N) -> DispatchableUnit:
    """The unit within its first limits, as they have widened after so many minutes."""
    lift_mw = -min(ZERO, unit.floor_mw, first.lower_mw)  # the rule counts from zero
    limits = energy.later_dispatch_limits(
        DispatchLimits(first.lower_mw + lift_mw, first.upper_mw + lift_mw),
        unit.offer.response_rate,
        minimum_mw=unit.minimum_mw + lift_mw,
        upper_limit_mw=unit.top_mw + lift_mw,
        minutes=minutes,
    )
    return unit.within(limits.lower_mw - lift_mw, limits.upper_mw - lift_mw)


def down_time_met(
    units: Sequence[DispatchableUnit], minutes_in_state: N | None, minutes: Sequence[N]
) -> list[bool]:
    """At each time point, whether its minimum down time would let it start."""
    age = minutes_in_state
    met = []
    for t, unit in enumerate(units):
        if t > 0 and unit.offer.online != units[t - 1].offer.online:
            age = ZERO
        met.append(age is None or age >= unit.offer.minimum_down_minutes)
        if age is not None:
            age += minutes[t]
    return met


def as_pass_treats_it(
    unit: DispatchableUnit,
    rtd_pass: RtdPass,
    earlier_base_points_mw: Sequence[N],
    mode: RtdMode,
    rested: bool,
    edition: Edition,
) -> DispatchableUnit:
    """A pass blocks on, frees or leaves out a Fixed Block Unit, and one that is off line.

    `rested` says that it has had its minimum down time.
    """
    offer = unit.offer
    is_free_block = offer.fixed_block and fixed_schedule_mw(offer) is None
    if offer.online and not is_free_block:
        return unit
    bid_mode = offer.bid_mode
    if bid_mode == "iso_committed_fixed" and fixed_schedule_mw(offer) is None:
        bid_mode = "iso_committed_flexible"  # with no schedule from RTC, RTD stands in for it
    may_start = not offer.online and energy.rtd_may_start(
        offer.kind, bid_mode, offer.start_minutes or ZERO, rested, mode, edition=edition
    )
    base_points_mw = [max(ZERO, mw) for mw in earlier_base_points_mw] if rtd_pass == 3 else []
    treatment = energy.fixed_block_treatment(
        rtd_pass, offer.online, may_start, *base_points_mw, edition=edition
    )
    if treatment == "blocked_on":
        return unit.blocked_on()
    if treatment == "excluded":
        return unit
    if offer.online:
        return unit.flexible()
    with_start_up = partial(
        energy.ten_minute_start_price,
        start_up_bid=offer.start_up_bid,
        upper_limit_mw=unit.upper_limit_mw,
        run_minutes=energy.rtc_minimum_run_minutes(offer.qualified_gas_turbine, edition=edition),
    )
    return unit.flexible(reprice=with_start_up)


def ramps_between_points(
    index: int, units: Sequence[DispatchableUnit], minutes: Sequence[N]
) -> Iterator[Ramp]:
    """The ramps that can bind the resource with this index: see the reading look-ahead.

    A unit that RTD starts cannot be turned down again (4.4.2.4).
    """
    for t, (before, unit) in enumerate(pairwise(units), 1):
        was = before.energy_range
        now = unit.energy_range
        if _follows_ramps(before.offer) and _follows_ramps(unit.offer):
            ramp_mw = unit.offer.response_rate * minutes[t]
            if ramp_mw < max(now.high_mw - was.low_mw, was.high_mw - now.low_mw):
                down_mw = max(ramp_mw, was.low_mw - now.high_mw)
                up_mw = max(ramp_mw, now.low_mw - was.high_mw)
                yield Ramp(t, index, float(down_mw), float(up_mw))
        elif not (before.offer.online or unit.offer.online) and 0 < was.high_mw <= now.high_mw:
            yield Ramp(t, index, down_mw=0, up_mw=inf)
