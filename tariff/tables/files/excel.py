"""Excel workbooks. The reader sees only values, so each sheet's XML is looked over first."""

import logging
import re
from collections import Counter
from collections.abc import Iterator
from html import unescape
from posixpath import normpath
from typing import NamedTuple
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
    hidden: bool  # and not asked for by name
    part: str  # the path of its XML within the workbook's archive


class _Address(NamedTuple):
    """A cell's place on a sheet, such as B7."""

    letters: str
    row: int

    def __str__(self) -> str:
        return f"{self.letters}{self.row}"


@frozen
class Workbook:
    """An .xlsx file, both as an open archive and as bytes. Remarks on it are added to `notes`."""

    archive: ZipFile
    data: bytes
    name: str
    notes: set[str]

    def sheets(self, only: str | None) -> list[Sheet]:
        """Every sheet, or the one that is named."""
        parts = {
            link.get("Id"): _part_path(link.get("Target", ""))
            for link in self._elements("xl/_rels/workbook.xml.rels", "Relationship")
        }
        sheets = {}
        for index, element in enumerate(self._elements("xl/workbook.xml", "sheet")):
            name = element.get("name", "")
            sheets[name] = Sheet(
                title=f"{self.name}, sheet {name}",
                index=index,
                hidden=element.get("state", "visible") != "visible" and only is None,
                part=parts.get(element.get("id"), ""),
            )
        if only is None:
            return list(sheets.values())
        chosen = [sheet for name, sheet in sheets.items() if name.lower() == only.lower()]
        if not chosen:
            raise unknown(f"sheet of {self.name}:", only, sheets)
        return chosen

    def tables(self, sheet: Sheet, layout: Layout) -> Iterator[Table]:
        """Yield a sheet's one table. Nothing is read until it is asked for."""
        import fastexcel

        xml = self._part(sheet.part)
        first_column = self._measure(xml, sheet)
        try:
            book = fastexcel.read_excel(self.data)
            top = book.load_sheet(
                sheet.index, header_row=None, skip_rows=0, n_rows=TITLE_ROWS, dtypes="string"
            )
            rows = top.to_polars().rows()
            if not rows:
                raise NoHeader(sheet.title, "the sheet is empty")
            header_index = max(range(len(rows)), key=lambda index: layout.score(rows[index]))
            positions = layout.match(rows[header_index], sheet.title)
            loaded = book.load_sheet(sheet.index, header_row=header_index, schema_sample_rows=None)
            body = loaded.to_polars()
        except fastexcel.FastExcelError as error:
            raise TariffError(f"{sheet.title}: the sheet cannot be read: {error}") from None
        unsaved = list(self._unsaved(xml))
        header_row = header_index + 1  # as Excel numbers it
        table = typed_table(
            body, body.columns, header_row + 1, layout, sheet.title, continues=False
        )
        if unsaved:
            columns_read = {first_column + position for position in positions}
            _refuse_unsaved(unsaved, table, header_row, columns_read)
            self.notes.add(f"{sheet.title} has formulas with no saved value, such as {unsaved[0]}.")
        if b't="e"' in xml:
            self.notes.add(f"{sheet.title} has cells with errors such as #N/A, read as empty.")
        if sheet.hidden:
            advice = f"To read one sheet, name it like {self.name}#SHEET."
            table = table.assuming(f"it is a hidden sheet, and was read too. {advice}")
        yield table

    def _part(self, name: str) -> bytes:
        """One file of the workbook's archive. Only the shared strings may be absent."""
        matches = [part for part in self.archive.namelist() if part.lower() == name.lower()]
        if len(matches) > 1 or (not matches and "sharedStrings" not in name):
            raise TariffError(f"{self.name}: the workbook cannot be read: part {name!r} is damaged")
        return self.archive.read(matches[0]) if matches else b""

    def _elements(self, part: str, tag: str) -> list[dict[str, str]]:
        """The attributes of each XML element with this tag."""
        text = self._part(part).decode(errors="replace")
        elements = re.findall(rf"<(?:\w+:)?{tag}\s((?:[^>\"]|\"[^\"]*\")*)>", text)
        return [_attributes(element) for element in elements]

    def _measure(self, xml: bytes, sheet: Sheet) -> int:
        """Refuse a sheet that the reader would blow up to fill memory. Gives its first column."""
        cells = re.findall(_CELL, xml)
        references = _REFERENCE.findall(b" ".join(cells))
        letters_used = {letters for letters, _ in references}
        columns = {_column_number(letters.decode()): letters for letters in letters_used}
        width = max(columns, default=0)
        height = max((int(row) for _, row in references), default=0)
        last = _Address(columns.get(width, b"").decode(), height)
        if len(references) < len(cells):  # a cell without a reference follows the one before
            rows = re.split(rb"<(?:\w+:)?row\b", xml)
            width += max(row.count(b"<") for row in rows)
            height = len(rows) + max((int(row) for _, row in _REFERENCE.findall(xml)), default=0)
        if width * height > MAX_EMPTY + 10 * len(cells):
            raise TariffError(
                f"{sheet.title}: its {len(cells):,} cells are spread as far as {last}; delete the "
                f"stray ones, or name another sheet like {self.name}#SHEET"
            )
        if self._has_too_much_text(xml, len(cells)):
            raise TariffError(f"{sheet.title}: its text comes to more than 512 MiB")
        return min(columns, default=1)

    def _has_too_much_text(self, xml: bytes, cell_count: int) -> bool:
        """A workbook stores each string once, but the reader writes it out for every cell."""
        shared = self._part("xl/sharedStrings.xml")
        if re.search(rb"uniqueCount\s*=\s*[\"'](\d{9,})", shared):
            return True
        sizes = [len(string) for string in re.split(rb"<(?:\w+:)?si\b", shared)[1:]]
        if max(sizes, default=0) * cell_count <= MAX_TEXT:
            return False
        uses = Counter(re.findall(rb"t=[\"']s[\"'][^>]*>\s*<[^>]*>(\d{1,9})", xml))
        written_out = sum(
            sizes[int(index)] * count for index, count in uses.items() if int(index) < len(sizes)
        )
        return written_out > MAX_TEXT

    def _unsaved(self, xml: bytes) -> Iterator[_Address]:
        """Formulas that were never calculated. Some libraries write 0 for each, to be replaced."""
        formulas = _FORMULA.findall(xml) if re.search(rb"[<:]f[ >]", xml) else []
        to_be_calculated = b"fullCalcOnLoad" in self._part("xl/workbook.xml")
        stand_ins = to_be_calculated and all(value in (b"", b"0") for _, value in formulas)
        for attributes, value in formulas:
            blank = not value and b't="str"' not in attributes
            if not blank and not stand_ins:
                continue
            if reference := _REFERENCE.search(attributes):
                yield _Address(reference[1].decode(), int(reference[2]))


