"""Prices that are one for the whole state: regulation (15.3) and the reference price (17.1.5)."""

from collections.abc import Iterator, Mapping
from statistics import median_low
from typing import NamedTuple

import polars as pl

from tariff.energy import implied_reference_price
from tariff.findings.finding import Finding, UndatedFinding
from tariff.findings.locations import rounding_readings
from tariff.findings.timeline import Stretch
from tariff.ground.market import ZONES
from tariff.ground.numbers import CENT, ZERO, N, dollars
from tariff.regulation.offers import regulation_steps
from tariff.tables.exact.column import Column, rows_where

REGULATION_PRICES = {  # what a message calls each field
    "regulation": "regulation capacity price",
    "movement": "regulation movement price",
}
# Two zones' reference prices come from six posted figures, each less than half a cent out.
REFERENCE_ROUNDING = 2 * CENT
FLIPPED_CHECK = "congestion sign"
_FLIPPED_MESSAGE = (
    "The congestion sign looks flipped: the zones agree only with it turned round, as in "
    "gridstatus's frames. NYISO's own file would settle it."
)
_SIGN_READINGS = ("posted-congestion",)


class _StatewidePrice(NamedTuple):
    """A price that every zone must show alike, and how to report it when they do not."""

    name: str
    check: str
    section: str
    allowed_spread: N


_REFERENCE_PRICE = _StatewidePrice(
    "reference price (LBMP less losses, plus posted congestion)",
    "reference price",
    "17.1.5",
    REFERENCE_ROUNDING,
)


def check_regulation(stretch: Stretch) -> Iterator[Finding]:
    """Each regulation price is the same in every zone and not negative. That for capacity is not
    above the top of the demand curve."""
    market = stretch.market
    section = "15.3.4.1" if market == "day_ahead" else "15.3.5.1"
    top = max(step.price for step in regulation_steps(ZERO, stretch.edition))
    for field, name in REGULATION_PRICES.items():
        if field not in stretch.prices.grid:
            continue
        statewide = _StatewidePrice(name, "one regulation price", section, CENT)
        columns: dict[str, Column] = {zone: stretch.column(field, zone) for zone in ZONES}
        low, high = _lowest_and_highest(columns)
        doubtful = rows_where(high - low > CENT) | rows_where(low < 0) | rows_where(high > top)
        for index in doubtful.arg_true():
            prices = _prices_at(columns, index)
            findings = [*_zones_apart(prices, statewide), *_below_zero(prices, statewide)]
            if field == "regulation":
                findings += _above_curve(prices, name, top)
            for finding in findings:
                yield finding.at(stretch.time(index), market)


def check_lbmp(stretch: Stretch) -> tuple[list[Finding], int]:
    """Every zone's LBMP implies the same reference price.

    Returns the findings, and how many intervals had fewer than two zones to compare.
    """
    market = stretch.market
    columns = _reference_prices(stretch, congestion_sign=1)
    apart = _disagree(columns)
    flipped = _sign_flipped(stretch, apart) if apart.any() else apart
    findings = []
    for index in (apart & ~flipped).arg_true():
        for finding in _zones_apart(_prices_at(columns, index), _REFERENCE_PRICE):
            with_sign = finding._replace(readings=_SIGN_READINGS + finding.readings)
            findings.append(with_sign.at(stretch.time(index), market))
    doubt = UndatedFinding("data", FLIPPED_CHECK, "17.1.5", ZONES, _FLIPPED_MESSAGE, _SIGN_READINGS)
    findings += [doubt.at(time, market) for time in stretch.times.filter(flipped)]
    zone_count = pl.sum_horizontal(column.numerators.is_not_null() for column in columns.values())
    return findings, pl.select((zone_count < 2).sum()).item()


def _reference_prices(stretch: Stretch, congestion_sign: int) -> dict[str, Column]:
    """The reference price that each zone implies. A sign of -1 turns posted congestion round."""
    columns = {}
    for zone in stretch.prices.places:
        lbmp = stretch.column("lbmp", zone)
        losses = stretch.column("losses", zone)
        congestion = stretch.column("congestion", zone) * congestion_sign
        implied = implied_reference_price(lbmp.number, losses.number, congestion.number)
        columns[zone] = Column.lift(implied)
    return columns


def _disagree(reference_prices: Mapping[str, Column]) -> pl.Series:
    low, high = _lowest_and_highest(reference_prices)
    return rows_where(high - low > REFERENCE_ROUNDING)


def _sign_flipped(stretch: Stretch, apart: pl.Series) -> pl.Series:
    """Intervals that fit only with the other sign, on days when none fits only with NYISO's."""
    apart_if_flipped = _disagree(_reference_prices(stretch, congestion_sign=-1))
    days_as_posted = stretch.days.filter(apart_if_flipped & ~apart).implode()
    return apart & ~apart_if_flipped & ~stretch.days.is_in(days_as_posted)


def _lowest_and_highest(columns: Mapping[str, Column]) -> tuple[Column, Column]:
    """The lowest and the highest of each row, passing over what is missing."""
    aligned = Column.aligned(list(columns.values()))
    frame = pl.DataFrame(
        {zone: column.numerators for zone, column in zip(columns, aligned, strict=True)}
    )
    denominator = aligned[0].denominator
    bound = max(column.bound for column in aligned)
    return (
        Column(frame.min_horizontal(), denominator, bound),
        Column(frame.max_horizontal(), denominator, bound),
    )


def _prices_at(columns: Mapping[str, Column], index: int) -> dict[str, N]:
    """One interval's price in each zone that has one."""
    prices = {zone: column.at(index) for zone, column in columns.items()}
    return {zone: price for zone, price in prices.items() if price is not None}


def _zones_apart(prices: Mapping[str, N], statewide: _StatewidePrice) -> Iterator[UndatedFinding]:
    """A finding if the prices are too spread. It names the zones that are far from the median, or
    else those that are furthest."""
    spread = max(prices.values()) - min(prices.values())
    if spread <= statewide.allowed_spread:
        return
    usual = median_low(prices.values())
    gaps = {zone: abs(price - usual) for zone, price in prices.items()}
    furthest = max(gaps.values())
    odd = [zone for zone, gap in gaps.items() if gap > statewide.allowed_spread or gap == furthest]
    shown = ", ".join(f"{dollars(prices[zone])} in {zone}" for zone in odd)
    message = f"The {statewide.name} is {shown}, but {dollars(usual)} elsewhere."
    readings = rounding_readings(spread)
    yield UndatedFinding("violation", statewide.check, statewide.section, odd, message, readings)


def _below_zero(prices: Mapping[str, N], statewide: _StatewidePrice) -> Iterator[UndatedFinding]:
    if zones := [zone for zone, price in prices.items() if price < 0]:
        message = f"The {statewide.name} is {dollars(min(prices.values()))}, below zero."
        yield UndatedFinding("violation", "negative", statewide.section, zones, message)


def _above_curve(prices: Mapping[str, N], name: str, top: N) -> Iterator[UndatedFinding]:
    if zones := [zone for zone, price in prices.items() if price > top]:
        highest = dollars(max(prices.values()))
        message = f"The {name} is {highest}, above the {dollars(top)} top of its curve."
        yield UndatedFinding("violation", "above curve", "15.3.7", zones, message)
