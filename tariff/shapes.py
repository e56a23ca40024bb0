"""The types of rules' inputs and results, described for people and as JSON Schema."""

from collections.abc import Mapping
from functools import cache
from types import UnionType
from typing import Annotated, Any, Literal, NamedTuple, Union, get_args, get_origin

import attrs

from tariff.ground.market import ZONES
from tariff.ground.numbers import Unit
from tariff.ground.rule import Rule
from tariff.ground.values import plain

REQUIRED = attrs.NOTHING
AMOUNT = {"type": ["string", "number"], "pattern": r"^-?\d+(\.\d+)?$"}


class Member(NamedTuple):
    """An input of a rule, or a field of a record."""

    kind: Any
    default: Any


def members(of: Any) -> dict[str, Member]:
    if isinstance(of, Rule):
        return {
            name: Member(p.annotation, REQUIRED if p.default is p.empty else p.default)
            for name, p in of.inputs.items()
        }
    return {field.name: Member(field.type, field.default) for field in attrs.fields(of) if field.eq}


@cache
def classify(kind: Any) -> tuple[str, Any]:
    """Sort a type into one of a few shapes, with what is inside it."""
    origin: object = get_origin(kind)
    args = get_args(kind)
    if origin is Annotated:
        return ("number", args[1]) if isinstance(args[1], Unit) else classify(args[0])
    if origin is Literal or kind is bool:
        return "choice", args or (False, True)
    if origin in (Union, UnionType):
        return "optional", args[0]
    if origin in (tuple, frozenset):
        return "list" if origin is tuple else "set", args[0]
    if origin is Mapping:
        return "map", args
    return (
        ("record", members(kind)) if isinstance(kind, Rule) or attrs.has(kind) else ("plain", kind)
    )


def describe(kind: Any, default: Any = REQUIRED) -> str:
    match classify(kind):
        case "number", unit:
            text = unit.name + (
                ", 0 to 1" if unit.high else "" if unit.low is None else ", 0 or more"
            )
        case "choice", options:
            text = (
                "A to K"
                if options == ZONES
                else " | ".join(
                    str(o).replace("True", "true").replace("False", "false") for o in options
                )
            )
        case "optional", inner:
            text = f"{describe(inner)}, or null"
        case "list" | "set", inner:
            text = f"[{describe(inner)}]"
        case "map", (key, value):
            text = f"{{{describe(key)}: {describe(value)}}}"
        case "record", fields:
            text = "{" + "; ".join(f"{name}: {describe(*m)}" for name, m in fields.items()) + "}"
        case _:
            text = "text" if kind is str else "whole number"
    shown = (
        "null"
        if default is None
        else str(plain(default)).lower()
        if default is not REQUIRED
        else ""
    )
    return f"{text} (default {shown})" if shown else text


def schema(kind: Any, closed: bool = True) -> dict[str, Any]:
    """JSON Schema for a type. Inputs are `closed`; a result may carry further fields."""
    match classify(kind):
        case "number", _:
            return {**AMOUNT, "description": describe(kind)}
        case "choice", options:
            return {"enum": list(options)}
        case "optional", inner:
            return {"anyOf": [schema(inner, closed), {"type": "null"}]}
        case "list" | "set", inner:
            return {"type": "array", "items": schema(inner, closed)}
        case "map", (key, value):
            names, values = schema(key), schema(value, closed)
            return {"type": "object", "propertyNames": names, "additionalProperties": values}
        case "record", fields:
            return {
                "type": "object",
                "properties": {name: schema(m.kind, closed) for name, m in fields.items()},
                "required": [name for name, m in fields.items() if m.default is REQUIRED],
                "additionalProperties": not closed,
            }
    return {"type": "string" if kind is str else "integer"}
