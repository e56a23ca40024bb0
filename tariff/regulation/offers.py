"""Who may offer Regulation Service, and how offers become prices (15.3.1 to 15.3.8)."""

from tariff.ground.edition import Edition
from tariff.ground.market import FLEXIBLE, BidMode
from tariff.ground.numbers import (
    MW,
    ZERO,
    Factor,
    MovementPrice,
    N,
    Price,
    SignedMovementPrice,
    SignedMW,
    SignedPrice,
    total,
)
from tariff.ground.resources import Eligibility
from tariff.ground.rule import rule
from tariff.ground.steps import CurveStep, price_at


@rule("15.3.1.2", also=("15.3.3",), needs="regulation")
def regulation_eligibility(
    bid_mode: BidMode,
    demand_side: bool,
    in_dispatchable_range: bool,
    follows_agc: bool,
    disqualified: bool = False,
) -> Eligibility:
    """Only a flexible resource that is dispatchable and follows AGC may offer regulation."""
    clause, bar = "15.3.1.2(c)", None
    if disqualified:
        clause, bar = "15.3.3(c)", "it is disqualified"
    elif bid_mode not in FLEXIBLE:
        bar = "it bids in a fixed mode"
    elif demand_side and bid_mode != "iso_committed_flexible":
        bar = "a Demand Side Resource must be ISO-Committed Flexible"
    elif not in_dispatchable_range:
        bar = "it is off line or outside its dispatchable range"
    elif not follows_agc:
        bar = "it cannot follow AGC"
    return Eligibility(bar is None, clause, bar or "it meets every condition")


@rule("15.3.1.2", reading="regulation-in-clearing", needs="regulation")
def room_to_regulate_down(energy_mw: SignedMW, regulation_mw: MW, minimum_mw: SignedMW) -> SignedMW:
    """What is left above the minimum after regulating fully down. Below zero is not allowed."""
    return energy_mw - regulation_mw - minimum_mw


@rule("15.3.2.1", needs="regulation")
def regulation_bid_complete(
    capacity_mw: MW | None,
    capacity_bid: Price | None,
    movement_bid: MovementPrice | None,
    names_resource_and_location: bool,
) -> bool:
    """A bid gives its MW, both of its prices, and the resource with its location."""
    amounts = (capacity_mw, capacity_bid, movement_bid)
    return names_resource_and_location and all(amount is not None for amount in amounts)


@rule("15.3.2", needs="regulation")
def regulation_bid_price(
    capacity_bid: Price, movement_bid: MovementPrice, multiplier: Factor
) -> Price:
    """Suppliers are ranked by the capacity bid plus the movement bid times the multiplier."""
    return capacity_bid + movement_bid * multiplier


@rule("15.3.4.1", "15.3.5.1", "15.3.8", reading="regulation-in-clearing", needs="regulation")
def regulation_capacity_price(
    shadow_price: Price,
    marginal_movement_bid: MovementPrice,
    multiplier: Factor,
    suspended: bool = False,
) -> SignedPrice:
    """The shadow price less the marginal resource's movement part; zero during a pickup."""
    return ZERO if suspended else shadow_price - marginal_movement_bid * multiplier


@rule("15.3.5.1", "15.3.8", needs="regulation")
def regulation_movement_price(
    marginal_movement_bid: MovementPrice, suspended: bool = False
) -> MovementPrice:
    """The marginal resource's movement bid; zero during a pickup."""
    return ZERO if suspended else marginal_movement_bid


@rule("15.3.5.1", reading="regulation-in-clearing", needs="regulation")
def bid_could_set_regulation_prices(
    capacity_price: SignedPrice,
    movement_price: SignedMovementPrice,
    capacity_bid: Price,
    movement_bid: MovementPrice,
) -> bool:
    """Whether a resource with these real-time bids could be the marginal one at these prices.

    The movement price is that resource's movement bid. The capacity price is its capacity bid plus
    any margin that it forgoes, so is never less.
    """
    same_movement = (movement_price >= movement_bid) & (movement_price <= movement_bid)
    return same_movement & (capacity_price >= capacity_bid)


@rule("15.3.8", needs="regulation")
def regulation_schedule(scheduled_mw: MW, suspended: bool) -> MW:
    """A reserve or maximum generation pickup sets every regulation schedule to zero."""
    return ZERO if suspended else scheduled_mw


@rule("15.3.7", reading="step-edges", needs="regulation")
def regulation_demand_curve_price(quantity_mw: MW, target_mw: MW, *, edition: Edition) -> Price:
    """The most that regulation's shadow price may be when this much capacity is scheduled."""
    return price_at(regulation_steps(target_mw, edition), quantity_mw)


@rule("15.3.7", needs="regulation")
def regulation_cap_headroom(schedules_mw: tuple[MW, ...], target_mw: MW) -> SignedMW:
    """What the target leaves after all regulation schedules. Below zero is not allowed."""
    return target_mw - total(schedules_mw)


def regulation_steps(target_mw: N, edition: Edition) -> list[CurveStep]:
    """The steps of the Regulation Service Demand Curve, dearest first."""
    curve = edition.regulation
    short = [CurveStep(target_mw - step.short_mw, step.price) for step in curve.steps]
    return [*short, CurveStep(target_mw, curve.price)]
