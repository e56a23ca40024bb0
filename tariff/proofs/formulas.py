"""Each rule, run on symbols, equals a formula that was transcribed apart from the code.

Few are printed in the tariff. Most put its prose into symbols, and some restate a reading of ours.
"""

from collections.abc import Iterator, Mapping
from functools import cache, cached_property, partial
from typing import Any

import sympy
from attrs import frozen

from tariff.catalog.protocol import comparable
from tariff.catalog.rules import RULES
from tariff.ground import rulebook
from tariff.ground.edition import Edition
from tariff.ground.errors import TariffError
from tariff.ground.values import structure
from tariff.proofs.obligation import SOURCES, Claim, Identity, Obligation, Source, nonnegative

_UNEVALUATED = {n: partial(getattr(sympy, n), evaluate=False) for n in ("Piecewise", "Min", "Max")}


@frozen(eq=False, slots=False)
class Formula:
    rule: str
    editions: tuple[str, ...]
    section: str
    source: Source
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
        return (
            *nonnegative(*(self.symbols[n] for n in self.nonnegative)),
            *map(self.parse, self.assume),
        )

    @cached_property
    def texts(self) -> Mapping[str, str]:
        """The formula for each field of the result; "" stands for a plain one."""
        return self.equals if isinstance(self.equals, Mapping) else {"": self.equals}

    @cached_property
    def expressions(self) -> dict[str, Any]:
        return {field: self.parse(text) for field, text in self.texts.items()}

    def computed(self, edition: Edition) -> dict[str, Any]:
        result = comparable(RULES[self.rule].run(self._bound(self.input or {}), edition))
        return {field: result[field] if field else result for field in self.expressions}

    def parse(self, text: str) -> Any:
        return sympy.sympify(text, locals=self.symbols | _UNEVALUATED, rational=True)

    def _bound(self, value: Any) -> Any:
        if isinstance(value, Mapping):
            return {key: self._bound(item) for key, item in value.items()}
        if isinstance(value, list):
            return [self._bound(item) for item in value]
        return None if value == "null" else self.symbols.get(value, value)


@cache
def formulas() -> tuple[Formula, ...]:
    paths = sorted((rulebook.RULEBOOK / "formulas").glob("*.toml"))
    return tuple(
        structure(f, Formula) for path in paths for f in rulebook.read_toml(path)["formula"]
    )


def formula_obligations(edition: Edition) -> Iterator[Obligation]:
    text: Edition | None = edition
    while text and text not in rulebook.editions():
        text = text.extends
    groups: dict[tuple[str, str, Source], list[Formula]] = {}
    for formula in formulas():
        if text and text.name in formula.editions:
            groups.setdefault((formula.rule, formula.section, formula.source), []).append(formula)
    for name in sorted({f.rule for f in formulas()} - {key[0] for key in groups}):
        why = "the edition has no such formula" if text else "the file extends no shipped edition"
        yield Claim(RULES[name].sections[0], f"{name} equals a formula", "").skipped(edition, why)
    for (name, section, source), group in groups.items():
        claim = Claim(section, f"{name} equals {SOURCES[source]}", _assumptions(group), source)
        if text and text is not edition and any(_changed(f, text, edition) for f in group):
            yield claim.skipped(edition, f"the file changes this formula from that of {text.name}")
        else:
            yield claim.prove(edition, partial(_identities, group, edition))


def _changed(formula: Formula, text: Edition, edition: Edition) -> bool:
    try:
        return formula.computed(edition) != formula.computed(text)
    except TariffError:
        return True


def _identities(group: list[Formula], edition: Edition) -> Iterator[Identity]:
    for formula in group:
        fixed = [
            v
            for v in (formula.input or {}).values()
            if isinstance(v, str) and v not in formula.symbols
        ]
        for field, computed in formula.computed(edition).items():
            about = " ".join([formula.rule, *fixed, field]).strip()
            yield Identity(about, computed, formula.expressions[field], formula.premises)


def _assumptions(group: list[Formula]) -> str:
    signed = list(dict.fromkeys(name for formula in group for name in formula.real))
    parts = [f"any {', '.join(signed)}"] if signed else []
    if any(formula.nonnegative for formula in group):
        parts.append(f"{'other' if signed else 'all'} amounts not negative")
    shared = [a for a in group[0].assume if all(a in formula.assume for formula in group)]
    some = [a for a in dict.fromkeys(a for f in group for a in f.assume) if a not in shared]
    parts += shared + ([f"where a form needs it, {' or '.join(some)}"] if some else [])
    if any(map(_fixes_something, group)):
        parts.append("list lengths and some numbers as fixed in the transcription")
    parts += dict.fromkeys(f"reading {f.reading}" for f in group if f.reading)
    return "; ".join(parts) or "none"


def _fixes_something(formula: Formula) -> bool:
    values = (formula.input or {}).values()
    return any(not isinstance(value, str | bool | Mapping) for value in values)
