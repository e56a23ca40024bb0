"""Excel workbooks. The reader sees only values, so each sheet's XML is looked over first."""

import logging
import re
from collections import Counter
from collections.abc import Iterator
from html import unescape
from posixpath import normpath
from typing import Any
from zipfile import ZipFile

from attrs import frozen

from tariff.ground.errors import TariffError, unknown
from tariff.tables.files.dataframes import typed_table
from tariff.tables.files.delimited import TITLE_ROWS
from tariff.tables.layout import Layout, NoHeader
from tariff.tables.parsing.total_rows import is_total
from tariff.tables.table import ROW, Table

logging.getLogger("fastexcel").addHandler(logging.NullHandler())  # it warns of empty columns

MAX_EMPTY = 5_000_000  # cells between a sheet's first and last, beyond ten for each filled one
MAX_TEXT = 1 << 29  # bytes, once each shared string is written out
_CELL = rb"<(?:\w+:)?c(?=[\s>])([^>]*)(?<!/)>"
_REFERENCE = re.compile(rb"\br\s*=\s*[\"']([A-Za-z]{0,9})(\d{1,12})")
_FORMULA = re.compile(
    _CELL + rb"\s*<(?:\w+:)?f\b(?:[^>]*/>|[^>]*>[^<]*<[^>]*>)\s*(?:<(?:\w+:)?v>([^<]*))?"
)


@frozen
class Sheet:
    title: str  # with its workbook's name
    index: int
    hidden: bool
    part: str


