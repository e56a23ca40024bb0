"""Hours whose prices NYISO has reserved or corrected, and what that means for the findings."""

from collections.abc import Iterator, Sequence

from attrs import evolve

from tariff.findings.finding import Finding, UndatedFinding, hour_of_finding
from tariff.ground.clock import HOUR
from tariff.ground.market import FORMULA, ZONES
from tariff.postings.events import MarkedHour, Status
from tariff.postings.prices import Prices

_WARNINGS: dict[Status, str] = {
    "reserved": "NYISO has reserved this hour's prices, so they may yet be corrected.",
    "corrected": "NYISO has corrected this hour's prices; an earlier file has the old ones.",
}


def with_prices(marked: Sequence[MarkedHour], reports: Sequence[Prices]) -> list[MarkedHour]:
    """Those of the marked hours for which the audit was given prices."""
    if not marked:
        return []
    priced = {
        (report.market, hour) for report in reports for hour in (report.moments // HOUR).unique()
    }
    return [mark for mark in marked if (mark.market, _hour(mark)) in priced]


def with_warnings(findings: Sequence[Finding], marked: Sequence[MarkedHour]) -> Iterator[Finding]:
    """The findings, with a word on any in a marked hour, and one more for each such hour."""
    statuses = {
        (mark.market, _hour(mark)): mark.status for mark in marked if mark.status in _WARNINGS
    }
    for finding in findings:
        status = statuses.get((finding.market, hour_of_finding(finding)))
        if status and not finding.resource:
            yield evolve(finding, message=f"{finding.message} {_WARNINGS[status]}")
        else:
            yield finding
    for (market, hour), status in statuses.items():
        start = hour * HOUR
        time = start + HOUR if market == "real_time" else start  # as NYISO stamps each market
        about = UndatedFinding("data", f"{status} hour", FORMULA[market], ZONES, _WARNINGS[status])
        yield about.at(time, market)


def _hour(mark: MarkedHour) -> int:
    """In hours since 1970."""
    return int(mark.hour_beginning.timestamp()) // HOUR
