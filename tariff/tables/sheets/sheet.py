"""One grid of cells, be it a workbook's sheet, a text file or a frame, and its header."""

import re
from collections.abc import Iterable, Sequence
from pathlib import PurePath

from attrs import frozen

from tariff.ground.errors import shown
from tariff.tables import words
from tariff.tables.kind import BAND, Incomplete, TableKind, is_plain_note
from tariff.tables.layout import TableLayout
from tariff.tables.words import tidy

TITLE_ROWS = 50  # the header is looked for in so many rows
TOP_ROWS = 3 * TITLE_ROWS  # and the rows under it show what some columns are
OF_WORKBOOK = ", sheet "  # between a workbook's name and its sheet's
_HOUR_HEADING = re.compile(r"(he|hb|h|hr|hour|hour ending|hour beginning)?[ _]?(\d\d?)(:00|x|\*)?")


@frozen
class Sheet:
    """`rows` are its first rows as text, or all of them if a layout cuts it into parts."""

    name: str  # for messages, such as "book.xlsx, sheet DA"
    rows: Sequence[Sequence[str]]
    first_column: int = 1  # the number of the column that each row starts in
    is_frame: bool = False  # then the first row is the header, and the next is called row 1
    hidden: bool = False
    formats: str = ""  # the words in its workbook's number formats
    short_name: str | None = None  # within its folder or workbook; None if it was given by itself
    alone: bool = False  # it is all that a book holds

    @property
    def title(self) -> str:
        return titles(self.name)[0]

    def letter(self, position: int) -> str:
        return column_letter(self.first_column + position)

    def cell(self, address: str) -> str:
        """The text at an address such as B2."""
        letters = address.rstrip("0123456789")
        row = int(address[len(letters) :]) - 1
        position = column_number(letters) - self.first_column
        cells = self.rows[row] if row < len(self.rows) else ()
        return cells[position].strip() if 0 <= position < len(cells) else ""


def titles(name: str) -> list[str]:
    """What a sheet is called, or a file without and with its suffix."""
    _, in_workbook, title = name.partition(OF_WORKBOOK)
    return [title] if in_workbook else [PurePath(name).stem, PurePath(name).name]


def match_name(pattern: str, name: str) -> dict[str, str] | None:
    """Match a layout's `sheet`. It may give folders, and a workbook like book.xlsx#DA."""
    file, in_workbook, title = name.partition(OF_WORKBOOK)
    tail = "/".join(PurePath(file).parts[-1 - pattern.count("/") :])
    candidates = titles(name)
    if "/" in pattern or re.search(r"\.xls[xm](#|$)", pattern.lower()):
        candidates += [f"{tail}#{title}", tail] if in_workbook else [tail, tail.rpartition(".")[0]]
    matches = (words.match(pattern, candidate) for candidate in candidates)
    return next((found for found in matches if found is not None), None)


def column_number(letters: str) -> int:
    """Column A is 1, and AA is 27."""
    number = 0
    for letter in letters.upper():
        number = 26 * number + ord(letter) - ord("A") + 1
    return number


def column_letter(number: int) -> str:
    before, last = divmod(number - 1, 26)
    return (column_letter(before) if before else "") + chr(ord("A") + last)


@frozen
class Header:
    """Where a table lies on its sheet, by row number, and each column's heading."""

    first_row: int
    last_row: int
    end_row: int | None  # the table's last row, if it does not run to the end of the sheet
    parts: tuple[tuple[str, ...], ...]  # for each column, its bands and then its heading

    def heading(self, position: int) -> str:
        return BAND.join(self.parts[position])

    def positions(self, heading: str) -> list[int]:
        """The columns with this heading in full, or else with it under any band."""
        every = range(len(self.parts))
        in_full = [at for at in every if tidy(self.heading(at)) == tidy(heading)]
        return in_full or [at for at in every if tidy(heading) in map(tidy, self.parts[at])]

    def matching(self, patterns: Iterable[str]) -> list[int]:
        """The columns whose heading, with or without its bands, fits any of these patterns."""
        return [
            position
            for position, parts in enumerate(self.parts)
            if parts
            and any(words.matches_any(patterns, text) for text in (BAND.join(parts), parts[-1]))
        ]

    def cells_under(self, position: int, sheet: Sheet) -> list[str]:
        """The first cells of a column. Rows that are empty or repeat the header are left out."""
        rows = sheet.rows[self.last_row : self.end_row][:TOP_ROWS]
        header = sheet.rows[self.last_row - 1]
        filled = [row for row in rows if any(row) and row != header]
        return [row[position].strip() if position < len(row) else "" for row in filled]


def hour_headings(headings: Sequence[str]) -> list[int]:
    """The positions of headings like HE1, HE2, HE3, if the row has a run of them."""
    found = {at: _HOUR_HEADING.fullmatch(tidy(text)) for at, text in enumerate(headings)}
    hours = {at: int(match[2]) for at, match in found.items() if match and int(match[2]) <= 25}
    steps = sum(hours.get(at + 1) == hour + 1 for at, hour in hours.items())
    has_prefix = any(match and match[1] for match in found.values())
    return list(hours) if steps >= (1 if has_prefix else 3) else []


def best_row(rows: Sequence[Sequence[str]], kind: TableKind) -> tuple[int, int]:
    """The index and the score of the row that is most like a header."""
    best_index = 0
    best_score = 0
    for index, cells in enumerate(rows[:TITLE_ROWS]):
        score = kind.score(cells)
        if kind.values_across and hour_headings(cells) and not _has_dates(cells):
            score += 2
        if score > best_score:
            best_index = index
            best_score = score
        if is_plainly_header(score, kind):
            break
    return best_index, best_score


