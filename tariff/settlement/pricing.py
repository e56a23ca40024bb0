"""Joining schedule rows to their Day-Ahead awards and their prices."""

from collections.abc import Iterable, Mapping
from typing import Any

import polars as pl
from attrs import frozen

from tariff.ground.clock import HOUR, stamp
from tariff.ground.edition import Edition
from tariff.ground.errors import TariffError, shown
from tariff.ground.market import ZONES
from tariff.ground.numbers import N
from tariff.regulation import regulation_performance_factor
from tariff.settlement.rates import Rates
from tariff.settlement.schedules import CAPACITY, HOURS, Rows, scheduled
from tariff.tables.column import Column
from tariff.tables.table import ROW, Origin, place
from tariff.tables.times import TIME


@frozen
class Awards:
    """The whole Day-Ahead schedule, sorted by key, with a last row of zeros for other hours."""

    keys: pl.Series
    mw: Mapping[str, Column]
    rows: pl.DataFrame  # batch and ROW, to name a row in an error
    origins: list[tuple[Origin, ...]]

    @staticmethod
    def of(batches: Iterable[Rows]) -> "Awards":
        keys, rows, amounts, origins = [], [], [], []
        for index, batch in enumerate(batches):
            keys.append(batch.table["key"])
            rows.append(batch.table.frame.select(ROW, batch=pl.lit(index, pl.UInt32)))
            amounts.append({n: c for n, c in batch.amounts.items() if n in CAPACITY})
            origins.append(batch.table.origins)
        names = {name for batch in amounts for name in batch} if amounts else set(CAPACITY)
        if any(set(batch) != names for batch in amounts):
            raise TariffError("only some of the Day-Ahead schedules have a regulation_mw column")
        key = pl.concat([*keys, pl.Series("key", [2**62])], rechunk=True)
        order = key.arg_sort()
        mw = {
            n: Column.concat([*(b[n] for b in amounts), Column.lift(0)]).gather(order)
            for n in names
        }
        last = pl.select(pl.lit(0, pl.UInt32).alias(ROW), batch=pl.lit(0, pl.UInt32))
        found = Awards(key.gather(order), mw, pl.concat([*rows, last])[order], origins)
        if len(repeats := (found.keys.diff() == 0).arg_true()):
            places = f"{found.place(repeats[0] - 1)} and {found.place(repeats[0])}"
            raise TariffError(f"{places}: two rows for one resource and hour")
        return found

    def place(self, index: int) -> str:
        row, batch = self.rows.row(index)
        return place(self.origins[batch], row)

    def find(self, keys: pl.Series) -> pl.Series:
        index = self.keys.search_sorted(keys, "left")
        absent = self.keys.gather(index) != keys
        return index.set(absent, len(self.keys) - 1) if absent.any() else index


@frozen
class Pricer:
    """Gives a batch of rows every quantity that its charges need, or names what is missing."""

    day_ahead: Rates
    real_time: Rates
    payment_scaling_factor: N | None
    missing_is_zero: bool

    def day_ahead_quantities(self, rows: Rows) -> dict[str, Any]:
        hour = self.day_ahead.find(rows.table[TIME])
        found: dict[str, Any] = {}
        for name in (name for name in CAPACITY if name in rows.amounts):
            mw = found[f"{name} sold"] = rows.amounts[name]
            found[f"{name} day-ahead price"] = _price(self.day_ahead, name, hour, rows, [mw])
        return found

    def real_time_quantities(self, rows: Rows, awards: Awards, edition: Edition) -> dict[str, Any]:
        table, rates = rows.table, self.real_time
        award, interval = awards.find(table["key"]), rates.find(table[TIME])
        sold = {name: column.gather(award) for name, column in awards.mw.items()}
        found: dict[str, Any] = dict(rows.amounts)
        self._match_regulation(rows, sold, found)
        seconds = rates.seconds.gather(interval)
        for name, mw in sold.items():
            found[f"{name} sold"] = mw
            found[f"{name} price"] = _price(rates, name, interval, rows, [mw, found[name]])
        if seconds.has_nulls():
            cause = "has no known length, because the price stamp before it is missing"
            table.refuse(seconds.is_null() & (scheduled(sold) | scheduled(found)), "stamp", cause)
        found["seconds"] = Column.measured(seconds.fill_null(0))
        found["bit"] = rates.intervals["bit"].gather(interval).fill_null(0)

        if "movement" in found:
            found["movement price"] = _price(rates, "movement", interval, rows, [found["movement"]])
        if "performance_index" in found and "regulation" in sold:
            hour = self.day_ahead.find(table["key"] % HOURS * HOUR)
            both = sold["regulation"] * found["regulation"]  # only then does that price count
            found["regulation day-ahead price"] = _price(
                self.day_ahead, "regulation", hour, rows, [both]
            )
            found["factor"] = regulation_performance_factor(
                found["performance_index"], self.payment_scaling_factor, edition=edition
            )
        return found

    def _match_regulation(self, rows: Rows, sold: dict[str, Column], found: dict[str, Any]) -> None:
        """A schedule without a regulation column has none only if the other has none either."""
        if ("regulation" in sold) == ("regulation" in found):
            return
        given, lacking = (sold, found) if "regulation" in sold else (found, sold)
        if not self.missing_is_zero:
            side = "real-time" if lacking is found else "Day-Ahead"
            cause = f"has regulation, but the {side} schedule has no regulation_mw column"
            rows.table.refuse(given["regulation"].numerators != 0, "resource", cause)
        lacking["regulation"] = given["regulation"] * 0


def _price(rates: Rates, field: str, interval: pl.Series, rows: Rows, mw: list[Column]) -> Column:
    """Look up a price. It may be missing only where there is nothing to pay for."""
    table = rows.table
    price = rates.price(field, interval, table["place"])
    if not price.numerators.has_nulls():
        return price
    needed = pl.select(pl.any_horizontal(column.numerators != 0 for column in mw)).to_series()
    if len(lacking := (needed & price.numerators.is_null()).arg_true()):
        index, prices = lacking[0], rates.prices
        day_ahead = prices.market == "day_ahead"
        time = table["key"][index] % HOURS * HOUR if day_ahead else table[TIME][index]
        zone = ZONES[table["place"][index]]
        message = (
            f"{table.place(index)}: no {'Day-Ahead' if day_ahead else 'real-time'} {field} price "
            f"in zone {zone} for {shown(table['resource'][index])} in the "
            f"{'hour beginning' if day_ahead else 'interval ending'} {stamp(time)}"
        )
        if clash := next((c for c in prices.conflicts if (c.time, c.zone) == (time, zone)), None):
            message += f", because these rows conflict: {' and '.join(clash.places[:3])}"
        elif day_ahead and rows.market == "day_ahead" and not len(prices.times):
            message += "; give Day-Ahead prices too, or settle with --only real-time"
        elif not day_ahead and len(prices.times) and prices.times[0] < time < prices.times[-1]:
            after = prices.times.search_sorted(time, "left")
            message += (
                f"; the next price stamp is {stamp(prices.times[after])}"
                if interval[index] is None
                else ""
            )
        raise TariffError(message)
    return price.filled()
