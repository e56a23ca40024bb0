"""The cases that `check`, `conform` and `vectors` try: chosen by design, the same each run."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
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
    shape_of,
    top_leaves,
    without_repeats,
)

RuleCase: TypeAlias = tuple[Input, Any]  # with its reference answer
_Options: TypeAlias = Mapping[Leaf, Sequence[Any]]  # the values to try for each of some inputs
# A value for each of some inputs. Both are known by their positions in an `_Options`.
_Assignment: TypeAlias = dict[int, int]

EXHAUSTED = 2100  # a rule with no more combinations of choices than this gets them all
_FEW = 1000  # and with no more than this, each with every number at nothing, little and much
_CORNERS = (Fraction(0), Fraction(7, 10), Fraction(730))


class Design(NamedTuple):
    """`pairs` has the pairs of numbers, which one edition is enough for in a run over several."""

    cases: list[RuleCase]
    pairs: list[RuleCase]
    refused: list[Input]
    choices: str  # how they were covered: "none", "all" or "pairs"
    exhaustive: bool  # the rule has no other inputs than those choices


def design(rule: Rule, edition: Edition) -> Design:
    """The cases for a rule under an edition. Editions that it cannot tell apart share a design."""
    visible = _visible_part(rule, edition)
    designs = _designs(rule)
    for other, shared in designs:
        if other is visible or other == visible:
            return shared
    new = _Designer(rule, edition).design()
    designs.append((visible, new))
    return new


def _visible_part(rule: Rule, edition: Edition) -> object:
    """As much of an edition as a rule can read."""
    if "edition" not in rule.signature.parameters:
        return None
    if rule.needs in ("regulation", "energy"):
        return edition.parts[rule.needs]
    return edition


@lru_cache(4)
def _designs(rule: Rule) -> list[tuple[object, Design]]:
    """The designs made so far for one of the latest few rules, which `design` adds to."""
    return []


@define
class _Designer:
    """Tries inputs on the reference, and keeps each with its answer, in the order tried.

    Most are made by changing a base, which is an input that the rule accepts. If the rule refuses
    the change, it is tried on the next base.
    """

    rule: Rule
    edition: Edition
    _bases: list[Input] = Factory(list)
    _tried: dict[str, RuleCase] = Factory(dict)

    def design(self) -> Design:
        for given in edge_inputs(self.rule, self.edition):
            self._accepts(given)
        self._bases = self._choose_bases()
        leaves = list(top_leaves(self.rule))
        if not self._bases:
            return self._result(len(self._tried), "none", exhaustive=not leaves)
        finite = self._finite_choices(leaves)
        numeric = [leaf for leaf in leaves if leaf not in finite and _is_number(leaf)]
        self._try_combinations(finite, numeric)
        accepted = {leaf: self._try_usual_values(leaf) for leaf in leaves}
        self._try_pairs({leaf: accepted[leaf] for leaf in leaves if leaf not in numeric})
        for_every_edition = len(self._tried)
        self._try_pairs(accepted)
        for leaf in leaves:
            self._try_further_values(leaf)
        self._try_near_ties(numeric)
        if _count(finite) > EXHAUSTED:
            return self._result(for_every_edition, "pairs", exhaustive=False)
        covered = "all" if finite else "none"
        return self._result(for_every_edition, covered, exhaustive=len(finite) == len(leaves))

    def _result(self, for_every_edition: int, covered: str, exhaustive: bool) -> Design:
        """Sort out what was tried. So many from the start are the `cases`, the rest the `pairs`."""
        tried = list(self._tried.values())
        cases = _answered(tried[:for_every_edition])
        pairs = _answered(tried[for_every_edition:])
        refused = [given for given, answer in tried if answer is REFUSED]
        return Design(cases, pairs, refused if cases else [], covered, exhaustive)

    def _accepts(self, given: Input) -> bool:
        """Try an input, which makes it part of the design, and say whether it has an answer."""
        key = repr(given)
        if key not in self._tried:
            self._tried[key] = given, expected(self.rule, self.edition, given)
        _, answer = self._tried[key]
        return answer is not REFUSED

    def _try_until_accepted(self, inputs: Iterable[Input]) -> Input | None:
        return next(filter(self._accepts, inputs), None)

    def _choose_bases(self) -> list[Input]:
        """Accepted inputs: one with nothing optional, the one with most, then the most telling."""
        candidates = sorted(seeded(self.rule, self.edition, 12), key=self._how_much_it_hides)
        if not candidates:
            return []
        left_out = {leaf: ABSENT for leaf in top_leaves(self.rule) if leaf.optional}
        barest = self._try_until_accepted(_with(base, left_out) for base in candidates)
        bases = [max(candidates, key=len), *candidates]
        return without_repeats([barest, *bases] if barest else bases)

    def _how_much_it_hides(self, given: Input) -> tuple[bool, int]:
        """A mistake shows least when the answer is nothing, or when many inputs are."""
        answer = expected(self.rule, self.edition, given)
        text = repr(given)
        blanks = text.count(repr(Fraction(0))) + text.count("[]") + text.count("None")
        return not answer, blanks

    def _finite_choices(self, leaves: Sequence[Leaf]) -> _Options:
        """Every option of each input that has few enough to list."""
        options = {leaf: choices(leaf, self.edition) for leaf in leaves}
        return {leaf: values for leaf, values in options.items() if values}

    def _try_combinations(self, finite: _Options, numeric: Sequence[Leaf]) -> None:
        """Every combination of choices, without the optional flags if they make too many.

        If there are few, each is also tried with every number at nothing, little and much.
        """
        if _count(finite) > EXHAUSTED:
            finite = {
                leaf: values
                for leaf, values in finite.items()
                if not (leaf.optional and leaf.kind is bool)
            }
        if _count(finite) <= EXHAUSTED:
            self._try_all(finite)
        with_corners = {**finite, **dict.fromkeys(numeric, _CORNERS)}
        if _count(with_corners) <= _FEW:
            self._try_all(with_corners)

    def _try_all(self, options: _Options) -> None:
        for combination in product(*options.values()):
            values = dict(zip(options, combination, strict=True))
            self._try_until_accepted(_with(base, values) for base in self._bases[:3])

    def _usual_values(self, leaf: Leaf) -> list[Any]:
        in_bases = [at(base, leaf.path) for base in self._bases]
        samples = [value for value in in_bases if value is not ABSENT]
        return levels(leaf, self.edition, samples, alone=False)

    def _try_usual_values(self, leaf: Leaf) -> list[Any]:
        """Try each usual value of one input and of its parts. Give the input's accepted values."""
        for part, holders in self._places_within(leaf):
            for value in levels(part, self.edition, (), alone=False):
                self._try_until_accepted(changed(holder, part.path, value) for holder in holders)
        return [
            value
            for value in self._usual_values(leaf)
            if self._try_until_accepted(self._inputs_with(leaf, value, self._bases)) is not None
        ]

    def _inputs_with(self, leaf: Leaf, value: Any, bases: Sequence[Input]) -> Iterator[Input]:
        """Each base with one input set to a value.

        Another input of the same type may be a limit on it. So as a last resort, every required
        input of that type is set to the value too.
        """
        yield from (changed(base, leaf.path, value) for base in bases)
        tied = [
            other
            for other in top_leaves(self.rule)
            if other.kind == leaf.kind and (other == leaf or not other.optional)
        ]
        yield _with(bases[0], dict.fromkeys(tied, value))

    def _try_further_values(self, leaf: Leaf) -> None:
        """The further values of each number, alone, and every whole MW to 100."""
        for part, holders in [(leaf, self._bases), *self._places_within(leaf)]:
            if not _is_number(part):
                continue
            for value in levels(part, self.edition, (), alone=True):
                self._try_until_accepted(changed(base, part.path, value) for base in holders[:3])
        if leaf.kind in (MW, SignedMW):
            for mw in range(1, 101):
                self._try_until_accepted(self._inputs_with(leaf, Fraction(mw), self._bases[:2]))

    def _try_near_ties(self, numeric: Sequence[Leaf]) -> None:
        """Each number is tried 0.001 either side of zero, and of every other of the same type.

        That is where a program's dead band would hide.
        """
        bases = self._bases[:3]
        for leaf, hair in product(numeric, (HAIR, -HAIR)):
            self._try_until_accepted(changed(base, leaf.path, hair) for base in bases)
            for other in numeric:
                if other.kind == leaf.kind and other != leaf:
                    self._try_until_accepted(
                        changed(base, leaf.path, at(base, other.path) + hair)
                        for base in bases
                        if isinstance(at(base, other.path), Fraction)
                    )

    def _places_within(self, leaf: Leaf) -> list[tuple[Leaf, list[Input]]]:
        """Each place within a list or a map, with some inputs that have that place."""
        if shape_of(leaf.kind) not in ("list", "map"):
            return []
        collections = [value for value in self._usual_values(leaf) if value is not ABSENT]
        candidates = (
            changed(base, leaf.path, collection)
            for collection in sorted(collections, key=_awkwardness)
            if collection
            for base in self._bases[:3]
        )
        accepted = self._try_until_accepted(candidates)
        if not accepted:
            return []
        collection = at(accepted, leaf.path)
        holders = [accepted, *(changed(base, leaf.path, collection) for base in self._bases[:2])]
        return [(part, holders) for part in inner_leaves(leaf, collection)]

    def _try_pairs(self, options: _Options) -> None:
        """Every pair of values of two inputs, greedily packed into few cases."""
        leaves = [leaf for leaf in options if options[leaf]]
        pairs = _UntriedPairs.among([len(options[leaf]) for leaf in leaves])

        def applied(base: Input, assignment: _Assignment) -> Input:
            values = {leaves[i]: options[leaves[i]][value] for i, value in assignment.items()}
            return _with(base, values)

        for pair in pairs.in_turn():
            packed = pairs.packed(pair)
            if self._accepts(applied(self._bases[0], packed)):
                pairs.strike_out(packed)
            else:
                self._try_until_accepted(applied(base, pair) for base in self._bases[:4])
                pairs.strike_out(pair)


