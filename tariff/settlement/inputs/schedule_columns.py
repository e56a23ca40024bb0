"""The columns that each market's schedule may have, and the headings that they go by."""

from collections.abc import Sequence
from functools import cache

from tariff.ground.market import Market
from tariff.settlement.charges import CAPACITY
from tariff.settlement.inputs.headings import (
    HINT,
    PRODUCT_WORDS,
    WHEN,
    WHO,
    WHO_LIKELY,
    WHO_USUALLY,
    Headings,
    spelled,
)
from tariff.tables.kind import Shape, TableKind
from tariff.tables.parsing import time_columns
from tariff.tables.parsing.quantities import UNIT_OF_ROW
from tariff.tables.words import MARKET_WORDS, POWER, Measure

BID_COLUMN_SETS = range(1, 21)  # that are read; how many steps a bid may have is for its rule
MEGAWATTS = (*CAPACITY, "energy", "movement")
LABELS = ("resource", "ptid", "zone", *time_columns.COLUMNS, "product", "market")
OPERATION = ("directed", "actual", "agc_base_point", "rtd_base_point")  # MW that settle Energy
BIDS = tuple(
    f"bid_{step}_{part}" for step in BID_COLUMN_SETS for part in ("mw", "price", "reference")
)
# What a Day-Ahead schedule may say of the supplier's own offers. In a table with a row for each
# product, a part by itself is for that row's.
OFFER_PARTS = ("bid", "offered", "lost_opportunity")
OFFERS = (*(f"{product}_{part}" for product in CAPACITY for part in OFFER_PARTS), *OFFER_PARTS)
_ENERGY_BID: Headings = {
    **{name: (name,) for name in BIDS if not name.endswith("_reference")},
    "bid_1_price": ("bid_1_price", "energy_bid"),
}
NAMES: dict[Market, str] = {
    "day_ahead": "a Day-Ahead schedule",
    "real_time": "a real-time schedule",
}
PREFERRED_TIMES: dict[Market, tuple[str, ...]] = {  # the first that a table has is read
    "day_ahead": ("hour_beginning", "hour_ending", "interval_start", "interval_end"),
    "real_time": ("interval_end", "interval_start", "hour_beginning", "hour_ending"),
}
OTHER_MARKET: dict[Market, Market] = {"day_ahead": "real_time", "real_time": "day_ahead"}
_ONLY_IN: dict[Market, Headings] = {
    "day_ahead": {
        "reserve_charge": ("reserve_charge",),
        **{name: (f"{name}_mw" if name.endswith("offered") else name,) for name in OFFERS},
        "bid": ("availability_bid",),
        "lost_opportunity": ("lost_opportunity", "lost_opportunity_cost"),
        **_ENERGY_BID,
    },
    "real_time": {
        "movement": ("movement_mw", "regulation_movement_mw"),
        "performance_index": ("performance_index",),
        **{name: (f"{name}_mw",) for name in OPERATION},
        **{name: (name,) for name in BIDS},
        **_ENERGY_BID,
        "bid_1_reference": ("bid_1_reference", "reference_bid"),
    },
}
_MEASURES: dict[str, Measure] = {
    **dict.fromkeys((*MEGAWATTS, *OPERATION, "mw"), "MW"),
    **{name: "MW" if name.endswith("_mw") else "$" for name in (*BIDS, "reserve_charge")},
    **{name: "MW" if name.endswith("offered") else "$" for name in OFFERS},
    "performance_index": "share",
}
_MW_ENDINGS = ("", "mw", "award", "award mw", "schedule", "schedule mw")
_NOT_MW = r"\$|price|revenue|payment|/ ?[kmg]wh?|\bper\b|cost|offer|\bbid"
_NOT_A_PRICE = r"^[^$/]*\b[kmg]wh?\b"
_HARMLESS = (  # posted prices, and a row's own total
    r"^(?!.*(offer|bid|share|own|%))(.*(price|lbmp|\blmp|\bmcp\b|\$ ?/ ?mw).*"
    r"|(daily |day |row )?(total|sum)( \(?[km]wh?\)?)?|year|month|week)$"
)


