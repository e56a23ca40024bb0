"""Downloaded files as NYISO sent them, each with a record of its source and time."""

import hashlib
import json
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from datetime import UTC, date, datetime, timedelta
from pathlib import Path
from threading import Event

from attrs import frozen
from filelock import FileLock, Timeout

from tariff.ground.clock import midnight
from tariff.ground.values import FORMAT
from tariff.postings.download import Failed
from tariff.postings.hosts import Report
from tariff.postings.replies import days_in
from tariff.tables.writing.whole_files import write_files

_EARLIER = ".earlier"  # hidden, so that an audit of the folder passes over it


def _is_final(day: date, whole: bool, report: Report, now: datetime) -> bool:
    """Whether a day need not be asked for again. A log may grow until its day is over."""
    if whole and report.is_log:
        return now.timestamp() > midnight(day + timedelta(1))
    return whole


@frozen
class Cache:
    """One report's folder. A file's record stands beside it, with .json added to its name."""

    folder: Path

    @contextmanager
    def in_turn(self, month: date, stopped: Event) -> Iterator[None]:
        """Wait until no other fetch is at work on this month, and keep them out meanwhile."""
        with ExitStack() as stack:
            while not stopped.is_set():
                try:
                    self.folder.mkdir(parents=True, exist_ok=True)
                    stack.enter_context(FileLock(self.folder / f".{month:%Y%m}.lock", timeout=0.2))
                except Timeout:
                    continue
                except OSError:  # a folder that cannot be written to may still be read
                    pass
                break
            yield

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
