"""What RTD's corrective action modes change: targets, limits, commitments and signals (4.4.3)."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Literal

from attrs import evolve

from tariff import energy, regulation, reserves
from tariff.clearing.case import Interval, Offer
from tariff.clearing.model.unit import DispatchableUnit
from tariff.clearing.model.unit_from_offer import UnitCache
from tariff.clearing.runs.commitment import Committed, commit
from tariff.clearing.runs.passes import Pass
from tariff.clearing.runs.rtd_history import PriorOutput
from tariff.clearing.runs.rtd_limits import fixed_schedule_mw
from tariff.clearing.runs.trajectories import CommitmentProblem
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
        _at_emergency_limit(offer) if _in_maximum_pickup(offer, binding) else offer
        for offer in interval.resources
    )
    return evolve(interval, regulation_target_mw=target_mw, resources=resources)


def _at_emergency_limit(offer: Offer) -> Offer:
    """A resource that gives no UOL_E keeps its normal limit."""
    if offer.uol_e_mw is None:
        return offer
    normal_mw = min(offer.uol_n_mw, offer.uol_e_mw)
    limit_mw = reserves.upper_operating_limit(normal_mw, offer.uol_e_mw, emergency=True)
    return evolve(offer, uol_n_mw=limit_mw)


def _in_maximum_pickup(offer: Offer, interval: Interval) -> bool:
    if interval.mode != "maximum_generation_pickup":
        return False
    return energy.maximum_generation_applies(offer.zone, interval.targeted)


def may_commit(mode: RtdMode) -> bool:
    return mode != "normal" and energy.rtd_cam_effects(mode).may_commit


def commit_in_mode(
    interval: Interval, minutes: N, edition: Edition, cache: UnitCache, effort: Effort
) -> Committed:
    """The starts and stops that a mode makes before its passes, from each offer's own state."""
    problem = CommitmentProblem.of([interval], [edition], [minutes], cache)
    trajectories = list(problem.trajectories)
    for index, offer in enumerate(interval.resources):
        allowed = interval.mode != "normal" and energy.cam_commitment_allowed(
            interval.mode,
            action="decommit" if offer.online else "commit",
            minutes=trajectories[index].offer.start_minutes or ZERO,
            in_targeted_location=energy.maximum_generation_applies(offer.zone, interval.targeted),
        )
        if not allowed:
            trajectories[index] = evolve(trajectories[index], must_be_on=[offer.online])
    return commit(evolve(problem, trajectories=trajectories), effort)


def base_point_signal(
    unit: DispatchableUnit, physical_mw: N, prior: PriorOutput | None, binding: Interval, minutes: N
) -> N:
    """The RTD Base Point Signal that a resource is sent, given its physical base point."""
    offer = unit.offer
    output_mw = prior.on_posting(offer) if prior else physical_mw
    if not offer.online or min(physical_mw, output_mw) < 0:
        return physical_mw
    scheduled_mw = fixed_schedule_mw(offer)
    if scheduled_mw is not None and offer.forecast_mw is not None:  # wind follows its forecast
        return physical_mw
    if scheduled_mw is not None and not _fixed_unit_must_move(offer, binding):
        prior_signal_mw = prior.base_point_mw if prior else scheduled_mw
        return energy.fixed_base_point_signal(
            offer.self_committed, scheduled_mw, prior_signal_mw, offer.response_rate, minutes
        )
    if _in_maximum_pickup(offer, binding):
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
    modes: Sequence[RtdMode], physical: Pass, signalled_down: Sequence[str]
) -> Iterator[str]:
    """What a reader of a run's binding interval should know. `modes` ends with that run's own."""
    point = physical.horizon.points[0]
    if energy.supplemental_event_interval(modes, edition=point.edition):
        yield "This is a Supplemental Event Interval (2.19), which bears on guarantee payments."
    event = _RESERVE_PICKUPS.get(modes[-1])
    if not event or not signalled_down or energy.pickup_may_relieve_lines(event):
        return
    for limit in point.interval.transmission_limits:
        if physical.solutions[0].shadow_prices[limit.name]:
            yield (
                f"{limit.name} binds in a large reserve pickup, and signals are below output for "
                f"{', '.join(signalled_down)}. Only in a small pickup may the ISO lower them to "
                "unload a line (4.4.3.1.1)."
            )
