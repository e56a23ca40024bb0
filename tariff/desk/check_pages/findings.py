"""Every finding, filtered, sorted and in pages."""

from collections import Counter
from collections.abc import Callable
from typing import Any

from flask import Blueprint, request

from tariff.catalog.index import section_order
from tariff.desk.check_pages.start import checked_at, render
from tariff.desk.work.rows import Row
from tariff.findings.finding import KINDS
from tariff.ground.names import as_label
from tariff.reports.content import BILLING, KINDS_OF_FINDING

pages = Blueprint("findings", __name__)
_ON_A_PAGE = 100
_GRAVEST_FIRST = [BILLING, *map(as_label, KINDS)]
_FILTERS: dict[str, Callable[[Row], str]] = {
    "kind": lambda row: row.kind,
    "section": lambda row: row.section.number,
    "where": lambda row: row.where,
}


@pages.get("/checks/<key>/findings")
def show(key: str) -> str:
    check, checked = checked_at(key)
    asked = {name: request.args.get(name, "") for name in (*_FILTERS, "words", "sort")}
    menus = {name: Counter(map(part, checked.rows)) for name, part in _FILTERS.items()}
    rows = checked.rows
    for name, part in _FILTERS.items():
        if asked[name]:
            rows = [row for row in rows if part(row) == asked[name]]
    for word in asked["words"].casefold().split():
        rows = [row for row in rows if word in f"{row.when} {row.where} {row.message}".casefold()]
    sections = sorted(menus["section"], key=section_order)
    rows = _sorted(rows, asked["sort"], sections)
    last_page = max(1, -(-len(rows) // _ON_A_PAGE))
    page = min(max(1, request.args.get("page", 1, int)), last_page)
    return render(
        "findings.html",
        check,
        asked={name: value for name, value in asked.items() if value},
        menus={
            "kind": sorted(menus["kind"].items()),
            "section": [(number, menus["section"][number]) for number in sections],
            "where": sorted(menus["where"].items()),
        },
        matching=len(rows),
        rows=rows[(page - 1) * _ON_A_PAGE : page * _ON_A_PAGE],
        page=page,
        last_page=last_page,
        note=KINDS_OF_FINDING,
    )


def _sorted(rows: list[Row], order: str, sections: list[str]) -> list[Row]:
    """`order` names a column, with a minus sign before it for the reverse."""
    place = {number: index for index, number in enumerate(sections)}
    keys: dict[str, Callable[[Row], Any]] = {
        "kind": lambda row: _GRAVEST_FIRST.index(row.kind),
        "section": lambda row: place[row.section.number],
        "when": lambda row: row.time,
        "where": lambda row: row.where,
        "amount": lambda row: float(row.amount or 0),
    }
    key = keys.get(order.removeprefix("-"), keys["kind"])
    return sorted(rows, key=key, reverse=order.startswith("-"))
