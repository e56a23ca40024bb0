"""Hypothesis strategies for the tariff's inputs, for use in your own tests."""

from collections.abc import Callable
from fractions import Fraction
from functools import cache
from typing import Any

from hypothesis import strategies as st

from tariff.cases.edges import answers
from tariff.cases.sampling import REFUSED, Sampler, expected
from tariff.catalog import find
from tariff.ground import rulebook
from tariff.ground.market import PRODUCTS, ZONES, Product, Zone
from tariff.ground.numbers import require
from tariff.ground.rulebook import EditionLike

__all__ = [
    "editions",
    "inputs",
    "megawatts",
    "prices",
    "products",
    "seconds",
    "shadow_prices",
    "zone_sets",
    "zones",
]

_FAR = 7**40


def zones() -> st.SearchStrategy[Zone]:
    return st.sampled_from(ZONES)


def products() -> st.SearchStrategy[Product]:
    return st.sampled_from(PRODUCTS)


def zone_sets() -> st.SearchStrategy[list[str]]:
    """Zones that might be called together; often a whole reserve region."""
    return _sampled(Sampler.zones, None)


def editions(rule: str | None = None) -> st.SearchStrategy[str]:
    """The names of the shipped editions, or of those that have a rule."""
    having = [e for e in rulebook.editions() if rule is None or answers(find(rule), e)]
    return st.sampled_from([each.name for each in having])


def megawatts(most: int = 3000) -> st.SearchStrategy[Fraction]:
    """From 0 to `most`, to the kilowatt."""
    return st.integers(0, most * 1000).map(lambda kw: Fraction(kw, 1000))


def prices(most: int = 1000) -> st.SearchStrategy[Fraction]:
    """From $0 to `most`, to the cent."""
    return st.integers(0, most * 100).map(lambda cents: Fraction(cents, 100))


def seconds() -> st.SearchStrategy[int]:
    """The length of a real-time interval: usually 300, but anything from 1 to 900."""
    return st.just(300) | st.integers(1, 900)


def shadow_prices(edition: EditionLike = None) -> st.SearchStrategy[dict[str, Fraction]]:
    """A price for each of an edition's requirements, often zero."""
    names = [r.shadow_price for r in rulebook.edition(edition).requirements]
    return st.fixed_dictionaries(dict.fromkeys(names, st.just(Fraction(0)) | prices()))


def inputs(rule: str, edition: EditionLike = None) -> st.SearchStrategy[dict[str, Any]]:
    """Keyword arguments that a rule accepts under an edition, with numbers as Fractions."""
    entry, chosen = find(rule), rulebook.edition(edition)
    if entry.needs:
        getattr(chosen, entry.needs)  # raises, saying what the edition lacks
    require(answers(entry, chosen), f"{entry.name} has no answers under edition {chosen.name}")

    def accepted(sampler: Sampler) -> dict[str, Any] | None:
        tries = (sampler.inputs(entry) for _ in range(3))
        return next((each for each in tries if expected(entry, chosen, each) is not REFUSED), None)

    return _sampled(accepted, chosen).filter(lambda given: given is not None)


@cache
def _far(count: int) -> st.SearchStrategy[int]:
    """Hypothesis mixes in constants from whatever modules are loaded. None is in this range, so a
    seed gives the same cases in every program."""
    return st.integers(_FAR, _FAR + count - 1)


@st.composite
def _sampled(draw: st.DrawFn, build: Callable[[Sampler], Any], edition: EditionLike) -> Any:
    return build(Sampler(lambda count: draw(_far(count)) - _FAR, rulebook.edition(edition)))
