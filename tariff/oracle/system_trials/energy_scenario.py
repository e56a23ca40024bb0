"""A made-up day of Energy for resources that regulate (15.3.6).

Its numbers are drawn from one seeded generator, so the order of the draws matters.
"""

from collections.abc import Sequence
from datetime import date, timedelta
from fractions import Fraction
from itertools import pairwise
from random import Random
from typing import NamedTuple

from attrs import frozen

from tariff.ground.clock import HOUR, local, midnight
from tariff.ground.market import PRODUCTS, Zone
from tariff.ground.numbers import ZERO, N, decimal
from tariff.ground.resources import ResourceKind
from tariff.oracle.system_trials.lbmp_files import Interval, lbmp_files
from tariff.oracle.system_trials.settlement_scenarios import (
    Recipe,
    ScenarioMaker,
    ScheduleRow,
    SettlementScenario,
)


class _Resource(NamedTuple):
    name: str
    ptid: int
    zone: Zone
    kind: ResourceKind
    limited_energy_storage: bool = False


_RECIPE = Recipe(
    "energy",
    date(2024, 6, 18),
    "15.3.6",
    "which resources are paid for Energy, on how many MW, and at which LBMP",
)
_TRAPS = {
    "regulating_energy": (
        "only a generator that is regulating is paid, at its own bus, on the lower of its output "
        "and its AGC base point, less its Day-Ahead Energy"
    ),
    "revenue_adjustment": (
        "only a generator that is regulating has one, step by step of its bid, as far as it "
        "followed AGC, and with a limit of $100 from its reference bid"
    ),
    "storage_energy": (
        "only limited storage is paid the hour's net MWh, at the time-weighted average LBMP of "
        "its own bus"
    ),
}
_FLEET = (
    _Resource("WEST 1", 990001, "A", "generator"),
    _Resource("CITY 2", 990002, "J", "generator"),
    _Resource("BATTERY 3", 990003, "G", "storage"),  # not limited, so it is paid as a generator
    _Resource("FLYWHEEL 4", 990004, "F", "storage", limited_energy_storage=True),
    _Resource("MILL 5", 990005, "C", "demand_side"),
)
_UPPER_LIMIT_MW = 200
_STEPS_MW = (90, 110, _UPPER_LIMIT_MW)  # of every bid; base points lie on all three steps
_STORAGE_STEP_MW = Fraction(6, 10)  # for a minute, this is a whole hundredth of a MWh


def energy_scenario(chance: Random, regulation: bool) -> SettlementScenario | None:
    """Generators, storage and demand that follow AGC. There is none without regulation."""
    if not regulation:
        return None
    return _EnergyMaker(ScenarioMaker(_RECIPE, regulation, chance)).scenario()


