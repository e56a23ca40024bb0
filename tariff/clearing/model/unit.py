"""One resource at one time point: its range, its costs, and the ways that a pass may treat it."""

from bisect import bisect_right
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Final, Literal, NamedTuple, TypeAlias

from attrs import Factory, evolve, field, frozen

from tariff.clearing.case import Offer
from tariff.ground.market import PRODUCTS, Product
from tariff.ground.numbers import ZERO, N
from tariff.ground.resources import BidStep, Eligibility, spans

Service: TypeAlias = Literal["energy", "regulation", Product]
Schedule: TypeAlias = Mapping[Service, N]  # MW of each service, in the order of SERVICES
ServicePrices: TypeAlias = Mapping[Service, N]

REGULATION: Final = "regulation"
ANCILLARY: tuple[Service, ...] = (REGULATION, *PRODUCTS)
SERVICES: tuple[Service, ...] = ("energy", *ANCILLARY)

_RESTING = Eligibility(
    False, "15.4.1.2", "it has not had its minimum down time", readings=("resource-states",)
)


class EnergyRange(NamedTuple):
    low_mw: N
    high_mw: N


@frozen(eq=False, kw_only=True)
class DispatchableUnit:
    """An offer or a transaction, after the rules have said what it may do."""

    offer: Offer
    upper_limit_mw: N
    minimum_mw: N
    floor_mw: N  # how far it may regulate down: below the minimum only for idle storage
    steps: tuple[BidStep, ...] = ()  # of its Energy Bid, above the minimum
    eligibility: Mapping[Service, Eligibility]
    bids: Mapping[Service, N] = Factory(dict)  # for each ancillary service that it may supply
    most_mw: Mapping[Service, N] = Factory(lambda: dict.fromkeys(ANCILLARY, ZERO))
    level_readings: Mapping[Service, tuple[str, ...]] = Factory(dict)  # behind `most_mw`
    running_cost: N = ZERO  # of an hour at the minimum
    held_cost: N = ZERO  # the part of `running_cost` that is for being held above its bid minimum
    narrowed_range: EnergyRange | None = None  # where a ramp or a forecast narrows its energy
    rejected: bool = False  # its whole Day-Ahead Bid, for want of an Availability Bid
    on_outage: bool = False
    notes: tuple[str, ...] = ()
    bid_faults: tuple[str, ...] = ()  # what the tariff forbids in its bid, which is used even so
    _last_cost: list[tuple[Schedule, N]] = field(init=False, factory=list, repr=False)

    @cached_property
    def top_mw(self) -> N:
        """The most energy that it offers."""
        return min(self.steps[-1].up_to_mw, self.upper_limit_mw) if self.steps else self.minimum_mw

    @cached_property
    def energy_range(self) -> EnergyRange:
        return self.narrowed_range or EnergyRange(self.minimum_mw, self.top_mw)

    def readings_for(self, service: Service) -> tuple[str, ...]:
        """The readings that decide whether it may supply a service, and how much."""
        if service == "energy":
            return ("availability-bids",) if self.rejected else ()
        return self.eligibility[service].readings + self.level_readings.get(service, ())

    def cost(self, schedule: Schedule) -> N:
        """The bid cost of a schedule for an hour, above that of running at the minimum."""
        for last_schedule, last_cost in self._last_cost:  # the same in most intervals of a series
            if last_schedule is schedule:
                return last_cost
        cost = self._energy_cost(schedule["energy"])
        for service, bid in self.bids.items():
            if schedule[service]:
                cost += bid * schedule[service]
        self._last_cost[:] = [(schedule, cost)]
        return cost

    def _energy_cost(self, energy_mw: N) -> N:
        step = max(0, bisect_right(self._edges_mw, energy_mw) - 1)
        cost = self._costs_at_edges[step]
        if step < len(self.steps) and energy_mw > self._edges_mw[step]:
            cost += self.steps[step].price * (energy_mw - self._edges_mw[step])
        return cost

    @cached_property
    def _edges_mw(self) -> list[N]:
        """Its minimum, and then the end of each step."""
        return [self.minimum_mw, *(step.up_to_mw for step in self.steps)]

    @cached_property
    def _costs_at_edges(self) -> list[N]:
        costs = [ZERO]
        for from_mw, step in zip(self._edges_mw, self.steps, strict=False):
            costs.append(costs[-1] + step.price * (step.up_to_mw - from_mw))
        return costs

    def within(self, low_mw: N, high_mw: N) -> "DispatchableUnit":
        """With its energy limited. If a ramp keeps it outside its range, it offers nothing else.

        No ramp keeps it above its Upper Operating Limit (15.4.3.1).
        """
        least_mw, most_mw = self.energy_range
        if high_mw < least_mw:
            return self.held_at(high_mw)
        if low_mw > most_mw:
            return self.held_at(min(low_mw, self.upper_limit_mw))
        if low_mw <= least_mw and most_mw <= high_mw:
            return self
        return evolve(
            self, narrowed_range=EnergyRange(max(low_mw, least_mw), min(high_mw, most_mw))
        )

    def forced_to(self, mw: N) -> "DispatchableUnit":
        """At this output, whatever its ramp.

        Unlike `held_at`, it still offers reserve and regulation, if the output is in its range.
        """
        if self.minimum_mw <= mw <= self.top_mw:
            return evolve(self, narrowed_range=EnergyRange(mw, mw))
        return self.held_at(mw)

    def held_at(self, mw: N) -> "DispatchableUnit":
        """Giving exactly this much energy, and nothing else."""
        extra_cost = self._energy_cost(mw)
        return DispatchableUnit(
            offer=self.offer,
            upper_limit_mw=max(mw, self.upper_limit_mw),
            minimum_mw=mw,
            floor_mw=mw,
            eligibility=self.eligibility,
            running_cost=self.running_cost + extra_cost,
            held_cost=self.held_cost + extra_cost,
            rejected=self.rejected,
            on_outage=self.on_outage,
            notes=self.notes,
            bid_faults=self.bid_faults,
        )

    def capped(self, most_mw: N) -> "DispatchableUnit":
        """With all its services together under a lower limit, or as near to it as it can ramp."""
        low_mw, high_mw = self.energy_range
        limit_mw = max(most_mw, low_mw)
        if limit_mw >= self.upper_limit_mw:
            return self
        narrowed = EnergyRange(low_mw, min(high_mw, limit_mw))
        return evolve(self, upper_limit_mw=limit_mw, narrowed_range=narrowed)

    @cached_property
    def resting(self) -> "DispatchableUnit":
        """Off line within its minimum down time, when it could deliver nothing."""
        eligibility = {**self.eligibility, **dict.fromkeys(self.bids, _RESTING)}
        return evolve(
            self, bids={}, most_mw=dict.fromkeys(ANCILLARY, ZERO), eligibility=eligibility
        )

    def blocked_on(self) -> "DispatchableUnit":
        """A Fixed Block Unit at its UOL. With no Minimum Generation Bid, its steps price it all."""
        priced = self.flexible() if self.offer.minimum_generation_bid is None else self
        return priced.held_at(self.upper_limit_mw)

    def flexible(self, reprice: Callable[[N], N] | None = None) -> "DispatchableUnit":
        """Anywhere from zero to its UOL: see the reading flexible-blocks.

        `reprice` gives each step a new price from its old one.
        """
        steps = self._steps_from_zero()
        if reprice and self.upper_limit_mw:
            steps = [BidStep(step.up_to_mw, reprice(step.price)) for step in steps]
        unit = evolve(
            self,
            minimum_mw=ZERO,
            floor_mw=ZERO,
            steps=tuple(steps),
            running_cost=ZERO,
            narrowed_range=None,
        )
        if self.offer.online:  # a committed block holds no reserve
            return evolve(unit, bids={}, most_mw=dict.fromkeys(ANCILLARY, ZERO))
        return unit

    def _steps_from_zero(self) -> list[BidStep]:
        offer = self.offer
        steps = [step for _, step in spans(offer.energy_bid, ZERO)]
        if not steps and offer.minimum_mw > 0:
            price = (offer.minimum_generation_bid or ZERO) / offer.minimum_mw
            steps = [BidStep(offer.minimum_mw, price)]
        if steps and offer.fixed_block:  # its last price holds to its UOL
            steps[-1] = BidStep(max(self.upper_limit_mw, steps[-1].up_to_mw), steps[-1].price)
        return steps
