"""What is reported of one interval, and how that comes from its solution."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import datetime
from functools import cache, partial

from attrs import Factory, field, frozen

from tariff.clearing.case import Interval
from tariff.clearing.model.requirements import reserve_cap_mw
from tariff.clearing.model.shared_constraint import SharedConstraint
from tariff.clearing.model.storage import level_after
from tariff.clearing.model.time_point import Solution, TimePoint, quick_total
from tariff.clearing.model.unit import REGULATION, SERVICES, Schedule
from tariff.clearing.prices import posted_prices
from tariff.clearing.prices.marginal_regulator import RegulationMargin, marginal_regulator
from tariff.clearing.prices.marginal_reserve import Marginal, marginal_reserve_units
from tariff.clearing.prices.price_setters import Setter
from tariff.ground.market import PRODUCTS, ZONES, Product, Zone
from tariff.ground.numbers import ZERO, N, decimal

SCHEDULE_FIELDS = [f"{service}_mw" for service in SERVICES]
_NOISE_MW = N(1, 10**6)  # of the solver


@frozen
class RequirementResult:
    """How one requirement or flow limit came out. A flow's target is the relief it needs."""

    name: str
    requirement: str
    section: str
    target_mw: N
    scheduled_mw: N
    short_mw: N
    shadow_price: N
    limit_mw: N | None
    flow_mw: N | None


@frozen
class IntervalResult:
    """One interval. `prices` are as posted; `resource_prices` are what each resource is paid."""

    edition: str
    market: str
    time: datetime | None
    prices: Mapping[Zone, Mapping[Product, N]]
    lbmp: Mapping[Zone, N]
    reference_price: N
    regulation_prices: Mapping[str, N]
    shadow_prices: Mapping[str, N]
    other_shadow_prices: Mapping[str, N]
    schedules: Mapping[str, Mapping[str, N]]
    resource_prices: Mapping[str, Mapping[str, N]]
    requirements: tuple[RequirementResult, ...]
    shortages: Mapping[str, N]
    marginal: tuple[Marginal, ...]
    cost: N
    notes: tuple[str, ...]
    _interval: Interval = field(repr=False, eq=False)
    # The rest are filled in by a run.
    binding: bool = True
    online: Mapping[str, bool] = Factory(dict)
    base_points: Mapping[str, Mapping[str, N]] = Factory(dict)
    priced_in: str | None = None
    price_setters: tuple[Setter, ...] = ()
    economic_operating_points: Mapping[str, N] = Factory(dict)  # at RTD's binding point
    states: Mapping[str, str] = Factory(dict)
    energy_levels_mwh: Mapping[str, N] = Factory(dict)  # of storage, at the end of the interval
    unserved_mw: N = ZERO  # below zero if there is energy in excess


def interval_result(
    point: TimePoint,
    solution: Solution,
    physical_point: TimePoint | None = None,
    physical_schedules: Sequence[Schedule] | None = None,
) -> IntervalResult:
    """Prices come from `solution`. So do schedules, unless a run gives its physical pass's."""
    dispatched = physical_point or point
    schedules = physical_schedules or solution.schedules
    supplied = dispatched.supplied(schedules)
    requirements = tuple(
        _requirement_result(constraint, supplied[constraint.name], solution)
        for constraint in point.constraints
    )
    reserve_prices = cache(partial(posted_prices.reserve_prices, point, solution))
    lbmp = cache(partial(posted_prices.lbmp, point, solution))
    numbered = posted_prices.numbered_shadow_prices(point, solution)
    marginal = list(marginal_reserve_units(point, solution))
    regulator = marginal_regulator(point, solution)
    if regulator:
        marginal.append(_regulation_split(regulator, solution))

    @cache
    def paid_at(zone: Zone, bus: str | None) -> Mapping[str, N]:
        reserves = {str(product): price for product, price in reserve_prices(zone, bus).items()}
        return {"lbmp": lbmp(zone, bus), **reserves}

    offers = [unit.offer for unit in point.units]
    held_cost = quick_total(unit.held_cost for unit in dispatched.units if not unit.steps)
    shortages = {each.requirement: each.short_mw for each in requirements if each.short_mw}
    unserved_mw = dispatched.unserved_mw(schedules)
    if unserved_mw:
        shortages["energy" if unserved_mw > 0 else "load"] = abs(unserved_mw)
    return IntervalResult(
        edition=point.edition.name,
        market=point.interval.market,
        time=point.interval.time,
        prices={zone: reserve_prices(zone, None) for zone in ZONES},
        lbmp={zone: lbmp(zone, None) for zone in ZONES},
        reference_price=solution.reference_price,
        regulation_prices=posted_prices.regulation_prices(
            point, solution, regulator.unit if regulator else None
        ),
        shadow_prices=numbered,
        other_shadow_prices={
            name: price for name, price in solution.shadow_prices.items() if name not in numbered
        },
        schedules={
            offer.name: dict(zip(SCHEDULE_FIELDS, schedule.values(), strict=True))
            for offer, schedule in zip(offers, schedules, strict=True)
        },
        resource_prices={offer.name: paid_at(offer.zone, offer.bus) for offer in offers},
        requirements=requirements,
        shortages=shortages,
        marginal=tuple(marginal),
        cost=dispatched.cost(schedules, supplied) + held_cost,
        notes=(
            *point.bid_faults,
            *point.notes,
            *_notes_on_the_cap(point, solution),
            *_notes_on_bus_prices(point, solution, reserve_prices),
        ),
        interval=point.interval,
        unserved_mw=unserved_mw,
    )


