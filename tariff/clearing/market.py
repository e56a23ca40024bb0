"""The co-optimization of energy, regulation and reserves for one interval."""

from collections.abc import Mapping, Sequence
from functools import cache, lru_cache
from math import inf

from attrs import frozen

from tariff.clearing.case import Interval
from tariff.clearing.constraints import Constraint, constraints
from tariff.clearing.program import TINY, Program, rational
from tariff.clearing.units import SERVICES, Schedule, Service, Unit, units
from tariff.ground.edition import Edition
from tariff.ground.errors import TariffError, shown
from tariff.ground.market import Zone
from tariff.ground.numbers import ZERO, N, decimal, total
from tariff.reserves import capacity_headroom

Columns = dict[Service, int]
Place = tuple[Zone, str | None, Service]  # with the bus, if one is named

# Where shadow prices are not unique, those of a case with a hair less of each requirement are
# taken, and then those with a much finer hair more load.
_LESS_RESERVE, _MORE_LOAD = 1e-3, 1e-5
_SHORTAGE_WEIGHT = 1000.0


@frozen
class Market:
    interval: Interval
    edition: Edition
    units: Sequence[Unit]
    constraints: Sequence[Constraint]
    notes: Sequence[str]

    @staticmethod
    def of(interval: Interval, edition: Edition) -> "Market":
        notes: list[str] = []
        required = constraints(interval, edition, notes)
        return Market(interval, edition, units(interval, edition, notes), required, notes)

    @property
    def load_mw(self) -> N:
        return total(self.interval.load_mw.values())

    def supplied(self, schedules: Sequence[Schedule]) -> dict[str, N]:
        """How much of each constraint these schedules meet."""
        places: dict[Place, N] = {}
        for unit, schedule in zip(self.units, schedules, strict=True):
            for service in (service for service in SERVICES if schedule[service]):
                place = (unit.offer.zone, unit.offer.bus, service)
                places[place] = places.get(place, ZERO) + schedule[service]
        met = {
            c.name: total(c.weight(*at) * mw for at, mw in places.items()) for c in self.constraints
        }
        for constraint in self.constraints:
            if part := constraint.includes:
                met[constraint.name] += max(ZERO, part.target_mw - met[part.name])
        return met

    def cost(self, schedules: Sequence[Schedule]) -> N:
        """Bid cost for an hour, with each shortage charged at its demand curve."""
        supplied = self.supplied(schedules)
        short = total(
            constraint.shortage_cost(constraint.target_mw - supplied[constraint.name])
            for constraint in self.constraints
        )
        return short + total(map(Unit.cost, self.units, schedules))

    def worth(self, solution: "Solution") -> list[Mapping[Service, N]]:
        """What one more MW of each service is worth from each unit, before any settlement rule."""
        priced = [(n, p) for n in self.constraints if (p := solution.shadow_prices[n.name])]

        @cache
        def at(zone: Zone, bus: str | None) -> Mapping[Service, N]:
            paid = {s: total(n.weight(zone, bus, s) * p for n, p in priced) for s in SERVICES}
            return paid | {"energy": paid["energy"] + solution.reference_price}

        return [at(unit.offer.zone, unit.offer.bus) for unit in self.units]


@frozen
class Solution:
    schedules: Sequence[Schedule]
    reference_price: N
    shadow_prices: Mapping[str, N]  # by constraint


@lru_cache(16)
def _capacity_weights(edition: Edition) -> dict[Service, float]:
    """How much of the UOL one MW of each service takes, read off the rule."""
    none = {f"{service}_mw": 0 for service in SERVICES}
    used = {
        s: capacity_headroom(**none | {f"{s}_mw": 1}, upper_limit_mw=0, edition=edition)
        for s in SERVICES
    }
    return {service: -float(headroom) for service, headroom in used.items()}


def add_unit(
    program: Program, unit: Unit, edition: Edition, paid: Mapping[Service, float]
) -> Columns:
    """A unit's own columns and limits, with its costs net of what it is `paid`."""
    minimum = from_mw = float(unit.minimum_mw)
    columns: Columns = {
        "energy": program.column(-paid.get("energy", 0), minimum, float(unit.top_mw))
    }
    output = {columns["energy"]: 1.0}
    for step in unit.steps:
        up_to_mw = float(step.up_to_mw)
        output[program.column(float(step.price), 0, up_to_mw - from_mw)] = -1.0
        from_mw = up_to_mw
    program.row(minimum, minimum, output)
    for service, bid in unit.bids.items():
        columns[service] = program.column(
            float(bid) - paid.get(service, 0), 0, float(unit.most_mw[service])
        )
    weights = _capacity_weights(edition)
    program.row(-inf, float(unit.upper_limit_mw), {c: weights[s] for s, c in columns.items()})
    if "regulation" in columns:
        room = {columns["energy"]: 1.0, columns["regulation"]: -1.0}
        program.row(float(unit.floor_mw), inf, room)
    return columns


