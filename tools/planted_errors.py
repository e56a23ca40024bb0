"""Families of error to plant in one interval of real-time ancillary prices, held in cents."""

import csv
import io
import zipfile
from collections.abc import Callable, Iterable, Mapping
from datetime import date, datetime
from functools import cache
from pathlib import Path
from random import Random
from typing import NamedTuple, TypeAlias

import polars as pl

import tariff
from tariff.auditing.bands import Band, regulation_bands, reserve_bands
from tariff.findings.locations import posted_locations
from tariff.ground import rulebook
from tariff.ground.edition import Edition
from tariff.ground.market import PRODUCTS, REGION_ZONES, ZONE_NAMES, ZONES, Requirement
from tariff.ground.numbers import ZERO
from tariff.postings.price_layouts import POSTED
from tariff.postings.values import posted_values
from tariff.reserves.locations import product_meets

Interval: TypeAlias = dict[tuple[str, str], int]  # by zone and field
_FIELDS = (*PRODUCTS, "regulation", "movement")
_SIZES = (2, 5, 10, 50, 100, 500)  # cents
_OTHER_EDITION = {"2019-06": "2021-07", "2021-07": "2019-06"}


class Month(NamedTuple):
    """Real prices, and what an audit of them recovers."""

    intervals: dict[datetime, Interval]
    edition: Edition
    shadow_prices: Mapping[datetime, Mapping[str, int]]
    in_scarcity: frozenset[datetime]  # in zone F
    days_with_messages: frozenset[date]


Plant: TypeAlias = Callable[[Month, datetime, Random], Interval]


def read_month(archive: Path, logs: Path) -> Month:
    letters = {name: zone for zone, name in ZONE_NAMES.items()}
    intervals: dict[datetime, Interval] = {}
    with zipfile.ZipFile(archive) as files:
        for name in sorted(files.namelist()):
            for row in csv.DictReader(io.StringIO(files.read(name).decode())):
                stamp = datetime.strptime(row["Time Stamp"], "%m/%d/%Y %H:%M:%S")
                for field in _FIELDS:
                    cents = round(100 * float(row[POSTED[field]]))
                    intervals.setdefault(stamp, {})[letters[row["Name"]], field] = cents
    clean = tariff.audit(archive)
    recovered = clean.to_polars("shadow_prices").drop("market", "edition")
    return Month(
        intervals=intervals,
        edition=rulebook.edition(clean.editions[0]),
        shadow_prices={
            row.pop("time").replace(tzinfo=None): {name: int(100 * sp) for name, sp in row.items()}
            for row in recovered.iter_rows(named=True)
        },
        in_scarcity=frozenset(each.time.replace(tzinfo=None) for each in clean.findings),
        days_with_messages=frozenset(
            date.fromisoformat(path.name[:8]) for path in logs.glob("*OperMessages*")
        ),
    )


def as_frame(intervals: Mapping[datetime, Interval]) -> pl.DataFrame:
    rows = [
        (stamp, zone, *(prices[zone, field] / 100 for field in _FIELDS))
        for stamp, prices in intervals.items()
        for zone in ZONES
    ]
    return pl.DataFrame(rows, [POSTED[name] for name in ("stamp", "zone", *_FIELDS)], orient="row")


def _moved(prices: Interval, zones: Iterable[str], fields: Iterable[str], cents: int) -> Interval:
    fields = list(fields)
    return prices | {
        (zone, field): prices[zone, field] + cents for zone in zones for field in fields
    }


def _up_or_down(price: int, random: Random, sizes: tuple[int, ...] = _SIZES) -> int:
    """An error that leaves the price at zero or more, since a negative one is always caught."""
    size = random.choice(sizes)
    return random.choice((size, -size)) if price >= size else size


def _with_shadow_price_moved(prices: Interval, requirement: Requirement, cents: int) -> Interval:
    products = [each for each in PRODUCTS if product_meets(each, requirement.product)]
    return _moved(prices, REGION_ZONES[requirement.region], products, cents)


def _posted_requirements(month: Month) -> list[Requirement]:
    return [each for each in month.edition.requirements if each.region != "LI"]


def one_cell(month: Month, stamp: datetime, random: Random) -> Interval:
    prices = month.intervals[stamp]
    zone = random.choice(ZONES)
    product = random.choice(PRODUCTS)
    return _moved(prices, [zone], [product], _up_or_down(prices[zone, product], random))


def one_location(month: Month, stamp: datetime, random: Random) -> Interval:
    prices = month.intervals[stamp]
    zones = random.choice(list(posted_locations(month.edition).values()))
    product = random.choice(PRODUCTS)
    return _moved(prices, zones, [product], _up_or_down(prices[zones[0], product], random))


def a_shadow_price(month: Month, stamp: datetime, random: Random) -> Interval:
    requirement = random.choice(_posted_requirements(month))
    cents = _up_or_down(month.shadow_prices[stamp][requirement.shadow_price], random)
    return _with_shadow_price_moved(month.intervals[stamp], requirement, cents)


