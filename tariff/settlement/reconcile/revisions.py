"""What changed from one version of a statement to the next."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Literal

import polars as pl
from attrs import frozen

from tariff.ground.numbers import ZERO, N
from tariff.settlement.inputs.keys import resource_of
from tariff.settlement.payments.ledger import LINE_COLUMNS
from tariff.settlement.reconcile import versions
from tariff.settlement.reconcile.comparison import Comparison
from tariff.tables.exact.column import Column


@frozen
class Revision:
    """A line that a rebill changed, and whether that moved it toward what the tariff gives."""

    resource: str
    period: str
    product: str | None
    settlement: str | None
    earlier_version: str
    version: str
    before: N
    after: N
    expected: N
    moved: Literal["toward", "away", "neither"]


def revisions(comparison: Comparison) -> Iterator[Revision]:
    """Each changed line, version by version. A day that is billed for the first time is none."""
    statement = comparison.statement
    days = versions.days_of(statement.rows) if len(statement.versions) > 1 else pl.Series()
    for number, (earlier, later) in enumerate(pairwise(statement.versions), 1):
        old = comparison.compared(number - 1)
        new = comparison.compared(number)
        old_rows = old.lines.select(LINE_COLUMNS).with_row_index("old")
        new_rows = new.lines.select(LINE_COLUMNS).with_row_index("new")
        lines = old_rows.join(new_rows, on=LINE_COLUMNS, how="full", coalesce=True)
        billed_before = days.filter(statement.rows[versions.VERSION] < number)
        lines = lines.filter(versions.days_of(lines).is_in(billed_before.implode()))
        lines = lines.sort(LINE_COLUMNS)
        before = old.billed.gather(lines["old"]).filled()
        after = new.billed.gather(lines["new"]).filled()
        expected = new.expected.gather(lines["new"]).filled()
        changed = (after - before).numerators != 0
        amounts = (_values(column, changed) for column in (before, after, expected))
        rows = zip(lines.filter(changed).select(LINE_COLUMNS).rows(), *amounts, strict=True)
        for (key, product, settlement), was, now, due in rows:
            yield Revision(
                resource=statement.names[resource_of(key)],
                period=statement.level.when(key)[1],
                product=product or None,
                settlement=settlement or None,
                earlier_version=earlier,
                version=later,
                before=was,
                after=now,
                expected=due,
                moved=_moved(abs(was - due), abs(now - due)),
            )


def _values(column: Column, rows: pl.Series) -> list[N]:
    return [value or ZERO for value in column.filter(rows).values()]


def _moved(off_before: N, off_after: N) -> Literal["toward", "away", "neither"]:
    if off_before == off_after:
        return "neither"
    return "toward" if off_after < off_before else "away"
