"""Delimited text in any common encoding, read in blocks so that memory stays bounded."""

import codecs
import csv
import io
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import IO

import polars as pl
from attrs import evolve, frozen

from tariff.ground.errors import TariffError
from tariff.tables.layout import Layout
from tariff.tables.table import Origin, Table, build, place

BLOCK = 1 << 24
MAX_LINE = 1 << 16
MAX_COLUMNS = 1000
MAX_ABSENT = 4_000_000  # cells that the short rows of one block may leave out
TITLE_ROWS = 50


@frozen
class HeaderRow:
    """A file's row of headings, and how far into the file it ends."""

    cells: tuple[str, ...]
    separator: str
    lines: int  # up to and including the header
    size: int  # of those lines, in bytes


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


def find_header(block: bytes, layout: Layout) -> HeaderRow:
    """Find the row, and the separator, that give the most recognized columns."""
    lines = [line.decode(errors="replace") for line in islice(io.BytesIO(block), TITLE_ROWS)]
    best = HeaderRow(cells=(), separator=",", lines=0, size=0)
    best_score = 0
    for separator in ",\t;|":
        rows = csv.reader((line[:MAX_LINE] for line in lines), delimiter=separator)
        try:
            for cells in rows:
                score = layout.score(cells[:MAX_COLUMNS])
                if score > best_score:
                    size = len("".join(lines[: rows.line_num]).encode())
                    best = HeaderRow(tuple(cells), separator, rows.line_num, size)
                    best_score = score
                    if score > len(layout.required) + 1:  # good enough to stop looking
                        return best
        except csv.Error:
            continue
    return best


def parse(
    body: bytes, header: HeaderRow, lines: range, layout: Layout, origins: tuple[Origin, ...]
) -> Table:
    """Split whole lines into cells, all kept as text."""
    if len(header.cells) > MAX_COLUMNS:
        raise TariffError(f"{origins[0].name}: more than {MAX_COLUMNS:,} columns")
    _refuse_long_rows(body, lines.start, origins)
    schema = {str(position): pl.String for position in range(len(header.cells))}
    frame = None
    mostly_absent = len(lines) * len(schema) > 2 * len(body)  # absent cells would take memory too
    if not mostly_absent:
        with suppress(pl.exceptions.PolarsError):
            frame = pl.read_csv(body, has_header=False, schema=schema, separator=header.separator)
    if frame is not None and frame.height == len(lines):
        rows = pl.int_range(lines.start, lines.stop, dtype=pl.UInt32, eager=True)
    else:
        numbers, cells = _row_by_row(body, header, lines.start, origins)
        frame = pl.DataFrame(cells, schema=schema, orient="row")
        rows = pl.Series(numbers, dtype=pl.UInt32)
    return evolve(build(frame, header.cells, rows, layout, origins), separator=header.separator)


def _refuse_long_rows(body: bytes, first_row: int, origins: tuple[Origin, ...]) -> None:
    for at in range(0, len(body), MAX_LINE):  # a row that is too long must hold one of these
        start = body.rfind(b"\n", 0, at) + 1
        end = body.find(b"\n", at)
        if end - start > MAX_LINE:
            where = place(origins, first_row + body.count(b"\n", 0, start))
            raise TariffError(f"{where}: the row is longer than {MAX_LINE:,} bytes")


def _row_by_row(
    body: bytes, header: HeaderRow, first_row: int, origins: tuple[Origin, ...]
) -> tuple[list[int], list[list[str | None]]]:
    """The slow way, for uneven rows and line breaks in quotes. It can name the row at fault.

    Returns the number and the cells of each row that is not empty.
    """
    lines = io.StringIO(body.decode(), newline="")
    reader = csv.reader(lines, delimiter=header.separator, skipinitialspace=True)
    width = len(header.cells)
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
        raise TariffError(f"{place(origins, number)}: {error}") from None
    return numbers, rows
