"""Generating a rule's inputs from its types.

All choices go through `pick(n)`, which gives a whole number below n. Hypothesis drives it in
tests, and a seeded generator for vectors, which must not change with Hypothesis's version.
So the order of the picks matters: adding or moving one changes every seeded case after it.
"""

from collections.abc import Callable, Sequence
from fractions import Fraction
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
_NUMBER_STYLES = ("whole", "small", "hundredths", "repeat")


def expected(rule: Rule, edition: Edition, given: dict[str, Any]) -> Any:
    """The reference answer in comparable form, or REFUSED if the input is not one it takes."""
    try:
        return comparable(rule.run(given, edition))
    except TariffError:
        return REFUSED


@define
class Sampler:
    """Makes up values of the types that rules take."""

    pick: Callable[[int], int]
    edition: Edition
    _earlier: dict[str, list[N]] = Factory(dict)  # the numbers made so far, by unit

    def inputs(self, rule: Rule) -> dict[str, Any]:
        """Inputs that the rule is likely, not certain, to accept."""
        given = self.record(members(rule))
        if "target_mw" in given:
            self._fit_parts_into_target(given)
        if not self.edition.has("scarcity"):
            given.pop("scarcity", None)
        if "minimum_mw" in given and "upper_limit_mw" in given:
            given["upper_limit_mw"] += given["minimum_mw"]
        if "bid" in given and isinstance(given["bid"], list) and self.pick(8):
            self._order(given["bid"], given.get("minimum_mw", 0))
        return given

    def _fit_parts_into_target(self, given: dict[str, Any]) -> None:
        """Drop the parts that a target cannot have. Keep the rest below 500 MW, and within it."""
        region = given.get("region", "")
        product = given.get("product", "")
        allowed = {
            "supplemental_mw": self.edition.has("supplemental"),
            "seny_increment_mw": takes_increment(region, product, self.edition),
        }
        for name, is_allowed in allowed.items():
            part = given.pop(name, 0) % 500
            if part and is_allowed:
                given[name] = part
                given["target_mw"] += part

    def _order(self, bid: list[dict[str, Any]], start: N) -> None:
        """Make a bid well formed: its MW rise from `start`, and its prices never fall."""
        prices = sorted(step["price"] for step in bid)
        edge = start
        for step, price in zip(bid, prices, strict=True):
            edge += abs(step["up_to_mw"]) + 1
            step["up_to_mw"] = edge
            step["price"] = price

    def record(self, fields: dict[str, Member]) -> dict[str, Any]:
        """Every required field, half of the optional ones, and one in six of the optional flags."""

        def wanted(member: Member) -> bool:
            if member.default is REQUIRED:
                return True
            odds = 6 if isinstance(member.default, bool) else 2
            return self.pick(odds) == 1

        return {
            name: self.named(name, member.kind) for name, member in fields.items() if wanted(member)
        }

    def named(self, name: str, kind: Any) -> Any:
        """A value for an input. Some must fit the edition, or have more shape than their type."""
        regions = self.edition.reserves.regions
        match name, classify(kind):
            case "shadow_prices", (_, (_, price)):
                return {
                    requirement.shadow_price: self.value(price)
                    for requirement in self.edition.requirements
                }
            case "prices", ("map", (_, prices)):
                count = 1 + self.pick(len(regions))
                return {region: self.value(prices) for region in regions[:count]}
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
                last_differs = self.pick(2)
                first = self.value(bid)
                last = self.value(bid) if last_differs else first
                return [first, first, first, last]
            case "daily_mw", (_, flow):
                return [self.value(flow) for _ in range(30 + self.pick(3))]
            case "zones", _:
                return self.zones()
            case "errors_mw" | "errors_30_minute_mw" | "errors_60_minute_mw", (_, error):
                return [self.value(error) for _ in range(1 + self.pick(45))]
        return self.value(kind)

    def value(self, kind: Any) -> Any:
        """Any value of a type."""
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
        earlier = self._earlier.setdefault(unit.name, [])
        style = self.one_of(_NUMBER_STYLES)
        largest = unit.high or _LARGEST.get(unit.name, 1000)
        if style == "repeat" and earlier:
            value = abs(self.one_of(earlier))
        else:
            has_decimals = unit.name == "ratio" or (
                style == "hundredths" and unit.name != "seconds"
            )
            scale = 100 if has_decimals else 1
            top = min(largest, 40) if style == "small" else largest
            value = Fraction(self.pick(top * scale + 1), scale)
        value = min(value, Fraction(largest))
        earlier.append(value)
        may_be_negative = unit.low is None
        return -value if may_be_negative and self.pick(3) == 2 else value

    def zones(self) -> list[str]:
        """One zone, a whole region, or a few zones from the southeast, the east or anywhere."""
        match self.pick(3):
            case 0:
                return [self.one_of(ZONES)]
            case 1:
                return sorted(self.one_of(list(REGION_ZONES.values())))
        first = self.one_of(("G", "F", "A"))
        within = [zone for zone in ZONES if zone >= first]
        return sorted({self.one_of(within) for _ in range(2 + self.pick(4))})

    def one_of(self, options: Sequence[T]) -> T:
        return options[self.pick(len(options))]
