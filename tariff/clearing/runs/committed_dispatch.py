"""What SCUC and RTC share: a commitment dispatched once for schedules, and once for prices."""

from collections.abc import Sequence

from attrs import evolve

from tariff import energy
from tariff.clearing.model.storage import notes_on_storage
from tariff.clearing.model.time_point import Horizon
from tariff.clearing.runs.commitment import Committed
from tariff.clearing.runs.passes import Pass, RunResult
from tariff.clearing.runs.timing import rtc_binding_count
from tariff.clearing.runs.trajectories import Commitment, CommitmentProblem, Trajectory
from tariff.ground.numbers import total

_TIMED_OUT = "The time limit ended the search before the gap was reached."
_NOT_HELD = (
    "Mitigation and the security analysis are left out: they are in texts that we do not hold."
)


def dispatch_committed(problem: CommitmentProblem, online: Commitment) -> RunResult:
    """Schedules with Fixed Block Units at their maximum, and prices with them flexible."""
    first = problem.points[0]
    if first.interval.market == "day_ahead":
        physical_name = "SCUC pass 6 (17.1.3)"
        pricing_name = "SCUC pass 5 (17.1.3)"
        binding_points = len(problem.points)
    else:
        physical_name = "RTC (4.4.1)"
        pricing_name = "RTC's advisory dispatch (4.4.1.4)"
        binding_points = rtc_binding_count(first.edition)
    physical = Pass.of(physical_name, problem.horizon(online))
    for_pricing = _with_blocks_flexible(physical.horizon, problem, online)
    return RunResult(
        physical=physical,
        pricing=Pass.of(pricing_name, for_pricing, earlier=physical),
        states=[
            list(trajectory.states(on, problem.starts))
            for trajectory, on in zip(problem.trajectories, online, strict=True)
        ],
        binding_points=binding_points,
        reported_points=len(problem.points),
        start_up_cost=total(map(Trajectory.start_up_cost, problem.trajectories, online)),
    )


def _with_blocks_flexible(
    horizon: Horizon, problem: CommitmentProblem, online: Commitment
) -> Horizon:
    """The same horizon with its committed Fixed Block Units as pass 5 treats them."""
    treatment = energy.day_ahead_fixed_block_treatment(scuc_pass=5, committed_in_pass=1)
    points = []
    for t, point in enumerate(horizon.points):
        units = list(point.units)
        for index, as_bid in enumerate(problem.points[t].units):
            if as_bid.offer.fixed_block and online[index][t] and treatment == "flexible":
                units[index] = as_bid.flexible()
        points.append(evolve(point, units=units))
    return evolve(horizon, points=points)


def with_search_notes(run: RunResult, searches: Sequence[Committed]) -> RunResult:
    """The run with the widest gap that its searches left, and what they did not do."""
    offers = run.physical.horizon.points[0].interval.resources
    notes = [*run.notes, *notes_on_storage(offers), _NOT_HELD]
    if any(search.timed_out for search in searches):
        notes.insert(0, _TIMED_OUT)
    return evolve(run, gap=max(search.gap for search in searches), notes=notes)
