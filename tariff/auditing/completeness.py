"""What the files lack or contradict: missing zones, gaps and conflicting rows."""

from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import groupby

import polars as pl

from tariff.findings.finding import Finding, UndatedFinding
from tariff.findings.unchecked import count
from tariff.ground.clock import HOUR, LONGEST_INTERVAL, stamp
from tariff.ground.market import FORMULA, ZONES, zone_list
from tariff.postings.prices import Prices


def check_completeness(prices: Prices) -> Iterator[Finding]:
    """The data findings for one report, whichever editions cover it."""
    section = "17.1.5" if prices.report == "lbmp" else FORMULA[prices.market]
    yield from _conflicts(prices, section)
    yield from _missing_zones(prices, section)
    yield from _gaps(prices, section)


def doubts_about(findings: Iterable[Finding]) -> Iterator[str]:
    """Prices that are missing or in conflict could not be checked."""
    counts = Counter(finding.check for finding in findings if finding.kind == "data")
    for check, noun, what in (
        ("conflict", "interval", "with conflicting rows went partly unchecked"),
        ("missing zone", "interval", "with no price for some zone went partly unchecked"),
        ("gap", "gap", "in the prices went unchecked"),
    ):
        if counts[check]:
            yield f"{count(counts[check], noun)} {what}; see the findings."


def _conflicts(prices: Prices, section: str) -> Iterator[Finding]:
    """A finding for each interval in which two rows give one zone different prices."""
    for time, group in groupby(prices.conflicts, lambda conflict: conflict.time):
        conflicts = list(group)
        rows = " and ".join(conflicts[0].places[:3])
        message = f"Rows give different prices, so none of them is used: {rows}."
        zones = [conflict.zone for conflict in conflicts]
        yield UndatedFinding("data", "conflict", section, zones, message).at(time, prices.market)


def _missing_zones(prices: Prices, section: str) -> Iterator[Finding]:
    """A finding for each interval in which some zone has no price, other than by a conflict."""
    field = next(iter(prices.grid))  # any will do, as a zone's row gives them all
    if not prices.grid[field].numerators.has_nulls():
        return
    conflicting = {(conflict.time, conflict.zone) for conflict in prices.conflicts}
    is_absent = pl.DataFrame(
        {zone: prices.column(field, zone).numerators.is_null() for zone in ZONES}
    )
    incomplete = is_absent.with_columns(time=prices.times).filter(pl.any_horizontal(ZONES))
    for row in incomplete.iter_rows(named=True):
        time = row["time"]
        missing = [zone for zone in ZONES if row[zone] and (time, zone) not in conflicting]
        if missing:
            message = f"No price for {zone_list(missing)}."
            finding = UndatedFinding("data", "missing zone", section, missing, message)
            yield finding.at(time, prices.market)


def _gaps(prices: Prices, section: str) -> Iterator[Finding]:
    """A finding at each stamp that is too long after the one before."""
    times = prices.times
    since = times.diff()
    if prices.market == "day_ahead":
        gaps = since > HOUR
    else:  # no real-time interval is longer than 15 minutes, or crosses an hour
        hour_starts = prices.moments // HOUR * HOUR
        gaps = (since > LONGEST_INTERVAL) | (times.shift() < hour_starts)
    for index in gaps.arg_true():
        message = f"Prices are missing between {stamp(times[index - 1])} and this stamp."
        yield UndatedFinding("data", "gap", section, ZONES, message).at(times[index], prices.market)
