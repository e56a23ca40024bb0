"""Reading a column's cells as names or words, each different cell once."""

import re
from collections.abc import Callable, Mapping
from typing import Any, TypeVar
from unicodedata import normalize

import polars as pl

from tariff.tables.table import Table
from tariff.tables.words import squash

T = TypeVar("T")

_YES = dict.fromkeys(("true", "yes", "y", "1", "on"), True)
_NO = dict.fromkeys(("false", "no", "n", "0", "off"), False)
_NULL_CODE = 2**32 - 1  # stands for an empty cell among the codes of a categorical column
SAMPLE = 200  # different cells, which are enough to judge a column that is not read
_HEAD = 4096  # rows, which often hold every value that a column of text has


class Unreadable(ValueError):
    """A cell cannot be read; the message completes a sentence about it."""


def text_of(cell: object) -> str:
    """A cell as trimmed text; a whole number in a float column loses its `.0`."""
    if cell is None:
        return ""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return str(cell).strip()


def sample(series: pl.Series) -> pl.Series:
    """The first different cells of a column that are not blank, as text."""
    if series.dtype.is_nested() or series.dtype in (pl.Object, pl.Binary, pl.Duration):
        return pl.Series(
            [text_of(cell) for cell in series.drop_nulls().head(SAMPLE)], dtype=pl.String
        )
    values = series.head(_HEAD).unique(maintain_order=True)
    if len(values) <= SAMPLE:
        values = series.unique(maintain_order=True)
    texts = values.head(2 * SAMPLE).cast(pl.String).str.strip_chars().drop_nulls()
    return texts.filter(texts != "").head(SAMPLE).alias("")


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
        text = text_of(cell)
        try:
            results.append(read(text))
        except Unreadable as cause:
            rows_with_it = codes == len(results)
            table.refuse(rows_with_it, column, str(cause) if text else "is empty")
    return results, codes


def encode(series: pl.Series, repeats: bool = False) -> tuple[pl.Series, pl.Series]:
    """A column's values, each once unless `repeats` may stay, and each row's index among them."""
    if isinstance(series.dtype, pl.Enum) and not series.has_nulls():
        return _encode_enum(series, series.dtype.categories)
    if series.dtype in (pl.Categorical, pl.Enum):
        return _encode_categorical(series)
    firsts, run_of_row = runs(series)
    if run_of_row is None:
        return _encode_plain(series)
    if repeats:
        return firsts, run_of_row
    values, codes = _encode_plain(firsts)
    return values, codes.gather(run_of_row)


def _encode_enum(series: pl.Series, categories: pl.Series) -> tuple[pl.Series, pl.Series]:
    """An enum has codes already. They need renumbering only if some category is not used."""
    codes = series.to_physical()
    used = codes.unique().sort()
    if len(used) != len(categories):
        codes = used.search_sorted(codes)
    return categories.gather(used), codes.cast(pl.UInt32)


def _encode_categorical(series: pl.Series) -> tuple[pl.Series, pl.Series]:
    """Renumber the codes that Polars gave, in the order in which their values first appear."""
    old_codes = series.to_physical().cast(pl.UInt32).fill_null(_NULL_CODE)
    first_rows = old_codes.arg_unique()
    used = old_codes.gather(first_rows)
    codes = used.arg_sort().gather(used.sort().search_sorted(old_codes))
    return series.gather(first_rows).cast(pl.String), codes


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
    run_of_row = series.rle_id()
    every_run = pl.int_range(run_of_row[-1] + 1, dtype=pl.UInt32, eager=True)
    return series.gather(run_of_row.search_sorted(every_run)), run_of_row


def _encode_plain(series: pl.Series) -> tuple[pl.Series, pl.Series]:
    if series.dtype == pl.Null:
        series = series.cast(pl.String)
    if series.dtype == pl.String and not series.has_nulls():
        return _encode_text(series)
    values = series.unique(maintain_order=True)
    return values, series.replace_strict(values, range(len(values)), return_dtype=pl.UInt32)


def _encode_text(series: pl.Series) -> tuple[pl.Series, pl.Series]:
    """Guess the values from the head of the column, and search all of it only if that fails."""
    values = series.head(_HEAD).unique(maintain_order=True)
    cycle = len(values)  # if they take turns, as the zones of a price report do
    if len(series) > _HEAD and series[cycle:].equals(series[:-cycle]):
        return values, pl.int_range(len(series), dtype=pl.UInt32, eager=True) % cycle
    codes = series.cast(pl.Enum(values), strict=False)
    if codes.has_nulls():
        values = series.unique(maintain_order=True)
        codes = series.cast(pl.Enum(values))
    return values, codes.to_physical().cast(pl.UInt32)


def each(table: Table, column: str, read: Callable[[str], Any], dtype: Any) -> pl.Series:
    """What `read` makes of every row's cell, as a series of this type."""
    values, codes = distinct(table, column, read)
    return pl.Series(column, values, dtype=dtype).gather(codes)


def choice(options: Mapping[str, T], what: str) -> Callable[[str], T]:
    """Build a reader for one of a few words, in any letter case or punctuation."""
    known = {squash(word): value for word, value in options.items()}

    def read(text: str) -> T:
        word = squash(re.sub(r"\.0+$", "", text))
        if word not in known:
            raise Unreadable(f"is not {what}")
        return known[word]

    return read


yes_or_no = choice(_YES | _NO, "yes or no")


def name(text: str) -> str:
    """Read a name, such as a resource's. `distinct` has its own words for an empty cell."""
    if not text or len(text) > 200:
        raise Unreadable("is longer than 200 characters")
    return normalize("NFC", text).replace("\xa0", " ")  # two spellings that look the same are one
