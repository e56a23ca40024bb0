"""Real-time prices against the pickups and thunderstorm alerts in NYISO's logs.

A span is an event's first and last line in the log. The reading logged-events says which price
intervals count as lying between them.
"""

from collections.abc import Iterable, Iterator

from tariff.auditing.activations import KnownActivations
from tariff.auditing.reserves import Recovered
from tariff.auditing.statewide import REGULATION_PRICES
from tariff.findings.finding import Finding, Kind, UndatedFinding
from tariff.findings.locations import CalledRegions, rounding_error
from tariff.findings.timeline import Stretch
from tariff.ground.clock import HOUR, LONGEST_INTERVAL, NOMINAL_INTERVAL, stamp
from tariff.ground.edition import Edition
from tariff.ground.market import REGION_ZONES, ZONES, Requirement
from tariff.ground.numbers import ZERO, N, dollars
from tariff.postings.events import Span
from tariff.postings.values import PostedValues
from tariff.regulation import regulation_capacity_price, regulation_movement_price
from tariff.tables.exact.column import Column

_ONE_PICKUP = 15 * 60  # seconds; a longer span may be two, with the lines between them lost
_ONE_ALERT = 6 * HOUR  # likewise
_LOG_DELAY = 1  # the second by which the log may be late


def touches(span: Span, stretch: Stretch) -> bool:
    """Whether an event has a line during the stretch, or was under way when it began."""
    first = stretch.time(0) - LONGEST_INTERVAL
    last = stretch.time(stretch.count - 1)
    if any(line and first <= line.time <= last for line in span):
        return True
    return bool(span.start and span.end and span.start.time < first < span.end.time)


def has_exact_times(span: Span) -> bool:
    """Whether each line that it has is known to the second."""
    return all(line.time == line.latest for line in span if line)


def pickup_intervals(stretch: Stretch, span: Span) -> range | None:
    """The positions of the intervals in a pickup, or None if the log leaves them in doubt."""
    start, end = span
    if not start or not end:
        return None
    exact = has_exact_times(span)
    began = start.latest - _LOG_DELAY if exact else start.latest
    ended = end.time - _LOG_DELAY  # at the earliest
    inside = _intervals_between(stretch, began, end.time)
    if inside and stretch.time(inside[0]) <= start.latest:  # it lies within the log's delay
        inside = inside[1:]
    if len(inside) > 1 and stretch.time(inside[-2]) >= ended:  # likewise
        inside = inside[:-1]

    # A pickup cuts an interval short when it starts or ends, so two more cuts suggest two pickups.
    stamps = [stretch.time(index) for index in inside]
    cuts = [time for time in stamps if time < ended and time % NOMINAL_INTERVAL]
    if len(cuts) >= 2:
        return None
    would_cut = exact and start.time % NOMINAL_INTERVAL and end.time % NOMINAL_INTERVAL
    prices_show_its_end = would_cut and stamps and stamps[-1] >= ended
    longest = HOUR if prices_show_its_end else _ONE_PICKUP
    return inside if end.time - start.time <= longest else None


def alert_intervals(stretch: Stretch, span: Span) -> range | None:
    """The positions of the intervals in an alert, or None if the log leaves them in doubt.

    RTD looks ahead, so the last five minutes are already priced without the alert.
    """
    start, end = span
    if not start or not end or end.time - start.time > 24 * HOUR:
        return None
    began = start.latest
    if start.latest - start.time == 59:  # a stamp with no seconds counts from its minute's start
        began -= began % 60
    return _intervals_between(stretch, began, end.time - NOMINAL_INTERVAL)


def has_prices(stretch: Stretch, inside: range) -> bool:
    """Whether any of these intervals has a regulation price."""
    fields = REGULATION_PRICES.keys() & stretch.prices.grid.keys()
    return _any_known((stretch.column(field, zone) for field in fields for zone in ZONES), inside)


def has_zeroed_prices(recovered: Recovered, inside: range, values: PostedValues) -> bool:
    """Whether any of these intervals has a shadow price that an alert makes zero."""
    return bool(inside) and _any_known(_zeroed(recovered, inside, values).values(), inside)


def _any_known(columns: Iterable[Column], inside: range) -> bool:
    return any(column.numerators[inside.start : inside.stop].count() for column in columns)


