"""The kinds of line on a settlement, and the rule that gives each."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from tariff import regulation, reserves
from tariff.ground.edition import Edition
from tariff.ground.market import PRODUCTS

SETTLEMENTS = ("day_ahead", "balancing", "movement", "performance_charge")


class Charge(NamedTuple):
    """One kind of line. `inputs` says which quantity goes to each of the rule's arguments."""

    product: str
    settlement: str
    rule: Callable[..., Any]
    section: str
    inputs: Mapping[str, str]

    def amount(self, quantities: Mapping[str, Any], edition: Edition) -> Any:
        """Apply the rule to one row's quantities, or to whole columns of them."""
        return self.rule(
            **{name: quantities[of] for name, of in self.inputs.items()}, edition=edition
        )


def _capacity(product: str) -> list[Charge]:
    sold = {"day_ahead_mw": f"{product} sold"}
    early = sold | {"price": f"{product} day-ahead price"}
    late = sold | {"real_time_mw": product, "price": f"{product} price", "seconds": "seconds"}
    if product == "regulation":
        return [
            Charge(
                product, "day_ahead", regulation.regulation_day_ahead_payment, "15.3.4.1", early
            ),
            Charge(product, "balancing", regulation.regulation_balancing_payment, "15.3.5.2", late),
        ]
    return [
        Charge(product, "day_ahead", reserves.day_ahead_payment, "15.4.5.1", early),
        Charge(product, "balancing", reserves.balancing_payment, "15.4.6.3", late),
    ]


CHARGES = (
    *(charge for product in (*PRODUCTS, "regulation") for charge in _capacity(product)),
    Charge(
        "regulation",
        "movement",
        regulation.regulation_movement_payment,
        "15.3.5.2",
        {"movement_mw": "movement", "price": "movement price", "performance_factor": "factor"},
    ),
    Charge(
        "regulation",
        "performance_charge",
        regulation.regulation_performance_charge,
        "15.3.5.4.2",
        {
            "performance_factor": "factor",
            "day_ahead_mw": "regulation sold",
            "real_time_mw": "regulation",
            "day_ahead_price": "regulation day-ahead price",
            "real_time_price": "regulation price",
            "seconds": "seconds",
        },
    ),
)
