"""Giving the charges for Energy their arguments: 15.4.6.4, 15.3.6.1 and 15.3.6.2.

Each is settled only where a row gives the column that it alone needs.
"""

from collections.abc import Iterator, Mapping, Set
from typing import Any

import polars as pl
from attrs import Factory, frozen

from tariff.energy.bids import form_of_a_bid
from tariff.findings.energy_bids import StepColumns, ill_formed
from tariff.ground.clock import HOUR
from tariff.ground.edition import Edition
from tariff.ground.errors import TariffError, shown
from tariff.ground.market import PRODUCTS
from tariff.ground.numbers import SECONDS_PER_HOUR, ZERO, N, greatest
from tariff.postings.price_reader import PostedReports
from tariff.regulation import energy_payment_due, regulation_energy_mw
from tariff.regulation.energy import RegulatingKind
from tariff.settlement import charges
from tariff.settlement.charges import BatchCharge
from tariff.settlement.inputs.keys import hour_of
from tariff.settlement.inputs.resource_index import ResourceIndex
from tariff.settlement.inputs.resources import ListedResource
from tariff.settlement.inputs.schedule_batch import ScheduleBatch, has_capacity
from tariff.settlement.inputs.schedule_columns import BID_COLUMN_SETS, BIDS, OPERATION
from tariff.settlement.prices.lookup import PriceLookup
from tariff.tables.exact.column import Column, Mask, rows_where
from tariff.tables.exact.sorted_lookup import Finder

_WHAT_ENERGY_NEEDS = (
    "For limited storage, give actual_mw, and limited_energy_storage in the list of resources. For "
    "a regulating generator, give actual_mw and agc_base_point_mw (15.3.6.1)."
)
_NO_ADJUSTMENT = (
    "The revenue adjustment of 15.3.6.2 is left out: give rtd_base_point_mw and the Energy Bid."
)
_NO_LBMP = "has no real-time LBMP; give NYISO's realtime_zone or realtime_gen files as prices"


