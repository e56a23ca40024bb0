"""A schedule in any of its shapes, brought to one market and one row for each resource and stamp.

A wide table has a column for each product. A long one has a row for each, with the columns
`product` and `mw`.
"""

import polars as pl
from attrs import evolve

from tariff.ground.market import Market
from tariff.settlement.charges import CAPACITY
from tariff.settlement.inputs.headings import PRODUCT_WORDS, markets_in, spelled
from tariff.settlement.inputs.schedule_layouts import MEGAWATTS
from tariff.tables.parsing import cells, time_columns
from tariff.tables.parsing.instants import TIME
from tariff.tables.table import Table, stacked

_RESOURCE_AND_TIME = ["resource", TIME]
# One resource's rows for one time may write these in different ways.
_MAY_DIFFER = (*time_columns.COLUMNS, time_columns.STAMP, "market")


def is_for_other_market(table: Table, short_name: str, market: Market) -> bool:
    """Whether a sheet or file that was found among others belongs to the other market.

    Its name decides, or else its folder's. Failing those its headings do, and at last its times:
    a Day-Ahead schedule is by the hour.
    """
    path = short_name.replace(", sheet ", "/").replace("\\", "/")
    for part in reversed(path.split("/")):
        mentioned = markets_in(part)
        if len(mentioned) == 1:
            return mentioned != [market]
    if "market" in table:
        return False
    if any(markets_in(heading) == [market] for heading in table.headings.values()):
        return False
    may_be_hourly = any(column in table for column in (*time_columns.HOURLY, "clock"))
    return market == "day_ahead" and not may_be_hourly


def rows_of_market(table: Table, market: Market) -> Table:
    """Where a column says which market each row is for, the rows of this one."""
    if "market" not in table:
        return table
    mentions, codes = cells.distinct(table, "market", markets_in)
    if not any(mentions):
        return table
    unclear = pl.Series([len(markets) != 1 for markets in mentions]).gather(codes)
    table.refuse(unclear, "market", "is neither Day-Ahead nor real time")
    return table.filter(pl.Series([markets == [market] for markets in mentions]).gather(codes))


def is_long(table: Table) -> bool:
    """Whether the table has a row for each product."""
    return "mw" in table and not any(name in table for name in CAPACITY)


def was_widened(table: Table) -> bool:
    """Whether the table came from `widened`, which keeps the heading of `mw` but not its column."""
    return "mw" in table.headings and "mw" not in table


def widened(tables: list[Table]) -> Table:
    """From a row for each product to a column for each. A product with no row is left blank."""
    table = stacked([_with_plain_names(long_table) for long_table in tables])
    frame = table.frame
    other_columns = [
        name for name in frame.columns if name not in (*_RESOURCE_AND_TIME, "product", "mw")
    ]
    _refuse_contradictions(table, other_columns)
    products = frame["product"].unique(maintain_order=True)
    mw = {name: pl.col("mw").filter(pl.col("product") == name).first() for name in products}
    groups = frame.group_by(_RESOURCE_AND_TIME, maintain_order=True)
    wide = groups.agg(pl.col(other_columns).drop_nulls().first(), **mw)
    product_headings = {name: f"{table.headings['mw']} of {name}" for name in products}
    return evolve(table, frame=wide, headings={**table.headings, **product_headings})


def _with_plain_names(table: Table) -> Table:
    """With each product under our own name for it, and each resource as text."""
    product_of = {
        spelling: name
        for name in MEGAWATTS
        for spelling in spelled((name, *PRODUCT_WORDS[name]), ("", "mw"))
    }
    read_product = cells.choice(product_of, f"one of {', '.join(MEGAWATTS)}")
    return table.adding(
        product=cells.each(table, "product", read_product, pl.String),
        resource=cells.each(table, "resource", cells.text_of, pl.String),
    )


def _refuse_contradictions(table: Table, other_columns: list[str]) -> None:
    """The rows of one resource and time must give each product once, and agree on the rest."""
    is_first = table.frame.select(pl.struct(*_RESOURCE_AND_TIME, "product").is_first_distinct())
    table.refuse(~is_first.to_series(), "product", "is given twice for one resource and time")
    for name in other_columns:
        if name in table.headings and name not in _MAY_DIFFER:
            first_given = pl.col(name).drop_nulls().first().over(_RESOURCE_AND_TIME)
            differs = table.frame.select(pl.col(name) != first_given).to_series()
            table.refuse(differs, name, "differs from another row of this resource and time")
