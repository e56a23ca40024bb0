"""Checking a Python function against a rule, or a whole system against scenarios.

This is a helper and not a plugin, so pytest loads nothing unless a test imports it.
"""

import dataclasses
import inspect
import json
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from fractions import Fraction
from pathlib import Path
from typing import Any, Literal

import attrs

from tariff.catalog.rules import find
from tariff.ground import rulebook
from tariff.ground.arguments import Number
from tariff.ground.numbers import Factor, decimal, native
from tariff.ground.values import plain, reader
from tariff.oracle.conform import FOCUSED_EXAMPLES
from tariff.oracle.external.process import line_of
from tariff.oracle.outcome import Conformance, Outcome, describe
from tariff.oracle.rule_trials.trial import Trial, newest_first

__all__ = ["check", "check_clearing", "check_settlement"]


def check(
    rule: str,
    function: Callable[..., Any],
    *,
    edition: rulebook.EditionLike = None,
    number: Callable[[str], Any] = Fraction,
    tolerance: Number = 0,
    examples: int = FOCUSED_EXAMPLES,
    seed: int = 0,
    refusals: bool = False,
) -> Outcome:
    """Raise AssertionError, with a shrunk input, if the function departs from the rule.

    The function is called with the rule's inputs by name, its numbers made by `number` (Fraction,
    Decimal or float). If it takes `edition`, every edition is tried; otherwise the latest that has
    the rule. It may leave out optional inputs, and raise NotImplementedError for cases it skips;
    the outcome is then `partial`. With `refusals`, it must raise for what the tariff forbids.
    """
    __tracebackhide__ = True
    entry = find(rule)
    parameters = inspect.signature(function).parameters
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
        return line_of([*words, "--input", json.dumps(plain(given))])

    trial = Trial(
        ask=ask,
        reproduce=again,
        tolerance=reader(Factor, "tolerance")(tolerance),
        examples=examples,
        seed=seed,
        known=(),
        refusals=refusals,
    )
    outcome = trial.run(entry, editions if "edition" in parameters else editions[:1])
    if outcome and outcome.failures:
        raise AssertionError(describe(rule, outcome.failures[0]))
    if not outcome or not outcome.passed:
        raise AssertionError(f"no case of {rule} was checked")
    return outcome


def check_settlement(
    system: Callable[[Path], Any],
    *,
    rounding: Literal["hour", "interval", "day", "never"] | None = None,
    tolerance: Number = 0,
    regulation: bool = True,
    seed: int = 0,
    scenarios: Sequence[str] = (),
) -> Conformance:
    """Raise AssertionError, with one resource and hour, if a system bills a scenario wrongly.

    The system gets a folder of prices and schedules. It returns its lines: a CSV file's path, a
    frame, a list of dicts, or totals by resource. Unless `rounding` says, the lines show how it
    rounds. With `regulation=False`, none is scheduled. `scenarios` names those to run in place of
    the default ones, such as "energy" and "self-supply", and "all" is every one.
    """
    __tracebackhide__ = True
    from tariff.oracle.system_trials.settlement_trial import SettlementTrial

    slack = reader(Factor, "tolerance")(tolerance)
    trial = SettlementTrial(
        system, lambda folder: f"call it with Path({str(folder)!r})", rounding, slack
    )
    return _passed(trial.run(seed, regulation, scenarios), seed, scenarios)


def check_clearing(
    engine: Callable[[dict[str, Any]], Any],
    *,
    editions: Sequence[rulebook.EditionLike] = (),
    tolerance: Number = "0.001",
    seed: int = 0,
    scenarios: Sequence[str] = (),
) -> Conformance:
    """Raise AssertionError, with a few units, if `verify` rejects an engine's solution.

    The engine gets a case as a dict, and returns a solution as one. `tolerance` is in MW. By
    default each edition that has been in force is tried. `scenarios` names the kinds to run in
    place of the default ones, such as "shortage", and "all" is every one.
    """
    __tracebackhide__ = True
    from tariff.oracle.system_trials.clearing_trial import ClearingTrial

    slack = reader(Factor, "tolerance")(tolerance)
    trial = ClearingTrial(engine, lambda path: line_of(["tariff", "clear", str(path)]), slack)
    return _passed(trial.run(editions, seed, scenarios), seed, scenarios)


def _passed(outcomes: Iterable[Outcome], seed: int, names: Sequence[str]) -> Conformance:
    __tracebackhide__ = True
    from tariff.oracle.system_trials.selection import each_by_name

    kept = []
    for outcome in outcomes:
        if outcome.failures:
            raise AssertionError(describe(outcome.rule, outcome.failures[0]))
        if outcome.status == "unsupported" and each_by_name(names):
            raise AssertionError(f"{outcome.rule} was asked for, but is unsupported")
        kept.append(outcome)
    if not (result := Conformance(seed, tuple(kept), (), noun="Scenarios")).ok:
        raise AssertionError("no scenario was checked")
    return result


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
    if isinstance(result := native(result), Mapping):
        return {key: _data(item) for key, item in result.items()}
    return [_data(item) for item in result] if isinstance(result, list | tuple) else result
