"""Resources over a horizon: each one's two states, when it may change, and how fast it moves."""

from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise, takewhile
from typing import Any, NamedTuple

from attrs import evolve, frozen

from tariff.clearing.case import Interval, Offer
from tariff.clearing.model.time_point import Horizon, Market, Ramp
from tariff.clearing.model.unit import Unit
from tariff.clearing.model.unit_from_offer import Units
from tariff.ground.edition import Edition
from tariff.ground.errors import TariffError, shown
from tariff.ground.numbers import ZERO, N, require, total

States = Sequence[Sequence[bool]]  # by resource, then by time point


class Moves(NamedTuple):
    """In MW: how far a unit may go down and up to a time point, and its most on starting there."""

    down: N
    up: N
    start: N


@frozen(eq=False)
class Course:
    """One resource or transaction. `must` is its state wherever it has no choice."""

    on: Sequence[Unit]
    off: Sequence[Unit]
    must: Sequence[bool | None]
    moves: Sequence[Moves | None]  # None where no ramp applies
    was_on: bool
    run_minutes: N
    idles: bool = False  # it is kept on only because that costs nothing

    @property
    def offer(self) -> Offer:
        return self.on[0].offer

    def stop_mw(self, point: int) -> N:
        """The most that it may have been giving just before a point at which it is off."""
        moves = self.moves[point]
        before = self.on[max(point - 1, 0)]
        return max(before.minimum_mw, moves.down) if moves else before.upper_limit_mw

    def unit(self, point: int, states: Sequence[bool]) -> Unit:
        """As limited by its output beforehand, and by a start or a stop next to this point."""
        if not states[point]:
            return self.off[point]
        unit, moves, metered = self.on[point], self.moves[point], self.offer.metered_mw
        low, high = unit.range_mw
        if moves and not (states[point - 1] if point else self.was_on):
            high = moves.start
        elif moves and not point and metered is not None:
            low, high = metered - moves.down, metered + moves.up
        if point + 1 < len(states) and not states[point + 1]:
            high = min(high, self.stop_mw(point + 1))
        return unit.within(low, high)

    def start_up_cost(self, states: Sequence[bool]) -> N:
        starts = (now and not before for before, now in pairwise([self.was_on, *states]))
        return total(u.offer.start_up_bid for u, s in zip(self.on, starts, strict=True) if s)


@frozen
class Fleet:
    markets: Sequence[Market]  # whose units are those on line
    minutes: Sequence[N]
    courses: Sequence[Course]
    tied: Sequence[Ramp] = ()  # hourly transactions, within an hour

    @staticmethod
    def of(
        intervals: Sequence[Interval],
        editions: Sequence[Edition],
        minutes: Sequence[N],
        units: Units,
    ) -> "Fleet":
        """Every ISO-committed resource is free to change, once its minimum times allow."""
        intervals, markets, off = in_one_order(intervals), [], []
        for interval, edition in zip(intervals, editions, strict=True):
            on = [units.one(offer, interval, edition, True) for offer in interval.resources]
            traded = units.of(evolve(interval, resources=()), edition)
            market = Market.of(interval, edition, on + traded)
            if interval.market == "day_ahead" and not edition.has("dynamic"):  # pass 2 uses it
                bid = Market.of(evolve(interval, forecast_load_mw=None), edition, market.units)
                market = evolve(market, notes=bid.notes)
            markets.append(market)
            off.append(
                [units.one(o, interval, edition, False) for o in interval.resources] + traded
            )
        courses = [
            _course(
                [m.units[i] for m in markets],
                [own[i] for own in off],
                [each.resources[i : i + 1] for each in intervals],
                minutes,
            )
            for i in range(len(off[0]))
        ]
        return Fleet(markets, minutes, courses)

    def windows(self, point: int, minutes: N) -> range:
        """The points at which a change of state would still be less than so many minutes old."""
        since = accumulate(reversed(self.minutes[:point]))
        return range(point - sum(1 for _ in takewhile(lambda age: age < minutes, since)), point + 1)

    def horizon(self, states: States) -> Horizon:
        """With Fixed Block Units at their maximum."""
        pairs = list(zip(self.courses, states, strict=True))
        markets = [
            evolve(market, units=[course.unit(t, own) for course, own in pairs])
            for t, market in enumerate(self.markets)
        ]
        return Horizon(markets, self.minutes, [*self._ramps(states), *self.tied])

    def _ramps(self, states: States) -> Iterator[Ramp]:
        for i, (course, own) in enumerate(zip(self.courses, states, strict=True)):
            for t, moves in enumerate(course.moves):
                if t and moves and own[t] and own[t - 1] and binds(course, t):
                    yield Ramp(t, i, float(moves.down), float(moves.up))


