"""What the bids show about Day-Ahead prices (15.3.4.1, 15.4.5.1). None of it is a finding."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from typing import NamedTuple

import polars as pl
from attrs import frozen

from tariff.auditing.offers import Offers
from tariff.auditing.regulation import RegulationPrices, lowest_price, multiplier_range, on_a_step
from tariff.findings.timeline import Stretch
from tariff.findings.unchecked import count
from tariff.ground.clock import local
from tariff.ground.market import CAPACITY_NAMES, PRODUCTS, ZONES
from tariff.ground.numbers import ZERO, N
from tariff.postings.values import PostedValues
from tariff.regulation.offers import regulation_steps
from tariff.tables.exact.column import Column, rows_where

_BIDS_FOR = {
    "spinning": ("spinning",),
    "ten_minute": ("ten_minute",),
    "thirty_minute": ("thirty_minute", "thirty_minute_spinning"),
    "regulation": ("regulation_bid",),
}


@frozen
class BidMatch:
    """A Day-Ahead price, and whether it equals a posted bid and so holds no lost opportunity.

    The bid is for the same product, or for a reserve product that has the same price there.
    """

    hour_beginning: datetime
    product: str
    zones: tuple[str, ...]
    price: N
    equals_a_bid: bool


class RegulationBounds(NamedTuple):
    """Regulation's shadow price in each hour whose bids are whole."""

    on_a_step: Column  # where some bid puts it on a step of the curve
    least: Column  # that step, or else the least that the bids allow


def regulation_shadow_price(
    stretch: Stretch, offers: Offers, values: PostedValues
) -> RegulationBounds:
    """Try each resource that could be marginal; see the reading day-ahead-regulation-shortage."""
    hours, rows = offers.pairs(stretch.times, "regulation_bid")
    price = lowest_price(stretch, "regulation").gather(hours)
    within_price = rows_where(offers.prices["regulation_bid"].gather(rows) <= price)
    could_be_marginal = within_price & offers.are_whole(stretch.times).gather(hours)
    if_marginal = RegulationPrices(price, offers.prices["movement_bid"].gather(rows))

    multipliers = multiplier_range(stretch, values)
    tried = Column.concat([if_marginal.shadow_price(each.gather(hours)) for each in multipliers])
    tried = tried.where(pl.concat([could_be_marginal] * len(multipliers)))
    steps = [step.price for step in regulation_steps(ZERO, stretch.edition)]
    candidates = pl.DataFrame(
        {
            "hour": pl.concat([hours] * len(multipliers)),
            "price": tried.numerators,
            "step": tried.where(on_a_step(tried, steps)).numerators,
        }
    )
    every_hour = pl.select(hour=pl.int_range(stretch.count, dtype=pl.UInt32))
    lowest = every_hour.join(
        candidates.group_by("hour").min(), "hour", "left", maintain_order="left"
    )
    return RegulationBounds(
        on_a_step=tried.with_rows(lambda _: lowest["step"]),
        least=tried.with_rows(lambda _: lowest["step"].fill_null(lowest["price"])),
    )


def bid_matches(stretch: Stretch, offers: Offers) -> Iterator[BidMatch]:
    """Each different price of each product, in the hours whose bids are whole."""
    products = [product for product in _BIDS_FOR if product in stretch.prices.grid]
    whole = offers.are_whole(stretch.times).arg_true()
    times = stretch.times.gather(whole)
    bids = {product: _bids_by_hour(times, product, offers) for product in products}
    posted = {
        (product, zone): stretch.column(product, zone).gather(whole).values()
        for product in products
        for zone in ZONES
    }
    for hour, time in enumerate(times):
        bids_now = {product: by_hour[hour] for product, by_hour in bids.items()}
        for product in products:
            alike: dict[tuple[N, bool], list[str]] = {}
            for zone in ZONES:
                there = {each: posted[each, zone][hour] for each in products}
                if (price := there[product]) is not None:
                    alike.setdefault((price, _is_bid(product, there, bids_now)), []).append(zone)
            for (price, is_bid), zones in alike.items():
                yield BidMatch(local(time), product, tuple(zones), price, is_bid)


def _bids_by_hour(times: pl.Series, product: str, offers: Offers) -> list[set[N]]:
    by_hour: list[set[N]] = [set() for _ in times]
    for name in _BIDS_FOR[product]:
        hours, rows = offers.pairs(times, name)
        bids = offers.prices[name].gather(rows)
        for hour, cents in pl.DataFrame({"hour": hours, "bid": bids.numerators}).unique().rows():
            by_hour[hour].add(N(cents, bids.denominator))
    return by_hour


def _is_bid(product: str, prices: Mapping[str, N | None], bids: Mapping[str, set[N]]) -> bool:
    """Reserve products share a price when one resource is marginal for them all (15.4.4.3)."""
    price = prices[product]
    related = PRODUCTS if product in PRODUCTS else (product,)
    return any(prices[each] == price and price in bids[each] for each in related)


def summary(matches: Sequence[BidMatch]) -> Iterator[str]:
    """A line for each product, like "spinning: 150 of 200 prices (75%)"."""
    totals = Counter(match.product for match in matches)
    equal = Counter(match.product for match in matches if match.equals_a_bid)
    for product, total in totals.items():
        share = equal[product] / total
        name = CAPACITY_NAMES[product]
        yield f"{name}: {equal[product]:,} of {count(total, 'price')} ({share:.0%})"
