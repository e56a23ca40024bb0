"""Reading a column's cells as exact numbers, zones, names or yes and no."""

import re
from collections.abc import Callable, Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeVar, cast

import polars as pl

from tariff.files.column import Column, rows_where
from tariff.files.table import Table, squash
from tariff.ground.market import ZONE_ALIASES, ZONES
from tariff.ground.numbers import N

T = TypeVar("T")

MAX_MAGNITUDE = 10**15
MAX_PLACES = 24
_FLOAT_DIGITS = 15  # a float holds every decimal of this many digits
_EXTERNAL = {"HQ": 61844, "NPX": 61845, "OH": 61846, "PJM": 61847}
PLACES: tuple[str, ...] = (*ZONES, *_EXTERNAL)  # a zone is held as its index here

_ZONE_INDEX = {alias: ZONES.index(zone) for alias, zone in ZONE_ALIASES.items()}
_EXTERNAL_INDEX = {
    str(a): PLACES.index(name) for name, ptid in _EXTERNAL.items() for a in (name, ptid)
}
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
    if series.dtype in (pl.Categorical, pl.Enum):
        number = series.to_physical().cast(pl.UInt32).fill_null(2**32 - 1)
        firsts = number.arg_unique()
        known = number.gather(firsts)
        order = known.arg_sort()
        return series.gather(firsts).cast(pl.String), order.gather(
            known.sort().search_sorted(number)
        )
    values, run = _runs(series)
    if run is not None and repeats:
        return values, run
    values, codes = _encode(values)
    return values, codes if run is None else codes.gather(run)


def _runs(series: pl.Series) -> tuple[pl.Series, pl.Series | None]:
    """Where cells mostly repeat the one above: the first of each run, and each row's run."""
    sample = series.slice(len(series) // 2, 2048)
    if len(sample) < 100 or sample.ne_missing(sample.shift()).sum() * 2 > len(sample):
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
        if squash(text) not in known:
            raise Unreadable(f"is not {what}")
        return known[squash(text)]

    return read


yes_or_no = choice(_YES_NO, "yes or no")
any_zone = choice(_ZONE_INDEX | _EXTERNAL_INDEX, "a zone's letter, name or PTID")
load_zone = choice(_ZONE_INDEX, "the letter (A to K), name or PTID of a Load Zone")


def name(text: str) -> str:
    if not text or len(text) > 200:
        raise Unreadable("is longer than 200 characters")
    return text


def numbers(table: Table, column: str, *, blank: bool = False, signed: bool = True) -> Column:
    """Read a column exactly. With `blank`, an empty cell is missing, not an error."""
    cells, run = _runs(table[column]) if table[column].dtype == pl.String else (table[column], None)
    found = _plain_numbers(cells, table.separator == ";")
    if found is not None and run is not None:
        found = found.gather(run)
    if found is None:
        comma = _decimal_comma(table)
        values, codes = distinct(table, column, lambda t: _number(t, comma) if t else None)
        found = Column.of(values).gather(codes)
    if not blank and found.numerators.has_nulls():
        table.refuse(found.numerators.is_null(), column, "is empty")
    if not signed and cast(int, found.numerators.min() or 0) < 0:
        table.refuse(rows_where(found < 0), column, "is negative")
    return found


def _plain_numbers(series: pl.Series, european: bool) -> Column | None:
    """The fast way, for numbers short enough that floats carry them without loss."""
    if series.dtype == pl.String:
        if european or cast(int, series.str.len_bytes().max() or 0) > _FLOAT_DIGITS:
            return None
    elif series.dtype != pl.Float64 and not series.dtype.is_integer():
        return None
    floats = series.cast(pl.Float64, strict=False)
    if floats.null_count() > series.null_count():
        return None
    largest = max(abs(cast(float, end or 0)) for end in (floats.min(), floats.max()))
    for places in range(_places(floats.head(16)), 10):
        if not largest * 10**places < 10**_FLOAT_DIGITS:
            break
        scaled = (floats * 10.0**places).round()
        # A constant divisor would be turned into a product with its reciprocal, which is inexact.
        if (scaled / pl.repeat(10.0**places, len(scaled), eager=True) == floats).all():
            tops = scaled.cast(pl.Int64, strict=False)
            return Column.measured(tops, 10**places) if tops.count() == floats.count() else None
    return None


def _places(sample: pl.Series) -> int:
    finite = [Decimal(repr(x)).normalize() for x in sample if x is not None and abs(x) < 1e15]
    return max([0, *(-cast(int, number.as_tuple().exponent) for number in finite)])


_SHAPES = {
    comma: re.compile(
        rf"(\d+|\d{{1,3}}(?:[{group}' ]\d{{3}})+|)(?:[{point}](\d*))?(?:e([-+]?\d{{1,3}}))?"
    )
    for comma, group, point in ((False, ",", "."), (True, ".", ","))
}


def _bare(text: str) -> tuple[int, str]:
    """Take off the sign, brackets and dollar sign that spreadsheets add."""
    text = re.sub(r"\s", " ", text.lower().replace("\u2212", "-").replace("\u2019", "'"))
    accounting_zero = text.replace(" ", "") == "$-"
    text = text.replace("$", "").strip()
    if text[:1] == "(" and text[-1:] == ")":
        return -1, text[1:-1].strip()
    if text[:1] in ("+", "-") and not accounting_zero:
        return -1 if text[0] == "-" else 1, text[1:].strip()
    return (
        (1, "0") if accounting_zero else (-1, text[:-1].strip()) if text[-1:] == "-" else (1, text)
    )


def _parse(text: str, comma: bool) -> N | None:
    sign, bare = _bare(text)
    match = _SHAPES[comma].fullmatch(bare) if len(bare) < 100 else None
    if not match or not (match[1] or match[2]) or re.match(r"0\d*\D\d", match[1]):
        return None
    digits, decimals = re.sub(r"\D", "", match[1]), match[2] or ""
    return sign * int(digits + decimals) * Fraction(10) ** (int(match[3] or 0) - len(decimals))


def _number(text: str, comma: bool | None) -> N:
    options = {_parse(text, c) for c in ((False, True) if comma is None else (comma,))} - {None}
    if len(options) > 1:
        raise Unreadable("could have a decimal mark or a thousands mark; write it without grouping")
    if (number := next(iter(options), None)) is None:
        raise Unreadable("is not a number" + (" with a decimal comma, as others are" * bool(comma)))
    if abs(number) >= MAX_MAGNITUDE or 10**MAX_PLACES % number.denominator:
        raise Unreadable(f"is beyond the limits: below 1e15, with at most {MAX_PLACES} decimals")
    return number


def _decimal_comma(table: Table) -> bool | None:
    """Whether a table writes 1,5 or 1.5, going by cells that can be read only one way."""
    marks: set[bool] = set()
    for series in table.frame.select(pl.col(pl.String).exclude("resource")):
        marked = series.filter(series.str.contains(r"^[^a-zA-Z:/]*[.,][^a-zA-Z:/]*$"))
        for text in marked.unique(maintain_order=True).head(1000):
            fits = [comma for comma in (False, True) if _parse(text.strip(), comma) is not None]
            marks.update(fits if len(fits) == 1 else ())
    if False in marks or (not marks and table.separator in (",", None)):
        return False
    return True if marks else None
