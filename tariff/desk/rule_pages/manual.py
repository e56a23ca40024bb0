"""The manual, from the same Markdown as the project's docs."""

import posixpath
import re
from functools import cache
from itertools import pairwise
from pathlib import Path

from flask import Blueprint, abort, render_template, send_file, url_for
from flask.typing import ResponseReturnValue
from markdown_it import MarkdownIt
from markdown_it.token import Token
from markupsafe import Markup

from tariff.catalog.rules import RULES

pages = Blueprint("manual", __name__)
_PACKAGE = Path(__file__).parents[2]
_DOCS = _PACKAGE / "_docs" if (_PACKAGE / "_docs").is_dir() else _PACKAGE.parent / "docs"
_MARKDOWN = MarkdownIt("commonmark", {"html": False}).enable("table")
_REFERENCE = {  # the pages of the reference that have their like here
    "reference/readings.md": "rulebook.readings",
    "reference/sections.md": "rulebook.all_sections",
    "reference/demand-curves.md": "curves.show",
}


@cache
def _files() -> dict[str, Path]:
    """A request chooses among these by name, and never gives a path."""
    paths = (path for path in _DOCS.rglob("*") if path.suffix in (".md", ".png", ".svg"))
    by_name = {path.relative_to(_DOCS).as_posix(): path for path in paths}
    return {name: path for name, path in by_name.items() if not name.startswith("reference/")}


@pages.get("/manual/", defaults={"name": "README.md"})
@pages.get("/manual/<path:name>")
def show(name: str) -> ResponseReturnValue:
    path = _files().get(name) or abort(404)
    if path.suffix != ".md":
        return send_file(path)
    tokens = _MARKDOWN.parse(path.read_text("utf-8"))
    for token, following in pairwise(tokens):
        if token.type == "heading_open":
            token.attrSet("id", anchor_of(following.content))
        if token.type in ("table_open", "fence"):
            token.attrSet("tabindex", "0")  # either may have to be scrolled
        if token.attrs.pop("style", None) == "text-align:right":  # the policy allows no such style
            token.attrSet("class", "number")
        _relink(token.children or [], posixpath.dirname(name))
    body = Markup(_MARKDOWN.renderer.render(tokens, _MARKDOWN.options, {}))
    return render_template("manual.html", title=tokens[1].content, body=body)


def anchor_of(heading: str) -> str:
    """As GitHub makes it, so that one link serves in both places."""
    return re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")


def _relink(tokens: list[Token], folder: str) -> None:
    """Lead links to the reference into the rulebook. Those to the source become plain text."""
    for token in tokens:
        if token.type != "link_open":
            continue
        target, _, anchor = str(token.attrs["href"]).partition("#")
        name = posixpath.normpath(posixpath.join(folder, target))
        if not target or name in _files():
            continue
        if name in _REFERENCE:
            token.attrSet("href", url_for(_REFERENCE[name], _anchor=anchor or None))
        elif name.startswith("reference/") and anchor in RULES:
            token.attrSet("href", url_for("rulebook.rule", rule_name=anchor))
        elif name.startswith("reference/"):
            token.attrSet("href", url_for("rulebook.index"))
        else:
            del token.attrs["href"]
