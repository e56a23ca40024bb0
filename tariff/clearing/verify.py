"""Judging another engine's solution: feasible, no costlier than ours, and fitting its prices."""

from collections.abc import Iterator, Mapping
from typing import Any, Literal

from attrs import Factory, fields_dict, frozen

from tariff.catalog import document
from tariff.clearing import pricing
from tariff.clearing.case import Document, read_case, read_document
from tariff.clearing.clear import over_intervals, reserve_total, schedule_cap
from tariff.clearing.market import Market, Solution, add_unit, schedules_of, solve
from tariff.clearing.program import Program
from tariff.clearing.units import SERVICES, Schedule, Unit
from tariff.ground.errors import TariffError, shown, unknown
from tariff.ground.market import FORMULA, SELECTION, Product, Zone
from tariff.ground.numbers import (
    CENT,
    MW,
    ZERO,
    N,
    SignedMW,
    SignedPrice,
    decimal,
    dollars,
    require,
    rounded,
    total,
)
from tariff.ground.rulebook import EditionLike
from tariff.ground.values import reader, structure
from tariff.reserves import capacity_headroom

Check = Literal["feasible", "least cost", "prices"]
_Fault = tuple[Check, str, str]  # with its section and message


@frozen
class Objection:
    interval: int
    check: Check
    section: str
    message: str


@frozen
class Verification:
    """Cost and prices are judged only in intervals whose schedules are feasible."""

    intervals: int
    findings: tuple[Objection, ...]

    @property
    def ok(self) -> bool:
        return not self.findings

    @property
    def verdict(self) -> str:
        if self.ok:
            return "The solution is feasible, no costlier than ours, and supported by its prices."
        return f"The solution fails on: {', '.join(dict.fromkeys(f.check for f in self.findings))}."

    def to_json(self) -> dict[str, Any]:
        return document(self, ok=self.ok, verdict=self.verdict)


@frozen
class _Amounts:
    energy_mw: SignedMW
    regulation_mw: SignedMW
    spinning_mw: SignedMW
    ten_minute_mw: SignedMW
    thirty_minute_mw: SignedMW


@frozen
class _Claimed:
    """What is read of a solution. It has the shape of `tariff clear --format json`."""

    schedules: Mapping[str, _Amounts]
    reference_price: SignedPrice
    shadow_prices: Mapping[str, SignedPrice]
    other_shadow_prices: Mapping[str, SignedPrice] = Factory(dict)
    prices: Mapping[Zone, Mapping[Product, SignedPrice]] = Factory(dict)
    lbmp: Mapping[Zone, SignedPrice] = Factory(dict)


def verify(
    case: Document, solution: Document, *, edition: EditionLike = None, tolerance: object = "0.001"
) -> Verification:
    """Judge a solution to a case. MW may be out by `tolerance`, and prices by a cent."""
    read, slack = read_case(case), reader(MW, "tolerance")(tolerance)
    name, given = read_document(solution, "the solution")
    each = given.get("intervals") if read.series else [given]
    if not isinstance(each, list) or len(each) != len(read.intervals):
        raise TariffError(f"{name}: intervals must list one solution for each of the case's")

    def judged(index: int, market: Market) -> list[Objection]:
        try:
            require(isinstance(each[index], Mapping), "expected an object")
            claimed = structure(
                {k: v for k, v in each[index].items() if k in fields_dict(_Claimed)}, _Claimed
            )
            theirs = _solution(claimed, market)
        except TariffError as error:
            raise TariffError(f"{name}: {error}") from None
        faults = list(_infeasible(market, theirs, slack))
        if not faults:
            faults = [
                *_costlier(market, theirs, slack),
                *_unsupported(market, theirs, slack),
                *_regrets(market, theirs, slack),
            ]
            faults += (
                _misposted(market, theirs, claimed)
                if min(theirs.shadow_prices.values(), default=0) >= 0
                else ()
            )
        return [Objection(index, *fault) for fault in faults]

    return Verification(
        len(each), tuple(o for found in over_intervals(read, edition, judged) for o in found)
    )


def _solution(claimed: _Claimed, market: Market) -> Solution:
    names = [unit.offer.name for unit in market.units]
    prices = {**claimed.shadow_prices, **claimed.other_shadow_prices}
    idle = dict.fromkeys(("regulation", *(r.shadow_price for r in market.edition.requirements)))
    for what, given, wanted, allowed in (
        ("resource", claimed.schedules, names, {}),
        ("shadow price", prices, [need.name for need in market.needs], idle),
    ):
        if stray := given.keys() - {*wanted, *allowed}:
            raise unknown(what, min(stray), wanted)
        if absent := [name for name in wanted if name not in given]:
            raise TariffError(f"{what} {shown(absent[0])} is missing")
    schedules = [
        {s: getattr(claimed.schedules[name], f"{s}_mw") for s in SERVICES} for name in names
    ]
    return Solution(schedules, claimed.reference_price, prices)


def _dollars(amount: N) -> str:
    return dollars(rounded(amount))


def _mw(amount: N) -> str:
    return f"{decimal(rounded(amount, 4))} MW"


def _infeasible(market: Market, theirs: Solution, slack: N) -> Iterator[_Fault]:
    section = SELECTION[market.interval.market]
    for unit, schedule in zip(market.units, theirs.schedules, strict=True):
        for cited, cause in _breaches(unit, schedule, market, slack):
            yield "feasible", cited or section, f"{unit.offer.name}: {cause}."
    served = total(schedule["energy"] for schedule in theirs.schedules)
    if abs(served - market.load_mw) > slack * len(market.units):
        yield (
            "feasible",
            "4.4.2.1",
            f"Energy adds up to {_mw(served)}, but load is {_mw(market.load_mw)}.",
        )
    supplied = market.supplied(theirs.schedules)
    for need in market.needs:
        if not need.ladder and (over := need.target_mw - supplied[need.name]) > slack * len(
            market.units
        ):
            yield "feasible", need.section, f"{need.label} is overloaded by {_mw(over)}."


