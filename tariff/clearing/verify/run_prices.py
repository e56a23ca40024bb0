"""Whether the prices of a run fit each of its time points, and its horizon as a whole."""

from collections.abc import Iterator, Sequence

from attrs import evolve

from tariff.clearing.model.time_point import Solution
from tariff.clearing.runs.passes import RunResult
from tariff.clearing.verify.claim import ClaimedSolution
from tariff.clearing.verify.claimed_prices import wrongly_posted
from tariff.clearing.verify.objection import Objection, depending_on, placed
from tariff.clearing.verify.price_support import off_their_curves
from tariff.clearing.verify.regrets import regrets_in_a_run
from tariff.ground.numbers import N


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
    ours = [solution.schedules for solution in run.pricing.solutions]
    paired = [evolve(given, schedules=ours[t]) for t, given in enumerate(theirs)]
    for t, solution in enumerate(paired):
        point = horizon.points[t]
        off_curves = off_their_curves(point, solution, tolerance_mw)
        yield from placed(depending_on(off_curves, readings), t)
        yield from placed(wrongly_posted(point, solution, claims[t], tolerance_mw), t)
    yield from depending_on(regrets_in_a_run(horizon, ours, paired, tolerance_mw), readings)
