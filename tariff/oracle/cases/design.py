"""The cases that `check`, `conform` and `vectors` try: chosen by design, the same each run."""

import re
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from functools import lru_cache
from itertools import combinations, product
from math import prod
from typing import Any, NamedTuple, TypeAlias

from attrs import Factory, define

from tariff.ground.edition import Edition
from tariff.ground.errors import TariffError
from tariff.ground.numbers import MW, SignedMW
from tariff.ground.rule import Rule
from tariff.ground.shapes import classify
from tariff.oracle.cases.boundaries import HAIR, edge_inputs, seeded
from tariff.oracle.cases.random_inputs import REFUSED, expected
from tariff.oracle.cases.usual_values import (
    ABSENT,
    Input,
    Leaf,
    at,
    changed,
    choices,
    inner_leaves,
    levels,
    top_leaves,
)

Case: TypeAlias = tuple[Input, Any]  # with its reference answer
EXHAUSTED = 2100  # a rule with no more combinations of choices than this gets them all
_FEW = 250  # and with no more than this, each with every number at nothing, little and much
_CORNERS = (Fraction(0), Fraction(7, 10), Fraction(730))


class Design(NamedTuple):
    """`pairs` has the pairs of numbers, which one edition is enough for in a run over several."""

    cases: list[Case]
    pairs: list[Case]
    refused: list[Input]
    choices: str  # how they were covered: "none", "all" or "pairs"
    exhaustive: bool  # the rule has no other inputs than those choices


def design(rule: Rule, edition: Edition) -> Design:
    """Editions that a rule cannot tell apart share one design."""
    reads: object = edition if "edition" in rule.signature.parameters else None
    if reads and rule.needs in ("regulation", "energy"):
        reads = edition.parts[rule.needs]
    known = _designs(rule)
    found = next((each for other, each in known if other is reads or other == reads), None)
    if found is None:
        known.append((reads, found := _Designer(rule, edition).design()))
    return found


@lru_cache(4)
def _designs(rule: Rule) -> list[tuple[object, Design]]:
    return []


