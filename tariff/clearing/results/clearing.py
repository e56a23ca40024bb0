"""What `clear` returns."""

import os
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from attrs import frozen

from tariff.clearing.case import Run
from tariff.clearing.results import frames
from tariff.clearing.results.interval import IntervalResult
from tariff.findings.unchecked import count
from tariff.ground.numbers import N, dollars, require, rounded
from tariff.ground.values import FORMAT, document, plain
from tariff.tables.writing.result_frames import Tabular


@frozen(repr=False)
class Clearing(Tabular):
    """A cleared case."""

    intervals: tuple[IntervalResult, ...]
    series: bool
    run: Run | None = None
    gap: N | None = None  # how far below its cost the best commitment may lie, as a share of it
    cost: N | None = None  # of a run's intervals, in dollars, with start-ups and minimum generation
    notes: tuple[str, ...] = ()

    @property
    def verdict(self) -> str:
        prices = [rounded(result.reference_price) for result in self.intervals]
        span = dollars(min(prices))
        if max(prices) > min(prices):
            span += f" to {dollars(max(prices))}"
        short = dict.fromkeys(name for result in self.intervals for name in result.shortages)
        shortage = f"short of {', '.join(short)}" if short else "no shortage"
        what = f"{self.run.upper()} cleared" if self.run else "Cleared"
        verdict = f"{what} {count(len(prices), 'interval')} at {span}; {shortage}."
        if self.cost is None:
            return verdict
        nearness = f", within {float(self.gap):.3%} of the least" if self.gap else ""
        return f"{verdict} Cost {dollars(rounded(self.cost))}{nearness}."

    def _placed_notes(self) -> list[str]:
        """Its own notes and its intervals'. One that is not every interval's says when it holds."""
        holding: dict[str, list[int]] = {}
        for index, result in enumerate(self.intervals):
            for note in result.notes:
                holding.setdefault(note, []).append(index)
        notes = list(self.notes)
        for note, indexes in holding.items():
            time = self.intervals[indexes[0]].time
            when = f"{time:%H:%M}" if time else f"Interval {indexes[0] + 1}"
            if len(indexes) > 1:
                when += f" and {count(len(indexes) - 1, 'later interval')}"
            notes.append(note if len(indexes) == len(self.intervals) else f"{when}: {note}")
        return list(dict.fromkeys(notes))

    def to_json(self) -> dict[str, Any]:
        intervals = list(map(document, self.intervals))
        if not self.series:
            return intervals[0]
        of_a_run = ("run", "gap", "cost", "notes") if self.run else ()
        fields = {name: plain(getattr(self, name)) for name in of_a_run}
        return {"format": FORMAT, **fields, "intervals": intervals}

    def write_files(self, folder: str | os.PathLike[str]) -> list[Path]:
        """Write prices in NYISO's layout, schedules and activations, for `audit` and `settle`."""
        from tariff.clearing.results.export import write_market_files  # which loads Polars

        require(self.run != "rtc", "RTC's prices are advisory, so there is nothing to post")
        return write_market_files([result for result in self.intervals if result.binding], folder)

    def _tables(self) -> dict[str, Callable[[], Any]]:
        return {name: partial(table, self.intervals) for name, table in frames.TABLES.items()}
