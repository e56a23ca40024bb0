"""One pass of a run, and what a run's passes come to."""

from collections.abc import Mapping, Sequence

from attrs import Factory, evolve, frozen

from tariff.clearing.model.dispatch import dispatch
from tariff.clearing.model.kept_model import KeptModel
from tariff.clearing.model.time_point import Horizon, Solution
from tariff.clearing.runs.state import ResourceState
from tariff.clearing.runs.trajectories import Commitment
from tariff.ground.numbers import ZERO, N


@frozen
class Pass:
    """A horizon whose units are treated in one way, and its dispatch."""

    name: str  # with its section
    horizon: Horizon
    solutions: Sequence[Solution]

    @staticmethod
    def of(
        name: str, horizon: Horizon, earlier: "Pass | None" = None, kept: KeptModel | None = None
    ) -> "Pass":
        """If it differs in nothing from an earlier pass, it is not solved again."""
        if earlier and horizon.ramps == earlier.horizon.ramps:
            pairs = zip(horizon.points, earlier.horizon.points, strict=True)
            if all(point.units == earlier_point.units for point, earlier_point in pairs):
                return evolve(earlier, name=name)
        return Pass(name, horizon, dispatch(horizon, kept))

    @property
    def unserved_mw(self) -> N:
        """At the first time point. Below zero, there is too much energy."""
        return self.horizon.points[0].unserved_mw(self.solutions[0].schedules)

    def energy_mw(self, point: int, unit: int) -> N:
        return self.solutions[point].schedules[unit]["energy"]


@frozen(kw_only=True)
class RunResult:
    """One run. Its schedules come from one pass, and its prices from another."""

    physical: Pass
    pricing: Pass
    hybrid: Pass | None = None  # only RTD has one
    states: Sequence[Sequence[ResourceState]]  # by resource, then by time point
    binding_points: int  # how many of the first time points are binding
    reported_points: int  # and how many are reported
    start_up_cost: N = ZERO
    gap: float = 0
    signals_mw: Mapping[int, N] = Factory(dict)  # by resource, where not the physical base point
    notes: Sequence[str] = ()  # on the whole run
    binding_notes: Sequence[str] = ()  # on its first time point

    @property
    def online(self) -> Commitment:
        return [[state.online for state in states] for states in self.states]

    @property
    def cost(self) -> N:
        """Of the time points that are reported."""
        return self._cost_of(self.physical.solutions[: self.reported_points])

    @property
    def whole_cost(self) -> N:
        return self._cost_of(self.physical.solutions)

    def _cost_of(self, solutions: Sequence[Solution]) -> N:
        schedules = [solution.schedules for solution in solutions]
        return self.start_up_cost + self.physical.horizon.cost(schedules)
