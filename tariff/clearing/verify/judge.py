"""Putting the checks together: for intervals alone, for a commitment, and for RTD's runs.

Feasibility is judged in `over_time/`, without the engine. The engine then gives the least cost
from where the solution's own schedules have led, and a dispatch that right prices must support.
"""

from collections.abc import Iterator, Sequence
from operator import eq
from typing import Literal

from attrs import Factory, define

from tariff.clearing.case import Case, Interval
from tariff.clearing.model.dispatch import dispatch_alone
from tariff.clearing.model.time_point import Horizon, Solution, TimePoint
from tariff.clearing.model.unit import Schedule
from tariff.clearing.runs import timing
from tariff.clearing.runs.committed_dispatch import dispatch_committed
from tariff.clearing.runs.rtc import rtc
from tariff.clearing.runs.rtd import Dispatcher, RtdInputs, RtdResult
from tariff.clearing.runs.rtd_modes import under_mode
from tariff.clearing.runs.scuc import has_forecast_pass, scuc
from tariff.clearing.runs.state import Order, ResourceState
from tariff.clearing.runs.timeline import RtdTimeline, commitment_points, commitment_problem
from tariff.clearing.solver.integer_search import USUAL_GAP, Effort
from tariff.clearing.verify.claim import ClaimedSolution
from tariff.clearing.verify.claimed_prices import wrongly_posted
from tariff.clearing.verify.feasibility import beyond_caps, infeasibilities
from tariff.clearing.verify.least_cost import costlier_interval, costlier_run
from tariff.clearing.verify.objection import Objection, depending_on, placed
from tariff.clearing.verify.over_time.commitment_laws import ClaimedCommitment
from tariff.clearing.verify.over_time.dispatch_laws import DispatchLaws
from tariff.clearing.verify.over_time.dispatch_states import Asked, FollowedResource, Period
from tariff.clearing.verify.over_time.stored_energy import StoredEnergy
from tariff.clearing.verify.price_support import off_their_curves
from tariff.clearing.verify.regrets import regrets_alone
from tariff.clearing.verify.run_prices import mispriced
from tariff.ground.edition import Edition
from tariff.ground.errors import TariffError, named
from tariff.ground.market import FLEXIBLE
from tariff.ground.numbers import ZERO, N, exact, require

_FIRST_READINGS = frozenset({"metered_mw", "energy_level_mwh"})


