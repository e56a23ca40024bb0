"""Reading a supplier's Day-Ahead and real-time schedules."""

from collections.abc import Iterator, Mapping

import polars as pl
from attrs import Factory, define, frozen

from tariff.findings.periods import UNCOVERED, Period
from tariff.ground.clock import HOUR
from tariff.ground.edition import Edition
from tariff.ground.errors import TariffError
from tariff.ground.market import PRODUCTS, Market
from tariff.postings.zones import load_zone
from tariff.tables import cells
from tariff.tables.amounts import numbers
from tariff.tables.column import Column, rows_where
from tariff.tables.read_ahead import read_ahead
from tariff.tables.sources import Reader, Source
from tariff.tables.table import Layout, Table
from tariff.tables.times import TIME, TIME_ZONE, TIME_ZONE_HEADINGS, timed

CAPACITY = (*PRODUCTS, "regulation")  # what is paid by the MW and the hour
HOURS = 1 << 21  # a key is resource * HOURS + hours since 1970
RESOURCE_HEADINGS = ("resource", "resource_name", "unit", "generator")

_SHARED = {
    "resource": RESOURCE_HEADINGS,
    "zone": ("zone", "zone_name", "zone_ptid"),
    **{field: (f"{field}_mw",) for field in (*CAPACITY, "energy")},
    "online": ("online",),
    "emergency": ("emergency",),
    TIME_ZONE: TIME_ZONE_HEADINGS,
}
_REQUIRED = [(column,) for column in ("resource", "zone", "stamp", *PRODUCTS)]
_LAYOUTS: dict[Market, Layout] = {
    "day_ahead": Layout(
        "a Day-Ahead schedule", _SHARED | {"stamp": ("hour_beginning",)}, _REQUIRED, PRODUCTS
    ),
    "real_time": Layout(
        "a real-time schedule",
        _SHARED
        | {
            "stamp": ("interval_end",),
            "movement": ("movement_mw", "regulation_movement_mw"),
            "performance_index": ("performance_index",),
        },
        _REQUIRED,
        PRODUCTS,
    ),
}


@define
class Fleet:
    """The resources met so far, numbered in order of appearance, each in one zone."""

    numbers: dict[str, int] = Factory(dict)
    names: list[str] = Factory(list)
    zones: list[int] = Factory(list)

    def identify(self, table: Table) -> tuple[pl.Series, pl.Series]:
        """Each row's resource and zone, by number."""
        names, codes = cells.distinct(table, "resource", cells.name)
        zone = cells.each(table, "zone", load_zone, pl.UInt8)
        if any(name not in self.numbers for name in names):
            firsts = codes.arg_unique()
            for code, first_zone in zip(codes.gather(firsts), zone.gather(firsts), strict=True):
                if self.numbers.setdefault(names[code], len(self.zones)) == len(self.zones):
                    self.names.append(names[code])
                    self.zones.append(first_zone)
        resource = pl.Series([self.numbers[name] for name in names], dtype=pl.UInt32).gather(codes)
        moved = pl.Series(self.zones, dtype=pl.UInt8).gather(resource) != zone
        table.refuse(moved, "zone", "is not the zone that an earlier row gives this resource")
        return resource, zone


@frozen
class Rows:
    """A batch of schedule rows. Its table also has the columns `number`, `place` and `key`."""

    market: Market
    table: Table
    amounts: Mapping[str, Column]

    def filter(self, keep: pl.Series) -> "Rows":
        kept = {name: c.filter(keep) for name, c in self.amounts.items()}
        return Rows(self.market, self.table.filter(keep), kept)

    def by_edition(self, timeline: list[Period]) -> Iterator[tuple[Edition, "Rows"]]:
        moment = self.table["key"] % HOURS * HOUR
        ends = pl.DataFrame([moment]).select(low=pl.min("key"), high=pl.max("key")).row(0)
        for period in timeline if len(moment) else ():
            if period.start <= ends[1] and ends[0] < period.end:
                whole = period.start <= ends[0] and ends[1] < period.end
                rows = (
                    self
                    if whole
                    else self.filter(moment.is_between(period.start, period.end, "left"))
                )
                if period.edition and len(rows.table):
                    yield period.edition, rows
                else:
                    rows.table.refuse(
                        rows.table[TIME].is_not_null(), "stamp", f"has no edition; {UNCOVERED}"
                    )


def scheduled(amounts: Mapping[str, Column]) -> pl.Series:
    """The rows with any reserve or regulation."""
    present = [column.numerators != 0 for name, column in amounts.items() if name in CAPACITY]
    return pl.select(pl.any_horizontal(present)).to_series()


def read_schedule(
    source: Source, market: Market, fleet: Fleet, reader: Reader, blank_is_zero: bool
) -> Iterator[Rows]:
    for table in timed(read_ahead(reader.tables(source, _LAYOUTS[market])), "stamp", ("resource",)):
        reader.note_ignored(table)
        if not len(table):
            continue
        if market == "day_ahead":
            table.refuse(table[TIME] % HOUR != 0, "stamp", "is not on the hour")
        number, place = fleet.identify(table)
        hour = (table[TIME] - 1 if market == "real_time" else table[TIME]) // HOUR
        table = table.adding(number=number, place=place, key=number.cast(pl.Int64) * HOURS + hour)
        yield Rows(market, table, _amounts(table, blank_is_zero))


def _amounts(table: Table, blank_is_zero: bool) -> dict[str, Column]:
    amounts = {
        name: numbers(table, name, blank=blank_is_zero, signed=name == "energy").filled()
        for name in (*CAPACITY, "energy")
        if name in table
    }
    extras = ("movement", "performance_index")
    if "movement" in table and "performance_index" not in table:
        raise TariffError(f"{table.name}: movement_mw needs a performance_index column beside it")
    for name in (name for name in extras if name in table):
        if "regulation" not in table:
            raise TariffError(f"{table.name}: {table.headings[name]} needs a regulation_mw column")
        column = _percentages(table, name) or numbers(table, name, blank=True, signed=False)
        regulating = amounts["regulation"].numerators != 0
        if not (blank_is_zero and name == "movement"):
            table.refuse(regulating & column.numerators.is_null(), name, "is empty")
        if name == "movement":
            table.refuse(~regulating & rows_where(column > 0), name, "has no regulation schedule")
        else:
            table.refuse(rows_where(column > 1), name, "is above 1")
        amounts[name] = column.filled()
    return amounts


def _percentages(table: Table, name: str) -> Column | None:
    """The performance index, if every cell of it is written like 95%."""
    texts = table[name].drop_nulls()
    if name == "movement" or texts.dtype != pl.String or not texts.str.ends_with("%").all():
        return None
    bare = table.adding(**{name: table[name].str.strip_suffix("%")})
    return numbers(bare, name, blank=True, signed=False) / 100
