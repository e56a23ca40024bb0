"""What can be wrong with a solution over time."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from attrs import evolve

from tariff.clearing.model.dispatch import dispatch
from tariff.clearing.model.time_point import Horizon, Solution
from tariff.clearing.model.unit import SERVICES
from tariff.clearing.runs.passes import Passes
from tariff.clearing.runs.trajectories import Fleet, States
from tariff.clearing.verify.claimed_prices import Posted
from tariff.clearing.verify.interval_checks import (
    Check,
    beyond_caps,
    infeasible,
    regrets,
    unsupported,
    wrongly_posted,
)
from tariff.ground.errors import TariffError
from tariff.ground.numbers import CENT, N, decimal, dollars, rounded, total

Fault = tuple[int, Check, str, str]  # with its time point, section and message


def broken_commitments(fleet: Fleet, states: States, section: str) -> Iterator[Fault]:
    for course, own in zip(fleet.courses, states, strict=True):
        offer, changes = course.offer, [a != b for a, b in pairwise([course.was_on, *own])]
        for t, (on, must) in enumerate(zip(own, course.must, strict=True)):
            least = offer.minimum_down_minutes if on else course.run_minutes
            if must is not None and on != must and not (must and course.idles):
                yield (
                    t,
                    "feasible",
                    section,
                    f"{offer.name} must be {'on' if must else 'off'} line.",
                )
            elif (
                changes[t]
                and must is None
                and any(changes[k] for k in fleet.windows(t, least)[:-1])
            ):
                time = f"minimum {'down' if on else 'run'} time of {decimal(least)} minutes"
                yield t, "feasible", section, f"{offer.name} breaks its {time}."
            elif (
                not t
                and changes[0]
                and not on
                and must is None
                and (offer.metered_mw or 0) > course.stop_mw(0)
            ):
                yield t, "feasible", section, f"{offer.name} cannot ramp down in time to stop."


def contradicted_states(
    horizon: Horizon, theirs: Sequence[Solution], online: Sequence[Mapping[str, bool]], slack: N
) -> Iterator[Fault]:
    """RTD takes commitment as given, but a unit that it starts may be called on line."""
    for t, (market, own, said) in enumerate(zip(horizon.markets, theirs, online, strict=False)):
        for unit, schedule in zip(market.units, own.schedules, strict=True):
            name, on = unit.offer.name, unit.offer.online
            if said.get(name, on) != on and (on or schedule["energy"] <= slack):
                yield t, "feasible", "4.4.2.1", f"{name} must be {'on' if on else 'off'} line."


def broken_limits(
    horizon: Horizon, theirs: Sequence[Solution], slack: N, section: str
) -> Iterator[Fault]:
    for t, (market, own) in enumerate(zip(horizon.markets, theirs, strict=False)):
        yield from ((t, *fault) for fault in infeasible(market, own, slack))
    for t, i, down, up in (ramp for ramp in horizon.ramps if ramp.point < len(theirs)):
        move = theirs[t].schedules[i]["energy"] - theirs[t - 1].schedules[i]["energy"]
        if not -down - 2 * float(slack) <= move <= up + 2 * float(slack):
            name, most = horizon.markets[t].units[i].offer.name, up if move > 0 else down
            yield (
                t,
                "feasible",
                section,
                f"{name} moves {decimal(rounded(abs(move), 4))} MW, but may move {most:g}.",
            )


def costlier(
    run: Passes, least: N, theirs: Sequence[Solution], slack: N, gap: N, section: str
) -> Iterator[Fault]:
    """`run` has their commitment. Time points that they do not give are filled in at least cost."""
    horizon, schedules = run.physical.horizon, [each.schedules for each in theirs]
    if (given := len(theirs)) < len(horizon.markets):
        markets = [
            evolve(
                m,
                units=[
                    u.within(s["energy"] - slack, s["energy"] + slack)
                    for u, s in zip(m.units, own, strict=True)
                ],
            )
            for m, own in zip(horizon.markets, schedules, strict=False)
        ]
        try:
            rest = dispatch(evolve(horizon, markets=[*markets, *horizon.markets[given:]]))
        except TariffError:
            yield 0, "feasible", section, "From these base points, the later load is out of reach."
            return
        schedules += [each.schedules for each in rest[given:]]
    cost, ours = run.start_up_cost + horizon.cost(schedules), run.physical.solutions
    per_mw = total(
        (abs(s.reference_price) + total(s.shadow_prices.values())) * m / 60
        for s, m in zip(ours, horizon.minutes, strict=True)
    )
    if cost > least + gap * abs(cost) + CENT + slack * per_mw * len(SERVICES):
        yield (
            0,
            "least cost",
            section,
            f"The run costs {dollars(rounded(cost))}; {dollars(rounded(least))} is possible.",
        )
    for t, own in enumerate(theirs):
        yield from ((t, *fault) for fault in beyond_caps(horizon.markets[t], own, ours[t], slack))


def mispriced(
    run: Passes, theirs: Sequence[Solution], posted: Sequence[Posted], slack: N
) -> Iterator[Fault]:
    """Right prices support every least-cost dispatch of the pricing pass, so also ours."""
    horizon, ours = run.pricing.horizon, run.pricing.solutions
    paired = [
        evolve(own, schedules=best.schedules) for own, best in zip(theirs, ours, strict=False)
    ]
    for t, (market, own) in enumerate(zip(horizon.markets, paired, strict=False)):
        faults = (*unsupported(market, own, slack), *wrongly_posted(market, own, posted[t], slack))
        yield from ((t, *fault) for fault in faults)
    if len(paired) == len(ours):
        yield from ((0, *fault) for fault in regrets(horizon, paired, slack))
        return
    # With only the binding point, ours stand in for the later prices, if a ramp ties them to it.
    alone = Horizon(horizon.markets[:1])
    if any(regrets(alone, paired, slack)):
        yield from ((0, *fault) for fault in regrets(horizon, [*paired, *ours[1:]], slack))
