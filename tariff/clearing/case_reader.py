"""Reading and checking a case, from a JSON file or the same data in a dict."""

from collections.abc import Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import Any, Literal

from attrs import Factory, evolve, fields_dict, frozen

from tariff.clearing.case import Case, Document, Interval, Offer, Run, Stated
from tariff.ground.errors import TariffError, named, shown, unknown
from tariff.ground.market import ZONES
from tariff.ground.numbers import require
from tariff.ground.values import parse_json, reader, structure

MAX_BYTES = 256 << 20


@frozen
class _CaseHeader:
    """The top-level fields that are about the whole case, and not about an interval."""

    format: Literal[1]
    description: str = ""
    edition: str | None = None
    intervals: tuple[Mapping[str, Any], ...] | None = None
    run: Run | None = None
    real_time: Mapping[str, Any] | None = None  # of a day, which reads it


def read_document(source: Document, what: str) -> tuple[str, Mapping[str, Any]]:
    """The name that errors give a JSON object, and the object, from a file or as it is."""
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


def read_case(source: Document, what: str = "the case") -> Case:
    """Each member of `intervals` replaces top-level fields for that interval."""
    name, document = read_document(source, what)
    header_fields = fields_dict(_CaseHeader)
    shared = {key: value for key, value in document.items() if key not in header_fields}
    with named(name):
        given = {key: value for key, value in document.items() if key in header_fields}
        header = structure(given, _CaseHeader)
        require(header.intervals != (), "intervals: the list is empty")
        is_day = header.run == "day"
        require(is_day == (header.real_time is not None), 'real_time goes with "run": "day"')
        if header.run:
            day_ahead = is_day or header.run == "scuc"
            shared.setdefault("market", "day_ahead" if day_ahead else "real_time")
        members = header.intervals or (dict[str, Any](),)
        offers = _OfferReader()
        intervals = tuple(
            _read_interval({**shared, **member}, f"intervals[{index}]" if member else "", offers)
            for index, member in enumerate(members)
        )
        beforehand = _beforehand({**shared, **members[0]}, intervals[0], offers)
    edition: str | Path | None = header.edition
    if header.edition and header.edition.endswith(".toml") and not isinstance(source, Mapping):
        edition = Path(source).parent / header.edition
    return Case(
        name=name,
        edition=edition,
        intervals=intervals,
        series=header.intervals is not None or header.run is not None,
        run=header.run,
        stated=tuple(map(partial(stated_by, intervals[0]), members, intervals)),
        beforehand=beforehand,
        document=document,
    )


def stated_by(first: Interval, member: Mapping[str, Any], interval: Interval) -> Stated:
    """What a member of `intervals` says anew of each resource.

    A whole list of resources gives every reading anew, but a state only if it is not the first's.
    """
    stated = {name: frozenset(change) for name, change in member.get("changes", {}).items()}
    if "resources" in member:
        at_first = {offer.name: offer.online for offer in first.resources}
        for offer in interval.resources:
            fields = {"metered_mw", "energy_level_mwh", *stated.get(offer.name, ())}
            if offer.online != at_first.get(offer.name):
                fields.add("online")
            stated[offer.name] = frozenset(fields)
    return stated


@frozen
class _OfferReader:
    """Reads each different offer once, however many intervals have it."""

    _lists: dict[int, tuple[Offer, ...]] = Factory(dict)  # by the identity of the list given
    _offers: dict[str, Offer] = Factory(dict)  # by the text of the offer given

    def one(self, given: Any, path: str) -> Offer:
        key = repr(given)
        if key not in self._offers:
            offer = structure(given, Offer, path)
            with named(f"resource {shown(offer.name)}"):
                _check_energy_limit(offer)
            self._offers[key] = offer
        return self._offers[key]

    def all(self, given: Any, path: str) -> tuple[Offer, ...]:
        if id(given) not in self._lists:
            listed = reader(tuple[Any, ...], path)(given)
            self._lists[id(given)] = tuple(
                self.one(offer, f"{path}[{index}]") for index, offer in enumerate(listed)
            )
        return self._lists[id(given)]


def _read_interval(given: dict[str, Any], path: str, offers: _OfferReader) -> Interval:
    """`changes` replaces some fields of some resources, by name."""
    changes = reader(Mapping[str, Mapping[str, Any]], f"{path}.changes")(given.pop("changes", {}))
    # The resources are read apart, so that intervals can share them.
    without_resources = given | {"resources": []} if "resources" in given else given
    interval = structure(without_resources, Interval, path)
    resources = list(offers.all(given["resources"], f"{path}.resources"))
    if changes:
        names = [offer.name for offer in resources]
        if stray := changes.keys() - names:
            raise unknown(f"resource in {path}.changes:", min(stray), names)
        for index, written in enumerate(given["resources"]):
            name = names[index]
            if name in changes:
                resources[index] = offers.one(
                    {**written, **changes[name]}, f"{path}.changes.{name}"
                )
    interval = evolve(interval, resources=tuple(resources))
    _check(interval)
    return interval


def _beforehand(
    given: Mapping[str, Any], first: Interval, offers: _OfferReader
) -> tuple[Offer, ...]:
    """The first interval's resources, before any start or stop that its `changes` make.

    They make one only from a state that the list of resources gives, by `online` or by an output.
    """
    resources = list(first.resources)
    for index, listed in enumerate(offers.all(given["resources"], "resources")):
        change = given.get("changes", {}).get(listed.name, {})
        has_a_state = "online" in given["resources"][index] or listed.metered_mw
        if has_a_state and "online" in change and "minutes_in_state" not in change:
            resources[index] = evolve(resources[index], online=listed.online)
    return tuple(resources)


def _check(interval: Interval) -> None:
    limits = (*interval.transmission_limits, *interval.reserve_constraints)
    _check_names("resources", interval.names)
    _check_names("limits", (limit.name for limit in limits))
    for offer in interval.resources:
        _check_place(offer, interval)
    buses = {*ZONES, *(offer.bus for offer in interval.resources if offer.bus)}
    for limit in limits:
        if stray := limit.shift_factors.keys() - buses:
            raise unknown(f"bus in {shown(limit.name)}:", min(stray), sorted(buses))
    require(bool(interval.resources), "resources: the list is empty")
    if interval.scarcity or interval.activations:
        require(interval.market == "real_time", "scarcity: it exists only in real time (15.4.6.2)")


def _check_names(what: str, names: Iterable[str]) -> None:
    seen = set()
    for name in names:
        if name in seen:
            raise TariffError(f"two {what} are named {shown(name)}")
        if not name or name.strip() != name:
            raise TariffError(f"{shown(name)} is not a usable name")
        seen.add(name)


def _check_energy_limit(offer: Offer) -> None:
    capacity_mwh = offer.energy_capacity_mwh
    level_mwh = offer.energy_level_mwh
    if capacity_mwh is None and level_mwh is None and offer.round_trip_efficiency == 1:
        return
    require(offer.kind == "storage", "only storage has an energy level")
    if capacity_mwh is None or level_mwh is None:
        raise TariffError("an energy limit needs both energy_capacity_mwh and energy_level_mwh")
    require(level_mwh <= capacity_mwh, "energy_level_mwh is above energy_capacity_mwh")


def _check_place(offer: Offer, interval: Interval) -> None:
    if offer.bus in ZONES and offer.bus != offer.zone:
        raise TariffError(f"resource {shown(offer.name)}: its bus has another zone's name")
    if offer.co_located_with:
        others = {other.name for other in interval.resources if other is not offer}
        if offer.co_located_with not in others:
            raise TariffError(f"resource {shown(offer.name)}: co_located_with names no other")
