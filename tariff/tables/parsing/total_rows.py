"""Total and subtotal rows: found, checked against the rows that they add up, and passed over."""

import re
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

import polars as pl

from tariff.ground.errors import TariffError
from tariff.ground.numbers import CENT, N, decimal
from tariff.tables.exact.column import Column
from tariff.tables.parsing import cells
from tariff.tables.parsing.numbers import numbers
from tariff.tables.table import ROW, Table

_WORD = r"(?:(?:grand|sub)[ -]?)?totals?"
_LABEL = rf"(?i)^\s*(?:{_WORD}|(.+\S)[ -]+{_WORD}|{_WORD}(?: for| of|:| -) +(.+?))\s*:?\s*$"


class _Sum(NamedTuple):
    """What some rows add up to, and how many they are."""

    amount: N
    rows: int

    def agrees_with(self, stated: N) -> bool:
        """Each row may have been rounded to two places after it was added in."""
        return abs(stated - self.amount) <= CENT / 2 * self.rows


def is_total(table: Table, keys: Sequence[str]) -> pl.Series:
    """Rows that say Total where a name or a time should be, or that have no name or time at all."""
    columns = [table[key] for key in keys if key in table]
    blanks = [column.is_null() for column in columns]
    totals = pl.select(pl.all_horizontal(blanks)).to_series()
    for column in filter(_mentions_total, columns):
        text = column.cast(pl.String)
        lacks_a_key = pl.select(pl.any_horizontal(blanks)).to_series()
        # In a row with every key, a cell that only opens with the word is a name, like Total Solar.
        opens_with_total = text.str.contains(rf"(?i)^\s*{_WORD}\b") & lacks_a_key
        totals |= (text.str.contains(_LABEL) | opens_with_total).fill_null(False)
    return totals


def _mentions_total(column: pl.Series) -> bool:
    """A quick test, which spares most columns the regular expressions."""
    if column.dtype not in (pl.String, pl.Enum, pl.Categorical):
        return False
    texts = column.dtype.categories if isinstance(column.dtype, pl.Enum) else column.cast(pl.String)
    return texts.str.contains_any(["total"], ascii_case_insensitive=True).any()


def without_totals(
    tables: Iterable[Table],
    keys: Sequence[str],
    amounts: Sequence[str],
    notes: set[str],
    lenient: Sequence[str] = (),
) -> Iterator[Table]:
    """Yield the tables without their total rows.

    A total that is not the sum of its rows is an error, since rows may have been lost. In a table
    with any of the `lenient` columns, rows do not simply add up, and totals are not checked.
    """
    mistake: str | None = None
    for table in tables:
        if mistake and not table.continues:
            raise TariffError(mistake)
        totals = is_total(table, keys)
        if totals.any():
            rows = table.filter(~totals)
            if any(column in table for column in lenient):
                notes.add(f"The total rows of {table.name}.")
            else:
                found = _mistakes(table.filter(totals), rows, keys, amounts)
                mistake = mistake or next(found, None)
                notes.add(f"The total rows of {table.name}, beyond that they add up.")
            table = rows
        if mistake and table.continues:  # its rows may lie in another part of a long file
            table = table.assuming("it is too long for all its total rows to be checked.")
            mistake = None
        yield table
    if mistake:
        raise TariffError(mistake)


def _mistakes(
    totals: Table, rows: Table, keys: Sequence[str], amounts: Sequence[str]
) -> Iterator[str]:
    """A message for each total that fits neither the rows beside it nor the rows that it names."""
    edges = [0, *rows[ROW].search_sorted(totals[ROW]), len(rows)]  # where totals part the rows
    for column in amounts:
        if column not in rows:
            continue
        values = numbers(rows, column, blank=True).filled()
        running = _running_sums(values, edges)
        for index, stated in enumerate(numbers(totals, column, blank=True).values()):
            if stated is None:
                continue
            beside = _sums_beside(running, edge=index + 1)
            if any(added.rows and added.agrees_with(stated) for added in beside):
                continue
            named = _sum(values, _rows_named(totals, index, rows, keys))
            if not named.agrees_with(stated):
                yield (
                    f"{totals.place(index)}: the total of {totals.headings[column]} is "
                    f"{decimal(stated)}, but its rows add up to {decimal(named.amount)}; "
                    "correct it, or drop it in a layout"
                )


def _running_sums(values: Column, edges: list[int]) -> list[_Sum]:
    """The sum of all the rows before each edge."""
    zero = pl.Series([0]).cast(pl.Int128)
    running = pl.concat([zero, values.numerators.cast(pl.Int128).cum_sum()])
    return [
        _Sum(Fraction(numerator, values.denominator), edge)
        for numerator, edge in zip(running.gather(edges).to_list(), edges, strict=True)
    ]


def _sums_beside(running: list[_Sum], edge: int) -> Iterator[_Sum]:
    """What a total may add up: the rows since any earlier edge, those up to the next, or all."""

    def between(start: _Sum, end: _Sum) -> _Sum:
        return _Sum(end.amount - start.amount, end.rows - start.rows)

    for earlier in reversed(range(edge)):
        yield between(running[earlier], running[edge])
    yield between(running[edge], running[edge + 1])
    yield running[-1]


def _sum(values: Column, rows: pl.Series) -> _Sum:
    return _Sum(values.filter(rows).total(), int(rows.sum()))


def _rows_named(totals: Table, index: int, rows: Table, keys: Sequence[str]) -> pl.Series:
    """The rows that have whatever names, dates or products a total row gives."""
    keep = pl.repeat(True, len(rows), eager=True)
    columns = [rows[key].cast(pl.String).str.strip_chars() for key in keys if key in rows]
    for key in keys:
        if key not in totals:
            continue
        text = cells.text_of(totals[key].cast(pl.String)[index])
        if label := re.match(_LABEL, text):  # like "UNIT 1 total" or "Total for UNIT 1"
            text = label[1] or label[2] or ""
        for column in columns:
            matches = (column == text).fill_null(False)
            if matches.any():
                keep &= matches
                break
    return keep
