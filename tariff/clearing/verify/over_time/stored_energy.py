"""Whether storage has the energy that its schedules give, and the room for what they take."""

from collections.abc import Iterator

from attrs import define

from tariff.clearing.case import Offer
from tariff.clearing.model.unit import Schedule
from tariff.clearing.verify.objection import Objection, objection
from tariff.ground.market import PRODUCTS
from tariff.ground.numbers import ZERO, N, clamp, decimal, rounded, total

_SUSTAINED_HOURS = 1


@define
class StoredEnergy:
    """One resource's energy level, as a solution's schedules move it."""

    level_mwh: N
    spare_mwh: N = ZERO  # how far the tolerance in MW could have moved it so far

    def most_mw(self, minutes: N) -> N:
        return max(ZERO, self.level_mwh) * 60 / minutes

    def least_mw(self, offer: Offer, minutes: N) -> N:
        room_mwh = max(ZERO, (offer.energy_capacity_mwh or ZERO) - self.level_mwh)
        if not offer.round_trip_efficiency:
            return offer.minimum_mw
        return -room_mwh * 60 / minutes / offer.round_trip_efficiency

    def follow(
        self, offer: Offer, schedule: Schedule, minutes: N, tolerance_mw: N
    ) -> Iterator[Objection]:
        """Move the level through one interval, and object to what it could not have done."""
        capacity_mwh = offer.energy_capacity_mwh or ZERO
        given_mwh = schedule["energy"] * minutes / 60
        after_mwh = self.level_mwh - given_mwh * (
            offer.round_trip_efficiency if given_mwh < 0 else 1
        )
        self.spare_mwh += tolerance_mw * minutes / 60
        reserve_mw = total(schedule[product] for product in PRODUCTS)
        lowest_mwh = min(self.level_mwh, after_mwh)
        cause = None
        if not -self.spare_mwh <= after_mwh <= capacity_mwh + self.spare_mwh:
            limits = f"outside 0 to {decimal(capacity_mwh)} MWh"
            cause = f"its energy level would be {_in_mwh(after_mwh)}, {limits}"
        elif (reserve_mw - 2 * tolerance_mw) * _SUSTAINED_HOURS > lowest_mwh + self.spare_mwh:
            held = f"{decimal(rounded(reserve_mw, 4))} MW of reserve"
            cause = f"{_in_mwh(lowest_mwh)} cannot sustain {held} for an hour"
        if cause:
            yield objection("feasible", "15.4.3.1", f"{offer.name}: {cause}.", ["energy-level"])
            after_mwh = clamp(after_mwh, ZERO, capacity_mwh)
        self.level_mwh = after_mwh


def _in_mwh(amount: N) -> str:
    return f"{decimal(rounded(amount, 4))} MWh"
