"""The one reader: it applies a complete layout to a sheet's cells, and guesses nothing."""

import re
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property

import polars as pl
from attrs import Factory, define, evolve

from tariff.ground.errors import shown
from tariff.tables import words
from tariff.tables.kind import Incomplete, TableKind
from tariff.tables.layout import ColumnSource, TableLayout
from tariff.tables.parsing import cells, quantities
from tariff.tables.sheets.sheet import Header, Sheet, column_number, match_name
from tariff.tables.table import ROW, Origin, Table

TEMPLATE_NAME = re.compile(r"\{([^{}]+)\}")
_ACROSS_HEADING = "across heading"
_ACROSS_VALUE = "across value"


@define(slots=False)
class Reading:
    """A sheet with a layout that leaves nothing to guess. Its fields have our internal names.

    The frames that it is given have a column for each position of the header.
    """

    sheet: Sheet
    kind: TableKind
    header: Header
    layout: TableLayout
    given: TableLayout | None = None  # the user's own table, which `layout` completes
    guesses: dict[str, str] = Factory(dict)  # by column or key, why it was proposed
    doubts: list[str] = Factory(list)
    unconfirmed: set[str] = Factory(set)  # the columns that a doubt is about
    unread: dict[int, pl.Series] = Factory(dict)  # by position, some of each column's own cells
    rows_left_out: int = 0  # by `keep` and `drop`
    _above: dict[str, object] = Factory(dict)  # the last cells to fill down, from the batch before

    @cached_property
    def from_name(self) -> dict[str, str]:
        """What the placeholders in the layout's `sheet` stand for."""
        return match_name(self.layout.sheet, self.sheet.name) or {}

    def position(self, heading: str) -> int:
        """The one column with this heading."""
        positions = self.header.positions(heading)
        if not positions:
            listed = ", ".join(shown(self.header.heading(at)) for at in self._headed[:12])
            cause = f"no column is headed {shown(heading)}; row {self.header.last_row} has {listed}"
            raise Incomplete(self.sheet.name, cause)
        if len(positions) > 1:
            letters = " and ".join(map(self.sheet.letter, positions))
            raise Incomplete(
                self.sheet.name,
                f"columns {letters} are each headed {shown(heading)}",
                f'; name one like {{ column = "{self.sheet.letter(positions[0])}" }} in a layout',
            )
        return positions[0]

    def positions_of(self, source: ColumnSource) -> list[int]:
        """The columns that a field is read from. A value or a cell needs none."""
        if source.heading is not None:
            return [self.position(source.heading)]
        if source.column is not None:
            position = column_number(source.column) - self.sheet.first_column
            if not 0 <= position < len(self.header.parts):
                raise Incomplete(self.sheet.name, f"the table has no column {source.column}")
            return [position]
        names = TEMPLATE_NAME.findall(source.template or "")
        return [self.position(name) for name in names if name not in self.from_name]

    @property
    def positions_across(self) -> list[int]:
        return self.header.matching(self.layout.across.headings) if self.layout.across else []

    @property
    def positions_read(self) -> list[int]:
        sources = self.layout.columns.values()
        positions = [position for source in sources for position in self.positions_of(source)]
        positions += self.positions_across
        positions += map(self.position, [*self.layout.keep, *self.layout.drop])
        return sorted(set(positions))

    @property
    def columns(self) -> list[str]:
        """Every column that its tables have."""
        across = self.layout.across
        return [*self.layout.columns, *((across.are, across.values) if across else ())]

    @property
    def _headed(self) -> list[int]:
        return [position for position, parts in enumerate(self.header.parts) if parts]

    def heading_of(self, column: str) -> str:
        """What messages call a column: the user's own heading, where it has one."""
        source = self.layout.columns.get(column)
        headings = [self.header.heading(at) for at in self.positions_of(source)] if source else []
        return " with ".join(filter(None, headings)) or self.kind.field(column)

    def table(self, frame: pl.DataFrame, rows: pl.Series, origins: tuple[Origin, ...]) -> Table:
        """Read one batch of the sheet's rows, whose numbers are `rows`."""
        read = self.positions_read
        frame = frame.rename({name: str(at) for at, name in enumerate(frame.columns)})
        frame = frame.with_columns(rows.alias(ROW))
        last_parts = {str(at): (self.header.parts[at] or [""])[-1] for at in read}
        frame = _without_empty_rows_and_headers(frame, last_parts)
        frame = self._kept(self._filled_down(frame))
        self._sample_unread(frame, read)
        frame = self._one_value_to_a_row(frame)
        series = {name: self._cells(source, frame) for name, source in self.layout.columns.items()}
        sources = dict(self.layout.columns)
        if across := self.layout.across:
            series[across.are] = _translated(frame[_ACROSS_HEADING], across.map)
            series[across.values] = frame[_ACROSS_VALUE]
            sources[across.values] = ColumnSource(unit=across.unit)
        named = pl.DataFrame({**series, ROW: frame[ROW]})
        headings = {column: self.heading_of(column) for column in self.columns}
        table = Table(named, headings, origins, self.layout, described=self.given is not None)
        return quantities.with_units(table, sources, self.kind.measures)

    def _sample_unread(self, frame: pl.DataFrame, read: Sequence[int]) -> None:
        """Keep the different cells of each column that is not read, up to a limit."""
        for position in range(len(self.header.parts)):
            earlier = self.unread.get(position, pl.Series(dtype=pl.String))
            if position in read or len(earlier) >= cells.SAMPLE:
                continue
            self.unread[position] = pl.concat([earlier, cells.sample(frame[str(position)])]).unique(
                maintain_order=True
            )

    def _filled_down(self, frame: pl.DataFrame) -> pl.DataFrame:
        """Repeat each value into the blanks under it. A total row neither gives nor takes one."""
        names = [str(self.position(heading)) for heading in self.layout.fill_down or ()]
        if not names or not len(frame):
            return frame
        read = [str(position) for position in self.positions_read]
        labels = [name for name in read if name not in map(str, self._positions_of_numbers)]
        texts = {name: _text(name) for name in {*read, *names}}
        says_total = _any(texts[name].str.contains(r"(?i)total\b") for name in labels)
        has_blank = _any(texts[name].is_null() for name in labels)
        has_label = _any(texts[name].is_not_null() for name in labels)
        is_total = (says_total & has_blank) | ~has_label
        has_more = _any(texts[name].is_not_null() for name in read if name not in names)
        frame = frame.with_columns(is_total=is_total, has_more=has_more)
        for name in names:
            given = pl.when(~pl.col("is_total") & texts[name].is_not_null()).then(name)
            running = frame.select(given.forward_fill()).to_series()
            if self._above.get(name) is not None:
                running = running.fill_null(pl.lit(self._above[name]).cast(running.dtype))
            self._above[name] = running[-1]
            filled = pl.when("is_total").then(name).otherwise(running)
            frame = frame.with_columns(filled.alias(name))
        return frame.filter("has_more")  # a row with nothing else only opens its block

    @property
    def _positions_of_numbers(self) -> list[int]:
        sources = [each for name, each in self.layout.columns.items() if name in self.kind.measures]
        return [at for each in sources for at in self.positions_of(each)] + self.positions_across

    def _kept(self, frame: pl.DataFrame) -> pl.DataFrame:
        height = len(frame)
        for heading, patterns in self.layout.keep.items():
            frame = frame.filter(_fits(frame[str(self.position(heading))], patterns))
        for heading, patterns in self.layout.drop.items():
            frame = frame.filter(~_fits(frame[str(self.position(heading))], patterns))
        self.rows_left_out += height - len(frame)
        return frame

    def _one_value_to_a_row(self, frame: pl.DataFrame) -> pl.DataFrame:
        """Where headings are data, repeat each row for each such column, from left to right."""
        positions = self.positions_across
        if not positions:
            return frame
        index = pl.int_range(len(frame) * len(positions), eager=True)
        row = index // len(positions)
        nth = index % len(positions)
        headings = pl.Series([self.header.parts[position][-1] for position in positions])
        names = [str(position) for position in positions]
        values = pl.concat([frame.select(_text(name)).to_series().alias("") for name in names])
        across = {
            _ACROSS_HEADING: headings.gather(nth),
            _ACROSS_VALUE: values.gather(nth * len(frame) + row),
        }
        return frame.drop(names)[row].with_columns(**across)

    def _cells(self, source: ColumnSource, frame: pl.DataFrame) -> pl.Series:
        if source.template is not None:
            series = self._from_template(source.template, frame)
        elif positions := self.positions_of(source):
            series = frame[str(positions[0])]
        else:
            series = pl.repeat(self.constant(source), len(frame), dtype=pl.String, eager=True)
        return _translated(series, source.map)

    def constant(self, source: ColumnSource) -> str:
        """A value, or a cell's text. In a cell like "Unit: BESS" it is what follows the colon."""
        if source.cell is None:
            return source.value or ""
        text = re.sub(r"^[^\d:]+:\s*", "", self.sheet.cell(source.cell))
        if not text:
            raise Incomplete(self.sheet.name, f"cell {source.cell} is empty")
        return text

    def _from_template(self, template: str, frame: pl.DataFrame) -> pl.Series:
        pieces = []
        for index, piece in enumerate(TEMPLATE_NAME.split(template)):
            if index % 2 and piece not in self.from_name:
                texts, codes = _distinct_texts(frame[str(self.position(piece))])
                pieces.append(pl.lit(pl.Series(texts, dtype=pl.String).gather(codes)))
            else:
                pieces.append(pl.repeat(self.from_name[piece] if index % 2 else piece, len(frame)))
        return pl.select(pl.concat_str(pieces).str.strip_chars().replace("", None)).to_series()

    def with_layout(self, **changes: object) -> "Reading":
        return evolve(self, layout=evolve(self.layout, **changes))  # type: ignore[arg-type]


