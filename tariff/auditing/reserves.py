"""Reserve prices in bulk: the rules run on whole columns, and doubtful intervals one by one."""

from collections.abc import Mapping
from functools import cache
from typing import Any, cast

import polars as pl
from attrs import frozen

from tariff.auditing.activations import Calls
from tariff.findings.finding import Finding
from tariff.findings.locations import ceiling, own_zones, posted_locations, rounding
from tariff.findings.periods import Stretch
from tariff.findings.reserve_prices import Examined, cascades, examine, posted_prices
from tariff.findings.scarcity import Regions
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


def check_reserves(stretch: Stretch, calls: Calls) -> tuple[list[Finding], Recovered]:
    edition, market = stretch.edition, stretch.prices.market
    posted = {zone: [stretch.column(p, zone) for p in PRODUCTS] for zone in ZONES}
    doubtful, shadow_prices = _screen(stretch, posted)

    @cache
    def examined(row: tuple[N | None, ...], called: Regions | None) -> Examined:
        return examine(posted_prices(row), market, called, edition)

    indices = doubtful.arg_true()
    columns = [column.gather(indices).values() for three in posted.values() for column in three]
    findings, results = [], []
    for index, row in zip(indices, zip(*columns, strict=True), strict=True):
        end = stretch.time(index)
        start = end - (stretch.prices.seconds[stretch.start + index] or NOMINAL_INTERVAL)
        called = calls.during(start, end)
        results.append(examined(row, called))
        findings += [finding.at(end, market) for finding in results[-1].findings]
    for name, column in shadow_prices.items() if results else ():
        exact = Column.of([result.shadow_prices.get(name) for result in results])
        shadow_prices[name] = column.patched(indices, exact)
    return findings, Recovered(stretch, shadow_prices)


def _screen(
    stretch: Stretch, posted: Mapping[Zone, list[Column]]
) -> tuple[pl.Series, dict[str, Column]]:
    """Recover the shadow prices, and mark every interval that is not plainly in order."""
    edition = stretch.edition
    doubtful = pl.repeat(False, stretch.count, eager=True)
    if not edition.has("zonal_prices"):
        for three in posted.values():
            doubtful |= ~rows_where(cascades(ProductPrices(*cast(Any, three))))
        return doubtful, {}
    typical = {}
    for region, zones in posted_locations(edition).items():
        first = posted[own_zones(zones)[0]]
        typical[region] = ProductPrices(*cast(Any, first))
        doubtful |= ~rows_where(cascades(typical[region]))
        for zone in zones:
            for own, usual in zip(posted[zone], first, strict=True):
                doubtful |= own.numerators.ne_missing(usual.numerators)
    shadow_prices = cast(dict[str, Column], implied_shadow_prices(typical, edition=edition))
    for r in edition.requirements:
        if (column := shadow_prices.get(r.shadow_price)) is not None:
            doubtful |= rows_where(column < -rounding(r))
            if (top := ceiling(r, (), edition)) is not None:
                doubtful |= rows_where(column > top + rounding(r))
    return doubtful, shadow_prices
