"""Whether a real-time solution is possible, interval after interval."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from attrs import Factory, frozen

from tariff.clearing.case import Offer, Stated
from tariff.clearing.model.time_point import Solution, TimePoint
from tariff.clearing.model.unit import SERVICES, DispatchableUnit, EnergyRange, Schedule
from tariff.clearing.model.unit_from_offer import UnitCache, transaction_units
from tariff.clearing.verify.feasibility import infeasibilities
from tariff.clearing.verify.objection import Objection, in_mw, objection
from tariff.clearing.verify.over_time.dispatch_states import (
    Asked,
    FollowedResource,
    Period,
    mode_may_change,
    rtd_may_dispatch,
)
from tariff.clearing.verify.over_time.moves import has_a_ramp, too_far
from tariff.ground.numbers import ZERO, N, total

_STATES = ("resource-states",)
_LIMITS = "17.1.2.1.2.1"


class _Seen(NamedTuple):
    """One resource in one interval of the solution."""

    followed: FollowedResource
    offer: Offer
    asked: Asked
    if_on: DispatchableUnit  # within its reach
    if_off: DispatchableUnit  # flexible, if RTD may dispatch it
    schedule: Schedule
    cannot_change: str | None  # why it could not start, or stop, now

    @property
    def due_state(self) -> bool | None:
        """The state that it is bound to, unless a mode or the load excuses it."""
        followed = self.followed
        if self.if_on.on_outage:
            return False
        if followed.is_switched and not self.asked.is_final:
            return followed.online
        if self.asked.online is None:
            return None
        is_waiting = not self.asked.is_given or (followed.has_tripped and not followed.online)
        return followed.online if self.cannot_change and is_waiting else self.asked.online


@frozen
class DispatchLaws:
    """Follows a solution through its intervals. Call `objections` for each in turn."""

    resources: Sequence[FollowedResource]
    tolerance_mw: N
    _cache: UnitCache = Factory(UnitCache)

    @property
    def online(self) -> list[bool]:
        """Each resource's state in the interval that was judged last."""
        return [resource.online for resource in self.resources]

    def objections(
        self,
        period: Period,
        asked: Sequence[Asked],
        readings_given: Stated,
        stated_online: Mapping[str, bool],
        schedules: Sequence[Schedule],
        readings: Sequence[str],
    ) -> list[Objection]:
        """`readings` are the project's own that the energy ranges depend on."""
        interval = period.interval
        seen = []
        for index, (followed, offer) in enumerate(
            zip(self.resources, interval.resources, strict=True)
        ):
            followed.read(offer, readings_given.get(offer.name, frozenset()), period.start)
            seen.append(self._seen(followed, offer, asked[index], schedules[index], period))
        online = [self._state(each, stated_online.get(each.offer.name), period) for each in seen]
        trades = transaction_units(interval)
        obeying = _range_if_obeyed(seen, trades, period)
        load_mw = total(interval.load_mw.values())
        is_hemmed_in = (
            bool(interval.transmission_limits) and interval.transmission_shortage_cost is None
        )
        may_stay_on = is_hemmed_in or obeying.high_mw < load_mw + self.tolerance_mw
        may_stay_off = is_hemmed_in or obeying.low_mw > load_mw - self.tolerance_mw

        found: list[Objection] = []
        units = []
        for index, each in enumerate(seen):
            may_stay = may_stay_on if online[index] else may_stay_off
            if cause := self._wrong_state(each, online[index], period, may_stay):
                message = f"{each.offer.name} {cause}."
                found.append(objection("feasible", "4.4.2.1", message, _STATES))
                if each.asked.is_given:  # so that one wrong state draws one objection
                    online[index] = bool(each.due_state)
            is_on = online[index]
            is_switched_on = is_on and not each.followed.online and each.asked.online is False
            if is_on and period.is_binding and not (may_stay_on or is_switched_on):
                found += self._not_coming_down(each, period)
            moved = (
                []
                if period.is_binding
                else list(self._moved_too_far(each, is_on, period, readings))
            )
            found += moved
            unit = each.if_on if is_on else each.if_off
            units.append(unit.held_at(each.schedule["energy"]) if moved and is_on else unit)
        point = TimePoint.of(interval, period.edition, units + trades)
        found += infeasibilities(point, Solution(schedules, ZERO, {}), self.tolerance_mw, readings)
        for each, is_on in zip(seen, online, strict=True):
            found += self._follow(each, is_on, period)
        return found

    def _seen(
        self,
        followed: FollowedResource,
        offer: Offer,
        asked: Asked,
        schedule: Schedule,
        period: Period,
    ) -> _Seen:
        if_on = self._cache.of_offer(offer, period.interval, period.edition, online=True)
        if_off = self._cache.of_offer(offer, period.interval, period.edition, online=False)
        rested = followed.is_rested(offer, period.start)
        is_ready = rested and followed.had_time_to_start(offer, period.start)
        if rtd_may_dispatch(if_off, is_ready, period):
            if_off = if_off.flexible()
        elif not rested:
            if_off = if_off.resting
        if not if_on.on_outage:
            if_on = followed.reach(if_on, period, asked)
        cannot_change = followed.why_it_cannot_change(offer, period, self.tolerance_mw)
        if not (followed.online or asked.had_notice or mode_may_change(if_off, False, period)):
            cannot_change = cannot_change or "must be off line, as no run ordered its start in time"
        return _Seen(followed, offer, asked, if_on, if_off, schedule, cannot_change)

    def _state(self, seen: _Seen, stated: bool | None, period: Period) -> bool:
        """Whether the solution has it on line. Where it does not say, the schedules do.

        An off-line unit that RTD dispatches may be called on line, without being held to that.
        """
        due = seen.due_state
        may_choose = due is None or mode_may_change(seen.if_off, seen.followed.online, period)
        gives_energy = abs(seen.schedule["energy"]) > self.tolerance_mw
        if stated and due is False and not may_choose and gives_energy and seen.if_off.steps:
            return False
        if stated is not None:
            return stated
        if due is not None and not may_choose:
            return due
        synchronized = (each for each in SERVICES if each not in seen.if_off.bids)
        if not any(abs(seen.schedule[each]) > self.tolerance_mw for each in synchronized):
            idles = seen.if_on.energy_range.low_mw <= 0 and not any(
                map(seen.schedule.get, seen.if_off.bids)
            )
            return idles and (seen.followed.online if due is None else due)
        low_mw, high_mw = seen.if_on.energy_range
        fits = low_mw - self.tolerance_mw <= seen.schedule["energy"] <= high_mw + self.tolerance_mw
        return fits or seen.followed.online or not seen.if_off.steps

    def _wrong_state(self, seen: _Seen, online: bool, period: Period, may_stay: bool) -> str | None:
        """Why a resource may not be in this state. `may_stay` lets it put off a planned change."""
        due = seen.due_state
        was_on = seen.followed.online
        if online == due:
            return None
        is_open = not (seen.if_on.on_outage or seen.asked.is_final)
        if online == was_on and (due is None or (is_open and may_stay and not seen.asked.is_given)):
            return None
        if (
            online != was_on
            and is_open
            and (due is None or mode_may_change(seen.if_off, was_on, period))
        ):
            return seen.cannot_change
        return f"must be {'on' if due else 'off'} line"

    def _not_coming_down(self, seen: _Seen, period: Period) -> Iterator[Objection]:
        most_mw = _most_if_obeying_mw(seen, period)
        energy_mw = seen.schedule["energy"]
        if most_mw < seen.if_on.energy_range.high_mw and energy_mw > most_mw + self.tolerance_mw:
            message = (
                f"{seen.offer.name} gives {in_mw(energy_mw)}, but must be down to {in_mw(most_mw)} "
                "on its way to a planned stop."
            )
            yield objection("feasible", "4.4.2.1", message, _STATES)

    def _moved_too_far(
        self, seen: _Seen, online: bool, period: Period, readings: Sequence[str]
    ) -> Iterator[Objection]:
        """Between the time points of one run. A unit that RTD starts is not turned down again."""
        before_mw = seen.followed.output_mw
        energy_mw = seen.schedule["energy"]
        if before_mw is None or online != seen.followed.online:
            return
        if online:
            low_mw, high_mw = seen.if_on.energy_range
            is_in_reach = (
                low_mw - 2 * self.tolerance_mw <= energy_mw <= high_mw + 2 * self.tolerance_mw
            )
            if is_in_reach or not has_a_ramp(seen.offer):
                return
            limits_mw = (seen.offer.response_rate * period.minutes,) * 2
        elif seen.followed.off_line_top_mw <= seen.if_off.energy_range.high_mw:
            limits_mw = (ZERO, seen.if_off.upper_limit_mw)
        else:
            return
        name = seen.offer.name
        yield from too_far(
            name, energy_mw - before_mw, limits_mw, self.tolerance_mw, _LIMITS, readings
        )

    def _follow(self, seen: _Seen, online: bool, period: Period) -> Iterator[Objection]:
        followed = seen.followed
        asked = seen.asked
        if followed.stored:
            yield from followed.stored.follow(
                seen.offer, seen.schedule, period.minutes, self.tolerance_mw
            )
        if asked.online in (None, online) or asked.is_final or seen.if_on.on_outage:
            followed.is_switched = False
        elif online != followed.online:
            followed.is_switched = True
        followed.off_line_top_mw = seen.if_off.energy_range.high_mw
        followed.follow(online, seen.if_on.on_outage, seen.schedule, period)


def _most_if_obeying_mw(seen: _Seen, period: Period) -> N:
    """The most that it may give on line, once a planned stop is allowed for."""
    low_mw, high_mw = seen.if_on.energy_range
    most_mw = seen.followed.most_before_a_stop_mw(seen.offer, seen.asked, period)
    return high_mw if most_mw is None else min(high_mw, max(low_mw, most_mw))


def _range_if_obeyed(
    seen: Sequence[_Seen], trades: Sequence[DispatchableUnit], period: Period
) -> EnergyRange:
    """The least and the most energy that there would be, with every planned start and stop made."""
    ranges = [trade.energy_range for trade in trades]
    for each in seen:
        online = each.followed.online if each.due_state is None else each.due_state
        low_mw, high_mw = each.if_off.energy_range
        if online:
            low_mw = each.if_on.energy_range.low_mw
            high_mw = _most_if_obeying_mw(each, period)
        if stored := each.followed.stored:
            low_mw = max(low_mw, stored.least_mw(each.offer, period.minutes))
            high_mw = min(high_mw, stored.most_mw(period.minutes))
        ranges.append(EnergyRange(low_mw, high_mw))
    return EnergyRange(
        total(each.low_mw for each in ranges), total(each.high_mw for each in ranges)
    )
