"""What the rules let each offer do, and at what cost."""

from collections.abc import Mapping
from functools import lru_cache
from inspect import unwrap
from typing import NamedTuple

from attrs import Factory, evolve, frozen

from tariff import energy, regulation, reserves
from tariff.clearing.case import Interval, Offer, Transaction
from tariff.clearing.model.unit import ANCILLARY, REGULATION, DispatchableUnit, Service
from tariff.energy.bids import form_of_a_bid
from tariff.ground.edition import Edition
from tariff.ground.errors import TariffError, named, shown
from tariff.ground.market import FLEXIBLE, PRODUCTS, Product
from tariff.ground.numbers import ZERO, N, require
from tariff.ground.resources import BidStep, Eligibility, Resource, spans
from tariff.reserves.allowances import (
    Allowance,
    allowance,
    applicable_upper_limit,
    product_eligibility,
    wind_eligibility,
)

_BY_READING = ("availability-bids",)
_NO_OFFER = Eligibility(False, "15.3.2.1", "it made no regulation offer")
_NOT_BID = Eligibility(False, "15.4.2.1", "it made no Availability Bid for it", _BY_READING)
_REJECTED = Eligibility(False, "15.4.2.1", "its Day-Ahead Bid is rejected", _BY_READING)
_EXTERNAL = Eligibility(False, "15.4.1.3", "it is outside the NYCA")
_OUT = Eligibility(False, "15.4.1.2", "it is on outage")
_NEVER = N(10**6)  # minutes: the start time of a resource that gives none


class _Known(NamedTuple):
    offer: Offer  # kept, so that no other can take its identity
    unit: DispatchableUnit


@frozen
class UnitCache:
    """Works out each offer once, however many intervals have it."""

    _known: dict[tuple[object, ...], _Known] = Factory(dict)

    def of_interval(self, interval: Interval, edition: Edition) -> list[DispatchableUnit]:
        """Its resources as the case has them, and then its transactions."""
        units = []
        for offer in interval.resources:
            unit = self.of_offer(offer, interval, edition)
            age = offer.minutes_in_state
            rests = not offer.online and age is not None and age < offer.minimum_down_minutes
            units.append(unit.resting if rests else unit)
        return units + transaction_units(interval)

    def of_offer(
        self, offer: Offer, interval: Interval, edition: Edition, online: bool | None = None
    ) -> DispatchableUnit:
        """A run gives `online`, to have the resource in that state whatever the case says."""
        multiplier = interval.movement_multiplier
        ratio = multiplier and multiplier.as_integer_ratio()  # which is quicker to hash
        key = (id(offer), id(edition), online, interval.market, interval.emergency, ratio)
        if key not in self._known:
            with named(f"resource {shown(offer.name)}"):
                stated = offer if online is None else _in_state(offer, online)
                unit = _unit(stated, interval, edition, in_a_run=online is not None)
            self._known[key] = _Known(offer, unit)
        return self._known[key].unit


def _in_state(offer: Offer, online: bool) -> Offer:
    """In a run, a resource that gives no start time is too slow to be started."""
    if offer.start_minutes is None and offer.kind != "demand_side":
        return evolve(offer, online=online, start_minutes=_NEVER)
    return evolve(offer, online=online)


def transaction_units(interval: Interval) -> list[DispatchableUnit]:
    return [_transaction_unit(transaction) for transaction in interval.transactions]


@lru_cache(256)
def _transaction_unit(trade: Transaction) -> DispatchableUnit:
    """An export is a withdrawal, each MW of which is given up at its price."""
    sign = 1 if trade.direction == "import" else -1
    low_mw, high_mw = sorted((ZERO, trade.mw * sign))
    unit = DispatchableUnit(
        offer=Offer(
            name=trade.name, zone=trade.zone, uol_n_mw=high_mw, response_rate=ZERO, in_nyca=False
        ),
        upper_limit_mw=high_mw,
        minimum_mw=low_mw,
        floor_mw=low_mw,
        steps=(BidStep(high_mw, trade.price),),
        eligibility=dict.fromkeys(ANCILLARY, _EXTERNAL),
        running_cost=low_mw * trade.price,
    )
    return unit if trade.scheduled_mw is None else unit.held_at(trade.scheduled_mw * sign)


