"""What RTD's corrective action modes change: targets, limits, commitments and signals (4.4.3)."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Literal

from attrs import evolve

from tariff import energy, regulation, reserves
from tariff.clearing.case import Interval, Offer
from tariff.clearing.model.infeasibility import Impossible
from tariff.clearing.model.time_point import Horizon, TimePoint
from tariff.clearing.model.unit import DispatchableUnit
from tariff.clearing.model.unit_from_offer import UnitCache, transaction_units
from tariff.clearing.runs.commitment import commit, with_fallback_costs
from tariff.clearing.runs.passes import Pass
from tariff.clearing.runs.rtd_course import Course, RunPoint, course_of
from tariff.clearing.runs.rtd_history import PriorOutput, ResourceHistory
from tariff.clearing.runs.rtd_limits import fixed_schedule_mw
from tariff.clearing.runs.rtd_passes import treated_in_pass
from tariff.clearing.runs.state import Order, ResourceState
from tariff.clearing.runs.trajectories import CommitmentProblem, Trajectory, of_transaction
from tariff.clearing.solver.integer_search import Effort
from tariff.energy.corrective import RtdMode
from tariff.ground.edition import Edition
from tariff.ground.numbers import ZERO, N

_RESERVE_PICKUPS: Mapping[RtdMode, Literal["small", "large"]] = {
    "small_reserve_pickup": "small",
    "large_reserve_pickup": "large",
}


def under_mode(interval: Interval, binding: Interval) -> Interval:
    """One of a run's intervals, as the mode of the run's `binding` interval changes it."""
    interval = evolve(interval, mode=binding.mode)
    if binding.mode == "normal":
        return interval
    suspended = energy.rtd_cam_effects(binding.mode).suspends_regulation
    target_mw = regulation.regulation_schedule(interval.regulation_target_mw, suspended)
    resources = tuple(
        _at_emergency_limit(offer) if in_maximum_pickup(offer, binding) else offer
        for offer in interval.resources
    )
    return evolve(interval, regulation_target_mw=target_mw, resources=resources)


def _at_emergency_limit(offer: Offer) -> Offer:
    """A resource that gives no UOL_E keeps its normal limit, and one on outage stays out."""
    if offer.uol_e_mw is None or offer.on_outage(emergency=False):
        return offer
    normal_mw = min(offer.uol_n_mw, offer.uol_e_mw)
    limit_mw = reserves.upper_operating_limit(normal_mw, offer.uol_e_mw, emergency=True)
    return evolve(offer, uol_n_mw=limit_mw)


def in_maximum_pickup(offer: Offer, interval: Interval) -> bool:
    if interval.mode != "maximum_generation_pickup":
        return False
    return energy.maximum_generation_applies(offer.zone, interval.targeted)


def keeps_output_up(offer: Offer, interval: Interval) -> bool:
    """Whether the mode may signal more than a resource's physical base point (17.1.2.1.3)."""
    is_held = interval.mode in _RESERVE_PICKUPS and interval.holds_output
    return is_held or in_maximum_pickup(offer, interval)


def may_commit(mode: RtdMode) -> bool:
    return mode != "normal" and energy.rtd_cam_effects(mode).may_commit


def commit_in_mode(
    histories: Sequence[ResourceHistory],
    orders: Sequence[Order],
    binding: RunPoint,
    edition: Edition,
    cache: UnitCache,
    effort: Effort,
) -> tuple[list[ResourceHistory], float]:
    """The resources after the starts and stops that a mode makes, and the gap of its search.

    If no commitment meets the load, the least unserved is the aim, and the passes say the rest.
    """
    interval = with_fallback_costs(binding.interval)
    like = Horizon([TimePoint.of(interval, edition, [])], [binding.minutes])
    trajectories = []
    for index, (history, order) in enumerate(zip(histories, orders, strict=True)):
        as_ordered = course_of(index, history, [history.obeying(order)], [binding], edition, cache)
        online = as_ordered.states[0].online
        otherwise = course_of(
            index, history, [Order(not online, "plan")], [binding], edition, cache
        )
        is_free = order.source != "held" and online == history.state.online
        if not (is_free and _may_change(as_ordered, interval, edition)):
            otherwise = as_ordered
        trajectories.append(_trajectory(as_ordered, otherwise, like))
    trajectories += [of_transaction([unit]) for unit in transaction_units(interval)]
    levels_mwh = {
        offer.name: history.level_mwh
        for offer, history in zip(interval.resources, histories, strict=True)
        if history.level_mwh is not None
    }
    problem = CommitmentProblem(like.points, like.minutes, trajectories, (), levels_mwh)
    try:
        committed = commit(problem, effort)
    except Impossible:
        return list(histories), 0.0
    switched = [
        history if online == trajectory.was_on else evolve(history, switched_to=online)
        for history, trajectory, (online,) in zip(
            histories, trajectories, committed.online, strict=False
        )
    ]
    return switched, committed.gap


def _may_change(course: Course, interval: Interval, edition: Edition) -> bool:
    """A maximum generation pickup may order any start, but only a quick one would help in time."""
    offer = course.steps[0].unit.offer
    start_minutes = offer.start_minutes or ZERO
    if interval.mode == "normal" or offer.chooses_its_state:
        return False
    return start_minutes <= edition.reserves.ten_minute_start and energy.cam_commitment_allowed(
        interval.mode,
        action="decommit" if offer.online else "commit",
        minutes=start_minutes,
        in_targeted_location=energy.maximum_generation_applies(offer.zone, interval.targeted),
    )


