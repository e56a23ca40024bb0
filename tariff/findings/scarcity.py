"""Whether some EDRP/SCR activation can account for an interval's 30-minute prices."""

from collections.abc import Iterator, Mapping
from functools import lru_cache
from itertools import product
from typing import NamedTuple, TypeAlias

from tariff.findings.locations import CalledRegions, ceiling, posted_locations
from tariff.ground.edition import Edition
from tariff.ground.linear import Inequality, solve
from tariff.ground.market import REGION_ZONES, Region, Zone
from tariff.ground.numbers import CENT, ZERO, N, total
from tariff.reserves import scarcity_mapping

ThirtyMinutePrices: TypeAlias = tuple[tuple[Zone, N], ...]  # as pairs, so that they can be cached

MAX_REGIONS = 4  # that are inferred at once
_EAST = REGION_ZONES["EAST"]
_SENY = REGION_ZONES["SENY"]
_F = _EAST - _SENY
_J = REGION_ZONES["NYC"]


class Excess(NamedTuple):
    """Zones that are priced above the others around them by the same amount, to within a cent."""

    amount: N
    zones: frozenset[Zone]


class _Sum(NamedTuple):
    """A zone's price, and the names of the unknown shadow prices that must add up to it."""

    unknowns: tuple[str, ...]
    price: N


@lru_cache(1 << 14)
def base_prices(
    thirty: ThirtyMinutePrices, regions: CalledRegions, edition: Edition
) -> Mapping[Region, N] | None:
    """Each location's 30-minute price without the separately priced scarcity, if any fits.

    There is an unknown shadow price for each location, and for each called region that is priced
    separately. Each lies between zero and the top of its curve, and those that reach a zone add up
    to its price: exactly if that can be, and otherwise to within half a cent.

    Prices do not always fix the split. Scarcity is then given the smallest share that fits.
    """
    separate = {
        f"scarcity {number}": zones
        for number, zones in enumerate(regions)
        if scarcity_mapping(zones, edition=edition).separate
    }
    around = {
        location: edition.enclosing(REGION_ZONES[location])
        for location in posted_locations(edition)
    }
    limits = _limits(list(separate), regions, edition)
    sums = _sums(thirty, around, separate, edition)
    for slack in (ZERO, CENT / 2):
        system = list(limits)
        for unknowns, price in sums:
            system.append(Inequality.of(dict.fromkeys(unknowns, 1), slack - price))
            system.append(Inequality.of(dict.fromkeys(unknowns, -1), slack + price))
        shadow_prices = solve(system, first=list(separate))
        if shadow_prices is not None:
            return {
                location: total(shadow_prices[region] for region in enclosing)
                for location, enclosing in around.items()
            }
    return None


def _limits(separate: list[str], regions: CalledRegions, edition: Edition) -> list[Inequality]:
    """0 <= shadow price <= the top of its curve, for each separate region and each location."""
    tops: dict[str, N | None] = dict.fromkeys(separate, edition.scarcity.price)
    for location in posted_locations(edition):
        tops[location] = ceiling(edition.requirement(location, "thirty_minute"), regions, edition)
    floors = [Inequality.of({name: 1}, ZERO) for name in tops]
    ceilings = [Inequality.of({name: -1}, top) for name, top in tops.items() if top is not None]
    return floors + ceilings


def _sums(
    thirty: ThirtyMinutePrices,
    around: Mapping[Region, tuple[Region, ...]],
    separate: Mapping[str, frozenset[Zone]],
    edition: Edition,
) -> list[_Sum]:
    """Each zone's sum, once: most zones repeat another's."""
    location_of = {
        zone: location for location, zones in posted_locations(edition).items() for zone in zones
    }
    sums = []
    for zone, price in thirty:
        called_here = [name for name, zones in separate.items() if zone in zones]
        sums.append(_Sum((*around[location_of[zone]], *called_here), price))
    return list(dict.fromkeys(sums))


def standing_out(thirty: ThirtyMinutePrices, edition: Edition) -> list[Excess]:
    """Zones priced above a neighbour or an inner zone, grouped by how far, least first."""
    prices = dict(thirty)
    above: list[tuple[N, Zone]] = []
    for region, zones in posted_locations(edition).items():
        floor = min((prices[zone] for zone in REGION_ZONES[region] if zone in prices), default=ZERO)
        for zone in zones:
            if zone in prices and prices[zone] - floor > CENT:
                above.append((prices[zone] - floor, zone))
    groups: list[Excess] = []
    for amount, zone in sorted(above):
        if groups and amount - groups[-1].amount <= CENT:
            groups[-1] = Excess(groups[-1].amount, groups[-1].zones | {zone})
        else:
            groups.append(Excess(amount, frozenset({zone})))
    return groups


def needs_no_activation(thirty: ThirtyMinutePrices, edition: Edition) -> bool:
    """Whether the locations' own shadow prices are enough to give these prices."""
    return not standing_out(thirty, edition) and base_prices(thirty, (), edition) is not None


def candidates(
    thirty: ThirtyMinutePrices, edition: Edition, unseen_f: bool = True
) -> Iterator[CalledRegions]:
    """Activations that might explain the prices, simplest first.

    A zone that is a whole location, or a whole reserve region, does not stand out when it is
    called: its scarcity passes for a locational shadow price until that exceeds its curve. Zone F
    can even hide behind a SENY shadow price of the same size; `unseen_f` allows for that.
    """
    groups = [excess.zones for excess in standing_out(thirty, edition)]
    if len(groups) > MAX_REGIONS:
        return
    with_one_enlarged = [
        [*groups[:position], group | hidden, *groups[position + 1 :]]
        for hidden in (_J, _F, _F | _J, _SENY, _EAST)
        for position, group in enumerate(groups)
    ]
    hidden_regions: list[CalledRegions] = [(), (_J,), (_EAST,), (_EAST, _J)]
    possible_zones = _J.union(*groups)
    if unseen_f:
        hidden_regions += [(_F,), (_F, _J)]
        possible_zones |= _F
    for hidden, visible in product(hidden_regions, [groups, *with_one_enlarged]):
        if regions := tuple(dict.fromkeys([*visible, *hidden])):
            yield regions
    for zones in single_regions(thirty, edition):
        if zones <= possible_zones:
            yield (zones,)


def single_regions(thirty: ThirtyMinutePrices, edition: Edition) -> list[frozenset[Zone]]:
    """Every region that could have been the only one called, smallest first.

    The called zones of a location are its dearest, so few of the 2,047 sets need trying.
    """
    choices_by_location: list[list[set[Zone]]] = []
    for zones in posted_locations(edition).values():
        prices = {zone: price for zone, price in thirty if zone in zones}
        dearest = [
            {zone for zone in prices if prices[zone] >= lowest}
            for lowest in sorted(set(prices.values()))
        ]
        choices_by_location.append([set(), *dearest])
    regions = (frozenset().union(*choices) for choices in product(*choices_by_location))
    return sorted(filter(None, regions), key=len)
