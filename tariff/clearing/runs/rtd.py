"""The Real-Time Dispatch: its three passes, and one run after another (4.4.2, 17.1.2)."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import partial
from typing import NamedTuple

from attrs import Factory, define, evolve

from tariff import energy
from tariff.clearing.case import Interval
from tariff.clearing.model.activations import available_capacity, with_scarcity
from tariff.clearing.model.time_point import Horizon, Ramp, TimePoint
from tariff.clearing.model.unit import DispatchableUnit, Schedule
from tariff.clearing.model.unit_from_offer import UnitCache, transaction_units
from tariff.clearing.runs import rtd_limits, rtd_modes
from tariff.clearing.runs.passes import Pass, RunResult
from tariff.clearing.runs.rtd_history import ResourceHistory
from tariff.clearing.runs.rtd_limits import RtdPass
from tariff.clearing.solver.integer_search import Effort
from tariff.energy.corrective import RtdMode
from tariff.energy.operation import CapacityRun
from tariff.ground.edition import Edition
from tariff.ground.market import Zone
from tariff.ground.numbers import ZERO, N

_PASS_NAMES: Mapping[RtdPass, str] = {1: "first", 2: "second", 3: "third"}


class RtdInputs(NamedTuple):
    """What a case gives one run."""

    intervals: list[Interval]  # one for each time point, the binding one first
    minutes: list[N]  # the length of each
    edition: Edition
    restated: frozenset[str] | None  # the resources whose metered output is new; None means all


class _Dispatched(NamedTuple):
    """A run's binding time point, and its schedules."""

    point: TimePoint
    schedules: Sequence[Schedule]


