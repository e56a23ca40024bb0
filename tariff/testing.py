"""Checking a Python function against a rule, from pytest or any other runner.

This is a helper and not a plugin, so pytest loads nothing unless a test imports it.
"""

import dataclasses
import inspect
import json
import os
import shlex
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import Any

import attrs

from tariff.catalog.rules import find
from tariff.ground import rulebook
from tariff.ground.arguments import Number
from tariff.ground.numbers import Factor, decimal
from tariff.ground.values import plain, reader
from tariff.oracle.conform import FOCUSED_EXAMPLES, describe
from tariff.oracle.trial import Trial, newest_first

__all__ = ["check"]


def check(
    rule: str,
    function: Callable[..., Any],
    *,
    edition: rulebook.EditionLike = None,
    number: Callable[[str], Any] = Fraction,
    tolerance: Number = 0,
    examples: int = FOCUSED_EXAMPLES,
    seed: int = 0,
) -> None:
    """Raise AssertionError, with a shrunk input, if the function departs from the rule.

    The function is called with the rule's inputs by name, its numbers made by `number` (Fraction,
    Decimal or float). If it takes `edition`, every edition is tried; otherwise the latest that has
    the rule. It may leave out optional inputs, and raise NotImplementedError for cases it skips.
    """
    __tracebackhide__ = True
    entry, parameters = find(rule), inspect.signature(function).parameters
    takes_any = any(p.kind is p.VAR_KEYWORD for p in parameters.values())
    unwanted = set() if takes_any else entry.inputs.keys() - parameters.keys()
    if needed := [n for n in unwanted if entry.inputs[n].default is inspect.Parameter.empty]:
        raise TypeError(
            f"to be checked as {rule}, the function must take {', '.join(sorted(needed))}"
        )
    editions = (
        [rulebook.edition(edition)] if edition else list(filter(entry.applies_to, newest_first()))
    )

    own = None if editions[0] in rulebook.editions() else edition  # a user's, passed on as given

    def ask(_: str, name: str, inputs: Sequence[dict[str, Any]]) -> list[dict[str, Any]]:
        return [call(name, given) for given in inputs]

    def call(name: str, given: dict[str, Any]) -> dict[str, Any]:
        if unwanted & given.keys():
            return {"unsupported": True}
        extra = {"edition": own or name} if "edition" in parameters else {}
        try:
            return {"result": _data(function(**_numbers(given, number), **extra))}
        except NotImplementedError:
            return {"unsupported": True}
        except Exception as error:
            return {"error": repr(error)}

    def again(rule: str, name: str, given: dict[str, Any]) -> str:
        name = os.fspath(own) if isinstance(own, str | os.PathLike) else name
        words = ["tariff", "eval", rule, "--edition", name, "--explain"]
        return shlex.join([*words, "--input", json.dumps(plain(given))])

    trial = Trial(ask, again, reader(Factor, "tolerance")(tolerance), examples, seed)
    outcome = trial.run(entry, editions if "edition" in parameters else editions[:1])
    if outcome and outcome.failures:
        raise AssertionError(describe(rule, outcome.failures[0]))
    if not outcome or not outcome.passed:
        raise AssertionError(f"no case of {rule} was checked")


def _numbers(value: Any, number: Callable[[str], Any]) -> Any:
    if isinstance(value, dict):
        return {key: _numbers(item, number) for key, item in value.items()}
    if isinstance(value, list):
        return [_numbers(item, number) for item in value]
    return number(decimal(value)) if isinstance(value, Fraction) else value


def _data(result: Any) -> Any:
    """Records of any common kind as dicts."""
    if dataclasses.is_dataclass(result) and not isinstance(result, type):
        result = dataclasses.asdict(result)
    elif attrs.has(type(result)):
        result = attrs.asdict(result)
    elif hasattr(result, "_asdict"):
        result = result._asdict()
    if isinstance(result, Mapping):
        return {key: _data(item) for key, item in result.items()}
    return [_data(item) for item in result] if isinstance(result, list | tuple) else result
