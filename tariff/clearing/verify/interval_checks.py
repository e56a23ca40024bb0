"""What can be wrong with a solution: its feasibility, its cost and its prices."""

from collections.abc import Iterator, Sequence
from typing import Literal

from tariff.clearing.model.dispatch import own_paths, solve
from tariff.clearing.model.formulation import site_headroom
from tariff.clearing.model.requirements import Constraint
from tariff.clearing.model.time_point import Horizon, Market, Solution
from tariff.clearing.model.unit import SERVICES, Schedule, Service, Unit
from tariff.clearing.results.reporting import reserve_total, schedule_cap
from tariff.clearing.verify.claimed_prices import Posted, misposted
from tariff.ground.market import FORMULA, PRODUCTS, SELECTION
from tariff.ground.numbers import CENT, ZERO, N, decimal, dollars, rounded, total
from tariff.reserves import capacity_headroom

Check = Literal["feasible", "least cost", "prices"]
_Objection = tuple[Check, str, str]  # with its section and message


def objections(market: Market, theirs: Solution, posted: Posted, slack: N) -> list[_Objection]:
    """Cost and prices are judged only if the schedules are feasible."""
    if faults := list(infeasible(market, theirs, slack)):
        return faults
    ours = solve(market)
    faults += (*_costlier(market, theirs, ours, slack), *beyond_caps(market, theirs, ours, slack))
    faults += unsupported(market, theirs, slack)
    faults += regrets(Horizon([market]), [theirs], slack)
    return [*faults, *wrongly_posted(market, theirs, posted, slack)]


def wrongly_posted(
    market: Market, theirs: Solution, posted: Posted, slack: N
) -> Iterator[_Objection]:
    if all(price >= 0 for price in theirs.shadow_prices.values()):
        spare = _spare(theirs, slack, "regulation")
        yield from (("prices", *fault) for fault in misposted(market, theirs, posted, spare))


def _spare(theirs: Solution, slack: N, *services: Service) -> N:
    """How far a sum of schedules may be out: the tolerance for each that is not zero."""
    return slack * max(1, sum(bool(own[s]) for own in theirs.schedules for s in services))


def _spare_for(constraint: Constraint, market: Market, theirs: Solution, slack: N) -> N:
    counted = (
        constraint.weight(unit.offer.zone, unit.offer.bus, service)
        for unit, schedule in zip(market.units, theirs.schedules, strict=True)
        for service in SERVICES
        if schedule[service]
    )
    return slack * max(N(1), total(abs(weight) for weight in counted))


def _dollars(amount: N) -> str:
    return dollars(rounded(amount))


def _mw(amount: N) -> str:
    return f"{decimal(rounded(amount, 4))} MW"


def infeasible(market: Market, theirs: Solution, slack: N) -> Iterator[_Objection]:
    section = SELECTION[market.interval.market]
    for unit, schedule in zip(market.units, theirs.schedules, strict=True):
        for cited, cause in _breaches(unit, schedule, market, slack):
            yield "feasible", cited or section, f"{unit.offer.name}: {cause}."
        if other := unit.offer.co_located_with:
            beside = next(
                s
                for u, s in zip(market.units, theirs.schedules, strict=True)
                if u.offer.name == other
            )
            own = {s: max(mw, ZERO) if s != "energy" else mw for s, mw in schedule.items()}
            if (
                left := min(site_headroom(unit, own, max(beside["energy"], ZERO), market.edition))
            ) < -slack * len(SERVICES):
                yield (
                    "feasible",
                    section,
                    f"{unit.offer.name} and {other} are {_mw(-left)} past their site's limit.",
                )
    served = total(schedule["energy"] for schedule in theirs.schedules)
    if abs(served - market.load_mw) > _spare(theirs, slack, "energy"):
        yield (
            "feasible",
            "4.4.2.1",
            f"Energy adds up to {_mw(served)}, but load is {_mw(market.load_mw)}.",
        )
    supplied = market.supplied(theirs.schedules)
    for constraint in market.constraints:
        over = constraint.target_mw - supplied[constraint.name]
        if not constraint.ladder and over > _spare_for(constraint, market, theirs, slack):
            yield (
                "feasible",
                constraint.section,
                f"{constraint.label} is overloaded by {_mw(over)}.",
            )


def _breaches(
    unit: Unit, schedule: Schedule, market: Market, slack: N
) -> Iterator[tuple[str, str]]:
    if not unit.range_mw[0] - slack <= schedule["energy"] <= unit.range_mw[1] + slack:
        limits = " to ".join(map(_mw, unit.range_mw))
        yield ("", f"{_mw(schedule['energy'])} of energy is outside {limits}")
    for service, most in unit.most_mw.items():
        answer, amount = unit.eligibility[service], f"{_mw(schedule[service])} of {service}"
        if schedule[service] > slack and not answer.eligible:
            yield answer.clause, f"{amount}, but {answer.reason}"
        elif not -slack <= schedule[service] <= most + slack:
            yield "", f"{amount} is outside 0 to {_mw(most)}"
    floors = {s: max(schedule[s], unit.minimum_mw if s == "energy" else ZERO) for s in SERVICES}
    if not unit.offer.in_nyca and not unit.bids:
        return
    amounts = {f"{service}_mw": mw for service, mw in floors.items()}
    headroom = capacity_headroom(
        **amounts, upper_limit_mw=unit.upper_limit_mw, edition=market.edition
    )
    if headroom < -slack * len(SERVICES):
        yield "", f"its schedules add up to {_mw(-headroom)} more than its Upper Operating Limit"
    if (
        schedule["regulation"] > slack
        and floors["energy"] - schedule["regulation"] < unit.floor_mw - 2 * slack
    ):
        yield "15.3.1.2(c)", "it has too little room above its minimum to regulate down"


