"""A result, with the views of it that its pages share. Each is worked out once."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple

from attrs import evolve

from tariff.auditing.overview import PriceOverview
from tariff.auditing.result import Audit
from tariff.desk.work.rows import Row, leading_rows, row_of_difference, row_of_finding
from tariff.findings.finding import STATEMENT_CHECK
from tariff.ground.market import MARKETS, Market
from tariff.reports.content import FINDINGS, READINGS, content_of
from tariff.reports.listing import Cell, Listing
from tariff.reports.of_audit import audit_content
from tariff.reports.of_settlement import DIFFERENCES, settlement_content
from tariff.reports.page import MAX_ROWS
from tariff.settlement.overview import PaymentOverview
from tariff.settlement.reconcile.differences import Difference
from tariff.settlement.result import Settlement


class Table(NamedTuple):
    """One of the report's tables, with as many rows as a page holds."""

    listing: Listing
    rows: Sequence[Sequence[Cell]]
    is_cut: bool


class Checked:
    def __init__(self, result: Audit | Settlement, rename: Callable[[str], str]) -> None:
        self.result = _renamed(result, rename)
        self.prices: dict[Market, PriceOverview] = {}
        self.payments: PaymentOverview | None = None
        if isinstance(self.result, Audit):
            overviews = {market: self.result._overview(market) for market in reversed(MARKETS)}
            self.prices = {market: each for market, each in overviews.items() if each.extent}
            job = audit_content(self.result)
        else:
            self.payments = self.result._overview()
            job = settlement_content(self.result, with_workings=False)
        self.content = content_of(self.result, job)
        self.tables = [
            Table(listing, *listing.first(MAX_ROWS))
            for listing in self.content.listings
            if listing.only_in != "workbook"
            and listing.title not in (FINDINGS, DIFFERENCES, READINGS)  # these get links instead
        ]

    @cached_property
    def billing_rows(self) -> dict[Difference, Row]:
        """A row for each line that was billed otherwise, largest first."""
        spans = self.payments.spans_of_differences() if self.payments else ()
        return {line: row_of_difference(line, span, self.result) for line, span in spans}

    @cached_property
    def rows(self) -> list[Row]:
        """Those, and then a row for each other finding."""
        others = [each for each in self.result.findings if each.check != STATEMENT_CHECK]
        return [
            *self.billing_rows.values(),
            *(row_of_finding(each, self.result) for each in others),
        ]

    @cached_property
    def leading_rows(self) -> list[Row]:
        return leading_rows(self.result, self.billing_rows)


def _renamed(result: Audit | Settlement, rename: Callable[[str], str]) -> Audit | Settlement:
    """The result as the command would give it, with no word of the private folder."""
    if isinstance(result, Settlement):
        result = evolve(result, remarks=tuple(map(rename, result.remarks)))
    findings = [
        each if rename(each.message) == each.message else evolve(each, message=rename(each.message))
        for each in result.findings
    ]
    return evolve(
        result,
        findings=tuple(findings),
        caveats=tuple(map(rename, result.caveats)),
        checked=tuple(map(rename, result.checked)),
        unchecked=tuple(map(rename, result.unchecked)),
        inputs=tuple(evolve(source, name=rename(source.name)) for source in result.inputs),
    )
