"""Reserve prices in bulk: the rules run on whole columns, and doubtful intervals one by one."""

from collections.abc import Mapping
from functools import cache
from typing import cast

import polars as pl
from attrs import Factory, frozen

from tariff.auditing.activations import KnownActivations
from tariff.findings.finding import Finding
from tariff.findings.locations import (
    CalledRegions,
    ceiling,
    posted_locations,
    rounding_error,
    without_long_island,
)
from tariff.findings.reserve_prices import examine
from tariff.findings.shadow_prices import Examined
from tariff.findings.timeline import Stretch
from tariff.findings.zone_prices import cascades, zone_prices
from tariff.ground.clock import NOMINAL_INTERVAL
from tariff.ground.market import PRODUCTS, ZONES, Zone
from tariff.ground.numbers import N
from tariff.reserves import implied_shadow_prices
from tariff.reserves.prices import ProductPrices
from tariff.tables.exact.column import Column, rows_where


@frozen
class Recovered:
    """The shadow prices of a stretch of intervals."""

    stretch: Stretch
    shadow_prices: Mapping[str, Column]
    at_least: Mapping[str, Column] = Factory(dict)  # for those that are mostly known only so

    def within(self, moments: range) -> "Recovered":
        """The same for the intervals that lie in this time."""
        part = self.stretch.within(moments)

        def cut(columns: Mapping[str, Column]) -> dict[str, Column]:
            first = part.start - self.stretch.start
            return {
                name: column.with_rows(lambda rows: rows.slice(first, part.count))
                for name, column in columns.items()
            }

        return Recovered(part, cut(self.shadow_prices), cut(self.at_least))


def check_reserves(
    stretch: Stretch, activations: KnownActivations
) -> tuple[list[Finding], Recovered]:
    """Screen a stretch's reserve prices, and examine each doubtful interval exactly."""
    market = stretch.market
    posted = {zone: [stretch.column(product, zone) for product in PRODUCTS] for zone in ZONES}
    doubtful, shadow_prices = _screen(stretch, posted)
    indices = doubtful.arg_true()
    if not len(indices):
        return [], Recovered(stretch, shadow_prices)

    @cache
    def examine_once(row: tuple[N | None, ...], called: CalledRegions | None) -> Examined:
        return examine(zone_prices(row), market, called, stretch.edition)

    columns = [column.gather(indices).values() for zone in ZONES for column in posted[zone]]
    rows = zip(*columns, strict=True)
    findings = []
    exact_prices = []
    for index, row in zip(indices, rows, strict=True):
        end = stretch.time(index)
        seconds = stretch.prices.seconds[stretch.start + index] or NOMINAL_INTERVAL
        examined = examine_once(row, activations.during(end - seconds, end))
        findings += [finding.at(end, market) for finding in examined.findings]
        exact_prices.append(examined.shadow_prices)
    for name, column in shadow_prices.items():
        exact = Column.of([by_name.get(name) for by_name in exact_prices])
        shadow_prices[name] = column.patched(indices, exact)
    return findings, Recovered(stretch, shadow_prices)


def _screen(
    stretch: Stretch, posted: Mapping[Zone, list[Column]]
) -> tuple[pl.Series, dict[str, Column]]:
    """Mark every interval that is not plainly in order, and recover the shadow prices.

    Each location's prices are taken from its first zone, so are right only in unmarked intervals.
    """
    edition = stretch.edition
    doubtful = pl.repeat(False, stretch.count, eager=True)
    if not edition.has("zonal_prices"):
        for columns in posted.values():
            doubtful |= ~rows_where(cascades(_as_prices(columns)))
        return doubtful, {}
    by_location = {}
    for region, zones in posted_locations(edition).items():
        first_zone = posted[without_long_island(zones)[0]]
        by_location[region] = _as_prices(first_zone)
        doubtful |= ~rows_where(cascades(by_location[region]))
        for zone in zones:
            for price, usual in zip(posted[zone], first_zone, strict=True):
                doubtful |= price.numerators.ne_missing(usual.numerators)
    shadow_prices = cast(dict[str, Column], implied_shadow_prices(by_location, edition=edition))
    for requirement in edition.requirements:
        shadow_price = shadow_prices.get(requirement.shadow_price)
        if shadow_price is None:
            continue
        doubtful |= rows_where(shadow_price < -rounding_error(requirement))
        top = ceiling(requirement, (), edition)
        if top is not None:
            doubtful |= rows_where(shadow_price > top + rounding_error(requirement))
    return doubtful, shadow_prices


def _as_prices(columns: list[Column]) -> ProductPrices:
    """A zone's three columns, in the form that the rules take three prices in."""
    return ProductPrices(*(column.number for column in columns))
