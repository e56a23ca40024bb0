"""A large program that is kept from one dispatch to the next, so that only its numbers change.

Each unit at each time point has a slot, with columns for the most that it could ever offer. What
it does not offer now is held at zero. So the solver can go on from its last solution.
"""

from collections.abc import Sequence
from functools import lru_cache
from math import inf
from typing import NamedTuple

from attrs import Factory, define

from tariff.clearing.model.coefficients import AncillaryBid, UnitFloats, as_floats
from tariff.clearing.model.formulation import ServiceColumns, add_unit
from tariff.clearing.model.time_point import Horizon, Ramp
from tariff.clearing.model.unit import REGULATION, DispatchableUnit, Service
from tariff.clearing.solver.linear_program import Program
from tariff.ground.edition import Edition
from tariff.ground.market import PRODUCTS

LEAST_WORTH_KEEPING = 100  # units x time points


class _Shape(NamedTuple):
    """The columns that a slot has."""

    steps: int
    regulates: bool


@define
class _Slot:
    shape: _Shape
    first_column: int
    first_row: int
    unit: DispatchableUnit
    length: float


@define
class KeptModel:
    """Give one of these to each dispatch of a series that has the same resources."""

    solved: Program | None = None  # the last whole program, which still has its solver
    _units: Program = Factory(Program)
    _columns: list[list[ServiceColumns]] = Factory(list)  # by time point, then by unit
    _slots: list[list[_Slot]] = Factory(list)
    _edition: Edition | None = None
    _with_charging: "KeptModel | None" = None

    @property
    def with_charging(self) -> "KeptModel":
        """Another, for the programs that are told when storage charges."""
        self._with_charging = self._with_charging or KeptModel()
        return self._with_charging

    def program_of_units(
        self, horizon: Horizon, lengths: Sequence[float]
    ) -> tuple[Program, list[list[ServiceColumns]]]:
        """The units' own part of the program, and its columns."""
        if not self._update(horizon, lengths):
            self._build(horizon, lengths)
        return self._units.copy(), self._columns

    def _update(self, horizon: Horizon, lengths: Sequence[float]) -> bool:
        """Rewrite the slots whose units have changed. False if some unit does not fit."""
        sizes = [len(point.units) for point in horizon.points]
        edition = horizon.points[0].edition
        if edition is not self._edition or sizes != list(map(len, self._slots)):
            return False
        program = self._units
        for point, slots, length in zip(horizon.points, self._slots, lengths, strict=True):
            for unit, slot in zip(point.units, slots, strict=True):
                if unit is slot.unit and length == slot.length:
                    continue
                if len(unit.steps) > slot.shape.steps or (
                    REGULATION in unit.bids and not slot.shape.regulates
                ):
                    return False
                alone = _program_of_one(unit, slot.shape, edition, length)
                columns = slice(slot.first_column, slot.first_column + len(alone.costs))
                rows = slice(slot.first_row, slot.first_row + len(alone.row_bounds))
                program.costs[columns] = alone.costs
                program.column_bounds[columns] = alone.column_bounds
                program.row_bounds[rows] = alone.row_bounds
                slot.unit = unit
                slot.length = length
        return True

    def _build(self, horizon: Horizon, lengths: Sequence[float]) -> None:
        self._edition = horizon.points[0].edition
        self._units = program = Program()
        self._columns = []
        self._slots = []
        by_resource = zip(*(point.units for point in horizon.points), strict=True)
        shapes = list(map(_shape_for, by_resource))
        for point, length in zip(horizon.points, lengths, strict=True):
            self._slots.append([])
            self._columns.append([])
            for unit, shape in zip(point.units, shapes, strict=True):
                self._slots[-1].append(
                    _Slot(shape, len(program.costs), len(program.row_bounds), unit, length)
                )
                self._columns[-1].append(
                    add_unit(program, _padded(unit, shape), self._edition, length)
                )


def every_ramp(horizon: Horizon) -> list[Ramp]:
    """The horizon's ramps, and an endless one wherever it has none."""
    count = len(horizon.points[0].units)
    ramps = list(_endless_ramps(len(horizon.points), count))
    for ramp in horizon.ramps:
        ramps[(ramp.point - 1) * count + ramp.unit] = ramp
    return ramps


@lru_cache(16)
def _endless_ramps(points: int, units: int) -> list[Ramp]:
    return [Ramp(t, index, inf, inf) for t in range(1, points) for index in range(units)]


def _shape_for(units: Sequence[DispatchableUnit]) -> _Shape:
    """Room for one resource in any state."""
    steps = (max(1, len(unit.steps), len(unit.offer.energy_bid)) for unit in units)
    return _Shape(max(steps), any(unit.offer.regulation for unit in units))


def _padded(unit: DispatchableUnit, shape: _Shape) -> UnitFloats:
    numbers = as_floats(unit)
    spare = shape.steps - len(numbers.step_prices)
    offered = {bid.service: bid for bid in numbers.ancillary}
    services: tuple[Service, ...] = (REGULATION, *PRODUCTS) if shape.regulates else PRODUCTS
    return numbers._replace(
        step_prices=numbers.step_prices + [0.0] * spare,
        step_bounds=numbers.step_bounds + [(0.0, 0.0)] * spare,
        ancillary=[offered.get(service) or AncillaryBid(service, 0, 0) for service in services],
    )


@lru_cache(1 << 13)
def _program_of_one(
    unit: DispatchableUnit, shape: _Shape, edition: Edition, length: float
) -> Program:
    program = Program()
    add_unit(program, _padded(unit, shape), edition, length)
    program.row_terms.clear()  # which are the slot's own already
    return program
