"""A layout as a set of choices: for each sheet its role, and for each column its field and unit."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from attrs import evolve, frozen

from tariff.inspection.layout_text import (
    likely_header_row,
    own_title,
    proposed_table,
    written_columns,
)
from tariff.tables.kind import IGNORED, NoHeader, TableKind
from tariff.tables.layout import ColumnSource, Hold, Layout, TableLayout
from tariff.tables.sheets.account import Account
from tariff.tables.sheets.reading import Reading
from tariff.tables.sheets.sheet import OF_WORKBOOK, Sheet, find_header, match_name

_CELLS_SHOWN = 3
_ROWS_SHOWN = 6
_MANY = 4  # so many sheets that one table serves, such as one for each month, share a draft
NOT_UNDERSTOOD = "Not understood. Choose what it is, or ignore it."


class DraftColumn(NamedTuple):
    """One column of a sheet, and what a table reads it as."""

    letter: str
    heading: str
    name: str  # what a layout calls it
    cells: Sequence[str]  # the first few
    field: str  # or "ignore", or nothing
    unit: str
    remark: str  # why it was guessed, or why it is unread
    is_fixed: bool  # it is read in a way that only a layout's text can say


@frozen
class Draft:
    """One table of a layout, or a sheet that no table reads. Many like sheets share one."""

    sheets: tuple[str, ...]
    table: TableLayout | None  # with the fields named as a layout names them
    is_read: bool
    header_rows: tuple[int, ...]
    top_rows: Sequence[Sequence[str]]
    columns: tuple[DraftColumn, ...]
    reading: Reading  # of the first sheet
    rows: Sequence[Mapping[str, str]] = ()  # the first few, as they were understood
    is_hold_guessed: bool = False

    @property
    def role(self) -> str:
        return self.table.role if self.table else ""

    def constant(self, field: str) -> str:
        """The value that the table gives a field in every row, if it does."""
        source = self.table.columns.get(field) if self.table else None
        return (source and source.value) or ""

    def with_header(self, rows: tuple[int, ...]) -> "Draft":
        """Each column keeps its field under its new heading. What menus cannot say is dropped."""
        sheet = self.reading.sheet
        try:
            header = find_header(
                sheet, self.reading.kind, TableLayout("day_ahead", header_rows=rows)
            )
            moved = evolve(self.reading, header=header)
            names = {sheet.letter(at): moved.name_of(at) for at in range(len(header.parts))}
        except NoHeader:  # those rows lie below the ones that are held
            names = {}
        columns = [
            column._replace(name=names.get(column.letter, f"column {column.letter}"))
            for column in self.columns
            if not column.is_fixed
        ]
        table = self.table
        if table:
            sources = not_from_columns(table)
            for column in columns:
                if column.field in table.columns:
                    sources[column.field] = evolve(table.columns[column.field], heading=column.name)
            ignore = tuple(column.name for column in columns if column.field == IGNORED)
            table = evolve(table, header_rows=rows, after=None, across=None)
            table = evolve(table, columns=sources, ignore=ignore)
        return evolve(self, table=table, header_rows=rows, columns=tuple(columns))


@frozen
class DraftLayout:
    drafts: tuple[Draft, ...]
    rest: Layout  # what the user's layout says beside those
    kinds: Mapping[str, TableKind]  # by role
    sheets: tuple[str, ...]  # the name of every one

    def fields(self, role: str) -> list[str]:
        """Those that a table of this role may have."""
        kind = self.kinds[role]
        return [field for field in map(kind.field, kind.columns) if field != IGNORED]


def not_from_columns(table: TableLayout) -> dict[str, ColumnSource]:
    """The fields that come from a value, a cell or a name, and so have no column's menu."""
    return {field: source for field, source in table.columns.items() if not source.heading}


def draft_layout(
    account: Account,
    readings: Sequence[Reading],
    holds: Mapping[str, Hold],
    rows: Mapping[int, Sequence[Mapping[str, str]]],
) -> DraftLayout:
    """`rows` are the first of each reading, by the identity of its layout."""
    drafts: list[Draft] = []
    for reading in readings:
        proposed = proposed_table(reading, readings, account, holds)
        draft = _of_reading(reading, proposed, account)
        drafts.append(evolve(draft, rows=rows.get(id(reading.layout), ())))
    drafted = [reading.given for reading in readings]
    unused = [table for table in account.layout.tables if table not in drafted]
    for sheet in account.sheets.values():
        if account.is_ignored(sheet.name) or not any(map(any, sheet.rows)):
            continue
        own = [table for table in unused if _is_for(table, sheet) and table.role in account.kinds]
        drafted += own
        drafts += (_of_unread(sheet, table, account) for table in own)
        if not own and sheet.name not in account.names_read:
            drafts.append(_of_unread(sheet, None, account))
    others = tuple(table for table in account.layout.tables if table not in drafted)
    kinds = {role: kind for role, kind in account.kinds.items() if role}
    rest = evolve(account.layout, tables=others)
    drafts.sort(key=lambda draft: draft.sheets[0].partition(OF_WORKBOOK)[0])
    return DraftLayout(tuple(_shared(drafts)), rest, kinds, tuple(account.sheets))


