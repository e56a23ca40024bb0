"""Whole columns of Energy Bids against the rule for their form (4.4.1.2.4)."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import polars as pl

from tariff.energy import energy_bid_well_formed
from tariff.ground.edition import Edition
from tariff.tables.exact.column import Column, rows_where


class StepColumns(NamedTuple):
    """One step of every row's bid. Both are missing in a row whose bid lacks that step."""

    up_to_mw: Column
    price: Column


def ill_formed(steps: Sequence[StepColumns], edition: Edition) -> pl.Series:
    """The rows whose bid the rule rejects. A row with no step has no bid, and is not among them.

    The rule takes one list of steps, so it is called once for each set of steps that rows give.
    """
    given = pl.DataFrame(
        {str(index): step.up_to_mw.numerators.is_not_null() for index, step in enumerate(steps)}
    )
    rejected = pl.repeat(False, len(given), eager=True)
    for has_step, group in given.with_row_index("row").group_by(given.columns):
        rows = group["row"]
        bid: Any = [
            {"up_to_mw": step.up_to_mw.gather(rows), "price": step.price.gather(rows)}
            for step, is_given in zip(steps, has_step, strict=True)
            if is_given
        ]
        if bid:
            allowed = energy_bid_well_formed(bid, edition=edition)
            if isinstance(allowed, bool):  # a bid of one step has no columns to compare
                rejected.scatter(rows, not allowed)
            else:
                rejected.scatter(rows, ~rows_where(allowed))
    return rejected
