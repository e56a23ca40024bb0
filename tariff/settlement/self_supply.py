"""What is left of a customer's reserve charge after its own generators' reserve (15.4.8)."""

from collections.abc import Iterator, Sequence

import polars as pl
from attrs import frozen

from tariff.ground.edition import Edition
from tariff.ground.market import PRODUCTS
from tariff.ground.numbers import ZERO, N, total
from tariff.reserves import self_supply_charge
from tariff.reserves.allowances import best_eligibility
from tariff.settlement.charges import SELF_SUPPLY
from tariff.settlement.inputs.keys import resource_of
from tariff.settlement.inputs.resource_index import ResourceIndex
from tariff.settlement.inputs.resources import ListedResource
from tariff.settlement.payments.ledger import Ledger


@frozen
class SelfSupply:
    """One resource, over the hours that have a reserve charge. A net charge below 0 is a credit."""

    resource: str
    charge: N
    market_value: N  # of the resource's Day-Ahead and balancing lines for reserve
    qualifies: bool  # it is a generator that the ISO may call on, unless the list says otherwise
    net_charge: N


def self_supply(
    ledger: Ledger, resource_index: ResourceIndex, editions: Sequence[Edition]
) -> Iterator[SelfSupply]:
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
        charge = -paid[SELF_SUPPLY.product]
        qualifies = may_self_supply(resource_index.listed_resource(number), editions)
        net_charge = self_supply_charge(charge, market_value, qualifies)
        yield SelfSupply(resource_index.names[number], charge, market_value, qualifies, net_charge)


def may_self_supply(listed: ListedResource | None, editions: Sequence[Edition]) -> bool:
    """15.4.8 asks for a generator under ISO control that meets the ISO's rules for reserve."""
    if listed is None:  # with no list of resources, nothing speaks against it
        return True
    resource = listed.resource
    if listed.wind or resource.kind == "demand_side" or not resource.meets_iso_procedures:
        return False
    return any(best_eligibility(resource, edition).eligible for edition in editions)