def _unit(offer: Offer, interval: Interval, edition: Edition, in_a_run: bool) -> DispatchableUnit:
    limit_mw = applicable_upper_limit(offer.uol_n_mw, offer.uol_e_mw, interval.emergency, edition)
    if offer.outage or (in_a_run and offer.on_outage(interval.emergency)):
        return _on_outage(offer)
    _check(offer, limit_mw, edition)
    reserve_bids = _availability_bids(offer, interval, edition, in_a_run)
    if reserve_bids is None:
        return _rejected(offer, limit_mw)

    bid_faults = _wind_bid_faults(offer, edition)
    if offer.forecast_mw is not None:  # wind cannot be blocked on above its forecast
        offer = evolve(offer, fixed_block=False)
    resource = offer.resource
    allowed: dict[Service, Allowance] = {
        product: _reserve_allowance(offer, resource, product, limit_mw, reserve_bids, edition)
        for product in PRODUCTS
    }
    bids: dict[Service, N] = {
        product: reserve_bids[product]
        for product in PRODUCTS
        if allowed[product].eligibility.eligible
    }
    allowed = {REGULATION: _regulation_allowance(offer, edition), **allowed}
    regulation_bid = _regulation_bid(offer, interval)
    if allowed[REGULATION].eligibility.eligible:
        bids[REGULATION] = regulation_bid

    steps = _energy_steps(offer)
    floor_mw = offer.minimum_mw if offer.online else ZERO
    minimum_mw = floor_mw
    if offer.bid_mode in FLEXIBLE and not steps and offer.minimum_mw < 0:  # storage that idles
        floor_mw = offer.minimum_mw
        minimum_mw = ZERO
    pinned = not steps and floor_mw == minimum_mw
    unit = DispatchableUnit(
        offer=offer,
        upper_limit_mw=limit_mw,
        minimum_mw=minimum_mw,
        floor_mw=floor_mw,
        steps=steps,
        eligibility={service: each.eligibility for service, each in allowed.items()},
        bids=bids,
        most_mw={service: each.most_mw for service, each in allowed.items()},
        level_readings={service: each.level_readings for service, each in allowed.items()},
        running_cost=(offer.minimum_generation_bid or ZERO) if offer.online else ZERO,
        notes=_regulation_notes(offer, allowed[REGULATION], pinned),
        bid_faults=bid_faults,
    )
    return within_wind_forecast(unit, edition)


def _check(offer: Offer, limit_mw: N, edition: Edition) -> None:
    """Refuse an offer that cannot be cleared."""
    if offer.minimum_mw < 0:
        require(offer.kind == "storage", "minimum_mw: only storage withdraws")
        require(edition.has("storage"), f"edition {edition.name} has no rule for withdrawal")
    if offer.co_located_with:
        require(edition.has("storage"), f"edition {edition.name} has no co-located limits")
    limited = offer.injection_limit_mw is not None or offer.withdrawal_limit_mw is not None
    require(limited == bool(offer.co_located_with), "co_located_with goes with a site's limit")
    require(offer.forecast_mw is None or offer.kind == "wind", "forecast_mw: only wind has one")
    require(offer.minimum_mw <= limit_mw, "minimum_mw is above its Upper Operating Limit")
    well_formed = unwrap(energy.energy_bid_well_formed)  # its numbers are checked already
    if offer.energy_bid and not well_formed(offer.energy_bid, edition=edition):
        raise TariffError(f"energy_bid: {form_of_a_bid(edition)}")


