"""Writing files whole or not at all, with users' text kept as text."""

import os
import secrets
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import polars as pl

from tariff.files.column import Column
from tariff.ground.clock import NEW_YORK
from tariff.ground.errors import TariffError
from tariff.ground.numbers import decimal

FORMULA_START = r"^'*[=+\-@\t\r]"


@contextmanager
def whole(target: str | os.PathLike[str]) -> Iterator[Path]:
    """Give a scratch path that replaces the target only once writing has finished."""
    path = Path(target).resolve()
    if path.exists() and not path.is_file():
        raise TariffError(f"{target}: cannot be written: it is not an ordinary file")
    scratch = path.with_name(f".{secrets.token_hex(8)}{path.suffix}")
    try:
        scratch.touch(exist_ok=False)
        try:
            yield scratch
            scratch.replace(path)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise TariffError(f"{target}: cannot be written: {error.strerror or error}") from None


def write_files(folder: str | os.PathLike[str], files: Mapping[str, bytes]) -> list[Path]:
    """Write files into a folder, making it if need be."""
    paths = [Path(folder, name) for name in files]
    for path, data in zip(paths, files.values(), strict=True):
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise TariffError(f"{path.parent}: cannot be made: {error.strerror}") from None
        with whole(path) as scratch:
            scratch.write_bytes(data)
    return paths


def inert(texts: pl.Series) -> pl.Series:
    """Put a quote before what a spreadsheet would run as a formula when it opens a CSV file."""
    return texts.str.replace(FORMULA_START, "'$0")


def moments(instants: pl.Series) -> pl.Series:
    return (instants * 1000).cast(pl.Datetime("ms", "UTC")).dt.convert_time_zone(NEW_YORK.key)


def iso_times(instants: pl.Series) -> pl.Series:
    return moments(instants).dt.strftime("%Y-%m-%dT%H:%M:%S%:z")


def decimals(column: Column) -> pl.Series:
    """Write a column with at least two decimals."""
    if 100 % column.denominator == 0 and column.bound < 10**30:
        cents = (column * 100).numerators
        size = cents.abs()
        sign = pl.when(cents < 0).then(pl.lit("-")).otherwise(pl.lit(""))
        whole, part = (size // 100).cast(pl.String), (size % 100).cast(pl.String).str.zfill(2)
        return pl.select(pl.concat_str(sign, whole, pl.lit("."), part)).to_series()
    texts = [value if value is None else decimal(value, 2) for value in column.values()]
    return pl.Series(texts, dtype=pl.String)
