"""Every rule by name, evaluating one with its trace, and comparing editions."""

from collections.abc import Mapping
from typing import Any

from attrs import field, fields, frozen

from tariff import energy, regulation, reserves
from tariff.ground import rulebook
from tariff.ground.errors import unknown
from tariff.ground.numbers import decimal, exact
from tariff.ground.rule import REGISTRY, Rule, Step
from tariff.ground.rulebook import EditionLike
from tariff.ground.values import plain

FORMAT = 1  # of every JSON document that a command prints
RULES: Mapping[str, Rule] = {
    name: REGISTRY[name] for package in (reserves, regulation, energy) for name in package.__all__
}


@frozen
class Evaluation:
    """A rule's result, with the sections and readings that it rests on."""

    result: Any
    sections: tuple[str, ...]
    readings: tuple[str, ...]
    edition: str
    trace: Step = field(repr=False)

    def to_json(self, explain: bool = False) -> dict[str, Any]:
        whole = document(self)
        return whole if explain else {key: item for key, item in whole.items() if key != "trace"}


@frozen
class Change:
    """One value that differs between two editions. None means that an edition lacks it."""

    key: str
    section: str
    old: Any
    new: Any


def document(result: Any, **first: Any) -> dict[str, Any]:
    """A result's public fields as a versioned JSON document."""
    public = {f.name: getattr(result, f.name) for f in fields(type(result)) if f.name[0] != "_"}
    return dict(plain({"format": FORMAT, **first, **public}))


def find(name: object) -> Rule:
    if not isinstance(name, str) or name not in RULES:
        raise unknown("rule", name, RULES)
    return RULES[name]


def rules(edition: EditionLike = None) -> tuple[str, ...]:
    """The names of all rules, or of those that one edition has."""
    chosen = rulebook.edition(edition) if edition else None
    return tuple(name for name, rule in RULES.items() if not chosen or rule.applies_to(chosen))


def evaluate(rule: str, inputs: Mapping[str, Any], edition: EditionLike = None) -> Evaluation:
    """Apply a rule by name and keep each step on the way to its result."""
    chosen = rulebook.edition(edition)
    trace = find(rule).trace(inputs, chosen)
    steps = [step for _, step in trace.walk()]
    sections = [section for step in steps for section in step.sections]
    if clause := getattr(trace.result, "clause", None):
        sections.append(clause)
    readings = dict.fromkeys(reading for step in steps for reading in step.readings)
    return Evaluation(
        trace.result, tuple(dict.fromkeys(sections)), tuple(readings), chosen.name, trace
    )


def diff(old: EditionLike, new: EditionLike) -> tuple[Change, ...]:
    """The values and provisions that differ between two editions."""
    before, after = rulebook.edition(old), rulebook.edition(new)
    changes = []
    for key in sorted({*before.settings, *after.settings}):
        a, b = before.settings.get(key), after.settings.get(key)
        values = [_amounts(setting.value) if setting else None for setting in (a, b)]
        if key[-1] != "section" and (a and a.value) != (b and b.value):
            source = after if b else before
            cited = source.settings.get((*key[:-1], "section"))
            section = cited.value if cited else source.cite(source.settings[key].section)
            changes.append(Change(".".join(key), section, *values))
    return tuple(changes)


def _amounts(value: Any) -> Any:
    """A TOML value with its numbers as decimal strings."""
    if isinstance(value, dict):
        return {key: _amounts(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_amounts(item) for item in value]
    return value if isinstance(value, bool | str) else decimal(exact(value))