def _is_for(table: TableLayout, sheet: Sheet) -> bool:
    return table.names_sheet and match_name(table.sheet, sheet.name) is not None


def _shared(drafts: Sequence[Draft]) -> Iterator[Draft]:
    for draft in drafts:
        alike = [other for other in drafts if draft.table and other.table == draft.table]
        if len(alike) < _MANY:
            yield draft
        elif draft is alike[0]:
            yield evolve(draft, sheets=tuple(other.sheets[0] for other in alike))


def _of_reading(reading: Reading, proposed: TableLayout, account: Account) -> Draft:
    field = reading.kind.field
    columns = {field(name): source for name, source in written_columns(reading, proposed.sheet)}
    across = proposed.across and evolve(proposed.across, values=field(proposed.across.values))
    table = evolve(proposed, columns=columns, across=across)
    remarks = {
        reading.position(source.heading): f"Guessed: {reading.guesses[column]}."
        for column, source in reading.layout.columns.items()
        if source.heading and column in reading.guesses
    }
    for unread in account.unread_columns(reading.sheet.name):
        if unread.reading.header == reading.header and unread.standing != "ignored":
            is_known = unread.standing == "harmless"
            remarks[unread.position] = (
                "It cannot change the answer." if is_known else NOT_UNDERSTOOD
            )
    for other in account.readings_of(reading.sheet.name):
        if other is not reading and other.header == reading.header:
            for position in {*other.positions_read} - {*reading.positions_read}:
                remarks[position] = f"It is read for {other.kind.what}."
    draft = _draft(evolve(reading, layout=table), remarks, table, is_read=True)
    return evolve(draft, is_hold_guessed=table.hold != reading.layout.hold)


def _of_unread(sheet: Sheet, table: TableLayout | None, account: Account) -> Draft:
    kind = account.kinds[table.role if table else "day_ahead"]
    guessed = TableLayout(
        "day_ahead", own_title(sheet.name, account.sheets), header_rows=_likely_header(sheet)
    )
    try:
        header = find_header(sheet, kind, table or guessed)
    except NoHeader:
        header = find_header(sheet, kind, guessed)
    return _draft(Reading(sheet, kind, header, table or guessed), {}, table, is_read=False)


def _likely_header(sheet: Sheet) -> tuple[int, ...]:
    """Headings that repeat are told apart by the band above them, if there is one."""
    row = likely_header_row(sheet)
    headings = [cell for cell in sheet.rows[row - 1] if cell]
    is_banded = row > 1 and len(set(headings)) < len(headings) and any(sheet.rows[row - 2][1:])
    return (row - 1, row) if is_banded else (row,)


def _draft(
    reading: Reading, remarks: Mapping[int, str], table: TableLayout | None, *, is_read: bool
) -> Draft:
    header = reading.header
    return Draft(
        sheets=(reading.sheet.name,),
        table=table,
        is_read=is_read,
        header_rows=tuple(range(header.first_row, header.last_row + 1)),
        top_rows=reading.sheet.rows[: max(_ROWS_SHOWN, min(header.last_row + 2, 2 * _ROWS_SHOWN))],
        columns=tuple(_columns(reading, remarks)),
        reading=reading,
    )


def _columns(reading: Reading, remarks: Mapping[int, str]) -> Iterator[DraftColumn]:
    header = reading.header
    layout = reading.layout
    fields_at: dict[int, list[str]] = {}
    fixed: set[int] = set()
    for field, source in layout.columns.items():
        for number, position in enumerate(_positions(reading, source)):
            fields_at.setdefault(position, []).append(field)
            if number or not source.heading or len(fields_at[position]) > 1:
                fixed.add(position)
    ignored = reading.matching(layout.ignore)
    if layout.across:
        for position in set(reading.matching(layout.across.headings)) - {*fields_at, *ignored}:
            fields_at[position] = [*layout.across.fields, layout.across.values]
            fixed.add(position)
    for position in range(len(header.parts)):
        cells = header.cells_under(position, reading.sheet)
        fields = fields_at.get(position, [IGNORED] if position in ignored else [])
        own = layout.columns.get(fields[0]) if fields else None
        if fields or header.parts[position] or any(cells):
            yield DraftColumn(
                letter=reading.sheet.letter(position),
                heading=header.heading(position),
                name=reading.name_of(position),
                cells=cells[:_CELLS_SHOWN],
                field=", ".join(fields),
                unit=(own and own.unit) or "",
                remark=remarks.get(position, ""),
                is_fixed=position in fixed,
            )


def _positions(reading: Reading, source: ColumnSource) -> list[int]:
    """A table that could not be read may name a heading that the sheet lacks."""
    try:
        return reading.positions_of(source)
    except NoHeader:
        return []
