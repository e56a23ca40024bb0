"""What a report says, whichever form it takes."""

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from importlib.metadata import version
from typing import Literal, NamedTuple

from attrs import frozen

from tariff.auditing.changes import Change
from tariff.auditing.day_ahead_bids import BidMatch, summary
from tariff.auditing.question import Question, in_words
from tariff.auditing.result import Audit
from tariff.auditing.shortages import Shortage, TimeShort, short_mw
from tariff.catalog.index import evidence
from tariff.findings.finding import STATEMENT_CHECK, Episode, Finding, episodes
from tariff.findings.outcome import Outcome
from tariff.findings.unchecked import count
from tariff.ground import rulebook
from tariff.ground.clock import stamp
from tariff.ground.market import CAPACITY_NAMES, zone_list
from tariff.ground.values import plain
from tariff.reports import charts
from tariff.reports.charts import Picture
from tariff.reports.listing import Cell, Listing
from tariff.reports.workings import workings_listing
from tariff.settlement.checks.bid_questions import BidQuestion
from tariff.settlement.listing import Totals
from tariff.settlement.reconcile.differences import Difference
from tariff.settlement.reconcile.revisions import Revision
from tariff.settlement.result import Settlement
from tariff.tables.files.reader import Input

DISCLAIMER = (
    "This is not NYISO's software, and not legal advice. Where the tariff is unclear, the readings "
    "listed are this project's own."
)


@frozen
class Content:
    """Everything in a report, ready to be written as a page or as a workbook."""

    title: str
    verdict: str
    outcome: Outcome
    facts: dict[str, str]
    unchecked: Sequence[str]
    pictures: Sequence[tuple[bytes, str]]  # each with its caption
    listings: Sequence[Listing]
    doubts: Sequence[str] = ()
    remarks: Sequence[str] = ()


class _JobContent(NamedTuple):
    """The part of a report that only an audit has, or only a settlement."""

    title: str
    facts: dict[str, str]
    pictures: list[Picture]
    listings: list[Listing]
    remarks: Sequence[str] = ()


def content_of(result: Audit | Settlement) -> Content:
    """The findings, then what is particular to the job, and then the inputs and readings."""
    job = _audit(result) if isinstance(result, Audit) else _settlement(result)
    facts = {
        **job.facts,
        "Editions": ", ".join(result.editions) or "none",
        "Checked": "; ".join(result.checked) or "nothing beyond the amounts",
        "Made by": f"nyiso-tariff {version('nyiso-tariff')}",
    }
    listings = [
        _episodes(result.findings),
        _findings(result.findings),
        *job.listings,
        _inputs(result.inputs),
        _readings(result.readings),
    ]
    return Content(
        title=job.title,
        verdict=result._headline,
        outcome=result.outcome,
        doubts=result.caveats,
        remarks=job.remarks,
        facts=facts,
        unchecked=result.unchecked[len(result.caveats) :],
        pictures=job.pictures,
        listings=listings,
    )


def _episodes(findings: Sequence[Finding]) -> Listing:
    """A page groups like findings. Each of a statement's is a mistake by itself."""
    not_billing = [finding for finding in findings if finding.check != STATEMENT_CHECK]
    billing = [Episode(each, each, 1) for each in findings if each.check == STATEMENT_CHECK]
    rows = (
        (
            episode.first.kind,
            episode.first.section,
            episode.span,
            episode.first.resource or zone_list(episode.first.zones),
            f"{episode.first.message} {episode.first.rests_on}".rstrip(),
        )
        for episode in (*billing, *episodes(not_billing))
    )
    headings = ("Kind", "Section", "When", "Where", "First message")
    return Listing("Findings", headings, rows, only_in="page")


def _findings(findings: Sequence[Finding]) -> Listing:
    """A workbook has room for every finding."""
    rows = (
        (
            finding.kind,
            finding.section,
            stamp(finding.time),
            finding.market,
            zone_list(finding.zones),
            finding.resource or "",
            finding.message,
            finding.rests_on,
        )
        for finding in findings
    )
    headings = ("Kind", "Section", "Stamp", "Market", "Zones", "Resource", "Message", "Readings")
    return Listing("Findings", headings, rows, only_in="workbook")


