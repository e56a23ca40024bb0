"""What the words in a heading, a title or a sheet's name say: a market, a unit or a pattern."""

import re
from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Literal, NamedTuple, TypeAlias
from unicodedata import normalize

from tariff.ground.market import Market
from tariff.ground.numbers import N

Measure: TypeAlias = Literal["MW", "$", "share"]  # what a column of numbers is converted to

MARKET_WORDS: dict[Market, Sequence[str]] = {
    "day_ahead": ("da", "dam", "day ahead"),
    "real_time": ("rt", "rtm", "rtd", "real time"),
}
MARKET = "|".join(word.replace(" ", " ?") for words in MARKET_WORDS.values() for word in words)
MONTH = (
    r"jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?"
    r"|sep(?:t|tember)?|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?"
)
DATE = (
    r"\d{4}[-_. ]?\d\d[-_. ]?\d\d|\d\d?[-_.]\d\d?[-_.]\d{2,4}"
    rf"|(?:{MONTH})[-_ ]\d\d?,?[-_ ]\d{{4}}|\d\d?[-_ ]?(?:{MONTH})[-_ ]?\d{{4}}"
)
POWER = r"[kmg]wh?"
_PLACEHOLDER = re.compile(r"\{(\w+)\}")


class Unit(NamedTuple):
    """How a number in some unit becomes one in MW, in dollars, or from 0 to 1."""

    measure: Measure
    factor: N
    is_energy: bool = False  # it must also be divided by the hours that its row covers


UNITS = {
    "MW": Unit("MW", N(1)),
    "kW": Unit("MW", N(1, 1000)),
    "GW": Unit("MW", N(1000)),
    "MWh": Unit("MW", N(1), is_energy=True),
    "kWh": Unit("MW", N(1, 1000), is_energy=True),
    "GWh": Unit("MW", N(1000), is_energy=True),
    "$": Unit("$", N(1)),
    "cents": Unit("$", N(1, 100)),
    "%": Unit("share", N(1, 100)),
}


def squash(heading: object) -> str:
    """Reduce a heading or a name to its letters and digits, in lower case."""
    return re.sub(r"[\W_]", "", normalize("NFKC", str(heading)).lower())


def tidy(heading: object) -> str:
    """Put a heading in lower case, with single spaces between its words."""
    return " ".join(normalize("NFKC", str(heading)).lower().split())


def words_of(text: str) -> str:
    """The words and numbers of a text, in lower case and apart: "DayAhead_10" is "day ahead 10"."""
    plain_units = re.sub(rf"(?<![a-zA-Z])(?i:{POWER})(?![a-z])", lambda m: f"{m[0].lower()} ", text)
    capitals_apart = re.sub(r"([a-z])([A-Z])", r"\1 \2", plain_units)
    return " ".join(re.findall(r"[^\W\d_]+|\d+", capitals_apart.lower()))


def markets_in(text: str) -> list[Market]:
    """The markets that a name or heading mentions."""
    words = words_of(text)
    markets = []
    for market, spellings in MARKET_WORDS.items():
        any_spelling = "|".join(spellings).replace(" ", " ?")
        if re.search(rf"\b({any_spelling})\b", words):
            markets.append(market)
    return markets


def unit_named(text: str) -> str | None:
    """The key in UNITS for a unit in any letter case."""
    return next((name for name in UNITS if name.lower() == tidy(text)), None)


def power_unit_in(text: str) -> str | None:
    """The unit of power or energy in a heading. In "Spin MW (kW)" it is the last."""
    units = re.findall(rf"\b{POWER}\b", words_of(text))
    return unit_named(units[-1]) if units else None


def is_number(text: str) -> bool:
    return bool(re.fullmatch(r"[-+($ ]*\d[\d,.]*[)%]?", text.strip()))


@lru_cache(1 << 10)
def _compiled(pattern: str) -> re.Pattern[str]:
    expression = ""
    for index, piece in enumerate(_PLACEHOLDER.split(" ".join(pattern.split()))):
        if index % 2:
            expression += f"({DATE})" if piece == "date" else "(.+?)"
        else:
            expression += ".*?".join(map(re.escape, re.split(r"\*+", piece)))
    return re.compile(expression, re.I)


def placeholders(pattern: str) -> list[str]:
    """The names between braces in a pattern."""
    return _PLACEHOLDER.findall(pattern)


def match(pattern: str, text: str) -> dict[str, str] | None:
    """Match a whole text in any letter case. `*` stands for anything, and `{name}` keeps it."""
    found = _compiled(pattern).fullmatch(" ".join(text.split()))
    return dict(zip(placeholders(pattern), found.groups(), strict=True)) if found else None


def filled_in(text: str, found: Mapping[str, str]) -> str:
    """Replace each placeholder that `match` found."""
    return _PLACEHOLDER.sub(lambda name: found.get(name[1], name[0]), text)


def matches_any(patterns: Iterable[str], text: str) -> bool:
    return any(tidy(each) == tidy(text) or match(each, text) is not None for each in patterns)


def matches_everything(pattern: str) -> bool:
    return not _PLACEHOLDER.sub("", pattern).strip("* ")
