"""The kinds of line on a settlement, and a rule applied to a batch of rows for one of them."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import polars as pl
from attrs import frozen

from tariff import regulation, reserves
from tariff.ground.edition import Edition
from tariff.ground.market import PRODUCTS
from tariff.ground.numbers import N
from tariff.tables.exact.column import Column, Mask

CAPACITY = (*PRODUCTS, "regulation")  # what is paid by the MW and the hour


class Charge(NamedTuple):
    """One kind of line."""

    product: str
    settlement: str
    section: str
    rule: Callable[..., Any]


DAY_AHEAD: dict[str, Charge] = {
    p: Charge(p, "day_ahead", "15.4.5.1", reserves.day_ahead_payment) for p in PRODUCTS
}
DAY_AHEAD["regulation"] = Charge(
    "regulation", "day_ahead", "15.3.4.1", regulation.regulation_day_ahead_payment
)
BALANCING: dict[str, Charge] = {
    p: Charge(p, "balancing", "15.4.6.3", reserves.balancing_payment) for p in PRODUCTS
}
BALANCING["regulation"] = Charge(
    "regulation", "balancing", "15.3.5.2", regulation.regulation_balancing_payment
)
MOVEMENT = Charge("regulation", "movement", "15.3.5.2", regulation.regulation_movement_payment)
PERFORMANCE = Charge(
    "regulation", "performance_charge", "15.3.5.4.2", regulation.regulation_performance_charge
)
CONVERSION = Charge("energy", "conversion", "15.4.6.4", reserves.energy_conversion_payment)
REGULATING = Charge("energy", "regulating_energy", "15.3.6.1", regulation.regulation_energy_payment)
STORAGE = Charge(
    "energy", "storage_energy", "15.3.6.1", regulation.limited_storage_energy_settlement
)
ADJUSTMENT = Charge(
    "energy", "revenue_adjustment", "15.3.6.2", regulation.regulation_revenue_adjustment
)
SELF_SUPPLY = Charge("reserves", "self_supply", "15.4.8", reserves.self_supply_charge)

CHARGES = (
    *(kind[product] for product in CAPACITY for kind in (DAY_AHEAD, BALANCING)),
    *(MOVEMENT, PERFORMANCE, CONVERSION, REGULATING, STORAGE, ADJUSTMENT, SELF_SUPPLY),
)
SETTLEMENTS = tuple(dict.fromkeys(charge.settlement for charge in CHARGES))
PRODUCTS_SETTLED = tuple(dict.fromkeys(charge.product for charge in CHARGES))


@frozen
class Priced:
    """A charge with its rule's arguments as columns, due on the rows `where` says, or all."""

    charge: Charge
    arguments: Mapping[str, Any]
    where: pl.Series | None = None

    def amounts(self, edition: Edition) -> Column:
        amounts: Column = self._paid(self.arguments, edition)
        return amounts if self.where is None else Mask(self.where).choose(amounts, 0)

    def row(self, index: int, edition: Edition) -> tuple[dict[str, N], N]:
        """One row worked again in plain fractions: its numbers by name, and its amount."""
        given, shown = _at(self.arguments, index), dict[str, N]()
        for name, value in given.items():
            if isinstance(value, list):
                many = len(value) > 1
                for number, item in enumerate(value, 1):
                    shown |= {f"{k}_{number}" if many else k: v for k, v in item.items()}
            elif isinstance(value, N):
                shown[name] = value
        return shown, self._paid(given, edition)

    def _paid(self, arguments: Mapping[str, Any], edition: Edition) -> Any:
        amount = self.charge.rule(**arguments, edition=edition)
        return -amount if self.charge is SELF_SUPPLY else amount


def _at(value: Any, index: int) -> Any:
    if isinstance(value, Mapping):
        return {name: _at(item, index) for name, item in value.items()}
    if isinstance(value, list):
        return [_at(item, index) for item in value]
    return value.at(index) if isinstance(value, Column) else value
