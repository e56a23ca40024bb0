"""What a supplier may bid in real time (4.4.1.2)."""

from itertools import pairwise
from typing import Literal

from tariff.ground.edition import Edition
from tariff.ground.market import FLEXIBLE, BidMode
from tariff.ground.numbers import MW, Dollars, Minutes, SignedPrice, greatest, least
from tariff.ground.resources import BidStep
from tariff.ground.rule import rule


@rule("4.4.1.2.1", reading="real-time-bid-increases", needs="energy")
def real_time_bid_increase_allowed(
    bid: Literal["incremental_energy", "minimum_generation", "start_up", "regulation"],
    bid_mode: BidMode,
    scheduled_day_ahead: bool,
    otherwise_prohibited: bool = False,
) -> bool:
    """Whether a real-time bid may exceed the Day-Ahead one, for what was or was not scheduled."""
    if otherwise_prohibited:
        return False
    if not scheduled_day_ahead:
        return True
    return bid == "incremental_energy" and bid_mode != "self_committed_fixed"


@rule("4.4.1.2.1", reading="real-time-bid-increases", needs="energy")
def gas_turbine_may_raise_bid(minutes_before_hour: Minutes, *, edition: Edition) -> bool:
    """A Minimum Run Qualified Gas Turbine cannot raise its bids close to the dispatch hour."""
    return minutes_before_hour > edition.energy.gas_turbine_lock_minutes


@rule("4.4.1.2.1", needs="energy")
def real_time_bid_mode_allowed(
    day_ahead_mode: BidMode | None,
    real_time_mode: BidMode,
    iso_approved: bool,
    demand_side: bool = False,
) -> bool:
    """A mode scheduled Day-Ahead stays, except between the fixed ones. None means unscheduled."""
    if demand_side:
        return real_time_mode == "iso_committed_flexible"
    if real_time_mode == "iso_committed_fixed" and not iso_approved:
        return False
    if day_ahead_mode is None:
        return True
    if day_ahead_mode in FLEXIBLE:
        return real_time_mode == day_ahead_mode
    return real_time_mode not in FLEXIBLE


@rule("4.4.1.2.1", needs="energy")
def wind_bid_allowed(
    bid_mode: BidMode,
    minimum_generation_mw: MW,
    minimum_generation_cost: Dollars,
    start_up_cost: Dollars,
) -> bool:
    """Wind bids as ISO-Committed Flexible, with no minimum and no fixed costs."""
    fixed = (minimum_generation_mw, minimum_generation_cost, start_up_cost)
    return bid_mode == "iso_committed_flexible" and (least(*fixed) >= 0) & (greatest(*fixed) <= 0)


@rule("4.4.1.2.1", needs="energy")
def demand_side_bid_allowed(energy_bid: SignedPrice, net_benefit_floor: SignedPrice) -> bool:
    """A Demand Side Resource's Energy Bid must reach the Monthly Net Benefit Offer Floor."""
    return energy_bid >= net_benefit_floor


@rule("4.4.1.2.2", needs="energy")
def transaction_change_allowed(
    change: Literal["modify_day_ahead", "vary_within_hour"],
    sinks_at_trading_hub: bool,
    variably_scheduled_bus: bool,
    wheel_through: bool,
) -> bool:
    """Trades to a hub are final; only imports and exports at variable buses vary in an hour."""
    if change == "modify_day_ahead":
        return not sinks_at_trading_hub
    return variably_scheduled_bus and not wheel_through


@rule("4.4.1.2.4", needs="energy")
def iso_committed_fixed_eligible(
    only_fixed_day_ahead: bool, can_follow_five_minute_dispatch: bool, iso_approved: bool
) -> bool:
    """The mode is for generators that have only bid fixed or cannot follow dispatch."""
    return iso_approved and (only_fixed_day_ahead or not can_follow_five_minute_dispatch)


@rule("4.4.1.2.4", reading=("rising-bids", "bid-form"), needs="energy")
def energy_bid_well_formed(bid: tuple[BidStep, ...], *, edition: Edition) -> bool:
    """An Energy Bid has a limited number of steps, and its price never falls as output rises."""
    rising = 1 <= len(bid) <= edition.energy.bid_steps
    for a, b in pairwise(bid):
        rising &= (a.up_to_mw < b.up_to_mw) & (a.price <= b.price)
    return rising


def form_of_a_bid(edition: Edition) -> str:
    """What `energy_bid_well_formed` asks for, in words."""
    return f"at most {edition.energy.bid_steps} steps, with MW rising and price not falling"
