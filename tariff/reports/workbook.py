"""A report as an Excel workbook. Text is always written as text, never as a formula or a link."""

import io
from pathlib import Path
from typing import Any

import xlsxwriter

from tariff.reports.content import DISCLAIMER, Content, Listing

MAX_ROWS = 200_000  # of each sheet


def write_workbook(content: Content, path: Path) -> None:
    data = io.BytesIO()
    with xlsxwriter.Workbook(data, {"constant_memory": True}) as book:
        styles = {
            "bold": book.add_format({"bold": True, "valign": "top"}),
            "wrap": book.add_format({"text_wrap": True, "valign": "top"}),
            "money": book.add_format({"num_format": "$#,##0.00;-$#,##0.00"}),
        }
        summary = book.add_worksheet("Summary")
        listings = (each for each in content.listings if each.only_in != "page")
        cut = [each.title for each in listings if _sheet(book, each, styles)]
        rows = [
            (content.title, content.verdict),
            *content.facts.items(),
            *(("Not checked", line) for line in content.unchecked),
            *(("Cut short", f"{title} has only its first {MAX_ROWS:,} rows.") for title in cut),
            ("Notice", DISCLAIMER),
            *(("Chart", caption) for _, caption in content.pictures),
        ]
        summary.set_column(0, 0, 36)
        summary.set_column(1, 1, 110)
        for row, (name, text) in enumerate(rows):
            summary.write_string(row, 0, name, styles["bold"])
            summary.write_string(row, 1, _clean(text), styles["wrap"])
        for index, (picture, caption) in enumerate(content.pictures):
            options = {"image_data": io.BytesIO(picture), "description": caption}
            summary.insert_image(len(rows) + 1 + 22 * index, 0, "chart.png", options)
    path.write_bytes(data.getvalue())


def _clean(text: str) -> str:
    """XlsxWriter takes a string wrapped in <r> for markup of its own."""
    text = text.encode(errors="backslashreplace").decode()
    return f"{text} " if text.startswith("<r>") and text.endswith("</r>") else text


def _sheet(book: Any, listing: Listing, styles: dict[str, Any]) -> bool:
    """Returns whether rows were left out."""
    sheet = book.add_worksheet(listing.title)
    rows, cut = listing.first(MAX_ROWS)
    for column, heading in enumerate(listing.headings):
        longest = max(len(str(cell)) for cell in (heading, *(row[column] for row in rows[:200])))
        sheet.set_column(column, column, min(100, max(14, longest + 3)))
        sheet.write_string(0, column, heading, styles["bold"])
    for row, cells in enumerate(rows, 1):
        for column, cell in enumerate(cells):
            if isinstance(cell, str):
                sheet.write_string(row, column, _clean(cell))
            else:
                sheet.write_number(
                    row, column, float(cell), None if isinstance(cell, int) else styles["money"]
                )
    sheet.freeze_panes(1, 0)
    sheet.autofilter(0, 0, len(rows), len(listing.headings) - 1)
    return cut
