"""Auditing NYISO's masked bids, batch by batch. What a file cannot show is only a question."""

from collections import Counter

import polars as pl
from attrs import Factory, define

from tariff.auditing import bid_rules
from tariff.auditing.bid_changes import KeptBids, doubtful_changes
from tariff.auditing.bid_rules import Complaint
from tariff.auditing.offers import OfferCollector
from tariff.auditing.question import Question
from tariff.findings.finding import MAX_FINDINGS, Finding, UndatedFinding
from tariff.findings.timeline import EditionSpan
from tariff.ground.edition import Edition
from tariff.ground.market import Market
from tariff.postings.bids import Bids
from tariff.tables.parsing.instants import TIME


@define
class BidChecker:
    """Collects the findings and questions from all the bids that it is given."""

    timeline: list[EditionSpan]
    period: range | None = None  # of the bids to check, if not all
    findings: list[Finding] = Factory(list)
    editions: dict[str, None] = Factory(dict)
    uncovered: int = 0  # bids for which no edition has bid rules
    unlisted: int = 0  # violations past MAX_FINDINGS
    lack_movement: bool = False  # some file had no column for movement bids
    offers: OfferCollector = Factory(OfferCollector)  # to hold the prices to
    _bids_in_doubt: dict[Complaint, Counter[str]] = Factory(dict)  # counted by generator
    _kept: list[KeptBids] = Factory(list)  # to compare each hour's two markets at the end

    @property
    def times(self) -> pl.Series:
        """The hour of each bid that was checked."""
        by_batch = (kept.costs[TIME] for kept in self._kept)
        return pl.concat([pl.Series(TIME, dtype=pl.Int64), *by_batch])

    def add(self, bids: Bids) -> None:
        """Check a batch, each bid under the edition of its hour."""
        hours = bids.table[TIME]
        self.offers.add(bids)  # even outside the period, whose last interval takes the next hour's
        for span in self.timeline:
            inside = hours.is_between(span.start, span.end, "left")
            if self.period:
                inside &= hours.is_between(self.period.start, self.period.stop, "left")
            if not inside.any():
                continue
            edition = span.edition
            if edition and edition.has("energy") and edition.has("regulation"):
                self._check(bids, inside, edition)
            else:
                self.uncovered += int(inside.sum())

    def questions(self) -> tuple[Question, ...]:
        """To be asked once, after the last batch, as it compares each hour's two markets."""
        if self._kept:
            for complaint, generators in doubtful_changes(self._kept):
                self._ask(complaint, generators)
        return tuple(
            Question(doubt.section, doubt.message, counts.total(), len(counts), doubt.readings)
            for doubt, counts in self._bids_in_doubt.items()
        )

    def _check(self, bids: Bids, inside: pl.Series, edition: Edition) -> None:
        self.editions[edition.name] = None
        for complaint, rows in bid_rules.violations(bids, edition):
            self._record(bids, complaint.cited_by(edition), (rows & inside).arg_true())
        for complaint, rows in bid_rules.doubts(bids, edition):
            self._ask(complaint.cited_by(edition), bids.table["resource"].filter(rows & inside))
        self.lack_movement |= not bids.has_column("movement_bid")
        self._kept.append(KeptBids.of(bids, inside))

    def _record(self, bids: Bids, complaint: Complaint, rows: pl.Series) -> None:
        """Make a finding of each of these rows, as far as there is room."""
        table = bids.table
        room = MAX_FINDINGS - len(self.findings)
        self.unlisted += max(0, len(rows) - room)
        for row in rows.head(room):
            message = f"{table.place(row)}: {complaint.message}"
            finding = UndatedFinding(
                "violation", "bid", complaint.section, (), message, complaint.readings
            )
            market: Market = "real_time" if table["real_time"][row] else "day_ahead"
            self.findings.append(finding.at(table[TIME][row], market, table["resource"][row]))

    def _ask(self, complaint: Complaint, generators: pl.Series) -> None:
        """Count these bids, each given as its generator, toward a question."""
        if len(generators):
            self._bids_in_doubt.setdefault(complaint, Counter()).update(generators)
