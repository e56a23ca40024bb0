"""What the rules let each offer do, and at what cost."""

from collections.abc import Mapping
from functools import lru_cache
from inspect import unwrap
from typing import Any

from attrs import Factory, evolve, frozen

from tariff import regulation, reserves
from tariff.clearing.case import Interval, Offer, Transaction
from tariff.clearing.model.unit import REJECTED, SERVICES, Service, Unit
from tariff.energy import energy_bid_well_formed, wind_dispatch_limits
from tariff.ground.edition import Edition
from tariff.ground.errors import TariffError, named, shown
from tariff.ground.market import FLEXIBLE, PRODUCTS, Product
from tariff.ground.numbers import ZERO, N, require
from tariff.ground.resources import BidStep, Eligibility, spans
from tariff.reserves.allowances import allowance, product_eligibility, wind_eligibility

_NO_OFFER = Eligibility(False, "15.3.2.1", "it made no regulation offer")
_NOT_BID = Eligibility(False, "15.4.2.1", "it made no Availability Bid for it")
_EXTERNAL = Eligibility(False, "15.4.1.3", "it is outside the NYCA")
_NEVER = N(10**6)  # minutes


@frozen
class Units:
    """Works out each offer once, however many intervals have it."""

    _known: dict[tuple[Any, ...], tuple[Offer, Unit]] = Factory(dict)

    def of(self, interval: Interval, edition: Edition) -> list[Unit]:
        found = [self.one(offer, interval, edition) for offer in interval.resources]
        return found + [_traded(each) for each in interval.transactions]

    def one(
        self, offer: Offer, interval: Interval, edition: Edition, online: bool | None = None
    ) -> Unit:
        """With `online`, as a run has it: in that state, and slow unless it gives a start time."""
        multiplier = (
            interval.movement_multiplier and interval.movement_multiplier.as_integer_ratio()
        )
        key = (id(offer), id(edition), online, interval.market, interval.emergency, multiplier)
        if key not in self._known:
            with named(f"resource {shown(offer.name)}"):
                stated = offer
                if online is not None:
                    slow = offer.start_minutes is None and offer.kind != "demand_side"
                    stated = evolve(
                        offer, online=online, start_minutes=_NEVER if slow else offer.start_minutes
                    )
                self._known[key] = offer, _unit(stated, interval, edition, online is not None)
        return self._known[key][1]


@lru_cache(256)
def _traded(each: Transaction) -> Unit:
    """An export is a withdrawal, each MW of which is given up at its price."""
    sign = 1 if each.direction == "import" else -1
    low, high = sorted((ZERO, each.mw * sign))
    offer = Offer(name=each.name, zone=each.zone, uol_n_mw=high, response_rate=ZERO, in_nyca=False)
    barred, steps = (
        dict.fromkeys(SERVICES[1:], _EXTERNAL),
        (BidStep(high, each.price),) * bool(each.mw),
    )
    unit = Unit(
        offer, high, low, low, steps, barred, dict.fromkeys(barred, ZERO), {}, (), low * each.price
    )
    return unit if each.scheduled_mw is None else unit.held(each.scheduled_mw * sign)


