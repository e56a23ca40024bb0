"""One reader for every command: files, folders, archives, workbooks, Parquet and frames."""

import hashlib
import io
import logging
import lzma
import os
import struct
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterable, Iterator, Set
from contextlib import suppress
from pathlib import Path
from typing import IO, Any, TypeAlias

from attrs import Factory, define, frozen

from tariff.ground.errors import TariffError
from tariff.tables.files import dataframes, delimited
from tariff.tables.files.batches import Aside, Batcher
from tariff.tables.files.excel import Workbook
from tariff.tables.layout import Incomplete, Layout, NoHeader
from tariff.tables.table import Table
from tariff.tables.writing.whole_files import split_sheet

Source: TypeAlias = Any  # a path, or a pandas or Polars frame

MAX_FILE = 64 << 30
MAX_EXPANDED = 8 << 30  # from the archives of one run
MAX_IN_MEMORY = 1 << 30  # a workbook unpacked, a nested archive, or a pipe
MAX_RATIO = 200  # NYISO's archives expand about 20 times
MAX_MEMBERS = 100_000
MAX_NESTING = 3
SUFFIXES = (".csv", ".tsv", ".txt", ".zip", ".xlsx", ".xlsm", ".parquet")

_DAMAGED = (
    zipfile.BadZipFile,
    zlib.error,
    EOFError,
    NotImplementedError,
    RuntimeError,
    lzma.LZMAError,
    OSError,
    MemoryError,
    UnicodeDecodeError,
    struct.error,
)
_log = logging.getLogger("tariff")


@frozen
class InMemory:
    """A file that is not on disk."""

    name: str
    data: bytes


@frozen
class IfPresent:
    """A workbook or folder that need not hold the kind of table that is asked for."""

    path: str


@frozen
class Input:
    """Something that was read. A frame has no SHA-256."""

    name: str
    sha256: str | None


