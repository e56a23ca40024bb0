"""A report as one HTML page, with no scripts and nothing to fetch."""

from base64 import b64encode
from pathlib import Path

import jinja2

from tariff.reports.content import DISCLAIMER, Content
from tariff.reports.listing import is_cited, is_number, text_of

MAX_ROWS = 1000  # of each table


def write_page(content: Content, path: Path) -> None:
    environment = jinja2.Environment(
        autoescape=True, trim_blocks=True, undefined=jinja2.StrictUndefined
    )
    environment.filters |= {"text": text_of, "base64": lambda data: b64encode(data).decode()}
    environment.tests |= {"numeric": is_number, "cited": is_cited}
    template = environment.from_string(Path(__file__).with_name("page.html").read_text("utf-8"))
    tables = [
        (each, *each.first(MAX_ROWS)) for each in content.listings if each.only_in != "workbook"
    ]
    page = template.render(report=content, tables=tables, disclaimer=DISCLAIMER)
    path.write_text(page, "utf-8", "backslashreplace")
