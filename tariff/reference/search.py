"""Finding rules, sections and readings by a section's number or by words."""

import re
from collections.abc import Mapping
from functools import cache
from typing import NamedTuple

from tariff.catalog.index import about, rulebook_index, sections
from tariff.catalog.rules import RULES
from tariff.ground import rulebook
from tariff.ground.names import in_prose
from tariff.reference.entry import explained

_NUMBER = re.compile(r"(?:MST|section|§)?\s*(\d+(?:\.\d+)+)\.?(?:\s*\(\w+\))*", re.IGNORECASE)


class Found(NamedTuple):
    rules: list[str]
    sections: list[str]
    readings: list[str]


def find(query: str) -> Found:
    """A number finds a section and those inside it. No query finds every rule."""
    if not query:
        return Found(_in_order(), [], [])
    if number := _NUMBER.fullmatch(query):
        return _by_number(number[1])
    words = _words(query)
    of_sections = {number: f"{each.about} {each.note}" for number, each in sections().items()}
    of_readings = {
        name: f"{name} {each.unclear} {each.reading}" for name, each in rulebook.readings().items()
    }
    names = _having(words, {name: _text_of_rule(name) for name in _in_order()})
    names.sort(key=lambda name: not _has(words, name))  # those that are called so come first
    return Found(names, _having(words, of_sections), _having(words, of_readings))


@cache
def _in_order() -> list[str]:
    return [indexed["name"] for indexed in rulebook_index()["rules"]]


def _by_number(number: str) -> Found:
    def is_within(cited: str) -> bool:
        return bool(re.search(rf"(?<![\d.]){re.escape(number)}(?!\d)", cited))

    inside = [each for each in sections() if is_within(each)]
    listed = {name for each in inside for name in sections()[each].rules}
    return Found(
        [
            name
            for name in _in_order()
            if name in listed or is_within(" ".join(RULES[name].sections))
        ],
        inside,
        [name for name, each in rulebook.readings().items() if is_within(each.section)],
    )


def _text_of_rule(name: str) -> str:
    rule = RULES[name]
    told = explained()[name]
    subjects = " ".join(map(about, rule.sections))
    return f"{name} {rule.summary} {told.meaning} {told.example} {subjects}"


def _words(text: str) -> list[str]:
    return re.findall(r"\w+", in_prose(text).casefold())


def _has(words: list[str], text: str) -> bool:
    """Whether each word starts some word of the text."""
    own = f" {' '.join(_words(text))}"
    return all(f" {word}" in own for word in words)


def _having(words: list[str], texts: Mapping[str, str]) -> list[str]:
    return [name for name, text in texts.items() if words and _has(words, text)]