def _refuse_unsaved(
    unsaved: list[_Address], table: Table, header_row: int, columns_read: set[int]
) -> None:
    """Raise if the table needs the value of any of these formulas. Total rows can do without."""
    total_rows = set(table[ROW].filter(is_total(table, list(table.headings))))
    needed = [
        str(cell)
        for cell in unsaved
        if cell.row >= header_row
        and cell.row not in total_rows
        and _column_number(cell.letters) in columns_read
    ]
    if needed:
        more = f" and {len(needed) - 3:,} more" if len(needed) > 3 else ""
        raise TariffError(
            f"{table.name}: the formulas in {', '.join(needed[:3])}{more} have no saved "
            "value; open the workbook in Excel or LibreOffice, recalculate and save it"
        )


def _part_path(target: str) -> str:
    """Where a link points in the archive: from the top if it starts with a slash, else from xl/."""
    return normpath(f"/xl/{target}".replace("/xl//", "/"))[1:]


def _attributes(element: str) -> dict[str, str]:
    pairs = re.findall(r"(\w+)\s*=\s*(?:\"([^\"]*)\"|'([^']*)')", element)
    return {key: unescape(in_double or in_single) for key, in_double, in_single in pairs}


def _column_number(letters: str) -> int:
    """Column A is 1, and AA is 27."""
    number = 0
    for letter in letters.upper():
        number = 26 * number + ord(letter) - ord("A") + 1
    return number
