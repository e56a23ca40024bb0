"""A kind of table, and recognizing its columns by their headings."""

import re
from collections.abc import Iterable, Mapping, Sequence
from enum import IntEnum
from functools import cached_property
from typing import Any, NamedTuple
from unicodedata import normalize

from attrs import Factory, frozen

from tariff.ground.errors import TariffError, shown

IGNORED = "ignore"  # the column of headings that are known and not wanted


def squash(heading: object) -> str:
    """Reduce a heading or a name to its letters and digits, in lower case."""
    return re.sub(r"[\W_]", "", normalize("NFKC", str(heading)).lower())


def _tidy(heading: object) -> str:
    """Put a heading in lower case, with single spaces between its words."""
    return " ".join(normalize("NFKC", str(heading)).lower().split())


class NoHeader(TariffError):
    """Nothing in the file looks like the kind of table that was asked for."""

    def __init__(self, source: str, cause: str, advice: str = "") -> None:
        super().__init__(f"{source}: {cause}{advice}")
        self.source = source  # the name of the file, sheet, folder or archive
        self.cause = cause
        self.advice = advice  # what to do about it, with the punctuation that joins it on

    def __reduce__(self) -> tuple[Any, ...]:
        """Let the error be copied, or sent to another process."""
        return type(self), (self.source, self.cause, self.advice)


class Incomplete(NoHeader):
    """It looks like that kind of table, but lacks a column, which may be there by another name."""


class _Rank(IntEnum):
    """Where a heading is listed in a layout. The lowest has the best right to its column."""

    NAMED = 0
    OURS = 1
    USUAL = 2


class _Meaning(NamedTuple):
    """The column that a heading stands for."""

    rank: _Rank
    column: str


@frozen(slots=False)
class Layout:
    """The headings that each column goes by, and the columns that a table must have.

    Where two headings give one column, one that the user `named` comes first, then our own
    `headings`, then the `usual` ones.
    """

    what: str
    headings: Mapping[str, Sequence[str]]
    required: Sequence[Sequence[str]]  # each entry lists alternatives
    telltale: Sequence[str]  # a table with any of these is of this kind, even if it lacks others
    hint: str = ""  # the advice that ends the message about a missing column
    may_be_empty: bool = False  # a file with nothing in it is then a list of none
    named: Mapping[str, Sequence[str]] = Factory(dict)
    usual: Mapping[str, Sequence[str]] = Factory(dict)
    barred: Mapping[str, str] = Factory(dict)  # by column, a pattern that its heading may not have

    @cached_property
    def _column_by_named(self) -> dict[str, str]:
        return {_tidy(name): column for column, names in self.named.items() for name in names}

    @cached_property
    def _column_by_ours(self) -> dict[str, str]:
        return {squash(name): column for column, names in self.headings.items() for name in names}

    @cached_property
    def _column_by_usual(self) -> dict[str, str]:
        """There are thousands, all in plain small letters, so they skip the slower `squash`."""
        return {
            name.replace(" ", ""): column for column, names in self.usual.items() for name in names
        }

    def _meaning(self, heading: object) -> _Meaning | None:
        """Look a heading up. A note in brackets may follow it, unless that changes the scale."""
        text = _tidy(heading)
        if text in self._column_by_named:
            return _Meaning(_Rank.NAMED, self._column_by_named[text])
        if re.search(r"[(\[].*(kw|%|\bcents\b)", text):
            return None
        without_note = re.split(r"[(\[]", text)[0]
        for key in (squash(text), squash(without_note)):
            column = self._column_by_ours.get(key) or self._column_by_usual.get(key)
            if not column:
                continue
            if column in self.barred and re.search(self.barred[column], text):
                return None
            rank = _Rank.OURS if key in self._column_by_ours else _Rank.USUAL
            return _Meaning(rank, column)
        return None

    def column(self, heading: object) -> str | None:
        """The column that a heading stands for."""
        meaning = self._meaning(heading)
        return meaning.column if meaning else None

    def score(self, headings: Iterable[object]) -> int:
        """How many different columns a row would give, if it were the header."""
        return len({self.column(heading) for heading in headings} - {None})

    def match(self, headings: Sequence[object], name: str) -> dict[int, str]:
        """Say which column stands at each position of a header."""
        columns: dict[int, str] = {}
        best_rank: dict[str, _Rank] = {}
        clash = None
        for (rank, column), position in self._best_first(headings):
            heading = headings[position]
            if re.search(r"(?<![a-z])kwh?\b", _tidy(heading)):
                raise TariffError(f"{name}: {shown(heading)} is in kW; give it in MW")
            if column not in best_rank:
                best_rank[column] = rank
                columns[position] = column
            elif best_rank[column] == rank:
                clash = f"two columns give {column}; one is {shown(heading)}"
        self._require_columns(set(best_rank), headings, name)
        if clash:
            raise TariffError(f"{name}: {clash}")
        return dict(sorted(columns.items()))

    def _best_first(self, headings: Sequence[object]) -> list[tuple[_Meaning, int]]:
        """The meaning and the position of each heading that is wanted, in order of rank."""
        wanted = []
        for position, heading in enumerate(headings):
            meaning = self._meaning(heading)
            if meaning and meaning.column != IGNORED:
                wanted.append((meaning, position))
        return sorted(wanted)

    def _require_columns(self, present: set[str], headings: Sequence[object], name: str) -> None:
        missing = [
            self._heading_to_suggest(alternatives[0])
            for alternatives in self.required
            if present.isdisjoint(alternatives)
        ]
        if not missing:
            return
        cause = f"not {self.what}: no column {', '.join(missing)}"
        looks_right = not present.isdisjoint(self.telltale)
        if looks_right and any(heading and not self.column(heading) for heading in headings):
            raise Incomplete(name, cause, self.hint)
        raise NoHeader(name, cause, self.hint)

    def _heading_to_suggest(self, column: str) -> str:
        headings = self.headings.get(column) or self.named.get(column)
        return headings[0] if headings else column
