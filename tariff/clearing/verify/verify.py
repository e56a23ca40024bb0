"""Judging another engine's solution: feasible, no costlier than ours, and fitting its prices."""

from typing import Any

from attrs import frozen

from tariff.clearing.case import Case, Document
from tariff.clearing.case_reader import read_case, read_document
from tariff.clearing.clear import (
    chosen_edition,
    each_interval_alone,
    earlier_commitment,
    effort_of,
    rtd_timeline,
)
from tariff.clearing.results.clearing import Clearing
from tariff.clearing.runs.earlier_commitment import EarlierCommitment
from tariff.clearing.verify.claim import read_claims
from tariff.clearing.verify.day_judge import DayJudge
from tariff.clearing.verify.judge import Judge
from tariff.clearing.verify.objection import Objection
from tariff.ground.arguments import Number
from tariff.ground.edition import Edition
from tariff.ground.errors import named
from tariff.ground.numbers import MW
from tariff.ground.rulebook import EditionLike
from tariff.ground.values import document, reader


@frozen
class Verification:
    """Cost and prices are judged only in intervals whose schedules are feasible."""

    intervals: int
    findings: tuple[Objection, ...]
    notes: tuple[str, ...] = ()  # on bids in the case that the tariff forbids

    @property
    def ok(self) -> bool:
        return not self.findings

    @property
    def verdict(self) -> str:
        headline = "The solution is feasible, no costlier than ours, and supported by its prices."
        if self.findings:
            checks = dict.fromkeys(finding.check for finding in self.findings)
            headline = f"The solution fails on: {', '.join(checks)}."
        return " ".join([headline, *self.notes])

    def to_json(self) -> dict[str, Any]:
        return document(self, ok=self.ok, verdict=self.verdict)


def verify(
    case: Document,
    solution: Document,
    *,
    edition: EditionLike = None,
    tolerance: Number = "0.001",
    gap: Number | None = None,
    time_limit: Number = 300,
    commitment: Document | Clearing | None = None,
) -> Verification:
    """Judge a solution to a case. MW may be out by `tolerance`, and prices by a cent.

    A commitment may cost `gap` more than ours, by default 0.001 of it. The rest is as for `clear`.
    """
    parsed = read_case(case)
    earlier = earlier_commitment(parsed, commitment)
    chosen = chosen_edition(parsed, edition)
    tolerance_mw = reader(MW, "tolerance")(tolerance)
    name, given = read_document(solution, "the solution")
    effort = effort_of(gap, time_limit)
    if parsed.run == "day":
        with named(name):
            day = DayJudge.of(name, given, tolerance_mw, effort)
        with named(parsed.name):
            found = day.objections(parsed, chosen)
        return Verification(day.count, tuple(found), day.notes)
    with named(name):
        judge = Judge(name, read_claims(given, parsed.series), tolerance_mw, effort)
    objections = _objections(judge, parsed, chosen, earlier)
    return Verification(len(judge.claims), tuple(objections), tuple(judge.bid_faults))


def _objections(
    judge: Judge, case: Case, chosen: Edition | None, earlier: EarlierCommitment | None
) -> list[Objection]:
    if case.run in ("scuc", "rtc"):
        with named(case.name):
            claimed = judge.claimed_commitment(
                case, "scuc" if case.run == "scuc" else "rtc", chosen
            )
            return judge.commitment_run(case, claimed, chosen)
    if case.run == "rtd":
        timeline = rtd_timeline(case, chosen, earlier)
        with named(case.name):
            return list(judge.dispatch_runs(timeline))
    judge.expect_intervals(len(case.intervals))
    by_interval = each_interval_alone(case, chosen, judge.interval_alone)
    return [objection for objections in by_interval for objection in objections]