def levels_after(result: IntervalResult, before_mwh: Mapping[str, N], minutes: N) -> dict[str, N]:
    """The energy level of each storage resource, once it has followed its schedule."""
    return {
        offer.name: level_after(
            offer, before_mwh[offer.name], result.schedules[offer.name]["energy_mw"], minutes
        )
        for offer in result._interval.resources
        if offer.name in before_mwh
    }


def total_reserve_mw(solution: Solution) -> N:
    amounts = (schedule[product] for schedule in solution.schedules for product in PRODUCTS)
    return quick_total(filter(None, amounts))


def _requirement_result(
    constraint: SharedConstraint, supplied_mw: N, solution: Solution
) -> RequirementResult:
    short_mw = constraint.target_mw - supplied_mw
    limit_mw = constraint.limit_mw
    return RequirementResult(
        name=constraint.name,
        requirement=constraint.label,
        section=constraint.section,
        target_mw=constraint.target_mw,
        scheduled_mw=supplied_mw,
        short_mw=short_mw if short_mw > _NOISE_MW else ZERO,
        shadow_price=solution.shadow_prices[constraint.name],
        limit_mw=limit_mw,
        flow_mw=None if limit_mw is None else limit_mw + short_mw,
    )


def _regulation_split(regulator: RegulationMargin, solution: Solution) -> Marginal:
    price = solution.shadow_prices[REGULATION]
    bid = regulator.unit.bids[REGULATION]
    return Marginal(
        resource=regulator.unit.offer.name,
        product=REGULATION,
        price=price,
        bid=bid,
        lost_opportunity_cost=price - bid - regulator.margin,
        shortage=regulator.margin,
    )


def _notes_on_the_cap(point: TimePoint, solution: Solution) -> Iterator[str]:
    over_mw = total_reserve_mw(solution) - reserve_cap_mw(point.interval, point.edition)
    if over_mw > _NOISE_MW:
        yield (
            f"Other requirements take total reserve {decimal(over_mw)} MW past the NYCA 30-minute "
            "target; see the reading schedule-cap."
        )


def _notes_on_bus_prices(
    point: TimePoint, solution: Solution, prices: Callable[[Zone, str | None], Mapping[Product, N]]
) -> Iterator[str]:
    """What a positive shift factor on a reserve constraint can do to prices."""
    if not point.edition.has("dynamic"):
        return
    in_zones = [prices(zone, None) for zone in ZONES]
    at_units = [prices(unit.offer.zone, unit.offer.bus) for unit in point.units]
    if any(min(each.values()) < 0 for each in in_zones + at_units):
        yield "Some reserve prices are negative: reserve there would add to a constrained flow."
    for unit, paid, worth in zip(point.units, at_units, point.worth(solution), strict=True):
        if any(paid[product] > worth[product] for product in PRODUCTS):
            yield (
                f"Cascading (15.4.4.3) lifts a price of {unit.offer.name} above the one that its "
                "schedule was chosen at; see the reading dynamic-cascading."
            )
