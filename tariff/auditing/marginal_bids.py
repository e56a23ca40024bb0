"""Real-time regulation prices against the bids that could have set them (15.3.5.1)."""

from collections.abc import Iterator
from typing import NamedTuple

import polars as pl

from tariff.auditing.offers import Offers
from tariff.auditing.regulation import RegulationPrices
from tariff.findings.finding import Finding, UndatedFinding
from tariff.findings.timeline import Stretch
from tariff.ground.clock import HOUR
from tariff.ground.market import ZONES
from tariff.ground.numbers import ZERO, N, dollars
from tariff.regulation import bid_could_set_regulation_prices
from tariff.tables.exact.column import rows_where

_READINGS = ("bids-of-an-interval",)
_EXCUSE = "Mitigation of a bid could explain it, as could a bid that the file lacks."


class HeldToBids(NamedTuple):
    """The findings, and how many intervals met each fate."""

    findings: list[Finding]
    checked: int
    without_bids: int
    with_partial_bids: int  # no bid fitted, but the one that would may be missing


def check_marginal_bids(stretch: Stretch, offers: Offers) -> HeldToBids:
    """Some resource's two bids must be able to set each interval's two prices."""
    prices = RegulationPrices.of(stretch)
    is_priced = prices.capacity.numerators.is_not_null() & prices.movement.numerators.is_not_null()
    in_pickup = (prices.capacity.numerators == 0) & (prices.movement.numerators == 0)
    to_check = is_priced & ~in_pickup.fill_null(False)

    own_hours = (stretch.times - 1) // HOUR * HOUR
    stamp_hours = stretch.times // HOUR * HOUR  # the next, for an interval that ends on the hour
    fits = _fits(prices, own_hours, offers) | _fits(prices, stamp_hours, offers)
    has_bids = offers.are_given(own_hours) & offers.are_given(stamp_hours)
    is_whole = offers.are_whole(own_hours) & offers.are_whole(stamp_hours)

    missed = to_check & ~fits
    misses = (missed & is_whole).arg_true()
    return HeldToBids(
        findings=list(_findings(stretch, prices, misses, offers)),
        checked=int((to_check & (fits | is_whole)).sum()),
        without_bids=int((missed & ~has_bids).sum()),
        with_partial_bids=int((missed & has_bids & ~is_whole).sum()),
    )


def _fits(prices: RegulationPrices, hours: pl.Series, offers: Offers) -> pl.Series:
    """Whether any offer of each interval's hour could have set its prices."""
    intervals, rows = offers.pairs(hours, "regulation_bid")
    paired = prices.gather(intervals)
    could_set = bid_could_set_regulation_prices(
        capacity_price=paired.capacity.number,
        movement_price=paired.movement.number,
        capacity_bid=offers.prices["regulation_bid"].gather(rows).number,
        movement_bid=offers.prices["movement_bid"].gather(rows).number,
    )
    fitting = intervals.filter(rows_where(could_set))
    return pl.repeat(False, len(hours), eager=True).scatter(fitting, True)


def _findings(
    stretch: Stretch, prices: RegulationPrices, misses: pl.Series, offers: Offers
) -> Iterator[Finding]:
    """Each message sets the prices beside the nearest bids."""
    times = stretch.times.gather(misses)
    cheapest: list[dict[N, N]] = [{} for _ in times]  # capacity bid, for each movement bid
    for hours in ((times - 1) // HOUR * HOUR, times // HOUR * HOUR):
        positions, rows = offers.pairs(hours, "regulation_bid")
        capacity_bids = offers.prices["regulation_bid"].gather(rows).filled_values()
        movement_bids = offers.prices["movement_bid"].gather(rows).filled_values()
        for position, capacity, movement in zip(
            positions, capacity_bids, movement_bids, strict=True
        ):
            cheapest[position][movement] = min(capacity, cheapest[position].get(movement, capacity))
    for index, bids in zip(misses, cheapest, strict=True):
        capacity_price = prices.capacity.at(index) or ZERO
        movement_price = prices.movement.at(index) or ZERO
        finding = _finding(capacity_price, movement_price, bids)
        yield finding.at(stretch.time(index), "real_time")


def _finding(capacity_price: N, movement_price: N, cheapest: dict[N, N]) -> UndatedFinding:
    if movement_price in cheapest:
        check = "capacity bid"
        message = (
            f"The regulation capacity price is {dollars(capacity_price)}, but each resource that "
            f"bid the {dollars(movement_price)} movement price asked at least "
            f"{dollars(cheapest[movement_price])} for capacity."
        )
    else:
        check = "movement bid"
        nearest = min(sorted(cheapest), key=lambda bid: abs(bid - movement_price))
        message = (
            f"The regulation movement price is {dollars(movement_price)}, which no resource bid "
            f"for that hour. The nearest bid is {dollars(nearest)}."
        )
    return UndatedFinding("violation", check, "15.3.5.1", ZONES, f"{message} {_EXCUSE}", _READINGS)
