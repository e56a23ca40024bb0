"""One RTC run within a day: from the real state and the last plan to a new plan (4.4.1)."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

from attrs import evolve, frozen

from tariff import energy
from tariff.clearing.case import Interval, Transaction
from tariff.clearing.day.first_minutes import add_first_minutes
from tariff.clearing.day.plan import Plan, RtcDecisions, Scheduled
from tariff.clearing.day.rtc_choices import Bound, can_order_start, with_choices
from tariff.clearing.model.unit_from_offer import UnitCache
from tariff.clearing.runs import timing
from tariff.clearing.runs.commitment import Committed, Supply, commit, with_fallback_costs
from tariff.clearing.runs.commitment_rows import Switches
from tariff.clearing.runs.held_schedules import ScheduleHolder
from tariff.clearing.runs.rtc import (
    is_one_amount_all_hour,
    with_hourly_transactions,
    with_rtc_minimum_times,
)
from tariff.clearing.runs.rtd_history import ResourceHistory
from tariff.clearing.runs.state import ResourceState
from tariff.clearing.runs.trajectories import CommitmentProblem
from tariff.clearing.solver.integer_search import Effort
from tariff.clearing.solver.linear_program import Program, rational
from tariff.ground.edition import Edition
from tariff.ground.numbers import N

_NOISE_MW = 1e-3


@frozen
class RtcRun:
    """What a run knows as it posts. Its first quarter hour begins then, and is already settled."""

    posted: int  # in minutes from the start of the day
    intervals: Sequence[Interval]  # as they are expected, by quarter hour
    first_loads_mw: Sequence[N]  # in the first five minutes of each
    histories: Sequence[ResourceHistory]  # by resource
    states: Sequence[ResourceState]  # once the starts and stops that are due have been made
    bounds: Sequence[Bound]
    last_plan: Plan
    edition: Edition

    def solve(self, cache: UnitCache, holder: ScheduleHolder, effort: Effort) -> Committed:
        """It keeps to SCUC's commitment, unless that would leave more energy than load."""
        problem = self._problem(cache, holder)
        committed, excess_mw = self._commit(problem, effort, keeps_day_ahead=True)
        if excess_mw:
            released, left_mw = self._commit(problem, effort, keeps_day_ahead=False)
            if left_mw < excess_mw - _NOISE_MW:
                return released
        return committed

    def plan(self, committed: Committed) -> Plan:
        first = self.intervals[0]
        energy_mw = []
        for interval, amounts in zip(self.intervals, committed.energy_mw, strict=True):
            held = _held_by_rtd(interval)
            pairs = zip(first.names, amounts, strict=True)
            energy_mw.append({name: rational(mw) for name, mw in pairs if name in held})
        settled = self.last_plan.energy_at(self.posted)
        energy_mw[0] = {name: settled.get(name, mw) for name, mw in energy_mw[0].items()}
        online = list(map(_with_overdue_stop, committed.online, self.histories, self.bounds))
        return Plan(self.posted, online, energy_mw)

    def binding_start(self, plan: Plan, index: int) -> int | None:
        """When a resource that is off line is to start, if the next run would be too late."""
        online = plan.online[index]
        if online[0] or True not in online:
            return None
        step = timing.step_minutes("rtc")
        notice = step * online.index(True)
        offer = self.intervals[online.index(True)].resources[index]
        can_wait = offer.chooses_its_state or self.bounds[index].is_due(N(self.posted + notice))
        if notice > step and (can_wait or can_order_start(offer, N(notice - step), self.edition)):
            return None
        return self.posted + notice

    def decisions(self, plan: Plan, day_start: datetime | None) -> RtcDecisions:
        """What this run binds that no earlier one had."""
        following = self.posted + timing.step_minutes("rtc")
        starts = {}
        stops = {}
        for index, offer in enumerate(self.intervals[1].resources):
            if offer.chooses_its_state or offer.on_outage(self.intervals[1].emergency):
                continue
            start = self.binding_start(plan, index)
            if start is not None and start != self.bounds[index].ordered_on_at:
                starts[offer.name] = timing.later(day_start, start)
            if plan.online[index][0] and not plan.online[index][1]:
                stops[offer.name] = timing.later(day_start, following)
        hourly = {
            each.name for each in self.intervals[1].transactions if is_one_amount_all_hour(each)
        }
        schedules = {
            name: Scheduled(timing.later(day_start, following), mw)
            for name, mw in plan.energy_at(following).items()
            if name not in hourly
        }
        if _schedules_hourly_transactions(self.posted, self.edition):
            hour = self.posted // 60 * 60 + 60
            for name, mw in plan.energy_at(hour).items():
                if name in hourly:
                    schedules[name] = Scheduled(timing.later(day_start, hour), mw)
        time = timing.later(day_start, self.posted)
        return RtcDecisions(time, self.posted, starts, stops, schedules)

    def _commit(
        self, problem: CommitmentProblem, effort: Effort, keeps_day_ahead: bool
    ) -> tuple[Committed, float]:
        """A commitment, and the MW beyond the load in the quarter hours that the run binds."""
        problem = self._with_choices(problem, keeps_day_ahead)
        early_excess = {}

        def amend(program: Program, switches: Sequence[Switches], supply: Supply) -> None:
            for t, load_mw in enumerate(self.first_loads_mw[1:], 1):
                early_excess[t] = add_first_minutes(program, problem, switches, supply, t, load_mw)

        committed = commit(problem, effort, amend)
        beyond_mw = []
        for t in range(1, 1 + timing.rtc_binding_count(self.edition)):
            beyond_mw.append(sum(committed.energy_mw[t]) - float(problem.points[t].load_mw))
            beyond_mw.append(committed.values[early_excess[t]])
        return committed, sum(mw for mw in beyond_mw if mw > _NOISE_MW)

    def _problem(self, cache: UnitCache, holder: ScheduleHolder) -> CommitmentProblem:
        step = timing.step_minutes("rtc")
        now = N(self.posted)
        states = []
        levels_mwh = {}
        offers = self.intervals[0].resources
        for offer, history, state in zip(offers, self.histories, self.states, strict=True):
            if offer.chooses_its_state:  # whose own plans need not fit its ramp from the meter
                state = evolve(state, output_mw=None)
            states.append(state)
            if history.level_mwh is not None:
                levels_mwh[offer.name] = history.level_mwh
        intervals = [
            with_fallback_costs(self._with_trades_held(interval, self.posted + step * t, holder))
            for t, interval in enumerate(self.intervals)
        ]
        count = len(intervals)
        problem = CommitmentProblem.of(
            intervals, [self.edition] * count, [N(step)] * count, cache, states, now
        )
        return with_hourly_transactions(evolve(problem, levels_mwh=levels_mwh), self.posted % 60)

    def _with_trades_held(self, interval: Interval, start: int, holder: ScheduleHolder) -> Interval:
        """With the schedules that earlier runs have bound for the quarter hour from `start`."""
        step = timing.step_minutes("rtc")
        hour_before = start // 60 * 60 - 60
        earlier_runs = range(hour_before, min(self.posted, hour_before + 60), step)
        hour_is_set = any(
            _schedules_hourly_transactions(each, self.edition) for each in earlier_runs
        )

        def is_set(trade: Transaction) -> bool:
            return start == self.posted or (hour_is_set and is_one_amount_all_hour(trade))

        planned = self.last_plan.energy_at(start)
        names = [trade.name for trade in interval.transactions if is_set(trade)]
        held = holder.held(interval, {name: planned[name] for name in names if name in planned})
        return evolve(interval, transactions=held.transactions)

    def _with_choices(self, problem: CommitmentProblem, keeps_day_ahead: bool) -> CommitmentProblem:
        trajectories = list(problem.trajectories)
        for index, bound in enumerate(self.bounds):
            offers = [interval.resources[index] for interval in self.intervals]
            trajectory = with_rtc_minimum_times(trajectories[index], problem)
            trajectories[index] = with_choices(trajectory, problem, offers, bound, keeps_day_ahead)
        return evolve(problem, trajectories=trajectories)


def _with_overdue_stop(
    online: Sequence[bool], history: ResourceHistory, bound: Bound
) -> Sequence[bool]:
    """A stop that RTD has had to put off still binds, unless this run has a use for the unit."""
    still_binds = not history.obeying(bound.order).online and not online[1]
    return [False, *online[1:]] if still_binds else online


def _schedules_hourly_transactions(posted: int, edition: Edition) -> bool:
    minute: Any = posted % 60
    return energy.rtc_run(minute, edition=edition).schedules_hourly_transactions


def _held_by_rtd(interval: Interval) -> set[str]:
    fixed = (offer for offer in interval.resources if offer.bid_mode == "iso_committed_fixed")
    return {offer.name for offer in fixed} | {trade.name for trade in interval.transactions}
