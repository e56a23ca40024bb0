"""A sheet together with a complete layout: which of its columns each field is read from."""

import re
from functools import cached_property
from typing import Any

import polars as pl
from attrs import Factory, define, evolve

from tariff.ground.errors import shown
from tariff.tables.kind import Incomplete, TableKind
from tariff.tables.layout import TEMPLATE_NAME, ColumnSource, TableLayout
from tariff.tables.sheets.sheet import Header, Sheet, column_number, match_name


@define(slots=False)
class Reading:
    """Its layout leaves nothing to guess, and has our internal names for its fields.

    A column of the sheet is known by its position in the header.
    """

    sheet: Sheet
    kind: TableKind
    header: Header
    layout: TableLayout
    given: TableLayout | None = None  # the user's own table, which `layout` completes
    guesses: dict[str, str] = Factory(dict)  # by column or key, why it was proposed
    doubts: list[str] = Factory(list)
    unconfirmed: set[str] = Factory(set)  # the columns that a doubt is about
    # Filled in as its rows are read:
    unread: dict[int, pl.Series] = Factory(dict)  # by position, some of each column's own cells
    rows_left_out: int = 0  # by `keep` and `drop`
    carried: dict[str, object] = Factory(dict)  # what the next batch fills its first blanks with

    @cached_property
    def from_name(self) -> dict[str, str]:
        """What the placeholders in the layout's `sheet` stand for."""
        return match_name(self.layout.sheet, self.sheet.name) or {}

    def position(self, heading: str) -> int:
        """The one column with this heading. "column E" names one by its letter."""
        positions = self.header.positions(heading)
        if not positions and (letter := re.fullmatch(r"column ([A-Z]{1,3})", heading)):
            return self._position_of_letter(letter[1])
        if not positions:
            headed = [at for at, parts in enumerate(self.header.parts) if parts]
            listed = ", ".join(shown(self.header.heading(at)) for at in headed[:12])
            cause = f"no column is headed {shown(heading)}; row {self.header.last_row} has {listed}"
            raise Incomplete(self.sheet.name, cause)
        if len(positions) > 1:
            letters = [self.sheet.letter(position) for position in positions]
            raise Incomplete(
                self.sheet.name,
                f"columns {' and '.join(letters[:4])} are each headed {shown(heading)}",
                f'; in a layout, name one like "column {letters[0]}"',
            )
        return positions[0]

    def _position_of_letter(self, letter: str) -> int:
        position = column_number(letter) - self.sheet.first_column
        if not 0 <= position < len(self.header.parts):
            raise Incomplete(self.sheet.name, f"the table has no column {letter}")
        return position

    def name_of(self, position: int) -> str:
        """What a layout calls a column: its heading, or its letter if another has that heading."""
        heading = self.header.heading(position)
        if heading and self.header.positions(heading) == [position]:
            return heading
        return f"column {self.sheet.letter(position)}"

    def positions_of(self, source: ColumnSource) -> list[int]:
        """The columns that a field is read from, its own first. A value or a cell needs none."""
        in_template = TEMPLATE_NAME.findall(source.template or "")
        headings = [*source.headings, *(name for name in in_template if name not in self.from_name)]
        return [self.position(heading) for heading in headings]

    def matching(self, patterns: tuple[str, ...]) -> list[int]:
        """The columns that fit any of these patterns, by heading or like "column E"."""
        every = range(len(self.header.parts))
        by_letter = [at for at in every if f"column {self.sheet.letter(at)}" in patterns]
        return sorted({*self.header.matching(patterns), *by_letter})

    @property
    def positions_of_fields(self) -> list[int]:
        sources = self.layout.columns.values()
        return [position for source in sources for position in self.positions_of(source)]

    @cached_property
    def positions_across(self) -> list[int]:
        if not self.layout.across:
            return []
        others = {*self.positions_of_fields, *self.matching(self.layout.ignore)}
        return [at for at in self.matching(self.layout.across.headings) if at not in others]

    @cached_property
    def positions_read(self) -> list[int]:
        filters = map(self.position, [*self.layout.keep, *self.layout.drop])
        return sorted({*self.positions_of_fields, *self.positions_across, *filters})

    @property
    def columns_across(self) -> list[str]:
        """The columns that the headings of `across` give."""
        names = self.layout.across.fields if self.layout.across else []
        return [self.kind.require_field(name) for name in names]

    @property
    def columns(self) -> list[str]:
        """Every column that its tables have."""
        values = [self.layout.across.values] if self.layout.across else []
        return [*self.layout.columns, *self.columns_across, *values]

    def heading_of(self, column: str) -> str:
        """What messages call a column: the user's own heading, where it has one."""
        source = self.layout.columns.get(column)
        headings = [self.header.heading(at) for at in self.positions_of(source)] if source else []
        return " with ".join(filter(None, headings)) or self.kind.field(column)

    def with_layout(self, **changes: Any) -> "Reading":
        return evolve(self, layout=evolve(self.layout, **changes))
