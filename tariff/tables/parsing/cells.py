"""Reading a column's cells as names or words, each different cell once."""

import re
from collections.abc import Callable, Mapping
from typing import Any, TypeVar, cast
from unicodedata import normalize

import polars as pl

from tariff.tables.layout import squash
from tariff.tables.table import Table

T = TypeVar("T")

_YES_NO = dict.fromkeys(("true", "yes", "y", "1", "on"), True) | dict.fromkeys(
    ("false", "no", "n", "0", "off"), False
)


class Unreadable(ValueError):
    """A cell cannot be read; the message completes a sentence about it."""


def text_of(cell: object) -> str:
    """A cell as trimmed text; a whole number in a float column loses its `.0`."""
    whole = isinstance(cell, float) and cell.is_integer()
    return "" if cell is None else str(int(cast(float, cell)) if whole else cell).strip()


def distinct(
    table: Table,
    column: str,
    read: Callable[[str], T],
    encoded: tuple[pl.Series, pl.Series] | None = None,
) -> tuple[list[T], pl.Series]:
    """Read each different cell once. Returns the values, and for each row its value's index."""
    values, codes = encoded or encode(table[column])
    results = []
    for cell in values:
        try:
            results.append(read(text_of(cell)))
        except Unreadable as cause:
            table.refuse(codes == len(results), column, str(cause) if text_of(cell) else "is empty")
    return results, codes


def encode(series: pl.Series, repeats: bool = False) -> tuple[pl.Series, pl.Series]:
    """A column's values, each once unless `repeats` may stay, and each row's index among them."""
    if isinstance(series.dtype, pl.Enum) and not series.has_nulls():
        number = series.to_physical()
        used = number.unique().sort()
        codes = number if len(used) == len(series.dtype.categories) else used.search_sorted(number)
        return series.dtype.categories.gather(used), codes.cast(pl.UInt32)
    if series.dtype in (pl.Categorical, pl.Enum):
        number = series.to_physical().cast(pl.UInt32).fill_null(2**32 - 1)
        firsts = number.arg_unique()
        known = number.gather(firsts)
        order = known.arg_sort()
        return series.gather(firsts).cast(pl.String), order.gather(
            known.sort().search_sorted(number)
        )
    values, run = runs(series)
    if run is not None and repeats:
        return values, run
    values, codes = _encode(values)
    return values, codes if run is None else codes.gather(run)


def as_enum(series: pl.Series) -> pl.Series:
    """Text with no blanks as codes. Anything else stays as it is."""
    if series.dtype != pl.String or series.has_nulls():
        return series
    values, codes = encode(series)
    return values.cast(pl.Enum(values)).gather(codes)


def runs(series: pl.Series) -> tuple[pl.Series, pl.Series | None]:
    """Where cells mostly repeat the one above: the first of each run, and each row's run."""
    sample = series.slice(len(series) // 2, 2048)
    if len(sample) < 100 or sample.rle_id()[-1] * 2 > len(sample):
        return series, None
    run = series.rle_id()
    return series.gather(
        run.search_sorted(pl.int_range(run[-1] + 1, dtype=pl.UInt32, eager=True))
    ), run


def _encode(series: pl.Series) -> tuple[pl.Series, pl.Series]:
    if series.dtype == pl.Null:
        series = series.cast(pl.String)
    if series.dtype == pl.String and not series.has_nulls():
        values = series.head(4096).unique(maintain_order=True)  # often that is all of them
        turn = len(values)
        if len(series) > 4096 and series[turn:].equals(
            series[:-turn]
        ):  # as the zones of a price report take turns
            return values, pl.int_range(len(series), dtype=pl.UInt32, eager=True) % turn
        codes = series.cast(pl.Enum(values), strict=False)
        if codes.has_nulls():
            values = series.unique(maintain_order=True)
            codes = series.cast(pl.Enum(values))
        return values, codes.to_physical().cast(pl.UInt32)
    values = series.unique(maintain_order=True)
    return values, series.replace_strict(values, range(len(values)), return_dtype=pl.UInt32)


def each(table: Table, column: str, read: Callable[[str], Any], dtype: Any) -> pl.Series:
    values, codes = distinct(table, column, read)
    return pl.Series(column, values, dtype=dtype).gather(codes)


def choice(options: Mapping[str, T], what: str) -> Callable[[str], T]:
    """Build a reader for one of a few words, in any letter case or punctuation."""
    known = {squash(word): value for word, value in options.items()}

    def read(text: str) -> T:
        if (word := squash(re.sub(r"\.0+$", "", text))) not in known:
            raise Unreadable(f"is not {what}")
        return known[word]

    return read


yes_or_no = choice(_YES_NO, "yes or no")


def name(text: str) -> str:
    if not text or len(text) > 200:
        raise Unreadable("is longer than 200 characters")
    return normalize("NFC", text).replace("\xa0", " ")  # two spellings that look the same are one
