"""Least-cost dispatch over a horizon with commitment given, and its shadow prices."""

from collections.abc import Mapping, Sequence
from functools import lru_cache

from tariff.clearing.model.formulation import (
    Columns,
    Rows,
    add_ramps,
    add_requirements,
    add_sites,
    add_unit,
    capacity_weights,
    schedules_of,
)
from tariff.clearing.model.time_point import Horizon, Market, Ramp, Solution
from tariff.clearing.model.unit import Schedule, Service, Unit
from tariff.clearing.solver.linear_program import TINY, Program, Start, rational
from tariff.ground.edition import Edition
from tariff.ground.errors import TariffError, shown
from tariff.ground.numbers import ZERO, N, decimal, rounded

# Where shadow prices are not unique, those of a case with a hair less of each requirement are
# taken, and then those with a much finer hair more load.
_LESS_RESERVE, _MORE_LOAD = 1e-3, 1e-5
_SHORTAGE_WEIGHT = 1000.0


def solve(market: Market, start: Start | None = None) -> Solution:
    return dispatch(Horizon([market]), start)[0]


@lru_cache(1)
def _units(*points: tuple[Sequence[Unit], Edition, float]) -> tuple[Program, list[list[Columns]]]:
    """The units' own part of the program, which a series builds once."""
    program, columns = Program(), []
    for units, edition, length in points:
        weights = capacity_weights(edition)
        columns.append([add_unit(program, unit, weights, length) for unit in units])
    return program, columns


def dispatch(horizon: Horizon, start: Start | None = None) -> list[Solution]:
    lengths = [float(minutes / horizon.minutes[0]) for minutes in horizon.minutes]
    timed = list(zip(horizon.markets, lengths, strict=True))
    built, columns = _units(*((tuple(m.units), m.edition, length) for m, length in timed))
    program = built.copy()
    points = [
        add_requirements(program, market, list(zip(market.units, own, strict=True)), length)
        for (market, length), own in zip(timed, columns, strict=True)
    ]
    add_ramps(program, horizon.ramps, columns)

    # A wider requirement is eased more, so that of two that bind together the narrower is priced.
    ease = {
        row: -_LESS_RESERVE * (2 - i / len(rows.constraints))
        for rows in points
        for i, row in enumerate(rows.constraints.values())
    }
    balances = [rows.balance for rows in points]
    program.shift(ease | dict.fromkeys(balances, _MORE_LOAD))
    if not program.resume(start or Start()):
        program.shift(dict.fromkeys(balances, -_MORE_LOAD))  # there is no more to be had
        program.solve()
    program.shift(dict.fromkeys([*ease, *balances], 0.0))
    if not program.solve():
        raise impossible(program, horizon.markets, points)
    duals, values = program.duals(), program.values()

    program.keep_optimal()  # then schedule no reserve that nothing needs, and prefer no shortage
    held = {c: 1.0 for point in columns for own in point for s, c in own.items() if s != "energy"}
    short = {c: _SHORTAGE_WEIGHT for rows in points for own in rows.shortages.values() for c in own}
    program.prefer(held | short)
    values = program.values() if program.solve() else values
    return [
        Solution(
            schedules_of(values, own),
            rational(duals[rows.balance] / length),
            {
                c.name: max(ZERO, rational(duals[row] / length))
                for c, row in rows.constraints.items()
            },
        )
        for own, rows, length in zip(columns, points, lengths, strict=True)
    ]


def own_choices(
    units: Sequence[Unit], prices: Sequence[Mapping[Service, N]], edition: Edition
) -> list[Schedule]:
    """The schedule that each unit would pick for itself at its prices."""
    return own_paths([units], [prices], edition)[0] if units else []


def own_paths(
    units: Sequence[Sequence[Unit]],
    prices: Sequence[Sequence[Mapping[Service, N]]],
    edition: Edition,
    minutes: Sequence[N] = (N(60),),
    ramps: Sequence[Ramp] = (),
) -> list[list[Schedule]]:
    """The same over several time points."""
    program, columns, weights = Program(), [], capacity_weights(edition)
    for point, paid, length in zip(units, prices, minutes, strict=True):
        members = [
            (
                unit,
                add_unit(
                    program,
                    unit,
                    weights,
                    float(length / minutes[0]),
                    {s: float(p) for s, p in own.items()},
                ),
            )
            for unit, own in zip(point, paid, strict=True)
        ]
        add_sites(program, members, edition)
        columns.append([own for _, own in members])
    add_ramps(program, ramps, columns)
    program.solve()
    values = program.values()
    return [schedules_of(values, own) for own in columns]


def _kept_up(unit: Unit) -> bool:
    offer = unit.offer
    above = unit.range_mw[0] > offer.minimum_mw or (offer.metered_mw or ZERO) > offer.uol_n_mw
    return above and offer.online and not offer.fixed_block


def impossible(program: Program, markets: Sequence[Market], points: Sequence[Rows]) -> TariffError:
    """Find the least imbalance, and then overload, that would make the case feasible."""
    hard = {
        own[0]: (t, c)
        for t, rows in enumerate(points)
        for c, own in rows.shortages.items()
        if not c.ladder
    }
    program.open(hard)
    gaps = {
        program.slack(rows.balance, sign): (t, sign)
        for t, rows in enumerate(points)
        for sign in (1, -1)
    }
    program.prefer(dict.fromkeys(hard, 1.0) | {c: 1e4 - t for c, (t, _) in gaps.items()})
    if not program.solve():
        return TariffError("the resources' own limits and minimum times contradict each other")
    values = program.values()
    for column, (t, sign) in gaps.items():
        if values[column] > TINY:
            load, where = markets[t].load_mw, f"at time point {t + 1}, " * (len(markets) > 1)
            reach = decimal(rounded(load - sign * rational(values[column]), 6))
            left_out = "".join(f" {note}" for note in markets[t].notes if "left out" in note)
            slow = [shown(u.offer.name) for u in markets[t].units if _kept_up(u)]
            least = "least output" if slow or where else "minimum generation on line"
            least += f", with {' and '.join(slow[:4])} ramping down" if slow else ""
            bound = (
                f"above the {reach} MW {'within reach' if where else 'offered on line'}.{left_out}"
                if sign > 0
                else f"below the {reach} MW of {least}"
            )
            return TariffError(f"{where}the load of {decimal(load)} MW is {bound}")
    over = [
        f"{shown(c.name)} by {decimal(rational(values[i]))} MW"
        for i, (_, c) in hard.items()
        if values[i] > TINY
    ]
    return TariffError(
        f"the load cannot be met without overloading {' and '.join(over[:4]) or 'a limit'}; give "
        "transmission_shortage_cost to allow that at a price"
    )
