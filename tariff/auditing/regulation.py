"""Regulation's real-time shadow price, recovered from its two posted prices (15.3.5.1)."""

from collections.abc import Iterator
from datetime import date
from functools import reduce
from typing import NamedTuple

import polars as pl

from tariff.findings.finding import Finding, Kind, UndatedFinding
from tariff.findings.timeline import Stretch
from tariff.ground.market import ZONES
from tariff.ground.numbers import CENT, ZERO, N, decimal, dollars
from tariff.postings.values import PostedValues
from tariff.regulation import regulation_bid_price
from tariff.regulation.offers import regulation_steps
from tariff.tables.exact.column import Column, Mask, rows_where

_MULTIPLIERS_TRIED = range(1, 31)
_ENOUGH = 5  # intervals on a step, in a month, before another multiplier is believed


class RecoveredRegulation(NamedTuple):
    """Regulation's shadow price in each interval of a stretch, and what is doubtful about it."""

    shadow_price: Column
    findings: list[Finding]
    caveats: list[str]


class RegulationPrices(NamedTuple):
    """The two posted prices of some intervals."""

    capacity: Column
    movement: Column

    @staticmethod
    def of(stretch: Stretch) -> "RegulationPrices":
        capacity = lowest_price(stretch, "regulation")
        return RegulationPrices(capacity, lowest_price(stretch, "movement"))

    def shadow_price(self, multiplier: Column | N | int) -> Column:
        """The marginal resource's two prices add up as its two bids do (15.3.2)."""
        factor = Column.lift(multiplier).number
        return Column.lift(regulation_bid_price(self.capacity.number, self.movement.number, factor))

    def gather(self, rows: pl.Series) -> "RegulationPrices":
        return RegulationPrices(self.capacity.gather(rows), self.movement.gather(rows))


def recover(stretch: Stretch, values: PostedValues, values_are_users: bool) -> RecoveredRegulation:
    """Recover the shadow price, and find where it is above the top of its curve.

    On a day whose multiplier is in doubt the lowest is used, unless only the highest puts the
    price on a step. Another multiplier that fits a month better excuses a price, but not if the
    values are the user's own.
    """
    prices = RegulationPrices.of(stretch)
    steps = [step.price for step in regulation_steps(ZERO, stretch.edition)]
    top = max(steps)
    low_multiplier, high_multiplier = multiplier_range(stretch, values)
    least = prices.shadow_price(low_multiplier)
    most = prices.shadow_price(high_multiplier)
    shadow_price = Mask(on_a_step(most, steps) & ~on_a_step(least, steps)).choose(most, least)

    caveats = []
    excused = pl.repeat(False, stretch.count, eager=True)
    for month, better in _better_fits(stretch, prices, steps, on_a_step(shadow_price, steps)):
        caveats.append(
            f"Regulation prices in {month:%Y-%m} fit a movement multiplier of {better} better than "
            f"the one used; if NYISO changed it, say --multiplier {better}."
        )
        if not values_are_users:
            within_curve = rows_where(prices.shadow_price(better) <= top + CENT)
            excused |= (stretch.days.dt.month_start() == month) & within_curve

    # A capacity price that is too high by itself is found by `check_regulation`.
    over = (rows_where(shadow_price > top + CENT) & rows_where(prices.capacity <= top)).arg_true()
    findings = []
    for index, other in zip(over, _multipliers_to_reach(top, prices.gather(over)), strict=True):
        working = _working(prices, low_multiplier, shadow_price, index)
        message = (
            f"Regulation's shadow price is {working}, above the {dollars(top)} top of its curve."
        )
        if other:
            message += f" With --multiplier {other} it would be on that step."
        kind: Kind = "data" if excused[index] else "violation"
        readings = ("regulation-in-clearing",)
        finding = UndatedFinding(kind, "above curve", "15.3.7", ZONES, message, readings)
        findings.append(finding.at(stretch.time(index), "real_time"))
    return RecoveredRegulation(shadow_price, findings, caveats)


def lowest_price(stretch: Stretch, field: str) -> Column:
    """One price for the state. Zones that differ are found elsewhere."""
    columns = {zone: stretch.column(field, zone) for zone in ZONES}
    frame = pl.DataFrame({zone: column.numerators for zone, column in columns.items()})
    return columns[ZONES[0]].with_rows(lambda _: frame.min_horizontal())


def multiplier_range(stretch: Stretch, values: PostedValues) -> tuple[Column, Column]:
    """The lowest and the highest multiplier that may have held in each interval."""
    days = stretch.days.unique(maintain_order=True)
    day_of_interval = days.search_sorted(stretch.days, "left")
    possible = [values.multipliers(day) for day in days]
    lowest = Column.of([min(multipliers) for multipliers in possible])
    highest = Column.of([max(multipliers) for multipliers in possible])
    return lowest.gather(day_of_interval), highest.gather(day_of_interval)


def on_a_step(shadow_price: Column, steps: list[N]) -> pl.Series:
    equal = (rows_where((shadow_price >= step) & (shadow_price <= step)) for step in steps)
    return reduce(pl.Series.__or__, equal)


def _multipliers_to_reach(step: N, prices: RegulationPrices) -> list[int | None]:
    """For each interval, a whole multiplier that would put its shadow price on this step."""
    multipliers: list[int | None] = [None] * len(prices.capacity.numerators)
    if multipliers:
        for multiplier in _MULTIPLIERS_TRIED:
            for row in on_a_step(prices.shadow_price(multiplier), [step]).arg_true():
                multipliers[row] = multiplier
    return multipliers


def _working(prices: RegulationPrices, multiplier: Column, total: Column, index: int) -> str:
    """One interval's sum written out, like $700.00 + 8 x $10.00 = $780.00."""
    capacity = dollars(prices.capacity.at(index) or ZERO)
    times = decimal(multiplier.at(index) or ZERO)
    movement = dollars(prices.movement.at(index) or ZERO)
    return f"{capacity} + {times} x {movement} = {dollars(total.at(index) or ZERO)}"


def _better_fits(
    stretch: Stretch, prices: RegulationPrices, steps: list[N], fits: pl.Series
) -> Iterator[tuple[date, int]]:
    """Months in which another multiplier puts more than twice as many prices on a step.

    `fits` says which intervals are on one with the multiplier that was used.
    """
    moving = rows_where(prices.movement > 0)
    intervals = pl.DataFrame({"month": stretch.days.dt.month_start(), "fits": fits & moving})
    fits_by_month = dict(intervals.group_by("month").sum().rows())
    implied = []  # the whole multipliers that would put each other interval on each step
    for step in steps:
        remainder, movement = Column.aligned([step - prices.capacity, prices.movement])
        divides = remainder.numerators % movement.numerators == 0
        implied.append(
            intervals.with_columns(multiplier=remainder.numerators // movement.numerators)
            .filter(divides & moving & ~fits)
            .select("month", pl.col("multiplier").cast(pl.Int64, strict=False))
        )
    tried = pl.concat(implied).filter(pl.col("multiplier").is_in(list(_MULTIPLIERS_TRIED)))
    counts = tried.group_by("month", "multiplier").len().sort("len", "multiplier")
    commonest = counts.unique("month", keep="last").sort("month")
    for month, multiplier, count in commonest.rows():
        if count >= _ENOUGH and count > 2 * fits_by_month[month]:
            yield month, multiplier
