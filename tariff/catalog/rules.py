"""Every rule by name, and evaluating one with its trace."""

from collections.abc import Mapping
from typing import Any

from attrs import field, frozen

from tariff import energy, regulation, reserves
from tariff.ground import rulebook
from tariff.ground.errors import unknown
from tariff.ground.rule import REGISTRY, Rule, Step
from tariff.ground.rulebook import EditionLike
from tariff.ground.values import document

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
    notes: tuple[str, ...]
    trace: Step = field(repr=False)

    def to_json(self, explain: bool = False) -> dict[str, Any]:
        whole = document(self)
        return whole if explain else {key: item for key, item in whole.items() if key != "trace"}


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
    notes = dict.fromkeys(note for step in steps for note in step.notes)
    cited = tuple(dict.fromkeys(sections))
    return Evaluation(trace.result, cited, tuple(readings), chosen.name, tuple(notes), trace)
