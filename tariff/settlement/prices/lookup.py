"""Posted prices, arranged so that millions of schedule rows can look theirs up."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any, cast

import polars as pl
from attrs import evolve, frozen

from tariff.findings.finding import Finding
from tariff.findings.locations import posted_locations
from tariff.findings.periods import Period, stretches
from tariff.findings.reserve_prices import ISLAND, agreement, examine, posted_prices
from tariff.ground.clock import HOUR, NOMINAL_INTERVAL
from tariff.ground.errors import TariffError
from tariff.ground.market import LONG_ISLAND, PRODUCTS, ZONE_NAMES, ZONES
from tariff.ground.numbers import CENT
from tariff.postings.prices import Prices
from tariff.reserves.prices import ProductPrices
from tariff.tables.exact.column import Column, rows_where
from tariff.tables.exact.sorted_lookup import Finder

MAX_INTERVALS = 64  # in one hour, so that one integer can record which have been seen


@frozen(slots=False)
class Rates:
    """One market's prices, with each interval's length."""

    prices: Prices
    seconds: pl.Series
    stamps: pl.Series  # NYISO's own, which differ from the times only where an interval was split

    @staticmethod
    def of(prices: Prices) -> "Rates":
        if prices.coarse and (prices.times % NOMINAL_INTERVAL != 0).any():
            raise TariffError(
                f"{prices.coarse}: the stamps have lost their seconds, as Excel does, so the "
                "intervals' lengths are unknown; use NYISO's own file"
            )
        return Rates(prices, prices.seconds.cast(pl.Int32), prices.times)

    def split(self, period: int) -> "Rates":
        """The same prices, with each interval cut where it straddles two periods."""
        frame = pl.DataFrame(
            {"stamp": self.stamps, "start": self.stamps - self.seconds}
        ).with_row_index()
        first = (pl.col("start").fill_null(pl.col("stamp") - 1) // period + 1) * period
        frame = frame.with_columns(
            edge=pl.int_ranges(first, pl.col("stamp") + period, period)
        ).explode("edge")
        frame = frame.with_columns(
            time=pl.min_horizontal("edge", "stamp"),
            start=pl.when(pl.col("start").is_not_null()).then(
                pl.max_horizontal("start", pl.col("edge") - period)
            ),
        )
        cells = frame["index"].repeat_by(len(ZONES)).explode().drop_nulls() * len(ZONES)
        cells += pl.int_range(len(cells), dtype=pl.UInt32, eager=True) % len(ZONES)
        prices = evolve(self.regridded(cells).prices, times=frame["time"])
        return Rates(prices, (frame["time"] - frame["start"]).cast(pl.Int32), frame["stamp"])

    def periods(self, period: int, ends: pl.Series) -> pl.DataFrame:
        """For the periods with these ends: the first of their intervals, how many, and how long."""
        if period not in self._periods:
            frame = pl.DataFrame(
                {"end": -(-self.prices.times // period) * period, "seconds": self.seconds}
            )
            found = (
                frame.with_row_index("first")
                .group_by("end")
                .agg(pl.min("first"), pl.sum("seconds"), count=pl.len())
            )
            found = found.sort("end")
            self._periods[period] = Finder(found["end"], period), found.drop("end")
        finder, found = self._periods[period]
        return found.select(pl.all().gather(finder.find(ends)).fill_null(0))

    @cached_property
    def _periods(self) -> dict[int, tuple[Finder, pl.DataFrame]]:
        return {}

    @cached_property
    def _finder(self) -> Finder:
        return Finder(
            self.prices.times, NOMINAL_INTERVAL if self.prices.market == "real_time" else HOUR
        )

    def find(self, times: pl.Series) -> pl.Series:
        """The interval with each of these stamps, or null."""
        return self._finder.find(times)

    def price(self, field: str, interval: pl.Series, place: pl.Series) -> Column:
        if field not in self.prices.grid:
            return Column.missing(len(interval))
        return self.prices.grid[field].gather(interval * len(ZONES) + place)

    @cached_property
    def intervals(self) -> pl.DataFrame:
        """Each interval with its hour, and a bit that no other interval of that hour has."""
        frame = pl.DataFrame({"time": self.prices.times, "hour": self.prices.moments // HOUR})
        rank = frame.select(pl.int_range(pl.len()).over("hour")).to_series()
        if (rank >= MAX_INTERVALS).any():
            raise TariffError(f"the prices have more than {MAX_INTERVALS} intervals in one hour")
        bits = pl.Series([1 << i for i in range(MAX_INTERVALS)], dtype=pl.UInt64)
        posted = rank.gather(
            self.stamps.search_sorted(self.stamps, "left")
        )  # its first part's rank
        return frame.with_columns(bit=bits.gather(rank), seconds=self.seconds, posted=posted)

    def regridded(self, rows: pl.Series) -> "Rates":
        grid = {field: column.gather(rows) for field, column in self.prices.grid.items()}
        return evolve(self, prices=evolve(self.prices, grid=grid))

    def mistakes(self) -> Iterator[tuple[str, "Rates"]]:
        """The prices as a biller who slipped would have used them."""
        count = len(self.prices.times)
        cell = pl.int_range(count * len(ZONES), eager=True)
        interval, place = cell // len(ZONES), cell % len(ZONES)
        nominal = (self.stamps == self.prices.times).cast(pl.Int32) * NOMINAL_INTERVAL
        yield "every interval was taken as 300 seconds", evolve(self, seconds=nominal)
        for zone in ("A", "F", "G", "J"):
            rows = interval * len(ZONES) + ZONES.index(cast(Any, zone))
            yield (
                f"the price of another location was used, such as {ZONE_NAMES[zone]}",
                self.regridded(rows),
            )
        for shift, word in ((-HOUR, "earlier"), (HOUR, "later")):
            moved = self.prices.times.search_sorted(self.prices.times + shift, "left")
            rows = moved.clip(upper_bound=max(count - 1, 0)).gather(interval) * len(ZONES) + place
            yield f"the prices of an hour {word} were used", self.regridded(rows)


def with_long_island(rates: Rates, timeline: list[Period]) -> tuple[Rates, list[Finding]]:
    """Where LONGIL is posted at a price that 15.4.4.2 cannot give, pay its mainland's instead."""
    prices, findings, due = rates.prices, [], dict[int, ProductPrices]()
    for part in (part for part in stretches(prices, timeline) if part.edition.has("zonal_prices")):
        edition, mainland = part.edition, part.edition.zonal_prices.long_island_settles_as
        zones = posted_locations(edition)[mainland]
        gaps = [part.column(p, LONG_ISLAND) - part.column(p, z) for p in PRODUCTS for z in zones]
        apart = pl.any_horizontal(rows_where(gap > CENT) | rows_where(gap < -CENT) for gap in gaps)
        for index in pl.select(apart).to_series().arg_true():
            first = (part.start + index) * len(ZONES)
            posted = posted_prices(
                [prices.grid[p].at(first + i) for i in range(len(ZONES)) for p in PRODUCTS]
            )
            for finding in examine(posted, prices.market, None, edition).findings:
                if finding.check == ISLAND:
                    paid = finding._replace(
                        message=f"{finding.message} The mainland's is used here."
                    )
                    findings.append(paid.at(part.time(index), prices.market))
                    due[first + ZONES.index(LONG_ISLAND)] = agreement(posted, edition)[1][mainland]
    rows = pl.Series(list(due), dtype=pl.UInt32)
    grid: dict[str, Column] = {
        p: prices.grid[p].patched(rows, Column.of([getattr(v, p) for v in due.values()]))
        for p in PRODUCTS
        if due
    }
    return evolve(rates, prices=evolve(prices, grid={**prices.grid, **grid})), findings
