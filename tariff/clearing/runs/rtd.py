"""The Real-Time Dispatch: its three passes, its corrective modes, and one run after another."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from math import inf
from typing import Literal

from attrs import Factory, define, evolve

from tariff import energy
from tariff.clearing.case import Interval, Offer
from tariff.clearing.model.activations import available_capacity, with_scarcity
from tariff.clearing.model.time_point import Horizon, Market, Ramp
from tariff.clearing.model.unit import Schedule, Unit
from tariff.clearing.model.unit_from_offer import Units
from tariff.clearing.runs.commitment import commit
from tariff.clearing.runs.passes import Pass, Passes
from tariff.clearing.runs.rtd_limits import (
    Spell,
    State,
    is_fixed,
    ramp_limited,
    ramps,
    rested,
    treated,
)
from tariff.clearing.runs.trajectories import Fleet
from tariff.clearing.solver.integer_search import Effort
from tariff.energy.operation import CapacityRun
from tariff.ground.edition import Edition
from tariff.ground.market import Zone
from tariff.ground.numbers import ZERO, N

_PASSES: tuple[Literal[1, 2, 3], ...] = (1, 2, 3)
_NAMES = {1: "first", 2: "second", 3: "third"}


@define
class Dispatcher:
    """Carries each run's base points and commitments to the next."""

    units: Units
    effort: Effort
    _states: dict[str, State | None] = Factory(dict)
    _switched: dict[str, bool] = Factory(dict)  # by a corrective mode, against what the case says
    _spells: dict[str, Spell] = Factory(dict)
    _clock: N = ZERO  # minutes since the first run
    _last_normal: tuple[Market, Sequence[Schedule]] | None = None

    def run(
        self,
        points: Sequence[Interval],
        minutes: Sequence[N],
        edition: Edition,
        restated: frozenset[str] | None,
    ) -> Passes:
        """`restated` names the resources whose metered output is new; None means all."""
        for offer in points[0].resources:
            if restated is None or offer.name in restated:
                self._states[offer.name] = State.given(offer, self._states.get(offer.name))
            if self._switched.get(offer.name) == offer.online:  # the case has caught up
                del self._switched[offer.name]
        points = [self._prepared(point, points[0], edition) for point in points]
        self._note_changes(points[0])
        gap = self._commit(points[0], minutes[0], edition)
        self._note_changes(points[0])
        markets = [Market.of(point, edition, self._units(point, edition)) for point in points]

        passes: list[Pass] = []
        for number in _PASSES[: energy.real_time_pricing_pass(edition=edition)]:
            name = f"RTD's {_NAMES[number]} pass (17.1.2.1.2.{number})"
            horizon = self._horizon(markets, minutes, number, passes)
            passes.append(Pass.of(name, horizon, passes[-1] if passes else None))
        online = [[m.units[i].offer.online for m in markets] for i in range(len(markets[0].units))]
        signals = dict(self._signals(passes[0], minutes[0]))
        return Passes(passes[0], passes[-1], online, 1, len(points), ZERO, gap, passes[1], signals)

    def hand_over(self, run: Passes, schedules: Sequence[Schedule]) -> None:
        """Each resource is taken to follow its base points."""
        market = run.physical.horizon.markets[0]
        self._clock += run.physical.horizon.minutes[0]
        for i, (unit, schedule) in enumerate(zip(market.units, schedules, strict=True)):
            offer, state, mw = unit.offer, self._states.get(unit.offer.name), schedule["energy"]
            reached, earlier = (state.on_posting(offer), state.base_point_mw) if state else (mw, mw)
            following = State(reached, mw, run.pricing.energy(0, i), earlier)
            self._states[offer.name] = following if offer.online else _STARTING
        if market.interval.mode == "normal":
            self._last_normal = market, schedules

    def _note_changes(self, point: Interval) -> None:
        for offer in point.resources:
            online, stated = self._switched.get(offer.name, offer.online), offer.minutes_in_state
            spell = self._spells.get(offer.name)
            if not spell or (stated is not None and stated != spell.stated):
                since = None if stated is None else self._clock - stated
                self._spells[offer.name] = Spell(online, since, stated)
            elif online != spell.online:
                self._spells[offer.name] = Spell(online, self._clock, stated)

    def _age(self, offer: Offer) -> N | None:
        """The minutes that it has been on or off line, if that is known."""
        spell = self._spells.get(offer.name)
        return None if not spell or spell.since is None else self._clock - spell.since

    def _prepared(self, point: Interval, first: Interval, edition: Edition) -> Interval:
        if point is not first and not self._last_normal:  # a later call cannot yet be sized
            sized = tuple(call for call in point.activations if call.available_mw is not None)
            point = evolve(point, activations=sized)
        point = with_scarcity(evolve(point, mode=first.mode), edition, self._available)
        if first.mode != "normal" and energy.rtd_cam_effects(first.mode).suspends_regulation:
            point = evolve(point, regulation_target_mw=ZERO)
        if first.mode == "maximum_generation_pickup":
            raised = tuple(
                evolve(o, uol_n_mw=o.uol_e_mw)
                if o.uol_e_mw is not None and _targeted(o, first)
                else o
                for o in point.resources
            )
            point = evolve(point, resources=raised)
        return point

    def _available(self, zones: frozenset[Zone], edition: Edition) -> N | None:
        if not self._last_normal:
            return None
        last = CapacityRun(True, available_capacity(*self._last_normal, zones))
        return energy.available_capacity_used((last,), edition=edition)

    def _units(self, point: Interval, edition: Edition) -> list[Unit]:
        own = [
            self.units.one(o, point, edition, self._switched.get(o.name, o.online))
            for o in point.resources
        ]
        return own + self.units.of(evolve(point, resources=()), edition)

    def _commit(self, point: Interval, minutes: N, edition: Edition) -> float:
        """The commitments that a corrective mode may make before its passes. Gives their gap."""
        if (mode := point.mode) == "normal" or not energy.rtd_cam_effects(mode).may_commit:
            return 0
        offers = [
            evolve(
                o,
                online=self._spells[o.name].online,
                minutes_in_state=self._age(o),
                metered_mw=s and s.on_posting(o),
            )
            for o in point.resources
            for s in [self._states.get(o.name)]
        ]
        fleet = Fleet.of([evolve(point, resources=tuple(offers))], [edition], [minutes], self.units)
        courses = list(fleet.courses)
        for i, offer in enumerate(offers):
            action: Literal["commit", "decommit"] = "decommit" if offer.online else "commit"
            needs = courses[i].offer.start_minutes or ZERO
            if not energy.cam_commitment_allowed(mode, action, needs, _targeted(offer, point)):
                courses[i] = evolve(courses[i], must=[offer.online])
        found = commit(evolve(fleet, courses=courses), self.effort)
        for offer, given, (online,) in zip(offers, point.resources, found.states, strict=False):
            if online != offer.online:
                self._switched[offer.name], self._states[offer.name] = online, _STARTING
            if online == given.online:
                self._switched.pop(offer.name, None)
        return found.gap

    def _horizon(
        self,
        markets: Sequence[Market],
        minutes: Sequence[N],
        number: Literal[1, 2, 3],
        earlier: Sequence[Pass],
    ) -> Horizon:
        edition, mode = markets[0].edition, markets[0].interval.mode
        courses, links = [], list[Ramp]()
        for i in range(len(markets[0].units)):
            given = [market.units[i] for market in markets]
            state = self._states.get(given[0].offer.name)
            if state is _STARTING:
                at = given[0].minimum_mw
                state = State(at, at, at, at)
            limited = ramp_limited(given, state, minutes, number > 1, edition)
            ready = rested(given, self._age(given[0].offer), minutes)
            own = [
                treated(
                    unit,
                    number,
                    ready[t] and mode != "base_points_asap",
                    [p.energy(t, i) for p in earlier],
                    edition,
                )
                for t, unit in enumerate(limited)
            ]
            courses.append(own)
            links += _links(i, own, minutes)
        points = [evolve(m, units=[own[t] for own in courses]) for t, m in enumerate(markets)]
        return Horizon(points, minutes, links)

    def _signals(self, first: Pass, minutes: N) -> Iterator[tuple[int, N]]:
        point = first.horizon.markets[0].interval
        for i, unit in enumerate(first.horizon.markets[0].units[: len(point.resources)]):
            offer, state, mw = unit.offer, self._states.get(unit.offer.name), first.energy(0, i)
            output, rate = state.on_posting(offer) if state else mw, offer.response_rate
            if not offer.online or min(mw, output) < 0:
                continue
            if point.mode == "maximum_generation_pickup" and _targeted(offer, point):
                yield (
                    i,
                    max(
                        mw,
                        energy.maximum_generation_base_point(
                            output, rate, unit.upper_limit_mw, minutes
                        ),
                    ),
                )
            elif is_fixed(offer):
                own = offer.bid_mode.startswith("self")
                wanted = offer.minimum_mw if own else offer.scheduled_mw or ZERO
                yield (
                    i,
                    energy.fixed_base_point_signal(
                        own, wanted, state.base_point_mw if state else wanted, rate, minutes
                    ),
                )
            elif point.mode.endswith("reserve_pickup"):
                yield i, energy.reserve_pickup_signal(mw, output, point.holds_output)


_STARTING = State(ZERO, ZERO, ZERO, ZERO)  # it was off line, and will come on at its minimum


def _targeted(offer: Offer, point: Interval) -> bool:
    return energy.maximum_generation_applies(offer.zone, point.targeted)


def _links(index: int, units: Sequence[Unit], minutes: Sequence[N]) -> Iterator[Ramp]:
    """See the reading look-ahead. A unit that RTD starts cannot be turned down again (4.4.2.4)."""
    for t, (before, unit) in enumerate(pairwise(units), 1):
        (low, high), (least, most) = before.range_mw, unit.range_mw
        if ramps(before.offer) and ramps(unit.offer):
            ramp = unit.offer.response_rate * minutes[t]
            if ramp < max(most - low, high - least):
                yield Ramp(t, index, float(max(ramp, low - most)), float(max(ramp, least - high)))
        elif not (before.offer.online or unit.offer.online) and 0 < high <= most:
            yield Ramp(t, index, 0, inf)
