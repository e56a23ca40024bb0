"""The user's description of their resources."""

from collections.abc import Callable, Iterator
from typing import Any, Literal, get_args

import attrs

from tariff.ground.errors import TariffError, shown
from tariff.ground.market import BidMode
from tariff.ground.numbers import N
from tariff.ground.resources import LocalGenerator, Resource, ResourceKind
from tariff.postings.zones import load_zone
from tariff.reserves.limits import limits_in_order
from tariff.settlement.inputs.headings import (
    HINT,
    WHO,
    WHO_LIKELY,
    WHO_USUALLY,
    spelled,
    with_ptids_as_names,
)
from tariff.tables.files.reader import Reader, Source
from tariff.tables.kind import TableKind
from tariff.tables.parsing import cells
from tariff.tables.parsing.quantities import quantities
from tariff.tables.table import Table

_CHOICES = {
    "kind": Literal[ResourceKind, "wind"],
    "bid_mode": BidMode,
    "local_generator": LocalGenerator,
}
_KIND_SYNONYMS = {"battery": "storage", "esr": "storage", "demand": "demand_side"}
_LIMITS = ("injection_limit_mw", "withdrawal_limit_mw")
_NUMBERS = ("response_rate", "uol_n_mw", "uol_e_mw", "start_minutes", *_LIMITS)
_NAMES = ("resource", "ptid", "co_located_with")
_FLAGS = (
    *(field.name for field in attrs.fields(Resource) if field.type is bool),
    "follows_agc",
    "limited_energy_storage",
)
_TELLTALE = ("bid_mode", "response_rate", "uol_n_mw")
_REQUIRED = ("resource", "kind", *_TELLTALE)
KIND = TableKind(
    "a list of resources",
    {name: (name,) for name in (*_CHOICES, *_NUMBERS, *_FLAGS, "co_located_with")}
    | {**WHO, "response_rate": ("response_rate", "emergency_response_rate")},
    required=[("resource", "ptid"), ("kind",), ("bid_mode",), ("response_rate",), ("uol_n_mw",)],
    telltale=_TELLTALE,
    role="resources",
    hint=HINT,
    measures={name: "MW" for name in _NUMBERS if name != "start_minutes"},
    usual={
        **WHO_USUALLY,
        **{name: (name.removesuffix("_mw").replace("_", " "),) for name in ("uol_e_mw", *_LIMITS)},
        "kind": ("type", "resource type"),
        "bid_mode": ("mode", "bidding mode"),
        "response_rate": ("ramp rate",),
        "uol_n_mw": spelled(("uol n", "uol", "upper operating limit"), ("", "mw")),
        "start_minutes": ("start time", "start up time"),
    },
    likely=WHO_LIKELY,
    barred={"response_rate": r"/ ?h|hour|/ ?s\b", "start_minutes": r"\b(h|hrs?|hours?)\b"},
)


@attrs.frozen
class ListedResource:
    """One row of the list. `online` is None where the schedule is left to show it."""

    name: str
    place: str  # its file and row, for messages
    resource: Resource
    response_rate: N
    uol_n_mw: N
    uol_e_mw: N | None = None
    online: bool | None = None
    zone_number: int | None = None
    ptid: str | None = None
    wind: bool = False
    follows_agc: bool = True
    limited_energy_storage: bool = False
    co_located_with: str | None = None
    injection_limit_mw: N | None = None
    withdrawal_limit_mw: N | None = None


def read_listed_resources(source: Source, reader: Reader) -> dict[str, ListedResource] | None:
    """The list by name and by PTID, or None if a book that need not have one has none."""
    any_table = False
    by_name: dict[str, ListedResource] = {}
    for table in map(with_ptids_as_names, reader.tables(source, KIND)):
        any_table = True
        reader.note(table)
        for listed in _resources_in(table):
            if earlier := by_name.get(listed.name):
                raise TariffError(
                    f"{listed.place}: {shown(listed.name)} is already in {earlier.place}"
                )
            by_name[listed.name] = listed
    if not any_table:
        return None
    by_ptid = {listed.ptid: listed for listed in by_name.values() if listed.ptid}
    return by_ptid | by_name


def _resources_in(table: Table) -> Iterator[ListedResource]:
    columns = {name: _column(table, name) for name in (*KIND.headings, "ptid") if name in table}
    for row in range(len(table)):
        given = {name: column[row] for name, column in columns.items() if column[row] is not None}
        yield _listed_resource(given, table.place(row))


def _listed_resource(given: dict[str, Any], place: str) -> ListedResource:
    """From the cells that one row fills in. Those that eligibility needs go into its `resource`."""
    name = given.pop("resource")
    zone_number = given.pop("zone", None)
    details = {key: given.pop(key) for key in attrs.fields_dict(ListedResource) if key in given}
    wind = given["kind"] == "wind"
    if wind:
        given["kind"] = "generator"
    resource = Resource(online=True, **given)
    listed = ListedResource(name, place, resource, zone_number=zone_number, wind=wind, **details)
    if listed.uol_e_mw is not None and not limits_in_order(listed.uol_n_mw, listed.uol_e_mw):
        raise TariffError(f"{place}: uol_e_mw must not be below uol_n_mw (2.5)")
    if bool(listed.co_located_with) != any(limit in details for limit in _LIMITS):
        raise TariffError(f"{place}: co_located_with goes with {' or '.join(_LIMITS)}")
    return listed


def _column(table: Table, name: str) -> list[Any]:
    """Each row's value, with None for a blank where one is allowed."""
    optional = name not in _REQUIRED
    if name in _NUMBERS:
        return quantities(table, name, blank=optional, signed=False).values()
    read = _cell_reader(name)

    def read_unless_blank(text: str) -> Any:
        return None if optional and not text else read(text)

    values, codes = cells.distinct(table, name, read_unless_blank)
    return [values[code] for code in codes]


def _cell_reader(name: str) -> Callable[[str], Any]:
    """How to read a cell of a column that does not hold numbers."""
    if name in _NAMES:
        return cells.name
    if name == "zone":
        return load_zone
    if name in _CHOICES:
        options = get_args(_CHOICES[name])
        words = {option: option for option in options}
        if name == "kind":
            words |= _KIND_SYNONYMS
        return cells.choice(words, f"one of {', '.join(options)}")
    return cells.yes_or_no
