"""What one resource may do at each time point of an RTD pass (17.1.2.1.2).

Each function here that takes `steps` or `units` takes one resource, at each time point in turn.
"""

from collections.abc import Iterator, Sequence
from functools import lru_cache, partial
from inspect import unwrap
from itertools import pairwise
from math import inf
from typing import Any, Literal, TypeAlias

from attrs import evolve

from tariff import energy
from tariff.clearing.case import Offer
from tariff.clearing.model.time_point import Ramp
from tariff.clearing.model.unit import DispatchableUnit, EnergyRange
from tariff.clearing.model.unit_from_offer import within_wind_forecast
from tariff.clearing.runs.rtd_course import Step
from tariff.clearing.runs.rtd_history import PriorOutput
from tariff.clearing.runs.state import ramps
from tariff.clearing.runs.timing import rtd_lead_minutes
from tariff.energy.corrective import RtdMode
from tariff.energy.dispatch import DispatchLimits
from tariff.ground.edition import Edition
from tariff.ground.numbers import ZERO, N, clamp

RtdPass: TypeAlias = Literal[1, 2, 3]

# Equal limits give one and the same unit, so a pass that repeats another is not solved again.
_within = lru_cache(1 << 14)(DispatchableUnit.within)
_blocked_on = lru_cache(1 << 12)(DispatchableUnit.blocked_on)
_capped = lru_cache(1 << 10)(DispatchableUnit.capped)


def fixed_schedule_mw(offer: Offer) -> N | None:
    """The output that a fixed unit is scheduled for. None if RTD dispatches it on its bid.

    One that is on line gives at least its minimum, even if RTC had planned for it to be off.
    """
    if offer.bid_mode == "self_committed_fixed":
        return offer.minimum_mw
    if offer.bid_mode != "iso_committed_fixed" or offer.scheduled_mw is None:
        return None
    if offer.fixed_block and not offer.scheduled_mw:
        return offer.uol_n_mw
    return max(offer.scheduled_mw, offer.minimum_mw)


def _follows_ramps(offer: Offer) -> bool:
    """Whether it is dispatched within its response rate."""
    return offer.online and ramps(offer) and fixed_schedule_mw(offer) is None


def within_dispatch_limits(
    steps: Sequence[Step],
    prior: PriorOutput | None,
    minutes: Sequence[N],
    rtd_pass: RtdPass,
    edition: Edition,
) -> Iterator[DispatchableUnit]:
    """The resource at each time point, held to what it can reach by then."""
    reach = None  # the outputs that it could have at the time point before, if a ramp limits them
    if prior:
        output_mw = prior.on_posting(steps[0].unit.offer)
        reach = EnergyRange(output_mw, output_mw)
    for t, (step, length) in enumerate(zip(steps, minutes, strict=True)):
        unit = step.unit
        offer = unit.offer
        starts = t > 0 and not steps[t - 1].unit.offer.online
        if starts:
            reach = EnergyRange(offer.minimum_mw, offer.minimum_mw)
        scheduled_mw = fixed_schedule_mw(offer)
        if offer.online and scheduled_mw is not None:
            if step.cap_mw is not None:
                scheduled_mw = min(scheduled_mw, step.cap_mw)
            from_mw = reach.low_mw if reach and not offer.fixed_block else None
            fixed_mw = _fixed_base_point(offer, scheduled_mw, from_mw, length)
            unit = within_wind_forecast(_within(unit, fixed_mw, fixed_mw), edition)
            reach = unit.energy_range
        elif not _follows_ramps(offer):
            reach = None
        elif reach:
            if starts:
                reach = _range_on_starting(unit, length)
            elif t == 0 and prior:
                reach = _limits_from_meter(unit, prior, length, rtd_pass, edition)
            else:
                reach = _widened(unit, reach, length)
            unit = _within(unit, *reach)
            reach = unit.energy_range
        yield unit if step.cap_mw is None else _capped(unit, step.cap_mw)


def _range_on_starting(unit: DispatchableUnit, minutes: N) -> EnergyRange:
    """It may come on line at any time within a later time point, so little is counted on."""
    ramp_mw = unit.offer.response_rate * minutes
    return EnergyRange(max(unit.minimum_mw, -ramp_mw), max(unit.minimum_mw, ramp_mw))


