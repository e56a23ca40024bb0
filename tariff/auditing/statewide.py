"""Prices that are one for the whole state: regulation (15.3) and the reference price (17.1.5)."""

from collections.abc import Iterator, Mapping
from statistics import median_low

import polars as pl

from tariff.energy import implied_reference_price
from tariff.findings.finding import Finding, UndatedFinding
from tariff.findings.locations import rounding_readings
from tariff.findings.periods import Stretch
from tariff.ground.market import ZONES
from tariff.ground.numbers import CENT, ZERO, N, dollars
from tariff.postings.price_layouts import FIELDS
from tariff.regulation.offers import regulation_steps
from tariff.tables.exact.column import Column, rows_where

# Two zones' reference prices come from six posted figures, each less than half a cent out.
REFERENCE_ROUNDING = 2 * CENT
_SIGN = ("posted-congestion",)
FLIPPED = "congestion sign"
FLIPPED_SIGN = (
    "The congestion sign looks flipped: the zones agree only with it turned round, as in "
    "gridstatus's frames. NYISO's own file would settle it."
)


def check_regulation(stretch: Stretch) -> Iterator[Finding]:
    market = stretch.prices.market
    section = "15.3.4.1" if market == "day_ahead" else "15.3.5.1"
    top = max(step.price for step in regulation_steps(ZERO, stretch.edition))
    for field, name in (("regulation", "capacity"), ("movement", "movement")):
        if field not in stretch.prices.grid:
            continue
        what = f"regulation {name} price"
        columns: dict[str, Column] = {zone: stretch.column(field, zone) for zone in ZONES}
        low, high = _ends(columns)
        doubtful = rows_where(high - low > CENT) | rows_where(low < 0) | rows_where(high > top)
        for index, prices in _rows(columns, doubtful):
            findings = list(_apart(prices, CENT, "one regulation price", section, what))
            if below := [zone for zone, price in prices.items() if price < 0]:
                message = f"The {what} is {dollars(min(prices.values()))}, below zero."
                findings.append(UndatedFinding("violation", "negative", section, below, message))
            above = [zone for zone, price in prices.items() if price > top]
            if above and field == "regulation":
                worst = dollars(max(prices.values()))
                message = f"The {what} is {worst}, above the {dollars(top)} top of its curve."
                findings.append(
                    UndatedFinding("violation", "above curve", "15.3.7", above, message)
                )
            yield from (finding.at(stretch.time(index), market) for finding in findings)


def check_lbmp(stretch: Stretch) -> tuple[list[Finding], int]:
    """Returns the findings, and how many intervals had fewer than two zones to compare."""
    columns, market = _reference_prices(stretch, 1), stretch.prices.market
    apart = _disagree(columns)
    turned = _sign_turned(stretch, apart) if apart.any() else apart
    what = "reference price (LBMP less losses, plus posted congestion)"
    findings = [
        finding._replace(readings=_SIGN + finding.readings).at(stretch.time(index), market)
        for index, prices in _rows(columns, apart & ~turned)
        for finding in _apart(prices, REFERENCE_ROUNDING, "reference price", "17.1.5", what)
    ]
    flipped = UndatedFinding("data", FLIPPED, "17.1.5", ZONES, FLIPPED_SIGN, _SIGN)
    findings += [flipped.at(time, market) for time in stretch.times.filter(turned)]
    present = pl.sum_horizontal(column.numerators.is_not_null() for column in columns.values())
    return findings, pl.select((present < 2).sum()).item()


def _reference_prices(stretch: Stretch, sign: int) -> dict[str, Column]:
    def implied(zone: str) -> N:
        lbmp, losses, congestion = (stretch.column(f, zone) for f in FIELDS["lbmp"][0])
        return implied_reference_price(lbmp.number, losses.number, (congestion * sign).number)

    return {zone: Column.lift(implied(zone)) for zone in stretch.prices.places}


def _disagree(columns: Mapping[str, Column]) -> pl.Series:
    low, high = _ends(columns)
    return rows_where(high - low > REFERENCE_ROUNDING)


def _sign_turned(stretch: Stretch, apart: pl.Series) -> pl.Series:
    """Intervals that fit only with the other sign, on days when none fits only with NYISO's."""
    otherwise = _disagree(_reference_prices(stretch, -1))
    as_posted = stretch.days.filter(otherwise & ~apart).implode()
    return apart & ~otherwise & ~stretch.days.is_in(as_posted)


def _ends(columns: Mapping[str, Column]) -> tuple[Column, Column]:
    """The lowest and the highest of each row, passing over what is missing."""
    parts = Column.aligned(list(columns.values()))
    frame = pl.DataFrame({str(i): part.numerators for i, part in enumerate(parts)})
    denominator, bound = parts[0].denominator, max(part.bound for part in parts)
    return (
        Column(frame.min_horizontal(), denominator, bound),
        Column(frame.max_horizontal(), denominator, bound),
    )


def _rows(columns: Mapping[str, Column], rows: pl.Series) -> Iterator[tuple[int, dict[str, N]]]:
    for index in rows.arg_true():
        yield index, {z: p for z, column in columns.items() if (p := column.at(index)) is not None}


def _apart(
    prices: Mapping[str, N], slack: N, check: str, section: str, what: str
) -> Iterator[UndatedFinding]:
    spread = max(prices.values()) - min(prices.values())
    if spread > slack:
        usual = median_low(prices.values())
        furthest = max(abs(price - usual) for price in prices.values())
        odd = [z for z, p in prices.items() if abs(p - usual) > slack or abs(p - usual) == furthest]
        shown = ", ".join(f"{dollars(prices[zone])} in {zone}" for zone in odd)
        message = f"The {what} is {shown}, but {dollars(usual)} elsewhere."
        yield UndatedFinding("violation", check, section, odd, message, rounding_readings(spread))
