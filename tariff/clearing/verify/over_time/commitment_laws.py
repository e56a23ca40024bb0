"""Whether an SCUC or RTC solution is possible: its states, ramps and energy levels."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Literal

from attrs import evolve, frozen

from tariff import energy
from tariff.clearing.case import Interval, Offer
from tariff.clearing.model.dispatch import dispatch
from tariff.clearing.model.forecast_load import at_forecast
from tariff.clearing.model.infeasibility import Impossible
from tariff.clearing.model.time_point import Horizon, Ramp, Solution, TimePoint
from tariff.clearing.model.unit import SERVICES, DispatchableUnit, EnergyRange, Schedule
from tariff.clearing.model.unit_from_offer import UnitCache, transaction_units
from tariff.clearing.verify.feasibility import infeasibilities
from tariff.clearing.verify.objection import Objection, in_mw, placed
from tariff.clearing.verify.over_time.moves import has_a_ramp, too_far
from tariff.clearing.verify.over_time.stored_energy import StoredEnergy
from tariff.ground.edition import Edition
from tariff.ground.numbers import ZERO, N, decimal

_READINGS = ("commitment",)


@frozen
class ClaimedResource:
    """One resource through a run. Each sequence is by time point."""

    offers: Sequence[Offer]
    if_on: Sequence[DispatchableUnit]
    if_off: Sequence[DispatchableUnit]
    online: Sequence[bool]  # as the solution has it
    step: N  # the length of a time point, in minutes

    def was_on(self, t: int) -> bool:
        return self.online[t - 1] if t else self.offers[0].online

    def minutes_in_state(self, t: int) -> N | None:
        """How long it had been in the state that it had just before a point. None is long."""
        for earlier in reversed(range(t)):
            if self.was_on(earlier) != self.was_on(t):
                return (t - earlier) * self.step
        age = self.offers[0].minutes_in_state
        return None if age is None else age + t * self.step

    def move_limits(self, t: int) -> tuple[N, N] | None:
        """How far it may move down and up to a point: a ramp, or as far as its range has moved."""
        offer = self.offers[t]
        now = self.if_on[t]
        if not has_a_ramp(offer) or offer.bid_mode == "self_committed_fixed" or now.on_outage:
            return None
        ramp_mw = offer.response_rate * self.step
        was = self.if_on[max(t - 1, 0)].energy_range
        if t == 0 and offer.metered_mw is not None:
            was = EnergyRange(offer.metered_mw, offer.metered_mw)
        return max(ramp_mw, was.high_mw - now.top_mw), max(ramp_mw, now.minimum_mw - was.low_mw)

    def most_before_stop_mw(self, t: int) -> N | None:
        """The most that it may be giving just before a point at which it is off."""
        limits = self.move_limits(t)
        return limits and max(self.if_on[max(t - 1, 0)].minimum_mw, limits[0])

    def unit(self, t: int) -> DispatchableUnit:
        """What it may do at a point in its claimed state, whatever its schedules at the others."""
        offer = self.offers[t]
        if not self.online[t]:
            age = ZERO if self.was_on(t) else self.minutes_in_state(t)
            is_resting = age is not None and age < offer.minimum_down_minutes
            return self.if_off[t].resting if is_resting else self.if_off[t]
        unit = self.if_on[t]
        if unit.offer.fixed_block and not unit.rejected:
            return unit.blocked_on()
        low_mw, high_mw = unit.energy_range
        limits = self.move_limits(t)
        if limits and not self.was_on(t):
            high_mw = max(unit.minimum_mw, offer.response_rate * self.step)
        elif limits and t == 0 and offer.metered_mw is not None:
            low_mw = offer.metered_mw - limits[0]
            high_mw = offer.metered_mw + limits[1]
        if t + 1 < len(self.online) and not self.online[t + 1]:
            stop_mw = self.most_before_stop_mw(t + 1)
            high_mw = high_mw if stop_mw is None else min(high_mw, stop_mw)
        return unit.within(low_mw, high_mw)


def _given_state(offer: Offer, unit: DispatchableUnit) -> bool | None:
    if unit.on_outage or unit.rejected:
        return False
    return offer.online if offer.chooses_its_state else None


@frozen
class ClaimedCommitment:
    """A solution to an SCUC or RTC case."""

    run: Literal["scuc", "rtc"]
    points: Sequence[TimePoint]  # with each unit in its claimed state
    resources: Sequence[ClaimedResource]
    schedules: Sequence[Sequence[Schedule]]  # by time point, then by resource and transaction
    step: N
    tolerance_mw: N

    @staticmethod
    def of(
        run: Literal["scuc", "rtc"],
        intervals: Sequence[tuple[Interval, Edition]],
        step: N,
        stated: Sequence[Mapping[str, bool]],
        schedules: Sequence[Sequence[Schedule]],
        tolerance_mw: N,
    ) -> "ClaimedCommitment":
        """Where the solution does not state it, a resource's state is read off its schedules."""
        cache = UnitCache()
        resources = []
        for index in range(len(intervals[0][0].resources)):
            offers = [interval.resources[index] for interval, _ in intervals]
            both = list(zip(offers, intervals, strict=True))
            unstated = ClaimedResource(
                offers=offers,
                if_on=[cache.of_offer(offer, *when, online=True) for offer, when in both],
                if_off=[cache.of_offer(offer, *when, online=False) for offer, when in both],
                online=[],
                step=step,
            )
            online: list[bool] = []
            for t, offer in enumerate(offers):
                implied = _implied(
                    evolve(unstated, online=online), schedules[t][index], tolerance_mw
                )
                online.append(stated[t].get(offer.name, implied))
            resources.append(evolve(unstated, online=online))
        points = []
        for t, (interval, edition) in enumerate(intervals):
            units = [resource.unit(t) for resource in resources] + transaction_units(interval)
            points.append(TimePoint.of(interval, edition, units))
        return ClaimedCommitment(run, points, resources, schedules, step, tolerance_mw)

    @property
    def section(self) -> str:
        return "17.1.3" if self.run == "scuc" else "4.4.1.1"

    @property
    def readings(self) -> tuple[str, ...]:
        return _READINGS if self.run == "scuc" else (*_READINGS, "who-is-started")

    def objections(self) -> list[Objection]:
        found = [*self._to_states(), *self._to_schedules(), *self._to_moves()]
        if not found and self.run == "scuc":
            found += self._to_forecast_load()
        return found

    def _to_states(self) -> Iterator[Objection]:
        for resource in self.resources:
            for t, offer in enumerate(resource.offers):
                if cause := self._wrong_state(resource, t):
                    yield Objection(
                        t, "feasible", self.section, f"{offer.name} {cause}.", self.readings
                    )

    def _wrong_state(self, resource: ClaimedResource, t: int) -> str | None:
        """Why a resource may not be on line, or off, at one time point. None if it may."""
        offer = resource.offers[t]
        online = resource.online[t]
        given = _given_state(offer, resource.if_on[t])
        if given is not None and online != given:
            return f"must be {'on' if given else 'off'} line"
        if online == resource.was_on(t):
            return None
        if t == 0 and not online and offer.metered_mw is not None:
            stop_mw = resource.most_before_stop_mw(0)
            if stop_mw is not None and offer.metered_mw > stop_mw:
                return "cannot ramp down in time to stop"
        if given is not None:
            return None
        minimum = offer.minimum_down_minutes if online else offer.minimum_run_minutes
        edition = self.points[0].edition
        if self.run == "rtc" and not online:
            assumed = energy.rtc_minimum_run_minutes(offer.qualified_gas_turbine, edition=edition)
            minimum = max(minimum, assumed)
        age = resource.minutes_in_state(t)
        if age is not None and age < minimum:
            kind = "down" if online else "run"
            return f"breaks its minimum {kind} time of {decimal(minimum)} minutes"
        if self.run == "rtc" and online and not _had_time_to_start(resource, t, edition):
            return "must be off line, as it has not had the time to start"
        return None

    def _to_schedules(self) -> Iterator[Objection]:
        levels = {
            index: StoredEnergy(level_mwh)
            for index, resource in enumerate(self.resources)
            if (level_mwh := resource.offers[0].energy_level_mwh) is not None
        }
        for t, (point, schedules) in enumerate(zip(self.points, self.schedules, strict=True)):
            solution = Solution(schedules, ZERO, {})
            yield from placed(infeasibilities(point, solution, self.tolerance_mw, _READINGS), t)
            for index, level in levels.items():
                offer = self.resources[index].offers[t]
                yield from placed(
                    level.follow(offer, schedules[index], self.step, self.tolerance_mw), t
                )

    def _to_moves(self) -> Iterator[Objection]:
        for t, index, limits_mw in self._ties():
            name = self.points[t].units[index].offer.name
            move_mw = self.schedules[t][index]["energy"] - self.schedules[t - 1][index]["energy"]
            found = too_far(name, move_mw, limits_mw, self.tolerance_mw, self.section, _READINGS)
            yield from placed(found, t)

    def _ties(self) -> Iterator[tuple[int, int, tuple[N, N]]]:
        """Each time point and unit that is tied to the point before, and how closely."""
        for t, point in enumerate(self.points[1:], 1):
            for index, resource in enumerate(self.resources):
                if (
                    resource.online[t]
                    and resource.was_on(t)
                    and (limits := resource.move_limits(t))
                ):
                    yield t, index, limits
            time = self.points[t - 1].interval.time  # which is when this point begins
            if self.run == "scuc" or not (time.minute if time else t * self.step % 60):
                continue
            before = self.points[t - 1].interval.transactions
            for number, trade in enumerate(point.interval.transactions):
                pair = (trade, before[number])
                if all(each.hourly and each.scheduled_mw is None for each in pair):
                    yield t, len(self.resources) + number, (ZERO, ZERO)

    def _to_forecast_load(self) -> Iterator[Objection]:
        """Block units that pass 2 adds are not shown as on line, so any of them may be counted."""
        intervals = [at_forecast(point.interval) for point in self.points]
        if all(each is point.interval for each, point in zip(intervals, self.points, strict=True)):
            return
        points = []
        for t, (point, interval) in enumerate(zip(self.points, intervals, strict=True)):
            units = list(point.units)
            for index, resource in enumerate(self.resources):
                unit = resource.if_on[t]
                may_run = _given_state(resource.offers[t], unit) is not False
                if unit.offer.fixed_block and may_run:
                    units[index] = unit.flexible()
            points.append(TimePoint.of(interval, point.edition, units))
        ramps = [Ramp(t, index, float(down), float(up)) for t, index, (down, up) in self._ties()]
        levels_mwh = Horizon.alone(points[0]).levels_mwh
        try:
            dispatch(Horizon(points, [self.step] * len(points), ramps, levels_mwh))
        except Impossible as error:
            forecast = in_mw(points[error.point].load_mw)
            message = f"The resources committed cannot meet the forecast load of {forecast}."
            yield Objection(
                error.point, "feasible", "17.1.3", message, (*_READINGS, "forecast-pass")
            )