def _text(name: str) -> pl.Expr:
    """A column as trimmed text, with null for a blank."""
    return pl.col(name).cast(pl.String).str.strip_chars("\ufeff \t\x1a").replace("", None)


def _any(conditions: Iterable[pl.Expr]) -> pl.Expr:
    return pl.any_horizontal(pl.lit(False), *(each.fill_null(False) for each in conditions))


def _distinct_texts(series: pl.Series) -> tuple[list[str], pl.Series]:
    """The different cells as text, a date without its midnight, and each row's index among them."""
    values, codes = cells.encode(series)
    return [cells.text_of(cell).removesuffix(" 00:00:00") for cell in values], codes


def _fits(series: pl.Series, patterns: Sequence[str]) -> pl.Series:
    texts, codes = _distinct_texts(series)
    fitting = [words.matches_any(patterns, text) for text in texts]
    return pl.Series(fitting, dtype=pl.Boolean).gather(codes)


def _translated(series: pl.Series, translations: Mapping[str, str]) -> pl.Series:
    """Replace each cell that fits a key of the map, by the first that it fits."""
    if not translations:
        return series
    texts, codes = _distinct_texts(series)
    ours = [
        next((to for key, to in translations.items() if words.matches_any([key], text)), text)
        for text in texts
    ]
    return pl.Series([text or None for text in ours], dtype=pl.String).gather(codes)


def _without_empty_rows_and_headers(
    frame: pl.DataFrame, headings: Mapping[str, str]
) -> pl.DataFrame:
    """Few tables have such rows, so the first column alone is screened before all are compared."""
    if not headings:
        return frame
    first_column = next(iter(headings))
    first = frame[first_column]
    doubtful = first.is_null()
    if first.dtype == pl.String:
        # Blanks and controls sort before "!", so this finds them without touching each string.
        doubtful |= (first < "!") | first.str.ends_with(headings[first_column])
    if not doubtful.any():
        return frame
    empty = pl.all_horizontal(_text(column).is_null() for column in headings)
    header = pl.all_horizontal(_text(column) == heading for column, heading in headings.items())
    return frame.filter(~(empty | header.fill_null(False)))
