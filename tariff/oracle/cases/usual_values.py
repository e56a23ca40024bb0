"""The values worth trying for each input: those of real markets, and each shape of list."""

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import combinations
from typing import Any, NamedTuple, TypeAlias, TypeVar

from tariff.ground import rulebook
from tariff.ground.edition import Edition
from tariff.ground.market import REGION_ZONES, ZONES
from tariff.ground.numbers import N, Unit
from tariff.ground.shapes import REQUIRED, classify, members

T = TypeVar("T")
Input: TypeAlias = dict[str, Any]
InputPath: TypeAlias = tuple[str | int, ...]  # the keys and indices that lead to one place


class _UnitValues(NamedTuple):
    """The values to try for one unit, with spaces between them."""

    paired: str  # tried with each such value of every other input
    further: str  # tried only alone


ABSENT = object()  # an optional input that is left out
ZONE_SETS = [list(zones) for size in range(1, 12) for zones in combinations(ZONES, size)]
_USUAL = {
    "MW": _UnitValues(
        "0 1 10 100 37.5 -10",
        "0.1 2 5 15 20 25 30 40 50 60 80 150 200 250 300 500 655 1000 1200 1300 1310 2620 -1",
    ),
    "MWh": _UnitValues("0 1 10 2.5", "5 20 100"),
    "MW/min": _UnitValues("0 1 5 2.5", "2 3 10 20"),
    "$/MWh": _UnitValues("0 32.47 -10", "0.01 1 5 10 20 30 50 1000 2000 25000 -1000"),
    "$/MW": _UnitValues("0 0.1 1", "0.01 0.25 5"),
    "$": _UnitValues("0 100 2500.75 -100", "1 1000"),
    "seconds": _UnitValues("300 600 3600 17", "0 1 60 150 299 301 900"),
    "minutes": _UnitValues(
        "0 5 10 15 30 60", "1 2.5 4.999 5.001 9.999 10.001 20 45 55 75 120 135 150"
    ),
    "days": _UnitValues("0 30 90", "1 7 45 60 365"),
    "ratio": _UnitValues("0 1 0.95 -1", "0.5 0.8 0.9 0.99 1.05 8 10 13 -0.5"),
}
_REGIONS = [
    *map(sorted, REGION_ZONES.values()),
    *map(list, ("ABCDE", "F", "GHI", "JK", "KJ", "AK", "FGHI")),
]
# Sets of zones that are called at the same time, which overlap or do not.
_TOGETHER = [("FG", "GH"), ("JK", "AK"), ("JK", "GHJK", "BJK"), ("GH", "ABCDE"), ("J", "GHIJK")]


class Leaf(NamedTuple):
    """A place in a rule's input that takes a number, a choice, or a whole collection."""

    path: InputPath
    kind: Any
    optional: bool

    @property
    def name(self) -> str | int:
        """The last key or index on the way there."""
        return self.path[-1]


def without_repeats(values: Iterable[T]) -> list[T]:
    """Each value once, in order. Lists and dicts cannot be hashed, so their text is compared."""
    return list({repr(value): value for value in values}.values())


@lru_cache(1)
def curve_prices() -> list[N]:
    """Every price on any demand curve of any edition."""
    curves: list[Any] = []
    prices: set[Any] = set()
    for edition in rulebook.editions():
        for by_product in edition.curves.values():
            curves += by_product.values()
        if edition.has("regulation"):
            curves.append(edition.regulation)
        if edition.has("supplemental"):
            prices.update(edition.supplemental.prices.values())
    for curve in curves:
        prices.add(curve.price)
        prices.update(step.price for step in curve.steps)
    return sorted(prices - {None})


@lru_cache(64)
def numbers(unit: Unit, alone: bool) -> list[N]:
    """The usual values that a unit allows. With `alone`, the further ones too."""
    texts = _USUAL[unit.name].paired.split()
    if alone:
        texts += _USUAL[unit.name].further.split()
    values = [Fraction(text) for text in texts]
    if unit.name == "$/MWh":
        values += curve_prices()
    return [
        value
        for value in dict.fromkeys(values)
        if (unit.low is None or value >= unit.low) and (unit.high is None or value <= unit.high)
    ]


def shape_of(kind: Any) -> str:
    """The shape of a type, such as "number", "choice" or "list"."""
    shape, _ = classify(kind)
    return shape


def inside_of(kind: Any) -> Any:
    """What a type holds: a number's unit, a choice's options, or the type of a list's items."""
    _, inner = classify(kind)
    return inner


