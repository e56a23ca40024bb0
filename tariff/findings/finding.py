"""A finding about one interval, and runs of like findings."""

from collections.abc import Iterable
from datetime import datetime
from typing import Literal, NamedTuple, TypeAlias

from attrs import frozen

from tariff.ground.clock import HOUR, local, stamp
from tariff.ground.market import Market
from tariff.ground.rulebook import rests_on_field

Kind: TypeAlias = Literal["violation", "scarcity", "data"]
KINDS: tuple[Kind, ...] = ("violation", "scarcity", "data")
MAX_FINDINGS = 100_000  # of one sort that a result lists


@frozen
class Finding:
    """Something to look at in one interval. `time` is the stamp that NYISO posts."""

    kind: Kind
    section: str
    time: datetime
    zones: tuple[str, ...]
    message: str
    market: Market
    check: str  # what was being checked, in a word or two
    resource: str | None = None
    readings: tuple[str, ...] = ()  # the project's own readings that it depends on
    rests_on: str = rests_on_field()  # the same for people, with the evidence for each


class UndatedFinding(NamedTuple):
    """A finding before it is given its interval."""

    kind: Kind
    check: str
    section: str
    zones: Iterable[str]
    message: str
    readings: tuple[str, ...] = ()

    def at(self, time: int, market: Market, resource: str | None = None) -> Finding:
        zones = tuple(sorted(self.zones))
        return Finding(
            self.kind,
            self.section,
            local(time),
            zones,
            self.message,
            market,
            self.check,
            resource,
            self.readings,
        )


@frozen
class Episode:
    """Like findings with no more than two hours between one and the next."""

    first: Finding
    last: Finding
    count: int

    @property
    def span(self) -> str:
        day_ahead = self.first.market == "day_ahead"
        if self.count == 1:
            return stamp(self.first.time) + (" (Day-Ahead)" if day_ahead else "")
        day, end = f"{self.first.time:%Y-%m-%d} ", stamp(self.last.time)
        what = "Day-Ahead hours" if day_ahead else "intervals"
        return f"{stamp(self.first.time)[:-4]} to {end.removeprefix(day)} ({self.count:,} {what})"


def in_order(findings: Iterable[Finding]) -> tuple[Finding, ...]:
    return tuple(sorted(findings, key=lambda finding: finding.time.timestamp()))


def readings_of(findings: Iterable[Finding]) -> tuple[str, ...]:
    """Every reading that any of these depends on, once."""
    return tuple(dict.fromkeys(name for finding in findings for name in finding.readings))


def episodes(findings: Iterable[Finding]) -> list[Episode]:
    """Group findings that are in order of time. Violations come first."""
    runs: list[list[Finding]] = []
    open_runs: dict[object, list[Finding]] = {}
    for f in findings:
        key = (f.kind, f.check, f.section, f.zones, f.market, f.resource, f.readings)
        run = open_runs.get(key)
        if run is None or f.time.timestamp() - run[-1].time.timestamp() > 2 * HOUR:
            run = open_runs[key] = []
            runs.append(run)
        run.append(f)
    found = [Episode(run[0], run[-1], len(run)) for run in runs]
    return sorted(found, key=lambda episode: KINDS.index(episode.first.kind))
