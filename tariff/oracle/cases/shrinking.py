"""Making a failing input as simple as it can be while it still fails."""

from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any, cast

MAX_TRIES = 400
_WHOLE = ("shadow_prices", "proxy_lbmps")  # a program may count on having every key of these


def shrink(given: dict[str, Any], fails: Callable[[dict[str, Any]], bool]) -> dict[str, Any]:
    """Take one small step after another from a failing input, to a simpler one that fails too."""
    tried = {repr(given)}

    def simpler_failure(current: dict[str, Any]) -> dict[str, Any] | None:
        for candidate in _simpler(current):
            if len(tried) >= MAX_TRIES:
                break
            if repr(candidate) not in tried:
                tried.add(repr(candidate))
                if fails(candidate):
                    return cast(dict[str, Any], candidate)
        return None

    while (simpler := simpler_failure(given)) is not None:
        given = simpler
    return given


def _simpler(value: Any, keep_keys: bool = False) -> Iterator[Any]:
    """Copies of a value with one thing left out, or with one number made rounder."""
    if isinstance(value, dict):
        if not keep_keys:
            for dropped in value:
                yield {key: item for key, item in value.items() if key != dropped}
        for key, item in value.items():
            yield from (value | {key: other} for other in _simpler(item, keep_keys=key in _WHOLE))
    elif isinstance(value, list):
        for index in range(len(value)):
            yield value[:index] + value[index + 1 :]
        for index, item in enumerate(value):
            yield from ([*value[:index], other, *value[index + 1 :]] for other in _simpler(item))
    elif isinstance(value, Fraction):
        rounder = (0, 1, int(value / 100) * 100, int(value / 10) * 10, int(value), -value)
        yield from (Fraction(n) for n in rounder if _weight(Fraction(n)) < _weight(value))


def _weight(number: Fraction) -> tuple[int, Fraction, bool]:
    """An order on numbers, simplest first: whole before fractional, then small, then positive."""
    return number.denominator, abs(number), number < 0
