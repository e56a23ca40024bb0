"""Resources over a horizon: each one's two states, when it may change, and how fast it moves."""

from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple, TypeAlias, TypeVar

from attrs import evolve, frozen

from tariff.clearing.case import Interval, Offer, Transaction
from tariff.clearing.model.time_point import Horizon, Ramp, TimePoint
from tariff.clearing.model.unit import DispatchableUnit, EnergyRange
from tariff.clearing.model.unit_from_offer import UnitCache, transaction_units
from tariff.ground.edition import Edition
from tariff.ground.errors import TariffError, shown
from tariff.ground.numbers import ZERO, N, require, total

Seller = TypeVar("Seller", Offer, Transaction)
Commitment: TypeAlias = Sequence[Sequence[bool]]  # on line or not: by resource, then by time point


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
    was_on: bool
    minimum_run_minutes: N = ZERO
    kept_on_for_free: bool = False  # `must_be_on` only because being on costs it nothing

    @property
    def offer(self) -> Offer:
        return self.if_on[0].offer

    def stop_mw(self, point: int) -> N:
        """The most that it may have been giving just before a point at which it is off."""
        moves = self.moves[point]
        before = self.if_on[max(point - 1, 0)]
        return max(before.minimum_mw, moves.down_mw) if moves else before.upper_limit_mw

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

    def unit_at(self, point: int, online: Sequence[bool]) -> DispatchableUnit:
        """As limited by its output beforehand, and by a start or a stop next to this point."""
        if not online[point]:
            return self.if_off[point]
        unit = self.if_on[point]
        moves = self.moves[point]
        metered_mw = self.offer.metered_mw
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


@frozen
class CommitmentProblem:
    """A horizon in which it is still open which resources are on line."""

    points: Sequence[TimePoint]  # with every unit on line
    minutes: Sequence[N]  # the length of each
    trajectories: Sequence[Trajectory]  # the resources, and then the transactions
    hourly_ties: Sequence[Ramp] = ()  # which hold a transaction at one amount through an hour

    @staticmethod
    def of(
        intervals: Sequence[Interval],
        editions: Sequence[Edition],
        minutes: Sequence[N],
        cache: UnitCache,
    ) -> "CommitmentProblem":
        """Every ISO-committed resource is free to change, once its minimum times allow."""
        intervals = in_one_order(intervals)
        points = []
        off_line = []  # by time point, then by resource
        for interval, edition in zip(intervals, editions, strict=True):
            offers = interval.resources
            on_line = [cache.of_offer(offer, interval, edition, online=True) for offer in offers]
            points.append(_time_point(interval, edition, on_line + transaction_units(interval)))
            off_line.append([cache.of_offer(o, interval, edition, online=False) for o in offers])
        trajectories = []
        for index in range(len(points[0].units)):
            if_on = [point.units[index] for point in points]
            if index < len(intervals[0].resources):
                offers = tuple(interval.resources[index] for interval in intervals)
                if_off = [units[index] for units in off_line]
                trajectories.append(_of_resource(offers, if_on, if_off, minutes))
            else:
                trajectories.append(_of_transaction(if_on))
        return CommitmentProblem(points, minutes, trajectories)

    def recent_points(self, point: int, minutes: N) -> range:
        """This point, and the earlier ones that began less than so many minutes before it."""
        first = point
        age = ZERO
        while first > 0 and age + self.minutes[first - 1] < minutes:
            first -= 1
            age += self.minutes[first]
        return range(first, point + 1)

    def horizon(self, commitment: Commitment) -> Horizon:
        """What is left to dispatch under a commitment, with Fixed Block Units at their maximum."""
        committed = list(zip(self.trajectories, commitment, strict=True))
        points = [
            evolve(point, units=[trajectory.unit_at(t, online) for trajectory, online in committed])
            for t, point in enumerate(self.points)
        ]
        return Horizon(points, self.minutes, [*self._ramps(commitment), *self.hourly_ties])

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


def _of_transaction(units: list[DispatchableUnit]) -> Trajectory:
    count = len(units)
    return Trajectory(
        if_on=units, if_off=units, must_be_on=[True] * count, moves=[None] * count, was_on=True
    )


