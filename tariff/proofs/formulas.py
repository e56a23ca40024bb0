"""Each rule, run on symbols, equals a formula that was transcribed apart from the code.

Few are printed in the tariff. Most put its prose into symbols, and some restate a reading of ours.
"""

from collections.abc import Iterator, Mapping
from functools import cache, cached_property, partial
from typing import Any, NamedTuple

import sympy
from attrs import frozen

from tariff.catalog.protocol import comparable
from tariff.catalog.rules import RULES
from tariff.ground import rulebook
from tariff.ground.edition import Edition
from tariff.ground.errors import TariffError
from tariff.ground.values import structure
from tariff.proofs.obligation import (
    SOURCES,
    Claim,
    FormulaSource,
    Identity,
    Obligation,
    nonnegative,
)

_UNEVALUATED = {
    name: partial(getattr(sympy, name), evaluate=False) for name in ("Piecewise", "Min", "Max")
}


@frozen(eq=False, slots=False)
class Formula:
    """One entry of `rules/formulas`: what a rule should give for an input that holds symbols."""

    rule: str
    editions: tuple[str, ...]
    section: str
    source: FormulaSource
    equals: Any
    input: Any = None
    nonnegative: tuple[str, ...] = ()
    real: tuple[str, ...] = ()
    assume: tuple[str, ...] = ()
    reading: str | None = None

    @cached_property
    def symbols(self) -> dict[str, Any]:
        return {name: sympy.Symbol(name) for name in (*self.nonnegative, *self.real)}

    @cached_property
    def premises(self) -> tuple[Any, ...]:
        signs = nonnegative(*(self.symbols[name] for name in self.nonnegative))
        return (*signs, *map(self.parse, self.assume))

    @cached_property
    def texts(self) -> Mapping[str, str]:
        """The formula for each field of the result; "" stands for a plain one."""
        return self.equals if isinstance(self.equals, Mapping) else {"": self.equals}

    @cached_property
    def expressions(self) -> dict[str, Any]:
        return {field: self.parse(text) for field, text in self.texts.items()}

    def computed(self, edition: Edition) -> dict[str, Any]:
        """What the rule itself gives for each of those fields, when it runs on the symbols."""
        result = comparable(RULES[self.rule].run(self._bound(self.input or {}), edition))
        return {field: result[field] if field else result for field in self.expressions}

    def parse(self, text: str) -> Any:
        return sympy.sympify(text, locals=self.symbols | _UNEVALUATED, rational=True)

    def _bound(self, value: Any) -> Any:
        """An input with a symbol in place of each symbol's name. TOML has no null but "null"."""
        if isinstance(value, Mapping):
            return {key: self._bound(item) for key, item in value.items()}
        if isinstance(value, list):
            return [self._bound(item) for item in value]
        return None if value == "null" else self.symbols.get(value, value)


class _Subject(NamedTuple):
    """Formulas that agree in these are proved together, as one obligation."""

    rule: str
    section: str
    source: FormulaSource


@cache
def formulas() -> tuple[Formula, ...]:
    """Every transcribed formula."""
    paths = sorted((rulebook.RULEBOOK / "formulas").glob("*.toml"))
    entries = (entry for path in paths for entry in rulebook.read_toml(path)["formula"])
    return tuple(structure(entry, Formula) for entry in entries)


def formula_obligations(edition: Edition) -> Iterator[Obligation]:
    """Prove an edition's formulas. A user's own edition is held to those of the one it extends."""
    shipped = _shipped_ancestor(edition)
    groups = _by_subject(shipped) if shipped else {}
    without_formula = {formula.rule for formula in formulas()} - {key.rule for key in groups}
    why = "the edition has no such formula" if shipped else "the file extends no shipped edition"
    for name in sorted(without_formula):
        yield Claim(RULES[name].sections[0], f"{name} equals a formula", "").skipped(edition, why)
    for (name, section, source), group in groups.items():
        claim = Claim(section, f"{name} equals {SOURCES[source]}", _assumptions(group), source)
        if shipped and _changed(group, shipped, edition):
            changed = f"the file changes this formula from that of {shipped.name}"
            yield claim.skipped(edition, changed)
        else:
            yield claim.prove(edition, partial(_identities, group, edition))


def _shipped_ancestor(edition: Edition) -> Edition | None:
    """The edition itself if it ships, or else the nearest that it extends which does."""
    ancestor: Edition | None = edition
    while ancestor and ancestor not in rulebook.editions():
        ancestor = ancestor.extends
    return ancestor


def _by_subject(shipped: Edition) -> dict[_Subject, list[Formula]]:
    groups: dict[_Subject, list[Formula]] = {}
    for formula in formulas():
        if shipped.name in formula.editions:
            subject = _Subject(formula.rule, formula.section, formula.source)
            groups.setdefault(subject, []).append(formula)
    return groups


def _changed(group: list[Formula], shipped: Edition, edition: Edition) -> bool:
    """Whether a user's edition makes the rule give something else, or refuse."""
    if edition is shipped:
        return False
    try:
        return any(formula.computed(edition) != formula.computed(shipped) for formula in group)
    except TariffError:
        return True


def _identities(group: list[Formula], edition: Edition) -> Iterator[Identity]:
    for formula in group:
        inputs = (formula.input or {}).values()
        fixed = [text for text in inputs if isinstance(text, str) and text not in formula.symbols]
        for field, computed in formula.computed(edition).items():
            about = " ".join([formula.rule, *fixed, field]).strip()
            yield Identity(about, computed, formula.expressions[field], formula.premises)


def _assumptions(group: list[Formula]) -> str:
    """Say in words what the proof of these formulas takes for granted."""
    parts = []
    signed = dict.fromkeys(name for formula in group for name in formula.real)
    if signed:
        parts.append(f"any {', '.join(signed)}")
    if any(formula.nonnegative for formula in group):
        parts.append("other amounts not negative" if signed else "all amounts not negative")
    assumed = dict.fromkeys(text for formula in group for text in formula.assume)
    by_all = [text for text in group[0].assume if all(text in formula.assume for formula in group)]
    by_some = [text for text in assumed if text not in by_all]
    parts += by_all
    if by_some:
        parts.append(f"where a form needs it, {' or '.join(by_some)}")
    if any(map(_fixes_something, group)):
        parts.append("list lengths and some numbers as fixed in the transcription")
    parts += dict.fromkeys(f"reading {formula.reading}" for formula in group if formula.reading)
    return "; ".join(parts) or "none"


def _fixes_something(formula: Formula) -> bool:
    """Whether a formula's input has a list or a plain number, which narrows what is proved."""
    values = (formula.input or {}).values()
    return any(not isinstance(value, str | bool | Mapping) for value in values)
