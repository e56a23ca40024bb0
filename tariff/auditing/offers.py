"""The reserve and regulation offers of each hour, kept from the masked bids to hold prices to."""

from collections.abc import Mapping

import polars as pl
from attrs import Factory, define, frozen

from tariff.ground.clock import HOUR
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
_MOST_HOLES = 0.01  # of the rows. A hole is one hour that a generator skips between two bids.

_PRICES = (*AVAILABILITY, "regulation_bid", "movement_bid")


@frozen
class Offers:
    """One market's bids, a row for each generator and hour."""

    rows: pl.DataFrame  # resource and TIME, the hour's start
    prices: Mapping[str, Column]  # to the cent, as posted prices are
    whole_hours: pl.Series  # the starts of the hours whose bids seem to be all there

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
        return Offers(
            rows=rows.filter(in_market).select("resource", TIME),
            prices={name: column.filter(in_market) for name, column in prices.items()},
            whole_hours=_whole_hours(rows.filter(in_market)),
        )


def _whole_hours(rows: pl.DataFrame) -> pl.Series:
    """NYISO posts a file for each month, so many thin hours or holes cast doubt on all of it."""
    rows = rows.unique(["resource", TIME]).sort(TIME)  # two files may hold one bid
    after_a_hole = (pl.col(TIME).diff() == 2 * HOUR).over("resource")
    hours = (
        rows.with_columns(holes=after_a_hole)
        .group_by(TIME)
        .agg(
            pl.sum("mw", "regulation_mw", "holes"), pl.col("is_unpriced").any(), generators=pl.len()
        )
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
    few_thin_hours = pl.mean("is_whole") >= _NINE_TENTHS
    few_holes = pl.sum("holes") <= _MOST_HOLES * generators.sum()
    return hours.filter("is_whole", (few_thin_hours & few_holes).over("month"))[TIME]
