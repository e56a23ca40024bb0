"""Tables that arrive with typed columns: Polars and pandas frames, and Parquet."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import polars as pl
from attrs import evolve

from tariff.ground.errors import TariffError
from tariff.tables.layout import Layout
from tariff.tables.table import Origin, Table, build

BATCH = 1 << 19  # rows
MAX_ROWS_A_BYTE = 200  # of Parquet


def from_frame(source: Any, layout: Layout, name: str) -> Iterator[Table]:
    """Read a pandas or Polars frame in batches."""
    if isinstance(source, pl.LazyFrame):
        source = source.collect()
    is_pandas = type(source).__module__.startswith("pandas") and hasattr(source, "columns")
    if not is_pandas and not isinstance(source, pl.DataFrame):
        kind = type(source).__name__
        raise TariffError(f"{layout.what} must be a path or a pandas or Polars frame, not {kind}")
    for start in range(0, max(len(source), 1), BATCH):
        if is_pandas:
            frame, header = _from_pandas(source.iloc[start : start + BATCH], layout)
        else:
            frame = source.slice(start, BATCH)
            header = source.columns
        yield typed_table(frame, header, start + 1, layout, name, continues=start > 0)


def from_parquet(source: str | bytes, layout: Layout, name: str) -> Iterator[Table]:
    """Read a Parquet file in batches, from its path or its bytes."""
    try:
        scan = pl.scan_parquet(source, glob=False)
        count = scan.select(pl.len()).collect().item()
        size = len(source) if isinstance(source, bytes) else Path(source).stat().st_size
        if count > max(BATCH, MAX_ROWS_A_BYTE * size):
            raise TariffError(f"{name}: {count:,} rows are too many for a file of its size")
        for start in range(0, max(count, 1), BATCH):
            frame = scan.slice(start, BATCH).collect()
            yield typed_table(frame, frame.columns, start + 1, layout, name, continues=start > 0)
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException) as error:
        raise TariffError(f"{name}: the Parquet file cannot be read: {error}") from None


def typed_table(
    frame: pl.DataFrame,
    header: list[str],
    first_row: int,
    layout: Layout,
    name: str,
    continues: bool,
) -> Table:
    """Make a table of a frame whose columns may hold numbers and times as well as text."""
    for heading, dtype in zip(header, frame.dtypes, strict=True):
        if layout.column(heading) and (dtype.is_nested() or dtype in (pl.Object, pl.Binary)):
            raise TariffError(f"{name}: column {heading} holds {dtype}, not text, numbers or times")
    frame = _with_plain_floats(frame)
    rows = pl.int_range(first_row, first_row + frame.height, dtype=pl.UInt32, eager=True)
    header = ["" if heading.startswith("__UNNAMED__") else heading for heading in header]
    return evolve(build(frame, header, rows, layout, (Origin(name),)), continues=continues)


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


def _from_pandas(frame: Any, layout: Layout) -> tuple[pl.DataFrame, list[str]]:
    """Convert the columns that are needed. Polars's own converter would require PyArrow."""
    if any(level is not None and level not in frame.columns for level in frame.index.names):
        frame = frame.reset_index()
    unread = pl.repeat(None, len(frame), eager=True)
    columns = {}
    for position, (name, column) in enumerate(frame.items()):
        needed = layout.column(name) or column.dtype.kind in "iuf"  # unread numbers are reported
        columns[str(position)] = _series(column) if needed else unread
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
    try:
        codes, values = column.factorize()  # a missing value has code -1, the None below
    except TypeError:  # a cell holds a list or the like, and will be refused with its row
        codes, values = column.map(str).factorize()
    texts = [*map(str, values)]
    return pl.Series([*texts, None], dtype=pl.Enum(list(dict.fromkeys(texts)))).gather(codes)
