"""A case: offers, load and targets for one interval, or for each of a series."""

import os
from collections.abc import Mapping
from datetime import datetime
from pathlib import Path
from typing import Any, Literal, TypeAlias

from attrs import Factory, fields, frozen

from tariff.ground.errors import TariffError, shown, unknown
from tariff.ground.market import ZONES, BidMode, Market, Product, Region, Zone
from tariff.ground.numbers import MW, ZERO, Factor, Price, Rate, SignedFactor, SignedMW, require
from tariff.ground.resources import BidStep, Resource, ResourceKind
from tariff.ground.values import parse_json, structure
from tariff.reserves.scarcity import ScarcityRequirement

Document: TypeAlias = Mapping[str, Any] | str | os.PathLike[str]

MAX_BYTES = 256 << 20


@frozen(kw_only=True)
class RegulationOffer:
    mw: MW
    capacity_bid: Price
    movement_bid: Price = ZERO
    follows_agc: bool = True
    disqualified: bool = False


@frozen(kw_only=True)
class Offer(Resource):
    """A resource with its commitment given. If Self-Committed Fixed, it runs at `minimum_mw`."""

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

    @property
    def resource(self) -> Resource:
        """As the eligibility rules see it. To them, wind is a generator."""
        given = {field.name: getattr(self, field.name) for field in fields(Resource)}
        given["kind"] = "generator" if self.kind == "wind" else self.kind
        return Resource(**given)


@frozen(kw_only=True)
class Limit:
    """A flow, in one direction: `flow_mw`, plus each shift factor times its net injection."""

    name: str
    limit_mw: SignedMW
    flow_mw: SignedMW = ZERO
    shift_factors: Mapping[str, SignedFactor]  # by zone or bus

    def factor(self, zone: str, bus: str | None = None) -> SignedFactor:
        return self.shift_factors.get(bus or zone, self.shift_factors.get(zone, ZERO))


@frozen(kw_only=True)
class ReserveLimit(Limit):
    """A Locational Operating Reserve Constraint: the flow after reserves have responded."""

    region: Literal["EAST", "SENY", "NYC", "LI"]
    product: Product


@frozen(kw_only=True)
class Interval:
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
    transmission_limits: tuple[Limit, ...] = ()
    transmission_shortage_cost: Price | None = None
    contingencies_mw: tuple[MW, ...] = ()
    forecast_load_mw: MW | None = None
    reserve_constraints: tuple[ReserveLimit, ...] = ()


@frozen
class _Header:
    format: Literal[1]
    description: str = ""
    edition: str | None = None
    intervals: tuple[Mapping[str, Any], ...] | None = None


@frozen
class Case:
    name: str
    edition: str | Path | None
    intervals: tuple[Interval, ...]
    series: bool

    def label(self, index: int) -> str:
        return f"{self.name}: intervals[{index}]" if self.series else self.name


def read_document(source: Document, what: str) -> tuple[str, Mapping[str, Any]]:
    """A JSON object and its name, from a file or as it is."""
    if isinstance(source, Mapping):
        return what, source
    try:
        with Path(source).open("rb") as file:
            data = file.read(MAX_BYTES + 1)
        require(len(data) <= MAX_BYTES, f"larger than {MAX_BYTES >> 20} MiB")
        document = parse_json(data)
        require(isinstance(document, dict), f"{what} must be a JSON object")
    except (OSError, TariffError) as error:
        raise TariffError(f"{source}: {getattr(error, 'strerror', error)}") from None
    return str(source), document


def read_case(source: Document) -> Case:
    """Each member of `intervals` replaces top-level fields for that interval."""
    name, document = read_document(source, "the case")
    heading = {field.name for field in fields(_Header)}
    shared = {key: value for key, value in document.items() if key not in heading}
    try:
        header = structure({key: document[key] for key in heading & document.keys()}, _Header)
        require(header.intervals != (), "intervals: the list is empty")
        intervals = [
            _checked(structure({**shared, **own}, Interval, (f"intervals[{i}]" if own else "")))
            for i, own in enumerate(header.intervals or [{}])
        ]
    except TariffError as error:
        raise TariffError(f"{name}: {error}") from None
    edition: str | Path | None = header.edition
    if header.edition and header.edition.endswith(".toml") and not isinstance(source, Mapping):
        edition = Path(source).parent / header.edition
    return Case(name, edition, tuple(intervals), header.intervals is not None)


def _checked(interval: Interval) -> Interval:
    limits = (*interval.transmission_limits, *interval.reserve_constraints)
    for what, named in (("resources", interval.resources), ("limits", limits)):
        seen = set()
        for each in named:
            require(each.name not in seen, f"two {what} are named {shown(each.name)}")
            require(
                each.name.strip() == each.name != "", f"{shown(each.name)} is not a usable name"
            )
            seen.add(each.name)
    for offer in interval.resources:
        misnamed = offer.bus in ZONES and offer.bus != offer.zone
        require(not misnamed, f"resource {shown(offer.name)}: its bus has another zone's name")
    buses = {*ZONES, *(offer.bus for offer in interval.resources if offer.bus)}
    for limit in limits:
        if stray := limit.shift_factors.keys() - buses:
            raise unknown(f"bus in {shown(limit.name)}:", min(stray), sorted(buses))
    require(bool(interval.resources), "resources: the list is empty")
    real_time = interval.market == "real_time"
    require(real_time or not interval.scarcity, "scarcity: it exists only in real time (15.4.6.2)")
    return interval
