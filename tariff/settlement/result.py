"""What `settle` returns."""

import os
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from datetime import datetime
from functools import cached_property
from typing import Any

import polars as pl
from attrs import field, frozen

from tariff.findings.finding import STATEMENT_CHECK, Finding
from tariff.findings.outcome import INCOMPLETE, Outcome, outcome_of
from tariff.findings.unchecked import count
from tariff.ground.edition import Edition
from tariff.ground.numbers import N, decimal, dollars, rounded, total
from tariff.ground.values import document
from tariff.settlement.checks.bid_questions import BidQuestion
from tariff.settlement.explanation import Explanation, explain
from tariff.settlement.inputs.keys import hour_of
from tariff.settlement.listing import Totals, line_frames, totals_by
from tariff.settlement.overview import PaymentOverview
from tariff.settlement.payments.ledger import Ledger, Rounding
from tariff.settlement.payments.settler import Settler
from tariff.settlement.reconcile.differences import Billing, Difference, Reconciliation
from tariff.settlement.reconcile.revisions import Revision
from tariff.settlement.self_supply import SelfSupply
from tariff.settlement.workings import Working, workings
from tariff.tables.files.reader import Input
from tariff.tables.writing import formatting, whole_files
from tariff.tables.writing.result_frames import Tabular, frame_of, records


