"""The real-time market through a day: RTC every 15 minutes, and RTD every five (4.4.1, 4.4.2)."""

import logging
from collections.abc import Iterator, Sequence

from attrs import Factory, define, evolve

from tariff.clearing.case import Interval, Stated
from tariff.clearing.day.forecast import Forecaster
from tariff.clearing.day.plan import Plan, RtcDecisions
from tariff.clearing.day.real_time_case import RealTimeCase
from tariff.clearing.day.rtc_choices import Bound
from tariff.clearing.day.rtc_run import RtcRun
from tariff.clearing.model.infeasibility import Impossible
from tariff.clearing.model.unit import Schedule
from tariff.clearing.runs import timing
from tariff.clearing.runs.commitment import with_fallback_costs
from tariff.clearing.runs.held_schedules import ScheduleHolder
from tariff.clearing.runs.rtd import Dispatcher, RtdInputs, RtdResult
from tariff.clearing.runs.rtd_course import RunPoint
from tariff.clearing.runs.state import Order, ResourceState
from tariff.clearing.runs.timeline import edition_of
from tariff.clearing.runs.trajectories import Commitment
from tariff.clearing.solver.integer_search import Effort
from tariff.ground.edition import Edition
from tariff.ground.errors import named
from tariff.ground.numbers import N, total

_RTD_MINUTES = N(timing.step_minutes("rtd"))
_TIMED_OUT = "The time limit ended an RTC search before the gap was reached."


@define
class RealTimeMarket:
    """Follows one Day-Ahead commitment through the real intervals."""

    case: RealTimeCase
    day_ahead: Commitment  # by resource, then by hour
    dispatcher: Dispatcher
    plan: Plan
    forecaster: Forecaster
    decisions: list[RtcDecisions] = Factory(list)
    _ordered_on_at: dict[int, int | None] = Factory(dict)  # by resource
    _holder: ScheduleHolder = Factory(ScheduleHolder)
    _notes: dict[str, None] = Factory(dict)
    _gap: float = 0

    @staticmethod
    def after(
        case: RealTimeCase,
        online: Commitment,
        schedules: Sequence[Sequence[Schedule]],
        effort: Effort,
    ) -> "RealTimeMarket":
        """Until the first RTC run's decisions begin, SCUC's first hour stands in for them."""
        first = case.hours[0]
        day_ahead = online[: len(first.resources)]
        energy_mw = {
            name: each["energy"] for name, each in zip(first.names, schedules[0], strict=True)
        }
        plan = Plan(-timing.step_minutes("rtc"), [hours[:1] for hours in day_ahead], [energy_mw])
        states = list(map(ResourceState.stated, first.resources))
        dispatcher = Dispatcher.before(first.resources, states, effort)
        dispatcher.starts_what_it_dispatches = True
        return RealTimeMarket(case, day_ahead, dispatcher, plan, Forecaster(case.hours))

    def each_run(self) -> Iterator[RtdResult]:
        """Each RTD run, with the gap and the notes of the RTC runs so far."""
        for index, inputs in enumerate(self.runs()):
            with named(self.case.timeline.case.label(index)):
                run = self.dispatcher.run(inputs)
            self.dispatcher.hand_over(run, run.physical.solutions[0].schedules)
            yield evolve(run, gap=max(run.gap, self._gap), notes=[*run.notes, *self._notes])

    def runs(self) -> Iterator[RtdInputs]:
        """What each RTD run is given. Hand each run over to `dispatcher` before asking for more.

        An RTC run is made as it falls due, and knows only the intervals that have ended.
        """
        timeline = self.case.timeline
        count = len(timeline.intervals)
        stated: Stated = {}
        for index, actual in enumerate(timeline.intervals):
            logging.getLogger("tariff").info("Dispatching", extra={"bar": (index, count)})
            edition = edition_of(actual, timeline.chosen)
            points = timeline.time_points(index)
            posting = self.plan.posted + timing.step_minutes("rtc")
            if points[0].start >= posting:
                with named(f"RTC, {posting} minutes into the day"):
                    self._run_rtc(posting, stated, edition)
            stated = timeline.case.stated[index]
            self.forecaster.observe(actual, timeline.ends[index])
            orders = []
            for t, point in enumerate(points):
                end = point.start + point.minutes
                interval = self.forecaster.expected(end) if t else actual
                minute = end - _RTD_MINUTES if t else point.start
                interval = self._holder.held(interval, self.plan.energy_at(minute))
                points[t] = point._replace(interval=evolve(interval, time=point.interval.time))
                orders.append(self._orders(interval, minute, stated))
            yield RtdInputs(points, orders, edition, stated)

    def _orders(self, interval: Interval, minute: N, stated: Stated) -> list[Order]:
        """RTC's, except for the resources that choose their own state, or are given one."""
        orders = list(self.plan.orders[self.plan.quarter(minute)])
        for index, offer in enumerate(interval.resources):
            if "online" in stated.get(offer.name, ()):
                orders[index] = Order(offer.online, "held")
            elif offer.chooses_its_state:
                orders[index] = Order(
                    offer.online, until=self._own_change(index, offer.online, minute)
                )
        return orders

    def _own_change(self, index: int, online: bool, minute: N) -> N | None:
        """When a resource's own hourly bids next have it in the other state."""
        for hour in range(minute // 60 + 1, len(self.case.hours)):
            if self.case.hours[hour].resources[index].online != online:
                return N(60 * hour)
        return None

    def _next_states(
        self, now: N, orders: Sequence[Order], edition: Edition
    ) -> list[ResourceState]:
        """What RTD is expected to make of the orders that are now due. It may put some off."""
        expected = self.forecaster.expected(now + _RTD_MINUTES)
        interval = with_fallback_costs(self._holder.held(expected, self.plan.energy_at(now)))
        inputs = RtdInputs([RunPoint(interval, now, _RTD_MINUTES)], [orders], edition, {})
        return [states[0] for states in self.dispatcher.run(inputs).states[: len(orders)]]

    def _run_rtc(self, posted: int, stated: Stated, edition: Edition) -> None:
        step = timing.step_minutes("rtc")
        intervals = []
        first_loads_mw = []
        for t in range(timing.rtc_point_count(edition)):
            start = N(posted + step * t)
            intervals.append(self.dispatcher.sized(self.forecaster.expected(start + step), edition))
            at_first = self.forecaster.expected(start + _RTD_MINUTES)
            first_loads_mw.append(total(at_first.load_mw.values()))
        bounds = [
            Bound(order, self._ordered_on_at.get(index), self.day_ahead[index])
            for index, order in enumerate(self._orders(intervals[0], N(posted), stated))
        ]
        run = RtcRun(
            posted=posted,
            intervals=intervals,
            first_loads_mw=first_loads_mw,
            histories=self.dispatcher.histories,
            states=self._next_states(N(posted), [bound.order for bound in bounds], edition),
            bounds=bounds,
            last_plan=self.plan,
            edition=edition,
        )
        try:
            committed = run.solve(self.dispatcher.cache, self._holder, self.dispatcher.effort)
        except Impossible as error:
            self._notes[f"An RTC run kept the plan of the one before, as {error}."] = None
            self.plan = self.plan.carried_to(posted)
        else:
            self._gap = max(self._gap, committed.gap)
            if committed.timed_out:
                self._notes[_TIMED_OUT] = None
            self.plan = run.plan(committed)
        self.decisions.append(run.decisions(self.plan, self.case.start))
        for index in range(len(bounds)):
            self._ordered_on_at[index] = run.binding_start(self.plan, index)
