"""A case: offers, load and targets for one interval, or for each of a series."""

import os
from collections.abc import Mapping
from datetime import datetime
from pathlib import Path
from typing import Any, Literal, TypeAlias

from attrs import Factory, evolve, fields, frozen

from tariff.energy.corrective import RtdMode
from tariff.ground.errors import TariffError, named, shown, unknown
from tariff.ground.market import ZONES, BidMode, Market, Product, Region, Zone
from tariff.ground.numbers import (
    MW,
    ZERO,
    Dollars,
    Factor,
    Minutes,
    Price,
    Rate,
    SignedFactor,
    SignedMW,
    SignedPrice,
    require,
)
from tariff.ground.resources import BidStep, Resource, ResourceKind
from tariff.ground.values import parse_json, reader, structure
from tariff.reserves.scarcity import ExpectedReduction, ScarcityRequirement

Document: TypeAlias = Mapping[str, Any] | str | os.PathLike[str]

Run: TypeAlias = Literal["scuc", "rtc", "rtd"]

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
class Call:
    """An EDRP/SCR activation, whose requirement is left to 15.4.6.2."""

    expected: Mapping[Zone, ExpectedReduction]
    notified_zones: frozenset[Zone] = frozenset()
    available_mw: MW | None = None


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
    transactions: tuple[Transaction, ...] = ()
    activations: tuple[Call, ...] = ()
    mode: RtdMode = "normal"
    targeted: frozenset[Region] = frozenset({"NYCA"})  # by a maximum generation pickup
    holds_output: bool = False  # in a reserve pickup, no signal is below a unit's output


@frozen
class _Header:
    format: Literal[1]
    description: str = ""
    edition: str | None = None
    intervals: tuple[Mapping[str, Any], ...] | None = None
    run: Run | None = None


@frozen
class Case:
    name: str
    edition: str | Path | None
    intervals: tuple[Interval, ...]
    series: bool
    run: Run | None
    restated: tuple[frozenset[str], ...]  # the resources whose output each interval gives anew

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
    with named(name):
        header = structure({key: document[key] for key in heading & document.keys()}, _Header)
        require(header.intervals != (), "intervals: the list is empty")
        if header.run:
            shared.setdefault("market", "day_ahead" if header.run == "scuc" else "real_time")
        offers, given = _Offers(), header.intervals or (dict[str, Any](),)
        intervals = [
            _interval({**shared, **own}, f"intervals[{i}]" if own else "", offers)
            for i, own in enumerate(given)
        ]
    edition: str | Path | None = header.edition
    if header.edition and header.edition.endswith(".toml") and not isinstance(source, Mapping):
        edition = Path(source).parent / header.edition
    restated = tuple(
        frozenset(
            offer.name
            for offer in (interval.resources if "resources" in own or "changes" in own else ())
            if "resources" in own or "metered_mw" in own["changes"].get(offer.name, ())
        )
        for own, interval in zip(given, intervals, strict=True)
    )
    series = header.intervals is not None or header.run is not None
    return Case(name, edition, tuple(intervals), series, header.run, restated)


@frozen
class _Offers:
    """Reads each different offer once, however many intervals have it."""

    _lists: dict[int, tuple[Offer, ...]] = Factory(dict)
    _each: dict[str, Offer] = Factory(dict)

    def one(self, given: Any, path: str) -> Offer:
        if (key := repr(given)) not in self._each:
            self._each[key] = structure(given, Offer, path)
        return self._each[key]

    def all(self, given: Any, path: str) -> tuple[Offer, ...]:
        if id(given) not in self._lists:
            listed = reader(tuple[Any, ...], path)(given)
            self._lists[id(given)] = tuple(
                self.one(each, f"{path}[{i}]") for i, each in enumerate(listed)
            )
        return self._lists[id(given)]


def _interval(given: dict[str, Any], path: str, offers: _Offers) -> Interval:
    """`changes` replaces some fields of some resources, by name."""
    changes = reader(Mapping[str, Mapping[str, Any]], f"{path}.changes")(given.pop("changes", {}))
    interval = structure(
        given | ({"resources": []} if "resources" in given else {}), Interval, path
    )
    resources = offers.all(given["resources"], f"{path}.resources")
    if changes:
        if stray := changes.keys() - (names := [offer.name for offer in resources]):
            raise unknown(f"resource in {path}.changes:", min(stray), names)
        resources = tuple(
            offers.one({**own, **changes[o.name]}, f"{path}.changes.{o.name}")
            if o.name in changes
            else o
            for o, own in zip(resources, given["resources"], strict=True)
        )
    return _checked(evolve(interval, resources=resources))


def _checked(interval: Interval) -> Interval:
    limits = (*interval.transmission_limits, *interval.reserve_constraints)
    sellers = [each.name for each in interval.resources] + [t.name for t in interval.transactions]
    for what, names in (("resources", sellers), ("limits", [limit.name for limit in limits])):
        seen = set()
        for name in names:
            if name in seen:
                raise TariffError(f"two {what} are named {shown(name)}")
            if not name or name.strip() != name:
                raise TariffError(f"{shown(name)} is not a usable name")
            seen.add(name)
    for offer in interval.resources:
        if offer.bus in ZONES and offer.bus != offer.zone:
            raise TariffError(f"resource {shown(offer.name)}: its bus has another zone's name")
        if (other := offer.co_located_with) and all(
            o.name != other or o is offer for o in interval.resources
        ):
            raise TariffError(f"resource {shown(offer.name)}: co_located_with names no other")
    buses = {*ZONES, *(offer.bus for offer in interval.resources if offer.bus)}
    for limit in limits:
        if stray := limit.shift_factors.keys() - buses:
            raise unknown(f"bus in {shown(limit.name)}:", min(stray), sorted(buses))
    require(bool(interval.resources), "resources: the list is empty")
    real_time = interval.market == "real_time"
    require(
        real_time or not (interval.scarcity or interval.activations),
        "scarcity: it exists only in real time (15.4.6.2)",
    )
    return interval
