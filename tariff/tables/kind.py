"""A kind of table, and what each heading stands for in it."""

import re
from collections.abc import Iterable, Mapping, Sequence
from enum import IntEnum
from functools import cached_property
from typing import Any, NamedTuple

from attrs import Factory, frozen

from tariff.ground.errors import TariffError, unknown
from tariff.ground.market import Market
from tariff.tables import words
from tariff.tables.words import Measure, squash, tidy

IGNORED = "ignore"  # the column of headings that the user does not want read
BAND = " / "  # between a band and the heading under it, as in "Day-Ahead / Spin MW"
_FIELD_NAMES = {"day": "date", "clock": "time", "interval_number": "interval"}
_FILLER = r"market|schedul(?:e|es|ed)|award(?:s|ed)?|cleared|qty|quantity|in|sum of"
_PLAIN_NOTE = re.compile(  # in brackets after a heading, these change nothing
    rf"\b({words.MARKET}|{words.POWER}|{_FILLER}|mwhr|usd|us|dollars|per|min|mins|minutes?|hr|h"
    r"|utc|gmt|z|e[sdp]?t|eastern|prevailing|local|time|he|hb|[ymdhs]+|[01] (to )?(1|12|23|24)"
    r"|y n|yes no|name|id|ptid|nyiso|net)\b"
)


class NoHeader(TariffError):
    """Nothing in the file looks like the kind of table that was asked for."""

    def __init__(self, source: str, cause: str, advice: str = "", nearness: int = 0) -> None:
        super().__init__(f"{source}: {cause}{advice}")
        self.source = source  # the name of the file, sheet, folder or archive
        self.cause = cause
        self.advice = advice  # what to do about it, with the punctuation that joins it on
        self.nearness = nearness  # how nearly it fitted, to choose which reason to give

    def __reduce__(self) -> tuple[Any, ...]:
        """Let the error be copied, or sent to another process."""
        return type(self), (self.source, self.cause, self.advice, self.nearness)


class Declined(NoHeader):
    """It has the columns of that kind of table, but is plainly meant for something else."""

    def __init__(self, source: str, cause: str, advice: str = "", nearness: int = 2) -> None:
        super().__init__(source, cause, advice, nearness)


class OtherMarket(Declined):
    """It is the schedule of the market that was not being looked for."""


class Incomplete(NoHeader):
    """It looks like that kind of table, but lacks a column, which may be there by another name."""

    def __init__(self, source: str, cause: str, advice: str = "", nearness: int = 1000) -> None:
        super().__init__(source, cause, advice, nearness)


def more_telling(earlier: NoHeader | None, later: NoHeader) -> NoHeader:
    """Of two reasons for not reading something, the one that helps the user more."""
    if earlier is None:
        return later
    order = [NoHeader, Incomplete, Declined, OtherMarket]
    return max(earlier, later, key=lambda why: (why.nearness, order.index(type(why))))


class Rank(IntEnum):
    """Why a heading is taken for a column. The lowest has the best right to it."""

    NAMED = 0  # by the user
    OURS = 1
    OF_THIS_MARKET = 2  # a usual heading that names the market too
    USUAL = 3
    LIKELY = 4
    LAST_RESORT = 5  # it stands under the other market's band, or that market has read it


class Meaning(NamedTuple):
    """The column that a heading stands for."""

    rank: Rank
    column: str
    odd_note: bool = False  # it has something in brackets that was not understood


class Shape(NamedTuple):
    """What a column's cells look like. A heading is not taken for it unless some cell does."""

    cell: str  # a pattern
    heading: str | None = None  # a pattern for headings under which such cells are enough


