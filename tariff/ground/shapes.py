"""The types of rules' inputs and results, sorted into a few shapes and described for people."""

from collections.abc import Mapping
from functools import cache
from types import UnionType
from typing import Annotated, Any, Literal, NamedTuple, Union, get_args, get_origin

import attrs

from tariff.ground.market import ZONES
from tariff.ground.numbers import Unit
from tariff.ground.values import plain

REQUIRED = attrs.NOTHING


class Member(NamedTuple):
    """An input of a rule, or a field of a record."""

    kind: Any
    default: Any


def members(of: Any) -> dict[str, Member]:
    """The inputs of a rule, or the fields of a record."""
    if not isinstance(of, type):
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
    if attrs.has(kind) or attrs.has(type(kind)):  # a record, or a rule
        return "record", members(kind)
    return "plain", kind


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
