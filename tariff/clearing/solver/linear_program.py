"""A linear or mixed-integer program in HiGHS, built up a column and a row at a time."""

from collections.abc import Iterable, Mapping
from fractions import Fraction
from itertools import accumulate, chain
from math import inf
from typing import Any

from attrs import Factory, define

from tariff.ground.errors import TariffError, missing_extra
from tariff.ground.numbers import N

try:
    import highspy
    import numpy as np
except ImportError:
    raise missing_extra("clearing", "clear") from None

__all__ = ["TINY", "Program", "Start", "highspy", "np", "rational"]

LARGEST = 1e9  # beyond this, floating point cannot be trusted to the cent
TINY = 1e-7
_LARGE = 2000  # columns


def rational(value: float) -> N:
    """The simple fraction that a solver's result stands for."""
    millionths = round(value * 10**6)
    if abs(value * 10**6 - millionths) < 0.01:
        return Fraction(millionths, 10**6)
    return Fraction(value).limit_denominator(10**6)


@define
class Start:
    """Where the last program of a series ended. A large one of the same shape starts from there."""

    shape: tuple[int, int] = (0, 0)
    basis: Any = None


@define
class Program:
    costs: list[float] = Factory(list)
    columns: list[tuple[float, float]] = Factory(list)
    rows: list[tuple[float, float]] = Factory(list)
    entries: list[Mapping[int, float]] = Factory(list)
    highs: Any = None

    def copy(self) -> "Program":
        return Program([*self.costs], [*self.columns], [*self.rows], [*self.entries])

    def column(self, cost: float, low: float, high: float) -> int:
        self.costs.append(cost)
        self.columns.append((low, high))
        return len(self.costs) - 1

    def several(self, costs: list[float], bounds: list[tuple[float, float]]) -> range:
        self.costs += costs
        self.columns += bounds
        return range(len(self.costs) - len(costs), len(self.costs))

    def row(self, low: float, high: float, entries: Mapping[int, float]) -> int:
        self.rows.append((low, high))
        self.entries.append(entries)
        return len(self.rows) - 1

    def solve(self) -> bool:
        """Minimize, from where the last solve ended. False means that nothing is feasible."""
        if self.highs is None:
            self.load()
        self.highs.run()
        status, known = self.highs.getModelStatus(), highspy.HighsModelStatus
        if status not in (known.kOptimal, known.kInfeasible, known.kUnboundedOrInfeasible):
            raise TariffError(f"the solver gave up: {self.highs.modelStatusToString(status)}")
        return bool(status == known.kOptimal)

    def resume(self, start: Start) -> bool:
        """Solve, from the last one's end if that saves much. Ties may then fall otherwise."""
        shape = len(self.costs), len(self.rows)
        if shape == start.shape and len(self.costs) > _LARGE:
            self.highs.setBasis(start.basis)
        if solved := self.solve():
            start.shape, start.basis = shape, self.highs.getBasis()
        return solved

    def load(self) -> None:
        def array(items: Iterable[Iterable[Any]], kind: Any = float) -> Any:
            return np.fromiter(chain.from_iterable(items), kind)

        costs, columns, rows = array([self.costs]), array(self.columns), array(self.rows)
        starts = np.fromiter(accumulate(map(len, self.entries), initial=0), np.int32)
        values = array(row.values() for row in self.entries)
        sizes = np.abs(np.concatenate([costs, columns, rows, values]))
        if (sizes[sizes != inf] > LARGEST).any():
            raise TariffError(f"a number in the case is above {LARGEST:,.0f}, too large to clear")
        self.highs = highspy.Highs()
        self.highs.setOptionValue("output_flag", False)
        self.highs.setOptionValue("solver", "simplex")
        self.highs.setOptionValue("presolve", "off")
        self.highs.passModel(
            *(
                len(costs),
                len(self.rows),
                len(values),
                highspy.MatrixFormat.kRowwise,
                highspy.ObjSense.kMinimize,
                0,
            ),
            *(costs, columns[::2], columns[1::2], rows[::2], rows[1::2]),
            *(starts, array(self.entries, np.int32), values, np.zeros(len(costs), np.int32)),
        )

    def values(self) -> list[float]:
        return list(self.highs.getSolution().col_value)

    def duals(self) -> list[float]:
        return list(self.highs.getSolution().row_dual)

    def slack(self, row: int, sign: int) -> int:
        """Add a column that relieves a row, once the program is loaded."""
        self.highs.addCol(0, 0, inf, 1, [row], [sign])
        return self.column(0, 0, inf)

    def shift(self, shifts: Mapping[int, float]) -> None:
        """Move rows' bounds from where they were built."""
        if self.highs is None:
            self.load()
        for row, by in shifts.items():
            self.highs.changeRowBounds(row, self.rows[row][0] + by, self.rows[row][1] + by)

    def open(self, columns: Iterable[int]) -> None:
        for column in columns:
            self.highs.changeColBounds(column, 0, inf)

    def prefer(self, costs: Mapping[int, float]) -> None:
        """Replace the objective."""
        every = np.zeros(len(self.costs))
        every[list(costs)] = list(costs.values())
        self.highs.changeColsCost(len(every), np.arange(len(every), dtype=np.int32), every)

    def keep_optimal(self) -> None:
        """Allow only solutions as cheap as this one: whatever has a price stays where it is."""
        solution = self.highs.getSolution()
        fixed = np.flatnonzero(np.abs(solution.col_dual) > TINY).astype(np.int32)
        at = np.array(solution.col_value)[fixed]
        self.highs.changeColsBounds(len(fixed), fixed, at, at)
        activity = solution.row_value
        for row in np.flatnonzero(np.abs(solution.row_dual) > TINY).tolist():
            self.highs.changeRowBounds(row, activity[row], activity[row])
