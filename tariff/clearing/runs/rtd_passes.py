"""The passes of one RTD run, once each resource's course through it is known (17.1.2.1.2)."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from attrs import Factory, evolve, frozen

from tariff import energy
from tariff.clearing.model.infeasibility import Impossible
from tariff.clearing.model.kept_model import KeptModel
from tariff.clearing.model.time_point import NOISE_MW, Horizon, Ramp, TimePoint
from tariff.clearing.model.unit import DispatchableUnit
from tariff.clearing.model.unit_from_offer import transaction_units
from tariff.clearing.runs import rtd_limits
from tariff.clearing.runs.passes import Pass
from tariff.clearing.runs.rtd_course import Course, RunPoint, Step
from tariff.clearing.runs.rtd_history import PriorOutput
from tariff.clearing.runs.rtd_limits import RtdPass
from tariff.energy.corrective import RtdMode
from tariff.ground.edition import Edition
from tariff.ground.numbers import ZERO, N

_PASS_NAMES: Mapping[RtdPass, str] = {1: "first", 2: "second", 3: "third"}


class _Treated(NamedTuple):
    """One resource in one pass. Its ramps do not yet have its index."""

    units: tuple[DispatchableUnit, ...]
    ramps: tuple[Ramp, ...]


@frozen
class RtdPasses:
    """Solves the passes of one run after another, each from where the last of its kind ended."""

    _kept: dict[tuple[RtdPass, int], KeptModel] = Factory(lambda: defaultdict(KeptModel))

    def first(
        self,
        run_points: Sequence[RunPoint],
        courses: Sequence[Course],
        edition: Edition,
        may_shorten: bool,
    ) -> Pass:
        """If it `may_shorten`, it looks ahead only as far as the load can be met."""
        points = []
        for t, (interval, _, _) in enumerate(run_points):
            units = [course.steps[t].unit for course in courses] + transaction_units(interval)
            points.append(TimePoint.of(interval, edition, units))
        levels_mwh = {
            course.name: course.level_mwh for course in courses if course.level_mwh is not None
        }
        minutes = _shared(tuple(point.minutes for point in run_points))

        def as_far_as(count: int) -> Pass:
            horizon = Horizon(points[:count], minutes[:count], (), levels_mwh)
            return self._solve(horizon, courses, 1, [])

        return _looking_ahead(as_far_as, len(points)) if may_shorten else as_far_as(len(points))

    def all(self, first: Pass, courses: Sequence[Course]) -> list[Pass]:
        """Each pass in turn, as far as the one that the edition takes its prices from."""
        last = energy.real_time_pricing_pass(edition=first.horizon.points[0].edition)
        passes = [first]
        for number in _PASS_NAMES:
            if 1 < number <= last:
                passes.append(self._solve(first.horizon, courses, number, passes))
        return passes

    def _solve(
        self, like: Horizon, courses: Sequence[Course], number: RtdPass, earlier: Sequence[Pass]
    ) -> Pass:
        """The time points with each resource limited, and treated, as a pass has it."""
        count = len(like.points)
        by_resource = []
        ramps: list[Ramp] = []
        for index, course in enumerate(courses):
            earlier_mw: tuple[tuple[N, ...], ...] = ((),) * count
            if number == 3 and any(step.unit.offer.fixed_block for step in course.steps):
                earlier_mw = tuple(
                    tuple(each.energy_mw(t, index) for each in earlier) for t in range(count)
                )
            treated = treated_in_pass(course, like, number, earlier_mw)
            by_resource.append(treated.units)
            ramps += [Ramp(t, index, down_mw, up_mw) for t, _, down_mw, up_mw in treated.ramps]
        points = [
            evolve(point, units=[*units, *transaction_units(point.interval)])
            for point, units in zip(like.points, zip(*by_resource, strict=True), strict=True)
        ]
        name = f"RTD's {_PASS_NAMES[number]} pass (17.1.2.1.2.{number})"
        horizon = evolve(like, points=points, ramps=ramps)
        return Pass.of(name, horizon, earlier[-1] if earlier else None, self._kept[number, count])


def _looking_ahead(as_far_as: Callable[[int], Pass], count: int) -> Pass:
    """Over as many time points as can be met, without shedding load now to serve it later."""
    least_mw = None  # of imbalance at the binding point, if nothing later counted
    while count > 1:
        try:
            solved = as_far_as(count)
        except Impossible as error:
            count = max(1, error.point)
            continue
        if solved.unserved_mw and least_mw is None:
            least_mw = abs(as_far_as(1).unserved_mw)
        if abs(solved.unserved_mw) <= (least_mw or ZERO) + NOISE_MW:
            return solved
        count -= 1
    return as_far_as(1)


@lru_cache(64)
def _shared(minutes: tuple[N, ...]) -> tuple[N, ...]:
    """One tuple for all that are equal to it, which `_treated` then knows at a glance."""
    return minutes


def treated_in_pass(
    course: Course, like: Horizon, number: RtdPass, earlier_mw: tuple[tuple[N, ...], ...]
) -> _Treated:
    """`earlier_mw` has, for each time point, the base points that the third pass goes by."""
    binding = like.points[0]
    if number > 1 and course.is_alike_in_every_pass:
        number = 1
    return _treated(
        course.steps[: len(like.points)],
        course.prior,
        course.level_mwh,
        tuple(like.minutes),
        number,
        earlier_mw,
        binding.interval.mode,
        binding.edition,
    )


@lru_cache(1 << 13)
def _treated(
    steps: tuple[Step, ...],
    prior: PriorOutput | None,
    level_mwh: N | None,
    minutes: tuple[N, ...],
    number: RtdPass,
    earlier_mw: tuple[tuple[N, ...], ...],
    mode: RtdMode,
    edition: Edition,
) -> _Treated:
    """Most resources are where they were a quarter of an hour ago, so are worked out only once."""
    limited = rtd_limits.within_dispatch_limits(steps, prior, minutes, number, edition)
    units = [
        rtd_limits.as_pass_treats_it(unit, number, base_points_mw, mode, step.may_start, edition)
        for unit, step, base_points_mw in zip(limited, steps, earlier_mw, strict=True)
    ]
    if level_mwh is not None:
        units[0] = rtd_limits.within_energy_level(units[0], level_mwh, minutes[0])
    return _Treated(tuple(units), tuple(rtd_limits.ramps_between_points(0, units, minutes)))
