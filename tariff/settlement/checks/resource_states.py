"""The state of the resource in each schedule row. Few states occur, so each is judged once."""

from collections.abc import Callable
from typing import Any, NamedTuple

import polars as pl
from attrs import evolve

from tariff.ground.edition import Edition
from tariff.reserves.allowances import product_eligibility
from tariff.settlement.inputs.resource_index import ResourceIndex
from tariff.settlement.inputs.resources import ListedResource
from tariff.settlement.inputs.schedule_batch import ScheduleBatch
from tariff.tables.parsing import cells
from tariff.tables.table import Table


class ResourceState(NamedTuple):
    """A resource at one moment."""

    listed: ListedResource
    online: bool
    emergency: bool  # UOL_E applies
    has_ten_minute: bool  # some 10-minute non-synchronized reserve is scheduled


class RowStates(NamedTuple):
    """The states that occur in a batch, and which of them each row is in."""

    distinct: list[ResourceState]
    of_row: pl.Series  # for each row, the position of its state in `distinct`
    inferred: bool  # for some row no file says whether it was on line


def row_states(batch: ScheduleBatch, resource_index: ResourceIndex, edition: Edition) -> RowStates:
    """Refuses a row whose resource is not in the user's list, or is in another zone there."""
    table = batch.table
    by_number = [
        resource_index.listed_resource(number) for number in range(len(resource_index.names))
    ]
    in_list = {number: listed for number, listed in enumerate(by_number) if listed}

    def by_row(fact: Callable[[ListedResource], Any], dtype: Any) -> pl.Series:
        facts = [fact(listed) if listed else None for listed in by_number]
        return pl.Series(facts, dtype=dtype).gather(table["resource_number"])

    unlisted = ~table["resource_number"].is_in(list(in_list))
    table.refuse(unlisted, "resource", "is not in --resources")
    elsewhere = by_row(lambda listed: listed.zone_number, pl.UInt8) != table["zone_number"]
    table.refuse(elsewhere, "zone", "is not the zone that --resources gives")

    online = flag(table, "online").fill_null(by_row(lambda listed: listed.online, pl.Boolean))
    inferred = online.has_nulls()
    if inferred:
        quick = by_row(lambda listed: _supplies_reserve_off_line(listed, edition), pl.Boolean)
        online = online.fill_null(_likely_on_line(batch, quick))
    facts = pl.DataFrame(
        {
            "number": table["resource_number"],
            "online": online,
            "emergency": flag(table, "emergency").fill_null(False),
            "has_ten_minute": batch.amounts["ten_minute"].numerators != 0,
        }
    )
    distinct = facts.unique(maintain_order=True)
    numbered = facts.join(distinct.with_row_index(), on=facts.columns, maintain_order="left")
    states = [ResourceState(in_list[number], *flags) for number, *flags in distinct.rows()]
    return RowStates(states, numbered["index"], inferred)


def flag(table: Table, name: str) -> pl.Series:
    """A column of yes or no, with null where the schedule does not say."""
    if name not in table:
        return pl.repeat(None, len(table), dtype=pl.Boolean, eager=True)
    return cells.each(table, name, lambda text: cells.yes_or_no(text) if text else None, pl.Boolean)


def _supplies_reserve_off_line(listed: ListedResource, edition: Edition) -> bool:
    """Whether it starts quickly enough to hold 30-minute reserve while it is off line."""
    off_line = evolve(listed.resource, online=False)
    if off_line.start_minutes is None:
        return False
    return product_eligibility(off_line, "thirty_minute", edition).eligible


def _likely_on_line(batch: ScheduleBatch, supplies_reserve_off_line: pl.Series) -> pl.Series:
    """On line if the schedule needs that, or if nothing suggests that it was off line."""
    has = {name: mw.numerators != 0 for name, mw in batch.amounts.items()}
    running = [has[name] for name in ("energy", "spinning", "regulation") if name in has]
    no_sign_of_being_off = ~has["ten_minute"] & ~supplies_reserve_off_line
    return pl.select(pl.any_horizontal(*running, no_sign_of_being_off)).to_series()
