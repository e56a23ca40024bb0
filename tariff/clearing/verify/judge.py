"""Putting the checks together: for intervals alone, for a commitment, and for RTD's runs."""

from collections.abc import Iterator, Sequence

from attrs import Factory, define

from tariff.clearing.case import Case, Run
from tariff.clearing.model.dispatch import dispatch_alone
from tariff.clearing.model.time_point import Horizon, Solution, TimePoint
from tariff.clearing.model.unit import SERVICES
from tariff.clearing.runs.committed_dispatch import dispatch_committed
from tariff.clearing.runs.rtc import rtc
from tariff.clearing.runs.rtd import Dispatcher
from tariff.clearing.runs.scuc import has_forecast_pass, scuc
from tariff.clearing.runs.timeline import RtdTimeline, commitment_problem
from tariff.clearing.runs.trajectories import Commitment, CommitmentProblem
from tariff.clearing.solver.integer_search import USUAL_GAP, Effort
from tariff.clearing.verify import run_checks
from tariff.clearing.verify.claim import ClaimedSolution
from tariff.clearing.verify.claimed_prices import wrongly_posted
from tariff.clearing.verify.feasibility import beyond_caps, infeasibilities
from tariff.clearing.verify.least_cost import costlier_interval, costlier_run
from tariff.clearing.verify.objection import Objection, depending_on, placed
from tariff.clearing.verify.price_support import off_their_curves, regrets
from tariff.ground.edition import Edition
from tariff.ground.errors import named
from tariff.ground.market import FLEXIBLE
from tariff.ground.numbers import ZERO, N, exact, require


@define
class Judge:
    """Judges one solution. Cost and prices are judged only where the schedules are feasible."""

    name: str  # of the solution, for errors
    claims: Sequence[ClaimedSolution]
    tolerance_mw: N
    effort: Effort
    bid_faults: dict[str, None] = Factory(dict)  # met in the case on the way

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
            if not objections:
                ours = dispatch_alone(point)
                objections += costlier_interval(point, theirs, ours, tolerance_mw)
                objections += beyond_caps(point, theirs, ours, tolerance_mw)
                objections += off_their_curves(point, theirs, tolerance_mw)
                objections += regrets(Horizon([point]), [theirs], tolerance_mw)
                objections += wrongly_posted(point, theirs, self.claims[index], tolerance_mw)
        return list(placed(objections, index))

    def commitment_run(self, case: Case, kind: Run, chosen: Edition | None) -> list[Objection]:
        """An SCUC or RTC run, under the solution's own commitment."""
        problem = commitment_problem(case, kind, chosen)
        self.expect_intervals(len(problem.points))
        theirs = self._solutions(problem.points)
        online = self._claimed_commitment(problem, theirs)
        tolerance_mw = self.tolerance_mw
        section = "17.1.3" if kind == "scuc" else "4.4.1.1"
        readings = ["commitment"] if kind == "scuc" else ["commitment", "who-is-started"]
        horizon = problem.horizon(online)
        objections = [
            *depending_on(run_checks.broken_commitments(problem, online, section), readings),
            *run_checks.broken_limits(horizon, theirs, tolerance_mw, section, ["commitment"]),
        ]
        if objections:
            return objections

        run = dispatch_committed(problem, online)
        best = scuc(problem, self.effort) if kind == "scuc" else rtc(problem, self.effort)
        gap = exact(USUAL_GAP if self.effort.gap is None else self.effort.gap)
        if kind == "scuc" and has_forecast_pass(problem):
            readings.append("forecast-pass")
        costlier = costlier_run(run, best.cost, theirs, tolerance_mw, gap, section)
        pricing = ["commitment", *_block_readings(horizon)]
        return [
            *depending_on(costlier, readings),
            *run_checks.mispriced(run, theirs, self.claims, tolerance_mw, pricing),
        ]

    def dispatch_runs(self, case: Case, chosen: Edition | None) -> Iterator[Objection]:
        """RTD's runs. Each starts from the solution's own base points in the one before."""
        timeline = RtdTimeline.of(case, chosen)
        dispatcher = Dispatcher(self.effort)
        tolerance_mw = self.tolerance_mw
        for index, inputs in enumerate(timeline.runs()):
            if timeline.is_chain:
                self.expect_intervals(len(case.intervals))
            else:
                self.expect_intervals(1, len(inputs.intervals))
            run = dispatcher.run(inputs)
            horizon = run.physical.horizon
            judged = horizon.points[:1] if timeline.is_chain else horizon.points
            theirs = self._solutions(judged, first=index)
            claims = self.claims[index : index + len(theirs)]
            readings = _rtd_readings(horizon)
            objections = [
                *run_checks.broken_limits(horizon, theirs, tolerance_mw, "17.1.2.1.2.1", readings),
                *run_checks.contradicted_states(horizon, theirs, claims, tolerance_mw),
            ]
            if not objections:
                costlier = costlier_run(run, run.cost, theirs, tolerance_mw, ZERO, "4.4.2.1")
                objections += depending_on(costlier, readings)
                pricing = [*readings, "pricing-pass"]
                objections += run_checks.mispriced(run, theirs, claims, tolerance_mw, pricing)
            yield from placed(objections, index)
            dispatcher.hand_over(run, theirs[0].schedules)

    def _solutions(self, points: Sequence[TimePoint], first: int = 0) -> list[Solution]:
        """The claims from `first` on, as solutions to these time points, as far as both go."""
        self.bid_faults |= dict.fromkeys(fault for point in points for fault in point.bid_faults)
        with named(self.name):
            pairs = zip(self.claims[first:], points, strict=False)
            return [claim.solution_to(point) for claim, point in pairs]

    def _claimed_commitment(
        self, problem: CommitmentProblem, theirs: Sequence[Solution]
    ) -> Commitment:
        """Where the solution does not say, a resource is on line if it must be, or needs to be."""
        commitment = []
        for index, trajectory in enumerate(problem.trajectories):
            online = []
            for t, claim in enumerate(self.claims):
                schedule = theirs[t].schedules[index]
                synchronized = (each for each in SERVICES if each not in trajectory.if_off[t].bids)
                running = any(abs(schedule[each]) > self.tolerance_mw for each in synchronized)
                implied = running or bool(trajectory.must_be_on[t])
                online.append(claim.online.get(trajectory.offer.name, implied))
            commitment.append(online)
        return commitment


def _block_readings(horizon: Horizon) -> list[str]:
    has_blocks = any(unit.offer.fixed_block for unit in horizon.points[0].units)
    return ["flexible-blocks"] if has_blocks else []


def _rtd_readings(horizon: Horizon) -> list[str]:
    """The readings that shape an RTD run with these resources."""
    offers = [unit.offer for unit in horizon.points[0].units]
    readings = ["dispatch-limits", *_block_readings(horizon)]
    if horizon.ramps:
        readings.append("look-ahead")
    if not all(offer.online for offer in offers):
        readings += ["who-is-started", "flexible-blocks"]
    if any(offer.bid_mode not in FLEXIBLE for offer in offers):
        readings.append("fixed-base-points")
    return readings
