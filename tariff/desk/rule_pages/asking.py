"""A rule's inputs as the fields of a form or of an address, and back again."""

import json
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

from flask import abort

from tariff.catalog.rules import RULES
from tariff.ground import rulebook
from tariff.ground.errors import named, unknown
from tariff.ground.rule import Rule
from tariff.ground.shapes import REQUIRED, classify, describe, members
from tariff.ground.values import parse_json, plain

_SHORT = 60  # characters of JSON that are kept on one line


class Field(NamedTuple):
    name: str
    value: str
    hint: str  # its type
    choices: tuple[str, ...]  # none unless it is a menu
    is_json: bool
    is_required: bool


def rule_named(name: str) -> Rule:
    return RULES.get(name) or abort(404, str(unknown("rule", name, RULES)))


def shipped_edition(name: object) -> str:
    """Only a name is taken, and never the path of a file. No name means the latest in force."""
    if name is None or name == "":
        return rulebook.edition().name
    if not isinstance(name, str) or name not in rulebook.edition_names():
        raise unknown("edition", name, rulebook.edition_names())
    return name


def as_fields(inputs: Mapping[str, Any]) -> dict[str, str]:
    """Text and numbers stand as they are, and anything else is JSON."""
    return {name: _written(plain(value)) for name, value in inputs.items()}


def from_fields(rule: Rule, fields: Mapping[str, str]) -> dict[str, Any]:
    """A blank field is left out. An unknown one is kept, for the rule to refuse."""
    kinds = {name: member.kind for name, member in members(rule).items()}
    inputs = {}
    for name, text in fields.items():
        if text.strip() and name not in ("edition", "token"):
            with named(name):
                inputs[name] = _read(text.strip(), kinds.get(name, str))
    return inputs


def form_of(rule: Rule, fields: Mapping[str, str]) -> Iterator[Field]:
    for name, member in members(rule).items():
        shape, inside = _shape(member.kind)
        yield Field(
            name=name,
            value=fields.get(name, ""),
            hint=describe(*member),
            choices=tuple(map(_written, inside)) if shape == "choice" else (),
            is_json=shape in ("list", "set", "map", "record"),
            is_required=member.default is REQUIRED,
        )


def _shape(kind: Any) -> tuple[str, Any]:
    shape, inside = classify(kind)
    if shape != "optional":
        return shape, inside
    shape, inside = classify(inside)
    return shape, (*inside, None) if shape == "choice" else inside


def _written(value: Any) -> str:
    if isinstance(value, str):
        return value
    text = json.dumps(value)
    if len(text) <= _SHORT:
        return text
    if isinstance(value, list):  # an item to a line
        return "[\n " + ",\n ".join(map(json.dumps, value)) + "\n]"
    lines = (f"{json.dumps(key)}: {json.dumps(item)}" for key, item in value.items())
    return "{\n " + ",\n ".join(lines) + "\n}"


def _read(text: str, kind: Any) -> Any:
    shape, inside = _shape(kind)
    if text == "null":
        return None
    if shape == "choice":
        spelled = {_written(option).lower(): option for option in inside}  # a sheet writes TRUE
        return spelled.get(text.lower(), text)
    return text if shape == "number" or inside is str else parse_json(text)
