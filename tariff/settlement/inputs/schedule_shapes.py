"""A schedule in any of its shapes, brought to one market and one row for each resource and stamp.

A wide table has a column for each product. A long one has a row for each, with the columns
`product` and `mw`.
"""

from collections.abc import Iterable, Iterator

import polars as pl
from attrs import evolve

from tariff.ground.errors import TariffError
from tariff.ground.market import Market
from tariff.settlement.charges import CAPACITY
from tariff.settlement.inputs.headings import PRODUCT_WORDS, spelled
from tariff.settlement.inputs.schedule_columns import MEGAWATTS, OFFER_PARTS, OPERATION
from tariff.tables.parsing import cells, quantities, time_columns
from tariff.tables.parsing.instants import TIME
from tariff.tables.parsing.version_order import in_order
from tariff.tables.table import ROW, Table, stacked
from tariff.tables.words import markets_in, squash

_RESOURCE_AND_TIME = ["resource", TIME]
# One resource's rows for one time may write these in different ways.
_MAY_DIFFER = (*time_columns.COLUMNS, time_columns.STAMP, "market", quantities.UNIT_OF_ROW)
_MAP_IT = "; a layout can map it to one, or drop its rows"


def rows_of_market(table: Table, market: Market) -> Table:
    """Where a column says which market each row is for, the rows of this one."""
    if "market" not in table:
        return table
    mentions, codes = cells.distinct(table, "market", markets_in)
    if not any(mentions):
        names = {squash(cells.text_of(cell)) for cell in table["market"].unique()}
        if names <= {"", "nyiso", "ny", "nyis", "nyca"}:
            return table
        heading = table.headings["market"]
        return table.assuming(f"{heading!r} names no market. {unused_advice(heading)}")
    unclear = pl.Series([len(markets) != 1 for markets in mentions]).gather(codes)
    table.refuse(unclear, "market", "is neither Day-Ahead nor real time")
    return table.filter(pl.Series([markets == [market] for markets in mentions]).gather(codes))


def unused_advice(heading: str) -> str:
    return f"If it does not matter, say --column ignore={heading!r}."


def doubting_unused(table: Table) -> Table:
    """A table with a column for each product has no use for a product or a plain MW beside them."""
    for column in ("mw", "product"):
        if column in table and table[column].count():
            heading = table.headings[column]
            cause = "went unused, as each product has its own column."
            table = table.assuming(f"{heading!r} {cause} {unused_advice(heading)}")
    return table


def latest_versions(tables: Iterable[Table]) -> Iterator[Table]:
    """Of the tables that a layout gives a version, only the latest row for each thing counts."""
    versioned = []
    for table in tables:
        if "version" in table:
            versioned.append(table)
        else:
            yield table
    if not versioned:
        return
    names = [cells.each(table, "version", str, pl.String) for table in versioned]
    order = in_order(pl.concat(names).unique(), versioned[0].name)
    things = [_things(table) for table in versioned]
    rows = pl.concat(things, how="diagonal").with_columns(version=pl.concat(names))
    version = pl.col("version").replace_strict(order, range(len(order)))
    thing = [name for name in rows.columns if name != "version"]
    is_latest = rows.select(version == version.max().over(thing)).to_series()
    _refuse_partial_corrections(versioned, rows.select(thing), is_latest)
    start = 0
    for table in versioned:
        kept = table.filter(is_latest.slice(start, len(table)))
        start += len(table)
        if len(kept):
            yield evolve(kept, frame=kept.frame.drop("version"))


def _refuse_partial_corrections(
    tables: list[Table], things: pl.DataFrame, is_latest: pl.Series
) -> None:
    """A row of several products is replaced whole, so a gap in it could be 0 MW or no change."""
    table = stacked([evolve(each, frame=each.frame.select(ROW, "resource")) for each in tables])
    has_mw = pl.col("has_mw")
    for name in (name for name in CAPACITY if any(name in each for each in tables)):
        given = pl.concat(
            each[name].is_not_null() if name in each else pl.repeat(False, len(each), eager=True)
            for each in tables
        )
        lacks = things.with_columns(has_mw=given).select(
            ~has_mw & has_mw.any().over(things.columns)
        )
        cause = f"has no {name} MW here, but has in an earlier version; repeat it, or write 0"
        table.refuse(lacks.to_series() & is_latest, "resource", cause)


def joined_logs(tables: Iterable[Table]) -> Iterator[Table]:
    """A log may go on from one sheet or file to the next, so those of one shape become one."""
    logs: dict[object, list[Table]] = {}
    for table in tables:
        if table.layout.until_next_row:
            shape = (frozenset(table.frame.columns), table.marks, bool(table.layout.as_changes))
            logs.setdefault(shape, []).append(table)
        else:
            yield table
    for parts in logs.values():
        caveats = tuple(caveat for part in parts for caveat in part.caveats)
        continues = any(part.continues for part in parts)
        yield evolve(stacked(parts), caveats=caveats, continues=continues)


