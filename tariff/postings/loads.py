"""Hourly load, for the state or by zone."""

from tariff.ground.clock import HOUR, stamp
from tariff.ground.errors import TariffError
from tariff.ground.market import ZONES, Zone
from tariff.ground.numbers import ZERO, N
from tariff.postings.zones import load_zone
from tariff.tables.files.reader import Reader, Source
from tariff.tables.layout import Layout
from tariff.tables.parsing import cells, time_columns
from tariff.tables.parsing.instants import TIME, TIME_ZONE, TIME_ZONE_HEADINGS, timed
from tariff.tables.parsing.numbers import numbers

_LAYOUT = Layout(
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
    found, name = {hour: dict[Zone | None, N]() for hour in hours}, "the load"
    tables = (
        time_columns.with_stamp(t, time_columns.HOURLY) for t in reader.tables(source, _LAYOUT)
    )
    for table in filter(len, timed(tables, time_columns.STAMP, ("zone",))):
        reader.note_ignored(table)
        start, name = table[TIME] - HOUR * (table.marks == "hour_ending"), table.name
        table = table.adding(**{TIME: start}).filter(
            start.is_between(hours[0], hours[-1] + HOUR - 1)
        )
        table.refuse(table[TIME] % HOUR != 0, time_columns.STAMP, "is not on the hour")
        zones = (
            cells.each(table, "zone", load_zone, int) if "zone" in table else [None] * len(table)
        )
        rows = zip(
            table[TIME], zones, numbers(table, "load_mw", signed=False).values(), strict=True
        )
        for index, (hour, number, mw) in enumerate(rows):
            if (zone := None if number is None else ZONES[number]) in found[hour]:
                raise TariffError(f"{table.place(index)}: that hour is given twice")
            found[hour][zone] = mw or ZERO
    most = max(map(len, found.values()))
    if absent := [hour for hour, own in found.items() if len(own) < max(most, 1)]:
        raise TariffError(f"{name}: no load{' in some zone' * (most > 1)} for {stamp(absent[0])}")
    return found
