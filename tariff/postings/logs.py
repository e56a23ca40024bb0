"""NYISO's two message logs, RealTimeEvents and OperMessages. The second is not valid CSV."""

import csv
import io
import re
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, datetime, timedelta
from typing import Literal, NamedTuple, TypeAlias

from attrs import Factory, define

from tariff.ground.clock import NEW_YORK
from tariff.ground.errors import TariffError, shown
from tariff.tables.files.batches import named_day
from tariff.tables.files.delimited import MAX_LINE
from tariff.tables.parsing import date_text
from tariff.tables.parsing.cells import Unreadable
from tariff.tables.parsing.instants import in_utc
from tariff.tables.words import squash

Log: TypeAlias = Literal["RealTimeEvents", "OperMessages"]
OwnHeadings: TypeAlias = Mapping[str, Sequence[str]]  # the user's, by field
FIELDS = ("time", "message")
YEARS = range(1990, 2200)
_LOGS: tuple[Log, ...] = ("RealTimeEvents", "OperMessages")
_TIME_HEADINGS = ("inserttime", "timestamp", "inserttimeutc", "timestamputc", "timeutc", "time")
_MOST_COLUMNS = 5  # a table of prices with a column of messages has more
_RECORD = re.compile(
    r'("?)(?P<stamp>\d[\w/-]{5,10}[ T]\d\d?:\d\d[\w:. +-]{0,16}?)\1\s*[,;\t](?P<text>.*)'
)


class LogHeader(NamedTuple):
    """Which log a file is, and where its two columns stand."""

    log: Log
    headings: tuple[str, ...] = ("Timestamp", "Message")
    time: int = 0
    message: int = 1
    separator: str = ","


class Message(NamedTuple):
    """`time` and `latest` differ when the stamp has no seconds, or is in the repeated hour."""

    time: int
    latest: int
    text: str
    place: str


@define
class Logs:
    """Each log's messages, and the days that it speaks for: those with any, and quiet ones."""

    messages: dict[Log, list[Message]] = Factory(dict)
    days: dict[Log, set[date]] = Factory(dict)

    def add(self, header: LogHeader, data: bytes, name: str) -> None:
        """Read one file of a log."""
        log = header.log
        is_as_posted = (header.time, header.message, len(header.headings)) == (0, 1, 2)
        records = (_posted_records if is_as_posted else _csv_records)(data.decode(), header, name)
        messages = [_message(record, header) for record in records]
        self.messages.setdefault(log, []).extend(messages)
        days = {datetime.fromtimestamp(message.time, NEW_YORK).date() for message in messages}
        day_in_name, _ = named_day(name)
        if day_in_name and data.strip() and not messages:  # a header alone is a quiet day
            days = {day_in_name}
        self.days.setdefault(log, set()).update(days)

    def of(self, log: Log) -> list[Message]:
        """A log's messages in order of time, without the repeats."""
        once = {(message.time, message.text): message for message in self.messages.get(log, ())}
        return sorted(once.values(), key=lambda message: message.time)


def log_header(start: bytes, name: str, own: OwnHeadings | None = None) -> LogHeader | None:
    """Whether a file is a log, and which: going by its header, or by its name if it is empty."""
    first_line = start[:500].decode(errors="replace").strip("\ufeff\r\n ").partition("\n")[0]
    named = next((log for log in _LOGS if log.lower() in name.lower()), None)
    if not first_line.strip():
        return LogHeader(named) if named else None
    separator = max(",;\t", key=first_line.count)
    headings = tuple(heading.strip('" \r') for heading in first_line.split(separator))
    if len(headings) > _MOST_COLUMNS:
        return None
    keys = list(map(squash, headings))
    # gridstatus calls the message a status, as might any other table.
    from_gridstatus = b"Start of day system state" in start[:MAX_LINE]
    message_headings = ("message", "status") if from_gridstatus else ("message",)
    time = _position(keys, [*(own or {}).get("time", ()), *_TIME_HEADINGS])
    message = _position(keys, [*(own or {}).get("message", ()), *message_headings])
    if time is None or message is None:
        return None
    log: Log
    if keys[time].startswith("inserttime"):
        log = "OperMessages"
    elif keys[time] == "timestamp" or from_gridstatus:
        log = "RealTimeEvents"
    elif named:
        log = named
    elif own:
        raise TariffError(f"{name}: put {' or '.join(_LOGS)} in its name, to say which log it is")
    else:
        return None
    return LogHeader(log, headings, time, message, separator)


