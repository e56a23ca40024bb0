"""External Transactions: how often they are scheduled, and where they are expected to flow."""

from typing import Literal

from attrs import frozen

from tariff.energy.proxy import interface_of, proxy_bus
from tariff.ground.edition import Edition
from tariff.ground.numbers import MW, Share, SignedMW, SignedPrice, require, total
from tariff.ground.rule import rule


@frozen
class QuarterHourBid:
    """What an External Transaction offers for one quarter hour."""

    mw: MW
    price: SignedPrice


@frozen
class PjmTies:
    """A figure for each of the three ties with PJM whose flow is set apart."""

    ramapo: SignedMW
    abc: SignedMW
    jk: SignedMW


@frozen
class PjmFlows:
    """Expected flows over those three ties, and over all the others together."""

    ramapo: SignedMW
    abc: SignedMW
    jk: SignedMW
    other: SignedMW


@rule("4.4.4", needs="energy")
def scheduling_available(
    bus: str,
    scheduling: Literal["hourly", "variable", "dynamic"],
    wheel_through: bool,
    reverted_to_hourly: bool,
    *,
    edition: Edition,
) -> bool:
    """Whether a bus schedules a transaction this often, unless the ISO has reverted to hourly."""
    variable = proxy_bus(bus, edition=edition).variably_scheduled and not reverted_to_hourly
    if variable and interface_of(bus, edition) in edition.energy.hourly_for_wheels_only:
        return scheduling == ("hourly" if wheel_through else "variable")
    return scheduling == "hourly" or (scheduling == "variable" and variable)


@rule("4.4.1.2.2", needs="energy")
def external_bid_allowed(
    bus: str, wheel_through: bool, quarter_hours: tuple[QuarterHourBid, ...], *, edition: Edition
) -> bool:
    """A bid is the same all hour, unless it imports or exports at a Variably Scheduled bus."""
    require(len(quarter_hours) == 4, "quarter_hours: give the hour's four")
    may_vary = proxy_bus(bus, edition=edition).variably_scheduled and not wheel_through
    return may_vary or len(set(quarter_hours)) == 1


@rule("4.4.1.2.2", needs="energy")
def schedule_may_vary(bus: str, bidder_permits: bool, *, edition: Edition) -> bool:
    """The ISO may vary a schedule within the hour at a CTS bus, or where the bidder lets it."""
    row = proxy_bus(bus, edition=edition)
    return row.cts_bids != "none" or (row.variably_scheduled and bidder_permits)


@rule("17.1.1.1.1", reading="expected-flows", needs="energy")
def expected_unscheduled_flow(daily_mw: tuple[SignedMW, ...], *, edition: Edition) -> SignedMW:
    """Day-Ahead, the rolling average of the latest days' on-peak, or off-peak, unscheduled flow.

    `daily_mw` has each day's average for that period, oldest first.
    """
    days = edition.energy.unscheduled_flow_days
    require(len(daily_mw) >= days > 0, f"daily_mw: give at least {days} days")
    return total(daily_mw[-days:]) / days


@rule("17.1.1.1.2", reading="expected-flows", needs="energy")
def expected_pjm_flows(
    interchange_mw: SignedMW,
    base_mw: PjmTies,
    ramapo_share: Share,
    abc_share: Share,
    jk_share: Share,
) -> PjmFlows:
    """Each tie carries a base flow and its posted share of the interchange; others, the rest.

    Day-Ahead the base is Con Edison's election, and Ramapo's offset. In real time it is the current
    flow, and `interchange_mw` the change in schedules. Scheduled Lines are left out of both.
    """
    shared = ramapo_share + abc_share + jk_share
    require(shared <= 1, "the three shares add up to more than 1")
    return PjmFlows(
        base_mw.ramapo + ramapo_share * interchange_mw,
        base_mw.abc + abc_share * interchange_mw,
        base_mw.jk + jk_share * interchange_mw,
        (1 - shared) * interchange_mw,
    )


@rule("17.1.1.1.3", reading="expected-flows", needs="energy")
def flow_follows_schedule(bus: str, *, edition: Edition) -> bool:
    """On Scheduled Lines and at Chateauguay, the expected flow is the schedule itself."""
    return interface_of(bus, edition) in edition.energy.flow_follows_schedule
