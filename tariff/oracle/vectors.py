"""`tariff vectors`: cited test vectors, and JSON Schemas for them and for the protocol."""

import json
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from tariff.catalog.protocol import comparable
from tariff.catalog.rules import RULES, evaluate, find
from tariff.catalog.schemas import schema
from tariff.ground import rulebook
from tariff.ground.edition import Edition
from tariff.ground.numbers import require
from tariff.ground.rule import Rule
from tariff.ground.values import FORMAT, plain, reader
from tariff.oracle.cases.boundaries import answers, seeded
from tariff.oracle.cases.design import design
from tariff.oracle.cases.usual_values import without_repeats
from tariff.oracle.conform import SCENARIOS_NEED_A_SYSTEM, System
from tariff.tables.writing.whole_files import write_files

SEEDED = 20
_DIALECT = "https://json-schema.org/draft/2020-12/schema"
_TEXTS = {"type": "array", "items": {"type": "string"}}


def vectors(
    folder: str | os.PathLike[str],
    *,
    rules: Sequence[str] = (),
    editions: Sequence[rulebook.EditionLike] = (),
    system: System | None = None,
    seed: int = 0,
    scenarios: Sequence[str] = (),
) -> list[Path]:
    """Write EDITION/RULE.json for each rule and edition, and the two schemas.

    With `system`, write instead a folder for each of its scenarios, which `seed` varies.
    `scenarios` names those to write in place of the default ones, and "all" is every one.
    """
    system = reader(System | None, "system")(system)
    require(bool(system) or not scenarios, SCENARIOS_NEED_A_SYSTEM)
    if system:
        require(not rules, "a system takes no rules")
        if system == "clearing":
            files = _clearing_files(scenarios, editions, seed)
        else:
            files = _settlement_files(scenarios, seed)
        return write_files(Path(folder, system), files)
    files = _rule_files(rules, editions)
    require(bool(files), "none of these editions has any of these rules")
    for name, content in (("vectors", vectors_schema()), ("protocol", protocol_schema())):
        files[f"{name}.schema.json"] = (json.dumps(content, indent=1) + "\n").encode()
    return write_files(folder, files)


def _rule_files(rules: Sequence[str], editions: Sequence[rulebook.EditionLike]) -> dict[str, bytes]:
    """A file for each of these rules in each of these editions that has it. None means all."""
    chosen_editions = [rulebook.edition(given) for given in editions] or rulebook.editions()
    chosen_rules = [find(name) for name in rules] or RULES.values()
    files = {}
    for rule in chosen_rules:
        for edition in chosen_editions:
            cases = _cases(rule, edition) if answers(rule, edition) else []
            if cases:
                files[f"{edition.name}/{rule.name}.json"] = _vector_file(rule, edition, cases)
    return files


def _vector_file(rule: Rule, edition: Edition, cases: list[dict[str, Any]]) -> bytes:
    """One JSON object, laid out with a case on each line."""
    head = json.dumps({"format": FORMAT, "rule": rule.name, "edition": edition.name})
    unclosed = head.removesuffix("}")
    lines = ",\n".join(map(json.dumps, cases))
    return f'{unclosed}, "cases": [\n{lines}\n]}}\n'.encode()


def _settlement_files(names: Sequence[str], seed: int) -> dict[str, bytes]:
    """For each scenario, its prices and schedules, and the lines that they should settle to."""
    from tariff.oracle.system_trials.selection import select_settlement
    from tariff.oracle.system_trials.settlement_trial import reference

    files = {}
    for scenario in select_settlement(names, seed):
        for name, data in scenario.files().items():
            files[f"{scenario.name}/{name}"] = data
        files[f"{scenario.name}/expected.csv"] = reference(scenario).lines().write_csv().encode()
    return files


def _clearing_files(
    kinds: Sequence[str], editions: Sequence[rulebook.EditionLike], seed: int
) -> dict[str, bytes]:
    """For each scenario of each edition, its case and the solution that we find for it."""
    from tariff.clearing.clear import clear
    from tariff.oracle.system_trials.selection import select_clearing

    files = {}
    for edition, scenario in select_clearing(kinds, editions, seed):
        description = f"Made up, to try {scenario.trap} (MST {scenario.section})."
        case = scenario.case | {"description": description}
        solution = clear(case, edition=edition).to_json()
        folder = f"{edition.name}/{scenario.kind}-{scenario.name}"
        files[f"{folder}/case.json"] = json.dumps(case, indent=1).encode()
        files[f"{folder}/expected.json"] = json.dumps(solution, indent=1).encode()
    return files


def _cases(rule: Rule, edition: Edition) -> list[dict[str, Any]]:
    """The designed inputs and a few seeded ones, each once, with its result and its sections."""
    plan = design(rule, edition)
    designed = [given for given, _ in plan.cases + plan.pairs]
    cases = []
    for given in without_repeats([*designed, *seeded(rule, edition, SEEDED)]):
        evaluation = evaluate(rule.name, given, edition)
        result = comparable(evaluation.result)
        cases.append(plain({"input": given, "result": result, "sections": evaluation.sections}))
    return cases


def _object(required: dict[str, Any], **optional: Any) -> dict[str, Any]:
    """The schema of an object with these properties."""
    return {"type": "object", "properties": required | optional, "required": list(required)}


def _for_rule(name: str, then: dict[str, Any]) -> dict[str, Any]:
    """A schema that asks for these properties only where `rule` has this name."""
    return {"if": _object({"rule": {"const": name}}), "then": {"properties": then}}


def vectors_schema() -> dict[str, Any]:
    """The JSON Schema of a file of vectors."""

    def cases(rule: Rule) -> dict[str, Any]:
        result = schema(rule.signature.return_annotation, closed=False)
        case = _object(
            {"input": schema(rule), "result": result, "sections": _TEXTS | {"minItems": 1}}
        )
        return {"cases": {"items": case}}

    head = {
        "format": {"const": FORMAT},
        "rule": {"enum": list(RULES)},
        "edition": {"type": "string"},
    }
    return {
        "$schema": _DIALECT,
        "title": "Test vectors for one rule and edition",
        **_object(head | {"cases": {"type": "array"}}),
        "allOf": [_for_rule(name, cases(rule)) for name, rule in RULES.items()],
    }


def protocol_schema() -> dict[str, Any]:
    """The JSON Schema of a request or a response in the protocol."""
    identifier = {"id": {"type": ["integer", "string", "null"]}}
    request = _object(
        identifier | {"rule": {"type": "string"}},
        edition={"type": "string"},
        input={"type": "object"},
    )
    request["allOf"] = [_for_rule(name, {"input": schema(rule)}) for name, rule in RULES.items()]
    replies: dict[str, Any] = {
        "result": {},
        "error": {"type": "string"},
        "unsupported": {"const": True},
    }
    responses = [_object(identifier | {key: content}) for key, content in replies.items()]
    return {
        "$schema": _DIALECT,
        "title": "One line of the JSON Lines protocol",
        "anyOf": [{"$ref": "#/$defs/request"}, {"$ref": "#/$defs/response"}],
        "$defs": {"request": request, "response": {"oneOf": responses}},
    }
