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


class _Branch(NamedTuple):
    """One case: the conditions that lead to it, and values that show that it can occur."""

    rows: tuple[Inequality, ...]
    point: Point  # one that satisfies them

    def narrowed(self, row: Inequality) -> "_Branch | None":
        """This case with one more condition, or None if that leaves no values."""
        if not row.terms or row in self.rows:
            return self if row.holds_at(self.point) else None
        rows = (*self.rows, row)
        point = self.point if row.holds_at(self.point) else solve(rows)
        return None if point is None else _Branch(rows, point)


class _Piece(NamedTuple):
    """A value, which is taken if its condition is the first to hold."""

    value: Any
    condition: Any


@lru_cache(1 << 14)
def counterexample(left: Any, right: Any, assumptions: Any) -> Point | None:
    """Values for which the two differ although the assumptions hold, or None if there are none."""
    allowed = [case for case, holds in _cases(assumptions, _Branch((), {})) if holds]
    if not allowed:
        raise Undecided("the assumptions cannot all hold")
    for start in allowed:
        for case, (left_value, right_value) in _all_cases((left, right), start):
            point = _where_different(left_value, right_value, case)
            if point is not None:
                names = _symbol_names(sympy.Tuple(left, right, assumptions))
                return {name: point.get(name, ZERO) for name in names}
    return None


def _symbol_names(expression: Any) -> list[str]:
    return sorted(symbol.name for symbol in expression.free_symbols)


def _where_different(left: Any, right: Any, case: _Branch) -> Point | None:
    """Values within a case at which two truths, or two branch-free expressions, differ."""
    if isinstance(left, bool) or isinstance(right, bool):
        return None if left is right else case.point
    return None if left == right else _where_nonzero(left - right, case)


def _cases(expression: Any, case: _Branch) -> Iterator[tuple[_Branch, Any]]:
    """Each way that the expression can go, with its branch-free value or its truth there."""
    kind = expression.func
    args = expression.args
    if expression is sympy.true or expression is sympy.false:
        yield case, bool(expression)
    elif kind is sympy.Piecewise:
        yield from _first([_Piece(*pair.args) for pair in args], case)
    elif kind is sympy.ITE:
        condition, then, otherwise = args
        yield from _first([_Piece(then, condition), _Piece(otherwise, sympy.true)], case)
    elif kind is sympy.Or:
        one_holds = [_Piece(sympy.true, arg) for arg in args]
        yield from _first([*one_holds, _Piece(sympy.false, sympy.true)], case)
    elif kind is sympy.And:
        one_fails = [_Piece(sympy.false, sympy.Not(arg, evaluate=False)) for arg in args]
        yield from _first([*one_fails, _Piece(sympy.true, sympy.true)], case)
    elif kind is sympy.Not:
        yield from ((inner, not holds) for inner, holds in _cases(args[0], case))
    elif kind in (sympy.Min, sympy.Max):
        for inner, values in _all_cases(args, case):
            yield from _extreme(values, kind is sympy.Max, inner)
    elif expression.is_Relational:
        for inner, (left, right) in _all_cases(args, case):
            yield from _compare(left, expression.rel_op, right, inner)
    elif _has_cases(expression):
        yield from ((inner, kind(*values)) for inner, values in _all_cases(args, case))
    else:
        yield case, expression


@lru_cache(1 << 16)
def _has_cases(expression: Any) -> bool:
    return bool(expression.has(*_BRANCHING))


def _all_cases(
    expressions: tuple[Any, ...], case: _Branch
) -> Iterator[tuple[_Branch, tuple[Any, ...]]]:
    """Each way that several expressions can go together, with the value of each there."""
    if not expressions:
        yield case, ()
        return
    for inner, value in _cases(expressions[0], case):
        yield from ((last, (value, *rest)) for last, rest in _all_cases(expressions[1:], inner))


def _first(pieces: list[_Piece], case: _Branch) -> Iterator[tuple[_Branch, Any]]:
    """The cases of whichever piece is the first whose condition holds."""
    if not pieces:
        raise Undecided("a Piecewise leaves a gap")
    for inner, holds in _cases(pieces[0].condition, case):
        if holds:
            yield from _cases(pieces[0].value, inner)
        else:
            yield from _first(pieces[1:], inner)


def _extreme(
    values: tuple[Any, ...], largest: bool, case: _Branch
) -> Iterator[tuple[_Branch, Any]]:
    """Each value that can be the largest, or the smallest, with the case in which it is."""
    if len(values) == 1:
        yield case, values[0]
        return
    first, second, *rest = values
    for inner, first_is_larger in _compare(first, ">=", second, case):
        winner = first if first_is_larger == largest else second
        yield from _extreme((winner, *rest), largest, inner)


