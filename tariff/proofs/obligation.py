"""One thing to be proved, and what came of it."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, Literal, NamedTuple, TypeAlias

import sympy
from attrs import frozen

from tariff.ground.edition import Edition
from tariff.ground.errors import TariffError
from tariff.ground.numbers import N
from tariff.proofs.deciding import Point, Undecided, counterexample

FormulaSource: TypeAlias = Literal["printed", "prose", "reading"]
ProofStatus: TypeAlias = Literal[
    "proved symbolically", "proved by exhaustion", "does not apply", "failed"
]
SOURCES: dict[FormulaSource, str] = {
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
    status: ProofStatus
    cases: int = 0
    detail: str = ""  # why it fails or does not apply
    counterexample: Mapping[str, N | str] | None = None
    source: FormulaSource | None = None  # of the formula, if the claim is that a rule equals one


class Identity(NamedTuple):
    """Two expressions, or two truths, that must agree wherever the premises hold."""

    about: str
    left: Any
    right: Any = True
    premises: tuple[Any, ...] = ()

    def counterexample(self) -> Point | None:
        """Values for which the two sides differ, or None if there are none."""
        return counterexample(sympy.S(self.left), sympy.S(self.right), sympy.And(*self.premises))

    def failure_at(self, point: Point) -> str:
        """Say what goes wrong at a counterexample."""
        if sympy.S(self.right) is sympy.true:
            return self.about
        values = {sympy.Symbol(name): sympy.S(value) for name, value in point.items()}
        given = sympy.S(self.left).subs(values).doit()
        wanted = sympy.S(self.right).subs(values).doit()
        return f"{self.about}: the rule gives {given}, not {wanted}"


def nonnegative(*symbols: Any) -> tuple[Any, ...]:
    """The premises that these are not negative. A plain number among them needs none."""
    return tuple(symbol >= 0 for symbol in symbols if isinstance(symbol, sympy.Symbol))


class Claim(NamedTuple):
    """Something to be proved of each edition, in the words that the report gives."""

    section: str
    text: str
    assumptions: str
    source: FormulaSource | None = None

    def result(
        self,
        edition: Edition,
        status: ProofStatus,
        cases: int = 0,
        detail: str = "",
        counterexample: Mapping[str, N | str] | None = None,
    ) -> Obligation:
        """Record what came of this claim under an edition."""
        return Obligation(
            edition=edition.name,
            section=edition.cite(self.section),
            claim=self.text,
            assumptions=self.assumptions,
            status=status,
            cases=cases,
            detail=detail,
            counterexample=counterexample,
            source=self.source,
        )

    def skipped(self, edition: Edition, why: str) -> Obligation:
        return self.result(edition, "does not apply", detail=why)

    def prove(self, edition: Edition, identities: Callable[[], Iterable[Identity]]) -> Obligation:
        """Prove each identity until one fails. An error in building them is a failure too."""
        proved = 0
        try:
            for identity in identities():
                point = identity.counterexample()
                if point is not None:
                    return self.result(edition, "failed", proved, identity.failure_at(point), point)
                proved += 1
        except (Undecided, TariffError, TypeError) as error:
            return self.result(edition, "failed", proved, f"it could not be decided: {error}")
        if not proved:
            return self.skipped(edition, "the edition has nothing of this kind")
        return self.result(edition, "proved symbolically", proved)
