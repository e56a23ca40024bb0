"""What became of every sheet, column and row that was given.

A result passes only if each was read, is known to be harmless, or was ignored by name. Anything
else is a doubt.
"""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import chain
from typing import Literal, NamedTuple, TypeAlias

import polars as pl
from attrs import Factory, define, evolve

from tariff.ground.errors import shown
from tariff.tables import words
from tariff.tables.kind import (
    IGNORED,
    Declined,
    Incomplete,
    NoHeader,
    OtherMarket,
    TableKind,
    more_telling,
)
from tariff.tables.layout import Layout, TableLayout
from tariff.tables.parsing import cells, date_text, time_columns
from tariff.tables.sheets.reading import Reading
from tariff.tables.sheets.sheet import (
    TITLE_ROWS,
    TOP_ROWS,
    Sheet,
    looks_like_data,
    match_name,
    rows_of_part,
)
from tariff.tables.sheets.titles import says_more

Standing: TypeAlias = Literal["ignored", "harmless", "unknown"]

_SENTENCE = 7  # so many words in a header's row are a note, and no heading
_MOST_NAMED = 8  # headings in one message
_SAID_TWICE = ("resource", "ptid", "zone", *time_columns.COLUMNS)  # a second such column adds none
_ROW_LABEL = (
    r"(row|line|record)( (id|no|number|num))?|id|no|index|unnamed \d+|week ?day|day of week"
)
_INDEX_HEADINGS = ("", "x", "1", "v 1")  # that pandas and R give a column of row numbers
_NOTES = r"notes?|comments?|memo"
_NOTES_SHEET = rf"{_NOTES}|read ?me|cover|about|instructions|licen[cs]e"
_ALARMING = re.compile(  # free text with any of these may change what the numbers mean
    r"%|\b([kg]wh?|mwh|kilo\w*|utc|gmt|[ecmp][sdp]t|times?|hours?|sign|negative|shares?|own\w*|half"
    r"|split|joint\w*|multipl\w*|divid\w*|factor|scal\w*|tenths?|thousands?|cents|exclu\w*|ignor\w*"
    r"|disregard|void\w*|cancel\w*|supersed\w*|replac\w*|withdr\w*|draft|test\w*|duplic\w*|wrong"
    r"|error|typo|correct\w*|revis\w*|should|instead|not|no|never|only|forecast|estimat\w*"
    r"|prelim\w*|pending|reject\w*|delet\w*|invalid|outage|derat\w*|trip\w*|offer\w*|bid\w*"
    r"|mw|columns?|values?|figures?|numbers?|quantit\w*|blanks?|zero|means?|inclu\w*|increment\w*"
    r"|deltas?|add\w*|spin\w*|da|rt)\b",
    re.I,
)


class UnreadColumn(NamedTuple):
    reading: Reading  # one of the tables that passed it by
    position: int
    standing: Standing

    @property
    def heading(self) -> str:
        """As a message shows it."""
        heading = self.reading.header.heading(self.position)
        return shown(heading) if heading else f"column {self.reading.sheet.letter(self.position)}"


class UnreadSheet(NamedTuple):
    name: str
    why: NoHeader
    standing: Standing


