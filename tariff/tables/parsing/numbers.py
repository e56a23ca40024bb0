"""Reading a column as exact numbers, however a spreadsheet has dressed them."""

import re
from decimal import Decimal
from fractions import Fraction
from typing import cast

import polars as pl

from tariff.ground.numbers import N
from tariff.tables.exact.column import Column, integer_type, rows_where
from tariff.tables.parsing.cells import Unreadable, distinct, runs
from tariff.tables.table import Table

MAX_MAGNITUDE = 10**15
MAX_PLACES = 24
_FLOAT_DIGITS = 15  # a float holds every decimal of this many digits


def numbers(table: Table, column: str, *, blank: bool = False, signed: bool = True) -> Column:
    """Read a column exactly. With `blank`, an empty cell is missing, not an error."""
    exact = _all_at_once(table[column], european=table.separator == ";")
    if exact is None:
        exact = _cell_by_cell(table, column)
    if not blank and exact.numerators.has_nulls():
        table.refuse(exact.numerators.is_null(), column, "is empty")
    if not signed and cast(int, exact.numerators.min() or 0) < 0:
        table.refuse(rows_where(exact < 0), column, "is negative")
    return exact


def _all_at_once(series: pl.Series, european: bool) -> Column | None:
    """Try the fast way. Where text comes in runs of equal cells, each run is read once."""
    if series.dtype != pl.String:
        return _plain_numbers(series, european)
    firsts, run_of_row = runs(series)
    exact = _plain_numbers(firsts, european)
    if exact is None or run_of_row is None:
        return exact
    return exact.gather(run_of_row)


def _cell_by_cell(table: Table, column: str) -> Column:
    """The slow way, which reads any spelling and can name the cell at fault."""
    comma = _decimal_comma(table)
    values, codes = distinct(table, column, lambda text: _number(text, comma) if text else None)
    return Column.of(values).gather(codes)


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
            bound = round(largest * 10**places)
            numerators = scaled.cast(integer_type(bound), strict=False)
            if numerators.count() != floats.count():
                return None
            return Column(numerators, 10**places, bound)
    return None


def _places(sample: pl.Series) -> int:
    """The most decimal places that any of these floats prints with."""
    most = 0
    for value in sample:
        if value is not None and abs(value) < MAX_MAGNITUDE:
            exponent = Decimal(repr(value)).normalize().as_tuple().exponent
            most = max(most, -cast(int, exponent))
    return most


def _spelling(thousands_mark: str, decimal_mark: str) -> re.Pattern[str]:
    return re.compile(
        rf"(?P<whole>\d+|\d{{1,3}}(?:[{thousands_mark}' ]\d{{3}})+|)"
        rf"(?:[{decimal_mark}](?P<decimals>\d*))?"
        r"(?:e(?P<exponent>[-+]?\d{1,3}))?"
    )


_WITH_POINT = _spelling(thousands_mark=",", decimal_mark=".")
_WITH_COMMA = _spelling(thousands_mark=".", decimal_mark=",")


def _bare(text: str) -> tuple[int, str]:
    """Take off the sign, brackets and dollar sign that spreadsheets add. Gives 1 or -1 too."""
    text = re.sub(r"\s", " ", text.lower().replace("\u2212", "-").replace("\u2019", "'"))
    if text.replace(" ", "") == "$-":  # zero, in the accounting format
        return 1, "0"
    text = text.replace("$", "").strip()
    if negative := re.fullmatch(r"\((.*)\)|-(.*)|(.*)-", text):
        return -1, "".join(negative.groups("")).strip()
    return 1, text.removeprefix("+").strip()


def _parse(text: str, comma: bool) -> N | None:
    """The number that a cell spells with a decimal comma, or with a point. None if it does not."""
    sign, bare = _bare(text)
    spelling = _WITH_COMMA if comma else _WITH_POINT
    match = spelling.fullmatch(bare) if len(bare) < 100 else None
    if not match:
        return None
    whole = match["whole"]
    decimals = match["decimals"] or ""
    if not whole and not decimals:
        return None
    if re.match(r"0\d*\D\d", whole):  # like 0,125, where the mark cannot be for thousands
        return None
    digits = re.sub(r"\D", "", whole) + decimals
    exponent = int(match["exponent"] or 0) - len(decimals)
    return sign * int(digits) * Fraction(10) ** exponent


def _number(text: str, comma: bool | None) -> N:
    """Read one cell. Where `comma` is None the decimal mark is not known, and both are tried."""
    if comma is None:
        readings = {_parse(text, comma=False), _parse(text, comma=True)} - {None}
        if len(readings) > 1:
            raise Unreadable(
                "could have a decimal mark or a thousands mark; write it without grouping"
            )
        number = next(iter(readings), None)
    else:
        number = _parse(text, comma)
    if number is None and comma:
        raise Unreadable("is not a number with a decimal comma, as others are")
    if number is None:
        raise Unreadable("is not a number")
    if abs(number) >= MAX_MAGNITUDE or 10**MAX_PLACES % number.denominator:
        raise Unreadable(f"is beyond the limits: below 1e15, with at most {MAX_PLACES} decimals")
    return number


def _decimal_comma(table: Table) -> bool | None:
    """Whether a table writes 1,5 or 1.5, going by cells that can be read only one way."""
    needs_point = False
    needs_comma = False
    for series in table.frame.select(pl.col(pl.String).exclude("resource")):
        marked = series.filter(series.str.contains(r"^[^a-zA-Z:/]*[.,][^a-zA-Z:/]*$"))
        for text in marked.unique(maintain_order=True).head(1000):
            fits_point = _parse(text.strip(), comma=False) is not None
            fits_comma = _parse(text.strip(), comma=True) is not None
            needs_point |= fits_point and not fits_comma
            needs_comma |= fits_comma and not fits_point
    if needs_point:
        return False
    if needs_comma:
        return True
    return False if table.separator in (",", None) else None