@frozen(repr=False)
class Settlement(Tabular):
    """What the tariff pays for a set of schedules. Payments to the supplier are positive."""

    rounding: Rounding
    editions: tuple[str, ...]
    totals: Totals  # by resource: day_ahead, balancing, ... and total
    findings: tuple[Finding, ...]
    questions: tuple[BidQuestion, ...]  # on the supplier's own bids, most dollars first
    differences: tuple[Difference, ...]
    billing: Billing | None  # None without a statement
    revisions: tuple[Revision, ...]
    caveats: tuple[str, ...]  # the doubts: what could change the amount, or hide a difference
    remarks: tuple[str, ...]  # what is worth knowing, and is not in doubt
    checked: tuple[str, ...]
    unchecked: tuple[str, ...]
    readings: tuple[str, ...]
    inputs: tuple[Input, ...]
    self_supply: tuple[SelfSupply, ...]  # for each resource that has a reserve charge
    _settler: Settler = field(eq=False)
    _ledger: Ledger = field(eq=False)
    _reconciliation: Reconciliation | None = field(eq=False)

    @property
    def ok(self) -> bool:
        """True unless a schedule, a price or the statement contradicts the tariff."""
        return not any(finding.kind == "violation" for finding in self.findings)

    @property
    def outcome(self) -> Outcome:
        """It is incomplete if nothing is wrong, but there are caveats."""
        return outcome_of(self.ok, self.caveats)

    @property
    def total(self) -> N:
        return total(amounts["total"] for amounts in self.totals.values())

    @property
    def verdict(self) -> str:
        return " ".join([self._headline, *self.caveats])

    @property
    def _headline(self) -> str:
        """The verdict without its caveats. Where the statement is wrong, its sums come first."""
        kinds = Counter(
            finding.kind for finding in self.findings if finding.check != STATEMENT_CHECK
        )
        counts = []
        if kinds["violation"]:
            counts.append(count(kinds["violation"], "violation"))
        if self.differences:
            mistakes = len(self.findings) - kinds.total()
            lines = count(len(self.differences), "line")
            in_lines = f" over {lines}" if mistakes < len(self.differences) else ""
            counts.append(count(mistakes, "billing difference") + in_lines)
        if not counts:
            counts.append(INCOMPLETE if self.caveats else "No violation")
        if kinds["data"]:
            counts.append(count(kinds["data"], "data finding"))
        if self.questions:
            counts.append(count(len(self.questions), "question"))
        sentences = [f"{', '.join(counts)}."]
        if self.billing:
            sentences.insert(0 if self.differences else 1, self.billing.message)
            if (
                self._reconciliation
                and not self.differences
                and rounded(self.billing.owed_to_supplier)
            ):
                tolerance = decimal(self._reconciliation.tolerance, 2)
                sentences.append(f"No line is out by more than the tolerance, ${tolerance}.")
        if self.caveats and not self.ok:
            sentences.append(f"{count(len(self.caveats), 'doubt')} could change this.")
        only = {"day_ahead": ", Day-Ahead only", "real_time": ", in real time only", None: ""}
        due = f"{dollars(self.total)} for {count(len(self.totals), 'resource')}"
        return f"{' '.join(sentences)} The tariff gives {due}{only[self._settler.only]}."

    def by_day(self) -> Totals:
        """The totals of each day, as `totals` has those of each resource."""
        return totals_by("day", self._ledger)

    def by_product(self) -> Totals:
        """The totals of each product, as `totals` has those of each resource."""
        return totals_by("product", self._ledger)

    def lines(self, by: Sequence[str] | None = None) -> pl.DataFrame:
        """The lines that are not zero, with amounts as exact decimal text.

        `by` chooses among resource, day, hour, product and settlement; by default all apply.
        """
        return pl.concat(self._line_frames(by))

    def explain(self, resource: str, hour_beginning: datetime | str) -> tuple[Explanation, ...]:
        """Every line of one resource's hour, down to its intervals, prices and section."""
        return tuple(explain(self._settler, resource, hour_beginning))

    def write_lines(self, path: str | os.PathLike[str], by: Sequence[str] | None = None) -> None:
        """Write the lines as CSV, which `statement=` reads back."""
        whole_files.require_csv(path)
        with whole_files.whole(path) as scratch, scratch.open("wb") as file:
            for index, frame in enumerate(self._line_frames(by)):
                if "resource" in frame:
                    frame = frame.with_columns(formatting.inert(frame["resource"]))
                frame.write_csv(file, include_header=not index)

    def to_json(self) -> dict[str, Any]:
        return document(self, ok=self.ok, outcome=self.outcome, verdict=self.verdict) | {
            "totals": _as_text(self.totals),
            "by_day": _as_text(self.by_day()),
            "by_product": _as_text(self.by_product()),
        }

    def _tables(self) -> dict[str, Callable[[], pl.DataFrame]]:
        return {
            "totals": lambda: _as_frame("resource", self.totals),
            "lines": lambda: pl.concat(self._line_frames(None, typed=True), how="vertical_relaxed"),
            "by_day": lambda: _as_frame("day", self.by_day()),
            "by_product": lambda: _as_frame("product", self.by_product()),
            "findings": lambda: records(Finding, self.findings),
            "questions": lambda: records(BidQuestion, self.questions),
            "differences": lambda: records(Difference, self.differences),
            "revisions": lambda: records(Revision, self.revisions),
            "self_supply": lambda: records(SelfSupply, self.self_supply),
        }

    @property
    def _compared_by(self) -> str | None:
        """The level of detail of the statement, in words."""
        return self._reconciliation.level.in_words if self._reconciliation else None

    @property
    def _numbering(self) -> Edition | None:
        """The edition whose section numbers the lines and findings use."""
        return self._settler.calculator.timeline[-1].edition

    def _period_of(self, billing: Finding) -> str:
        """The time of a billing difference, for people. One over several lines has only a start."""
        line = self._line_of(billing)
        return line.period if line else f"from {billing.time:%Y-%m-%d}"

    def _line_of(self, billing: Finding) -> Difference | None:
        """The one line that a billing finding is about, unless it is about several."""
        candidates = self._lines_by_words.get((billing.resource, billing.message), ())
        return next((line for line in candidates if line.time in (billing.time, None)), None)

    @cached_property
    def _lines_by_words(self) -> dict[tuple[str | None, str], list[Difference]]:
        lines: dict[tuple[str | None, str], list[Difference]] = {}
        for line in self.differences:
            lines.setdefault((line.resource, line.message), []).append(line)
        return lines

    def _overview(self) -> PaymentOverview:
        return PaymentOverview(self._ledger, self._settler, self._reconciliation)

    def _workings(self) -> Iterator[list[list[Working]]]:
        """Those of each difference in turn, up to a limit."""
        assert self._reconciliation
        level = self._reconciliation.level
        keys = pl.concat(part.keys for part in self._ledger.parts)
        hours = level.hours_in_a_line(hour_of(keys).n_unique())
        return workings(self._settler, level, self._reconciliation.lines, hours)

    def _line_frames(self, by: Sequence[str] | None, typed: bool = False) -> Iterator[pl.DataFrame]:
        return line_frames(self._ledger, self._settler, by, typed=typed)


def _as_text(totals: Totals) -> dict[str, dict[str, str]]:
    """With each amount as an exact decimal of at least two places."""
    return {
        label: {kind: decimal(amount, 2) for kind, amount in amounts.items()}
        for label, amounts in totals.items()
    }


def _as_frame(heading: str, totals: Totals) -> pl.DataFrame:
    """With the labels in a first column of this heading, and one for each kind of settlement."""
    kinds = next(iter(totals.values()), ["total"])
    rows = ((label, *amounts.values()) for label, amounts in totals.items())
    frame = frame_of(rows, {heading: str, **dict.fromkeys(kinds, N)})
    return frame.with_columns(frame["day"].str.to_date()) if heading == "day" else frame
