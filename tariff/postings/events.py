"""What the logs say happened: pickups, alerts, activations, and hours whose prices are in doubt."""

import re
from collections.abc import Iterator, Sequence
from datetime import date, datetime, time, timedelta
from typing import Literal, NamedTuple

from attrs import frozen

from tariff.ground.clock import HOUR, NEW_YORK, local, midnight
from tariff.ground.errors import TariffError
from tariff.ground.market import Market, Zone, zone_set
from tariff.postings.logs import YEARS, Logs, Message

_CALL = re.compile(
    r"activated in zones? (?P<zones>.+?) starting at (?P<start>\d\d?:[0-5]\d) "
    r"and ending at (?P<end>\d\d?:[0-5]\d)",
    re.I,
)
_MARK = re.compile(
    r"(reserving|releasing|corrected)(?: prices in)? HB ?((?:[\d, -]|and|through)+) in the "
    r"(\w+ \d\d?, ?\d{4}) (Real-Time|Day-Ahead)",
    re.I,
)
Status = Literal["reserved", "released", "corrected"]
_STATUS: dict[str, Status] = {
    "reserving": "reserved",
    "releasing": "released",
    "corrected": "corrected",
}
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")


@frozen
class Activation:
    """A call on demand response (SCR or EDRP) in some zones, between two instants."""

    zones: frozenset[Zone]
    start: int
    end: int

    def prices(self, interval_start: int, interval_end: int) -> bool:
        """An activation can already price the interval that ends at its start."""
        return self.start <= interval_end and interval_start < self.end


@frozen
class MarkedHour:
    """NYISO's last word on an hour whose prices it has questioned."""

    hour_beginning: datetime
    market: Market
    status: Status


class Span(NamedTuple):
    """A first line and the last line that follows it. Either may be missing."""

    start: Message | None
    end: Message | None


def pickups(logs: Logs) -> list[Span]:
    """Each reserve pickup, from the message that starts it to the one that ends it."""
    return list(_spans(logs, r"initiated .*pick.?up", r"terminated .*pick.?up"))


def alerts(logs: Logs) -> list[Span]:
    """Each thunderstorm alert.

    A day that opens in an alert says so, which ends one span and starts the next.
    """
    goes_on = "thunderstorm alert state is active"
    starts = f"now operating in thunderstorm alert|{goes_on}"
    ends = f"no longer operating in thunderstorm alert|{goes_on}"

    def ends_nothing(span: Span) -> bool:
        return bool(not span.start and span.end and re.search(goes_on, span.end.text, re.I))

    return [span for span in _spans(logs, starts, ends) if not ends_nothing(span)]


def _spans(logs: Logs, starts: str, ends: str) -> Iterator[Span]:
    """Pair each message that matches `starts` with the next that matches `ends`."""
    start = None
    for message in logs.of("RealTimeEvents"):
        if re.search(ends, message.text, re.I):
            yield Span(start, message)
            start = None
        if re.search(starts, message.text, re.I):
            if start:
                yield Span(start, None)
            start = message
    if start:
        yield Span(start, None)


def activations(logs: Logs) -> tuple[list[Activation], list[Message]]:
    """The calls, and any messages about them that were not understood."""
    calls: list[Activation] = []
    unread = []
    for message in logs.of("OperMessages"):
        sentences = re.split(r"(?<=\.)\s", message.text)
        for sentence in filter(_is_about_a_call, sentences):
            try:
                calls += _calls(sentence, message.time)
            except TariffError:
                unread.append(message)
    return list(dict.fromkeys(calls)), unread


def _is_about_a_call(sentence: str) -> bool:
    """An advisory is not a call, and nor is a targeted one."""
    if re.search(r"(?i)advisory|TDRP|targeted", sentence):
        return False
    return bool(re.search(r"\b(SCR|EDRP)\b", sentence))


def _calls(sentence: str, posted: int) -> list[Activation]:
    """A message gives no date. One posted after its hours may mean that day's or the next's."""
    call = _CALL.search(sentence)
    if not call:
        raise TariffError(sentence)
    zones = zone_set(call["zones"])
    since = _after_midnight(call["start"])
    until = _after_midnight(call["end"])
    if until <= since:
        until += timedelta(days=1)

    def on(day: date) -> Activation:
        start_of_day = datetime.combine(day, time(), NEW_YORK)
        start = start_of_day + since
        end = start_of_day + until
        return Activation(zones, int(start.timestamp()), int(end.timestamp()))

    today = local(posted).date()
    that_day = on(today)
    if that_day.end > posted:
        return [that_day]
    return [that_day, on(today + timedelta(days=1))]


def _after_midnight(clock: str) -> timedelta:
    hours, minutes = clock.split(":")
    return timedelta(hours=int(hours), minutes=int(minutes))


def marked_hours(logs: Logs) -> tuple[list[MarkedHour], list[Message]]:
    """The hours, and any messages about such hours that were not understood."""
    latest: dict[tuple[int, Market], Status] = {}
    unread = []
    for message in logs.of("OperMessages"):
        marks = _MARK.findall(message.text)
        understood = len(marks)
        try:
            for verb, hours, day, name in marks:
                market: Market = "real_time" if name.lower() == "real-time" else "day_ahead"
                for start in _hours(hours, day):
                    if latest.get((start, market)) != "corrected":
                        latest[start, market] = _STATUS[verb.lower()]
        except (ValueError, OverflowError):
            understood = 0
        mentions = re.findall(r"(?i)is reserving|is releasing|has corrected", message.text)
        if understood < len(mentions):
            unread.append(message)
    marked = [
        MarkedHour(local(start), market, status)
        for (start, market), status in sorted(latest.items())
    ]
    return marked, unread


def _hours(listed: str, written: str) -> Sequence[int]:
    """The start of each hour in a list like `13, 15 through 17`, on a day like `July 19, 2022`."""
    month, number, year = re.findall(r"\w+", written)
    day = date(int(year), _MONTHS.index(month[:3].lower()) + 1, int(number))
    spans = re.findall(r"(\d+)(?: ?(?:-|through) ?(\d+))?", listed)
    if day.year not in YEARS or any(int(hour) > 23 for span in spans for hour in span if hour):
        raise ValueError(written)
    return [
        start
        for start in range(midnight(day), midnight(day + timedelta(1)), HOUR)
        if any(int(first) <= local(start).hour <= int(last or first) for first, last in spans)
    ]
