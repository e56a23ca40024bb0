"""The state of a resource, which SCUC, RTC and RTD share: see the reading resource-states.

Times are in minutes on one clock, which reads zero at the start of a case.
"""

from typing import Literal, TypeAlias

from attrs import evolve, frozen

from tariff.clearing.case import Offer
from tariff.ground.numbers import ZERO, N

# A resource that is starting is not yet on line, and one that is stopping still is.
Status: TypeAlias = Literal["off_line", "starting", "on_line", "stopping", "on_outage"]


@frozen
class Order:
    """What is asked of a resource in one interval."""

    online: bool
    # "case": taken as given, though a corrective mode may overrule it.
    # "held": given by the case against a commitment, and never overruled.
    # "plan": from SCUC, RTC or a corrective mode, and obeyed as soon as the resource can.
    source: Literal["case", "held", "plan"] = "case"
    until: N | None = None  # when it will next be asked for the opposite


@frozen
class ResourceState:
    """One resource at the boundary between two intervals."""

    status: Status
    since: N | None = None  # when it came on line or went off; None if that was long ago
    output_mw: N | None = None  # None if it is not known, so that no ramp limits what follows
    idle_since: N | None = None  # the end of its last time on line or on outage, if that was seen
    after_outage: bool = False  # it has not been on line since one

    @staticmethod
    def stated(offer: Offer) -> "ResourceState":
        """As a case gives it before the first interval."""
        since = None if offer.minutes_in_state is None else -offer.minutes_in_state
        return ResourceState("on_line" if offer.online else "off_line", since, offer.metered_mw)

    @property
    def online(self) -> bool:
        return self.status in ("on_line", "stopping")

    def has_served(self, minutes: N, now: N) -> bool:
        """Whether it has been on line, or off, for so long."""
        return self.since is None or not minutes or now - self.since >= minutes

    def may_start(self, offer: Offer, now: N) -> bool:
        """It has had its minimum down time, and the time that it takes to start."""
        warm = self.idle_since is None or now - self.idle_since >= (offer.start_minutes or ZERO)
        return warm and self.has_served(offer.minimum_down_minutes, now)

    def may_stop(self, offer: Offer, now: N, minutes: N) -> bool:
        """It has had its minimum run time, and is low enough to be off in so many minutes."""
        is_low = self.output_mw is None or self.output_mw <= stop_mw(offer, minutes)
        return (is_low or not ramps(offer)) and self.has_served(offer.minimum_run_minutes, now)


def ramps(offer: Offer) -> bool:
    """Whether its response rate limits how its output moves."""
    return offer.in_nyca and not offer.fixed_block and offer.kind != "wind"


def stop_mw(offer: Offer, minutes: N) -> N:
    """The most that it may be giving just before an interval of this length off line."""
    return max(offer.minimum_mw, offer.response_rate * minutes)


def advance(
    state: ResourceState, offer: Offer, on_outage: bool, order: Order, now: N, minutes: N
) -> ResourceState:
    """The state in which a resource begins the interval from `now`, which lasts `minutes`."""
    if on_outage:
        since = now if state.online else state.since
        return ResourceState("on_outage", since, ZERO, idle_since=now + minutes, after_outage=True)
    is_given = order.source != "plan"
    if state.online and not order.online and (is_given or state.may_stop(offer, now, minutes)):
        return ResourceState("off_line", since=now, output_mw=ZERO, idle_since=now)
    may_start = (is_given and not state.after_outage) or state.may_start(offer, now)
    if order.online and not state.online and may_start:
        output_mw = max(offer.minimum_mw, state.output_mw or ZERO)
        state = ResourceState("on_line", since=now, output_mw=output_mw)
    status = _status(state, offer, order, now, minutes)
    return state if status == state.status else evolve(state, status=status)


def _status(state: ResourceState, offer: Offer, order: Order, now: N, minutes: N) -> Status:
    """Whether a resource that stays on line, or off, is on its way to the other."""
    changing = order.online != state.online
    if not changing and order.until is not None:
        notice = order.until - now - minutes  # from the end of this interval
        if not state.online:
            changing = notice <= 0 or notice < (offer.start_minutes or ZERO)
        else:
            above_mw = (state.output_mw or ZERO) - offer.minimum_mw if ramps(offer) else ZERO
            changing = notice <= 0 or above_mw > offer.response_rate * notice
    if state.online:
        return "stopping" if changing else "on_line"
    return "starting" if changing else "off_line"
