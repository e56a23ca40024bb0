"""Whether some EDRP/SCR activation can account for an interval's 30-minute prices."""

from collections.abc import Iterator, Mapping
from functools import lru_cache
from itertools import product
from typing import TypeAlias

from tariff.findings.locations import ceiling, posted_locations
from tariff.ground.edition import Edition
from tariff.ground.linear import Inequality, solve
from tariff.ground.market import REGION_ZONES, Region, Zone
from tariff.ground.numbers import CENT, ZERO, N, total
from tariff.reserves import scarcity_mapping

Regions: TypeAlias = tuple[frozenset[Zone], ...]
Thirty: TypeAlias = tuple[tuple[Zone, N], ...]  # the posted 30-minute prices

MAX_REGIONS = 4  # that are inferred at once
_F, _J = REGION_ZONES["EAST"] - REGION_ZONES["SENY"], REGION_ZONES["NYC"]


@lru_cache(1 << 14)
def base_prices(thirty: Thirty, regions: Regions, edition: Edition) -> Mapping[Region, N] | None:
    """Each location's 30-minute price without the separately priced scarcity, if any fits.

    Prices do not always fix the split. Scarcity is then given the smallest share that fits.
    """
    locations = posted_locations(edition)
    separate = {
        f"scarcity {i}": zones
        for i, zones in enumerate(regions)
        if scarcity_mapping(zones, edition=edition).separate
    }
    tops: dict[str, N | None] = dict.fromkeys(separate, edition.scarcity.price)
    for region in locations:
        tops[region] = ceiling(edition.requirement(region, "thirty_minute"), regions, edition)
    limits = [Inequality.of({name: 1}, ZERO) for name in tops]
    limits += [Inequality.of({name: -1}, top) for name, top in tops.items() if top is not None]
    around = {region: edition.enclosing(REGION_ZONES[region]) for region in locations}

    location = {zone: region for region, zones in locations.items() for zone in zones}
    sums = {  # most zones repeat another's sum and price
        (
            (*around[location[zone]], *(n for n, zones in separate.items() if zone in zones)),
            price,
        ): None
        for zone, price in thirty
    }
    for slack in (ZERO, CENT / 2):
        system = list(limits)
        for terms, price in sums:
            system.append(Inequality.of(dict.fromkeys(terms, 1), slack - price))
            system.append(Inequality.of(dict.fromkeys(terms, -1), slack + price))
        if (point := solve(system, first=list(separate))) is not None:
            return {region: total(point[outer] for outer in around[region]) for region in locations}
    return None


def standing_out(thirty: Thirty, edition: Edition) -> list[tuple[N, frozenset[Zone]]]:
    """Zones priced above a neighbour or an inner zone, grouped by how far."""
    prices, excess = dict(thirty), []
    for region, zones in posted_locations(edition).items():
        floor = min((prices[z] for z in REGION_ZONES[region] if z in prices), default=ZERO)
        excess += [
            (prices[z] - floor, z) for z in zones if z in prices and prices[z] - floor > CENT
        ]
    groups: list[tuple[N, set[Zone]]] = []
    for amount, zone in sorted(excess):
        if not groups or amount - groups[-1][0] > CENT:
            groups.append((amount, set()))
        groups[-1][1].add(zone)
    return [(amount, frozenset(zones)) for amount, zones in groups]


def ordinary(thirty: Thirty, edition: Edition) -> bool:
    """Whether the prices need no activation."""
    return not standing_out(thirty, edition) and base_prices(thirty, (), edition) is not None


def candidates(thirty: Thirty, edition: Edition, unseen_f: bool = True) -> Iterator[Regions]:
    """Activations that might explain the prices, simplest first.

    A zone that is a whole location, or a whole reserve region, does not stand out when it is
    called: its scarcity passes for a locational shadow price until that exceeds its curve. Zone F
    can even hide behind a SENY shadow price of the same size; `unseen_f` allows for that.
    """
    groups = [zones for _, zones in standing_out(thirty, edition)]
    if len(groups) > MAX_REGIONS:
        return
    east, seny = REGION_ZONES["EAST"], REGION_ZONES["SENY"]
    grown = [
        [*groups[:i], group | hidden, *groups[i + 1 :]]
        for hidden in (_J, _F, _F | _J, seny, east)
        for i, group in enumerate(groups)
    ]
    alone: list[Regions] = [
        (),
        (_J,),
        (east,),
        (east, _J),
        *([(_F,), (_F, _J)] if unseen_f else []),
    ]
    for extra, visible in product(alone, [groups, *grown]):
        if regions := tuple(dict.fromkeys([*visible, *extra])):
            yield regions
    allowed = frozenset().union(*groups, _J, _F if unseen_f else ())
    yield from ((zones,) for zones in single_regions(thirty, edition) if zones <= allowed)


def single_regions(thirty: Thirty, edition: Edition) -> list[frozenset[Zone]]:
    """Every region that could have been the only one called, smallest first.

    The called zones of a location are its dearest, so few of the 2,047 sets need trying.
    """
    dearest: list[list[set[Zone]]] = []
    for zones in posted_locations(edition).values():
        prices = {zone: price for zone, price in thirty if zone in zones}
        tiers = [{z for z in prices if prices[z] >= low} for low in sorted(set(prices.values()))]
        dearest.append([set(), *tiers])
    return sorted(filter(None, (frozenset().union(*each) for each in product(*dearest))), key=len)
