"""`tariff vectors`: cited test vectors, and JSON Schemas for them and for the protocol."""

import json
import os
from collections.abc import Iterator, Sequence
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
from tariff.oracle.conform import System, market_editions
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
) -> list[Path]:
    """Write EDITION/RULE.json for each rule and edition, and the two schemas.

    With `system`, write instead a folder for each of its scenarios, which `seed` varies.
    """
    if system := reader(System | None, "system")(system):
        require(not rules, "a system takes no rules")
        scenarios = _markets(editions, seed) if system == "clearing" else _billings(seed)
        return write_files(Path(folder, system), dict(scenarios))
    files, texts = {}, [rulebook.edition(each) for each in editions] or rulebook.editions()
    for rule in [find(name) for name in rules] or RULES.values():
        for edition in texts:
            if answers(rule, edition) and (cases := _cases(rule, edition)):
                head = json.dumps({"format": FORMAT, "rule": rule.name, "edition": edition.name})
                lines = ",\n".join(map(json.dumps, cases))
                files[f"{edition.name}/{rule.name}.json"] = (
                    f'{head[:-1]}, "cases": [\n{lines}\n]}}\n'
                )
    require(bool(files), "none of these editions has any of these rules")
    for name, content in (("vectors", vectors_schema()), ("protocol", protocol_schema())):
        files[f"{name}.schema.json"] = json.dumps(content, indent=1) + "\n"
    return write_files(folder, {name: text.encode() for name, text in files.items()})


def _billings(seed: int) -> Iterator[tuple[str, bytes]]:
    from tariff.oracle.system_trials.settlement_scenarios import billings
    from tariff.oracle.system_trials.settlement_trial import reference

    for scenario in billings(seed):
        files = scenario.files() | {
            "expected.csv": reference(scenario).lines().write_csv().encode()
        }
        yield from ((f"{scenario.name}/{name}", data) for name, data in files.items())


def _markets(editions: Sequence[rulebook.EditionLike], seed: int) -> Iterator[tuple[str, bytes]]:
    from tariff.clearing.clear import clear
    from tariff.oracle.system_trials.clearing_scenarios import markets

    for edition in market_editions(editions):
        for each in markets(edition, seed):
            case = each.case | {"description": f"Made up, to try {each.trap} (MST {each.section})."}
            for name, content in (
                ("case", case),
                ("expected", clear(case, edition=edition).to_json()),
            ):
                path = f"{edition.name}/{each.kind}-{each.name}/{name}.json"
                yield path, json.dumps(content, indent=1).encode()


def _cases(rule: Rule, edition: Edition) -> list[dict[str, Any]]:
    plan = design(rule, edition)
    inputs = [*(given for given, _ in plan.cases + plan.pairs), *seeded(rule, edition, SEEDED)]
    found = (
        (given, evaluate(rule.name, given, edition))
        for given in {repr(g): g for g in inputs}.values()
    )
    return [
        plain({"input": given, "result": comparable(e.result), "sections": e.sections})
        for given, e in found
    ]


def _object(required: dict[str, Any], **optional: Any) -> dict[str, Any]:
    return {"type": "object", "properties": required | optional, "required": list(required)}


def _for_rule(name: str, then: dict[str, Any]) -> dict[str, Any]:
    return {"if": _object({"rule": {"const": name}}), "then": {"properties": then}}


def vectors_schema() -> dict[str, Any]:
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
    return {
        "$schema": _DIALECT,
        "title": "One line of the JSON Lines protocol",
        "anyOf": [{"$ref": "#/$defs/request"}, {"$ref": "#/$defs/response"}],
        "$defs": {
            "request": request,
            "response": {"oneOf": [_object(identifier | {key: v}) for key, v in replies.items()]},
        },
    }
