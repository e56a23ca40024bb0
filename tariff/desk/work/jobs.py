"""From a check's files and options to a call of `audit` or `settle`, and the same as a command."""

import shlex
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Any

from attrs import frozen

from tariff.auditing.audit import audit
from tariff.auditing.result import Audit
from tariff.desk.work.options import Chosen, Job, options_of
from tariff.desk.work.uploads import Files
from tariff.ground.errors import TariffError
from tariff.ground.numbers import require
from tariff.inspection.inspect import inspect
from tariff.inspection.result import Inspection
from tariff.postings.fetch import fetch
from tariff.settlement.inputs.sources import tables_in_book
from tariff.settlement.result import Settlement
from tariff.settlement.settle import settle
from tariff.tables.layout import read_layout
from tariff.tables.sheets.account import Account

_WORKBOOKS = (".xlsx", ".xlsm")


@frozen(slots=False)
class Order:
    """What to run. It is good for as long as the files stay as they are."""

    files: Files
    options: Chosen
    fetching: Mapping[str, Any]  # from the command line, and never from a request
    asked_job: Job | None = None
    asked_activations: str | None = None  # a file's name, or "" for none

    @cached_property
    def activations(self) -> Path | None:
        """The file that was chosen as the list of activations, or else one that is called so."""
        own = self.files.own_files()
        if self.asked_activations is None:
            return next((path for path in own if "activation" in path.name.lower()), None)
        return next((path for path in own if path.name == self.asked_activations), None)

    @cached_property
    def inspection(self) -> Inspection | TariffError | None:
        """How the user's own files are read, if there are any."""
        if self.job == "audit" and self.activations:
            return self._inspect(
                [path for path in self.files.own_files() if path != self.activations]
            )
        return self._as_a_book

    @cached_property
    def _as_a_book(self) -> Inspection | TariffError | None:
        """The folder is inspected, as it is the folder that is settled."""
        return self._inspect([self.files.own] if self.files.own_files() else [])

    def _inspect(self, paths: list[Path]) -> Inspection | TariffError | None:
        if not paths:
            return None
        try:
            return inspect(paths, layout=self.files.layout, hold=self.options.get("hold"))
        except TariffError as error:
            return error

    @cached_property
    def layout_gives_hold(self) -> bool:
        """If so, the option has nothing to add."""
        try:
            return read_layout(self.files.layout).shortest_hold(None) is not None
        except TariffError:
            return False

    @cached_property
    def job(self) -> Job:
        """Unless the user says, a supplier's tables are settled, and anything else is audited."""
        if self.asked_job:
            return self.asked_job
        if "period" in self.options:
            return "audit"
        found = self._as_a_book if isinstance(self._as_a_book, Inspection) else None
        roles = {table.role for table in found.tables} if found else set()
        if roles - {"prices"}:
            return "settle"
        read = [*(table.sheet for table in found.tables), *found.other_files] if found else []
        books = [path for path in self.files.own_files() if path.suffix.lower() in _WORKBOOKS]
        unread = [book for book in books if not any(name.startswith(str(book)) for name in read)]
        return "settle" if unread else "audit"

    def run(self) -> Audit | Settlement:
        arguments: dict[str, Any] = {
            option.name: option.is_switch or self.options[option.name]
            for option in options_of(self.job)
            if option.name in self.options
        }
        if self.job == "settle":
            require(bool(self.files.own_files()), "there is no schedule to settle; add one")
            book = tables_in_book(str(self.files.own), {"prices": self._posted_prices()})
            fetching = arguments.pop("fetch", False) and self.fetching
            return settle(**book, **arguments, layout=self.files.layout, fetch=fetching)
        prices: Any = self._audited()
        if period := arguments.pop("period", None):
            require(not prices, "give files or a period, but not both")
            prices = fetch(period, **self.fetching)
        else:
            require(bool(prices), "there is nothing to check; add files, or name a period")
        return audit(prices, **arguments, activations=self.activations, layout=self.files.layout)

    @cached_property
    def command(self) -> str:
        """To be run where the check's files were unzipped."""
        words: list[str | Path] = ["tariff", self.job]
        if self.job == "settle":
            words.append(self.files.own)
            words += (word for folder in self._posted_prices() for word in ("--prices", folder))
        else:
            words += self._audited()
            words += ["--activations", self.activations] if self.activations else []
        words += ["--layout", self.files.layout] if self.files.layout else []
        for option in options_of(self.job):
            words += option.words(self.options[option.name]) if option.name in self.options else []
        if ("period" if self.job == "audit" else "fetch") in self.options:
            for name, value in self.fetching.items():
                words += [f"--{name.replace('_', '-')}", str(value)] if value else []
        return shlex.join(map(self._as_word, words))

    def _audited(self) -> list[Path]:
        """Each file is named, so that one which cannot be audited is refused, not passed over."""
        account = Account(read_layout(self.files.layout))
        wanted = (path for path in self.files.tables() if not account.is_ignored(str(path)))
        return [path for path in wanted if path != self.activations]

    def _posted_prices(self) -> list[Path]:
        return [self.files.posted] if self.files.posted_files() else []

    def _as_word(self, word: str | Path) -> str:
        return word if isinstance(word, str) else word.relative_to(self.files.folder).as_posix()
