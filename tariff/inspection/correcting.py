"""Making a layout from the choices that a user made in a draft."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple, cast

from attrs import evolve

from tariff.ground.errors import TariffError, named, unknown
from tariff.ground.market import Market
from tariff.ground.numbers import require
from tariff.inspection.drafts import Draft, DraftLayout, not_from_columns
from tariff.inspection.layout_text import full_title, own_title, plain_layout_text
from tariff.tables.kind import IGNORED, TableKind
from tariff.tables.layout import ClockChange, ColumnSource, DateOrder, Hold, Role, Sign, TableLayout
from tariff.tables.sheets.sheet import match_name
from tariff.tables.words import UNITS


class TableChoices(NamedTuple):
    """What the user says of one draft."""

    role: str  # or "ignore", or nothing to leave it unread
    header_rows: tuple[int, ...]
    columns: Mapping[str, tuple[str, str]]  # by letter: a field or "ignore" or nothing, and a unit
    constants: Mapping[str, str]  # by field, the value of every row
    hold: Hold | None = None
    sign: Sign | None = None
    market: Market | None = None
    date_order: DateOrder | None = None
    clock_change: ClockChange | None = None
    unit_across: str = ""  # of the cells under headings that are data
    also_as: str = ""  # the role of a further table on the same sheet
    one_by_one: bool = False  # each of the draft's sheets is to have a table of its own


class _Correction(NamedTuple):
    """A draft, the user's choices, and the tables that those come to."""

    draft: Draft
    chosen: TableChoices
    tables: list[TableLayout]


def corrected_layout(
    drafted: DraftLayout,
    choices: Sequence[TableChoices],
    *,
    still_ignored: Sequence[str],
    still_kept: Sequence[TableLayout],
    omits_zeros: bool,
) -> str:
    """The text of a layout file. It vouches for every guess that the user left as it was.

    `still_ignored` and `still_kept` are what stays of the patterns and tables that no draft shows.
    """
    corrections = []
    for draft, chosen in zip(drafted.drafts, choices, strict=True):
        with named(draft.sheets[0]):
            corrections.append(
                _Correction(draft, chosen, list(_tables(draft, chosen, drafted.kinds)))
            )
    read = {sheet for each in corrections if each.tables for sheet in each.draft.sheets}
    tables: list[TableLayout] = []
    ignored: list[str] = []
    for correction in corrections:
        draft = correction.draft
        if correction.chosen.role == IGNORED:
            # Its full name is used, so that no sheet of a later file is ignored with it.
            titles = {
                sheet: full_title(sheet, drafted.sheets, with_folder=True)
                for sheet in draft.sheets
                if sheet not in read
            }
            ignored += titles.values()
            # Its table stays in the layout, in case the sheet is wanted again.
            own = [_for_one(draft.table, *pair) for pair in titles.items()] if draft.table else []
        else:
            own = _narrowed(correction, corrections, drafted.sheets)
        tables += [table for table in own if table not in tables]
    layout = evolve(
        drafted.rest,
        tables=(*tables, *still_kept),
        ignore=tuple(dict.fromkeys([*still_ignored, *ignored])),
        omits_zeros=omits_zeros,
    )
    return plain_layout_text(layout)


def _narrowed(
    correction: _Correction, corrections: Sequence[_Correction], sheets: Sequence[str]
) -> list[TableLayout]:
    """A draft's tables. Where its pattern would reach too far, each names one sheet instead."""
    draft, chosen, tables = correction
    alike = (other for other in corrections if other.draft.table == draft.table)
    differs_from_its_like = any(other.tables != tables for other in alike)
    if chosen.constants.get("date", "") not in ("", draft.constant("date")):
        titles = [full_title(sheet, sheets) for sheet in draft.sheets]  # true of this file alone
    elif draft.table and (chosen.one_by_one or differs_from_its_like or chosen.role != draft.role):
        titles = [own_title(sheet, sheets) for sheet in draft.sheets]
    else:
        return tables
    named_sheets = zip(draft.sheets, titles, strict=True)
    return [_for_one(table, sheet, title) for sheet, title in named_sheets for table in tables]


