"""Whether the prices that a solution posts follow from its own shadow prices."""

from collections.abc import Iterator, Mapping
from typing import Literal

from attrs import Factory, frozen

from tariff.clearing import pricing
from tariff.clearing.market import Market, Solution
from tariff.clearing.units import Service, Unit
from tariff.ground.errors import unknown
from tariff.ground.market import FORMULA, Product, Zone
from tariff.ground.numbers import CENT, ZERO, N, SignedPrice, dollars, total

_Fault = tuple[str, str]  # a section and a message


@frozen(kw_only=True)
class Posted:
    prices: Mapping[Zone, Mapping[Product, SignedPrice]] = Factory(dict)
    lbmp: Mapping[Zone, SignedPrice] = Factory(dict)
    resource_prices: Mapping[str, Mapping[Literal["lbmp", Product], SignedPrice]] = Factory(dict)
    regulation_prices: Mapping[Literal["capacity", "movement"], SignedPrice] = Factory(dict)


def misposted(market: Market, theirs: Solution, posted: Posted, spare_mw: N) -> Iterator[_Fault]:
    """`spare_mw` is how far the sum of regulation schedules may be out."""
    for zone, prices in posted.prices.items():
        for product, price in prices.items():
            yield from _wrong(market, theirs, f"Zone {zone}", (zone, None, product), price)
    for zone, price in posted.lbmp.items():
        yield from _wrong(market, theirs, f"Zone {zone}", (zone, None, "energy"), price)
    offers = {unit.offer.name: unit.offer for unit in market.units}
    for name, own in posted.resource_prices.items():
        if name not in offers:
            raise unknown("resource", name, list(offers))
        for key, price in own.items():
            at = (offers[name].zone, offers[name].bus, "energy" if key == "lbmp" else key)
            yield from _wrong(market, theirs, name, at, price)
    if posted.regulation_prices:
        yield from _wrong_regulation(market, theirs, posted, spare_mw)


def _wrong(
    market: Market, theirs: Solution, who: str, at: tuple[Zone, str | None, Service], given: N
) -> Iterator[_Fault]:
    """The price itself and each shadow price in it may be rounded to the cent."""
    zone, bus, service = at
    if service == "energy" or service == "regulation":
        what, section, due, terms = "LBMP", "17.1.1", pricing.lbmp(market, theirs, zone, bus), 2
    else:
        island = zone == "K" and market.edition.has("zonal_prices")
        section = "15.4.4.2" if island else FORMULA[market.interval.market]
        what, due, terms = service, pricing.reserve_prices(market, theirs, zone, bus)[service], 1
    if abs(given - due) > CENT / 2 * (terms + total(abs(n.weight(*at)) for n in market.needs)):
        yield section, f"{who} {what} is {dollars(given)}; the shadow prices give {dollars(due)}."


def _wrong_regulation(
    market: Market, theirs: Solution, posted: Posted, spare_mw: N
) -> Iterator[_Fault]:
    """Where several resources are marginal to within rounding, any of them may set the prices."""
    marginal: list[Unit | None] = []
    if pricing.regulation_short_mw(market, theirs) <= spare_mw:
        for scheduled in (True, False):
            found = pricing.regulation_margin(market, theirs, 5 * CENT, scheduled=scheduled)
            marginal += (unit for unit, _ in found)
    options = [pricing.regulation_prices(market, theirs, unit) for unit in marginal or [None]]
    given = posted.regulation_prices.items()
    if not any(all(abs(p - due.get(k, ZERO)) <= CENT for k, p in given) for due in options):
        said = " and ".join(f"{name} is {dollars(price)}" for name, price in given)
        due = " and ".join(dollars(options[0].get(name, ZERO)) for name, _ in given)
        section = "15.3.5.1" if market.interval.market == "real_time" else "15.3.4.1"
        yield section, f"Regulation {said}; the shadow price and marginal resource give {due}."
