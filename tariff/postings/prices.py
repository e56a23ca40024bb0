"""One of NYISO's price reports as a grid of intervals by zone, and merging rows into one."""

from collections.abc import Iterator, Mapping
from functools import cached_property
from itertools import groupby
from typing import Literal, NamedTuple, TypeAlias

import polars as pl
from attrs import evolve, frozen

from tariff.ground.clock import HOUR, LONGEST_INTERVAL, NOMINAL_INTERVAL, local
from tariff.ground.market import ZONES, Market
from tariff.postings.zones import PLACES
from tariff.tables.exact.column import Column
from tariff.tables.parsing import cells
from tariff.tables.parsing.instants import TIME
from tariff.tables.table import ROW, Origin, place

ReportKind: TypeAlias = Literal["ancillary", "lbmp"]


@frozen
class Conflict:
    """Two rows give different prices for one zone and interval, so neither is used."""

    time: int
    zone: str
    places: tuple[str, ...]


@frozen(slots=False)
class Prices:
    """One report for one market. `times` are NYISO's stamps, ascending."""

    report: ReportKind
    market: Market
    times: pl.Series
    grid: Mapping[str, Column]  # by field; the row is interval * len(places) + zone
    conflicts: tuple[Conflict, ...]
    file_without_seconds: str | None  # one whose stamps seem to have lost their seconds

    @staticmethod
    def none(report: ReportKind, market: Market) -> "Prices":
        """A report with no intervals."""
        no_times = pl.Series(dtype=pl.Int64)
        return Prices(report, market, no_times, grid={}, conflicts=(), file_without_seconds=None)

    @property
    def places(self) -> tuple[str, ...]:
        return _places(self.report)

    def column(self, field: str, zone: str) -> Column:
        """One price of one zone, in every interval."""
        first = self.places.index(zone)
        return self.grid[field].with_rows(lambda rows: rows.gather_every(len(self.places), first))

    def between(self, start: int, end: int) -> "Prices":
        """The intervals of one period."""
        first = self.moments.search_sorted(start, "left")
        stop = self.moments.search_sorted(end, "left")
        kept = slice(first * len(self.places), stop * len(self.places))
        grid = {
            field: column.with_rows(lambda rows: rows[kept]) for field, column in self.grid.items()
        }
        times = self.times[first:stop]
        conflicts = tuple(conflict for conflict in self.conflicts if conflict.time in times)
        return evolve(self, times=times, grid=grid, conflicts=conflicts)

    @cached_property
    def moments(self) -> pl.Series:
        """An instant inside each interval, which gives its day, hour and edition."""
        return self.times - 1 if self.market == "real_time" else self.times

    @cached_property
    def seconds(self) -> pl.Series:
        """Each interval's length: since the stamp before, or null where stamps must be missing."""
        into_hour = self.times - self.moments // HOUR * HOUR
        since = self.times.diff()
        follows_on = (since <= into_hour) & (since <= LONGEST_INTERVAL)
        # No interval crosses an hour, so the first of an hour starts with it. If that would make
        # it longer than usual, a stamp may be missing, so it is believed only at a day's start.
        first_of_hour = (since > into_hour).fill_null(True)
        long = first_of_hour & (into_hour <= LONGEST_INTERVAL) & (into_hour > NOMINAL_INTERVAL)
        first_of_day = [i for i in long.arg_true() if local(self.times[i] - into_hour[i]).hour == 0]
        opens_hour = (first_of_hour & (into_hour <= NOMINAL_INTERVAL)).scatter(first_of_day, True)
        seconds = pl.when(follows_on).then(since).when(opens_hour).then(into_hour)
        return pl.select(seconds).to_series()


def _places(report: ReportKind) -> tuple[str, ...]:
    return PLACES if report == "lbmp" else ZONES


@frozen
class PriceBatch:
    """One table's rows, read and checked, and waiting to be merged into a grid."""

    keys: pl.DataFrame  # TIME, zone, ROW, and version where the file has one
    values: Mapping[str, Column]
    origins: tuple[Origin, ...]
    coarse: bool


