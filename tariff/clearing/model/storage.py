"""The energy level of storage, which limits its output and its reserve.

15.4.3.1 allows such a limit but gives no formula: see the reading energy-level.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple, TypeAlias

from tariff.clearing.case import Offer
from tariff.clearing.model.coefficients import as_floats
from tariff.clearing.model.formulation import UnitColumns
from tariff.clearing.model.time_point import Horizon
from tariff.clearing.model.unit import Schedule
from tariff.clearing.solver.linear_program import Program
from tariff.ground.market import PRODUCTS
from tariff.ground.numbers import ZERO, N, clamp

Charging: TypeAlias = Mapping[str, Sequence[bool]]  # by name, whether it charges at each time point

SUSTAINED_HOURS = 1  # for which storage must be able to deliver its reserve
_NOISE_MWH = N(1, 10**5)  # of the solver


class _StorageAt(NamedTuple):
    """One storage resource's part of the program at one time point."""

    energy: int
    reserves: list[int]
    most_charge_mw: float
    most_discharge_mw: float
    hours: float


class StorageColumns(NamedTuple):
    """What the rest of a program needs of storage's columns."""

    # Whether each one charges. Unless a search makes these 0 or 1, storage could waste energy by
    # charging and discharging at once, and so seem to have room when it is full.
    directions: list[int]
    delays: dict[int, float]  # each charge and discharge, with its hours x the number of its point


class _Flows(NamedTuple):
    """The columns of one storage resource's energy at one time point."""

    charge: int
    discharge: int
    charges: int  # from 0 to 1


def _change_mwh(offer: Offer, energy_mw: N, minutes: N) -> N:
    """All of a round trip's loss is taken on charging."""
    kept = offer.round_trip_efficiency if energy_mw < 0 else 1
    return -energy_mw * kept * minutes / 60


def level_after(offer: Offer, level_mwh: N, energy_mw: N, minutes: N) -> N:
    """The level at the end of an interval, kept in range against the solver's rounding."""
    level_mwh += _change_mwh(offer, energy_mw, minutes)
    return clamp(level_mwh, ZERO, offer.energy_capacity_mwh or ZERO)


def notes_on_storage(offers: Iterable[Offer]) -> list[str]:
    """A warning for each storage resource that a run takes to be bottomless."""
    return [
        f"{offer.name} is storage with no energy limit, so it may give energy that it never took. "
        "Give it energy_capacity_mwh and energy_level_mwh."
        for offer in offers
        if offer.kind == "storage" and offer.energy_capacity_mwh is None
    ]


def charging_in(horizon: Horizon, schedules: Sequence[Sequence[Schedule]]) -> Charging:
    """When each storage resource charges in these schedules. Idling counts as charging."""
    return {
        unit.offer.name: [each[index]["energy"] <= 0 for each in schedules]
        for index, unit in enumerate(horizon.points[0].units)
        if unit.offer.name in horizon.levels_mwh
    }


def overfills(horizon: Horizon, schedules: Sequence[Sequence[Schedule]]) -> bool:
    """Whether these schedules would take any storage past its capacity."""
    for index, unit in enumerate(horizon.points[0].units):
        offer = unit.offer
        if offer.name not in horizon.levels_mwh:
            continue
        level_mwh = horizon.levels_mwh[offer.name]
        for each, minutes in zip(schedules, horizon.minutes, strict=True):
            level_mwh += _change_mwh(offer, each[index]["energy"], minutes)
            if level_mwh > (offer.energy_capacity_mwh or ZERO) + _NOISE_MWH:
                return True
    return False


def add_storage(
    program: Program,
    horizon: Horizon,
    members: Sequence[Sequence[UnitColumns]],
    charging: Charging | None = None,
) -> StorageColumns:
    """The rows of all storage that has a level. `members` is by time point.

    A linear program gives `charging`, so that no storage can make room by wasting energy.
    """
    columns = StorageColumns([], {})
    for name, level_mwh in horizon.levels_mwh.items():
        own = [[each for each in at_point if each.unit.offer.name == name] for at_point in members]
        offer = own[0][0].unit.offer
        points = list(map(_storage_at, own, horizon.minutes))
        capacity_mwh = float(offer.energy_capacity_mwh or ZERO)
        efficiency = float(offer.round_trip_efficiency)
        start = program.column(0, float(level_mwh), float(level_mwh))
        before = start
        for number, point in enumerate(points, 1):
            level = program.column(0, 0, capacity_mwh)
            flows = add_energy_level(program, point, before, level, efficiency)
            add_sustained_reserve(program, point, before, level)
            if efficiency < 1:
                columns.directions.append(flows.charges)
            columns.delays[flows.charge] = point.hours * number
            columns.delays[flows.discharge] = point.hours * number
            before = level
        if charging:
            add_room_to_charge(program, points, start, capacity_mwh, efficiency, charging[name])
    return columns


def _storage_at(own: Sequence[UnitColumns], minutes: N) -> _StorageAt:
    """A commitment has columns for it both on and off line. The first are those on line."""
    unit = as_floats(own[0].unit)
    return _StorageAt(
        energy=own[0].columns["energy"],
        reserves=[each.columns[name] for each in own for name in PRODUCTS if name in each.columns],
        most_charge_mw=max(0.0, -unit.low_mw),
        most_discharge_mw=max(0.0, unit.high_mw),
        hours=float(minutes / 60),
    )


def add_energy_level(
    program: Program, point: _StorageAt, before: int, level: int, efficiency: float
) -> _Flows:
    """The level follows from the energy:

    energy = discharge - charge
    level = level before + hours x (efficiency x charge - discharge)
    charge <= its most x charges, and discharge <= its most x (1 - charges)
    """
    charge = program.column(0, 0, point.most_charge_mw)
    discharge = program.column(0, 0, point.most_discharge_mw)
    charges = program.column(0, 0, 1)
    program.equal({point.energy: 1.0, discharge: -1.0, charge: 1.0}, 0)
    flows = {charge: -point.hours * efficiency, discharge: point.hours}
    program.equal({level: 1.0, before: -1.0, **flows}, 0)
    program.at_most({charge: 1.0, charges: -point.most_charge_mw}, 0)
    program.at_most({discharge: 1.0, charges: point.most_discharge_mw}, point.most_discharge_mw)
    return _Flows(charge, discharge, charges)


def add_sustained_reserve(program: Program, point: _StorageAt, before: int, level: int) -> None:
    """reserves x one hour <= the level, both before and after the interval (15.4.3.1)."""
    reserves = dict.fromkeys(point.reserves, float(SUSTAINED_HOURS))
    program.at_most(reserves | {before: -1.0}, 0)
    program.at_most(reserves | {level: -1.0}, 0)


def add_room_to_charge(
    program: Program,
    points: Sequence[_StorageAt],
    start: int,
    capacity_mwh: float,
    efficiency: float,
    charging: Sequence[bool],
) -> None:
    """filled = filled before - hours x energy x (efficiency if charging, else 1) <= capacity.

    `filled` is the true level wherever `charging` is right, and is never below it.
    """
    before = start
    for point, charges in zip(points, charging, strict=True):
        filled = program.column(0, 0, capacity_mwh)
        weight = point.hours * (efficiency if charges else 1)
        program.equal({filled: 1.0, before: -1.0, point.energy: weight}, 0)
        before = filled