def _availability_bids(
    offer: Offer, interval: Interval, edition: Edition, in_a_run: bool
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
    if offer.availability_bids:
        return offer.availability_bids
    possible_states = (True, False) if in_a_run else (offer.online,)
    capable = any(
        product_eligibility(evolve(offer.resource, online=online), product, edition).eligible
        for online in possible_states
        for product in PRODUCTS
    )
    return None if capable else {}


def _on_outage(offer: Offer) -> DispatchableUnit:
    return DispatchableUnit(
        offer=evolve(offer, online=False, fixed_block=False),
        upper_limit_mw=ZERO,
        minimum_mw=ZERO,
        floor_mw=ZERO,
        eligibility=dict.fromkeys(ANCILLARY, _OUT),
        on_outage=True,
    )


def _rejected(offer: Offer, limit_mw: N) -> DispatchableUnit:
    note = (
        f"{offer.name} is left out: it has no Availability Bid (15.4.2.1). "
        'If it is wind, which needs none, give it "kind": "wind".'
    )
    return DispatchableUnit(
        offer=offer,
        upper_limit_mw=limit_mw,
        minimum_mw=ZERO,
        floor_mw=ZERO,
        eligibility=dict.fromkeys(ANCILLARY, _REJECTED),
        rejected=True,
        notes=(note,),
    )


def _reserve_allowance(
    offer: Offer,
    resource: Resource,
    product: Product,
    limit_mw: N,
    reserve_bids: Mapping[Product, N],
    edition: Edition,
) -> Allowance:
    if offer.kind == "wind":
        return Allowance(wind_eligibility(product), ZERO)
    allowed = allowance(resource, product, offer.response_rate, limit_mw, edition, reserve_bids)
    if allowed.eligibility.eligible and product not in reserve_bids:
        return Allowance(_NOT_BID, ZERO)
    return allowed


def _regulation_allowance(offer: Offer, edition: Edition) -> Allowance:
    if not offer.regulation:
        return Allowance(_NO_OFFER, ZERO)
    if offer.kind == "wind":
        return Allowance(wind_eligibility(REGULATION), ZERO)
    answer = regulation.regulation_eligibility(
        offer.bid_mode,
        demand_side=offer.kind == "demand_side",
        in_dispatchable_range=offer.dispatchable,
        follows_agc=offer.regulation.follows_agc,
        disqualified=offer.regulation.disqualified,
        edition=edition,
    )
    return Allowance(answer, offer.regulation.mw if answer.eligible else ZERO)


def _regulation_bid(offer: Offer, interval: Interval) -> N:
    """Its capacity and movement bids as one price (15.3.2); zero if it offers no regulation."""
    if not offer.regulation:
        return ZERO
    multiplier = interval.movement_multiplier
    if offer.regulation.movement_bid:
        require(multiplier is not None, "a movement bid needs movement_multiplier")
    return regulation.regulation_bid_price(
        offer.regulation.capacity_bid, offer.regulation.movement_bid, multiplier or ZERO
    )


def _regulation_notes(offer: Offer, allowed: Allowance, pinned: bool) -> tuple[str, ...]:
    """Why a regulation offer comes to nothing. A `pinned` unit cannot move from its minimum."""
    answer = allowed.eligibility
    if offer.regulation and not answer.eligible:
        return (f"{offer.name} may not regulate: {answer.reason} ({answer.clause}).",)
    if allowed.most_mw and pinned:
        return (f"{offer.name} is held at its minimum, so has no room to regulate down.",)
    return ()


def _energy_steps(offer: Offer) -> tuple[BidStep, ...]:
    """Of the fixed modes, only ISO-Committed Fixed is scheduled on its bid (4.4.1.2.4)."""
    if not offer.online or offer.bid_mode == "self_committed_fixed":
        return ()
    return tuple(step for _, step in spans(offer.energy_bid, offer.minimum_mw))


def _wind_bid_faults(offer: Offer, edition: Edition) -> tuple[str, ...]:
    if offer.kind != "wind" or not edition.has("energy"):
        return ()
    minimum_cost = offer.minimum_generation_bid or ZERO
    minimum_mw = offer.uol_n_mw if offer.fixed_block else offer.minimum_mw
    if energy.wind_bid_allowed(
        offer.bid_mode, minimum_mw, minimum_cost, offer.start_up_bid, edition=edition
    ):
        return ()
    return (
        f"{offer.name}'s bid is used as given, but in real time wind must bid as ISO-Committed "
        "Flexible, with no minimum generation and no start-up cost (4.4.1.2.1).",
    )


def within_wind_forecast(unit: DispatchableUnit, edition: Edition) -> DispatchableUnit:
    """Wind keeps to the limits of 17.1.2.1.2.1.2, whatever else it has bid or been scheduled."""
    offer = unit.offer
    if offer.forecast_mw is None or not offer.online:
        return unit
    limits = energy.wind_dispatch_limits(
        offer.forecast_mw, unit.upper_limit_mw, offer.operating_by_2002, edition=edition
    )
    return unit.within(min(limits.lower_mw, unit.upper_limit_mw), limits.upper_mw)
