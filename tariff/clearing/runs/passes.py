"""What a run's passes come to."""

from collections.abc import Mapping, Sequence

from attrs import Factory, evolve, frozen

from tariff.clearing.model.dispatch import dispatch
from tariff.clearing.model.time_point import Horizon, Solution
from tariff.ground.numbers import ZERO, N


@frozen
class Pass:
    name: str  # with its section
    horizon: Horizon
    solutions: Sequence[Solution]

    @staticmethod
    def of(name: str, horizon: Horizon, earlier: "Pass | None" = None) -> "Pass":
        """If it differs in nothing from an earlier pass, it is not solved again."""
        if earlier and horizon.ramps == earlier.horizon.ramps:
            pairs = zip(horizon.markets, earlier.horizon.markets, strict=True)
            if all(a.units == b.units for a, b in pairs):
                return evolve(earlier, name=name)
        return Pass(name, horizon, dispatch(horizon))

    def energy(self, point: int, unit: int) -> N:
        return self.solutions[point].schedules[unit]["energy"]


@frozen
class Passes:
    """One run. Its schedules come from one pass, and its prices from another."""

    physical: Pass
    pricing: Pass
    online: Sequence[Sequence[bool]]  # by resource, then by time point
    binding: int  # how many of the first time points
    shown: int  # and how many are reported
    start_up_cost: N = ZERO
    gap: float = 0
    hybrid: Pass | None = None
    signals: Mapping[int, N] = Factory(dict)  # by resource, where not the physical base point
    notes: Sequence[str] = ()

    @property
    def cost(self) -> N:
        """Of the time points that are reported."""
        schedules = [each.schedules for each in self.physical.solutions[: self.shown]]
        return self.start_up_cost + self.physical.horizon.cost(schedules)
