"""The eligibility and level rules together: what one resource may be scheduled for."""

from collections.abc import Collection
from functools import lru_cache
from typing import get_args

from tariff.ground.edition import Edition
from tariff.ground.market import Product
from tariff.ground.numbers import ZERO, N
from tariff.ground.resources import Eligibility, Resource
from tariff.reserves.eligibility import Reserve, reserve_eligibility
from tariff.reserves.limits import NonSynchronized, maximum_reserve_level, non_synchronized_product

_ONE_OR_THE_OTHER = Eligibility(
    False,
    "15.4.2.1",
    "it has 10-minute non-synchronized reserve, and may offer only one such product",
)


@lru_cache(1024)
def _eligibility(resource: Resource, reserve: Reserve, edition: Edition) -> Eligibility:
    return reserve_eligibility(resource, reserve, edition=edition)


def _ways(resource: Resource, product: Product) -> tuple[Reserve, ...]:
    """The reserves that make up a product, the likelier for this resource first."""
    if product != "thirty_minute":
        return (product,)
    both: tuple[Reserve, ...] = ("thirty_minute_synchronized", "thirty_minute_non_synchronized")
    return both if resource.online else both[::-1]


def product_eligibility(resource: Resource, product: Product, edition: Edition) -> Eligibility:
    answers = [_eligibility(resource, way, edition) for way in _ways(resource, product)]
    return max(answers, key=lambda answer: answer.eligible)


def allowance(
    resource: Resource,
    product: Product,
    response_rate: N,
    upper_limit_mw: N,
    edition: Edition,
    offered: Collection[Product] = (),
) -> tuple[Eligibility, N]:
    """Whether a resource may supply a product, and the most that it may be scheduled for.

    `offered` lists the products that it supplies too, since it may have only one unsynchronized.
    """
    options = []
    for way in _ways(resource, product):
        answer, level = _eligibility(resource, way, edition), ZERO
        if way == "thirty_minute_non_synchronized" and _has_ten_minute(resource, offered, edition):
            answer = _ONE_OR_THE_OTHER
        if answer.eligible:
            level = maximum_reserve_level(way, response_rate, upper_limit_mw, edition=edition)
        options.append((answer, level))
    return max(options, key=lambda option: (option[0].eligible, option[1]))


def _has_ten_minute(resource: Resource, offered: Collection[Product], edition: Edition) -> bool:
    if "ten_minute" not in offered or not _eligibility(resource, "ten_minute", edition).eligible:
        return False
    both = frozenset(get_args(NonSynchronized))
    start = resource.start_minutes or ZERO  # demand that is quick enough need not give one
    return non_synchronized_product(start, both, edition=edition) == "ten_minute"


def wind_eligibility(service: str) -> Eligibility:
    """See the reading availability-bids."""
    clause = "15.3.1.2(c)" if service == "regulation" else "15.4.1.2"
    return Eligibility(False, clause, "wind supplies only energy")
