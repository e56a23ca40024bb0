"""The headings of NYISO's price reports: daily files, OASIS exports, gridstatus and pre-2016."""

import re
from collections.abc import Iterator
from pathlib import PurePath
from typing import NamedTuple

import polars as pl
from attrs import evolve

from tariff.ground.errors import TariffError
from tariff.ground.market import PRODUCTS, REGION_ZONES, ZONE_PTIDS, ZONES, Market, Zone
from tariff.tables.kind import TableKind
from tariff.tables.parsing.instants import TIME_ZONE, TIME_ZONE_HEADINGS
from tariff.tables.table import Table
from tariff.tables.words import squash


class ReportFields(NamedTuple):
    """The prices that a report must have, and those that it may."""

    needed: tuple[str, ...]
    optional: tuple[str, ...]


class Unwanted(NamedTuple):
    """Why a table that has a price report's headings is not read as one."""

    why: str
    advice: str = ""  # with the punctuation that joins it on
    harmless: bool = True  # it is one of NYISO's reports, which has no bearing on the answer


FIELDS = {
    "ancillary": ReportFields(PRODUCTS, ("regulation", "movement")),
    "lbmp": ReportFields(("lbmp", "losses", "congestion"), ()),
}
POSTED = {
    "stamp": "Time Stamp",
    TIME_ZONE: "Time Zone",
    "zone": "Name",
    "ptid": "PTID",
    "spinning": "10 Min Spinning Reserve ($/MWHr)",
    "ten_minute": "10 Min Non-Synchronous Reserve ($/MWHr)",
    "thirty_minute": "30 Min Operating Reserve ($/MWHr)",
    "regulation": "NYCA Regulation Capacity ($/MWHr)",
    "movement": "NYCA Regulation Movement ($/MW)",
    "lbmp": "LBMP ($/MWHr)",
    "losses": "Marginal Cost Losses ($/MWHr)",
    "congestion": "Marginal Cost Congestion ($/MWHr)",
}
_OASIS = {  # each after the run that it comes from
    "spinning": "10 Min Sync",
    "ten_minute": "10 Min Non Sync",
    "thirty_minute": "30 Min Non Sync",
    "regulation": "NYCA Regulation Capacity",
    "movement": "NYCA Regulation Movement",
    "lbmp": "Zonal LBMP",
    "losses": "Zonal Losses",
    "congestion": "Zonal Congestion",
}
_OTHER = {
    "stamp": ("Eastern Date Hour", "RTD End Time Stamp", "RTC End Time Stamp"),
    "start": ("Interval Start", "Interval Start UTC", "Hour Beginning"),
    "end": ("Interval End", "Interval End UTC"),
    "gridstatus_start": ("gridstatus_start",),
    TIME_ZONE: TIME_ZONE_HEADINGS,
    "zone": ("Zone", "Zone Name"),
    "lbmp": ("LMP",),
    "losses": ("Loss",),
    "congestion": ("Congestion",),
    "ptid": ("Zone PTID",),
    "spinning": ("10 Min Spin Reserves", "Ten Min Spin Reserves"),
    "ten_minute": ("10 Min Non-Spin Reserves", "Ten Min Non-Spin Reserves"),
    "thirty_minute": ("30 Min Reserves", "Thirty Min Reserves"),
    "regulation": ("Regulation Capacity",),
    "movement": ("Regulation Movement",),
    "version": (
        "DAM AS Price Version",
        "DAM Zonal Price Version",
        "RTD AS Price Version",
        "RTD Zonal Price Version",
    ),
}
_INSTEAD = "; give rtasp or realtime_zone files"
_IN_MW = r"^[^$]*(?<![a-z])mw(?![a-z]|[ ._]hr?\b)"  # a quantity, and not a price for each MWh
_SIDES = ("West", "East", "SENY")  # the locations that had columns of their own before June 2016


def _headings() -> dict[str, list[str]]:
    """Every heading that each column has had. Some years' files cut the long ones short."""
    headings = {column: [text.split(" (")[0]] for column, text in POSTED.items()}
    for column, text in _OASIS.items():
        headings[column] += [f"{run} {text}" for run in ("DAM", "RTD", "RTC", "TWI")]
    for column, texts in _OTHER.items():
        headings.setdefault(column, []).extend(texts)
    for side in _SIDES:
        headings[f"{side} regulation"] = [f"{side} Regulation", f"{side} Regulation Capacity"]
        for product in PRODUCTS:
            full = f"{side} {headings[product][0]}"
            headings[f"{side} {product}"] = [full[:end] for end in range(len(full), 20, -1)]
    return {column: [*texts, *_rewritten(texts)] for column, texts in headings.items()}


def _rewritten(headings: list[str]) -> Iterator[str]:
    """R and other programs drop the brackets around a unit, and put an X before a first digit."""
    for heading in headings:
        units = ("", " MW") if heading == "NYCA Regulation Movement" else ("", " MWHr", " MWH")
        for unit in units:
            yield f"X{heading}{unit}" if heading[0].isdigit() else heading + unit
            yield heading + unit