def is_plainly_header(score: int, kind: TableKind) -> bool:
    return score > len(kind.required) + 1


def rows_of_part(sheet: Sheet, layout: TableLayout) -> range:
    """The numbers of the rows that a layout's `after`, `until` and `last_row` enclose."""
    start = _row_after(sheet, layout)
    first_filled = next((at for at in range(start, len(sheet.rows)) if any(sheet.rows[at])), start)
    return range(start, (_end_row(sheet, layout, first_filled + 1) or len(sheet.rows)) + 1)


def find_header(sheet: Sheet, kind: TableKind, layout: TableLayout) -> Header:
    """Take the header rows that the layout gives, or else find them."""
    if sheet.is_frame:
        first = last = 0
    elif layout.header_rows:
        first = layout.header_rows[0] - 1
        last = layout.header_rows[-1] - 1
        if last >= len(sheet.rows):
            raise Incomplete(sheet.name, f"it has no row {last + 1}, which header_rows names")
    else:
        start = _row_after(sheet, layout)
        first = last = start + best_row(sheet.rows[start : start + TITLE_ROWS], kind)[0]
        while first > start and _is_band(sheet.rows[first - 1], kind):
            first -= 1
        while last + 1 < len(sheet.rows) and _is_subheading(sheet.rows[last + 1], kind):
            last += 1
    parts = _parts(sheet.rows[first : last + 1])
    return Header(first + 1, last + 1, _end_row(sheet, layout, last + 1), parts)


def looks_like_data(cells: Sequence[str]) -> bool:
    """Whether a row has three cells or more and a number among them, and is not a title's."""
    filled = [cell.strip() for cell in cells if cell.strip()]
    is_labelled = any(cell.endswith(":") for cell in filled)
    return len(filled) >= 3 and any(map(words.is_number, filled)) and not is_labelled


def _has_dates(cells: Sequence[str]) -> bool:
    return any(re.match(r"\d+[-/]\d+[-/]\d", cell) for cell in cells)


def _row_after(sheet: Sheet, layout: TableLayout) -> int:
    """The index of the row after the first that has the layout's `after` in some cell."""
    if layout.after is None:
        return 0
    for index, cells in enumerate(sheet.rows[:-1]):
        if any(words.matches_any([layout.after], cell) for cell in cells if cell):
            return index + 1
    raise Incomplete(sheet.name, f"no row comes after a cell that says {shown(layout.after)}")


def _end_row(sheet: Sheet, layout: TableLayout, start: int) -> int | None:
    """The number of the row before the first that has `until`, searching from this index."""
    if layout.until is not None:
        for index in range(start, min(len(sheet.rows), layout.last_row or len(sheet.rows))):
            filled = [cell for cell in sheet.rows[index] if cell.strip()] or [""]
            if any(words.matches_any([layout.until], cell) for cell in filled):
                return index
    return None if layout.last_row is None else max(layout.last_row, start)


def _qualifies(cell: str, kind: TableKind) -> bool:
    """Whether a cell only names a market, a product or a unit, or is a band that the user named."""
    bands = (part for names in kind.named.values() for name in names for part in _bands_in(name))
    if tidy(cell) in bands:
        return True
    if not kind.market:
        return False
    fillers = r"market|schedules?|awards?|actuals?|reserves?|in"
    bare = re.sub(rf"\b({words.MARKET}|{words.POWER})\b", "", words.words_of(cell))
    if bare != words.words_of(cell) and not re.sub(rf"\b({fillers})\b", "", bare).strip():
        return True
    meaning = None if words.is_number(cell) else kind.meaning([cell])
    return bool(meaning and meaning.column in kind.measures)


def _bands_in(name: str) -> list[str]:
    return [tidy(part) for part in name.split(BAND)] if BAND in name else []


def _is_band(cells: Sequence[str], kind: TableKind) -> bool:
    """A title stands alone in the first column, or after a label. A band does neither."""
    filled = [cell for cell in cells if cell.strip()]
    if not any(cell.strip() for cell in cells[1:]) or looks_like_data(cells):
        return False
    is_label = len(filled) == 2 and cells[0].strip() and not _qualifies(cells[0], kind)
    if is_label or any(cell.strip().endswith(":") for cell in filled):
        return False
    return any(_qualifies(cell, kind) for cell in filled)


def _is_subheading(cells: Sequence[str], kind: TableKind) -> bool:
    """Whether a row under the header has only further words of it, such as each column's unit."""
    filled = [cell for cell in cells if cell.strip()]
    qualifies = any(_qualifies(cell, kind) for cell in cells[1:] if cell.strip())
    others = [cell for cell in filled if not _qualifies(cell, kind) and cell not in ("10", "30")]
    return qualifies and all(map(is_plain_note, others))


def _parts(rows: Sequence[Sequence[str]]) -> tuple[tuple[str, ...], ...]:
    """A band reaches right until the next band, an empty heading, or the edge of a band above."""
    width = max(map(len, rows), default=0)
    grid = [[cell.strip() for cell in row] + [""] * (width - len(row)) for row in rows]
    columns: list[tuple[str, ...]] = []
    bands = [""] * len(grid)
    for cells in zip(*grid, strict=True):
        filled = [level for level, cell in enumerate(cells) if cell]
        if not filled:
            bands = [""] * len(grid)
            columns.append(())
            continue
        parts = (*bands[: filled[0]], *cells[filled[0] :])
        bands = [part if level < filled[-1] else "" for level, part in enumerate(parts)]
        columns.append(tuple(dict.fromkeys(filter(None, parts))))
    return tuple(columns)
