"""What happened in real time, in words."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from attrs import evolve

from tariff.clearing.results.interval import IntervalResult
from tariff.ground.market import zone_list


class Event(NamedTuple):
    interval: int  # the first real-time interval in which it shows
    text: str


def events_of(
    day_ahead: Sequence[IntervalResult], real_time: Sequence[IntervalResult]
) -> Iterator[Event]:
    """The first interval is compared with the first Day-Ahead hour, and the states before it."""
    online = {offer.name: offer.online for offer in day_ahead[0]._interval.resources}
    beforehand = evolve(day_ahead[0], online={**day_ahead[0].online, **online})
    for index, (before, now) in enumerate(pairwise([beforehand, *real_time])):
        for text in (*_outages(before, now), *_calls(before, now), *_changes(before, now)):
            yield Event(index, text)


def _outages(before: IntervalResult, now: IntervalResult) -> Iterator[str]:
    for name, state in now.states.items():
        was_out = before.states[name] == "on_outage"
        if state == "on_outage" and not was_out:
            yield f"{name} trips" if before.online[name] else f"{name} goes on outage"
        elif was_out and state != "on_outage":
            yield f"{name}'s outage ends"


def _calls(before: IntervalResult, now: IntervalResult) -> Iterator[str]:
    mode = now._interval.mode
    if mode not in ("normal", before._interval.mode):
        yield mode.replace("_", " ").replace("asap", "ASAP").capitalize()
    was_called = [region.zones for region in before._interval.scarcity]
    is_called = [region.zones for region in now._interval.scarcity]
    for zones in is_called:
        if zones not in was_called:
            yield f"EDRP/SCR is activated in {zone_list(zones)}"
    for zones in was_called:
        if zones not in is_called:
            yield f"The activation in {zone_list(zones)} ends"


def _changes(before: IntervalResult, now: IntervalResult) -> Iterator[str]:
    for name, online in now.online.items():
        if online != before.online[name] and now.states[name] != "on_outage":
            yield f"{name} {'comes on line' if online else 'goes off line'}"
    if short := [name for name in now.shortages if name not in before.shortages]:
        yield f"Short of {', '.join(short)}"
    if met := [name for name in before.shortages if name not in now.shortages]:
        yield f"No longer short of {', '.join(met)}"
