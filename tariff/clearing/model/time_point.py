"""One time point's units and constraints, and a solution to it."""

from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from math import lcm
from typing import NamedTuple

from attrs import frozen

from tariff.clearing.case import Interval
from tariff.clearing.model.requirements import Constraint, constraints
from tariff.clearing.model.unit import SERVICES, Schedule, Service, Unit
from tariff.ground.edition import Edition
from tariff.ground.market import Zone
from tariff.ground.numbers import ZERO, N, total

Place = tuple[Zone, str | None, Service]  # with the bus, if one is named


def added(numbers: Iterable[N]) -> N:
    """A sum of many fractions with few denominators, quickly."""
    tops: dict[int, int] = {}
    for number in numbers:
        top, bottom = number.as_integer_ratio()
        tops[bottom] = tops.get(bottom, 0) + top
    common = lcm(*tops)
    return N(sum(top * (common // bottom) for bottom, top in tops.items()), common)


@frozen
class Market:
    interval: Interval
    edition: Edition
    units: Sequence[Unit]
    constraints: Sequence[Constraint]
    notes: Sequence[str]

    @staticmethod
    def of(interval: Interval, edition: Edition, units: Sequence[Unit]) -> "Market":
        notes: list[str] = []
        required = constraints(interval, edition, notes)
        notes += (note for unit in units for note in unit.notes)
        if interval.market == "real_time" and any(o.availability_bids for o in interval.resources):
            notes.append("Availability Bids are not used: in real time they are $0 (15.4.3.1).")
        return Market(interval, edition, units, required, notes)

    @property
    def load_mw(self) -> N:
        return total(self.interval.load_mw.values())

    def supplied(self, schedules: Sequence[Schedule]) -> dict[str, N]:
        """How much of each constraint these schedules meet."""
        parts: dict[Place, list[N]] = {}
        for unit, schedule in zip(self.units, schedules, strict=True):
            for service, mw in schedule.items():
                if mw:
                    parts.setdefault((unit.offer.zone, unit.offer.bus, service), []).append(mw)
        places = {place: added(own) for place, own in parts.items()}
        met = {
            c.name: added(
                mw if w == 1 else w * mw for at, mw in places.items() if (w := c.weight(*at))
            )
            for c in self.constraints
        }
        for constraint in self.constraints:
            if part := constraint.includes:
                met[constraint.name] += max(ZERO, part.target_mw - met[part.name])
        return met

    def cost(self, schedules: Sequence[Schedule], supplied: Mapping[str, N] | None = None) -> N:
        """Bid cost for an hour, with each shortage charged at its demand curve."""
        supplied = supplied or self.supplied(schedules)
        short = total(
            constraint.shortage_cost(constraint.target_mw - supplied[constraint.name])
            for constraint in self.constraints
        )
        return short + added(map(Unit.cost, self.units, schedules))

    def worth(self, solution: "Solution") -> list[Mapping[Service, N]]:
        """What one more MW of each service is worth from each unit, before any settlement rule."""
        priced = [(n, p) for n in self.constraints if (p := solution.shadow_prices[n.name])]

        @cache
        def at(zone: Zone, bus: str | None) -> Mapping[Service, N]:
            paid = {
                s: added(p if w == 1 else w * p for n, p in priced if (w := n.weight(zone, bus, s)))
                for s in SERVICES
            }
            return paid | {"energy": paid["energy"] + solution.reference_price}

        return [at(unit.offer.zone, unit.offer.bus) for unit in self.units]


@frozen
class Solution:
    schedules: Sequence[Schedule]
    reference_price: N
    shadow_prices: Mapping[str, N]  # by constraint


class Ramp(NamedTuple):
    """How far a unit's energy may move from the time point before to this one."""

    point: int
    unit: int
    down_mw: float
    up_mw: float


@frozen
class Horizon:
    """Time points with the same units in the same order. A single interval is the smallest."""

    markets: Sequence[Market]
    minutes: Sequence[N] = (N(60),)
    ramps: Sequence[Ramp] = ()

    def cost(self, schedules: Sequence[Sequence[Schedule]]) -> N:
        """Of the first so many points in dollars, with the Minimum Generation Bids."""
        return total(
            (market.cost(own) + added(unit.running_cost for unit in market.units)) * minutes / 60
            for market, own, minutes in zip(self.markets, schedules, self.minutes, strict=False)
        )
