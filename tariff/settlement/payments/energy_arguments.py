"""Giving the charges for Energy their arguments: 15.4.6.4, 15.3.6.1 and 15.3.6.2.

Each is settled only where a row gives the column that it alone needs.
"""

from collections.abc import Iterator, Mapping
from typing import Any

import polars as pl
from attrs import frozen

from tariff.ground.clock import HOUR
from tariff.ground.edition import Edition
from tariff.ground.errors import TariffError
from tariff.ground.market import PRODUCTS
from tariff.ground.numbers import SECONDS_PER_HOUR, ZERO, N, greatest
from tariff.postings.generators import GeneratorPrices
from tariff.postings.prices import Prices
from tariff.regulation import regulation_energy_mw
from tariff.settlement import charges
from tariff.settlement.charges import Priced
from tariff.settlement.inputs.resource_index import HOURS, Fleet
from tariff.settlement.inputs.schedule_layouts import BID_STEPS, OPERATION
from tariff.settlement.inputs.schedules import Rows, scheduled
from tariff.settlement.prices.lookup import Rates
from tariff.tables.exact.column import Column, Mask, rows_where
from tariff.tables.exact.sorted_lookup import Finder


@frozen
class EnergyPricer:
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
        if not any(name in rows.amounts for name in OPERATION):
            return
        if self.fleet.units is None:
            self.caveats[
                "For energy, each resource was taken as a generator; --resources says otherwise."
            ] = None
        units = [self.fleet.unit(number) for number in range(len(self.fleet.names))]
        number, count = rows.table["number"], len(rows.table)
        limited = pl.Series([bool(u and u.limited_energy_storage) for u in units]).gather(number)
        demand = pl.Series([bool(u and u.resource.kind == "demand_side") for u in units]).gather(
            number
        )
        batch = _Batch(self, rows, rates, interval, sold.get("energy"))
        regulating = (rows.mw("regulation").numerators != 0) & ~limited & ~demand
        regulating &= "agc_base_point" in rows.amounts
        if "actual" in rows.amounts and limited.any():
            yield batch.storage(limited)
        if regulating.any():
            yield batch.regulating(regulating)
            if "rtd_base_point" in rows.amounts:
                yield batch.adjustment(regulating)
        if directed := rows.amounts.get("directed"):
            awarded = scheduled({p: mw for p, mw in sold.items() if p in PRODUCTS}, count)
            converted = (
                directed.numerators.is_not_null() & awarded & ~regulating & ~demand & ~limited
            )
            yield batch.conversion(converted)

    def lbmp(self, number: pl.Series, place: pl.Series, stamp: pl.Series) -> Column:
        """At a resource's own bus if the files have it, and otherwise in its zone."""
        ptids = (self.fleet.ptids.get(n, "") for n in range(len(self.fleet.names)))
        known = [int(p) if p.isdigit() and int(p) in self.generators.ptids else None for p in ptids]
        bus = pl.Series(known, dtype=pl.Int64).gather(number)
        zonal = Column.missing(len(number))
        if bus.has_nulls() and self.zonal.grid:
            self.caveats[
                "Energy is at zonal LBMPs where no generator file has the resource's PTID."
            ] = None
            cell = Finder(self.zonal.times).find(stamp) * len(self.zonal.places) + place
            zonal = self.zonal.grid["lbmp"].gather(cell)
        return Mask(bus.is_null()).choose(zonal, self.generators.at(bus, stamp))


