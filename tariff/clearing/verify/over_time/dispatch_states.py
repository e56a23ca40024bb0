"""One resource through a real-time solution: whether it may be on line, and what it can reach."""

from typing import Literal, NamedTuple

from attrs import define

from tariff import energy
from tariff.clearing.case import Interval, Offer
from tariff.clearing.model.unit import DispatchableUnit, EnergyRange, Schedule
from tariff.clearing.model.unit_from_offer import within_wind_forecast
from tariff.clearing.verify.over_time.moves import has_a_ramp
from tariff.clearing.verify.over_time.stored_energy import StoredEnergy
from tariff.ground.edition import Edition
from tariff.ground.numbers import ZERO, N, clamp, decimal

_USUAL_MINUTES = 5  # of an RTD interval, and from its meter readings to its posting


class Asked(NamedTuple):
    """What the case, or a commitment, asks of a resource in one interval."""

    online: bool | None  # None where the solution's own RTC runs decide
    is_given: bool = False  # by the case, so that it holds whatever the resource's limits
    is_final: bool = False  # not even a corrective mode may change it
    stops_at: N | None = None  # the time of a stop that is planned
    had_notice: bool = True  # SCUC or RTC has ordered a start in time


class Period(NamedTuple):
    """One real-time interval or time point. Times are in minutes from the start of the case."""

    interval: Interval
    edition: Edition
    start: N
    minutes: N
    is_binding: bool = True


@define
class FollowedResource:
    """Where a solution has brought one resource by the start of an interval."""

    online: bool
    since: N | None  # when it last came on line or went off; None if long ago
    output_mw: N | None = None
    metered_mw: N | None = None  # a reading that the case has just given
    stored: StoredEnergy | None = None
    busy_until: N | None = None  # the end of its last interval on line or on outage
    has_tripped: bool = False  # it has not been on line since an outage
    is_switched: bool = False  # a corrective mode has put it in its state, against what was asked
    stated_minutes: N | None = None
    off_line_top_mw: N = ZERO  # the most that RTD could have had from it while it was off line

    def read(self, offer: Offer, fields: frozenset[str], now: N) -> None:
        """Take the readings that the case gives anew."""
        if offer.minutes_in_state not in (None, self.stated_minutes):
            self.stated_minutes = offer.minutes_in_state
            if offer.online == self.online:
                self.since = now - (offer.minutes_in_state or ZERO)
        if "energy_level_mwh" in fields and offer.energy_level_mwh is not None:
            self.stored = StoredEnergy(offer.energy_level_mwh)
        if "metered_mw" in fields and offer.metered_mw is not None:
            self.metered_mw = offer.metered_mw
            base_point_mw = offer.prior_base_point_mw
            if base_point_mw is None:
                base_point_mw = self.output_mw if self.online else None
            if base_point_mw is None:
                base_point_mw = offer.metered_mw
            self.output_mw = _toward(base_point_mw, offer.metered_mw, offer, N(_USUAL_MINUTES))

    def is_rested(self, offer: Offer, now: N) -> bool:
        """Whether it would have had its minimum down time, if it were off line now."""
        return (ZERO if self.online else self._age(now)) >= offer.minimum_down_minutes

    def had_time_to_start(self, offer: Offer, now: N) -> bool:
        """Since it was last on line or on outage."""
        busy_until = now if self.online else self.busy_until
        return busy_until is None or now - busy_until >= (offer.start_minutes or ZERO)

    def why_it_cannot_change(self, offer: Offer, period: Period, tolerance_mw: N) -> str | None:
        """Why it could not start, or stop, as this interval begins. None if it could."""
        minimum = offer.minimum_run_minutes if self.online else offer.minimum_down_minutes
        if self._age(period.start) < minimum:
            kind = "run" if self.online else "down"
            return f"breaks its minimum {kind} time of {decimal(minimum)} minutes"
        if self.online:
            is_high = (self.output_mw or ZERO) > _stop_mw(offer, period.minutes) + tolerance_mw
            return "cannot ramp down in time to stop" if is_high and _ramps(offer) else None
        if not self.had_time_to_start(offer, period.start):
            return "must be off line, as it has not had the time to start"
        return None

    def reach(self, unit: DispatchableUnit, period: Period, asked: Asked) -> DispatchableUnit:
        """The unit on line, within what its output so far allows."""
        offer = unit.offer
        from_mw = self.output_mw
        if not self.online:
            from_mw = max(offer.minimum_mw, (from_mw or ZERO) if period.is_binding else ZERO)
        ramp_mw = offer.response_rate * period.minutes
        scheduled_mw = _schedule_mw(offer)
        if scheduled_mw is not None:
            low_mw = self._lowest_aim_mw(offer, scheduled_mw, asked, period)
            fixed_mw = scheduled_mw
            if from_mw is not None and not offer.fixed_block and min(from_mw, scheduled_mw) >= 0:
                low_mw = _toward(low_mw, from_mw, offer, period.minutes)
                fixed_mw = _toward(scheduled_mw, from_mw, offer, period.minutes)
            unit = within_wind_forecast(unit.within(low_mw, fixed_mw), period.edition)
        elif offer.fixed_block:
            unit = unit.blocked_on()
        elif from_mw is not None and _ramps(offer):
            if not (self.online or period.is_binding):
                return unit.within(-ramp_mw, max(unit.minimum_mw, ramp_mw))
            if self.online and self.metered_mw is not None:
                from_mw = _on_its_way_into_range(from_mw, self.metered_mw, unit)
            unit = unit.within(from_mw - ramp_mw, from_mw + ramp_mw)
        return self._within_its_level(unit, period.minutes)

    def most_before_a_stop_mw(self, offer: Offer, asked: Asked, period: Period) -> N | None:
        """The most that it may give on its way down to a planned stop, if it has one."""
        stops_at = period.start if asked.online is False else asked.stops_at
        if stops_at is None or self.is_switched or not _ramps(offer):
            return None
        since = self.since if self.online else period.start
        if not asked.is_given and since is not None:
            stops_at = max(stops_at, since + offer.minimum_run_minutes)
        minutes_left = max(ZERO, stops_at - period.start - period.minutes)
        most_mw = _stop_mw(offer, N(_USUAL_MINUTES)) + offer.response_rate * minutes_left
        lowest_mw = (self.output_mw or ZERO) - offer.response_rate * period.minutes
        return None if asked.is_given and lowest_mw > most_mw else most_mw  # then it is a trip

    def follow(self, online: bool, on_outage: bool, schedule: Schedule, period: Period) -> None:
        """Move on to the end of an interval."""
        if online != self.online:
            self.since = period.start
            self.busy_until = period.start
        if online or on_outage:
            self.busy_until = period.start + period.minutes
            self.has_tripped = on_outage
        self.online = online
        self.output_mw = schedule["energy"]
        self.metered_mw = None

    def _lowest_aim_mw(self, offer: Offer, scheduled_mw: N, asked: Asked, period: Period) -> N:
        """A fixed unit may aim below its schedule only on its way down to a stop."""
        if asked.online is None or (not period.is_binding and asked.stops_at is not None):
            return offer.minimum_mw
        most_mw = self.most_before_a_stop_mw(offer, asked, period)
        return scheduled_mw if most_mw is None else min(scheduled_mw, most_mw)

    def _age(self, now: N) -> N | float:
        return float("inf") if self.since is None else now - self.since

    def _within_its_level(self, unit: DispatchableUnit, minutes: N) -> DispatchableUnit:
        """Storage that would run empty or full may leave its ramp or its schedule."""
        if self.stored is None:
            return unit
        possible = EnergyRange(
            self.stored.least_mw(unit.offer, minutes), self.stored.most_mw(minutes)
        )
        low_mw, high_mw = unit.energy_range
        if low_mw > possible.high_mw or high_mw < possible.low_mw:
            return unit.forced_to(clamp(low_mw, *possible))
        return unit


