"""The scheduling limits that co-located storage shares with its other generator (15.4.2.1)."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

import polars as pl
from attrs import Factory, define

from tariff.findings.finding import Finding, UndatedFinding
from tariff.ground.edition import Edition
from tariff.ground.errors import TariffError, shown
from tariff.ground.market import PRODUCTS, SELECTION
from tariff.ground.numbers import ZERO, N, decimal
from tariff.reserves import csr_injection_headroom, csr_withdrawal_headroom
from tariff.settlement.inputs.resource_index import ResourceIndex
from tariff.settlement.inputs.resources import ListedResource
from tariff.settlement.inputs.schedule_batch import ScheduleBatch
from tariff.tables.exact.column import Column, rows_where
from tariff.tables.exact.sorted_lookup import Finder
from tariff.tables.parsing.instants import TIME

_READINGS = ("co-located-limits",)


class _Site(NamedTuple):
    """Storage and the generator beside it. A number is None until a schedule has named it."""

    storage: ListedResource
    storage_number: int | None
    generator_number: int | None


class _Limit(NamedTuple):
    """One of a site's two limits, and what each row of its storage leaves of it."""

    direction: str
    mw: N
    headroom: Column


@define
class CoLocatedSites:
    """Keeps one market's rows of such resources, since the two of a pair may lie far apart."""

    resource_index: ResourceIndex
    notes: dict[str, None] = Factory(dict)
    doubts: dict[str, None] = Factory(dict)  # limits that were given, and could not be checked
    _kept: dict[Edition, list[ScheduleBatch]] = Factory(dict)

    def add(self, batch: ScheduleBatch, edition: Edition) -> None:
        """Keep any rows that are at a site, or note why they cannot be checked."""
        numbers = [
            number
            for site in self._sites()
            for number in (site.storage_number, site.generator_number)
            if number is not None
        ]
        if not numbers:
            return
        if not edition.has("storage"):
            self.notes[f"Co-located limits, which {edition.name} lacks."] = None
        elif "energy" not in batch.amounts:
            self.doubts["Co-located limits went unchecked where a schedule has no energy_mw."] = (
                None
            )
        else:
            at_a_site = batch.filter(batch.table["resource_number"].is_in(numbers))
            self._kept.setdefault(edition, []).append(at_a_site)

    def breaches(self) -> Iterator[Finding]:
        """Once every batch has been added, a finding for each row that is over a limit."""
        for edition, batches in self._kept.items():
            yield from self._breaches_under(edition, batches)

    def _sites(self) -> Iterator[_Site]:
        """Each pair that the user's list names."""
        listed_resources = self.resource_index.listed_resources or {}
        for listed in dict.fromkeys(
            row for row in listed_resources.values() if row.co_located_with
        ):
            generator = listed.co_located_with or ""
            if generator not in listed_resources:
                raise TariffError(
                    f"{listed.place}: co_located_with {shown(generator)} is not in the list"
                )
            storage_number = self.resource_index.number(listed.name)
            yield _Site(listed, storage_number, self.resource_index.number(generator))

    def _breaches_under(self, edition: Edition, batches: list[ScheduleBatch]) -> Iterator[Finding]:
        """Set each storage row beside its generator's row for the same time, and check the two."""
        market = batches[0].market
        labels = pl.concat(batch.table.frame.select("resource_number", TIME) for batch in batches)
        by_time = labels.with_row_index("row").sort(TIME)
        mw = {
            name: Column.concat([batch.mw(name) for batch in batches])
            for name in ("energy", "regulation", *PRODUCTS)
        }
        for storage, storage_number, generator_number in self._sites():
            if storage_number is None:
                continue
            storage_rows = _rows_of(storage_number, by_time)
            generator_rows = _rows_of(generator_number, by_time)
            at_same_time = Finder(generator_rows[TIME]).find(storage_rows[TIME])
            generator_mw = mw["energy"].gather(generator_rows["row"].gather(at_same_time))
            if generator_mw.numerators.has_nulls():
                where = f"where {storage.co_located_with} has no row"
                self.doubts[f"The limits of {storage.name} went unchecked {where}."] = None
            storage_mw = {name: column.gather(storage_rows["row"]) for name, column in mw.items()}
            zones = [self.resource_index.zone(storage_number)]
            name = self.resource_index.names[storage_number]
            section = edition.cite(SELECTION[market])
            for limit in _limits(storage, storage_mw, generator_mw, edition):
                for row in rows_where(limit.headroom < 0).arg_true():
                    message = _message(storage, limit, row)
                    finding = UndatedFinding(
                        "violation", "co-located limit", section, zones, message, _READINGS
                    )
                    yield finding.at(storage_rows[TIME][row], market, name)


def _rows_of(resource_number: int | None, rows: pl.DataFrame) -> pl.DataFrame:
    if resource_number is None:
        return rows.clear()
    return rows.filter(pl.col("resource_number") == resource_number)


def _limits(
    storage: ListedResource, mw: Mapping[str, Column], generator_mw: Column, edition: Edition
) -> list[_Limit]:
    """Apply the rule for each limit that the user's list gives. `mw` is the storage's own."""
    energy = mw["energy"].number
    generator = generator_mw.number
    regulation = mw["regulation"].number
    reserves = (mw["spinning"] + mw["ten_minute"] + mw["thirty_minute"]).number
    limits = []
    if storage.injection_limit_mw is not None:
        headroom = csr_injection_headroom(
            energy, generator, regulation, reserves, storage.injection_limit_mw, edition=edition
        )
        limits.append(_Limit("injection", storage.injection_limit_mw, Column.lift(headroom)))
    if storage.withdrawal_limit_mw is not None:
        headroom = csr_withdrawal_headroom(
            energy, generator, regulation, storage.withdrawal_limit_mw, edition=edition
        )
        limits.append(_Limit("withdrawal", storage.withdrawal_limit_mw, Column.lift(headroom)))
    return limits


def _message(storage: ListedResource, limit: _Limit, row: int) -> str:
    needed_mw = limit.mw - (limit.headroom.at(row) or ZERO)
    return (
        f"With {storage.co_located_with} it needs {decimal(needed_mw)} MW, above the site's "
        f"{limit.direction} limit of {decimal(limit.mw)} MW."
    )
