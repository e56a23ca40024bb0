"""Delimited text in any common encoding, read in blocks so that memory stays bounded."""

import codecs
import csv
import io
from collections.abc import Iterator
from contextlib import suppress
from itertools import accumulate, islice
from typing import IO, NamedTuple

import polars as pl
from attrs import evolve, frozen

from tariff.ground.errors import TariffError
from tariff.tables.kind import TableKind
from tariff.tables.sheets.reading import Reading
from tariff.tables.sheets.rows import read_rows
from tariff.tables.sheets.sheet import TOP_ROWS, best_row, is_plainly_header
from tariff.tables.table import Origin, Table, place

BLOCK = 1 << 24
MAX_LINE = 1 << 16
MAX_COLUMNS = 1000
MAX_ABSENT = 4_000_000  # cells that the short rows of one block may leave out


@frozen
class Top:
    """The first rows of a text file, and where each of its first lines ends."""

    rows: list[list[str]]  # one for each line; a row that takes several stands at its last
    separator: str
    line_ends: list[int]  # in bytes

    def size(self, lines: int) -> int:
        return self.line_ends[min(lines, len(self.line_ends)) - 1]


def blocks(file: IO[bytes], name: str, notes: set[str]) -> Iterator[bytes]:
    """Yield a file as UTF-8, cut between rows."""
    data = file.read(BLOCK)
    decoder = _decoder(data)
    rest = b""  # the start of a row that the block before did not finish
    data = data.removeprefix(codecs.BOM_UTF8)
    while data:
        following = file.read(BLOCK)
        if decoder:
            try:
                data = decoder.decode(data, final=not following).encode()
            except UnicodeError:
                raise TariffError(f"{name}: not a text file, or cut short") from None
        data = rest + data
        if b"\n" not in data[:MAX_LINE]:
            data = data.replace(b"\r", b"\n")
        cut = _end_of_whole_rows(data) if following else len(data)
        rest = data[cut:]
        data = data[:cut]
        if len(rest) > MAX_LINE:
            raise TariffError(
                f"{name}: a row is longer than {MAX_LINE:,} bytes, or a quote is open"
            )
        yield _utf8(data if data.endswith(b"\n") else data + b"\n", name, notes)
        data = following


def _end_of_whole_rows(data: bytes) -> int:
    """Just after the last line break, or if that is inside quotes, the last one before them."""
    end = data.rfind(b"\n") + 1
    if b'"' in data and data.count(b'"', 0, end) % 2:
        opening_quote = data.rfind(b'"', 0, end)
        return data.rfind(b"\n", 0, opening_quote) + 1
    return end


def _decoder(start: bytes) -> codecs.IncrementalDecoder | None:
    """A decoder for a file that starts like UTF-16 or UTF-32. Other files need none."""
    marks = {
        codecs.BOM_UTF32_LE: "utf-32",
        codecs.BOM_UTF32_BE: "utf-32",
        codecs.BOM_UTF16_LE: "utf-16",
        codecs.BOM_UTF16_BE: "utf-16",
    }
    encoding = next((name for mark, name in marks.items() if start.startswith(mark)), None)
    if encoding is None and b"\0" in start[:2]:
        encoding = "utf-16-le" if start[0] else "utf-16-be"
    return codecs.getincrementaldecoder(encoding)() if encoding else None


def _utf8(data: bytes, name: str, notes: set[str]) -> bytes:
    """The same text in UTF-8. What is not that already is taken for Windows-1252."""
    if data.isascii():
        return data
    try:
        data.decode()
    except UnicodeDecodeError:
        notes.add(f"{name} is not UTF-8, so its accented letters were read as Windows-1252.")
        return data.decode("cp1252", "replace").encode()
    return data


