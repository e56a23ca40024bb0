"""A batch of rows with its columns recognized, and the way back to each row's place in a file."""

from bisect import bisect_right
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from typing import NamedTuple, cast

import polars as pl
from attrs import evolve, frozen

from tariff.ground.errors import TariffError, shown
from tariff.tables.layout import TableLayout

ROW = "row"  # the column that numbers each row as an editor would
EXCEL_DAY_ZERO = "1899-12-31 "  # the date that a workbook gives to a time alone
_NO_LAYOUT = TableLayout("ignore")


class Origin(NamedTuple):
    """One file among the rows of a batch, which may hold several files end to end."""

    name: str
    first_row: int = 0  # the batch's number for the file's first row
    ahead: int = 0  # take this from the batch's number for a row to get its line in the file


@frozen
class Table:
    """Rows from one file, or from a run of NYISO's daily files with the same header."""

    frame: pl.DataFrame
    headings: Mapping[str, str]  # as the user wrote them, by column
    origins: tuple[Origin, ...]
    layout: TableLayout = _NO_LAYOUT  # by which it was read
    given: TableLayout | None = None  # the part of that layout which the user wrote
    separator: str | None = None  # None for a workbook, Parquet or a frame
    named_day: date | None = None  # from a file name like 20220719rtasp.csv
    as_posted: bool = False
    continues: bool = False  # more rows of the batch before
    caveats: tuple[str, ...] = ()  # what was assumed in reading it, and could change an answer
    marks: str = ""  # what its stamps stand for, such as hour_ending
    fault: str = ""  # of a row that was left out, where the kind of table may go unused

    def __getitem__(self, column: str) -> pl.Series:
        return self.frame[column]

    def __contains__(self, column: str) -> bool:
        return column in self.frame.columns

    def __len__(self) -> int:
        return self.frame.height

    @property
    def name(self) -> str:
        return self.origins[0].name

    def if_sound(self) -> "Table":
        """This table, for one who will use it. Raises if a row could not be split into cells."""
        if self.fault:
            raise TariffError(self.fault)
        return self

    def adding(self, **columns: pl.Series) -> "Table":
        """A copy with these columns added or replaced."""
        return evolve(self, frame=self.frame.with_columns(**columns))

    def renamed(self, names: Mapping[str, str]) -> "Table":
        headings = {names.get(column, column): text for column, text in self.headings.items()}
        return evolve(self, frame=self.frame.rename(dict(names)), headings=headings)

    def assuming(self, caveat: str) -> "Table":
        """A copy that records one more thing that was assumed in reading it."""
        return evolve(self, caveats=(*self.caveats, f"{self.name}: {caveat}"))

    def filter(self, rows: pl.Series) -> "Table":
        return evolve(self, frame=self.frame.filter(rows))

    def place(self, index: int) -> str:
        """Where the row at this index came from, such as `book.csv, row 12`."""
        return place(self.origins, self.frame[ROW][index])

    def refuse(self, rows: pl.Series, column: str, cause: str) -> None:
        """Raise for the first of these rows, if any, naming its place and its cell."""
        if rows.any():
            index = rows.arg_true()[0]
            cell = self[column][index]
            if str(cell).startswith(EXCEL_DAY_ZERO):
                cell = str(cell).removeprefix(EXCEL_DAY_ZERO)
            if isinstance(cell, float) and cell.is_integer():  # as a workbook holds any number
                cell = int(cell)
            value = "" if cell is None else f" {shown(cell)}"
            heading = self.headings.get(column, column)
            raise TariffError(f"{self.place(index)}: {heading}{value} {cause}")


def origin_of(origins: Sequence[Origin], row: int) -> Origin:
    """The file that holds the row with this number in a batch."""
    return origins[bisect_right(origins, row, key=lambda origin: origin.first_row) - 1]


def place(origins: Sequence[Origin], row: int) -> str:
    """Name the file and the line of the row with this number in a batch."""
    origin = origin_of(origins, row)
    return f"{origin.name}, row {row - origin.ahead}"


def joined(frames: Iterable[pl.DataFrame]) -> pl.DataFrame:
    """Batches as one frame. Each has codes of its own for its names, so they become text."""
    plain = [frame.with_columns(pl.selectors.enum().cast(pl.String)) for frame in frames]
    return pl.concat(plain, how="diagonal_relaxed", rechunk=True)


def stacked(tables: Sequence[Table]) -> Table:
    """Several tables as one, in which each row can still be placed."""
    frames = []
    origins = []
    ahead = 0
    for table in tables:
        frames.append(table.frame.with_columns(table[ROW] + ahead))
        for origin in table.origins:
            origins.append(Origin(origin.name, origin.first_row + ahead, origin.ahead + ahead))
        ahead += cast(int, table[ROW].max() or 0) + 1
    frame = joined(frames)
    headings = {column: heading for table in tables for column, heading in table.headings.items()}
    return evolve(tables[0], frame=frame, headings=headings, origins=tuple(origins))
