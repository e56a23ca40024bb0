"""A linear program in HiGHS, built up a column and a row at a time."""

from collections.abc import Iterable, Mapping
from fractions import Fraction
from itertools import accumulate
from math import inf
from typing import Any

from attrs import Factory, define

from tariff.ground.errors import TariffError, missing_extra
from tariff.ground.numbers import N

try:
    import highspy
except ImportError:
    raise missing_extra("clearing", "clear") from None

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
    costs: list[float] = Factory(list)
    columns: list[tuple[float, float]] = Factory(list)
    rows: list[tuple[float, float]] = Factory(list)
    entries: list[Mapping[int, float]] = Factory(list)
    highs: Any = None

    def column(self, cost: float, low: float, high: float) -> int:
        self.costs.append(cost)
        self.columns.append((low, high))
        return len(self.costs) - 1

    def row(self, low: float, high: float, entries: Mapping[int, float]) -> int:
        self.rows.append((low, high))
        self.entries.append(entries)
        return len(self.rows) - 1

    def solve(self) -> bool:
        """Minimize, from where the last solve ended. False means that nothing is feasible."""
        if self.highs is None:
            self._load()
        self.highs.run()
        status, known = self.highs.getModelStatus(), highspy.HighsModelStatus
        if status not in (known.kOptimal, known.kInfeasible, known.kUnboundedOrInfeasible):
            raise TariffError(f"the solver gave up: {self.highs.modelStatusToString(status)}")
        return bool(status == known.kOptimal)

    def _load(self) -> None:
        lp: Any = highspy.HighsLp()
        lp.num_col_, lp.num_row_, lp.col_cost_ = len(self.costs), len(self.rows), self.costs
        lp.col_lower_, lp.col_upper_ = zip(*self.columns, strict=True)
        lp.row_lower_, lp.row_upper_ = zip(*self.rows, strict=True)
        lp.a_matrix_.format_ = highspy.MatrixFormat.kRowwise
        lp.a_matrix_.start_ = [0, *accumulate(map(len, self.entries))]
        lp.a_matrix_.index_ = [column for row in self.entries for column in row]
        lp.a_matrix_.value_ = values = [value for row in self.entries for value in row.values()]
        bounds = [x for pair in (*self.columns, *self.rows) for x in pair if abs(x) != inf]
        if max(map(abs, [*self.costs, *values, *bounds])) > LARGEST:
            raise TariffError(f"a number in the case is above {LARGEST:,.0f}, too large to clear")
        self.highs = highspy.Highs()
        self.highs.setOptionValue("output_flag", False)
        self.highs.setOptionValue("solver", "simplex")
        self.highs.setOptionValue("presolve", "off")
        self.highs.passModel(lp)

    def shift(self, shifts: Mapping[int, float]) -> None:
        """Move rows' bounds from where they were built."""
        if self.highs is None:
            self._load()
        for row, by in shifts.items():
            self.highs.changeRowBounds(row, self.rows[row][0] + by, self.rows[row][1] + by)

    def open(self, columns: Iterable[int]) -> None:
        for column in columns:
            self.highs.changeColBounds(column, 0, inf)

    def prefer(self, costs: Mapping[int, float]) -> None:
        """Replace the objective."""
        every = list(range(len(self.costs)))
        self.highs.changeColsCost(len(every), every, [costs.get(column, 0.0) for column in every])

    def keep_optimal(self) -> None:
        """Allow only solutions as cheap as this one: whatever has a price stays where it is."""
        solution = self.highs.getSolution()
        values, activity = solution.col_value, solution.row_value
        fixed = [i for i, dual in enumerate(solution.col_dual) if abs(dual) > TINY]
        at = [values[i] for i in fixed]
        self.highs.changeColsBounds(len(fixed), fixed, at, at)
        for row, dual in enumerate(solution.row_dual):
            if abs(dual) > TINY:
                self.highs.changeRowBounds(row, activity[row], activity[row])
