"""Hypothesis strategies for the tariff's inputs, for use in your own tests."""

from fractions import Fraction

from hypothesis import strategies as st

from tariff.catalog.rules import find
from tariff.ground import rulebook
from tariff.ground.market import PRODUCTS, ZONES, Product, Zone
from tariff.ground.rulebook import EditionLike
from tariff.oracle.cases.boundaries import answers
from tariff.oracle.cases.random_inputs import Sampler
from tariff.oracle.cases.strategy import inputs, sampled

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


def zones() -> st.SearchStrategy[Zone]:
    return st.sampled_from(ZONES)


def products() -> st.SearchStrategy[Product]:
    return st.sampled_from(PRODUCTS)


def zone_sets() -> st.SearchStrategy[list[str]]:
    """Zones that might be called together; often a whole reserve region."""
    return sampled(Sampler.zones, None)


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
