"""Reports to hand on. Their libraries are an extra, loaded only when one is written."""

import os
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, cast

from tariff.ground.errors import TariffError, missing_extra

if TYPE_CHECKING:
    from tariff.auditing.result import Audit
    from tariff.catalog.curve import DrawnCurve
    from tariff.clearing.results.clearing import Clearing
    from tariff.reports.content import Content
    from tariff.settlement.result import Settlement

_REPORTS = {".html": "jinja2", ".xlsx": "xlsxwriter"}
_PICTURES = dict.fromkeys((".png", ".svg", ".pdf"), "matplotlib")


def _usable(path: str | os.PathLike[str], kinds: dict[str, str]) -> str:
    suffix = Path(path).suffix.lower()
    if suffix not in kinds:
        raise TariffError(f"{path}: the name must end in {' or '.join(kinds)}")
    if not find_spec(kinds[suffix]) or not find_spec("matplotlib"):
        raise missing_extra(f"writing {suffix}", "report")
    if not Path(path).resolve().parent.is_dir():
        raise TariffError(f"{path}: cannot be written: its folder does not exist")
    return suffix


def check_report(path: str | os.PathLike[str]) -> None:
    """Fail before a long run, not after it."""
    _usable(path, _REPORTS)


def write_report(result: "Audit | Settlement | Clearing", path: str | os.PathLike[str]) -> None:
    """Write a result as one self-contained .html page, or as an .xlsx workbook."""
    suffix = _usable(path, _REPORTS)
    content = _content(result)
    from tariff.tables.writing.whole_files import whole

    with whole(path) as scratch:
        if suffix == ".html":
            from tariff.reports.page import write_page

            write_page(content, scratch)
        else:
            from tariff.reports.workbook import write_workbook

            write_workbook(content, scratch)


def _content(result: "Audit | Settlement | Clearing") -> "Content":
    if hasattr(result, "series"):  # a clearing, whose solver the other reports do not need
        from tariff.reports.of_clearing import content_of_clearing

        return content_of_clearing(cast("Clearing", result))
    from tariff.auditing.result import Audit
    from tariff.reports.content import content_of
    from tariff.reports.of_audit import audit_content
    from tariff.reports.of_settlement import settlement_content

    job = audit_content(result) if isinstance(result, Audit) else settlement_content(result)
    return content_of(result, job)


def save_curve(curve: "DrawnCurve", path: str | os.PathLike[str]) -> None:
    """Save a picture of a demand curve as .png, .svg or .pdf."""
    suffix = _usable(path, _PICTURES)
    from tariff.reports.curve_charts import curve_chart
    from tariff.tables.writing.whole_files import whole

    with whole(path) as scratch:
        scratch.write_bytes(curve_chart(curve, suffix[1:]))
