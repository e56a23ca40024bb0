"""`tariff diff` as a function."""

from typing import Any

from attrs import frozen

from tariff.ground import rulebook
from tariff.ground.numbers import decimal, exact
from tariff.ground.rulebook import EditionLike


@frozen
class EditionChange:
    """One value that differs between two editions. None means that an edition lacks it."""

    key: str
    section: str
    old: Any
    new: Any


def diff(old: EditionLike, new: EditionLike) -> tuple[EditionChange, ...]:
    """The values and provisions that differ between two editions."""
    before = rulebook.edition(old)
    after = rulebook.edition(new)
    changes = []
    for key in sorted({*before.settings, *after.settings}):
        a = before.settings.get(key)
        b = after.settings.get(key)
        values = [_amounts(setting.value) if setting else None for setting in (a, b)]
        if key[-1] != "section" and (a and a.value) != (b and b.value):
            source = after if b else before
            cited = source.settings.get((*key[:-1], "section"))
            section = cited.value if cited else source.cite(source.settings[key].section)
            changes.append(EditionChange(".".join(key), section, *values))
    return tuple(changes)


def _amounts(value: Any) -> Any:
    """A TOML value with its numbers as decimal strings."""
    if isinstance(value, dict):
        return {key: _amounts(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_amounts(item) for item in value]
    return value if isinstance(value, bool | str) else decimal(exact(value))
