"""Proofs about the shape of every demand curve, whatever its numbers."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import sympy

from tariff import reserves
from tariff.ground.edition import Edition
from tariff.ground.market import REGION_ZONES, Region, Requirement
from tariff.ground.numbers import ZERO
from tariff.ground.steps import CurveStep, price_at
from tariff.proofs.obligation import Claim, Identity, Obligation, nonnegative
from tariff.regulation.offers import regulation_steps
from tariff.reserves.curve_steps import all_steps, is_dynamic, takes_increment
from tariff.reserves.dynamic import dynamic_steps
from tariff.reserves.scarcity import ScarcityRequirement

_ANY = (
    "any target, scarcity, supplemental and increment amounts that are not negative, the last two "
    "within the target; no activation, or one of the whole region, of part of it, or both"
)
TILING = Claim(
    "15.4.7", "the steps cover all up to the adjusted target, with no gap or overlap", _ANY
)
FALLING = Claim("15.4.7", "no curve rises with quantity", _ANY)
SCARCITY = Claim("15.4.7", "scarcity never lowers a 30-minute curve", _ANY)
REGULATION = Claim(
    "15.3.7", "the regulation curve has no gap or overlap, and never rises", "any target"
)
TARGETS = Claim(
    "15.4.7",
    "target + max(0, scarcity - supplemental) = minimum + max(scarcity, supplemental)",
    "amounts not negative; the target is the minimum plus the supplemental part",
)

_TARGET = sympy.Symbol("target_mw")
_WHOLE_REGION = sympy.Symbol("whole_region_scarcity_mw")
_PART_REGION = sympy.Symbol("part_region_scarcity_mw")
_QUANTITY = sympy.Symbol("quantity_mw")
_LARGER_QUANTITY = sympy.Symbol("larger_quantity_mw")


class _SymbolicCurve(NamedTuple):
    """A demand curve whose amounts are symbols, with what may be assumed of them."""

    about: str
    steps: list[CurveStep]
    end: Any  # where it should end, by the slides' account
    premises: tuple[Any, ...]
    ordinary: list[CurveStep] | None = None  # during an activation, the curve without it


def curve_obligations(edition: Edition) -> Iterator[Obligation]:
    """Prove each of the claims above for one edition."""
    yield _for_every_curve(TILING, _tiling, edition)
    yield _for_every_curve(FALLING, _falling, edition)
    yield _for_every_curve(SCARCITY, _lifted, edition)
    if edition.has("regulation"):
        steps = regulation_steps(_TARGET, edition)
        curve = _SymbolicCurve("regulation", steps, _TARGET, nonnegative(_TARGET))
        yield REGULATION.prove(edition, lambda: [*_tiling(curve), *_falling(curve)])
    else:
        yield REGULATION.skipped(edition, "the edition has no regulation rules")
    if edition.has("supplemental") and edition.has("scarcity"):
        yield TARGETS.prove(edition, partial(_targets, edition))
    else:
        yield TARGETS.skipped(edition, "the edition has no Supplemental Reserves")


def _for_every_curve(
    claim: Claim, identities_of: Callable[[_SymbolicCurve], Iterator[Identity]], edition: Edition
) -> Obligation:
    """Prove one claim of all the reserve curves that an edition gives prices for."""
    priced = [
        requirement
        for requirement in edition.requirements
        if edition.curve(requirement.region, requirement.product).price is not None
    ]
    if not priced:
        return claim.skipped(edition, "the edition leaves its curves blank")

    def identities() -> Iterator[Identity]:
        for requirement in priced:
            for curve in _curves(requirement, edition):
                yield from identities_of(curve)

    return claim.prove(edition, identities)


def _curves(requirement: Requirement, edition: Edition) -> Iterator[_SymbolicCurve]:
    """A requirement's ordinary curve, and then its curve in each kind of activation."""
    region = requirement.region
    product = requirement.product
    if is_dynamic(region, product, edition):
        yield from _dynamic(edition)
        return
    supplemental = sympy.Symbol("supplemental_mw") if edition.has("supplemental") else ZERO
    increment = ZERO
    limits: list[Any] = []
    if takes_increment(region, product, edition):
        increment = sympy.Symbol("seny_increment_mw")
        limits.append(increment <= edition.seny_increment.limit_mw)
    limits.append(supplemental + increment <= _TARGET)
    premises = (*nonnegative(_TARGET, supplemental, increment), *limits)
    steps = partial(all_steps, region, product, _TARGET, supplemental, increment)
    ordinary = steps((), edition)
    yield _SymbolicCurve(str(requirement), ordinary, _TARGET, premises)
    if product != "thirty_minute" or not edition.has("scarcity"):
        return
    for called in _activations(region):
        amounts = [scarcity.requirement_mw for scarcity in called]
        yield _SymbolicCurve(
            about=f"{requirement} in an activation",
            steps=steps(called, edition),
            end=_TARGET - supplemental + sympy.Max(sum(amounts), supplemental),
            premises=(*premises, *nonnegative(*amounts)),
            ordinary=ordinary,
        )


