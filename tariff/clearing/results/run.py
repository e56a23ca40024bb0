"""What is reported of a run, and of each of its time points."""

from bisect import bisect_left
from collections.abc import Iterable, Mapping
from inspect import unwrap
from operator import attrgetter

from attrs import evolve

from tariff import energy
from tariff.clearing.case import Offer, Run
from tariff.clearing.prices.price_setters import price_setters
from tariff.clearing.results.clearing import Clearing
from tariff.clearing.results.interval import IntervalResult, interval_result, levels_after
from tariff.clearing.runs.passes import RunResult
from tariff.ground.numbers import ZERO, N, rounded
from tariff.ground.resources import BidStep


def clearing_of(kind: Run, runs: Iterable[RunResult], notes: Iterable[str] = ()) -> Clearing:
    """One SCUC or RTC run, or each RTD run in turn, as one result."""
    intervals: list[IntervalResult] = []
    cost = ZERO
    gap = 0.0
    all_notes = dict.fromkeys(notes)
    for run in runs:
        levels_mwh = run.physical.horizon.levels_mwh
        for t in range(run.reported_points):
            intervals.append(_time_point_result(run, t, levels_mwh))
            levels_mwh = intervals[-1].energy_levels_mwh
        cost += run.cost
        gap = max(gap, run.gap)
        all_notes |= dict.fromkeys(run.notes)
    nearness = rounded(N(gap), 6)
    return Clearing(tuple(intervals), True, run=kind, gap=nearness, cost=cost, notes=(*all_notes,))


def _time_point_result(run: RunResult, t: int, levels_mwh: Mapping[str, N]) -> IntervalResult:
    """Its schedules come from the physical pass, and its prices from the pricing one."""
    point = run.pricing.horizon.points[t]
    priced = run.pricing.solutions[t]
    result = interval_result(
        point,
        priced,
        physical_point=run.physical.horizon.points[t],
        physical_schedules=run.physical.solutions[t].schedules,
    )
    names = [unit.offer.name for unit in point.units]
    states = {name: states[t] for name, states in zip(names, run.states, strict=True)}
    result = evolve(
        result,
        binding=t < run.binding_points,
        online={name: state.online for name, state in states.items()},
        states={name: state.status for name, state in states.items()},
        energy_levels_mwh=levels_after(result, levels_mwh, run.physical.horizon.minutes[t]),
        base_points={name: _base_points(run, t, index) for index, name in enumerate(names)},
        priced_in=run.pricing.name,
        price_setters=tuple(price_setters(point, priced, result.marginal)),
    )
    if not _binds_in_rtd(run, t):
        return result
    held_back = (note for unit in run.physical.horizon.points[0].units for note in unit.notes)
    return evolve(
        result,
        notes=tuple(dict.fromkeys((*result.notes, *held_back, *run.binding_notes))),
        economic_operating_points=_economic_operating_points(result),
    )


def _binds_in_rtd(run: RunResult, t: int) -> bool:
    return run.hybrid is not None and t == 0


def _base_points(run: RunResult, t: int, index: int) -> dict[str, N]:
    """One resource's energy in each pass, and at RTD's binding point the signal that it is sent."""
    passes = {"physical_mw": run.physical, "hybrid_mw": run.hybrid, "pricing_mw": run.pricing}
    base_points = {name: each.energy_mw(t, index) for name, each in passes.items() if each}
    if _binds_in_rtd(run, t):
        base_points["signal_mw"] = run.signals_mw.get(index, base_points["physical_mw"])
    return base_points


def _economic_operating_points(result: IntervalResult) -> dict[str, N]:
    """Where each on-line resource's Energy Bid meets its LBMP, whatever its ramp or reserve."""
    operating_point = unwrap(energy.economic_operating_point)  # its numbers are checked already
    points = {}
    for offer in result._interval.resources:
        offers_energy = offer.energy_bid and offer.energy_bid[-1].up_to_mw >= offer.minimum_mw
        if offers_energy and result.online[offer.name]:
            lbmp = result.resource_prices[offer.name]["lbmp"]
            points[offer.name] = operating_point(
                lbmp=lbmp,
                minimum_mw=offer.minimum_mw,
                bid=_steps_near(lbmp, offer),
                scheduled_mw=result.schedules[offer.name]["energy_mw"],
            )
    return points


def _steps_near(lbmp: N, offer: Offer) -> tuple[BidStep, ...]:
    """The steps that decide where a bid meets a price: the last below it, and any at it."""
    bid = offer.energy_bid
    below = bisect_left(bid, lbmp, key=attrgetter("price"))
    end = below + 1
    while end < len(bid) and (bid[end].price == lbmp or bid[end - 1].up_to_mw < offer.minimum_mw):
        end += 1
    return bid[max(0, below - 1) : end]
