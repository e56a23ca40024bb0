"""`tariff clear` as a function."""

import logging
import os
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from attrs import evolve, frozen

from tariff.clearing.case import Case, Document, Run, read_case
from tariff.clearing.model.activations import with_scarcity
from tariff.clearing.model.dispatch import solve
from tariff.clearing.model.time_point import Market
from tariff.clearing.model.unit_from_offer import Units
from tariff.clearing.results import frames
from tariff.clearing.results.interval import Cleared
from tariff.clearing.results.reporting import cleared, cleared_run
from tariff.clearing.runs.passes import Passes
from tariff.clearing.runs.rtd import Dispatcher
from tariff.clearing.runs.scuc import rtc, scuc
from tariff.clearing.runs.timeline import edition_of, fleet_of, rtd_runs, under_commitment
from tariff.clearing.solver.integer_search import Effort
from tariff.clearing.solver.linear_program import Start
from tariff.findings.unchecked import count
from tariff.ground import rulebook
from tariff.ground.arguments import Number
from tariff.ground.edition import Edition
from tariff.ground.errors import named
from tariff.ground.numbers import N, Seconds, Share, dollars, require, rounded, total
from tariff.ground.rulebook import EditionLike
from tariff.ground.values import FORMAT, document, plain, reader
from tariff.tables.writing.result_frames import Tabular

T = TypeVar("T")


@frozen(repr=False)
class Clearing(Tabular):
    """A cleared case."""

    intervals: tuple[Cleared, ...]
    series: bool
    run: Run | None = None
    gap: N | None = None  # how far below its cost the best commitment may lie, as a share of it
    cost: N | None = None  # of a run's intervals, in dollars, with start-ups and minimum generation
    notes: tuple[str, ...] = ()

    @property
    def verdict(self) -> str:
        prices = [rounded(each.reference_price) for each in self.intervals]
        span = " to ".join(dict.fromkeys(map(dollars, (min(prices), max(prices)))))
        short = dict.fromkeys(name for each in self.intervals for name in each.shortages)
        shortage = f"short of {', '.join(short)}" if short else "no shortage"
        cost = f" Cost {dollars(rounded(self.cost))}" if self.cost is not None else ""
        cost += f", within {float(self.gap):.3%} of the least" if self.gap else ""
        what = f"{self.run.upper()} cleared" if self.run else "Cleared"
        return (
            f"{what} {count(len(prices), 'interval')} at {span}; {shortage}.{cost and cost + '.'}"
        )

    def _tables(self) -> dict[str, Callable[[], Any]]:
        return {name: partial(table, self.intervals) for name, table in frames.TABLES.items()}

    def to_json(self) -> dict[str, Any]:
        each = list(map(document, self.intervals))
        own = {
            name: plain(getattr(self, name)) for name in ("run", "gap", "cost", "notes") if self.run
        }
        return {"format": FORMAT, **own, "intervals": each} if self.series else each[0]

    def write_files(self, folder: str | os.PathLike[str]) -> list[Path]:
        """Write prices in NYISO's layout, schedules and activations, for `audit` and `settle`."""
        from tariff.clearing.results.export import post

        require(self.run != "rtc", "RTC's prices are advisory, so there is nothing to post")
        return post([each for each in self.intervals if each.binding], folder)


def chosen_edition(case: Case, asked: EditionLike) -> Edition | None:
    return rulebook.edition(name) if (name := asked or case.edition) else None


def effort_of(gap: Number | None, time_limit: Number) -> Effort:
    share, seconds = reader(Share | None, "gap")(gap), reader(Seconds, "time limit")(time_limit)
    return Effort(None if share is None else float(share), float(seconds))


def over_intervals(
    case: Case, edition: EditionLike, work: Callable[[int, Market], T]
) -> Iterator[T]:
    """Each interval alone."""
    chosen, units = chosen_edition(case, edition), Units()
    for index, interval in enumerate(case.intervals):
        logging.getLogger("tariff").info("Clearing", extra={"bar": (index, len(case.intervals))})
        with named(case.label(index)):
            require(interval.mode == "normal", 'mode: it needs "run": "rtd"')
            own = edition_of(interval, chosen)
            market = Market.of(with_scarcity(interval, own), own, units.of(interval, own))
            blocks = any(offer.fixed_block for offer in interval.resources)
            notes = ["fixed_block is not used without a run."] * blocks
            yield work(index, evolve(market, notes=[*market.notes, *notes]))


def clear(
    case: Document,
    *,
    edition: EditionLike = None,
    gap: Number | None = None,
    time_limit: Number = 300,
    commitment: "Document | Clearing | None" = None,
) -> Clearing:
    """Clear offers into schedules and prices.

    case: a JSON file, or the same data in a dict.
    edition: a name, a file or an Edition; by default the case's, or the one in force at its time.
    gap: how near the least cost a commitment must be; by default 0.001, or 0 for a small case.
    time_limit: the seconds that a search for a commitment may take.
    commitment: for an RTD case, the result of an SCUC or RTC run that says what is on line.
    """
    read, effort = with_commitment(read_case(case), commitment), effort_of(gap, time_limit)
    if not read.run:
        start = Start()
        alone = over_intervals(read, edition, lambda _, m: cleared(m, solve(m, start)))
        return Clearing(tuple(alone), read.series)
    intervals, costs, gaps, notes = list[Cleared](), [], [], dict[str, None]()
    for run in _runs(read, chosen_edition(read, edition), effort):
        points = [cleared_run(run, point) for point in range(run.shown)]
        intervals += points
        costs.append(run.cost)
        gaps.append(run.gap)
        notes |= dict.fromkeys(run.notes)
    gap_left = rounded(N(max(gaps)), 6)
    return Clearing(tuple(intervals), True, read.run, gap_left, total(costs), tuple(notes))


def with_commitment(case: Case, commitment: "Document | Clearing | None") -> Case:
    if commitment is None:
        return case
    return under_commitment(
        case, commitment.to_json() if isinstance(commitment, Clearing) else commitment
    )


def _runs(case: Case, edition: Edition | None, effort: Effort) -> Iterator[Passes]:
    with named(case.name):
        if case.run != "rtd":
            yield (scuc if case.run == "scuc" else rtc)(fleet_of(case, edition), effort)
            return
        (runs, chain), dispatcher = rtd_runs(case, edition), Dispatcher(Units(), effort)
    for index, each in enumerate(runs):
        with named(case.label(index) if chain else case.name):
            run = dispatcher.run(*each)
        dispatcher.hand_over(run, run.physical.solutions[0].schedules)
        yield evolve(run, shown=1) if chain else run
