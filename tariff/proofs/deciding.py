"""Deciding whether two SymPy expressions are equal for all values.

Every Min, Max and Piecewise is split into its cases. Their conditions are linear, so exact
elimination finds which cases can occur. In each of those the difference must be identically zero.
Nothing is sampled, except to pick a counterexample once a claim is known not to be an identity.
"""

from collections.abc import Iterator
from fractions import Fraction
from functools import lru_cache
from random import Random
from typing import Any, NamedTuple

import sympy

from tariff.ground.linear import Inequality, solve
from tariff.ground.numbers import ZERO, N

Point = dict[str, N]
_BRANCHING = (sympy.Piecewise, sympy.Min, sympy.Max)


class Undecided(Exception):
    """The claim is outside what this method can settle. That counts as a failure."""


class _Case(NamedTuple):
    rows: tuple[Inequality, ...]
    point: Point  # one that satisfies them

    def narrowed(self, row: Inequality) -> "_Case | None":
        if not row.terms or row in self.rows:
            return self if row.holds_at(self.point) else None
        rows = (*self.rows, row)
        point = self.point if row.holds_at(self.point) else solve(rows)
        return None if point is None else _Case(rows, point)


@lru_cache(1 << 14)
def counterexample(left: Any, right: Any, assumptions: Any) -> Point | None:
    """Values for which the two differ although the assumptions hold, or None if there are none."""
    allowed = [case for case, holds in _cases(assumptions, _Case((), {})) if holds]
    if not allowed:
        raise Undecided("the assumptions cannot all hold")
    for start in allowed:
        for case, (a, b) in _all_cases((left, right), start):
            if isinstance(a, bool) or isinstance(b, bool):
                point = None if a is b else case.point
            else:
                point = None if a == b else _where_nonzero(a - b, case)
            if point is not None:
                symbols = sympy.Tuple(left, right, assumptions).free_symbols
                return {name: point.get(name, ZERO) for name in sorted(s.name for s in symbols)}
    return None


def _cases(expression: Any, case: _Case) -> Iterator[tuple[_Case, Any]]:
    """Each way that the expression can go, with its branch-free value or its truth there."""
    kind, args = expression.func, expression.args
    if expression is sympy.true or expression is sympy.false:
        yield case, bool(expression)
    elif kind is sympy.Piecewise:
        yield from _first([pair.args for pair in args], case)
    elif kind is sympy.ITE:
        yield from _first([(args[1], args[0]), (args[2], sympy.true)], case)
    elif kind in (sympy.And, sympy.Or):
        stops = sympy.true if kind is sympy.Or else sympy.false
        tests = [
            (stops, arg if kind is sympy.Or else sympy.Not(arg, evaluate=False)) for arg in args
        ]
        yield from _first([*tests, (sympy.Not(stops), sympy.true)], case)
    elif kind is sympy.Not:
        yield from ((inner, not holds) for inner, holds in _cases(args[0], case))
    elif kind in (sympy.Min, sympy.Max):
        for inner, values in _all_cases(args, case):
            yield from _extreme(values, kind is sympy.Max, inner)
    elif expression.is_Relational:
        for inner, (a, b) in _all_cases(args, case):
            yield from _compare(a, expression.rel_op, b, inner)
    elif _branches(expression):
        yield from ((inner, kind(*values)) for inner, values in _all_cases(args, case))
    else:
        yield case, expression


@lru_cache(1 << 16)
def _branches(expression: Any) -> bool:
    return bool(expression.has(*_BRANCHING))


def _all_cases(
    expressions: tuple[Any, ...], case: _Case
) -> Iterator[tuple[_Case, tuple[Any, ...]]]:
    if not expressions:
        yield case, ()
        return
    for inner, value in _cases(expressions[0], case):
        yield from ((last, (value, *rest)) for last, rest in _all_cases(expressions[1:], inner))


def _first(options: list[Any], case: _Case) -> Iterator[tuple[_Case, Any]]:
    if not options:
        raise Undecided("a Piecewise leaves a gap")
    value, condition = options[0]
    for inner, holds in _cases(condition, case):
        yield from _cases(value, inner) if holds else _first(options[1:], inner)


def _extreme(values: tuple[Any, ...], largest: bool, case: _Case) -> Iterator[tuple[_Case, Any]]:
    if len(values) == 1:
        yield case, values[0]
        return
    a, b, *rest = values
    for inner, above in _compare(a, ">=", b, case):
        yield from _extreme((a if above == largest else b, *rest), largest, inner)


def _compare(a: Any, relation: str, b: Any, case: _Case) -> Iterator[tuple[_Case, bool]]:
    if relation in ("==", "!="):
        for inner, above in _compare(a, ">=", b, case):
            for last, below in _compare(a, "<=", b, inner) if above else [(inner, False)]:
                yield last, below == (relation == "==")
        return
    row = _row(a, b, relation == ">") if ">" in relation else _row(b, a, relation == "<")
    for holds, side in ((True, row), (False, row.negated())):
        if side.negated() not in case.rows and (part := case.narrowed(side)):
            yield part, holds


@lru_cache(1 << 16)
def _row(larger: Any, smaller: Any, strict: bool) -> Inequality:
    difference, terms, constant = sympy.expand(larger - smaller), {}, ZERO
    if not all(map(_is_linear, sympy.Add.make_args(difference))):
        raise Undecided(f"the condition on {difference} is not linear and exact")
    for term, factor in difference.as_coefficients_dict().items():
        if term.is_Symbol:
            terms[term.name] = Fraction(factor.p, factor.q)
        else:
            constant = Fraction(factor.p, factor.q)
    return Inequality.of(terms, constant, strict)


def _is_linear(term: Any) -> bool:
    factor, rest = term.as_coeff_Mul()
    return bool(factor.is_Rational and (rest.is_Symbol or rest == 1))


def _where_nonzero(difference: Any, case: _Case) -> Point | None:
    if (difference := sympy.expand(difference)) == 0:
        return None
    if all(map(_is_linear, sympy.Add.make_args(difference))):
        signs = (
            case.narrowed(_row(side, sympy.S.Zero, True)) for side in (difference, -difference)
        )
        return next((part.point for part in signs if part), None)
    if sympy.cancel(difference) == 0:
        return None
    # The case may be a mere boundary, such as x = y, on which the difference does vanish.
    flat = []
    if solve(row._replace(strict=True) for row in case.rows) is None:
        closed = (row for row in case.rows if not row.strict)
        flat = [row for row in closed if solve([*case.rows, row._replace(strict=True)]) is None]
    equations = [
        sum((f * sympy.Symbol(n) for n, f in row.terms), sympy.S(row.constant)) for row in flat
    ]
    pinned: Any = (
        next(iter(sympy.solve([e for e in equations if e != 0], dict=True)), {}) if flat else {}
    )
    if sympy.cancel(difference.subs(pinned)) == 0:
        return None
    inside = [row if row in flat else row._replace(strict=True) for row in case.rows]
    names, random = sorted(s.name for s in difference.free_symbols), Random(0)
    for attempt in range(200):
        rows = list(inside)
        for name in names if attempt else ():  # nudge each value that has room to move
            nudge = Inequality.of(
                {name: random.choice((1, -1))}, Fraction(-random.randint(1, 50), attempt)
            )
            rows += [nudge] if solve([*rows, nudge]) is not None else []
        point = solve(rows) or {}
        value = difference.subs({sympy.Symbol(name): point.get(name, ZERO) for name in names})
        if value.is_Rational and value != 0:
            return point
    raise Undecided(f"{difference} is not identically zero")