def _implied(so_far: ClaimedResource, schedule: Schedule, tolerance_mw: N) -> bool:
    """Its state at the next point: on line if it must be, if it is running, or if that is free."""
    t = len(so_far.online)
    offer = so_far.offers[t]
    if_on = so_far.if_on[t]
    off_line_services = so_far.if_off[t].bids
    if any(
        abs(schedule[each]) > tolerance_mw for each in SERVICES if each not in off_line_services
    ):
        return True
    given = _given_state(offer, if_on)
    if given is not None:
        return given
    age = so_far.minutes_in_state(t)
    is_free = not (if_on.minimum_mw or if_on.running_cost or offer.fixed_block or off_line_services)
    must_run = age is not None and age < offer.minimum_run_minutes and not if_on.minimum_mw
    return so_far.was_on(t) and (is_free or must_run)


def _had_time_to_start(resource: ClaimedResource, t: int, edition: Edition) -> bool:
    """RTC counts from its posting or an outage's end, and leaves that long after a stop too."""
    offer = resource.if_on[t].offer  # whose start time is endless if the case gives none
    start_minutes = offer.start_minutes or ZERO
    busy = [each for each in range(t) if resource.online[each] or resource.if_on[each].on_outage]
    idle_minutes = (t - busy[-1] - 1 if busy else t) * resource.step
    stopped_in_this_run = resource.offers[0].online or any(resource.online[:t])
    if stopped_in_this_run and (resource.minutes_in_state(t) or ZERO) < start_minutes:
        return False
    notice = idle_minutes + resource.step
    if stopped_in_this_run and not any(unit.on_outage for unit in resource.if_on[:t]):
        return True
    return energy.rtc_may_start(offer.bid_mode, start_minutes, notice, edition=edition)
