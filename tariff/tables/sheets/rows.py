"""The one reader: it applies a complete layout to a sheet's rows, and guesses nothing.

Within this module a frame's columns are named by their positions, as "0", "1" and so on.
"""

from collections.abc import Iterable, Mapping, Sequence

import polars as pl

from tariff.ground.errors import TariffError, shown
from tariff.tables import words
from tariff.tables.kind import BAND
from tariff.tables.layout import ColumnSource
from tariff.tables.parsing import cells, quantities
from tariff.tables.sheets import fields
from tariff.tables.sheets.reading import Reading
from tariff.tables.table import ROW, Origin, Table, place

_MOST_CELLS_IN_A_TITLE = 6


def read_rows(
    reading: Reading,
    frame: pl.DataFrame,
    rows: pl.Series,
    origins: tuple[Origin, ...],
    separator: str | None = None,
) -> Table:
    """Read one batch of the rows under a header. `rows` are their numbers."""
    layout = reading.layout
    frame = frame.rename({name: str(at) for at, name in enumerate(frame.columns)})
    frame = _with_block_titles(reading, frame.with_columns(rows.alias(ROW)))
    _sample_unread(reading, frame)
    frame = _without_empty_rows_and_headers(reading, frame, origins)
    notes = _notes(reading, frame)
    frame = _kept(reading, _filled_down(reading, frame))
    _refuse_notes(notes, frame, origins)
    frame = _one_value_to_a_row(reading, frame)

    headings = {str(at): reading.header.heading(at) for at in reading.positions_read}
    by_position = Table(frame, headings, origins, separator=separator)
    series = {name: fields.cells_of(name, by_position, reading) for name in layout.columns}
    sources = dict(layout.columns)
    if layout.across:
        series |= {name: frame[name] for name in (*reading.columns_across, layout.across.values)}
        sources[layout.across.values] = ColumnSource(unit=layout.across.unit)
    table = Table(
        frame=pl.DataFrame({**series, ROW: frame[ROW]}),
        headings={column: reading.heading_of(column) for column in reading.columns},
        origins=origins,
        layout=layout,
        given=reading.given,
        separator=separator,
    )
    return quantities.with_units(table, sources, reading.kind.measures)


def _text(name: str) -> pl.Expr:
    """A column as trimmed text, with null for a blank."""
    return pl.col(name).cast(pl.String).str.strip_chars("\ufeff \t\x1a").replace("", None)


def _any(conditions: Iterable[pl.Expr]) -> pl.Expr:
    return pl.any_horizontal(pl.lit(False), *(each.fill_null(False) for each in conditions))


def _with_block_titles(reading: Reading, frame: pl.DataFrame) -> pl.DataFrame:
    """Take out the rows that are titles of blocks, and give each other row its block's title."""
    patterns = {name: each.title for name, each in reading.layout.columns.items() if each.title}
    if not patterns or not len(frame):
        return frame
    texts = [_text(str(position)) for position in range(len(reading.header.parts))]
    filled = frame.select(pl.concat_list(texts).list.drop_nulls()).to_series()
    short_rows = filled.list.len().is_between(1, _MOST_CELLS_IN_A_TITLE).arg_true()
    above = [list(filter(None, row)) for row in reading.sheet.rows[: reading.header.first_row - 1]]
    is_title = pl.repeat(False, len(frame), eager=True)
    for column, pattern in patterns.items():
        name = fields.block_title(column)
        if name not in reading.carried:
            in_top = (_title_in(row, pattern) for row in reversed(above))
            reading.carried[name] = next(filter(None, in_top), None)
        found = [_title_in(row, pattern) for row in filled.gather(short_rows).to_list()]
        titles = pl.repeat(None, len(frame), dtype=pl.String, eager=True)
        titles = titles.scatter(short_rows, pl.Series(found, dtype=pl.String))
        is_title |= titles.is_not_null()
        frame = frame.with_columns(_carried_down(reading, titles.alias(name)))
    return frame.filter(~is_title)


def _title_in(filled: Sequence[str], pattern: str) -> str | None:
    """What a title row gives: its placeholder, or else all of it. `*` fits only a lone cell."""
    if len(filled) > 1 and words.matches_everything(pattern):
        return None
    text = " ".join(filled)
    found = words.match(pattern, text) if text else None
    return None if found is None else next(iter(found.values()), text)


def _carried_down(reading: Reading, series: pl.Series) -> pl.Series:
    """Fill each blank from the cell above, which may be in the batch before."""
    running = series.forward_fill()
    if (above := reading.carried.get(series.name)) is not None:
        running = running.fill_null(pl.lit(above).cast(running.dtype))
    reading.carried[series.name] = running[-1]
    return running


def _sample_unread(reading: Reading, frame: pl.DataFrame) -> None:
    """Keep the different cells of each column that is not read, up to a limit."""
    for position, parts in enumerate(reading.header.parts):
        earlier = reading.unread.get(position, pl.Series(dtype=pl.String))
        if position not in reading.positions_read and len(earlier) < cells.SAMPLE:
            texts = pl.concat([earlier, cells.sample(frame[str(position)])])
            reading.unread[position] = texts.filter(~texts.is_in(parts)).unique(maintain_order=True)


