"""One time point's units and constraints, a solution to it, and a horizon of several."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cache
from math import lcm
from typing import NamedTuple, TypeAlias

from attrs import Factory, frozen

from tariff.clearing.case import Interval
from tariff.clearing.model import flow_limits, requirements
from tariff.clearing.model.shared_constraint import SharedConstraint
from tariff.clearing.model.unit import (
    REGULATION,
    SERVICES,
    DispatchableUnit,
    Schedule,
    Service,
    ServicePrices,
)
from tariff.ground.clock import NOMINAL_INTERVAL
from tariff.ground.edition import Edition
from tariff.ground.errors import shown
from tariff.ground.market import Zone
from tariff.ground.numbers import ZERO, N, require, total
from tariff.reserves.curve_steps import takes_increment

# A service from a zone and bus, as a constraint's `weight` takes it. There is one for each column.
ServiceAt: TypeAlias = tuple[Zone, str | None, Service]

NOISE_MW = N(1, 10**5)  # of the solver, in a sum of schedules


def quick_total(numbers: Iterable[N]) -> N:
    """The same as `total`, but faster on many fractions that have few denominators."""
    numerators: dict[int, int] = {}  # by denominator
    for number in numbers:
        numerator, denominator = number.as_integer_ratio()
        numerators[denominator] = numerators.get(denominator, 0) + numerator
    common = lcm(*numerators)
    return N(sum(top * (common // bottom) for bottom, top in numerators.items()), common)


def _weighted_total(weighted: Iterable[tuple[N, N]]) -> N:
    """The sum of weight times amount. Nearly all weights are 0 or 1, so need no multiplying."""
    return quick_total(
        amount if weight == 1 else weight * amount for weight, amount in weighted if weight
    )


@frozen
class Solution:
    """One time point's schedules, in the order of its units, and its shadow prices."""

    schedules: Sequence[Schedule]
    reference_price: N
    shadow_prices: Mapping[str, N]  # by the constraint's name


@frozen
class TimePoint:
    """One interval of a case under one edition, ready to be dispatched."""

    interval: Interval
    edition: Edition
    units: Sequence[DispatchableUnit]
    constraints: Sequence[SharedConstraint]
    notes: Sequence[str]
    bid_faults: Sequence[str]  # what the tariff forbids in bids that are used even so

    @staticmethod
    def of(interval: Interval, edition: Edition, units: Sequence[DispatchableUnit]) -> "TimePoint":
        constraints = _constraints(interval, edition)
        notes = list(requirements.notes_on_targets(interval, edition))
        if unused := list(_unused_fields(interval, edition)):
            notes.append(f"Not used in {edition.name}: {', '.join(unused)}.")
        notes += [note for unit in units for note in unit.notes]
        if interval.market == "real_time" and any(o.availability_bids for o in interval.resources):
            notes.append("Availability Bids are not used: in real time they are $0 (15.4.3.1).")
        bid_faults = [fault for unit in units for fault in unit.bid_faults]
        return TimePoint(interval, edition, units, constraints, notes, bid_faults)

    @property
    def load_mw(self) -> N:
        return total(self.interval.load_mw.values())

    def unserved_mw(self, schedules: Sequence[Schedule]) -> N:
        """The load that is left to `load_shortage_cost`. Below zero, it is energy in excess."""
        if self.interval.load_shortage_cost is None:
            return ZERO
        unserved_mw = self.load_mw - quick_total(schedule["energy"] for schedule in schedules)
        return unserved_mw if abs(unserved_mw) > NOISE_MW else ZERO

    def supplied(self, schedules: Sequence[Schedule]) -> dict[str, N]:
        """How much of each constraint these schedules meet, by its name."""
        scheduled: dict[ServiceAt, list[N]] = {}
        for unit, schedule in zip(self.units, schedules, strict=True):
            for service, mw in schedule.items():
                if mw:
                    scheduled.setdefault((unit.offer.zone, unit.offer.bus, service), []).append(mw)
        totals = {at: quick_total(amounts) for at, amounts in scheduled.items()}
        met = {
            constraint.name: _weighted_total(
                (constraint.weight(*at), mw) for at, mw in totals.items()
            )
            for constraint in self.constraints
        }
        for constraint in self.constraints:
            if part := constraint.includes:  # whose shortage is charged there, and not again here
                met[constraint.name] += max(ZERO, part.target_mw - met[part.name])
        return met

    def cost(self, schedules: Sequence[Schedule], supplied: Mapping[str, N] | None = None) -> N:
        """Bid cost for an hour, with each shortage charged at its demand curve."""
        supplied = supplied or self.supplied(schedules)
        shortage_cost = total(
            constraint.shortage_cost(constraint.target_mw - supplied[constraint.name])
            for constraint in self.constraints
        )
        load_cost = self.interval.load_shortage_cost or ZERO
        shortage_cost += load_cost * abs(self.unserved_mw(schedules))
        return shortage_cost + quick_total(map(DispatchableUnit.cost, self.units, schedules))

    def worth(self, solution: Solution) -> list[ServicePrices]:
        """What one more MW of each service is worth from each unit, before any settlement rule."""
        shadow_prices = solution.shadow_prices
        priced = [constraint for constraint in self.constraints if shadow_prices[constraint.name]]

        @cache
        def at(zone: Zone, bus: str | None) -> ServicePrices:
            worth = {
                service: _weighted_total(
                    (constraint.weight(zone, bus, service), shadow_prices[constraint.name])
                    for constraint in priced
                )
                for service in SERVICES
            }
            worth["energy"] += solution.reference_price
            return worth

        return [at(unit.offer.zone, unit.offer.bus) for unit in self.units]


