"""Turning text files into batches of rows."""

import io
import logging
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import date
from itertools import chain
from pathlib import Path
from typing import TypeAlias

from attrs import Factory, define, evolve

from tariff.ground.errors import TariffError
from tariff.tables.files import delimited
from tariff.tables.layout import Layout, NoHeader
from tariff.tables.table import Origin, Table

# Given a file's name, its first block and the rest, takes it and says so, or leaves it unread.
Aside: TypeAlias = Callable[[str, bytes, Iterator[bytes]], bool]
_log = logging.getLogger("tariff")


@define
class Batcher:
    """Joins NYISO's small daily files into large batches, which parse far faster.

    Daily files wait here until `flush`. Any other file is parsed at once, block by block.
    """

    layout: Layout
    aside: Aside | None = None
    # What the waiting files share:
    _header: delimited.HeaderRow | None = None
    _header_bytes: bytes = b""
    _report: str = ""
    # Their rows, end to end:
    _bodies: io.BytesIO = Factory(io.BytesIO)
    _origins: list[Origin] = Factory(list)
    _lines: int = 0

    def add(self, blocks: Iterator[bytes], name: str) -> Iterator[Table]:
        """Take one file, and yield whatever tables are then ready."""
        first = next(blocks, b"")
        if self.aside and self.aside(name, first, blocks):
            return
        if not first.strip():
            if self.layout.may_be_empty and next(blocks, None) is None:
                return
            raise NoHeader(name, "the file is empty")
        header = self._header_of(first, name)
        day, report = named_day(name)
        second = next(blocks, None)
        if day and second is None and _opens_on(day, first, header):
            same_kind = header == self._header and report == self._report
            if not same_kind or self._bodies.tell() > delimited.BLOCK:
                yield from self.flush()
            self._hold(first, header, report, name)
        else:
            later = chain([second], blocks) if second else blocks
            yield from self._parsed(chain([first[header.size :]], later), header, day, name)

    def _header_of(self, first_block: bytes, name: str) -> delimited.HeaderRow:
        """Find and check a file's header, unless it is that of the last daily file."""
        if self._header and first_block.startswith(self._header_bytes):
            return self._header
        header = delimited.find_header(first_block, self.layout)
        if header.size > delimited.MAX_LINE * header.lines:
            raise TariffError(f"{name}: the header is longer than {delimited.MAX_LINE:,} bytes")
        self.layout.match(header.cells, name)  # raises if it is another kind of table
        return header

    def _hold(self, file: bytes, header: delimited.HeaderRow, report: str, name: str) -> None:
        """Put a daily file's rows after those that are waiting."""
        self._header = header
        self._header_bytes = file[: header.size]
        self._report = report
        first_row = self._lines + header.lines + 1
        self._origins.append(Origin(name, first_row, ahead=self._lines))
        self._bodies.write(memoryview(file)[header.size :])
        breaks = len(file) - len(file.replace(b"\n", b""))  # twice as fast as count
        self._lines += breaks - header.lines

    def _parsed(
        self, bodies: Iterator[bytes], header: delimited.HeaderRow, day: date | None, name: str
    ) -> Iterator[Table]:
        """A table for each block of one file's rows."""
        row = header.lines + 1
        for index, body in enumerate(bodies):
            rows = range(row, row + body.count(b"\n"))
            table = delimited.parse(body, header, rows, self.layout, (Origin(name),))
            yield evolve(table, named_day=day, continues=index > 0)
            row = rows.stop
            _log.info("Reading %s: %s rows", Path(name).name, f"{row:,}")

    def flush(self) -> Iterator[Table]:
        """Yield the daily files that are waiting, if any, as one table."""
        if not self._header or not self._origins:
            return
        self._bodies.truncate()
        self._bodies.seek(0)  # to be written over, since fresh memory is slow
        body = self._bodies.getvalue()
        origins = tuple(self._origins)
        rows = range(origins[0].first_row, origins[0].first_row + self._lines)
        self._origins = []
        self._lines = 0
        table = delimited.parse(body, self._header, rows, self.layout, origins)
        del body
        yield evolve(table, as_posted=True)


def _opens_on(day: date, file: bytes, header: delimited.HeaderRow) -> bool:
    """Whether a file's first row starts with this date, spelled as NYISO spells it."""
    opening = file[header.size : header.size + len('"07/19/2022')]
    return opening.lstrip(b'"').startswith(f"{day:%m/%d/%Y}".encode())


def named_day(name: str) -> tuple[date | None, str]:
    """Split a name like 20220719rtasp.csv or rtasp-20220719.csv into its day and its report."""
    if match := re.match(r"(|\w+-)(\d{8})(.*)", Path(name).name):
        with suppress(ValueError):
            return date.fromisoformat(match[2]), match[1] + match[3]
    return None, ""
