"""Making a failing input as simple as it can be while it still fails."""

from collections.abc import Callable, Iterator
from fractions import Fraction
from typing import Any

MAX_TRIES = 400
_WHOLE = ("shadow_prices", "proxy_lbmps")  # a program may count on having every key of these


def shrink(given: dict[str, Any], fails: Callable[[dict[str, Any]], bool]) -> dict[str, Any]:
    tried = {repr(given)}
    while len(tried) < MAX_TRIES:
        for candidate in _simpler(given):
            if repr(candidate) not in tried and len(tried) < MAX_TRIES:
                tried.add(repr(candidate))
                if fails(candidate):
                    given = candidate
                    break
        else:
            break
    return given


def _simpler(value: Any, whole: bool = False) -> Iterator[Any]:
    if isinstance(value, dict):
        for key in () if whole else value:
            yield {k: v for k, v in value.items() if k != key}
        for key, item in value.items():
            yield from (value | {key: other} for other in _simpler(item, key in _WHOLE))
    elif isinstance(value, list):
        for index in range(len(value)):
            yield value[:index] + value[index + 1 :]
        for index, item in enumerate(value):
            yield from ([*value[:index], other, *value[index + 1 :]] for other in _simpler(item))
    elif isinstance(value, Fraction):
        rounder = (0, 1, int(value / 100) * 100, int(value / 10) * 10, int(value), -value)
        yield from (Fraction(n) for n in rounder if _weight(Fraction(n)) < _weight(value))


def _weight(number: Fraction) -> tuple[int, Fraction, bool]:
    return number.denominator, abs(number), number < 0
