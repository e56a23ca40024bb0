"""Rebills: which of a statement's rows are in force at each version."""

import re
from collections.abc import Iterable

import polars as pl

from tariff.ground.errors import TariffError, shown
from tariff.settlement.payments.ledger import regroup
from tariff.tables.layout import Versions
from tariff.tables.parsing import cells, date_text
from tariff.tables.words import words_of

VERSION = "version"  # each row's, as its position among the versions
SAME_LINE = "same line"  # equal for the rows that different versions give for one thing
_IN_WORDS = (
    r"initial|original|prelim\w*|first",
    r"re ?bill|revised|true ?up|corrected|restated|resettle\w*|4 month",
    r"final( bill)?",
    r"close ?out",
)


def in_order(names: Iterable[str]) -> list[str]:
    """Versions from the first to the latest. They are all numbers, all dates or all words."""
    distinct = set(names)
    if len(distinct) < 2:
        return list(distinct)
    for rank in (_by_number, _by_date, _by_word):
        ranks = {name: rank(name) if name else () for name in distinct}  # a blank comes first
        if None not in ranks.values() and len(set(ranks.values())) == len(distinct):
            return sorted(distinct, key=lambda name: ranks[name] or ())
    listed = ", ".join(map(shown, sorted(distinct)[:5]))
    raise TariffError(
        f"the statement's versions {listed} have no plain order; in a layout, map each to a number"
    )


def _by_number(name: str) -> tuple[int, ...] | None:
    found = re.fullmatch(r"(?:v|r|ver|rev|version|revision|run)?[ .]*(\d+(?:\.\d+)?)", name, re.I)
    return tuple(map(int, found[1].split("."))) if found else None


def _by_date(name: str) -> tuple[int, ...] | None:
    try:
        return (date_text.read(name).wall,)
    except cells.Unreadable:
        return None


def _by_word(name: str) -> tuple[int, ...] | None:
    ranks = (rank for rank, word in enumerate(_IN_WORDS) if re.fullmatch(word, words_of(name)))
    return next(((rank,) for rank in ranks), None)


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
