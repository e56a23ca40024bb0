"""Excel workbooks. The reader sees only values, so each sheet's XML is looked over first."""

import logging
import re
from collections import Counter
from collections.abc import Iterator
from html import unescape
from posixpath import join, normpath, split
from typing import NamedTuple
from zipfile import ZipFile

import polars as pl
from attrs import frozen

from tariff.ground.errors import TariffError, unknown
from tariff.tables.files import excel_marks
from tariff.tables.files.dataframes import typed_table
from tariff.tables.kind import NoHeader
from tariff.tables.parsing.total_rows import is_total
from tariff.tables.sheets.guide import Guide
from tariff.tables.sheets.reading import Reading
from tariff.tables.sheets.sheet import OF_WORKBOOK, TOP_ROWS, Sheet, column_number
from tariff.tables.table import ROW, Table

logging.getLogger("fastexcel").addHandler(logging.NullHandler())  # it warns of empty columns

MAX_EMPTY = 5_000_000  # cells between a sheet's first and last, beyond ten for each filled one
MAX_TEXT = 1 << 29  # bytes, once each shared string is written out
_SHARED = "xl/sharedStrings.xml"
_STYLES = "xl/styles.xml"
_CELL = rb"<(?:\w+:)?c(?=[\s>])([^>]*)(?<!/)>"
_REFERENCE = re.compile(rb"\br\s*=\s*[\"']([A-Za-z]{0,9})(\d{1,12})")
_FORMULA = re.compile(
    _CELL + rb"\s*<(?:\w+:)?f\b(?:[^>]*/>|[^>]*>[^<]*<[^>]*>)\s*(?:<(?:\w+:)?v>([^<]*))?"
)


