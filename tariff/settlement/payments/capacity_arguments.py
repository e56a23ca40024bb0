"""Giving each charge on reserves and regulation its arguments, or naming what is missing."""

from collections.abc import Iterator, Mapping

import polars as pl
from attrs import frozen

from tariff.ground.clock import stamp
from tariff.ground.edition import Edition
from tariff.ground.errors import TariffError, shown
from tariff.ground.market import ZONES
from tariff.ground.numbers import N
from tariff.postings.prices import Prices
from tariff.regulation import regulation_performance_factor
from tariff.settlement import charges
from tariff.settlement.charges import CAPACITY, BatchCharge
from tariff.settlement.inputs.keys import start_of
from tariff.settlement.inputs.schedule_batch import ScheduleBatch, has_capacity
from tariff.settlement.payments.awards import Awards
from tariff.settlement.payments.energy_arguments import EnergyChargeBuilder
from tariff.settlement.prices.lookup import PriceLookup
from tariff.tables.exact.column import Column
from tariff.tables.layout import HOLDS
from tariff.tables.parsing.instants import TIME

_LEFT_OUT = {  # by the column that a regulating resource's rows lack
    "performance_index": "Regulation's performance charge is left out: give performance_index.",
    "movement": "Regulation movement is left out: give movement_mw and performance_index.",
}


@frozen
class ChargeBuilder:
    """Finds which charges are due on a batch, and gives each its MW, prices and seconds.

    Regulation has no lines where it is zero throughout, as in a book that only keeps the column.
    """

    day_ahead_prices: PriceLookup
    real_time_prices: PriceLookup
    energy: EnergyChargeBuilder
    payment_scaling_factor: N | None
    missing_is_zero: bool
    caveats: dict[str, None]
    zeros: dict[str, None]  # each kind of gap that was taken as 0 MW

    def day_ahead(self, batch: ScheduleBatch) -> Iterator[BatchCharge]:
        """The payment for each product, and any charge that the customer supplies itself for."""
        hour = self.day_ahead_prices.find(batch.table[TIME])
        for product in CAPACITY:
            if product not in batch.amounts:
                continue
            mw = batch.mw(product)
            if product == "regulation" and _all_zero(mw):
                continue
            price = _price(self.day_ahead_prices, product, hour, batch, paid_on=[mw])
            yield BatchCharge(charges.DAY_AHEAD[product], {"day_ahead_mw": mw, "price": price})
        if reserve_charge := batch.amounts.get("reserve_charge"):
            yield BatchCharge(charges.SELF_SUPPLY, {"charge": reserve_charge.filled()})

    def real_time(
        self, batch: ScheduleBatch, awards: Awards, edition: Edition
    ) -> Iterator[BatchCharge]:
        """Balancing for each product, regulation's further charges, and those for Energy.

        The batch's table must have `interval`, each row's position in the real-time prices.
        """
        interval = batch.table["interval"]
        award = awards.find(batch.table["key"])
        sold = {product: mw.gather(award) for product, mw in awards.mw.items()}
        zeros = Column.missing(len(batch.table)).filled()
        lengths = self.real_time_prices.seconds.gather(interval)
        seconds = Column.measured(lengths.fill_null(0))
        for product in CAPACITY:
            if product not in sold and product not in batch.amounts:
                continue
            day_ahead_mw = sold.get(product, zeros)
            real_time_mw = self._real_time_mw(batch, product, sold, awards)
            if product == "regulation" and _all_zero(day_ahead_mw) and _all_zero(real_time_mw):
                continue
            both = [day_ahead_mw, real_time_mw]
            balancing = {
                "day_ahead_mw": day_ahead_mw,
                "real_time_mw": real_time_mw,
                "price": _price(self.real_time_prices, product, interval, batch, paid_on=both),
                "seconds": seconds,
            }
            yield BatchCharge(charges.BALANCING[product], balancing)
            if product == "regulation":
                yield from self._movement_and_performance(batch, balancing, edition)
        if lengths.has_nulls():
            _refuse_unknown_lengths(batch, lengths, sold)
        yield from self.energy.real_time(batch, self.real_time_prices, sold, edition)

    def _real_time_mw(
        self, batch: ScheduleBatch, product: str, sold: Mapping[str, Column], awards: Awards
    ) -> Column:
        """A book may leave a product out in real time only where none was sold Day-Ahead."""
        given = batch.amounts.get(product) or Column.missing(len(batch.table))
        if product not in sold and not _all_zero(given) and not awards.is_empty:
            gap = f"The Day-Ahead schedule has no {product}_mw, so none was taken as awarded."
            self.zeros[gap] = None
        if product in sold and given.numerators.has_nulls():
            absent = given.numerators.is_null() & (sold[product].numerators != 0)
            if not self.missing_is_zero:
                has_other_rows = product in batch.amounts
                lack = f"{product} row for it" if has_other_rows else f"{product}_mw column"
                cause = f"has {product} Day-Ahead, but the real-time schedule has no {lack}"
                batch.table.refuse(absent, "resource", cause)
            elif absent.any():
                self.zeros[f"Real-time {product} that is not given was taken as zero."] = None
        return given.filled()

    def _movement_and_performance(
        self, batch: ScheduleBatch, balancing: Mapping[str, Column], edition: Edition
    ) -> Iterator[BatchCharge]:
        """The charges that need a performance index, given the arguments of balancing."""
        if not _all_zero(balancing["real_time_mw"]):
            for column, left_out in _LEFT_OUT.items():
                if column not in batch.amounts:
                    self.caveats[left_out] = None
        if "performance_index" not in batch.amounts:
            return
        index = batch.amounts["performance_index"].number
        factor = regulation_performance_factor(index, self.payment_scaling_factor, edition=edition)
        if movement_mw := batch.amounts.get("movement"):
            interval = batch.table["interval"]
            price = _price(
                self.real_time_prices, "movement", interval, batch, paid_on=[movement_mw]
            )
            movement = {"movement_mw": movement_mw, "price": price, "performance_factor": factor}
            yield BatchCharge(charges.MOVEMENT, movement)
        hour = self.day_ahead_prices.find(start_of(batch.table["key"]))
        # The Day-Ahead price counts only where there is regulation in both markets.
        in_both = balancing["day_ahead_mw"] * balancing["real_time_mw"]
        hourly_price = _price(self.day_ahead_prices, "regulation", hour, batch, paid_on=[in_both])
        performance = {
            "performance_factor": factor,
            "day_ahead_mw": balancing["day_ahead_mw"],
            "real_time_mw": balancing["real_time_mw"],
            "seconds": balancing["seconds"],
            "day_ahead_price": hourly_price,
            "real_time_price": balancing["price"],
        }
        yield BatchCharge(charges.PERFORMANCE, performance)


