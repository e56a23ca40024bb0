"""Whether a download is the report that was asked for, and which days it has in full."""

import csv
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Iterator
from datetime import UTC, date, datetime, timedelta
from typing import IO

from tariff.ground.clock import HOUR, NEW_YORK, midnight
from tariff.ground.errors import TariffError
from tariff.ground.market import ZONES
from tariff.postings.bids import is_genbids
from tariff.postings.download import MAX_BYTES, Failed
from tariff.postings.hosts import Report
from tariff.postings.logs import Logs, log_header
from tariff.tables.files import delimited
from tariff.tables.files.batches import named_day

_MAX_BIDS = 1 << 31  # bytes in a month of bids, unpacked
_BID_STAMP = re.compile(rb"\n[^,]*, *(\d\d)([A-Z]{3})(\d{4}):(\d\d):")
_MONTHS = b"JAN FEB MAR APR MAY JUN JUL AUG SEP OCT NOV DEC".split()
_DAMAGED = (
    zipfile.BadZipFile,
    zlib.error,
    lzma.LZMAError,
    EOFError,
    RuntimeError,
    OSError,
    ValueError,
)


def days_in(data: bytes, name: str, report: Report) -> dict[date, bool]:
    """The days that a file has, and whether each is whole. Raises Failed if it is not a report."""
    is_whole = _whole_log if report.is_log else _whole_prices
    if not name.endswith(".zip"):
        day, _ = named_day(name)
        return {day: is_whole(data, day, report)} if day else {}
    days: dict[date, bool] = {}
    try:
        for day, file in _members(data, _MAX_BIDS if report.is_bids else MAX_BYTES):
            if report.is_bids:
                days |= _days_of_bids(file, day)
            elif (content := file.read()).strip(b"\xef\xbb\xbf \r\n"):  # else the day is lacking
                days[day] = is_whole(content, day, report)
    except _DAMAGED:
        raise Failed("the reply is not a whole zip archive") from None
    return days


def _members(data: bytes, most_bytes: int) -> Iterator[tuple[date, IO[bytes]]]:
    """Each CSV file of an archive that is named for a day."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(member.file_size for member in archive.infolist()) > most_bytes:
            raise Failed("the archive is too large")
        for name in archive.namelist():
            day, _ = named_day(name)
            if day and name.endswith(".csv"):
                with archive.open(name) as file:
                    yield day, file


def _days_of_bids(file: IO[bytes], month: date) -> dict[date, bool]:
    """A month's bids are one file, with stamps in UTC. A day is whole if it has its last hour."""
    stamps = set()
    try:
        for number, block in enumerate(delimited.blocks(file, "the reply", set())):
            if not number and not is_genbids(block):
                raise Failed("the reply is not a file of bids")
            stamps.update(_BID_STAMP.findall(b"\n" + block))
        hours = {
            datetime(int(year), _MONTHS.index(name) + 1, int(day), int(hour), tzinfo=UTC)
            for day, name, year, hour in stamps
        }
    except TariffError as error:
        raise Failed(str(error)) from None
    starts = {hour.timestamp() for hour in hours}
    days = sorted({hour.astimezone(NEW_YORK).date() for hour in hours})
    if days and not any(day.replace(day=1) == month for day in days):
        raise Failed("the reply has another month's bids")
    return {day: midnight(day + timedelta(1)) - HOUR in starts for day in days}


def _whole_prices(data: bytes, day: date, report: Report) -> bool:
    """Whether a file of prices reaches the end of its day."""
    lines = data.decode(errors="replace").strip().splitlines()
    if not lines or not re.match(r"\W*Time Stamp", lines[0]):
        raise Failed("the reply is not a CSV file of prices")
    header, *rows = lines
    another_day = rows and not rows[0].lstrip('"').startswith(f"{day:%m/%d/%Y}")
    if another_day or _is_another_report(header, report):
        raise Failed("the reply is another report, or another day's")
    width = len(_cells(header))
    if not rows:
        return False
    in_one_interval = 1 if report.by_generator else len(ZONES)
    last_rows = [_cells(row) for row in rows[-in_one_interval:]]
    stamps = {cells[0] for cells in last_rows}
    if len(last_rows[-1]) != width or len(stamps) > 1 or not data.endswith(b"\n"):
        raise Failed("the reply was cut short")
    assert report.last_stamp
    return stamps.pop().startswith(report.last_stamp.format(day=day, next=day + timedelta(1)))


def _is_another_report(header: str, report: Report) -> bool:
    if ("LBMP" in header) != report.is_lbmp:
        return True
    return report.is_day_ahead and "Movement" in header  # which only real time prices


def _cells(line: str) -> list[str]:
    """The cells of one line. A blank line has one, which is empty."""
    return next(csv.reader([line[:9999]]), None) or [""]


def _whole_log(data: bytes, day: date, report: Report) -> bool:
    """A log with only its header is a quiet day. One without even that is asked for again."""
    logs = Logs()
    try:
        header = log_header(data, report.name)
        if header is None or header.log != report.name:
            raise Failed("the reply is not that log")
        log = header.log
        logs.add(header, data.decode(errors="replace").encode(), "the reply")
    except TariffError as error:
        raise Failed(str(error)) from None
    if logs.days[log] and day not in logs.days[log]:
        raise Failed("the reply is another day's log")
    return data.endswith(b"\n") if logs.days[log] else bool(data.strip())
