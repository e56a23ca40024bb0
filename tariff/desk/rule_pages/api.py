"""The rules over HTTP, for a spreadsheet or a program in any language."""

import json
from typing import Any

from flask import Blueprint, Response, abort, request

from tariff.catalog.index import rulebook_index
from tariff.catalog.rules import Evaluation, evaluate
from tariff.desk.rule_pages.asking import from_fields, rule_named, shipped_edition
from tariff.desk.rule_pages.openapi import description
from tariff.ground.errors import TariffError, unknown
from tariff.ground.numbers import require
from tariff.ground.values import parse_json, plain

pages = Blueprint("api", __name__)
_KEYS = ("edition", "input", "explain")
_LONGEST_REQUEST = 1_000_000  # bytes


@pages.get("/openapi.json")
def openapi() -> dict[str, Any]:
    return description()


@pages.get("/api/rules")
def index() -> dict[str, Any]:
    return rulebook_index()


@pages.post("/api/rules/<name>")
def ask(name: str) -> dict[str, Any]:
    rule = rule_named(name)
    if (request.content_length or 0) > _LONGEST_REQUEST:
        abort(413, "a request may have 1 MB at most")
    asked = parse_json(request.get_data())
    if not isinstance(asked, dict):
        raise TariffError('a request must be an object, such as {"input": {...}}')
    if stray := [key for key in asked if key not in _KEYS]:
        raise unknown("field", stray[0], _KEYS)
    require(isinstance(asked.get("explain", False), bool), "explain: expected true or false")
    edition = shipped_edition(asked.get("edition"))
    evaluation = evaluate(rule.name, asked.get("input", {}), edition)
    if asked.get("explain"):
        return evaluation.to_json(explain=True)
    return {"result": plain(evaluation.result)}


@pages.get("/api/rules/<name>")
def ask_by_address(name: str) -> dict[str, Any]:
    return {"result": plain(_from_address(name).result)}


@pages.get("/api/rules/<name>.txt")
def ask_for_a_cell(name: str) -> Response:
    result = plain(_from_address(name).result)
    return Response(
        result if isinstance(result, str) else json.dumps(result), mimetype="text/plain"
    )


def _from_address(name: str) -> Evaluation:
    rule = rule_named(name)
    for key, values in request.args.lists():
        require(len(values) == 1, f"{key} is given twice")
    edition = shipped_edition(request.args.get("edition"))
    return evaluate(rule.name, from_fields(rule, request.args), edition)
