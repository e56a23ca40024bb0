"""What the report of an audit has beside its findings."""

from collections.abc import Iterable, Iterator, Sequence

from tariff.auditing.changes import Change
from tariff.auditing.day_ahead_bids import BidMatch, summary
from tariff.auditing.question import in_words
from tariff.auditing.result import Audit
from tariff.auditing.shortages import Shortage, TimeShort, short_mw
from tariff.findings.spans import WHOLE, Span
from tariff.ground.clock import stamp
from tariff.ground.market import Market, zone_list
from tariff.ground.names import as_label
from tariff.reports import charts
from tariff.reports.charts import Picture
from tariff.reports.content import JobContent, cited
from tariff.reports.listing import Cell, Listing


def audit_content(result: Audit) -> JobContent:
    """An audit's period, charts, questions, changed prices and shortages."""
    listings = []
    if result.questions:
        listings.append(_questions(result))
    if result.changes is not None:
        listings.append(_changes(result.changes))
    listings += [
        _time_short(result.time_short),
        _time_short(result.time_short_by_month, by_month=True),
        _shortages(result.shortages),
        _shortages(result.between_steps, between=True),
    ]
    facts = {"Period": f"{stamp(result.first)} to {stamp(result.last)}"}
    if result.bid_matches:
        facts["Day-Ahead prices that equal a bid"] = "; ".join(summary(result.bid_matches))
        listings.append(_bid_matches(result.bid_matches))
    pictures = list(_audit_pictures(result))
    sections = [question.section for question in result.questions]
    return JobContent("Audit of posted prices", facts, pictures, listings, sections=sections)


def price_picture(result: Audit, market: Market, span: Span = WHOLE) -> Picture | None:
    """A market's shadow prices in a span of time, if any were recovered."""
    in_market = (part for part in result._recovered if part.stretch.market == market)
    parts = [part.within(span.moments) for part in in_market]
    parts = [part for part in parts if part.stretch.count and part.shadow_prices]
    if not any("SP1" in part.shadow_prices for part in parts):
        return None
    about_prices = [each for each in result.findings if each.market == market and not each.resource]
    return charts.price_chart(parts, about_prices, result._activations)


def _audit_pictures(result: Audit) -> Iterator[Picture]:
    """For each market, its shadow prices, and its shortages if there are months to compare."""
    for market in ("real_time", "day_ahead"):
        if picture := price_picture(result, market):
            yield picture
        monthly = [short for short in result.time_short_by_month if short.market == market]
        months = {short.month for short in monthly}
        if len(months) > 1 and any(short.intervals for short in monthly):
            yield charts.shortage_chart(monthly)


def _questions(result: Audit) -> Listing:
    rows = [(cited(question.section, result), in_words(question)) for question in result.questions]
    note = "The files cannot settle these. None of them is counted as a violation."
    return Listing("Questions", ("Section", "Question"), rows, note=note)


def _bid_matches(matches: Sequence[BidMatch]) -> Listing:
    rows: Iterable[Sequence[Cell]] = (
        (
            stamp(match.hour_beginning),
            as_label(match.product),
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
            as_label(change.market),
            change.zone,
            as_label(change.price),
            "" if change.before is None else change.before,
            "" if change.after is None else change.after,
        )
        for change in changes
    )
    headings = ("Stamp", "Market", "Zone", "Price", "Before", "After")
    return Listing("Changed prices", headings, rows)


def _time_short(times_short: Sequence[TimeShort], *, by_month: bool = False) -> Listing:
    """How much of the time each requirement was short, for those that ever were."""
    rows: list[Sequence[Cell]] = [
        (
            as_label(short.shadow_price),
            short.requirement,
            as_label(short.market),
            *([f"{short.month:%Y-%m}"] if by_month else []),
            short.intervals,
            f"{float(short.share):.2%}",
        )
        for short in times_short
        if short.intervals
    ]
    what = ("Shadow price", "Requirement", "Market")
    counts = ("Intervals", "Share of all")
    if by_month:
        return Listing("Time in shortage by month", (*what, "Month", *counts), rows, "workbook")
    note = (
        "A requirement counts as short when its shadow price reaches the cheapest step of its "
        "demand curve. That is lawful."
    )
    return Listing("Time in shortage", (*what, *counts), rows, note=note)


def _shortages(shortages: Sequence[Shortage], *, between: bool = False) -> Listing:
    """How often each shadow price sat on, or just above, each step of its curve."""
    rows: list[Sequence[Cell]] = [
        (
            as_label(shortage.shadow_price),
            shortage.requirement,
            shortage.price,
            shortage.intervals - shortage.day_ahead_hours,
            shortage.day_ahead_hours,
            short_mw(shortage),
        )
        for shortage in shortages
    ]
    what = ("Shadow price", "Requirement")
    counts = ("Real-time intervals", "Day-Ahead hours", "MW short")
    if between:
        note = "Here a bid set the shadow price, above one step of the curve and below the next."
        return Listing("Shortages between steps", (*what, "Step below", *counts), rows, note=note)
    note = (
        "Here the shadow price was the price of a step of the demand curve. The MW short assume "
        "NYISO's usual targets, and are blank where the price says nothing about them."
    )
    return Listing("Shortages", (*what, "Step", *counts), rows, note=note)
