"""A report as an Excel workbook. Users' text is always written as text, never as a formula."""

import io
from collections.abc import Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any, NamedTuple

import xlsxwriter

from tariff.reports.content import DISCLAIMER, Content
from tariff.reports.listing import Cell, Cited, Live, text_of

MAX_ROWS = 200_000  # of each sheet
_ROWS_PER_PICTURE = 22


class _Styles(NamedTuple):
    """The workbook's cell formats."""

    bold: Any
    wrapped: Any
    money: Any
    fine_money: Any  # before it is rounded


def write_workbook(content: Content, path: Path) -> None:
    """Write a summary sheet, and then a sheet for each listing."""
    data = io.BytesIO()
    with xlsxwriter.Workbook(data, {"constant_memory": True}) as book:
        styles = _Styles(
            bold=book.add_format({"bold": True, "valign": "top"}),
            wrapped=book.add_format({"text_wrap": True, "valign": "top"}),
            money=book.add_format({"num_format": "$#,##0.00;-$#,##0.00"}),
            fine_money=book.add_format({"num_format": "$#,##0.000000;-$#,##0.000000"}),
        )
        summary = book.add_worksheet("Summary")  # it comes first, but tells of the other sheets
        cut_short = []
        for listing in content.listings:
            if listing.only_in == "page":
                continue
            rows, has_more = listing.first(MAX_ROWS)
            _write_table(book.add_worksheet(listing.title), listing.headings, rows, styles)
            if has_more:
                cut_short.append(listing.title)
        _write_summary(summary, content, cut_short, styles)
    path.write_bytes(data.getvalue())


def _write_summary(sheet: Any, content: Content, cut_short: list[str], styles: _Styles) -> None:
    """The verdict and its limits, above the pictures. `cut_short` are the titles of sheets."""
    rows = [
        (content.title, content.verdict),
        *(("In doubt", line) for line in content.doubts),
        *(("Remark", line) for line in content.remarks),
        *content.facts.items(),
        *(("Not checked", line) for line in content.unchecked),
        *(("Cut short", f"{title} has only its first {MAX_ROWS:,} rows.") for title in cut_short),
        *((each.title, each.note) for each in content.listings if each.note),
        ("Notice", DISCLAIMER),
        *(("Chart", picture.caption) for picture in content.pictures),
    ]
    sheet.set_column(0, 0, 36)
    sheet.set_column(1, 1, 110)
    for row, (name, text) in enumerate(rows):
        sheet.write_string(row, 0, name, styles.bold)
        sheet.write_string(row, 1, _clean(text), styles.wrapped)
    for index, picture in enumerate(content.pictures):
        options = {"image_data": io.BytesIO(picture.image), "description": picture.caption}
        sheet.insert_image(len(rows) + 1 + _ROWS_PER_PICTURE * index, 0, "chart.png", options)


def _write_table(
    sheet: Any, headings: Sequence[str], rows: list[Sequence[Cell]], styles: _Styles
) -> None:
    """Fill a sheet, with each column about as wide as its first cells need."""
    for column, heading in enumerate(headings):
        sample = [heading, *(cells[column] for cells in rows[:200])]
        longest = max(len(text_of(cell)) for cell in sample)
        sheet.set_column(column, column, min(100, max(14, longest + 3)))
        sheet.write_string(0, column, heading, styles.bold)
    for row, cells in enumerate(rows, 1):
        for column, cell in enumerate(cells):
            if isinstance(cell, str | Cited):
                sheet.write_string(row, column, _clean(text_of(cell)))
            elif isinstance(cell, Live):
                style = styles.money if cell.places == 2 else styles.fine_money
                sheet.write_formula(row, column, f"={cell.formula}", style, float(cell.value))
            elif isinstance(cell, int | Decimal):
                sheet.write_number(row, column, float(cell))
            else:
                sheet.write_number(row, column, float(cell), styles.money)
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, len(rows), len(headings) - 1)


def _clean(text: str) -> str:
    """XlsxWriter takes a string wrapped in <r> for markup of its own."""
    text = text.encode(errors="backslashreplace").decode()
    return f"{text} " if text.startswith("<r>") and text.endswith("</r>") else text
