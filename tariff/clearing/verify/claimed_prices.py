"""Whether the prices that a solution posts follow from its own shadow prices."""

from collections.abc import Iterator, Mapping
from functools import cache, partial
from typing import Literal, NamedTuple, TypeAlias

from attrs import Factory, frozen

from tariff.clearing.model.time_point import Solution, TimePoint
from tariff.clearing.model.unit import REGULATION, DispatchableUnit, Service
from tariff.clearing.prices import marginal_regulator, posted_prices
from tariff.clearing.verify.objection import Objection, objection, tolerance_of_sum
from tariff.ground.errors import unknown
from tariff.ground.market import FORMULA, LONG_ISLAND, Product, Zone
from tariff.ground.numbers import CENT, ZERO, N, SignedPrice, dollars, total

_PriceName: TypeAlias = Literal["lbmp", Product]
_NEARLY_MARGINAL = 5 * CENT  # what rounding of the shadow prices can hide


@frozen(kw_only=True)
class ClaimedPrices:
    """The prices that a solution posts. It may leave any out."""

    prices: Mapping[Zone, Mapping[Product, SignedPrice]] = Factory(dict)
    lbmp: Mapping[Zone, SignedPrice] = Factory(dict)
    resource_prices: Mapping[str, Mapping[_PriceName, SignedPrice]] = Factory(dict)
    regulation_prices: Mapping[Literal["capacity", "movement"], SignedPrice] = Factory(dict)


class _ClaimedPrice(NamedTuple):
    whose: str  # a zone's or a resource's, for people
    zone: Zone
    bus: str | None
    name: _PriceName
    price: N


def wrongly_posted(
    point: TimePoint, theirs: Solution, claimed: ClaimedPrices, tolerance_mw: N
) -> Iterator[Objection]:
    """The price rules refuse a shadow price below zero, which has had its own objection."""
    if any(price < 0 for price in theirs.shadow_prices.values()):
        return
    yield from _wrong_energy_and_reserve(point, theirs, claimed)
    if claimed.regulation_prices:
        yield from _wrong_regulation(point, theirs, claimed, tolerance_mw)


def _wrong_energy_and_reserve(
    point: TimePoint, theirs: Solution, claimed: ClaimedPrices
) -> Iterator[Objection]:
    lbmp = cache(partial(posted_prices.lbmp, point, theirs))
    reserve_prices = cache(partial(posted_prices.reserve_prices, point, theirs))
    for whose, zone, bus, name, price in _each_price(point, claimed):
        service: Service = "energy" if name == "lbmp" else name
        due = lbmp(zone, bus) if name == "lbmp" else reserve_prices(zone, bus)[name]
        # The price itself may be rounded to the cent, and so may each price that goes into it.
        rounded_terms = total(abs(each.weight(zone, bus, service)) for each in point.constraints)
        rounded_terms += 2 if name == "lbmp" else 1  # itself, and an LBMP's reference price
        if abs(price - due) > CENT / 2 * rounded_terms:
            what = f"{whose} {'LBMP' if name == 'lbmp' else name}"
            message = f"{what} is {dollars(price)}; the shadow prices give {dollars(due)}."
            yield objection("prices", _section(point, zone, name), message, _bus_readings(point))


def _each_price(point: TimePoint, claimed: ClaimedPrices) -> Iterator[_ClaimedPrice]:
    for zone, prices in claimed.prices.items():
        for product, price in prices.items():
            yield _ClaimedPrice(f"Zone {zone}", zone, None, product, price)
    for zone, price in claimed.lbmp.items():
        yield _ClaimedPrice(f"Zone {zone}", zone, None, "lbmp", price)
    offers = {unit.offer.name: unit.offer for unit in point.units}
    for resource, paid in claimed.resource_prices.items():
        if resource not in offers:
            raise unknown("resource", resource, list(offers))
        for name, price in paid.items():
            yield _ClaimedPrice(resource, offers[resource].zone, offers[resource].bus, name, price)


def _section(point: TimePoint, zone: Zone, name: _PriceName) -> str:
    if name == "lbmp":
        return "17.1.1"
    if zone == LONG_ISLAND and point.edition.has("zonal_prices"):
        return "15.4.4.2"
    return FORMULA[point.interval.market]


def _bus_readings(point: TimePoint) -> Iterator[str]:
    """The zonal formulas are printed, but the bus prices of Dynamic Reserves need readings."""
    if point.edition.has("dynamic"):
        if point.interval.reserve_constraints:
            yield from ("dynamic-constraints", "dynamic-cascading")
        if point.interval.scarcity:
            yield "dynamic-scarcity"


def _wrong_regulation(
    point: TimePoint, theirs: Solution, claimed: ClaimedPrices, tolerance_mw: N
) -> Iterator[Objection]:
    """Where several resources are marginal to within rounding, any of them may set the prices."""
    spare_mw = tolerance_of_sum(theirs, tolerance_mw, REGULATION)
    is_short = marginal_regulator.regulation_short_mw(point, theirs) > spare_mw
    possible = [
        posted_prices.regulation_prices(point, theirs, unit)
        for unit in _possibly_marginal(point, theirs, is_short)
    ]
    given = claimed.regulation_prices
    for due in possible:
        if all(abs(price - due.get(name, ZERO)) <= CENT for name, price in given.items()):
            return
    said = " and ".join(f"{name} is {dollars(price)}" for name, price in given.items())
    likeliest = " and ".join(dollars(possible[0].get(name, ZERO)) for name in given)
    message = f"Regulation {said}; the shadow price and marginal resource give {likeliest}."
    section = "15.3.5.1" if point.interval.market == "real_time" else "15.3.4.1"
    yield objection("prices", section, message, ["regulation-in-clearing"] if is_short else [])


def _possibly_marginal(
    point: TimePoint, theirs: Solution, is_short: bool
) -> list[DispatchableUnit | None]:
    """None stands for no resource at all, so that nothing is taken off the shadow price."""
    margins = marginal_regulator.last_mw_margins(point, theirs)
    least = min((each.margin for each in margins), default=ZERO)
    units: list[DispatchableUnit | None] = [
        each.unit for each in margins if each.margin <= least + _NEARLY_MARGINAL
    ]
    if is_short and not margins:
        units.append(None)
    for scheduled in (True, False):  # between two steps of a shortage, a bid sets the price too
        sensitive = marginal_regulator.price_sensitive_regulators(
            point, theirs, _NEARLY_MARGINAL, scheduled=scheduled
        )
        units += [each.unit for each in sensitive]
    return units or [None]
