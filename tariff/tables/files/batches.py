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
    """Joins NYISO's small daily files into large batches, which parse far faster."""

    layout: Layout
    aside: Aside | None = None
    header: delimited.Header | None = None
    report: str = ""
    head: bytes = b""
    bodies: io.BytesIO = Factory(io.BytesIO)
    origins: list[Origin] = Factory(list)
    lines: int = 0

    def add(self, blocks: Iterator[bytes], name: str) -> Iterator[Table]:
        first = next(blocks, b"")
        if self.aside and self.aside(name, first, blocks):
            return
        if not first.strip():
            if self.layout.may_be_empty and next(blocks, None) is None:
                return
            raise NoHeader(f"{name}: the file is empty")
        known = self.header if first.startswith(self.head) else None
        header = known or delimited.find_header(first, self.layout)
        if not known:
            if header.size > delimited.MAX_LINE * header.lines:
                raise TariffError(f"{name}: the header is longer than {delimited.MAX_LINE:,} bytes")
            self.layout.match(header.cells, name)
        opening, (day, report) = first[header.size : header.size + 11], named_day(name)
        second = next(blocks, None)
        if day and second is None and opening.lstrip(b'"').startswith(f"{day:%m/%d/%Y}".encode()):
            if (header, report) != (
                self.header,
                self.report,
            ) or self.bodies.tell() > delimited.BLOCK:
                yield from self.flush()
            self.header, self.report, self.head = header, report, first[: header.size]
            self.origins.append(Origin(name, self.lines + header.lines + 1, self.lines))
            self.bodies.write(memoryview(first)[header.size :])
            breaks = len(first) - len(first.replace(b"\n", b""))  # twice as fast as count
            self.lines += breaks - header.lines
            return
        row = header.lines + 1
        for index, block in enumerate(
            chain([first[header.size :]], [second] if second else [], blocks)
        ):
            rows = range(row, row + block.count(b"\n"))
            table = delimited.parse(block, header, rows, self.layout, (Origin(name),))
            yield evolve(table, named_day=day, continues=index > 0)
            row = rows.stop
            _log.info("Reading %s: %s rows", Path(name).name, f"{row:,}")

    def flush(self) -> Iterator[Table]:
        if self.header and self.origins:
            self.bodies.truncate()
            self.bodies.seek(0)  # to be written over, since fresh memory is slow
            body, origins = self.bodies.getvalue(), tuple(self.origins)
            rows = range(origins[0].first_row, origins[0].first_row + self.lines)
            self.origins, self.lines = [], 0
            table = delimited.parse(body, self.header, rows, self.layout, origins)
            del body
            yield evolve(table, as_posted=True)


def named_day(name: str) -> tuple[date | None, str]:
    """Split a name like 20220719rtasp.csv or rtasp-20220719.csv into its day and its report."""
    if match := re.match(r"(|\w+-)(\d{8})(.*)", Path(name).name):
        with suppress(ValueError):
            return date.fromisoformat(match[2]), match[1] + match[3]
    return None, ""