def own_choices(
    units: Sequence[Unit], prices: Sequence[Mapping[Service, N]], edition: Edition
) -> list[Schedule]:
    """The schedule that each unit would pick for itself at its prices."""
    if not units:
        return []
    program = Program()
    columns = [
        add_unit(program, unit, edition, {service: float(price) for service, price in own.items()})
        for unit, own in zip(units, prices, strict=True)
    ]
    program.solve()
    return schedules_of(program, columns)


def schedules_of(program: Program, columns: Sequence[Columns]) -> list[Schedule]:
    values = program.highs.getSolution().col_value
    return [
        {s: rational(values[own[s]]) if s in own else ZERO for s in SERVICES} for own in columns
    ]


def solve(market: Market) -> Solution:
    _check_balance(market)
    program = Program()
    columns = [add_unit(program, unit, market.edition, {}) for unit in market.units]
    places: dict[Place, list[int]] = {}
    for unit, own in zip(market.units, columns, strict=True):
        for service, column in own.items():
            places.setdefault((unit.offer.zone, unit.offer.bus, service), []).append(column)
    load = float(market.load_mw)
    balance = program.row(load, load, {own["energy"]: 1.0 for own in columns})
    rows: dict[Constraint, int] = {}
    shortages: dict[Constraint, list[int]] = {}
    for constraint in market.constraints:
        steps = [
            (inf if mw is None else float(mw), float(price)) for mw, price in constraint.ladder
        ]
        shortages[constraint] = [program.column(price, 0, mw) for mw, price in steps or [(0, 0)]]
        weights = ((float(constraint.weight(*at)), group) for at, group in places.items())
        entries = {column: weight for weight, group in weights if weight for column in group}
        entries |= dict.fromkeys(shortages[constraint.includes] if constraint.includes else (), 1.0)
        rows[constraint] = program.row(
            float(constraint.target_mw), inf, entries | dict.fromkeys(shortages[constraint], 1.0)
        )

    # A wider requirement is eased more, so that of two that bind together the narrower is priced.
    ease = {row: -_LESS_RESERVE * (2 - i / len(rows)) for i, row in enumerate(rows.values())}
    program.shift(ease | {balance: _MORE_LOAD})
    if not program.solve():
        program.shift({balance: -_MORE_LOAD})  # there is no more to be had
        program.solve()
    program.shift(dict.fromkeys([*ease, balance], 0.0))
    if not program.solve():
        raise _impossible(
            program,
            {
                constraint: short[0]
                for constraint, short in shortages.items()
                if not constraint.ladder
            },
        )
    duals = program.highs.getSolution().row_dual
    schedules = schedules_of(program, columns)

    program.keep_optimal()  # then schedule no reserve that nothing needs, and prefer no shortage
    held = {
        column: 1.0 for own in columns for service, column in own.items() if service != "energy"
    }
    program.prefer(held | {c: _SHORTAGE_WEIGHT for short in shortages.values() for c in short})
    if program.solve():
        schedules = schedules_of(program, columns)
    shadow_prices = {
        constraint.name: max(ZERO, rational(duals[row])) for constraint, row in rows.items()
    }
    return Solution(schedules, rational(duals[balance]), shadow_prices)


def _check_balance(market: Market) -> None:
    load = f"the load of {decimal(market.load_mw)} MW"
    left_out = "".join(f" {note}" for note in market.notes if "left out" in note)
    if market.load_mw > (most := total(unit.top_mw for unit in market.units)):
        raise TariffError(f"{load} is above the {decimal(most)} MW offered on line.{left_out}")
    if market.load_mw < (least := total(unit.minimum_mw for unit in market.units)):
        raise TariffError(f"{load} is below the {decimal(least)} MW of minimum generation on line")


def _impossible(program: Program, hard: Mapping[Constraint, int]) -> TariffError:
    """Find the least overload that would make the case feasible."""
    program.open(hard.values())
    program.prefer(dict.fromkeys(hard.values(), 1.0))
    program.solve()
    values = program.highs.getSolution().col_value
    over = [
        f"{shown(n.name)} by {decimal(rational(values[c]))} MW"
        for n, c in hard.items()
        if values[c] > TINY
    ]
    return TariffError(
        f"the load cannot be met without overloading {' and '.join(over) or 'a limit'}; give "
        "transmission_shortage_cost to allow that at a price"
    )