@frozen(slots=False)
class TableKind:
    """The headings that each column goes by, and the columns that a table must have."""

    what: str
    headings: Mapping[str, Sequence[str]]
    required: Sequence[Sequence[str]]  # each entry lists alternatives
    telltale: Sequence[str]  # a table with any of these is of this kind, even if it lacks others
    role: str = ""  # its name in a layout, if a layout can describe it
    market: Market | None = None  # numbers that are headed with the other market are not read
    hint: str = ""  # the advice that ends the message about a missing column
    may_be_empty: bool = False  # a file with nothing in it is then a list of none
    may_go_unused: bool = False  # an uneven row is then the table's `fault`, and no error yet
    named: Mapping[str, Sequence[str]] = Factory(dict)
    usual: Mapping[str, Sequence[str]] = Factory(dict)
    likely: Mapping[str, Sequence[str]] = Factory(dict)
    barred: Mapping[str, str] = Factory(dict)  # by column, a pattern that its heading may not have
    measures: Mapping[str, Measure] = Factory(dict)  # of the columns that may have a unit
    shapes: Mapping[str, Shape] = Factory(dict)  # of the columns whose cells bear out a guess
    harmless: str = ""  # a pattern for the headings of columns that cannot change an answer
    values_across: str = ""  # the column that the cells give, where hours run across the top

    @cached_property
    def columns(self) -> list[str]:
        groups = (self.headings, self.usual, self.likely)
        return list(dict.fromkeys(column for group in groups for column in group))

    def field(self, column: str) -> str:
        """What a layout calls a column: `spinning_mw` for spinning."""
        first_heading = self.headings.get(column, [""])[0]
        ours = first_heading if re.fullmatch(r"[a-z0-9_]+", first_heading) else column
        return _FIELD_NAMES.get(column, ours)

    def column_of_field(self, field: str) -> str | None:
        """The column that a user means by a field's name, or by our own heading for it."""
        for column in self.columns:
            if field in (column, self.field(column)):
                return column
        return self._column_by_ours.get(squash(field))

    def require_field(self, field: str) -> str:
        if column := self.column_of_field(field):
            return column
        raise unknown(f"field of {self.what}:", field, map(self.field, self.columns))

    def meaning(self, parts: Sequence[str]) -> Meaning | None:
        """Look up a heading, given with any bands above it."""
        key = tuple(parts)
        if key not in self._meanings:
            self._meanings[key] = self._look_up(key) if key else None
        return self._meanings[key]

    def score(self, cells: Iterable[str]) -> int:
        """How many columns a row would give as a header. One that the user named counts twice."""
        meanings = [self.meaning([cell]) for cell in cells if cell and not words.is_number(cell)]
        named = {meaning.column for meaning in meanings if meaning and meaning.rank == Rank.NAMED}
        return len({meaning.column for meaning in meanings if meaning}) + len(named)

    def is_for_other_market(self, text: str) -> bool:
        mentioned = words.markets_in(text) if self.market else []
        return len(mentioned) == 1 and mentioned != [self.market]

    def lacking(self, present: Iterable[str]) -> list[str]:
        """For each required column that is not present, a heading that would give it."""
        columns = set(present)
        firsts = [either[0] for either in self.required if columns.isdisjoint(either)]
        return [(self.headings.get(name) or self.named.get(name) or [name])[0] for name in firsts]

    def _look_up(self, parts: tuple[str, ...]) -> Meaning | None:
        whole = BAND.join(parts)
        if column := self._column_by_named.get(tidy(whole)):
            return Meaning(Rank.NAMED, column)
        elsewhere = self.is_for_other_market(" ".join(parts[:-1]))
        if column := self._column_by_named.get(tidy(parts[-1])):
            return None if elsewhere and column in self.measures else Meaning(Rank.NAMED, column)
        meaning = self._known(" ".join(parts)) or self._known_power(" ".join(parts))
        if meaning and meaning.column in self.measures:
            if self.is_for_other_market(whole):
                return None
            names_market = meaning.rank == Rank.USUAL and words.markets_in(whole) == [self.market]
            return meaning._replace(rank=Rank.OF_THIS_MARKET) if names_market else meaning
        for part in reversed(parts):  # a name or a time is the same under any band
            meaning = meaning or self._known(part)
        if meaning is None or meaning.column in self.measures:
            return None
        return meaning._replace(rank=Rank.LAST_RESORT) if elsewhere else meaning

    def _known(self, heading: str) -> Meaning | None:
        """A heading as it is listed. A note in brackets may follow, unless it changes the scale."""
        text = tidy(heading)
        without_note, *notes = re.split(r"[(\[]", text)
        meaning = self._listed(text, text)
        if meaning is None and notes:
            meaning = self._listed(without_note, text)
            meaning = meaning and meaning._replace(odd_note=not is_plain_note(" ".join(notes)))
        scale = r"%|\bcents\b" if meaning and meaning.column in self.measures else r"kw|%|\bcents\b"
        return None if re.search(scale, " ".join(notes)) else meaning

    def _known_power(self, heading: str) -> Meaning | None:
        """A heading for MW, whatever the order of its words, as in "Awards (kW) / DA Spin"."""
        spaced = words.words_of(heading)
        bare = re.sub(rf"\b({words.MARKET}|{words.POWER}|{_FILLER})\b", "", spaced)
        if not bare.strip() and not re.search(rf"\b({words.POWER}|qty|quantity)\b", spaced):
            return None
        meaning = self._listed(f"{bare} mw", tidy(heading))
        if meaning is None or self.measures.get(meaning.column) != "MW" or "%" in heading:
            return None
        return Meaning(max(meaning.rank, Rank.USUAL), meaning.column)

    def _listed(self, key: str, text: str) -> Meaning | None:
        for rank, column_by_key in (
            (Rank.OURS, self._column_by_ours),
            (Rank.USUAL, self._column_by_usual),
            (Rank.LIKELY, self._column_by_likely),
        ):
            if column := column_by_key.get(squash(key)):
                is_barred = column in self.barred and re.search(self.barred[column], text)
                return None if is_barred else Meaning(rank, column)
        return None

    @cached_property
    def _meanings(self) -> dict[tuple[str, ...], Meaning | None]:
        """Those looked up so far."""
        return {}

    @cached_property
    def _column_by_named(self) -> dict[str, str]:
        return {tidy(name): column for column, names in self.named.items() for name in names}

    @cached_property
    def _column_by_ours(self) -> dict[str, str]:
        return {squash(name): column for column, names in self.headings.items() for name in names}

    @cached_property
    def _column_by_usual(self) -> dict[str, str]:
        return _by_key(self.usual)

    @cached_property
    def _column_by_likely(self) -> dict[str, str]:
        return _by_key(self.likely)


def is_plain_note(text: str) -> bool:
    """Whether it only gives a unit, a market, a time zone or a format, as in "(MW)" or "EPT"."""
    return not _PLAIN_NOTE.sub("", words.words_of(text)).strip()


def _by_key(headings: Mapping[str, Sequence[str]]) -> dict[str, str]:
    """There are thousands, all in plain small letters, so they skip the slower `squash`."""
    return {name.replace(" ", ""): column for column, names in headings.items() for name in names}
