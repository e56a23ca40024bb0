"""Resources over a horizon: each one's two states, when it may change, and how fast it moves."""

from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from itertools import accumulate, pairwise
from typing import NamedTuple, TypeAlias, TypeVar

from attrs import Factory, evolve, frozen

from tariff.clearing.case import Interval, Offer, Transaction
from tariff.clearing.model.time_point import Horizon, Ramp, TimePoint
from tariff.clearing.model.unit import DispatchableUnit, EnergyRange
from tariff.clearing.model.unit_from_offer import UnitCache, transaction_units
from tariff.clearing.runs.state import Order, ResourceState, advance
from tariff.ground.edition import Edition
from tariff.ground.errors import TariffError, shown
from tariff.ground.numbers import ZERO, N, require, total

Seller = TypeVar("Seller", Offer, Transaction)
Commitment: TypeAlias = Sequence[Sequence[bool]]  # on line or not: by resource, then by time point

_READ_ONCE = (
    "minimum_run_minutes",
    "minimum_down_minutes",
    "energy_capacity_mwh",
    "energy_level_mwh",
    "round_trip_efficiency",
)


class MoveLimits(NamedTuple):
    """How far a unit's energy may move to reach a time point."""

    down_mw: N
    up_mw: N
    start_mw: N  # the most that it may give if it starts there


@frozen(eq=False, kw_only=True)
class Trajectory:
    """One resource or transaction through a horizon. Each sequence is by time point."""

    if_on: Sequence[DispatchableUnit]
    if_off: Sequence[DispatchableUnit]
    must_be_on: Sequence[bool | None]  # its state wherever it has no choice; else None
    moves: Sequence[MoveLimits | None]  # None where no ramp applies
    state: ResourceState  # before the first point
    minimum_run_minutes: N = ZERO
    restart_minutes: N = ZERO  # from a stop within the horizon to the next start
    no_starts: frozenset[int] = frozenset()  # the points at which it may not start
    no_stops: frozenset[int] = frozenset()

    @property
    def offer(self) -> Offer:
        return self.if_on[0].offer

    @property
    def was_on(self) -> bool:
        return self.state.online

    def states(self, online: Sequence[bool], starts: Sequence[N]) -> Iterator[ResourceState]:
        """Its state at each point under a commitment. `starts` ends with the horizon's end."""
        state = evolve(self.state, output_mw=None)
        for t, (now, end) in enumerate(pairwise(starts)):
            changes_next = t + 1 < len(online) and online[t + 1] != online[t]
            is_planned = changes_next and not self.if_on[t + 1].on_outage
            order = Order(online[t], until=end if is_planned else None)
            state = evolve(state, after_outage=False)  # the commitment has seen to its return
            state = advance(state, self.offer, self.if_on[t].on_outage, order, now, end - now)
            yield state

    def stop_mw(self, point: int) -> N:
        """The most that it may have been giving just before a point at which it is off."""
        moves = self.moves[point]
        before = self.if_on[max(point - 1, 0)]
        if not moves:
            return max(before.upper_limit_mw, self.state.output_mw or ZERO)
        return max(before.minimum_mw, moves.down_mw)

    def ramp_can_bind(self, point: int) -> bool:
        """Whether its ramp from the point before is narrower than its range."""
        moves = self.moves[point]
        if not point or not moves:
            return False
        before = self.if_on[point - 1]
        now = self.if_on[point]
        widest_rise_mw = now.top_mw - before.minimum_mw
        widest_fall_mw = before.top_mw - now.minimum_mw
        return moves.up_mw < widest_rise_mw or moves.down_mw < widest_fall_mw

    def units(self, online: Sequence[bool], starts: Sequence[N]) -> Iterator[DispatchableUnit]:
        """What it may do at each point under a commitment."""
        for t, state in enumerate(self.states(online, starts)):
            if state.online:
                yield self._on_line_at(t, online)
            elif state.has_served(self.offer.minimum_down_minutes, starts[t]):
                yield self.if_off[t]
            else:
                yield self.if_off[t].resting

    def _on_line_at(self, point: int, online: Sequence[bool]) -> DispatchableUnit:
        """As limited by its output beforehand, and by a start or a stop next to this point."""
        unit = self.if_on[point]
        moves = self.moves[point]
        metered_mw = self.state.output_mw
        starts = not (online[point - 1] if point else self.was_on)
        stops_next = point + 1 < len(online) and not online[point + 1]
        low_mw, high_mw = unit.energy_range
        if moves and starts:
            high_mw = moves.start_mw
        elif moves and point == 0 and metered_mw is not None:
            low_mw = metered_mw - moves.down_mw
            high_mw = metered_mw + moves.up_mw
        if stops_next:
            high_mw = min(high_mw, self.stop_mw(point + 1))
        return unit.within(low_mw, high_mw)

    def start_up_cost(self, online: Sequence[bool]) -> N:
        changes = pairwise([self.was_on, *online])
        return total(
            unit.offer.start_up_bid
            for unit, (was_on, is_on) in zip(self.if_on, changes, strict=True)
            if is_on and not was_on
        )


