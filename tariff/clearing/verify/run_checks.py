"""What can be wrong with a solution over time: its commitment, its ramps and its prices."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from attrs import evolve

from tariff.clearing.model.time_point import Horizon, Solution
from tariff.clearing.runs.passes import RunResult
from tariff.clearing.runs.trajectories import Commitment, CommitmentProblem, Trajectory
from tariff.clearing.verify.claim import ClaimedSolution
from tariff.clearing.verify.claimed_prices import wrongly_posted
from tariff.clearing.verify.feasibility import infeasibilities
from tariff.clearing.verify.objection import Objection, depending_on, objection, placed
from tariff.clearing.verify.price_support import off_their_curves, regrets
from tariff.ground.numbers import ZERO, N, decimal, rounded


def broken_commitments(
    problem: CommitmentProblem, commitment: Commitment, section: str
) -> Iterator[Objection]:
    """Each time that a resource is in a state which it may not be in."""
    for trajectory, online in zip(problem.trajectories, commitment, strict=True):
        for t in range(len(online)):
            if cause := _wrong_state(problem, trajectory, online, t):
                yield Objection(t, "feasible", section, f"{trajectory.offer.name} {cause}.")


def _wrong_state(
    problem: CommitmentProblem, trajectory: Trajectory, online: Sequence[bool], t: int
) -> str | None:
    """Why a resource may not be on line, or off, at one time point. None if it may."""
    required = trajectory.must_be_on[t]
    if required is not None:
        optional = required and trajectory.kept_on_for_free
        if online[t] == required or optional:
            return None
        return f"must be {'on' if required else 'off'} line"
    changes = [before != now for before, now in pairwise([trajectory.was_on, *online])]
    if not changes[t]:
        return None
    starts = online[t]
    minimum = trajectory.offer.minimum_down_minutes if starts else trajectory.minimum_run_minutes
    if any(changes[earlier] for earlier in problem.recent_points(t, minimum)[:-1]):
        return (
            f"breaks its minimum {'down' if starts else 'run'} time of {decimal(minimum)} minutes"
        )
    if t == 0 and not starts and (trajectory.offer.metered_mw or ZERO) > trajectory.stop_mw(0):
        return "cannot ramp down in time to stop"
    return None


def contradicted_states(
    horizon: Horizon, theirs: Sequence[Solution], claims: Sequence[ClaimedSolution], tolerance_mw: N
) -> Iterator[Objection]:
    """RTD takes commitment as given, but a unit that it starts may be called on line."""
    for t, (solution, claim) in enumerate(zip(theirs, claims, strict=True)):
        for unit, schedule in zip(horizon.points[t].units, solution.schedules, strict=True):
            offer = unit.offer
            agrees = claim.online.get(offer.name, offer.online) == offer.online
            started = not offer.online and schedule["energy"] > tolerance_mw
            if not (agrees or started):
                message = f"{offer.name} must be {'on' if offer.online else 'off'} line."
                yield Objection(t, "feasible", "4.4.2.1", message)


def broken_limits(
    horizon: Horizon,
    theirs: Sequence[Solution],
    tolerance_mw: N,
    section: str,
    readings: Sequence[str],
) -> Iterator[Objection]:
    """The limits of each time point, and the ramps between them, which rest on `readings`."""
    for t, solution in enumerate(theirs):
        yield from placed(infeasibilities(horizon.points[t], solution, tolerance_mw, readings), t)
    spare_mw = 2 * float(tolerance_mw)
    for t, index, down_mw, up_mw in horizon.ramps:
        if t >= len(theirs):
            continue
        move_mw = theirs[t].schedules[index]["energy"] - theirs[t - 1].schedules[index]["energy"]
        if not -down_mw - spare_mw <= move_mw <= up_mw + spare_mw:
            name = horizon.points[t].units[index].offer.name
            most_mw = up_mw if move_mw > 0 else down_mw
            message = (
                f"{name} moves {decimal(rounded(abs(move_mw), 4))} MW, but may move {most_mw:g}."
            )
            yield from placed([objection("feasible", section, message, readings)], t)


def mispriced(
    run: RunResult,
    theirs: Sequence[Solution],
    claims: Sequence[ClaimedSolution],
    tolerance_mw: N,
    readings: Sequence[str],
) -> Iterator[Objection]:
    """Right prices support every least-cost dispatch of the pricing pass, so also ours.

    `readings` are those behind that pass. They do not bear on how prices are posted.
    """
    horizon = run.pricing.horizon
    ours = run.pricing.solutions
    paired = [evolve(given, schedules=ours[t].schedules) for t, given in enumerate(theirs)]
    for t, solution in enumerate(paired):
        point = horizon.points[t]
        yield from placed(
            depending_on(off_their_curves(point, solution, tolerance_mw), readings), t
        )
        yield from placed(wrongly_posted(point, solution, claims[t], tolerance_mw), t)
    if len(paired) < len(ours):
        # They give only the binding point. If its prices fail alone, a ramp may tie it to the
        # later ones, for which our prices then stand in.
        if not any(regrets(Horizon(horizon.points[:1]), paired, tolerance_mw)):
            return
        paired += ours[1:]
    yield from depending_on(regrets(horizon, paired, tolerance_mw), readings)
