"""What a report says, whichever form it takes."""

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from importlib.metadata import version
from itertools import islice
from typing import Any, Literal, TypeAlias

from attrs import frozen

from tariff.auditing.result import Audit
from tariff.auditing.shortages import short_mw
from tariff.catalog.index import evidence
from tariff.findings.finding import episodes
from tariff.ground import rulebook
from tariff.ground.clock import stamp
from tariff.ground.market import zone_list
from tariff.ground.numbers import N
from tariff.ground.values import plain
from tariff.reports import charts
from tariff.settlement.result import Settlement, Totals

Cell: TypeAlias = str | int | N  # text, a count, or dollars

DISCLAIMER = (
    "This is not NYISO's software, and not legal advice. Where the tariff is unclear, the readings "
    "listed are this project's own."
)


@frozen
class Listing:
    title: str
    headings: Sequence[str]
    rows: Iterable[Sequence[Cell]]  # read once, and only as far as there is room
    only_in: Literal["page", "workbook", None] = None

    def first(self, most: int) -> tuple[list[Sequence[Cell]], bool]:
        """The rows that fit, and whether any were left out."""
        rows = list(islice(self.rows, most + 1))
        return rows[:most], len(rows) > most


@frozen
class Content:
    title: str
    verdict: str
    ok: bool
    facts: dict[str, str]
    unchecked: Sequence[str]
    pictures: Sequence[tuple[bytes, str]]  # each with its caption
    listings: Sequence[Listing]


def content_of(result: Audit | Settlement) -> Content:
    audit = isinstance(result, Audit)
    own = _audit(result) if isinstance(result, Audit) else _settlement(result)
    facts, pictures, listings = own
    facts |= {
        "Editions": ", ".join(result.editions) or "none",
        "Checked": "; ".join(result.checked) or "nothing beyond the amounts",
        "Made by": f"nyiso-tariff {version('nyiso-tariff')}",
    }
    others = [f for f in result.findings if f.check != "statement"]
    runs = (
        (
            e.first.kind,
            e.first.section,
            e.span,
            e.first.resource or zone_list(e.first.zones),
            f"{e.first.message} {e.first.rests_on}".rstrip(),
        )
        for e in episodes(others)
    )
    every = (
        (
            f.kind,
            f.section,
            stamp(f.time),
            f.market,
            zone_list(f.zones),
            f.resource or "",
            f.message,
            f.rests_on,
        )
        for f in result.findings
    )
    used = [(name, rulebook.readings()[name]) for name in result.readings]
    listings = [
        Listing("Findings", ("Kind", "Section", "When", "Where", "First message"), runs, "page"),
        Listing(
            "Findings",
            ("Kind", "Section", "Stamp", "Market", "Zones", "Resource", "Message", "Readings"),
            every,
            "workbook",
        ),
        *listings,
        Listing(
            "Inputs",
            ("File", "SHA-256"),
            [(i.name, i.sha256 or "not a file") for i in result.inputs],
        ),
        Listing(
            "Readings",
            ("Reading", "Section", "What is unclear", "What is done", "Evidence"),
            [(n, r.section, r.unclear, r.reading, evidence(plain(r))) for n, r in used],
        ),
    ]
    title = "Audit of posted prices" if audit else "Settlement of reserves and regulation"
    return Content(title, result.verdict, result.ok, facts, result.unchecked, pictures, listings)


_Own: TypeAlias = tuple[dict[str, str], list[tuple[bytes, str]], list[Listing]]


def _audit(result: Audit) -> _Own:
    pictures = []
    for market in ("real_time", "day_ahead"):
        parts = [
            p for p in result._recovered if p.stretch.prices.market == market and p.shadow_prices
        ]
        findings = [f for f in result.findings if f.market == market and not f.resource]
        if any("SP1" in part.shadow_prices for part in parts):
            pictures.append(charts.price_chart(parts, findings, result._activations))
        monthly = [each for each in result.time_short_by_month if each.market == market]
        if len({each.month for each in monthly}) > 1 and any(each.intervals for each in monthly):
            pictures.append(charts.shortage_chart(monthly))
    period = f"{stamp(result.first)} to {stamp(result.last)}"
    return {"Period": period}, pictures, list(_audit_listings(result))


