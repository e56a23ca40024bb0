"""The state of the resource in each schedule row. Few states occur, so each is judged once."""

from collections.abc import Callable
from typing import Any, NamedTuple

import polars as pl
from attrs import evolve

from tariff.ground.edition import Edition
from tariff.reserves.allowances import product_eligibility
from tariff.settlement.inputs.resource_index import Fleet
from tariff.settlement.inputs.resources import Unit
from tariff.settlement.inputs.schedules import Rows
from tariff.tables.parsing import cells
from tariff.tables.table import Table


class ResourceState(NamedTuple):
    """A resource at one moment."""

    listed: Unit
    online: bool
    emergency: bool  # UOL_E applies
    has_ten_minute: bool  # some 10-minute non-synchronized reserve is scheduled


class RowStates(NamedTuple):
    distinct: list[ResourceState]
    of_row: pl.Series  # for each row, the position of its state in `distinct`
    inferred: bool  # for some row no file says whether it was on line


def row_states(rows: Rows, fleet: Fleet, edition: Edition) -> RowStates:
    """Refuses a row whose resource is not in the user's list, or is in another zone there."""
    table = rows.table
    listed = {n: unit for n in range(len(fleet.names)) if (unit := fleet.unit(n))}

    def by_row(fact: Callable[[Unit], Any], dtype: Any) -> pl.Series:
        facts = [fact(listed[n]) if n in listed else None for n in range(len(fleet.names))]
        return pl.Series(facts, dtype=dtype).gather(table["number"])

    table.refuse(~table["number"].is_in(list(listed)), "resource", "is not in --resources")
    elsewhere = by_row(lambda unit: unit.zone, pl.UInt8) != table["place"]
    table.refuse(elsewhere, "zone", "is not the zone that --resources gives")

    online = _flag(table, "online").fill_null(by_row(lambda unit: unit.online, pl.Boolean))
    inferred = online.has_nulls()
    if inferred:
        quick = by_row(lambda unit: _supplies_reserve_off_line(unit, edition), pl.Boolean)
        online = online.fill_null(_likely_on_line(rows, quick))
    facts = pl.DataFrame(
        {
            "number": table["number"],
            "online": online,
            "emergency": _flag(table, "emergency").fill_null(False),
            "has_ten_minute": rows.amounts["ten_minute"].numerators != 0,
        }
    )
    distinct = facts.unique(maintain_order=True)
    numbered = facts.join(distinct.with_row_index(), on=facts.columns, maintain_order="left")
    states = [ResourceState(listed[number], *flags) for number, *flags in distinct.rows()]
    return RowStates(states, numbered["index"], inferred)


def _flag(table: Table, name: str) -> pl.Series:
    """A column of yes or no, with null where the schedule does not say."""
    if name not in table:
        return pl.repeat(None, len(table), dtype=pl.Boolean, eager=True)
    return cells.each(table, name, lambda text: cells.yes_or_no(text) if text else None, pl.Boolean)


def _supplies_reserve_off_line(unit: Unit, edition: Edition) -> bool:
    off_line = evolve(unit.resource, online=False)
    if off_line.start_minutes is None:
        return False
    return product_eligibility(off_line, "thirty_minute", edition).eligible


def _likely_on_line(rows: Rows, supplies_reserve_off_line: pl.Series) -> pl.Series:
    """On line if the schedule needs that, or if nothing suggests that it was off line."""
    has = {name: mw.numerators != 0 for name, mw in rows.amounts.items()}
    running = [has[name] for name in ("energy", "spinning", "regulation") if name in has]
    no_sign_of_being_off = ~has["ten_minute"] & ~supplies_reserve_off_line
    return pl.select(pl.any_horizontal(*running, no_sign_of_being_off)).to_series()