class Ramp(NamedTuple):
    """How far a unit's energy may move from the time point before to this one."""

    point: int
    unit: int
    down_mw: float
    up_mw: float


@frozen
class Horizon:
    """Time points with the same units in the same order. A single interval is the smallest."""

    points: Sequence[TimePoint]
    minutes: Sequence[N] = (N(60),)  # the length of each
    ramps: Sequence[Ramp] = ()
    levels_mwh: Mapping[str, N] = Factory(dict)  # of storage at the start, by name

    @staticmethod
    def alone(point: TimePoint) -> "Horizon":
        """One interval outside any run: an hour Day-Ahead, and five minutes in real time."""
        minutes = N(60) if point.interval.market == "day_ahead" else N(NOMINAL_INTERVAL, 60)
        levels_mwh = {
            offer.name: offer.energy_level_mwh
            for offer in point.interval.resources
            if offer.energy_level_mwh is not None
        }
        return Horizon([point], [minutes], levels_mwh=levels_mwh)

    def cost(self, schedules: Sequence[Sequence[Schedule]]) -> N:
        """In dollars, with the Minimum Generation Bids, for as many points as have schedules."""
        cost = ZERO
        for point, scheduled, minutes in zip(self.points, schedules, self.minutes, strict=False):
            running_cost = quick_total(unit.running_cost for unit in point.units)
            cost += (point.cost(scheduled) + running_cost) * minutes / 60
        return cost


def _constraints(interval: Interval, edition: Edition) -> list[SharedConstraint]:
    """Wider requirements come before narrower ones, which `dispatch` relies on in a tie."""
    reserve, scarcity, regulation = requirements.all_requirements(interval, edition)
    constraints = [*reserve, *scarcity, *regulation, *flow_limits.transmission_limits(interval)]
    if edition.has("dynamic"):
        constraints += flow_limits.reserve_constraints(interval, scarcity, edition)
    names = [constraint.name for constraint in constraints]
    taken = {REGULATION, *(requirement.shadow_price for requirement in edition.requirements)}
    for limit in (*interval.transmission_limits, *interval.reserve_constraints):
        clashes = limit.name in taken or names.count(limit.name) > 1
        require(not clashes, f"{shown(limit.name)} names a requirement")
    return constraints


def _unused_fields(interval: Interval, edition: Edition) -> Iterator[str]:
    """What the case gives that this edition has no use for."""
    targeted = requirements.targeted_regions(edition)
    for name in ("targets_mw", "supplemental_mw"):
        for region in getattr(interval, name):
            if region not in targeted:
                yield f"{name} for {region}"
    increment_used = "SENY" in targeted or any(
        takes_increment(limit.region, limit.product, edition)
        for limit in interval.reserve_constraints
    )
    if interval.seny_increment_mw and not increment_used:
        yield "seny_increment_mw"
    if not edition.has("dynamic"):
        for name in ("contingencies_mw", "forecast_load_mw", "reserve_constraints"):
            if getattr(interval, name) not in (None, ()):
                yield name
