"""The kinds of line on a settlement, and a rule applied to a batch of rows for one of them."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import polars as pl
from attrs import frozen

from tariff import regulation, reserves
from tariff.catalog.rules import RULES
from tariff.ground.edition import Edition
from tariff.ground.market import PRODUCTS, Market
from tariff.ground.numbers import ZERO, N, total
from tariff.ground.rule import Rule
from tariff.tables.exact.column import Column, Mask
from tariff.tables.writing.spreadsheet_formula import Formula

CAPACITY = (*PRODUCTS, "regulation")  # what is paid by the MW and the hour


class Charge(NamedTuple):
    """One kind of line."""

    product: str
    settlement: str
    rule: Rule
    quantities: tuple[str, ...]  # the inputs that say how much is settled, as against its price

    @property
    def section(self) -> str:
        return self.rule.sections[0]

    @property
    def market(self) -> Market:
        return "day_ahead" if self.settlement == "day_ahead" else "real_time"


def _charge(product: str, settlement: str, rule: Any, quantities: tuple[str, ...]) -> Charge:
    return Charge(product, settlement, RULES[rule.__name__], quantities)


_AWARD = ("day_ahead_mw",)
_BOTH_SCHEDULES = ("day_ahead_mw", "real_time_mw")
DAY_AHEAD: dict[str, Charge] = {
    **{name: _charge(name, "day_ahead", reserves.day_ahead_payment, _AWARD) for name in PRODUCTS},
    "regulation": _charge(
        "regulation", "day_ahead", regulation.regulation_day_ahead_payment, _AWARD
    ),
}
BALANCING: dict[str, Charge] = {
    **{
        name: _charge(name, "balancing", reserves.balancing_payment, _BOTH_SCHEDULES)
        for name in PRODUCTS
    },
    "regulation": _charge(
        "regulation", "balancing", regulation.regulation_balancing_payment, _BOTH_SCHEDULES
    ),
}
MOVEMENT = _charge(
    "regulation", "movement", regulation.regulation_movement_payment, ("movement_mw",)
)
PERFORMANCE = _charge(
    "regulation", "performance_charge", regulation.regulation_performance_charge, _BOTH_SCHEDULES
)
CONVERSION = _charge(
    "energy",
    "conversion",
    reserves.energy_conversion_payment,
    ("day_ahead_energy_mw", "directed_mw"),
)
REGULATING = _charge(
    "energy",
    "regulating_energy",
    regulation.regulation_energy_payment,
    ("day_ahead_energy_mw", "injection_mw"),
)
STORAGE = _charge(
    "energy",
    "storage_energy",
    regulation.limited_storage_energy_settlement,
    ("injected_mwh", "withdrawn_mwh"),
)
ADJUSTMENT = _charge(
    "energy",
    "revenue_adjustment",
    regulation.regulation_revenue_adjustment,
    ("rtd_base_point_mw", "agc_base_point_mw", "actual_mw", "up_to_mw"),
)
# This line is the customer's whole charge. Its rule nets that against the reserve lines.
SELF_SUPPLY = _charge("reserves", "self_supply", reserves.self_supply_charge, ("charge",))

CHARGES = (
    *(kind[product] for product in CAPACITY for kind in (DAY_AHEAD, BALANCING)),
    MOVEMENT,
    PERFORMANCE,
    CONVERSION,
    REGULATING,
    STORAGE,
    ADJUSTMENT,
    SELF_SUPPLY,
)
SETTLEMENTS = tuple(dict.fromkeys(charge.settlement for charge in CHARGES))
PRODUCTS_SETTLED = tuple(dict.fromkeys(charge.product for charge in CHARGES))


class WorkedRow(NamedTuple):
    """One row of a charge in plain fractions."""

    numbers: dict[str, N]  # by name, as an explanation shows them
    amount: N
    has_quantity: bool  # some quantity of the charge is not zero


@frozen
class BatchCharge:
    """A charge with its rule's arguments as columns, due on the rows `where` says, or all."""

    charge: Charge
    arguments: Mapping[str, Any]
    where: pl.Series | None = None

    def amounts(self, edition: Edition) -> Column:
        """What each row is paid, which is zero where the charge is not due."""
        amounts: Column = self._paid(self.arguments, edition)
        return amounts if self.where is None else Mask(self.where).choose(amounts, 0)

    def row(self, index: int, edition: Edition) -> WorkedRow:
        """Apply the rule again to one row alone."""
        arguments = _at(self.arguments, index)
        shown = _with_average_price(arguments, edition) if self.charge is STORAGE else arguments
        return WorkedRow(
            numbers=_numbers_by_name(shown),
            amount=self._paid(arguments, edition),
            has_quantity=_any_given(arguments, self.charge.quantities),
        )

    def formula(self, edition: Edition) -> str:
        """The rule as a spreadsheet's formula, with `{name}` for each number that `row` gives."""
        arguments = dict(self.arguments)
        if self.charge is STORAGE:
            arguments["prices"] = arguments["prices"][:1]  # which stands for the hour's average
        return Formula.of(self._paid(_named_cells(arguments), edition)).text

    def _paid(self, arguments: Mapping[str, Any], edition: Edition) -> Any:
        if self.charge is SELF_SUPPLY:
            return -arguments["charge"]
        return self.charge.rule.run(arguments, edition)


def _at(value: Any, index: int) -> Any:
    """The same arguments, with one row's number in place of each column."""
    if isinstance(value, Mapping):
        return {name: _at(item, index) for name, item in value.items()}
    if isinstance(value, list):
        return [_at(item, index) for item in value]
    return value.at(index) if isinstance(value, Column) else value


def _named_cells(arguments: Mapping[str, Any], suffix: str = "") -> dict[str, Any]:
    """The same arguments, with each number's name from `_numbers_by_name` in place of it."""
    named: dict[str, Any] = {}
    for name, value in arguments.items():
        if isinstance(value, list):
            suffixes = _suffixes(value)
            named[name] = [_named_cells(*pair) for pair in zip(value, suffixes, strict=True)]
        else:
            named[name] = value if isinstance(value, str) else Formula(f"{{{name}{suffix}}}")
    return named


def _suffixes(members: list[Any]) -> list[str]:
    return [f"_{number}" if len(members) > 1 else "" for number in range(1, len(members) + 1)]


def _any_given(arguments: Mapping[str, Any], names: tuple[str, ...]) -> bool:
    """Whether any input with one of these names is not zero, even in a list such as a bid."""
    for name, value in arguments.items():
        if isinstance(value, list):
            if any(_any_given(member, names) for member in value):
                return True
        elif name in names and value:
            return True
    return False


def _with_average_price(arguments: Mapping[str, Any], edition: Edition) -> dict[str, Any]:
    """In place of the hour's dozen prices, storage is shown what one MWh is paid."""
    prices = arguments["prices"]
    average = regulation.limited_storage_energy_settlement(1, ZERO, prices, edition=edition)
    seconds = total(interval["seconds"] for interval in prices)
    return {**arguments, "prices": [{"lbmp": average, "seconds": seconds}]}


def _numbers_by_name(arguments: Mapping[str, Any]) -> dict[str, N]:
    """The members of a list, such as a bid's steps, are numbered if there are several."""
    numbers: dict[str, N] = {}
    for name, value in arguments.items():
        if isinstance(value, N):
            numbers[name] = value
        elif isinstance(value, list):
            for member, suffix in zip(value, _suffixes(value), strict=True):
                numbers |= {f"{field}{suffix}": number for field, number in member.items()}
    return numbers