def _without_empty_rows_and_headers(
    reading: Reading, frame: pl.DataFrame, origins: tuple[Origin, ...]
) -> pl.DataFrame:
    """Few tables have such rows, so the first column alone is screened before all are compared."""
    headings = {str(at): (reading.header.parts[at] or [""])[-1] for at in reading.positions_read}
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
    repeats = [_text(column).fill_null("") == heading for column, heading in headings.items()]
    is_text = (_text(column).str.contains(r"[a-zA-Z]|^\d{4}-") for column in headings)
    another = repeats[0] & ~pl.all_horizontal(repeats) & pl.all_horizontal(is_text)
    if len(rows := frame.filter(another)[ROW]):
        raise TariffError(
            f"{place(origins, rows[0])}: this is a header that differs from the one in row "
            f"{reading.header.last_row}; in a layout, give each header's rows a table of their own"
        )
    return frame.filter(~(empty | pl.all_horizontal(repeats)))


def _notes(reading: Reading, frame: pl.DataFrame) -> dict[int, str]:
    """The rows that hold only a sentence, by their numbers."""
    names = [str(position) for position in reading.positions_read]
    if len(names) < 3 or not any(frame[name].has_nulls() for name in names[:3]):
        return {}
    filled = pl.concat_list(map(_text, names)).list.drop_nulls()
    lone = frame.filter(filled.list.len() == 1).select(ROW, filled.list.first()).rows()
    return {
        row: text for row, text in lone if len(text.split()) > 2 and "total" not in text.lower()
    }


def _refuse_notes(
    notes: Mapping[int, str], kept: pl.DataFrame, origins: tuple[Origin, ...]
) -> None:
    """Such a row is quoted, since it may say what the numbers mean."""
    if notes and len(rows := kept[ROW].filter(kept[ROW].is_in(list(notes)))):
        raise TariffError(
            f"{place(origins, rows[0])} holds only the words {notes[rows[0]][:300]!r}. Once the "
            "layout allows for what they say, drop the row there"
        )


def _filled_down(reading: Reading, frame: pl.DataFrame) -> pl.DataFrame:
    """Repeat each value into the blanks under it. A total row neither gives nor takes one."""
    names = [str(reading.position(heading)) for heading in reading.layout.fill_down or ()]
    if not names or not len(frame):
        return frame
    numbers = [
        each for name, each in reading.layout.columns.items() if name in reading.kind.measures
    ]
    of_numbers = {at for source in numbers for at in reading.positions_of(source)}
    of_numbers.update(reading.positions_across)
    labels = [_text(str(at)) for at in reading.positions_read if at not in of_numbers]
    says_total = _any(label.str.contains(r"(?i)total\b") for label in labels)
    has_blank = _any(label.is_null() for label in labels)
    has_label = _any(label.is_not_null() for label in labels)
    others = [str(at) for at in reading.positions_read if str(at) not in names]
    frame = frame.with_columns(
        is_total=(says_total & has_blank) | ~has_label,
        has_more=_any(_text(name).is_not_null() for name in others),
    )
    for name in names:
        given = frame.select(pl.when(~pl.col("is_total") & _text(name).is_not_null()).then(name))
        running = _carried_down(reading, given.to_series())
        frame = frame.with_columns(pl.when("is_total").then(name).otherwise(running).alias(name))
    opens_a_block = ~pl.col("has_more") & pl.col("has_more").cum_max(reverse=True)
    return frame.filter(~opens_a_block)


def _kept(reading: Reading, frame: pl.DataFrame) -> pl.DataFrame:
    height = len(frame)
    for heading, patterns in reading.layout.keep.items():
        frame = frame.filter(_fits(frame[str(reading.position(heading))], patterns))
    for heading, patterns in reading.layout.drop.items():
        frame = frame.filter(~_fits(frame[str(reading.position(heading))], patterns))
    reading.rows_left_out += height - len(frame)
    return frame


def _fits(series: pl.Series, patterns: Sequence[str]) -> pl.Series:
    texts, codes = fields.distinct_texts(series)
    fitting = [words.matches_any(patterns, text) for text in texts]
    return pl.Series(fitting, dtype=pl.Boolean).gather(codes)


def _one_value_to_a_row(reading: Reading, frame: pl.DataFrame) -> pl.DataFrame:
    """Where headings are data, repeat each row for each such column, from left to right."""
    across = reading.layout.across
    positions = reading.positions_across
    if not across:
        return frame
    index = pl.int_range(len(frame) * len(positions), eager=True)
    row = index // len(positions)
    nth = index % len(positions)
    said = [_said_by_heading(reading, position) for position in positions]
    added = {
        column: pl.Series([each[field] for each in said]).gather(nth)
        for column, field in zip(reading.columns_across, across.fields, strict=True)
    }
    names = [str(position) for position in positions]
    values = pl.concat([frame.select(_text(name)).to_series().alias("") for name in names])
    values = fields.translated(values, across.values_map)
    added[across.values] = values.gather(nth * len(frame) + row)
    return frame.drop(names)[row].with_columns(**added)


def _said_by_heading(reading: Reading, position: int) -> Mapping[str, str]:
    """The fields that one heading gives, by a pattern for all of it or else by its last part."""
    across = reading.layout.across
    assert across
    parts = [fields.plain_time(part) for part in reading.header.parts[position]] or [""]
    mapped = (fields.translation(text, across.map) for text in (BAND.join(parts), parts[-1]))
    translated = next((text for text in mapped if text is not None), None)
    if not words.placeholders(across.are):
        return {across.are: parts[-1] if translated is None else translated}
    found = words.match(across.are, translated or BAND.join(parts))
    if found is None:
        heading = shown(BAND.join(parts))
        raise TariffError(f"{reading.sheet.name}: {heading} does not fit {shown(across.are)}")
    return found
