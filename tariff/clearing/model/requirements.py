"""An interval's requirements for reserve, scarcity reserve and regulation, each on its curve.

A requirement of 0 MW is left out, and so has a shadow price of zero.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import cache, lru_cache, partial
from typing import Any, NamedTuple

from attrs import field, frozen

from tariff import regulation, reserves
from tariff.clearing.case import Interval
from tariff.clearing.model.shared_constraint import SharedConstraint, Weight, shortage_steps
from tariff.clearing.model.unit import REGULATION, Service
from tariff.ground.edition import Edition
from tariff.ground.errors import named
from tariff.ground.market import PRODUCTS, Region, Requirement, Zone, zone_list
from tariff.ground.numbers import ZERO, N, require, total
from tariff.ground.steps import CurveStep, visible
from tariff.regulation.offers import regulation_steps
from tariff.reserves.curve_steps import is_dynamic, takes_increment
from tariff.reserves.locations import product_meets


class _DemandCurve(NamedTuple):
    """One curve as its two rules give it: whole, and as the price at a quantity."""

    steps: Sequence[CurveStep]
    price_at: Callable[[N], N]
    readings: tuple[str, ...] = ()


class _PostedTarget(NamedTuple):
    """A requirement's target, less the parts that the edition lacks, with a note on each."""

    target_mw: N
    supplemental_mw: N
    increment_mw: N
    notes: list[str]


class Requirements(NamedTuple):
    reserve: Sequence[SharedConstraint]
    scarcity: Sequence[SharedConstraint]
    regulation: Sequence[SharedConstraint]


@frozen
class _Targets:
    """An interval, which equals any other that has the same requirements."""

    interval: Interval = field(eq=False)
    inputs: tuple[object, ...]


def all_requirements(interval: Interval, edition: Edition) -> Requirements:
    """They are worked out once for a series of intervals that has the same ones."""
    by_region = (*interval.targets_mw.items(), None, *interval.supplemental_mw.items())
    inputs = (
        tuple(each and (each[0], *each[1].items()) for each in by_region),
        interval.seny_increment_mw,
        interval.scarcity,
        interval.regulation_target_mw,
        tuple(_dynamic_inputs(interval).values()) if edition.has("dynamic") else (),
    )
    return _requirements(_Targets(interval, inputs), edition)


@lru_cache(64)
def _requirements(targets: _Targets, edition: Edition) -> Requirements:
    interval = targets.interval
    scarcity = tuple(scarcity_requirements(interval, edition))
    reserve = tuple(reserve_requirements(interval, edition))
    return Requirements(reserve, scarcity, tuple(regulation_requirement(interval, edition)))


def reserve_requirements(interval: Interval, edition: Edition) -> Iterator[SharedConstraint]:
    """Each locational requirement of 15.4.1.1, on its curve of 15.4.7."""
    targeted = targeted_regions(edition)
    for requirement in edition.requirements:
        with named(requirement):
            if requirement.region in targeted:
                curve = _curve_of_target(requirement, interval, edition)
            elif requirement.region == "NYCA":
                curve = _curve_of_contingencies(requirement, interval, edition)
            else:
                continue
        if curve.steps:
            section = edition.curve(requirement.region, requirement.product).section
            weight = _meeting(requirement, edition)
            yield _on_curve(requirement.shadow_price, str(requirement), section, curve, weight)


def scarcity_requirements(interval: Interval, edition: Edition) -> Iterator[SharedConstraint]:
    """Each Scarcity Reserve Region that is a constraint of its own (15.4.6.1.1)."""
    regions = [called.zones for called in interval.scarcity]
    require(len(set(regions)) == len(regions), "scarcity: one region is listed twice")
    readings = ("dynamic-scarcity",) if edition.has("dynamic") else ()
    for called in interval.scarcity:
        name = scarcity_name(called.zones, edition)
        mw = called.requirement_mw
        if name and mw:
            price_at = partial(
                reserves.scarcity_demand_curve_price, requirement_mw=mw, edition=edition
            )
            curve = _DemandCurve([CurveStep(mw, price_at(mw))], price_at, readings)
            label = f"scarcity {zone_list(called.zones)}"
            weight = partial(_reserve_inside, called.zones)
            yield _on_curve(name, label, edition.cite("15.4.7"), curve, weight)


def regulation_requirement(interval: Interval, edition: Edition) -> Iterator[SharedConstraint]:
    """The target for Regulation Capacity, on its curve of 15.3.7."""
    target_mw = interval.regulation_target_mw
    if target_mw:
        steps = visible(regulation_steps(target_mw, edition))
        price_at = partial(
            regulation.regulation_demand_curve_price, target_mw=target_mw, edition=edition
        )
        curve = _DemandCurve(steps, price_at)
        yield _on_curve(REGULATION, "regulation", "15.3.7", curve, _regulation_anywhere)


def reserve_cap_mw(interval: Interval, edition: Edition) -> N:
    """The most reserve that 15.4.7(k) lets the ISO schedule in all."""
    statewide = edition.requirement("NYCA", "thirty_minute")
    if edition.has("dynamic"):
        steps = reserves.dynamic_demand_curve(**_dynamic_inputs(interval), edition=edition)
        target = _PostedTarget(steps[-1].up_to_mw if steps else ZERO, ZERO, ZERO, [])
    else:
        target = _posted_target(statewide, interval, edition)
    if not edition.has("scarcity"):
        return target.target_mw
    return reserves.thirty_minute_schedule_cap(
        target.target_mw, target.supplemental_mw, interval.scarcity, edition=edition
    )


