"""What the latest RTC run has decided, and advises, for each of its quarter hours (4.4.1.4)."""

from collections.abc import Mapping, Sequence
from datetime import datetime
from functools import cached_property

from attrs import frozen

from tariff.clearing.runs.state import Order
from tariff.clearing.runs.timing import step_minutes
from tariff.clearing.runs.trajectories import Commitment
from tariff.ground.numbers import N


@frozen
class RtcDecisions:
    """What one RTC run made binding. Each is by name, with the time from which it holds."""

    time: datetime | None  # when the run posts
    minute: int  # the same, from the start of the day
    starts: Mapping[str, datetime | None]
    stops: Mapping[str, datetime | None]
    schedules: Mapping[str, "Scheduled"]  # of transactions and ISO-Committed Fixed units


@frozen
class Scheduled:
    """Energy for a quarter hour, or an hour for an hourly transaction. An export is below zero."""

    time: datetime | None
    energy_mw: N


@frozen(slots=False)
class Plan:
    """The quarter hours from when a run posts. The last holds for any later time."""

    posted: int  # in minutes from the start of the day
    online: Commitment  # by resource, then by quarter hour
    energy_mw: Sequence[Mapping[str, N]]  # by quarter hour, for those whose schedules RTD keeps

    def quarter(self, minute: N | int) -> int:
        """The index of the quarter hour that this minute begins, or lies in."""
        return min((minute - self.posted) // step_minutes("rtc"), len(self.energy_mw) - 1)

    def energy_at(self, minute: N | int) -> Mapping[str, N]:
        return self.energy_mw[self.quarter(minute)]

    def carried_to(self, posted: int) -> "Plan":
        """The same plan from a later posting on, with at least two quarter hours."""
        first = self.quarter(posted)
        online = [[*states[first:], states[-1]] for states in self.online]
        return Plan(posted, online, [*self.energy_mw[first:], self.energy_mw[-1]])

    @cached_property
    def orders(self) -> Sequence[Sequence[Order]]:
        """By quarter hour, then by resource."""
        return list(zip(*map(self._orders_of, self.online), strict=True))

    def _orders_of(self, online: Sequence[bool]) -> list[Order]:
        orders = [Order(online[-1], "plan")]
        for quarter in reversed(range(len(online) - 1)):
            until = N(self.posted + step_minutes("rtc") * (quarter + 1))
            same = online[quarter] == online[quarter + 1]
            orders.append(orders[-1] if same else Order(online[quarter], "plan", until))
        return orders[::-1]
