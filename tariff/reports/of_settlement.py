"""What the report of a settlement has beside its findings."""

from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import partial

from tariff.findings.unchecked import count
from tariff.ground.clock import stamp
from tariff.ground.names import as_label, sentence
from tariff.reports import charts
from tariff.reports.charts import Picture
from tariff.reports.content import JobContent, cited
from tariff.reports.listing import Cell, Listing
from tariff.reports.workings import workings_listing
from tariff.settlement.listing import Totals
from tariff.settlement.reconcile.revisions import Revision
from tariff.settlement.result import Settlement

DIFFERENCES = "Billing differences"
KINDS_OF_DIFFERENCE = {
    "differs": "Billed otherwise",
    "missing": "Not billed",
    "extra": "Not scheduled",
}


def settlement_content(result: Settlement, *, with_workings: bool = True) -> JobContent:
    """A settlement's chart, billing differences, totals and lines. Workings read its rows again."""
    pictures = []
    daily = result.lines(("day", "product"))
    if len(daily):
        caption = "Net payments by day and product. A charge is below the line."
        pictures.append(Picture(partial(charts.payment_chart, daily), caption))
    listings = []
    remarks = list(result.remarks)
    if result.differences:
        listings.append(_differences(result))
    if result.differences and with_workings:
        workings, covered = workings_listing(result)
        listings.append(workings)
        if covered < len(result.differences):
            remarks.append(f"Workings are given for the largest {count(covered, 'difference')}.")
    if result.questions:
        listings.append(_bid_questions(result))
    if result.revisions:
        listings.append(_revisions(result.revisions))
    listings += [
        _totals("Resource", result.totals),
        _totals("Product", {as_label(name): sums for name, sums in result.by_product().items()}),
        _totals("Day", result.by_day()),
        _lines(result),
    ]
    rounding = "none" if result.rounding == "never" else f"to the cent, by {result.rounding}"
    title = "Settlement of reserves and regulation"
    numbering = result._numbering
    paid_under = [charge.section for charge in result._ledger.charges]
    sections = [
        *(map(numbering.cite, paid_under) if numbering else paid_under),
        *(difference.section for difference in result.differences),
        *(question.section for question in result.questions),
    ]
    return JobContent(title, {"Rounding": rounding}, pictures, listings, remarks, sections)


def _differences(result: Settlement) -> Listing:
    rows: Iterable[Sequence[Cell]] = (
        (
            difference.resource,
            difference.period,
            as_label(difference.product),
            as_label(difference.settlement),
            cited(difference.section, result),
            KINDS_OF_DIFFERENCE[difference.kind],
            difference.expected,
            difference.billed,
            difference.difference,
            sentence(difference.likely_cause),
            ", ".join(difference.readings),
            number,
        )
        for number, difference in enumerate(result.differences, 1)
    )
    what = ("Resource", "When", "Product", "Settlement", "Section", "Line")
    amounts = ("Tariff", "Billed", "Billed less tariff")
    headings = (*what, *amounts, "Likely cause", "Readings", "No.")
    return Listing(DIFFERENCES, headings, rows, note="Payments to the supplier are positive.")


def _bid_questions(result: Settlement) -> Listing:
    rows: Iterable[Sequence[Cell]] = (
        (
            question.resource,
            stamp(question.hour_beginning),
            cited(question.section, result),
            "" if question.at_stake is None else question.at_stake,
            question.message,
            " ".join(question.explanations),
        )
        for question in result.questions
    )
    headings = ("Resource", "Hour beginning", "Section", "At stake", "Question", "It may be lawful")
    return Listing("Questions on the bids", headings, rows)


def _revisions(revisions: Sequence[Revision]) -> Listing:
    moves = {"toward": "toward the tariff", "away": "away from it", "neither": "no nearer"}
    rows: Iterable[Sequence[Cell]] = (
        (
            revision.resource,
            revision.period,
            as_label(revision.product),
            as_label(revision.settlement),
            f"{revision.earlier_version} to {revision.version}",
            revision.before,
            revision.after,
            revision.expected,
            moves[revision.moved],
        )
        for revision in revisions
    )
    what = ("Resource", "When", "Product", "Settlement", "Versions")
    return Listing("Rebills", (*what, "Before", "After", "Tariff", "Moved"), rows)


def _totals(name: str, totals: Totals) -> Listing:
    kinds = [as_label(kind) for kind in next(iter(totals.values()), {})]
    rows: Iterable[Sequence[Cell]] = (
        (label, *amounts.values()) for label, amounts in totals.items()
    )
    return Listing(f"By {name.lower()}", (name, *kinds), rows)


def _lines(result: Settlement) -> Listing:
    """Every line, worked out only as far as a workbook reads them."""
    rows = (
        (*who_and_when, as_label(product), as_label(settlement), Fraction(amount), section)
        for frame in result._line_frames(None)
        for *who_and_when, product, settlement, amount, section in frame.iter_rows()
    )
    period = "Day" if result.rounding == "day" else "Hour beginning"
    headings = ("Resource", "Zone", period, "Product", "Settlement", "Amount", "Section")
    return Listing("Lines", headings, rows, only_in="workbook")
