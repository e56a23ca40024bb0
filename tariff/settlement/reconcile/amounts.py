"""A statement's dollars, with payments to the supplier positive."""

import polars as pl

from tariff.tables.exact.column import Column, Mask, rows_where
from tariff.tables.files.reader import Reader
from tariff.tables.parsing import cells
from tariff.tables.parsing.quantities import quantities
from tariff.tables.table import Table

_MARKED = r"(?i) ?([cd]r)\.?\s*$"
_is_debit = cells.choice(
    dict.fromkeys(("dr", "d", "debit", "charge"), True)
    | dict.fromkeys(("cr", "c", "credit", "payment"), False),
    "DR or CR",
)


def with_direction_apart(table: Table) -> Table:
    """Part amounts like "72.00 DR" into a number and a direction."""
    if "amount" not in table or "direction" in table or table["amount"].dtype != pl.String:
        return table
    direction = table["amount"].str.extract(_MARKED)
    if not direction.count():
        return table
    return table.adding(amount=table["amount"].str.replace(_MARKED, ""), direction=direction)


def signed_amounts(table: Table, reader: Reader) -> Column:
    """Each row's amount. A credit is a payment to the supplier, and a debit a charge."""
    if "amount" not in table:
        amounts = _credits_less_debits(table, reader)
    elif "direction" in table:
        is_debit = cells.each(table, "direction", _is_debit, pl.Boolean)
        amounts = _by_direction(table, quantities(table, "amount"), is_debit, reader)
    else:
        amounts = quantities(table, "amount")
    return -amounts if table.layout.sign == "charges_positive" else amounts


def _credits_less_debits(table: Table, reader: Reader) -> Column:
    sides = [name for name in ("credit", "debit") if name in table]
    given = {name: quantities(table, name, blank=True) for name in sides}
    blank = pl.select(pl.all_horizontal(each.numerators.is_null() for each in given.values()))
    table.refuse(blank.to_series(), sides[0], "is empty")
    amounts = Column.missing(len(table)).filled()
    for name, column in given.items():
        is_debit = pl.repeat(name == "debit", len(table), eager=True)
        amounts += _by_direction(table, column.filled(), is_debit, reader)
    return amounts


def _by_direction(table: Table, amounts: Column, is_debit: pl.Series, reader: Reader) -> Column:
    """Some statements give a debit its minus sign as well."""
    negative = rows_where(amounts < 0)
    positive = rows_where(amounts > 0)
    if negative.any() and not (negative & ~is_debit).any() and not (positive & is_debit).any():
        return amounts
    if negative.any() and not (negative & is_debit).any() and not (positive & ~is_debit).any():
        return -amounts
    if negative.any():
        place = table.place(negative.arg_true()[0])
        reader.remarks[f"{place}: a negative debit or credit was read as undoing one."] = None
    signed: Column = Mask(is_debit).choose(-amounts, amounts)
    return signed
