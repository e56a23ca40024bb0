"""The numbers that the solver is given: each unit's as floats, and the weights in the rules' sums.

The rules that limit a schedule are linear. So a row's weights are read off its rule, by asking
what one MW of each service does to the answer.
"""

from collections.abc import Iterator, Mapping
from functools import cache, lru_cache
from itertools import pairwise
from typing import NamedTuple

from tariff import regulation, reserves
from tariff.clearing.model.unit import REGULATION, SERVICES, DispatchableUnit, Schedule, Service
from tariff.clearing.solver.linear_program import Bounds
from tariff.ground.edition import Edition
from tariff.ground.market import PRODUCTS
from tariff.ground.numbers import N, total


class AncillaryBid(NamedTuple):
    service: Service
    price: float
    most_mw: float


class UnitFloats(NamedTuple):
    """A unit's numbers as the solver takes them. Each is as in `DispatchableUnit`."""

    minimum_mw: float
    low_mw: float
    high_mw: float
    upper_limit_mw: float
    floor_mw: float
    step_prices: list[float]
    step_bounds: list[Bounds]  # from 0 to the width of each step
    ancillary: list[AncillaryBid]


@lru_cache(1 << 14)
def as_floats(unit: DispatchableUnit) -> UnitFloats:
    edges = [float(unit.minimum_mw), *(float(step.up_to_mw) for step in unit.steps)]
    return UnitFloats(
        minimum_mw=edges[0],
        low_mw=float(unit.energy_range.low_mw),
        high_mw=float(unit.energy_range.high_mw),
        upper_limit_mw=float(unit.upper_limit_mw),
        floor_mw=float(unit.floor_mw),
        step_prices=[float(step.price) for step in unit.steps],
        step_bounds=[(0, end - start) for start, end in pairwise(edges)],
        ancillary=[
            AncillaryBid(service, float(bid), float(unit.most_mw[service]))
            for service, bid in unit.bids.items()
        ],
    )


@lru_cache(16)
def capacity_weights(edition: Edition) -> Mapping[Service, float]:
    """How much of the Upper Operating Limit one MW of each service takes."""
    weights = {}
    for service in SERVICES:
        one_mw = {f"{each}_mw": int(each == service) for each in SERVICES}
        headroom = reserves.capacity_headroom(**one_mw, upper_limit_mw=0, edition=edition)
        weights[service] = -float(headroom)
    return weights


class RoomWeights(NamedTuple):
    """What one MW of each adds to the room to regulate down."""

    energy: float
    regulation: float
    floor: float

    def room_mw(self, mw: Mapping[Service, float], floor_mw: float) -> float:
        return self.energy * mw["energy"] + self.regulation * mw[REGULATION] + self.floor * floor_mw


@cache
def room_weights() -> RoomWeights:
    return RoomWeights(
        energy=float(regulation.room_to_regulate_down(1, 0, 0)),
        regulation=float(regulation.room_to_regulate_down(0, 1, 0)),
        floor=float(regulation.room_to_regulate_down(0, 0, 1)),
    )


def site_headroom(
    storage: DispatchableUnit, schedule: Schedule, other_energy_mw: N, edition: Edition
) -> Iterator[N]:
    """What is left under each limit that co-located storage shares with its site (15.4.2.1)."""
    offer = storage.offer
    if offer.injection_limit_mw is not None:
        yield reserves.csr_injection_headroom(
            storage_energy_mw=schedule["energy"],
            other_energy_mw=other_energy_mw,
            regulation_mw=schedule[REGULATION],
            reserves_mw=total(schedule[product] for product in PRODUCTS),
            injection_limit_mw=offer.injection_limit_mw,
            edition=edition,
        )
    if offer.withdrawal_limit_mw is not None:
        yield reserves.csr_withdrawal_headroom(
            storage_energy_mw=schedule["energy"],
            other_energy_mw=other_energy_mw,
            regulation_mw=schedule[REGULATION],
            withdrawal_limit_mw=offer.withdrawal_limit_mw,
            edition=edition,
        )
