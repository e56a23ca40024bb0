"""What one resource may do at each time point of an RTD pass (17.1.2.1.2)."""

from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

from tariff import energy
from tariff.clearing.case import Offer
from tariff.clearing.model.unit import Unit
from tariff.energy.dispatch import DispatchLimits
from tariff.ground.edition import Edition
from tariff.ground.numbers import ZERO, N

LEAD = N(5)  # minutes from when a run reads the meters to when it posts


class State(NamedTuple):
    """What a run is handed about one resource that is running."""

    metered_mw: N
    base_point_mw: N  # of the run before
    pricing_mw: N
    earlier_mw: N  # the base point of the run before that

    @staticmethod
    def given(offer: Offer, carried: "State | None") -> "State | None":
        if (metered := offer.metered_mw) is None:
            return carried
        state = carried._replace(metered_mw=metered) if carried else State(*[metered] * 4)
        if (prior := offer.prior_base_point_mw) is not None:
            state = state._replace(base_point_mw=prior, pricing_mw=prior)
        if (priced := offer.prior_pricing_base_point_mw) is not None:
            state = state._replace(pricing_mw=priced)
        return state

    def on_posting(self, offer: Offer) -> N:
        """Its output by then, having moved toward its base point."""
        shift = -min(ZERO, *self)
        moved = energy.fixed_base_point(
            self.base_point_mw + shift, self.metered_mw + shift, offer.response_rate, LEAD
        )
        return moved - shift


class Spell(NamedTuple):
    """A resource's present stretch on or off line."""

    online: bool
    since: N | None  # in minutes from the first run
    stated: N | None  # the case's own `minutes_in_state`, which counts anew when it changes


def rested(units: Sequence[Unit], age: N | None, minutes: Sequence[N]) -> list[bool]:
    """At each time point, whether its minimum down time would let it start."""
    if not any(unit.offer.minimum_down_minutes and not unit.offer.online for unit in units):
        return [True] * len(units)
    found = []
    for t, (unit, length) in enumerate(zip(units, minutes, strict=True)):
        age = ZERO if t and unit.offer.online != units[t - 1].offer.online else age
        found.append(age is None or age >= unit.offer.minimum_down_minutes)
        age = None if age is None else age + length
    return found


def is_fixed(offer: Offer) -> bool:
    scheduled = offer.bid_mode == "iso_committed_fixed" and offer.scheduled_mw is not None
    return scheduled or offer.bid_mode == "self_committed_fixed"


def ramps(offer: Offer) -> bool:
    """Whether it is dispatched within its response rate."""
    return (
        offer.online
        and offer.in_nyca
        and not (offer.fixed_block or offer.kind == "wind" or is_fixed(offer))
    )


def ramp_limited(
    units: Sequence[Unit], state: State | None, minutes: Sequence[N], second: bool, edition: Edition
) -> Iterator[Unit]:
    """`second` asks for the wider limits of the second and third passes."""
    limits, since, at = None, ZERO, state and state.on_posting(units[0].offer)
    for t, (unit, length) in enumerate(zip(units, minutes, strict=True)):
        offer = unit.offer
        started = bool(t) and not units[t - 1].offer.online
        if offer.online and is_fixed(offer):
            at = None if started else at
            wanted = (
                offer.minimum_mw
                if offer.bid_mode.startswith("self")
                else offer.scheduled_mw or ZERO
            )
            at = (
                wanted
                if at is None or min(at, wanted) < 0
                else energy.fixed_base_point(wanted, at, offer.response_rate, length)
            )
            yield unit.within(at, at)
            continue
        # The rules count from zero, so storage that withdraws is lifted and put back.
        shift = -min(ZERO, unit.floor_mw, *(state or ()))
        own = offer.response_rate, unit.minimum_mw + shift, unit.top_mw + shift
        if not ramps(offer):
            limits = None
        elif started:
            limits, since = (
                DispatchLimits(unit.minimum_mw, max(unit.minimum_mw, offer.response_rate * length)),
                ZERO,
            )
        elif state and not t:
            first = _first_limits(
                State(*(mw + shift for mw in state)), own, length, second, edition
            )
            limits = DispatchLimits(first.lower_mw - shift, first.upper_mw - shift)
        else:
            since += length
        if limits is None:
            yield unit
            continue
        shift = max(shift, -limits.lower_mw)
        lifted = DispatchLimits(limits.lower_mw + shift, limits.upper_mw + shift)
        now = energy.later_dispatch_limits(
            lifted, offer.response_rate, unit.minimum_mw + shift, unit.top_mw + shift, since
        )
        yield unit.within(now.lower_mw - shift, now.upper_mw - shift)


def _first_limits(
    state: State, own: tuple[N, N, N], minutes: N, second: bool, edition: Edition
) -> DispatchLimits:
    first = energy.first_pass_limits(state.metered_mw, state.base_point_mw, *own, LEAD, minutes)
    if not second:
        return first
    before = state.pricing_mw, state.earlier_mw, state.metered_mw
    return energy.second_pass_limits(first, *before, *own, minutes, edition=edition)


def treated(
    unit: Unit,
    rtd_pass: Literal[1, 2, 3],
    may_start: bool,
    base_points: Sequence[N],
    edition: Edition,
) -> Unit:
    """A Fixed Block Unit, or one that is off line. `base_points` are the earlier passes'."""
    offer = unit.offer
    if offer.online and (not offer.fixed_block or is_fixed(offer)):
        return unit
    quick = may_start and offer.bid_mode.startswith("iso") and offer.kind == "generator"
    quick &= (offer.start_minutes or ZERO) <= edition.reserves.ten_minute_start
    known = [max(ZERO, mw) for mw in base_points] if rtd_pass == 3 else []
    treatment = energy.fixed_block_treatment(rtd_pass, offer.online, quick, *known, edition=edition)
    if treatment == "flexible" and not offer.online:
        minutes = energy.rtc_minimum_run_minutes(offer.qualified_gas_turbine, edition=edition)
        starting = offer.start_up_bid, unit.upper_limit_mw, minutes
        return unit.flexible(lambda bid: energy.ten_minute_start_price(bid, *starting))
    if treatment == "flexible":
        return unit.flexible()
    return unit.blocked_on() if treatment == "blocked_on" else unit
