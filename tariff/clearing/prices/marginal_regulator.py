"""The marginal regulation resource, whose movement bid enters the prices (15.3.4.1, 15.3.5.1)."""

from collections.abc import Iterator
from typing import NamedTuple

from attrs import evolve

from tariff import regulation
from tariff.clearing.model.dispatch import preferred_schedules
from tariff.clearing.model.time_point import Solution, TimePoint
from tariff.clearing.model.unit import REGULATION, DispatchableUnit, ServicePrices
from tariff.ground.edition import Edition
from tariff.ground.numbers import ZERO, N, total

_CLOSE = N(1, 10**5)
_LAST_MW = N(1, 100)  # the slice of a schedule that stands for its last MW


class Regulator(NamedTuple):
    """A unit that offers regulation, with its schedule and what its services are worth."""

    unit: DispatchableUnit
    scheduled_mw: N
    prices: ServicePrices

    @property
    def bid(self) -> N:
        return self.unit.bids[REGULATION]

    @property
    def part_loaded(self) -> bool:
        return self.scheduled_mw < self.unit.most_mw[REGULATION]


class RegulationMargin(NamedTuple):
    """What a unit gains on its last MW of regulation, after its bid and all that it gives up."""

    unit: DispatchableUnit
    margin: N


def marginal_regulator(point: TimePoint, solution: Solution) -> RegulationMargin | None:
    """The marginal unit. Its margin is how far a shortage lifts the price above its cost.

    Of several, one that is scheduled comes first, then one part loaded, then the dearest bid. In a
    shortage it is the one whose last MW costs most: see the reading regulation-in-clearing.
    """
    if REGULATION not in solution.shadow_prices:
        return None
    if regulation_short_mw(point, solution) > _CLOSE:
        margins = last_mw_margins(point, solution)
        return min(margins, key=lambda m: (m.margin, -m.unit.bids[REGULATION]), default=None)
    for scheduled in (True, False):
        candidates = price_sensitive_regulators(point, solution, 10 * _CLOSE, scheduled=scheduled)
        if candidates:
            first = max(candidates, key=lambda each: (each.part_loaded, each.bid))
            return RegulationMargin(first.unit, ZERO)
    return min(last_mw_margins(point, solution), key=lambda m: m.margin, default=None)


def regulation_short_mw(point: TimePoint, solution: Solution) -> N:
    """How far the schedules fall short of the target. Below zero, they pass it."""
    schedules_mw = [mw for each in solution.schedules if (mw := each[REGULATION]) and mw > 0]
    return regulation.regulation_cap_headroom(schedules_mw, point.interval.regulation_target_mw)


def price_sensitive_regulators(
    point: TimePoint, solution: Solution, within: N, *, scheduled: bool
) -> list[Regulator]:
    """The units that would choose other regulation MW if its price moved by `within` either way.

    `scheduled` says whether to look among those that have a regulation schedule, or the others.
    """
    regulators = [
        each for each in _regulators(point, solution) if bool(each.scheduled_mw) == scheduled
    ]
    when_lower = _chosen_mw(regulators, -within, point.edition)
    when_higher = _chosen_mw(regulators, within, point.edition)
    return [
        regulator
        for regulator, lower_mw, higher_mw in zip(regulators, when_lower, when_higher, strict=True)
        if higher_mw > lower_mw + _CLOSE
    ]


def last_mw_margins(point: TimePoint, solution: Solution) -> list[RegulationMargin]:
    """For each scheduled unit, how its best profit falls when it may regulate a little less."""
    regulators = [each for each in _regulators(point, solution) if each.scheduled_mw > _CLOSE]
    with_all = _best_profits(regulators, ZERO, point.edition)
    with_less = _best_profits(regulators, _LAST_MW, point.edition)
    return [
        RegulationMargin(regulator.unit, (whole - less) / min(regulator.scheduled_mw, _LAST_MW))
        for regulator, whole, less in zip(regulators, with_all, with_less, strict=True)
    ]


def _regulators(point: TimePoint, solution: Solution) -> list[Regulator]:
    worth = point.worth(solution)
    return [
        Regulator(unit, schedule[REGULATION], prices)
        for unit, schedule, prices in zip(point.units, solution.schedules, worth, strict=True)
        if REGULATION in unit.bids
    ]


def _chosen_mw(regulators: list[Regulator], price_change: N, edition: Edition) -> list[N]:
    """The regulation that each would pick for itself if that price were so much higher."""
    units = [each.unit for each in regulators]
    prices: list[ServicePrices] = [
        {**each.prices, REGULATION: each.prices[REGULATION] + price_change} for each in regulators
    ]
    return [schedule[REGULATION] for schedule in preferred_schedules(units, prices, edition)]


def _best_profits(regulators: list[Regulator], less_mw: N, edition: Edition) -> Iterator[N]:
    """The most that each could earn if its regulation were capped so far below its schedule."""
    capped = []
    for unit, scheduled_mw, _ in regulators:
        cap_mw = max(ZERO, scheduled_mw - less_mw)
        capped.append(evolve(unit, most_mw={**unit.most_mw, REGULATION: cap_mw}))
    prices = [each.prices for each in regulators]
    schedules = preferred_schedules(capped, prices, edition)
    for unit, paid, schedule in zip(capped, prices, schedules, strict=True):
        revenue = total(paid[service] * mw for service, mw in schedule.items())
        yield revenue - unit.cost(schedule)
