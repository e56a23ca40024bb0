"""A kind of number that writes down what is done to it, as a spreadsheet's formula."""

from fractions import Fraction
from typing import Any

from attrs import frozen

from tariff.ground.numbers import Columnar, decimal

_SUM = 1  # how tightly a formula's last operation binds
_PRODUCT = 2
_ATOM = 3


@frozen(eq=False)
class Formula(Columnar):
    """Run a rule on cells such as Formula("C2"), and its result is that rule as a formula."""

    text: str
    binding: int = _ATOM

    @staticmethod
    def of(value: Any) -> "Formula":
        if isinstance(value, Formula):
            return value
        number = Fraction(value)
        if Fraction(decimal(number)) == number:
            return Formula(decimal(number), _ATOM if number >= 0 else _SUM)
        return Formula(f"{number.numerator}/{number.denominator}", _SUM)

    def _within(self, binding: int) -> str:
        return self.text if self.binding >= binding else f"({self.text})"

    def _with(self, operator: str, other: Any, binding: int) -> "Formula":
        right = Formula.of(other)._within(binding + 1)
        return Formula(f"{self._within(binding)}{operator}{right}", binding)

    def __add__(self, other: Any) -> "Formula":
        return self._with("+", other, _SUM) if other else self

    def __sub__(self, other: Any) -> "Formula":
        return self._with("-", other, _SUM) if other else self

    def __rsub__(self, other: Any) -> "Formula":
        return Formula.of(other) - self

    def __mul__(self, other: Any) -> "Formula":
        return self._with("*", other, _PRODUCT)

    def __truediv__(self, other: Any) -> "Formula":
        return self._with("/", other, _PRODUCT)

    def __neg__(self) -> "Formula":
        return Formula(f"-{self._within(_ATOM)}", _SUM)

    __radd__ = __add__
    __rmul__ = __mul__

    def __lt__(self, other: Any) -> "_Comparison":
        return _Comparison(self.text, "<", Formula.of(other).text)

    def __le__(self, other: Any) -> "_Comparison":
        return _Comparison(self.text, "<=", Formula.of(other).text)

    def __gt__(self, other: Any) -> "_Comparison":
        return _Comparison(self.text, ">", Formula.of(other).text)

    def __ge__(self, other: Any) -> "_Comparison":
        return _Comparison(self.text, ">=", Formula.of(other).text)

    def choose(self, then: Any, otherwise: Any) -> Any:
        raise TypeError("a number is not a condition")


@frozen
class _Comparison(Columnar):
    left: str
    operator: str
    right: str

    def choose(self, then: Any, otherwise: Any) -> Formula:
        """A choice between the two things compared is their MIN or their MAX."""
        yes = Formula.of(then).text
        no = Formula.of(otherwise).text
        if {yes, no} != {self.left, self.right}:
            return Formula(f"IF({self.left}{self.operator}{self.right},{yes},{no})")
        takes_less = (yes == self.left) == self.operator.startswith("<")
        return Formula(f"{'MIN' if takes_less else 'MAX'}({yes},{no})")
