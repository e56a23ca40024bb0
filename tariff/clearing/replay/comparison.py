"""A replay's prices beside the ones that NYISO posted."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from statistics import median
from typing import Any, TypeAlias

from attrs import frozen

from tariff.clearing.results.interval import IntervalResult
from tariff.ground.clock import local, stamp
from tariff.ground.errors import TariffError
from tariff.ground.market import CAPACITY_NAMES, PRODUCTS, ZONES, Zone
from tariff.ground.numbers import ZERO, N, rounded, total
from tariff.postings.price_reader import read_prices
from tariff.postings.prices import Prices
from tariff.tables.files.reader import Reader, Source

Load: TypeAlias = Mapping[int, Mapping[Any, N]]  # by hour, then by zone or, with no zones, None
PostedByHour: TypeAlias = dict[int, N]
ENERGY = "energy"
_WEST: Zone = "A"  # where only the statewide requirements are priced, as in a replay


@frozen
class ComparedHour:
    """One hour's replayed price, and the one that NYISO posted."""

    hour_beginning: datetime
    replayed: N
    posted: N


@frozen
class ComparedProduct:
    """How near a replay came, beside how near one flat price would have.

    A miss is the mean hourly miss as a share of the mean posted price, if that is above zero.
    """

    product: str
    posted_mean: N
    miss: N | None
    flat_price: N  # the median of the posted prices
    flat_miss: N | None
    flat_does_better: bool
    hours: tuple[ComparedHour, ...]

    @staticmethod
    def of(product: str, hours: Sequence[ComparedHour]) -> "ComparedProduct":
        posted = total(hour.posted for hour in hours)
        flat_price = rounded(median(hour.posted for hour in hours))
        missed = total(abs(hour.replayed - hour.posted) for hour in hours)
        flat_missed = total(abs(flat_price - hour.posted) for hour in hours)
        return ComparedProduct(
            product=product,
            posted_mean=rounded(posted / len(hours)),
            miss=rounded(missed / posted, 4) if posted > 0 else None,
            flat_price=flat_price,
            flat_miss=rounded(flat_missed / posted, 4) if posted > 0 else None,
            flat_does_better=flat_missed < missed,
            hours=tuple(hours),
        )


def read_posted(sources: Source, load: Load, reader: Reader) -> dict[str, PostedByHour]:
    """The day's Day-Ahead prices by product: the average LBMP, and the West's for the others."""
    reports = read_prices(sources, reader, market="day_ahead")
    lbmps = reports.report("lbmp", "day_ahead")
    ancillary = reports.report("ancillary", "day_ahead")
    posted = {}
    if _has_day(lbmps, load, "LBMPs", reader):
        posted[ENERGY] = {hour: _average_lbmp(lbmps, hour, load[hour]) for hour in load}
    if _has_day(ancillary, load, "ancillary prices", reader):
        for product in filter(ancillary.grid.__contains__, CAPACITY_NAMES):
            posted[product] = {hour: _price(ancillary, product, _WEST, hour) for hour in load}
    if not posted:
        raise TariffError(f"the prices lack a zone's Day-Ahead LBMP for {stamp(min(load))}")
    return posted


def compared(
    posted: Mapping[str, PostedByHour], intervals: Sequence[IntervalResult]
) -> dict[str, ComparedProduct]:
    products = {}
    for product, by_hour in posted.items():
        hours = [
            ComparedHour(local(hour), rounded(_replayed(interval, product)), rounded(price))
            for (hour, price), interval in zip(by_hour.items(), intervals, strict=True)
        ]
        products[product] = ComparedProduct.of(product, hours)
    return products


def _replayed(interval: IntervalResult, product: str) -> N:
    if product in PRODUCTS:
        return interval.prices[_WEST][product]
    return interval.reference_price if product == ENERGY else interval.regulation_prices["capacity"]


def _has_day(report: Prices, load: Load, what: str, reader: Reader) -> bool:
    has_day = report.times.is_in(list(load)).any()
    if len(report.times) and not has_day:
        reader.notes.add(f"The Day-Ahead {what} are for other days, so were not compared.")
    return has_day


def _average_lbmp(report: Prices, hour: int, weights: Mapping[Any, N]) -> N:
    """Weighted by the zones' load, if that is known."""
    if None in weights or not any(weights.values()):
        weights = dict.fromkeys(ZONES, N(1))
    weighted_sum = ZERO
    for zone, weight in weights.items():
        weighted_sum += _price(report, "lbmp", zone, hour) * weight
    return weighted_sum / total(weights.values())


def _price(report: Prices, field: str, zone: str, hour: int) -> N:
    row = report.times.index_of(hour)
    price = None if row is None else report.column(field, zone).at(row)
    if price is None:
        what = "a zone's Day-Ahead LBMP" if field == "lbmp" else "WEST's Day-Ahead ancillary prices"
        raise TariffError(f"the prices lack {what} for {stamp(hour)}")
    return price