@define
class Account:
    """Filled in as files are read, and asked once they all have been."""

    layout: Layout = Factory(Layout)
    members: dict[str, str] = Factory(dict)  # files and sheets found among others, by short name
    alone: set[str] = Factory(set)  # those that are all that their book holds
    kinds: dict[str, TableKind] = Factory(dict)  # that were looked for, by role
    left_out: TableKind | None = None  # the market that the user asked not to settle
    sheets: dict[str, Sheet] = Factory(dict)  # every one that was opened
    _readings: dict[str, list[Reading]] = Factory(dict)  # by the sheet's name
    _passed: dict[str, NoHeader] = Factory(dict)
    _harmless: set[str] = Factory(set)  # sheets of a known kind that has no bearing on the answer

    def copy(self) -> "Account":
        """One to read the same files with again, which leaves this one as it is."""
        return evolve(self, readings=dict(self._readings), passed={}, sheets={}, harmless=set())

    def meet(self, sheet: Sheet) -> Sheet:
        """Note a sheet, and give it back with where it was found."""
        short_name = self.members.get(sheet.name)
        sheet = evolve(sheet, short_name=short_name, alone=sheet.name in self.alone)
        self.sheets[sheet.name] = sheet
        return sheet

    def enter(self, name: str, readings: Sequence[Reading] = ()) -> None:
        """Record that a sheet is read. A log, or one of a run of daily files, has no reading."""
        roles = {reading.kind.role for reading in readings}
        others = [each for each in self._readings.get(name, []) if each.kind.role not in roles]
        self._readings[name] = [*others, *readings]

    def pass_over(self, why: NoHeader, *, harmless: bool = False) -> None:
        self._passed[why.source] = more_telling(self._passed.get(why.source), why)
        if harmless:
            self._harmless.add(why.source)

    def withdraw(self, why: NoHeader, role: str, *, harmless: bool) -> None:
        """Take back a sheet's readings for one role, as its rows showed it to be something else."""
        others = [each for each in self._readings.pop(why.source, []) if each.kind.role != role]
        if others:
            self._readings[why.source] = others
        self.pass_over(why, harmless=harmless)

    @property
    def readings(self) -> list[Reading]:
        return [reading for readings in self._readings.values() for reading in readings]

    @property
    def names_read(self) -> list[str]:
        return list(self._readings)

    def readings_of(self, name: str) -> list[Reading]:
        return self._readings.get(name, [])

    def is_ignored(self, name: str) -> bool:
        tables = [table for table in self.layout.of_role(IGNORED) if not table.is_part_of_sheet]
        patterns = [*self.layout.ignore, *(table.sheet for table in tables)]
        return any(match_name(pattern, name) is not None for pattern in patterns)

    def unread_sheets(self) -> Iterator[UnreadSheet]:
        for name, why in self._passed.items():
            if name in self._readings:
                continue
            if self.is_ignored(name):
                yield UnreadSheet(name, why, "ignored")
            elif name in self._harmless or self._is_left_out(name, why) or self._is_prose(name):
                yield UnreadSheet(name, why, "harmless")
            else:
                yield UnreadSheet(name, why, "unknown")

    def unread_columns(self, name: str) -> Iterator[UnreadColumn]:
        """The columns of a sheet that none of its tables read."""
        by_header: dict[int, list[Reading]] = {}
        for reading in self.readings_of(name):
            by_header.setdefault(reading.header.last_row, []).append(reading)
        for readings in by_header.values():
            read = {position for reading in readings for position in reading.positions_read}
            for position in range(max(len(reading.header.parts) for reading in readings)):
                passers = [reading for reading in readings if position in reading.unread]
                if position not in read and passers:
                    standings = [self._standing(reading, position) for reading in passers]
                    standing = "ignored" if "ignored" in standings else max(standings)
                    yield UnreadColumn(passers[0], position, standing)

    def doubts(self) -> Iterator[str]:
        """Whatever was given and is not accounted for, each with what to do about it."""
        for name, readings in self._readings.items():
            yield from (f"{name}: {doubt}" for reading in readings for doubt in reading.doubts)
            unknown = [each for each in self.unread_columns(name) if each.standing == "unknown"]
            if unknown:
                yield f"{name}: {_listed(unknown)} went unread. {self._advice(unknown[0])}"
            if rows := self._stray_rows(name):
                yield (
                    f"{name}: row {rows[0]} looks like data, but lies outside its table. Give such "
                    'rows a table in a layout, with role = "ignore" if they do not matter.'
                )
        for name, why, standing in self.unread_sheets():
            if standing == "unknown":
                cause = why.cause if isinstance(why, Declined | Incomplete) else "it fits no table"
                advice = "Describe it or ignore it in a layout."
                yield f"{name} went unread: {cause}. {self._quotation(name)}{advice}"

    def unused_tables(self) -> Iterator[str]:
        """A doubt for each table of the layout that was looked for, and not found."""
        used = [reading.given for reading in self.readings]
        ignored = [name for name in self._passed if self.is_ignored(name)]
        for table in self.layout.tables:
            is_set_aside = table.names_sheet and any(
                match_name(table.sheet, name) is not None for name in ignored
            )
            if table.role in self.kinds and table not in used and not is_set_aside:
                yield f"{self.layout.place(table)} fits no sheet, so something may be missing."

    def notes(self) -> Iterator[str]:
        """What went unread and cannot change the answer, or was left out as the user asked."""
        for name, readings in self._readings.items():
            known = [each for each in self.unread_columns(name) if each.standing != "unknown"]
            headed = [each for each in known if each.reading.header.parts[each.position]]
            if headed and any(reading.kind.role for reading in readings):
                yield f"Columns of {name} that were not read: {_listed(headed)}."
            for reading in readings:
                if reading.rows_left_out:
                    yield (
                        f"The layout leaves {reading.rows_left_out:,} of the rows of {name} out of "
                        f"{reading.kind.what}."
                    )
        for name, why, standing in self.unread_sheets():
            if standing == "ignored":
                yield f"{name} was passed over, as the layout asks."
            elif standing == "harmless":
                cause = "it holds only notes" if self._is_prose(name) else why.cause
                yield f"{name} was passed over: {cause}."

    def _standing(self, reading: Reading, position: int) -> Standing:
        header = reading.header
        meaning = reading.kind.meaning(header.parts[position])
        named = position in reading.matching(reading.layout.ignore)
        if named or (meaning and meaning.column == IGNORED):
            return "ignored"
        texts = reading.unread[position]
        heading = header.heading(position)
        said = words.words_of(heading)
        if meaning and meaning.column == "day" and _gives_other_dates(reading, position):
            return "unknown"
        is_harmless = (
            (not len(texts) and not says_more(heading) and len(said.split()) < _SENTENCE)
            or (meaning and _is_said_twice(reading, meaning.column, texts))
            or (reading.kind.harmless and re.search(reading.kind.harmless, words.tidy(heading)))
            or re.fullmatch(_ROW_LABEL, said)
            or (said == "currency" and set(texts) <= {"USD", "$"})
            or (said in _INDEX_HEADINGS and position == 0 and _counts_up(texts))
            or (re.fullmatch(_NOTES, said) and is_small_talk(texts))
            or (self.left_out and not meaning and self.left_out.meaning(header.parts[position]))
        )
        return "harmless" if is_harmless else "unknown"

    def _is_left_out(self, name: str, why: NoHeader) -> bool:
        """Whether a sheet is plainly for the market that the user asked not to settle."""
        if self.left_out is None or name not in self.sheets:
            return False
        tables = self.layout.of_role(self.left_out.role)
        if any(each.names_sheet and match_name(each.sheet, name) is not None for each in tables):
            return True
        is_named = words.markets_in(self.sheets[name].title) == [self.left_out.market]
        return is_named or isinstance(why, OtherMarket)

    def _is_prose(self, name: str) -> bool:
        """Whether a sheet is called Notes or the like, and says nothing about the numbers."""
        sheet = self.sheets.get(name)
        if sheet is None or not re.fullmatch(_NOTES_SHEET, words.words_of(sheet.title)):
            return False
        if len(sheet.rows) >= TOP_ROWS or any(map(looks_like_data, sheet.rows)):
            return False
        texts = [cell for row in sheet.rows for cell in row]
        return not any(_ALARMING.search(cell) or words.is_number(cell) for cell in texts)

    def _advice(self, column: UnreadColumn) -> str:
        """A heading that another table reads must be ignored for this role alone."""
        reading = column.reading
        heading = reading.header.heading(column.position)
        if not heading:
            return f'If it does not matter, say ignore = ["{column.heading}"] in a layout.'
        if not reading.kind.role:
            return "Delete it if it does not matter."
        is_read_elsewhere = any(
            position in other.positions_read
            for other in self.readings
            for position in other.header.positions(heading)
        )
        role = f"{reading.kind.role}." if is_read_elsewhere else ""
        return (
            f"If it does not matter, say --column {role}ignore={heading!r}. If it does, describe "
            "it in a layout."
        )

    def _quotation(self, name: str) -> str:
        """The first line of a short sheet that may bear on the others, so that it is not missed."""
        rows = self.sheets[name].rows if name in self.sheets else []
        lines = [" ".join(filter(None, row)) for row in rows if not looks_like_data(row)]
        sentences = [line for line in lines if len(line.split()) >= _SENTENCE]
        line = (
            next(chain(filter(says_more, lines), sentences), "") if len(rows) < TITLE_ROWS else ""
        )
        return f"It says {line[:200]!r}. " if line else ""

    def _stray_rows(self, name: str) -> list[int]:
        """The rows that look like data, and lie above or below every table of their sheet."""
        readings = self.readings_of(name)
        if not readings or not readings[0].kind.role:
            return []
        sheet = readings[0].sheet
        parts = []
        for reading in readings:
            header = reading.header
            said_where = reading.given and reading.given.header_rows and len(readings) == 1
            first_row = 1 if said_where else header.first_row
            parts.append(range(first_row, (header.end_row or len(sheet.rows)) + 1))
        for table in self.layout.tables:
            is_elsewhere = table.role == IGNORED or table.role not in self.kinds
            if (
                is_elsewhere
                and table.is_part_of_sheet
                and match_name(table.sheet, name) is not None
            ):
                parts += _rows_if_any(sheet, table)
        return [
            number
            for number, row in enumerate(sheet.rows, 1)
            if not any(number in part for part in parts) and looks_like_data(row)
        ]


