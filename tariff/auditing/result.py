"""What `audit` returns."""

import os
from collections import Counter
from collections.abc import Callable, Mapping
from datetime import datetime
from functools import partial
from typing import Any

import polars as pl
from attrs import field, frozen

from tariff.auditing.bids import Question
from tariff.auditing.changes import Change
from tariff.auditing.reserves import Recovered
from tariff.auditing.shortages import REGULATION, Shortage, TimeShort
from tariff.findings.finding import Finding
from tariff.findings.unchecked import count
from tariff.ground.values import document
from tariff.postings.events import Activation, MarkedHour
from tariff.tables.files.reader import Input
from tariff.tables.writing import formatting, whole_files
from tariff.tables.writing.result_frames import Tabular, records


@frozen(repr=False)
class Audit(Tabular):
    """What an audit found, what it checked and what it could not."""

    intervals: int
    not_audited: int
    bids: int
    first: datetime
    last: datetime
    editions: tuple[str, ...]
    findings: tuple[Finding, ...]
    questions: tuple[Question, ...]
    shortages: tuple[Shortage, ...]
    between_steps: tuple[Shortage, ...]  # each under the price of the step below
    intervals_short: Mapping[str, int]
    time_short: tuple[TimeShort, ...]
    time_short_by_month: tuple[TimeShort, ...]
    marked_hours: tuple[MarkedHour, ...]
    changes: tuple[Change, ...] | None  # None without an earlier version to compare
    caveats: tuple[str, ...]  # what was guessed or left out, and could change the verdict
    checked: tuple[str, ...]
    unchecked: tuple[str, ...]
    readings: tuple[str, ...]
    inputs: tuple[Input, ...]
    _recovered: tuple[Recovered, ...] = field(eq=False)
    _activations: tuple[Activation, ...] = field(eq=False)

    @property
    def ok(self) -> bool:
        """True unless the tariff is contradicted."""
        return not any(finding.kind == "violation" for finding in self.findings)

    @property
    def verdict(self) -> str:
        return " ".join([self._headline, *self.caveats])

    @property
    def _headline(self) -> str:
        counts = Counter(finding.kind for finding in self.findings)
        others = [count(counts[k], f"{k} finding") for k in ("scarcity", "data") if counts[k]]
        others += [count(len(self.questions), "question")] if self.questions else []
        others += [count(len(self.changes), "changed price")] if self.changes is not None else []
        others += [count(self.not_audited, "interval") + " not audited"] if self.not_audited else []
        found = count(counts["violation"], "violation") if not self.ok else "No violation"
        sizes = [
            count(n, noun) for n, noun in ((self.intervals, "interval"), (self.bids, "bid")) if n
        ]
        rest = f"; {', '.join(others)}" if others else ""
        found = found if self.checked else "Nothing could be checked"
        return f"{found} in {' and '.join(sizes)}{rest}."

    def to_json(self) -> dict[str, Any]:
        return document(self, ok=self.ok, verdict=self.verdict)

    def shadow_prices(self) -> pl.DataFrame:
        """The recovered shadow prices as exact decimal text, one row for each interval."""
        return self._shadow_prices(typed=False)

    def _shadow_prices(self, typed: bool = True) -> pl.DataFrame:
        times = formatting.moments if typed else formatting.iso_times
        amounts = formatting.exact_decimals if typed else formatting.decimals
        frames = [
            pl.DataFrame({"time": times(each.stretch.times)}).with_columns(
                market=pl.lit(each.stretch.prices.market),
                edition=pl.lit(each.stretch.edition.name),
                **{name: amounts(column) for name, column in each.shadow_prices.items()},
            )
            for each in self._recovered
        ]
        empty = pl.DataFrame(schema=dict.fromkeys(("time", "market", "edition"), pl.String))
        frame = pl.concat(frames or [empty], how="diagonal_relaxed")
        return frame.select(sorted(frame.columns, key=REGULATION.__eq__))

    def write_shadow_prices(self, path: str | os.PathLike[str]) -> None:
        whole_files.require_csv(path)
        frame = self.shadow_prices()
        with whole_files.whole(path) as scratch:
            frame.with_columns(formatting.inert(frame["edition"])).write_csv(scratch)

    def _tables(self) -> dict[str, Callable[[], pl.DataFrame]]:
        kinds: dict[str, type] = {
            "findings": Finding,
            "shortages": Shortage,
            "between_steps": Shortage,
            "time_short": TimeShort,
            "time_short_by_month": TimeShort,
            "questions": Question,
            "marked_hours": MarkedHour,
            "changes": Change,
        }
        listed = {
            name: partial(records, kind, getattr(self, name) or ()) for name, kind in kinds.items()
        }
        return {**listed, "shadow_prices": self._shadow_prices}