def _of_resource(
    offers: Sequence[Offer],
    if_on: list[DispatchableUnit],
    if_off: list[DispatchableUnit],
    minutes: Sequence[N],
) -> Trajectory:
    first = offers[0]
    if_on = [u.blocked_on() if u.offer.fixed_block and not u.rejected else u for u in if_on]
    must_be_on = [_given_state(offer, unit) for offer, unit in zip(offers, if_on, strict=True)]
    _check_constant(offers, must_be_on)

    free_to_be_on = first.online or not (first.start_up_bid or first.minimum_down_minutes)
    kept_on_for_free = (
        free_to_be_on
        and all(state is None for state in must_be_on)
        and all(map(_on_is_never_worse, if_on, if_off))
    )
    if kept_on_for_free:
        must_be_on = [True] * len(offers)
    for point in _points_within_minimum_time(first, minutes):
        if must_be_on[point] is None:
            must_be_on[point] = first.online

    befores = [None, *if_on[:-1]]
    return Trajectory(
        if_on=if_on,
        if_off=if_off,
        must_be_on=must_be_on,
        moves=list(map(_move_limits, if_on, befores, minutes)),
        was_on=first.online,
        minimum_run_minutes=first.minimum_run_minutes,
        kept_on_for_free=kept_on_for_free,
    )


def _points_within_minimum_time(offer: Offer, minutes: Sequence[N]) -> list[int]:
    """The points that begin before it has had the minimum run or down time that it is serving."""
    if offer.minutes_in_state is None:
        return []
    minimum = offer.minimum_run_minutes if offer.online else offer.minimum_down_minutes
    ages = accumulate(minutes[:-1], initial=offer.minutes_in_state)
    return [point for point, age in enumerate(ages) if age < minimum]


def _check_constant(offers: Sequence[Offer], must_be_on: Sequence[bool | None]) -> None:
    """What a commitment reads only once must not differ later, or it would be passed over."""
    first = offers[0]
    for offer, state in zip(offers, must_be_on, strict=True):
        for field in ("minimum_run_minutes", "minimum_down_minutes"):
            if getattr(offer, field) != getattr(first, field):
                raise TariffError(f"resource {shown(offer.name)}: a run takes one {field}")
        if offer.online != first.online and state is None and must_be_on[0] is None:
            raise TariffError(
                f"resource {shown(offer.name)}: online is its state before the run, so cannot "
                "change within it; for an outage, set uol_n_mw and minimum_mw to 0"
            )


def _given_state(offer: Offer, unit: DispatchableUnit) -> bool | None:
    """Whether it is on line, if that is not for the run to choose."""
    on_outage = not unit.upper_limit_mw and not unit.minimum_mw
    if unit.rejected or on_outage:
        return False
    if offer.self_committed or offer.kind in ("wind", "storage"):
        return offer.online
    return None


def _on_is_never_worse(if_on: DispatchableUnit, if_off: DispatchableUnit) -> bool:
    """It has no minimum and no running cost, and nothing to sell while it is off."""
    return not (if_on.minimum_mw or if_on.running_cost or if_off.bids)


def _move_limits(
    unit: DispatchableUnit, before: DispatchableUnit | None, minutes: N
) -> MoveLimits | None:
    """Its response rate over the interval, or more if its own bid moves further than that."""
    offer = unit.offer
    if offer.kind == "wind" or offer.fixed_block or offer.bid_mode == "self_committed_fixed":
        return None
    ramp_mw = offer.response_rate * minutes
    start_mw = max(unit.minimum_mw, ramp_mw)
    if before is not None and before is not unit:
        was = before.energy_range
    elif before is None and offer.metered_mw is not None:
        was = EnergyRange(offer.metered_mw, offer.metered_mw)
    else:
        return MoveLimits(ramp_mw, ramp_mw, start_mw)
    return MoveLimits(
        down_mw=max(ramp_mw, was.high_mw - unit.top_mw),
        up_mw=max(ramp_mw, unit.minimum_mw - was.low_mw),
        start_mw=start_mw,
    )
