"""One field's cells, from wherever its layout says: a column, a cell, a title or a template."""

import re
from collections.abc import Mapping

import polars as pl

from tariff.tables import words
from tariff.tables.kind import Incomplete
from tariff.tables.layout import FIRST_NUMBERS, TEMPLATE_NAME, ColumnSource
from tariff.tables.parsing import cells
from tariff.tables.parsing.numbers import numbers
from tariff.tables.sheets.reading import Reading
from tariff.tables.table import Table
from tariff.tables.writing.formatting import decimals


def block_title(column: str) -> str:
    """The name under which a frame holds the title that a field is read from."""
    return f"title for {column}"


def cells_of(column: str, table: Table, reading: Reading) -> pl.Series:
    """`table` has the sheet's own columns, named by their positions."""
    source = reading.layout.columns[column]
    if source.heading is not None:
        series = table[str(reading.position(source.heading))]
    elif source.template is not None:
        series = _from_template(source.template, table, reading)
    elif source.title is not None and len(table):
        series = table[block_title(column)]
    else:
        series = pl.repeat(_constant(source, reading), len(table), dtype=pl.String, eager=True)
    if source.if_blank is not None:
        instead = table[str(reading.position(source.if_blank))].cast(pl.String)
        series = series.cast(pl.String).str.strip_chars().replace("", None).fill_null(instead)
    series = translated(series, source.map)
    if source.first is not None:
        series = _renumbered(series, FIRST_NUMBERS[column] - source.first)
    if source.plus or source.minus or source.times:
        series = _worked_out(series, source, table, reading)
    return series


def plain_time(text: str) -> str:
    """A date without its midnight, and a time without the day that Excel gives it."""
    return re.sub(r"^1899-12-3[01] |(?<=^[2-9]\d{3}-\d\d-\d\d) 00:00:00$", "", text)


def distinct_texts(series: pl.Series) -> tuple[list[str], pl.Series]:
    """The different cells as a pattern sees them, and each row's index among them."""
    values, codes = cells.encode(series)
    return [plain_time(cells.text_of(cell)) for cell in values], codes


def translation(text: str, translations: Mapping[str, str]) -> str | None:
    """What a text becomes by the key that is that text, or else by the first that it fits."""
    for key, ours in translations.items():
        if words.tidy(plain_time(key)) == words.tidy(text):
            return ours
    for key, ours in translations.items():
        if (found := words.match(key, text)) is not None:
            return words.filled_in(ours, found)
    return None


def translated(series: pl.Series, translations: Mapping[str, str]) -> pl.Series:
    if not translations:
        return series
    texts, codes = distinct_texts(series)
    pairs = ((text, translation(text, translations)) for text in texts)
    ours = [(text if mapped is None else mapped) or None for text, mapped in pairs]
    return pl.Series(ours, dtype=pl.String).gather(codes)


def _constant(source: ColumnSource, reading: Reading) -> str:
    """A value, or a cell's text. Unless it is mapped, "Unit: BESS" gives what follows the colon."""
    if source.cell is None:
        return source.value or ""
    text = reading.sheet.cell(source.cell)
    if not text:
        raise Incomplete(reading.sheet.name, f"cell {source.cell} is empty")
    if translation(plain_time(text), source.map) is not None:
        return text
    return re.sub(r"^[^\d:]+:\s*", "", text)


def _from_template(template: str, table: Table, reading: Reading) -> pl.Series:
    pieces = []
    for index, piece in enumerate(TEMPLATE_NAME.split(template)):
        if index % 2 and piece not in reading.from_name:
            texts, codes = distinct_texts(table[str(reading.position(piece))])
            pieces.append(pl.lit(pl.Series(texts, dtype=pl.String).gather(codes)))
        else:
            pieces.append(pl.repeat(reading.from_name[piece] if index % 2 else piece, len(table)))
    return pl.select(pl.concat_str(pieces).str.strip_chars().replace("", None)).to_series()


def _renumbered(series: pl.Series, shift: int) -> pl.Series:
    """Add to each whole number. Any other cell stays, to be refused with its row."""
    texts, codes = distinct_texts(series)
    shifted = [str(int(text) + shift) if re.fullmatch(r"\d{1,4}", text) else text for text in texts]
    return pl.Series([text or None for text in shifted], dtype=pl.String).gather(codes)


def _worked_out(own: pl.Series, source: ColumnSource, table: Table, reading: Reading) -> pl.Series:
    """The cell, plus and minus other columns, and then times others. A blank leaves a blank."""
    name = str(reading.position(source.heading)) if source.heading else "value"
    result = numbers(table.adding(**{name: own}), name, blank=True)
    for heading in source.plus:
        result += numbers(table, str(reading.position(heading)), blank=True)
    for heading in source.minus:
        result -= numbers(table, str(reading.position(heading)), blank=True)
    for heading in source.times:
        result *= numbers(table, str(reading.position(heading)), blank=True)
    if result.numerators.has_nulls():
        given = own.is_not_null() & result.numerators.is_null()
        table.adding(**{name: own}).refuse(given, name, "has an empty cell to be worked out with")
    return decimals(result)
