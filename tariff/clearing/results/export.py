"""Cleared intervals as the files that `audit` and `settle` read."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import polars as pl

from tariff.clearing.model.unit import SERVICES
from tariff.clearing.results.interval import Cleared
from tariff.ground.clock import HOUR, local
from tariff.ground.market import ZONES, Market, zone_list
from tariff.ground.numbers import ZERO, decimal, require
from tariff.postings.writing import posted_csv
from tariff.tables.writing.formatting import inert
from tariff.tables.writing.whole_files import write_files

_NAMES: dict[Market, tuple[str, str, str, str]] = {
    "day_ahead": ("damasp.csv", "damlbmp_zone.csv", "day-ahead.csv", "hour_beginning"),
    "real_time": ("rtasp.csv", "realtime_zone.csv", "real-time.csv", "interval_end"),
}


def post(intervals: Sequence[Cleared], folder: str | os.PathLike[str]) -> list[Path]:
    stamps = [(each.market, int(each.time.timestamp())) for each in intervals if each.time]
    require(
        len(set(stamps)) == len(intervals), "to be written, each interval needs a time of its own"
    )
    off_hour = any(market == "day_ahead" and time % HOUR for market, time in stamps)
    require(not off_hour, "a Day-Ahead time must be on the hour")
    files, activations = {}, []
    for market, (ancillary, zonal, schedule, column) in _NAMES.items():
        timed = sorted(
            (
                (time, each)
                for (its, time), each in zip(stamps, intervals, strict=True)
                if its == market
            ),
            key=lambda pair: pair[0],
        )
        if timed:
            rows = [(time, zone, _prices(each, zone)) for time, each in timed for zone in ZONES]
            files[f"prices/{ancillary}"] = posted_csv("ancillary", market, rows)
            files[f"prices/{zonal}"] = posted_csv("lbmp", market, rows)
        lines = [
            (
                offer.name,
                offer.zone,
                local(time).isoformat(),
                *map(decimal, each.schedules[offer.name].values()),
            )
            for time, each in timed
            for offer in each._interval.resources
        ]
        files[schedule] = _csv(("resource", "zone", column, *(f"{s}_mw" for s in SERVICES)), lines)
        activations += [
            (zone_list(region.zones), local(time - 1).isoformat(), local(time).isoformat())
            for time, each in timed
            for region in each._interval.scarcity
        ]
    files["activations.csv"] = _csv(("zones", "start", "end"), activations)
    # A market that the case lacks gets empty files, but never in place of an earlier run's.
    absent = _NAMES.keys() - {market for market, _ in stamps}
    empty = {_NAMES[market][2] for market in absent}
    empty |= {"activations.csv"} if "real_time" in absent else set()
    kept = {name for name in empty if Path(folder, name).exists()}
    return write_files(folder, {name: data for name, data in files.items() if name not in kept})


def _prices(cleared: Cleared, zone: Any) -> dict[str, Any]:
    return {
        **{str(product): price for product, price in cleared.prices[zone].items()},
        "regulation": cleared.regulation_prices["capacity"],
        "movement": cleared.regulation_prices.get("movement"),
        "lbmp": cleared.lbmp[zone],
        "losses": ZERO,
        "congestion": cleared.reference_price
        - cleared.lbmp[zone],  # with the sign that NYISO posts
    }


def _csv(header: Sequence[str], rows: Sequence[Sequence[str]]) -> bytes:
    frame = pl.DataFrame(rows, dict.fromkeys(header, pl.String), orient="row")
    return frame.with_columns(inert(frame[header[0]])).write_csv().encode()
