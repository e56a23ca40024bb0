"""What one RTD run hands to the next about each resource.

`Dispatcher.hand_over` in `rtd.py` keeps these, and with them what concerns the whole system.
"""

from enum import Enum, auto
from typing import NamedTuple

from attrs import define

from tariff import energy
from tariff.clearing.case import Offer
from tariff.clearing.runs.timing import rtd_lead_minutes
from tariff.ground.numbers import ZERO, N


class PriorOutput(NamedTuple):
    """What a run knows of a resource that is running."""

    metered_mw: N
    base_point_mw: N  # the physical one, of the run before
    pricing_mw: N  # the pricing base point of the run before
    earlier_mw: N  # the physical base point of the run before that

    @staticmethod
    def steady(mw: N) -> "PriorOutput":
        return PriorOutput(mw, mw, mw, mw)

    def lifted(self, by_mw: N) -> "PriorOutput":
        """The rules count from zero, so storage that withdraws is lifted for them."""
        return PriorOutput(*(mw + by_mw for mw in self))

    def on_posting(self, offer: Offer) -> N:
        """Its output when the run posts, having moved toward its base point since the meter."""
        lift_mw = -min(ZERO, *self)
        lifted = self.lifted(lift_mw)
        reached_mw = energy.fixed_base_point(
            lifted.base_point_mw, lifted.metered_mw, offer.response_rate, rtd_lead_minutes()
        )
        return reached_mw - lift_mw


class NoOutput(Enum):
    """Why a resource has no prior output."""

    UNKNOWN = auto()  # the case gives none, so no ramp limits its first time point
    OFF_LINE = auto()  # when it comes on line, it will be at its minimum


class Spell(NamedTuple):
    """A resource's present stretch on or off line."""

    online: bool
    since: N | None  # in minutes from the first run; None if that is not known
    stated: N | None  # the case's own `minutes_in_state`, which counts anew when it changes


@define
class ResourceHistory:
    """One resource through a chain of runs."""

    output: PriorOutput | NoOutput = NoOutput.UNKNOWN
    switched_to: bool | None = None  # on or off by a corrective mode, against what the case says
    spell: Spell | None = None

    @property
    def prior(self) -> PriorOutput | None:
        return self.output if isinstance(self.output, PriorOutput) else None

    def is_online(self, offer: Offer) -> bool:
        return offer.online if self.switched_to is None else self.switched_to

    def minutes_in_state(self, clock: N) -> N | None:
        if self.spell is None or self.spell.since is None:
            return None
        return clock - self.spell.since

    def read_meter(self, offer: Offer) -> None:
        """Take whatever the case says of its output, in place of what was handed on."""
        if offer.metered_mw is None:
            return
        output = self.prior or PriorOutput.steady(offer.metered_mw)
        output = output._replace(metered_mw=offer.metered_mw)
        if (base_point_mw := offer.prior_base_point_mw) is not None:
            output = output._replace(base_point_mw=base_point_mw, pricing_mw=base_point_mw)
        if (pricing_mw := offer.prior_pricing_base_point_mw) is not None:
            output = output._replace(pricing_mw=pricing_mw)
        self.output = output

    def switch(self, offer: Offer, online: bool) -> None:
        """Follow a corrective mode's decision."""
        if online != self.is_online(offer):
            self.output = NoOutput.OFF_LINE
            self.switched_to = online

    def note_state(self, offer: Offer, minimum_mw: N, clock: N) -> None:
        """Bring its spell and its output up to date with whether it is on line now."""
        if self.switched_to == offer.online:  # the case has caught up
            self.switched_to = None
        online = self.is_online(offer)
        stated = offer.minutes_in_state
        if self.spell is None or (stated is not None and stated != self.spell.stated):
            self.spell = Spell(online, None if stated is None else clock - stated, stated)
        elif online != self.spell.online:
            self.spell = Spell(online, clock, stated)
        if online and self.output is NoOutput.OFF_LINE:
            self.output = PriorOutput.steady(minimum_mw)

    def follow(self, offer: Offer, physical_mw: N, pricing_mw: N) -> None:
        """Take it that the resource follows the base points of the run that has just posted."""
        if not offer.online:
            self.output = NoOutput.OFF_LINE
            return
        before = self.prior or PriorOutput.steady(physical_mw)
        self.output = PriorOutput(
            metered_mw=before.on_posting(offer),
            base_point_mw=physical_mw,
            pricing_mw=pricing_mw,
            earlier_mw=before.base_point_mw,
        )
