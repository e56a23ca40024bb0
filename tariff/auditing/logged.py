"""Real-time prices against what NYISO's logs say was happening."""

from collections.abc import Iterator, Sequence

from attrs import evolve

from tariff.auditing.activations import Calls
from tariff.auditing.reserves import Recovered
from tariff.findings.finding import Finding, UndatedFinding
from tariff.findings.locations import rounding
from tariff.findings.periods import Stretch
from tariff.ground.clock import HOUR, NOMINAL_INTERVAL, stamp
from tariff.ground.market import FORMULA, REGION_ZONES, ZONES
from tariff.ground.numbers import ZERO, dollars
from tariff.postings.events import MarkedHour, Span
from tariff.postings.prices import Prices
from tariff.postings.values import PostedValues
from tariff.regulation import regulation_capacity_price, regulation_movement_price

_ONE_PICKUP = 15 * 60  # seconds; a longer span may be two, with the lines between them lost
_ONE_ALERT = 6 * HOUR  # likewise
_MARKS = {
    "reserved": "NYISO has reserved this hour's prices, so they may yet be corrected.",
    "corrected": "NYISO has corrected this hour's prices; an earlier file has the old ones.",
}


def _inside(stretch: Stretch, start: int, end: int) -> range:
    """The intervals that certainly lie between two instants."""
    first = stretch.times.search_sorted(start, "left")
    stop = stretch.times.search_sorted(end, "right")
    if first < stop:
        seconds = stretch.prices.seconds[stretch.start + first]
        first += seconds is None or stretch.time(first) - seconds < start
    return range(first, stop)


def pickup_intervals(stretch: Stretch, span: Span) -> range | None:
    """None if the log leaves them in doubt: see the reading logged-events."""
    start, end = span
    if not start or not end:
        return None
    exact = start.time == start.latest and end.time == end.latest
    inside = _inside(stretch, start.latest - exact, end.time)
    stamps = [stretch.time(index) for index in inside]
    if stamps and stamps[0] <= start.latest:  # the one second by which the log may be late
        inside, stamps = inside[1:], stamps[1:]
    if len(stamps) > 1 and stamps[-2] >= end.time - 1:
        inside, stamps = inside[:-1], stamps[:-1]
    breaks = sum(bool(at % NOMINAL_INTERVAL) for at in stamps if at < end.time - 1)
    marked = exact and start.time % NOMINAL_INTERVAL and end.time % NOMINAL_INTERVAL
    cut = marked and stamps and stamps[-1] >= end.time - 1
    return (
        inside if breaks < 2 and end.time - start.time <= (HOUR if cut else _ONE_PICKUP) else None
    )


def alert_intervals(stretch: Stretch, span: Span) -> range | None:
    """RTD looks ahead, so the last five minutes are already priced without the alert."""
    start, end = span
    if not start or not end or end.time - start.time > 24 * HOUR:
        return None
    return _inside(
        stretch,
        start.latest - start.latest % 60 * (start.latest - start.time == 59),
        end.time - NOMINAL_INTERVAL,
    )


def check_pickup(stretch: Stretch, span: Span, inside: range) -> Iterator[Finding]:
    due = {
        "regulation": regulation_capacity_price(ZERO, ZERO, ZERO, suspended=True),
        "movement": regulation_movement_price(ZERO, suspended=True),
    }
    for field, name in (("regulation", "capacity"), ("movement", "movement")):
        columns = {
            zone: stretch.column(field, zone)
            for zone in ZONES
            if inside and field in stretch.prices.grid
        }
        for index in inside:
            prices = {
                z: p
                for z, c in columns.items()
                if (p := c.at(index)) is not None and p != due[field]
            }
            if prices:
                message = (
                    f"The regulation {name} price is {dollars(max(prices.values()))}, but must be "
                    f"zero in the pickup {_logged(span)}."
                )
                found = UndatedFinding(
                    "violation", "pickup", "15.3.8", prices, message, ("logged-events",)
                )
                yield found.at(stretch.time(index), "real_time")


def check_alert(
    part: Recovered, span: Span, inside: range, calls: Calls, values: PostedValues
) -> Iterator[Finding]:
    stretch, edition = part.stretch, part.stretch.edition
    long = bool(span.start and span.end and span.end.time - span.start.time > _ONE_ALERT)
    for r in (r for r in edition.requirements if inside and r.shadow_price in part.shadow_prices):
        if not values.zero_in_alert(r.region, r.product, stretch.days[inside[0]]):
            continue
        for index in inside:
            price, end = part.shadow_prices[r.shadow_price].at(index), stretch.time(index)
            if price is None or price <= rounding(r):
                continue
            called = (
                calls.during(end - NOMINAL_INTERVAL, end) if r.product == "thirty_minute" else ()
            )
            if not any(zones & REGION_ZONES[r.region] for zones in called or ()):  # which raises it
                message = (
                    f"{r.shadow_price} ({r}) is {dollars(price)}, but its target is 0 MW in the "
                    f"thunderstorm alert {_logged(span)}."
                    + " An EDRP/SCR activation there would raise it."
                    * (called is None)
                )
                section = edition.curve(r.region, r.product).section
                message += " So long an alert may be two, with lines lost between." * long
                found = UndatedFinding(
                    "data" if long else "violation",
                    "alert",
                    section,
                    REGION_ZONES[r.region],
                    message,
                    ("logged-events", "step-edges"),
                )
                yield found.at(end, "real_time")


def _logged(span: Span) -> str:
    return "logged from " + " to ".join(stamp(line.time)[11:-4] for line in span if line)


def within(hours: Sequence[MarkedHour], reports: Sequence[Prices]) -> list[MarkedHour]:
    """The marked hours that were audited."""
    held = {(p.market, hour) for p in reports if hours for hour in (p.moments // HOUR).unique()}
    return [h for h in hours if (h.market, int(h.hour_beginning.timestamp()) // HOUR) in held]


def marked(findings: Sequence[Finding], hours: Sequence[MarkedHour]) -> Iterator[Finding]:
    """The findings, with a word on any in a marked hour, and one more for each such hour."""
    marks = {
        (h.market, int(h.hour_beginning.timestamp())): _MARKS[h.status]
        for h in hours
        if h.status in _MARKS
    }
    for f in findings:
        start = (int(f.time.timestamp()) - (f.market == "real_time")) // HOUR * HOUR
        mark = marks.get((f.market, start))
        yield evolve(f, message=f"{f.message} {mark}") if mark and not f.resource else f
    for (market, start), mark in marks.items():
        status = next(name for name, text in _MARKS.items() if text == mark)
        found = UndatedFinding("data", f"{status} hour", FORMULA[market], ZONES, mark)
        yield found.at(start + HOUR * (market == "real_time"), market)
