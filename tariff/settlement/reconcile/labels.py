"""What a statement's line is for, from its own words, such as "DAM Spinning Reserve"."""

import re
from functools import cache
from typing import NamedTuple

from tariff.settlement.charges import CAPACITY
from tariff.settlement.inputs.headings import PRODUCT_WORDS
from tariff.tables.words import MARKET_WORDS, squash, words_of

RESERVES = "reserves"  # all three reserve products together
REAL_TIME = "real_time"  # balancing, unless the statement has no other line for movement

_PRODUCTS = {
    **{name: (name, *PRODUCT_WORDS[name]) for name in (*CAPACITY, "energy")},
    RESERVES: ("reserves", "reserve", "operating reserve", "operating reserves", "op res"),
}
_SETTLEMENTS = {
    "day_ahead": MARKET_WORDS["day_ahead"],
    REAL_TIME: MARKET_WORDS["real_time"],
    "balancing": ("balancing", "bal", "balance", "buyback", "deviation", "imbalance"),
    "movement": PRODUCT_WORDS["movement"],
    "performance_charge": ("performance", "performance charge", "performance penalty", "perf"),
    "conversion": ("conversion",),
    "regulating_energy": ("regulating energy",),
    "storage_energy": ("storage energy",),
    "revenue_adjustment": ("revenue adjustment", "regulation revenue adjustment", "rrap", "rrac"),
    "self_supply": ("self supply",),
}
_OF_ONE_PRODUCT = {
    **dict.fromkeys(("movement", "performance_charge"), "regulation"),
    **dict.fromkeys(("conversion", "regulating_energy", "storage_energy"), "energy"),
    "revenue_adjustment": "energy",
    "self_supply": RESERVES,
}
_FILLER = re.compile(
    r"\d+|market|mkt|payments?|pmt|charges?|credits?|settlements?|stlmnt|availability|avail|awards?"
    r"|services?|capacity|nyiso|ancillary|operating|reserves?|res|revenue|amount|usd|for|of|net"
)
_NEVER_OURS = re.compile(r"\b(ignore|uplift|bpcg|damap|margin assurance|guarantee|make whole)\b")
_SOMETHING_ELSE = re.compile(  # unless the line names a reserve or regulation too
    r"\b(lbmp|congestion|loss(es)?|icap|ucap|installed capacity|voltage|vss|black ?start|tcc"
    r"|tax(es)?|fees?|admin\w*|schedule 1|interest|tsc|ntac|transmission|virtual|station power"
    r"|commission)\b"
)


class Label(NamedTuple):
    """Either part is empty if the words do not say."""

    product: str = ""
    settlement: str = ""
    understood: bool = True
    is_other: bool = False  # it is plainly for something that is not settled here


UNKNOWN = Label(understood=False)


@cache
def _meanings() -> dict[str, tuple[str, str]]:
    """For each phrase, squashed: whether it is a product or a settlement, and which."""
    return {
        squash(phrase): (part, name)
        for part, phrases_by_name in (("product", _PRODUCTS), ("settlement", _SETTLEMENTS))
        for name, phrases in phrases_by_name.items()
        for phrase in phrases
    }


def read_label(*texts: str) -> Label:
    """Read a line's cells together. A word that is not understood makes the whole line so."""
    said = words_of(" ".join(texts))
    if _NEVER_OURS.search(said):
        return Label(is_other=True)
    if _SOMETHING_ELSE.search(said):
        names_ours = re.search(
            r"\b(reserves?|reg|regulation|(non ?)?(spin|sync)\w*|min\w*)\b", said
        )
        return UNKNOWN if names_ours else Label(is_other=True)
    products = set()
    settlements = set()
    for text in texts:
        for part, name in _phrases(words_of(text).split()):
            if part == "product":
                products.add(name)
            elif part == "settlement":
                settlements.add(name)
            else:
                return UNKNOWN
    if len(settlements) > 1 and "day_ahead" not in settlements:
        settlements.discard(REAL_TIME)
    if len(settlements) > 1 and "day_ahead" not in settlements:
        settlements.discard("balancing")
    if len(products) > 1:
        products.discard(RESERVES)
    if len(products) > 1 or len(settlements) > 1 or not (products or settlements):
        return UNKNOWN
    settlement = next(iter(settlements), "")
    return Label(_OF_ONE_PRODUCT.get(settlement) or next(iter(products), ""), settlement)


def _phrases(words: list[str]) -> list[tuple[str, str]]:
    """From the left, the longest known phrase each time. Any other word comes as ("word", it)."""
    found = []
    start = 0
    while start < len(words):
        ends = range(min(len(words), start + 7), start, -1)
        end = next((end for end in ends if "".join(words[start:end]) in _meanings()), None)
        if end:
            found.append(_meanings()["".join(words[start:end])])
        elif not _FILLER.fullmatch(words[start]):
            found.append(("word", words[start]))
        start = end or start + 1
    return found