@frozen
class _EnergyMaker:
    """Draws the stamps, bids and schedules."""

    draw: ScenarioMaker

    def scenario(self) -> SettlementScenario:
        start = midnight(_RECIPE.first_day)
        end = midnight(_RECIPE.first_day + timedelta(1))
        hours = {hour: self._intervals(hour) for hour in range(start, end, HOUR)}
        ends = [interval.end for intervals in hours.values() for interval in intervals]
        buses = {resource.name: resource.ptid for resource in _FLEET}
        prices = {
            "damasp.csv": self.draw.price_file("day_ahead", list(hours)),
            "rtasp.csv": self.draw.price_file("real_time", ends),
            **lbmp_files(self.draw, list(hours.values()), buses),
        }
        day_ahead = []
        real_time = []
        for resource in _FLEET:
            for hour, intervals in hours.items():
                sold_mw = ZERO if resource.limited_energy_storage else self._mw(70, 130)
                day_ahead.append(self._award(resource, hour, sold_mw))
                real_time += self._operation(resource, hour, intervals, sold_mw)
        return SettlementScenario(
            name=_RECIPE.name,
            section=_RECIPE.section,
            trap=_RECIPE.trap,
            prices=prices,
            schedules={"day-ahead.csv": day_ahead, "real-time.csv": real_time},
            resources=[_listed(resource) for resource in _FLEET],
            traps_by_settlement=_TRAPS,
            companion=_FLEET[0].name,
        )

    def _mw(self, low: int, high: int) -> N:
        return low + Fraction(self.draw.below(10 * (high - low)), 10)

    def _intervals(self, hour: int) -> list[Interval]:
        """Five minutes each, but one is cut in two after a minute, and two others are joined."""
        stamps = set(range(0, 61, 5))  # minutes past the hour
        stamps.add(1 + 5 * self.draw.below(6))
        stamps.remove(35 + 5 * self.draw.below(5))
        return [Interval(hour + 60 * end, end - start) for start, end in pairwise(sorted(stamps))]

    def _award(self, resource: _Resource, hour: int, sold_mw: N) -> ScheduleRow:
        """One hour in four has no Day-Ahead regulation, which does not decide what is due."""
        regulation_mw = self._mw(20, 40) if self.draw.below(4) else ZERO
        cells = _who(resource)
        cells["hour_beginning"] = local(hour).isoformat()
        cells |= _capacity(regulation_mw)
        cells["energy_mw"] = decimal(sold_mw)
        return ScheduleRow(resource.name, hour, cells)

    def _operation(
        self, resource: _Resource, hour: int, intervals: Sequence[Interval], sold_mw: N
    ) -> list[ScheduleRow]:
        """An hour's real-time rows. Every resource has a bid, though only some are paid by it."""
        bid = self._bid(hour)
        rows = []
        for interval in intervals:
            regulates = resource.limited_energy_storage or self.draw.below(5) > 0
            if resource.limited_energy_storage:
                outputs = self._storage_outputs()
            else:
                outputs = self._outputs()
            if not regulates:  # so that 4.5, which we do not hold, has no difference to pay either
                outputs["actual_mw"] = sold_mw
            cells = _who(resource)
            cells["interval_end"] = local(interval.end).isoformat()
            cells |= _capacity(self._mw(20, 40) if regulates else ZERO)
            cells |= self.draw.performance(regulates)
            cells |= {heading: decimal(mw) for heading, mw in outputs.items()}
            rows.append(ScheduleRow(resource.name, hour, cells | bid))
        return rows

    def _outputs(self) -> dict[str, N]:
        """AGC is above, below or on the RTD base point. Output lags, overshoots or goes astray."""
        rtd_mw = self._mw(70, 130)
        agc_mw = rtd_mw + self._mw(-20, 20) if self.draw.below(8) else rtd_mw
        actual_mw = agc_mw + self._mw(-10, 10)
        return {"rtd_base_point_mw": rtd_mw, "agc_base_point_mw": agc_mw, "actual_mw": actual_mw}

    def _storage_outputs(self) -> dict[str, N]:
        """It injects and withdraws within each hour, and strays from AGC on either side."""
        agc_mw = _STORAGE_STEP_MW * (self.draw.below(61) - 30)
        actual_mw = agc_mw + _STORAGE_STEP_MW * (self.draw.below(7) - 3)
        return {"rtd_base_point_mw": ZERO, "agc_base_point_mw": agc_mw, "actual_mw": actual_mw}

    def _bid(self, hour: int) -> dict[str, str]:
        """By turns a bid is near its reference, over $100 above it, and over $100 below it."""
        price, above_reference = ((25, 0), (170, 140), (-15, -140))[hour // HOUR % 3]
        step_price = N(price)
        cells = {}
        for number, up_to_mw in enumerate(_STEPS_MW, 1):
            step_price += 5 + self.draw.dollars_below(10)
            reference = step_price - above_reference - self.draw.dollars_below(5)
            cells[f"bid_{number}_mw"] = str(up_to_mw)
            cells[f"bid_{number}_price"] = decimal(step_price, 2)
            cells[f"bid_{number}_reference"] = decimal(reference, 2)
        return cells


def _who(resource: _Resource) -> dict[str, str]:
    return {"resource": resource.name, "zone": resource.zone}


def _capacity(regulation_mw: N) -> dict[str, str]:
    """No reserve is scheduled, but its columns are there as in every other scenario."""
    reserves = {f"{product}_mw": "0" for product in PRODUCTS}
    return reserves | {"regulation_mw": decimal(regulation_mw)}


def _listed(resource: _Resource) -> dict[str, str]:
    """Its row in the list of resources, under which every schedule is allowed."""
    return {
        **_who(resource),
        "ptid": str(resource.ptid),
        "kind": resource.kind,
        "limited_energy_storage": "yes" if resource.limited_energy_storage else "no",
        "bid_mode": "iso_committed_flexible",
        "response_rate": "10",
        "uol_n_mw": str(_UPPER_LIMIT_MW),
    }
