"""The rules, the sections and the readings."""

import json
import shlex
from collections.abc import Mapping
from functools import cache
from typing import Any

from flask import Blueprint, Response, abort, render_template, request, url_for
from markupsafe import Markup
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from tariff.catalog.index import listed_section, sections
from tariff.catalog.rules import RULES, evaluate, rules
from tariff.desk.rule_pages import asking
from tariff.ground import rulebook
from tariff.ground.errors import TariffError, shown
from tariff.ground.values import plain
from tariff.reference import search
from tariff.reference.entry import entry, explained
from tariff.reference.parts import PARTS, part_of

pages = Blueprint("rulebook", __name__)
_CODE: Any = HtmlFormatter(style="friendly", cssclass="source")


@pages.app_template_global()
def rule_address(name: str, inputs: Mapping[str, Any], edition: str) -> str:
    """A rule's page, with its form filled in and run."""
    fields: dict[str, Any] = asking.as_fields(inputs)
    return url_for("rulebook.rule", rule_name=name, edition=edition, _anchor="try", **fields)


@pages.get("/rules")
def index() -> str:
    words = request.args.get("q", "").strip()
    found = search.find(words)
    parts: dict[str, list[str]] = {}
    for name in found.rules:
        title = "Rules" if words else PARTS[part_of(RULES[name].sections[0])][0]
        parts.setdefault(title, []).append(name)
    return render_template(
        "rulebook/index.html", words=words, found=found, parts=parts, rules=RULES, told=explained()
    )


@pages.get("/rules/<rule_name>")
def rule(rule_name: str) -> str:
    own = asking.rule_named(rule_name)
    described = entry(own.name)
    example = described.explained
    fields = {name: text for name, text in request.args.items() if name not in ("edition", "token")}
    is_example = not fields
    fields = fields or asking.as_fields(example.inputs)
    edition = request.args.get("edition", example.edition)
    evaluation = None
    refusal = command = ""
    try:
        edition = asking.shipped_edition(edition)
        inputs = asking.from_fields(own, fields)
        evaluation = evaluate(own.name, inputs, edition)
        words = ["--edition", edition, "--input", json.dumps(plain(inputs)), "--explain"]
        command = shlex.join(["tariff", "eval", own.name, *words])
    except TariffError as error:
        refusal = str(error)
    return render_template(
        "rulebook/rule.html",
        rule=described,
        source=_coloured(described.source),
        form=asking.form_of(own, fields),
        edition=edition,
        is_example=is_example and edition == example.edition,
        evaluation=evaluation,
        refusal=refusal,
        command=command,
    )


@pages.get("/sections")
def all_sections() -> str:
    return render_template("rulebook/sections.html", sections=sections())


@pages.get("/sections/<path:number>")
def section(number: str) -> str:
    listed = listed_section(number) or abort(404, f"No section is numbered {shown(number)}.")
    own = sections()[listed]
    cited = [name for name, each in rulebook.readings().items() if _is_in(each.section, listed)]
    of_rules = [reading for name in own.rules for reading in RULES[name].readings]
    return render_template(
        "rulebook/section.html",
        number=listed,
        section=own,
        in_force=[name for name in own.rules if name in rules(rulebook.edition())],
        within={key: each for key, each in sections().items() if key.startswith(f"{listed}.")},
        readings=[*dict.fromkeys([*cited, *of_rules])],
        rules=RULES,
        told=explained(),
    )


@pages.get("/readings")
def readings() -> str:
    return render_template("rulebook/readings.html")


@pages.get("/source.css")
def colours() -> Response:
    return Response("\n".join(_CODE.get_token_style_defs(".source")), mimetype="text/css")


def _is_in(cited: str, listed: str) -> bool:
    return any(listed_section(number.strip()) == listed for number in cited.split(","))


@cache
def _coloured(source: str) -> Markup:
    return Markup(highlight(source, PythonLexer(), _CODE))
