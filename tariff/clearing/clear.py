"""`tariff clear` as a function."""

import logging
from collections.abc import Callable, Iterator
from typing import TypeVar

from attrs import evolve

from tariff.clearing.case import Case, Document, Run
from tariff.clearing.case_reader import read_case
from tariff.clearing.model.activations import with_scarcity
from tariff.clearing.model.dispatch import dispatch_alone
from tariff.clearing.model.time_point import TimePoint
from tariff.clearing.model.unit_from_offer import UnitCache
from tariff.clearing.results.clearing import Clearing
from tariff.clearing.results.interval import IntervalResult, interval_result
from tariff.clearing.results.run import time_point_result
from tariff.clearing.runs.earlier_commitment import under_commitment
from tariff.clearing.runs.passes import RunResult
from tariff.clearing.runs.rtc import rtc
from tariff.clearing.runs.rtd import Dispatcher
from tariff.clearing.runs.scuc import scuc
from tariff.clearing.runs.timeline import RtdTimeline, commitment_problem, edition_of
from tariff.clearing.solver.integer_search import Effort
from tariff.clearing.solver.linear_program import WarmStart
from tariff.ground import rulebook
from tariff.ground.arguments import Number
from tariff.ground.edition import Edition
from tariff.ground.errors import named
from tariff.ground.numbers import ZERO, N, Seconds, Share, require, rounded
from tariff.ground.rulebook import EditionLike
from tariff.ground.values import reader

T = TypeVar("T")


def clear(
    case: Document,
    *,
    edition: EditionLike = None,
    gap: Number | None = None,
    time_limit: Number = 300,
    commitment: Document | Clearing | None = None,
) -> Clearing:
    """Clear offers into schedules and prices.

    case: a JSON file, or the same data in a dict.
    edition: a name, a file or an Edition; by default the case's, or the one in force at its time.
    gap: how near the least cost a commitment must be; by default 0.001, or 0 for a small case.
    time_limit: the seconds that a search for a commitment may take.
    commitment: for an RTD case, the result of an SCUC or RTC run that says what is on line.
    """
    parsed = with_commitment(read_case(case), commitment)
    effort = effort_of(gap, time_limit)
    chosen = chosen_edition(parsed, edition)
    if parsed.run:
        return _clear_runs(parsed, parsed.run, chosen, effort)
    start = WarmStart()

    def cleared(_index: int, point: TimePoint) -> IntervalResult:
        return interval_result(point, dispatch_alone(point, start))

    return Clearing(tuple(each_interval_alone(parsed, chosen, cleared)), parsed.series)


def with_commitment(case: Case, commitment: Document | Clearing | None) -> Case:
    if commitment is None:
        return case
    if isinstance(commitment, Clearing):
        return under_commitment(case, commitment.to_json())
    return under_commitment(case, commitment)


def effort_of(gap: Number | None, time_limit: Number) -> Effort:
    share = reader(Share | None, "gap")(gap)
    seconds = reader(Seconds, "time limit")(time_limit)
    return Effort(None if share is None else float(share), float(seconds))


def chosen_edition(case: Case, asked: EditionLike) -> Edition | None:
    """The one asked for, else the case's own. None leaves it to each interval's time."""
    named_edition = asked or case.edition
    return rulebook.edition(named_edition) if named_edition else None


def each_interval_alone(
    case: Case, chosen: Edition | None, work: Callable[[int, TimePoint], T]
) -> Iterator[T]:
    """What `work` makes of each interval, given its index. An error in it names the interval."""
    cache = UnitCache()
    for index, interval in enumerate(case.intervals):
        logging.getLogger("tariff").info("Clearing", extra={"bar": (index, len(case.intervals))})
        with named(case.label(index)):
            require(interval.mode == "normal", 'mode: it needs "run": "rtd"')
            edition = edition_of(interval, chosen)
            interval = with_scarcity(interval, edition)
            point = TimePoint.of(interval, edition, cache.of_interval(interval, edition))
            if any(offer.fixed_block for offer in interval.resources):
                point = evolve(
                    point, notes=[*point.notes, "fixed_block is not used without a run."]
                )
            yield work(index, point)


def _clear_runs(case: Case, kind: Run, chosen: Edition | None, effort: Effort) -> Clearing:
    """One SCUC or RTC run, or each RTD run in turn, as one result."""
    intervals: list[IntervalResult] = []
    cost = ZERO
    gap = 0.0
    notes: dict[str, None] = {}
    for run in _each_run(case, kind, chosen, effort):
        intervals += [time_point_result(run, t) for t in range(run.reported_points)]
        cost += run.cost
        gap = max(gap, run.gap)
        notes |= dict.fromkeys(run.notes)
    return Clearing(
        tuple(intervals), series=True, run=kind, gap=rounded(N(gap), 6), cost=cost, notes=(*notes,)
    )


def _each_run(case: Case, kind: Run, chosen: Edition | None, effort: Effort) -> Iterator[RunResult]:
    """The one run of SCUC or RTC, or each RTD run in turn.

    In a chain of RTD runs, each starts from the base points of the one before, and only its binding
    time point is reported.
    """
    with named(case.name):
        if kind != "rtd":
            problem = commitment_problem(case, kind, chosen)
            yield scuc(problem, effort) if kind == "scuc" else rtc(problem, effort)
            return
        timeline = RtdTimeline.of(case, chosen)
    dispatcher = Dispatcher(effort)
    for index, inputs in enumerate(timeline.runs()):
        with named(case.label(index) if timeline.is_chain else case.name):
            run = dispatcher.run(inputs)
        dispatcher.hand_over(run, run.physical.solutions[0].schedules)
        yield evolve(run, reported_points=1) if timeline.is_chain else run