def _unit(offer: Offer, interval: Interval, edition: Edition, either_state: bool) -> Unit:
    notes: list[str] = []
    require(offer.uol_e_mw is not None or not interval.emergency, "an emergency needs uol_e_mw")
    emergency_mw = offer.uol_n_mw if offer.uol_e_mw is None else offer.uol_e_mw
    limit = reserves.upper_operating_limit(
        offer.uol_n_mw, emergency_mw, interval.emergency, edition=edition
    )
    _check_range(offer, limit, edition)

    eligibility: dict[Service, Eligibility] = {"regulation": _NO_OFFER}
    most: dict[Service, N] = {"regulation": ZERO}
    bids: dict[Service, N] = {}
    offered = _availability_bids(offer, interval, edition, either_state)
    if offered is None:
        notes.append(
            f"{offer.name} is left out: it has no Availability Bid (15.4.2.1). "
            'If it is wind, which needs none, give it "kind": "wind".'
        )
        barred = dict.fromkeys(SERVICES[1:], REJECTED)
        return Unit(
            offer, limit, ZERO, ZERO, (), barred, dict.fromkeys(barred, ZERO), {}, tuple(notes)
        )
    resource = offer.resource
    for product in PRODUCTS:
        eligibility[product], most[product] = wind_eligibility(product), ZERO
        if offer.kind != "wind":
            answer, level, _ = allowance(
                resource, product, offer.response_rate, limit, edition, offered
            )
            unbid = answer.eligible and product not in offered
            eligibility[product], most[product] = (_NOT_BID, ZERO) if unbid else (answer, level)
        if eligibility[product].eligible:
            bids[product] = offered[product]
    if regulating := offer.regulation:
        answer = eligibility["regulation"] = regulation.regulation_eligibility(
            offer.bid_mode,
            offer.kind == "demand_side",
            offer.dispatchable,
            regulating.follows_agc,
            regulating.disqualified,
            edition=edition,
        )
        if offer.kind == "wind":
            answer = eligibility["regulation"] = wind_eligibility("regulation")
        multiplier = interval.movement_multiplier
        require(
            multiplier is not None or not regulating.movement_bid,
            "a movement bid needs movement_multiplier",
        )
        if answer.eligible:
            most["regulation"] = regulating.mw
            bids["regulation"] = regulation.regulation_bid_price(
                regulating.capacity_bid, regulating.movement_bid, multiplier or ZERO
            )
        else:
            notes.append(f"{offer.name} may not regulate: {answer.reason} ({answer.clause}).")
    flexible = offer.bid_mode in FLEXIBLE
    on_its_bid = offer.online and offer.bid_mode != "self_committed_fixed"  # 4.4.1.2.4
    steps = tuple(step for _, step in spans(offer.energy_bid, offer.minimum_mw) if on_its_bid)
    floor = minimum = offer.minimum_mw if offer.online else ZERO
    if flexible and not steps and offer.minimum_mw < 0:
        floor, minimum = offer.minimum_mw, ZERO
    if most["regulation"] and not steps and floor == minimum:
        notes.append(f"{offer.name} is held at its minimum, so has no room to regulate down.")
    cost = (offer.online and offer.minimum_generation_bid) or ZERO
    unit = Unit(offer, limit, minimum, floor, steps, eligibility, most, bids, tuple(notes), cost)
    if offer.kind != "wind" or offer.forecast_mw is None or not offer.online:
        return unit
    wind = wind_dispatch_limits(offer.forecast_mw, limit, offer.operating_by_2002, edition=edition)
    return unit.within(min(wind.lower_mw, limit), wind.upper_mw)


def _availability_bids(
    offer: Offer, interval: Interval, edition: Edition, either_state: bool
) -> Mapping[Product, N] | None:
    """The price of each reserve that is offered, or None if the whole Bid is rejected."""
    if offer.kind == "wind":  # see the reading availability-bids
        require(not offer.availability_bids, "availability_bids: wind supplies no reserve")
        return {}
    if interval.market == "real_time":
        return dict.fromkeys(PRODUCTS, reserves.real_time_availability_bid())
    assigned = reserves.day_ahead_availability_bid(None, edition=edition).price
    if assigned is not None:
        return {product: offer.availability_bids.get(product, assigned) for product in PRODUCTS}
    states = (True, False) if either_state else (offer.online,)
    capable = (
        product_eligibility(evolve(offer.resource, online=online), p, edition).eligible
        for online in states
        for p in PRODUCTS
    )
    return None if not offer.availability_bids and any(capable) else offer.availability_bids


def _check_range(offer: Offer, limit: N, edition: Edition) -> None:
    if offer.minimum_mw < 0:
        require(offer.kind == "storage", "minimum_mw: only storage withdraws")
        require(edition.has("storage"), f"edition {edition.name} has no rule for withdrawal")
    if offer.co_located_with:
        require(edition.has("storage"), f"edition {edition.name} has no co-located limits")
    limited = offer.injection_limit_mw is not None or offer.withdrawal_limit_mw is not None
    require(limited == bool(offer.co_located_with), "co_located_with goes with a site's limit")
    require(offer.forecast_mw is None or offer.kind == "wind", "forecast_mw: only wind has one")
    require(offer.minimum_mw <= limit, "minimum_mw is above its Upper Operating Limit")
    well_formed = unwrap(energy_bid_well_formed)  # its numbers are checked already
    if offer.energy_bid and not well_formed(offer.energy_bid, edition=edition):
        steps = edition.energy.bid_steps
        raise TariffError(
            f"energy_bid: at most {steps} steps, with MW rising and price not falling"
        )
