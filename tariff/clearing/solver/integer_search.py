"""Searching a mixed-integer program, to a gap or a time limit."""

import logging
import time
from collections.abc import Sequence
from math import inf
from typing import Any, NamedTuple

from attrs import frozen

from tariff.clearing.solver.linear_program import Program, highspy, np
from tariff.ground.errors import TariffError

USUAL_GAP = 0.001
_FEW_DECISIONS = 200  # so few are settled exactly, unless a gap is asked for


class Effort(NamedTuple):
    """When a search may stop."""

    gap: float | None = None
    seconds: float = 300
    began: float | None = None  # if work that counts toward the limit came before the search

    def from_now(self) -> "Effort":
        return self._replace(began=time.monotonic())


class Deadline(NamedTuple):
    """When a search must end. Building its program counts toward that."""

    seconds: float
    at: float

    @staticmethod
    def of(effort: Effort) -> "Deadline":
        return Deadline(effort.seconds, (effort.began or time.monotonic()) + effort.seconds)

    @property
    def seconds_left(self) -> float:
        return max(self.at - time.monotonic(), 0.0)

    @property
    def error(self) -> TariffError:
        return TariffError(
            f"no commitment was found in {self.seconds:g} seconds; raise --time-limit"
        )

    def check(self) -> None:
        if not self.seconds_left:
            raise self.error


class SearchResult(NamedTuple):
    values: Sequence[float]
    gap: float  # how far below its cost the least may lie, as a share of it
    timed_out: bool


class _Attempt(NamedTuple):
    """One solve's best solution. If it found none, the cost is infinite."""

    cost: float
    values: Any = None


def search(
    program: Program, decisions: Sequence[int], effort: Effort, deadline: Deadline | None = None
) -> SearchResult | None:
    """Minimize with each of the `decisions` columns 0 or 1. None if nothing is feasible.

    Most decisions are already whole when they may be fractions. Holding those, the rest are settled
    first, which is quick and often within the gap. Otherwise that starts the full search.
    """
    gap = effort.gap
    if gap is None:
        gap = 0 if len(decisions) <= _FEW_DECISIONS else USUAL_GAP
    deadline = deadline or Deadline.of(effort)
    searcher = _Searcher.begin(program, deadline)
    relaxed = searcher.solve()
    result = None
    if searcher.status == highspy.HighsModelStatus.kOptimal:
        result = searcher.make_whole(np.array(decisions, np.int32), relaxed, gap)
    if result is None and searcher.timed_out:
        raise deadline.error
    return result


@frozen
class _Searcher:
    program: Program
    deadline: Deadline

    @staticmethod
    def begin(program: Program, deadline: Deadline) -> "_Searcher":
        program.load()
        program.highs.setOptionValue("presolve", "on")
        program.highs.cbMipInterrupt.subscribe(_show_progress)
        return _Searcher(program, deadline)

    @property
    def status(self) -> Any:
        return self.program.highs.getModelStatus()

    @property
    def timed_out(self) -> bool:
        return bool(self.status == highspy.HighsModelStatus.kTimeLimit)

    def solve(self) -> _Attempt:
        highs = self.program.highs
        highs.setOptionValue("time_limit", self.deadline.seconds_left)
        highs.run()
        if highs.getInfo().primal_solution_status != highspy.kSolutionStatusFeasible:
            return _Attempt(inf)
        return _Attempt(highs.getObjectiveValue(), np.array(self.program.values()))

    def make_whole(self, decisions: Any, relaxed: _Attempt, gap: float) -> SearchResult | None:
        """`relaxed` is the best with fractions allowed, so nothing can cost less than it."""
        highs = self.program.highs
        bound = relaxed.cost
        nearest = np.round(relaxed.values)
        settled = decisions[np.abs(relaxed.values - nearest)[decisions] < 1e-6]
        if len(settled) == len(decisions):
            return self._result(relaxed, bound)

        highs.setOptionValue("solver", "choose")
        highs.changeColsIntegrality(len(decisions), decisions, np.ones(len(decisions), np.uint8))
        if len(decisions) <= _FEW_DECISIONS:  # for which these cost more time than they save
            for heuristic in ("feasibility_jump", "rins", "rens", "root_reduced_cost"):
                highs.setOptionValue(f"mip_heuristic_run_{heuristic}", False)
        highs.changeColsBounds(len(settled), settled, nearest[settled], nearest[settled])
        highs.setOptionValue("mip_rel_gap", gap / 4)
        highs.setOptionValue("objective_target", bound + gap * abs(bound))
        quick = self.solve()
        if quick.values is not None and quick.cost - bound <= gap * abs(quick.cost):
            return self._result(quick, bound)

        highs.changeColsBounds(len(settled), settled, np.zeros(len(settled)), np.ones(len(settled)))
        if quick.values is not None:
            count = len(quick.values)
            highs.setSolution(count, np.arange(count, dtype=np.int32), quick.values)
        highs.setOptionValue("mip_rel_gap", gap)
        full = self.solve()
        best = full if full.cost < quick.cost else quick
        if best.values is None:
            return None
        return self._result(best, max(bound, highs.getInfo().mip_dual_bound))

    def _result(self, best: _Attempt, bound: float) -> SearchResult:
        gap = max(0.0, best.cost - bound) / max(abs(best.cost), 1)
        return SearchResult(best.values, gap, self.timed_out)


def _show_progress(event: Any) -> None:
    gap = event.data_out.mip_gap
    logging.getLogger("tariff").info("Committing%s", f": within {gap:.2%}" if gap < 1 else "")
