"""Numbers in the user's units, converted exactly to MW, to dollars or to a share.

A column's unit and scale travel beside it, as two more columns, so that they stay with their rows
when tables are stacked or a row for each product becomes a column for each.
"""

from collections.abc import Mapping
from fractions import Fraction

import polars as pl

from tariff.ground.clock import HOUR
from tariff.ground.errors import TariffError
from tariff.tables import words
from tariff.tables.exact.column import Column
from tariff.tables.layout import ColumnSource
from tariff.tables.parsing import cells
from tariff.tables.parsing.numbers import numbers
from tariff.tables.table import Table

UNIT_OF_ROW = "uom"  # the user's own column of units
SECONDS = "row seconds"  # how long each row lasts, which turns its MWh into MW


def companions(column: str) -> tuple[str, str]:
    """The names of the columns that hold a column's unit and its scale."""
    return f"{column} unit", f"{column} scale"


def with_units(
    table: Table, sources: Mapping[str, ColumnSource], measures: Mapping[str, words.Measure]
) -> Table:
    """Add the companions of each column that has a unit or a scale."""
    added = {}
    for column, source in sources.items():
        unit, scale = companions(column)
        if UNIT_OF_ROW in table and measures.get(column) == "MW":
            _refuse_other_units(table, column, source.unit)
            added[unit] = table[UNIT_OF_ROW].cast(pl.String)
        elif source.unit not in (None, "MW", "$"):
            added[unit] = pl.repeat(source.unit, len(table), eager=True)
        if source.scale is not None:
            added[scale] = pl.repeat(str(source.scale), len(table), eager=True)
    return table.adding(**added) if added else table


def _refuse_other_units(table: Table, column: str, unit: str | None) -> None:
    """A heading and a column of units must agree."""
    if unit:
        written = table[UNIT_OF_ROW].cast(pl.String).str.strip_chars().str.to_lowercase()
        cause = (
            f"is not the unit of {table.headings[column]}. If the cell is right, name that column "
            "in a layout, with no unit"
        )
        table.refuse((written != unit.lower()).fill_null(False), UNIT_OF_ROW, cause)


def has_energy(table: Table) -> bool:
    """Whether any number in the table is in MWh or kWh."""
    units = (table[name] for name in table.frame.columns if name.endswith(" unit"))
    return any(series.str.contains(r"(?i)wh").any() for series in units)


def quantities(table: Table, column: str, *, blank: bool = False, signed: bool = True) -> Column:
    """Read a column exactly, in MW, dollars or shares. The options are those of `numbers`."""
    unit, scale = companions(column)
    if unit not in table and scale not in table:
        return numbers(table, column, blank=blank, signed=signed)
    values = numbers(table, column, blank=blank)
    if scale in table:
        scales, codes = cells.distinct(table, scale, lambda text: Fraction(text or 1))
        values *= Column.of(scales).gather(codes)
    if unit in table:
        values *= _factors(table, column, given=values.numerators.fill_null(0) != 0)
    if not signed:
        table.refuse((values.numerators < 0).fill_null(False), column, "is negative")
    return values


def require_units(table: Table, rows: pl.Series) -> None:
    """Refuse a blank in the user's column of units, in any of these rows."""
    table.refuse(rows & table[UNIT_OF_ROW].is_null(), UNIT_OF_ROW, "is empty")


def _factors(table: Table, column: str, given: pl.Series) -> Column:
    """What each row's number is multiplied by, for its unit."""
    name, _ = companions(column)
    if UNIT_OF_ROW in table and "mw" not in table.headings:  # else it was checked, and widened
        require_units(table, given)
    texts, codes = cells.distinct(table, name, lambda text: text or "MW")
    units = []
    for code, text in enumerate(texts):
        if not (known := words.unit_named(text)):
            table.refuse(codes == code, name, "is not MW, kW, MWh or kWh")
        units.append(words.UNITS[known or "MW"])
    factors = Column.of([unit.factor for unit in units]).gather(codes)
    if not any(unit.is_energy for unit in units):
        return factors
    if SECONDS not in table or column == "movement":
        raise TariffError(f"{table.name}: {table.headings[column]} must be in MW or kW")
    is_energy = pl.Series([unit.is_energy for unit in units]).gather(codes)
    seconds = pl.select(pl.when(is_energy).then(table[SECONDS]).otherwise(HOUR)).to_series()
    lengths, length_of_row = cells.encode(seconds)
    return factors * Column.of([Fraction(HOUR, each) for each in lengths]).gather(length_of_row)