@cache
def _steps(requirement: Requirement, edition: Edition, day: date) -> list[Band]:
    """The steps of a curve for the usual target, dearest first."""
    targets_mw = posted_values().target(requirement.region, requirement.product, day, day)
    bands = reserve_bands(requirement, edition, "day_ahead", targets_mw)
    steps = [band for band in bands if not band.is_between_steps]
    return sorted(steps, key=lambda band: -band.price)


def _to_a_neighbour(cents: int, steps: list[Band], random: Random) -> int:
    """The move from a step to one beside it. It is zero off a step, or on a curve of one step."""
    prices = [int(100 * step.price) for step in steps]
    if cents not in prices or len(prices) == 1:
        return 0
    at = prices.index(cents)
    return random.choice(prices[max(0, at - 1) : at] + prices[at + 1 : at + 2]) - cents


def a_wrong_step(month: Month, stamp: datetime, random: Random) -> Interval:
    prices = month.intervals[stamp]
    shadow_prices = month.shadow_prices[stamp]
    for requirement in _posted_requirements(month):
        steps = _steps(requirement, month.edition, stamp.date())
        if cents := _to_a_neighbour(shadow_prices[requirement.shadow_price], steps, random):
            return _with_shadow_price_moved(prices, requirement, cents)
    steps = [band for band in regulation_bands(month.edition) if not band.is_between_steps]
    cents = _to_a_neighbour(shadow_prices["regulation"], steps, random)
    return _moved(prices, ZONES, ["regulation"], cents)


def a_wrong_edition(month: Month, stamp: datetime, random: Random) -> Interval:
    """Each shadow price on a step takes the other edition's price for the same MW short."""
    prices = month.intervals[stamp]
    other = rulebook.edition(_OTHER_EDITION[month.edition.name])
    for requirement in _posted_requirements(month):
        cents = month.shadow_prices[stamp][requirement.shadow_price]
        for step in _steps(requirement, month.edition, stamp.date()):
            if 100 * step.price == cents:
                short_mw = ((step.least_short_mw or ZERO) + (step.most_short_mw or ZERO)) / 2
                theirs = _steps(requirement, other, stamp.date())
                same = next(each for each in theirs if (each.least_short_mw or ZERO) <= short_mw)
                prices = _with_shadow_price_moved(
                    prices, requirement, int(100 * same.price) - cents
                )
    return prices


def a_missed_activation(month: Month, stamp: datetime, random: Random) -> Interval:
    """Zone F loses what a real activation added to its 30-minute price, and so to all three."""
    prices = month.intervals[stamp]
    if stamp not in month.in_scarcity:
        return prices
    added = prices["F", "thirty_minute"] - min(prices[zone, "thirty_minute"] for zone in "AG")
    return _moved(prices, "F", PRODUCTS, -added)


def an_uncalled_activation(month: Month, stamp: datetime, random: Random) -> Interval:
    """Zone F gains $500, on a day for which the operator's messages are at hand."""
    prices = month.intervals[stamp]
    if stamp.date() not in month.days_with_messages or stamp in month.in_scarcity:
        return prices
    return _moved(prices, "F", PRODUCTS, 50_000)


def _in_pickup(prices: Interval) -> bool:
    return not prices["A", "regulation"] and not prices["A", "movement"]


def the_movement_price(month: Month, stamp: datetime, random: Random) -> Interval:
    prices = month.intervals[stamp]
    cents = _up_or_down(prices["A", "movement"], random, (2, 3, 4, 5))
    return prices if _in_pickup(prices) else _moved(prices, ZONES, ["movement"], cents)


def the_capacity_price(month: Month, stamp: datetime, random: Random) -> Interval:
    prices = month.intervals[stamp]
    cents = _up_or_down(prices["A", "regulation"], random)
    return prices if _in_pickup(prices) else _moved(prices, ZONES, ["regulation"], cents)


def a_priced_pickup(month: Month, stamp: datetime, random: Random) -> Interval:
    """Regulation keeps the last prices that it had before."""
    prices = month.intervals[stamp]
    if not _in_pickup(prices):
        return prices
    earlier = (each for time, each in reversed(month.intervals.items()) if time < stamp)
    before = next((each for each in earlier if not _in_pickup(each)), prices)
    return prices | {key: before[key] for key in before if key[1] not in PRODUCTS}


FAMILIES: dict[str, Plant] = {
    "One reserve price in one zone": one_cell,
    "One reserve price in a whole location": one_location,
    "A shadow price, in every price that has it": a_shadow_price,
    "The next step of a curve": a_wrong_step,
    "Another edition's curves": a_wrong_edition,
    "An activation is left out of the prices": a_missed_activation,
    "An activation is priced but was not called": an_uncalled_activation,
    "The movement price, by 2 to 5 cents": the_movement_price,
    "The regulation capacity price": the_capacity_price,
    "Regulation is priced in a pickup": a_priced_pickup,
}