def _audit_listings(result: Audit) -> Iterator[Listing]:
    if result.questions:
        asked = [
            (q.section, f"{q.message} {q.rests_on}".rstrip(), q.bids, q.generators)
            for q in result.questions
        ]
        yield Listing("Questions", ("Section", "Question", "Bids", "Generators"), asked)
    if result.changes is not None:
        changed = (
            (
                stamp(c.time),
                c.market,
                c.zone,
                c.price,
                *("" if p is None else p for p in (c.before, c.after)),
            )
            for c in result.changes
        )
        yield Listing(
            "Changed prices", ("Stamp", "Market", "Zone", "Price", "Before", "After"), changed
        )
    for title, times in (
        ("Time in shortage", result.time_short),
        ("Time in shortage by month", result.time_short_by_month),
    ):
        yield Listing(
            title,
            ("Shadow price", "Requirement", "Market", "Period", "Intervals", "Share", "MW short"),
            [
                (
                    t.shadow_price,
                    t.requirement,
                    t.market,
                    f"{t.month:%Y-%m}" if t.month else "all",
                    t.intervals,
                    f"{float(t.share):.2%}",
                    short_mw(t),
                )
                for t in times
                if t.intervals
            ],
            "workbook" if times is result.time_short_by_month else None,
        )
    for title, step, own in (
        ("Shortages", "Step", result.shortages),
        ("Shortages between steps", "Above", result.between_steps),
    ):
        yield Listing(
            title,
            ("Shadow price", "Requirement", step, "Intervals", "Of which Day-Ahead", "MW short"),
            [
                (
                    s.shadow_price,
                    s.requirement,
                    s.price,
                    s.intervals,
                    s.day_ahead_hours,
                    short_mw(s),
                )
                for s in own
            ],
        )


def _settlement(result: Settlement) -> _Own:
    daily = result.lines(("day", "product"))
    pictures = (
        [(charts.payment_chart(daily), "Net payments by day and product.")] if len(daily) else []
    )
    differences: Iterable[Sequence[Cell]] = (
        (
            d.resource,
            d.period,
            d.product or "",
            d.settlement or "",
            f.section,
            d.kind,
            d.expected,
            d.billed,
            d.difference,
            d.likely_cause or "",
            ", ".join(f.readings),
        )
        for d, f in zip(
            result.differences, (f for f in result.findings if f.check == "statement"), strict=True
        )
    )
    headings = (
        "Resource",
        "When",
        "Product",
        "Settlement",
        "Section",
        "Line",
        "Tariff",
        "Billed",
        "Difference",
        "Likely cause",
        "Readings",
    )
    period = "Day" if result.rounding == "day" else "Hour beginning"
    lines: Iterable[Any] = (
        (*row[:-2], Fraction(row[-2]), row[-1])
        for frame in result._line_frames(None)
        for row in frame.iter_rows()
    )
    listings = [
        *([Listing("Billing differences", headings, differences)] if result.differences else []),
        _totals("Resource", result.totals),
        _totals("Product", result.by_product()),
        _totals("Day", result.by_day()),
        Listing(
            "Lines",
            ("Resource", "Zone", period, "Product", "Settlement", "Amount", "Section"),
            lines,
            "workbook",
        ),
    ]
    rounding = "none" if result.rounding == "never" else f"to the cent, by {result.rounding}"
    return {"Rounding": rounding}, pictures, listings


def _totals(name: str, totals: Totals) -> Listing:
    kinds = [kind.replace("_", " ").capitalize() for kind in next(iter(totals.values()), {})]
    rows: Iterable[Any] = ((label, *amounts.values()) for label, amounts in totals.items())
    return Listing(f"By {name.lower()}", (name, *kinds), rows)
