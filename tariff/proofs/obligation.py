"""One thing to be proved, and what came of it."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, Literal, NamedTuple, TypeAlias

import sympy
from attrs import evolve, frozen

from tariff.ground.edition import Edition
from tariff.ground.errors import TariffError
from tariff.ground.numbers import N
from tariff.proofs.deciding import Undecided, counterexample

Source: TypeAlias = Literal["printed", "prose", "reading"]
SOURCES: dict[Source, str] = {
    "printed": "the printed formula",
    "prose": "a formula transcribed from prose",
    "reading": "a formula that restates our reading",
}


@frozen
class Obligation:
    """`cases` counts the identities proved, or the inputs tried in an exhaustion."""

    edition: str
    section: str
    claim: str
    assumptions: str
    status: Literal["proved symbolically", "proved by exhaustion", "does not apply", "failed"]
    cases: int = 0
    detail: str = ""  # why it fails or does not apply
    counterexample: Mapping[str, N | str] | None = None
    source: Source | None = None  # of the formula, if the claim is that a rule equals one


class Identity(NamedTuple):
    """Two expressions, or two truths, that must agree wherever the premises hold."""

    about: str
    left: Any
    right: Any = True
    premises: tuple[Any, ...] = ()


def nonnegative(*symbols: Any) -> tuple[Any, ...]:
    return tuple(symbol >= 0 for symbol in symbols if isinstance(symbol, sympy.Symbol))


class Claim(NamedTuple):
    section: str
    text: str
    assumptions: str
    source: Source | None = None

    def result(self, edition: Edition, status: Any, *rest: Any) -> Obligation:
        found = Obligation(
            edition.name, edition.cite(self.section), self.text, self.assumptions, status, *rest
        )
        return evolve(found, source=self.source)

    def skipped(self, edition: Edition, why: str) -> Obligation:
        return self.result(edition, "does not apply", 0, why)

    def prove(self, edition: Edition, identities: Callable[[], Iterable[Identity]]) -> Obligation:
        proved = 0
        try:
            for about, left, right, premises in identities():
                left, right = sympy.S(left), sympy.S(right)
                point = counterexample(left, right, sympy.And(*premises))
                if point is not None:
                    values = {sympy.Symbol(name): sympy.S(value) for name, value in point.items()}
                    a, b = (side.subs(values).doit() for side in (left, right))
                    detail = (
                        about if right is sympy.true else f"{about}: the rule gives {a}, not {b}"
                    )
                    return self.result(edition, "failed", proved, detail, point)
                proved += 1
        except (Undecided, TariffError, TypeError) as error:
            return self.result(edition, "failed", proved, f"it could not be decided: {error}")
        if not proved:
            return self.skipped(edition, "the edition has nothing of this kind")
        return self.result(edition, "proved symbolically", proved)
