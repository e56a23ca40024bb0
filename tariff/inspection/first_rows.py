"""A table's first rows as they were understood: in MW or dollars, and in New York time."""

from collections.abc import Iterator
from contextlib import suppress

from tariff.ground.clock import HOUR, stamp
from tariff.ground.errors import TariffError
from tariff.ground.numbers import decimal
from tariff.settlement.inputs import schedule_columns
from tariff.settlement.inputs.row_periods import ENDS
from tariff.settlement.reconcile import billing_periods
from tariff.settlement.reconcile.amounts import signed_amounts
from tariff.settlement.reconcile.labels import read_label
from tariff.settlement.reconcile.statement import label_columns
from tariff.tables.files.reader import Reader
from tariff.tables.parsing import cells, quantities
from tariff.tables.parsing.instants import TIME
from tariff.tables.table import ROW, Table

SHOWN = 5


def first_rows(table: Table) -> list[dict[str, str]]:
    """Raises if a number among them cannot be read."""
    role = table.layout.role
    if role == "statement":
        columns = dict(_of_statement(table))
    elif role in ("day_ahead", "real_time"):
        columns = dict(_of_schedule(_from_first_amount(table)))
    else:
        columns = {name: _texts(table, name) for name in table.headings}
    rows = zip(*(column[:SHOWN] for column in columns.values()), strict=True)
    return [dict(zip(columns, row, strict=True)) for row in rows]


def _from_first_amount(table: Table) -> Table:
    """A day often opens with hours of 0 MW, which would show nothing."""
    for name in schedule_columns.MEGAWATTS:
        if name in table:
            with suppress(TariffError):
                has_mw = quantities.quantities(table, name, blank=True).filled().numerators != 0
                return table.filter(has_mw.cum_sum() > 0) if has_mw.any() else table
    return table


def _texts(table: Table, column: str) -> list[str]:
    return [cells.text_of(cell) for cell in table[column].head(SHOWN)]


def _who_and_when(table: Table) -> Iterator[tuple[str, list[str]]]:
    yield "row", _texts(table, ROW)
    for name in ("resource", "zone"):
        if name in table:
            yield name, _texts(table, name)
    if TIME in table:
        times = table[TIME].head(SHOWN)
        if table.marks == "hour_ending" or (
            table.layout.role == "day_ahead" and table.marks in ENDS
        ):
            yield "hour_beginning", [stamp(time - HOUR) for time in times]
        else:
            yield table.marks, [stamp(time) for time in times]


def _of_schedule(table: Table) -> Iterator[tuple[str, list[str]]]:
    yield from _who_and_when(table)
    kind = schedule_columns.kind("day_ahead" if table.layout.role == "day_ahead" else "real_time")
    for name in kind.measures:
        if name not in table:
            continue
        if quantities.has_energy(table) and quantities.SECONDS not in table:
            yield f"{name} as written", _texts(table, name)  # the prices give the lengths
        elif name == "performance_index":
            yield name, _texts(table, name)
        else:
            values = quantities.quantities(table, name, blank=True)
            first = values.with_rows(lambda rows: rows.head(SHOWN)).values()
            yield kind.field(name), ["" if value is None else decimal(value) for value in first]


def _of_statement(table: Table) -> Iterator[tuple[str, list[str]]]:
    yield from _who_and_when(table)
    if TIME not in table and "day" in table:
        yield "date", [text.removesuffix(" 00:00:00") for text in _texts(table, "day")]
    elif TIME not in table and (periods := billing_periods.periods_of(table)):
        yield "period", list(map(str, periods))
    if written := [_texts(table, name) for name in label_columns(table)]:
        yield "for", [_in_our_words(*texts) for texts in zip(*written, strict=True)]
    if "version" in table:
        yield "version", _texts(table, "version")
    amounts = signed_amounts(table, Reader()).with_rows(lambda rows: rows.head(SHOWN))
    yield "amount", [decimal(amount, 2) for amount in amounts.values() if amount is not None]


def _in_our_words(*texts: str) -> str:
    label = read_label(*texts)
    if not label.understood:
        return "not understood"
    return "something else" if label.is_other else f"{label.product} {label.settlement}".strip()
