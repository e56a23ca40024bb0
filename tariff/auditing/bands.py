"""A demand curve read backward: how many MW short a shadow price says that a requirement was."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from tariff.ground.edition import Edition
from tariff.ground.market import REGION_ZONES, Market, Requirement
from tariff.ground.numbers import ZERO, N
from tariff.ground.steps import CurveStep
from tariff.regulation.offers import regulation_steps
from tariff.reserves.curve_steps import all_steps, curve_prices, takes_increment


class Band(NamedTuple):
    """A step, or the prices between it and the next dearer one, and the MW short there."""

    price: N  # of the step
    next_price: N | None  # of the dearer step, for a band that lies between two
    least_short_mw: N | None  # None where the price sets no bound
    most_short_mw: N | None
    target_mw: N | None = None  # the highest usual one, if any is known

    @property
    def is_between_steps(self) -> bool:
        return bool(self.next_price)


def regulation_bands(edition: Edition) -> list[Band]:
    """Its steps are set by the MW short, so no target is needed. The dearest has no upper bound."""
    return list(_bands(regulation_steps(ZERO, edition), ZERO, most_short_mw=None))


def reserve_bands(
    requirement: Requirement, edition: Edition, market: Market, targets_mw: tuple[N, N]
) -> list[Band]:
    """The bands for any usual target, given the lowest and the highest."""
    bands = _bands_for_targets(requirement, edition, targets_mw)
    if market == "real_time" and edition.has("scarcity"):
        return _allowing_for_activations(bands, requirement, edition)
    return bands


def usual_steps(
    requirement: Requirement, edition: Edition, target_mw: N, lowest_mw: N
) -> list[CurveStep]:
    """The curve for one usual target. In SENY, what is above the lowest is the increment."""
    region = requirement.region
    product = requirement.product
    increment_mw = ZERO
    if takes_increment(region, product, edition):
        increment_mw = min(target_mw - lowest_mw, edition.seny_increment.limit_mw)
    return all_steps(region, product, target_mw, ZERO, increment_mw, (), edition)


def _bands(steps: Sequence[CurveStep], target_mw: N, most_short_mw: N | None) -> Iterator[Band]:
    """Steps come dearest first. Between two of them, the MW are at the edge that they share."""
    yield Band(steps[0].price, None, target_mw - steps[0].up_to_mw, most_short_mw)
    for dearer, step in pairwise(steps):
        short_at_edge = target_mw - dearer.up_to_mw
        yield Band(step.price, dearer.price, short_at_edge, short_at_edge)
        yield Band(step.price, None, target_mw - step.up_to_mw, short_at_edge)


def _bands_for_targets(
    requirement: Requirement, edition: Edition, targets_mw: tuple[N, N]
) -> list[Band]:
    """One band for each range of prices, wide enough to hold the MW short under either target."""
    short_mw_by_prices: dict[tuple[N, N | None], list[N]] = {}
    for target_mw in targets_mw:
        steps = usual_steps(requirement, edition, target_mw, lowest_mw=targets_mw[0])
        for band in _bands(steps, target_mw, most_short_mw=target_mw):
            short_mw = short_mw_by_prices.setdefault((band.price, band.next_price), [])
            short_mw += [band.least_short_mw or ZERO, band.most_short_mw or ZERO]
    return [
        Band(price, next_price, min(short_mw), max(short_mw), max(targets_mw))
        for (price, next_price), short_mw in short_mw_by_prices.items()
        if price != 0 and price != next_price
    ]


def _allowing_for_activations(
    usual: list[Band], requirement: Requirement, edition: Edition
) -> list[Band]:
    """In an activation, cheaper steps may rise to a floor, and the curve may gain a step.

    A price that is a step only in an activation implies no MW.
    """
    region = requirement.region
    floor = edition.curve(region, requirement.product).scarcity_floor
    bands = []
    for band in usual:
        is_the_floor = band.price == floor and band.next_price is None
        bands.append(band._replace(least_short_mw=ZERO) if is_the_floor else band)
    when_called = curve_prices(region, requirement.product, (REGION_ZONES[region],), edition)
    for price in sorted(set(when_called) - {ZERO, *(band.price for band in usual)}):
        bands = [part for band in bands for part in _split(band, price)]
        dearest = max((band.price for band in bands), default=price)
        if price > dearest:
            bands.append(Band(dearest, price, None, None))
        bands.append(Band(price, None, None, None))
    return bands


def _split(band: Band, price: N) -> list[Band]:
    """Cut a band in two, if a new step at this price lies inside it."""
    if band.next_price and band.price < price < band.next_price:
        return [band._replace(next_price=price), band._replace(price=price)]
    return [band]
