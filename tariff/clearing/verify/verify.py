"""Judging another engine's solution: feasible, no costlier than ours, and fitting its prices."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from attrs import Factory, fields_dict, frozen

from tariff.clearing.case import Case, Document, read_case, read_document
from tariff.clearing.clear import (
    Clearing,
    chosen_edition,
    effort_of,
    over_intervals,
    with_commitment,
)
from tariff.clearing.model.time_point import Market, Solution
from tariff.clearing.model.unit import SERVICES
from tariff.clearing.model.unit_from_offer import Units
from tariff.clearing.results.interval import Cleared
from tariff.clearing.runs.rtd import Dispatcher
from tariff.clearing.runs.scuc import dispatched, rtc, scuc
from tariff.clearing.runs.timeline import fleet_of, rtd_runs
from tariff.clearing.solver.integer_search import Effort
from tariff.clearing.verify.claimed_prices import Posted
from tariff.clearing.verify.interval_checks import Check, objections
from tariff.clearing.verify.run_checks import (
    Fault,
    broken_commitments,
    broken_limits,
    contradicted_states,
    costlier,
    mispriced,
)
from tariff.ground.arguments import Number
from tariff.ground.edition import Edition
from tariff.ground.errors import TariffError, named, shown, unknown
from tariff.ground.numbers import MW, N, SignedMW, SignedPrice, require
from tariff.ground.rulebook import EditionLike
from tariff.ground.values import document, reader, structure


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


@frozen(kw_only=True)
class _Claimed(Posted):
    """What is read of a solution. It has the shape of `tariff clear --format json`."""

    schedules: Mapping[str, _Amounts]
    reference_price: SignedPrice
    shadow_prices: Mapping[str, SignedPrice]
    other_shadow_prices: Mapping[str, SignedPrice] = Factory(dict)
    online: Mapping[str, bool] = Factory(dict)


_UNREAD = {"format", *fields_dict(Cleared)} - fields_dict(_Claimed).keys()


def verify(
    case: Document,
    solution: Document,
    *,
    edition: EditionLike = None,
    tolerance: Number = "0.001",
    gap: Number | None = None,
    time_limit: Number = 300,
    commitment: Document | Clearing | None = None,
) -> Verification:
    """Judge a solution to a case. MW may be out by `tolerance`, and prices by a cent.

    A commitment may cost `gap` more than ours, by default 0.001 of it. The rest is as for `clear`.
    """
    read, slack = with_commitment(read_case(case), commitment), reader(MW, "tolerance")(tolerance)
    name, given = read_document(solution, "the solution")
    each = given.get("intervals") if read.series else [given]
    with named(name):
        listed = reader(tuple[Mapping[str, Any], ...], "intervals")(each)
        claims = [
            structure({k: v for k, v in own.items() if k not in _UNREAD}, _Claimed)
            for own in listed
        ]
        judge = _Judge(name, claims, slack, effort_of(gap, time_limit))
    if read.run:
        run = judge.dispatches if read.run == "rtd" else judge.commitment
        with named(read.name):
            faults = list(run(read, chosen_edition(read, edition)))
    else:
        judge.expect(len(read.intervals))
        faults = [fault for found in over_intervals(read, edition, judge.alone) for fault in found]
    return Verification(len(claims), tuple(Objection(*fault) for fault in faults))


@frozen
class _Judge:
    name: str
    claims: Sequence[_Claimed]
    slack: N
    effort: Effort

    def expect(self, *counts: int) -> None:
        wanted = " or ".join(map(str, dict.fromkeys(counts)))
        require(
            len(self.claims) in counts,
            f"{self.name}: intervals must list one solution for each of the case's: {wanted}",
        )

    def _solutions(self, markets: Sequence[Market], first: int = 0) -> list[Solution]:
        with named(self.name):
            return list(map(_solution, self.claims[first:], markets))

    def alone(self, index: int, market: Market) -> list[Fault]:
        (theirs,) = self._solutions([market], index)
        with named(self.name):
            return [
                (index, *fault)
                for fault in objections(market, theirs, self.claims[index], self.slack)
            ]

    def commitment(self, case: Case, edition: Edition | None) -> Iterator[Fault]:
        fleet, section = fleet_of(case, edition), "17.1.3" if case.run == "scuc" else "4.4.1.1"
        self.expect(len(fleet.markets))
        theirs = self._solutions(fleet.markets)
        states = [
            [
                claim.online.get(
                    c.offer.name,
                    any(
                        abs(own.schedules[i][s]) > self.slack
                        for s in SERVICES
                        if s not in c.off[t].bids
                    )
                    or bool(c.must[t]),
                )
                for t, (claim, own) in enumerate(zip(self.claims, theirs, strict=True))
            ]
            for i, c in enumerate(fleet.courses)
        ]
        faults = [
            *broken_commitments(fleet, states, section),
            *broken_limits(fleet.horizon(states), theirs, self.slack, section),
        ]
        yield from faults
        if not faults:
            run, least = (
                dispatched(fleet, states),
                (scuc if case.run == "scuc" else rtc)(fleet, self.effort).cost,
            )
            gap = N(1, 1000) if self.effort.gap is None else N(self.effort.gap)
            yield from costlier(run, least, theirs, self.slack, gap, section)
            yield from mispriced(run, theirs, self.claims, self.slack)

    def dispatches(self, case: Case, edition: Edition | None) -> Iterator[Fault]:
        """Each run starts from their own base points in the one before."""
        (runs, chain), dispatcher = rtd_runs(case, edition), Dispatcher(Units(), self.effort)
        for index, each in enumerate(runs):
            self.expect(*([len(case.intervals)] if chain else [1, len(each.points)]))
            run = dispatcher.run(*each)
            horizon = run.physical.horizon
            theirs = self._solutions(horizon.markets[: 1 if chain else None], index)
            faults = list(broken_limits(horizon, theirs, self.slack, "17.1.2.1.2.1"))
            claims = self.claims[index : index + len(theirs)]
            faults += contradicted_states(horizon, theirs, [c.online for c in claims], self.slack)
            if not faults:
                faults += costlier(run, run.cost, theirs, self.slack, N(), "4.4.2.1")
                faults += mispriced(run, theirs, claims, self.slack)
            yield from ((index + fault[0], *fault[1:]) for fault in faults)
            dispatcher.hand_over(run, theirs[0].schedules)


def _solution(claimed: _Claimed, market: Market) -> Solution:
    names = [unit.offer.name for unit in market.units]
    prices = {**claimed.shadow_prices, **claimed.other_shadow_prices}
    for each in market.constraints:  # scarcity may go by its zones, as well as by its number
        if each.label in prices and each.name not in prices:
            prices[each.name] = prices.pop(each.label)
    idle = dict.fromkeys(("regulation", *(r.shadow_price for r in market.edition.requirements)))
    for what, given, wanted, allowed in (
        ("resource", claimed.schedules, names, {}),
        ("resource", {**claimed.schedules, **claimed.online}, names, {}),
        ("shadow price", prices, [constraint.name for constraint in market.constraints], idle),
    ):
        if stray := given.keys() - {*wanted, *allowed}:
            raise unknown(what, min(stray), wanted)
        if absent := [name for name in wanted if name not in given]:
            raise TariffError(f"{what} {shown(absent[0])} is missing")
    schedules = [
        {s: getattr(claimed.schedules[name], f"{s}_mw") for s in SERVICES} for name in names
    ]
    return Solution(schedules, claimed.reference_price, prices)
