"""The JSON Lines protocol: answering one request, and comparing two answers."""

from collections.abc import Callable, Iterator, Mapping
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import Any

import attrs

from tariff.catalog.rules import RULES
from tariff.ground import rulebook
from tariff.ground.edition import Edition
from tariff.ground.errors import TariffError, unknown
from tariff.ground.numbers import PLACES, ZERO, N, decimal, exact, native
from tariff.ground.values import parse_json, plain

_FIELDS = ("id", "rule", "edition", "input")
_edition: Callable[[Any], Edition] = lru_cache(64)(rulebook.edition)  # read each file once


def answer(line: str | bytes, edition: rulebook.EditionLike = None) -> dict[str, Any]:
    """Answer one request. A fault in it comes back as an error, and is never raised."""
    reply: dict[str, Any] = {"id": None}
    try:
        request = parse_json(line)
        if not isinstance(request, dict):
            raise TariffError("a request must be an object with id, rule and input")
        if not isinstance(request.get("id"), str | int | None):
            raise TariffError("id: expected a whole number or text")
        reply["id"] = request.get("id")
        if stray := [key for key in request if key not in _FIELDS]:
            raise unknown("field", stray[0], _FIELDS)
        name = request.get("rule")
        named = request.get("edition")
        if not isinstance(name, str) or not isinstance(named, str | None):
            raise TariffError("rule and edition: expected text")
        if name not in RULES:
            return reply | {"unsupported": True}
        served = _edition(edition)
        chosen = served if named in (None, served.name) else _edition(named)
        return reply | {"result": plain(RULES[name].run(request.get("input", {}), chosen))}
    except TariffError as error:
        return reply | {"error": str(error)}


def comparable(result: Any) -> Any:
    """A result as dicts and lists of exact values, without the fields that are only for people."""
    if attrs.has(type(result)):
        kept = [field.name for field in attrs.fields(type(result)) if field.eq]
        return {name: comparable(getattr(result, name)) for name in kept}
    if isinstance(result, Mapping):
        return {key: comparable(value) for key, value in result.items()}
    return [comparable(item) for item in result] if isinstance(result, tuple | list) else result


def differences(
    expected: Any, given: Any, tolerance: N = ZERO, path: str = "result"
) -> Iterator[str]:
    """Name each place where an answer departs from a `comparable` result. Extra fields may stay."""
    given = given if type(given) is str else native(given)
    if isinstance(expected, dict) and isinstance(given, Mapping):
        for key, value in expected.items():
            if key in given:
                yield from differences(value, given[key], tolerance, f"{path}.{key}")
            else:
                yield f"{path}.{key}"
    elif isinstance(expected, list) and isinstance(given, list | tuple):
        if len(expected) != len(given):
            yield path
        for index, pair in enumerate(zip(expected, given, strict=False)):
            yield from differences(*pair, tolerance, f"{path}[{index}]")
    elif isinstance(expected, Fraction | int | Decimal) and not isinstance(expected, bool):
        if not _close(Fraction(expected), given, tolerance):
            yield path
    elif type(expected) is not type(given) or expected != given:
        yield path


def _close(expected: N, given: Any, tolerance: N) -> bool:
    if type(given) is str and given == decimal(expected):
        return True
    try:
        gap = abs(exact(given) - expected)
    except TariffError:
        return False
    terminates = exact(decimal(expected)) == expected
    return bool(gap <= tolerance or (not terminates and gap < Fraction(1, 10**PLACES)))
