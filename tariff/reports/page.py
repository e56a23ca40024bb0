"""A report as one HTML page, with no scripts and nothing to fetch."""

from base64 import b64encode
from decimal import Decimal
from pathlib import Path

import jinja2

from tariff.ground.numbers import dollars, rounded
from tariff.reports.content import DISCLAIMER, Content
from tariff.reports.listing import Cell, Live

MAX_ROWS = 1000  # of each table


def _text(cell: Cell) -> str:
    if isinstance(cell, str):
        return cell
    if isinstance(cell, Live):
        return dollars(rounded(cell.value, cell.places))
    return f"{cell:,}" if isinstance(cell, int | Decimal) else dollars(cell)


def write_page(content: Content, path: Path) -> None:
    environment = jinja2.Environment(
        autoescape=True, trim_blocks=True, undefined=jinja2.StrictUndefined
    )
    environment.filters |= {"text": _text, "base64": lambda data: b64encode(data).decode()}
    template = environment.from_string(Path(__file__).with_name("page.html").read_text("utf-8"))
    tables = [
        (each, *each.first(MAX_ROWS)) for each in content.listings if each.only_in != "workbook"
    ]
    page = template.render(report=content, tables=tables, disclaimer=DISCLAIMER)
    path.write_text(page, "utf-8", "backslashreplace")
