"""Findings and billing differences as the rows of one list, each with the place it leads to."""

from collections.abc import Sequence
from typing import NamedTuple

from tariff.auditing.result import Audit
from tariff.findings.finding import STATEMENT_CHECK, Episode, episodes, moment_of_finding
from tariff.findings.spans import Span
from tariff.ground.market import Market
from tariff.ground.numbers import N
from tariff.reports.content import BILLING, cited, kind_found, when_found, where_found
from tariff.reports.listing import Cited
from tariff.settlement.overview import PaymentOverview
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


def every_row(result: Audit | Settlement, payments: PaymentOverview | None) -> list[Row]:
    """Each line that was billed otherwise, largest first, and then each other finding."""
    differences = payments.spans_of_differences() if payments else ()
    others = [finding for finding in result.findings if finding.check != STATEMENT_CHECK]
    return [
        *(_row_of_difference(difference, span, result) for difference, span in differences),
        *(row_of_episode(Episode(finding, finding, 1), result) for finding in others),
    ]


def leading_rows(result: Audit | Settlement, every: Sequence[Row]) -> list[Row]:
    """The findings as a report groups them. A mistake in several lines has no one place."""
    lines = {(row.resource, row.message, row.time): row for row in every if row.kind == BILLING}
    rows = []
    for finding in result.findings:
        if finding.check == STATEMENT_CHECK:
            row = row_of_episode(Episode(finding, finding, 1), result)
            own_line = lines.get((row.resource, row.message, row.time))
            rows.append(own_line or row._replace(span=None))
    others = [finding for finding in result.findings if finding.check != STATEMENT_CHECK]
    return [*rows, *(row_of_episode(episode, result) for episode in episodes(others))]


def _row_of_difference(difference: Difference, span: Span, result: Audit | Settlement) -> Row:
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
        message=f"In the first: {first.message}" if episode.count > 1 else first.message,
        readings=first.readings,
        time=int(first.time.timestamp()),
        market=first.market if is_audit else None,
        span=None if is_audit else Span.holding(moment_of_finding(first), "hour"),
        resource=first.resource or "",
    )
