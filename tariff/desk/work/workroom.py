"""The private folder, the checks in it, and their runs, which take turns in the background."""

import logging
import os
import re
import secrets
import shutil
import tempfile
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from attrs import Factory, define, evolve

from tariff.desk.work.checked import Checked
from tariff.desk.work.jobs import Order
from tariff.desk.work.options import Chosen, Job
from tariff.desk.work.uploads import Files, Upload
from tariff.findings.unchecked import count
from tariff.ground.errors import message_of
from tariff.ground.numbers import require

MOST_CHECKS = 100
MOST_KEPT = 4_000_000_000  # bytes, of all checks together
_PATIENCE = 5  # seconds for which a change waits for a run to end
_log = logging.getLogger("tariff")


@define
class Run:
    """One attempt. It ends with what was `checked`, or with an `error`."""

    order: Order
    number: int = 1
    doing: str = "Waiting for an earlier check"
    bar: tuple[int, int] = (0, 0)  # how much is done, of how much
    job: Job | None = None
    checked: Checked | None = None
    error: str = ""
    ended: threading.Event = Factory(threading.Event)


@define
class Check:
    key: str
    run: Run
    example: str  # the title of the made-up example that it began as
    lock: threading.Lock = Factory(threading.Lock)  # for whatever reads its files again

    @property
    def files(self) -> Files:
        return self.run.order.files

    @property
    def title(self) -> str:
        if self.example:
            return f"{self.example} (made up)"
        names = [path.name for path in (*self.files.own_files(), *self.files.posted_files())]
        if "period" in self.run.order.options or not names:
            return self.run.order.options.get("period", "No files")
        return names[0] + (f" and {count(len(names) - 1, 'other file')}" if names[1:] else "")


class _Progress(logging.Handler):
    def __init__(self, run: Run) -> None:
        super().__init__()
        self._run = run

    def emit(self, record: logging.LogRecord) -> None:
        self._run.doing = record.getMessage()
        self._run.bar = getattr(record, "bar", (0, 0))


class Workroom:
    def __init__(self, fetching: Mapping[str, Any]) -> None:
        self.folder = Path(tempfile.mkdtemp(prefix="tariff-web-"))  # which only this user can open
        self.checks: dict[str, Check] = {}
        self._fetching = fetching
        self._turn = threading.Lock()
        self._private = re.compile(re.escape(f"{self.folder}{os.sep}") + r"[0-9a-f]+[/\\]")

    def close(self) -> None:
        self.checks.clear()
        shutil.rmtree(self.folder, ignore_errors=True)

    def without_paths(self, text: str) -> str:
        """With each file named from its check's own folder."""
        return self._private.sub("", text)

    def begin(self, uploads: Sequence[Upload], options: Chosen, example: str = "") -> Check:
        require(len(self.checks) < MOST_CHECKS, f"{MOST_CHECKS} checks are kept; delete one first")
        key = secrets.token_hex(6)
        files = Files(self.folder / key)
        try:
            self.add_files(files, uploads)
        except Exception:
            shutil.rmtree(files.folder)
            raise
        check = Check(key, Run(Order(files, options, self._fetching)), example)
        self.checks[key] = check
        self._start(check.run)
        return check

    def add_files(
        self, files: Files, uploads: Sequence[Upload], instead_of: Sequence[str] = ()
    ) -> None:
        kept = [path for check in [*self.checks.values()] for path in check.files.every_file()]
        size = sum(path.stat().st_size for path in kept)
        size += sum(upload.data.seek(0, os.SEEK_END) for upload in uploads)
        require(size <= MOST_KEPT, "the checks would hold more than 4 GB; delete one first")
        files.add(uploads, instead_of)

    def run_again(self, check: Check, change: Callable[[], None], **order: Any) -> None:
        """Change a check's files or its order, and drop the result that no longer holds."""
        with self._at_rest(check):
            change()
            check.run = Run(evolve(check.run.order, **order), check.run.number + 1)
            self._start(check.run)

    def delete(self, check: Check) -> None:
        with self._at_rest(check):
            self.checks.pop(check.key, None)
            shutil.rmtree(check.files.folder, ignore_errors=True)

    @contextmanager
    def _at_rest(self, check: Check) -> Iterator[None]:
        with check.lock:
            require(check.run.ended.wait(_PATIENCE), "this check is still running; wait for it")
            yield

    def _start(self, run: Run) -> None:
        threading.Thread(target=self._carry_out, args=[run], daemon=True).start()

    def _carry_out(self, run: Run) -> None:
        with self._turn, _watched(run):
            try:
                run.job = run.order.job
                result = run.order.run()
                run.doing = "Gathering the findings"
                run.checked = Checked(result, self.without_paths)
            except Exception as error:
                run.error = self.without_paths(message_of(error))
            finally:
                run.ended.set()


@contextmanager
def _watched(run: Run) -> Iterator[None]:
    run.doing = "Starting"
    level = _log.level
    _log.addHandler(handler := _Progress(run))
    _log.setLevel(logging.INFO)
    try:
        yield
    finally:
        _log.removeHandler(handler)
        _log.setLevel(level)