def _breaches(
    unit: Unit, schedule: Schedule, market: Market, slack: N
) -> Iterator[tuple[str, str]]:
    if not unit.minimum_mw - slack <= schedule["energy"] <= unit.top_mw + slack:
        limits = f"{_mw(unit.minimum_mw)} to {_mw(unit.top_mw)}"
        yield (
            "",
            f"{_mw(schedule['energy'])} of energy is outside {limits}",
        )
    for service, most in unit.most_mw.items():
        answer, amount = unit.eligibility[service], f"{_mw(schedule[service])} of {service}"
        if schedule[service] > slack and not answer.eligible:
            yield answer.clause, f"{amount}, but {answer.reason}"
        elif not -slack <= schedule[service] <= most + slack:
            yield "", f"{amount} is outside 0 to {_mw(most)}"
    floors = {s: max(schedule[s], unit.minimum_mw if s == "energy" else ZERO) for s in SERVICES}
    amounts = {f"{service}_mw": mw for service, mw in floors.items()}
    headroom = capacity_headroom(
        **amounts, upper_limit_mw=unit.upper_limit_mw, edition=market.edition
    )
    if headroom < -slack * len(SERVICES):
        yield "", f"its schedules add up to {_mw(-headroom)} more than its Upper Operating Limit"
    if (
        schedule["regulation"] > slack
        and floors["energy"] - schedule["regulation"] < unit.minimum_mw - 2 * slack
    ):
        yield "15.3.1.2(c)", "it has too little room above its minimum to regulate down"


def _costlier(market: Market, theirs: Solution, slack: N) -> Iterator[_Fault]:
    ours = solve(market)
    section = SELECTION[market.interval.market]
    cost, least = market.cost(theirs.schedules), market.cost(ours.schedules)
    per_mw = abs(ours.reference_price) + total(ours.shadow_prices.values())
    if cost > least + CENT + slack * per_mw * len(SERVICES):
        yield (
            "least cost",
            section,
            f"It costs {_dollars(cost)} an hour; {_dollars(least)} is possible.",
        )
    cap, spare = schedule_cap(market), slack * len(market.units)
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
    if regulating > target + spare:
        yield (
            "feasible",
            "15.3.7",
            f"It schedules {_mw(regulating)} of regulation, above the target.",
        )


def _unsupported(market: Market, theirs: Solution, slack: N) -> Iterator[_Fault]:
    section = FORMULA[market.interval.market]
    supplied, spare = market.supplied(theirs.schedules), slack * len(market.units)
    for name in sorted(theirs.shadow_prices.keys() - supplied.keys()):
        if abs(theirs.shadow_prices[name]) > CENT:
            yield "prices", section, f"{name} has a shadow price, but its requirement is 0 MW."
    for need in market.needs:
        price, short = theirs.shadow_prices[need.name], need.target_mw - supplied[need.name]
        low, high = (
            need.shortage_price(short - spare) or ZERO,
            need.shortage_price(short + spare + N(1, 10**9)),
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
                need.section,
                f"{need.label} is {state}, which gives {fits}, not {dollars(price)}.",
            )


def _regrets(market: Market, theirs: Solution, slack: N) -> Iterator[_Fault]:
    """Let each resource choose its own schedule at these prices, and see if it does better."""
    section = FORMULA[market.interval.market]
    program = Program()
    prices = [{s: market.price(unit, s, theirs) for s in SERVICES} for unit in market.units]
    paid = [{service: float(price) for service, price in own.items()} for own in prices]
    columns = [
        add_unit(program, unit, market.edition, own)
        for unit, own in zip(market.units, paid, strict=True)
    ]
    program.solve()
    for unit, price, given, best in zip(
        market.units, prices, theirs.schedules, schedules_of(program, columns), strict=True
    ):
        gain = (
            total(price[s] * (best[s] - given[s]) for s in SERVICES)
            - unit.cost(best)
            + unit.cost(given)
        )
        allowed = total(
            2 * CENT * abs(best[s] - given[s]) + slack * abs(price[s]) for s in SERVICES
        )
        if gain > allowed + CENT:
            wish = ", ".join(
                f"{_mw(best[s])} of {s}" for s in SERVICES if abs(best[s] - given[s]) > slack
            )
            yield (
                "prices",
                section,
                f"{unit.offer.name} would earn {_dollars(gain)} an hour more with {wish}.",
            )


def _misposted(market: Market, theirs: Solution, claimed: _Claimed) -> Iterator[_Fault]:
    """Each rounded shadow price in a sum may put it half a cent out."""
    formula = FORMULA[market.interval.market]
    slack = CENT * max(1, sum(map(bool, theirs.shadow_prices.values())) // 2 + 1)
    for zone, posted in claimed.prices.items():
        due = pricing.reserve_prices(market, theirs, zone)
        for product in (
            product for product in posted if abs(posted[product] - due[product]) > slack
        ):
            island = zone == "K" and market.edition.has("zonal_prices")
            message = (
                f"Zone {zone} {product} is {dollars(posted[product])}; the shadow prices give "
            )
            message += f"{dollars(due[product])}."
            yield "prices", "15.4.4.2" if island else formula, message
    for zone, given in claimed.lbmp.items():
        if abs(given - (lbmp := pricing.lbmp(market, theirs, zone))) > slack:
            yield (
                "prices",
                "17.1.1",
                f"Zone {zone}'s LBMP is {dollars(given)}; the shadow prices give {dollars(lbmp)}.",
            )
