"""Regulation's real-time shadow price, recovered from its two posted prices (15.3.5.1)."""

from collections.abc import Iterator
from datetime import date
from functools import reduce
from typing import NamedTuple

import polars as pl

from tariff.findings.finding import Finding, UndatedFinding
from tariff.findings.periods import Stretch
from tariff.ground.market import ZONES
from tariff.ground.numbers import CENT, ZERO, N, decimal, dollars
from tariff.postings.values import PostedValues
from tariff.regulation import regulation_bid_price
from tariff.regulation.offers import regulation_steps
from tariff.tables.exact.column import Column, Mask, rows_where

_TRIED = range(1, 31)  # multipliers
_ENOUGH = 5  # intervals on a step, in a month, before another multiplier is believed


class Regulated(NamedTuple):
    shadow_price: Column
    findings: list[Finding]
    caveats: list[str]


def recover(stretch: Stretch, values: PostedValues, given: bool) -> Regulated:
    """`given` says that the multiplier is the user's own, so that no other may excuse a price."""
    capacity, movement = (_lowest(stretch, field) for field in ("regulation", "movement"))
    steps = [step.price for step in regulation_steps(ZERO, stretch.edition)]
    days = stretch.days.unique(maintain_order=True)
    day = days.search_sorted(stretch.days, "left")
    allowed = [values.multipliers(each) for each in days]
    low, high = (Column.of([each[end] for each in allowed]).gather(day) for end in (0, -1))
    least, most = (_shadow(capacity, movement, m) for m in (low, high))
    shadow = Mask(_on(most, steps) & ~_on(least, steps)).choose(most, least)

    caveats, excused = [], pl.repeat(False, stretch.count, eager=True)
    for month, better in _better_fits(stretch, capacity, movement, steps, _on(shadow, steps)):
        caveats.append(
            f"Regulation prices in {month:%Y-%m} fit a movement multiplier of {better} better than "
            f"the one used; if NYISO changed it, say --multiplier {better}."
        )
        fits = rows_where(_shadow(capacity, movement, N(better)) <= max(steps) + CENT)
        excused |= (stretch.days.dt.month_start() == month) & fits & (not given)

    findings = []
    over = rows_where(shadow > max(steps) + CENT) & rows_where(capacity <= max(steps))
    for index in over.arg_true():
        paid, moved, total, times = (c.at(index) or ZERO for c in (capacity, movement, shadow, low))
        message = (
            f"Regulation's shadow price is {dollars(paid)} + {decimal(times)} x {dollars(moved)} = "
            f"{dollars(total)}, above the {dollars(max(steps))} top of its curve."
        )
        if other := next((m for m in _TRIED if paid + m * moved == max(steps)), None):
            message += f" With --multiplier {other} it would be on that step."
        found = UndatedFinding(
            "data" if excused[index] else "violation",
            "above curve",
            "15.3.7",
            ZONES,
            message,
            ("regulation-in-clearing",),
        )
        findings.append(found.at(stretch.time(index), "real_time"))
    return Regulated(shadow, findings, caveats)


def _lowest(stretch: Stretch, field: str) -> Column:
    """One price for the state. Zones that differ are found elsewhere."""
    columns = [stretch.column(field, zone) for zone in ZONES]
    frame = pl.DataFrame({zone: c.numerators for zone, c in zip(ZONES, columns, strict=True)})
    return columns[0].with_rows(lambda _: frame.min_horizontal())


def _shadow(capacity: Column, movement: Column, multiplier: Column | N) -> Column:
    """The marginal resource's two prices add up as its two bids do (15.3.2)."""
    return Column.lift(
        regulation_bid_price(capacity.number, movement.number, Column.lift(multiplier).number)
    )


def _on(shadow: Column, steps: list[N]) -> pl.Series:
    return reduce(pl.Series.__or__, (rows_where((shadow >= p) & (shadow <= p)) for p in steps))


def _better_fits(
    stretch: Stretch, capacity: Column, movement: Column, steps: list[N], fits: pl.Series
) -> Iterator[tuple[date, int]]:
    """Months in which another multiplier puts more than twice as many prices on a step."""
    moving = rows_where(movement > 0)
    frame = pl.DataFrame({"month": stretch.days.dt.month_start(), "fits": fits & moving})
    known = dict(frame.group_by("month").sum().rows())
    hits = []
    for step in steps:
        left, per = (each.numerators for each in Column.aligned([step - capacity, movement]))
        whole = (left % per == 0) & moving & ~fits
        hits.append(
            frame.with_columns(multiplier=left // per)
            .filter(whole)
            .select("month", pl.col("multiplier").cast(pl.Int64, strict=False))
        )
    tried = pl.concat(hits).filter(pl.col("multiplier").is_in(list(_TRIED)))
    counts = tried.group_by("month", "multiplier").len().sort("len", "multiplier")
    for month, multiplier, count in counts.unique("month", keep="last").sort("month").rows():
        if count >= _ENOUGH and count > 2 * known[month]:
            yield month, multiplier