class _ValuePair(NamedTuple):
    """A value of one input with a value of a later input, all known by their positions."""

    input: int
    value: int
    later_input: int
    later_value: int


@define
class _UntriedPairs:
    """The pairs of values that no case has had yet."""

    sizes: list[int]  # how many values each input has
    untried: dict[_ValuePair, None]  # a set that keeps its order

    @staticmethod
    def among(sizes: list[int]) -> "_UntriedPairs":
        every_pair = (
            _ValuePair(earlier, value, later, later_value)
            for earlier, later in combinations(range(len(sizes)), 2)
            for value, later_value in product(range(sizes[earlier]), range(sizes[later]))
        )
        return _UntriedPairs(sizes, dict.fromkeys(every_pair))

    def in_turn(self) -> Iterator[_Assignment]:
        """Each pair that is still untried when its turn comes."""
        for pair in list(self.untried):
            if pair in self.untried:
                yield {pair.input: pair.value, pair.later_input: pair.later_value}

    def packed(self, pair: _Assignment) -> _Assignment:
        """Add to a pair, for each other input, the value that makes the most untried pairs."""
        assignment = dict(pair)
        for other, size in enumerate(self.sizes):
            if other not in pair:
                gains = [(self._gain(assignment, other, value), value) for value in range(size)]
                gain, value = max(gains)
                if gain:
                    assignment[other] = value
        return assignment

    def strike_out(self, assignment: _Assignment) -> None:
        for earlier, later in combinations(sorted(assignment.items()), 2):
            self.untried.pop(_ValuePair(*earlier, *later), None)

    def _gain(self, assignment: _Assignment, new_input: int, new_value: int) -> int:
        """How many untried pairs one more value would make with those already assigned."""
        gain = 0
        for old_input, old_value in assignment.items():
            # A plain tuple equals the `_ValuePair` with the same members, and is quicker to make.
            if old_input < new_input:
                gain += (old_input, old_value, new_input, new_value) in self.untried
            else:
                gain += (new_input, new_value, old_input, old_value) in self.untried
        return gain