@define
class Dispatcher:
    """Makes RTD runs in turn. Call `hand_over` after each, to carry it on to the next."""

    effort: Effort
    _cache: UnitCache = Factory(UnitCache)
    _histories: dict[str, ResourceHistory] = Factory(lambda: defaultdict(ResourceHistory))
    _clock: N = ZERO  # minutes since the first run
    _recent_modes: list[RtdMode] = Factory(list)  # of the latest runs, oldest first
    _last_normal: _Dispatched | None = None

    def run(self, inputs: RtdInputs) -> RunResult:
        edition = inputs.edition
        for offer in inputs.intervals[0].resources:
            if inputs.restated is None or offer.name in inputs.restated:
                self._histories[offer.name].read_meter(offer)
        intervals = self._prepared(inputs.intervals, edition)
        binding = intervals[0]
        self._note_states(binding, edition)
        gap = 0.0
        if rtd_modes.may_commit(binding.mode):
            gap = self._commit(binding, inputs.minutes[0], edition)
            self._note_states(binding, edition)

        points = [TimePoint.of(each, edition, self._units(each, edition)) for each in intervals]
        passes = self._passes(points, inputs.minutes)
        signals_mw = self._signals(passes[0])
        modes = [*self._recent_modes, binding.mode]
        notes = rtd_modes.notes_on_modes(
            modes, passes[0], self._signalled_down(binding, signals_mw)
        )
        resources = range(len(points[0].units))
        return RunResult(
            physical=passes[0],
            hybrid=passes[1],
            pricing=passes[-1],
            online=[[point.units[index].offer.online for point in points] for index in resources],
            binding_points=1,
            reported_points=len(points),
            gap=gap,
            signals_mw=signals_mw,
            binding_notes=list(notes),
        )

    def hand_over(self, run: RunResult, schedules: Sequence[Schedule]) -> None:
        """Go on from a run in which each resource was given this binding schedule."""
        point = run.physical.horizon.points[0]
        for index, (unit, schedule) in enumerate(zip(point.units, schedules, strict=True)):
            history = self._histories[unit.offer.name]
            history.follow(unit.offer, schedule["energy"], run.pricing.energy_mw(0, index))
        self._clock += run.physical.horizon.minutes[0]
        self._recent_modes.append(point.interval.mode)
        del self._recent_modes[: -point.edition.energy.supplemental_event_intervals]
        if point.interval.mode == "normal":
            self._last_normal = _Dispatched(point, schedules)

    def _prepared(self, intervals: Sequence[Interval], edition: Edition) -> list[Interval]:
        """The run's intervals with their scarcity requirements sized, and under the run's mode."""
        last_normal = self._last_normal
        available_in = partial(_available_in, last_normal, edition) if last_normal else None
        prepared = []
        for t, interval in enumerate(intervals):
            if t > 0 and not last_normal:  # a later activation cannot yet be sized
                sized = (call for call in interval.activations if call.available_mw is not None)
                interval = evolve(interval, activations=tuple(sized))
            interval = with_scarcity(interval, edition, available_in)
            prepared.append(rtd_modes.under_mode(interval, intervals[0]))
        return prepared

    def _note_states(self, binding: Interval, edition: Edition) -> None:
        for offer, unit in zip(binding.resources, self._units(binding, edition), strict=False):
            self._histories[offer.name].note_state(offer, unit.minimum_mw, self._clock)

    def _units(self, interval: Interval, edition: Edition) -> list[DispatchableUnit]:
        units = []
        for offer in interval.resources:
            online = self._histories[offer.name].is_online(offer)
            units.append(self._cache.of_offer(offer, interval, edition, online))
        return units + transaction_units(interval)

    def _commit(self, binding: Interval, minutes: N, edition: Edition) -> float:
        """Make a corrective mode's commitments, and give the gap that their search left."""
        as_they_are = []
        for offer in binding.resources:
            history = self._histories[offer.name]
            as_it_is = evolve(
                offer,
                online=history.is_online(offer),
                minutes_in_state=history.minutes_in_state(self._clock),
                metered_mw=history.prior.on_posting(offer) if history.prior else None,
            )
            as_they_are.append(as_it_is)
        interval = evolve(binding, resources=tuple(as_they_are))
        committed = rtd_modes.commit_in_mode(interval, minutes, edition, self._cache, self.effort)
        for offer, online in zip(binding.resources, committed.online, strict=False):
            self._histories[offer.name].switch(offer, online[0])
        return committed.gap

    def _passes(self, points: Sequence[TimePoint], minutes: Sequence[N]) -> list[Pass]:
        """Each pass in turn, as far as the one that the edition takes its prices from."""
        last = energy.real_time_pricing_pass(edition=points[0].edition)
        passes: list[Pass] = []
        for number, ordinal in _PASS_NAMES.items():
            if number <= last:
                name = f"RTD's {ordinal} pass (17.1.2.1.2.{number})"
                horizon = self._horizon(points, minutes, number, passes)
                passes.append(Pass.of(name, horizon, passes[-1] if passes else None))
        return passes

    def _horizon(
        self,
        points: Sequence[TimePoint],
        minutes: Sequence[N],
        rtd_pass: RtdPass,
        earlier: Sequence[Pass],
    ) -> Horizon:
        """The time points with each resource limited, and treated, as one pass has it."""
        edition = points[0].edition
        mode = points[0].interval.mode
        by_resource = []
        ramps: list[Ramp] = []
        for index in range(len(points[0].units)):
            units = [point.units[index] for point in points]
            history = self._histories[units[0].offer.name]
            rested = rtd_limits.down_time_met(units, history.minutes_in_state(self._clock), minutes)
            limited = rtd_limits.within_dispatch_limits(
                units, history.prior, minutes, rtd_pass, edition
            )
            treated = []
            for t, unit in enumerate(limited):
                earlier_mw = [each.energy_mw(t, index) for each in earlier]
                treated.append(
                    rtd_limits.as_pass_treats_it(
                        unit, rtd_pass, earlier_mw, mode, rested[t], edition
                    )
                )
            by_resource.append(treated)
            ramps += rtd_limits.ramps_between_points(index, treated, minutes)
        treated_points = [
            evolve(point, units=[units[t] for units in by_resource])
            for t, point in enumerate(points)
        ]
        return Horizon(treated_points, minutes, ramps)

    def _signals(self, physical: Pass) -> dict[int, N]:
        point = physical.horizon.points[0]
        resources = point.units[: len(point.interval.resources)]
        return {
            index: rtd_modes.base_point_signal(
                unit,
                physical.energy_mw(0, index),
                self._histories[unit.offer.name].prior,
                point.interval,
                physical.horizon.minutes[0],
            )
            for index, unit in enumerate(resources)
        }

    def _signalled_down(self, binding: Interval, signals_mw: Mapping[int, N]) -> list[str]:
        """The resources whose signal, in a corrective mode, is below their output."""
        if binding.mode == "normal":
            return []
        names = []
        for index, offer in enumerate(binding.resources):
            prior = self._histories[offer.name].prior
            if prior and signals_mw[index] < prior.on_posting(offer):
                names.append(offer.name)
        return names


def _available_in(last_normal: _Dispatched, edition: Edition, zones: frozenset[Zone]) -> N:
    """The Available Operating Capacity by which a scarcity requirement in these zones is sized."""
    available_mw = available_capacity(last_normal.point, last_normal.schedules, zones)
    runs = (CapacityRun(normal=True, available_mw=available_mw),)
    return energy.available_capacity_used(runs, edition=edition)
