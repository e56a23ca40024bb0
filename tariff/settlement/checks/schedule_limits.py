"""Checking each schedule row for eligibility, maximum levels and the capacity sum."""

from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any, NamedTuple, cast

import polars as pl
from attrs import Factory, define, evolve

from tariff.findings.finding import MAX_FINDINGS, Finding, Kind, UndatedFinding
from tariff.findings.periods import Period
from tariff.ground.edition import Edition
from tariff.ground.errors import TariffError, named
from tariff.ground.market import PRODUCT_NAMES, PRODUCTS, SELECTION, ZONES, Product
from tariff.ground.numbers import ZERO, N, decimal
from tariff.ground.resources import Eligibility
from tariff.regulation import regulation_eligibility
from tariff.reserves import capacity_headroom, upper_operating_limit
from tariff.reserves.allowances import allowance, product_eligibility, wind_eligibility
from tariff.settlement.charges import CAPACITY
from tariff.settlement.checks.co_located import Sites
from tariff.settlement.inputs.resource_index import Fleet
from tariff.settlement.inputs.resources import Unit
from tariff.settlement.inputs.schedules import Rows
from tariff.tables.exact.column import Column, rows_where
from tariff.tables.parsing import cells
from tariff.tables.parsing.instants import TIME


class _State(NamedTuple):
    """A resource at one moment."""

    unit: Unit
    online: bool
    emergency: bool
    ten_minute: bool  # whether it has any scheduled


