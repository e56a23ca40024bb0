"""What an RTC run in a day may still choose for one resource: see the reading market-day."""

from collections.abc import Sequence

from attrs import evolve, frozen

from tariff import energy
from tariff.clearing.case import Offer
from tariff.clearing.runs.state import Order, ResourceState
from tariff.clearing.runs.trajectories import CommitmentProblem, Trajectory
from tariff.ground.edition import Edition
from tariff.ground.numbers import ZERO, N


@frozen
class Bound:
    """What earlier runs, and the case, have settled for one resource."""

    order: Order  # for the quarter hour that begins as this run posts
    ordered_on_at: int | None  # a start that an earlier RTC run has made binding
    day_ahead: Sequence[bool]  # whether SCUC has it on line, by hour

    def committed_at(self, minute: N) -> bool:
        return self.day_ahead[min(minute // 60, len(self.day_ahead) - 1)]

    def is_due(self, minute: N) -> bool:
        """Whether SCUC has it on line then or within the hour, so that it has had its notice."""
        return self.committed_at(minute) or self.committed_at(minute + 60)

    def is_needed_within(self, minutes: N, now: N) -> bool:
        """Whether a later hour of its Day-Ahead commitment begins in less than so many minutes."""
        later = range(now // 60 + 1, len(self.day_ahead))
        return any(self.day_ahead[hour] and 60 * hour < now + minutes for hour in later)


def can_order_start(offer: Offer, notice: N, edition: Edition) -> bool:
    """Whether RTC can have it on line for a period that begins so long after the run posts."""
    if offer.start_minutes is None and offer.kind != "demand_side":
        return False
    start_minutes = offer.start_minutes or ZERO
    return energy.rtc_may_start(offer.bid_mode, start_minutes, notice, edition=edition)


def with_choices(
    trajectory: Trajectory,
    problem: CommitmentProblem,
    offers: Sequence[Offer],
    bound: Bound,
    keeps_day_ahead: bool,
) -> Trajectory:
    """The trajectory with its state fixed wherever this run has no say. `offers` is by point."""
    state = trajectory.state
    if bound.order.source == "held":
        held = [state.online and not unit.on_outage for unit in trajectory.if_on]
        return evolve(trajectory, must_be_on=held, minimum_run_minutes=ZERO, restart_minutes=ZERO)
    restart_minutes = max(offers[0].minimum_down_minutes, offers[0].start_minutes or ZERO)
    must_be_on = [state.online, *trajectory.must_be_on[1:]]
    no_starts = set()
    no_stops = set()
    may_be_on = state.online  # by now, if every earlier choice favoured that
    for t in range(1, len(offers)):
        offer = offers[t]
        now = problem.starts[t]
        if offer.chooses_its_state:
            continue
        if trajectory.if_on[t].on_outage:
            since = now if may_be_on else state.since
            state = ResourceState("on_outage", since, idle_since=problem.starts[t + 1])
            may_be_on = False
            continue
        is_required = now == bound.ordered_on_at or (keeps_day_ahead and bound.committed_at(now))
        if may_be_on and is_required and must_be_on[t - 1]:  # the usual case, and the quickest
            must_be_on[t] = True
            continue
        notice = now - problem.start
        can_order = can_order_start(offer, notice, problem.points[0].edition)
        if not (is_required or can_order or bound.is_due(now)):
            no_starts.add(t)
        elif state.may_start(offer, now):
            may_be_on = True
        if keeps_day_ahead and bound.is_needed_within(restart_minutes, now):
            no_stops.add(t)
        if is_required or not may_be_on:
            must_be_on[t] = may_be_on
    return evolve(
        trajectory,
        must_be_on=must_be_on,
        restart_minutes=restart_minutes,
        no_starts=frozenset(no_starts),
        no_stops=frozenset(no_stops),
    )