@frozen
class Tab:
    """A sheet as its workbook lists it."""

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
    """An .xlsx file, both as an open archive and as bytes."""

    archive: ZipFile
    data: bytes
    name: str

    def sheets(self, only: str | None) -> list[Tab]:
        """Every sheet, or the one that is named."""
        parts = {
            link.get("Id"): _part_path(link.get("Target", ""))
            for link in self._elements("xl/_rels/workbook.xml.rels", "Relationship")
        }
        sheets = {}
        for index, element in enumerate(self._elements("xl/workbook.xml", "sheet")):
            name = element.get("name", "")
            sheets[name] = Tab(
                title=f"{self.name}{OF_WORKBOOK}{name}",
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

    def tables(self, tab: Tab, guide: Guide) -> Iterator[Table]:
        """Yield a sheet's tables of one kind. Nothing is read until one is asked for."""
        import fastexcel

        guide.refuse_if_ignored(tab.title)
        xml = self._part(tab.part)
        first_column = self._measure(xml, tab)
        unsaved = list(self._unsaved(xml))
        try:
            book = fastexcel.read_excel(self.data)
            count = None if guide.needs_every_row(tab.title) else TOP_ROWS
            top = book.load_sheet(
                tab.index, header_row=None, skip_rows=0, n_rows=count, dtypes="string"
            )
            rows = [[cell or "" for cell in row] for row in top.to_polars().rows()]
            if not rows:
                why = NoHeader(tab.title, "the sheet is empty")
                guide.account.pass_over(why, harmless=not unsaved)
                raise why
            sheet = Sheet(tab.title, rows, first_column, hidden=tab.hidden, formats=self._formats())
            for reading in guide.readings(sheet):
                header = reading.header
                body = book.load_sheet(
                    tab.index,
                    header_row=None,
                    skip_rows=header.last_row,
                    n_rows=header.end_row and header.end_row - header.last_row,
                    schema_sample_rows=None,
                )
                table = typed_table(body.to_polars(), reading, header.last_row + 1)
                _check_unknown_cells(table, reading, unsaved, list(_errors(xml)))
                excel_marks.doubt_comments(reading, self._comments(tab))
                if styles := excel_marks.struck_styles(self._part(_STYLES)):
                    rows_by_font = _rows_by_font(xml, reading, styles)
                    table = excel_marks.without_struck_rows(table, reading, *rows_by_font)
                yield table
        except fastexcel.FastExcelError as error:
            raise TariffError(f"{tab.title}: the sheet cannot be read: {error}") from None

    def _comments(self, tab: Tab) -> dict[str, str]:
        folder, name = split(tab.part)
        links = f"{folder}/_rels/{name}.rels"
        if links not in self.archive.namelist():
            return {}
        for link in self._elements(links, "Relationship"):
            if link.get("Type", "").endswith("/comments"):
                part = _part_path(link.get("Target", ""), folder)
                return excel_marks.comments_in(self._part(part))
        return {}

    def _formats(self) -> str:
        """The text that number formats put beside a number, such as kW."""
        codes = (element.get("formatCode", "") for element in self._elements(_STYLES, "numFmt"))
        return " ".join(codes).replace("\\", "")

    def _part(self, name: str) -> bytes:
        """One file of the workbook's archive. The shared strings and styles may be absent."""
        matches = [part for part in self.archive.namelist() if part.lower() == name.lower()]
        if len(matches) > 1 or (not matches and name not in (_SHARED, _STYLES)):
            raise TariffError(f"{self.name}: the workbook cannot be read: part {name!r} is damaged")
        return self.archive.read(matches[0]) if matches else b""

    def _elements(self, part: str, tag: str) -> list[dict[str, str]]:
        """The attributes of each XML element with this tag."""
        text = self._part(part).decode(errors="replace")
        elements = re.findall(rf"<(?:\w+:)?{tag}\s((?:[^>\"]|\"[^\"]*\")*)>", text)
        return [_attributes(element) for element in elements]

    def _measure(self, xml: bytes, sheet: Tab) -> int:
        """Refuse a sheet that the reader would blow up to fill memory. Gives its first column."""
        cells = re.findall(_CELL, xml)
        references = _REFERENCE.findall(b" ".join(cells))
        letters_used = {letters for letters, _ in references}
        columns = {column_number(letters.decode()): letters for letters in letters_used}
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
        shared = self._part(_SHARED)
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


def _errors(xml: bytes) -> Iterator[_Address]:
    """The cells that hold an error, such as #N/A."""
    for attributes in re.findall(_CELL, xml) if b't="e"' in xml else ():
        if b't="e"' in attributes and (reference := _REFERENCE.search(attributes)):
            yield _Address(reference[1].decode(), int(reference[2]))


def _rows_by_font(xml: bytes, reading: Reading, styles: set[int]) -> tuple[set[int], set[int]]:
    """The rows in which some cell that is read has one of these styles, and has another."""
    columns = {position + reading.sheet.first_column for position in reading.positions_read}
    rows: dict[bool, set[int]] = {True: set(), False: set()}
    for attributes in re.findall(_CELL, xml):
        reference = _REFERENCE.search(attributes)
        if reference and column_number(reference[1].decode()) in columns:
            style = re.search(rb"\bs\s*=\s*[\"'](\d{1,9})", attributes)
            rows[int(style[1] if style else 0) in styles].add(int(reference[2]))
    return rows[True], rows[False]


def _check_unknown_cells(
    table: Table, reading: Reading, unsaved: list[_Address], errors: list[_Address]
) -> None:
    """Such cells come to us as empty. Where one is read, that is an error or a doubt."""
    if not unsaved and not errors:
        return
    total_rows = set(table[ROW].filter(is_total(table, list(table.headings))))
    header = reading.header
    positions_read = reading.positions_read

    def those_read(addresses: list[_Address]) -> list[str]:
        read = []
        for cell in addresses:
            outside = cell.row < header.last_row or cell.row > (header.end_row or cell.row)
            if outside or cell.row in total_rows:
                continue
            position = column_number(cell.letters) - reading.sheet.first_column
            if position in positions_read:
                read.append(str(cell))
            elif position in reading.unread and not len(reading.unread[position]):
                reading.unread[position] = pl.Series(["#N/A"])  # so it is not taken for empty
        return read

    if needed := those_read(unsaved):
        more = f" and {len(needed) - 3:,} more" if len(needed) > 3 else ""
        raise TariffError(
            f"{table.name}: the formulas in {', '.join(needed[:3])}{more} have no saved "
            "value; open the workbook in Excel or LibreOffice, recalculate and save it"
        )
    if needed := those_read(errors):
        reading.doubts.append(f"{needed[0]} holds an error such as #N/A, and was read as empty.")


def _part_path(target: str, folder: str = "xl") -> str:
    """Where a link points in the archive: from the folder, unless it starts with a slash."""
    return normpath(join("/", folder, target))[1:]


def _attributes(element: str) -> dict[str, str]:
    pairs = re.findall(r"(\w+)\s*=\s*(?:\"([^\"]*)\"|'([^']*)')", element)
    return {key: unescape(in_double or in_single) for key, in_double, in_single in pairs}
