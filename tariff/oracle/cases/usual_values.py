"""The values worth trying for each input: those of real markets, and each shape of list."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import combinations
from typing import Any, NamedTuple, TypeAlias

from tariff.ground import rulebook
from tariff.ground.edition import Edition
from tariff.ground.market import REGION_ZONES, ZONES
from tariff.ground.numbers import N, Unit
from tariff.ground.shapes import REQUIRED, classify, members

Input: TypeAlias = dict[str, Any]
Path: TypeAlias = tuple[str | int, ...]

ABSENT = object()  # an optional input that is left out
ZONE_SETS = [list(zones) for size in range(1, 12) for zones in combinations(ZONES, size)]
# By unit: the values that are tried in pairs, and further ones that are tried alone.
_USUAL = {
    "MW": (
        "0 1 10 100 37.5 -10",
        "0.1 2 5 15 20 25 30 40 50 60 80 150 200 250 300 500 655 1000 1200 1300 1310 2620 -1",
    ),
    "MWh": ("0 1 10 2.5", "5 20 100"),
    "MW/min": ("0 1 5 2.5", "2 3 10 20"),
    "$/MWh": ("0 32.47 -10", "0.01 1 5 10 20 30 50 1000 2000 25000 -1000"),
    "$/MW": ("0 0.1 1", "0.01 0.25 5"),
    "$": ("0 100 2500.75 -100", "1 1000"),
    "seconds": ("300 600 3600 17", "0 1 60 150 299 301 900"),
    "minutes": ("0 5 10 15 30 60", "1 2.5 4.999 5.001 9.999 10.001 20 45 55 75 120 135 150"),
    "days": ("0 30 90", "1 7 45 60 365"),
    "ratio": ("0 1 0.95 -1", "0.5 0.8 0.9 0.99 1.05 8 10 13 -0.5"),
}
_REGIONS = [
    *map(sorted, REGION_ZONES.values()),
    *map(list, ("ABCDE", "F", "GHI", "JK", "KJ", "AK", "FGHI")),
]
_TOGETHER = [("FG", "GH"), ("JK", "AK"), ("JK", "GHJK", "BJK"), ("GH", "ABCDE"), ("J", "GHIJK")]


class Leaf(NamedTuple):
    """A place in a rule's input that takes a number, a choice, or a whole collection."""

    path: Path
    kind: Any
    optional: bool


@lru_cache(1)
def curve_prices() -> list[N]:
    """Every price on any demand curve of any edition."""
    curves: list[Any] = [
        c for e in rulebook.editions() for own in e.curves.values() for c in own.values()
    ]
    curves += [e.regulation for e in rulebook.editions() if e.has("regulation")]
    prices = {each.price for curve in curves for each in (curve, *curve.steps)}
    extra = (
        p
        for e in rulebook.editions()
        if e.has("supplemental")
        for p in e.supplemental.prices.values()
    )
    return sorted({*prices, *extra} - {None})


@lru_cache(64)
def numbers(unit: Unit, alone: bool) -> list[N]:
    paired, further = _USUAL[unit.name]
    values = list(map(Fraction, f"{paired} {further * alone}".split()))
    values += curve_prices() if unit.name == "$/MWh" else []
    low, high = unit.low, unit.high
    return [
        v
        for v in dict.fromkeys(values)
        if (low is None or v >= low) and (high is None or v <= high)
    ]


def top_leaves(of: Any, path: Path = ()) -> Iterator[Leaf]:
    """A rule's inputs, with each record opened into its fields."""
    for name, member in members(of).items():
        if classify(member.kind)[0] == "record":
            yield from top_leaves(member.kind, (*path, name))
        else:
            yield Leaf((*path, name), member.kind, member.default is not REQUIRED)


def inner_leaves(leaf: Leaf, value: Any) -> Iterator[Leaf]:
    """The numbers and choices inside a collection: all of a map's, and a list's first and last."""
    shape, inner = classify(leaf.kind)
    parts: list[Leaf] = []
    if shape == "list" and value:
        parts = [Leaf((*leaf.path, i), inner, False) for i in sorted({0, len(value) - 1})]
    elif shape == "map":
        parts = [Leaf((*leaf.path, key), inner[1], False) for key in value]
    elif shape == "record":
        parts = [Leaf((*leaf.path, name), m.kind, False) for name, m in inner.items()]
    for part in parts:
        if classify(part.kind)[0] in ("number", "choice", "set"):
            yield part
        elif isinstance(value, list) or part.path[-1] in value:
            yield from inner_leaves(part, at(value, part.path[-1:]))


def choices(leaf: Leaf, edition: Edition) -> Sequence[Any] | None:
    """All that a leaf can be, if that is finite and may be exhausted."""
    shape, inner = classify(leaf.kind)
    if leaf.path[-1] in ("bus", "constrained_bus"):
        return list(edition.energy.proxy_buses)
    if shape == "optional" and classify(inner)[0] == "choice":
        return [None, *classify(inner)[1]]
    if shape == "set" and leaf.path == ("zones",):
        return ZONE_SETS
    if shape == "set" and len(options := classify(inner)[1]) < len(ZONES):
        return [sorted(each) for n in range(len(options) + 1) for each in combinations(options, n)]
    return inner if shape == "choice" else None


def levels(leaf: Leaf, edition: Edition, samples: Sequence[Any], alone: bool) -> list[Any]:
    """`samples` are values that the leaf has in some accepted inputs."""
    shape, inner = classify(leaf.kind)
    found: list[Any]
    if (finite := choices(leaf, edition)) is not None:
        found = [*finite]
    elif shape == "number":
        found = [*numbers(inner, alone)]
    elif shape == "optional":
        found = [None, *numbers(classify(inner)[1], alone)]
    elif shape == "set":
        found = [[], *_REGIONS]
    elif shape == "map":
        found = [{}, *samples[:2], dict(reversed(max(samples, key=len, default={}).items()))]
    else:
        found = _lists(leaf, max(samples, key=len, default=[]))
    return [*[ABSENT] * leaf.optional, *{repr(each): each for each in found}.values()]


def _lists(leaf: Leaf, longest: list[Any]) -> list[Any]:
    """Empty, single, repeated and unsorted; for scarcity, regions alone and overlapping."""
    if leaf.path[-1] not in ("scarcity", "activated"):
        return [[], longest[:1], longest, longest[::-1], longest[:1] * 2, [*longest, *longest[:1]]]
    calls: list[Any] = [
        [],
        *([zones] for zones in _REGIONS),
        *([*map(list, each)] for each in _TOGETHER),
    ]
    if leaf.path[-1] == "activated":
        return calls
    (amount,) = members(classify(leaf.kind)[1]).keys() - {"zones"}
    return [
        [{"zones": z, amount: Fraction(170 + 45 * i)} for i, z in enumerate(each)] for each in calls
    ]


def at(given: Any, path: Path) -> Any:
    for key in path:
        if isinstance(given, dict) and key not in given:
            return ABSENT
        given = given[key]
    return given


def changed(given: Any, path: Path, value: Any) -> Any:
    """A copy with one place changed. What is not on the way there is shared."""
    copy, key = given.copy(), path[0]
    if len(path) > 1:
        copy[key] = changed(given[key], path[1:], value)
    elif value is ABSENT:
        copy.pop(key, None)
    else:
        copy[key] = value
    return copy
