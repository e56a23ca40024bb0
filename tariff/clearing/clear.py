"""`tariff clear` as a function."""

import logging
import os
from collections.abc import Callable, Iterator, Mapping
from datetime import timedelta
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar

from attrs import frozen

from tariff.clearing import frames, pricing
from tariff.clearing.case import Case, Document, read_case
from tariff.clearing.cleared import Cleared, Outcome
from tariff.clearing.constraints import REGULATION, Constraint
from tariff.clearing.market import Market, Solution, solve
from tariff.clearing.pricing import Marginal
from tariff.clearing.units import SERVICES
from tariff.findings.unchecked import count
from tariff.ground import rulebook
from tariff.ground.errors import TariffError
from tariff.ground.market import PRODUCTS, ZONES, Product, Zone
from tariff.ground.numbers import ZERO, N, decimal, dollars, total
from tariff.ground.rulebook import EditionLike
from tariff.ground.values import FORMAT, document
from tariff.tables.results import Tabular

T = TypeVar("T")


@frozen(repr=False)
class Clearing(Tabular):
    """A cleared case."""

    intervals: tuple[Cleared, ...]
    series: bool

    @property
    def verdict(self) -> str:
        prices = [cleared.reference_price for cleared in self.intervals]
        span = " to ".join(dict.fromkeys(map(dollars, (min(prices), max(prices)))))
        short = dict.fromkeys(name for cleared in self.intervals for name in cleared.shortages)
        shortage = f"short of {', '.join(short)}" if short else "no shortage"
        return f"Cleared {count(len(prices), 'interval')} at {span}; {shortage}."

    def _tables(self) -> dict[str, Callable[[], Any]]:
        return {name: partial(table, self.intervals) for name, table in frames.TABLES.items()}

    def to_json(self) -> dict[str, Any]:
        each = [document(cleared) for cleared in self.intervals]
        return {"format": FORMAT, "intervals": each} if self.series else each[0]

    def write_files(self, folder: str | os.PathLike[str]) -> list[Path]:
        """Write prices in NYISO's layout, schedules and activations, for `audit` and `settle`."""
        from tariff.clearing.export import post

        return post(self.intervals, folder)


def over_intervals(
    case: Case, edition: EditionLike, work: Callable[[int, Market], T]
) -> Iterator[T]:
    """The edition is the one asked for, else the case's, else the one in force at its time."""
    named = edition or case.edition
    chosen = rulebook.edition(named) if named else None
    for index, interval in enumerate(case.intervals):
        logging.getLogger("tariff").info("Clearing interval %s", index + 1)
        try:
            moment = interval.time and interval.time - timedelta(
                seconds=interval.market == "real_time"
            )
            yield work(index, Market.of(interval, chosen or rulebook.edition(moment)))
        except TariffError as error:
            raise TariffError(f"{case.label(index)}: {error}") from None


def clear(case: Document, *, edition: EditionLike = None) -> Clearing:
    """Clear offers into schedules and prices.

    case: a JSON file, or the same data in a dict.
    edition: a name, a file or an Edition; by default the case's, or the one in force at its time.
    """
    read = read_case(case)
    return Clearing(
        tuple(over_intervals(read, edition, lambda _, m: _cleared(m, solve(m)))), read.series
    )


def _cleared(market: Market, solution: Solution) -> Cleared:
    reserve_prices = cache(partial(pricing.reserve_prices, market, solution))
    lbmp = cache(partial(pricing.lbmp, market, solution))
    supplied, numbered = market.supplied(solution.schedules), pricing.numbered(market, solution)
    outcomes = tuple(_outcome(n, supplied[n.name], solution) for n in market.constraints)
    marginal = list(pricing.marginal_units(market, solution))
    regulator = None
    if found := pricing.marginal_regulator(market, solution):
        regulator, shortage = found
        price, bid = solution.shadow_prices[REGULATION], regulator.bids[REGULATION]
        lost = price - bid - shortage
        marginal.append(Marginal(regulator.offer.name, REGULATION, price, bid, lost, shortage))
    offers = [unit.offer for unit in market.units]
    return Cleared(
        edition=market.edition.name,
        market=market.interval.market,
        time=market.interval.time,
        prices={zone: reserve_prices(zone, None) for zone in ZONES},
        lbmp={zone: lbmp(zone, None) for zone in ZONES},
        reference_price=solution.reference_price,
        regulation_prices=pricing.regulation_prices(market, solution, regulator),
        shadow_prices=numbered,
        other_shadow_prices={n: p for n, p in solution.shadow_prices.items() if n not in numbered},
        schedules={
            offer.name: {f"{service}_mw": schedule[service] for service in SERVICES}
            for offer, schedule in zip(offers, solution.schedules, strict=True)
        },
        resource_prices={
            o.name: {"lbmp": lbmp(o.zone, o.bus), **_named(reserve_prices(o.zone, o.bus))}
            for o in offers
        },
        requirements=outcomes,
        shortages={o.requirement: o.short_mw for o in outcomes if o.short_mw},
        marginal=tuple(marginal),
        cost=market.cost(solution.schedules),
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
    return total(schedule[product] for schedule in solution.schedules for product in PRODUCTS)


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
