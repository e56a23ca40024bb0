"""Everything that resources must meet together: requirements and flow limits, with their curves."""

from collections.abc import Callable, Iterator, Sequence
from functools import cache, lru_cache
from itertools import pairwise
from typing import Final

from attrs import evolve, frozen

from tariff import reserves
from tariff.clearing.case import Interval, Limit, ReserveLimit
from tariff.clearing.model.unit import Service
from tariff.ground.edition import Edition
from tariff.ground.errors import named, shown
from tariff.ground.market import PRODUCTS, REGION_ZONES, Region, Requirement, Zone, zone_list
from tariff.ground.numbers import ZERO, N, require, total
from tariff.ground.steps import CurveStep, visible
from tariff.regulation.offers import regulation_steps
from tariff.reserves.curve_steps import all_steps, is_dynamic, scarcity_within, takes_increment
from tariff.reserves.locations import product_meets

ONE = N(1)
REGULATION: Final = "regulation"


@frozen(eq=False)
class Constraint:
    """The weighted sum of schedules, plus any shortage, must reach the target."""

    name: str  # of its shadow price
    label: str
    section: str
    target_mw: N
    ladder: tuple[tuple[N | None, N], ...]  # each shortage step's MW and price, cheapest first
    weight: Callable[[Zone, str | None, Service], N]  # by zone, bus and service
    limit_mw: N | None = None  # of a flow
    includes: "Constraint | None" = None  # part of this one's target, so its shortage is paid once

    def shortage_cost(self, short_mw: N) -> N:
        cost = ZERO
        for width, price in self.ladder:
            taken = max(ZERO, short_mw if width is None else min(short_mw, width))
            cost, short_mw = cost + taken * price, short_mw - taken
        return cost

    def shortage_price(self, short_mw: N) -> N | None:
        """The price of the last MW short; None if that is not allowed at any price."""
        for width, price in ((ZERO, ZERO), *self.ladder):
            if width is None or short_mw <= width:
                return price
            short_mw -= width
        return None


def constraints(interval: Interval, edition: Edition, notes: list[str]) -> list[Constraint]:
    """A requirement of 0 MW is left out, and so has a shadow price of zero."""
    scarcity = list(_scarcity(interval, edition))
    found = [*_reserves(interval, edition, notes), *scarcity]
    if interval.regulation_target_mw:
        steps = visible(regulation_steps(interval.regulation_target_mw, edition))
        found.append(
            _curved(
                REGULATION, "regulation", "15.3.7", steps, lambda _z, _b, s: ONE * (s == REGULATION)
            )
        )
    cost = interval.transmission_shortage_cost
    found += [_flow(limit, interval, cost, "17.1.1") for limit in interval.transmission_limits]
    if edition.has("dynamic"):
        found += _locational(interval, scarcity, edition)
    if unused := list(_unused(interval, edition)):
        notes.append(f"Not used in {edition.name}: {', '.join(unused)}.")
    names = [constraint.name for constraint in found]
    for limit in (*interval.transmission_limits, *interval.reserve_constraints):
        reserved = limit.name in (REGULATION, *(r.shadow_price for r in edition.requirements))
        require(
            not reserved and names.count(limit.name) < 2, f"{shown(limit.name)} names a requirement"
        )
    return found


def scarcity_name(zones: frozenset[Zone], edition: Edition) -> str | None:
    """The name of a scarcity region's own constraint. None if it only raises a posted target."""
    mapping = reserves.scarcity_mapping(zones, edition=edition)
    if mapping.separate:
        return f"scarcity {zone_list(zones)}"
    has_target = edition.has("zonal_prices") or zones == REGION_ZONES["NYCA"]
    return None if has_target else mapping.shadow_price


def _targeted(edition: Edition) -> list[Region]:
    """The regions whose requirements are set by a target."""
    statewide, *inner = edition.reserves.regions
    return ([] if edition.has("dynamic") else [statewide]) + (
        inner if edition.has("zonal_prices") else []
    )


def _unused(interval: Interval, edition: Edition) -> Iterator[str]:
    used = _targeted(edition)
    for name in ("targets_mw", "supplemental_mw"):
        yield from (f"{name} for {r}" for r in getattr(interval, name) if r not in used)
    secured = (takes_increment(c.region, c.product, edition) for c in interval.reserve_constraints)
    if interval.seny_increment_mw and "SENY" not in used and not any(secured):
        yield "seny_increment_mw"
    for name in ("contingencies_mw", "forecast_load_mw", "reserve_constraints"):
        if getattr(interval, name) not in (None, ()) and not edition.has("dynamic"):
            yield name


def _reserves(interval: Interval, edition: Edition, notes: list[str]) -> Iterator[Constraint]:
    used = _targeted(edition)
    for r in edition.requirements:
        if r.region == "NYCA" or r.region in used:
            with named(r):
                steps = (
                    _dynamic_steps(r, interval, edition)
                    if r.region not in used
                    else _steps(r, interval, edition, notes)
                )
            if steps:
                section = edition.curve(r.region, r.product).section
                yield _curved(r.shadow_price, str(r), section, steps, _counts(r, edition))


@lru_cache(256)
def _counts(r: Requirement, edition: Edition) -> Callable[[Zone, str | None, Service], N]:
    @cache
    def weight(zone: Zone, _bus: str | None, service: Service) -> N:
        if service not in PRODUCTS:
            return ZERO
        if edition.has("zonal_prices"):
            return ONE * reserves.meets_requirement(
                zone, service, r.region, r.product, edition=edition
            )
        return ONE * product_meets(service, r.product)

    return weight


