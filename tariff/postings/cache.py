"""Downloaded files as NYISO sent them, each with a record of its source and time."""

import csv
import hashlib
import io
import json
import lzma
import re
import zipfile
import zlib
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

from attrs import frozen

from tariff.ground.clock import midnight
from tariff.ground.errors import TariffError
from tariff.ground.market import ZONES
from tariff.ground.values import FORMAT
from tariff.postings.download import MAX_BYTES, Failed
from tariff.postings.hosts import Report
from tariff.postings.logs import Logs, log_header
from tariff.tables.files.batches import named_day
from tariff.tables.writing.whole_files import write_files

_EARLIER = ".earlier"  # hidden, so that an audit of the folder passes over it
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
    files = _unzipped(data) if name.endswith(".zip") else {name: data}
    is_whole = _whole_log if report.is_log else _whole_prices
    days = {}
    for file, content in files.items():
        day, _ = named_day(file)
        if day and file.endswith(".csv"):
            days[day] = is_whole(content, day, report)
    return days


def _unzipped(data: bytes) -> dict[str, bytes]:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
                raise Failed("the archive is too large")
            return {member: archive.read(member) for member in archive.namelist()}
    except _DAMAGED:
        raise Failed("the reply is not a whole zip archive") from None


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
    """A log with nothing in it is kept, but asked for again."""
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
    return bool(logs.days[log]) and data.endswith(b"\n")


def _is_final(day: date, whole: bool, report: Report, now: datetime) -> bool:
    """Whether a day need not be asked for again. A log may grow until its day is over."""
    if whole and report.is_log:
        return now.timestamp() > midnight(day + timedelta(1))
    return whole


@frozen
class Cache:
    """One report's folder. A file's record stands beside it, with .json added to its name."""

    folder: Path

    def days(self, name: str) -> dict[date, bool]:
        """The days in a file that is held and undamaged, and whether each was final."""
        try:
            record = json.loads((self.folder / f"{name}.json").read_bytes())
            if hashlib.sha256((self.folder / name).read_bytes()).hexdigest() == record["sha256"]:
                return {date.fromisoformat(day): final for day, final in record["days"].items()}
        except (OSError, ValueError, KeyError, TypeError, AttributeError):
            pass
        return {}

    def keep(self, url: str, data: bytes, report: Report) -> bool:
        """Store a download. Says whether it replaced other bytes, which are kept too."""
        name = url.rpartition("/")[2]
        now = datetime.now(UTC)
        held = self.days(name)
        replaced = bool(held) and (self.folder / name).read_bytes() != data
        days = {
            day: _is_final(day, whole, report, now)
            for day, whole in days_in(data, name, report).items()
        }
        if any(final and not days.get(day) for day, final in held.items()):
            raise Failed("the reply has less than the copy that is held")
        if replaced:
            self.retire(name, name)
        record = {
            "format": FORMAT,
            "url": url,
            "fetched": now.isoformat(),
            "sha256": hashlib.sha256(data).hexdigest(),
            "days": {day.isoformat(): final for day, final in days.items()},
        }
        write_files(
            self.folder, {name: data, f"{name}.json": json.dumps(record, indent=1).encode()}
        )
        return replaced

    def retire(self, name: str, successor: str) -> None:
        """Move a file among the earlier versions of the one that replaces it."""
        moved = {file: (self.folder / file).read_bytes() for file in (name, f"{name}.json")}
        version = f"{datetime.now(UTC):%Y%m%dT%H%M%S%f}"
        write_files(self.folder / _EARLIER / Path(successor).stem / version, moved)
        for file in moved:
            (self.folder / file).unlink()

    def earlier(self, name: str) -> list[Path]:
        """The latest of each file that this one has replaced."""
        versions = sorted((self.folder / _EARLIER / Path(name).stem).glob("*/*"))
        latest = {path.name: path for path in versions if path.suffix != ".json"}
        return [latest[name]] if name in latest else list(latest.values())
