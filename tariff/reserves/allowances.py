"""The eligibility and level rules together: what one resource may be scheduled for."""

from collections.abc import Callable, Collection
from functools import lru_cache
from typing import NamedTuple, get_args

from attrs import evolve

from tariff.ground.edition import Edition
from tariff.ground.market import PRODUCTS, Product
from tariff.ground.numbers import ZERO, N, require
from tariff.ground.resources import Eligibility, Resource
from tariff.reserves.eligibility import Reserve, reserve_eligibility
from tariff.reserves.limits import (
    NonSynchronized,
    maximum_reserve_level,
    non_synchronized_product,
    upper_operating_limit,
)

_ONE_OR_THE_OTHER = Eligibility(
    False,
    "15.4.2.1",
    "it has 10-minute non-synchronized reserve, and may offer only one such product",
    readings=("one-non-synchronized-product",),
)


class Allowance(NamedTuple):
    """Whether a resource may supply a product, and the most that it may be scheduled for."""

    eligibility: Eligibility
    most_mw: N
    level_readings: tuple[str, ...] = ()  # those that `most_mw` depends on, if it is eligible


def applicable_upper_limit(uol_n_mw: N, uol_e_mw: N | None, emergency: bool, edition: Edition) -> N:
    """The Upper Operating Limit of a resource that need give UOL_E only for an emergency."""
    require(uol_e_mw is not None or not emergency, "an emergency needs uol_e_mw")
    emergency_mw = uol_n_mw if uol_e_mw is None else uol_e_mw
    with_edition: Callable[..., N] = upper_operating_limit  # which every rule takes
    return with_edition(uol_n_mw, emergency_mw, emergency, edition=edition)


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


def best_eligibility(resource: Resource, edition: Edition) -> Eligibility:
    """Whether it could supply any reserve at all, on line or off. If not, the first reason.

    A start time that is not known is taken to be quick enough.
    """
    known = evolve(resource, start_minutes=resource.start_minutes or ZERO)
    answers = [
        product_eligibility(evolve(known, online=online), product, edition)
        for online in (True, False)
        for product in PRODUCTS
    ]
    return max(answers, key=lambda answer: answer.eligible)


def allowance(
    resource: Resource,
    product: Product,
    response_rate: N,
    upper_limit_mw: N,
    edition: Edition,
    offered: Collection[Product] = (),
) -> Allowance:
    """What a resource may supply of one product, in the way that allows it the most.

    `offered` lists the products that it supplies too, since it may have only one unsynchronized.
    """
    options = []
    for way in _ways(resource, product):
        answer = _eligibility(resource, way, edition)
        if way == "thirty_minute_non_synchronized" and _has_ten_minute(resource, offered, edition):
            answer = _ONE_OR_THE_OTHER
        if not answer.eligible:
            options.append(Allowance(answer, ZERO))
            continue
        level = maximum_reserve_level(way, response_rate, upper_limit_mw, edition=edition)
        readings = ("thirty-on-top-of-spinning",) if way == "thirty_minute_synchronized" else ()
        options.append(Allowance(answer, level, readings))
    return max(options, key=lambda option: (option.eligibility.eligible, option.most_mw))


def _has_ten_minute(resource: Resource, offered: Collection[Product], edition: Edition) -> bool:
    if "ten_minute" not in offered or not _eligibility(resource, "ten_minute", edition).eligible:
        return False
    both = frozenset(get_args(NonSynchronized))
    start = resource.start_minutes or ZERO  # demand that is quick enough need not give one
    return non_synchronized_product(start, both, edition=edition) == "ten_minute"


def wind_eligibility(service: str) -> Eligibility:
    """Wind supplies neither reserve nor regulation."""
    clause = "15.3.1.2(c)" if service == "regulation" else "15.4.1.2"
    return Eligibility(False, clause, "wind supplies only energy", readings=("availability-bids",))
