"""Hourly load, for the state or by zone."""

from collections.abc import Sequence

from tariff.ground.clock import HOUR, stamp
from tariff.ground.errors import TariffError
from tariff.ground.market import ZONES, Zone
from tariff.ground.numbers import ZERO, N
from tariff.postings.zones import load_zone
from tariff.tables.files.reader import Reader, Source
from tariff.tables.kind import TableKind
from tariff.tables.parsing import cells, time_columns
from tariff.tables.parsing.instants import TIME, TIME_ZONE, TIME_ZONE_HEADINGS, timed
from tariff.tables.parsing.numbers import numbers
from tariff.tables.table import Table

_KIND = TableKind(
    "a table of load (hour_beginning,load_mw)",
    {
        **time_columns.HEADINGS,
        "load_mw": ("load_mw",),
        "zone": ("zone",),
        TIME_ZONE: TIME_ZONE_HEADINGS,
    },
    required=[(*time_columns.HOURLY, "clock"), ("load_mw",)],
    telltale=("load_mw",),
    usual={**time_columns.USUAL, "load_mw": ("load", "integrated load", "mw"), "zone": ("name",)},
)


def read_load(source: Source, hours: range, reader: Reader) -> dict[int, dict[Zone | None, N]]:
    """Each of these hours' MW by zone, or under None if the table has no zones."""
    load: dict[int, dict[Zone | None, N]] = {hour: {} for hour in hours}
    name = "the load"
    stamped = (
        time_columns.with_stamp(table, time_columns.HOURLY)
        for table in reader.tables(source, _KIND)
    )
    for table in filter(len, timed(stamped, time_columns.STAMP, ("zone",))):
        reader.note(table)
        name = table.name
        table = _within(table, hours)
        zones = _zones(table)
        amounts = numbers(table, "load_mw", signed=False).values()
        for index, (hour, zone, mw) in enumerate(zip(table[TIME], zones, amounts, strict=True)):
            if zone in load[hour]:
                raise TariffError(f"{table.place(index)}: that hour is given twice")
            load[hour][zone] = mw or ZERO
    _require_every_hour(load, name)
    return load


def _within(table: Table, hours: range) -> Table:
    """The rows of these hours, with TIME as the start of each."""
    start = table[TIME] - HOUR if table.marks == "hour_ending" else table[TIME]
    wanted = start.is_between(hours[0], hours[-1] + HOUR - 1)
    table = table.adding(**{TIME: start}).filter(wanted)
    table.refuse(table[TIME] % HOUR != 0, time_columns.STAMP, "is not on the hour")
    return table


def _zones(table: Table) -> Sequence[Zone | None]:
    if "zone" not in table:
        return [None] * len(table)
    return [ZONES[index] for index in cells.each(table, "zone", load_zone, int)]


def _require_every_hour(load: dict[int, dict[Zone | None, N]], name: str) -> None:
    """Each hour must have some load, and in as many zones as any other hour."""
    most_zones = max(len(by_zone) for by_zone in load.values())
    lacking = "no load in some zone" if most_zones > 1 else "no load"
    for hour, by_zone in load.items():
        if not by_zone or len(by_zone) < most_zones:
            raise TariffError(f"{name}: {lacking} for {stamp(hour)}")
