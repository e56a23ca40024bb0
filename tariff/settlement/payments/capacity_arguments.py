"""Giving each charge on reserves and regulation its arguments, or naming what is missing."""

from collections.abc import Iterator

import polars as pl
from attrs import frozen

from tariff.ground.clock import HOUR, stamp
from tariff.ground.edition import Edition
from tariff.ground.errors import TariffError, shown
from tariff.ground.market import ZONES
from tariff.ground.numbers import N
from tariff.regulation import regulation_performance_factor
from tariff.settlement import charges
from tariff.settlement.charges import CAPACITY, Priced
from tariff.settlement.inputs.resource_index import HOURS
from tariff.settlement.inputs.schedules import Rows, scheduled
from tariff.settlement.payments.awards import Awards
from tariff.settlement.payments.energy_arguments import EnergyPricer
from tariff.settlement.prices.lookup import Rates
from tariff.tables.exact.column import Column
from tariff.tables.parsing.instants import TIME


@frozen
class Pricer:
    day_ahead: Rates
    real_time: Rates
    energy: EnergyPricer
    payment_scaling_factor: N | None
    missing_is_zero: bool
    caveats: dict[str, None]

    def price_day_ahead(self, rows: Rows) -> Iterator[Priced]:
        hour = self.day_ahead.find(rows.table[TIME])
        for name in (name for name in CAPACITY if name in rows.amounts):
            if (mw := rows.mw(name)).bound or name != "regulation":
                price = _price(self.day_ahead, name, hour, rows, [mw])
                yield Priced(charges.DAY_AHEAD[name], {"day_ahead_mw": mw, "price": price})
        if charge := rows.amounts.get("reserve_charge"):
            yield Priced(charges.SELF_SUPPLY, {"charge": charge.filled()})

    def price_real_time(
        self, rows: Rows, interval: pl.Series, awards: Awards, edition: Edition
    ) -> Iterator[Priced]:
        table, rates = rows.table, self.real_time
        award = awards.find(table["key"])
        sold = {name: column.gather(award) for name, column in awards.mw.items()}
        none = Column.missing(len(table)).filled()
        lengths = rates.seconds.gather(interval)
        seconds = Column.measured(lengths.fill_null(0))
        for name in (name for name in CAPACITY if name in sold or name in rows.amounts):
            before, now = sold.get(name, none), self._held(rows, name, sold, awards)
            if name == "regulation" and not (before.bound or now.bound):
                continue
            price = _price(rates, name, interval, rows, [before, now])
            both = {"day_ahead_mw": before, "real_time_mw": now, "seconds": seconds}
            yield Priced(
                charges.BALANCING[name],
                {"day_ahead_mw": before, "real_time_mw": now, "price": price, "seconds": seconds},
            )
            if name == "regulation" and "performance_index" in rows.amounts:
                yield from self._performance(rows, interval, both, price, edition)
        if lengths.has_nulls():
            needed = scheduled(sold, len(table)) | scheduled(rows.amounts, len(table))
            cause = "has no known length, because the price stamp before it is missing"
            table.refuse(lengths.is_null() & needed, "stamp", cause)
        yield from self.energy.price(rows, rates, interval, sold, edition)

    def _held(self, rows: Rows, name: str, sold: dict[str, Column], awards: Awards) -> Column:
        """Real-time MW. A book may leave a product out only where none was sold Day-Ahead."""
        given = rows.amounts.get(name) or Column.missing(len(rows.table))
        if name not in sold and given.bound and len(awards.keys) > 1:
            self.caveats[
                f"The Day-Ahead schedule has no {name}_mw, so none was taken as awarded."
            ] = None
        if name in sold and given.numerators.has_nulls():
            absent = given.numerators.is_null() & (sold[name].numerators != 0)
            if not self.missing_is_zero:
                lack = f"{name} row for it" if name in rows.amounts else f"{name}_mw column"
                rows.table.refuse(
                    absent,
                    "resource",
                    f"has {name} Day-Ahead, but the real-time schedule has no {lack}",
                )
            elif absent.any():
                self.caveats[f"Real-time {name} that is not given was taken as zero, as asked."] = (
                    None
                )
        return given.filled()

    def _performance(
        self,
        rows: Rows,
        interval: pl.Series,
        mw: dict[str, Column],
        price: Column,
        edition: Edition,
    ) -> Iterator[Priced]:
        index = rows.amounts["performance_index"].number
        factor = regulation_performance_factor(index, self.payment_scaling_factor, edition=edition)
        if movement := rows.amounts.get("movement"):
            per_mw = _price(self.real_time, "movement", interval, rows, [movement])
            yield Priced(
                charges.MOVEMENT,
                {"movement_mw": movement, "price": per_mw, "performance_factor": factor},
            )
        hour = self.day_ahead.find(rows.table["key"] % HOURS * HOUR)
        both = mw["day_ahead_mw"] * mw["real_time_mw"]  # only then does that price count
        prices = {
            "day_ahead_price": _price(self.day_ahead, "regulation", hour, rows, [both]),
            "real_time_price": price,
        }
        yield Priced(charges.PERFORMANCE, {"performance_factor": factor, **mw, **prices})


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
