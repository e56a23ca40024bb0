"""Results as frames for a notebook, with exact decimals and New York times."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction
from html import escape
from typing import TYPE_CHECKING, Any

import attrs

from tariff.ground.clock import NEW_YORK
from tariff.ground.errors import TariffError, unknown
from tariff.ground.numbers import decimal

if TYPE_CHECKING:
    import polars as pl

_SHOWN = 20  # rows


class Tabular:
    """A result with a verdict and named tables, the main one first."""

    __slots__ = ()

    @property
    def verdict(self) -> str:
        raise NotImplementedError

    def _tables(self) -> Mapping[str, Callable[[], "pl.DataFrame"]]:
        raise NotImplementedError

    def to_polars(self, table: str | None = None) -> "pl.DataFrame":
        """One of the result's tables, by default the main one. An unknown name lists them all."""
        tables = self._tables()
        if table is not None and table not in tables:
            raise unknown("table", table, tables)
        return tables[table or next(iter(tables))]()

    def to_pandas(self, table: str | None = None) -> Any:
        """The same for pandas. Amounts are Decimal objects, so they stay exact."""
        import polars as pl

        try:
            import pandas as pd
        except ImportError:
            raise TariffError("to_pandas needs pandas: pip install pandas") from None

        def column(series: pl.Series) -> Any:
            if series.dtype == pl.Datetime:
                return (
                    pd.Series(series.to_numpy()).dt.tz_localize("UTC").dt.tz_convert(NEW_YORK.key)
                )
            return pd.Series(series.to_list(), dtype=object if series.dtype == pl.Decimal else None)

        return pd.DataFrame({series.name: column(series) for series in self.to_polars(table)})

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.verdict}>"

    def _repr_html_(self) -> str:
        frame = self.to_polars()
        rows = [("th", frame.columns), *(("td", row) for row in frame.head(_SHOWN).rows())]
        lines = "".join(
            f"<tr>{''.join(f'<{tag}>{_html(cell)}</{tag}>' for cell in row)}</tr>"
            for tag, row in rows
        )
        more = (
            f"{len(frame):,} rows. Tables for to_polars and to_pandas: {', '.join(self._tables())}."
        )
        return f"<p><b>{_html(self.verdict)}</b></p><table>{lines}</table><p>{more}</p>"


def _html(cell: object) -> str:
    """Dollar signs are kept apart, or a notebook would set what lies between two as a formula."""
    return "" if cell is None else escape(str(cell)).replace("$", "<span>$</span>")


def frame_of(rows: Iterable[Sequence[Any]], columns: Mapping[str, Any]) -> "pl.DataFrame":
    """Rows as a frame. `columns` gives each one's Python type, or anything else for text."""
    import polars as pl

    def series(name: str, kind: Any, values: Sequence[Any]) -> pl.Series:
        if kind in (Fraction, Fraction | None):
            texts = [v if v is None else decimal(v, 2) for v in values]
            places = max((len(text.partition(".")[2]) for text in texts if text), default=2)
            exact = [text and Decimal(text) for text in texts]
            return pl.Series(name, exact, dtype=pl.Decimal(38, min(places, 20)))
        if kind in (datetime, datetime | None):
            seconds = pl.Series(
                name, [v and int(v.timestamp()) * 1000 for v in values], dtype=pl.Int64
            )
            return seconds.cast(pl.Datetime("ms", "UTC")).dt.convert_time_zone(NEW_YORK.key)
        if kind in (date, date | None):
            return pl.Series(name, values, dtype=pl.Date)
        if kind in (int, bool):
            return pl.Series(name, values, dtype=pl.Int64 if kind is int else pl.Boolean)
        return pl.Series(
            name, [" ".join(v) if isinstance(v, tuple) else v for v in values], dtype=pl.String
        )

    listed = list(rows)
    return pl.DataFrame(
        [
            series(name, kind, [row[i] for row in listed])
            for i, (name, kind) in enumerate(columns.items())
        ]
    )


def records(kind: type, items: Iterable[Any]) -> "pl.DataFrame":
    """Records of one class as a frame, with a column for each field."""
    columns = {field.name: field.type for field in attrs.fields(kind)}
    return frame_of((attrs.astuple(item, recurse=False) for item in items), columns)