KIND = TableKind(
    "a NYISO price report",
    _headings(),
    required=(
        ("stamp", "start", "end", "gridstatus_start"),
        ("zone", "ptid", "West spinning"),
        (*PRODUCTS, "lbmp", "West spinning"),
    ),
    telltale=(*PRODUCTS, "lbmp", "West spinning"),
    role="prices",
    may_go_unused=True,
    hint=(
        "; give damasp, rtasp or zonal LBMP files, and any logs or bids as CSV, or name your own "
        'headings like --column prices.spinning="Heading"'
    ),
    harmless=r"^(time(_utc|_local)?|energy|location.type|generator.*|.*.price.version|interval.*local)$",
    usual={
        "start": ("interval start local",),
        "end": ("interval end local",),
        "zone": ("location", "generator name"),
        "ptid": ("generator ptid",),
        "market": ("market",),
        "resource": ("resource", "unit"),
    },
    barred={**dict.fromkeys((*PRODUCTS, "regulation"), _IN_MW), "movement": f"^(?!nyca){_IN_MW}"},
)


def not_final(table: Table) -> Unwanted | None:
    """What a table is, if it looks like prices but is not those that anyone is paid."""
    name = PurePath(table.name).name.lower()
    labels = _labels(table)
    if "resource" in table:
        return Unwanted("it lists resources, so it is not a price report", harmless=False)
    if re.search("ham(asp|lbmp)", name) or _any_starts(labels, "rtc", "realtime15"):
        return Unwanted("these are RTC's hour-ahead prices, which are advisory", _INSTEAD)
    hourly = "rtlbmp" in name and _is_on_the_hour(table)
    if hourly or _any_starts(labels, "twi", "realtimehourly"):
        return Unwanted("these are hourly averages of real-time prices", _INSTEAD)
    return None


def _is_on_the_hour(table: Table) -> bool:
    stamps = next(table[name] for name in KIND.required[0] if name in table)
    return not stamps.cast(pl.String).str.contains(r"\d:(0[1-9]|[1-5]\d)").any()


def by_generator(table: Table) -> bool:
    """NYISO's generator LBMP files have the zonal files' headings, but no zone in them."""
    if "lbmp" not in table or "ptid" not in table:
        return False
    ptids = table["ptid"].head(100).cast(pl.String).cast(pl.Float64, strict=False)
    return (
        ptids.count() > ptids.null_count()
        and not ptids.is_in([float(ptid) for ptid in ZONE_PTIDS.values()]).any()
        and not ptids.is_between(61844, 61847).all()  # the four external zones
    )


def _labels(table: Table) -> list[str]:
    """The text that may name a table's market: its headings, and the cells of a market column."""
    markets = table["market"].unique().to_list() if "market" in table else []
    return [squash(text) for text in (*table.headings.values(), *markets)]


def _any_starts(labels: list[str], *prefixes: str) -> bool:
    return any(label.startswith(prefixes) for label in labels)


def named_market(table: Table) -> Market | None:
    """The market that the layout, the headings or NYISO's name for the file puts beyond doubt."""
    name = PurePath(table.name).name.lower()
    labels = _labels(table)
    if table.layout.market:
        return table.layout.market
    if _any_starts(labels, "dam", "dayahead"):
        return "day_ahead"
    is_under_an_hour = table.marks == "end" and "start" in table
    if is_under_an_hour or "movement" in table or _any_starts(labels, "rtd", "realtime"):
        return "real_time"
    if re.search(r"dam(asp|lbmp)|(?<![a-z])(dam?|day.?ahead)(?![a-z])", name):
        return "day_ahead"
    return "real_time" if re.search("rtasp|realtime", name) else None


def by_zone(table: Table) -> Iterator[Table]:
    """Give each row one zone. Before June 2016 a row held every location."""
    if "zone" in table:
        yield table
    elif "ptid" in table:
        yield table.adding(zone=table["ptid"])
    else:
        for zone in ZONES:
            yield _one_zone(table, zone)


def _one_zone(table: Table, zone: Zone) -> Table:
    """A zone's prices, from the columns of the smallest location around it that has them."""
    sides = ["East" if zone in REGION_ZONES["EAST"] else "West"]
    if zone in REGION_ZONES["SENY"]:
        sides.insert(0, "SENY")
    for side in sides:
        present = [f"{side} {product}" in table for product in PRODUCTS]
        if any(present) and not all(present):
            raise TariffError(f"{table.name}: {side} lacks a column for one of the products")
    prices = {}
    headings = dict(table.headings)
    for field in (*PRODUCTS, "regulation"):
        columns = [f"{side} {field}" for side in sides if f"{side} {field}" in table]
        if columns:
            prices[field] = table[columns[0]]
            headings[field] = table.headings[columns[0]]
    zoned = table.adding(zone=pl.repeat(zone, len(table), eager=True), **prices)
    return evolve(zoned, headings=headings)
