"""Generating a rule's inputs from its types.

All choices go through `pick(n)`, which gives a whole number below n. Hypothesis drives it in
tests, and a seeded generator for vectors, which must not change with Hypothesis's version.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction
from itertools import accumulate
from typing import Any, TypeVar

from attrs import Factory, define

from tariff.catalog.protocol import comparable
from tariff.ground.edition import Edition
from tariff.ground.errors import TariffError
from tariff.ground.market import REGION_ZONES, ZONES
from tariff.ground.numbers import N, Unit
from tariff.ground.rule import Rule
from tariff.ground.shapes import REQUIRED, Member, classify, members
from tariff.reserves.curve_steps import takes_increment

T = TypeVar("T")

REFUSED = object()
_LARGEST = {"MW": 3000, "MW/min": 30, "seconds": 900, "minutes": 240, "days": 120, "ratio": 2}


def expected(rule: Rule, edition: Edition, given: dict[str, Any]) -> Any:
    """The reference answer in comparable form, or REFUSED if the input is not one it takes."""
    try:
        return comparable(rule.run(given, edition))
    except TariffError:
        return REFUSED


@define
class Sampler:
    pick: Callable[[int], int]
    edition: Edition
    _earlier: dict[str, list[N]] = Factory(dict)

    def inputs(self, rule: Rule) -> dict[str, Any]:
        """Inputs that the rule is likely, not certain, to accept."""
        given = self.record(members(rule))
        if "target_mw" in given:
            takes = takes_increment(given.get("region", ""), given.get("product", ""), self.edition)
            allowed = {
                "supplemental_mw": self.edition.has("supplemental"),
                "seny_increment_mw": takes,
            }
            for name in (name for name in allowed if name in given):
                if part := given.pop(name) % 500 * allowed[name]:
                    given |= {name: part, "target_mw": given["target_mw"] + part}
        if not self.edition.has("scarcity"):
            given.pop("scarcity", None)
        if "minimum_mw" in given and "upper_limit_mw" in given:
            given["upper_limit_mw"] += given["minimum_mw"]
        if "bid" in given and isinstance(given["bid"], list) and self.pick(8):
            self._order(given["bid"], given.get("minimum_mw", 0))
        return given

    def _order(self, bid: list[dict[str, Any]], start: N) -> None:
        edges = accumulate((abs(step["up_to_mw"]) + 1 for step in bid), initial=start)
        prices = sorted(step["price"] for step in bid)
        for step, edge, price in zip(bid, list(edges)[1:], prices, strict=True):
            step |= {"up_to_mw": edge, "price": price}

    def record(self, fields: dict[str, Member]) -> dict[str, Any]:
        def wanted(member: Member) -> bool:
            rare = isinstance(member.default, bool)
            return member.default is REQUIRED or self.pick(6 if rare else 2) == 1

        return {name: self.named(name, m.kind) for name, m in fields.items() if wanted(m)}

    def named(self, name: str, kind: Any) -> Any:
        """Some inputs are keyed by what the edition has."""
        regions = self.edition.reserves.regions
        match name, classify(kind):
            case "shadow_prices", (_, (_, price)):
                return {r.shadow_price: self.value(price) for r in self.edition.requirements}
            case "prices", ("map", (_, prices)):
                return {r: self.value(prices) for r in regions[: 1 + self.pick(len(regions))]}
            case "proxy_lbmps", (_, (_, price)):
                return {
                    bus: self.value(price) for bus in self.edition.energy.external_zones.values()
                }
            case "region", _:
                return self.one_of(regions)
            case "bus" | "constrained_bus", _:
                return self.one_of(list(self.edition.energy.proxy_buses))
            case "activated", _:
                return [self.zones() for _ in range(self.pick(3))]
            case "quarter_hours", (_, bid):
                return (
                    [self.value(bid)] * 3 + [self.value(bid)]
                    if self.pick(2)
                    else [self.value(bid)] * 4
                )
            case "daily_mw", (_, flow):
                return [self.value(flow) for _ in range(30 + self.pick(3))]
            case "zones", _:
                return self.zones()
            case "errors_mw" | "errors_30_minute_mw" | "errors_60_minute_mw", (_, error):
                return [self.value(error) for _ in range(1 + self.pick(45))]
        return self.value(kind)

    def value(self, kind: Any) -> Any:
        match classify(kind):
            case "number", unit:
                return self.number(unit)
            case "choice", options:
                return self.one_of(options)
            case "optional", inner:
                return self.value(inner) if self.pick(4) else None
            case "list", inner:
                return [self.value(inner) for _ in range(self.one_of((1, 2, 3, 2, 5, 0)))]
            case "set", inner:
                return sorted({self.value(inner) for _ in range(self.pick(3))})
            case "map", (key, value):
                return {self.value(key): self.value(value) for _ in range(1 + self.pick(3))}
            case _, fields:
                return self.record(fields)

    def number(self, unit: Unit) -> N:
        """A whole number, one with decimals, or one that came before, since ties are edges."""
        earlier, style = self._earlier.setdefault(unit.name, []), self.pick(4)
        top, scale = unit.high or _LARGEST.get(unit.name, 1000), 1
        if style == 3 and earlier:
            value = abs(self.one_of(earlier))
        else:
            scale = 100 if style == 2 or unit.name == "ratio" else 1
            scale = 1 if unit.name == "seconds" else scale
            value = Fraction(self.pick((min(top, 40) if style == 1 else top) * scale + 1), scale)
        earlier.append(value := min(value, Fraction(top)))
        return -value if unit.low is None and self.pick(3) == 2 else value

    def zones(self) -> list[str]:
        match self.pick(3):
            case 0:
                return [self.one_of(ZONES)]
            case 1:
                return sorted(self.one_of(list(REGION_ZONES.values())))
        within = ZONES[self.one_of((6, 5, 0)) :]
        return sorted({self.one_of(within) for _ in range(2 + self.pick(4))})

    def one_of(self, options: Sequence[T]) -> T:
        return options[self.pick(len(options))]
