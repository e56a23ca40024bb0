"""What `inspect` returns."""

import os
from collections.abc import Callable, Mapping
from typing import Any

from attrs import field, frozen

from tariff.findings.unchecked import count
from tariff.ground.values import document
from tariff.inspection.drafts import DraftLayout
from tariff.tables.sheets.account import Standing
from tariff.tables.writing.whole_files import whole

ROLES = {
    "day_ahead": "the Day-Ahead schedule",
    "real_time": "the real-time schedule",
    "statement": "the statement",
    "resources": "the list of resources",
    "zones": "the list of zones",
    "prices": "prices",
}


@frozen
class InspectedColumn:
    """One field of a table, and where it comes from."""

    field: str
    source: str  # a heading, or in words a cell, a value or the sheet's name
    unit: str | None
    guessed: str | None  # why, or None if the user said so or the heading is our own


@frozen
class InspectedTable:
    """One table on a sheet. `rows` are its first rows as they were understood."""

    sheet: str
    role: str
    header_rows: tuple[int, ...]
    columns: tuple[InspectedColumn, ...]
    guesses: tuple[str, ...]  # about the table as a whole
    rows: tuple[Mapping[str, str], ...]


@frozen
class Unused:
    """A sheet that nothing reads or, if it has a `column`, a column of one that is read."""

    sheet: str
    column: str | None
    standing: Standing  # only an unknown one makes a result incomplete


@frozen(repr=False)
class Inspection:
    """How each sheet and column would be read. `layout` is the same as a layout file's text."""

    tables: tuple[InspectedTable, ...]
    other_files: tuple[str, ...]  # NYISO's own prices, logs and bids
    unused: tuple[Unused, ...]
    problems: tuple[str, ...]  # that would stop a settlement
    caveats: tuple[str, ...]  # that would make one incomplete
    layout: str
    _drafted: Callable[[], DraftLayout] = field(eq=False)

    @property
    def ok(self) -> bool:
        """True if something can be read, and nothing was refused."""
        return bool(self.tables or self.other_files) and not self.problems

    @property
    def verdict(self) -> str:
        found = count(len(self.tables), "table")
        if self.other_files:
            found += f" and {count(len(self.other_files), 'file')} of NYISO's"
        if self.problems:
            return f"Found {found}, with {count(len(self.problems), 'problem')}."
        if self.caveats:
            return f"Found {found}, with {count(len(self.caveats), 'doubt')}."
        return f"Found {found}. Every sheet and column is accounted for."

    def write_layout(self, path: str | os.PathLike[str]) -> None:
        """Save the layout, to correct it and give it to `settle` or `audit`."""
        with whole(path) as scratch:
            scratch.write_text(self.layout, "utf-8", "backslashreplace")

    def to_json(self) -> dict[str, Any]:
        return document(self, ok=self.ok, verdict=self.verdict)

    def __repr__(self) -> str:
        return f"<Inspection: {self.verdict}>"
