"""The resources of a settlement, by name or PTID."""

from collections.abc import Mapping

import polars as pl
from attrs import Factory, define

from tariff.ground.errors import TariffError, shown
from tariff.ground.market import ZONE_PTIDS, ZONES, Zone
from tariff.postings.zones import load_zone
from tariff.settlement.inputs.resources import ListedResource
from tariff.settlement.inputs.zone_list import Placed
from tariff.tables.parsing import cells
from tariff.tables.table import Table

_GIVE_A_ZONE = "add a zone column here or to --resources, or give the zone in a layout"
_ZONE_PTIDS = set(map(str, ZONE_PTIDS.values()))


def names_of(table: Table) -> tuple[list[str], pl.Series]:
    """The different names in a table, and each row's index among them."""
    if table["resource"].has_nulls():
        cause = "is empty; if the name above holds for it, give fill_down in a layout"
        table.refuse(table["resource"].is_null(), "resource", cause)
    return cells.distinct(table, "resource", cells.name)


@define
class ResourceIndex:
    """The resources met so far, numbered in order of appearance, each in one zone.

    A zone's number is its position in ZONES.
    """

    listed_resources: Mapping[str, ListedResource] | None = None  # if the user gave a list
    zone_list: Mapping[str, Placed] = Factory(dict)  # if they gave only that
    numbers: dict[str, int] = Factory(dict)  # by name, and by PTID where a table gives both
    names: list[str] = Factory(list)  # by number
    zone_numbers: list[int] = Factory(list)  # by number
    ptids: dict[int, str] = Factory(dict)  # by number

    def listed_resource(self, number: int) -> ListedResource | None:
        """What the user's list says of a resource, if it has the resource's name or PTID."""
        return self._listed_as(self.names[number]) or self._listed_as(self.ptids.get(number, ""))

    def zone(self, number: int) -> Zone:
        return ZONES[self.zone_numbers[number]]

    def number(self, name: str) -> int | None:
        """The number of a resource that has been met, by any name that it has."""
        aliases = [name]
        if listed := self._listed_as(name):
            aliases += [listed.name, listed.ptid or ""]
        if placed := self.zone_list.get(name):
            aliases += [placed.name, placed.ptid]
        for alias in aliases:
            if alias in self.numbers:
                return self.numbers[alias]
        return None

    def identify(self, table: Table) -> Table:
        """Add `resource_number` and `zone_number` to a table, numbering any new resources."""
        names, codes = names_of(table)
        given_zone = cells.each(table, "zone", load_zone, pl.UInt8) if "zone" in table else None
        is_new = any(name not in self.numbers for name in names)
        if is_new or ("ptid" in table and any(self.numbers[n] not in self.ptids for n in names)):
            first_rows = codes.arg_unique()
            for row, code in zip(first_rows, codes.gather(first_rows), strict=True):
                zone_number = None if given_zone is None else given_zone[row]
                self._add(names[code], table, row, zone_number)
        numbers = pl.Series([self.numbers[name] for name in names], dtype=pl.UInt32).gather(codes)
        known_zone = pl.Series(self.zone_numbers, dtype=pl.UInt8).gather(numbers)
        if given_zone is not None:
            cause = "is not the zone that an earlier row gives this resource"
            table.refuse(known_zone != given_zone, "zone", cause)
        return table.adding(resource_number=numbers, zone_number=known_zone)

    def _listed_as(self, name: str) -> ListedResource | None:
        return (self.listed_resources or {}).get(name)

    def _add(self, name: str, table: Table, row: int, zone_number: int | None) -> None:
        """Record the name in this row, as a new resource or as another name for a known one."""
        ptid = self._ptid(name, table, row)
        number = self.number(name)
        if number is None and ptid in self.names:  # an earlier table had only its PTID
            number = self.numbers[ptid]
        if number is None:
            listed = self._listed_as(name)
            if zone_number is None and listed:
                zone_number = listed.zone_number
            if zone_number is None and name in self.zone_list:
                zone_number = self.zone_list[name].zone_number
            if zone_number is None:
                where = f"{table.place(row)}: {shown(name)}"
                raise TariffError(f"{where} has no zone; {_GIVE_A_ZONE}")
            number = len(self.names)
            self.zone_numbers.append(zone_number)
            self.names.append(name)
        self.numbers[name] = number
        if ptid:
            self.ptids[number] = ptid
            self.numbers.setdefault(ptid, number)

    def _ptid(self, name: str, table: Table, row: int) -> str:
        """A resource's PTID from the user's list, or its row, or its name; or else empty."""
        listed = self._listed_as(name)
        if listed and listed.ptid:
            return listed.ptid
        if name in self.zone_list and self.zone_list[name].ptid:
            return self.zone_list[name].ptid
        in_row = cells.text_of(table["ptid"][row]) if "ptid" in table else ""
        if in_row and in_row not in _ZONE_PTIDS:
            return in_row
        return name if name.isdigit() else ""
