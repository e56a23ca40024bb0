"""Doubts about a schedule that reads cleanly, but may not be what it was taken for."""

import re
from collections.abc import Iterator

import polars as pl

from tariff.ground.errors import shown
from tariff.settlement.charges import CAPACITY
from tariff.settlement.inputs.schedule_batch import ScheduleBatch
from tariff.tables.parsing.instants import TIME
from tariff.tables.sheets import titles
from tariff.tables.sheets.reading import Reading
from tariff.tables.words import words_of

_FEWEST_LEVELS = 3  # with fewer different MW, one unit may well be as large as the rest together
_ROUNDING_MW = 1e-6


def ten_minutes_of_spinning(reading: Reading) -> Iterator[str]:
    """A plain "10 Min" is non-synchronized, but under a title about spinning it may not be."""
    if "ten_minute" not in reading.guesses or "spinning" in reading.columns:
        return
    heading = reading.heading_of("ten_minute")
    is_plain = not re.search(r"\b(non\w*|n|nsr?|nsync|nspin|tmnsr)\b", words_of(heading))
    if is_plain and re.search(r"(?<!non )\b(spin|sync)", titles.title_words(reading)):
        reading.unconfirmed.add("ten_minute")
        yield (
            f"its title speaks of spinning reserve, but {shown(heading)} was read as "
            "non-synchronized. In a layout, name it as spinning_mw or as ten_minute_mw."
        )


def sum_of_the_others(batch: ScheduleBatch) -> str | None:
    """A doubt if one resource has, at every time, the MW of all the others together."""
    table = batch.table
    products = [batch.mw(name).floats() for name in CAPACITY if name in batch.amounts]
    if not products or table.layout.keep:
        return None
    mw = pl.col("mw")
    rows = table.frame.select("resource_number", TIME, mw=sum(products[1:], products[0]))
    totals = rows.group_by("resource_number").agg(mw.sum()).filter(mw > 0).sort(mw)
    if len(totals) < 3 or abs(2 * totals["mw"][-1] - totals["mw"].sum()) > 1:
        return None
    is_largest = rows["resource_number"] == totals["resource_number"][-1]
    signed = rows.with_columns(mw=pl.when(is_largest).then(-mw).otherwise(mw))
    left_over = signed.group_by(TIME).agg(mw.sum().abs())["mw"]
    if (left_over > _ROUNDING_MW).any() or rows.filter(is_largest)[
        "mw"
    ].n_unique() < _FEWEST_LEVELS:
        return None
    row = is_largest.arg_true()[0]
    heading = table.headings["resource"]
    return (
        f"{table.place(row)}: {shown(table['resource'][row])} always has the MW of the other "
        "resources together, and was paid too. If it is their sum, drop its rows in a layout. If "
        f'not, say keep = {{ "{heading}" = "*" }}.'
    )
