"""Checking each schedule row for eligibility, maximum levels and the capacity sum."""

from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any, NamedTuple

import polars as pl
from attrs import Factory, define, evolve

from tariff.energy import wind_bid_allowed
from tariff.findings.finding import MAX_FINDINGS, Finding, Kind, UndatedFinding
from tariff.findings.timeline import EditionSpan
from tariff.ground.edition import Edition
from tariff.ground.errors import named
from tariff.ground.market import PRODUCT_NAMES, PRODUCTS, SELECTION, ZONES, Product
from tariff.ground.numbers import ZERO, N, decimal
from tariff.ground.resources import Eligibility
from tariff.regulation import regulation_eligibility
from tariff.reserves import capacity_headroom
from tariff.reserves.allowances import (
    allowance,
    applicable_upper_limit,
    product_eligibility,
    wind_eligibility,
)
from tariff.settlement.charges import CAPACITY
from tariff.settlement.checks.co_located import CoLocatedSites
from tariff.settlement.checks.resource_states import ResourceState, RowStates, row_states
from tariff.settlement.inputs.resource_index import ResourceIndex
from tariff.settlement.inputs.schedule_batch import ScheduleBatch
from tariff.tables.exact.column import Column, rows_where
from tariff.tables.parsing.instants import TIME


class _Breach(NamedTuple):
    """What is wrong with one row."""

    check: str
    section: str
    message: str
    readings: tuple[str, ...] = ()
    kind: Kind = "violation"


class _Permitted(NamedTuple):
    """Whether a resource may supply a product, and how much."""

    eligibility: Eligibility
    most_mw: N | None  # None where no level is set
    level_readings: tuple[str, ...] = ()


