"""What comes of clearing one interval."""

from collections.abc import Mapping
from datetime import datetime

from attrs import Factory, field, frozen

from tariff.clearing.case import Interval
from tariff.clearing.prices.posted_prices import Marginal
from tariff.clearing.prices.price_setters import Setter
from tariff.ground.market import Product, Zone
from tariff.ground.numbers import N


@frozen
class Outcome:
    """How one requirement or flow limit came out. A flow's target is the relief it needs."""

    name: str
    requirement: str
    section: str
    target_mw: N
    scheduled_mw: N
    short_mw: N
    shadow_price: N
    limit_mw: N | None
    flow_mw: N | None


@frozen
class Cleared:
    """One interval. `prices` are as posted; `resource_prices` are what each resource is paid."""

    edition: str
    market: str
    time: datetime | None
    prices: Mapping[Zone, Mapping[Product, N]]
    lbmp: Mapping[Zone, N]
    reference_price: N
    regulation_prices: Mapping[str, N]
    shadow_prices: Mapping[str, N]
    other_shadow_prices: Mapping[str, N]
    schedules: Mapping[str, Mapping[str, N]]
    resource_prices: Mapping[str, Mapping[str, N]]
    requirements: tuple[Outcome, ...]
    shortages: Mapping[str, N]
    marginal: tuple[Marginal, ...]
    cost: N
    notes: tuple[str, ...]
    _interval: Interval = field(repr=False, eq=False)
    # The rest are filled in by a run.
    binding: bool = True
    online: Mapping[str, bool] = Factory(dict)
    base_points: Mapping[str, Mapping[str, N]] = Factory(dict)
    priced_in: str | None = None
    price_setters: tuple[Setter, ...] = ()
