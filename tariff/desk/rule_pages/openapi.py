"""The OpenAPI description of the rules over HTTP, made from their JSON Schemas."""

from functools import cache
from importlib.metadata import version
from typing import Any

from tariff.catalog.rules import RULES
from tariff.catalog.schemas import schema
from tariff.ground import rulebook
from tariff.ground.rule import Rule
from tariff.ground.values import plain
from tariff.reference.entry import explained
from tariff.reference.parts import PARTS, part_of

_ABOUT = (
    "Each path applies one rule of NYISO's Market Services Tariff. Amounts come back as decimal "
    "strings. They are exact, except that one which never ends is given to 12 places."
)


@cache
def description() -> dict[str, Any]:
    index = {
        "operationId": "rules",
        "summary": "Every rule, section, reading and edition",
        "responses": {"200": _json("As `tariff rules --format json` gives.", {"type": "object"})},
    }
    error = _object({"error": {"type": "string"}}, required=["error"])
    return {
        "openapi": "3.1.0",
        "info": {
            "title": "nyiso-tariff",
            "version": version("nyiso-tariff"),
            "description": _ABOUT,
        },
        "paths": {
            "/api/rules": {"get": index},
            **{f"/api/rules/{name}": {"post": _operation(rule)} for name, rule in RULES.items()},
        },
        "components": {"responses": {"Refusal": _json("The input cannot be used.", error)}},
    }


def _operation(rule: Rule) -> dict[str, Any]:
    example = explained()[rule.name]
    editions = [each.name for each in rulebook.editions() if rule.applies_to(each)]
    has_default = rulebook.edition().name in editions
    properties = {
        "edition": {"enum": editions, "description": "By default, the latest in force."},
        "input": schema(rule),
        "explain": {"type": "boolean", "description": "Add the sections, readings and steps."},
    }
    asked = _object(properties, required=["input"] if has_default else ["edition", "input"])
    body = _json(example.example, asked | {"additionalProperties": False})
    body["content"]["application/json"]["example"] = {
        "edition": example.edition,
        "input": plain(example.inputs),
    }
    result = schema(rule.signature.return_annotation, closed=False)
    return {
        "operationId": rule.name,
        "tags": [PARTS[part_of(rule.sections[0])][0]],
        "summary": rule.summary,
        "description": f"{example.meaning} Sections: {', '.join(rule.sections)}.",
        "requestBody": body | {"required": True},
        "responses": {
            "200": _json("The rule's result.", _object({"result": result}, required=["result"])),
            "400": {"$ref": "#/components/responses/Refusal"},
        },
    }


def _object(properties: dict[str, Any], required: list[str]) -> dict[str, Any]:
    return {"type": "object", "properties": properties, "required": required}


def _json(words: str, of_body: dict[str, Any]) -> dict[str, Any]:
    return {"description": words, "content": {"application/json": {"schema": of_body}}}