def _for_one(table: TableLayout, sheet: str, title: str) -> TableLayout:
    """A table for this sheet alone, so that what the user says of it changes no other."""
    from_name = match_name(table.sheet, sheet) or {}
    if from_name and any(source.template for source in table.columns.values()):
        raise TariffError(f"{sheet}: its name is part of a template, so edit the layout's text")
    constants = {field: ColumnSource(value=value) for field, value in from_name.items()}
    columns = {**constants, **table.columns}
    return evolve(table, sheet=title, columns=columns)


def _tables(
    draft: Draft, chosen: TableChoices, kinds: Mapping[str, TableKind]
) -> Iterator[TableLayout]:
    for role in (chosen.role, chosen.also_as):
        if role not in (*kinds, IGNORED, ""):
            raise unknown("role", role, kinds)
    if not chosen.role:
        has_fields = any(field for field, _ in chosen.columns.values())
        is_touched = (
            has_fields or any(chosen.constants.values()) or chosen.header_rows != draft.header_rows
        )
        require(not is_touched, "choose what this table is, or the other choices cannot be used")
    if chosen.role not in kinds:
        return
    role = cast(Role, chosen.role)
    if chosen.header_rows != draft.header_rows:
        draft = draft.with_header(chosen.header_rows)
    table = _with_columns(_with_role(draft, role), draft, chosen, kinds[role])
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
        date_order=chosen.date_order,
        clock_change=chosen.clock_change,
        across=table.across and evolve(table.across, unit=chosen.unit_across or None),
    )
    if chosen.also_as in kinds:
        further = TableLayout(
            cast(Role, chosen.also_as), table.sheet, header_rows=table.header_rows
        )
        yield evolve(further, hold=chosen.hold if further.role == "real_time" else None)


def _with_role(draft: Draft, role: Role) -> TableLayout:
    """The draft's table, without whatever only its earlier role could say."""
    if draft.table is None:
        return TableLayout(role, draft.reading.layout.sheet, header_rows=draft.header_rows)
    if draft.table.role == role:
        return draft.table
    return evolve(draft.table, role=role, as_changes=None, versions=None, until_next_row=False)


def _with_columns(
    table: TableLayout, draft: Draft, chosen: TableChoices, kind: TableKind
) -> TableLayout:
    """A field that stays in its column keeps whatever else its source says, such as a map."""
    free = [column for column in draft.columns if not column.is_fixed]
    in_fixed = {
        field for each in draft.columns if each.is_fixed for field in each.field.split(", ")
    }
    columns = not_from_columns(table)
    columns |= {field: source for field, source in table.columns.items() if field in in_fixed}
    letters: dict[str, str] = {}
    ignore = []
    for column in free:
        field, unit = chosen.columns.get(column.letter, (column.field, column.unit))
        is_taken_back = not field and column.field not in ("", IGNORED)
        if field == IGNORED or is_taken_back:  # a column that is merely left out is guessed again
            ignore.append(column.name)
        elif field:
            kind.require_field(field)
            if field in letters:
                raise TariffError(f"columns {letters[field]} and {column.letter} are both {field}")
            letters[field] = column.letter
            source = table.columns[field] if field == column.field else ColumnSource(column.name)
            columns[field] = evolve(source, unit=unit or _usual_unit(column.unit))
    was_ignored = [column.name for column in free if column.field == IGNORED]
    return evolve(
        table, columns=columns, ignore=table.ignore if ignore == was_ignored else tuple(ignore)
    )


def _usual_unit(in_place_of: str) -> str | None:
    """The unit to write when the user takes one back: "MW" for "kW", which a heading may say."""
    measure = UNITS[in_place_of].measure if in_place_of else None
    return measure if measure in UNITS and measure != in_place_of else None
