"""An exact column: integer numerators over one denominator.

Polars rounds when it multiplies decimals and wraps when integers overflow. So a column keeps a
bound on its magnitude, each operation picks an integer type that the bound fits, and one that
would not fit 128 bits is an error.
"""

import operator
from collections.abc import Callable, Sequence
from fractions import Fraction
from math import gcd, lcm
from typing import Any, cast

import polars as pl
from attrs import frozen

from tariff.ground.errors import TariffError
from tariff.ground.numbers import Columnar, N

_WIDTHS = ((2**31, pl.Int32), (2**63, pl.Int64), (2**127, pl.Int128))


def integer_type(bound: int) -> type[pl.DataType]:
    for limit, dtype in _WIDTHS:
        if bound < limit:
            return dtype
    raise TariffError(
        "the numbers are too large, or have too many decimals, to compute exactly in 128 bits; "
        "round the input to fewer decimal places"
    )


@frozen(eq=False)
class Mask(Columnar):
    """A column of truth values."""

    rows: pl.Series

    def __and__(self, other: "Mask") -> "Mask":
        return Mask(self.rows & other.rows)

    def __rand__(self, other: bool) -> "Mask":
        return Mask(self.rows & other)

    def __bool__(self) -> bool:
        raise TypeError("a column has no single truth value; use when, least or greatest")

    def choose(self, then: Any, otherwise: Any) -> "Column":
        a, b = Column.aligned([Column.lift(then), Column.lift(otherwise)])
        picked = pl.when(self.rows).then(a.broadcast()).when(~self.rows).then(b.broadcast())
        return Column(pl.select(picked).to_series(), a.denominator, max(a.bound, b.bound))


