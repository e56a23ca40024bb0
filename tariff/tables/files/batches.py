"""Turning text files into batches of rows."""

import io
import logging
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import date
from itertools import chain
from pathlib import Path
from typing import NamedTuple, TypeAlias

from attrs import Factory, define, evolve

from tariff.ground.errors import TariffError
from tariff.tables.files import delimited
from tariff.tables.kind import NoHeader
from tariff.tables.sheets.guide import Guide
from tariff.tables.sheets.reading import Reading
from tariff.tables.sheets.sheet import Sheet
from tariff.tables.table import Origin, Table

# Given a file's name, its first block and the rest, takes it and says so, or leaves it unread.
Aside: TypeAlias = Callable[[str, bytes, Iterator[bytes]], bool]
_log = logging.getLogger("tariff")


class _DailyHeader(NamedTuple):
    """What a run of NYISO's daily files share."""

    text: bytes
    separator: str
    reading: Reading
    report: str


@define
class Batcher:
    """Joins NYISO's small daily files into large batches, which parse far faster.

    Daily files wait here until `flush`. Any other file is parsed at once, block by block.
    """

    guide: Guide
    aside: Aside | None = None
    _header: _DailyHeader | None = None  # of the waiting files
    # Their rows, end to end:
    _bodies: io.BytesIO = Factory(io.BytesIO)
    _origins: list[Origin] = Factory(list)
    _lines: int = 0

    def add(self, blocks: Iterator[bytes], name: str) -> Iterator[Table]:
        """Take one file, and yield whatever tables are then ready."""
        first = next(blocks, b"")
        if self.aside and self.aside(name, first, blocks):
            self.guide.account.enter(name)
            return
        second = next(blocks, None)
        if not first.strip():
            if self.guide.kind.may_be_empty and second is None:
                return
            self.guide.account.pass_over(NoHeader(name, "the file is empty"), harmless=not second)
            raise NoHeader(name, "the file is empty")
        day, report = named_day(name)
        may_wait = day if second is None and not self.guide.tables_for(name) else None
        header = self._header
        if may_wait and header and header.report == report and _opens(may_wait, first, header.text):
            self.guide.account.enter(name)
        else:
            top, readings = self._top_and_readings(first, name, is_whole=second is None)
            text = first[: top.size(readings[0].header.last_row)]
            is_plain = all(source.heading for source in readings[0].layout.columns.values())
            if not may_wait or not is_plain or not _opens(may_wait, first, text):
                later = chain([second], blocks) if second else blocks
                yield from _parsed(first, later, top, readings)
                return
            header = _DailyHeader(text, top.separator, readings[0], report)
        if header is not self._header or self._bodies.tell() > delimited.BLOCK:
            yield from self.flush()
        self._hold(first, header, name)

    def _top_and_readings(
        self, first_block: bytes, name: str, *, is_whole: bool
    ) -> tuple[delimited.Top, list[Reading]]:
        every_row = self.guide.needs_every_row(name) and is_whole
        if not is_whole and any(table.is_part_of_sheet for table in self.guide.tables_for(name)):
            raise TariffError(f"{name}: after, until and last_row are for files of up to 16 MiB")
        top = delimited.top_of(first_block, self.guide.kind_for(name), every_row=every_row)
        readings = self.guide.readings(Sheet(name, top.rows))
        lines = readings[0].header.last_row
        if top.size(lines) > delimited.MAX_LINE * lines:
            raise TariffError(f"{name}: the header is longer than {delimited.MAX_LINE:,} bytes")
        return top, readings

    def _hold(self, file: bytes, header: _DailyHeader, name: str) -> None:
        """Put a daily file's rows after those that are waiting."""
        self._header = header
        header_lines = header.reading.header.last_row
        self._origins.append(Origin(name, self._lines + header_lines + 1, ahead=self._lines))
        self._bodies.write(memoryview(file)[len(header.text) :])
        breaks = len(file) - len(file.replace(b"\n", b""))  # twice as fast as count
        self._lines += breaks - header_lines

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
        table = delimited.parse(body, self._header.separator, rows, self._header.reading, origins)
        del body
        yield evolve(table, as_posted=True)


def _parsed(
    first: bytes, later: Iterator[bytes], top: delimited.Top, readings: list[Reading]
) -> Iterator[Table]:
    """A table for each reading of each block of one file."""
    name = readings[0].sheet.name
    day, _ = named_day(name)
    next_row = 1
    for block in chain([first], later):
        lines = block.count(b"\n")
        for reading in readings:
            body = block
            rows = range(next_row, next_row + lines)
            if next_row == 1:
                header = reading.header
                end = top.size(header.end_row) if header.end_row else len(block)
                body = block[top.size(header.last_row) : end]
                rows = range(header.last_row + 1, min(header.end_row or lines, lines) + 1)
            table = delimited.parse(body, top.separator, rows, reading, (Origin(name),))
            yield evolve(table, named_day=day, continues=next_row > 1)
        next_row += lines
        _log.info("Reading %s: %s rows", Path(name).name, f"{next_row:,}")


def _opens(day: date, file: bytes, header: bytes) -> bool:
    """Whether a file has this header, and then this date, spelled as NYISO spells it."""
    opening = file[len(header) : len(header) + len('"07/19/2022')]
    return file.startswith(header) and opening.lstrip(b'"').startswith(f"{day:%m/%d/%Y}".encode())


def named_day(name: str) -> tuple[date | None, str]:
    """Split a name like 20220719rtasp.csv or rtasp-20220719.csv into its day and its report."""
    if match := re.match(r"(|\w+-)(\d{8})(.*)", Path(name).name):
        with suppress(ValueError):
            return date.fromisoformat(match[2]), match[1] + match[3]
    return None, ""