def _zeroed(recovered: Recovered, inside: range, values: PostedValues) -> dict[Requirement, Column]:
    """The shadow prices of the requirements whose targets are 0 MW in an alert."""
    day = recovered.stretch.days[inside[0]]
    return {
        requirement: recovered.shadow_prices[requirement.shadow_price]
        for requirement in recovered.stretch.edition.requirements
        if requirement.shadow_price in recovered.shadow_prices
        and values.zero_in_alert(requirement.region, requirement.product, day)
    }


def check_pickup(stretch: Stretch, span: Span, inside: range) -> Iterator[Finding]:
    """15.3.8: both regulation prices are zero in each interval of a pickup."""
    due = {
        "regulation": regulation_capacity_price(ZERO, ZERO, ZERO, suspended=True),
        "movement": regulation_movement_price(ZERO, suspended=True),
    }
    for field, name in REGULATION_PRICES.items():
        if field not in stretch.prices.grid:
            continue
        columns = {zone: stretch.column(field, zone) for zone in ZONES}
        for index in inside:
            prices = {zone: column.at(index) for zone, column in columns.items()}
            wrong = {
                zone: price
                for zone, price in prices.items()
                if price is not None and price != due[field]
            }
            if wrong:
                message = (
                    f"The {name} is {dollars(max(wrong.values()))}, but must be zero in the "
                    f"pickup {_as_logged(span)}."
                )
                finding = UndatedFinding(
                    "violation", "pickup", "15.3.8", wrong, message, ("logged-events",)
                )
                yield finding.at(stretch.time(index), "real_time")


def check_alert(
    recovered: Recovered,
    span: Span,
    inside: range,
    activations: KnownActivations,
    values: PostedValues,
) -> Iterator[Finding]:
    """A requirement whose target is 0 MW in an alert has no shadow price, unless scarcity raises
    that target."""
    stretch = recovered.stretch
    for requirement, shadow_prices in _zeroed(recovered, inside, values).items():
        for index in inside:
            price = shadow_prices.at(index)
            if price is None or price <= rounding_error(requirement):
                continue
            end = stretch.time(index)
            called: CalledRegions | None = ()
            if requirement.product == "thirty_minute":
                called = activations.during(end - NOMINAL_INTERVAL, end)
            if called and any(zones & REGION_ZONES[requirement.region] for zones in called):
                continue
            finding = _priced_in_alert(
                requirement, price, span, stretch.edition, may_be_called=called is None
            )
            yield finding.at(end, "real_time")


def _priced_in_alert(
    requirement: Requirement, price: N, span: Span, edition: Edition, *, may_be_called: bool
) -> UndatedFinding:
    """The finding, which is only about the data if the alert is too long to be sure of."""
    kind: Kind = "violation"
    message = (
        f"{requirement.shadow_price} ({requirement}) is {dollars(price)}, but its target is 0 MW "
        f"in the thunderstorm alert {_as_logged(span)}."
    )
    if may_be_called:
        message += " An EDRP/SCR activation there would raise it."
    if span.start and span.end and span.end.time - span.start.time > _ONE_ALERT:
        kind = "data"
        message += " So long an alert may be two, with lines lost between."
    section = edition.curve(requirement.region, requirement.product).section
    zones = REGION_ZONES[requirement.region]
    return UndatedFinding(kind, "alert", section, zones, message, ("logged-events", "step-edges"))


def _intervals_between(stretch: Stretch, start: int, end: int) -> range:
    """The intervals that certainly lie between two instants."""
    first = stretch.times.search_sorted(start, "left")
    stop = stretch.times.search_sorted(end, "right")
    if first < stop:
        seconds = stretch.prices.seconds[stretch.start + first]
        if seconds is None or stretch.time(first) - seconds < start:  # it may have begun before
            first += 1
    return range(first, stop)


def _as_logged(span: Span) -> str:
    """The span for people: "logged from 15:02:10 to 15:09:41"."""
    return "logged from " + " to ".join(_time_of_day(line.time) for line in span if line)


def _time_of_day(instant: int) -> str:
    _date, time_of_day, _time_zone = stamp(instant).split()
    return time_of_day
