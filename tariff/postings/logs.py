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
_RECORD = re.compile(r'("?)(\d[\w/-]{5,10}[ T]\d\d?:\d\d[\w:. +-]{0,16}?)\1\s*[,;\t](.*)')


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
        found = list(_records(data.decode(), log, name))
        self.messages.setdefault(log, []).extend(found)
        days = {datetime.fromtimestamp(message.time, NEW_YORK).date() for message in found}
        self.days.setdefault(log, set()).update(days)

    def of(self, log: Log) -> list[Message]:
        """In order of time, without the repeats."""
        once = {(m.time, m.text): m for m in self.messages.get(log, ())}
        return sorted(once.values(), key=lambda message: message.time)


def which_log(start: bytes, name: str) -> Log | None:
    """Going by the header, or by the name if the file is empty."""
    first = start[:200].decode(errors="replace").strip().partition("\n")[0]
    if header := _HEADER.fullmatch(first):
        return "OperMessages" if header[1].lower() == "insert time" else "RealTimeEvents"
    logs: tuple[Log, ...] = ("RealTimeEvents", "OperMessages")
    return None if first else next((log for log in logs if log in name), None)


def _records(text: str, log: Log, name: str) -> Iterator[Message]:
    held = None
    for row, line in enumerate(text.splitlines(), 1):
        place = f"{name}, row {row}"
        if record := _RECORD.match(line.strip()):
            yield from [held] if held else ()
            held = Message(*_times(record[2], place), record[3].strip('" '), place)
        elif not line.strip('",;\t \x1a') or _HEADER.fullmatch(line):
            continue
        elif held and log == "OperMessages" and not re.match(r'"\d[^"]*",', line):
            held = held._replace(text=held.text + " " + line.strip('" '))
        else:
            raise TariffError(f"{place}: {shown(line)} does not begin with a date and time")
    yield from [held] if held else ()


def _times(stamp: str, place: str) -> tuple[int, int]:
    try:
        written = date_text.read(stamp)
        wall = datetime(1970, 1, 1, tzinfo=NEW_YORK) + timedelta(seconds=written.wall)
        first, last = sorted(int(wall.replace(fold=fold).timestamp()) for fold in (0, 1))
    except (Unreadable, OverflowError) as cause:
        raise TariffError(f"{place}: {shown(stamp)} {cause}") from None
    if (offset := written.label if written.offset is None else written.offset) is not None:
        first = last = written.wall - offset
    return first, last + 59 * (stamp.count(":") == 1)
