"""A made-up day for customers who set their own generators' reserve against its charge (15.4.8).

Each hour's charge is a line beside the reserve lines, so the net charge is what they add up to.
"""

from datetime import date
from random import Random

from attrs import evolve

from tariff.ground.clock import HOUR
from tariff.ground.numbers import ZERO, N, decimal
from tariff.oracle.system_trials.settlement_scenarios import (
    Recipe,
    ScenarioMaker,
    ScheduleRow,
    SettlementScenario,
)

_RECIPE = Recipe(
    "self-supply",
    date(2023, 11, 5),  # which has two 01:00 hours, each with a charge of its own
    "15.4.8",
    "the reserve lines reduce the charge once, even below zero",
)
_TRAPS = {"self_supply": "this line is each hour's whole charge, and the reserve lines reduce it"}
_WITHOUT_RESERVE = "LOAD 5"
_FAR_ABOVE_VALUE = 60_000  # dollars; more than an hour of any resource's reserve is worth


def self_supply_scenario(chance: Random, regulation: bool) -> SettlementScenario:
    """The usual fleet and a customer that supplies nothing, with a charge in most hours."""
    maker = ScenarioMaker(_RECIPE, regulation, chance)
    usual = maker.scenario()
    schedules = {}
    for name, rows in usual.schedules.items():
        idle = [_without_reserve(row) for row in rows if row.resource == rows[0].resource]
        schedules[name] = [*rows, *idle]
    schedules["day-ahead.csv"] = [_charged(row, maker) for row in schedules["day-ahead.csv"]]
    return evolve(usual, schedules=schedules, traps_by_settlement=_TRAPS)


def _without_reserve(row: ScheduleRow) -> ScheduleRow:
    """A row for the same time, for the customer that has nothing to set against its charge."""
    zeros = {heading: "0" for heading in row.cells if heading.endswith("_mw")}
    cells = {**row.cells, **zeros, "resource": _WITHOUT_RESERVE}
    return ScheduleRow(_WITHOUT_RESERVE, row.hour, cells)


def _charged(row: ScheduleRow, maker: ScenarioMaker) -> ScheduleRow:
    charge = _charge(row.hour, maker)
    return evolve(row, cells={**row.cells, "reserve_charge": decimal(charge, 2)})


def _charge(hour: int, maker: ScenarioMaker) -> N:
    """By turns: far more than the reserve is worth, so little that a credit is left, and none."""
    turn = hour // HOUR % 3
    if turn == 0:
        return _FAR_ABOVE_VALUE + maker.dollars_below(10_000)
    if turn == 1:
        return 1 + maker.dollars_below(300)
    return ZERO
