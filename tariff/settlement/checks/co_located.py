"""The scheduling limits that co-located storage shares with its other generator (15.4.2.1)."""

from collections.abc import Iterator

import polars as pl
from attrs import Factory, define

from tariff.findings.finding import Finding, UndatedFinding
from tariff.ground.edition import Edition
from tariff.ground.errors import TariffError, shown
from tariff.ground.market import PRODUCTS, SELECTION, ZONES, Market
from tariff.ground.numbers import ZERO, decimal
from tariff.reserves import csr_injection_headroom, csr_withdrawal_headroom
from tariff.settlement.inputs.resource_index import Fleet
from tariff.settlement.inputs.resources import Unit
from tariff.settlement.inputs.schedules import Rows
from tariff.tables.exact.column import Column, rows_where
from tariff.tables.exact.sorted_lookup import Finder
from tariff.tables.parsing.instants import TIME


@define
class Sites:
    """Keeps one market's rows of such resources, since the two of a pair may lie far apart."""

    fleet: Fleet
    notes: dict[str, None] = Factory(dict)
    _kept: dict[Edition, list[Rows]] = Factory(dict)

    def _pairs(self) -> Iterator[tuple[Unit, int | None, int | None]]:
        units = self.fleet.units or {}
        for unit in dict.fromkeys(unit for unit in units.values() if unit.co_located_with):
            if (other := unit.co_located_with or "") not in units:
                raise TariffError(
                    f"{unit.place}: co_located_with {shown(other)} is not in the list"
                )
            yield unit, self.fleet.number(unit.name), self.fleet.number(other)

    def add(self, rows: Rows, edition: Edition) -> None:
        if numbers := [n for _, *pair in self._pairs() for n in pair if n is not None]:
            if not edition.has("storage"):
                self.notes[f"Co-located limits, which {edition.name} lacks."] = None
            elif "energy" not in rows.amounts:
                self.notes["Co-located limits, where a schedule has no energy_mw."] = None
            else:
                self._kept.setdefault(edition, []).append(
                    rows.filter(rows.table["number"].is_in(numbers))
                )

    def breaches(self) -> Iterator[Finding]:
        for edition, batches in self._kept.items():
            keys = pl.concat(rows.table.frame.select("number", TIME) for rows in batches)
            mw = {
                name: Column.concat([rows.mw(name) for rows in batches])
                for name in ("energy", "regulation", *PRODUCTS)
            }
            ordered = keys.with_row_index().sort(TIME)
            for unit, storage, other in self._pairs():
                own, theirs = (
                    ordered.filter(pl.col("number") == n if n is not None else False)
                    for n in (storage, other)
                )
                beside = mw["energy"].gather(
                    theirs["index"].gather(Finder(theirs[TIME]).find(own[TIME]))
                )
                if beside.numerators.has_nulls():
                    self.notes[
                        f"The limits of {unit.name}, where {unit.co_located_with} has no row."
                    ] = None
                amounts = {name: column.gather(own["index"]) for name, column in mw.items()}
                for index, message in _over(unit, amounts, beside, edition):
                    yield self._finding(
                        storage or 0, own[TIME][index], batches[0].market, edition, message
                    )

    def _finding(
        self, number: int, time: int, market: Market, edition: Edition, message: str
    ) -> Finding:
        zones, section = [ZONES[self.fleet.zones[number]]], edition.cite(SELECTION[market])
        found = UndatedFinding(
            "violation", "co-located limit", section, zones, message, ("co-located-limits",)
        )
        return found.at(time, market, self.fleet.names[number])


def _over(
    unit: Unit, mw: dict[str, Column], other: Column, edition: Edition
) -> Iterator[tuple[int, str]]:
    shared = mw["energy"].number, other.number, mw["regulation"].number
    reserves = (mw["spinning"] + mw["ten_minute"] + mw["thirty_minute"]).number
    limits = []
    if (limit := unit.injection_limit_mw) is not None:
        limits.append(
            ("injection", limit, csr_injection_headroom(*shared, reserves, limit, edition=edition))
        )
    if (limit := unit.withdrawal_limit_mw) is not None:
        limits.append(
            ("withdrawal", limit, csr_withdrawal_headroom(*shared, limit, edition=edition))
        )
    for way, limit, headroom in limits:
        for index in rows_where(headroom < 0).arg_true():
            used = decimal(limit - (Column.lift(headroom).at(index) or ZERO))
            over = f"above the site's {way} limit of {decimal(limit)} MW"
            yield index, f"With {unit.co_located_with} it needs {used} MW, {over}."
