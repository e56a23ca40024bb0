"""The headings that a supplier's schedules, resources and statements go by."""

import re
from collections.abc import Mapping, Sequence
from itertools import product

from attrs import Factory, define, evolve

from tariff.ground.errors import TariffError, shown, unknown
from tariff.ground.market import Market
from tariff.tables.files.reader import Reader
from tariff.tables.layout import IGNORED, Layout
from tariff.tables.parsing import time_columns
from tariff.tables.parsing.instants import TIME_ZONE, TIME_ZONE_HEADINGS
from tariff.tables.table import Table

Headings = Mapping[str, Sequence[str]]


def spelled(*parts: Sequence[str]) -> tuple[str, ...]:
    return tuple(" ".join(filter(None, words)) for words in product(*parts))


_TEN, _THIRTY = (
    spelled((figure, word), ("min", "minute", "m", ""))
    for figure, word in (("10", "ten"), ("30", "thirty"))
)
_SPIN = ("spin", "spinning", "sync", "synch", "synchronized", "synchronous")
_NON_SPIN = (*spelled(("non",), _SPIN), "nsr", "ns")
_RESERVE = ("", "reserve", "reserves", "res")
PRODUCT_WORDS: Headings = {
    "spinning": (*spelled(("", *_TEN), _SPIN, _RESERVE), "spin 10", "tmsr"),
    "ten_minute": (
        *spelled(_TEN, ("", *_NON_SPIN), _RESERVE),
        *spelled(_NON_SPIN[:-1], ("", "10"), _RESERVE),
        "tmnsr",
    ),
    "thirty_minute": (
        *spelled(_THIRTY, ("", "operating", "or", *_NON_SPIN), _RESERVE),
        "or 30",
        "tmor",
    ),
    "regulation": spelled(("regulation", "reg"), ("", "capacity", "cap")),
    "energy": ("energy",),
    "movement": spelled(("", "regulation", "reg"), ("movement", "mileage")),
}
MARKET_WORDS: dict[Market, Sequence[str]] = {
    "day_ahead": ("da", "dam", "day ahead"),
    "real_time": ("rt", "rtm", "rtd", "real time"),
}
WHO: Headings = {
    "resource": ("resource", "resource_name", "unit", "generator"),
    "zone": ("zone", "zone_name", "zone_ptid"),
}
WHO_USUALLY: Headings = {
    "resource": (
        *spelled(("unit", "generator", "gen", "asset", "plant"), ("name", "id")),
        "resource id",
        "gen",
        "asset",
        "name",
    ),
    "zone": ("load zone",),
    "ptid": spelled(("", "resource", "generator", "gen", "unit"), ("ptid",)),
}
WHEN: Headings = {**time_columns.HEADINGS, TIME_ZONE: TIME_ZONE_HEADINGS}
_HARMLESS = re.compile(r"\$|price|lbmp|\b(id|row|unnamed)\b")
_LOOKS_LIKE = re.compile(
    r"[mk]w|spin|sync|reserve|regul|\breg\b|\b(10|30|ten|thirty)|award|time(?! ?zone)"
    r"|hour|interval|date|period|minute|\b(he|hb|hr|day|dst|utc)\b"
)


def markets_in(text: str) -> list[Market]:
    """The markets that a name or heading mentions."""
    words = " ".join(re.findall(r"[a-z]+", re.sub(r"([a-z])([A-Z])", r"\1 \2", text).lower()))
    return [
        m
        for m, own in MARKET_WORDS.items()
        if re.search(rf"\b({'|'.join(own).replace(' ', ' ?')})\b", words)
    ]


def by_name(table: Table) -> Table:
    """Where a table has only PTIDs, they are the names."""
    if "resource" in table or "ptid" not in table:
        return table
    return evolve(
        table.adding(resource=table["ptid"]),
        headings={**table.headings, "resource": table.headings["ptid"]},
    )


@define
class Columns:
    """The user's own names for columns, and which of them some table turned out to have."""

    given: Mapping[str, Sequence[str]] = Factory(dict)
    _fields: set[str] = Factory(lambda: {IGNORED})
    _seen: set[str] = Factory(set)

    def applied(self, layout: Layout) -> Layout:
        fields = {column: column for column in (*layout.headings, *layout.usual, IGNORED)}
        fields |= {own[0]: column for column, own in layout.headings.items()}
        self._fields.update(fields)
        named = {fields[field]: names for field, names in self.given.items() if field in fields}
        return evolve(layout, named=named)

    def note(self, table: Table, reader: Reader, schedule: bool = False) -> None:
        """Record what a table had, and warn of an unread column that could change the amount."""
        reader.note_ignored(table)
        self._seen.update(heading.lower() for heading in table.headings.values())
        odd = [
            heading
            for heading, numeric in table.ignored.items()
            for words in [heading.lower().replace("_", " ")]
            if not _HARMLESS.search(words) and (_LOOKS_LIKE.search(words) or (numeric and schedule))
        ]
        if odd:
            listed = ", ".join(map(shown, odd[:8])) + " and more" * (len(odd) > 8)
            reader.caveats[
                f"{table.name}: {listed} may be MW or a time, but went unread; use "
                f"--column FIELD={shown(odd[0])}, with the field `ignore` if it is neither."
            ] = None

    def check(self) -> None:
        for field, names in self.given.items():
            if field not in self._fields:
                raise unknown("column field", field, sorted(self._fields))
            for name in names if field != IGNORED else ():
                if name.strip().lower() not in self._seen:
                    raise TariffError(f"no table that takes {field} has the heading {shown(name)}")
