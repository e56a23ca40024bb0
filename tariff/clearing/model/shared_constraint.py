"""One thing that the resources must meet together, and what falling short of it costs.

A co-located site's limits may never be broken, so they are plain rows in `formulation.py`.
"""

from collections.abc import Callable, Sequence
from functools import cache, cached_property
from itertools import pairwise
from typing import NamedTuple, TypeAlias

from attrs import frozen

from tariff.clearing.model.unit import Service
from tariff.ground.market import Zone
from tariff.ground.numbers import ZERO, N, require
from tariff.ground.steps import CurveStep

# How much one MW of a service counts, from a zone and, if one is named, a bus.
Weight: TypeAlias = Callable[[Zone, str | None, Service], N]


class ShortagePrice(NamedTuple):
    """The price of each of so many MW short."""

    width_mw: N | None  # None for the last, which has no end
    price: N


@frozen(eq=False, kw_only=True)
class SharedConstraint:
    """A requirement or a flow limit: weighted schedules, plus any shortage, reach the target."""

    name: str  # of its shadow price
    label: str  # for people
    section: str
    target_mw: N
    weight: Weight
    shortage_steps: tuple[ShortagePrice, ...]  # cheapest first; none for a hard limit
    curve_price: Callable[[N], N] | None = None  # for a requirement: its curve's own rule, by MW
    limit_mw: N | None = None  # for a flow, whose target is the relief that it needs
    includes: "SharedConstraint | None" = None  # part of this target, so its shortage is paid once
    readings: tuple[str, ...] = ()

    @cached_property
    def float_weight(self) -> Callable[[Zone, str | None, Service], float]:
        """`weight`, as the solver takes it."""
        weight = self.weight
        return cache(lambda zone, bus, service: float(weight(zone, bus, service)))

    @property
    def is_hard(self) -> bool:
        """No shortage is allowed, at any price."""
        return not self.shortage_steps

    def shortage_cost(self, short_mw: N) -> N:
        cost = ZERO
        for width_mw, price in self.shortage_steps:
            on_this_step_mw = max(ZERO, short_mw if width_mw is None else min(short_mw, width_mw))
            cost += on_this_step_mw * price
            short_mw -= on_this_step_mw
        return cost

    def shortage_price(self, short_mw: N) -> N | None:
        """The price of the last MW short; None if that is not allowed at any price."""
        if short_mw <= 0:
            return ZERO
        for width_mw, price in self.shortage_steps:
            if width_mw is None or short_mw <= width_mw:
                return price
            short_mw -= width_mw
        return None


def shortage_steps(label: str, curve: Sequence[CurveStep]) -> tuple[ShortagePrice, ...]:
    """A demand curve read backwards from its target.

    The dearest step has no end, so no shadow price can pass it even with nothing scheduled.
    """
    steps = [ShortagePrice(None, curve[0].price)]
    for dearer, step in pairwise(curve):
        require(dearer.price >= step.price, f"{label}: its curve rises; see `tariff prove`")
        steps.append(ShortagePrice(step.up_to_mw - dearer.up_to_mw, step.price))
    return tuple(reversed(steps))