class _GridRow(NamedTuple):
    """The row of a file that gives the prices in one slot of the grid."""

    slot: int
    batch: int
    row: int


def merge(report: ReportKind, market: Market, batches: list[PriceBatch]) -> Prices:
    """Lay the batches' rows into one grid, which has a slot for each interval and zone."""
    places = _places(report)
    times, slot_of_row = _slots(batches, len(places))
    row_in_slot = pl.repeat(None, len(times) * len(places), dtype=pl.UInt32, eager=True)
    row_in_slot = row_in_slot.scatter(
        slot_of_row, pl.int_range(len(slot_of_row), dtype=pl.UInt32, eager=True)
    )
    repeats = None if row_in_slot.count() == len(slot_of_row) else _repeats(slot_of_row, batches)
    fields = dict.fromkeys(field for batch in batches for field in batch.values)
    in_row_order = {
        field: Column.concat(
            [batch.values.get(field) or Column.missing(len(batch.keys)) for batch in batches]
        )
        for field in fields
    }
    in_slots = pl.DataFrame({field: each.numerators for field, each in in_row_order.items()})
    in_slots = in_slots.select(pl.all().gather(row_in_slot))  # the fields on all cores at once
    grid = {}
    clashing: set[int] = set()
    for field, values in in_row_order.items():
        grid[field] = evolve(values, numerators=in_slots[field])
        if repeats is not None:
            given = repeats.with_columns(value=values.numerators.gather(repeats["index"]))
            ends = given.group_by("slot").agg(low=pl.min("value"), high=pl.max("value"))
            grid[field].numerators.scatter(ends["slot"], ends["low"])
            clashing.update(ends.filter(pl.col("low") != pl.col("high"))["slot"])
    conflicts: tuple[Conflict, ...] = ()
    if repeats is not None and clashing:
        for column in grid.values():
            column.numerators.scatter(sorted(clashing), None)
        at_odds = repeats.filter(pl.col("slot").is_in(list(clashing)))
        conflicts = tuple(_conflicts(at_odds, batches, times, places))
    file_without_seconds = next((batch.origins[0].name for batch in batches if batch.coarse), None)
    return Prices(report, market, times, grid, conflicts, file_without_seconds)


def _slots(batches: list[PriceBatch], place_count: int) -> tuple[pl.Series, pl.Series]:
    """Every stamp in order, and the slot of each row when the batches are laid end to end."""
    encoded = [cells.encode(batch.keys[TIME], repeats=True) for batch in batches]
    times = pl.concat([stamps for stamps, _ in encoded]).unique().sort()
    slots = []
    for batch, (stamps, stamp_of_row) in zip(batches, encoded, strict=True):
        first_slot_of_stamp = times.search_sorted(stamps) * place_count
        slots.append(first_slot_of_stamp.gather(stamp_of_row) + batch.keys["zone"])
    return times, pl.concat(slots, rechunk=True)


def _conflicts(
    at_odds: pl.DataFrame, batches: list[PriceBatch], times: pl.Series, places: tuple[str, ...]
) -> Iterator[Conflict]:
    """One conflict for each slot, naming all the rows that were given for it."""
    in_order = at_odds.sort("slot", "index").select("slot", "batch", ROW)
    for slot, rows in groupby(map(_GridRow._make, in_order.rows()), lambda given: given.slot):
        where = tuple(place(batches[given.batch].origins, given.row) for given in rows)
        interval, zone = divmod(slot, len(places))
        yield Conflict(times[interval], places[zone], where)


def _repeats(slot: pl.Series, batches: list[PriceBatch]) -> pl.DataFrame:
    """The rows that share a zone and interval, less those that a later version replaces."""
    keyed = [
        batch.keys.drop(TIME, "zone").with_columns(batch=index)
        for index, batch in enumerate(batches)
    ]
    rows = pl.concat(keyed, how="diagonal").with_columns(slot=slot).with_row_index()
    rows = rows.filter(slot.is_duplicated())
    if "version" not in rows:
        return rows
    version = pl.col("version")
    return rows.filter(version.is_null() | (version == version.max().over("slot")))