def _steps(
    r: Requirement, interval: Interval, edition: Edition, notes: list[str]
) -> Sequence[CurveStep]:
    target = interval.targets_mw.get(r.region, {}).get(r.product, ZERO)
    extra = interval.supplemental_mw.get(r.region, {}).get(r.product, ZERO)
    increment = interval.seny_increment_mw * ((r.region, r.product) == ("SENY", "thirty_minute"))
    require(extra + increment <= target, "its supplemental and incremental parts exceed its target")
    if extra and not edition.has("supplemental"):
        notes.append(f"{r} leaves out its Supplemental Reserves, which {edition.name} lacks.")
        target, extra = target - extra, ZERO
    if increment and not takes_increment(r.region, r.product, edition):
        notes.append(f"{r} leaves out its increment, which {edition.name} lacks.")
        target, increment = target - increment, ZERO
    return reserves.demand_curve(
        r.region, r.product, target, extra, increment, interval.scarcity, edition=edition
    )


def _dynamic_steps(r: Requirement, interval: Interval, edition: Edition) -> Sequence[CurveStep]:
    if not is_dynamic(r.region, r.product, edition):
        amounts = reserves.dynamic_requirements(interval.contingencies_mw, edition=edition)
        return reserves.demand_curve(
            r.region, r.product, getattr(amounts, r.product), edition=edition
        )
    load = total(interval.load_mw.values())
    forecast = load if interval.forecast_load_mw is None else interval.forecast_load_mw
    scarcity = (
        total(each.requirement_mw for each in interval.scarcity) if interval.scarcity else None
    )
    return reserves.dynamic_demand_curve(
        interval.contingencies_mw, forecast, load, scarcity, edition=edition
    )


def _scarcity(interval: Interval, edition: Edition) -> Iterator[Constraint]:
    regions = [each.zones for each in interval.scarcity]
    require(len(set(regions)) == len(regions), "scarcity: one region is listed twice")
    for each in interval.scarcity:
        if (mw := each.requirement_mw) and (name := scarcity_name(each.zones, edition)):
            steps = [CurveStep(mw, reserves.scarcity_demand_curve_price(mw, mw, edition=edition))]

            def inside(
                zone: Zone, _bus: str | None, service: Service, zones: frozenset[Zone] = each.zones
            ) -> N:
                return ONE * (service in PRODUCTS and zone in zones)

            yield _curved(
                name, f"scarcity {zone_list(each.zones)}", edition.cite("15.4.7"), steps, inside
            )


def _curved(
    name: str,
    label: str,
    section: str,
    steps: Sequence[CurveStep],
    weight: Callable[[Zone, str | None, Service], N],
) -> Constraint:
    return Constraint(
        name, label, section, steps[-1].up_to_mw, _ladder(label, steps), cache(weight)
    )


def _ladder(label: str, steps: Sequence[CurveStep]) -> tuple[tuple[N | None, N], ...]:
    """The dearest step has no end, so no shadow price can pass it even with nothing scheduled."""
    require(
        all(a.price >= b.price for a, b in pairwise(steps)),
        f"{label}: its curve rises; see `tariff prove`",
    )
    widths = [(b.up_to_mw - a.up_to_mw, b.price) for a, b in pairwise(steps)]
    return (*reversed(widths), (None, steps[0].price))


def _locational(
    interval: Interval, scarcity: Sequence[Constraint], edition: Edition
) -> list[Constraint]:
    """Each reserve constraint on its area's curve of 15.4.7.2: the reading dynamic-constraints."""
    found, carried = [], {each.name: each for each in scarcity}
    for c in interval.reserve_constraints:
        flow = _flow(c, interval, None, edition.curve(c.region, c.product).section)
        increment = interval.seny_increment_mw * takes_increment(c.region, c.product, edition)
        target = max(flow.target_mw, increment)
        steps = all_steps(c.region, c.product, target, ZERO, increment, interval.scarcity, edition)
        called = total(
            each
            for part in scarcity_within(c.region, c.product, interval.scarcity)
            for each in part
        )
        found.append(
            evolve(
                flow,
                target_mw=flow.target_mw + called,
                limit_mw=c.limit_mw - called,
                ladder=_ladder(c.name, steps),
            )
        )
    for index in sorted(range(len(found)), key=lambda index: -found[index].target_mw):
        c = interval.reserve_constraints[index]
        name = edition.requirement(c.region, c.product).shadow_price
        found[index] = evolve(found[index], includes=carried.pop(name, None))
    return found


def _flow(limit: Limit, interval: Interval, cost: N | None, section: str) -> Constraint:
    """A flow limit, turned around: the relief that schedules give must reach the excess."""

    def relief(zone: Zone, bus: str | None, service: Service) -> N:
        responds = (
            isinstance(limit, ReserveLimit)
            and service in PRODUCTS
            and product_meets(service, limit.product)
        )
        return -limit.factor(zone, bus) * (service == "energy" or responds)

    load = total(limit.factor(zone) * mw for zone, mw in interval.load_mw.items())
    ladder = () if cost is None else ((None, cost),)
    excess = limit.flow_mw - load - limit.limit_mw
    return Constraint(
        limit.name, limit.name, section, excess, ladder, cache(relief), limit.limit_mw
    )
