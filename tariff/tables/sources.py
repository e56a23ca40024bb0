"""One reader for every command: files, folders, archives, workbooks, Parquet and frames."""

import hashlib
import io
import logging
import os
import zipfile
import zlib
from collections.abc import Iterable, Iterator, Set
from pathlib import Path
from typing import IO, Any, TypeAlias

from attrs import Factory, define, frozen

from tariff.ground.errors import TariffError
from tariff.tables import frames, text
from tariff.tables.batches import Batcher
from tariff.tables.table import Layout, NoHeader, Table

Source: TypeAlias = Any  # a path, or a pandas or Polars frame

MAX_FILE = 64 << 30
MAX_EXPANDED = 8 << 30  # from the archives of one run
MAX_IN_MEMORY = 1 << 30  # a workbook unpacked, a nested archive, or a pipe
MAX_RATIO = 200  # NYISO's archives expand about 20 times
MAX_MEMBERS = 100_000
MAX_NESTING = 3
SUFFIXES = (".csv", ".tsv", ".txt", ".zip", ".xlsx", ".xlsm", ".parquet")

_DAMAGED = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError)
_log = logging.getLogger("tariff")


@frozen
class InMemory:
    """A file that is not on disk."""

    name: str
    data: bytes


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
    _expanded: int = 0
    _members: int = 0

    def tables(self, sources: Source | Iterable[Source], layout: Layout) -> Iterator[Table]:
        run = Batcher(layout)
        self._expanded = self._members = 0
        several = isinstance(sources, list | tuple | Set | Iterator)
        for number, source in enumerate(sources if several else [sources], 1):
            if isinstance(source, str | os.PathLike):
                yield from self._path(Path(source), run)
            elif isinstance(source, InMemory):
                yield from self._top(io.BytesIO(source.data), source.name, run)
            else:
                name = f"{f'frame {number}' if several else 'the frame'} given as {layout.what}"
                yield from frames.from_frame(source, layout, name)
                self.inputs[Input(name, None)] = None
        yield from run.flush()

    def note_ignored(self, table: Table) -> None:
        """Say which columns were not read, in case one is a misspelling."""
        if table.ignored:
            self.notes.add(
                f"Columns of {table.name} that were not read: {', '.join(table.ignored)}."
            )

    def _path(self, path: Path, run: Batcher) -> Iterator[Table]:
        try:
            if not path.is_dir():
                yield from self._file(path, run)
                return
            found = [p for p in sorted(path.rglob("*")) if _wanted(p.relative_to(path).as_posix())]
            files = [(str(p), self._file(p, run)) for p in found if p.is_file()]
            yield from self._those_that_fit(files, str(path), run.layout)
        except OSError as error:
            raise TariffError(f"{error.filename or path}: {error.strerror or error}") from None

    def _those_that_fit(
        self, members: Iterable[tuple[str, Iterator[Table]]], name: str, layout: Layout
    ) -> Iterator[Table]:
        """In a folder or archive, pass over other kinds of table, and say so."""
        fitted, reason = False, f"{name}: holds no file that could be {layout.what}"
        for member, tables in members:
            try:
                yield from tables
                fitted = True
            except NoHeader as error:
                reason = str(error)
                self.notes.add(f"{member} was passed over: it is not {layout.what}.")
        if not fitted:
            raise NoHeader(reason)

    def _file(self, path: Path, run: Batcher) -> Iterator[Table]:
        if path.stat().st_size > MAX_FILE:
            raise TariffError(f"{path}: larger than {MAX_FILE >> 30} GiB")
        _log.info("Reading %s", path.name)
        with path.open("rb") as file:
            yield from self._top(
                file if file.seekable() else _held(file, str(path)), str(path), run
            )

    def _top(
        self, file: io.BufferedReader | io.BytesIO, name: str, run: Batcher
    ) -> Iterator[Table]:
        digest = hashlib.file_digest(file, "sha256").hexdigest()
        file.seek(0)
        yield from self._stream(file, name, run)
        self.inputs[Input(name, digest)] = None

    def _stream(self, file: IO[bytes], name: str, run: Batcher, depth: int = 0) -> Iterator[Table]:
        start = file.read(4)
        file.seek(0)
        if start[:2] == b"PK" and start[2:] in (b"\3\4", b"\5\6"):
            yield from self._archive(_held(file, name) if depth else file, name, run, depth)
        elif start == b"PAR1":
            yield from frames.from_parquet(
                name if isinstance(file, io.BufferedReader) else file.read(), run.layout, name
            )
        elif start == b"\xd0\xcf\x11\xe0" or start[:2] == b"\x1f\x8b":
            raise TariffError(f"{name}: .xls, .gz and locked workbooks are not read; save as CSV")
        else:
            yield from run.add(text.blocks(file, name, self.notes), name)

    def _archive(self, file: IO[bytes], name: str, run: Batcher, depth: int) -> Iterator[Table]:
        if depth >= MAX_NESTING:
            raise TariffError(f"{name}: archives are nested more than {MAX_NESTING} deep")
        try:
            with zipfile.ZipFile(file) as archive:
                size = self._admit(archive.infolist(), name)
                if "xl/workbook.xml" in archive.namelist():
                    if size > MAX_IN_MEMORY:
                        raise TariffError(f"{name}: the workbook unpacks to more than 1 GiB")
                    self.notes.update(frames.error_cells(archive, name))
                    file.seek(0)
                    sheets = frames.sheets(file.read(), run.layout, name)
                    yield from self._those_that_fit(sheets, name, run.layout)
                else:
                    members = self._opened(archive, name, run, depth)
                    yield from self._those_that_fit(members, name, run.layout)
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
        self._members += len(members)
        packed = sum(member.compress_size for member in members)
        if size > max(text.BLOCK, MAX_RATIO * packed):
            raise TariffError(f"{name}: the archive expands more than {MAX_RATIO} times")
        if self._expanded > MAX_EXPANDED or self._members > MAX_MEMBERS:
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
