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
class Header:
    cells: tuple[str, ...]
    separator: str
    lines: int  # up to and including the header
    size: int  # of those lines, in bytes


def blocks(file: IO[bytes], name: str, notes: set[str]) -> Iterator[bytes]:
    """Yield a file as UTF-8, cut between rows."""
    data = file.read(BLOCK)
    decoder = _decoder(data)
    rest = b""
    data = data.removeprefix(codecs.BOM_UTF8)
    while data:
        following = file.read(BLOCK)
        try:
            data = rest + (decoder.decode(data, not following).encode() if decoder else data)
        except UnicodeError:
            raise TariffError(f"{name}: not a text file, or cut short") from None
        if b"\n" not in data[:MAX_LINE]:
            data = data.replace(b"\r", b"\n")
        cut = data.rfind(b"\n") + 1 if following else len(data)
        if following and b'"' in data and data.count(b'"', 0, cut) % 2:  # a break inside quotes
            cut = data.rfind(b"\n", 0, data.rfind(b'"', 0, cut)) + 1
        data, rest = data[:cut], data[cut:]
        if len(rest) > MAX_LINE:
            raise TariffError(
                f"{name}: a row is longer than {MAX_LINE:,} bytes, or a quote is open"
            )
        yield _utf8(data if data.endswith(b"\n") else data + b"\n", name, notes)
        data = following


def _decoder(start: bytes) -> codecs.IncrementalDecoder | None:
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
    if data.isascii():
        return data
    try:
        data.decode()
    except UnicodeDecodeError:
        notes.add(f"{name} is not UTF-8, so its accented letters were read as Windows-1252.")
        return data.decode("cp1252", "replace").encode()
    return data


def find_header(block: bytes, layout: Layout) -> Header:
    """Find the row, and the separator, that give the most recognized columns."""
    lines = [line.decode(errors="replace") for line in islice(io.BytesIO(block), TITLE_ROWS)]
    best, most = Header((), ",", 0, 0), 0
    for separator in ",\t;|":
        rows = csv.reader((line[:MAX_LINE] for line in lines), delimiter=separator)
        try:
            for cells in rows:
                if (score := layout.score(cells[:MAX_COLUMNS])) > most:
                    size = len("".join(lines[: rows.line_num]).encode())
                    best, most = Header(tuple(cells), separator, rows.line_num, size), score
                    if score > len(layout.required) + 1:
                        return best
        except csv.Error:
            continue
    return best


def parse(
    body: bytes, header: Header, lines: range, layout: Layout, origins: tuple[Origin, ...]
) -> Table:
    """Split whole lines into cells, all kept as text."""
    if len(header.cells) > MAX_COLUMNS:
        raise TariffError(f"{origins[0].name}: more than {MAX_COLUMNS:,} columns")
    _refuse_long_rows(body, lines.start, origins)
    schema, frame = {str(i): pl.String for i in range(len(header.cells))}, None
    if len(lines) * len(schema) <= 2 * len(
        body
    ):  # else most cells are absent, yet would take memory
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
        start, end = body.rfind(b"\n", 0, at) + 1, body.find(b"\n", at)
        if end - start > MAX_LINE:
            where = place(origins, first_row + body.count(b"\n", 0, start))
            raise TariffError(f"{where}: the row is longer than {MAX_LINE:,} bytes")


def _row_by_row(
    body: bytes, header: Header, first_row: int, origins: tuple[Origin, ...]
) -> tuple[list[int], list[list[str | None]]]:
    """The slow way, for uneven rows and line breaks in quotes. It can name the row at fault."""
    lines = io.StringIO(body.decode(), newline="")
    reader = csv.reader(lines, delimiter=header.separator, skipinitialspace=True)
    width, row, absent = len(header.cells), first_row, 0
    numbers, rows = [], []
    try:
        for cells in reader:
            if any(cell.strip() for cell in cells[width:]):
                raise csv.Error(f"{len(cells)} cells, but the header has {width}")
            if any(cells):
                if (absent := absent + max(0, width - len(cells))) > MAX_ABSENT:
                    raise csv.Error(f"{len(cells)} cells, but the header has {width}")
                numbers.append(row)
                rows.append([cell or None for cell in (cells + [""] * width)[:width]])
            row = first_row + reader.line_num
    except csv.Error as error:
        raise TariffError(f"{place(origins, row)}: {error}") from None
    return numbers, rows
