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
                in_utc = pd.Series(series.to_numpy()).dt.tz_localize("UTC")
                return in_utc.dt.tz_convert(NEW_YORK.key)
            return pd.Series(series.to_list(), dtype=object if series.dtype == pl.Decimal else None)

        return pd.DataFrame({series.name: column(series) for series in self.to_polars(table)})

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.verdict}>"

    def _repr_html_(self) -> str:
        """What a notebook shows: the verdict, and the top of the main table."""
        frame = self.to_polars()
        header = _html_row("th", frame.columns)
        body = "".join(_html_row("td", row) for row in frame.head(_SHOWN).rows())
        names = ", ".join(self._tables())
        more = f"{len(frame):,} rows. Tables for to_polars and to_pandas: {names}."
        return f"<p><b>{_html(self.verdict)}</b></p><table>{header}{body}</table><p>{more}</p>"


def _html_row(tag: str, cells: Iterable[object]) -> str:
    inside = "".join(f"<{tag}>{_html(cell)}</{tag}>" for cell in cells)
    return f"<tr>{inside}</tr>"


def _html(cell: object) -> str:
    """Dollar signs are kept apart, or a notebook would set what lies between two as a formula."""
    return "" if cell is None else escape(str(cell)).replace("$", "<span>$</span>")


def frame_of(rows: Iterable[Sequence[Any]], columns: Mapping[str, Any]) -> "pl.DataFrame":
    """Rows as a frame. `columns` gives each one's Python type, or anything else for text."""
    import polars as pl

    listed = list(rows)
    return pl.DataFrame(
        [
            _series(name, kind, [row[position] for row in listed])
            for position, (name, kind) in enumerate(columns.items())
        ]
    )


def _series(name: str, kind: Any, values: Sequence[Any]) -> "pl.Series":
    """Values of one Python type as a series of the Polars type that suits it."""
    import polars as pl

    if kind in (Fraction, Fraction | None):
        texts = [None if value is None else decimal(value, 2) for value in values]
        places = max((len(text.partition(".")[2]) for text in texts if text), default=2)
        exact = [None if text is None else Decimal(text) for text in texts]
        return pl.Series(name, exact, dtype=pl.Decimal(38, min(places, 20)))
    if kind in (datetime, datetime | None):
        milliseconds = [None if time is None else int(time.timestamp()) * 1000 for time in values]
        in_utc = pl.Series(name, milliseconds, dtype=pl.Int64).cast(pl.Datetime("ms", "UTC"))
        return in_utc.dt.convert_time_zone(NEW_YORK.key)
    if kind in (date, date | None):
        return pl.Series(name, values, dtype=pl.Date)
    if kind is int:
        return pl.Series(name, values, dtype=pl.Int64)
    if kind is bool:
        return pl.Series(name, values, dtype=pl.Boolean)
    texts = [" ".join(value) if isinstance(value, tuple) else value for value in values]
    return pl.Series(name, texts, dtype=pl.String)


def records(kind: type, items: Iterable[Any]) -> "pl.DataFrame":
    """Records of one class as a frame, with a column for each field."""
    columns = {field.name: field.type for field in attrs.fields(kind) if field.name[0] != "_"}
    return frame_of(([getattr(item, name) for name in columns] for item in items), columns)
