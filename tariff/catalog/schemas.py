"""The types of rules' inputs and results as JSON Schema."""

from typing import Any

from tariff.ground.shapes import REQUIRED, classify, describe

AMOUNT = {"type": ["string", "number"], "pattern": r"^-?\d+(\.\d+)?$"}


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
            names = schema(key)
            values = schema(value, closed)
            return {"type": "object", "propertyNames": names, "additionalProperties": values}
        case "record", fields:
            return {
                "type": "object",
                "properties": {name: schema(m.kind, closed) for name, m in fields.items()},
                "required": [name for name, m in fields.items() if m.default is REQUIRED],
                "additionalProperties": not closed,
            }
    return {"type": "string" if kind is str else "integer"}
