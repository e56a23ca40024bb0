"""Running RTD under the commitment that an earlier SCUC or RTC run made."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any, Literal, NamedTuple

from attrs import evolve

from tariff.clearing.case import Case, Document, Interval, Offer
from tariff.clearing.case_reader import read_document
from tariff.clearing.runs.timeline import timed_intervals
from tariff.clearing.runs.timing import step_minutes
from tariff.ground.clock import stamp
from tariff.ground.errors import TariffError, named, shown
from tariff.ground.numbers import require
from tariff.ground.values import reader


class _CommittedPeriod(NamedTuple):
    """An hour of SCUC or a quarter hour of RTC, in seconds since 1970, and who is on line in it."""

    start: float
    end: float
    online: Mapping[str, bool]


def under_commitment(case: Case, source: Document) -> Case:
    """An RTD case with each resource on or off line as an earlier result has it."""
    name, document = read_document(source, "the commitment")
    require(case.run == "rtd", "a commitment goes with a case whose run is rtd")
    with named(name):
        periods = _periods(document)
    switched: dict[tuple[int, bool], Offer] = {}  # so that intervals go on sharing their offers
    intervals = []
    for interval in timed_intervals(case, "rtd"):
        online = _online_during(interval, periods, name)
        resources = []
        for offer in interval.resources:
            if offer.name not in online:
                raise TariffError(f"{name} has no commitment for {shown(offer.name)}")
            key = (id(offer), online[offer.name])
            if key not in switched:
                switched[key] = evolve(offer, online=online[offer.name])
            resources.append(switched[key])
        intervals.append(evolve(interval, resources=tuple(resources)))
    return evolve(case, intervals=tuple(intervals))


def _periods(result: Mapping[str, Any]) -> list[_CommittedPeriod]:
    run = reader(Literal["scuc", "rtc"], "run")(result.get("run"))
    seconds = 60 * step_minutes(run)
    periods = []
    for interval in reader(tuple[Mapping[str, Any], ...], "intervals")(result.get("intervals")):
        time = reader(datetime, "time")(interval.get("time")).timestamp()
        start = time if run == "scuc" else time - seconds  # real time is stamped at the end
        online = reader(Mapping[str, bool], "online")(interval.get("online"))
        periods.append(_CommittedPeriod(start, start + seconds, online))
    return periods


def _online_during(
    interval: Interval, periods: list[_CommittedPeriod], name: str
) -> Mapping[str, bool]:
    if interval.time is None:
        raise TariffError(f"{name} has no commitment for a case with no time")
    for period in periods:
        if period.start < interval.time.timestamp() <= period.end:
            return period.online
    raise TariffError(f"{name} has no commitment for {stamp(interval.time)}")
