"""Tables that arrive with typed columns: Polars and pandas frames, Parquet and workbooks."""

from collections.abc import Iterator
from typing import Any
from zipfile import ZipFile

import polars as pl
from attrs import evolve

from tariff.ground.errors import TariffError
from tariff.tables.table import Layout, NoHeader, Origin, Table, build
from tariff.tables.text import TITLE_ROWS

BATCH = 1 << 19  # rows


def from_frame(source: Any, layout: Layout, name: str) -> Iterator[Table]:
    if isinstance(source, pl.LazyFrame):
        source = source.collect()
    pandas = type(source).__module__.startswith("pandas") and hasattr(source, "columns")
    if not pandas and not isinstance(source, pl.DataFrame):
        kind = type(source).__name__
        raise TariffError(f"{layout.what} must be a path or a pandas or Polars frame, not {kind}")
    for start in range(0, max(len(source), 1), BATCH):
        if pandas:
            frame, header = _from_pandas(source.iloc[start : start + BATCH], layout)
        else:
            frame, header = source.slice(start, BATCH), source.columns
        yield _table(frame, header, start + 1, layout, name, start > 0)


def from_parquet(source: str | bytes, layout: Layout, name: str) -> Iterator[Table]:
    try:
        scan = pl.scan_parquet(source, glob=False)
        for start in range(0, max(scan.select(pl.len()).collect().item(), 1), BATCH):
            frame = scan.slice(start, BATCH).collect()
            yield _table(frame, frame.columns, start + 1, layout, name, start > 0)
    except (pl.exceptions.PolarsError, pl.exceptions.PanicException) as error:
        raise TariffError(f"{name}: the Parquet file cannot be read: {error}") from None


def sheets(data: bytes, layout: Layout, name: str) -> Iterator[tuple[str, Iterator[Table]]]:
    """Each sheet of a workbook, by name."""
    import fastexcel

    def tables(index: int, title: str) -> Iterator[Table]:
        try:
            top = book.load_sheet(index, header_row=None, skip_rows=0, dtypes="string")
            rows = top.to_polars().head(TITLE_ROWS).rows()
            if not rows:
                raise NoHeader(f"{title}: the sheet is empty")
            at = max(range(len(rows)), key=lambda i: layout.score(rows[i]))
            layout.match(rows[at], title)
            body = book.load_sheet(index, header_row=at, schema_sample_rows=None).to_polars()
        except fastexcel.FastExcelError as error:
            raise TariffError(f"{title}: the sheet cannot be read: {error}") from None
        yield _table(body, body.columns, at + 2, layout, title, False)

    try:
        book = fastexcel.read_excel(data)
    except fastexcel.FastExcelError as error:
        raise TariffError(f"{name}: the workbook cannot be read: {error}") from None
    for index, sheet in enumerate(book.sheet_names):
        title = f"{name}, sheet {sheet}"
        yield title, tables(index, title)


def error_cells(workbook: ZipFile, name: str) -> Iterator[str]:
    """The workbook reader cannot tell #DIV/0! from an empty cell, so say that there are some."""
    for part in workbook.namelist():
        if part.startswith("xl/worksheets/") and b't="e"' in workbook.read(part):
            yield f"{name} has cells with errors such as #N/A, which were read as empty."


def _table(
    frame: pl.DataFrame, header: list[str], row: int, layout: Layout, name: str, continues: bool
) -> Table:
    for heading, dtype in zip(header, frame.dtypes, strict=True):
        if layout.column(heading) and (dtype.is_nested() or dtype in (pl.Object, pl.Binary)):
            raise TariffError(f"{name}: column {heading} holds {dtype}, not text, numbers or times")
    frame = frame.fill_nan(None)
    rows = pl.int_range(row, row + frame.height, dtype=pl.UInt32, eager=True)
    header = ["" if heading.startswith("__UNNAMED__") else heading for heading in header]
    return evolve(build(frame, header, rows, layout, (Origin(name),)), continues=continues)


def _from_pandas(frame: Any, layout: Layout) -> tuple[pl.DataFrame, list[str]]:
    """Convert the columns that are needed. Polars's own converter would require PyArrow."""
    if any(level is not None and level not in frame.columns for level in frame.index.names):
        frame = frame.reset_index()
    unread = pl.repeat(None, len(frame), eager=True)
    columns = {
        str(i): _series(column) if layout.column(name) else unread
        for i, (name, column) in enumerate(frame.items())
    }
    return pl.DataFrame(columns), [str(name) for name in frame.columns]


def _series(column: Any) -> pl.Series:
    if getattr(column.dtype, "tz", None):
        utc = column.dt.tz_convert(None).to_numpy("datetime64[us]")
        return pl.Series(utc).dt.replace_time_zone("UTC")
    if column.dtype.kind == "M":
        return pl.Series(column.to_numpy("datetime64[us]"))
    if column.dtype.kind in "biuf" and (values := column.to_numpy()).dtype.kind != "O":
        return pl.Series(values, nan_to_null=True)
    if getattr(column.dtype, "storage", None) == "python":
        column = column.astype(object)  # which factorizes twice as fast
    try:
        codes, values = column.factorize()  # a missing value has code -1, the None below
    except TypeError:  # a cell holds a list or the like, and will be refused with its row
        codes, values = column.map(str).factorize()
    texts = [*map(str, values)]
    return pl.Series([*texts, None], dtype=pl.Enum(list(dict.fromkeys(texts)))).gather(codes)
