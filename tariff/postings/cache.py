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
from tariff.ground.values import FORMAT
from tariff.postings.download import MAX_BYTES, Failed
from tariff.postings.hosts import Report
from tariff.postings.logs import Logs, which_log
from tariff.tables.files.batches import named_day
from tariff.tables.writing.whole_files import write_files

_EARLIER = ".earlier"  # hidden, so that an audit of the folder passes over it


def days_in(data: bytes, name: str, report: Report) -> dict[date, bool]:
    """The days that a file has, and whether each is whole. Raises Failed if it is not a report."""
    if not name.endswith(".zip"):
        files = {name: data}
    else:
        try:
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
                    raise Failed("the archive is too large")
                files = {member: archive.read(member) for member in archive.namelist()}
        except (
            zipfile.BadZipFile,
            zlib.error,
            lzma.LZMAError,
            EOFError,
            RuntimeError,
            OSError,
            ValueError,
        ):
            raise Failed("the reply is not a whole zip archive") from None
    dated = ((named_day(each)[0], each) for each in files if each.endswith(".csv"))
    return {day: _whole(files[each], day, report) for day, each in dated if day}


def _whole(data: bytes, day: date, report: Report) -> bool:
    if not report.last_stamp:
        return _whole_log(data, day, report)
    lines = data.decode(errors="replace").strip().splitlines()
    if not lines or not re.match(r"\W*Time Stamp", lines[0]):
        raise Failed("the reply is not a CSV file of prices")
    other = ("LBMP" in lines[0]) != ("zone" in report.name) or (
        "Movement" in lines[0] and "dam" in report.name
    )
    if other or any(not line.lstrip('"').startswith(f"{day:%m/%d/%Y}") for line in lines[1:2]):
        raise Failed("the reply is another report, or another day's")
    header, *tail = (
        next(csv.reader([line[:9999]]), [""]) or [""] for line in (lines[0], *lines[1:][-11:])
    )
    if tail and (
        len(tail[-1]) != len(header)
        or len({row[0] for row in tail}) > 1
        or not data.endswith(b"\n")
    ):
        raise Failed("the reply was cut short")
    last = report.last_stamp.format(day=day, next=day + timedelta(1))
    return bool(tail) and tail[-1][0].startswith(last)


def _whole_log(data: bytes, day: date, report: Report) -> bool:
    """A log with nothing in it is kept, but asked for again."""
    logs = Logs()
    try:
        if (log := which_log(data, report.name)) != report.name or not log:
            raise Failed("the reply is not that log")
        logs.add(log, data.decode(errors="replace").encode(), "the reply")
    except TariffError as error:
        raise Failed(str(error)) from None
    if logs.days[log] and day not in logs.days[log]:
        raise Failed("the reply is another day's log")
    return bool(logs.days[log]) and data.endswith(b"\n")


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
        name, now = url.rpartition("/")[2], datetime.now(UTC)
        replaced = bool(self.days(name)) and (self.folder / name).read_bytes() != data
        days = {
            f"{day}": whole
            and (bool(report.last_stamp) or now.timestamp() > midnight(day + timedelta(1)))
            for day, whole in days_in(data, name, report).items()
        }
        if any(final and not days.get(f"{day}") for day, final in self.days(name).items()):
            raise Failed("the reply has less than the copy that is held")
        if replaced:
            self.retire(name, name)
        digest = hashlib.sha256(data).hexdigest()
        record = {
            "format": FORMAT,
            "url": url,
            "fetched": now.isoformat(),
            "sha256": digest,
            "days": days,
        }
        write_files(
            self.folder, {name: data, f"{name}.json": json.dumps(record, indent=1).encode()}
        )
        return replaced

    def retire(self, name: str, successor: str) -> None:
        """Move a file among the earlier versions of the one that replaces it."""
        moved = {each: (self.folder / each).read_bytes() for each in (name, f"{name}.json")}
        version = f"{datetime.now(UTC):%Y%m%dT%H%M%S%f}"
        write_files(self.folder / _EARLIER / Path(successor).stem / version, moved)
        for each in moved:
            (self.folder / each).unlink()

    def earlier(self, name: str) -> list[Path]:
        """The latest of each file that this one has replaced."""
        versions = sorted((self.folder / _EARLIER / Path(name).stem).glob("*/*"))
        latest = {path.name: path for path in versions if path.suffix != ".json"}
        return [latest[name]] if name in latest else list(latest.values())
