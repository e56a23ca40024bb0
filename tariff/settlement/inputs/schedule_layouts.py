"""A schedule in any of its shapes, brought to one row for each resource and stamp."""

from collections.abc import Iterable
from functools import cache

import polars as pl
from attrs import evolve

from tariff.ground.market import Market
from tariff.settlement.charges import CAPACITY
from tariff.settlement.inputs.headings import (
    MARKET_WORDS,
    PRODUCT_WORDS,
    WHEN,
    WHO,
    WHO_USUALLY,
    markets_in,
    spelled,
)
from tariff.tables.layout import IGNORED, Layout
from tariff.tables.parsing import cells, time_columns
from tariff.tables.parsing.cells import text_of
from tariff.tables.parsing.instants import TIME
from tariff.tables.table import Table, stacked

BID_COLUMN_SETS = range(1, 21)  # that are read; how many steps a bid may have is for its rule
MEGAWATTS = (*CAPACITY, "energy", "movement")
KEYS = ("resource", "ptid", "zone", *time_columns.COLUMNS, "product", "market")
OPERATION = ("directed", "actual", "agc_base_point", "rtd_base_point")
BIDS = tuple(
    f"bid_{step}_{part}" for step in BID_COLUMN_SETS for part in ("mw", "price", "reference")
)
NAMES: dict[Market, str] = {
    "day_ahead": "a Day-Ahead schedule",
    "real_time": "a real-time schedule",
}
_OWN: dict[Market, dict[str, tuple[str, ...]]] = {
    "day_ahead": {"reserve_charge": ("reserve_charge",)},
    "real_time": {
        "movement": ("movement_mw", "regulation_movement_mw"),
        "performance_index": ("performance_index",),
        **{name: (f"{name}_mw",) for name in OPERATION},
        **{name: (name,) for name in BIDS},
        "bid_1_price": ("bid_1_price", "energy_bid"),
        "bid_1_reference": ("bid_1_reference", "reference_bid"),
    },
}
_UNITS = ("", "mw", "award", "award mw", "schedule", "schedule mw")
_NOT_MW = r"\$|price|mwh|revenue|payment"


@cache
def layout(market: Market) -> Layout:
    """A heading may name the market, so one sheet can hold both."""
    own, other = MARKET_WORDS[market], next(w for m, w in MARKET_WORDS.items() if m != market)
    amounts = {
        name: words
        for name, words in PRODUCT_WORDS.items()
        if name != "movement" or market == "real_time"
    }
    amounts |= {"mw": ("", "quantity")}
    headings = {**WHO, **WHEN, **{name: (f"{name}_mw",) for name in (*CAPACITY, "energy")}}
    headings |= {name: (name,) for name in ("online", "emergency", "product", "mw")} | _OWN[market]
    usual = {name: _with_market(words, own) for name, words in amounts.items()}
    usual |= {name: (name.replace("_", " "),) for name in OPERATION if name in headings}
    usual |= {"performance_index": ("perf index", "pi")} if market == "real_time" else {}
    theirs = (each for name in amounts for each in _with_market(amounts[name], other, bare=False))
    unread = [
        name.replace("_", " ")
        for m, named in _OWN.items()
        if m != market
        for own in named.values()
        for name in own
    ]
    return Layout(
        NAMES[market],
        headings,
        required=[
            ("resource", "ptid"),
            (*(PREFERRED[market]), "clock"),
            (*CAPACITY, "mw", *(n for n in ("actual", "reserve_charge") if n in headings)),
        ],
        telltale=(*CAPACITY, "mw"),
        hint='; name your own with --column FIELD="Heading"',
        usual={
            **WHO_USUALLY,
            **time_columns.USUAL,
            **usual,
            "market": ("market",),
            "product": ("service",),
            IGNORED: (*theirs, *unread),
        },
        barred=dict.fromkeys((*amounts, *OPERATION), _NOT_MW),
    )


PREFERRED: dict[Market, tuple[str, ...]] = {
    "day_ahead": ("hour_beginning", "hour_ending", "interval_start", "interval_end"),
    "real_time": ("interval_end", "interval_start", "hour_beginning", "hour_ending"),
}


def _with_market(words: Iterable[str], market: Iterable[str], bare: bool = True) -> tuple[str, ...]:
    words, market = tuple(words), tuple(market)
    spellings = (
        *spelled(("",) * bare + market, words, _UNITS),
        *spelled(words, market, ("", "mw")),
    )
    return tuple(each for each in spellings if each and each not in (*market, "award", "schedule"))


def other_markets(table: Table, short_name: str, market: Market) -> bool:
    """Whether a sheet or file that was found among others belongs to the other market."""
    for part in reversed(short_name.replace(", sheet ", "/").replace("\\", "/").split("/")):
        if len(named := markets_in(part)) == 1:
            return named != [market]
    if "market" in table or any(
        markets_in(heading) == [market] for heading in table.headings.values()
    ):
        return False
    return market == "day_ahead" and not any(
        column in table for column in (*time_columns.HOURLY, "clock")
    )


def of_market(table: Table, market: Market) -> Table:
    """Where a column says which market each row is for, the rows of this one."""
    if "market" not in table:
        return table
    named, codes = cells.distinct(table, "market", markets_in)
    if not any(named):
        return table
    table.refuse(
        pl.Series([len(each) != 1 for each in named]).gather(codes),
        "market",
        "is neither Day-Ahead nor real time",
    )
    return table.filter(pl.Series([each == [market] for each in named]).gather(codes))


def is_long(table: Table) -> bool:
    return "mw" in table and not any(name in table for name in CAPACITY)


def widened(tables: list[Table]) -> Table:
    """From a row for each product to a column for each. A product with no row is left blank."""
    words = {
        w: name for name in MEGAWATTS for w in spelled((name, *PRODUCT_WORDS[name]), ("", "mw"))
    }
    read = cells.choice(words, f"one of {', '.join(MEGAWATTS)}")
    table = stacked(
        [
            t.adding(
                product=cells.each(t, "product", read, pl.String),
                resource=cells.each(t, "resource", text_of, pl.String),
            )
            for t in tables
        ]
    )
    same, frame = ["resource", TIME], table.frame
    repeats = ~frame.select(pl.struct(*same, "product").is_first_distinct()).to_series()
    table.refuse(repeats, "product", "is given twice for one resource and time")
    others = [name for name in frame.columns if name not in (*same, "product", "mw")]
    for name in (
        name for name in others if name in table.headings and name not in (*KEYS[3:], "stamp")
    ):
        differs = frame.select(pl.col(name) != pl.col(name).drop_nulls().first().over(same))
        table.refuse(
            differs.to_series(), name, "differs from another row of this resource and time"
        )
    products = frame["product"].unique(maintain_order=True)
    amounts = {p: pl.col("mw").filter(pl.col("product") == p).first() for p in products}
    wide = frame.group_by(same, maintain_order=True).agg(
        pl.col(others).drop_nulls().first(), **amounts
    )
    headings = {**table.headings, **{p: f"{table.headings['mw']} of {p}" for p in products}}
    return evolve(table, frame=wide, headings=headings)