def _compare(left: Any, relation: str, right: Any, case: _Branch) -> Iterator[tuple[_Branch, bool]]:
    """Split a case into the part where a comparison holds and the part where it does not."""
    if relation in ("==", "!="):
        for inner, equal in _equality(left, right, case):
            yield inner, equal if relation == "==" else not equal
        return
    strict = relation in (">", "<")
    row = _row(left, right, strict) if relation in (">", ">=") else _row(right, left, strict)
    for holds, side in ((True, row), (False, row.negated())):
        if side.negated() in case.rows:
            continue
        if part := case.narrowed(side):
            yield part, holds


def _equality(left: Any, right: Any, case: _Branch) -> Iterator[tuple[_Branch, bool]]:
    """Two values are equal where the first is both at least and at most the second."""
    for inner, at_least in _compare(left, ">=", right, case):
        if at_least:
            yield from _compare(left, "<=", right, inner)
        else:
            yield inner, False


@lru_cache(1 << 16)
def _row(larger: Any, smaller: Any, strict: bool) -> Inequality:
    """The condition larger >= smaller, or larger > smaller, as a linear inequality."""
    difference = sympy.expand(larger - smaller)
    if not _is_linear(difference):
        raise Undecided(f"the condition on {difference} is not linear and exact")
    terms = {}
    constant = ZERO
    for term, factor in difference.as_coefficients_dict().items():
        if term.is_Symbol:
            terms[term.name] = Fraction(factor.p, factor.q)
        else:
            constant = Fraction(factor.p, factor.q)
    return Inequality.of(terms, constant, strict)


def _is_linear(expanded: Any) -> bool:
    """Whether every term is a rational number, alone or times one symbol."""
    for term in sympy.Add.make_args(expanded):
        factor, rest = term.as_coeff_Mul()
        if not (factor.is_Rational and (rest.is_Symbol or rest == 1)):
            return False
    return True


def _where_nonzero(difference: Any, case: _Branch) -> Point | None:
    """Values within a case at which a branch-free expression is not zero, if there are any."""
    difference = sympy.expand(difference)
    if difference == 0:
        return None
    if _is_linear(difference):
        for signed in (difference, -difference):
            if positive := case.narrowed(_row(signed, sympy.S.Zero, True)):
                return positive.point
        return None
    if sympy.cancel(difference) == 0:
        return None
    # The case may be a mere boundary, such as x = y, on which the difference does vanish.
    tight = _tight_rows(case)
    if sympy.cancel(difference.subs(_solved(tight))) == 0:
        return None
    interior = [row if row in tight else row._replace(strict=True) for row in case.rows]
    return _search_for_nonzero(difference, interior)


def _tight_rows(case: _Branch) -> list[Inequality]:
    """The conditions that can hold only as equalities, given the others."""
    if solve(row._replace(strict=True) for row in case.rows) is not None:
        return []
    return [
        row
        for row in case.rows
        if not row.strict and solve([*case.rows, row._replace(strict=True)]) is None
    ]


def _solved(tight: list[Inequality]) -> Any:
    """Take conditions as equations, and give some of their symbols in terms of the rest."""
    if not tight:
        return {}
    equations = []
    for row in tight:
        terms = (factor * sympy.Symbol(name) for name, factor in row.terms)
        equation = sum(terms, sympy.S(row.constant))
        if equation != 0:
            equations.append(equation)
    return next(iter(sympy.solve(equations, dict=True)), {})


def _search_for_nonzero(difference: Any, interior: list[Inequality]) -> Point:
    """Try points that meet these conditions, until the difference is not zero at one."""
    names = _symbol_names(difference)
    random = Random(0)
    for attempt in range(200):
        rows = _nudged(interior, names, attempt, random) if attempt else interior
        point = solve(rows) or {}
        value = difference.subs({sympy.Symbol(name): point.get(name, ZERO) for name in names})
        if value.is_Rational and value != 0:
            return point
    raise Undecided(f"{difference} is not identically zero")


def _nudged(
    rows: list[Inequality], names: list[str], attempt: int, random: Random
) -> list[Inequality]:
    """Add conditions that push each value from zero, if it has room. Later attempts push less."""
    for name in names:
        direction = random.choice((1, -1))
        distance = Fraction(random.randint(1, 50), attempt)
        pushed = [*rows, Inequality.of({name: direction}, -distance)]
        if solve(pushed) is not None:
            rows = pushed
    return rows
