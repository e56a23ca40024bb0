"""A settlement's payments, from the whole period down to one hour's workings."""

from collections.abc import Sequence
from contextlib import suppress

from flask import Blueprint, abort, request

from tariff.catalog.rules import evaluate
from tariff.desk.check_pages.start import checked_at, render, span_asked
from tariff.desk.rule_pages.rulebook import rule_address
from tariff.desk.work.workroom import Check
from tariff.findings.spans import Span
from tariff.ground.clock import local
from tariff.ground.errors import TariffError
from tariff.reference.entry import explained
from tariff.reports.content import BILLING, cited
from tariff.settlement.explanation import Explanation, Term
from tariff.settlement.result import Settlement

pages = Blueprint("payments", __name__)
_SHOWN = 20  # differences and findings


@pages.get("/checks/<key>/payments")
def show(key: str) -> str:
    check, checked = checked_at(key)
    settlement = checked.result
    overview = checked.payments
    if not isinstance(settlement, Settlement) or overview is None:
        abort(404)
    span = span_asked(overview.extent)
    resources = overview.by_resource(span)
    resource = request.args.get("resource", "")
    if span.length == "hour" and not resource:
        resource = next(iter(resources), "")
    whole = overview.payments(span)
    differences = [*whole.differences, *overview.longer_differences(span)]
    rows = [
        *(checked.billing_rows[difference] for difference in differences),
        *(row for row in checked.rows if row.kind != BILLING and _is_within(row.span, span)),
    ]
    rows = [row for row in rows if not resource or row.resource in (resource, "")]
    lines, why_none = _workings(check, settlement, resource, span)
    return render(
        "payments.html",
        check,
        span=span,
        whole=whole,
        of_resource=overview.payments(span, resource),
        parts=[*overview.parts(span, resource)],
        resources=resources.items(),
        resource=resource,
        rows=rows[:_SHOWN],
        more=max(0, len(rows) - _SHOWN),
        lines=[(line, cited(line.section, settlement)) for line in lines],
        why_none=why_none,
        told=explained(),
        rerun=lambda line, term: _rerun(line, term, settlement),
    )


def _is_within(inner: Span | None, span: Span) -> bool:
    return inner is not None and inner.start in span.moments


def _workings(
    check: Check, settlement: Settlement, resource: str, span: Span
) -> tuple[Sequence[Explanation], str]:
    """The lines of one resource's hour, or else why there are none."""
    if span.length != "hour" or not resource:
        return (), ""
    try:
        with check.lock:
            lines = settlement.explain(resource, local(span.start))
    except TariffError as error:
        return (), str(error)
    return lines, "" if lines else "nothing was scheduled in this hour, so there is nothing to pay"


def _rerun(line: Explanation, term: Term, settlement: Settlement) -> str:
    """The address of the rule's form with a term's numbers, if they alone give its amount."""
    for edition in settlement.editions:
        with suppress(TariffError):
            if evaluate(line.rule, term.inputs, edition).result == term.amount:
                return rule_address(line.rule, term.inputs, edition)
    return ""
