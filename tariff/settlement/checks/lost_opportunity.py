"""What a resource would give up to hold one more MW Day-Ahead, as far as its schedule shows."""

from collections.abc import Mapping
from typing import NamedTuple

from tariff.ground.numbers import ZERO, greatest
from tariff.postings.price_reader import PostedReports
from tariff.reserves import lost_opportunity_cost
from tariff.settlement.inputs.schedule_batch import ScheduleBatch
from tariff.settlement.inputs.schedule_columns import BID_COLUMN_SETS
from tariff.tables.exact.column import Column, Mask, rows_where
from tariff.tables.exact.sorted_lookup import Finder
from tariff.tables.parsing.instants import TIME


class Offer(NamedTuple):
    """One product's columns. The price or the bid may be missing."""

    mw: Column
    price: Column
    bid: Column


class EnergyMargins(NamedTuple):
    """What it costs to move each row's Energy by one MW. It is missing where it is not known."""

    lower: Column
    higher: Column


def energy_margins(batch: ScheduleBatch, posted: PostedReports) -> EnergyMargins:
    """A resource that is scheduled for no Energy gives up none."""
    unknown = Column.missing(len(batch.table))
    energy_mw = batch.amounts.get("energy", unknown)
    lower = higher = unknown
    if "bid_1_price" in batch.amounts:
        lbmp = _zonal_lbmp(batch, posted)
        last_bid, next_bid = _energy_bids(batch, energy_mw)
        lower = _margin(lbmp, last_bid)
        higher = _margin(next_bid, lbmp)
    is_idle = Mask(rows_where(energy_mw <= 0))
    return EnergyMargins(is_idle.choose(0, lower), is_idle.choose(0, higher))


def lost_opportunity(
    product: str, offers: Mapping[str, Offer], energy: EnergyMargins, stated: Column | None
) -> Column:
    """The dearest thing that might have to give way, unless the row states its own figure.

    Regulation needs room below too, so the resource might have to run higher at a loss.
    """
    margins = [energy.lower, energy.higher] if product == "regulation" else [energy.lower]
    for other, offer in offers.items():
        if other != product:
            is_held = Mask(rows_where(offer.mw > 0))
            margins.append(is_held.choose(_margin(offer.price, offer.bid.filled()), 0))
    dearest = Column.lift(greatest(ZERO, *(margin.number for margin in margins)))
    if stated is None:
        return dearest
    return Mask(stated.numerators.is_null()).choose(dearest, stated)


def _margin(price: Column, bid: Column) -> Column:
    return Column.lift(lost_opportunity_cost(price.number, bid.number))


def _zonal_lbmp(batch: ScheduleBatch, posted: PostedReports) -> Column:
    report = posted.report("lbmp", "day_ahead")
    if not report.grid:
        return Column.missing(len(batch.table))
    hour = Finder(report.times).find(batch.table[TIME])
    return report.grid["lbmp"].gather(hour * len(report.places) + batch.table["zone_number"])


def _energy_bids(batch: ScheduleBatch, energy_mw: Column) -> tuple[Column, Column]:
    """The bid for the last MW that is scheduled, and for the next. One price holds at any MW."""
    if "bid_1_mw" not in batch.amounts:
        return batch.amounts["bid_1_price"], batch.amounts["bid_1_price"]
    last_bid = next_bid = Column.missing(len(batch.table))
    for step in reversed(BID_COLUMN_SETS):
        up_to_mw = batch.amounts.get(f"bid_{step}_mw")
        price = batch.amounts.get(f"bid_{step}_price")
        if up_to_mw and price:
            last_bid = Mask(rows_where(energy_mw <= up_to_mw)).choose(price, last_bid)
            next_bid = Mask(rows_where(energy_mw < up_to_mw)).choose(price, next_bid)
    at_the_top = next_bid.numerators.is_null()
    return last_bid, Mask(at_the_top).choose(last_bid, next_bid)
