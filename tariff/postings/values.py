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
    """The contents of `rules/posted.toml`, or of a user's file like it. Each is in date order."""

    format: Literal[1]
    movement_multiplier: tuple[Dated, ...] = ()
    targets_mw: tuple[Dated, ...] = ()
    zero_in_thunderstorm: tuple[Dated, ...] = ()

    def multipliers(self, day: date) -> list[N]:
        """Each Regulation Movement Multiplier that may have held on a day."""
        return sorted(set(_possible(self.movement_multiplier, day, day)))

    def target(self, region: Region, product: Product, first: date, last: date) -> tuple[N, N]:
        """The lowest and the highest that a usual target may have been on these days."""
        levels = []
        for targets in _possible(self.targets_mw, first, last):
            levels += targets.get(region, {}).get(product, (ZERO,))
        return min(levels), max(levels)

    def zero_in_alert(self, region: Region, product: Product, day: date) -> bool:
        """Whether a thunderstorm alert on this day is sure to bring a target to zero."""
        postings = _possible(self.zero_in_thunderstorm, day, day)
        return all(product in zeroed.get(region, ()) for zeroed in postings)


def _possible(entries: Sequence[Dated], first: date, last: date) -> list[Any]:
    """The values that may have held on any day from `first` to `last`.

    An entry may hold until the next is known to. The first and the last run on for ever.
    """
    previous_ends = [date.min, *(entry.last for entry in entries)]
    next_starts = [*(entry.first for entry in entries[1:]), date.max]
    return [
        entry.value
        for entry, previous_end, next_start in zip(
            entries, previous_ends, next_starts, strict=False
        )
        if previous_end < last and first < next_start
    ]


def _value(name: str, value: Any) -> Any:
    """Check and convert one entry's value, by the kind of value that it is."""
    if name == "movement_multiplier":
        return reader(Factor, name)(value)
    if name == "zero_in_thunderstorm":
        return reader(Mapping[Region, tuple[Product, ...]], name)(value)
    return _targets(name, value)


def _targets(name: str, value: Any) -> dict[Region, dict[Product, tuple[N, ...]]]:
    """A target is written as one level, or as a list of the levels that it moves among."""
    read_levels = reader(tuple[MW, ...], name)
    targets: dict[Region, dict[Product, tuple[N, ...]]] = {}
    for region, by_product in reader(Mapping[Region, Mapping[Product, Any]], name)(value).items():
        targets[region] = {
            product: read_levels(mw if isinstance(mw, list) and mw else [mw])
            for product, mw in by_product.items()
        }
    return targets


def _read(path: Path) -> dict[str, tuple[Dated, ...]]:
    """The entries of each kind of value that a file has any of."""
    document = read_toml(path)
    with named(path):
        given = structure(document, PostedValues)
        by_kind = {}
        for name in sorted(document.keys() - {"format"}):
            entries = sorted(getattr(given, name), key=lambda entry: entry.first)
            if any(earlier.last >= later.first for earlier, later in pairwise(entries)):
                raise TariffError(f"{name}: two entries cover one day")
            if entries:
                by_kind[name] = tuple(
                    evolve(entry, value=_value(name, entry.value)) for entry in entries
                )
        return by_kind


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
