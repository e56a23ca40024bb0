"""Tables that arrive with typed columns: Polars and pandas frames, and Parquet."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import polars as pl
from attrs import evolve

from tariff.ground.errors import TariffError
from tariff.tables.parsing.cells import text_of
from tariff.tables.sheets.guide import Guide
from tariff.tables.sheets.reading import Reading
from tariff.tables.sheets.rows import read_rows
from tariff.tables.sheets.sheet import TOP_ROWS, Sheet
from tariff.tables.table import Origin, Table

BATCH = 1 << 19  # rows
_SAMPLE = 2048  # rows
MAX_ROWS_A_BYTE = 200  # of Parquet


def from_frame(source: Any, guide: Guide, name: str) -> Iterator[Table]:
    """Read a pandas or Polars frame in batches."""
    if isinstance(source, pl.LazyFrame):
        source = source.collect()
    is_pandas = type(source).__module__.startswith("pandas") and hasattr(source, "columns")
    if not is_pandas and not isinstance(source, pl.DataFrame):
        given = type(source).__name__
        what = guide.kind.what
        raise TariffError(f"{what} must be a path or a pandas or Polars frame, not {given}")
    starts = range(0, max(len(source), 1), BATCH)
    if is_pandas:
        batches = (_from_pandas(source.iloc[start : start + BATCH]) for start in starts)
    else:
        batches = ((source.slice(start, BATCH), source.columns) for start in starts)
    yield from _tables(batches, guide, name)


def from_parquet(source: str | bytes, guide: Guide, name: str) -> Iterator[Table]:
    """Read a Parquet file in batches, from its path or its bytes."""
    try:
        scan = pl.scan_parquet(source, glob=False)
        count = scan.select(pl.len()).collect().item()
        size = len(source) if isinstance(source, bytes) else Path(source).stat().st_size
        if count > max(BATCH, MAX_ROWS_A_BYTE * size):
            raise TariffError(f"{name}: {count:,} rows are too many for a file of its size")
        frames = (scan.slice(start, BATCH).collect() for start in range(0, max(count, 1), BATCH))
        yield from _tables(((frame, frame.columns) for frame in frames), guide, name)
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException) as error:
        raise TariffError(f"{name}: the Parquet file cannot be read: {error}") from None


def _tables(
    batches: Iterable[tuple[pl.DataFrame, list[str]]], guide: Guide, name: str
) -> Iterator[Table]:
    """Read batches that each come with their headings. The first shows what the columns are."""
    readings: list[Reading] = []
    first_row = 1
    for frame, headings in batches:
        if not readings:
            top = [list(map(text_of, row)) for row in frame.head(TOP_ROWS).rows()]
            readings = guide.readings(Sheet(name, [headings, *top], is_frame=True))
        for reading in readings:
            yield evolve(typed_table(frame, reading, first_row), continues=first_row > 1)
        first_row += len(frame)


def typed_table(frame: pl.DataFrame, reading: Reading, first_row: int) -> Table:
    """Read a frame whose columns may hold numbers and times as well as text."""
    name = reading.sheet.name
    for position in reading.positions_read:
        dtype = frame.dtypes[position]
        if dtype.is_nested() or dtype in (pl.Object, pl.Binary):
            heading = reading.header.heading(position)
            raise TariffError(f"{name}: column {heading} holds {dtype}, not text, numbers or times")
    rows = pl.int_range(first_row, first_row + frame.height, dtype=pl.UInt32, eager=True)
    return read_rows(reading, _with_plain_floats(frame), rows, (Origin(name),))


def _with_plain_floats(frame: pl.DataFrame) -> pl.DataFrame:
    """Widen narrow floats to the 64-bit numbers that they print as, and make NaN an empty cell."""
    narrow = [
        name for name, dtype in frame.schema.items() if dtype.is_float() and dtype != pl.Float64
    ]
    frame = frame.with_columns(pl.col(narrow).cast(pl.String).cast(pl.Float64))
    return frame.with_columns(
        series.fill_nan(None)
        for series in frame
        if series.dtype == pl.Float64 and series.is_nan().any()
    )


def _from_pandas(frame: Any) -> tuple[pl.DataFrame, list[str]]:
    """A frame and its headings. Polars's own converter would require PyArrow."""
    if any(level is not None and level not in frame.columns for level in frame.index.names):
        frame = frame.reset_index()
    columns = {str(position): _series(column) for position, (_, column) in enumerate(frame.items())}
    return pl.DataFrame(columns), [str(name) for name in frame.columns]


def _series(column: Any) -> pl.Series:
    """A pandas column as a Polars series of times, numbers or coded text."""
    if getattr(column.dtype, "tz", None):
        utc = column.dt.tz_convert(None).to_numpy("datetime64[us]")
        return pl.Series(utc).dt.replace_time_zone("UTC")
    if column.dtype.kind == "M":
        return pl.Series(column.to_numpy("datetime64[us]"))
    if column.dtype.kind in "biuf":
        values = column.to_numpy()
        if values.dtype.kind != "O":
            return pl.Series(values, nan_to_null=True)
    if getattr(column.dtype, "storage", None) == "python":
        column = column.astype(object)  # which factorizes twice as fast
    if column.dtype == object and (opens_run := _run_starts(column.to_numpy())) is not None:
        return _coded(column.iloc[opens_run.arg_true().to_numpy()]).gather(opens_run.cum_sum() - 1)
    return _coded(column)


def _run_starts(cells: Any) -> pl.Series | None:
    """Where cells mostly repeat the one above, which do not. That is quicker than hashing each."""
    sample = cells[:_SAMPLE]
    try:
        if len(sample) < _SAMPLE or (sample[1:] != sample[:-1]).mean() > 0.1:
            return None
        return pl.concat([pl.Series([True]), pl.Series(cells[1:] != cells[:-1])])
    except (TypeError, ValueError):  # some cell cannot be compared
        return None


def _coded(column: Any) -> pl.Series:
    try:
        codes, values = column.factorize()  # a missing value has code -1, the None below
    except TypeError:  # a cell holds a list or the like, and will be refused with its row
        codes, values = column.map(str).factorize()
    texts = [*map(str, values)]
    return pl.Series([*texts, None], dtype=pl.Enum(list(dict.fromkeys(texts)))).gather(codes)