@frozen
class Workbook:
    archive: ZipFile
    data: bytes
    name: str
    notes: set[str]

    def sheets(self, only: str | None) -> list[Sheet]:
        """Every sheet, or the one that is named."""
        links = {
            link.get("Id"): normpath(f"/xl/{link.get('Target', '')}".replace("/xl//", "/"))[1:]
            for link in self._elements("xl/_rels/workbook.xml.rels", "Relationship")
        }
        listed = self._elements("xl/workbook.xml", "sheet")
        found = {
            each.get("name", ""): Sheet(
                f"{self.name}, sheet {each.get('name', '')}",
                index,
                each.get("state", "visible") != "visible" and only is None,
                links.get(each.get("id"), ""),
            )
            for index, each in enumerate(listed)
        }
        chosen = [s for name, s in found.items() if only is None or name.lower() == only.lower()]
        if only is not None and not chosen:
            raise unknown(f"sheet of {self.name}:", only, found)
        return chosen

    def tables(self, sheet: Sheet, layout: Layout) -> Iterator[Table]:
        import fastexcel

        xml = self._part(sheet.part)
        first_column = self._measure(xml, sheet)
        try:
            book = fastexcel.read_excel(self.data)
            top = book.load_sheet(
                sheet.index, header_row=None, skip_rows=0, n_rows=TITLE_ROWS, dtypes="string"
            )
            if not (rows := top.to_polars().rows()):
                raise NoHeader(f"{sheet.title}: the sheet is empty")
            at = max(range(len(rows)), key=lambda i: layout.score(rows[i]))
            columns = layout.match(rows[at], sheet.title)
            body = book.load_sheet(sheet.index, header_row=at, schema_sample_rows=None).to_polars()
        except fastexcel.FastExcelError as error:
            raise TariffError(f"{sheet.title}: the sheet cannot be read: {error}") from None
        unsaved = list(self._unsaved(xml))
        table = typed_table(body, body.columns, at + 2, layout, sheet.title, False)
        totals = set(table[ROW].filter(is_total(table, list(table.headings)))) if unsaved else set()
        needed = [
            f"{letters}{row}"
            for letters, row in unsaved
            if row > at and row not in totals and _number(letters) - first_column in columns
        ]
        if needed:
            more = f" and {len(needed) - 3:,} more" if len(needed) > 3 else ""
            raise TariffError(
                f"{sheet.title}: the formulas in {', '.join(needed[:3])}{more} have no saved "
                "value; open the workbook in Excel or LibreOffice, recalculate and save it"
            )
        if unsaved:
            cell = "".join(map(str, unsaved[0]))
            self.notes.add(f"{sheet.title} has formulas with no saved value, such as {cell}.")
        if b't="e"' in xml:
            self.notes.add(f"{sheet.title} has cells with errors such as #N/A, read as empty.")
        advice = f"To read one sheet, name it like {self.name}#SHEET."
        yield (
            table.assuming(f"it is a hidden sheet, and was read too. {advice}")
            if sheet.hidden
            else table
        )

    def _part(self, name: str) -> bytes:
        found = [part for part in self.archive.namelist() if part.lower() == name.lower()]
        if len(found) > 1 or (not found and "sharedStrings" not in name):
            raise TariffError(f"{self.name}: the workbook cannot be read: part {name!r} is damaged")
        return self.archive.read(found[0]) if found else b""

    def _elements(self, part: str, tag: str) -> list[dict[str, str]]:
        text = self._part(part).decode(errors="replace")
        return [
            {
                key: unescape(a or b)
                for key, a, b in re.findall(r"(\w+)\s*=\s*(?:\"([^\"]*)\"|'([^']*)')", inside)
            }
            for inside in re.findall(rf"<(?:\w+:)?{tag}\s((?:[^>\"]|\"[^\"]*\")*)>", text)
        ]

    def _measure(self, xml: bytes, sheet: Sheet) -> int:
        """Refuse a sheet that the reader would blow up to fill memory. Gives its first column."""
        cells = re.findall(_CELL, xml)
        placed = _REFERENCE.findall(b" ".join(cells))
        columns = {_number(letters.decode()): letters for letters in {each[0] for each in placed}}
        width, height = max(columns, default=0), max((int(each[1]) for each in placed), default=0)
        last = f"{columns.get(width, b'').decode()}{height}"
        if len(placed) < len(cells):  # a cell without a reference follows the one before
            rows = re.split(rb"<(?:\w+:)?row\b", xml)
            width += max(row.count(b"<") for row in rows)
            height = len(rows) + max((int(n) for _, n in _REFERENCE.findall(xml)), default=0)
        if width * height > MAX_EMPTY + 10 * len(cells):
            raise TariffError(
                f"{sheet.title}: its {len(cells):,} cells are spread as far as {last}; delete the "
                f"stray ones, or name another sheet like {self.name}#SHEET"
            )
        shared = self._part("xl/sharedStrings.xml")
        sizes = [len(each) for each in re.split(rb"<(?:\w+:)?si\b", shared)[1:]]
        counted = re.search(rb"uniqueCount\s*=\s*[\"'](\d{9,})", shared)
        if counted or max(sizes, default=0) * len(cells) > MAX_TEXT:
            uses = Counter(re.findall(rb"t=[\"']s[\"'][^>]*>\s*<[^>]*>(\d{1,9})", xml))
            if (
                counted
                or sum(sum(sizes[int(i) : int(i) + 1]) * n for i, n in uses.items()) > MAX_TEXT
            ):
                raise TariffError(f"{sheet.title}: its text comes to more than 512 MiB")
        return min(columns, default=1)

    def _unsaved(self, xml: bytes) -> Iterator[tuple[str, int]]:
        """Formulas that were never calculated. Some libraries write 0 for each, to be replaced."""
        formulas: list[Any] = _FORMULA.findall(xml) if re.search(rb"[<:]f[ >]", xml) else []
        stand_ins = b"fullCalcOnLoad" in self._part("xl/workbook.xml") and all(
            value in (b"", b"0") for _, value in formulas
        )
        for attributes, value in formulas:
            blank = not value and b't="str"' not in attributes
            if (blank or stand_ins) and (cell := _REFERENCE.search(attributes)):
                yield cell[1].decode(), int(cell[2])


def _number(letters: str) -> int:
    """Column A is 1."""
    return sum(26**place * (ord(letter) - 64) for place, letter in enumerate(letters.upper()[::-1]))
