"""The two runs that commit: SCUC Day-Ahead (17.1.3), and RTC (4.4.1)."""

from collections.abc import Sequence
from datetime import timedelta
from itertools import accumulate
from math import inf
from typing import Any

from attrs import evolve

from tariff import energy
from tariff.clearing.case import Interval
from tariff.clearing.model.time_point import Horizon, Market, Ramp
from tariff.clearing.prices import posted_prices
from tariff.clearing.runs.commitment import Committed, Switches, commit
from tariff.clearing.runs.passes import Pass, Passes
from tariff.clearing.runs.trajectories import Course, Fleet, States
from tariff.clearing.solver.integer_search import Effort
from tariff.clearing.solver.linear_program import Program
from tariff.ground.errors import named
from tariff.ground.market import ZONES
from tariff.ground.numbers import ZERO, N, total

_NOT_HELD = (
    "Mitigation and the security analysis are left out: they are in texts that we do not hold."
)


def scuc(fleet: Fleet, effort: Effort) -> Passes:
    first = commit(fleet, effort)
    run = dispatched(fleet, first.states)
    searches = [first]
    if any((m.interval.forecast_load_mw or ZERO) > m.load_mw for m in fleet.markets):
        searches.append(second := _for_forecast(fleet, first.states, run.pricing, effort))
        states = [
            [
                now
                and not (
                    c.offer.fixed_block
                    and energy.day_ahead_fixed_block_treatment(6, 1 if before else 2) == "excluded"
                )
                for before, now in zip(*both, strict=True)
            ]
            for c, *both in zip(fleet.courses, first.states, second.states, strict=True)
        ]
        added = [
            c.offer.name
            for c, a, b in zip(fleet.courses, first.states, second.states, strict=True)
            if a != b
        ]
        notes = [f"Pass 2 committed for the forecast load: {', '.join(added)}."] * bool(added)
        run = evolve(dispatched(fleet, states), notes=notes) if added else run
    return _searched(run, searches)


def rtc(fleet: Fleet, effort: Effort) -> Passes:
    found = commit(fleet, effort)
    return _searched(dispatched(fleet, found.states), [found])


def _searched(run: Passes, searches: Sequence[Committed]) -> Passes:
    late = ["The time limit ended the search before the gap was reached."] * any(
        s.timed_out for s in searches
    )
    return evolve(run, gap=max(each.gap for each in searches), notes=[*late, *run.notes, _NOT_HELD])


def dispatched(fleet: Fleet, states: States) -> Passes:
    """Schedules with Fixed Block Units at their maximum, and prices with them flexible."""
    day_ahead, final = fleet.markets[0].interval.market == "day_ahead", fleet.horizon(states)
    treatment = energy.day_ahead_fixed_block_treatment(5, 1)
    markets = [
        evolve(
            market,
            units=[
                given.flexible()
                if given.offer.fixed_block and own[t] and treatment == "flexible"
                else unit
                for unit, given, own in zip(
                    market.units, fleet.markets[t].units, states, strict=True
                )
            ],
        )
        for t, market in enumerate(final.markets)
    ]
    physical = Pass.of("SCUC pass 6 (17.1.3)" if day_ahead else "RTC (4.4.1)", final)
    name = "SCUC pass 5 (17.1.3)" if day_ahead else "RTC's advisory dispatch (4.4.1.4)"
    priced = Pass.of(name, Horizon(markets, final.minutes, final.ramps), physical)
    starts = total(map(Course.start_up_cost, fleet.courses, states))
    count = len(markets)
    return Passes(physical, priced, states, count if day_ahead else 2, count, starts)


def _for_forecast(fleet: Fleet, first: States, priced: Pass, effort: Effort) -> Committed:
    """Pass 2: the cheapest further start-ups and minimum generation, net of their earnings."""
    courses = [
        evolve(
            course,
            must=[True if on else must for on, must in zip(own, course.must, strict=True)],
            on=[
                m.units[i].flexible() if u.offer.fixed_block else u
                for u, m in zip(course.on, fleet.markets, strict=True)
            ],
        )
        for i, (course, own) in enumerate(zip(fleet.courses, first, strict=True))
    ]

    def amend(program: Program, switches: Sequence[Switches]) -> None:
        starts = {column for own in switches for column in own.start}
        program.costs[:] = [cost * (c in starts) for c, cost in enumerate(program.costs)]
        for t, (market, solution) in enumerate(zip(fleet.markets, priced.solutions, strict=True)):
            least = {}
            for course, own, before in zip(fleet.courses, switches, first, strict=True):
                unit = course.on[t]
                earned = (
                    unit.minimum_mw * posted_prices.lbmp(market, solution, unit.offer.zone)
                    if unit.minimum_mw
                    else ZERO
                )
                program.costs[own.on[t]] = max(float(unit.running_cost - earned), 0.01)
                least[own.on[t]] = float(unit.minimum_mw) * (
                    before[t] or not unit.offer.fixed_block
                )
            program.row(-inf, float(market.load_mw), least)  # or passes 5 and 6 could not be met

    markets = [Market.of(_at_forecast(m.interval), m.edition, m.units) for m in fleet.markets]
    with named("pass 2, for forecast_load_mw"):
        return commit(evolve(fleet, markets=markets, courses=courses), effort, amend)


def _at_forecast(interval: Interval) -> Interval:
    load = total(interval.load_mw.values())
    if (forecast := interval.forecast_load_mw or ZERO) <= load:
        return interval
    shares = (
        {zone: mw / load for zone, mw in interval.load_mw.items()} if load else {ZONES[0]: N(1)}
    )
    return evolve(interval, load_mw={zone: share * forecast for zone, share in shares.items()})


def for_rtc(fleet: Fleet) -> Fleet:
    """RTC's start times and minimum run time, and its hourly transactions."""
    edition, first = fleet.markets[0].edition, fleet.markets[0].interval
    posting: Any = (first.time - timedelta(minutes=15)).minute if first.time else 0
    run = energy.rtc_run(posting, edition=edition)
    ahead = list(accumulate(fleet.minutes))

    def limited(course: Course) -> Course:
        offer = course.offer
        needs = offer.start_minutes or ZERO
        if needs <= edition.reserves.thirty_minute_start:
            quick = needs <= edition.reserves.ten_minute_start
            needs = N((run.ten_minute_units_by if quick else run.thirty_minute_units_by) - posting)
        starting = not course.was_on and offer.bid_mode.startswith("iso")
        must = [
            False if starting and at < needs else m
            for at, m in zip(ahead, course.must, strict=True)
        ]
        assumed = energy.rtc_minimum_run_minutes(offer.qualified_gas_turbine, edition=edition)
        return evolve(course, must=must, run_minutes=max(assumed, course.run_minutes))

    tied = [
        Ramp(t, len(first.resources) + i, 0, 0)
        for t, market in enumerate(fleet.markets)
        for i, each in enumerate(market.interval.transactions)
        if t and each.hourly and each.scheduled_mw is None and (posting + ahead[t - 1]) % 60
    ]
    return evolve(fleet, courses=list(map(limited, fleet.courses)), tied=tied)
