"""Reading the rulebook: shipped editions, users' edition files and the recorded readings."""

import os
import tomllib
from collections.abc import Iterator, Mapping
from datetime import date
from decimal import Decimal
from functools import cache
from pathlib import Path
from typing import Any, Literal, TypeAlias

import attrs

from tariff.ground.edition import PROVISIONS, Edition, Setting
from tariff.ground.errors import TariffError, shown, unknown
from tariff.ground.market import Product, Region
from tariff.ground.numbers import N
from tariff.ground.provisions import Curve
from tariff.ground.values import reader, structure

EditionLike: TypeAlias = Edition | str | os.PathLike[str] | None
Key: TypeAlias = tuple[str, ...]

_PACKAGE = Path(__file__).parent.parent
RULEBOOK = _PACKAGE / "_rules" if (_PACKAGE / "_rules").is_dir() else _PACKAGE.parent / "rules"
MAX_BYTES = 1 << 20
MAX_EXTENDS = 32
EVIDENCE = {"data": "real data", "document": "another NYISO document", "text": "the text alone"}


@attrs.frozen
class _Header:
    format: Literal[1]
    name: str | None = None
    extends: str | None = None
    description: str = ""
    in_force_from: date | None = None
    in_force_until: date | None = None
    compared_through: date | None = None
    without: tuple[str, ...] = ()
    renumbered: Mapping[str, str] | None = None


@attrs.frozen
class Reading:
    """A place where the text is unclear, and what this project does there."""

    section: str
    unclear: str
    reading: str
    why: str
    evidence: Literal["data", "document", "text"]  # real data, another NYISO document, or neither
    shown_by: str = ""