@define
class Reader:
    """Reads sources into tables, and remembers which files it read and what it passed over."""

    inputs: dict[Input, None] = Factory(dict)
    notes: set[str] = Factory(set)
    caveats: dict[str, None] = Factory(dict)  # what could change an answer, in the order met
    members: dict[str, str] = Factory(dict)  # files and sheets found among others, by short name
    read: Counter[str] = Factory(Counter)  # how many kinds of table each was taken for
    declined: list[str] = Factory(list)  # why each table that fitted was not wanted
    _passed: dict[str, NoHeader] = Factory(dict)
    _packed: int = 0
    _expanded: int = 0
    _unpacked: int = 0

    def tables(
        self, sources: Source | Iterable[Source], layout: Layout, aside: Aside | None = None
    ) -> Iterator[Table]:
        for table in self._tables(sources, Batcher(layout, aside)):
            self.read.update(origin.name for origin in table.origins if not table.continues)
            yield table

    def _tables(self, sources: Source | Iterable[Source], run: Batcher) -> Iterator[Table]:
        layout = run.layout
        self._expanded = self._unpacked = self._packed = 0
        several = isinstance(sources, list | tuple | Set | Iterator)
        for number, source in enumerate(sources if several else [sources], 1):
            if isinstance(source, str | os.PathLike):
                yield from self._path(Path(source), run)
            elif isinstance(source, IfPresent):
                with suppress(NoHeader):
                    yield from self._path(Path(source.path), run)
            elif isinstance(source, InMemory):
                yield from self._top(io.BytesIO(source.data), source.name, run)
            else:
                name = f"{f'frame {number}' if several else 'the frame'} given as {layout.what}"
                yield from dataframes.from_frame(source, layout, name)
                self.inputs[Input(name, None)] = None
        yield from run.flush()

    def note_ignored(self, table: Table) -> None:
        """Say which columns were not read, in case one is a misspelling, and what was assumed."""
        self.caveats.update(dict.fromkeys(table.caveats))
        if table.ignored:
            listed = ", ".join(list(table.ignored)[:20]) + " and more" * (len(table.ignored) > 20)
            self.notes.add(f"Columns of {table.name} that were not read: {listed}.")

    def pass_over(self, name: str, why: NoHeader) -> None:
        if not isinstance(self._passed.get(name), Incomplete):
            self._passed[name] = why

    def decline(self, table: Table, why: str) -> None:
        """Pass over a table that fitted but is not wanted. One given by itself is an error."""
        self.declined.append(f"{table.name}: {why}")
        if table.name not in self.members:
            raise TariffError(self.declined[-1])
        for origin in table.origins:
            self.pass_over(origin.name, NoHeader(why))
            self.read[origin.name] -= not table.continues

    def remarks(self) -> tuple[list[str], list[str]]:
        """The caveats and the other notes. A table that nothing read is among one or the other."""
        caveats, notes = list(self.caveats), sorted(self.notes)
        for name, why in self._passed.items():
            if self.read[name] <= 0:
                cause, serious = str(why).removeprefix(f"{name}: "), isinstance(why, Incomplete)
                cause = cause if serious else cause.split("; ")[0]
                (caveats if serious else notes).append(f"{name} was passed over: {cause}.")
        return caveats, notes

    def _path(self, path: Path, run: Batcher) -> Iterator[Table]:
        try:
            if not path.is_dir():
                file, sheet = split_sheet(str(path))
                yield from self._file(Path(file), run, sheet)
                return
            found = [p for p in sorted(path.rglob("*")) if _wanted(p.relative_to(path).as_posix())]
            files = [(str(p), self._file(p, run)) for p in found if p.is_file()]
            yield from self._those_that_fit(files, str(path), run.layout, len(files))
        except OSError as error:
            raise TariffError(f"{error.filename or path}: {error.strerror or error}") from None

    def _those_that_fit(
        self, members: Iterable[tuple[str, Iterator[Table]]], name: str, layout: Layout, count: int
    ) -> Iterator[Table]:
        """In a folder, archive or workbook, pass over other kinds of table, and say so."""
        fitted, reason = False, NoHeader(f"{name}: holds no file that could be {layout.what}")
        for member, tables in members:
            if count > 1 or name in self.members:
                self.members[member] = self.members.get(name, "") + member.removeprefix(name)
            try:
                yield from tables
                fitted = True
            except NoHeader as error:
                reason = reason if isinstance(reason, Incomplete) else error
                if str(error).startswith(f"{member}: "):  # else it has listed its own members
                    self.pass_over(member, error)
        if not fitted:
            raise reason

    def _file(self, path: Path, run: Batcher, sheet: str | None = None) -> Iterator[Table]:
        if path.stat().st_size > MAX_FILE:
            raise TariffError(f"{path}: larger than {MAX_FILE >> 30} GiB")
        _log.info("Reading %s", path.name)
        with path.open("rb") as file:
            yield from self._top(
                file if file.seekable() else _held(file, str(path)), str(path), run, sheet
            )

    def _top(
        self,
        file: io.BufferedReader | io.BytesIO,
        name: str,
        run: Batcher,
        sheet: str | None = None,
    ) -> Iterator[Table]:
        digest = hashlib.file_digest(file, "sha256").hexdigest()
        self._packed += file.seek(0, os.SEEK_END)
        file.seek(0)
        yield from self._stream(file, name, run, 0, sheet)
        self.inputs[Input(name, digest)] = None

    def _stream(
        self, file: IO[bytes], name: str, run: Batcher, depth: int, sheet: str | None = None
    ) -> Iterator[Table]:
        start = file.read(4)
        file.seek(0)
        if start[:2] == b"PK" and start[2:] in (b"\3\4", b"\5\6"):
            yield from self._archive(_held(file, name) if depth else file, name, run, depth, sheet)
        elif sheet is not None:
            raise TariffError(f"{name}: only a workbook has sheets to name")
        elif start == b"PAR1":
            yield from dataframes.from_parquet(
                name if isinstance(file, io.BufferedReader) else file.read(), run.layout, name
            )
        elif start == b"\xd0\xcf\x11\xe0" or start[:2] == b"\x1f\x8b":
            raise TariffError(f"{name}: .xls, .gz and locked workbooks are not read; save as CSV")
        else:
            yield from run.add(delimited.blocks(file, name, self.notes), name)

    def _archive(
        self, file: IO[bytes], name: str, run: Batcher, depth: int, sheet: str | None
    ) -> Iterator[Table]:
        if depth >= MAX_NESTING:
            raise TariffError(f"{name}: archives are nested more than {MAX_NESTING} deep")
        try:
            with zipfile.ZipFile(file) as archive:
                size = self._admit(archive.infolist(), name)
                if "xl/workbook.xml" in archive.namelist():
                    if size > MAX_IN_MEMORY:
                        raise TariffError(f"{name}: the workbook unpacks to more than 1 GiB")
                    file.seek(0)
                    book = Workbook(archive, file.read(), name, self.notes)
                    sheets = [(s.title, book.tables(s, run.layout)) for s in book.sheets(sheet)]
                    yield from self._those_that_fit(sheets, name, run.layout, len(sheets))
                else:
                    members, count = (
                        self._opened(archive, name, run, depth),
                        len(archive.namelist()),
                    )
                    yield from self._those_that_fit(members, name, run.layout, count)
        except _DAMAGED as error:
            raise TariffError(f"{name}: the archive cannot be read: {error}") from None

    def _opened(
        self, archive: zipfile.ZipFile, name: str, run: Batcher, depth: int
    ) -> Iterator[tuple[str, Iterator[Table]]]:
        for member in sorted(archive.infolist(), key=lambda member: member.filename):
            if _wanted(member.filename):
                with archive.open(member) as file:
                    inner = f"{name}/{member.filename}"
                    yield inner, self._stream(file, inner, run, depth + 1)

    def _admit(self, members: list[zipfile.ZipInfo], name: str) -> int:
        size = sum(member.file_size for member in members)
        self._expanded += size
        self._unpacked += len(members)
        packed = sum(member.compress_size for member in members)
        if size > max(delimited.BLOCK, MAX_RATIO * packed) or self._expanded > max(
            delimited.BLOCK, 2 * MAX_RATIO * self._packed
        ):
            raise TariffError(f"{name}: the archive expands more than {MAX_RATIO} times")
        if self._expanded > MAX_EXPANDED or self._unpacked > MAX_MEMBERS:
            limits = f"{MAX_EXPANDED >> 30} GiB or {MAX_MEMBERS:,} files"
            raise TariffError(f"{name}: the archives expand to more than {limits}")
        return size


def _wanted(name: str) -> bool:
    hidden = any(part.startswith((".", "~$", "__MACOSX")) for part in name.split("/"))
    return name.lower().endswith(SUFFIXES) and not hidden


def _held(file: IO[bytes], name: str) -> io.BytesIO:
    data = file.read(MAX_IN_MEMORY + 1)
    if len(data) > MAX_IN_MEMORY:
        raise TariffError(f"{name}: a pipe or nested archive may hold 1 GiB at most")
    return io.BytesIO(data)
