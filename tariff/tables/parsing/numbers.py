"""Reading a column as exact numbers, however a spreadsheet has dressed them."""

import re
from decimal import Decimal
from fractions import Fraction
from typing import cast

import polars as pl

from tariff.ground.numbers import N
from tariff.tables.exact.column import Column, rows_where
from tariff.tables.parsing.cells import Unreadable, distinct, runs
from tariff.tables.table import Table

MAX_MAGNITUDE = 10**15
MAX_PLACES = 24
_FLOAT_DIGITS = 15  # a float holds every decimal of this many digits


def numbers(table: Table, column: str, *, blank: bool = False, signed: bool = True) -> Column:
    """Read a column exactly. With `blank`, an empty cell is missing, not an error."""
    cells, run = runs(table[column]) if table[column].dtype == pl.String else (table[column], None)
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
    if text.replace(" ", "") == "$-":  # zero, in the accounting format
        return 1, "0"
    text = text.replace("$", "").strip()
    if negative := re.fullmatch(r"\((.*)\)|-(.*)|(.*)-", text):
        return -1, "".join(negative.groups("")).strip()
    return 1, text.removeprefix("+").strip()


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
        raise Unreadable(
            "is not a number" + (" with a decimal comma, as others are" if comma else "")
        )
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
