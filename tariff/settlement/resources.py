"""The user's description of their resources."""

from typing import Any, get_args

import attrs

from tariff.ground.errors import TariffError, shown
from tariff.ground.market import BidMode
from tariff.ground.numbers import N
from tariff.ground.resources import LocalGenerator, Resource, ResourceKind
from tariff.postings.zones import load_zone
from tariff.settlement.schedules import RESOURCE_HEADINGS
from tariff.tables import cells
from tariff.tables.amounts import numbers
from tariff.tables.sources import Reader, Source
from tariff.tables.table import Layout, Table

_CHOICES = {"kind": ResourceKind, "bid_mode": BidMode, "local_generator": LocalGenerator}
_NUMBERS = ("response_rate", "uol_n_mw", "uol_e_mw", "start_minutes")
_FLAGS = (*(f.name for f in attrs.fields(Resource) if f.type is bool), "follows_agc")
_REQUIRED = ("resource", "kind", "bid_mode", "response_rate", "uol_n_mw")
_LAYOUT = Layout(
    "a list of resources",
    {name: (name,) for name in (*_CHOICES, *_NUMBERS, *_FLAGS, "zone")}
    | {
        "resource": RESOURCE_HEADINGS,
        "response_rate": ("response_rate", "emergency_response_rate"),
    },
    required=[(name,) for name in _REQUIRED],
    telltale=_REQUIRED[2:],
)


@attrs.frozen
class Unit:
    """One row of the list. `online` is None where the schedule is left to show it."""

    resource: Resource
    online: bool | None
    zone: int | None
    response_rate: N
    uol_n_mw: N
    uol_e_mw: N | None
    follows_agc: bool
    place: str


def read_units(source: Source, reader: Reader) -> dict[str, Unit]:
    units: dict[str, Unit] = {}
    for table in reader.tables(source, _LAYOUT):
        reader.note_ignored(table)
        columns = {name: _column(table, name) for name in _LAYOUT.headings if name in table}
        for index in range(len(table)):
            row = {
                name: cell for name, cells in columns.items() if (cell := cells[index]) is not None
            }
            place, name = table.place(index), row.pop("resource")
            if name in units:
                raise TariffError(f"{place}: {shown(name)} is already in {units[name].place}")
            extras = {key: row.pop(key, None) for key in ("online", "zone", *_NUMBERS[:3])}
            if extras["uol_e_mw"] is not None and extras["uol_e_mw"] < extras["uol_n_mw"]:
                raise TariffError(f"{place}: uol_e_mw must not be below uol_n_mw (2.5)")
            follows_agc = row.pop("follows_agc", True)
            units[name] = Unit(
                Resource(online=True, **row), **extras, follows_agc=follows_agc, place=place
            )
    return units


def _column(table: Table, name: str) -> list[Any]:
    optional = name not in _REQUIRED
    if name in _NUMBERS:
        return numbers(table, name, blank=optional, signed=False).values()
    read: Any = {"resource": cells.name, "zone": load_zone}.get(name, cells.yes_or_no)
    if name in _CHOICES:
        options = get_args(_CHOICES[name])
        read = cells.choice({option: option for option in options}, f"one of {', '.join(options)}")
    values, codes = cells.distinct(table, name, lambda t: None if optional and not t else read(t))
    return [values[code] for code in codes]
