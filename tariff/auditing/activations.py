"""EDRP/SCR activations, from the user's list and NYISO's operator messages."""

from collections.abc import Set
from datetime import date, timedelta

from attrs import frozen

from tariff.findings.scarcity import Regions
from tariff.ground.clock import local
from tariff.ground.errors import TariffError
from tariff.ground.market import Zone, zone_set
from tariff.postings import events
from tariff.postings.events import Activation
from tariff.postings.logs import Logs
from tariff.tables.files.reader import Reader, Source
from tariff.tables.layout import Layout
from tariff.tables.parsing import cells
from tariff.tables.parsing.instants import TIME_ZONE, TIME_ZONE_HEADINGS, Clock

_LAYOUT = Layout(
    "a list of activations (zones,start,end)",
    {
        "zones": ("zones", "zone"),
        "start": ("start", "start_time"),
        "end": ("end", "end_time"),
        TIME_ZONE: TIME_ZONE_HEADINGS,
    },
    required=(("zones",), ("start",), ("end",)),
    telltale=("start", "end"),
    may_be_empty=True,
)


@frozen
class Calls:
    """The activations that are known, and the days on which there were no others."""

    activations: tuple[Activation, ...]
    days: Set[date] | None  # None for every day

    def during(self, start: int, end: int) -> Regions | None:
        """The regions called in an interval, or None if nothing says."""
        called = tuple(dict.fromkeys(a.zones for a in self.activations if a.prices(start, end)))
        return called if self.days is None or local(end - 1).date() in self.days else None


def _zones(text: str) -> frozenset[Zone]:
    try:
        return zone_set(text)
    except TariffError:
        raise cells.Unreadable("is not a set of zones like F, or J K, or A-K") from None


def _listed(source: Source, reader: Reader) -> list[Activation]:
    found = []
    for table in reader.tables(source, _LAYOUT):
        reader.note_ignored(table)
        ends, clock = [], Clock()
        for column in ("start", "end"):
            early, late = clock.instants(table, column)
            if late is not None:
                table.refuse(early != late, column, "comes twice that night; add EDT or EST to it")
            ends.append(early)
        table.refuse(ends[1] <= ends[0], "end", "is not after the start")
        sets, codes = cells.distinct(table, "zones", _zones)
        found += [Activation(sets[code], *span) for code, *span in zip(codes, *ends, strict=True)]
    return found


def read_calls(listed: Source, logs: Logs, reader: Reader) -> Calls:
    """A list speaks for every day. A log speaks for its own, if all of it was understood."""
    logged, unread = events.activations(logs)
    days = set(logs.days.get("OperMessages", ()))
    for message in unread:
        days -= {local(message.time).date() + timedelta(n) for n in (0, 1)}
        doubt = "a message on EDRP/SCR was not understood, so that day's and the next's are unknown"
        reader.caveats[f"{message.place}: {doubt}."] = None
    if listed is None:
        return Calls(tuple(logged), days)
    return Calls((*_listed(listed, reader), *logged), None)