@frozen(slots=False)
class CommitmentProblem:
    """A horizon in which it is still open which resources are on line."""

    points: Sequence[TimePoint]  # with every unit on line
    minutes: Sequence[N]  # the length of each
    trajectories: Sequence[Trajectory]  # the resources, and then the transactions
    hourly_ties: Sequence[Ramp] = ()  # which hold a transaction at one amount through an hour
    levels_mwh: Mapping[str, N] = Factory(dict)  # of storage at the start, by name
    start: N = ZERO  # on the clock of `state.py`

    @staticmethod
    def of(
        intervals: Sequence[Interval],
        editions: Sequence[Edition],
        minutes: Sequence[N],
        cache: UnitCache,
        states: Sequence[ResourceState] | None = None,
        start: N = ZERO,
    ) -> "CommitmentProblem":
        """Every ISO-committed resource is free to change, once its minimum times allow.

        `states` has each resource's state beforehand, which is by default as the case gives it.
        """
        intervals = in_one_order(intervals)
        points = []
        off_line = []  # by time point, then by resource
        for interval, edition in zip(intervals, editions, strict=True):
            offers = interval.resources
            on_line = [cache.of_offer(offer, interval, edition, online=True) for offer in offers]
            points.append(_time_point(interval, edition, on_line + transaction_units(interval)))
            off_line.append([cache.of_offer(o, interval, edition, online=False) for o in offers])
        starts = list(accumulate(minutes, initial=start))
        trajectories = []
        for index in range(len(points[0].units)):
            if_on = [point.units[index] for point in points]
            if index < len(intervals[0].resources):
                offers = tuple(interval.resources[index] for interval in intervals)
                if_off = [units[index] for units in off_line]
                if states is None:
                    _check_constant(offers, if_on)
                state = states[index] if states else ResourceState.stated(offers[0])
                trajectories.append(_of_resource(offers, if_on, if_off, state, starts))
            else:
                trajectories.append(of_transaction(if_on))
        levels_mwh = Horizon.alone(points[0]).levels_mwh
        return CommitmentProblem(points, minutes, trajectories, (), levels_mwh, start)

    @cached_property
    def starts(self) -> list[N]:
        """When each point begins, and then when the last one ends."""
        return list(accumulate(self.minutes, initial=self.start))

    def recent_points(self, point: int, minutes: N) -> range:
        """This point, and the earlier ones that began less than so many minutes before it."""
        if not minutes:
            return range(point, point + 1)
        return range(bisect_right(self.starts, self.starts[point] - minutes, hi=point), point + 1)

    def horizon(self, commitment: Commitment) -> Horizon:
        """What is left to dispatch under a commitment, with Fixed Block Units at their maximum."""
        committed = list(zip(self.trajectories, commitment, strict=True))
        by_resource = [trajectory.units(online, self.starts) for trajectory, online in committed]
        points = [
            evolve(point, units=list(units))
            for point, units in zip(self.points, zip(*by_resource, strict=True), strict=True)
        ]
        ramps = [*self._ramps(commitment), *self.hourly_ties]
        return Horizon(points, self.minutes, ramps, self.levels_mwh)

    def _ramps(self, commitment: Commitment) -> Iterator[Ramp]:
        for index, trajectory in enumerate(self.trajectories):
            online = commitment[index]
            for t, moves in enumerate(trajectory.moves):
                if moves and online[t] and online[t - 1] and trajectory.ramp_can_bind(t):
                    yield Ramp(t, index, float(moves.down_mw), float(moves.up_mw))


def in_one_order(intervals: Sequence[Interval]) -> list[Interval]:
    """A run follows each resource through time, so every interval must have the same ones."""
    first = intervals[0]
    return [
        evolve(
            interval,
            resources=_in_order_of(first.resources, interval.resources, "resources"),
            transactions=_in_order_of(first.transactions, interval.transactions, "transactions"),
        )
        for interval in intervals
    ]


def _in_order_of(
    first: Sequence[Seller], sellers: Sequence[Seller], field: str
) -> tuple[Seller, ...]:
    names = [seller.name for seller in first]
    by_name = {seller.name: seller for seller in sellers}
    odd = min(by_name.keys() ^ set(names), default=None)
    require(odd is None, f"{field}: {odd} is not in every interval, as a run needs")
    return tuple(by_name[name] for name in names)


