"""The Real-Time Dispatch, one run after another (4.4.2, 17.1.2)."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

from attrs import Factory, define, evolve, frozen

from tariff import energy
from tariff.clearing.case import Interval, Offer, Stated
from tariff.clearing.model.activations import available_capacity, with_scarcity
from tariff.clearing.model.infeasibility import Impossible
from tariff.clearing.model.storage import level_after, notes_on_storage
from tariff.clearing.model.time_point import TimePoint
from tariff.clearing.model.unit import Schedule
from tariff.clearing.model.unit_from_offer import UnitCache
from tariff.clearing.runs import rtd_modes
from tariff.clearing.runs.passes import RunResult
from tariff.clearing.runs.rtd_attempts import LEAST_START_MW, Attempt, Orders, with_changes_put_off
from tariff.clearing.runs.rtd_course import Course, RunPoint, course_of
from tariff.clearing.runs.rtd_history import ResourceHistory
from tariff.clearing.runs.rtd_passes import RtdPasses
from tariff.clearing.runs.state import Order, ResourceState
from tariff.clearing.solver.integer_search import Effort
from tariff.energy.corrective import RtdMode
from tariff.energy.operation import CapacityRun
from tariff.ground.edition import Edition
from tariff.ground.errors import TariffError
from tariff.ground.market import Zone
from tariff.ground.numbers import ZERO, N, total

_FIRST_READINGS = frozenset({"metered_mw", "energy_level_mwh"})
_SHORTENED = "This run looked ahead only as far as the load could be met."
_POSTPONED = "A planned start or stop was put off, as the load needed that."


class RtdInputs(NamedTuple):
    """What a case gives one run."""

    points: Sequence[RunPoint]  # the binding one first
    orders: Sequence[Sequence[Order]]  # by time point, then by resource
    edition: Edition
    stated: Stated  # what the case says anew of each resource
    in_a_chain: bool = True  # then only its binding point is reported, or has to be met


@frozen(kw_only=True)
class RtdResult(RunResult):
    """One RTD run, with what `hand_over` needs."""

    histories: Sequence[ResourceHistory]  # as the run found them
    orders: Sequence[Order]  # for its binding point, by resource


class _Dispatched(NamedTuple):
    """A run's binding time point, and its schedules."""

    point: TimePoint
    schedules: Sequence[Schedule]


