"""One thing that is wrong with a solution, and what the checks share in saying so."""

from collections.abc import Iterable, Iterator
from typing import Literal, TypeAlias

from attrs import evolve, frozen

from tariff.clearing.model.shared_constraint import SharedConstraint
from tariff.clearing.model.time_point import Solution, TimePoint
from tariff.clearing.model.unit import SERVICES, Service
from tariff.ground.numbers import N, decimal, dollars, rounded, total
from tariff.ground.rulebook import rests_on_field

Check: TypeAlias = Literal["feasible", "least cost", "prices"]


@frozen
class Objection:
    """One thing that is wrong with a solution. `interval` counts from 0."""

    interval: int
    check: Check
    section: str
    message: str
    readings: tuple[str, ...] = ()  # the project's own readings that it depends on
    rests_on: str = rests_on_field()  # the same for people, with the evidence for each


def objection(check: Check, section: str, message: str, readings: Iterable[str] = ()) -> Objection:
    """An objection to the first interval, until `placed` moves it."""
    return Objection(0, check, section, message, tuple(dict.fromkeys(readings)))


def placed(objections: Iterable[Objection], later_by: int) -> Iterator[Objection]:
    for each in objections:
        yield evolve(each, interval=each.interval + later_by)


def depending_on(objections: Iterable[Objection], readings: Iterable[str]) -> Iterator[Objection]:
    """The same objections, which depend on these readings as well."""
    for each in objections:
        yield evolve(each, readings=tuple(dict.fromkeys((*each.readings, *readings))))


def tolerance_of_sum(solution: Solution, tolerance_mw: N, *services: Service) -> N:
    """How far a sum of schedules may be out: the tolerance for each that is not zero."""
    terms = sum(bool(schedule[service]) for schedule in solution.schedules for service in services)
    return tolerance_mw * max(1, terms)


def tolerance_of_constraint(
    constraint: SharedConstraint, point: TimePoint, solution: Solution, tolerance_mw: N
) -> N:
    """The same for a constraint's weighted sum."""
    weights = (
        constraint.weight(unit.offer.zone, unit.offer.bus, service)
        for unit, schedule in zip(point.units, solution.schedules, strict=True)
        for service in SERVICES
        if schedule[service]
    )
    return tolerance_mw * max(N(1), total(map(abs, weights)))


def in_dollars(amount: N) -> str:
    return dollars(rounded(amount))


def in_mw(amount: N) -> str:
    return f"{decimal(rounded(amount, 4))} MW"