def _count(options: _Options) -> int:
    """How many combinations there are of these inputs' values."""
    return prod(len(values) for values in options.values())


def _answered(cases: list[RuleCase]) -> list[RuleCase]:
    return [(given, answer) for given, answer in cases if answer is not REFUSED]


def _awkwardness(collection: list[Any] | dict[Any, Any]) -> int:
    """The best collection to vary the parts of is a list of two items, or the largest map."""
    return abs(len(collection) - 2) if isinstance(collection, list) else -len(collection)


def _is_number(leaf: Leaf) -> bool:
    """Whether an input is a number, even one that may be null."""
    shape, inner = classify(leaf.kind)
    if shape == "optional":
        shape = shape_of(inner)
    return shape == "number"


def _with(base: Input, values: Mapping[Leaf, Any]) -> Input:
    """A copy of an input with these places changed."""
    for leaf, value in values.items():
        base = changed(base, leaf.path, value)
    return base


def refusals(rule: Rule, edition: Edition) -> list[Input]:
    """Inputs that the reference refuses: a few for each of its reasons."""
    plan = design(rule, edition)
    candidates: list[Input] = []
    for given, _ in plan.cases[:: len(plan.cases) // 8 + 1]:
        candidates += _pushed_out_of_bounds(rule, given)
    by_reason: dict[str, list[Input]] = {}
    for given in (*candidates, *plan.refused):
        try:
            rule.run(given, edition)
        except TariffError as error:
            # An error has only its message to tell its reason by. The numbers in it may vary.
            reason = re.sub(r"[-\d.]+", "", str(error))
            by_reason.setdefault(reason, []).append(given)
    return [given for alike in by_reason.values() for given in alike[:: max(1, len(alike) // 3)]]


def _pushed_out_of_bounds(rule: Rule, given: Input) -> Iterator[Input]:
    """Copies of an accepted input, each with one place set to a value that may be refused."""
    for top in top_leaves(rule):
        whole = at(given, top.path)
        leaves = [top]
        if isinstance(whole, list | dict):
            leaves += inner_leaves(top, whole)
        for leaf in leaves:
            for value in _doubtful_values(leaf, at(given, leaf.path)):
                yield changed(given, leaf.path, value)


def _doubtful_values(leaf: Leaf, value: Any) -> list[Any]:
    """Values that may be out of bounds, for a place that now has this one."""
    shape, inner = classify(leaf.kind)
    if shape == "number":
        return [Fraction(-1, 100), Fraction(101, 100), Fraction(2000)]
    if shape == "map" and value:
        (_, first_value), *rest = value.items()
        return [dict(rest), value | {"SP99": first_value}]  # a key too few, and one too many
    if shape == "set":
        return [[]]
    if shape == "choice" and "K" in inner:
        return ["L"]  # a zone past the last
    return []
