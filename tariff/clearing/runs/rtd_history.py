"""What one RTD run hands to the next about each resource."""

from attrs import evolve, frozen

from tariff import energy
from tariff.clearing.case import Offer
from tariff.clearing.runs.state import Order, ResourceState
from tariff.clearing.runs.timing import rtd_lead_minutes
from tariff.ground.numbers import ZERO, N


@frozen(cache_hash=True)
class PriorOutput:
    """The readings and base points from which 17.1.2.1.2 works out a resource's limits."""

    metered_mw: N
    base_point_mw: N  # the physical one, of the run before
    pricing_mw: N  # the pricing base point of the run before
    earlier_mw: N  # where the physical base points should have brought it when it was metered
    followed: bool = True  # it is known to reach that base point, as the case has no new reading

    @staticmethod
    def steady(mw: N) -> "PriorOutput":
        return PriorOutput(mw, mw, mw, mw)

    @property
    def amounts_mw(self) -> tuple[N, N, N, N]:
        return self.metered_mw, self.base_point_mw, self.pricing_mw, self.earlier_mw

    @property
    def is_on_course(self) -> bool:
        """It has no lag and its base points agree, so every pass gives it the same limits."""
        agree = self.pricing_mw == self.base_point_mw
        return self.followed and agree and self.metered_mw == self.earlier_mw

    def lifted(self, by_mw: N) -> "PriorOutput":
        """The rules count from zero, so storage that withdraws is lifted for them."""
        if not by_mw:
            return self
        metered_mw, base_point_mw, pricing_mw, earlier_mw = (mw + by_mw for mw in self.amounts_mw)
        return PriorOutput(metered_mw, base_point_mw, pricing_mw, earlier_mw, self.followed)

    def on_posting(self, offer: Offer) -> N:
        """Its output when the run posts, having moved toward its base point since the meter."""
        if self.followed:
            return self.base_point_mw
        return moved_toward(self.base_point_mw, self.metered_mw, offer, rtd_lead_minutes())


def moved_toward(target_mw: N, from_mw: N, offer: Offer, minutes: N) -> N:
    """Where a resource is after so many minutes at its response rate."""
    if target_mw == from_mw:
        return target_mw
    lift_mw = -min(ZERO, target_mw, from_mw)
    rate = offer.response_rate
    return energy.fixed_base_point(target_mw + lift_mw, from_mw + lift_mw, rate, minutes) - lift_mw


@frozen
class ResourceHistory:
    """One resource as an RTD run finds it."""

    state: ResourceState
    prior: PriorOutput | None = None  # None if its output is not known
    level_mwh: N | None = None  # of storage
    switched_to: bool | None = None  # on or off line by RTD, until its orders catch up
    pickup_signal_mw: N | None = None  # its last signal, if a pickup kept that above its base point
    stated_minutes: N | None = None  # the case's `minutes_in_state`, which counts anew if changed

    def with_readings(self, offer: Offer, fields: frozenset[str], now: N) -> "ResourceHistory":
        """Take what the case says anew of it, in place of what was handed on."""
        history = self
        if offer.minutes_in_state is not None and offer.minutes_in_state != self.stated_minutes:
            state = history.state
            if offer.online == state.online:
                state = evolve(state, since=now - offer.minutes_in_state)
            history = evolve(history, state=state, stated_minutes=offer.minutes_in_state)
        if "energy_level_mwh" in fields:
            history = evolve(history, level_mwh=offer.energy_level_mwh)
        if "metered_mw" in fields and offer.metered_mw is not None:
            prior = _metered(self.prior, offer, offer.metered_mw)
            state = evolve(history.state, output_mw=prior.on_posting(offer))
            history = evolve(history, state=state, prior=prior, pickup_signal_mw=None)
        return history

    def obeying(self, order: Order) -> Order:
        """The order that it follows, which is RTD's own if that has started or stopped it."""
        if self.switched_to is None or order.source == "held":
            return order
        return Order(self.switched_to, "plan")

    def without_pending_start(self) -> "ResourceHistory":
        """RTD withdraws a start of its own if there is no room for the unit's minimum."""
        is_pending = self.switched_to and not self.state.online
        return evolve(self, switched_to=None) if is_pending else self

    def prior_in(self, state: ResourceState) -> PriorOutput | None:
        """Its prior output, given the state in which it begins the interval."""
        if state.online and not self.state.online and state.output_mw is not None:
            return PriorOutput.steady(state.output_mw)
        return self.prior

    def prior_after(
        self, state: ResourceState, offer: Offer, physical_mw: N, pricing_mw: N, minutes: N
    ) -> PriorOutput:
        """What the next run reads, if it follows its base points through an interval."""
        before = self.prior_in(state) or PriorOutput.steady(physical_mw)
        if before.followed and all(mw == physical_mw for mw in (*before.amounts_mw, pricing_mw)):
            return before
        start_mw = before.on_posting(offer)
        if abs(physical_mw - start_mw) > offer.response_rate * minutes:  # no ramp held it back
            return PriorOutput(physical_mw, physical_mw, pricing_mw, physical_mw)
        until_metered = max(ZERO, minutes - rtd_lead_minutes())
        metered_mw = moved_toward(physical_mw, start_mw, offer, until_metered)
        earlier_mw = before.base_point_mw + metered_mw - start_mw
        return PriorOutput(metered_mw, physical_mw, pricing_mw, earlier_mw)


def _metered(prior: PriorOutput | None, offer: Offer, metered_mw: N) -> PriorOutput:
    prior = evolve(prior or PriorOutput.steady(metered_mw), metered_mw=metered_mw, followed=False)
    if (base_point_mw := offer.prior_base_point_mw) is not None:
        prior = evolve(prior, base_point_mw=base_point_mw, pricing_mw=base_point_mw)
    if (pricing_mw := offer.prior_pricing_base_point_mw) is not None:
        prior = evolve(prior, pricing_mw=pricing_mw)
    return prior