def _all_zero(mw: Column) -> bool:
    """Known from the column's bound, without a look at its rows."""
    return mw.bound == 0


def _refuse_unknown_lengths(
    batch: ScheduleBatch, lengths: pl.Series, sold: Mapping[str, Column]
) -> None:
    """An interval's length may be unknown only where there is nothing to pay for."""
    row_count = len(batch.table)
    needed = has_capacity(sold, row_count) | has_capacity(batch.amounts, row_count)
    cause = "has no known length, because the price stamp before it is missing"
    batch.table.refuse(lengths.is_null() & needed, "stamp", cause)


def _price(
    lookup: PriceLookup,
    field: str,
    interval: pl.Series,
    batch: ScheduleBatch,
    paid_on: list[Column],
) -> Column:
    """Look up each row's price. It may be missing only where all the MW `paid_on` are zero."""
    price = lookup.price(field, interval, batch.table["zone_number"])
    if not price.numerators.has_nulls():
        return price
    needed = pl.select(pl.any_horizontal(mw.numerators != 0 for mw in paid_on)).to_series()
    unpriced = (needed & price.numerators.is_null()).arg_true()
    if len(unpriced):
        row = unpriced[0]
        stamp_is_posted = interval[row] is not None
        raise TariffError(_no_price_message(lookup.posted, field, batch, row, stamp_is_posted))
    return price.filled()


def _no_price_message(
    posted: Prices, field: str, batch: ScheduleBatch, row: int, stamp_is_posted: bool
) -> str:
    """Say which price a row lacks and, if the prices show it, why or what to do."""
    table = batch.table
    if posted.market == "day_ahead":
        time = start_of(table["key"][row])
        what = f"Day-Ahead {field} price"
        period = f"hour beginning {stamp(time)}"
    else:
        time = table[TIME][row]
        what = f"real-time {field} price"
        period = f"interval ending {stamp(time)}"
    zone = ZONES[table["zone_number"][row]]
    who = shown(table["resource"][row])
    message = f"{table.place(row)}: no {what} in zone {zone} for {who} in the {period}"

    for conflict in posted.conflicts:
        if conflict.time == time and conflict.zone == zone:
            return f"{message}, because these rows conflict: {' and '.join(conflict.places[:3])}"
    times = posted.times
    if batch.market == "day_ahead" and not len(times):
        return f"{message}; give Day-Ahead prices too, or settle with --only real-time"
    among_the_prices = len(times) and times[0] < time < times[-1]
    if posted.market == "real_time" and among_the_prices and not stamp_is_posted:
        next_time = times[times.search_sorted(time, "left")]
        regular = [name for name, seconds in HOLDS.items() if (table[TIME] % seconds == 0).all()]
        advice = (
            f"; if each row's MW held for {regular[-1]}, say --hold {regular[-1]}"
            if regular
            else ""
        )
        return f"{message}; the next price stamp is {stamp(next_time)}{advice}"
    return message