def top_leaves(of: Any, path: InputPath = ()) -> Iterator[Leaf]:
    """A rule's inputs, with each record opened into its fields."""
    for name, member in members(of).items():
        if shape_of(member.kind) == "record":
            yield from top_leaves(member.kind, (*path, name))
        else:
            yield Leaf((*path, name), member.kind, member.default is not REQUIRED)


def inner_leaves(leaf: Leaf, value: Any) -> Iterator[Leaf]:
    """The numbers and choices inside a collection: all of a map's, and a list's first and last."""
    shape, inner = classify(leaf.kind)
    parts: list[Leaf] = []
    if shape == "list" and value:
        ends = sorted({0, len(value) - 1})
        parts = [Leaf((*leaf.path, index), inner, optional=False) for index in ends]
    elif shape == "map":
        _, value_kind = inner
        parts = [Leaf((*leaf.path, key), value_kind, optional=False) for key in value]
    elif shape == "record":
        parts = [
            Leaf((*leaf.path, name), member.kind, optional=False) for name, member in inner.items()
        ]
    for part in parts:
        if shape_of(part.kind) in ("number", "choice", "set"):
            yield part
        elif isinstance(value, list) or part.name in value:
            yield from inner_leaves(part, at(value, (part.name,)))


def choices(leaf: Leaf, edition: Edition) -> Sequence[Any] | None:
    """All that a leaf can be, if that is finite and may be exhausted."""
    shape, inner = classify(leaf.kind)
    if leaf.name in ("bus", "constrained_bus"):
        return list(edition.energy.proxy_buses)
    if shape == "optional" and shape_of(inner) == "choice":
        return [None, *inside_of(inner)]
    if shape == "set" and leaf.path == ("zones",):
        return ZONE_SETS
    if shape == "set" and len(inside_of(inner)) < len(ZONES):
        return _subsets(inside_of(inner))
    return inner if shape == "choice" else None


def _subsets(options: Sequence[Any]) -> list[list[Any]]:
    sizes = range(len(options) + 1)
    return [sorted(subset) for size in sizes for subset in combinations(options, size)]


def levels(leaf: Leaf, edition: Edition, samples: Sequence[Any], alone: bool) -> list[Any]:
    """The values to try for a leaf. `samples` are those that it has in some accepted inputs."""
    shape, inner = classify(leaf.kind)
    finite = choices(leaf, edition)
    values: Sequence[Any]
    if finite is not None:
        values = finite
    elif shape == "number":
        values = numbers(inner, alone)
    elif shape == "optional":
        values = [None, *numbers(inside_of(inner), alone)]
    elif shape == "set":
        values = [[], *_REGIONS]
    elif shape == "map":
        largest: dict[Any, Any] = max(samples, key=len, default={})
        values = [{}, *samples[:2], dict(reversed(largest.items()))]
    elif leaf.name == "activated":
        values = _called_zones()
    elif leaf.name == "scarcity":
        values = _scarcity_lists(leaf)
    else:
        values = _lists(max(samples, key=len, default=[]))
    values = without_repeats(values)
    return [ABSENT, *values] if leaf.optional else values


def _lists(longest: list[Any]) -> list[list[Any]]:
    """Lists that are empty, single, long, unsorted, and with an item repeated."""
    single = longest[:1]
    return [[], single, longest, longest[::-1], single + single, longest + single]


def _called_zones() -> list[list[Any]]:
    """Lists of activations, each as its zones: none, one region alone, and several together."""
    alone = [[zones] for zones in _REGIONS]
    together = [[list(zones) for zones in calls] for calls in _TOGETHER]
    return [[], *alone, *together]


def _scarcity_lists(leaf: Leaf) -> list[list[Any]]:
    """The same activations as records, each with another amount: its MW or its shadow price."""
    (amount,) = members(inside_of(leaf.kind)).keys() - {"zones"}
    return [
        [{"zones": zones, amount: Fraction(170 + 45 * index)} for index, zones in enumerate(calls)]
        for calls in _called_zones()
    ]


def at(given: Any, path: InputPath) -> Any:
    """The value at one place in an input, or ABSENT if it is left out."""
    for key in path:
        if isinstance(given, dict) and key not in given:
            return ABSENT
        given = given[key]
    return given


def changed(given: Any, path: InputPath, value: Any) -> Any:
    """A copy with one place changed. What is not on the way there is shared."""
    copy = given.copy()
    key = path[0]
    if len(path) > 1:
        copy[key] = changed(given[key], path[1:], value)
    elif value is ABSENT:
        copy.pop(key, None)
    else:
        copy[key] = value
    return copy
