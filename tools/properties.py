"""Each rule's properties, found by reading `properties/`.

A property belongs to every rule that its own body names. Its docstring's first paragraph, or else
its name, states it.
"""

import ast
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

from tariff.catalog.rules import RULES
from tools.rewriting import ROOT
from tools.usage import functions_named


class Property(NamedTuple):
    path: str
    statement: str
    rules: frozenset[str]


@cache
def properties_by_rule() -> dict[str, list[Property]]:
    found = list(_properties())
    return {name: [each for each in found if name in each.rules] for name in RULES}


def _properties() -> Iterator[Property]:
    for path in sorted((ROOT / "properties").rglob("test_*.py")):
        for node in ast.parse(path.read_text("utf-8")).body:
            if isinstance(node, ast.FunctionDef) and node.name.startswith("test_"):
                named = functions_named(ast.Module(node.body, type_ignores=[]))
                rules = frozenset(named & RULES.keys())
                yield Property(path.relative_to(ROOT).as_posix(), _statement(node), rules)


def _statement(test: ast.FunctionDef) -> str:
    if docstring := ast.get_docstring(test):
        return " ".join(docstring.split("\n\n")[0].split())
    return test.name.removeprefix("test_").replace("_", " ").capitalize() + "."