@frozen
class _Batch:
    pricer: EnergyPricer
    rows: Rows
    rates: Rates
    interval: pl.Series
    day_ahead: Column | None

    def _given(self, name: str, where: pl.Series, *, signed: bool = True) -> Column:
        table = self.rows.table
        if name not in self.rows.amounts:
            heading = f"{name}_mw" if name in OPERATION else name
            raise TariffError(f"{table.name}: to settle energy, it needs the column {heading} too")
        column = self.rows.amounts[name]
        table.refuse(where & column.numerators.is_null(), name, "is empty")
        if not signed:
            table.refuse(
                where & rows_where(column < 0),
                name,
                "is negative, which 15.3.6 as held does not provide for",
            )
        return column.filled()

    def _priced(self, lbmp: Column, where: pl.Series) -> Column:
        cause = "has no real-time LBMP; give NYISO's realtime_zone or realtime_gen files as prices"
        self.rows.table.refuse(where & lbmp.numerators.is_null(), "stamp", cause)
        return lbmp.filled()

    def _common(self, where: pl.Series) -> dict[str, Column]:
        table, seconds = self.rows.table, self.rates.seconds.gather(self.interval)
        table.refuse(
            where & seconds.is_null(), "stamp", "is not an interval of the real-time prices"
        )
        lbmp = self.pricer.lbmp(
            table["number"], table["place"], self.rates.stamps.gather(self.interval).fill_null(0)
        )
        return {"lbmp": self._priced(lbmp, where), "seconds": Column.measured(seconds.fill_null(0))}

    def _sold(self) -> dict[str, Column | N]:
        if self.day_ahead is None:
            self.pricer.caveats[
                "The Day-Ahead schedule has no energy_mw, so none was taken as sold."
            ] = None
        return {"day_ahead_energy_mw": self.day_ahead or ZERO}

    def conversion(self, where: pl.Series) -> Priced:
        directed = {"directed_mw": self._given("directed", where)}
        return Priced(
            charges.CONVERSION, {**self._sold(), **directed, **self._common(where)}, where
        )

    def regulating(self, where: pl.Series) -> Priced:
        actual, agc = (
            self._given(name, where, signed=False).number for name in ("actual", "agc_base_point")
        )
        injection = {"injection_mw": regulation_energy_mw("generator", actual, agc)}
        return Priced(
            charges.REGULATING, {**self._sold(), **injection, **self._common(where)}, where
        )

    def adjustment(self, where: pl.Series) -> Priced:
        points = {f"{name}_mw": self._given(name, where, signed=False) for name in OPERATION[:0:-1]}
        top = Column.lift(greatest(*(mw.number for mw in points.values()))) + 1
        arguments = {"kind": "generator", **points, "bid": list(self._bid(where, top, points))}
        return Priced(charges.ADJUSTMENT, arguments | self._common(where), where)

    def _bid(
        self, where: pl.Series, top: Column, points: Mapping[str, Column]
    ) -> Iterator[dict[str, Any]]:
        """The steps that the row gives. One price with no MW holds at any output."""
        amounts, table = self.rows.amounts, self.rows.table
        if "bid_1_mw" not in amounts:
            price, reference = (
                self._given(f"bid_1_{part}", where) for part in ("price", "reference")
            )
            yield {"up_to_mw": top, "price": price, "reference_price": reference}
            return
        reached = top * 0
        for step in (step for step in BID_STEPS if f"bid_{step}_mw" in amounts):
            mw, name = amounts[f"bid_{step}_mw"], f"bid_{step}_mw"
            given = where & (mw.numerators.is_not_null() | (step == 1))
            mw = self._given(name, given, signed=False)
            table.refuse(
                given & rows_where(mw <= reached) & (step > 1), name, "is not above the step before"
            )
            reached = Mask(given).choose(mw, reached)
            price, reference = (
                self._given(f"bid_{step}_{part}", given) for part in ("price", "reference")
            )
            yield {"up_to_mw": reached, "price": price, "reference_price": reference}
        for name in ("rtd_base_point", "agc_base_point"):
            table.refuse(
                where & rows_where(points[f"{name}_mw"] > reached),
                name,
                "is beyond the bid's last step",
            )

    def storage(self, where: pl.Series) -> Priced:
        """Each interval's energy at its hour's average LBMP, which adds up to the hour's net."""
        table, rates = self.rows.table, self.rates
        hours = table.frame.select("key", "number", "place").unique("key").sort("key")
        parts = (
            hours.with_columns(hour=pl.col("key") % HOURS)
            .with_row_index()
            .join(rates.intervals.with_columns(stamp=rates.stamps), on="hour", how="left")
        )
        lbmp = self.pricer.lbmp(parts["number"], parts["place"], parts["stamp"].fill_null(0))
        weighted = lbmp * Column.measured(parts["seconds"], HOUR)
        sums = (
            parts.with_columns(weighted=weighted.summable(HOUR))
            .group_by("index")
            .agg(
                pl.when(
                    pl.col("seconds").filter(pl.col("weighted").is_not_null()).sum() == HOUR
                ).then(pl.sum("weighted"))
            )
        )
        average = Column.measured(sums.sort("index")["weighted"], weighted.denominator)
        average = self._priced(
            average.gather(hours["key"].search_sorted(table["key"], "left")), where
        )
        mwh = self._given("actual", where) * self._common(where)["seconds"] / SECONDS_PER_HOUR
        arguments = {
            "injected_mwh": greatest(mwh.number, ZERO),
            "withdrawn_mwh": greatest((-mwh).number, ZERO),
            "prices": [{"lbmp": average, "seconds": N(HOUR)}],
        }
        return Priced(charges.STORAGE, arguments, where)
