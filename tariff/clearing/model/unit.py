"""One resource at one time point: its range, its costs, and the ways that a pass may treat it."""

from bisect import bisect_right
from collections.abc import Callable, Mapping
from functools import cached_property
from itertools import accumulate, pairwise
from typing import Any, Literal, TypeAlias, cast

from attrs import evolve, frozen

from tariff.clearing.case import Offer
from tariff.ground.market import PRODUCTS, Product
from tariff.ground.numbers import ZERO, N
from tariff.ground.resources import BidStep, Eligibility, spans

Service: TypeAlias = Literal["energy", "regulation", Product]
SERVICES: tuple[Service, ...] = ("energy", "regulation", *PRODUCTS)
Schedule: TypeAlias = Mapping[Service, N]

REJECTED = Eligibility(False, "15.4.2.1", "its Day-Ahead Bid is rejected")


@frozen(eq=False)
class Unit:
    offer: Offer
    upper_limit_mw: N
    minimum_mw: N
    floor_mw: N  # for regulating down: below the minimum only for idle storage
    steps: tuple[BidStep, ...]  # above the minimum
    eligibility: Mapping[Service, Eligibility]
    most_mw: Mapping[Service, N]  # of regulation and of each reserve
    bids: Mapping[Service, N]  # for regulation, the composite
    notes: tuple[str, ...] = ()
    running_cost: N = ZERO  # of an hour at the minimum
    limits: tuple[N, N] | None = None  # on energy, where a ramp narrows its range
    held_cost: N = ZERO  # the part of `running_cost` that is for being held above its bid minimum

    @cached_property
    def top_mw(self) -> N:
        return min(self.steps[-1].up_to_mw, self.upper_limit_mw) if self.steps else self.minimum_mw

    @property
    def range_mw(self) -> tuple[N, N]:
        return self.limits or (self.minimum_mw, self.top_mw)

    @property
    def rejected(self) -> bool:
        return self.eligibility["regulation"] is REJECTED

    @cached_property
    def _at_edges(self) -> tuple[list[N], list[N]]:
        edges = [self.minimum_mw, *(step.up_to_mw for step in self.steps)]
        parts = (s.price * (b - a) for s, (a, b) in zip(self.steps, pairwise(edges), strict=True))
        return edges, list(accumulate(parts, initial=ZERO))

    @cached_property
    def _last(self) -> list[object]:
        return []

    def cost(self, schedule: Schedule) -> N:
        """The bid cost of a schedule for an hour, above that of running at the minimum."""
        if self._last[:1] and self._last[0] is schedule:  # as in most intervals of a series
            return cast(N, self._last[1])
        (edges, costs), energy = self._at_edges, schedule["energy"]
        step = max(0, bisect_right(edges, energy) - 1)
        cost = costs[step]
        if step < len(self.steps) and energy > edges[step]:
            cost += self.steps[step].price * (energy - edges[step])
        cost = sum((bid * schedule[s] for s, bid in self.bids.items() if schedule[s]), cost)
        self._last[:] = schedule, cost
        return cost

    def within(self, low_mw: N, high_mw: N) -> "Unit":
        """With its energy limited. If a ramp keeps it outside its range, it offers nothing else."""
        least, most = self.range_mw
        if high_mw < least or low_mw > most:
            return self.held(high_mw if high_mw < least else low_mw)
        if low_mw <= least and most <= high_mw:
            return self
        return evolve(self, limits=(max(low_mw, least), min(high_mw, most)))

    def held(self, mw: N) -> "Unit":
        more = self.cost(dict.fromkeys(SERVICES, ZERO) | {"energy": mw})
        none = dict.fromkeys(self.most_mw, ZERO)
        limit = max(mw, self.upper_limit_mw)
        return Unit(
            self.offer,
            limit,
            mw,
            mw,
            (),
            self.eligibility,
            none,
            {},
            self.notes,
            running_cost=self.running_cost + more,
            held_cost=self.held_cost + more,
        )

    def blocked_on(self) -> "Unit":
        """A Fixed Block Unit at its UOL. With no Minimum Generation Bid, its steps price it all."""
        whole = self.flexible() if self.offer.minimum_generation_bid is None else self
        return whole.held(self.upper_limit_mw)

    def flexible(self, price: Callable[[N], N] | None = None) -> "Unit":
        """Anywhere from zero to its UOL: see the reading flexible-blocks."""
        offer, limit = self.offer, self.upper_limit_mw
        steps = [step for _, step in spans(offer.energy_bid, ZERO)]
        if not steps and offer.minimum_mw > 0:
            each_mw = (offer.minimum_generation_bid or ZERO) / offer.minimum_mw
            steps = [BidStep(offer.minimum_mw, each_mw)]
        if steps and offer.fixed_block:
            steps[-1] = BidStep(max(limit, steps[-1].up_to_mw), steps[-1].price)
        priced = tuple(BidStep(s.up_to_mw, price(s.price)) if price and limit else s for s in steps)
        others: dict[str, Any] = {"bids": {}, "most_mw": dict.fromkeys(self.most_mw, ZERO)}
        return evolve(
            self,
            minimum_mw=ZERO,
            floor_mw=ZERO,
            steps=priced,
            running_cost=ZERO,
            limits=None,
            **(others if offer.online else {}),
        )
