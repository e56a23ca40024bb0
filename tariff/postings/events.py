"""What the logs say happened: pickups, alerts, activations, and hours whose prices are in doubt."""

import re
from collections.abc import Iterator, Sequence
from datetime import date, datetime, time, timedelta
from typing import Literal, NamedTuple

from attrs import frozen

from tariff.ground.clock import HOUR, NEW_YORK, local, midnight
from tariff.ground.errors import TariffError
from tariff.ground.market import Market, Zone, zone_set
from tariff.postings.logs import Logs, Message

_CALL = re.compile(
    r"activated in zones? (.+?) starting at (\d\d?):([0-5]\d) and ending at (\d\d?):([0-5]\d)", re.I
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
_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec"


@frozen
class Activation:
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
    return list(_spans(logs, r"initiated .*pick.?up", r"terminated .*pick.?up"))


def alerts(logs: Logs) -> list[Span]:
    """A day that opens in an alert says so, which ends one span and starts the next."""
    goes_on = "thunderstorm alert state is active"
    starts, ends = (
        f"{word} operating in thunderstorm alert|{goes_on}" for word in ("now", "no longer")
    )
    spans = _spans(logs, starts, ends)
    return [s for s in spans if s.start or not (s.end and re.search(goes_on, s.end.text, re.I))]


def _spans(logs: Logs, starts: str, ends: str) -> Iterator[Span]:
    start = None
    for message in logs.of("RealTimeEvents"):
        if re.search(ends, message.text, re.I):
            yield Span(start, message)
            start = None
        if re.search(starts, message.text, re.I):
            yield from [Span(start, None)] if start else ()
            start = message
    yield from [Span(start, None)] if start else ()


def activations(logs: Logs) -> tuple[list[Activation], list[Message]]:
    """The calls, and any messages about them that were not understood.

    An advisory is not a call, and nor is a targeted one.
    """
    found, unread = dict[Activation, None](), []
    for message in logs.of("OperMessages"):
        for sentence in re.split(r"(?<=\.)\s", message.text):
            if re.search(r"\b(SCR|EDRP)\b", sentence) and not re.search(
                r"(?i)advisory|TDRP|targeted", sentence
            ):
                try:
                    found |= dict.fromkeys(_calls(sentence, message.time))
                except TariffError:
                    unread.append(message)
    return list(found), unread


def _calls(sentence: str, posted: int) -> Iterator[Activation]:
    """A message gives no date. One posted after its hours may mean that day's or the next's."""
    if not (call := _CALL.search(sentence)):
        raise TariffError(sentence)
    since, until = (timedelta(hours=int(call[i]), minutes=int(call[i + 1])) for i in (2, 4))
    for days in (0, 1):
        day = datetime.combine(local(posted).date() + timedelta(days), time(), NEW_YORK)
        start, end = day + since, day + until + timedelta(until <= since)
        yield Activation(zone_set(call[1]), int(start.timestamp()), int(end.timestamp()))
        if end.timestamp() > posted:
            return


def marked_hours(logs: Logs) -> tuple[list[MarkedHour], list[Message]]:
    """The hours, and any messages about such hours that were not understood."""
    latest, unread = dict[tuple[int, Market], Status](), []
    for message in logs.of("OperMessages"):
        marks = _MARK.findall(message.text)
        try:
            for verb, hours, day, name in marks:
                market: Market = "real_time" if name.lower() == "real-time" else "day_ahead"
                for start in _hours(hours, day):
                    if latest.get((start, market)) != "corrected":
                        latest[start, market] = _STATUS[verb.lower()]
        except ValueError:
            marks = []
        if len(marks) < len(
            re.findall(r"(?i)is reserving|is releasing|has corrected", message.text)
        ):
            unread.append(message)
    return [MarkedHour(local(at), m, status) for (at, m), status in sorted(latest.items())], unread


def _hours(listed: str, written: str) -> Sequence[int]:
    month, number, year = re.findall(r"\w+", written)
    day = date(int(year), _MONTHS.split().index(month[:3].lower()) + 1, int(number))
    spans = re.findall(r"(\d+)(?: ?(?:-|through) ?(\d+))?", listed)
    return [
        start
        for start in range(midnight(day), midnight(day + timedelta(1)), HOUR)
        if any(int(first) <= local(start).hour <= int(last or first) for first, last in spans)
    ]
