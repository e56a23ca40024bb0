"""One reader for every command: files, folders, archives, workbooks, Parquet and frames."""

import hashlib
import io
import logging
import lzma
import os
import struct
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Set
from pathlib import Path
from typing import IO, Any, TypeAlias

from attrs import Factory, define, frozen

from tariff.ground.errors import TariffError
from tariff.tables.files import dataframes, delimited
from tariff.tables.files.batches import Aside, Batcher
from tariff.tables.files.excel import Workbook
from tariff.tables.kind import Declined, NoHeader, TableKind, more_telling
from tariff.tables.sheets.account import Account
from tariff.tables.sheets.guide import Guide, Review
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
_NOT_READ = (".xls", ".xlsb", ".ods", ".numbers", ".pdf", ".xml", ".dat", ".gz", ".7z", ".tar")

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
class Book:
    """A workbook, folder or file in which each table must be found, not taken on trust."""

    path: str
    is_whole: bool = True  # if not, it is one file of a book, and its name may say its market


@frozen
class IfPresent(Book):
    """A book that need not hold the kind of table that is asked for."""


@frozen
class Input:
    """Something that was read. A frame has no SHA-256."""

    name: str
    sha256: str | None


@define
class Reader:
    """Reads sources into tables, and keeps account of what it read and what it passed over."""

    account: Account = Factory(Account)
    inputs: dict[Input, None] = Factory(dict)
    caveats: dict[str, None] = Factory(dict)  # what could change an answer, in the order met
    remarks: dict[str, None] = Factory(dict)  # what is worth knowing, and is not in doubt
    notes: set[str] = Factory(set)  # what went unchecked, and cannot change an answer
    declined: list[str] = Factory(list)  # why each table that fitted was not wanted
    # Counted afresh for each call of `tables`, to hold archives to their limits:
    _bytes_given: int = 0
    _bytes_expanded: int = 0
    _files_unpacked: int = 0

    def again(self) -> "Reader":
        """A reader that will read the same files in the same way, and report to no one."""
        return Reader(self.account.copy())

    def tables(
        self,
        sources: Source | Iterable[Source],
        kind: TableKind,
        aside: Aside | None = None,
        review: Review | None = None,
    ) -> Iterator[Table]:
        """Yield, in batches, every table of one kind that the sources hold."""
        batcher = Batcher(Guide(kind, self.account, review), aside)
        self._bytes_given = 0
        self._bytes_expanded = 0
        self._files_unpacked = 0
        listed = each_source(sources)
        for number, source in enumerate(listed, 1):
            if isinstance(source, str | os.PathLike):
                yield from self._path(Path(source), batcher)
            elif isinstance(source, Book):
                yield from self._book(source, batcher)
            elif isinstance(source, InMemory):
                yield from self._recorded(io.BytesIO(source.data), source.name, batcher)
            else:
                which = f"frame {number}" if len(listed) > 1 else "the frame"
                name = f"{which} given as {kind.what}"
                yield from dataframes.from_frame(source, batcher.guide, name)
                self.inputs[Input(name, None)] = None
        yield from batcher.flush()

    def note(self, table: Table) -> None:
        """Keep what was assumed in reading a table."""
        self.caveats.update(dict.fromkeys(table.caveats))

    def decline(self, table: Table, why: str, advice: str, *, harmless: bool) -> None:
        """Pass over a table that fitted but is not wanted. One given by itself is an error."""
        message = f"{table.name}: {why}{advice}"
        self.declined.append(message)
        if table.name not in self.account.members:
            raise TariffError(message)
        for origin in table.origins:
            reason = Declined(origin.name, why, advice)
            self.account.withdraw(reason, table.layout.role, harmless=harmless)

    def doubts(self) -> list[str]:
        """Whatever was assumed or went unread, and could change the answer."""
        return list(
            dict.fromkeys([*self.account.doubts(), *self.account.unused_tables(), *self.caveats])
        )

    def passed_over(self) -> list[str]:
        """Whatever else went unread or unchecked."""
        return list(dict.fromkeys([*sorted(self.notes), *self.account.notes()]))

    def _book(self, book: Book, batcher: Batcher) -> Iterator[Table]:
        """A book is searched, even if it is one file with one table."""
        file, _ = split_sheet(book.path)
        name = str(Path(file))
        if Path(file).is_dir():
            self.account.members[name] = ""
        else:
            self.account.members[name] = Path(file).name
            if book.is_whole:
                self.account.alone.add(name)
        try:
            yield from self._path(Path(book.path), batcher)
        except NoHeader as error:
            if error.source == name and not Path(file).is_dir():
                self.account.pass_over(error)
            if not isinstance(book, IfPresent):
                raise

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
            if self._is_wanted(path.relative_to(folder).as_posix(), str(path)) and path.is_file()
        ]
        yield from self._those_that_fit(
            files, str(folder), batcher.guide, among_others=len(files) > 1
        )

    def _is_wanted(self, path_within: str, name: str) -> bool:
        """Whether a file in a folder or an archive could hold a table, going by its name."""
        if any(part.startswith((".", "~$", "__MACOSX")) for part in path_within.split("/")):
            return False
        if path_within.lower().endswith(_NOT_READ):
            self.account.pass_over(Declined(name, "files of that kind are not read"))
        return path_within.lower().endswith(SUFFIXES)

    def _those_that_fit(
        self,
        members: Iterable[tuple[str, Iterator[Table]]],
        name: str,
        guide: Guide,
        *,
        among_others: bool,
    ) -> Iterator[Table]:
        """In a folder, archive or workbook, pass over other kinds of table, and say so."""
        short_names = self.account.members
        fitted = False
        reason = NoHeader(name, f"holds no file that could be {guide.kind.what}", nearness=-1)
        for member, tables in members:
            if among_others or name in short_names:
                outer = "" if name in self.account.alone else short_names.get(name, "")
                short_names[member] = outer + member.removeprefix(name)
            if name in self.account.alone and not among_others:
                self.account.alone.add(member)
            try:
                yield from tables
                fitted = True
            except NoHeader as error:
                reason = more_telling(reason, error)
                if error.source == member:  # else it has listed its own members
                    self.account.pass_over(error)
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
            batcher.guide.refuse_if_ignored(name)
            yield from dataframes.from_parquet(path_or_bytes, batcher.guide, name)
        elif start.startswith((_OLD_OR_LOCKED_EXCEL, _GZIP)):
            raise TariffError(f"{name}: .xls, .gz and locked workbooks are not read; save as CSV")
        else:
            batcher.guide.refuse_if_ignored(name)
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
                    book = Workbook(archive, file.read(), name)
                    yield from self._workbook(book, batcher.guide, sheet)
                else:
                    members = self._opened(archive, name, batcher, depth)
                    several = len(archive.namelist()) > 1
                    yield from self._those_that_fit(
                        members, name, batcher.guide, among_others=several
                    )
        except _DAMAGED as error:
            raise TariffError(f"{name}: the archive cannot be read: {error}") from None

    def _workbook(self, book: Workbook, guide: Guide, only: str | None) -> Iterator[Table]:
        sheets = [(tab.title, book.tables(tab, guide)) for tab in book.sheets(only)]
        yield from self._those_that_fit(sheets, book.name, guide, among_others=len(sheets) > 1)

    def _opened(
        self, archive: zipfile.ZipFile, name: str, batcher: Batcher, depth: int
    ) -> Iterator[tuple[str, Iterator[Table]]]:
        """Each wanted member's name and tables. It stays open until the next is asked for."""
        for member in sorted(archive.infolist(), key=lambda member: member.filename):
            inner = f"{name}/{member.filename}"
            if self._is_wanted(member.filename, inner):
                with archive.open(member) as file:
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


def each_source(sources: Source | Iterable[Source]) -> list[Source]:
    """One source, or several, as a list."""
    return list(sources) if isinstance(sources, list | tuple | Set | Iterator) else [sources]


def _in_memory(file: IO[bytes], name: str) -> io.BytesIO:
    data = file.read(MAX_IN_MEMORY + 1)
    if len(data) > MAX_IN_MEMORY:
        raise TariffError(f"{name}: a pipe or nested archive may hold 1 GiB at most")
    return io.BytesIO(data)
