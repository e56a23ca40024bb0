"""A finding about one interval, and runs of like findings."""

from collections.abc import Hashable, Iterable
from datetime import datetime
from typing import Literal, NamedTuple, TypeAlias

from attrs import frozen

from tariff.ground.clock import HOUR, local, stamp
from tariff.ground.market import Market
from tariff.ground.rulebook import rests_on_field

Kind: TypeAlias = Literal["violation", "scarcity", "data"]
KINDS: tuple[Kind, ...] = ("violation", "scarcity", "data")
MAX_FINDINGS = 100_000  # of one sort that a result lists
STATEMENT_CHECK = "statement"  # the `check` of a finding that is a billing difference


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
        """The finding for the interval that NYISO stamps with this instant."""
        return Finding(
            kind=self.kind,
            section=self.section,
            time=local(time),
            zones=tuple(sorted(self.zones)),
            message=self.message,
            market=market,
            check=self.check,
            resource=resource,
            readings=self.readings,
        )


@frozen
class Episode:
    """Like findings with no more than two hours between one and the next."""

    first: Finding
    last: Finding
    count: int

    @property
    def span(self) -> str:
        """When it was, for people: 2022-07-19 15:05 to 16:00 EDT (12 intervals)."""
        day_ahead = self.first.market == "day_ahead"
        start = stamp(self.first.time)
        if self.count == 1:
            return f"{start} (Day-Ahead)" if day_ahead else start
        start = start.removesuffix(f" {self.first.time:%Z}")
        end = stamp(self.last.time).removeprefix(f"{self.first.time:%Y-%m-%d} ")
        what = "Day-Ahead hours" if day_ahead else "intervals"
        return f"{start} to {end} ({self.count:,} {what})"


def moment_of(time: int, market: Market) -> int:
    """An instant inside the interval with this stamp. A real-time stamp is the interval's end."""
    return time - 1 if market == "real_time" else time


def moment_of_finding(finding: Finding) -> int:
    return moment_of(int(finding.time.timestamp()), finding.market)


def hour_of_finding(finding: Finding) -> int:
    """The hour that holds the finding's interval, in hours since 1970."""
    return moment_of_finding(finding) // HOUR


def in_order(findings: Iterable[Finding]) -> tuple[Finding, ...]:
    """Earliest first. Those with one time keep their order."""
    return tuple(sorted(findings, key=lambda finding: finding.time.timestamp()))


def readings_of(findings: Iterable[Finding]) -> tuple[str, ...]:
    """Every reading that any of these depends on, once."""
    return tuple(dict.fromkeys(name for finding in findings for name in finding.readings))


def episodes(findings: Iterable[Finding]) -> list[Episode]:
    """Group findings that are in order of time. Violations come first."""
    runs: list[list[Finding]] = []
    latest_runs: dict[Hashable, list[Finding]] = {}
    for finding in findings:
        likeness = _likeness(finding)
        run = latest_runs.get(likeness)
        if run is None or finding.time.timestamp() - run[-1].time.timestamp() > 2 * HOUR:
            run = []
            runs.append(run)
            latest_runs[likeness] = run
        run.append(finding)
    by_start = [Episode(run[0], run[-1], len(run)) for run in runs]
    return sorted(by_start, key=lambda episode: KINDS.index(episode.first.kind))


def _likeness(finding: Finding) -> Hashable:
    """What the findings of one episode share, which is all but their times and messages."""
    return (
        finding.kind,
        finding.check,
        finding.section,
        finding.zones,
        finding.market,
        finding.resource,
        finding.readings,
    )
