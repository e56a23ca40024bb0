"""Everything that the reference says of one rule."""

import inspect
import json
import re
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from itertools import islice
from typing import Any, NamedTuple

from attrs import frozen

from tariff.catalog.index import rulebook_index
from tariff.catalog.rules import RULES, find
from tariff.ground import rulebook
from tariff.ground.names import as_label, in_prose
from tariff.ground.shapes import REQUIRED, members
from tariff.ground.values import parse_json, structure
from tariff.proofs.formulas import Formula, formulas
from tariff.proofs.obligation import SOURCES
from tariff.reference import typeset
from tariff.reference.tables import CURVE_RULES, Table, tables_of_rule
from tariff.reference.typeset import Typeset

EVIDENCE = rulebook.RULEBOOK / "evidence.json"  # written by `make docs`
_MOST_FORMS = 3  # of one rule's formula in one edition
_SAID_BY_TABLES = ("clearing_price", "settlement_price", "scarcity_clearing_price")


@frozen
class Explained:
    """One entry of `rules/explained`: a rule in plain words, and a worked example."""

    meaning: str
    example: str
    edition: str
    input: str  # JSON, as is the result
    result: str

    @property
    def opening(self) -> str:
        """The first sentence of its meaning."""
        return re.split(r"(?<=\.)\s+(?=[A-Z])", self.meaning.strip())[0]

    @property
    def inputs(self) -> dict[str, Any]:
        return dict(parse_json(self.input))


@frozen
class Property:
    statement: str
    path: str  # of its test, in the project


@frozen
class Proof:
    """What `tariff prove` shows, and in which editions."""

    section: str
    claim: str
    assumptions: str
    status: str
    editions: tuple[str, ...]


class Form(NamedTuple):
    """One form of a rule's formula."""

    editions: tuple[str, ...]
    source: str  # in words
    fixed: Sequence[str]  # the inputs that it gives a value, or leaves out
    equations: Sequence[Typeset]
    assumptions: Sequence[Typeset]


@frozen
class Entry:
    name: str
    title: str
    explained: Explained
    sections: Sequence[str]
    editions: Sequence[str]
    commands: Sequence[str]
    why_unused: str  # if no command applies it
    readings: Sequence[str]
    inputs: Mapping[str, str]  # each with its type in words
    result: str
    forms: Sequence[Form]
    tables: Sequence[Table]
    properties: Sequence[Property]
    proofs: Sequence[Proof]
    source: str

    @property
    def draws_curves(self) -> bool:
        return self.name in CURVE_RULES


@cache
def explained() -> dict[str, Explained]:
    paths = sorted((rulebook.RULEBOOK / "explained").glob("*.toml"))
    entries = (entry for path in paths for entry in rulebook.read_toml(path).items())
    return {name: structure(entry, Explained, name) for name, entry in entries}


@cache
def why_unused() -> dict[str, str]:
    """For each rule that no command applies, the reason."""
    groups = rulebook.read_toml(rulebook.RULEBOOK / "unused.toml")["unused"]
    return {rule: group["why"] for group in groups for rule in group["rules"]}


@cache
def _evidence() -> dict[str, Any]:
    return dict(json.loads(EVIDENCE.read_text("utf-8")))


@cache
def entry(name: str) -> Entry:
    rule = find(name)
    indexed = rulebook_index(name)["rules"][0]
    proofs = structure(_evidence()["proofs"], tuple[Proof, ...])
    return Entry(
        name=name,
        title=as_label(name),
        explained=explained()[name],
        sections=rule.sections,
        editions=indexed["editions"],
        commands=indexed["commands"],
        why_unused=why_unused().get(name, ""),
        readings=rule.readings,
        inputs=indexed["inputs"],
        result=indexed["result"],
        forms=[] if name in _SAID_BY_TABLES else _forms(name),
        tables=tables_of_rule(name),
        properties=structure(_evidence()["properties"][name], tuple[Property, ...]),
        proofs=[proof for proof in proofs if _is_about(proof, name)],
        source=inspect.getsource(rule.body),
    )


def _is_about(proof: Proof, name: str) -> bool:
    """The claim that a rule equals a formula names the rule. Any other is about a section."""
    subject = proof.claim.partition(" ")[0]
    return subject == name if subject in RULES else proof.section in RULES[name].sections


def _forms(name: str) -> list[Form]:
    """A few for the example's edition, and then the nearest to the example in each of the rest."""
    example = explained()[name]
    own = [formula for formula in formulas() if formula.rule == name]
    own.sort(key=lambda formula: _departures(formula, example.inputs))
    forms: list[Form] = []
    for edition in dict.fromkeys([example.edition, *reversed(rulebook.edition_names())]):
        if any(edition in form.editions for form in forms):
            continue
        printable = _printable([formula for formula in own if edition in formula.editions], own)
        most = _MOST_FORMS if edition == example.edition else 1
        forms += islice(printable, most)
    return list(_once_each(forms))


def _once_each(forms: Sequence[Form]) -> Iterator[Form]:
    """Forms that differ only in the ranges that they are proved for look the same."""
    for form in forms:
        alike = [other for other in forms if other[1:] == form[1:]]
        if form is alike[0]:
            editions = {name for other in alike for name in other.editions}
            yield form._replace(editions=tuple(sorted(editions)))


def _departures(formula: Formula, inputs: Mapping[str, Any]) -> int:
    """In how many of its choices, and of the inputs that it has, it differs from an example."""
    given = formula.input or {}
    choices = [key for key, value in given.items() if isinstance(value, str | bool)]
    differing = sum(
        given[key] not in formula.symbols and given[key] != inputs.get(key) for key in choices
    )
    return differing + len(given.keys() ^ inputs.keys())


def _printable(chosen: Sequence[Formula], all_of_rule: Sequence[Formula]) -> Iterator[Form]:
    for formula in chosen:
        if equations := typeset.equations(formula):
            alike = [other for other in all_of_rule if _substance(other) == _substance(formula)]
            yield Form(
                editions=tuple(sorted({name for other in alike for name in other.editions})),
                source=SOURCES[formula.source],
                fixed=[*typeset.fixed_inputs(formula), *_left_out(formula)],
                equations=equations,
                assumptions=typeset.assumptions(formula),
            )


def _substance(formula: Formula) -> tuple[Any, ...]:
    return (formula.input, formula.equals, formula.assume, formula.source)


def _left_out(formula: Formula) -> list[str]:
    optional = [
        name for name, m in members(RULES[formula.rule]).items() if m.default is not REQUIRED
    ]
    names = [in_prose(name) for name in optional if name not in (formula.input or {})]
    return [f"{', '.join(names)}: not given"] if names else []
