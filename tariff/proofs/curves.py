"""Proofs about the shape of every demand curve, whatever its numbers."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import sympy

from tariff import reserves
from tariff.ground.edition import Edition
from tariff.ground.market import REGION_ZONES, Requirement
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

_TARGET, _WHOLE, _PART, _LESS, _MORE = sympy.symbols(
    "target_mw whole_region_scarcity_mw part_region_scarcity_mw quantity_mw larger_quantity_mw"
)


class _Curve(NamedTuple):
    about: str
    steps: list[CurveStep]
    end: Any  # where it should end, by the slides' account
    premises: tuple[Any, ...]
    ordinary: list[CurveStep] | None = None  # during an activation, the curve without it


def curve_obligations(edition: Edition) -> Iterator[Obligation]:
    claims: list[tuple[Claim, Callable[[_Curve], Iterator[Identity]]]]
    claims = [(TILING, _tiling), (FALLING, _falling), (SCARCITY, _lifted)]
    priced = [
        r for r in edition.requirements if edition.curve(r.region, r.product).price is not None
    ]

    def over_all(identities: Callable[[_Curve], Iterator[Identity]]) -> Iterator[Identity]:
        return (each for r in priced for curve in _curves(r, edition) for each in identities(curve))

    for claim, identities in claims:
        if priced:
            yield claim.prove(edition, partial(over_all, identities))
        else:
            yield claim.skipped(edition, "the edition leaves its curves blank")
    if edition.has("regulation"):
        curve = _Curve(
            "regulation", regulation_steps(_TARGET, edition), _TARGET, nonnegative(_TARGET)
        )
        yield REGULATION.prove(edition, lambda: [*_tiling(curve), *_falling(curve)])
    else:
        yield REGULATION.skipped(edition, "the edition has no regulation rules")
    if edition.has("supplemental") and edition.has("scarcity"):
        yield TARGETS.prove(edition, partial(_targets, edition))
    else:
        yield TARGETS.skipped(edition, "the edition has no Supplemental Reserves")


def _curves(r: Requirement, edition: Edition) -> Iterator[_Curve]:
    if is_dynamic(r.region, r.product, edition):
        yield from _dynamic(edition)
        return
    extra = sympy.Symbol("supplemental_mw") if edition.has("supplemental") else ZERO
    increment, limits = ZERO, list[Any]()
    if takes_increment(r.region, r.product, edition):
        increment = sympy.Symbol("seny_increment_mw")
        limits.append(increment <= edition.seny_increment.limit_mw)
    premises = (*nonnegative(_TARGET, extra, increment), *limits, extra + increment <= _TARGET)
    steps = partial(all_steps, r.region, r.product, _TARGET, extra, increment)
    yield _Curve(str(r), ordinary := steps((), edition), _TARGET, premises)
    if r.product == "thirty_minute" and edition.has("scarcity"):
        zones = REGION_ZONES[r.region]
        whole, part = (
            ScarcityRequirement(zones, _WHOLE),
            ScarcityRequirement(zones - {min(zones)}, _PART),
        )
        for called in [(whole,), (part,), (whole, part)] if part.zones else [(whole,)]:
            amounts = [each.requirement_mw for each in called]
            end = _TARGET - extra + sympy.Max(sum(amounts), extra)
            known = (*premises, *nonnegative(*amounts))
            yield _Curve(f"{r} in an activation", steps(called, edition), end, known, ordinary)


def _dynamic(edition: Edition) -> Iterator[_Curve]:
    first, second, forecast, bid = amounts = sympy.symbols("first_mw second_mw forecast_mw bid_mw")
    steps = partial(dynamic_steps, (first, second), forecast, bid)
    end, premises = first + second + sympy.Max(0, forecast - bid), nonnegative(*amounts, _WHOLE)
    yield _Curve("NYCA 30-minute", ordinary := steps(None, edition), end, premises)
    yield _Curve(
        "NYCA 30-minute in an activation", steps(_WHOLE, edition), end + _WHOLE, premises, ordinary
    )


def _tiling(curve: _Curve) -> Iterator[Identity]:
    """Each step starts where the one before ends, so edges in order are all that is needed."""
    for a, b in pairwise(curve.steps):
        about = f"{curve.about}: the ${a.price} step runs past the end of the ${b.price} step"
        yield Identity(
            about, sympy.Le(a.up_to_mw, b.up_to_mw, evaluate=False), True, curve.premises
        )
    yield Identity(
        f"{curve.about}, at its end", curve.steps[-1].up_to_mw, curve.end, curve.premises
    )


def _falling(curve: _Curve) -> Iterator[Identity]:
    prices = price_at(curve.steps, _LESS), price_at(curve.steps, _MORE)
    premises = (*curve.premises, _LESS >= 0, _LESS <= _MORE)
    yield Identity(f"{curve.about} rises", sympy.Ge(*prices, evaluate=False), True, premises)


def _lifted(curve: _Curve) -> Iterator[Identity]:
    if curve.ordinary:
        prices = price_at(curve.steps, _LESS), price_at(curve.ordinary, _LESS)
        premises = (*curve.premises, _LESS >= 0)
        yield Identity(f"{curve.about} is lower", sympy.Ge(*prices, evaluate=False), True, premises)


def _targets(edition: Edition) -> Iterator[Identity]:
    minimum, scarcity, extra = amounts = sympy.symbols("minimum_mw scarcity_mw supplemental_mw")
    redline = reserves.adjusted_target_level(minimum + extra, scarcity, extra, edition=edition)
    yield Identity(
        "the target", redline, minimum + sympy.Max(scarcity, extra), nonnegative(*amounts)
    )
