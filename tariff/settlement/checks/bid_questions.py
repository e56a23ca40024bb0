"""A question on a Day-Ahead hour whose schedule and price do not fit the supplier's own bid."""

from collections.abc import Iterable
from datetime import datetime
from typing import Literal

from attrs import frozen

from tariff.ground.market import CAPACITY_NAMES
from tariff.ground.numbers import ZERO, N, decimal, dollars, total

# What could lawfully lie behind a question.
PASSES = "SCUC sets prices in its fifth pass and schedules in its sixth, which can differ (17.1.3)."
MITIGATION = "NYISO may have mitigated the bid, and used a lower one."
LONG_ISLAND = (
    "Long Island is scheduled at its own price, which is not posted, but is paid the Southeastern "
    "one (15.4.4.2)."
)
MOVEMENT = (
    "Regulation is ranked on its capacity and movement bids together, and the price has the "
    "marginal resource's movement part taken off (15.3.2, 15.3.4.1)."
)
LIMIT = "The resource may have had no room or ramp for more (15.4.2.1)."
BUS_PRICE = "The LBMP at the resource's bus may differ from its zone's, which was used."
OTHER_HOURS = "A ramp or an energy limit may have made the hour cost it a margin in other hours."
GUARANTEE = "A Bid Production Cost guarantee may make up the loss (15.4.5.2, 15.3.4.2)."


@frozen
class BidQuestion:
    """One product in one resource's hour. It is no finding, since the tariff allows it."""

    kind: Literal["below_bid", "passed_over"]
    section: str
    resource: str
    hour_beginning: datetime
    product: str
    price: N
    bid: N
    lost_opportunity: N | None  # for each MW that was passed over
    mw: N | None  # scheduled, or passed over; None if no file says how many it could hold
    at_stake: N | None  # dollars
    explanations: tuple[str, ...]
    message: str


def total_at_stake(questions: Iterable[BidQuestion]) -> N:
    """Products that were passed over in one hour may want the same MW, so the largest counts."""
    below_bid = ZERO
    passed_over: dict[tuple[str, float], N] = {}
    for question in questions:
        at_stake = question.at_stake or ZERO
        if question.kind == "below_bid":
            below_bid += at_stake
        else:
            hour = (question.resource, question.hour_beginning.timestamp())
            passed_over[hour] = max(at_stake, passed_over.get(hour, ZERO))
    return below_bid + total(passed_over.values())


def below_bid_message(product: str, mw: N, price: N, bid: N, at_stake: N) -> str:
    return (
        f"{decimal(mw)} MW of {CAPACITY_NAMES[product]} was scheduled at {dollars(price)}, below "
        f"its bid of {dollars(bid)}. That is {dollars(at_stake)} less than it asked."
    )


def passed_over_message(
    product: str, mw: N | None, price: N, bid: N, lost_opportunity: N, at_stake: N | None
) -> str:
    name = CAPACITY_NAMES[product]
    prices = (
        f"at {dollars(price)}, above its bid of {dollars(bid)} plus {dollars(lost_opportunity)} "
        "of lost opportunity"
    )
    if mw is None or at_stake is None:
        margin = dollars(price - bid - lost_opportunity)
        return f"It was passed over for {name} {prices}. Each MW would have earned {margin} more."
    return (
        f"{decimal(mw)} MW of {name} was passed over {prices}. It would have earned up to "
        f"{dollars(at_stake)} more."
    )