def _position(keys: list[str], wanted: Sequence[str]) -> int | None:
    """Where the first of the wanted headings that a header has stands in it."""
    return next((keys.index(key) for key in map(squash, wanted) if key in keys), None)


class _Record(NamedTuple):
    """One message as it is written."""

    stamp: str
    text: str
    place: str


def _posted_records(text: str, header: LogHeader, name: str) -> Iterator[_Record]:
    """A message starts at a stamp. An operator's may run on over the lines that follow."""
    record = None
    for row, line in enumerate(text.splitlines(), 1):
        place = f"{name}, row {row}"
        _refuse_if_long(line, place)
        if found := _RECORD.match(line.strip()):
            if record:
                yield record
            record = _Record(found["stamp"], found["text"].strip('" '), place)
        elif not line.strip('",;\t \x1a') or squash(line) == squash("".join(header.headings)):
            continue
        elif record and header.log == "OperMessages" and not re.match(r'"\d[^"]*",', line):
            record = record._replace(text=record.text + " " + line.strip('" '))
            _refuse_if_long(record.text, record.place)
        else:
            raise TariffError(f"{place}: {shown(line)} does not begin with a date and time")
    if record:
        yield record


def _csv_records(text: str, header: LogHeader, name: str) -> Iterator[_Record]:
    """A log that has more columns was written by another program, and so is valid CSV."""
    rows = csv.reader(io.StringIO(text, newline=""), delimiter=header.separator, strict=True)
    place = f"{name}, row 1"
    try:
        for cells in rows:
            whole_row = "".join(cells)
            _refuse_if_long(whole_row, place)
            if whole_row.strip() and squash(whole_row) != squash("".join(header.headings)):
                if len(cells) != len(header.headings):
                    raise csv.Error(
                        f"{len(cells)} cells, but the header has {len(header.headings)}"
                    )
                message = " ".join(cells[header.message].split()).strip('" ')
                yield _Record(cells[header.time].strip(), message, place)
            place = f"{name}, row {rows.line_num + 1}"
    except csv.Error as error:
        too_long = "field limit" in str(error)
        cause = f"the row is longer than {MAX_LINE:,} bytes" if too_long else error
        raise TariffError(f"{place}: {cause}") from None


def _refuse_if_long(text: str, place: str) -> None:
    if len(text) > MAX_LINE:
        raise TariffError(f"{place}: the row is longer than {MAX_LINE:,} bytes")


def _message(record: _Record, header: LogHeader) -> Message:
    """A record with the earliest and the latest instant that its stamp may stand for."""
    try:
        written = date_text.read(record.stamp)
        wall = datetime(1970, 1, 1, tzinfo=NEW_YORK) + timedelta(seconds=written.wall)
        if wall.year not in YEARS:
            raise Unreadable(f"is not from {YEARS[0]} to {YEARS[-1]}")
    except (Unreadable, OverflowError) as cause:
        raise TariffError(f"{record.place}: {shown(record.stamp)} {cause}") from None
    earliest, latest = sorted(int(wall.replace(fold=fold).timestamp()) for fold in (0, 1))
    offset = written.label if written.offset is None else written.offset
    if offset is None and in_utc(header.headings[header.time]):
        offset = 0
    if offset is not None:
        earliest = latest = written.wall - offset
    if not re.search(r"\d:\d\d:\d\d", record.stamp):  # it has no seconds
        latest += 59
    return Message(earliest, latest, record.text, record.place)
