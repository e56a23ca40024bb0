"""Judging another engine's solution: feasible, no costlier than ours, and fitting its prices."""

from collections.abc import Mapping
from typing import Any

from attrs import Factory, fields_dict, frozen

from tariff.clearing.case import Document, read_case, read_document
from tariff.clearing.clear import over_intervals
from tariff.clearing.cleared import Cleared
from tariff.clearing.market import Market, Solution
from tariff.clearing.objections import Check, objections
from tariff.clearing.price_checks import Posted
from tariff.clearing.units import SERVICES
from tariff.ground.arguments import Number
from tariff.ground.errors import TariffError, shown, unknown
from tariff.ground.numbers import MW, SignedMW, SignedPrice, require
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


_UNREAD = {"format", *fields_dict(Cleared)} - fields_dict(_Claimed).keys()


def verify(
    case: Document, solution: Document, *, edition: EditionLike = None, tolerance: Number = "0.001"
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
                {k: v for k, v in each[index].items() if k not in _UNREAD}, _Claimed
            )
            faults = objections(market, _solution(claimed, market), claimed, slack)
        except TariffError as error:
            raise TariffError(f"{name}: {error}") from None
        return [Objection(index, *fault) for fault in faults]

    return Verification(
        len(each), tuple(o for found in over_intervals(read, edition, judged) for o in found)
    )


def _solution(claimed: _Claimed, market: Market) -> Solution:
    names = [unit.offer.name for unit in market.units]
    prices = {**claimed.shadow_prices, **claimed.other_shadow_prices}
    for each in market.constraints:  # scarcity may go by its zones, as well as by its number
        if each.label in prices and each.name not in prices:
            prices[each.name] = prices.pop(each.label)
    idle = dict.fromkeys(("regulation", *(r.shadow_price for r in market.edition.requirements)))
    for what, given, wanted, allowed in (
        ("resource", claimed.schedules, names, {}),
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
