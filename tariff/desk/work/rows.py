"""Findings and billing differences as the rows of one list, each with the place it leads to."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from tariff.auditing.result import Audit
from tariff.findings.finding import Episode, Finding, moment_of_finding
from tariff.findings.spans import Span
from tariff.ground.market import Market
from tariff.ground.numbers import N
from tariff.reports.content import (
    BILLING,
    cited,
    grouped_findings,
    kind_found,
    what_found,
    when_found,
    where_found,
)
from tariff.reports.listing import Cited
from tariff.settlement.reconcile.differences import Difference
from tariff.settlement.result import Settlement


class Row(NamedTuple):
    kind: str
    section: Cited
    when: str
    where: str
    message: str
    readings: Sequence[str]
    time: int  # an interval's stamp, or the start of a statement's line
    market: Market | None = None  # in an audit, where it leads to an interval
    span: Span | None = None  # in a settlement, where it leads to payments
    resource: str = ""
    amount: N | None = None  # billed less due


def leading_rows(result: Audit | Settlement, billing_rows: Mapping[Difference, Row]) -> list[Row]:
    """The findings as a report groups them. A mistake in several lines leads to no one time."""
    rows = []
    for episode in grouped_findings(result):
        row = row_of_episode(episode, result)
        if isinstance(result, Settlement) and row.kind == BILLING:
            line = result._line_of(episode.first)
            row = billing_rows[line] if line else row._replace(span=None)
        rows.append(row)
    return rows


def row_of_finding(finding: Finding, result: Audit | Settlement) -> Row:
    return row_of_episode(Episode(finding, finding, 1), result)


def row_of_difference(difference: Difference, span: Span, result: Audit | Settlement) -> Row:
    return Row(
        kind=BILLING,
        section=cited(difference.section, result),
        when=difference.period or str(span),
        where=difference.resource,
        message=difference.message,
        readings=difference.readings,
        time=int(difference.time.timestamp()) if difference.time else span.start,
        span=span,
        resource=difference.resource,
        amount=difference.difference,
    )


def row_of_episode(episode: Episode, result: Audit | Settlement) -> Row:
    first = episode.first
    is_audit = isinstance(result, Audit)
    return Row(
        kind=kind_found(first),
        section=cited(first.section, result),
        when=when_found(episode, result),
        where=where_found(first),
        message=what_found(episode),
        readings=first.readings,
        time=int(first.time.timestamp()),
        market=first.market if is_audit else None,
        span=None if is_audit else Span.holding(moment_of_finding(first), "hour"),
        resource=first.resource or "",
    )
