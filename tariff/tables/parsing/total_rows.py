"""Total and subtotal rows: found, checked against the rows that they add up, and passed over."""

import re
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction

import polars as pl

from tariff.ground.errors import TariffError
from tariff.ground.numbers import CENT, N, decimal
from tariff.tables.exact.column import Column
from tariff.tables.parsing import cells
from tariff.tables.parsing.numbers import numbers
from tariff.tables.table import ROW, Table

_WORD = r"(?:(?:grand|sub)[ -]?)?totals?"
_LABEL = rf"(?i)^\s*(?:{_WORD}|(.+\S)[ -]+{_WORD}|{_WORD}(?: for| of|:| -) +(.+?))\s*:?\s*$"


def is_total(table: Table, keys: Sequence[str]) -> pl.Series:
    """Rows that say Total where a name or a time should be, or that have no name or time at all."""
    columns = [table[key] for key in keys if key in table]
    blank = [each.is_null() for each in columns]
    found = pl.select(pl.all_horizontal(blank)).to_series()
    for each in (c for c in columns if c.dtype in (pl.String, pl.Enum, pl.Categorical)):
        known = each.dtype.categories if isinstance(each.dtype, pl.Enum) else each.cast(pl.String)
        if known.str.contains_any(["total"], ascii_case_insensitive=True).any():
            text, lacking = each.cast(pl.String), pl.select(pl.any_horizontal(blank)).to_series()
            opens = (
                text.str.contains(rf"(?i)^\s*{_WORD}\b") & lacking
            )  # else a name, like Total Solar
            found |= (text.str.contains(_LABEL) | opens).fill_null(False)
    return found


def without_totals(
    tables: Iterable[Table], keys: Sequence[str], amounts: Sequence[str], notes: set[str]
) -> Iterator[Table]:
    """A total that is not the sum of its rows is an error, since rows may have been lost."""
    wrong: str | None = None
    for table in tables:
        if wrong and not table.continues:
            raise TariffError(wrong)
        totals = is_total(table, keys)
        if totals.any():
            rows = table.filter(~totals)
            wrong = wrong or next(_mistakes(table.filter(totals), rows, keys, amounts), None)
            notes.add(f"The total rows of {table.name}, beyond that they add up.")
            table = rows
        if wrong and table.continues:  # its rows may lie in another part of a long file
            table, wrong = (
                table.assuming("it is too long for all its total rows to be checked."),
                None,
            )
        yield table
    if wrong:
        raise TariffError(wrong)


def _mistakes(
    totals: Table, rows: Table, keys: Sequence[str], amounts: Sequence[str]
) -> Iterator[str]:
    edges = [0, *rows[ROW].search_sorted(totals[ROW]), len(rows)]
    for column in (name for name in amounts if name in rows):
        values = numbers(rows, column, blank=True).filled()
        running = pl.concat(
            [pl.Series([0]).cast(pl.Int128), values.numerators.cast(pl.Int128).cum_sum()]
        )
        at_edges = running.gather(edges).to_list()
        for index, stated in enumerate(numbers(totals, column, blank=True).values()):
            if stated is None:
                continue
            here = index + 1  # a total closes the rows since an earlier one, or opens the next
            spans = [*((start, here) for start in reversed(range(here))), (here, here + 1), (0, -1)]
            sums = (
                (Fraction(at_edges[b] - at_edges[a], values.denominator), edges[b] - edges[a])
                for a, b in spans
            )
            if not any(count and _close(stated, added, count) for added, count in sums):
                alike = _sum(values, _alike(totals, index, rows, keys))
                if not _close(stated, *alike):
                    yield (
                        f"{totals.place(index)}: the total of {totals.headings[column]} is "
                        f"{decimal(stated)}, but its rows add up to {decimal(alike[0])}; "
                        "correct or delete it"
                    )


def _close(stated: N, added: N, count: int) -> bool:
    """Each row may have been rounded to two places after it was added in."""
    return abs(stated - added) <= CENT / 2 * count


def _sum(values: Column, rows: pl.Series) -> tuple[N, int]:
    return Fraction(int(values.summable(len(rows)).filter(rows).sum()), values.denominator), int(
        rows.sum()
    )


def _alike(totals: Table, index: int, rows: Table, keys: Sequence[str]) -> pl.Series:
    """The rows that have whatever names, dates or products a total row gives."""
    keep = pl.repeat(True, len(rows), eager=True)
    texts = [rows[key].cast(pl.String).str.strip_chars() for key in keys if key in rows]
    for key in (key for key in keys if key in totals):
        text = cells.text_of(totals[key].cast(pl.String)[index])
        if label := re.match(_LABEL, text):
            text = label[1] or label[2] or ""
        matches = ((each == text).fill_null(False) for each in texts)
        keep &= next((match for match in matches if match.any()), True)
    return keep
