"""What `audit` returns."""

import os
from collections import Counter
from collections.abc import Callable, Mapping
from datetime import datetime
from functools import partial
from typing import TYPE_CHECKING, Any

import polars as pl
from attrs import field, frozen

from tariff.auditing.changes import Change
from tariff.auditing.day_ahead_bids import BidMatch
from tariff.auditing.question import Question
from tariff.auditing.reserves import Recovered
from tariff.auditing.shortages import REGULATION, Shortage, TimeShort
from tariff.findings.finding import Finding
from tariff.findings.outcome import INCOMPLETE, Outcome, outcome_of
from tariff.findings.timeline import Stretch
from tariff.findings.unchecked import count
from tariff.ground.edition import Edition
from tariff.ground.market import Market
from tariff.ground.values import document
from tariff.postings.events import Activation, MarkedHour
from tariff.postings.values import PostedValues
from tariff.tables.files.reader import Input
from tariff.tables.parsing.instants import instant
from tariff.tables.writing import formatting, whole_files
from tariff.tables.writing.result_frames import Tabular, records

if TYPE_CHECKING:  # an audit that is not followed down need not wait for these to load
    from tariff.auditing.explanation import ExplainedInterval
    from tariff.auditing.overview import PriceOverview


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
    bid_matches: tuple[BidMatch, ...]  # for the Day-Ahead prices of the hours that have bids
    shortages: tuple[Shortage, ...]
    between_steps: tuple[Shortage, ...]  # each under the price of the step below
    intervals_short: Mapping[str, int]
    time_short: tuple[TimeShort, ...]
    time_short_by_month: tuple[TimeShort, ...]
    marked_hours: tuple[MarkedHour, ...]
    changes: tuple[Change, ...] | None  # None without an earlier version to compare
    caveats: tuple[str, ...]  # the doubts: what was guessed or left out, and could matter
    checked: tuple[str, ...]
    unchecked: tuple[str, ...]
    readings: tuple[str, ...]
    inputs: tuple[Input, ...]
    _recovered: tuple[Recovered, ...] = field(eq=False)
    _activations: tuple[Activation, ...] = field(eq=False)
    _stretches: tuple[Stretch, ...] = field(eq=False)
    _values: PostedValues = field(eq=False)

    @property
    def ok(self) -> bool:
        """True unless the tariff is contradicted."""
        return not any(finding.kind == "violation" for finding in self.findings)

    @property
    def outcome(self) -> Outcome:
        """It is incomplete if nothing is wrong, but there are caveats."""
        return outcome_of(self.ok, self.caveats)

    @property
    def verdict(self) -> str:
        return " ".join([self._headline, *self.caveats])

    @property
    def _headline(self) -> str:
        """The verdict without its caveats."""
        kinds = Counter(finding.kind for finding in self.findings)
        if not self.checked and self.ok:
            outcome = "Incomplete: nothing could be checked"
        elif self.ok:
            outcome = INCOMPLETE if self.caveats else "No violation"
        else:
            outcome = count(kinds["violation"], "violation")

        sizes = []
        if self.intervals:
            sizes.append(count(self.intervals, "interval"))
        if self.bids:
            sizes.append(count(self.bids, "bid"))

        others = []
        for kind in ("scarcity", "data"):
            if kinds[kind]:
                others.append(count(kinds[kind], f"{kind} finding"))
        if self.questions:
            others.append(count(len(self.questions), "question"))
        if self.changes is not None:
            others.append(count(len(self.changes), "changed price"))
        if self.not_audited:
            others.append(f"{count(self.not_audited, 'interval')} not audited")
        rest = f"; {', '.join(others)}" if others else ""
        return f"{outcome} in {' and '.join(sizes)}{rest}."

    def to_json(self) -> dict[str, Any]:
        return document(self, ok=self.ok, outcome=self.outcome, verdict=self.verdict)

    def explain(self, time: datetime | str) -> tuple["ExplainedInterval", ...]:
        """In each market, the reserve prices with this stamp as sums of their shadow prices."""
        from tariff.auditing.explanation import explain

        stamp = instant(time.isoformat() if isinstance(time, datetime) else time, "time")
        return explain(stamp, self._recovered, self._values, self.findings, self._activations)

    @property
    def _numbering(self) -> Edition | None:
        """The edition whose section numbers the findings use."""
        return self._stretches[-1].edition if self._stretches else None

    def _overview(self, market: Market) -> "PriceOverview":
        from tariff.auditing.overview import PriceOverview

        return PriceOverview(market, self._stretches, self.findings)

    def shadow_prices(self) -> pl.DataFrame:
        """The recovered shadow prices as exact decimal text, one row for each interval."""
        return self._shadow_prices(typed=False)

    def _shadow_prices(self, typed: bool = True) -> pl.DataFrame:
        """Times and amounts are text, unless `typed` asks for Polars' own types."""
        times = formatting.moments if typed else formatting.iso_times
        amounts = formatting.exact_decimals if typed else formatting.decimals
        frames = [
            pl.DataFrame({"time": times(recovered.stretch.times)}).with_columns(
                market=pl.lit(recovered.stretch.market),
                edition=pl.lit(recovered.stretch.edition.name),
                **{name: amounts(column) for name, column in recovered.shadow_prices.items()},
            )
            for recovered in self._recovered
        ]
        empty = pl.DataFrame(schema=dict.fromkeys(("time", "market", "edition"), pl.String))
        frame = pl.concat(frames or [empty], how="diagonal_relaxed")
        regulation_last = sorted(frame.columns, key=lambda name: name == REGULATION)
        return frame.select(regulation_last)

    def write_shadow_prices(self, path: str | os.PathLike[str]) -> None:
        """Write the recovered shadow prices as CSV."""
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
            "bid_matches": BidMatch,
            "marked_hours": MarkedHour,
            "changes": Change,
        }
        listed = {
            name: partial(records, kind, getattr(self, name) or ()) for name, kind in kinds.items()
        }
        return {**listed, "shadow_prices": self._shadow_prices}
