"""A kind of table, and recognizing its columns by their headings."""

import re
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from unicodedata import normalize

from attrs import Factory, frozen

from tariff.ground.errors import TariffError, shown

IGNORED = "ignore"  # the column of headings that are known and not wanted


def squash(heading: object) -> str:
    """Reduce a heading or a name to its letters and digits, in lower case."""
    return re.sub(r"[\W_]", "", normalize("NFKC", str(heading)).lower())


def _tidy(heading: object) -> str:
    return " ".join(normalize("NFKC", str(heading)).lower().split())


class NoHeader(TariffError):
    """Nothing in the file looks like the kind of table that was asked for."""


class Incomplete(NoHeader):
    """It looks like that kind of table, but lacks a column, which may be there by another name."""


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
    hint: str = ""
    may_be_empty: bool = False  # a file with nothing in it is then a list of none
    named: Mapping[str, Sequence[str]] = Factory(dict)
    usual: Mapping[str, Sequence[str]] = Factory(dict)
    barred: Mapping[str, str] = Factory(dict)  # by column, a pattern that its heading may not have

    @cached_property
    def _named(self) -> dict[str, str]:
        return {_tidy(name): column for column, names in self.named.items() for name in names}

    @cached_property
    def _own(self) -> dict[str, str]:
        return {squash(name): column for column, names in self.headings.items() for name in names}

    @cached_property
    def _usual(self) -> dict[str, str]:
        """There are thousands, all in plain small letters."""
        return {n.replace(" ", ""): column for column, names in self.usual.items() for n in names}

    def _ranked(self, heading: object) -> tuple[int, str] | None:
        """A note in brackets may follow a heading, unless it changes the scale."""
        text = _tidy(heading)
        if text in self._named:
            return 0, self._named[text]
        scaled = re.search(r"[(\[].*(kw|%|\bcents\b)", text)
        for key in () if scaled else (squash(text), squash(re.split(r"[(\[]", text)[0])):
            if column := self._own.get(key) or self._usual.get(key):
                barred = column in self.barred and re.search(self.barred[column], text)
                return None if barred else (1 if key in self._own else 2, column)
        return None

    def column(self, heading: object) -> str | None:
        """The column that a heading stands for."""
        return found[1] if (found := self._ranked(heading)) else None

    def score(self, headings: Iterable[object]) -> int:
        return len({self.column(heading) for heading in headings} - {None})

    def match(self, headings: Sequence[object], name: str) -> dict[int, str]:
        """Say which column stands at each position of a header."""
        ranked = [(found, at) for at, h in enumerate(headings) if (found := self._ranked(h))]
        taken: dict[str, tuple[int, int]] = {}
        clash = None
        for (rank, column), at in sorted(ranked):
            if column != IGNORED and re.search(r"(?<![a-z])kwh?\b", _tidy(headings[at])):
                raise TariffError(f"{name}: {shown(headings[at])} is in kW; give it in MW")
            if column in taken and taken[column][0] == rank:
                clash = column, headings[at]
            elif column != IGNORED:
                taken.setdefault(column, (rank, at))
        missing = [
            [*self.headings.get(options[0], ()), *self.named.get(options[0], ()), options[0]][0]
            for options in self.required
            if not taken.keys() & options
        ]
        if missing:
            alike = taken.keys() & self.telltale and any(h and not self.column(h) for h in headings)
            kind = Incomplete if alike else NoHeader
            raise kind(f"{name}: not {self.what}: no column {', '.join(missing)}{self.hint}")
        if clash:
            raise TariffError(f"{name}: two columns give {clash[0]}; one is {shown(clash[1])}")
        return dict(sorted((at, column) for column, (_, at) in taken.items()))