@frozen(eq=False)
class Column(Columnar):
    """Exact numbers, some perhaps missing, that a rule can use as if they were one."""

    numerators: pl.Series
    denominator: int
    bound: int  # no numerator is larger in magnitude

    @staticmethod
    def measured(numerators: pl.Series, denominator: int = 1) -> "Column":
        """Wrap integers, in the narrowest type that holds them."""
        ends = cast(list[int | None], [numerators.min(), numerators.max()])
        bound = max(abs(end or 0) for end in ends)
        return Column(numerators.cast(integer_type(bound)), denominator, bound)

    @staticmethod
    def of(values: Sequence[N | None]) -> "Column":
        denominator = lcm(*(value.denominator for value in values if value))
        tops = [v if v is None else v.numerator * (denominator // v.denominator) for v in values]
        bound = max((abs(top) for top in tops if top), default=0)
        return Column(pl.Series(tops, dtype=integer_type(bound)), denominator, bound)

    @staticmethod
    def missing(count: int) -> "Column":
        return Column(pl.repeat(None, count, dtype=pl.Int32, eager=True), 1, 0)

    @staticmethod
    def lift(value: "Column | N | int") -> "Column":
        return value if isinstance(value, Column) else Column.of([Fraction(value)])

    @staticmethod
    def aligned(columns: Sequence["Column"], room: int = 0) -> list["Column"]:
        """The same numbers over one denominator, in one integer type that also holds `room`."""
        denominator = lcm(*(column.denominator for column in columns))
        scales = [denominator // column.denominator for column in columns]
        bounds = [column.bound * scale for column, scale in zip(columns, scales, strict=True)]
        dtype = integer_type(max(room, *bounds, *scales))
        return [
            Column(_times(column.numerators.cast(dtype), scale), denominator, bound)
            for column, scale, bound in zip(columns, scales, bounds, strict=True)
        ]

    @staticmethod
    def concat(columns: Sequence["Column"], rechunk: bool = True) -> "Column":
        parts = Column.aligned(columns)
        joined = pl.concat([part.numerators.alias("") for part in parts], rechunk=rechunk)
        return Column(joined, parts[0].denominator, max(part.bound for part in parts))

    @property
    def number(self) -> N:
        """This column, typed as the one number that a rule takes it for."""
        return cast(N, self)

    def with_rows(self, change: Callable[[pl.Series], pl.Series]) -> "Column":
        """Select, reorder or blank rows."""
        return Column(change(self.numerators), self.denominator, self.bound)

    def filled(self) -> "Column":
        """With zero for each missing number. The caller must know that zero is meant."""
        return self.with_rows(lambda rows: rows.fill_null(0) if rows.has_nulls() else rows)

    def filter(self, keep: pl.Series) -> "Column":
        return self.with_rows(lambda rows: rows.filter(keep))

    def where(self, keep: pl.Series) -> "Column":
        """With the other rows missing."""
        return self.with_rows(lambda rows: rows.set(~keep, None))

    def gather(self, rows: pl.Series) -> "Column":
        return Column(self.numerators.gather(rows), self.denominator, self.bound)

    def patched(self, rows: pl.Series, values: "Column") -> "Column":
        """A copy with these rows replaced."""
        old, new = Column.aligned([self, values])
        numerators = old.numerators.clone().scatter(rows, new.numerators)
        return Column(numerators, old.denominator, max(old.bound, new.bound))

    def broadcast(self) -> pl.Expr:
        series = pl.lit(self.numerators)
        return series.first() if len(self.numerators) == 1 else series

    def summable(self, count: int) -> pl.Series:
        """The numerators, in a type that holds the sum of any `count` of them."""
        return self.numerators.cast(integer_type(max(self.bound * count, 2**31)))

    def total(self) -> N:
        return Fraction(int(self.summable(len(self.numerators)).sum()), self.denominator)

    def rounded(self, places: int = 2) -> "Column":
        """Round half away from zero."""
        scaled = self * 10**places
        half = scaled.denominator // 2
        whole = scaled.denominator
        tops = scaled.numerators.cast(integer_type(scaled.bound + whole))
        units = (tops.abs() + _like(tops, half)) // _like(tops, whole)
        return Column.measured(units * tops.sign(), 10**places)

    def without_factor(self, factor: int) -> "Column":
        """The same numbers over a smaller denominator, if every numerator has this factor."""
        common = gcd(factor, self.denominator)
        if common == 1 or common > self.bound or (self.numerators % common != 0).any():
            return self if self.bound else Column(self.numerators, 1, 0)
        return Column.measured(self.numerators // common, self.denominator // common)

    def floats(self) -> pl.Series:
        """Approximate values, for charts and for ordering."""
        return self.numerators.cast(pl.Float64) / float(self.denominator)

    def values(self) -> list[N | None]:
        return [top if top is None else Fraction(top, self.denominator) for top in self.numerators]

    def filled_values(self) -> list[N]:
        """With zero for each missing number."""
        return [Fraction(top or 0, self.denominator) for top in self.numerators]

    def at(self, row: int) -> N | None:
        top = self.numerators[row]
        return None if top is None else Fraction(top, self.denominator)

    def _combine(self, other: Any, how: Callable[[Any, Any], Any]) -> "Column":
        if not isinstance(other, Column) and other == 0:
            return self
        a, b = Column.aligned([self, Column.lift(other)])
        dtype = integer_type(bound := a.bound + b.bound)
        return Column(how(a.numerators.cast(dtype), b.numerators.cast(dtype)), a.denominator, bound)

    def __add__(self, other: Any) -> "Column":
        return self._combine(other, operator.add)

    def __sub__(self, other: Any) -> "Column":
        return self._combine(other, operator.sub)

    def __rsub__(self, other: Any) -> "Column":
        return (-self)._combine(other, operator.add)

    def __neg__(self) -> "Column":
        return self * -1

    def __mul__(self, other: Any) -> "Column":
        if isinstance(other, Column):
            bound = self.bound * other.bound
            dtype = integer_type(max(bound, self.bound, other.bound))
            product = self.numerators.cast(dtype) * other.numerators.cast(dtype)
            return Column(product, self.denominator * other.denominator, bound)
        common = gcd(other.numerator, self.denominator)
        scale = other.numerator // common
        denominator = self.denominator // common
        bound = self.bound * abs(scale)
        numerators = self.numerators.cast(integer_type(max(bound, self.bound, abs(scale))))
        return Column(_times(numerators, scale), denominator * other.denominator, bound)

    def __truediv__(self, divisor: "Column | N | int") -> "Column":
        """With one denominator for all rows, only one divisor for all of them is exact."""
        if isinstance(divisor, Column):
            if divisor.numerators.n_unique() != 1:
                raise TypeError("a column can divide only if all of its rows are equal")
            divisor = Fraction(divisor.numerators[0], divisor.denominator)
        return self * (1 / Fraction(divisor))

    __radd__ = __add__
    __rmul__ = __mul__

    def _compare(self, other: Any, how: Callable[[Any, Any], Any]) -> Mask:
        a, b = Column.aligned([self, Column.lift(other)])
        return Mask(how(a.numerators, b.numerators))

    def __le__(self, other: Any) -> Mask:
        return self._compare(other, operator.le)

    def __lt__(self, other: Any) -> Mask:
        return self._compare(other, operator.lt)

    def __ge__(self, other: Any) -> Mask:
        return self._compare(other, operator.ge)

    def __gt__(self, other: Any) -> Mask:
        return self._compare(other, operator.gt)

    def choose(self, then: Any, otherwise: Any) -> Any:
        raise TypeError("a column of numbers is not a condition")


def _like(series: pl.Series, value: int) -> pl.Series:
    return pl.Series([value], dtype=series.dtype)


def _times(series: pl.Series, factor: int) -> pl.Series:
    return series if factor == 1 else series * _like(series, factor)


def rows_where(condition: Any) -> pl.Series:
    """The truth values of a comparison between columns; false where a number is missing."""
    rows = cast(Mask, condition).rows
    return rows.fill_null(False) if rows.has_nulls() else rows
