"""Long Island is paid its mainland's price (15.4.4.2), even where LONGIL is posted at another."""

from collections.abc import Iterator
from typing import NamedTuple

import polars as pl
from attrs import evolve

from tariff.findings.finding import Finding, hour_of_finding
from tariff.findings.locations import posted_locations
from tariff.findings.reserve_prices import examine
from tariff.findings.timeline import HOURS_IN_LONGEST_DAY, EditionSpan, Stretch, stretches
from tariff.findings.zone_prices import ISLAND_CHECK, ZonePrices, agreement, zone_prices
from tariff.ground.market import LONG_ISLAND, PRODUCTS, ZONES
from tariff.ground.numbers import CENT
from tariff.postings.prices import Prices
from tariff.reserves.prices import ProductPrices
from tariff.settlement.inputs.keys import hour_of, resource_of
from tariff.settlement.inputs.resource_index import ResourceIndex
from tariff.settlement.prices.lookup import PriceLookup, grid_row
from tariff.tables.exact.column import Column, rows_where

_ZONE_NUMBER = ZONES.index(LONG_ISLAND)


class CorrectedPrices(NamedTuple):
    """The prices to pay, and a finding for each interval in which LONGIL's stood apart."""

    lookup: PriceLookup
    findings: list[Finding]


def with_mainland_price(lookup: PriceLookup, timeline: list[EditionSpan]) -> CorrectedPrices:
    """Replace LONGIL's reserve prices wherever they should equal the mainland's and do not.

    They must differ by more than a cent, and the audit's own check must find no lawful cause, such
    as scarcity on Long Island. The price used is the median of the mainland location's zones.
    """
    posted = lookup.posted
    findings = []
    due_by_interval: dict[int, ProductPrices] = {}
    for stretch in stretches(posted, timeline):
        edition = stretch.edition
        if not edition.has("zonal_prices"):
            continue
        mainland = edition.zonal_prices.long_island_settles_as
        for index in _apart_from_mainland(stretch).arg_true():
            interval = stretch.start + index
            prices = _prices_in(posted, interval)
            for finding in examine(prices, posted.market, called=None, edition=edition).findings:
                if finding.check == ISLAND_CHECK:
                    message = f"{finding.message} The mainland's is used here."
                    explained = finding._replace(message=message)
                    findings.append(explained.at(stretch.time(index), posted.market))
                    due_by_interval[interval] = agreement(prices, edition).by_location[mainland]
                elif finding.kind == "scarcity":
                    findings.append(finding.at(stretch.time(index), posted.market))
    return CorrectedPrices(evolve(lookup, posted=_patched(posted, due_by_interval)), findings)


def in_hours_paid(
    findings: list[Finding], keys: pl.Series, resource_index: ResourceIndex, *, keys_are_days: bool
) -> list[Finding]:
    """Keep the findings about LONGIL's price for the hours in which it was paid.

    `keys` are those of all that was settled. With rounding by day, each is a day's first hour.
    """
    if not findings:
        return []
    on_long_island = pl.Series(resource_index.zone_numbers, dtype=pl.UInt8) == _ZONE_NUMBER
    island_keys = keys.filter(on_long_island.gather(resource_of(keys)))
    hours_paid = set(hour_of(island_keys).unique())
    hours_in_a_key = HOURS_IN_LONGEST_DAY if keys_are_days else 1
    kept = []
    for finding in findings:
        hour = hour_of_finding(finding)
        if hours_paid.intersection(range(hour - hours_in_a_key + 1, hour + 1)):
            kept.append(finding)
    return kept


def unconfirmed_scarcity(findings: list[Finding]) -> Iterator[str]:
    """A caveat, if LONGIL was paid a price that only an activation allows."""
    if scarce := [finding for finding in findings if finding.kind == "scarcity"]:
        yield (
            f"LONGIL's price is paid as posted, though it stands apart from the mainland's, first "
            f"on {scarce[0].time:%Y-%m-%d}. Only an EDRP/SCR activation allows that: `tariff "
            "audit` with the OperMessages can confirm one."
        )


def _apart_from_mainland(stretch: Stretch) -> pl.Series:
    """Whether, in each interval, some price of LONGIL is over a cent from a mainland zone's."""
    mainland = stretch.edition.zonal_prices.long_island_settles_as
    gaps = [
        stretch.column(product, LONG_ISLAND) - stretch.column(product, zone)
        for product in PRODUCTS
        for zone in posted_locations(stretch.edition)[mainland]
    ]
    apart = pl.any_horizontal(rows_where(gap > CENT) | rows_where(gap < -CENT) for gap in gaps)
    return pl.select(apart).to_series()


def _prices_in(posted: Prices, interval: int) -> ZonePrices:
    rows = [grid_row(interval, zone_number) for zone_number in range(len(ZONES))]
    return zone_prices([posted.grid[product].at(row) for row in rows for product in PRODUCTS])


def _patched(posted: Prices, due_by_interval: dict[int, ProductPrices]) -> Prices:
    """The prices, with LONGIL's replaced in these intervals."""
    grid = dict(posted.grid)
    if due_by_interval:
        rows = grid_row(pl.Series(list(due_by_interval), dtype=pl.UInt32), _ZONE_NUMBER)
        for product in PRODUCTS:
            due = Column.of([getattr(prices, product) for prices in due_by_interval.values()])
            grid[product] = grid[product].patched(rows, due)
    return evolve(posted, grid=grid)