def _inputs(inputs: Sequence[Input]) -> Listing:
    rows = [(source.name, source.sha256 or "not a file") for source in inputs]
    return Listing("Inputs", ("File", "SHA-256"), rows)


def _readings(names: Sequence[str]) -> Listing:
    rows = []
    for name in names:
        entry = rulebook.readings()[name]
        rows.append((name, entry.section, entry.unclear, entry.reading, evidence(plain(entry))))
    headings = ("Reading", "Section", "What is unclear", "What is done", "Evidence")
    return Listing("Readings", headings, rows)


def _audit(result: Audit) -> _JobContent:
    """An audit's period, charts, questions, changed prices and shortages."""
    listings = []
    if result.questions:
        listings.append(_questions(result.questions))
    if result.changes is not None:
        listings.append(_changes(result.changes))
    listings += [
        _time_short("Time in shortage", result.time_short),
        _time_short("Time in shortage by month", result.time_short_by_month, only_in="workbook"),
        _shortages("Shortages", "Step", result.shortages),
        _shortages("Shortages between steps", "Above", result.between_steps),
    ]
    facts = {"Period": f"{stamp(result.first)} to {stamp(result.last)}"}
    if result.bid_matches:
        facts["Day-Ahead prices that equal a bid"] = "; ".join(summary(result.bid_matches))
        listings.append(_bid_matches(result.bid_matches))
    pictures = list(_audit_pictures(result))
    return _JobContent("Audit of posted prices", facts, pictures, listings)


def _audit_pictures(result: Audit) -> Iterator[Picture]:
    """For each market, its shadow prices, and its shortages if there are months to compare."""
    for market in ("real_time", "day_ahead"):
        parts = [
            part
            for part in result._recovered
            if part.stretch.market == market and part.shadow_prices
        ]
        if any("SP1" in part.shadow_prices for part in parts):
            about_prices = [
                finding
                for finding in result.findings
                if finding.market == market and not finding.resource
            ]
            yield charts.price_chart(parts, about_prices, result._activations)
        monthly = [short for short in result.time_short_by_month if short.market == market]
        months = {short.month for short in monthly}
        if len(months) > 1 and any(short.intervals for short in monthly):
            yield charts.shortage_chart(monthly)


def _questions(questions: Sequence[Question]) -> Listing:
    rows = [(question.section, in_words(question)) for question in questions]
    return Listing("Questions", ("Section", "Question"), rows)


def _bid_matches(matches: Sequence[BidMatch]) -> Listing:
    rows: Iterable[Sequence[Cell]] = (
        (
            stamp(match.hour_beginning),
            CAPACITY_NAMES[match.product],
            zone_list(match.zones),
            match.price,
            "yes" if match.equals_a_bid else "no",
        )
        for match in matches
    )
    headings = ("Hour beginning", "Product", "Zones", "Price", "Equals a bid")
    return Listing("Day-Ahead prices and bids", headings, rows, only_in="workbook")


def _changes(changes: Sequence[Change]) -> Listing:
    rows: Iterable[Sequence[Cell]] = (
        (
            stamp(change.time),
            change.market,
            change.zone,
            change.price,
            "" if change.before is None else change.before,
            "" if change.after is None else change.after,
        )
        for change in changes
    )
    headings = ("Stamp", "Market", "Zone", "Price", "Before", "After")
    return Listing("Changed prices", headings, rows)


def _time_short(
    title: str, times_short: Sequence[TimeShort], only_in: Literal["workbook", None] = None
) -> Listing:
    """How much of the time each requirement was short, for those that ever were."""
    rows: list[Sequence[Cell]] = [
        (
            short.shadow_price,
            short.requirement,
            short.market,
            f"{short.month:%Y-%m}" if short.month else "all",
            short.intervals,
            f"{float(short.share):.2%}",
            short_mw(short),
        )
        for short in times_short
        if short.intervals
    ]
    headings = ("Shadow price", "Requirement", "Market", "Period", "Intervals", "Share", "MW short")
    return Listing(title, headings, rows, only_in)


