"""For each sheet and kind of table: which of the user's tables apply, and what is read."""

from collections.abc import Callable, Iterator, Sequence
from typing import TypeAlias

from attrs import Factory, define, evolve

from tariff.ground.errors import TariffError, shown, unknown
from tariff.tables.kind import IGNORED, NoHeader, TableKind, more_telling
from tariff.tables.layout import HEADINGS_ONLY, Layout, TableLayout
from tariff.tables.sheets.account import Account
from tariff.tables.sheets.proposal import knowing, propose, require_columns
from tariff.tables.sheets.reading import Reading
from tariff.tables.sheets.sheet import Sheet, match_name
from tariff.tables.words import tidy

# Looks over a proposal, given the sheet's tables that were read before it. It may add to the
# proposal, or raise NoHeader.
Review: TypeAlias = Callable[[Reading, Sequence[Reading]], Reading]


@define
class Guide:
    """Finds the tables of one kind on any sheet, and enters each sheet in the account."""

    kind: TableKind
    account: Account = Factory(Account)
    review: Review | None = None

    def __attrs_post_init__(self) -> None:
        self.account.kinds[self.kind.role] = self.kind
        for table in self.layout.of_role(self.kind.role):
            try:
                for field in table.columns:
                    self.kind.require_field(field)
            except TariffError as error:
                raise TariffError(f"{self.layout.place(table)}: {error}") from None
        if named := dict(_named_headings(self.layout, self.kind)):
            self.kind = evolve(self.kind, named={**self.kind.named, **named})

    @property
    def layout(self) -> Layout:
        return self.account.layout

    def refuse_if_ignored(self, name: str) -> None:
        """Raise, before anything is read, for a sheet that the layout leaves to other roles."""
        if name not in self.account.members:
            return
        if self.account.is_ignored(name):
            raise NoHeader(name, "the layout ignores it")
        by_name = [table for table in self.layout.tables if _picks(table, name)]
        if any(table.role == self.kind.role for table in by_name):
            return
        if any(table.role != IGNORED for table in by_name):
            raise NoHeader(name, f"the layout gives it no table with role = {self.kind.role!r}")
        own = self.layout.of_role(self.kind.role)
        if own and all(table.names_sheet for table in own) and self.kind.role != "prices":
            sheets = ", ".join(shown(table.sheet) for table in own)
            cause = f"the layout looks for {self.kind.what} only in {sheets}"
            raise NoHeader(name, cause, nearness=2)

    def tables_for(self, name: str) -> list[TableLayout]:
        """The user's tables for this sheet: those that name it, or else those that name none."""
        own = self.layout.of_role(self.kind.role)
        by_name = [table for table in own if _picks(table, name)]
        return by_name or [table for table in own if not table.names_sheet]

    def needs_every_row(self, name: str) -> bool:
        """Whether the layout cuts this sheet into parts, or looks for a header far down it."""
        tables = [
            table for table in self.layout.tables if match_name(table.sheet, name) is not None
        ]
        return any(table.is_part_of_sheet or table.header_rows for table in tables)

    def kind_for(self, name: str) -> TableKind:
        """The kind with every heading that the layout may expect on this sheet."""
        kind = self.kind
        for table in self.tables_for(name):
            kind = knowing(kind, table)
        return kind

    def readings(self, sheet: Sheet) -> list[Reading]:
        """Each table of this kind on the sheet. Raises NoHeader if there is none."""
        sheet = self.account.meet(sheet)
        tables: list[TableLayout | None] = [*self.tables_for(sheet.name)]
        readings: list[Reading] = []
        reason = None
        for table in tables or [None]:
            try:
                readings.append(self._reading(sheet, table, readings))
            except NoHeader as error:
                if table and table.names_sheet:
                    raise TariffError(f"{error} ({self.layout.place(table)})") from None
                reason = more_telling(reason, error)
        if reason and not readings:
            if self.kind.role != "prices" or not tables:
                raise reason
            readings.append(self._reading(sheet, None))  # NYISO's own files need no layout
        self.account.enter(sheet.name, readings)
        return readings

    def _reading(
        self, sheet: Sheet, table: TableLayout | None, of_this_role: Sequence[Reading] = ()
    ) -> Reading:
        earlier = [each for each in self.account.readings_of(sheet.name) if each.kind.market]
        earlier = [each for each in earlier if each.kind.role < self.kind.role]
        taken = {position for reading in earlier for position in reading.positions_read}
        try:
            reading = propose(sheet, self.kind, table, taken if self.kind.market else ())
        except NoHeader:
            raise
        except TariffError as error:
            raise TariffError(f"{self.layout.place(table)}: {error}" if table else error) from None
        if self.review:
            reading = self.review(reading, [*earlier, *of_this_role])
        require_columns(reading)
        return reading


def _picks(table: TableLayout, name: str) -> bool:
    return table.names_sheet and match_name(table.sheet, name) is not None


def _named_headings(layout: Layout, kind: TableKind) -> Iterator[tuple[str, list[str]]]:
    """What --column says of this kind of table. Prices take only what is said of them by role."""
    by_column: dict[str, list[str]] = {}
    for name, headings in layout.headings.items():
        role, _, field = name.rpartition(".")
        column = IGNORED if field == IGNORED else kind.column_of_field(field)
        for_any_role = not role and (kind.role != "prices" or column == IGNORED)
        if column and kind.role and (role == kind.role or for_any_role):
            by_column.setdefault(column, []).extend(headings)
    yield from by_column.items()


def refuse_unused_headings(account: Account) -> None:
    """Once every table has been read, refuse a --column whose field or heading none of them had."""
    seen = {
        tidy(text)
        for reading in account.readings
        for position in reading.positions_read
        for text in (reading.header.heading(position), *reading.header.parts[position])
    }
    for name, headings in account.layout.headings.items():
        role, _, field = name.rpartition(".")
        kinds = [kind for kind in account.kinds.values() if kind.role and role in ("", kind.role)]
        if field == IGNORED or role in HEADINGS_ONLY:
            continue
        if not any(kind.column_of_field(field) for kind in kinds):
            known = {kind.field(column) for kind in kinds for column in kind.columns}
            raise unknown("column field", name, sorted(known or account.kinds))
        for heading in headings:
            if tidy(heading) not in seen:
                raise TariffError(f"no table that takes {name} has the heading {shown(heading)}")
