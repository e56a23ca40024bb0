"""What the rulebook holds: rules, readings, editions and the status of every section."""

import re
from functools import cache
from typing import Any, Literal

from attrs import frozen

from tariff.catalog.rules import RULES, rules
from tariff.ground import rulebook
from tariff.ground.errors import unknown
from tariff.ground.names import sentence
from tariff.ground.rule import Rule
from tariff.ground.shapes import describe, members
from tariff.ground.values import FORMAT, plain, structure


@frozen
class Section:
    status: Literal[
        "implemented",
        "partly implemented",
        "procedural",
        "defined elsewhere",
        "not built",
        "out of scope",
    ]
    rules: tuple[str, ...] = ()
    note: str = ""
    about: str = ""  # its subject, in a few plain words


@cache
def sections() -> dict[str, Section]:
    entries = rulebook.read_toml(rulebook.RULEBOOK / "sections.toml")
    return {number: structure(entry, Section, number) for number, entry in entries.items()}


def listed_section(cited: str, edition: rulebook.EditionLike = None) -> str | None:
    """The entry of the index for a section or clause, as an edition numbers it."""
    later_numbers = {own: later for later, own in rulebook.edition(edition).renumbered.items()}
    number = later_numbers.get(cited, cited)
    while number and number not in sections():
        number = number.rpartition("(" if "(" in number else ".")[0]
    return number or None


def about(cited: str, edition: rulebook.EditionLike = None) -> str:
    """What a section is about, in a few words."""
    number = listed_section(cited, edition)
    return sections()[number].about if number else ""


def evidence(reading: rulebook.Reading) -> str:
    """What bears a reading out, for people."""
    return f"{sentence(rulebook.EVIDENCE[reading.evidence])} {reading.shown_by}".strip()


def section_order(section: str) -> list[tuple[int, str]]:
    """A sort key: reserves, then regulation, then the rest, each by number."""
    parts = [(int(p), "") if p.isdigit() else (0, p) for p in re.findall(r"\w+", section)]
    return [(-section.startswith("15.4") * 2 - section.startswith("15.3"), ""), *parts]


def rulebook_index(name: str | None = None, edition: rulebook.EditionLike = None) -> dict[str, Any]:
    """Everything that `tariff rules` shows, or what concerns one rule or section."""
    index = sections()
    names = rules(edition)
    if name in RULES:
        index = {}
        names = (str(name),)
    elif name:
        index = {n: s for n, s in index.items() if f"{n}.".startswith(f"{name.split('(')[0]}.")}
        if not index:
            raise unknown("rule or section", name, RULES)
        names = tuple(n for n in names if any(n in section.rules for section in index.values()))
    chosen = sorted((RULES[n] for n in names), key=lambda rule: section_order(rule.sections[0]))
    cite = rulebook.edition(edition).cite
    return {
        "format": FORMAT,
        "rules": [_entry(rule) | {"sections": list(map(cite, rule.sections))} for rule in chosen],
        "sections": [{"section": number, **plain(entry)} for number, entry in index.items()],
        "readings": plain(rulebook.readings()),
        "editions": [
            plain({"name": e.name, "in_force_from": e.in_force_from, "description": e.description})
            for e in rulebook.editions()
        ],
    }


@cache
def _commands() -> dict[str, list[str]]:
    return rulebook.read_toml(rulebook.RULEBOOK / "commands.toml")


def _entry(rule: Rule) -> dict[str, Any]:
    return {
        "name": rule.name,
        "summary": rule.summary,
        "description": " ".join((rule.body.__doc__ or "").split()),
        "readings": list(rule.readings),
        "commands": _commands()[rule.name],
        "editions": [each.name for each in rulebook.editions() if rule.applies_to(each)],
        "inputs": {name: describe(*member) for name, member in members(rule).items()},
        "result": describe(rule.signature.return_annotation),
    }