@cache
def kind(market: Market) -> TableKind:
    """One market's columns. A heading may name the market, so one sheet can hold both."""
    headings = {
        **WHO,
        **WHEN,
        **{name: (f"{name}_mw",) for name in (*CAPACITY, "energy")},
        **{name: (name,) for name in ("online", "emergency", "product", "mw")},
        **_ONLY_IN[market],
    }
    also_settled = [name for name in ("actual", "reserve_charge") if name in headings]
    return TableKind(
        NAMES[market],
        headings,
        required=[
            ("resource", "ptid"),
            (*PREFERRED_TIMES[market], "clock", "interval_number"),
            (*CAPACITY, "mw", *also_settled),
        ],
        telltale=(*CAPACITY, "mw"),
        role=market,
        market=market,
        hint=HINT,
        usual={
            **WHO_USUALLY,
            **time_columns.USUAL,
            **_usual_amount_headings(market),
            "market": ("market", "mkt", "market type"),
            "product": ("service",),
        },
        likely={**WHO_LIKELY, **time_columns.LIKELY, **_likely_amount_headings(market)},
        measures={name: measure for name, measure in _MEASURES.items() if name in headings},
        shapes={**time_columns.SHAPES, UNIT_OF_ROW: Shape(POWER, "((qty|quantity) )?units?")},
        harmless=_HARMLESS,
        values_across="mw",
        barred={
            **dict.fromkeys((*_mw_words(market), *OPERATION), _NOT_MW),
            **{name: _NOT_A_PRICE for name in OFFERS if name.endswith("bid")},
        },
    )


def _mw_words(market: Market) -> Headings:
    """For each column of MW in this market's schedule, the words that people call it by."""
    words = {**PRODUCT_WORDS, "mw": ("", "quantity", "megawatts")}
    if market == "day_ahead":
        del words["movement"]
    return words


def _usual_amount_headings(market: Market) -> Headings:
    """The headings that people give this market's numbers, with or without the market's name."""
    market_words = MARKET_WORDS[market]
    usual = {
        name: _mw_headings(words, market_words, prefixes=("", *market_words))
        for name, words in _mw_words(market).items()
    }
    usual["bid_1_price"] = spelled(market_words, ("energy bid",))
    if market == "real_time":
        usual |= {name: (name.replace("_", " "),) for name in OPERATION}
        usual["performance_index"] = ("perf index", "pi")
    else:
        bid_words = ("bid", "availability bid", "bid price", "offer price")
        for name in CAPACITY:
            usual[f"{name}_bid"] = spelled(("", "da"), PRODUCT_WORDS[name], bid_words)
            usual[f"{name}_offered"] = spelled(("", "da"), PRODUCT_WORDS[name], ("offered mw",))
    return usual


def _likely_amount_headings(market: Market) -> Headings:
    """Beside "Spin Award", "Spin Actual" is what was held in real time."""
    likely: dict[str, Sequence[str]] = {
        UNIT_OF_ROW: ("uom", "unit of measure", "units of measure"),
        "version": (),
    }
    likely["product"] = ("as type", "reserve type", "reserve product", "svc")
    if market == "day_ahead":
        return likely
    actuals = {
        name: (
            *spelled(("", *MARKET_WORDS[market]), words, ("actual", "actuals"), ("", "mw")),
            *spelled(("actual",), words, ("", "mw")),
        )
        for name, words in PRODUCT_WORDS.items()
        if name in CAPACITY
    }
    return {**likely, **actuals}


def _mw_headings(
    words: Sequence[str], market_words: Sequence[str], prefixes: Sequence[str]
) -> tuple[str, ...]:
    """Headings like "da spin award", with a prefix, and like "spin da mw", with a market after."""
    headings = (*spelled(prefixes, words, _MW_ENDINGS), *spelled(words, market_words, ("", "mw")))
    too_vague = ("", *market_words, "award", "schedule")
    return tuple(heading for heading in headings if heading not in too_vague)