@define
class _Designer:
    rule: Rule
    edition: Edition
    _answers: dict[str, Case] = Factory(dict)

    def _accepts(self, given: Input) -> bool:
        if (key := repr(given)) not in self._answers:
            self._answers[key] = given, expected(self.rule, self.edition, given)
        return self._answers[key][1] is not REFUSED

    def _first(self, inputs: Iterable[Input]) -> Input | None:
        return next(filter(self._accepts, inputs), None)

    def design(self) -> Design:
        for given in edge_inputs(self.rule, self.edition):
            self._accepts(given)
        leaves, bases = list(top_leaves(self.rule)), self._bases()
        finite = {leaf: own for leaf in leaves if bases and (own := choices(leaf, self.edition))}
        whole = prod(map(len, finite.values())) <= EXHAUSTED
        main = {
            leaf: own
            for leaf, own in finite.items()
            if whole or not (leaf.optional and leaf.kind is bool)
        }
        numeric = [leaf for leaf in leaves if leaf not in finite and _is_number(leaf)]
        for factors in (main, main | dict.fromkeys(numeric, _CORNERS)) if bases else ():
            if prod(map(len, factors.values())) <= (EXHAUSTED if factors is main else _FEW):
                for row in product(*factors.values()):
                    self._first(_with(base, zip(factors, row, strict=True)) for base in bases[:3])
        paired = {leaf: self._alone(leaf, bases) for leaf in leaves if bases}
        self._cover({leaf: own for leaf, own in paired.items() if leaf not in numeric}, bases)
        light = len(self._answers)
        self._cover(paired, bases)
        for leaf in leaves if bases else ():
            self._wide(leaf, bases)
        self._near_ties(numeric, bases)
        tried = list(self._answers.values())
        cases, pairs = (
            [c for c in part if c[1] is not REFUSED] for part in (tried[:light], tried[light:])
        )
        refused = [given for given, answer in tried if answer is REFUSED]
        covered = "none" if not finite else "all" if whole else "pairs"
        return Design(
            cases, pairs, refused if cases else [], covered, whole and len(finite) == len(leaves)
        )

    def _bases(self) -> list[Input]:
        """Accepted inputs, first those that hide least: few zeros, and an answer to speak of."""

        def telling(given: Input) -> tuple[bool, int]:
            text, answer = repr(given), expected(self.rule, self.edition, given)
            return not answer, text.count("(0, 1)") + text.count("[]") + text.count("None")

        found = sorted(seeded(self.rule, self.edition, 12), key=telling)
        optional = [leaf for leaf in top_leaves(self.rule) if leaf.optional]
        bare = self._first(_with(base, ((leaf, ABSENT) for leaf in optional)) for base in found)
        fullest = sorted(found, key=lambda given: -len(given))[:1]
        return list({repr(b): b for b in (*filter(None, [bare]), *fullest, *found)}.values())

    def _levels(self, leaf: Leaf, bases: Sequence[Input], alone: bool) -> list[Any]:
        samples = [value for base in bases if (value := at(base, leaf.path)) is not ABSENT]
        return levels(leaf, self.edition, samples, alone)

    def _alone(self, leaf: Leaf, bases: Sequence[Input]) -> list[Any]:
        """Try each usual value of one input, and give those that are accepted."""
        tried = self._levels(leaf, bases, alone=False)
        for part, holders in self._inside(leaf, bases):
            for value in levels(part, self.edition, (), alone=False):
                self._first(changed(base, part.path, value) for base in holders)
        return [v for v in tried if self._first(self._holding(leaf, v, bases)) is not None]

    def _holding(self, leaf: Leaf, value: Any, bases: Sequence[Input]) -> Iterator[Input]:
        """Inputs with this value; at last with its like tied to it, in case they bound it."""
        yield from (changed(base, leaf.path, value) for base in bases)
        alike = (other for other in top_leaves(self.rule) if other.kind == leaf.kind)
        yield _with(
            bases[0], ((other, value) for other in alike if not other.optional or other == leaf)
        )

    def _wide(self, leaf: Leaf, bases: Sequence[Input]) -> None:
        """The further values of each number, alone, and every whole MW to 100."""
        for part, holders in [(leaf, bases), *self._inside(leaf, bases)]:
            for value in levels(part, self.edition, (), alone=True) if _is_number(part) else ():
                self._first(changed(base, part.path, value) for base in holders[:3])
        for mw in range(1, 101) if leaf.kind in (MW, SignedMW) else ():
            self._first(self._holding(leaf, Fraction(mw), bases[:2]))

    def _near_ties(self, numeric: Sequence[Leaf], bases: Sequence[Input]) -> None:
        """Each number a hair from zero and from its like, where a dead band would hide."""
        for leaf, hair in product(numeric, (HAIR, -HAIR)):
            self._first(changed(base, leaf.path, hair) for base in bases[:3])
            for other in (each for each in numeric if each.kind == leaf.kind and each != leaf):
                marks = ((base, at(base, other.path)) for base in bases[:3])
                self._first(
                    changed(base, leaf.path, mark + hair)
                    for base, mark in marks
                    if isinstance(mark, Fraction)
                )

    def _inside(self, leaf: Leaf, bases: Sequence[Input]) -> Iterator[tuple[Leaf, list[Input]]]:
        """Each place within a collection, with accepted inputs that have that place."""
        if classify(leaf.kind)[0] not in ("list", "map"):
            return
        values = [v for v in self._levels(leaf, bases, alone=False) if v is not ABSENT]
        values.sort(
            key=lambda value: abs(len(value) - 2) if isinstance(value, list) else -len(value)
        )
        holders = [changed(base, leaf.path, value) for value in values for base in bases[:3]]
        if first := self._first(holder for holder in holders if at(holder, leaf.path)):
            value = at(first, leaf.path)
            alike = [first, *(changed(base, leaf.path, value) for base in bases[:2])]
            yield from ((part, alike) for part in inner_leaves(leaf, value))

    def _cover(self, values: dict[Leaf, list[Any]], bases: Sequence[Input]) -> None:
        """Every pair of values of two inputs, greedily packed into few cases."""
        leaves = [leaf for leaf in values if values[leaf]]
        sizes = [range(len(values[leaf])) for leaf in leaves]
        wanted = {
            (i, a, j, b): None
            for i, j in combinations(range(len(leaves)), 2)
            for a, b in product(sizes[i], sizes[j])
        }

        def built(base: Input, row: dict[int, int]) -> Input:
            return _with(base, ((leaves[i], values[leaves[i]][a]) for i, a in row.items()))

        def gain(row: dict[int, int], k: int, c: int) -> int:
            return sum(((i, a, k, c) if i < k else (k, c, i, a)) in wanted for i, a in row.items())

        for i, a, j, b in list(wanted):
            if (i, a, j, b) not in wanted:
                continue
            row = {i: a, j: b}
            for k in (k for k in range(len(leaves)) if k not in (i, j)):
                best, level = max((gain(row, k, c), c) for c in sizes[k])
                row |= {k: level} if best else {}
            if not self._accepts(built(bases[0], row)):
                row = {i: a, j: b}
                self._first(built(base, row) for base in bases[:4])
            for one, other in combinations(sorted(row.items()), 2):
                wanted.pop((*one, *other), None)


def _is_number(leaf: Leaf) -> bool:
    shape, inner = classify(leaf.kind)
    return (classify(inner)[0] if shape == "optional" else shape) == "number"


def _with(base: Input, values: Iterable[tuple[Leaf, Any]]) -> Input:
    for leaf, value in values:
        base = changed(base, leaf.path, value)
    return base


def refusals(rule: Rule, edition: Edition) -> list[Input]:
    """Inputs that the reference refuses: a few for each of its reasons."""
    own, found = design(rule, edition), dict[str, list[Input]]()
    outside = [
        changed(given, leaf.path, value)
        for given, _ in own.cases[:: len(own.cases) // 8 + 1]
        for top in top_leaves(rule)
        for leaf in (
            top,
            *(
                inner_leaves(top, at(given, top.path))
                if isinstance(at(given, top.path), list | dict)
                else ()
            ),
        )
        for value in _outside(leaf, at(given, leaf.path))
    ]
    for given in (*outside, *own.refused):
        try:
            rule.run(given, edition)
        except TariffError as error:
            found.setdefault(re.sub(r"[-\d.]+", "", str(error)), []).append(given)
    return [given for alike in found.values() for given in alike[:: max(1, len(alike) // 3)]]


def _outside(leaf: Leaf, value: Any) -> list[Any]:
    """Values that may be out of bounds."""
    shape, inner = classify(leaf.kind)
    if shape == "number":
        return [Fraction(-1, 100), Fraction(101, 100), Fraction(2000)]
    if shape == "map" and value:
        first, *rest = value.items()
        return [dict(rest), value | {"SP99": first[1]}]
    return [[]] if shape == "set" else ["L"] if shape == "choice" and "K" in inner else []