def scarcity_name(zones: frozenset[Zone], edition: Edition) -> str | None:
    """The name of a scarcity region's own constraint. None if it only raises a posted target."""
    if not reserves.scarcity_has_own_constraint(zones, edition=edition):
        return None
    mapping = reserves.scarcity_mapping(zones, edition=edition)
    return f"scarcity {zone_list(zones)}" if mapping.separate else mapping.shadow_price


def targeted_regions(edition: Edition) -> list[Region]:
    """The regions whose requirements are set by a posted target."""
    statewide, *inner = edition.reserves.regions
    regions = [] if edition.has("dynamic") else [statewide]
    return regions + inner if edition.has("zonal_prices") else regions


def notes_on_targets(interval: Interval, edition: Edition) -> Iterator[str]:
    """The parts of the case's targets that are left out, because the edition lacks them."""
    if interval.supplemental_mw or interval.seny_increment_mw:
        for requirement in edition.requirements:
            if requirement.region in targeted_regions(edition):
                yield from _posted_target(requirement, interval, edition).notes


def _on_curve(
    name: str, label: str, section: str, curve: _DemandCurve, weight: Weight
) -> SharedConstraint:
    return SharedConstraint(
        name=name,
        label=label,
        section=section,
        target_mw=curve.steps[-1].up_to_mw,
        weight=cache(weight),
        shortage_steps=shortage_steps(label, curve.steps),
        curve_price=curve.price_at,
        readings=curve.readings,
    )


def _posted_target(requirement: Requirement, interval: Interval, edition: Edition) -> _PostedTarget:
    region = requirement.region
    product = requirement.product
    target_mw = interval.targets_mw.get(region, {}).get(product, ZERO)
    supplemental_mw = interval.supplemental_mw.get(region, {}).get(product, ZERO)
    southeastern = (region, product) == ("SENY", "thirty_minute")
    increment_mw = interval.seny_increment_mw if southeastern else ZERO
    require(
        supplemental_mw + increment_mw <= target_mw,
        "its supplemental and incremental parts exceed its target",
    )
    notes = []
    if supplemental_mw and not edition.has("supplemental"):
        notes.append(
            f"{requirement} leaves out its Supplemental Reserves, which {edition.name} lacks."
        )
        target_mw -= supplemental_mw
        supplemental_mw = ZERO
    if increment_mw and not takes_increment(region, product, edition):
        notes.append(f"{requirement} leaves out its increment, which {edition.name} lacks.")
        target_mw -= increment_mw
        increment_mw = ZERO
    return _PostedTarget(target_mw, supplemental_mw, increment_mw, notes)


def _curve_of_target(
    requirement: Requirement, interval: Interval, edition: Edition
) -> _DemandCurve:
    target = _posted_target(requirement, interval, edition)
    readings = ["run-together-numbers"]
    if interval.scarcity and requirement.product == "thirty_minute":
        readings.append("scarcity-curves")
        if target.supplemental_mw:
            readings.append("supplemental-netting")
    return _locational_curve(
        requirement,
        tuple(readings),
        target_mw=target.target_mw,
        supplemental_mw=target.supplemental_mw,
        seny_increment_mw=target.increment_mw,
        scarcity=interval.scarcity,
        edition=edition,
    )


def _curve_of_contingencies(
    requirement: Requirement, interval: Interval, edition: Edition
) -> _DemandCurve:
    """A statewide curve under Dynamic Reserves."""
    if not is_dynamic(requirement.region, requirement.product, edition):
        amounts = reserves.dynamic_requirements(interval.contingencies_mw, edition=edition)
        target_mw = getattr(amounts, requirement.product)
        return _locational_curve(requirement, (), target_mw=target_mw, edition=edition)
    inputs: dict[str, Any] = {**_dynamic_inputs(interval), "edition": edition}
    readings = ["dynamic-table", "dynamic-forecast-load"]
    if interval.scarcity:
        inputs["scarcity_mw"] = total(called.requirement_mw for called in interval.scarcity)
        readings.append("dynamic-scarcity")
    price_at = partial(reserves.dynamic_demand_curve_price, **inputs)
    return _DemandCurve(reserves.dynamic_demand_curve(**inputs), price_at, tuple(readings))


def _dynamic_inputs(interval: Interval) -> dict[str, Any]:
    """What the NYCA 30-minute curve is built from, scarcity aside."""
    load_mw = total(interval.load_mw.values())
    forecast_mw = load_mw if interval.forecast_load_mw is None else interval.forecast_load_mw
    return {
        "contingencies_mw": interval.contingencies_mw,
        "forecast_load_mw": forecast_mw,
        "bid_load_mw": load_mw,
    }


def _locational_curve(
    requirement: Requirement, readings: tuple[str, ...], **inputs: Any
) -> _DemandCurve:
    steps = reserves.demand_curve(requirement.region, requirement.product, **inputs)
    price_at = partial(
        reserves.demand_curve_price, requirement.region, requirement.product, **inputs
    )
    return _DemandCurve(steps, price_at, readings)


@lru_cache(256)
def _meeting(requirement: Requirement, edition: Edition) -> Weight:
    """Reserve counts in full if it meets the requirement, and otherwise not at all."""

    @cache
    def weight(zone: Zone, _bus: str | None, service: Service) -> N:
        if service not in PRODUCTS:
            return ZERO
        if not edition.has("zonal_prices"):  # then every requirement is statewide
            return N(product_meets(service, requirement.product))
        meets = reserves.meets_requirement(
            zone, service, requirement.region, requirement.product, edition=edition
        )
        return N(meets)

    return weight


def _reserve_inside(zones: frozenset[Zone], zone: Zone, _bus: str | None, service: Service) -> N:
    return N(service in PRODUCTS and zone in zones)


def _regulation_anywhere(_zone: Zone, _bus: str | None, service: Service) -> N:
    return N(service == REGULATION)