def _costlier(market: Market, theirs: Solution, ours: Solution, slack: N) -> Iterator[_Objection]:
    section = SELECTION[market.interval.market]
    cost, least = market.cost(theirs.schedules), market.cost(ours.schedules)
    per_mw = abs(ours.reference_price) + total(ours.shadow_prices.values())
    if cost > least + CENT + slack * per_mw * len(SERVICES):
        yield (
            "least cost",
            section,
            f"It costs {_dollars(cost)} an hour; {_dollars(least)} is possible.",
        )


def beyond_caps(market: Market, theirs: Solution, ours: Solution, slack: N) -> Iterator[_Objection]:
    cap, spare = schedule_cap(market), _spare(theirs, slack, *PRODUCTS)
    if (held := reserve_total(theirs)) > max(cap, reserve_total(ours)) + spare:
        section = market.edition.curve("NYCA", "thirty_minute").section
        yield (
            "feasible",
            section,
            f"It schedules {_mw(held)} of reserve, above the cap of {_mw(cap)}.",
        )
    regulating, target = (
        total(s["regulation"] for s in theirs.schedules),
        market.interval.regulation_target_mw,
    )
    if regulating > target + _spare(theirs, slack, "regulation"):
        yield (
            "feasible",
            "15.3.7",
            f"It schedules {_mw(regulating)} of regulation, above the target.",
        )


def unsupported(market: Market, theirs: Solution, slack: N) -> Iterator[_Objection]:
    section = FORMULA[market.interval.market]
    supplied = market.supplied(theirs.schedules)
    for name in sorted(theirs.shadow_prices.keys() - supplied.keys()):
        if abs(theirs.shadow_prices[name]) > CENT:
            yield "prices", section, f"{name} has a shadow price, but its requirement is 0 MW."
    for constraint in market.constraints:
        price, short = (
            theirs.shadow_prices[constraint.name],
            constraint.target_mw - supplied[constraint.name],
        )
        spare = _spare_for(constraint, market, theirs, slack)
        low, high = (
            constraint.shortage_price(short - spare) or ZERO,
            constraint.shortage_price(short + spare + N(1, 10**9)),
        )
        if short > spare:  # a constraint that includes this one may carry part of its price
            price += total(
                theirs.shadow_prices[c.name] for c in market.constraints if c.includes is constraint
            )
        if price < low - CENT or (high is not None and price > high + CENT):
            state = (
                f"{_mw(short)} short" if short > spare else f"met with {_mw(abs(short))} to spare"
            )
            fits = dollars(low) + (
                "" if high == low else " or more" if high is None else f" to {dollars(high)}"
            )
            yield (
                "prices",
                constraint.section,
                f"{constraint.label} is {state}, which gives {fits}, not {dollars(price)}.",
            )


def regrets(horizon: Horizon, theirs: Sequence[Solution], slack: N) -> Iterator[_Objection]:
    """Let each resource choose its own schedules at these prices, and see if it does better.

    The two resources of a co-located site choose together.
    """
    first, single = horizon.markets[0], len(theirs) == 1
    prices = [market.worth(own) for market, own in zip(horizon.markets, theirs, strict=True)]
    units = [market.units for market in horizon.markets]
    chosen = own_paths(units, prices, first.edition, horizon.minutes, horizon.ramps)
    owner = {unit.offer.co_located_with: unit.offer.name for unit in first.units}
    gains: dict[str, tuple[N, N, list[str]]] = {}
    for t, minutes in enumerate(horizon.minutes):
        for unit, price, given, best in zip(
            units[t], prices[t], theirs[t].schedules, chosen[t], strict=True
        ):
            name = owner.get(unit.offer.name, unit.offer.name)
            gain, allowed, wishes = gains.get(name, (ZERO, ZERO, []))
            hours = 1 if single else minutes / 60
            more = total(price[s] * (best[s] - given[s]) for s in SERVICES)
            gain += (more - unit.cost(best) + unit.cost(given)) * hours
            allowed += (
                total(2 * CENT * abs(best[s] - given[s]) + slack * abs(price[s]) for s in SERVICES)
                * hours
            )
            when = f" at time point {t + 1}" * (not single)
            wishes += [
                f"{_mw(best[s])} of {s}{when}" for s in SERVICES if abs(best[s] - given[s]) > slack
            ]
            gains[name] = gain, allowed, wishes
    for name, (gain, allowed, wishes) in gains.items():
        if gain > allowed + CENT:
            earned = f"{_dollars(gain)}{' an hour' * single} more"
            yield (
                "prices",
                FORMULA[first.interval.market],
                f"{name} would earn {earned} with {', '.join(wishes[:5])}.",
            )
