"""A transcribed formula as LaTeX and as MathML, in the names of the rule's own inputs."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import sympy
from sympy.printing.latex import LatexPrinter

from tariff.ground.names import in_prose
from tariff.ground.numbers import N, decimal
from tariff.proofs.formulas import Formula
from tariff.reference.mathml import Name, mathml

_LONGEST = 600  # characters of LaTeX in one line; past that, the words and the example say more


class Typeset(NamedTuple):
    """One equation or condition, for a Markdown page and for a browser."""

    latex: str
    mathml: str


class _Latex(LatexPrinter):  # type: ignore[misc]
    def _needs_add_brackets(self, term: Any) -> bool:
        """What follows a list of cases must not seem to be part of one."""
        return bool(term.is_Piecewise or super()._needs_add_brackets(term))

    def _print_Rational(self, number: Any) -> str:
        terminates = number.q > 1 and 10**4 % number.q == 0 and number.p > 1
        return (
            decimal(N(number.p, number.q)) if terminates else str(super()._print_Rational(number))
        )


def equations(formula: Formula) -> list[Typeset]:
    """One for each field of the result. None if they are trivial, or too long to help."""
    expressions = (_as_written(text, formula) for text in formula.texts.values())
    if not any(each.free_symbols - {each} for each in expressions):
        return []
    found = [
        _typeset(text, formula, Name(in_prose(field or "result")))
        for field, text in formula.texts.items()
    ]
    lines = (line for equation in found for line in equation.latex.split("\\\\"))
    return found if max(map(len, lines)) <= _LONGEST else []


def assumptions(formula: Formula) -> list[Typeset]:
    return [_typeset(text, formula) for text in formula.assume]


def fixed_inputs(formula: Formula) -> list[str]:
    """The inputs that the formula gives a value, each in words, such as "region NYCA"."""
    fixed = []
    for name, value in _leaves(formula.input or {}, formula):
        if not _has_symbol(value, formula):
            fixed.append(f"{' '.join(filter(None, name))}: {_in_words(value)}")
    return fixed


def names_of_symbols(formula: Formula) -> dict[Any, Name]:
    """Each symbol is called by its input's name, unless two would then be called the same."""
    leaves = list(_leaves(formula.input or {}, formula))
    names = {symbol: Name(in_prose(text)) for text, symbol in formula.symbols.items()}
    for name, value in leaves:
        if _has_symbol(value, formula) and sum(other == name for other, _ in leaves) == 1:
            names[formula.symbols[value]] = name
    return names


def _typeset(text: str, formula: Formula, left: Name | None = None) -> Typeset:
    names = names_of_symbols(formula)
    expression = _as_written(text, formula)
    in_latex = {symbol: _latex_name(name) for symbol, name in names.items()}
    printer = _Latex({"symbol_names": in_latex, "mul_symbol": "dot", "order": "none"})
    lead = f"{_latex_name(left)} = " if left else ""
    return Typeset(lead + printer.doprint(expression), mathml(expression, names, left))


def _latex_name(name: Name) -> str:
    return f"\\text{{{name.words}}}" + (f"_{{{name.place}}}" if name.place else "")


def _leaves(
    value: Any, formula: Formula, name: str = "", place: str = ""
) -> Iterator[tuple[Name, Any]]:
    """Each input value with its name. A list is taken apart if it holds symbols or records."""
    if isinstance(value, Mapping):
        for key, item in value.items():
            nested = name and not place and not key.startswith("SP")
            yield from _leaves(item, formula, f"{name} {key}" if nested else key, place)
    elif isinstance(value, list) and any(
        isinstance(item, Mapping) or _has_symbol(item, formula) for item in value
    ):
        for number, item in enumerate(value, 1):
            yield from _leaves(item, formula, name, str(number))
    else:
        yield Name(in_prose(name), place), value


def _has_symbol(value: Any, formula: Formula) -> bool:
    return isinstance(value, str) and value in formula.symbols


def _in_words(value: Any) -> str:
    if isinstance(value, list):
        return " ".join(map(_in_words, value)) or "none"
    if isinstance(value, bool):
        return "yes" if value else "no"
    return "none" if value == "null" else in_prose(str(value))


def _as_written(text: str, formula: Formula) -> Any:
    """Parse without rearranging, so that the terms keep the order of the tariff's sentence."""
    with sympy.evaluate(False):
        written = sympy.S(formula.parse(text))
    return written.replace(
        lambda part: part.is_Mul and 1 in part.args,
        lambda part: sympy.Mul(*(a for a in part.args if a != 1), evaluate=False),
    )