def rtd_may_dispatch(unit: DispatchableUnit, rested: bool, period: Period) -> bool:
    """Whether RTD's passes may give energy to this unit, which is off line (4.4.2.4)."""
    offer = unit.offer
    bid_mode = offer.bid_mode
    if bid_mode == "iso_committed_fixed" and offer.scheduled_mw is None:
        bid_mode = "iso_committed_flexible"
    start_minutes = offer.start_minutes or ZERO
    return not unit.on_outage and energy.rtd_may_start(
        offer.kind, bid_mode, start_minutes, rested, period.interval.mode, edition=period.edition
    )


def mode_may_change(unit: DispatchableUnit, online: bool, period: Period) -> bool:
    """Whether the interval's corrective mode may take a unit out of this state (4.4.3.1)."""
    offer = unit.offer
    mode = period.interval.mode
    start_minutes = offer.start_minutes or ZERO
    is_quick = start_minutes <= period.edition.reserves.ten_minute_start
    if mode == "normal" or offer.chooses_its_state or not is_quick:
        return False
    is_targeted = energy.maximum_generation_applies(offer.zone, period.interval.targeted)
    action: Literal["commit", "decommit"] = "decommit" if online else "commit"
    return energy.cam_commitment_allowed(mode, action, start_minutes, is_targeted)


def _ramps(offer: Offer) -> bool:
    return has_a_ramp(offer) and offer.in_nyca


def _stop_mw(offer: Offer, minutes: N) -> N:
    return max(offer.minimum_mw, offer.response_rate * minutes)


def _schedule_mw(offer: Offer) -> N | None:
    """What a fixed unit that is on line must give (17.1.2.1.2.1.3)."""
    if offer.bid_mode == "self_committed_fixed":
        return offer.minimum_mw
    if offer.bid_mode == "iso_committed_fixed" and offer.scheduled_mw is not None:
        least_mw = (
            offer.uol_n_mw if offer.fixed_block and not offer.scheduled_mw else offer.minimum_mw
        )
        return max(offer.scheduled_mw, least_mw)
    return None


def _toward(target_mw: N, from_mw: N, offer: Offer, minutes: N) -> N:
    ramp_mw = offer.response_rate * minutes
    return clamp(target_mw, from_mw - ramp_mw, from_mw + ramp_mw)


def _on_its_way_into_range(output_mw: N, metered_mw: N, unit: DispatchableUnit) -> N:
    """A unit that is metered outside its range has moved toward it since (17.1.2.1.2.1.1)."""
    in_range_mw = clamp(output_mw, unit.minimum_mw, unit.top_mw)
    return _toward(in_range_mw, metered_mw, unit.offer, N(_USUAL_MINUTES))
