"""NYISO's two message logs, RealTimeEvents and OperMessages. The second is not valid CSV."""

import re
from collections.abc import Iterator
from datetime import date, datetime, timedelta
from typing import Literal, NamedTuple, TypeAlias

from attrs import Factory, define

from tariff.ground.clock import NEW_YORK
from tariff.ground.errors import TariffError, shown
from tariff.tables.parsing import date_text
from tariff.tables.parsing.cells import Unreadable

Log: TypeAlias = Literal["RealTimeEvents", "OperMessages"]
_HEADER = re.compile(r'\W*(time ?stamp|insert time)"?\s*[,;\t]\s*"?message\W*', re.I)
_RECORD = re.compile(
    r'("?)(?P<stamp>\d[\w/-]{5,10}[ T]\d\d?:\d\d[\w:. +-]{0,16}?)\1\s*[,;\t](?P<text>.*)'
)


class Message(NamedTuple):
    """`time` and `latest` differ when the stamp has no seconds, or is in the repeated hour."""

    time: int
    latest: int
    text: str
    place: str


@define
class Logs:
    """Each log's messages, and the days that it speaks for: those on which it has any."""

    messages: dict[Log, list[Message]] = Factory(dict)
    days: dict[Log, set[date]] = Factory(dict)

    def add(self, log: Log, data: bytes, name: str) -> None:
        """Read one file of a log."""
        messages = list(_records(data.decode(), log, name))
        self.messages.setdefault(log, []).extend(messages)
        days = {datetime.fromtimestamp(message.time, NEW_YORK).date() for message in messages}
        self.days.setdefault(log, set()).update(days)

    def of(self, log: Log) -> list[Message]:
        """A log's messages in order of time, without the repeats."""
        once = {(message.time, message.text): message for message in self.messages.get(log, ())}
        return sorted(once.values(), key=lambda message: message.time)


def which_log(start: bytes, name: str) -> Log | None:
    """Which log a file is, if either: going by its header, or by its name if it is empty."""
    first = start[:200].decode(errors="replace").strip().partition("\n")[0]
    if header := _HEADER.fullmatch(first):
        return "OperMessages" if header[1].lower() == "insert time" else "RealTimeEvents"
    if first:
        return None
    logs: tuple[Log, ...] = ("RealTimeEvents", "OperMessages")
    return next((log for log in logs if log in name), None)


def _records(text: str, log: Log, name: str) -> Iterator[Message]:
    """A message starts at a stamp. An operator's may run on over the lines that follow."""
    message = None
    for row, line in enumerate(text.splitlines(), 1):
        place = f"{name}, row {row}"
        if record := _RECORD.match(line.strip()):
            if message:
                yield message
            earliest, latest = _times(record["stamp"], place)
            message = Message(earliest, latest, record["text"].strip('" '), place)
        elif not line.strip('",;\t \x1a') or _HEADER.fullmatch(line):
            continue
        elif message and log == "OperMessages" and not re.match(r'"\d[^"]*",', line):
            message = message._replace(text=message.text + " " + line.strip('" '))
        else:
            raise TariffError(f"{place}: {shown(line)} does not begin with a date and time")
    if message:
        yield message


def _times(stamp: str, place: str) -> tuple[int, int]:
    """The earliest and the latest instant that a stamp may stand for."""
    try:
        written = date_text.read(stamp)
        wall = datetime(1970, 1, 1, tzinfo=NEW_YORK) + timedelta(seconds=written.wall)
        first, last = sorted(int(wall.replace(fold=fold).timestamp()) for fold in (0, 1))
    except (Unreadable, OverflowError) as cause:
        raise TariffError(f"{place}: {shown(stamp)} {cause}") from None
    offset = written.label if written.offset is None else written.offset
    if offset is not None:
        first = last = written.wall - offset
    if stamp.count(":") == 1:  # it has no seconds
        last += 59
    return first, last
