"""A linear or mixed-integer program in HiGHS, built up a column and a row at a time.

A column is one unknown, with a cost and bounds. A row bounds a weighted sum of columns. Both are
known by their index.
"""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from itertools import accumulate, chain
from math import inf
from typing import Any, TypeAlias

from attrs import Factory, define

from tariff.ground.errors import TariffError, missing_extra
from tariff.ground.numbers import N

try:
    import highspy
    import numpy as np
except ImportError:
    raise missing_extra("clearing", "clear") from None

__all__ = ["TINY", "Bounds", "Program", "Terms", "highspy", "np", "rational"]

Terms: TypeAlias = Mapping[int, float]  # a weighted sum: each column with its weight
Bounds: TypeAlias = tuple[float, float]  # the least and the most

LARGEST = 1e9  # beyond this, floating point cannot be trusted to the cent
TINY = 1e-7


def rational(value: float) -> N:
    """The simple fraction that a solver's result stands for."""
    millionths = round(value * 10**6)
    if abs(value * 10**6 - millionths) < 0.01:
        return Fraction(millionths, 10**6)
    return Fraction(value).limit_denominator(10**6)


@define
class Program:
    """Add every column and row first. The first solve or shift loads them into HiGHS."""

    costs: list[float] = Factory(list)
    column_bounds: list[Bounds] = Factory(list)
    row_bounds: list[Bounds] = Factory(list)
    row_terms: list[Terms] = Factory(list)
    highs: Any = None

    def copy(self) -> "Program":
        return Program([*self.costs], [*self.column_bounds], [*self.row_bounds], [*self.row_terms])

    def column(self, cost: float, low: float, high: float) -> int:
        self.costs.append(cost)
        self.column_bounds.append((low, high))
        return len(self.costs) - 1

    def columns(self, costs: Sequence[float], bounds: Sequence[Bounds]) -> range:
        self.costs += costs
        self.column_bounds += bounds
        return range(len(self.costs) - len(costs), len(self.costs))

    def between(self, low: float, terms: Terms, high: float) -> int:
        """Add the row low <= terms <= high."""
        self.row_bounds.append((low, high))
        self.row_terms.append(terms)
        return len(self.row_bounds) - 1

    def at_most(self, terms: Terms, high: float) -> int:
        return self.between(-inf, terms, high)

    def at_least(self, terms: Terms, low: float) -> int:
        return self.between(low, terms, inf)

    def equal(self, terms: Terms, value: float) -> int:
        return self.between(value, terms, value)

    def solve(self) -> bool:
        """Minimize, from where the last solve ended. False means that nothing is feasible."""
        if self.highs is None:
            self.load()
        known = highspy.HighsModelStatus
        self.highs.run()
        if self.highs.getModelStatus() == known.kUnknown:  # as the dual method may, at a near tie
            self._solve_by_primal_simplex()
        status = self.highs.getModelStatus()
        if status not in (known.kOptimal, known.kInfeasible, known.kUnboundedOrInfeasible):
            raise TariffError(f"the solver gave up: {self.highs.modelStatusToString(status)}")
        return bool(status == known.kOptimal)

    def _solve_by_primal_simplex(self) -> None:
        strategies = highspy.simplex_constants
        self.highs.clearSolver()
        self.highs.setOptionValue("simplex_strategy", int(strategies.kSimplexStrategyPrimal))
        self.highs.run()
        self.highs.setOptionValue("simplex_strategy", int(strategies.kSimplexStrategyDual))

    def take_over(self, solved: "Program") -> None:
        """Go on in another program's solver, from its solution, if the two have the same shape.

        That saves much on a large program, but ties may then fall otherwise.
        """
        shape = len(self.costs), len(self.row_terms)
        if solved.highs is None or shape != (len(solved.costs), len(solved.row_terms)):
            return
        pairs = enumerate(zip(self.row_terms, solved.row_terms, strict=True))
        changed = [row for row, (new, old) in pairs if new is not old and new != old]
        if any(self.row_terms[row].keys() != solved.row_terms[row].keys() for row in changed):
            return
        costs, column_bounds, row_bounds = self._vectors()
        self.highs = solved.highs
        solved.highs = None
        for row in changed:
            for column, weight in self.row_terms[row].items():
                self.highs.changeCoeff(row, column, weight)
        columns = np.arange(len(costs), dtype=np.int32)
        rows = np.arange(len(self.row_bounds), dtype=np.int32)
        self.highs.changeColsCost(len(columns), columns, costs)
        self.highs.changeColsBounds(len(columns), columns, column_bounds[::2], column_bounds[1::2])
        self.highs.changeRowsBounds(len(rows), rows, row_bounds[::2], row_bounds[1::2])

    def _vectors(self) -> tuple[Any, Any, Any]:
        """The costs, and the bounds of the columns and the rows as low, high, low, high, ..."""
        vectors = _flat([self.costs]), _flat(self.column_bounds), _flat(self.row_bounds)
        _check_sizes(np.concatenate(vectors))
        return vectors

    def load(self) -> None:
        """Hand the whole program to HiGHS, with every column continuous."""
        costs, column_bounds, row_bounds = self._vectors()
        weights = _flat(terms.values() for terms in self.row_terms)
        _check_sizes(weights)
        self.highs = highspy.Highs()
        self.highs.setOptionValue("output_flag", False)
        self.highs.setOptionValue("solver", "simplex")
        self.highs.setOptionValue("presolve", "off")
        self.highs.passModel(
            len(costs),
            len(self.row_bounds),
            len(weights),
            highspy.MatrixFormat.kRowwise,
            highspy.ObjSense.kMinimize,
            0,  # the objective's constant
            costs,
            column_bounds[::2],
            column_bounds[1::2],
            row_bounds[::2],
            row_bounds[1::2],
            np.fromiter(accumulate(map(len, self.row_terms), initial=0), np.int32),  # row starts
            _flat(self.row_terms, np.int32),  # the column of each weight
            weights,
            np.zeros(len(costs), np.int32),  # whether each column must be whole
        )

    def values(self) -> list[float]:
        """Each column's value in the last solution."""
        return list(self.highs.getSolution().col_value)

    def duals(self) -> list[float]:
        """For each row, what raising its bound by one would add to the cost."""
        return list(self.highs.getSolution().row_dual)

    def add_slack(self, row: int, sign: int) -> int:
        """Add a column that relieves a row, once the program is loaded."""
        self.highs.addCol(0, 0, inf, 1, [row], [sign])
        return self.column(0, 0, inf)

    def shift_rows(self, shifts: Mapping[int, float]) -> None:
        """Move rows' bounds from where they were built."""
        if self.highs is None:
            self.load()
        for row, by in shifts.items():
            low, high = self.row_bounds[row]
            self.highs.changeRowBounds(row, low + by, high + by)

    def set_upper_bounds(self, columns: Iterable[int], high: float) -> None:
        """Let each of these columns range from zero to `high`."""
        for column in columns:
            self.highs.changeColBounds(column, 0, high)

    def minimize_instead(self, costs: Terms) -> None:
        """Replace the objective. Columns that are not given cost nothing."""
        every = np.zeros(len(self.costs))
        every[list(costs)] = list(costs.values())
        self.highs.changeColsCost(len(every), np.arange(len(every), dtype=np.int32), every)

    def keep_optimal(self) -> None:
        """Allow only solutions as cheap as this one: whatever has a price stays where it is."""
        solution = self.highs.getSolution()
        priced = np.flatnonzero(np.abs(solution.col_dual) > TINY).astype(np.int32)
        values = np.array(solution.col_value)[priced]
        self.highs.changeColsBounds(len(priced), priced, values, values)
        rows = np.flatnonzero(np.abs(solution.row_dual) > TINY).astype(np.int32)
        sums = np.array(solution.row_value)[rows]
        self.highs.changeRowsBounds(len(rows), rows, sums, sums)


def _check_sizes(numbers: Any) -> None:
    sizes = np.abs(numbers)
    if (sizes[sizes != inf] > LARGEST).any():
        raise TariffError(f"a number in the case is above {LARGEST:,.0f}, too large to clear")


def _flat(groups: Iterable[Iterable[Any]], kind: Any = float) -> Any:
    return np.fromiter(chain.from_iterable(groups), kind)
