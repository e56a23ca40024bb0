"""A batch of rows with its columns recognized, and the way back to each row's place in a file."""

import re
from bisect import bisect_right
from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from typing import NamedTuple
from unicodedata import normalize

import polars as pl
from attrs import evolve, field, frozen

from tariff.ground.errors import TariffError, shown

ROW = "row"  # the column that numbers each row as an editor would


def squash(heading: object) -> str:
    """Reduce a heading or a name to its letters and digits, in lower case."""
    return re.sub(r"[\W_]", "", normalize("NFKC", str(heading)).lower())


class Origin(NamedTuple):
    """Where a file's rows begin in a batch, and how far their numbers are ahead of its lines."""

    name: str
    first_row: int = 0
    ahead: int = 0


class NoHeader(TariffError):
    """Nothing in the file looks like the kind of table that was asked for."""


@frozen
class Layout:
    """A kind of table: the headings that each column goes by, and the columns it must have."""

    what: str
    headings: Mapping[str, Sequence[str]]
    required: Sequence[Sequence[str]]  # each entry lists alternatives
    telltale: Sequence[str]  # a table with any of these is of this kind, even if it lacks others
    hint: str = ""
    may_be_empty: bool = False  # a file with nothing in it is then a list of none
    verbatim: Sequence[str] = ()  # columns whose heading the user gave, to be matched as given
    _columns: dict[str, str] = field(init=False)

    @_columns.default
    def _index(self) -> dict[str, str]:
        return {
            f"={name.strip().lower()}" if column in self.verbatim else squash(name): column
            for column, names in self.headings.items()
            for name in names
        }

    def column(self, heading: object) -> str | None:
        """The column that a heading stands for. A note in brackets may not change its scale."""
        text = normalize("NFKC", str(heading)).strip().lower()
        bare = (
            f"{text} scaled"
            if re.search(r"[(\[].*(kw|%|\bcents\b)", text)
            else re.split(r"[(\[]", text)[0]
        )
        keys = (f"={text}", squash(bare))
        return next((self._columns[key] for key in keys if key in self._columns), None)

    def score(self, headings: Iterable[object]) -> int:
        return len({self.column(heading) for heading in headings} - {None})

    def match(self, headings: Sequence[object], name: str) -> dict[int, str]:
        """Say which column stands at each position of a header."""
        found: dict[int, str] = {}
        for position, heading in enumerate(headings):
            if column := self.column(heading):
                if column in found.values():
                    raise TariffError(f"{name}: two columns give {column}; one is {shown(heading)}")
                found[position] = column
        missing = [
            self.headings[options[0]][0]
            for options in self.required
            if not set(options) & set(found.values())
        ]
        if missing:
            kind = TariffError if set(self.telltale) & set(found.values()) else NoHeader
            raise kind(f"{name}: not {self.what}: no column {', '.join(missing)}{self.hint}")
        return found


@frozen
class Table:
    """Rows from one file, or from a run of NYISO's daily files with the same header."""

    frame: pl.DataFrame
    headings: Mapping[str, str]  # as the user wrote them, by column
    origins: tuple[Origin, ...]
    ignored: tuple[str, ...] = ()
    separator: str | None = None  # None for a workbook, Parquet or a frame
    named_day: date | None = None  # from a file name like 20220719rtasp.csv
    as_posted: bool = False
    continues: bool = False  # more rows of the batch before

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
    ignored = [str(h) for i, h in enumerate(header) if i not in found and squash(h or "")]
    written = {column: str(header[i]).strip() for i, column in found.items()}
    return Table(named, written, origins, tuple(ignored))
