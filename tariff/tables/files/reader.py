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

# How each kind of file starts.
_ZIP = (b"PK\3\4", b"PK\5\6")
_PARQUET = b"PAR1"
_OLD_OR_LOCKED_EXCEL = b"\xd0\xcf\x11\xe0"
_GZIP = b"\x1f\x8b"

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
    # Counted afresh for each call of `tables`, to hold archives to their limits:
    _bytes_given: int = 0
    _bytes_expanded: int = 0
    _files_unpacked: int = 0

    def tables(
        self, sources: Source | Iterable[Source], layout: Layout, aside: Aside | None = None
    ) -> Iterator[Table]:
        """Yield, in batches, every table of one layout that the sources hold."""
        for table in self._tables(sources, Batcher(layout, aside)):
            self.read.update(origin.name for origin in table.origins if not table.continues)
            yield table

    def _tables(self, sources: Source | Iterable[Source], batcher: Batcher) -> Iterator[Table]:
        layout = batcher.layout
        self._bytes_given = 0
        self._bytes_expanded = 0
        self._files_unpacked = 0
        several = isinstance(sources, list | tuple | Set | Iterator)
        for number, source in enumerate(sources if several else [sources], 1):
            if isinstance(source, str | os.PathLike):
                yield from self._path(Path(source), batcher)
            elif isinstance(source, IfPresent):
                with suppress(NoHeader):
                    yield from self._path(Path(source.path), batcher)
            elif isinstance(source, InMemory):
                yield from self._recorded(io.BytesIO(source.data), source.name, batcher)
            else:
                which = f"frame {number}" if several else "the frame"
                name = f"{which} given as {layout.what}"
                yield from dataframes.from_frame(source, layout, name)
                self.inputs[Input(name, None)] = None
        yield from batcher.flush()

    def note_ignored(self, table: Table) -> None:
        """Say which columns were not read, in case one is a misspelling, and what was assumed."""
        self.caveats.update(dict.fromkeys(table.caveats))
        if table.ignored:
            listed = ", ".join(list(table.ignored)[:20])
            if len(table.ignored) > 20:
                listed += " and more"
            self.notes.add(f"Columns of {table.name} that were not read: {listed}.")

    def _pass_over(self, why: NoHeader) -> None:
        """Remember why a file was not read. That it nearly fitted outranks any later reason."""
        if not isinstance(self._passed.get(why.source), Incomplete):
            self._passed[why.source] = why

    def decline(self, table: Table, why: str) -> None:
        """Pass over a table that fitted but is not wanted. One given by itself is an error."""
        self.decline_with_advice(table, why, "")

    def decline_with_advice(self, table: Table, why: str, advice: str) -> None:
        """The same, with advice that follows the reason in an error but not in a note."""
        message = f"{table.name}: {why}{advice}"
        self.declined.append(message)
        if table.name not in self.members:
            raise TariffError(message)
        for origin in table.origins:
            self._pass_over(NoHeader(origin.name, why, advice))
            if not table.continues:
                self.read[origin.name] -= 1

    def remarks(self) -> tuple[list[str], list[str]]:
        """The caveats and the other notes. A table that nothing read is among one or the other."""
        caveats = list(self.caveats)
        notes = sorted(self.notes)
        for name, why in self._passed.items():
            if self.read[name] > 0:
                continue
            if isinstance(why, Incomplete):
                caveats.append(f"{name} was passed over: {why.cause}{why.advice}.")
            else:
                notes.append(f"{name} was passed over: {why.cause}.")
        return caveats, notes

    def _path(self, path: Path, batcher: Batcher) -> Iterator[Table]:
        """Read a folder, a file, or one sheet of a workbook."""
        try:
            if path.is_dir():
                yield from self._folder(path, batcher)
            else:
                file, sheet = split_sheet(str(path))
                yield from self._file(Path(file), batcher, sheet)
        except OSError as error:
            raise TariffError(f"{error.filename or path}: {error.strerror or error}") from None

    def _folder(self, folder: Path, batcher: Batcher) -> Iterator[Table]:
        files = [
            (str(path), self._file(path, batcher))
            for path in sorted(folder.rglob("*"))
            if _wanted(path.relative_to(folder).as_posix()) and path.is_file()
        ]
        yield from self._those_that_fit(files, str(folder), batcher.layout, len(files))

    def _those_that_fit(
        self, members: Iterable[tuple[str, Iterator[Table]]], name: str, layout: Layout, count: int
    ) -> Iterator[Table]:
        """In a folder, archive or workbook, pass over other kinds of table, and say so."""
        fitted = False
        reason = NoHeader(name, f"holds no file that could be {layout.what}")
        for member, tables in members:
            if count > 1 or name in self.members:
                self.members[member] = self.members.get(name, "") + member.removeprefix(name)
            try:
                yield from tables
                fitted = True
            except NoHeader as error:
                if not isinstance(reason, Incomplete):
                    reason = error
                if error.source == member:  # else it has listed its own members
                    self._pass_over(error)
        if not fitted:
            raise reason

    def _file(self, path: Path, batcher: Batcher, sheet: str | None = None) -> Iterator[Table]:
        if path.stat().st_size > MAX_FILE:
            raise TariffError(f"{path}: larger than {MAX_FILE >> 30} GiB")
        _log.info("Reading %s", path.name)
        with path.open("rb") as file:
            seekable = file if file.seekable() else _in_memory(file, str(path))
            yield from self._recorded(seekable, str(path), batcher, sheet)

    def _recorded(
        self,
        file: io.BufferedReader | io.BytesIO,
        name: str,
        batcher: Batcher,
        sheet: str | None = None,
    ) -> Iterator[Table]:
        """Read a file that is not inside an archive, and list it among the inputs."""
        digest = hashlib.file_digest(file, "sha256").hexdigest()
        self._bytes_given += file.seek(0, os.SEEK_END)
        file.seek(0)
        yield from self._stream(file, name, batcher, depth=0, sheet=sheet)
        self.inputs[Input(name, digest)] = None

    def _stream(
        self, file: IO[bytes], name: str, batcher: Batcher, depth: int, sheet: str | None = None
    ) -> Iterator[Table]:
        """Read a file as what its first bytes show it to be. It lies `depth` archives deep."""
        start = file.read(4)
        file.seek(0)
        if start in _ZIP:
            archive = _in_memory(file, name) if depth else file
            yield from self._archive(archive, name, batcher, depth, sheet)
        elif sheet is not None:
            raise TariffError(f"{name}: only a workbook has sheets to name")
        elif start == _PARQUET:
            path_or_bytes = name if isinstance(file, io.BufferedReader) else file.read()
            yield from dataframes.from_parquet(path_or_bytes, batcher.layout, name)
        elif start.startswith((_OLD_OR_LOCKED_EXCEL, _GZIP)):
            raise TariffError(f"{name}: .xls, .gz and locked workbooks are not read; save as CSV")
        else:
            yield from batcher.add(delimited.blocks(file, name, self.notes), name)

    def _archive(
        self, file: IO[bytes], name: str, batcher: Batcher, depth: int, sheet: str | None
    ) -> Iterator[Table]:
        """Read a zip archive, which may be a workbook."""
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
                    yield from self._workbook(book, batcher.layout, sheet)
                else:
                    members = self._opened(archive, name, batcher, depth)
                    count = len(archive.namelist())
                    yield from self._those_that_fit(members, name, batcher.layout, count)
        except _DAMAGED as error:
            raise TariffError(f"{name}: the archive cannot be read: {error}") from None

    def _workbook(self, book: Workbook, layout: Layout, only: str | None) -> Iterator[Table]:
        sheets = [(sheet.title, book.tables(sheet, layout)) for sheet in book.sheets(only)]
        yield from self._those_that_fit(sheets, book.name, layout, len(sheets))

    def _opened(
        self, archive: zipfile.ZipFile, name: str, batcher: Batcher, depth: int
    ) -> Iterator[tuple[str, Iterator[Table]]]:
        """Each wanted member's name and tables. It stays open until the next is asked for."""
        for member in sorted(archive.infolist(), key=lambda member: member.filename):
            if _wanted(member.filename):
                with archive.open(member) as file:
                    inner = f"{name}/{member.filename}"
                    yield inner, self._stream(file, inner, batcher, depth + 1)

    def _admit(self, members: list[zipfile.ZipInfo], name: str) -> int:
        """Refuse an archive that expands too far, alone or with those before. Gives its size."""
        size = sum(member.file_size for member in members)
        packed = sum(member.compress_size for member in members)
        self._bytes_expanded += size
        self._files_unpacked += len(members)
        allowed_alone = max(delimited.BLOCK, MAX_RATIO * packed)
        allowed_in_all = max(delimited.BLOCK, 2 * MAX_RATIO * self._bytes_given)
        if size > allowed_alone or self._bytes_expanded > allowed_in_all:
            raise TariffError(f"{name}: the archive expands more than {MAX_RATIO} times")
        if self._bytes_expanded > MAX_EXPANDED or self._files_unpacked > MAX_MEMBERS:
            limits = f"{MAX_EXPANDED >> 30} GiB or {MAX_MEMBERS:,} files"
            raise TariffError(f"{name}: the archives expand to more than {limits}")
        return size


def _wanted(name: str) -> bool:
    """Whether a file in a folder or an archive could hold a table, going by its name."""
    hidden = any(part.startswith((".", "~$", "__MACOSX")) for part in name.split("/"))
    return name.lower().endswith(SUFFIXES) and not hidden


def _in_memory(file: IO[bytes], name: str) -> io.BytesIO:
    data = file.read(MAX_IN_MEMORY + 1)
    if len(data) > MAX_IN_MEMORY:
        raise TariffError(f"{name}: a pipe or nested archive may hold 1 GiB at most")
    return io.BytesIO(data)
