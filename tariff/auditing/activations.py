"""EDRP/SCR activations, from the user's list and NYISO's operator messages."""

from collections.abc import Set
from datetime import date, timedelta

import polars as pl
from attrs import frozen

from tariff.findings.locations import CalledRegions
from tariff.ground.clock import local
from tariff.ground.errors import TariffError
from tariff.ground.market import Zone, zone_set
from tariff.postings import events
from tariff.postings.events import Activation
from tariff.postings.logs import Logs
from tariff.tables.files.reader import Reader, Source
from tariff.tables.kind import TableKind
from tariff.tables.parsing import cells
from tariff.tables.parsing.instants import TIME_ZONE, TIME_ZONE_HEADINGS, Clock
from tariff.tables.table import Table

_KIND = TableKind(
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
class KnownActivations:
    """The activations that are known, and the days on which there were no others."""

    activations: tuple[Activation, ...]
    days: Set[date] | None  # None for every day

    def during(self, start: int, end: int) -> CalledRegions | None:
        """The regions called in an interval, or None if nothing says."""
        if self.days is not None and local(end - 1).date() not in self.days:
            return None
        called = (
            activation.zones for activation in self.activations if activation.prices(start, end)
        )
        return tuple(dict.fromkeys(called))


def _zones(text: str) -> frozenset[Zone]:
    try:
        return zone_set(text)
    except TariffError:
        raise cells.Unreadable("is not a set of zones like F, or J K, or A-K") from None


def _instants(table: Table, column: str, clock: Clock) -> pl.Series:
    """A column of times, refusing one that could be in either of autumn's repeated hours."""
    early, late = clock.instants(table, column)
    if late is not None:
        table.refuse(early != late, column, "comes twice that night; add EDT or EST to it")
    return early


def _listed(source: Source, reader: Reader) -> list[Activation]:
    """The activations in the user's own list."""
    activations = []
    for table in reader.tables(source, _KIND):
        reader.note(table)
        clock = Clock()
        starts = _instants(table, "start", clock)
        ends = _instants(table, "end", clock)
        table.refuse(ends <= starts, "end", "is not after the start")
        zone_sets, codes = cells.distinct(table, "zones", _zones)
        for code, start, end in zip(codes, starts, ends, strict=True):
            activations.append(Activation(zone_sets[code], start, end))
    return activations


def read_activations(listed: Source, logs: Logs, reader: Reader) -> KnownActivations:
    """A list speaks for every day. A log speaks for its own, if all of it was understood."""
    logged, unread = events.activations(logs)
    days = set(logs.days.get("OperMessages", ()))
    for message in unread:
        day = local(message.time).date()
        days -= {day, day + timedelta(1)}
        doubt = "a message on EDRP/SCR was not understood, so that day's and the next's are unknown"
        reader.caveats[f"{message.place}: {doubt}."] = None
    if listed is None:
        return KnownActivations(tuple(logged), days)
    return KnownActivations((*_listed(listed, reader), *logged), None)
