"""What the rules let each offer do, and at what cost."""

from collections.abc import Mapping
from inspect import unwrap
from typing import Literal, TypeAlias

from attrs import frozen

from tariff import regulation, reserves
from tariff.clearing.case import Interval, Offer
from tariff.energy import energy_bid_well_formed
from tariff.ground.edition import Edition
from tariff.ground.errors import TariffError, shown
from tariff.ground.market import FLEXIBLE, PRODUCTS, Product
from tariff.ground.numbers import ZERO, N, require, total
from tariff.ground.resources import BidStep, Eligibility, spans
from tariff.reserves.allowances import allowance, product_eligibility, wind_eligibility

Service: TypeAlias = Literal["energy", "regulation", Product]
SERVICES: tuple[Service, ...] = ("energy", "regulation", *PRODUCTS)
Schedule: TypeAlias = Mapping[Service, N]

_NO_OFFER = Eligibility(False, "15.3.2.1", "it made no regulation offer")
_NOT_BID = Eligibility(False, "15.4.2.1", "it made no Availability Bid for it")
_REJECTED = Eligibility(False, "15.4.2.1", "its Day-Ahead Bid is rejected")


@frozen
class Unit:
    offer: Offer
    upper_limit_mw: N
    minimum_mw: N
    floor_mw: N  # for regulating down: below the minimum only for idle storage
    steps: tuple[BidStep, ...]  # above the minimum
    eligibility: Mapping[Service, Eligibility]
    most_mw: Mapping[Service, N]  # of regulation and of each reserve
    bids: Mapping[Service, N]  # for regulation, the composite

    @property
    def top_mw(self) -> N:
        return min(self.steps[-1].up_to_mw, self.upper_limit_mw) if self.steps else self.minimum_mw

    def cost(self, schedule: Schedule) -> N:
        """The bid cost of a schedule for an hour, above that of running at the minimum."""
        cost = total(bid * schedule[s] for s, bid in self.bids.items() if schedule[s])
        energy = schedule["energy"]
        for from_mw, step in spans(self.steps, self.minimum_mw):
            if from_mw >= energy:
                break
            cost += step.price * (min(energy, step.up_to_mw) - from_mw)
        return cost


def units(interval: Interval, edition: Edition, notes: list[str]) -> list[Unit]:
    found = []
    for offer in interval.resources:
        try:
            found.append(_unit(offer, interval, edition, notes))
        except TariffError as error:
            raise TariffError(f"resource {shown(offer.name)}: {error}") from None
    if interval.market == "real_time" and any(o.availability_bids for o in interval.resources):
        notes.append("Availability Bids are not used: in real time they are $0 (15.4.3.1).")
    return found


def _unit(offer: Offer, interval: Interval, edition: Edition, notes: list[str]) -> Unit:
    require(offer.uol_e_mw is not None or not interval.emergency, "an emergency needs uol_e_mw")
    emergency_mw = offer.uol_n_mw if offer.uol_e_mw is None else offer.uol_e_mw
    limit = reserves.upper_operating_limit(
        offer.uol_n_mw, emergency_mw, interval.emergency, edition=edition
    )
    _check_range(offer, limit, edition)

    eligibility: dict[Service, Eligibility] = {"regulation": _NO_OFFER}
    most: dict[Service, N] = {"regulation": ZERO}
    bids: dict[Service, N] = {}
    offered = _availability_bids(offer, interval, edition)
    if offered is None:
        notes.append(
            f"{offer.name} is left out: it has no Availability Bid (15.4.2.1). "
            'If it is wind, which needs none, give it "kind": "wind".'
        )
        barred = dict.fromkeys(SERVICES[1:], _REJECTED)
        return Unit(offer, limit, ZERO, ZERO, (), barred, dict.fromkeys(barred, ZERO), {})
    resource = offer.resource
    for product in PRODUCTS:
        eligibility[product], most[product] = wind_eligibility(product), ZERO
        if offer.kind != "wind":
            answer, level = allowance(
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
    return Unit(offer, limit, minimum, floor, steps, eligibility, most, bids)


def _availability_bids(
    offer: Offer, interval: Interval, edition: Edition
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
    capable = (product_eligibility(offer.resource, p, edition).eligible for p in PRODUCTS)
    return None if not offer.availability_bids and any(capable) else offer.availability_bids


def _check_range(offer: Offer, limit: N, edition: Edition) -> None:
    if offer.minimum_mw < 0:
        require(offer.kind == "storage", "minimum_mw: only storage withdraws")
        require(edition.has("storage"), f"edition {edition.name} has no rule for withdrawal")
    require(offer.minimum_mw <= limit, "minimum_mw is above its Upper Operating Limit")
    well_formed = unwrap(energy_bid_well_formed)  # its numbers are checked already
    if offer.energy_bid and not well_formed(offer.energy_bid, edition=edition):
        steps = edition.energy.bid_steps
        raise TariffError(
            f"energy_bid: at most {steps} steps, with MW rising and price not falling"
        )
