"""Whether a resource could have held more of a product Day-Ahead, and how much."""

from typing import NamedTuple

import polars as pl
from attrs import evolve

from tariff.ground.edition import Edition
from tariff.ground.market import PRODUCTS
from tariff.ground.numbers import N
from tariff.settlement.checks.resource_states import ResourceState, flag, row_states
from tariff.settlement.checks.schedule_limits import permitted_in
from tariff.settlement.inputs.resource_index import ResourceIndex
from tariff.settlement.inputs.resources import ListedResource
from tariff.settlement.inputs.schedule_batch import ScheduleBatch
from tariff.tables.exact.column import Column, Mask


class Synchronization(NamedTuple):
    """Whether each row's resource was on line."""

    online: pl.Series  # null where nothing shows it
    is_guess: pl.Series  # it was taken as off line only because it has no energy

    def rules_out(self, product: str) -> pl.Series:
        """The rows whose state does not suit the product. 30-minute reserve suits either."""
        if product == "thirty_minute":
            return pl.repeat(False, len(self.online), eager=True)
        unsuited = self.online if product == "ten_minute" else ~self.online
        return unsuited.fill_null(False)


def synchronization(batch: ScheduleBatch, index: ResourceIndex) -> Synchronization:
    """As the row says, or else the list of resources, or else as the row's MW show."""
    listed = [_is_online(index.listed_resource(number)) for number in range(len(index.names))]
    by_list = pl.Series(listed, dtype=pl.Boolean).gather(batch.table["resource_number"])

    def has(name: str) -> pl.Series:
        return batch.mw(name).numerators != 0

    is_running = has("energy") | has("spinning") | has("regulation")
    by_schedule = pl.when(is_running).then(True).when(has("ten_minute")).then(False)
    known = pl.select(pl.coalesce(flag(batch.table, "online"), by_list, by_schedule)).to_series()
    online = known.fill_null(False) if "energy" in batch.amounts else known
    return Synchronization(online, is_guess=known.is_null())


def _is_online(listed: ListedResource | None) -> bool | None:
    """Storage that is idle is still on line."""
    if listed is None:
        return None
    return True if listed.online is None and listed.resource.kind == "storage" else listed.online


def offer_part(batch: ScheduleBatch, product: str, part: str) -> Column | None:
    """A product's own column, such as its MW offered, or else the one for every product."""
    return batch.amounts.get(f"{product}_{part}") or batch.amounts.get(part)


def most_mw(batch: ScheduleBatch, product: str, index: ResourceIndex, edition: Edition) -> Column:
    """The MW offered, or else the maximum level of a listed resource, or else missing."""
    offered = offer_part(batch, product, "offered") or Column.missing(len(batch.table))
    if index.listed_resources is None:
        return offered
    amounts = {name: batch.mw(name) for name in (*batch.amounts, *PRODUCTS)}
    table = batch.table.adding(online=synchronization(batch, index).online.cast(pl.String))
    states = row_states(evolve(batch, table=table, amounts=amounts), index, edition)
    levels = [_level(state, product, edition) for state in states.distinct]
    by_list = Column.of(levels).gather(states.of_row)
    return Mask(offered.numerators.is_null()).choose(by_list, offered)


def _level(state: ResourceState, product: str, edition: Edition) -> N | None:
    """Off line it turns on the start time, which the list need not give."""
    if not state.online and state.listed.resource.start_minutes is None:
        return None
    return permitted_in(state, product, edition).most_mw
