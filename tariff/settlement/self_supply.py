"""What is left of a customer's reserve charge after its own generators' reserve (15.4.8)."""

from collections.abc import Iterator

import polars as pl
from attrs import frozen

from tariff.ground.market import PRODUCTS
from tariff.ground.numbers import ZERO, N, total
from tariff.reserves import self_supply_charge
from tariff.settlement.charges import SELF_SUPPLY
from tariff.settlement.inputs.keys import resource_of
from tariff.settlement.inputs.resource_index import ResourceIndex
from tariff.settlement.payments.ledger import Ledger


@frozen
class SelfSupply:
    """One resource, over the hours that have a reserve charge. A net charge below 0 is a credit."""

    resource: str
    charge: N
    market_value: N  # of the resource's Day-Ahead and balancing lines for reserve
    qualifies: bool  # it is under ISO control and meets the ISO's rules, unless the list says not
    net_charge: N

    @staticmethod
    def of(resource_index: ResourceIndex, number: int, charge: N, market_value: N) -> "SelfSupply":
        """Net one resource's charge against the market value of its reserve."""
        listed = resource_index.listed_resource(number)
        qualifies = listed is None or (
            listed.resource.under_iso_control and listed.resource.meets_iso_procedures
        )
        net_charge = self_supply_charge(charge, market_value, qualifies)
        return SelfSupply(resource_index.names[number], charge, market_value, qualifies, net_charge)


def self_supply(ledger: Ledger, resource_index: ResourceIndex) -> Iterator[SelfSupply]:
    """A record for each resource with a reserve charge, over the hours that have one."""
    if SELF_SUPPLY not in ledger.charges:
        return
    charged_hours = pl.concat(
        part.keys.filter(part.columns[SELF_SUPPLY].numerators != 0)
        for part in ledger.parts
        if SELF_SUPPLY in part.columns
    ).implode()
    charged = Ledger(tuple(part.filter(part.keys.is_in(charged_hours)) for part in ledger.parts))
    labels, amounts = charged.lines(("resource", "product"))
    by_resource: dict[int, dict[str, N]] = {}
    lines = zip(labels["key"], labels["product"], amounts.values(), strict=True)
    for key, product, amount in lines:
        by_resource.setdefault(resource_of(key), {})[product] = amount or ZERO
    for number, paid in by_resource.items():
        market_value = total(paid.get(product, ZERO) for product in PRODUCTS)
        yield SelfSupply.of(resource_index, number, -paid[SELF_SUPPLY.product], market_value)