def _trajectory(as_ordered: Course, otherwise: Course, like: Horizon) -> Trajectory:
    """A choice between two courses, of which the one on line is as the first pass limits it."""
    online = as_ordered.states[0].online
    on, off = (as_ordered, otherwise) if online else (otherwise, as_ordered)
    if_on = on.steps[0].unit
    if on.states[0].online:
        (if_on,) = treated_in_pass(on, like, 1, ((),)).units
    return Trajectory(
        if_on=[if_on],
        if_off=[off.steps[0].unit],
        must_be_on=[online if otherwise.states[0].online == online else None],
        moves=[None],
        state=ResourceState("on_line" if online else "off_line"),
    )


def base_point_signals(
    physical: Pass, courses: Sequence[Course], histories: Sequence[ResourceHistory]
) -> dict[int, N]:
    """The RTD Base Point Signal of each resource, by index. None passes what it can give."""
    point = physical.horizon.points[0]
    signals_mw = {}
    for index, (course, history) in enumerate(zip(courses, histories, strict=True)):
        unit = point.units[index]
        physical_mw = physical.energy_mw(0, index)
        signal_mw = physical_mw
        if point.interval.mode != "normal" or fixed_schedule_mw(unit.offer) is not None:
            minutes = physical.horizon.minutes[0]
            signal_mw = _signal(
                unit, physical_mw, course.prior, history.pickup_signal_mw, point.interval, minutes
            )
            limits_mw = (signal_mw, unit.upper_limit_mw, unit.offer.forecast_mw)
            signal_mw = min(mw for mw in limits_mw if mw is not None)
        signals_mw[index] = signal_mw
    return signals_mw


def _signal(
    unit: DispatchableUnit,
    physical_mw: N,
    prior: PriorOutput | None,
    pickup_signal_mw: N | None,
    binding: Interval,
    minutes: N,
) -> N:
    offer = unit.offer
    output_mw = prior.on_posting(offer) if prior else physical_mw
    if not offer.online or min(physical_mw, output_mw) < 0:
        return physical_mw
    scheduled_mw = fixed_schedule_mw(offer)
    if scheduled_mw is not None and offer.forecast_mw is not None:  # wind follows its forecast
        return physical_mw
    if scheduled_mw is not None and not _fixed_unit_must_move(offer, binding):
        prior_signal_mw = prior.base_point_mw if prior and not offer.fixed_block else scheduled_mw
        return energy.fixed_base_point_signal(
            offer.self_committed,
            max(ZERO, scheduled_mw),
            max(ZERO, prior_signal_mw),
            offer.response_rate,
            minutes,
        )
    if pickup_signal_mw is not None:  # one pickup goes on from the signal of the one before
        output_mw = max(output_mw, pickup_signal_mw)
    if in_maximum_pickup(offer, binding):
        rising_mw = energy.maximum_generation_base_point(
            output_mw, offer.response_rate, unit.upper_limit_mw, minutes
        )
        return max(physical_mw, rising_mw)
    if binding.mode in _RESERVE_PICKUPS:
        return energy.reserve_pickup_signal(physical_mw, output_mw, binding.holds_output)
    return physical_mw


def _fixed_unit_must_move(offer: Offer, binding: Interval) -> bool:
    """Whether the mode takes a fixed unit off its schedule. Being on line, it responds at once."""
    if binding.mode == "normal":
        return False
    moves = energy.cam_redispatch_allowed(binding.mode, offer.bid_mode, response_minutes=ZERO)
    return moves and energy.maximum_generation_applies(offer.zone, binding.targeted)


def notes_on_modes(
    modes: Sequence[RtdMode], physical: Pass, courses: Sequence[Course], signals_mw: Mapping[int, N]
) -> Iterator[str]:
    """What a reader of a run's binding interval should know. `modes` ends with that run's own."""
    point = physical.horizon.points[0]
    if energy.supplemental_event_interval(modes, edition=point.edition):
        yield "This is a Supplemental Event Interval (2.19), which bears on guarantee payments."
    event = _RESERVE_PICKUPS.get(modes[-1])
    if not event or energy.pickup_may_relieve_lines(event):
        return
    signalled_down = [
        course.name
        for index, course in enumerate(courses)
        if course.prior and signals_mw[index] < course.prior.on_posting(point.units[index].offer)
    ]
    for limit in point.interval.transmission_limits:
        if signalled_down and physical.solutions[0].shadow_prices[limit.name]:
            yield (
                f"{limit.name} binds in a large reserve pickup, and signals are below output for "
                f"{', '.join(signalled_down)}. Only in a small pickup may the ISO lower them to "
                "unload a line (4.4.3.1.1)."
            )


def notes_on_signals(
    binding: Interval,
    histories: Sequence[ResourceHistory],
    signals_mw: Mapping[int, N],
    minutes: N,
) -> Iterator[str]:
    """Say where a signal falls by more than a ramp after a pickup: see fixed-base-points."""
    dropped = [
        offer.name
        for index, (offer, history) in enumerate(zip(binding.resources, histories, strict=True))
        if history.pickup_signal_mw is not None
        and history.pickup_signal_mw - signals_mw[index] > offer.response_rate * minutes
        and not offer.on_outage(binding.emergency)
    ]
    if dropped:
        yield (
            f"The signal of {', '.join(dropped)} falls by more than a ramp. Without a new "
            "metered_mw, a unit is taken to have kept to its physical base point through a pickup."
        )
