"""Exact numbers, and the helpers that let one rule body run on symbols and columns too.

A rule is typed as if every quantity were a Fraction. At run time it may be a SymPy expression or
an exact column, so a rule uses `least`, `greatest` and `when` where Python has min, max and if.
"""

import sys
from abc import ABC, abstractmethod
from collections.abc import Iterable
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from functools import reduce
from numbers import Integral, Real
from typing import Annotated, Any, TypeAlias, cast

from attrs import frozen

from tariff.ground.errors import TariffError, shown


@frozen
class Unit:
    """What a number measures and the range it may take. Inputs outside it are refused."""

    name: str
    low: int | None = None
    high: int | None = None


N: TypeAlias = Fraction
MW: TypeAlias = Annotated[N, Unit("MW", low=0)]
SignedMW: TypeAlias = Annotated[N, Unit("MW")]
MWh: TypeAlias = Annotated[N, Unit("MWh", low=0)]
Rate: TypeAlias = Annotated[N, Unit("MW/min", low=0)]
Price: TypeAlias = Annotated[N, Unit("$/MWh", low=0)]
MovementPrice: TypeAlias = Annotated[N, Unit("$/MW", low=0)]
SignedMovementPrice: TypeAlias = Annotated[N, Unit("$/MW")]
SignedPrice: TypeAlias = Annotated[N, Unit("$/MWh")]
Dollars: TypeAlias = Annotated[N, Unit("$")]
Seconds: TypeAlias = Annotated[N, Unit("seconds", low=0)]
Minutes: TypeAlias = Annotated[N, Unit("minutes", low=0)]
Days: TypeAlias = Annotated[N, Unit("days", low=0)]
Share: TypeAlias = Annotated[N, Unit("ratio", low=0, high=1)]
Factor: TypeAlias = Annotated[N, Unit("ratio", low=0)]
SignedFactor: TypeAlias = Annotated[N, Unit("ratio")]

ZERO = Fraction(0)
CENT = Fraction(1, 100)
SECONDS_PER_HOUR = 3600
PLACES = 12  # for amounts that do not terminate
MAX_DIGITS = 400  # holds any float; bounds the work that one number can cause


class Columnar(ABC):
    """A whole column of numbers or of truth values, standing in for one."""

    @abstractmethod
    def choose(self, then: Any, otherwise: Any) -> Any:
        """Pick row by row, with this column as the condition."""


def exact(value: object) -> N:
    """Read a number exactly; a float by its shortest repr. Symbols and columns pass through."""
    if type(value) is Fraction:
        return value
    if type(value) is int:
        return Fraction(value)
    if isinstance(value, str | float | Decimal):
        return _from_text(float.__repr__(value) if isinstance(value, float) else str(value))
    if isinstance(value, Columnar) or _is_symbolic(value):
        return cast(N, value)
    if isinstance(value, Integral) and not isinstance(value, bool):
        return Fraction(int(value))
    if isinstance(value, Real) and not isinstance(value, bool):  # such as NumPy's float32
        return _from_text(str(value))
    raise TariffError(f"expected a number, got {shown(value)}")


def _from_text(text: str) -> N:
    top, slash, bottom = text.partition("/")
    if not slash:
        return _decimal(text, text)
    if not (divisor := _decimal(bottom, text)):
        raise TariffError(f"expected a number, got {shown(text)}")
    return _decimal(top, text) / divisor


def _decimal(part: str, whole: str) -> N:
    try:
        number = Decimal(part)
    except InvalidOperation:
        raise TariffError(f"expected a number, got {shown(whole)}") from None
    if not number.is_finite():
        raise TariffError(f"expected a finite number, got {shown(whole)}")
    if len(part) > MAX_DIGITS or abs(number.adjusted()) > MAX_DIGITS:
        raise TariffError(f"{shown(whole)} has more than {MAX_DIGITS} digits")
    return Fraction(*number.as_integer_ratio())


def native(value: Any) -> Any:
    """A NumPy truth value, integer or text as Python's own, and an array as a list."""
    if not hasattr(value, "dtype") or not hasattr(value, "ndim"):
        return value
    if value.ndim:
        return list(value)
    return value if value.dtype.kind == "f" else value.item()


def _is_symbolic(value: object) -> bool:
    # A symbol can exist only once SymPy is loaded, so the ground never has to import it.
    return "sympy" in sys.modules and isinstance(value, sys.modules["sympy"].Basic)


def when(condition: bool, then: N, otherwise: N) -> N:
    """`then if condition else otherwise`, for any kind of number."""
    test: object = condition
    if isinstance(test, bool):
        return then if test else otherwise
    if isinstance(test, Columnar):
        return cast(N, test.choose(then, otherwise))
    return cast(N, sys.modules["sympy"].Piecewise((then, test), (otherwise, True), evaluate=False))


def least(*values: N) -> N:
    """`min`, for any kind of number."""
    if any(map(_is_symbolic, values)):
        return cast(N, sys.modules["sympy"].Min(*values, evaluate=False))
    return reduce(lambda a, b: when(a <= b, a, b), values)


def greatest(*values: N) -> N:
    """`max`, for any kind of number."""
    if any(map(_is_symbolic, values)):
        return cast(N, sys.modules["sympy"].Max(*values, evaluate=False))
    return reduce(lambda a, b: when(a >= b, a, b), values)


def clamp(value: N, low: N, high: N) -> N:
    """The point between `low` and `high` that is closest to `value`."""
    return greatest(low, least(value, high))


def total(values: Iterable[N]) -> N:
    """`sum`, exact even when there is nothing to add."""
    return sum(values, ZERO)


def require(condition: bool, message: str) -> None:
    """Refuse inputs that break a rule's premise. A proof states the premise as an assumption."""
    if condition is False:
        raise TariffError(message)


def rounded(value: N, places: int = 2) -> N:
    """Round half away from zero."""
    scale: int = 10**places
    units = (2 * abs(value.numerator) * scale + value.denominator) // (2 * value.denominator)
    return Fraction(-units if value < 0 else units, scale)


def decimal(value: N, places: int = 0) -> str:
    """Write with at least `places` decimals: in full if it terminates, else rounded to 12."""
    if not places and value.denominator == 1:
        return str(value.numerator)
    if 10 ** value.denominator.bit_length() % value.denominator:
        places = max(places, PLACES)
        value = rounded(value, places)
    while 10**places % value.denominator:
        places += 1
    whole, part = divmod(abs(value.numerator) * 10**places // value.denominator, 10**places)
    return f"{'-' if value < 0 else ''}{whole}" + (f".{part:0{places}}" if places else "")


def dollars(value: N) -> str:
    """Write an amount for people: -$1,234.50."""
    whole, _, part = decimal(abs(value), 2).partition(".")
    return f"{'-' if value < 0 else ''}${int(whole):,}.{part}"
