"""From a solution to what is reported of it."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache, partial

from attrs import evolve

from tariff.clearing.model.requirements import REGULATION, Constraint
from tariff.clearing.model.time_point import Market, Solution, added
from tariff.clearing.model.unit import SERVICES, Schedule
from tariff.clearing.prices import posted_prices
from tariff.clearing.prices.posted_prices import Marginal
from tariff.clearing.prices.price_setters import setters
from tariff.clearing.results.interval import Cleared, Outcome
from tariff.clearing.runs.passes import Passes
from tariff.ground.market import PRODUCTS, ZONES, Product, Zone
from tariff.ground.numbers import ZERO, N, decimal

_MW = [f"{service}_mw" for service in SERVICES]


def cleared_run(run: Passes, point: int) -> Cleared:
    """One time point: its schedules from the physical pass, and its prices from the pricing one."""
    market, priced = run.pricing.horizon.markets[point], run.pricing.solutions[point]
    physical = run.physical.horizon.markets[point], run.physical.solutions[point].schedules
    found, names = cleared(market, priced, physical), [unit.offer.name for unit in market.units]
    passes = {"physical_mw": run.physical, "hybrid_mw": run.hybrid, "pricing_mw": run.pricing}
    return evolve(
        found,
        binding=point < run.binding,
        online={name: own[point] for name, own in zip(names, run.online, strict=True)},
        base_points={
            name: {key: each.energy(point, i) for key, each in passes.items() if each}
            | (
                {"signal_mw": run.signals.get(i, run.physical.energy(0, i))}
                if run.hybrid and not point
                else {}
            )
            for i, name in enumerate(names)
        },
        priced_in=run.pricing.name,
        price_setters=tuple(setters(market, priced, found.marginal)),
    )


def cleared(
    market: Market, solution: Solution, physical: tuple[Market, Sequence[Schedule]] | None = None
) -> Cleared:
    dispatched, schedules = physical or (market, solution.schedules)
    reserve_prices = cache(partial(posted_prices.reserve_prices, market, solution))
    lbmp = cache(partial(posted_prices.lbmp, market, solution))
    supplied, numbered = dispatched.supplied(schedules), posted_prices.numbered(market, solution)
    outcomes = tuple(_outcome(n, supplied[n.name], solution) for n in market.constraints)
    marginal = list(posted_prices.marginal_units(market, solution))
    regulator = None
    if found := posted_prices.marginal_regulator(market, solution):
        regulator, shortage = found
        price, bid = solution.shadow_prices[REGULATION], regulator.bids[REGULATION]
        lost = price - bid - shortage
        marginal.append(Marginal(regulator.offer.name, REGULATION, price, bid, lost, shortage))

    @cache
    def paid(zone: Zone, bus: str | None) -> Mapping[str, N]:
        return {"lbmp": lbmp(zone, bus), **_named(reserve_prices(zone, bus))}

    offers = [unit.offer for unit in market.units]
    return Cleared(
        edition=market.edition.name,
        market=market.interval.market,
        time=market.interval.time,
        prices={zone: reserve_prices(zone, None) for zone in ZONES},
        lbmp={zone: lbmp(zone, None) for zone in ZONES},
        reference_price=solution.reference_price,
        regulation_prices=posted_prices.regulation_prices(market, solution, regulator),
        shadow_prices=numbered,
        other_shadow_prices={n: p for n, p in solution.shadow_prices.items() if n not in numbered},
        schedules={
            offer.name: dict(zip(_MW, schedule.values(), strict=True))
            for offer, schedule in zip(offers, schedules, strict=True)
        },
        resource_prices={offer.name: paid(offer.zone, offer.bus) for offer in offers},
        requirements=outcomes,
        shortages={o.requirement: o.short_mw for o in outcomes if o.short_mw},
        marginal=tuple(marginal),
        cost=dispatched.cost(schedules, supplied)
        + added(unit.held_cost for unit in dispatched.units if not unit.steps),
        notes=(
            *market.notes,
            *_over_cap(market, solution),
            *_odd(market, solution, reserve_prices),
        ),
        interval=market.interval,
    )


def _outcome(constraint: Constraint, mw: N, solution: Solution) -> Outcome:
    short, limit = constraint.target_mw - mw, constraint.limit_mw
    flow = None if limit is None else limit + short
    price = solution.shadow_prices[constraint.name]
    return Outcome(
        constraint.name,
        constraint.label,
        constraint.section,
        constraint.target_mw,
        mw,
        _short(short),
        price,
        limit,
        flow,
    )


def _named(prices: Mapping[Product, N]) -> dict[str, N]:
    return {str(product): price for product, price in prices.items()}


def _short(mw: N) -> N:
    return mw if mw > N(1, 10**6) else ZERO


def reserve_total(solution: Solution) -> N:
    return added(own[product] for own in solution.schedules for product in PRODUCTS if own[product])


def schedule_cap(market: Market) -> N:
    """15.4.7(k) caps total reserve where the NYCA 30-minute curve ends."""
    name = market.edition.requirement("NYCA", "thirty_minute").shadow_price
    return next(
        (constraint.target_mw for constraint in market.constraints if constraint.name == name), ZERO
    )


def _over_cap(market: Market, solution: Solution) -> Iterator[str]:
    if over := _short(reserve_total(solution) - schedule_cap(market)):
        yield (
            f"Other requirements take total reserve {decimal(over)} MW past the NYCA 30-minute "
            "target; see the reading schedule-cap."
        )


def _odd(
    market: Market, solution: Solution, prices: Callable[[Zone, str | None], Mapping[Product, N]]
) -> Iterator[str]:
    """What a positive shift factor on a reserve constraint can do to prices."""
    if not market.edition.has("dynamic"):
        return
    places = [(zone, None) for zone in ZONES] + [(u.offer.zone, u.offer.bus) for u in market.units]
    if any(min(prices(*place).values()) < 0 for place in places):
        yield "Some reserve prices are negative: reserve there would add to a constrained flow."
    for unit, worth in zip(market.units, market.worth(solution), strict=True):
        paid = prices(unit.offer.zone, unit.offer.bus)
        if any(paid[product] > worth[product] for product in PRODUCTS):
            yield (
                f"Cascading (15.4.4.3) lifts a price of {unit.offer.name} above the one that its "
                "schedule was chosen at; see the reading dynamic-cascading."
            )