def _time_point(interval: Interval, edition: Edition, units: list[DispatchableUnit]) -> TimePoint:
    point = TimePoint.of(interval, edition, units)
    if interval.market == "day_ahead" and not edition.has("dynamic"):
        # SCUC's second pass uses the forecast, so no note may call it unused.
        without_forecast = TimePoint.of(evolve(interval, forecast_load_mw=None), edition, units)
        return evolve(point, notes=without_forecast.notes)
    return point


def of_transaction(units: Sequence[DispatchableUnit]) -> Trajectory:
    count = len(units)
    return Trajectory(
        if_on=units,
        if_off=units,
        must_be_on=[True] * count,
        moves=[None] * count,
        state=ResourceState("on_line"),
    )


def _of_resource(
    offers: Sequence[Offer],
    if_on: list[DispatchableUnit],
    if_off: list[DispatchableUnit],
    state: ResourceState,
    starts: Sequence[N],
) -> Trajectory:
    first = offers[0]
    if_on = [u.blocked_on() if u.offer.fixed_block and not u.rejected else u for u in if_on]
    must_be_on = list(map(_given_state, offers, if_on))
    free_to_be_on = state.online or not (first.start_up_bid or first.minimum_down_minutes)
    if free_to_be_on and set(must_be_on) == {None} and all(map(_on_is_never_worse, if_on, if_off)):
        must_be_on = [True] * len(offers)

    befores = [None, *if_on[:-1]]
    minutes = [end - start for start, end in pairwise(starts)]
    trajectory = Trajectory(
        if_on=if_on,
        if_off=if_off,
        must_be_on=must_be_on,
        moves=[_move_limits(*each, state) for each in zip(if_on, befores, minutes, strict=True)],
        state=state,
        restart_minutes=first.minimum_down_minutes,
    )
    return with_minimum_times(trajectory, first.minimum_run_minutes, starts)


def with_minimum_times(trajectory: Trajectory, run_minutes: N, starts: Sequence[N]) -> Trajectory:
    """With this minimum run time, and held in its state until it has served its time in it.

    An outage ends a minimum run, and begins a down time.
    """
    state = trajectory.state
    minutes = run_minutes if state.online else trajectory.offer.minimum_down_minutes
    must_be_on = list(trajectory.must_be_on)
    for t, unit in enumerate(trajectory.if_on):
        if state.has_served(minutes, starts[t]):
            break
        is_own_choice = unit.offer.chooses_its_state or unit.rejected or unit.on_outage
        if not is_own_choice:
            must_be_on[t] = state.online
        elif must_be_on[t] != state.online:
            break
    return evolve(trajectory, must_be_on=must_be_on, minimum_run_minutes=run_minutes)


def _check_constant(offers: Sequence[Offer], units: Sequence[DispatchableUnit]) -> None:
    """What a commitment reads only once must not differ later, or it would be passed over."""
    first = offers[0]
    is_chosen = [
        _given_state(offer, unit) is None for offer, unit in zip(offers, units, strict=True)
    ]
    for offer, chosen in zip(offers, is_chosen, strict=True):
        for field in _READ_ONCE:
            if getattr(offer, field) != getattr(first, field):
                raise TariffError(f"resource {shown(offer.name)}: a run takes one {field}")
        if offer.online != first.online and chosen and is_chosen[0]:
            raise TariffError(
                f"resource {shown(offer.name)}: online is its state before the run, so cannot "
                'change within it; for an outage, give "outage": true'
            )


def _given_state(offer: Offer, unit: DispatchableUnit) -> bool | None:
    """Whether it is on line, if that is not for the run to choose."""
    if unit.rejected or unit.on_outage:
        return False
    return offer.online if offer.chooses_its_state else None


def _on_is_never_worse(if_on: DispatchableUnit, if_off: DispatchableUnit) -> bool:
    """It has no minimum and no running cost, and nothing to sell while it is off."""
    return not (if_on.minimum_mw or if_on.running_cost or if_off.bids)


def _move_limits(
    unit: DispatchableUnit, before: DispatchableUnit | None, minutes: N, state: ResourceState
) -> MoveLimits | None:
    """Its response rate over the interval, or more if its own bid moves further than that."""
    offer = unit.offer
    if offer.kind == "wind" or offer.fixed_block or offer.bid_mode == "self_committed_fixed":
        return None
    if unit.on_outage:
        return None
    ramp_mw = offer.response_rate * minutes
    start_mw = max(unit.minimum_mw, ramp_mw)
    if before is not None and before is not unit:
        was = before.energy_range
    elif before is None and state.output_mw is not None:
        was = EnergyRange(state.output_mw, state.output_mw)
    else:
        return MoveLimits(ramp_mw, ramp_mw, start_mw)
    return MoveLimits(
        down_mw=max(ramp_mw, was.high_mw - unit.top_mw),
        up_mw=max(ramp_mw, unit.minimum_mw - was.low_mw),
        start_mw=start_mw,
    )
