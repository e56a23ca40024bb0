"""Loads the worked examples, whose expected values were derived from the text alone."""

from pathlib import Path

import tariff
from tariff.catalog.protocol import comparable, differences
from tariff.catalog.rules import RULES
from tariff.ground.numbers import exact
from tariff.ground.rulebook import read_toml


def _nulls(value):
    if isinstance(value, dict):
        return {key: _nulls(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_nulls(item) for item in value]
    if isinstance(value, str) and "/" in value:
        return exact(value)
    return None if value == "null" else value


def groups():
    for path in sorted((Path(__file__).parents[1] / "examples").glob("*.toml")):
        for group in read_toml(path)["example"]:
            yield path.stem, group


def failures(group):
    """Describe each case of a group that the code answers otherwise."""
    for edition in group["editions"]:
        for case in group["cases"]:
            given = _nulls({**group.get("input", {}), **case.get("with", {})})
            try:
                result = comparable(RULES[group["rule"]].run(given, tariff.edition(edition)))
            except tariff.TariffError as error:
                if not case.get("error"):
                    yield f"{edition} {given}: refused ({error}), expected {case['result']}"
                continue
            if case.get("error") or any(differences(_nulls(case["result"]), result)):
                yield f"{edition} {given}: {result}, expected {case.get('result', 'a refusal')}"
