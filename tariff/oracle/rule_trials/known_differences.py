"""A user's list of the differences that they know about and accept."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal

from attrs import Factory, frozen

from tariff.catalog.protocol import differences
from tariff.catalog.rules import find
from tariff.ground.errors import named, unknown
from tariff.ground.rulebook import read_toml
from tariff.ground.values import structure


@frozen(eq=False)
class Known:
    """Covers the cases of a rule, and edition if one is named, whose inputs include these."""

    rule: str
    reason: str
    edition: str | None = None
    input: Mapping[str, Any] = Factory(dict)

    def covers(self, rule: str, edition: str, given: dict[str, Any]) -> bool:
        same = all(n in given and not any(differences(given[n], v)) for n, v in self.input.items())
        return self.rule == rule and self.edition in (None, edition) and same


@frozen
class _File:
    format: Literal[1]
    known: tuple[Known, ...] = ()


def read_known(path: str | os.PathLike[str]) -> tuple[Known, ...]:
    document = read_toml(Path(path))
    with named(path):
        entries = structure(document, _File).known
        for entry in entries:
            if stray := entry.input.keys() - (inputs := find(entry.rule).inputs):
                raise unknown(f"input to {entry.rule}", min(stray), inputs)
    return entries
