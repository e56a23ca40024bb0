"""From a case to its runs: their time points, and the edition of each."""

import logging
from bisect import bisect_left
from collections.abc import Iterator, Mapping
from datetime import UTC, datetime, timedelta
from itertools import accumulate, pairwise
from typing import Any, Literal, NamedTuple

from attrs import evolve

from tariff import energy
from tariff.clearing.case import Case, Document, Interval, read_document
from tariff.clearing.model.activations import with_scarcity
from tariff.clearing.model.unit_from_offer import Units
from tariff.clearing.runs.scuc import for_rtc
from tariff.clearing.runs.trajectories import Fleet, in_one_order
from tariff.ground import rulebook
from tariff.ground.clock import NEW_YORK, stamp
from tariff.ground.edition import Edition
from tariff.ground.errors import TariffError, named, shown
from tariff.ground.numbers import N, require
from tariff.ground.values import reader

_STEP = {"scuc": 60, "rtc": 15, "rtd": 5}  # minutes


class RtdRun(NamedTuple):
    points: list[Interval]
    minutes: list[N]
    edition: Edition
    restated: frozenset[str] | None


def edition_of(interval: Interval, chosen: Edition | None) -> Edition:
    """The one asked for, else the one in force at its time."""
    moment = interval.time and interval.time - timedelta(seconds=interval.market == "real_time")
    return chosen or rulebook.edition(moment)


def _after(time: datetime | None, minutes: N | int) -> datetime | None:
    return time and (time.astimezone(UTC) + timedelta(minutes=float(minutes))).astimezone(NEW_YORK)


def _between(before: datetime, after: datetime) -> N:
    return N(round(after.timestamp() - before.timestamp()), 60)


def _timed(case: Case) -> list[Interval]:
    """An interval with no time of its own follows the one before."""
    market = "day_ahead" if case.run == "scuc" else "real_time"
    require(
        all(each.market == market for each in case.intervals), f"market: {case.run} is {market}"
    )
    require(
        case.run == "rtd" or all(each.mode == "normal" for each in case.intervals),
        "mode: only rtd has corrective modes",
    )
    first, *rest = in_one_order(case.intervals)
    timed = [first]
    for each in rest:
        inherited = not each.time or (first.time and not _between(first.time, each.time))
        step = _STEP[case.run or ""] if each.mode == "normal" else _time_points(each)[0]
        timed.append(evolve(each, time=_after(timed[-1].time, step)) if inherited else each)
    return timed


def fleet_of(case: Case, chosen: Edition | None) -> Fleet:
    intervals, step = _timed(case), _STEP[case.run or ""]
    if case.run == "rtc":
        count = int(
            energy.rtc_run(0, edition=edition_of(intervals[0], chosen)).horizon_minutes / step
        )
        require(len(intervals) <= count, f"intervals: an RTC run has {count} quarter hours")
        while len(intervals) < count:
            intervals.append(evolve(intervals[-1], time=_after(intervals[-1].time, step)))
    times = [each.time for each in intervals if each.time]
    regular = all(_between(*pair) == step for pair in pairwise(times))
    marked = not any(time.timestamp() % (60 * step) for time in times)
    require(
        regular and marked, f"time: {case.run} takes intervals on consecutive {step}-minute marks"
    )
    editions = [edition_of(each, chosen) for each in intervals]
    intervals = list(map(with_scarcity, intervals, editions))
    fleet = Fleet.of(intervals, editions, [N(step)] * len(intervals), Units())
    return for_rtc(fleet) if case.run == "rtc" else fleet


def _time_points(interval: Interval) -> list[int]:
    """In minutes from when the run posts."""
    if interval.mode != "normal":
        return list(energy.rtd_cam_effects(interval.mode).time_points)
    if interval.time and interval.time.timestamp() % 300:
        raise TariffError(f"time: {stamp(interval.time)} is not on a five-minute mark")
    posting: Any = (interval.time.minute - 5) % 60 if interval.time else 0
    return [point - posting for point in energy.rtd_run(posting).time_points]


def rtd_runs(case: Case, chosen: Edition | None) -> tuple[Iterator[RtdRun], bool]:
    """The runs, and whether they are a chain.

    Each interval is the binding point of a run, which looks ahead to the later ones. But a single
    interval, or five at the time points of one run, make one run that is reported whole.
    """
    intervals = _timed(case)
    lengths = [N(_time_points(each)[0]) for each in intervals]
    for index, (before, each) in enumerate(pairwise(intervals), 1):
        lengths[index] = (
            _between(before.time, each.time) if before.time and each.time else lengths[index]
        )
    ends = list(accumulate(lengths))
    chain = len(intervals) > 1 and (ends != _time_points(intervals[0]) or max(lengths) <= 5)
    for index, length in enumerate(lengths if chain else ()):
        if not 0 < length <= _time_points(intervals[index])[0]:
            raise TariffError(
                f"intervals[{index}]: its time does not follow on from the one before"
            )

    def runs() -> Iterator[RtdRun]:
        for index, first in enumerate(intervals if chain else intervals[:1]):
            logging.getLogger("tariff").info("Dispatching", extra={"bar": (index, len(intervals))})
            ahead = [at - _time_points(first)[0] for at in _time_points(first)]
            points = [
                evolve(
                    intervals[min(bisect_left(ends, ends[index] + at), len(ends) - 1)],
                    time=_after(first.time, at),
                )
                for at in ahead
            ]
            minutes = [lengths[index], *(N(b - a) for a, b in pairwise(ahead))]
            yield RtdRun(
                points, minutes, edition_of(first, chosen), case.restated[index] if index else None
            )

    return runs(), chain


def under_commitment(case: Case, source: Document) -> Case:
    """An RTD case with each resource on or off as an earlier SCUC or RTC result has it."""
    name, document = read_document(source, "the commitment")
    require(case.run == "rtd", "a commitment goes with a case whose run is rtd")
    spans: list[tuple[float, float, Mapping[str, bool]]] = []
    with named(name):
        step = 60 * _STEP[reader(Literal["scuc", "rtc"], "run")(document.get("run"))]
        for each in reader(tuple[Mapping[str, Any], ...], "intervals")(document.get("intervals")):
            time = reader(datetime, "time")(each.get("time")).timestamp()
            start = time if document["run"] == "scuc" else time - step
            spans.append(
                (start, start + step, reader(Mapping[str, bool], "online")(each.get("online")))
            )
    intervals, switched = [], {}
    for interval in _timed(case):
        at = interval.time.timestamp() if interval.time else 0
        if (online := next((own for start, end, own in spans if start < at <= end), None)) is None:
            when = stamp(interval.time) if interval.time else "a case with no time"
            raise TariffError(f"{name} has no commitment for {when}")
        for offer in interval.resources:
            if offer.name not in online:
                raise TariffError(f"{name} has no commitment for {shown(offer.name)}")
            if (key := (id(offer), online[offer.name])) not in switched:
                switched[key] = evolve(offer, online=online[offer.name])
        intervals.append(
            evolve(
                interval,
                resources=tuple(switched[id(o), online[o.name]] for o in interval.resources),
            )
        )
    return evolve(case, intervals=tuple(intervals))