@define
class Judge:
    """Judges one solution. Cost and prices are judged only where the schedules are feasible."""

    name: str  # of the solution, for errors
    claims: Sequence[ClaimedSolution]
    tolerance_mw: N
    effort: Effort
    bid_faults: dict[str, None] = Factory(dict)  # met in the case on the way
    has_other_states: bool = False  # than ours would be, in some real-time interval

    def expect_intervals(self, *counts: int) -> None:
        """Refuse a solution that has none of these numbers of intervals."""
        wanted = " or ".join(map(str, dict.fromkeys(counts)))
        require(
            len(self.claims) in counts,
            f"{self.name}: intervals must list one solution for each of the case's: {wanted}",
        )

    def interval_alone(self, index: int, point: TimePoint) -> list[Objection]:
        (theirs,) = self._solutions([point], first=index)
        tolerance_mw = self.tolerance_mw
        with named(self.name):
            objections = list(infeasibilities(point, theirs, tolerance_mw))
            minutes = Horizon.alone(point).minutes[0]
            for offer, schedule in zip(point.interval.resources, theirs.schedules, strict=False):
                if offer.energy_level_mwh is not None:
                    stored = StoredEnergy(offer.energy_level_mwh)
                    objections += stored.follow(offer, schedule, minutes, tolerance_mw)
            if not objections:
                ours = dispatch_alone(point)
                objections += costlier_interval(point, theirs, ours, tolerance_mw)
                objections += beyond_caps(point, theirs, ours, tolerance_mw)
                objections += off_their_curves(point, theirs, tolerance_mw)
                objections += regrets_alone(point, theirs, tolerance_mw)
                objections += wrongly_posted(point, theirs, self.claims[index], tolerance_mw)
        return list(placed(objections, index))

    def claimed_commitment(
        self, case: Case, kind: Literal["scuc", "rtc"], chosen: Edition | None
    ) -> ClaimedCommitment:
        points = commitment_points(case, kind, chosen)
        self.expect_intervals(len(points))
        schedules = [self.schedules(t, interval) for t, (interval, _) in enumerate(points)]
        stated = [claim.online for claim in self.claims]
        step = N(timing.step_minutes(kind))
        return ClaimedCommitment.of(kind, points, step, stated, schedules, self.tolerance_mw)

    def commitment_run(
        self, case: Case, claimed: ClaimedCommitment, chosen: Edition | None
    ) -> list[Objection]:
        """An SCUC or RTC run, under the solution's own commitment."""
        problem = commitment_problem(case, claimed.run, chosen)
        theirs = self._solutions(problem.points)
        if objections := claimed.objections():
            return objections

        trades = [[True] * len(theirs)] * len(problem.points[0].interval.transactions)
        run = dispatch_committed(problem, [each.online for each in claimed.resources] + trades)
        best = scuc(problem, self.effort) if claimed.run == "scuc" else rtc(problem, self.effort)
        readings = list(claimed.readings)
        if claimed.run == "scuc" and has_forecast_pass(problem):
            readings.append("forecast-pass")
        tolerance_mw = self.tolerance_mw
        costlier = costlier_run(run, best.cost, theirs, tolerance_mw, self.gap, claimed.section)
        pricing = ["commitment", *_block_readings(problem.points[0].interval)]
        return [
            *depending_on(costlier, readings),
            *mispriced(run, theirs, self.claims, tolerance_mw, pricing),
        ]

    def dispatch_runs(self, timeline: RtdTimeline) -> Iterator[Objection]:
        """RTD's runs. Each starts from the solution's own base points in the one before."""
        laws = self.laws(timeline.intervals[0], timeline.before)
        dispatcher = timeline.dispatcher(self.effort)
        is_lost = False  # the solution has left the engine nowhere to go on from
        for index, inputs in enumerate(timeline.runs()):
            if timeline.is_chain:
                self.expect_intervals(len(timeline.intervals))
            else:
                self.expect_intervals(1, len(inputs.points))
            objections: list[Objection] = []
            online: list[bool] = []
            for t in range(1 if timeline.is_chain else len(self.claims)):
                asked = list(map(_asked, inputs.orders[t]))
                objections += placed(self.impossibilities(laws, inputs, index, t, asked), t)
                online = online or laws.online
            if not is_lost:
                try:
                    run = self.run_as_claimed(dispatcher, inputs, index, online)
                except TariffError:
                    if not objections:
                        raise
                    is_lost = True
                else:
                    objections = objections or self.cost_and_prices(run, inputs, index)
            yield from placed(objections, index)

    @property
    def gap(self) -> N:
        return exact(USUAL_GAP if self.effort.gap is None else self.effort.gap)

    def schedules(self, index: int, interval: Interval) -> list[Schedule]:
        with named(self.name):
            return self.claims[index].schedules_in(interval)

    def laws(self, first: Interval, before: Sequence[ResourceState]) -> DispatchLaws:
        """Ready to follow the solution from its first interval."""
        resources = []
        for offer, state in zip(first.resources, before, strict=True):
            resources.append(FollowedResource(state.online, state.since))
            resources[-1].read(offer, _FIRST_READINGS, ZERO)
        return DispatchLaws(resources, self.tolerance_mw)

    def impossibilities(
        self, laws: DispatchLaws, inputs: RtdInputs, index: int, t: int, asked: Sequence[Asked]
    ) -> list[Objection]:
        """What is not feasible at time point `t` of the run that binds interval `index`."""
        interval, start, minutes = inputs.points[t]
        interval = under_mode(interval, inputs.points[0].interval)
        return laws.objections(
            Period(interval, inputs.edition, start, minutes, is_binding=t == 0),
            asked,
            {} if t or not index else inputs.stated,
            self.claims[index + t].online,
            self.schedules(index + t, interval),
            _rtd_readings(interval, inputs),
        )

    def run_as_claimed(
        self, dispatcher: Dispatcher, inputs: RtdInputs, index: int, online: Sequence[bool]
    ) -> RtdResult:
        """Our run with the solution's states. The dispatcher then goes on from its schedules."""
        try:
            run = dispatcher.run(inputs)
            agrees = all(map(eq, online, (states[0].online for states in run.states)))
        except TariffError:
            agrees = False
        if not agrees:
            self.has_other_states = True
            run = dispatcher.run(inputs, online)
        dispatcher.hand_over(run, self.schedules(index, inputs.points[0].interval))
        return run

    def cost_and_prices(self, run: RtdResult, inputs: RtdInputs, index: int) -> list[Objection]:
        horizon = run.physical.horizon
        theirs = self._solutions(horizon.points[: run.reported_points], first=index)
        claims = self.claims[index : index + len(theirs)]
        readings = _rtd_readings(horizon.points[0].interval, inputs)
        tolerance_mw = self.tolerance_mw
        costlier = costlier_run(run, run.whole_cost, theirs, tolerance_mw, ZERO, "4.4.2.1")
        return [
            *depending_on(costlier, readings),
            *mispriced(run, theirs, claims, tolerance_mw, [*readings, "pricing-pass"]),
        ]

    def _solutions(self, points: Sequence[TimePoint], first: int = 0) -> list[Solution]:
        """The claims from `first` on, as solutions to these time points, as far as both go."""
        self.bid_faults |= dict.fromkeys(fault for point in points for fault in point.bid_faults)
        with named(self.name):
            pairs = zip(self.claims[first:], points, strict=False)
            return [claim.solution_to(point) for claim, point in pairs]


def _asked(order: Order) -> Asked:
    return Asked(
        online=order.online,
        is_given=order.source != "plan",
        is_final=order.source == "held",
        stops_at=order.until if order.online else None,
    )


def _block_readings(interval: Interval) -> list[str]:
    has_blocks = any(offer.fixed_block for offer in interval.resources)
    return ["flexible-blocks"] if has_blocks else []


def _rtd_readings(interval: Interval, inputs: RtdInputs) -> list[str]:
    """The readings that shape an RTD run with these resources."""
    offers = interval.resources
    readings = ["dispatch-limits", *_block_readings(interval)]
    shortest = min((point.minutes for point in inputs.points[1:]), default=None)
    if shortest and any(
        offer.response_rate * shortest < offer.uol_n_mw - offer.minimum_mw for offer in offers
    ):
        readings.append("look-ahead")
    if not all(order.online for order in inputs.orders[0]):
        readings += ["who-is-started", "flexible-blocks"]
    if any(offer.bid_mode not in FLEXIBLE for offer in offers):
        readings.append("fixed-base-points")
    return readings
