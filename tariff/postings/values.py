"""The values that NYISO sets outside the tariff, by date."""

import os
from collections.abc import Mapping, Sequence
from datetime import date
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import Any, Literal

from attrs import evolve, frozen

from tariff.ground.errors import TariffError, named
from tariff.ground.market import Product, Region
from tariff.ground.numbers import MW, ZERO, Factor, N
from tariff.ground.rulebook import RULEBOOK, read_toml
from tariff.ground.values import reader, structure


@frozen
class Dated:
    """A value, and the days on which it is known to have held."""

    value: Any
    first: date = date.min
    last: date = date.max
    evidence: str = "Given for this run."


@frozen
class PostedValues:
    format: Literal[1]
    movement_multiplier: tuple[Dated, ...] = ()
    targets_mw: tuple[Dated, ...] = ()
    zero_in_thunderstorm: tuple[Dated, ...] = ()

    def multipliers(self, day: date) -> list[N]:
        return sorted(set(_possible(self.movement_multiplier, day, day)))

    def target(self, region: Region, product: Product, first: date, last: date) -> tuple[N, N]:
        """The lowest and the highest that a usual target may have been on these days."""
        known = _possible(self.targets_mw, first, last)
        levels = [mw for each in known for mw in each.get(region, {}).get(product, (ZERO,))]
        return min(levels), max(levels)

    def zero_in_alert(self, region: Region, product: Product, day: date) -> bool:
        known = _possible(self.zero_in_thunderstorm, day, day)
        return all(product in each.get(region, ()) for each in known)


def _possible(entries: Sequence[Dated], first: date, last: date) -> list[Any]:
    """An entry may hold until the next is known to. The first and the last run on for ever."""
    before = [date.min, *(entry.last for entry in entries)]
    after = [*(entry.first for entry in entries[1:]), date.max]
    return [
        e.value for e, a, b in zip(entries, before, after, strict=False) if a < last and first < b
    ]


def _value(name: str, value: Any) -> Any:
    if name == "movement_multiplier":
        return reader(Factor, name)(value)
    if name == "zero_in_thunderstorm":
        return reader(Mapping[Region, tuple[Product, ...]], name)(value)
    levels = reader(tuple[MW, ...], name)
    return {
        region: {p: levels(mw if isinstance(mw, list) and mw else [mw]) for p, mw in own.items()}
        for region, own in reader(Mapping[Region, Mapping[Product, Any]], name)(value).items()
    }


def _read(path: Path) -> dict[str, tuple[Dated, ...]]:
    document = read_toml(path)
    with named(path):
        given, found = structure(document, PostedValues), {}
        for name in document.keys() - {"format"}:
            if entries := sorted(getattr(given, name), key=lambda entry: entry.first):
                if any(a.last >= b.first for a, b in pairwise(entries)):
                    raise TariffError(f"{name}: two entries cover one day")
                found[name] = tuple(evolve(e, value=_value(name, e.value)) for e in entries)
        return found


@cache
def _shipped() -> PostedValues:
    return PostedValues(1, **_read(RULEBOOK / "posted.toml"))


def posted_values(
    own: str | os.PathLike[str] | None = None, multiplier: object = None
) -> PostedValues:
    """Each kind of value in a user's own file replaces the shipped ones, as does a multiplier."""
    given: dict[str, Any] = _read(Path(own)) if own else {}
    if multiplier is not None:
        given["movement_multiplier"] = (Dated(reader(Factor, "multiplier")(multiplier)),)
    return evolve(_shipped(), **given)
