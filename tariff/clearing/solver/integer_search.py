"""Searching a mixed-integer program, to a gap or a time limit."""

import logging
import time
from collections.abc import Sequence
from math import inf
from typing import Any, NamedTuple

from tariff.clearing.solver.linear_program import Program, highspy, np
from tariff.ground.errors import TariffError

_SMALL = 200  # decisions; so few are settled exactly, unless a gap is asked for
_USUAL_GAP = 0.001


class Effort(NamedTuple):
    gap: float | None = None
    seconds: float = 300


class Found(NamedTuple):
    values: Sequence[float]
    gap: float  # how far below its cost the least may lie, as a share of it
    timed_out: bool


def search(program: Program, decisions: Sequence[int], effort: Effort) -> Found | None:
    """None if nothing is feasible.

    Most decisions are already whole when they may be fractions. Holding those, the rest are settled
    first, which is quick and often within the gap. Otherwise that starts the full search.
    """
    deadline, whole = time.monotonic() + effort.seconds, np.array(decisions, np.int32)
    gap = (0 if len(whole) <= _SMALL else _USUAL_GAP) if effort.gap is None else effort.gap
    program.load()
    highs, known = program.highs, highspy.HighsModelStatus
    highs.setOptionValue("presolve", "on")
    highs.cbMipInterrupt.subscribe(_progress)

    def run() -> tuple[float, Any]:
        highs.setOptionValue("time_limit", max(deadline - time.monotonic(), 0.0))
        highs.run()
        usable = highs.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible
        return (highs.getObjectiveValue(), np.array(program.values())) if usable else (inf, None)

    def found(cost: float, values: Any, bound: float) -> Found:
        left = max(0.0, cost - bound) / max(abs(cost), 1)
        return Found(values, left, highs.getModelStatus() == known.kTimeLimit)

    bound, relaxed = run()
    cost, values = inf, None
    if highs.getModelStatus() == known.kOptimal:
        settled = whole[np.abs(relaxed[whole] - np.round(relaxed[whole])) < 1e-6]
        if len(settled) == len(whole):
            return found(bound, relaxed, bound)
        highs.setOptionValue("solver", "choose")
        highs.changeColsIntegrality(len(whole), whole, np.ones(len(whole), np.uint8))
        highs.changeColsBounds(len(settled), settled, *[np.round(relaxed[settled])] * 2)
        highs.setOptionValue("mip_rel_gap", gap / 4)
        highs.setOptionValue("objective_target", bound + gap * abs(bound))
        cost, values = run()
        if values is not None and cost - bound <= gap * abs(cost):
            return found(cost, values, bound)
        highs.changeColsBounds(len(settled), settled, np.zeros(len(settled)), np.ones(len(settled)))
        if values is not None:
            highs.setSolution(len(values), np.arange(len(values), dtype=np.int32), values)
        highs.setOptionValue("mip_rel_gap", gap)
        better, others = run()
        cost, values = (better, others) if better < cost else (cost, values)
        bound = max(bound, highs.getInfo().mip_dual_bound)
    if values is None and highs.getModelStatus() == known.kTimeLimit:
        raise TariffError(
            f"no commitment was found in {effort.seconds:g} seconds; raise --time-limit"
        )
    return None if values is None else found(cost, values, bound)


def _progress(event: Any) -> None:
    gap = event.data_out.mip_gap
    logging.getLogger("tariff").info("Committing%s", f": within {gap:.2%}" if gap < 1 else "")