@frozen
class EnergyChargeBuilder:
    """Finds which payment for Energy is due on each real-time row, and at what LBMP."""

    posted: PostedReports
    resource_index: ResourceIndex
    caveats: dict[str, None]
    _given: dict[str, str] = Factory(dict)  # the heading of each column for Energy with numbers
    _used: set[str] = Factory(set)

    def real_time(
        self,
        batch: ScheduleBatch,
        real_time_prices: PriceLookup,
        sold: Mapping[str, Column],
        edition: Edition,
    ) -> Iterator[BatchCharge]:
        """The charges for Energy on a batch. `sold` is the Day-Ahead MW of each row's hour."""
        for name in (*OPERATION, *BIDS):
            if name in batch.amounts and batch.amounts[name].bound:
                self._given[name] = batch.table.headings[name]
        if not any(name in batch.amounts for name in OPERATION):
            return
        if self.resource_index.listed_resources is None:
            self.warn(
                "For energy, each resource was taken as a generator; --resources says otherwise."
            )
        due = self._payments_due(batch, sold)
        arguments = _EnergyArguments(self, batch, real_time_prices, sold.get("energy"))
        storage = due == "storage_energy"
        if "actual" in batch.amounts and storage.any():
            self._used.add("actual")
            yield arguments.storage(storage)
        regulating = due == "regulating_energy"
        if regulating.any():
            self._used.update(("actual", "agc_base_point"))
            yield arguments.regulating(regulating)
            if "rtd_base_point" in batch.amounts:
                self._used.update(("rtd_base_point", *BIDS))
                yield arguments.adjustment(regulating, edition)
            else:
                self.warn(_NO_ADJUSTMENT)
        if "directed" in batch.amounts:
            self._used.add("directed")
            yield arguments.conversion(due == "conversion")

    def unused_columns(self, used_elsewhere: Set[str]) -> Iterator[str]:
        """A doubt, if some column for Energy had numbers that no payment used."""
        unused = [heading for name, heading in self._given.items() if name not in self._used]
        unused = [heading for heading in unused if heading not in used_elsewhere]
        if unused:
            yield (
                f"{', '.join(map(shown, unused[:4]))} went unused, so no Energy was settled from "
                f"it. {_WHAT_ENERGY_NEEDS} If none is due, say --column ignore={shown(unused[0])}."
            )

    def _payments_due(self, batch: ScheduleBatch, sold: Mapping[str, Column]) -> pl.Series:
        """Each row's answer from `energy_payment_due`, which is asked once for each kind of row."""
        row_count = len(batch.table)
        numbers = range(len(self.resource_index.names))
        kinds = [_kind(self.resource_index.listed_resource(number)) for number in numbers]
        kind = pl.Series(kinds, dtype=pl.Categorical).gather(batch.table["resource_number"])
        reserves: dict[str, Column] = {name: mw for name, mw in sold.items() if name in PRODUCTS}
        directed = batch.amounts.get("directed") or Column.missing(row_count)
        has_signal = "agc_base_point" in batch.amounts  # without which 15.3.6.1 cannot be settled
        facts = pl.DataFrame(
            {
                "kind": kind,
                "regulating": (batch.mw("regulation").numerators != 0) & has_signal,
                "reserve_day_ahead": has_capacity(reserves, row_count),
                "directed": directed.numerators.is_not_null(),
            }
        )
        needs_signal = (kind == "generator") & (batch.mw("regulation").numerators != 0)
        if "actual" in batch.amounts and not has_signal and needs_signal.any():
            self._used.add("actual")  # as this doubt says more
            heading = shown(batch.table.headings["actual"])
            self.warn(f"{heading} went unused, though Energy is owed. {_WHAT_ENERGY_NEEDS}")
        distinct = facts.unique()
        answers = [energy_payment_due(**row) for row in distinct.iter_rows(named=True)]
        distinct = distinct.with_columns(due=pl.Series(answers, dtype=pl.String))
        return facts.join(distinct, on=facts.columns, how="left", maintain_order="left")["due"]

    def lbmp(self, resource_number: pl.Series, zone_number: pl.Series, stamp: pl.Series) -> Column:
        """Each row's real-time LBMP, which is missing where the files lack that interval.

        A resource whose bus is in the generator files always takes that bus's price. Any other
        takes its zone's, and the settlement says so.
        """
        buses = [self._bus(number) for number in range(len(self.resource_index.names))]
        bus = pl.Series(buses, dtype=pl.Int64).gather(resource_number)
        in_zone = Column.missing(len(resource_number))
        if bus.has_nulls() and (zonal := self.posted.report("lbmp", "real_time")).grid:
            self.warn("Energy is at zonal LBMPs where no generator file has the resource's PTID.")
            interval = Finder(zonal.times).find(stamp)
            # This grid lists the proxy buses too, after the zones of each interval.
            grid_rows = interval * len(zonal.places) + zone_number
            in_zone = zonal.grid["lbmp"].gather(grid_rows)
        return Mask(bus.is_null()).choose(in_zone, self.posted.generators.at(bus, stamp))

    def _bus(self, resource_number: int) -> int | None:
        """A resource's PTID, if the generator files have prices for it."""
        ptid = self.resource_index.ptids.get(resource_number, "")
        if ptid.isdigit() and int(ptid) in self.posted.generators.ptids:
            return int(ptid)
        return None

    def warn(self, caveat: str) -> None:
        self.caveats[caveat] = None


def _kind(listed: ListedResource | None) -> RegulatingKind:
    if listed and listed.limited_energy_storage:
        return "limited_energy_storage"
    if listed and listed.resource.kind == "demand_side":
        return "demand_side"
    return "generator"