def _activations(region: Region) -> list[tuple[ScarcityRequirement, ...]]:
    """A call in the whole region; and if it has several zones, one in part of it, and both."""
    zones = REGION_ZONES[region]
    whole = ScarcityRequirement(zones, _WHOLE_REGION)
    part = ScarcityRequirement(zones - {min(zones)}, _PART_REGION)
    return [(whole,), (part,), (whole, part)] if part.zones else [(whole,)]


def _dynamic(edition: Edition) -> Iterator[_SymbolicCurve]:
    """The curve that is built from two contingencies, without an activation and with one."""
    first, second, forecast, bid = sympy.symbols("first_mw second_mw forecast_mw bid_mw")
    steps = partial(dynamic_steps, (first, second), forecast, bid)
    end = first + second + sympy.Max(0, forecast - bid)
    premises = nonnegative(first, second, forecast, bid, _WHOLE_REGION)
    ordinary = steps(None, edition)
    yield _SymbolicCurve("NYCA 30-minute", ordinary, end, premises)
    yield _SymbolicCurve(
        about="NYCA 30-minute in an activation",
        steps=steps(_WHOLE_REGION, edition),
        end=end + _WHOLE_REGION,
        premises=premises,
        ordinary=ordinary,
    )


def _tiling(curve: _SymbolicCurve) -> Iterator[Identity]:
    """Each step starts where the one before ends, so edges in order are all that is needed."""
    for step, following in pairwise(curve.steps):
        fault = f"the ${step.price} step runs past the end of the ${following.price} step"
        in_order = sympy.Le(step.up_to_mw, following.up_to_mw, evaluate=False)
        yield Identity(f"{curve.about}: {fault}", in_order, premises=curve.premises)
    last_edge = curve.steps[-1].up_to_mw
    yield Identity(f"{curve.about}, at its end", last_edge, curve.end, curve.premises)


def _falling(curve: _SymbolicCurve) -> Iterator[Identity]:
    """The price at any quantity >= the price at a larger one."""
    price = price_at(curve.steps, _QUANTITY)
    price_further_on = price_at(curve.steps, _LARGER_QUANTITY)
    falls = sympy.Ge(price, price_further_on, evaluate=False)
    premises = (*curve.premises, _QUANTITY >= 0, _QUANTITY <= _LARGER_QUANTITY)
    yield Identity(f"{curve.about} rises", falls, premises=premises)


def _lifted(curve: _SymbolicCurve) -> Iterator[Identity]:
    """The price at any quantity in an activation >= the ordinary price there."""
    if curve.ordinary:
        price = price_at(curve.steps, _QUANTITY)
        ordinary_price = price_at(curve.ordinary, _QUANTITY)
        no_lower = sympy.Ge(price, ordinary_price, evaluate=False)
        premises = (*curve.premises, _QUANTITY >= 0)
        yield Identity(f"{curve.about} is lower", no_lower, premises=premises)


def _targets(edition: Edition) -> Iterator[Identity]:
    """The redline's adjusted target is the same as the one that the slides describe."""
    minimum, scarcity, supplemental = sympy.symbols("minimum_mw scarcity_mw supplemental_mw")
    target = minimum + supplemental
    redline = reserves.adjusted_target_level(target, scarcity, supplemental, edition=edition)
    slides = minimum + sympy.Max(scarcity, supplemental)
    yield Identity("the target", redline, slides, nonnegative(minimum, scarcity, supplemental))