def _rows_if_any(sheet: Sheet, table: TableLayout) -> list[range]:
    try:
        return [rows_of_part(sheet, table)]
    except NoHeader:
        return []


def _is_said_twice(reading: Reading, column: str, texts: pl.Series) -> bool:
    """Whether an unread column only repeats. One that contradicts a layout's value does not."""
    if column not in _SAID_TWICE or column not in reading.columns:
        return False
    source = reading.layout.columns.get(column)
    if source is None or source.value is None:
        return True
    return {words.tidy(text).removesuffix(" 00:00:00") for text in texts} <= {
        words.tidy(source.value)
    }


def _gives_other_dates(reading: Reading, position: int) -> bool:
    """Whether a second column of dates disagrees, in the top rows, with the one that was read."""
    source = reading.layout.columns.get("day")
    if source is None or source.heading is None:
        return False
    read = reading.header.cells_under(reading.position(source.heading), reading.sheet)
    unread = reading.header.cells_under(position, reading.sheet)
    pairs = zip(map(_days_meant, read), map(_days_meant, unread), strict=True)
    return any(one and other and one.isdisjoint(other) for one, other in pairs)


def _days_meant(text: str) -> set[int]:
    """The days that a cell could stand for, with the day or the month first."""
    days = set()
    for day_first in (False, True):
        with suppress(cells.Unreadable):
            days.add(date_text.read(text, day_first).wall // date_text.DAY)
    return days


def _counts_up(texts: pl.Series) -> bool:
    """Whether a column numbers the rows, as pandas and R do."""
    numbers = texts.cast(pl.Float64, strict=False)
    return not numbers.has_nulls() and numbers.is_sorted() and (numbers % 1 == 0).all()


def is_small_talk(texts: pl.Series) -> bool:
    """Whether these notes have no number, and no word that could bear on the numbers."""
    if len(texts) >= cells.SAMPLE:  # there may be more than were kept
        return False
    return not any(_ALARMING.search(text) or re.search(r"\d", text) for text in texts)


def _listed(columns: Sequence[UnreadColumn]) -> str:
    more = " and more" if len(columns) > _MOST_NAMED else ""
    return ", ".join(column.heading for column in columns[:_MOST_NAMED]) + more
