"""`tariff inspect` as a function."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import cast

from attrs import Factory, define

from tariff.ground.clock import HOUR
from tariff.ground.errors import TariffError, shown
from tariff.ground.market import MARKETS, Market
from tariff.ground.values import reader as check
from tariff.inspection.drafts import draft_layout
from tariff.inspection.first_rows import first_rows
from tariff.inspection.layout_text import layout_text
from tariff.inspection.result import InspectedColumn, InspectedTable, Inspection, Unused
from tariff.postings import price_layouts
from tariff.settlement.inputs import resources, schedules, zone_list
from tariff.settlement.inputs.resource_index import ResourceIndex, names_of
from tariff.settlement.prices.reading import is_only_for_audit
from tariff.settlement.reconcile.statement import statement_tables
from tariff.tables.files.reader import IfPresent, Reader, Source, each_source
from tariff.tables.layout import HOLDS, Columns, Hold, LayoutLike, read_layout
from tariff.tables.parsing import time_columns
from tariff.tables.parsing.instants import TIME
from tariff.tables.sheets.account import Account
from tariff.tables.sheets.guide import refuse_unused_headings
from tariff.tables.sheets.reading import Reading
from tariff.tables.table import Table
from tariff.tables.words import markets_in


def inspect(
    files: Source | Iterable[Source],
    *,
    layout: LayoutLike = None,
    columns: Columns | None = None,
    hold: str | None = None,
) -> Inspection:
    """Say how each sheet and column of some files would be read by `settle` or `audit`.

    files: a workbook, a folder or a file, or a list of them.
    layout, columns, hold: as for `settle`.
    """
    described = read_layout(layout).with_headings(columns)
    books = _books(each_source(files))
    described.shortest_hold(check(Hold | None, "hold")(hold))
    survey = _Survey(books, Reader(Account(described)), cast(Hold | None, hold))
    survey.read_all()
    account = survey.reader.account
    any_ignored = any(each.standing == "ignored" for each in account.unread_sheets())
    if not (account.sheets or account.names_read or any_ignored):
        raise TariffError(next(iter(survey.problems), "the files hold no table"))
    with survey.noting_problems():
        refuse_unused_headings(account)
    readings = [each for each in account.readings if each.kind.role != "prices" or each.given]
    shown_names = {reading.sheet.name for reading in readings}
    in_error = set(
        account.unused_tables() if survey.problems else ()
    )  # as an error ends the search
    return Inspection(
        tables=tuple(survey.described(reading) for reading in readings),
        other_files=tuple(name for name in account.names_read if name not in shown_names),
        unused=tuple(_unused(account)),
        problems=tuple(survey.problems),
        caveats=tuple(doubt for doubt in survey.reader.doubts() if doubt not in in_error),
        layout=layout_text(account, survey.holds),
        drafted=partial(draft_layout, account, readings, survey.holds, survey.rows),
    )


def _books(files: Sequence[Source]) -> list[IfPresent]:
    """Files whose names give both markets between them are the parts of one book."""
    for file in files:
        if not isinstance(file, str | os.PathLike):
            raise TariffError(f"files: expected a path, got {type(file).__name__}")
    named = {tuple(markets_in(Path(file).name)) for file in files}
    are_parts = all((market,) in named for market in MARKETS)
    return [IfPresent(str(file), is_whole=not are_parts) for file in files]


@define
class _Survey:
    """Reads the files once for each role, as a settlement would, but goes on after an error."""

    books: list[IfPresent]
    reader: Reader
    hold: Hold | None
    holds: dict[str, Hold] = Factory(dict)  # by sheet
    problems: dict[str, None] = Factory(dict)
    rows: dict[int, list[dict[str, str]]] = Factory(dict)  # by the identity of a table's layout

    @contextmanager
    def noting_problems(self) -> Iterator[None]:
        try:
            yield
        except TariffError as error:
            self.problems[str(error)] = None

    def read_all(self) -> None:
        self._read(lambda: self.reader.tables(self.books, resources.KIND))
        self._read(lambda: self.reader.tables(self.books, zone_list.KIND, review=zone_list.review))
        self._read(self._prices)
        for market in MARKETS:  # first every sheet is found, since a bad row ends the reading
            self._read(partial(schedules.found, self.books, market, self.reader), keep=False)
            self._read(partial(self._schedule, market))
        self._read(lambda: statement_tables(self.books, self.reader))

    def _read(self, tables: Callable[[], Iterable[Table]], *, keep: bool = True) -> None:
        with self.noting_problems():
            for table in tables():
                if keep and len(table) and id(table.layout) not in self.rows:
                    with self.noting_problems():
                        self.rows[id(table.layout)] = first_rows(table)

    def _prices(self) -> Iterator[Table]:
        def is_set_aside(name: str, first_block: bytes, _: Iterator[bytes]) -> bool:
            return is_only_for_audit(first_block, name)

        for table in self.reader.tables(self.books, price_layouts.KIND, is_set_aside):
            if "resource" in table:
                self.reader.decline(table, "it lists resources", "", harmless=False)
            else:
                yield table.if_sound()

    def _schedule(self, market: Market) -> Iterator[Table]:
        """Each table by itself, at the hold that is given or that its rows suggest."""
        reader = schedules.ScheduleReader(ResourceIndex(), missing_is_zero=True, hold=None)
        for table in reader.timed(self.books, market, self.reader):
            hold = table.layout.hold or self.hold or _suggested_hold(table)
            if market == "real_time" and hold:
                self.holds[table.name] = hold
            reader.hold = HOLDS[hold] if hold else None
            with self.noting_problems():
                names_of(table)
                yield from reader.shaped([table], market, self.reader)

    def described(self, reading: Reading) -> InspectedTable:
        header = reading.header
        guesses = [f"{key}: {why}" for key, why in reading.guesses.items() if key == "fill_down"]
        hold = self.holds.get(reading.sheet.name)
        if hold and reading.kind.role == "real_time" and not (reading.layout.hold or self.hold):
            guesses.append(f"hold: {hold}, which `settle` needs from a layout or from --hold")
        return InspectedTable(
            sheet=reading.sheet.name,
            role=reading.kind.role,
            header_rows=tuple(range(header.first_row, header.last_row + 1)),
            columns=tuple(_columns(reading)),
            guesses=tuple(guesses),
            rows=tuple(self.rows.get(id(reading.layout), ())),
        )


def _suggested_hold(table: Table) -> Hold | None:
    """The longest period that the rows could each be for. Plain five minutes could be NYISO's."""
    if "interval_number" in table and table.marks in (*time_columns.HOURLY, "day"):
        count = table["interval_number"].n_unique()
        in_hour = table.marks != "day"
        return "15min" if (count == 4 and in_hour) or count in (92, 96, 100) else "5min"
    if any(column in table for column in time_columns.WITHIN_THE_HOUR[1:]):
        return None
    if table.marks in time_columns.HOURLY:
        return "1h"
    if len(table) > 1 and (table[TIME] % HOUR == 0).all():
        return "1h"
    if len(table) > 3 and (table[TIME] % (HOUR // 4) == 0).all():
        return "15min"
    return None


def _columns(reading: Reading) -> Iterator[InspectedColumn]:
    field = reading.kind.field
    for column, source in reading.layout.columns.items():
        if positions := reading.positions_of(source):
            where = ", ".join(map(reading.name_of, positions))
        elif source.title:
            where = "the title of each block"
        elif source.template:
            where = f"the sheet's name, {reading.sheet.title}"
        else:
            where = f"cell {source.cell}" if source.cell else f"always {shown(source.value)}"
        yield InspectedColumn(field(column), where, source.unit, reading.guesses.get(column))
    if across := reading.layout.across:
        first, *_, last = [reading.header.heading(at) for at in reading.positions_across] * 2
        guessed = reading.guesses.get("across")
        for column in reading.columns_across:
            yield InspectedColumn(field(column), f"headings {first} to {last}", None, guessed)
        yield InspectedColumn(field(across.values), "the cells under them", across.unit, guessed)


def _unused(account: Account) -> Iterator[Unused]:
    for name in account.names_read:
        for column in account.unread_columns(name):
            heading = column.reading.header.heading(column.position)
            if heading or column.standing == "unknown":
                yield Unused(name, heading or column.heading, column.standing)
    for sheet in account.unread_sheets():
        yield Unused(sheet.name, None, sheet.standing)
