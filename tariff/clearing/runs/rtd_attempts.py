"""Putting off starts and stops that the load cannot bear: see the reading resource-states."""

from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple, TypeAlias

from attrs import evolve

from tariff.clearing.model.infeasibility import Impossible
from tariff.clearing.runs.passes import Pass
from tariff.clearing.runs.rtd_course import Course
from tariff.clearing.runs.state import Order, ResourceState
from tariff.ground.numbers import ZERO, N, total

Orders: TypeAlias = Sequence[Sequence[Order]]  # by resource, then by time point

LEAST_START_MW = N(1, 1000)  # less than this from an off-line unit is the solver's noise


class Attempt(NamedTuple):
    """The first pass under some orders, or why there is none."""

    orders: Orders
    courses: Sequence[Course]
    outcome: Pass | Impossible

    @property
    def unserved_mw(self) -> N:
        """At the binding point. Below zero, there is too much energy."""
        return self.outcome.unserved_mw

    def trouble(self, avoids_starts: bool) -> tuple[bool, N, N]:
        """The worst first: it failed, it left an imbalance, or it needs off-line units' energy."""
        if isinstance(self.outcome, Impossible):
            return True, ZERO, ZERO
        off_line = (i for i, course in enumerate(self.courses) if not course.states[0].online)
        off_line_mw = total(self.outcome.energy_mw(0, i) for i in off_line if avoids_starts)
        return False, abs(self.unserved_mw), off_line_mw // LEAST_START_MW * LEAST_START_MW


def with_changes_put_off(
    as_ordered: Attempt,
    before: Sequence[ResourceState],
    attempt: Callable[[Orders], Attempt],
    in_a_day: bool,
) -> Attempt:
    """Put off one change, then two, four and so on, until the trouble ends or none is left.

    The changes are starts if there is too much energy, and otherwise stops and ramps down to them.
    A shortage is never traded for an excess, since the change might then never be made. In a whole
    day, where RTC will plan again, the last resort is to put off the starts and the stops together.
    """
    best = as_ordered
    if not any(best.trouble(in_a_day)):
        return best
    too_much = as_ordered.unserved_mw < 0
    changing = [
        index
        for index, (state, course) in enumerate(zip(before, as_ordered.courses, strict=True))
        if _can_be_put_off(state, course, as_ordered.orders[index][0])
    ]
    helpful = [index for index in changing if before[index].online != too_much]
    choices = list(_ever_more_of(helpful))
    if in_a_day and as_ordered.unserved_mw and helpful and helpful != changing:
        choices.append(changing)
    for choice in choices:
        orders = list(as_ordered.orders)
        for index in choice:
            orders[index] = _put_off(orders[index], before[index].online)
        tried = attempt(orders)
        overshoots = tried.unserved_mw * as_ordered.unserved_mw < 0
        if not overshoots and tried.trouble(in_a_day) < best.trouble(in_a_day):
            best = tried
        if not any(best.trouble(in_a_day)):
            break
    return best


def _ever_more_of(indexes: Sequence[int]) -> Iterator[Sequence[int]]:
    count = 0
    while count < len(indexes):
        count = max(1, 2 * count)
        yield indexes[:count]


def _can_be_put_off(before: ResourceState, course: Course, order: Order) -> bool:
    """It is held down for a stop, or changes now only because of a plan."""
    step = course.steps[0]
    if step.cap_mw is not None and step.cap_mw < step.unit.top_mw:
        return True
    changes = course.states[0].online != before.online and not step.unit.on_outage
    return changes and order.source == "plan"


def _put_off(orders: Sequence[Order], online: bool) -> Sequence[Order]:
    """A plan waits for one interval. The case's own change must come, but unprepared."""
    if orders[0].source == "plan":
        return [Order(online, "plan"), *orders[1:]]
    return [evolve(order, until=None) for order in orders]