@define
class Checker:
    fleet: Fleet
    timeline: list[Period]
    findings: list[Finding] = Factory(list)
    notes: dict[str, None] = Factory(dict)

    def watching(self, batches: Iterable[Rows]) -> Iterator[Rows]:
        """Pass the batches on, checking each."""
        sites = Sites(self.fleet)
        for rows in batches:
            for edition, part in rows.by_edition(self.timeline):
                self._check(part, edition)
                sites.add(part, edition)
            yield rows
        self.findings += islice(sites.breaches(), max(0, MAX_FINDINGS - len(self.findings)))
        self.notes |= sites.notes

    def _check(self, rows: Rows, edition: Edition) -> None:
        section = edition.cite(SELECTION[rows.market])
        given = [name for name in ("regulation", "energy") if name in rows.amounts]
        rows = evolve(rows, amounts={name: rows.mw(name) for name in (*PRODUCTS, *given)})
        states, codes = self._states(rows, edition)
        for product in (name for name in CAPACITY if name in rows.amounts):
            mw, name = rows.amounts[product], PRODUCT_NAMES.get(cast(Any, product), product)
            used = set(codes.filter(mw.numerators != 0).unique())
            allowed = {code: _allowed(states[code], product, edition) for code in used}
            levels = Column.of([allowed[c][1] if c in used else None for c in range(len(states))])
            for index in self._room(rows_where(mw > levels.gather(codes))):
                answer, level = allowed[codes[index]]
                amount = f"{decimal(mw.at(index) or ZERO)} MW of {name}"
                if answer.eligible:
                    message = f"{amount} is above its maximum level of {decimal(level or ZERO)} MW."
                    self._add(rows, index, "maximum level", section, message)
                else:
                    message = f"{amount} is scheduled, but it is not eligible: {answer.reason}."
                    self._add(rows, index, "eligibility", answer.clause, message)
        if "regulation" in rows.amounts:
            self.notes.setdefault(
                "Regulation MW against its response rate, which ISO Procedures set."
            )
        if "energy" in rows.amounts:
            idle = pl.Series([not s.online and s.unit.resource.kind == "generator" for s in states])
            for index in self._room(idle.gather(codes) & rows_where(rows.amounts["energy"] > 0)):
                self._add(
                    rows,
                    index,
                    "state",
                    section,
                    "It is off line, yet has energy scheduled.",
                    "data",
                )
        if edition.has("limits"):
            limits = Column.of([_upper_limit(state, edition) for state in states]).gather(codes)
            self._capacity(rows, limits, section, edition)
        else:
            self.notes.setdefault(
                f"Maximum levels and the capacity sum, which {edition.name} lacks."
            )

    def _capacity(self, rows: Rows, limits: Column, section: str, edition: Edition) -> None:
        if absent := [
            f"{name}_mw" for name in ("energy", "regulation") if name not in rows.amounts
        ]:
            self.notes.setdefault(
                f"Capacity used by {' or '.join(absent)}, where a schedule lacks it."
            )
        mw: dict[str, Any] = {f"{n}_mw": rows.amounts.get(n, ZERO) for n in ("energy", *CAPACITY)}
        headroom: Any = capacity_headroom(**mw, upper_limit_mw=limits.number, edition=edition)
        over = rows_where(headroom < 0)
        if "energy" in rows.amounts and not edition.has("storage"):
            if (withdrawing := rows_where(rows.amounts["energy"] < 0)).any():
                self.notes.setdefault(
                    f"The capacity sum while withdrawing, which {edition.name} lacks."
                )
            over &= ~withdrawing
        for index in self._room(over):
            limit = limits.at(index) or ZERO
            message = (
                f"The schedules add up to {decimal(limit - headroom.at(index))} MW, above the "
                f"Upper Operating Limit of {decimal(limit)} MW."
            )
            self._add(rows, index, "capacity sum", section, message)

    def _states(self, rows: Rows, edition: Edition) -> tuple[list[_State], pl.Series]:
        """The states that occur, and each row's index among them."""
        table, number = rows.table, rows.table["number"]
        units = [self.fleet.unit(n) for n in range(len(self.fleet.names))]

        def of_unit(values: Iterable[Any], dtype: Any) -> pl.Series:
            return pl.Series(list(values), dtype=dtype).gather(number)

        def flag(name: str) -> pl.Series:
            if name not in table:
                return pl.repeat(None, len(table), dtype=pl.Boolean, eager=True)
            return cells.each(table, name, lambda t: cells.yes_or_no(t) if t else None, pl.Boolean)

        table.refuse(
            of_unit((u is None for u in units), pl.Boolean), "resource", "is not in --resources"
        )
        elsewhere = of_unit((u and u.zone for u in units), pl.UInt8) != table["place"]
        table.refuse(elsewhere, "zone", "is not the zone that --resources gives")
        online = flag("online").fill_null(of_unit((u and u.online for u in units), pl.Boolean))
        if online.has_nulls():
            self.notes.setdefault(
                "Whether a resource was on line, where no file says: its schedule is believed."
            )
            mw = {name: column.numerators != 0 for name, column in rows.amounts.items()}
            running = [mw[name] for name in ("energy", "spinning", "regulation") if name in mw]
            quick = of_unit((u and _starts_in_time(u, edition) for u in units), pl.Boolean)
            likely = pl.any_horizontal(*running, ~mw["ten_minute"] & ~quick)
            online = online.fill_null(pl.select(likely).to_series())
        emergency = flag("emergency").fill_null(False)
        state = number.cast(pl.Int64)
        for bit in (online, emergency, rows.amounts["ten_minute"].numerators != 0):
            state = state * 2 + bit.cast(pl.Int64)
        distinct, codes = cells.encode(state)
        return [
            _State(cast(Unit, units[s // 8]), bool(s & 4), bool(s & 2), bool(s & 1))
            for s in distinct
        ], codes

    def _room(self, rows: pl.Series) -> pl.Series:
        """The first of these rows, as many as there is room for among the findings."""
        indices, room = rows.arg_true(), MAX_FINDINGS - len(self.findings)
        if len(indices) > room:
            self.notes.setdefault(
                f"Schedule breaches beyond the first {MAX_FINDINGS:,} are not listed."
            )
        return indices.head(room)

    def _add(
        self,
        rows: Rows,
        index: int,
        check: str,
        section: str,
        message: str,
        kind: Kind = "violation",
    ) -> None:
        table = rows.table
        finding = UndatedFinding(kind, check, section, [ZONES[table["place"][index]]], message)
        name = self.fleet.names[table["number"][index]]
        self.findings.append(finding.at(table[TIME][index], rows.market, name))


def _starts_in_time(unit: Unit, edition: Edition) -> bool:
    offline = evolve(unit.resource, online=False)
    known = offline.start_minutes is not None
    return known and product_eligibility(offline, PRODUCTS[-1], edition).eligible


def _upper_limit(state: _State, edition: Edition) -> N:
    unit = state.unit
    if state.emergency and unit.uol_e_mw is None:
        raise TariffError(f"{unit.place}: uol_e_mw is needed, as a schedule row is an emergency")
    emergency_mw = unit.uol_n_mw if unit.uol_e_mw is None else unit.uol_e_mw
    return upper_operating_limit(unit.uol_n_mw, emergency_mw, state.emergency, edition=edition)


def _allowed(state: _State, product: Any, edition: Edition) -> tuple[Eligibility, N | None]:
    """Whether a resource may supply a product, and how much; None where no level is set."""
    unit, resource = state.unit, evolve(state.unit.resource, online=state.online)
    limit = _upper_limit(state, edition) if edition.has("limits") else None
    if unit.wind:
        return wind_eligibility(product), ZERO
    with named(unit.place):
        if product == "regulation":
            answer = regulation_eligibility(
                resource.bid_mode,
                resource.kind == "demand_side",
                resource.dispatchable,
                unit.follows_agc,
                edition=edition,
            )
        elif limit is None:
            answer = product_eligibility(resource, product, edition)
        else:
            offered: tuple[Product, ...] = ("ten_minute",) if state.ten_minute else ()
            return allowance(resource, product, unit.response_rate, limit, edition, offered)
    return answer, None if answer.eligible else ZERO
