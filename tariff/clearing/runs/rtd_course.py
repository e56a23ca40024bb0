"""One resource through the time points of an RTD run: its state at each, and what that allows."""

from collections.abc import Sequence
from typing import NamedTuple

from attrs import evolve, frozen

from tariff.clearing.case import Interval, Offer
from tariff.clearing.model.unit import DispatchableUnit
from tariff.clearing.model.unit_from_offer import UnitCache
from tariff.clearing.runs.rtd_history import PriorOutput, ResourceHistory
from tariff.clearing.runs.state import Order, ResourceState, advance, ramps, stop_mw
from tariff.clearing.runs.timing import step_minutes
from tariff.ground.edition import Edition
from tariff.ground.numbers import ZERO, N

_USUAL_MINUTES = N(step_minutes("rtd"))


class RunPoint(NamedTuple):
    """One time point of a run."""

    interval: Interval
    start: N  # on the clock of `state.py`
    minutes: N


class Step(NamedTuple):
    """A resource at one time point."""

    unit: DispatchableUnit  # on or off line as its state has it
    may_start: bool = True  # if it is off line, it has had its down time and its start time
    cap_mw: N | None = None  # the most from which it can still come down to a planned stop


@frozen
class Course:
    """One resource through a run. Each sequence is by time point."""

    states: Sequence[ResourceState]
    steps: tuple[Step, ...]
    prior: PriorOutput | None
    level_mwh: N | None  # of storage, at the start

    @property
    def is_alike_in_every_pass(self) -> bool:
        """Only block units, and those that have strayed from their base points, are not."""
        has_block = any(step.unit.offer.fixed_block for step in self.steps)
        return not has_block and (self.prior is None or self.prior.is_on_course)

    @property
    def name(self) -> str:
        return self.steps[0].unit.offer.name


def course_of(
    index: int,
    history: ResourceHistory,
    orders: Sequence[Order],
    points: Sequence[RunPoint],
    edition: Edition,
    cache: UnitCache,
) -> Course:
    """Advance the resource with this index through the run, under an order for each time point."""
    state = history.state
    states: list[ResourceState] = []
    steps = []
    for t, (order, (interval, start, minutes)) in enumerate(zip(orders, points, strict=True)):
        offer = interval.resources[index]
        if t > 0 and (order.until is not None or order.online != state.online):
            state = _at_its_lowest(state, states[0], offer, points[0].start, points[t])
        length = minutes if t == 0 else _USUAL_MINUTES
        on_outage = offer.on_outage(interval.emergency)
        state = advance(state, offer, on_outage, order, start, length)
        if on_outage:
            state = evolve(state, idle_since=start + minutes)
        unit = cache.of_offer(offer, interval, edition, state.online)
        if state.online:
            steps.append(Step(unit, cap_mw=_cap_mw(state, offer, order, points[t], length)))
        elif state.has_served(offer.minimum_down_minutes, start):
            steps.append(Step(unit, may_start=state.may_start(offer, start)))
        else:
            steps.append(Step(unit.resting, may_start=False))
        states.append(state)
    return Course(states, tuple(steps), history.prior_in(states[0]), history.level_mwh)


def _at_its_lowest(
    state: ResourceState, first: ResourceState, offer: Offer, began: N, point: RunPoint
) -> ResourceState:
    """With the least output that it could have, five minutes before a later time point."""
    if not state.online:
        return evolve(state, output_mw=ZERO)
    if first.output_mw is None:
        return state
    elapsed = point.start + point.minutes - _USUAL_MINUTES - began
    lowest_mw = max(offer.minimum_mw, first.output_mw - offer.response_rate * elapsed)
    return evolve(state, output_mw=lowest_mw)


def _cap_mw(
    state: ResourceState, offer: Offer, order: Order, point: RunPoint, length: N
) -> N | None:
    """A stop that the case gives, and that no ramp could reach, is a trip and has no cap."""
    stops_at = order.until if order.online else point.start
    if stops_at is None or not ramps(offer):
        return None
    if order.source == "plan" and state.since is not None:
        stops_at = max(stops_at, state.since + offer.minimum_run_minutes)
    notice = max(ZERO, stops_at - point.start - point.minutes)
    cap_mw = stop_mw(offer, _USUAL_MINUTES) + offer.response_rate * notice
    if order.source != "plan" and state.output_mw is not None:
        in_reach = state.output_mw - offer.response_rate * length <= cap_mw
        return cap_mw if in_reach else None
    return cap_mw
