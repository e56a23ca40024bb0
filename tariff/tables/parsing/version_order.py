"""The order of the versions that a statement or a schedule gives, as numbers, dates or words."""

import re
from collections.abc import Iterable

from tariff.ground.errors import TariffError, shown
from tariff.tables.parsing import cells, date_text
from tariff.tables.words import words_of

_REBILL = r"re ?bill|revised|true ?up|corrected|restated|resettle\w*|4 month"
_IN_WORDS = (
    r"initial|original|prelim\w*|first",
    rf"({_REBILL})( ({_REBILL}))?",
    r"final( bill)?",
    r"close ?out",
)


def in_order(names: Iterable[str], whose: str) -> list[str]:
    """Versions from the first to the latest. A blank comes before any other."""
    distinct = set(names)
    if len(distinct) < 2:
        return list(distinct)
    for rank in (_by_number, _by_date, _by_word):
        ranks = {name: rank(name) if name else () for name in distinct}
        if None not in ranks.values() and len(set(ranks.values())) == len(distinct):
            return sorted(distinct, key=lambda name: ranks[name] or ())
    listed = ", ".join(map(shown, sorted(distinct)[:5]))
    raise TariffError(
        f"{whose}: the versions {listed} have no plain order; in a layout, map each to a number"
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
