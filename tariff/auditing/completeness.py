"""What the files lack or contradict: missing zones, gaps and conflicting rows."""

from collections.abc import Iterator
from itertools import groupby

import polars as pl

from tariff.findings.finding import Finding, UndatedFinding
from tariff.ground.clock import HOUR, LONGEST_INTERVAL, stamp
from tariff.ground.market import FORMULA, ZONES, zone_list
from tariff.postings.prices import Prices


def check_completeness(prices: Prices) -> Iterator[Finding]:
    market, times = prices.market, prices.times
    section = "17.1.5" if prices.report == "lbmp" else FORMULA[market]

    for time, group in groupby(prices.conflicts, lambda conflict: conflict.time):
        conflicts = list(group)
        rows = " and ".join(conflicts[0].places[:3])
        message = f"Rows give different prices, so none of them is used: {rows}."
        zones = [conflict.zone for conflict in conflicts]
        yield UndatedFinding("data", "conflict", section, zones, message).at(time, market)

    field = next(iter(prices.grid))
    conflicting = {(conflict.time, conflict.zone) for conflict in prices.conflicts}
    if prices.grid[field].numerators.has_nulls():
        absent = pl.DataFrame({z: prices.column(field, z).numerators.is_null() for z in ZONES})
        for time, *flags in absent.insert_column(0, times).filter(pl.any_horizontal(ZONES)).rows():
            pairs = zip(ZONES, flags, strict=True)
            if missing := [
                zone for zone, flag in pairs if flag and (time, zone) not in conflicting
            ]:
                message = f"No price for {zone_list(missing)}."
                yield UndatedFinding("data", "missing zone", section, missing, message).at(
                    time, market
                )

    since = times.diff()
    if market == "day_ahead":
        gaps = since > HOUR
    else:  # no real-time interval is longer than 15 minutes, or crosses an hour
        gaps = (since > LONGEST_INTERVAL) | (times.shift() < prices.moments // HOUR * HOUR)
    for index in gaps.arg_true():
        message = f"Prices are missing between {stamp(times[index - 1])} and this stamp."
        yield UndatedFinding("data", "gap", section, ZONES, message).at(times[index], market)