def _things(table: Table) -> pl.DataFrame:
    """What each row is about: its resource, its time and any product."""
    named = _with_plain_names(table) if is_long(table) else table
    names = [
        name for name in ("resource", "product", *time_columns.WITHIN_THE_HOUR) if name in table
    ]
    texts = {name: cells.each(named, name, str, pl.String) for name in names}
    return pl.DataFrame({TIME: table[TIME], **texts}).with_columns(marks=pl.lit(table.marks))


def is_long(table: Table) -> bool:
    """Whether the table has a row for each product."""
    return "mw" in table and not any(name in table for name in CAPACITY)


def was_widened(table: Table) -> bool:
    """Whether the table came from `widened`, which keeps the heading of `mw` but not its column."""
    return "mw" in table.headings and "mw" not in table


def widened(tables: list[Table]) -> Table:
    """From a row for each product to a column for each. A product with no row is left blank."""
    if len({bool(long_table.layout.as_changes) for long_table in tables}) > 1:
        raise TariffError(
            f"{tables[0].name}: give as_changes to every table of products, or to none"
        )
    for long_table in tables:
        if quantities.UNIT_OF_ROW in long_table:
            quantities.require_units(long_table, long_table["mw"] != "0")
    table = stacked([_with_plain_names(long_table) for long_table in tables])
    if "zone" in table and any("zone" not in long_table for long_table in tables):
        zone = pl.col("zone").fill_null(pl.col("zone").drop_nulls().first().over("resource"))
        table = evolve(table, frame=table.frame.with_columns(zone))
    frame = table.frame
    products = frame["product"].unique(maintain_order=True)
    moves = [move for product in products for move in _moves(table, product)]
    per_product = {"product", *OFFER_PARTS, *(long_name for long_name, _, _ in moves)}
    other_columns = [
        name for name in frame.columns if name not in (*_RESOURCE_AND_TIME, *per_product)
    ]
    _refuse_contradictions(table, other_columns)
    mw = {
        wide_name: pl.col(long_name).filter(pl.col("product") == product).first()
        for long_name, product, wide_name in moves
    }
    other_columns = [name for name in other_columns if name not in mw]
    groups = frame.group_by(_RESOURCE_AND_TIME, maintain_order=True)
    wide = groups.agg(pl.col(other_columns).drop_nulls().first(), **mw)
    product_headings = {
        wide_name: f"{table.headings[long_name]} of {product}"
        for long_name, product, wide_name in moves
        if long_name in table.headings
    }
    return evolve(table, frame=wide, headings={**table.headings, **product_headings})


def _moves(table: Table, product: str) -> Iterator[tuple[str, str, str]]:
    """Each column that is for its row's product, that product, and the column that it becomes."""
    wide_names = {"mw": product}
    if product in CAPACITY:
        wide_names |= {part: f"{product}_{part}" for part in OFFER_PARTS}
    for long_name, wide_name in wide_names.items():
        long_names = (long_name, *quantities.companions(long_name))
        for long, wide in zip(
            long_names, (wide_name, *quantities.companions(wide_name)), strict=True
        ):
            if long in table:
                yield long, product, wide


def _with_plain_names(table: Table) -> Table:
    """With each product under our own name for it, and each resource as text."""
    product_of = {
        spelling: name
        for name in MEGAWATTS
        for spelling in spelled((name, *PRODUCT_WORDS[name]), ("", "mw"))
    }
    product_of |= {name: name for name in OPERATION} | {f"{name}_mw": name for name in OPERATION}
    product_of["performance_index"] = "performance_index"
    read_product = cells.choice(product_of, f"one of {', '.join(MEGAWATTS)}{_MAP_IT}")
    return table.adding(
        product=cells.each(table, "product", read_product, pl.String),
        resource=cells.each(table, "resource", cells.text_of, pl.String),
    )


def _refuse_contradictions(table: Table, other_columns: list[str]) -> None:
    """The rows of one resource and time must give each product once, and agree on the rest."""
    is_first = table.frame.select(pl.struct(*_RESOURCE_AND_TIME, "product").is_first_distinct())
    cause = "is given twice for one resource and time; if one corrects the other, give version"
    table.refuse(~is_first.to_series(), "product", f"{cause} in a layout")
    for name in other_columns:
        if (name in table.headings and name not in _MAY_DIFFER) or name == quantities.SECONDS:
            first_given = pl.col(name).drop_nulls().first().over(_RESOURCE_AND_TIME)
            differs = table.frame.select(pl.col(name) != first_given).to_series()
            table.refuse(differs, name, "differs from another row of this resource and time")
