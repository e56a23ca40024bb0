"""Giving the charges for Energy their arguments: 15.4.6.4, 15.3.6.1 and 15.3.6.2.

Each is settled only where a row gives the column that it alone needs.
"""

from collections.abc import Iterator, Mapping
from typing import Any

import polars as pl
from attrs import frozen

from tariff.findings.energy_bids import StepColumns, form_of_a_bid, ill_formed
from tariff.ground.clock import HOUR
from tariff.ground.edition import Edition
from tariff.ground.errors import TariffError
from tariff.ground.market import PRODUCTS
from tariff.ground.numbers import SECONDS_PER_HOUR, ZERO, N, greatest
from tariff.postings.generators import GeneratorPrices
from tariff.postings.prices import Prices
from tariff.regulation import energy_payment_due, regulation_energy_mw
from tariff.regulation.energy import RegulatingKind
from tariff.settlement import charges
from tariff.settlement.charges import Priced
from tariff.settlement.inputs.resource_index import HOURS, Fleet
from tariff.settlement.inputs.resources import Unit
from tariff.settlement.inputs.schedule_layouts import BID_COLUMN_SETS, OPERATION
from tariff.settlement.inputs.schedules import Rows, scheduled
from tariff.settlement.prices.lookup import Rates
from tariff.tables.exact.column import Column, Mask, rows_where
from tariff.tables.exact.sorted_lookup import Finder

_NO_LBMP = "has no real-time LBMP; give NYISO's realtime_zone or realtime_gen files as prices"


@frozen
class EnergyPricer:
    """Finds which payment for Energy is due on each real-time row, and at what LBMP."""

    zonal: Prices
    generators: GeneratorPrices
    fleet: Fleet
    caveats: dict[str, None]

    def price(
        self,
        rows: Rows,
        rates: Rates,
        interval: pl.Series,
        sold: Mapping[str, Column],
        edition: Edition,
    ) -> Iterator[Priced]:
        """`interval` is each row's index in `rates`, and `sold` its hour's Day-Ahead MW."""
        if not any(name in rows.amounts for name in OPERATION):
            return
        if self.fleet.units is None:
            self.warn(
                "For energy, each resource was taken as a generator; --resources says otherwise."
            )
        due = self._payments_due(rows, sold)
        batch = _Batch(self, rows, rates, interval, sold.get("energy"))
        storage = due == "storage_energy"
        if "actual" in rows.amounts and storage.any():
            yield batch.storage(storage)
        regulating = due == "regulating_energy"
        if regulating.any():
            yield batch.regulating(regulating)
            if "rtd_base_point" in rows.amounts:
                yield batch.adjustment(regulating, edition)
        if "directed" in rows.amounts:
            yield batch.conversion(due == "conversion")

    def _payments_due(self, rows: Rows, sold: Mapping[str, Column]) -> pl.Series:
        """Each row's answer from `energy_payment_due`, which is asked once for each kind of row."""
        count = len(rows.table)
        kinds = [_kind(self.fleet.unit(number)) for number in range(len(self.fleet.names))]
        reserves: dict[str, Column] = {name: mw for name, mw in sold.items() if name in PRODUCTS}
        directed = rows.amounts.get("directed") or Column.missing(count)
        has_signal = "agc_base_point" in rows.amounts  # without which 15.3.6.1 cannot be settled
        facts = pl.DataFrame(
            {
                "kind": pl.Series(kinds, dtype=pl.Categorical).gather(rows.table["number"]),
                "regulating": (rows.mw("regulation").numerators != 0) & has_signal,
                "reserve_day_ahead": scheduled(reserves, count),
                "directed": directed.numerators.is_not_null(),
            }
        )
        distinct = facts.unique()
        answers = [energy_payment_due(**row) for row in distinct.iter_rows(named=True)]
        distinct = distinct.with_columns(due=pl.Series(answers, dtype=pl.String))
        return facts.join(distinct, on=facts.columns, how="left", maintain_order="left")["due"]

    def lbmp(self, number: pl.Series, place: pl.Series, stamp: pl.Series) -> Column:
        """At a resource's own bus if the files have it, and otherwise in its zone."""
        ptids = (self.fleet.ptids.get(n, "") for n in range(len(self.fleet.names)))
        known = [int(p) if p.isdigit() and int(p) in self.generators.ptids else None for p in ptids]
        bus = pl.Series(known, dtype=pl.Int64).gather(number)
        zonal = Column.missing(len(number))
        if bus.has_nulls() and self.zonal.grid:
            self.warn("Energy is at zonal LBMPs where no generator file has the resource's PTID.")
            cell = Finder(self.zonal.times).find(stamp) * len(self.zonal.places) + place
            zonal = self.zonal.grid["lbmp"].gather(cell)
        return Mask(bus.is_null()).choose(zonal, self.generators.at(bus, stamp))

    def warn(self, caveat: str) -> None:
        self.caveats[caveat] = None


