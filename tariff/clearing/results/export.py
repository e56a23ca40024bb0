"""Cleared intervals as the files that `audit` and `settle` read."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import polars as pl

from tariff.clearing.results.interval import SCHEDULE_FIELDS, IntervalResult
from tariff.ground.clock import HOUR, local
from tariff.ground.market import ZONES, Market, Zone, zone_list
from tariff.ground.numbers import ZERO, decimal, require
from tariff.postings.writing import posted_csv
from tariff.tables.writing.formatting import inert
from tariff.tables.writing.whole_files import write_files

_ByTime: TypeAlias = Mapping[
    int, IntervalResult
]  # one market's intervals, in order of their stamps


class _FileNames(NamedTuple):
    ancillary_prices: str
    zonal_prices: str
    schedule: str
    time_column: str  # in the schedule


_NAMES: dict[Market, _FileNames] = {
    "day_ahead": _FileNames("damasp.csv", "damlbmp_zone.csv", "day-ahead.csv", "hour_beginning"),
    "real_time": _FileNames("rtasp.csv", "realtime_zone.csv", "real-time.csv", "interval_end"),
}


def write_market_files(
    intervals: Sequence[IntervalResult], folder: str | os.PathLike[str]
) -> list[Path]:
    """A market that the case lacks gets empty files, but never in place of an earlier run's."""
    by_market = {market: _by_time(intervals, market) for market in _NAMES}
    distinct = sum(map(len, by_market.values()))
    require(distinct == len(intervals), "to be written, each interval needs a time of its own")
    on_the_hour = not any(time % HOUR for time in by_market["day_ahead"])
    require(on_the_hour, "a Day-Ahead time must be on the hour")
    files = {}
    for market, results in by_market.items():
        for name, data in _files_of(market, results).items():
            if results or not Path(folder, name).exists():
                files[name] = data
    return write_files(folder, files)


def _by_time(intervals: Sequence[IntervalResult], market: Market) -> _ByTime:
    results = {
        int(result.time.timestamp()): result
        for result in intervals
        if result.time and result.market == market
    }
    return {time: results[time] for time in sorted(results)}


def _files_of(market: Market, results: _ByTime) -> dict[str, bytes]:
    names = _NAMES[market]
    files = {}
    if results:
        rows = [
            (time, zone, _posted(result, zone))
            for time, result in results.items()
            for zone in ZONES
        ]
        files[f"prices/{names.ancillary_prices}"] = posted_csv("ancillary", market, rows)
        files[f"prices/{names.zonal_prices}"] = posted_csv("lbmp", market, rows)
    files[names.schedule] = _schedule_csv(results, names.time_column)
    if market == "real_time":
        files["activations.csv"] = _activations_csv(results)
    return files


def _posted(result: IntervalResult, zone: Zone) -> dict[str, Any]:
    return {
        **{str(product): price for product, price in result.prices[zone].items()},
        "regulation": result.regulation_prices["capacity"],
        "movement": result.regulation_prices.get("movement"),
        "lbmp": result.lbmp[zone],
        "losses": ZERO,
        "congestion": result.reference_price - result.lbmp[zone],  # with the sign that NYISO posts
    }


def _schedule_csv(results: _ByTime, time_column: str) -> bytes:
    rows = []
    for time, result in results.items():
        for offer in result._interval.resources:
            amounts = map(decimal, result.schedules[offer.name].values())
            rows.append((offer.name, offer.zone, local(time).isoformat(), *amounts))
    return _csv(("resource", "zone", time_column, *SCHEDULE_FIELDS), rows)


def _activations_csv(results: _ByTime) -> bytes:
    """Each is listed for the last second of its interval, so that it covers no other."""
    rows = [
        (zone_list(region.zones), local(time - 1).isoformat(), local(time).isoformat())
        for time, result in results.items()
        for region in result._interval.scarcity
    ]
    return _csv(("zones", "start", "end"), rows)


def _csv(header: Sequence[str], rows: Sequence[Sequence[str]]) -> bytes:
    """The first column holds users' text, which a spreadsheet must not take for a formula."""
    frame = pl.DataFrame(rows, dict.fromkeys(header, pl.String), orient="row")
    return frame.with_columns(inert(frame[header[0]])).write_csv().encode()
