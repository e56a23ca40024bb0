"""SymPy's MathML printer, taught the names of inputs and formulas with several cases."""

from collections.abc import Mapping
from typing import Any, NamedTuple
from xml.dom.minidom import Document

import sympy
from sympy.printing.mathml import MathMLPresentationPrinter

from tariff.ground.numbers import N, decimal


class Name(NamedTuple):
    """What a formula calls an input, with its place in a list if it has one."""

    words: str
    place: str = ""


def mathml(expression: Any, names: Mapping[Any, Name], left: Name | None = None) -> str:
    """A `math` element for an expression, or for the equation `left` = expression."""
    printer = _Printer(names)
    lead = [printer.name(left), printer.leaf("mo", "=")] if left else []
    math = printer.node("math", *lead, printer.element_for(expression))
    math.setAttribute("displaystyle", "true")
    return str(math.toxml())


class _Printer(MathMLPresentationPrinter):  # type: ignore[misc]
    """Sums and products are printed here too, as SymPy's own would rearrange their terms."""

    def __init__(self, names: Mapping[Any, Name]) -> None:
        super().__init__({"order": "none"})
        self.dom = Document()  # the one that SymPy makes would leave a "<" unescaped
        self._names = names

    def element_for(self, expression: Any) -> Any:
        return self._print(expression)

    def node(self, tag: str, *children: Any) -> Any:
        element = self.dom.createElement(tag)
        for child in children:
            element.appendChild(child)
        return element

    def leaf(self, tag: str, text: str) -> Any:
        return self.node(tag, self.dom.createTextNode(text))

    def name(self, name: Name) -> Any:
        words = self.leaf("mi", name.words)
        return self.node("msub", words, self.leaf("mn", name.place)) if name.place else words

    def _joined(self, operator: str, elements: list[Any]) -> Any:
        row = self.node("mrow", elements[0])
        for element in elements[1:]:
            row.appendChild(self.leaf("mo", operator))
            row.appendChild(element)
        return row

    def _bracketed(self, element: Any) -> Any:
        return self.node("mrow", self.leaf("mo", "("), element, self.leaf("mo", ")"))

    def _operand(self, expression: Any) -> Any:
        """As a factor, or after a minus sign."""
        is_loose = expression.is_Add or _negated(expression) is not None
        element = self._print(expression)
        return self._bracketed(element) if is_loose else element

    def _print_Symbol(self, symbol: Any) -> Any:
        return self.name(self._names[symbol])

    def _print_Rational(self, number: Any) -> Any:
        if number < 0:
            return self.node("mrow", self.leaf("mo", "\N{MINUS SIGN}"), self._print(-number))
        if 10**4 % number.q == 0:
            return self.leaf("mn", decimal(N(number.p, number.q)))
        return self.node("mfrac", self.leaf("mn", str(number.p)), self.leaf("mn", str(number.q)))

    _print_Integer = _print_Zero = _print_One = _print_NegativeOne = _print_Half = _print_Rational

    def _print_Add(self, added: Any) -> Any:
        row = self.node("mrow", self._print(added.args[0]))
        for term in added.args[1:]:
            taken = _negated(term)
            row.appendChild(self.leaf("mo", "+" if taken is None else "\N{MINUS SIGN}"))
            row.appendChild(self._operand(term if taken is None else taken))
        return row

    def _print_Mul(self, product: Any) -> Any:
        if (positive := _negated(product)) is not None:
            return self.node("mrow", self.leaf("mo", "\N{MINUS SIGN}"), self._operand(positive))
        above = [factor for factor in _factors(product) if not _is_divisor(factor)]
        below = [factor.base for factor in _factors(product) if _is_divisor(factor)]
        if not below:
            return self._product(above)
        return self.node("mfrac", self._product(above), self._product(below))

    def _print_Pow(self, power: Any) -> Any:
        if _is_divisor(power):
            return self.node("mfrac", self.leaf("mn", "1"), self._print(power.base))
        return self.node("msup", self._bracketed(self._print(power.base)), self._print(power.exp))

    def _product(self, factors: list[Any]) -> Any:
        if len(factors) <= 1:
            return self._print(factors[0] if factors else sympy.S.One)
        return self._joined("\N{MULTIPLICATION SIGN}", list(map(self._operand, factors)))

    def _call(self, function: Any) -> Any:
        arguments = self._joined(",", list(map(self._print, function.args)))
        name = self.leaf("mi", type(function).__name__.lower())
        return self.node("mrow", name, self._bracketed(arguments))

    _print_Min = _print_Max = _print_Abs = _call

    def _print_Relational(self, relation: Any) -> Any:
        signs = {"==": "=", "!=": "\u2260", "<=": "\u2264", ">=": "\u2265"}
        sign = signs.get(relation.rel_op, relation.rel_op)
        return self._joined(sign, list(map(self._print, relation.args)))

    def _condition(self, condition: Any) -> Any:
        element = self._print(condition)
        return self._bracketed(element) if isinstance(condition, sympy.And | sympy.Or) else element

    def _print_And(self, both: Any) -> Any:
        return self._joined("and", list(map(self._condition, both.args)))

    def _print_Or(self, either: Any) -> Any:
        return self._joined("or", list(map(self._condition, either.args)))

    def _print_Not(self, opposite: Any) -> Any:
        inside = self._bracketed(self._print(opposite.args[0]))
        return self.node("mrow", self.leaf("mo", "not"), inside)

    def _print_Piecewise(self, cases: Any) -> Any:
        """The first case whose condition holds gives the value."""
        table = self.node("mtable")
        table.setAttribute("displaystyle", "true")
        for number, (value, condition) in enumerate(cases.args):
            if condition is sympy.true:
                when = [self.leaf("mtext", "otherwise")]
            else:
                lead = "else if" if number else "if"
                when = [self.leaf("mo", lead), self._print(condition)]
            cells = (self.node("mtd", self._print(value)), self.node("mtd", *when))
            table.appendChild(self.node("mtr", *cells))
        return table  # a page's style encloses it, as only some fonts can stretch a brace


def _factors(product: Any) -> list[Any]:
    """A product that was parsed as written may hold other products."""
    if not product.is_Mul:
        return [product]
    return [factor for part in product.args for factor in _factors(part)]


def _is_divisor(factor: Any) -> bool:
    return bool(factor.is_Pow and factor.exp == -1)


def _negated(term: Any) -> Any:
    """What follows the minus sign of a term, or None if it starts with none."""
    first, *others = _factors(term)
    if not (first.is_Rational and first < 0):
        return None
    factors = others if first == -1 and others else [-first, *others]
    return factors[0] if len(factors) == 1 else sympy.Mul(*factors, evaluate=False)
