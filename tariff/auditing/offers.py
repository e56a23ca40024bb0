"""The reserve and regulation offers of each hour, kept from the masked bids to hold prices to."""

from collections.abc import Mapping

import polars as pl
from attrs import Factory, define, frozen

from tariff.ground.market import Market
from tariff.postings.bids import AVAILABILITY, Bids
from tariff.tables.exact.column import Column, rows_where
from tariff.tables.parsing.instants import TIME
from tariff.tables.writing.formatting import moments

# What an hour must have for its bids to count as whole; see the reading bids-of-an-interval.
_FEWEST_GENERATORS = 200
_LEAST_MW = 15_000
_LEAST_REGULATION_MW = 100
_NINE_TENTHS = 0.9

_PRICES = (*AVAILABILITY, "regulation_bid", "movement_bid")


@frozen
class Offers:
    """One market's bids, a row for each generator and hour."""

    rows: pl.DataFrame  # resource and TIME, the hour's start
    prices: Mapping[str, Column]  # to the cent, as posted prices are
    whole_hours: pl.Series  # the starts of the hours whose bids seem to be all there
    regulators: pl.DataFrame  # the least `capacity` bid with each `movement` bid of a `resource`

    def are_given(self, hours: pl.Series) -> pl.Series:
        """Whether each of these hours has any bid."""
        return hours.is_in(self.rows[TIME].unique().implode())

    def are_whole(self, hours: pl.Series) -> pl.Series:
        return hours.is_in(self.whole_hours.implode())

    def pairs(self, hours: pl.Series, bid: str) -> tuple[pl.Series, pl.Series]:
        """Pair each of these hours with each of its rows that has this bid.

        Gives the position among the hours, and the row, of every pair.
        """
        has_bid = self.prices[bid].numerators.is_not_null()
        rows = self.rows.select(TIME).with_row_index("row").filter(has_bid)
        pairs = hours.to_frame(TIME).with_row_index().join(rows, on=TIME)
        return pairs["index"], pairs["row"]

    def absent_regulators(self, hours: pl.Series) -> tuple[pl.Series, Column, Column]:
        """Pair each of these hours with the regulation bids, from any hour or market, of each
        generator that has no row for it. Gives positions, capacity bids and movement bids."""
        absent = hours.unique().to_frame(TIME).join(self.regulators, how="cross")
        absent = absent.join(self.rows, on=["resource", TIME], how="anti")
        absent = absent.group_by(TIME, "movement").agg(pl.min("capacity"))
        pairs = hours.to_frame(TIME).with_row_index().join(absent, on=TIME)
        capacity, movement = (Column.measured(pairs[bid], 100) for bid in ("capacity", "movement"))
        return pairs["index"], capacity, movement


@define
class OfferCollector:
    """Keeps the little of each batch of bids that is needed."""

    _rows: list[pl.DataFrame] = Factory(list)
    _prices: list[dict[str, Column]] = Factory(list)

    def add(self, bids: Bids) -> None:
        regulates = rows_where(bids.amounts["regulation_mw"] > 0)
        is_priced = bids.given("regulation_bid") & bids.given("movement_bid")
        rows = bids.table.frame.select("resource", "real_time", TIME).with_columns(
            mw=bids.amounts["uol_n_mw"].floats(),
            regulation_mw=bids.amounts["regulation_mw"].floats(),
            is_unpriced=regulates & ~is_priced,
        )
        prices = {name: bids.amounts[name].rounded() for name in _PRICES}
        for name in ("regulation_bid", "movement_bid"):
            prices[name] = prices[name].where(regulates & is_priced)
        self._rows.append(rows)
        self._prices.append(prices)

    def of(self, market: Market) -> Offers | None:
        """One market's offers, if there were any bids at all."""
        if not self._rows:
            return None
        rows = pl.concat(self._rows)
        in_market = rows["real_time"] == (market == "real_time")
        prices = {name: Column.concat([batch[name] for batch in self._prices]) for name in _PRICES}
        in_cents = rows.select(
            "resource",
            capacity=prices["regulation_bid"].numerators,
            movement=prices["movement_bid"].numerators,
        )
        return Offers(
            rows=rows.filter(in_market).select("resource", TIME),
            prices={name: column.filter(in_market) for name, column in prices.items()},
            whole_hours=_whole_hours(rows.filter(in_market)),
            regulators=in_cents.drop_nulls().group_by("resource", "movement").min(),
        )


def _whole_hours(rows: pl.DataFrame) -> pl.Series:
    """NYISO posts a file for each month, so many thin hours cast doubt on all of that month's."""
    hours = (
        rows.unique(["resource", TIME])  # as two files may hold one bid
        .group_by(TIME)
        .agg(pl.sum("mw", "regulation_mw"), pl.col("is_unpriced").any(), generators=pl.len())
    )
    hours = hours.with_columns(day=moments(hours[TIME]).dt.date())
    generators = pl.col("generators")
    is_whole = pl.all_horizontal(
        generators >= _FEWEST_GENERATORS,
        generators >= _NINE_TENTHS * generators.median().over("day"),
        pl.col("mw") >= _LEAST_MW,
        pl.col("regulation_mw") >= _LEAST_REGULATION_MW,
        ~pl.col("is_unpriced"),
    )
    hours = hours.with_columns(is_whole=is_whole, month=pl.col("day").dt.month_start())
    return hours.filter("is_whole", pl.mean("is_whole").over("month") >= _NINE_TENTHS)[TIME]
