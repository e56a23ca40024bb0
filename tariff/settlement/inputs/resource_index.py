"""The resources of a settlement, by name or PTID."""

from collections.abc import Mapping

import polars as pl
from attrs import Factory, define

from tariff.ground.errors import TariffError, shown
from tariff.ground.market import ZONE_PTIDS
from tariff.postings.zones import load_zone
from tariff.settlement.inputs.resources import Unit
from tariff.tables.parsing import cells
from tariff.tables.table import Table

HOURS = 1 << 21  # a key is resource * HOURS + hours since 1970
_ZONE_PTIDS = set(map(str, ZONE_PTIDS.values()))


@define
class Fleet:
    """The resources met so far, numbered in order of appearance, each in one zone."""

    units: Mapping[str, Unit] | None = None  # the user's list of them, if there is one
    numbers: dict[str, int] = Factory(dict)  # by name, and by PTID where a table gives both
    names: list[str] = Factory(list)
    zones: list[int] = Factory(list)
    ptids: dict[int, str] = Factory(dict)  # by number

    def unit(self, number: int) -> Unit | None:
        units = self.units or {}
        return units.get(self.names[number]) or units.get(self.ptids.get(number, ""))

    def number(self, name: str) -> int | None:
        """A resource that has been met, by any name that it has."""
        unit = (self.units or {}).get(name)
        others = (unit.name, unit.ptid or "") if unit else ()
        return next((self.numbers[each] for each in (name, *others) if each in self.numbers), None)

    def identify(self, table: Table) -> tuple[pl.Series, pl.Series]:
        """Each row's resource and zone, by number."""
        names, codes = cells.distinct(table, "resource", cells.name)
        zone = cells.each(table, "zone", load_zone, pl.UInt8) if "zone" in table else None
        if any(name not in self.numbers for name in names):
            firsts = codes.arg_unique()
            for index, code in zip(firsts, codes.gather(firsts), strict=True):
                self._add(names[code], table, index, None if zone is None else zone[index])
        resource = pl.Series([self.numbers[name] for name in names], dtype=pl.UInt32).gather(codes)
        own = pl.Series(self.zones, dtype=pl.UInt8).gather(resource)
        if zone is not None:
            table.refuse(
                own != zone, "zone", "is not the zone that an earlier row gives this resource"
            )
        return resource, own

    def _add(self, name: str, table: Table, index: int, zone: int | None) -> None:
        unit = (self.units or {}).get(name)
        ptid = cells.text_of(table["ptid"][index]) if "ptid" in table else ""
        ptid = (
            (unit and unit.ptid)
            or ("" if ptid in _ZONE_PTIDS else ptid)
            or (name if name.isdigit() else "")
        )
        number = self.number(name)
        if number is None and ptid in self.names:  # an earlier table had only its PTID
            number = self.numbers[ptid]
        if number is None:
            if (zone := unit.zone if unit and zone is None else zone) is None:
                where = f"{table.place(index)}: {shown(name)}"
                raise TariffError(f"{where} has no zone; add a zone column here or to --resources")
            number = len(self.names)
            self.zones.append(zone)
            self.names.append(name)
        self.numbers[name] = number
        if ptid:
            self.ptids[number] = ptid
            self.numbers.setdefault(ptid, number)
