"""Columns as text for output files, with users' text kept as text."""

from typing import cast

import polars as pl

from tariff.ground.clock import NEW_YORK
from tariff.ground.numbers import decimal
from tariff.tables.exact.column import Column

FORMULA_START = r"^'*[=+\-@\t\r]"


def inert(texts: pl.Series) -> pl.Series:
    """Put a quote before what a spreadsheet would run as a formula when it opens a CSV file."""
    return texts.str.replace(FORMULA_START, "'$0")


def moments(instants: pl.Series) -> pl.Series:
    """Seconds since 1970 as dates and times in New York."""
    return (instants * 1000).cast(pl.Datetime("ms", "UTC")).dt.convert_time_zone(NEW_YORK.key)


def iso_times(instants: pl.Series) -> pl.Series:
    return moments(instants).dt.strftime("%Y-%m-%dT%H:%M:%S%:z")


def decimals(column: Column) -> pl.Series:
    """Write a column with at least two decimals."""
    if 100 % column.denominator == 0 and column.bound < 10**30:
        cents = (column * 100).numerators
        size = cents.abs()
        sign = pl.when(cents < 0).then(pl.lit("-")).otherwise(pl.lit(""))
        whole = (size // 100).cast(pl.String)
        part = (size % 100).cast(pl.String).str.zfill(2)
        return pl.select(pl.concat_str(sign, whole, pl.lit("."), part)).to_series()
    texts = [value if value is None else decimal(value, 2) for value in column.values()]
    return pl.Series(texts, dtype=pl.String)


def exact_decimals(column: Column) -> pl.Series:
    """A column in Polars's decimal type; to 12 places where its numbers do not terminate."""
    texts = decimals(column)
    places = cast(int, texts.str.extract(r"\.(\d+)").str.len_bytes().max() or 2)
    return texts.cast(pl.Decimal(38, min(places, 20)))
