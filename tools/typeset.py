"""A transcribed formula as LaTeX, in the names of the rule's own inputs."""

from collections.abc import Iterator, Mapping
from typing import Any

import sympy
from sympy.printing.latex import LatexPrinter

from tariff.proofs.formulas import Formula

LONGEST = 520  # characters of LaTeX; past that, the words and the example say more


class _Printer(LatexPrinter):  # type: ignore[misc]
    def _print_Rational(self, number: Any) -> str:
        terminates = number.q > 1 and 10**4 % number.q == 0 and number.p > 1
        return f"{float(number):g}" if terminates else str(super()._print_Rational(number))


def _words(name: str) -> str:
    return name if name.startswith("SP") else name.replace("_mw", " MW").replace("_", " ")


def _leaves(value: Any, name: str = "", suffix: str = "") -> Iterator[tuple[str, str, Any]]:
    """Each input value, with its name and its place in a list."""
    if isinstance(value, Mapping):
        for key, item in value.items():
            nested = name and not suffix and not key.startswith("SP")
            yield from _leaves(item, f"{name} {key}" if nested else key, suffix)
    elif isinstance(value, list):
        for place, item in enumerate(value, 1):
            yield from _leaves(item, name, f"_{{{place}}}")
    else:
        yield name, suffix, value


def typeset(formula: Formula) -> tuple[str, list[str]]:
    """The inputs that the formula fixes, in words, and a line of LaTeX for each result."""
    leaves = list(_leaves(formula.input or {}))
    names, fixed = {}, []
    for name, suffix, value in leaves:
        if value not in formula.symbols:
            shown = str(value).lower() if isinstance(value, bool) else value
            fixed.append(f"`{name}`{suffix.strip('_{}')} {shown}")
        else:
            unique = sum(other[:2] == (name, suffix) for other in leaves) == 1
            names[formula.symbols[value]] = f"\\text{{{_words(name if unique else value)}}}{suffix}"
    printer = _Printer({"symbol_names": names, "mul_symbol": "dot", "order": "none"})
    lines = [
        f"\\text{{{_words(field or 'result')}}} = {printer.doprint(_as_written(text, formula))}"
        for field, text in formula.texts.items()
    ]
    helpful = any(each.free_symbols - {each} for each in map(sympy.S, formula.expressions.values()))
    return ", ".join(fixed), lines if helpful and max(map(len, lines)) <= LONGEST else []


def _as_written(text: str, formula: Formula) -> Any:
    """Parse without rearranging, so that the terms keep the order of the tariff's sentence."""
    with sympy.evaluate(False):
        written = sympy.S(formula.parse(text))
    return written.replace(
        lambda part: part.is_Mul and 1 in part.args,
        lambda part: sympy.Mul(*(a for a in part.args if a != 1), evaluate=False),
    )