def encoding_of(toml: bytes) -> str:
    """Some Windows programs save text as UTF-16, with a mark at its start."""
    return "utf-16" if toml[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"


def read_toml(path: Path) -> dict[str, Any]:
    """Read a small TOML file with its numbers exact."""
    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
        if len(data) > MAX_BYTES:
            raise ValueError("larger than 1 MiB")
        return tomllib.loads(data.decode(encoding_of(data)), parse_float=Decimal)
    except OSError as error:
        raise TariffError(f"{path}: {error.strerror}") from None
    except (ValueError, ArithmeticError, RecursionError) as error:
        raise TariffError(f"{path}: not usable TOML: {error}") from None


@cache
def readings() -> dict[str, Reading]:
    """Every recorded reading, by name."""
    entries = read_toml(RULEBOOK / "readings.toml")
    return {name: structure(entry, Reading, name) for name, entry in entries.items()}


@cache
def rests_on(names: tuple[str, ...]) -> str:
    """A sentence that names these readings with the evidence for each; empty if there are none."""
    if not names:
        return ""
    listed = (f"{name} (evidence: {EVIDENCE[readings()[name].evidence]})" for name in names)
    noun = "reading" if len(names) == 1 else "readings"
    return f"This rests on our {noun} {', '.join(listed)}."


def rests_on_field() -> Any:
    """For a record with `readings`: a field that holds their `rests_on` sentence."""
    sentence = attrs.Factory(lambda record: rests_on(record.readings), takes_self=True)
    return attrs.field(init=False, default=sentence)


@cache
def edition_names() -> tuple[str, ...]:
    return tuple(sorted(path.stem for path in (RULEBOOK / "editions").glob("*.toml")))


def editions() -> tuple[Edition, ...]:
    """Every edition that ships with the package."""
    return tuple(map(_shipped, edition_names()))


@cache
def in_force() -> tuple[Edition, ...]:
    """The editions that have been in force, oldest first."""
    dated = [each for each in editions() if each.in_force_from]
    return tuple(sorted(dated, key=lambda each: each.in_force_from or date.min))


def edition(which: EditionLike | date = None) -> Edition:
    """Get an edition by name, by TOML file or by the day it was in force; by default the latest."""
    if isinstance(which, Edition):
        return which
    if which is None:
        return in_force()[-1]
    if isinstance(which, date):
        day = date(which.year, which.month, which.day)
        for each in reversed(in_force()):
            if each.in_force_from and each.in_force_from <= day:
                return each
        raise TariffError(
            f"no edition covers {day}; the first starts {in_force()[0].in_force_from}"
        )
    found = unchecked_edition(which)
    if which not in edition_names() and (fault := next(found.disorder(), None)):
        raise TariffError(f"{which}: {fault}")
    return found


def unchecked_edition(which: object, beside: Path = Path(), depth: int = 0) -> Edition:
    """Read an edition even if its curves are out of order, so that a proof can show where."""
    if isinstance(which, str) and which in edition_names():
        return _shipped(which)
    if not isinstance(which, str | os.PathLike) or not (
        str(which).lower().endswith(".toml") or os.path.isfile(beside / which)  # noqa: PTH113
    ):
        raise unknown("edition", which, [*edition_names(), "or a TOML file"])
    if depth > MAX_EXTENDS:
        raise TariffError(f"{shown(str(which))} extends itself, directly or through other files")
    return _read(beside / which, depth)


@cache
def _shipped(name: str) -> Edition:
    return _read(RULEBOOK / "editions" / f"{name}.toml", 0)


def _read(path: Path, depth: int) -> Edition:
    document = read_toml(path)
    try:
        known = [*attrs.fields_dict(_Header), "curves", *PROVISIONS]
        if stray := [key for key in document if key not in known]:
            raise unknown("key", stray[0], known)
        head = {key: document.pop(key) for key in attrs.fields_dict(_Header) if key in document}
        header = structure(head, _Header)
        base = unchecked_edition(header.extends, path.parent, depth + 1) if header.extends else None
        return _build(header, header.name or path.stem, base, document)
    except TariffError as error:
        raise (error if depth else TariffError(f"{path}: {error}")) from None


def _build(header: _Header, name: str, base: Edition | None, tables: dict[str, Any]) -> Edition:
    if stray := set(header.without) - {*PROVISIONS, "curves"}:
        raise unknown("table in `without`", min(stray), PROVISIONS)
    inherited = base.settings if base else {}
    settings = {key: value for key, value in inherited.items() if key[0] not in header.without}
    for key, value, section in _flatten(tables, ()):
        settings[key] = Setting(value, section or settings.get(key, Setting(None, "")).section)
    tree: dict[str, Any] = {}
    for key, setting in settings.items():
        table = tree
        for part in key[:-1]:
            table = table.setdefault(part, {})
        table[key[-1]] = setting.value
    for region, products in tree.get("curves", {}).items():
        reader(Region, "curves")(region)
        reader(tuple[Product, ...], f"curves.{region}")(list(products))
    curves = reader(Mapping[Region, Mapping[Product, Curve]], "curves")(tree.pop("curves", {}))
    found = Edition(
        name=name,
        description=header.description,
        in_force_from=header.in_force_from,
        in_force_until=header.in_force_until,
        compared_through=header.compared_through,
        extends=base,
        settings=settings,
        parts={part: structure(table, PROVISIONS[part], part) for part, table in tree.items()},
        curves=curves,
        renumbered={**(base.renumbered if base else {}), **(header.renumbered or {})},
    )
    if last := header.in_force_until:
        if not header.in_force_from or last < header.in_force_from:
            raise TariffError("in_force_until: needs an in_force_from that is not later")
        days = (last - header.in_force_from).days + 1
        if base and base.has("temporary_changes") and not base.temporary_changes.allows(N(days)):
            limit = base.temporary_changes.days
            raise TariffError(f"a temporary change lasts {limit} days at most (15.4.7), not {days}")
    return found


def _flatten(table: Any, path: Key) -> Iterator[tuple[Key, Any, str]]:
    """List a file's values by key. A value without a section of its own takes its table's."""
    if not isinstance(table, dict):
        raise TariffError(f"{'.'.join(path)}: expected a table, got {shown(table)}")
    curve = path[:1] == ("curves",)
    for name, value in table.items():
        key = (*path, name)
        section = table.get("section", "")
        if len(path) < (3 if curve else 1):
            yield from _flatten(value, key)
        elif isinstance(value, dict) and "value" in value and set(value) <= {"value", "section"}:
            yield key, value["value"], str(value.get("section", section))
        elif curve or name != "section":
            yield key, value, str(section)