def top_of(block: bytes, kind: TableKind, *, every_row: bool = False) -> Top:
    """Split the first rows at the separator that gives the most recognized columns."""
    lines = list(islice(io.BytesIO(block), None if every_row else TOP_ROWS))
    texts = [line[:MAX_LINE].decode(errors="replace") for line in lines]
    line_ends = list(accumulate(map(len, lines)))
    best = Top([], ",", line_ends)
    best_score = (-1, 0)
    for separator in ",\t;|":
        rows = _rows(texts, separator)
        _, score = best_row(rows, kind)
        width = max(map(len, rows), default=0)
        if (score, width) > best_score:
            best = Top(rows, separator, line_ends)
            best_score = (score, width)
        if is_plainly_header(score, kind):
            break
    return best


def _rows(lines: list[str], separator: str) -> list[list[str]]:
    rows: list[list[str]] = []
    reader = csv.reader(lines, delimiter=separator)
    with suppress(csv.Error):  # it is reported later, with its row
        for cells in reader:
            rows += [[]] * (reader.line_num - 1 - len(rows))
            rows.append(cells[: MAX_COLUMNS + 1])
    return rows


def parse(
    body: bytes, separator: str, lines: range, reading: Reading, origins: tuple[Origin, ...]
) -> Table:
    """Split whole lines into cells, all kept as text, and read them."""
    width = len(reading.header.parts)
    if width > MAX_COLUMNS:
        raise TariffError(f"{origins[0].name}: more than {MAX_COLUMNS:,} columns")
    _refuse_long_rows(body, lines.start, origins)
    schema = {str(position): pl.String for position in range(width)}
    frame = None
    mostly_absent = len(lines) * len(schema) > 2 * len(body)  # absent cells would take memory too
    if not mostly_absent:
        with suppress(pl.exceptions.PolarsError):
            frame = pl.read_csv(body, has_header=False, schema=schema, separator=separator)
    if frame is not None and frame.height == len(lines):
        rows = pl.int_range(lines.start, lines.stop, dtype=pl.UInt32, eager=True)
        return read_rows(reading, frame, rows, origins, separator)
    split = _row_by_row(body, separator, width, lines.start, origins)
    if split.fault and not reading.kind.may_go_unused:
        raise TariffError(split.fault)
    frame = pl.DataFrame(split.rows, schema=schema, orient="row")
    rows = pl.Series(split.numbers, dtype=pl.UInt32)
    return evolve(read_rows(reading, frame, rows, origins, separator), fault=split.fault)


def _refuse_long_rows(body: bytes, first_row: int, origins: tuple[Origin, ...]) -> None:
    for at in range(0, len(body), MAX_LINE):  # a row that is too long must hold one of these
        start = body.rfind(b"\n", 0, at) + 1
        end = body.find(b"\n", at)
        if end - start > MAX_LINE:
            where = place(origins, first_row + body.count(b"\n", 0, start))
            raise TariffError(f"{where}: the row is longer than {MAX_LINE:,} bytes")


class _SplitRows(NamedTuple):
    """The number and the cells of each row that is not empty, as far as the first fault."""

    numbers: list[int]
    rows: list[list[str | None]]
    fault: str = ""


def _row_by_row(
    body: bytes, separator: str, width: int, first_row: int, origins: tuple[Origin, ...]
) -> _SplitRows:
    """The slow way, for uneven rows and line breaks in quotes. It can name the row at fault."""
    lines = io.StringIO(body.decode(), newline="")
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    number = first_row
    absent = 0
    numbers = []
    rows = []
    try:
        for cells in reader:
            if any(cells):
                absent += max(0, width - len(cells))
                too_wide = any(cell.strip() for cell in cells[width:])
                if too_wide or absent > MAX_ABSENT:
                    raise csv.Error(f"{len(cells)} cells, but the header has {width}")
                padded = cells + [""] * width
                numbers.append(number)
                rows.append([cell or None for cell in padded[:width]])
            number = first_row + reader.line_num
    except csv.Error as error:
        return _SplitRows(numbers, rows, f"{place(origins, number)}: {error}")
    return _SplitRows(numbers, rows)