@define
class Dispatcher:
    """Makes RTD runs in turn. Call `hand_over` after each, to carry it on to the next."""

    effort: Effort
    histories: Sequence[ResourceHistory]  # by resource
    starts_what_it_dispatches: bool = False  # so that an off-line unit given energy comes on line
    cache: UnitCache = Factory(UnitCache)
    _passes: RtdPasses = Factory(RtdPasses)
    _recent_modes: list[RtdMode] = Factory(list)  # of the latest runs, oldest first
    _last_normal: _Dispatched | None = None

    @staticmethod
    def before(
        offers: Sequence[Offer], states: Sequence[ResourceState], effort: Effort
    ) -> "Dispatcher":
        """Ready for the first run, with each resource in this state."""
        histories = [
            ResourceHistory(state).with_readings(offer, _FIRST_READINGS, ZERO)
            for offer, state in zip(offers, states, strict=True)
        ]
        return Dispatcher(effort, histories)

    def run(self, inputs: RtdInputs, online: Sequence[bool] | None = None) -> RtdResult:
        """One run, which changes nothing here. `online` dictates each resource's binding state."""
        edition = inputs.edition
        points = self._prepared(inputs.points, edition)
        binding = points[0].interval
        histories = [
            history.with_readings(
                offer, inputs.stated.get(offer.name, frozenset()), points[0].start
            )
            for history, offer in zip(self.histories, binding.resources, strict=True)
        ]
        gap = 0.0
        if online is None and rtd_modes.may_commit(binding.mode):
            histories, gap = rtd_modes.commit_in_mode(
                histories, inputs.orders[0], points[0], edition, self.cache, self.effort
            )
        as_ordered = self._attempt(histories, points, inputs, _orders(histories, inputs, online))
        if as_ordered.unserved_mw < 0 and binding.mode == "normal":
            histories = [history.without_pending_start() for history in histories]
            as_ordered = self._attempt(
                histories, points, inputs, _orders(histories, inputs, online)
            )
        attempt = partial(self._attempt, histories, points, inputs)
        best = as_ordered
        if online is None:
            before = [history.state for history in histories]
            best = with_changes_put_off(as_ordered, before, attempt, self.starts_what_it_dispatches)
        notes = [] if best is as_ordered else [_POSTPONED]
        if isinstance(best.outcome, Impossible):
            raise _with_advice(best.outcome) if inputs.in_a_chain else best.outcome
        if len(best.outcome.solutions) < len(points):
            notes.append(_SHORTENED)

        passes = self._passes.all(best.outcome, best.courses)
        signals_mw = rtd_modes.base_point_signals(passes[0], best.courses, histories)
        modes = [*self._recent_modes, binding.mode]
        notes += rtd_modes.notes_on_modes(modes, passes[0], best.courses, signals_mw)
        notes += rtd_modes.notes_on_signals(binding, histories, signals_mw, points[0].minutes)
        notes += _notes_on_given_changes(histories, best.courses, points[0])
        trades = [[ResourceState("on_line")] * len(points)] * len(binding.transactions)
        started = (
            offer.start_up_bid
            for offer, history, course in zip(
                binding.resources, histories, best.courses, strict=True
            )
            if course.states[0].online and not history.state.online
        )
        return RtdResult(
            physical=passes[0],
            hybrid=passes[1],
            pricing=passes[-1],
            states=[*(course.states for course in best.courses), *trades],
            binding_points=1,
            reported_points=1 if inputs.in_a_chain else len(points),
            start_up_cost=total(started) if self.starts_what_it_dispatches else ZERO,
            gap=gap,
            signals_mw=signals_mw,
            notes=notes_on_storage(binding.resources),
            binding_notes=notes,
            histories=histories,
            orders=inputs.orders[0],
        )

    def hand_over(self, run: RtdResult, schedules: Sequence[Schedule]) -> None:
        """Go on from a run in which each resource was given this binding schedule."""
        point = run.physical.horizon.points[0]
        self.histories = [
            self._after(run, index, schedules[index]["energy"])
            for index in range(len(run.histories))
        ]
        self._recent_modes.append(point.interval.mode)
        del self._recent_modes[: -point.edition.energy.supplemental_event_intervals]
        if point.interval.mode == "normal":
            self._last_normal = _Dispatched(point, schedules)

    def sized(self, interval: Interval, edition: Edition, binding: bool = False) -> Interval:
        """With its activations as scarcity requirements. A later one may not yet have a size."""
        last_normal = self._last_normal
        if last_normal:
            return with_scarcity(interval, edition, partial(_available_in, last_normal, edition))
        if not binding:
            known = (call for call in interval.activations if call.available_mw is not None)
            interval = evolve(interval, activations=tuple(known))
        return with_scarcity(interval, edition)

    def _prepared(self, points: Sequence[RunPoint], edition: Edition) -> list[RunPoint]:
        """The run's intervals with their scarcity requirements sized, and under the run's mode."""
        prepared = []
        for t, point in enumerate(points):
            interval = self.sized(point.interval, edition, binding=t == 0)
            interval = rtd_modes.under_mode(interval, points[0].interval)
            prepared.append(point._replace(interval=interval))
        return prepared

    def _attempt(
        self,
        histories: Sequence[ResourceHistory],
        points: Sequence[RunPoint],
        inputs: RtdInputs,
        orders: Orders,
    ) -> Attempt:
        courses = [
            course_of(index, history, orders[index], points, inputs.edition, self.cache)
            for index, history in enumerate(histories)
        ]
        try:
            first = self._passes.first(points, courses, inputs.edition, inputs.in_a_chain)
        except Impossible as error:
            return Attempt(orders, courses, error)
        return Attempt(orders, courses, first)

    def _after(self, run: RtdResult, index: int, energy_mw: N) -> ResourceHistory:
        """One resource once it has followed its base point through the binding interval."""
        interval = run.physical.horizon.points[0].interval
        minutes = run.physical.horizon.minutes[0]
        offer = interval.resources[index]
        history = run.histories[index]
        state = run.states[index][0]
        order = run.orders[index]

        prior = None
        if state.online:
            pricing_mw = run.pricing.energy_mw(0, index)
            prior = history.prior_after(state, offer, energy_mw, pricing_mw, minutes)
        level_mwh = history.level_mwh
        if level_mwh is not None:
            level_mwh = level_after(offer, level_mwh, energy_mw, minutes)
        switched_to = history.switched_to
        if switched_to == order.online or state.status == "on_outage" or order.source == "held":
            switched_to = None
        is_started = not state.online and energy_mw > LEAST_START_MW and order.source == "plan"
        if is_started and self.starts_what_it_dispatches:
            switched_to = True
        signal_mw = run.signals_mw[index]
        is_raised = rtd_modes.keeps_output_up(offer, interval) and signal_mw > energy_mw
        return ResourceHistory(
            state=state if state.output_mw == energy_mw else evolve(state, output_mw=energy_mw),
            prior=prior,
            level_mwh=level_mwh,
            switched_to=switched_to,
            pickup_signal_mw=signal_mw if is_raised and state.online else None,
            stated_minutes=history.stated_minutes,
        )


