"""Making a layout from the choices that a user made in a draft."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple, cast

from attrs import evolve

from tariff.ground.errors import TariffError, named, unknown
from tariff.ground.market import Market
from tariff.inspection.drafts import Draft, DraftLayout
from tariff.inspection.layout_text import plain_layout_text, sheet_title
from tariff.tables.kind import IGNORED, TableKind
from tariff.tables.layout import ColumnSource, Hold, Role, Sign, TableLayout


class TableChoices(NamedTuple):
    """What the user says of one draft."""

    role: str  # or "ignore", or nothing to leave it unread
    header_rows: tuple[int, ...]
    columns: Mapping[str, tuple[str, str]]  # by letter: a field or "ignore" or nothing, and a unit
    constants: Mapping[str, str]  # by field, the value of every row
    hold: Hold | None = None
    sign: Sign | None = None
    market: Market | None = None
    also_as: str = ""  # the role of a further table on the same sheet


def corrected_layout(
    drafted: DraftLayout,
    choices: Sequence[TableChoices],
    *,
    still_ignored: Sequence[str],
    omits_zeros: bool,
) -> str:
    """The text of a layout file. It vouches for every guess that the user left as it was."""
    pairs = list(zip(drafted.drafts, choices, strict=True))
    tables: list[TableLayout] = []
    for draft, chosen in pairs:
        with named(draft.sheets[0]):
            tables += _tables(draft, chosen, drafted.kinds)
    read = {
        sheet for draft, chosen in pairs if chosen.role in drafted.kinds for sheet in draft.sheets
    }
    ignored = [
        sheet_title(sheet)
        for draft, chosen in pairs
        for sheet in draft.sheets
        if chosen.role == IGNORED and sheet not in read
    ]
    layout = evolve(
        drafted.rest,
        tables=(*tables, *drafted.rest.tables),
        ignore=tuple(dict.fromkeys([*still_ignored, *ignored])),
        omits_zeros=omits_zeros,
    )
    return plain_layout_text(layout)


def _tables(
    draft: Draft, chosen: TableChoices, kinds: Mapping[str, TableKind]
) -> Iterator[TableLayout]:
    for role in (chosen.role, chosen.also_as):
        if role not in (*kinds, IGNORED, ""):
            raise unknown("role", role, kinds)
    if chosen.role not in kinds:
        return
    role = cast(Role, chosen.role)
    table = _with_role(draft, role)
    if chosen.header_rows == draft.header_rows:
        table = _with_columns(table, draft, chosen, kinds[role])
    else:  # the columns have other headings now, so are guessed afresh
        table = evolve(table, header_rows=chosen.header_rows, after=None, across=None)
        table = evolve(table, columns=_not_from_columns(table), ignore=())
    columns = dict(table.columns)
    for field, value in chosen.constants.items():
        if draft.constant(field):
            columns.pop(field, None)
        if value and field in columns:
            raise TariffError(f"{field} is given both for every row and by the sheet; choose one")
        if value:
            columns[field] = ColumnSource(value=value)
    yield evolve(
        table,
        columns=columns,
        hold=chosen.hold if role == "real_time" else None,
        sign=chosen.sign if role == "statement" else None,
        market=chosen.market if role == "prices" else None,
    )
    if chosen.also_as in kinds:
        yield TableLayout(cast(Role, chosen.also_as), table.sheet, header_rows=table.header_rows)


def _with_role(draft: Draft, role: Role) -> TableLayout:
    """The draft's table, without whatever only its earlier role could say."""
    if draft.table is None:
        return TableLayout(role, draft.pattern, header_rows=draft.header_rows)
    if draft.table.role == role:
        return draft.table
    return evolve(draft.table, role=role, as_changes=None, versions=None, until_next_row=False)


def _not_from_columns(table: TableLayout) -> dict[str, ColumnSource]:
    return {field: source for field, source in table.columns.items() if not source.heading}


def _with_columns(
    table: TableLayout, draft: Draft, chosen: TableChoices, kind: TableKind
) -> TableLayout:
    """A field that stays in its column keeps whatever else its source says, such as a map."""
    free = [column for column in draft.columns if not column.is_fixed]
    in_fixed = {
        field for each in draft.columns if each.is_fixed for field in each.field.split(", ")
    }
    columns = _not_from_columns(table)
    columns |= {field: source for field, source in table.columns.items() if field in in_fixed}
    letters: dict[str, str] = {}
    ignore = []
    for column in free:
        field, unit = chosen.columns.get(column.letter, (column.field, column.unit))
        if field == IGNORED:
            ignore.append(column.name)
        elif field:
            kind.require_field(field)
            if field in letters:
                raise TariffError(f"columns {letters[field]} and {column.letter} are both {field}")
            letters[field] = column.letter
            source = table.columns[field] if field == column.field else ColumnSource(column.name)
            columns[field] = evolve(source, unit=unit or None)
    was_ignored = [column.name for column in free if column.field == IGNORED]
    return evolve(
        table, columns=columns, ignore=table.ignore if ignore == was_ignored else tuple(ignore)
    )
