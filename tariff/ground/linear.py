"""Exact solutions of a few linear inequalities, by Fourier-Motzkin elimination."""

from collections.abc import Iterable, Mapping, Sequence
from fractions import Fraction
from itertools import product
from typing import NamedTuple

from tariff.ground.numbers import ZERO, N, total

_Bound = tuple[dict[str, N], N, bool]  # a row divided through by one variable's factor


class Inequality(NamedTuple):
    """The terms plus the constant are above zero or, unless `strict`, equal to it."""

    terms: tuple[tuple[str, N], ...]
    constant: N
    strict: bool

    @staticmethod
    def of(terms: Mapping[str, N | int], constant: N, strict: bool = False) -> "Inequality":
        kept = sorted((name, Fraction(factor)) for name, factor in terms.items() if factor)
        scale = abs(kept[0][1]) if kept else 1
        if scale != 1:
            kept = [(name, factor / scale) for name, factor in kept]
            constant = constant / scale
        return Inequality(tuple(kept), constant, strict)

    def negated(self) -> "Inequality":
        return Inequality(tuple((n, -f) for n, f in self.terms), -self.constant, not self.strict)

    def holds_at(self, point: Mapping[str, N]) -> bool:
        value = self.constant + total(f * point.get(n, ZERO) for n, f in self.terms)
        return value > 0 or (value == 0 and not self.strict)


def solve(system: Iterable[Inequality], first: Sequence[str] = ()) -> dict[str, N] | None:
    """Find a point that satisfies all, or None. Variables stay near zero, `first` ones most."""
    tightest: dict[tuple[tuple[str, N], ...], Inequality] = {}
    for row in system:
        if not row.terms:
            if not row.holds_at({}):
                return None
        elif (old := tightest.get(row.terms)) is None or (row.constant, not row.strict) < (
            old.constant,
            not old.strict,
        ):
            tightest[row.terms] = row
    signs: dict[str, list[int]] = {}
    for terms in tightest:
        for name, factor in terms:
            signs.setdefault(name, [0, 0])[factor > 0] += 1
    if not signs:
        return {}

    name = min(signs, key=lambda n: (n in first, signs[n][0] * signs[n][1]))
    lower: list[_Bound] = []
    upper: list[_Bound] = []
    rest = []
    for row in tightest.values():
        others = dict(row.terms)
        if factor := others.pop(name, ZERO):
            scaled = {n: f / abs(factor) for n, f in others.items()}
            (lower if factor > 0 else upper).append(
                (scaled, row.constant / abs(factor), row.strict)
            )
        else:
            rest.append(row)
    for (a, a_constant, a_strict), (b, b_constant, b_strict) in product(lower, upper):
        joined = {n: a.get(n, ZERO) + b.get(n, ZERO) for n in a | b}
        rest.append(Inequality.of(joined, a_constant + b_constant, a_strict or b_strict))
    point = solve(rest, first)
    if point is None:
        return None

    def value(terms: Mapping[str, N], constant: N) -> N:
        return constant + total(f * point.setdefault(n, ZERO) for n, f in terms.items())

    lows = [(-value(terms, constant), strict) for terms, constant, strict in lower]
    highs = [(value(terms, constant), strict) for terms, constant, strict in upper]
    ends = [max(lows)[0]] if lows else []
    ends += [min(highs)[0]] if highs else []
    for x in (ZERO, *sorted(ends, key=abs), ends[0] + 1, ends[-1] - 1, total(ends) / 2):
        if all(x > v or (x == v and not strict) for v, strict in lows) and all(
            x < v or (x == v and not strict) for v, strict in highs
        ):
            point[name] = x
            break
    return point
