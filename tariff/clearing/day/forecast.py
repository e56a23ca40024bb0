"""What RTC and RTD expect of later intervals: see the reading market-day.

They expect the Day-Ahead hours, and that whatever now differs from its hour will go on differing.
"""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, TypeVar

from attrs import Factory, define, evolve, fields

from tariff.clearing.case import Interval, Offer, Transaction
from tariff.clearing.day.real_time_case import hour_ending
from tariff.ground.market import Zone
from tariff.ground.numbers import ZERO, N, total

Record = TypeVar("Record", Interval, Offer, Transaction)

_HALF_AN_INTERVAL = N(5, 2)  # minutes


class _Seen(NamedTuple):
    """The latest real interval."""

    interval: Interval
    end: N


@define
class Forecaster:
    """Call `observe` with each real interval in turn."""

    hours: Sequence[Interval]
    _seen: _Seen | None = None
    # How far each way of spreading hourly load over its hour has missed, in MW, by `smooth`.
    _misses_mw: dict[bool, N] = Factory(lambda: {True: ZERO, False: ZERO})
    _offers: dict[tuple[int, int, int], Offer] = Factory(dict)  # by the identities of its parts

    def observe(self, interval: Interval, end: N) -> None:
        if self._seen:
            actual_mw = total(interval.load_mw.values())
            for smooth in self._misses_mw:
                expected_mw = total(self._load_mw(self._seen, end, smooth).values())
                self._misses_mw[smooth] += abs(actual_mw - expected_mw)
        self._seen = _Seen(interval, end)

    def expected(self, end: N) -> Interval:
        """The interval that ends so many minutes into the day, as it is expected now."""
        then = self.hours[hour_ending(end, len(self.hours))]
        if self._seen is None:
            return then
        actual = self._seen.interval
        hour = self.hours[hour_ending(self._seen.end, len(self.hours))]
        smooth = self._misses_mw[True] <= self._misses_mw[False]
        trades = map(_carried_on, actual.transactions, hour.transactions, then.transactions)
        return evolve(
            _carried_on(evolve(actual, resources=(), transactions=()), hour, then),
            resources=tuple(map(self._offer, actual.resources, hour.resources, then.resources)),
            transactions=tuple(trades),
            load_mw=self._load_mw(self._seen, end, smooth),
            mode="normal",
        )

    def _offer(self, actual: Offer, in_its_hour: Offer, later: Offer) -> Offer:
        if actual is in_its_hour:
            return later
        if later is in_its_hour:
            return actual
        key = (id(actual), id(in_its_hour), id(later))
        if key not in self._offers:
            self._offers[key] = _carried_on(actual, in_its_hour, later)
        return self._offers[key]

    def _load_mw(self, seen: _Seen, end: N, smooth: bool) -> dict[Zone, N]:
        """The latest load, changed by as much as the hourly forecast changes."""
        actual = seen.interval.load_mw
        now = self._hourly_mw(seen.end, smooth)
        then = self._hourly_mw(end, smooth)
        return {
            zone: max(ZERO, actual.get(zone, ZERO) + then.get(zone, ZERO) - now.get(zone, ZERO))
            for zone in {**actual, **then}
        }

    def _hourly_mw(self, end: N, smooth: bool) -> Mapping[Zone, N]:
        """In steps, or if `smooth` on a line from the middle of each hour to that of the next."""
        last = len(self.hours) - 1
        if not smooth:
            return self.hours[hour_ending(end, len(self.hours))].load_mw
        index, share = divmod(max(ZERO, (end - _HALF_AN_INTERVAL - 30) / 60), 1)
        before = self.hours[min(index, last)].load_mw
        after = self.hours[min(index + 1, last)].load_mw
        return {
            zone: before.get(zone, ZERO) * (1 - share) + after.get(zone, ZERO) * share
            for zone in {**before, **after}
        }


def _carried_on(actual: Record, in_its_hour: Record, later: Record) -> Record:
    """A later hour's record, with each field in which the actual one differs from its hour's."""
    differing: dict[str, Any] = {
        field.name: getattr(actual, field.name)
        for field in fields(type(actual))
        if getattr(actual, field.name) != getattr(in_its_hour, field.name)
    }
    return evolve(later, **differing)
