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
from tariff.ground.values import FORMAT, plain
from tariff.oracle.edges import edge_cases, seeded
from tariff.tables.output import write_files

SEEDED = 20
_DIALECT = "https://json-schema.org/draft/2020-12/schema"
_TEXTS = {"type": "array", "items": {"type": "string"}}


def vectors(
    folder: str | os.PathLike[str],
    *,
    rules: Sequence[str] = (),
    editions: Sequence[rulebook.EditionLike] = (),
) -> list[Path]:
    """Write EDITION/RULE.json for each rule and edition, and the two schemas."""
    files = {}
    for edition in [rulebook.edition(each) for each in editions] or rulebook.editions():
        for rule in [find(name) for name in rules] or RULES.values():
            if rule.applies_to(edition) and (cases := _cases(rule, edition)):
                head = json.dumps({"format": FORMAT, "rule": rule.name, "edition": edition.name})
                lines = ",\n".join(map(json.dumps, cases))
                files[f"{edition.name}/{rule.name}.json"] = (
                    f'{head[:-1]}, "cases": [\n{lines}\n]}}\n'
                )
    require(bool(files), "none of these editions has any of these rules")
    for name, content in (("vectors", vectors_schema()), ("protocol", protocol_schema())):
        files[f"{name}.schema.json"] = json.dumps(content, indent=1) + "\n"
    return write_files(folder, {name: text.encode() for name, text in files.items()})


def _cases(rule: Rule, edition: Edition) -> list[dict[str, Any]]:
    inputs = [*(given for given, _ in edge_cases(rule, edition)), *seeded(rule, edition, SEEDED)]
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
