"""A batch of rows with its columns recognized, and the way back to each row's place in a file."""

from bisect import bisect_right
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from typing import NamedTuple, cast

import polars as pl
from attrs import Factory, evolve, frozen

from tariff.ground.errors import TariffError, shown
from tariff.tables.layout import IGNORED, Layout, squash

ROW = "row"  # the column that numbers each row as an editor would


class Origin(NamedTuple):
    """Where a file's rows begin in a batch, and how far their numbers are ahead of its lines."""

    name: str
    first_row: int = 0
    ahead: int = 0


@frozen
class Table:
    """Rows from one file, or from a run of NYISO's daily files with the same header."""

    frame: pl.DataFrame
    headings: Mapping[str, str]  # as the user wrote them, by column
    origins: tuple[Origin, ...]
    ignored: Mapping[str, bool] = Factory(dict)  # each unread heading, and whether it has numbers
    separator: str | None = None  # None for a workbook, Parquet or a frame
    named_day: date | None = None  # from a file name like 20220719rtasp.csv
    as_posted: bool = False
    continues: bool = False  # more rows of the batch before
    caveats: tuple[str, ...] = ()  # what was assumed in reading it, and could change an answer
    marks: str = ""  # what its stamps stand for, such as hour_ending

    def __getitem__(self, column: str) -> pl.Series:
        return self.frame[column]

    def __contains__(self, column: str) -> bool:
        return column in self.frame.columns

    def __len__(self) -> int:
        return self.frame.height

    @property
    def name(self) -> str:
        return self.origins[0].name

    def adding(self, **columns: pl.Series) -> "Table":
        return evolve(self, frame=self.frame.with_columns(**columns))

    def assuming(self, caveat: str) -> "Table":
        return evolve(self, caveats=(*self.caveats, f"{self.name}: {caveat}"))

    def filter(self, rows: pl.Series) -> "Table":
        return evolve(self, frame=self.frame.filter(rows))

    def place(self, index: int) -> str:
        return place(self.origins, self.frame[ROW][index])

    def refuse(self, rows: pl.Series, column: str, cause: str) -> None:
        """Raise for the first of these rows, if any, naming its place and its cell."""
        if rows.any():
            index = rows.arg_true()[0]
            cell = self[column][index]
            value = "" if cell is None else f" {shown(cell)}"
            heading = self.headings.get(column, column)
            raise TariffError(f"{self.place(index)}: {heading}{value} {cause}")


def place(origins: Sequence[Origin], row: int) -> str:
    origin = origins[bisect_right(origins, row, key=lambda origin: origin.first_row) - 1]
    return f"{origin.name}, row {row - origin.ahead}"


def joined(frames: Iterable[pl.DataFrame]) -> pl.DataFrame:
    """Batches as one frame. Each has codes of its own for its names, so they become text."""
    plain = [frame.with_columns(pl.selectors.enum().cast(pl.String)) for frame in frames]
    return pl.concat(plain, how="diagonal_relaxed", rechunk=True)


def stacked(tables: Sequence[Table]) -> Table:
    """Several tables as one, in which each row can still be placed."""
    frames, origins, ahead = [], [], 0
    for table in tables:
        frames.append(table.frame.with_columns(table[ROW] + ahead))
        origins += [Origin(o.name, o.first_row + ahead, o.ahead + ahead) for o in table.origins]
        ahead += cast(int, table[ROW].max() or 0) + 1
    frame = joined(frames)
    headings = {column: heading for table in tables for column, heading in table.headings.items()}
    return evolve(tables[0], frame=frame, headings=headings, origins=tuple(origins))


def build(
    frame: pl.DataFrame,
    header: Sequence[object],
    rows: pl.Series,
    layout: Layout,
    origins: tuple[Origin, ...],
) -> Table:
    """Name a frame's columns, and drop its empty rows and any repeats of its header."""
    found = layout.match(header, origins[0].name)
    named = pl.DataFrame([frame.to_series(i).alias(column) for i, column in found.items()])
    named = named.with_columns(rows.alias(ROW))
    position, column = next(iter(found.items()))
    first = named[column]
    doubtful = first.is_null()
    if first.dtype == pl.String:
        # Blanks and controls sort before "!", so this finds them without touching each string.
        doubtful |= (first < "!") | first.str.ends_with(str(header[position]))
    if doubtful.any():
        cells = [
            pl.col(name).cast(pl.String).str.strip_chars("\ufeff \t\x1a") for name in found.values()
        ]
        headings = [str(header[i]).strip() for i in found]
        empty = pl.all_horizontal(cell.fill_null("") == "" for cell in cells)
        repeat = pl.all_horizontal(c == h for c, h in zip(cells, headings, strict=True))
        named = named.filter(~(empty | repeat.fill_null(False)))
    ignored = {
        str(h): _has_numbers(frame.to_series(i))
        for i, h in enumerate(header)
        if i not in found and squash(h or "") and layout.column(h) != IGNORED
    }
    written = {column: str(header[i]).strip() for i, column in found.items()}
    return Table(named, written, origins, ignored)


def _has_numbers(series: pl.Series) -> bool:
    if series.dtype != pl.String and not series.dtype.is_numeric():
        return False
    return bool(
        (series.gather_every(len(series) // 1000 + 1).cast(pl.Float64, strict=False) != 0).any()
    )