def within_energy_level(unit: DispatchableUnit, level_mwh: N, minutes: N) -> DispatchableUnit:
    """Storage that would run empty or full stops short, whatever its ramp or its schedule."""
    offer = unit.offer
    most_mw = level_mwh * 60 / minutes
    least_mw = unit.energy_range.low_mw
    if offer.round_trip_efficiency:
        room_mwh = (offer.energy_capacity_mwh or ZERO) - level_mwh
        least_mw = -room_mwh * 60 / minutes / offer.round_trip_efficiency
    low_mw, high_mw = unit.energy_range
    if low_mw <= most_mw and high_mw >= least_mw:
        return unit
    held = unit.forced_to(clamp(low_mw, least_mw, most_mw))
    return evolve(held, notes=(*held.notes, f"{offer.name} is held back by its energy level."))


def _fixed_base_point(offer: Offer, scheduled_mw: N, from_mw: N | None, minutes: N) -> N:
    """With no output to ramp from, or while withdrawing, it is simply on its schedule."""
    if from_mw is None or min(from_mw, scheduled_mw) < 0:
        return scheduled_mw
    return energy.fixed_base_point(scheduled_mw, from_mw, offer.response_rate, minutes)


@lru_cache(1 << 12)
def _limits_from_meter(
    unit: DispatchableUnit, prior: PriorOutput, minutes: N, rtd_pass: RtdPass, edition: Edition
) -> EnergyRange:
    """Its limits at the first time point. Those of the second and third passes are wider."""
    lift_mw = -min(ZERO, unit.floor_mw, *prior.amounts_mw)
    lifted = prior.lifted(lift_mw)
    operating_range: dict[str, Any] = {
        "response_rate": unit.offer.response_rate,
        "minimum_mw": unit.minimum_mw + lift_mw,
        "upper_limit_mw": unit.top_mw + lift_mw,
    }
    limits = unwrap(energy.first_pass_limits)(  # its numbers are checked already
        metered_mw=lifted.base_point_mw if prior.followed else lifted.metered_mw,
        prior_base_point_mw=lifted.base_point_mw,
        minutes_to_base_point=ZERO if prior.followed else rtd_lead_minutes(),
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
    return EnergyRange(limits.lower_mw - lift_mw, limits.upper_mw - lift_mw)


@lru_cache(1 << 14)
def _widened(unit: DispatchableUnit, before: EnergyRange, minutes: N) -> EnergyRange:
    """Its limits so many minutes after it had these."""
    if before.low_mw == unit.minimum_mw and before.high_mw == unit.top_mw:
        return before
    lift_mw = -min(ZERO, unit.floor_mw, before.low_mw)  # the rule counts from zero
    limits = unwrap(energy.later_dispatch_limits)(
        DispatchLimits(before.low_mw + lift_mw, before.high_mw + lift_mw),
        unit.offer.response_rate,
        minimum_mw=unit.minimum_mw + lift_mw,
        upper_limit_mw=unit.top_mw + lift_mw,
        minutes=minutes,
    )
    return EnergyRange(limits.lower_mw - lift_mw, limits.upper_mw - lift_mw)


def as_pass_treats_it(
    unit: DispatchableUnit,
    rtd_pass: RtdPass,
    earlier_base_points_mw: tuple[N, ...],
    mode: RtdMode,
    rested: bool,
    edition: Edition,
) -> DispatchableUnit:
    """A pass blocks on, frees or leaves out a Fixed Block Unit, and one that is off line.

    `rested` says that it has had its minimum down time, and time to start since it stopped.
    """
    offer = unit.offer
    is_free_block = offer.fixed_block and fixed_schedule_mw(offer) is None
    if unit.on_outage or (offer.online and not is_free_block):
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
        return _blocked_on(unit)
    return unit if treatment == "excluded" else _flexible(unit, edition)


@lru_cache(1 << 12)
def _flexible(unit: DispatchableUnit, edition: Edition) -> DispatchableUnit:
    """One that is off line is priced with its start (4.4.2.4)."""
    offer = unit.offer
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
            is_cut_at_once = now.low_mw == now.high_mw < was.low_mw - ramp_mw  # by a derate
            if not is_cut_at_once and ramp_mw < max(
                now.high_mw - was.low_mw, was.high_mw - now.low_mw
            ):
                down_mw = max(ramp_mw, was.low_mw - now.high_mw)
                up_mw = max(ramp_mw, now.low_mw - was.high_mw)
                yield Ramp(t, index, float(down_mw), float(up_mw))
        elif not (before.offer.online or unit.offer.online) and 0 < was.high_mw <= now.high_mw:
            yield Ramp(t, index, down_mw=0, up_mw=inf)
