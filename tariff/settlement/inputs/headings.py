"""The headings that a supplier's schedules, resources and statements go by."""

from collections.abc import Mapping, Sequence
from itertools import product

from attrs import evolve

from tariff.tables.parsing import time_columns
from tariff.tables.parsing.instants import TIME_ZONE, TIME_ZONE_HEADINGS
from tariff.tables.table import Table

Headings = Mapping[str, Sequence[str]]  # by column


def spelled(*parts: Sequence[str]) -> tuple[str, ...]:
    """Every phrase made of one word from each part in turn. An empty word leaves its part out."""
    return tuple(" ".join(filter(None, words)) for words in product(*parts))


_MINUTE = ("min", "minute", "m", "")
_TEN = spelled(("10", "ten"), _MINUTE)
_THIRTY = spelled(("30", "thirty"), _MINUTE)
_SPIN = ("spin", "spinning", "sync", "synch", "synchronized", "synchronous")
_CLEARLY_NON_SPIN = (*spelled(("non",), _SPIN), "nsr")
_NON_SPIN = (*_CLEARLY_NON_SPIN, "ns")  # "ns" counts only after a number of minutes
_RESERVE = ("", "reserve", "reserves", "res")
PRODUCT_WORDS: Headings = {
    "spinning": (*spelled(("", *_TEN), _SPIN, _RESERVE), "spin 10", "sync 10", "10s", "tmsr"),
    "ten_minute": (
        *spelled(_TEN, ("", *_NON_SPIN), _RESERVE),
        *spelled(_CLEARLY_NON_SPIN, ("", "10"), _RESERVE),
        *("tmnsr", "10n", "nsync", "nsync 10", "nspin", "nspin 10"),
    ),
    "thirty_minute": (
        *spelled(_THIRTY, ("", "operating", "or", *_NON_SPIN), _RESERVE),
        *("or 30", "res 30", "reserve 30"),
        "tmor",
    ),
    "regulation": spelled(("regulation", "reg"), ("", "capacity", "cap")),
    "energy": ("energy",),
    "movement": spelled(("", "regulation", "reg"), ("movement", "mileage")),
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
HINT = (
    '; name your own with --column FIELD="Heading", or describe the table in a layout, which '
    "`tariff inspect` will start for you"
)
WHO_LIKELY: Headings = {"resource": ("plant", "site", "facility", "station", "site name")}
WHEN: Headings = {**time_columns.HEADINGS, TIME_ZONE: TIME_ZONE_HEADINGS}


def with_ptids_as_names(table: Table) -> Table:
    """Where a table has only PTIDs, they are the names."""
    if "resource" in table or "ptid" not in table:
        return table
    return evolve(
        table.adding(resource=table["ptid"]),
        headings={**table.headings, "resource": table.headings["ptid"]},
    )
