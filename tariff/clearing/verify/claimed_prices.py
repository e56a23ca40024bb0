"""Whether the prices that a solution posts follow from its own shadow prices."""

from collections.abc import Iterator, Mapping
from functools import cache, partial
from typing import Literal

from attrs import Factory, frozen

from tariff.clearing.model.time_point import Market, Solution
from tariff.clearing.model.unit import Service, Unit
from tariff.clearing.prices import posted_prices
from tariff.ground.errors import unknown
from tariff.ground.market import FORMULA, Product, Zone
from tariff.ground.numbers import CENT, ZERO, N, SignedPrice, dollars, total

_Priced = Literal["lbmp", Product]
_Objection = tuple[str, str]  # a section and a message


@frozen(kw_only=True)
class Posted:
    prices: Mapping[Zone, Mapping[Product, SignedPrice]] = Factory(dict)
    lbmp: Mapping[Zone, SignedPrice] = Factory(dict)
    resource_prices: Mapping[str, Mapping[_Priced, SignedPrice]] = Factory(dict)
    regulation_prices: Mapping[Literal["capacity", "movement"], SignedPrice] = Factory(dict)


def misposted(
    market: Market, theirs: Solution, posted: Posted, spare_mw: N
) -> Iterator[_Objection]:
    """`spare_mw` is how far the sum of regulation schedules may be out."""
    lbmp = cache(partial(posted_prices.lbmp, market, theirs))
    reserve_prices = cache(partial(posted_prices.reserve_prices, market, theirs))
    for who, zone, bus, what, given in _listed(market, posted):
        service: Service
        if what == "lbmp":
            service, name, section, due, terms = "energy", "LBMP", "17.1.1", lbmp(zone, bus), 2
        else:
            island = zone == "K" and market.edition.has("zonal_prices")
            section = "15.4.4.2" if island else FORMULA[market.interval.market]
            service, name, due, terms = what, what, reserve_prices(zone, bus)[what], 1
        # The price itself and each shadow price in it may be rounded to the cent.
        weights = total(
            abs(constraint.weight(zone, bus, service)) for constraint in market.constraints
        )
        if abs(given - due) > CENT / 2 * (terms + weights):
            message = f"{who} {name} is {dollars(given)}; the shadow prices give {dollars(due)}."
            yield section, message
    if posted.regulation_prices:
        yield from _wrong_regulation(market, theirs, posted, spare_mw)


def _listed(market: Market, posted: Posted) -> Iterator[tuple[str, Zone, str | None, _Priced, N]]:
    """Each posted price: whose it is, at what zone and bus, and for what."""
    for zone, prices in posted.prices.items():
        yield from ((f"Zone {zone}", zone, None, *each) for each in prices.items())
    yield from ((f"Zone {zone}", zone, None, "lbmp", price) for zone, price in posted.lbmp.items())
    offers = {unit.offer.name: unit.offer for unit in market.units}
    for name, own in posted.resource_prices.items():
        if name not in offers:
            raise unknown("resource", name, list(offers))
        yield from ((name, offers[name].zone, offers[name].bus, *each) for each in own.items())


def _wrong_regulation(
    market: Market, theirs: Solution, posted: Posted, spare_mw: N
) -> Iterator[_Objection]:
    """Where several resources are marginal to within rounding, any of them may set the prices."""
    margins = posted_prices.last_mw_margins(market, theirs)
    least = min((margin for _, margin in margins), default=ZERO)
    marginal: list[Unit | None] = [unit for unit, margin in margins if margin <= least + 5 * CENT]
    if not margins and posted_prices.regulation_short_mw(market, theirs) > spare_mw:
        marginal.append(None)
    for scheduled in (True, False):  # between two steps of a shortage, a bid sets the price too
        found = posted_prices.regulation_margin(market, theirs, 5 * CENT, scheduled=scheduled)
        marginal += (unit for unit, _ in found)
    options = [posted_prices.regulation_prices(market, theirs, unit) for unit in marginal or [None]]
    given = posted.regulation_prices.items()
    if not any(all(abs(p - due.get(k, ZERO)) <= CENT for k, p in given) for due in options):
        said = " and ".join(f"{name} is {dollars(price)}" for name, price in given)
        due = " and ".join(dollars(options[0].get(name, ZERO)) for name, _ in given)
        section = "15.3.5.1" if market.interval.market == "real_time" else "15.3.4.1"
        yield section, f"Regulation {said}; the shadow price and marginal resource give {due}."