def _orders(
    histories: Sequence[ResourceHistory], inputs: RtdInputs, online: Sequence[bool] | None
) -> Orders:
    """What each resource follows at each time point."""
    by_resource = zip(histories, zip(*inputs.orders, strict=True), strict=True)
    orders = [list(map(history.obeying, planned)) for history, planned in by_resource]
    return orders if online is None else list(map(_dictated, orders, online))


def _dictated(orders: Sequence[Order], online: bool) -> Sequence[Order]:
    """One resource's orders, with its state at the binding point as it is known to be."""
    if orders[0].online != online:
        return [Order(online)] * len(orders)
    return [evolve(orders[0], source="case"), *orders[1:]]


def _with_advice(error: Impossible) -> TariffError:
    if not error.unserved_mw:
        return error
    cause = str(error).removesuffix(".")
    return TariffError(f"{cause}. Give load_shortage_cost to allow that at a price.")


def _notes_on_given_changes(
    histories: Sequence[ResourceHistory], courses: Sequence[Course], binding: RunPoint
) -> Iterator[str]:
    """The starts and stops that the case gives, and that a resource could not have made."""
    for offer, history, course in zip(binding.interval.resources, histories, courses, strict=True):
        before = history.state
        state = course.states[0]
        if state.online == before.online or state.status == "on_outage" or offer.chooses_its_state:
            continue
        if before.online and not before.may_stop(offer, binding.start, binding.minutes):
            yield (
                f"{offer.name} goes off line as the case says, before it has ramped down or had "
                "its minimum run time. That is taken as a trip."
            )
        elif state.online and not before.may_start(offer, binding.start):
            yield (
                f"{offer.name} comes on line as the case says, before it has had its minimum down "
                "time or its start time."
            )


def _available_in(last_normal: _Dispatched, edition: Edition, zones: frozenset[Zone]) -> N:
    """The Available Operating Capacity by which a scarcity requirement in these zones is sized."""
    available_mw = available_capacity(last_normal.point, last_normal.schedules, zones)
    runs = (CapacityRun(normal=True, available_mw=available_mw),)
    return energy.available_capacity_used(runs, edition=edition)