@define
class ScheduleChecker:
    """Collects the findings on schedules as they are read, and notes what it could not check."""

    resource_index: ResourceIndex
    timeline: list[EditionSpan]
    findings: list[Finding] = Factory(list)
    notes: dict[str, None] = Factory(dict)
    doubts: dict[str, None] = Factory(dict)
    _wind_reported: set[str] = Factory(set)

    def watching(self, batches: Iterable[ScheduleBatch]) -> Iterator[ScheduleBatch]:
        """Pass the batches on, checking each."""
        sites = CoLocatedSites(self.resource_index)
        for batch in batches:
            for edition, part in batch.by_edition(self.timeline):
                self._check(part, edition)
                sites.add(part, edition)
            yield batch
        self.findings += islice(sites.breaches(), max(0, MAX_FINDINGS - len(self.findings)))
        self.notes |= sites.notes
        self.doubts |= sites.doubts

    def _check(self, batch: ScheduleBatch, edition: Edition) -> None:
        """Run every check that the batch has columns for and that the edition has rules for."""
        optional = [name for name in ("regulation", "energy") if name in batch.amounts]
        batch = evolve(batch, amounts={name: batch.mw(name) for name in (*PRODUCTS, *optional)})
        states = row_states(batch, self.resource_index, edition)
        if states.inferred:
            self._note(
                "Whether a resource was on line, where no file says: its schedule is believed."
            )
        for product in CAPACITY:
            if product in batch.amounts:
                self._check_product(batch, states, product, edition)
        if "regulation" in batch.amounts:
            self._note("Regulation MW against its response rate, which ISO Procedures set.")
        if "energy" in batch.amounts:
            self._check_off_line_energy(batch, states, edition)
        if edition.has("limits"):
            self._check_capacity_sum(batch, states, edition)
        else:
            self._note(f"Maximum levels and the capacity sum, which {edition.name} lacks.")
        if batch.market == "real_time" and edition.has("energy"):
            self._check_wind_modes(batch, states, edition)

    def _check_product(
        self, batch: ScheduleBatch, states: RowStates, product: Any, edition: Edition
    ) -> None:
        """Eligibility and the maximum level, asked only of states in which some is scheduled."""
        mw = batch.amounts[product]
        scheduled_in = states.of_row.filter(mw.numerators != 0).unique()
        permitted = {}
        levels: list[N | None] = [None] * len(states.distinct)
        for state in scheduled_in:
            permitted[state] = permitted_in(states.distinct[state], product, edition)
            levels[state] = permitted[state].most_mw
        for row in self._rows_to_list(rows_where(mw > Column.of(levels).gather(states.of_row))):
            answer, level, level_readings = permitted[states.of_row[row]]
            amount = f"{decimal(mw.at(row) or ZERO)} MW of {PRODUCT_NAMES.get(product, product)}"
            if answer.eligible:
                message = f"{amount} is above its maximum level of {decimal(level or ZERO)} MW."
                breach = _Breach("maximum level", _section(batch, edition), message, level_readings)
            else:
                message = f"{amount} is scheduled, but it is not eligible: {answer.reason}."
                breach = _Breach("eligibility", answer.clause, message, answer.readings)
            self._add(batch, row, breach)

    def _check_off_line_energy(
        self, batch: ScheduleBatch, states: RowStates, edition: Edition
    ) -> None:
        off_line = [
            not state.online and state.listed.resource.kind == "generator"
            for state in states.distinct
        ]
        producing = rows_where(batch.amounts["energy"] > 0)
        message = "It is off line, yet has energy scheduled."
        for row in self._rows_to_list(pl.Series(off_line).gather(states.of_row) & producing):
            self._add(batch, row, _Breach("state", _section(batch, edition), message, kind="data"))

    def _check_capacity_sum(
        self, batch: ScheduleBatch, states: RowStates, edition: Edition
    ) -> None:
        """Energy, regulation and reserves together must fit under the Upper Operating Limit."""
        limits = Column.of([_upper_limit(state, edition) for state in states.distinct])
        limits = limits.gather(states.of_row)
        absent = [f"{name}_mw" for name in ("energy", "regulation") if name not in batch.amounts]
        if absent:
            self._note(f"Capacity used by {' or '.join(absent)}, where a schedule lacks it.")
        mw: dict[str, Any] = {
            f"{name}_mw": batch.amounts.get(name, ZERO) for name in ("energy", *CAPACITY)
        }
        headroom: Any = capacity_headroom(**mw, upper_limit_mw=limits.number, edition=edition)
        over = rows_where(headroom < 0)
        withdrawing = rows_where(batch.mw("energy") < 0)
        if not edition.has("storage") and withdrawing.any():
            self._note(f"The capacity sum while withdrawing, which {edition.name} lacks.")
            over &= ~withdrawing
        for row in self._rows_to_list(over):
            limit = limits.at(row) or ZERO
            message = (
                f"The schedules add up to {decimal(limit - headroom.at(row))} MW, above the "
                f"Upper Operating Limit of {decimal(limit)} MW."
            )
            readings = ("withdrawal-is-negative",) if withdrawing[row] else ()
            self._add(
                batch, row, _Breach("capacity sum", _section(batch, edition), message, readings)
            )

    def _check_wind_modes(self, batch: ScheduleBatch, states: RowStates, edition: Edition) -> None:
        """Once for each resource. The list shows its mode, but not its minimum or its costs."""
        for index, state in enumerate(states.distinct):
            listed = state.listed
            if not listed.wind or listed.name in self._wind_reported:
                continue
            if not wind_bid_allowed(listed.resource.bid_mode, 0, 0, 0, edition=edition):
                self._wind_reported.add(listed.name)
                message = (
                    f"It is listed as {listed.resource.bid_mode}, but in real time wind must bid "
                    "as ISO-Committed Flexible."
                )
                first_row = (states.of_row == index).arg_true()[0]
                self._add(batch, first_row, _Breach("wind bid", "4.4.1.2.1", message, kind="data"))

    def _rows_to_list(self, breaching: pl.Series) -> pl.Series:
        """The first of these rows, as many as there is room for among the findings."""
        rows = breaching.arg_true()
        room = max(0, MAX_FINDINGS - len(self.findings))
        if len(rows) > room:
            self._note(f"Schedule breaches beyond the first {MAX_FINDINGS:,} are not listed.")
        return rows.head(room)

    def _add(self, batch: ScheduleBatch, row: int, breach: _Breach) -> None:
        table = batch.table
        zones = [ZONES[table["zone_number"][row]]]
        finding = UndatedFinding(
            breach.kind, breach.check, breach.section, zones, breach.message, breach.readings
        )
        name = self.resource_index.names[table["resource_number"][row]]
        self.findings.append(finding.at(table[TIME][row], batch.market, name))

    def _note(self, unchecked: str) -> None:
        self.notes[unchecked] = None


def _section(batch: ScheduleBatch, edition: Edition) -> str:
    return edition.cite(SELECTION[batch.market])


def _upper_limit(state: ResourceState, edition: Edition) -> N:
    listed = state.listed
    with named(listed.place):
        return applicable_upper_limit(listed.uol_n_mw, listed.uol_e_mw, state.emergency, edition)


def permitted_in(state: ResourceState, product: Any, edition: Edition) -> _Permitted:
    """Ask the rules whether a resource in this state may supply a product, and how much."""
    listed = state.listed
    resource = evolve(listed.resource, online=state.online)
    limit = _upper_limit(state, edition) if edition.has("limits") else None
    with named(listed.place):
        if listed.wind:
            answer = wind_eligibility(product)
        elif product == "regulation":
            answer = regulation_eligibility(
                resource.bid_mode,
                demand_side=resource.kind == "demand_side",
                in_dispatchable_range=resource.dispatchable,
                follows_agc=listed.follows_agc,
                edition=edition,
            )
        elif limit is None:
            answer = product_eligibility(resource, product, edition)
        else:
            offered: tuple[Product, ...] = ("ten_minute",) if state.has_ten_minute else ()
            allowed = allowance(resource, product, listed.response_rate, limit, edition, offered)
            return _Permitted(*allowed)
    return _Permitted(answer, None if answer.eligible else ZERO)
