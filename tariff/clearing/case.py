"""A case: offers, load and targets for one interval, or for each of a series."""

import os
from collections.abc import Mapping
from datetime import datetime
from pathlib import Path
from typing import Any, Literal, TypeAlias

from attrs import Factory, fields, frozen

from tariff.energy.corrective import RtdMode
from tariff.ground.market import ISO_COMMITTED, BidMode, Market, Product, Region, Zone
from tariff.ground.numbers import (
    MW,
    ZERO,
    Dollars,
    Factor,
    Minutes,
    MWh,
    N,
    Price,
    Rate,
    Share,
    SignedFactor,
    SignedMW,
    SignedPrice,
)
from tariff.ground.resources import BidStep, Resource, ResourceKind
from tariff.reserves.scarcity import ExpectedReduction, ScarcityRequirement

Document: TypeAlias = Mapping[str, Any] | str | os.PathLike[str]

# The fields that one interval gives anew for some resources, by their names.
Stated: TypeAlias = Mapping[str, frozenset[str]]

Run: TypeAlias = Literal["scuc", "rtc", "rtd", "day"]

_LOSSLESS = N(1)


@frozen(kw_only=True)
class RegulationOffer:
    """The Regulation Capacity that a resource offers, and its two prices (15.3.2.1)."""

    mw: MW
    capacity_bid: Price
    movement_bid: Price = ZERO
    follows_agc: bool = True
    disqualified: bool = False


@frozen(kw_only=True)
class Offer(Resource):
    """A resource and its bids. If Self-Committed Fixed, it runs at `minimum_mw`."""

    name: str
    zone: Zone
    bus: str | None = None
    kind: Literal[ResourceKind, "wind"] = "generator"  # type: ignore[assignment]
    bid_mode: BidMode = "iso_committed_flexible"
    online: bool = True
    minimum_mw: SignedMW = ZERO
    uol_n_mw: MW
    uol_e_mw: MW | None = None
    response_rate: Rate
    energy_bid: tuple[BidStep, ...] = ()
    availability_bids: Mapping[Product, Price] = Factory(dict)
    regulation: RegulationOffer | None = None
    forecast_mw: MW | None = None  # of wind
    operating_by_2002: bool = False
    co_located_with: str | None = None
    injection_limit_mw: MW | None = None
    withdrawal_limit_mw: MW | None = None
    outage: bool = False
    energy_capacity_mwh: MWh | None = None  # of storage
    energy_level_mwh: MWh | None = None
    round_trip_efficiency: Share = _LOSSLESS
    # The rest bear on runs over time.
    fixed_block: bool = False
    minimum_generation_bid: Dollars | None = None  # an hour
    start_up_bid: Price = ZERO
    minimum_run_minutes: Minutes = ZERO
    minimum_down_minutes: Minutes = ZERO
    minutes_in_state: Minutes | None = None
    qualified_gas_turbine: bool = False
    metered_mw: SignedMW | None = None
    prior_base_point_mw: SignedMW | None = None
    prior_pricing_base_point_mw: SignedMW | None = None
    scheduled_mw: SignedMW | None = None  # by RTC, for an ISO-Committed Fixed unit

    @property
    def self_committed(self) -> bool:
        return self.bid_mode not in ISO_COMMITTED

    @property
    def chooses_its_state(self) -> bool:
        """No run starts or stops it."""
        return self.self_committed or self.kind in ("wind", "storage")

    def on_outage(self, emergency: bool) -> bool:
        """Having no capacity at all is an outage too."""
        limit_mw = self.uol_e_mw if emergency and self.uol_e_mw else self.uol_n_mw
        return self.outage or not (limit_mw or self.minimum_mw)

    @property
    def resource(self) -> Resource:
        """As the eligibility rules see it. To them, wind is a generator."""
        given = {field.name: getattr(self, field.name) for field in fields(Resource)}
        given["kind"] = "generator" if self.kind == "wind" else self.kind
        return Resource(**given)


@frozen(kw_only=True)
class Transaction:
    """An import offered at a price, or an export bid for at one. Once scheduled, it is held."""

    name: str
    zone: Zone
    direction: Literal["import", "export"]
    mw: MW
    price: SignedPrice
    hourly: bool = True
    scheduled_mw: MW | None = None


@frozen(kw_only=True)
class CalledZones:
    """An EDRP/SCR activation, whose requirement is left to 15.4.6.2."""

    expected: Mapping[Zone, ExpectedReduction]
    notified_zones: frozenset[Zone] = frozenset()
    available_mw: MW | None = None


@frozen(kw_only=True)
class FlowLimit:
    """A flow, in one direction: `flow_mw`, plus each shift factor times its net injection."""

    name: str
    limit_mw: SignedMW
    flow_mw: SignedMW = ZERO
    shift_factors: Mapping[str, SignedFactor]  # by zone or bus

    def factor(self, zone: str, bus: str | None = None) -> SignedFactor:
        """A bus that is not listed takes its zone's shift factor, or else 0."""
        return self.shift_factors.get(bus or zone, self.shift_factors.get(zone, ZERO))


@frozen(kw_only=True)
class ReserveFlowLimit(FlowLimit):
    """A Locational Operating Reserve Constraint: the flow after reserves have responded."""

    region: Literal["EAST", "SENY", "NYC", "LI"]
    product: Product


@frozen(kw_only=True)
class Interval:
    """Everything that a case gives for one interval. The manual describes each field."""

    market: Market
    time: datetime | None = None
    load_mw: Mapping[Zone, MW]
    resources: tuple[Offer, ...]
    targets_mw: Mapping[Region, Mapping[Product, MW]] = Factory(dict)
    supplemental_mw: Mapping[Region, Mapping[Product, MW]] = Factory(dict)
    seny_increment_mw: MW = ZERO
    scarcity: tuple[ScarcityRequirement, ...] = ()
    regulation_target_mw: MW = ZERO
    movement_multiplier: Factor | None = None
    emergency: bool = False
    transmission_limits: tuple[FlowLimit, ...] = ()
    transmission_shortage_cost: Price | None = None
    load_shortage_cost: Price | None = None
    contingencies_mw: tuple[MW, ...] = ()
    forecast_load_mw: MW | None = None
    reserve_constraints: tuple[ReserveFlowLimit, ...] = ()
    transactions: tuple[Transaction, ...] = ()
    activations: tuple[CalledZones, ...] = ()
    mode: RtdMode = "normal"
    targeted: frozenset[Region] = frozenset({"NYCA"})  # by a maximum generation pickup
    holds_output: bool = False  # in a reserve pickup, no signal is below a unit's output

    @property
    def names(self) -> list[str]:
        """Of its resources, and then of its transactions."""
        return [offer.name for offer in self.resources] + [each.name for each in self.transactions]


@frozen
class Case:
    """A case file, read and checked."""

    name: str
    edition: str | Path | None
    intervals: tuple[Interval, ...]
    series: bool  # its result lists intervals, even if there is only one
    run: Run | None
    stated: tuple[Stated, ...]  # by interval
    beforehand: tuple[Offer, ...]  # the first interval's resources, in the state before it
    document: Mapping[str, Any]  # as it was given

    def label(self, index: int) -> str:
        """What an error calls one of its intervals."""
        return f"{self.name}: intervals[{index}]" if self.series else self.name
