"""The user's description of their resources."""

from typing import Any, Literal, get_args

import attrs

from tariff.ground.errors import TariffError, shown
from tariff.ground.market import BidMode
from tariff.ground.numbers import N
from tariff.ground.resources import LocalGenerator, Resource, ResourceKind
from tariff.postings.zones import load_zone
from tariff.reserves.limits import limits_in_order
from tariff.settlement.inputs.headings import WHO, WHO_USUALLY, Columns, by_name, spelled
from tariff.tables.files.reader import Reader, Source
from tariff.tables.layout import Layout
from tariff.tables.parsing import cells
from tariff.tables.parsing.numbers import numbers
from tariff.tables.table import Table

_CHOICES = {
    "kind": Literal[ResourceKind, "wind"],
    "bid_mode": BidMode,
    "local_generator": LocalGenerator,
}
_KINDS = {"battery": "storage", "esr": "storage", "demand": "demand_side"}
_LIMITS = ("injection_limit_mw", "withdrawal_limit_mw")
_NUMBERS = ("response_rate", "uol_n_mw", "uol_e_mw", "start_minutes", *_LIMITS)
_NAMES = ("resource", "ptid", "co_located_with")
_FLAGS = (
    *(f.name for f in attrs.fields(Resource) if f.type is bool),
    "follows_agc",
    "limited_energy_storage",
)
_REQUIRED = ("resource", "kind", "bid_mode", "response_rate", "uol_n_mw")
LAYOUT = Layout(
    "a list of resources",
    {name: (name,) for name in (*_CHOICES, *_NUMBERS, *_FLAGS, "co_located_with")}
    | {**WHO, "response_rate": ("response_rate", "emergency_response_rate")},
    required=[("resource", "ptid"), *((name,) for name in _REQUIRED[1:])],
    telltale=_REQUIRED[2:],
    hint='; name your own with --column FIELD="Heading"',
    usual={
        **WHO_USUALLY,
        **{name: (name.removesuffix("_mw").replace("_", " "),) for name in ("uol_e_mw", *_LIMITS)},
        "kind": ("type", "resource type"),
        "bid_mode": ("mode", "bidding mode"),
        "response_rate": ("ramp rate",),
        "uol_n_mw": spelled(("uol n", "uol", "upper operating limit"), ("", "mw")),
        "start_minutes": ("start time", "start up time"),
    },
    barred={"response_rate": r"/ ?h|hour|/ ?s\b", "start_minutes": r"\b(h|hrs?|hours?)\b"},
)


@attrs.frozen
class Unit:
    """One row of the list. `online` is None where the schedule is left to show it."""

    name: str
    place: str
    resource: Resource
    response_rate: N
    uol_n_mw: N
    uol_e_mw: N | None = None
    online: bool | None = None
    zone: int | None = None
    ptid: str | None = None
    wind: bool = False
    follows_agc: bool = True
    limited_energy_storage: bool = False
    co_located_with: str | None = None
    injection_limit_mw: N | None = None
    withdrawal_limit_mw: N | None = None


def read_units(source: Source, reader: Reader, named: Columns) -> dict[str, Unit] | None:
    """The list by name and by PTID, or None if a book that need not have one has none."""
    units: dict[str, Unit] | None = None
    for table in reader.tables(source, layout := named.applied(LAYOUT)):
        named.note(table := by_name(table), reader)
        fields = [name for name in (*layout.headings, "ptid") if name in table]
        columns, units = {name: _column(table, name) for name in fields}, units or {}
        for index in range(len(table)):
            row = {
                name: cell for name, cells in columns.items() if (cell := cells[index]) is not None
            }
            unit = _unit(row, table.place(index))
            if unit.name in units:
                raise TariffError(
                    f"{unit.place}: {shown(unit.name)} is already in {units[unit.name].place}"
                )
            units[unit.name] = unit
    return units and {unit.ptid: unit for unit in units.values() if unit.ptid} | units


def _unit(row: dict[str, Any], place: str) -> Unit:
    name, wind = row.pop("resource"), row["kind"] == "wind"
    own = {key: row.pop(key) for key in attrs.fields_dict(Unit) if key in row}
    row |= {"online": True, "kind": "generator" if wind else row["kind"]}
    unit = Unit(name, place, Resource(**row), wind=wind, **own)
    if unit.uol_e_mw is not None and not limits_in_order(unit.uol_n_mw, unit.uol_e_mw):
        raise TariffError(f"{place}: uol_e_mw must not be below uol_n_mw (2.5)")
    if bool(unit.co_located_with) != any(limit in own for limit in _LIMITS):
        raise TariffError(f"{place}: co_located_with goes with {' or '.join(_LIMITS)}")
    return unit


def _column(table: Table, name: str) -> list[Any]:
    optional = name not in _REQUIRED
    if name in _NUMBERS:
        return numbers(table, name, blank=optional, signed=False).values()
    read: Any = {**dict.fromkeys(_NAMES, cells.name), "zone": load_zone}.get(name, cells.yes_or_no)
    if name in _CHOICES:
        options = get_args(_CHOICES[name])
        words = {option: option for option in options} | (_KINDS if name == "kind" else {})
        read = cells.choice(words, f"one of {', '.join(options)}")
    values, codes = cells.distinct(table, name, lambda t: None if optional and not t else read(t))
    return [values[code] for code in codes]