def binds(course: Course, point: int) -> bool:
    """Whether a ramp is narrower than the unit's range."""
    moves, before, now = course.moves[point], course.on[point - 1], course.on[point]
    return bool(
        moves
        and (
            moves.up < now.top_mw - before.minimum_mw or moves.down < before.top_mw - now.minimum_mw
        )
    )


def in_one_order(intervals: Sequence[Interval]) -> list[Interval]:
    """A run follows each resource through time, so every interval must have the same ones."""
    ordered = []
    for interval in intervals:
        lists: dict[str, Any] = {}
        for field in ("resources", "transactions"):
            names, own = (
                [each.name for each in getattr(intervals[0], field)],
                {each.name: each for each in getattr(interval, field)},
            )
            odd = min(own.keys() ^ set(names), default=None)
            require(odd is None, f"{field}: {odd} is not in every interval, as a run needs")
            lists[field] = tuple(own[name] for name in names)
        ordered.append(evolve(interval, **lists))
    return ordered


def _course(
    on: list[Unit], off: list[Unit], given: list[Sequence[Offer]], minutes: Sequence[N]
) -> Course:
    if not given[0]:  # a transaction
        return Course(on, off, [True] * len(on), [None] * len(on), True, ZERO)
    offers, first = [each[0] for each in given], given[0][0]
    on = [u.blocked_on() if u.offer.fixed_block and not u.rejected else u for u in on]
    must = [_given_state(offer, unit) for offer, unit in zip(offers, on, strict=True)]
    _check_constant(offers, must)
    idles = all(map(_costs_nothing, on, off)) and all(state is None for state in must)
    idles &= first.online or not (first.start_up_bid or first.minimum_down_minutes)
    must = [True] * len(must) if idles else must
    if first.minutes_in_state is not None:
        held = first.minimum_run_minutes if first.online else first.minimum_down_minutes
        ages = accumulate(minutes[:-1], initial=first.minutes_in_state)
        must = [
            first.online if age < held and m is None else m
            for m, age in zip(must, ages, strict=True)
        ]
    moves = [_moves(on[t], on[t - 1] if t else None, length) for t, length in enumerate(minutes)]
    return Course(on, off, must, moves, first.online, first.minimum_run_minutes, idles)


def _check_constant(offers: Sequence[Offer], must: Sequence[bool | None]) -> None:
    """What a commitment reads only once must not differ later, or it would be passed over."""
    first = offers[0]
    for offer, state in zip(offers, must, strict=True):
        for field in ("minimum_run_minutes", "minimum_down_minutes"):
            if getattr(offer, field) != getattr(first, field):
                raise TariffError(f"resource {shown(offer.name)}: a run takes one {field}")
        if offer.online != first.online and state is None and must[0] is None:
            raise TariffError(
                f"resource {shown(offer.name)}: online is its state before the run, so cannot "
                "change within it; for an outage, set uol_n_mw and minimum_mw to 0"
            )


def _given_state(offer: Offer, unit: Unit) -> bool | None:
    if unit.rejected or (not unit.upper_limit_mw and not unit.minimum_mw):
        return False
    own_choice = offer.bid_mode.startswith("self") or offer.kind in ("wind", "storage")
    return offer.online if own_choice else None


def _costs_nothing(on: Unit, off: Unit) -> bool:
    """Then being on line is never worse than being off."""
    return not (on.minimum_mw or on.running_cost or off.bids)


def _moves(unit: Unit, before: Unit | None, minutes: N) -> Moves | None:
    """A ramp is never too slow for the unit to keep within its own bid."""
    offer = unit.offer
    if offer.kind == "wind" or offer.fixed_block or offer.bid_mode == "self_committed_fixed":
        return None
    down = up = ramp = offer.response_rate * minutes
    if before is not unit:
        ends = before.range_mw if before else (offer.metered_mw,) * 2
        if ends[0] is not None and ends[1] is not None:
            down, up = max(ramp, ends[1] - unit.top_mw), max(ramp, unit.minimum_mw - ends[0])
    return Moves(down, up, max(unit.minimum_mw, ramp))