@frozen
class _EnergyArguments:
    """For one batch, each public method gives one charge its arguments, on the rows `where`."""

    builder: EnergyChargeBuilder
    batch: ScheduleBatch
    real_time_prices: PriceLookup
    day_ahead_energy_mw: Column | None

    def conversion(self, where: pl.Series) -> BatchCharge:
        """15.4.6.4: Energy that the ISO directed in place of reserve."""
        directed_mw = self._given("directed", where)
        arguments = {
            "day_ahead_energy_mw": self._sold(),
            "directed_mw": directed_mw,
            **self._lbmp_and_seconds(where),
        }
        return BatchCharge(charges.CONVERSION, arguments, where)

    def regulating(self, where: pl.Series) -> BatchCharge:
        """15.3.6.1: the Energy of a generator that is regulating."""
        actual_mw = self._given("actual", where, signed=False)
        signal_mw = self._given("agc_base_point", where, signed=False)
        arguments = {
            "day_ahead_energy_mw": self._sold(),
            "injection_mw": regulation_energy_mw("generator", actual_mw.number, signal_mw.number),
            **self._lbmp_and_seconds(where),
        }
        return BatchCharge(charges.REGULATING, arguments, where)

    def adjustment(self, where: pl.Series, edition: Edition) -> BatchCharge:
        """15.3.6.2: what following AGC away from the RTD base point cost it, or gained it."""
        outputs = {
            f"{name}_mw": self._given(name, where, signed=False)
            for name in ("rtd_base_point", "agc_base_point", "actual")
        }
        if "bid_1_mw" in self.batch.amounts:
            bid = self._stepped_bid(where, outputs, edition)
            self._warn_of_ill_formed_bids(where, edition)
        else:
            bid = self._flat_bid(where, outputs)
        arguments = {"kind": "generator", **outputs, "bid": bid, **self._lbmp_and_seconds(where)}
        return BatchCharge(charges.ADJUSTMENT, arguments, where)

    def storage(self, where: pl.Series) -> BatchCharge:
        """Each interval's energy at the prices of its whole hour, which adds up to the hour's."""
        prices = self._prices_of_the_hour(where)
        actual_mw = self._given("actual", where)
        net_mwh = actual_mw * self._lbmp_and_seconds(where)["seconds"] / SECONDS_PER_HOUR
        arguments = {
            "injected_mwh": greatest(net_mwh.number, ZERO),
            "withdrawn_mwh": greatest((-net_mwh).number, ZERO),
            "prices": prices,
        }
        return BatchCharge(charges.STORAGE, arguments, where)

    def _prices_of_the_hour(self, where: pl.Series) -> list[dict[str, Column]]:
        """The LBMP and length of the first interval of each row's hour, the second, and so on.

        An hour with fewer intervals than another is made up with some of no length.
        """
        table = self.batch.table
        hours = (
            table.frame.select("key", "resource_number", "zone_number").unique("key").sort("key")
        )
        hours = hours.with_columns(hour=hour_of(pl.col("key")))
        hour_of_row = hours["key"].search_sorted(table["key"], "left")
        intervals = self.real_time_prices.intervals.with_columns(stamp=self.real_time_prices.stamps)
        intervals = intervals.filter(pl.col("hour").is_in(hours["hour"].implode()))
        prices: list[dict[str, Column]] = []
        priced_seconds = pl.repeat(0, len(table), eager=True)
        for nth_of_each_hour in intervals.partition_by("bit"):
            nth = hours.join(nth_of_each_hour, on="hour", how="left", maintain_order="left")
            stamps = nth["stamp"].fill_null(0)
            lbmp = self.builder.lbmp(nth["resource_number"], nth["zone_number"], stamps)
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

    def _stepped_bid(
        self, where: pl.Series, outputs: Mapping[str, Column], edition: Edition
    ) -> list[dict[str, Any]]:
        """A step that a row leaves blank is given no width.

        A step past the number that the tariff allows is read only where a base point reaches it.
        """
        table = self.batch.table
        base_points_mw = (outputs["rtd_base_point_mw"].number, outputs["agc_base_point_mw"].number)
        highest_mw = Column.lift(greatest(*base_points_mw))
        bid = []
        reached_mw = Column.missing(len(table)).filled()
        for number in self._step_numbers():
            name = f"bid_{number}_mw"
            given = where
            if number > 1:
                given = where & self.batch.amounts[name].numerators.is_not_null()
            if edition.has("energy") and number > edition.energy.bid_steps:
                given &= rows_where(highest_mw > reached_mw)
                if not given.any():
                    continue
            up_to_mw = self._given(name, given, signed=False)
            if number > 1:
                not_rising = given & rows_where(up_to_mw <= reached_mw)
                table.refuse(not_rising, name, "is not above the step before")
            reached_mw = Mask(given).choose(up_to_mw, reached_mw)
            bid.append(self._step(number, reached_mw, given))
        cause = "is beyond the bid's last step"
        if BID_COLUMN_SETS[-1] in self._step_numbers():
            cause += f" that is read, which is number {BID_COLUMN_SETS[-1]}"
        for name in ("rtd_base_point", "agc_base_point"):
            table.refuse(where & rows_where(outputs[f"{name}_mw"] > reached_mw), name, cause)
        return bid

    def _step_numbers(self) -> list[int]:
        return [number for number in BID_COLUMN_SETS if f"bid_{number}_mw" in self.batch.amounts]

    def _step(self, number: int, up_to_mw: Column, where: pl.Series) -> dict[str, Any]:
        return {
            "up_to_mw": up_to_mw,
            "price": self._given(f"bid_{number}_price", where),
            "reference_price": self._given(f"bid_{number}_reference", where),
        }

    def _warn_of_ill_formed_bids(self, where: pl.Series, edition: Edition) -> None:
        amounts = self.batch.amounts
        no_price = Column.missing(len(where))
        steps = [
            StepColumns(amounts[f"bid_{number}_mw"], amounts.get(f"bid_{number}_price", no_price))
            for number in self._step_numbers()
        ]
        if edition.has("energy") and (where & ill_formed(steps, edition)).any():
            self.builder.warn(
                f"{self.batch.table.name}: an Energy Bid was used as given, though 4.4.1.2.4 "
                f"allows {form_of_a_bid(edition)}."
            )

    def _given(self, name: str, where: pl.Series, *, signed: bool = True) -> Column:
        """A column that these rows must fill in. It is zero in any other row that is blank."""
        table = self.batch.table
        if name not in self.batch.amounts:
            heading = f"{name}_mw" if name in OPERATION else name
            raise TariffError(f"{table.name}: to settle energy, it needs the column {heading} too")
        column = self.batch.amounts[name]
        table.refuse(where & column.numerators.is_null(), name, "is empty")
        if not signed:
            negative = where & rows_where(column < 0)
            table.refuse(negative, name, "is negative, which 15.3.6 as held does not provide for")
        return column.filled()

    def _lbmp_and_seconds(self, where: pl.Series) -> dict[str, Column]:
        """The price and the length of each row's interval, which these rows must have."""
        table = self.batch.table
        seconds = self.real_time_prices.seconds.gather(table["interval"])
        table.refuse(
            where & seconds.is_null(), "stamp", "is not an interval of the real-time prices"
        )
        stamps = self.real_time_prices.stamps.gather(table["interval"]).fill_null(0)
        lbmp = self.builder.lbmp(table["resource_number"], table["zone_number"], stamps)
        table.refuse(where & lbmp.numerators.is_null(), "stamp", _NO_LBMP)
        return {"lbmp": lbmp.filled(), "seconds": Column.measured(seconds.fill_null(0))}

    def _sold(self) -> Column | N:
        """The Energy that was scheduled Day-Ahead for each row's hour."""
        if self.day_ahead_energy_mw is None:
            self.builder.warn("The Day-Ahead schedule has no energy_mw, so none was taken as sold.")
            return ZERO
        return self.day_ahead_energy_mw