def _kind(unit: Unit | None) -> RegulatingKind:
    if unit and unit.limited_energy_storage:
        return "limited_energy_storage"
    if unit and unit.resource.kind == "demand_side":
        return "demand_side"
    return "generator"


@frozen
class _Batch:
    """Real-time rows. Each public method gives one charge its arguments, for the rows `where`."""

    pricer: EnergyPricer
    rows: Rows
    rates: Rates
    interval: pl.Series
    day_ahead_energy_mw: Column | None

    def conversion(self, where: pl.Series) -> Priced:
        directed_mw = self._given("directed", where)
        arguments = {
            "day_ahead_energy_mw": self._sold(),
            "directed_mw": directed_mw,
            **self._lbmp_and_seconds(where),
        }
        return Priced(charges.CONVERSION, arguments, where)

    def regulating(self, where: pl.Series) -> Priced:
        actual_mw = self._given("actual", where, signed=False)
        signal_mw = self._given("agc_base_point", where, signed=False)
        arguments = {
            "day_ahead_energy_mw": self._sold(),
            "injection_mw": regulation_energy_mw("generator", actual_mw.number, signal_mw.number),
            **self._lbmp_and_seconds(where),
        }
        return Priced(charges.REGULATING, arguments, where)

    def adjustment(self, where: pl.Series, edition: Edition) -> Priced:
        outputs = {
            f"{name}_mw": self._given(name, where, signed=False)
            for name in ("rtd_base_point", "agc_base_point", "actual")
        }
        if "bid_1_mw" in self.rows.amounts:
            bid = self._stepped_bid(where, outputs)
            self._warn_of_ill_formed_bids(where, edition)
        else:
            bid = self._flat_bid(where, outputs)
        arguments = {"kind": "generator", **outputs, "bid": bid, **self._lbmp_and_seconds(where)}
        return Priced(charges.ADJUSTMENT, arguments, where)

    def storage(self, where: pl.Series) -> Priced:
        """Each interval's energy at the prices of its whole hour, which adds up to the hour's."""
        prices = self._prices_of_the_hour(where)
        actual_mw = self._given("actual", where)
        net_mwh = actual_mw * self._lbmp_and_seconds(where)["seconds"] / SECONDS_PER_HOUR
        arguments = {
            "injected_mwh": greatest(net_mwh.number, ZERO),
            "withdrawn_mwh": greatest((-net_mwh).number, ZERO),
            "prices": prices,
        }
        return Priced(charges.STORAGE, arguments, where)

    def _prices_of_the_hour(self, where: pl.Series) -> list[dict[str, Column]]:
        """The LBMP and length of the first interval of each row's hour, the second, and so on.

        An hour with fewer intervals than another is made up with some of no length.
        """
        table = self.rows.table
        hours = table.frame.select("key", "number", "place").unique("key").sort("key")
        hours = hours.with_columns(hour=pl.col("key") % HOURS)
        hour_of_row = hours["key"].search_sorted(table["key"], "left")
        intervals = self.rates.intervals.with_columns(stamp=self.rates.stamps)
        intervals = intervals.filter(pl.col("hour").is_in(hours["hour"].implode()))
        prices: list[dict[str, Column]] = []
        priced_seconds = pl.repeat(0, len(table), eager=True)
        for nth_of_each_hour in intervals.partition_by("bit"):
            nth = hours.join(nth_of_each_hour, on="hour", how="left", maintain_order="left")
            lbmp = self.pricer.lbmp(nth["number"], nth["place"], nth["stamp"].fill_null(0))
            seconds = nth["seconds"].fill_null(0) * lbmp.numerators.is_not_null()
            seconds = seconds.gather(hour_of_row)
            priced_seconds += seconds
            # A row on which nothing is due may lack prices, so is given one hour at no price.
            filler = 0 if prices else HOUR
            seconds = pl.select(pl.when(where).then(seconds).otherwise(filler)).to_series()
            prices.append(
                {"lbmp": lbmp.filled().gather(hour_of_row), "seconds": Column.measured(seconds)}
            )
        table.refuse(where & (priced_seconds != HOUR), "stamp", _NO_LBMP)
        return prices

    def _flat_bid(self, where: pl.Series, outputs: Mapping[str, Column]) -> list[dict[str, Any]]:
        """One price with no MW holds at any output."""
        highest_mw = Column.lift(greatest(*(mw.number for mw in outputs.values())))
        return [self._step(1, highest_mw + 1, where)]

    def _stepped_bid(self, where: pl.Series, outputs: Mapping[str, Column]) -> list[dict[str, Any]]:
        """A step that a row leaves blank is given no width."""
        table = self.rows.table
        bid = []
        reached_mw = Column.missing(len(table)).filled()
        for number in self._step_numbers():
            name = f"bid_{number}_mw"
            given = (
                where if number == 1 else where & self.rows.amounts[name].numerators.is_not_null()
            )
            up_to_mw = self._given(name, given, signed=False)
            if number > 1:
                not_rising = given & rows_where(up_to_mw <= reached_mw)
                table.refuse(not_rising, name, "is not above the step before")
            reached_mw = Mask(given).choose(up_to_mw, reached_mw)
            bid.append(self._step(number, reached_mw, given))
        for name in ("rtd_base_point", "agc_base_point"):
            beyond = where & rows_where(outputs[f"{name}_mw"] > reached_mw)
            table.refuse(beyond, name, "is beyond the bid's last step")
        return bid

    def _step_numbers(self) -> list[int]:
        return [number for number in BID_COLUMN_SETS if f"bid_{number}_mw" in self.rows.amounts]

    def _step(self, number: int, up_to_mw: Column, where: pl.Series) -> dict[str, Any]:
        return {
            "up_to_mw": up_to_mw,
            "price": self._given(f"bid_{number}_price", where),
            "reference_price": self._given(f"bid_{number}_reference", where),
        }

    def _warn_of_ill_formed_bids(self, where: pl.Series, edition: Edition) -> None:
        amounts = self.rows.amounts
        steps = [
            StepColumns(amounts[f"bid_{number}_mw"], amounts[f"bid_{number}_price"])
            for number in self._step_numbers()
        ]
        if edition.has("energy") and (where & ill_formed(steps, edition)).any():
            self.pricer.warn(
                f"{self.rows.table.name}: an Energy Bid was used as given, though 4.4.1.2.4 allows "
                f"{form_of_a_bid(edition)}."
            )

    def _given(self, name: str, where: pl.Series, *, signed: bool = True) -> Column:
        """A column that these rows must fill in. It is zero in any other row that is blank."""
        table = self.rows.table
        if name not in self.rows.amounts:
            heading = f"{name}_mw" if name in OPERATION else name
            raise TariffError(f"{table.name}: to settle energy, it needs the column {heading} too")
        column = self.rows.amounts[name]
        table.refuse(where & column.numerators.is_null(), name, "is empty")
        if not signed:
            negative = where & rows_where(column < 0)
            table.refuse(negative, name, "is negative, which 15.3.6 as held does not provide for")
        return column.filled()

    def _lbmp_and_seconds(self, where: pl.Series) -> dict[str, Column]:
        table = self.rows.table
        seconds = self.rates.seconds.gather(self.interval)
        table.refuse(
            where & seconds.is_null(), "stamp", "is not an interval of the real-time prices"
        )
        stamps = self.rates.stamps.gather(self.interval).fill_null(0)
        lbmp = self.pricer.lbmp(table["number"], table["place"], stamps)
        table.refuse(where & lbmp.numerators.is_null(), "stamp", _NO_LBMP)
        return {"lbmp": lbmp.filled(), "seconds": Column.measured(seconds.fill_null(0))}

    def _sold(self) -> Column | N:
        if self.day_ahead_energy_mw is None:
            self.pricer.warn("The Day-Ahead schedule has no energy_mw, so none was taken as sold.")
            return ZERO
        return self.day_ahead_energy_mw