def _shortages(title: str, price_heading: str, shortages: Sequence[Shortage]) -> Listing:
    """How often each shadow price sat on, or just above, each step of its curve."""
    rows: list[Sequence[Cell]] = [
        (
            shortage.shadow_price,
            shortage.requirement,
            shortage.price,
            shortage.intervals,
            shortage.day_ahead_hours,
            short_mw(shortage),
        )
        for shortage in shortages
    ]
    counts = ("Intervals", "Of which Day-Ahead", "MW short")
    return Listing(title, ("Shadow price", "Requirement", price_heading, *counts), rows)


def _settlement(result: Settlement) -> _JobContent:
    """A settlement's chart, billing differences, totals and lines."""
    pictures = []
    daily = result.lines(("day", "product"))
    if len(daily):
        pictures.append(Picture(charts.payment_chart(daily), "Net payments by day and product."))
    listings = []
    remarks = list(result.remarks)
    if result.differences:
        workings, covered = workings_listing(result)
        listings += [_differences(result.differences), workings]
        if covered < len(result.differences):
            remarks.append(f"Workings are given for the largest {count(covered, 'difference')}.")
    if result.questions:
        listings.append(_bid_questions(result.questions))
    if result.revisions:
        listings.append(_revisions(result.revisions))
    listings += [
        _totals("Resource", result.totals),
        _totals("Product", result.by_product()),
        _totals("Day", result.by_day()),
        _lines(result),
    ]
    rounding = "none" if result.rounding == "never" else f"to the cent, by {result.rounding}"
    title = "Settlement of reserves and regulation"
    return _JobContent(title, {"Rounding": rounding}, pictures, listings, remarks)


def _differences(differences: Sequence[Difference]) -> Listing:
    rows: Iterable[Sequence[Cell]] = (
        (
            difference.resource,
            difference.period,
            difference.product or "",
            difference.settlement or "",
            difference.section,
            difference.kind,
            difference.expected,
            difference.billed,
            difference.difference,
            difference.likely_cause or "",
            ", ".join(difference.readings),
            number,
        )
        for number, difference in enumerate(differences, 1)
    )
    what = ("Resource", "When", "Product", "Settlement", "Section", "Line")
    amounts = ("Tariff", "Billed", "Difference")
    headings = (*what, *amounts, "Likely cause", "Readings", "No.")
    return Listing("Billing differences", headings, rows)


def _bid_questions(questions: Sequence[BidQuestion]) -> Listing:
    rows: Iterable[Sequence[Cell]] = (
        (
            question.resource,
            stamp(question.hour_beginning),
            question.section,
            "" if question.at_stake is None else question.at_stake,
            question.message,
            " ".join(question.explanations),
        )
        for question in questions
    )
    headings = ("Resource", "Hour beginning", "Section", "At stake", "Question", "It may be lawful")
    return Listing("Questions on the bids", headings, rows)


def _revisions(revisions: Sequence[Revision]) -> Listing:
    moves = {"toward": "toward the tariff", "away": "away from it", "neither": "no nearer"}
    rows: Iterable[Sequence[Cell]] = (
        (
            revision.resource,
            revision.period,
            revision.product or "",
            revision.settlement or "",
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
    kinds = [kind.replace("_", " ").capitalize() for kind in next(iter(totals.values()), {})]
    rows: Iterable[Sequence[Cell]] = (
        (label, *amounts.values()) for label, amounts in totals.items()
    )
    return Listing(f"By {name.lower()}", (name, *kinds), rows)


def _lines(result: Settlement) -> Listing:
    """Every line, worked out only as far as a workbook reads them."""
    rows = (
        (*labels, Fraction(amount), section)
        for frame in result._line_frames(None)
        for *labels, amount, section in frame.iter_rows()
    )
    period = "Day" if result.rounding == "day" else "Hour beginning"
    headings = ("Resource", "Zone", period, "Product", "Settlement", "Amount", "Section")
    return Listing("Lines", headings, rows, only_in="workbook")
