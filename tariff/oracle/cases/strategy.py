"""A rule's inputs as a Hypothesis strategy."""

from collections.abc import Callable
from functools import cache
from typing import Any

from hypothesis import strategies as st

from tariff.catalog.rules import find
from tariff.ground import rulebook
from tariff.ground.numbers import require
from tariff.ground.rulebook import EditionLike
from tariff.oracle.cases.boundaries import answers
from tariff.oracle.cases.random_inputs import REFUSED, Sampler, expected

_FAR = 7**40


def inputs(rule: str, edition: EditionLike = None) -> st.SearchStrategy[dict[str, Any]]:
    """Keyword arguments that a rule accepts under an edition, with numbers as Fractions."""
    entry = find(rule)
    chosen = rulebook.edition(edition)
    if entry.needs:
        getattr(chosen, entry.needs)  # raises, saying what the edition lacks
    require(answers(entry, chosen), f"{entry.name} has no answers under edition {chosen.name}")

    def accepted(sampler: Sampler) -> dict[str, Any] | None:
        for _ in range(3):
            given = sampler.inputs(entry)
            if expected(entry, chosen, given) is not REFUSED:
                return given
        return None

    return sampled(accepted, chosen).filter(lambda given: given is not None)


@cache
def _far(count: int) -> st.SearchStrategy[int]:
    """Hypothesis mixes in constants from whatever modules are loaded. None is in this range, so a
    seed gives the same cases in every program."""
    return st.integers(_FAR, _FAR + count - 1)


@st.composite
def sampled(draw: st.DrawFn, build: Callable[[Sampler], Any], edition: EditionLike) -> Any:
    """A strategy for whatever `build` makes with a sampler whose choices Hypothesis draws."""

    def pick(count: int) -> int:
        return draw(_far(count)) - _FAR

    return build(Sampler(pick, rulebook.edition(edition)))
