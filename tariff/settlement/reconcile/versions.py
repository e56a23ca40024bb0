"""Rebills: which of a statement's rows are in force at each version."""

import polars as pl

from tariff.settlement.payments.ledger import regroup
from tariff.tables.layout import Versions

VERSION = "version"  # each row's, as its position among the versions
SAME_LINE = "same line"  # equal for the rows that different versions give for one thing


def in_force(rows: pl.DataFrame, policy: Versions, up_to: int) -> pl.Series:
    """Which rows count, once the versions up to this one have been sent.

    A `whole` version replaces every earlier line of a resource's day. One of `changed_lines`
    replaces only the lines that it has. `adjustments` are added to what came before.
    """
    sent = pl.col(VERSION) <= up_to
    if policy == "adjustments":
        return rows.select(sent).to_series()
    replaced_together = pl.lit(days_of(rows)) if policy == "whole" else pl.col(SAME_LINE)
    latest = pl.col(VERSION).filter(sent).max().over(replaced_together)
    return rows.select((pl.col(VERSION) == latest).fill_null(False)).to_series()


def days_of(rows: pl.DataFrame) -> pl.Series:
    """A key for each row's resource and day."""
    return regroup(rows["key"], ("resource", "day"))
