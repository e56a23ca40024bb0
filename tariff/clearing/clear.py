"""`tariff clear` as a function."""

import logging
from collections.abc import Callable, Iterator
from typing import TypeVar

from attrs import evolve

from tariff.clearing.case import Case, Document
from tariff.clearing.case_reader import read_case
from tariff.clearing.day.market import RealTimeMarket
from tariff.clearing.day.real_time_case import RealTimeCase
from tariff.clearing.model.activations import with_scarcity
from tariff.clearing.model.dispatch import dispatch_alone
from tariff.clearing.model.kept_model import KeptModel
from tariff.clearing.model.time_point import TimePoint
from tariff.clearing.model.unit_from_offer import UnitCache
from tariff.clearing.results.clearing import Clearing
from tariff.clearing.results.day import Day
from tariff.clearing.results.interval import IntervalResult, interval_result
from tariff.clearing.results.run import clearing_of
from tariff.clearing.runs.earlier_commitment import EarlierCommitment, under_commitment
from tariff.clearing.runs.passes import RunResult
from tariff.clearing.runs.rtc import rtc
from tariff.clearing.runs.scuc import scuc
from tariff.clearing.runs.timeline import RtdTimeline, commitment_problem, edition_of
from tariff.clearing.solver.integer_search import Effort
from tariff.ground import rulebook
from tariff.ground.arguments import Number
from tariff.ground.edition import Edition
from tariff.ground.errors import named
from tariff.ground.numbers import Seconds, Share, require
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
    time_limit: the seconds that each search for a commitment may take.
    commitment: for an RTD case, the result of an SCUC or RTC run that says what is on line.
    """
    parsed = read_case(case)
    earlier = earlier_commitment(parsed, commitment)
    effort = effort_of(gap, time_limit)
    chosen = chosen_edition(parsed, edition)
    if parsed.run == "day":
        return _clear_day(parsed, chosen, effort)
    if parsed.run == "rtd":
        timeline = rtd_timeline(parsed, chosen, earlier)
        return clearing_of("rtd", _each_rtd_run(timeline, effort), timeline.notes)
    if parsed.run:
        with named(parsed.name):
            effort = effort.from_now()
            problem = commitment_problem(parsed, parsed.run, chosen)
            run = scuc(problem, effort) if parsed.run == "scuc" else rtc(problem, effort)
            return clearing_of(parsed.run, [run])
    kept = KeptModel()

    def cleared(_index: int, point: TimePoint) -> IntervalResult:
        return interval_result(point, dispatch_alone(point, kept))

    return Clearing(tuple(each_interval_alone(parsed, chosen, cleared)), parsed.series)


def earlier_commitment(case: Case, given: Document | Clearing | None) -> EarlierCommitment | None:
    if given is None:
        return None
    require(case.run == "rtd", "a commitment goes with a case whose run is rtd")
    return EarlierCommitment.read(given.to_json() if isinstance(given, Clearing) else given)


def rtd_timeline(
    case: Case, chosen: Edition | None, commitment: EarlierCommitment | None
) -> RtdTimeline:
    with named(case.name):
        timeline = RtdTimeline.of(case, chosen)
    return under_commitment(timeline, commitment) if commitment else timeline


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


def _each_rtd_run(timeline: RtdTimeline, effort: Effort) -> Iterator[RunResult]:
    """In a chain, each run starts from the base points of the one before."""
    case = timeline.case
    dispatcher = timeline.dispatcher(effort)
    for index, inputs in enumerate(timeline.runs()):
        with named(case.label(index) if timeline.is_chain else case.name):
            run = dispatcher.run(inputs)
        dispatcher.hand_over(run, run.physical.solutions[0].schedules)
        yield run


def _clear_day(case: Case, chosen: Edition | None, effort: Effort) -> Day:
    """SCUC, and then the real-time market under its commitment."""
    with named(case.name):
        real_time_case = RealTimeCase.of(case, chosen)
        logging.getLogger("tariff").info("Committing")
        day_ahead = scuc(commitment_problem(case, "scuc", chosen), effort)
        schedules = [solution.schedules for solution in day_ahead.physical.solutions]
        market = RealTimeMarket.after(real_time_case, day_ahead.online, schedules, effort)
        real_time = clearing_of("rtd", market.each_run(), real_time_case.notes)
        ends = real_time_case.timeline.ends
        return Day.of(clearing_of("scuc", [day_ahead]), real_time, market.decisions, ends)
