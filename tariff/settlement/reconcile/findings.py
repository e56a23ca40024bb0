"""Billing differences as findings. A mistake that runs through the statement is one finding."""

from collections import Counter
from collections.abc import Sequence
from typing import cast

import polars as pl

from tariff.findings.finding import STATEMENT_CHECK, Finding, UndatedFinding
from tariff.findings.unchecked import count
from tariff.ground.market import Market
from tariff.ground.numbers import dollars, total
from tariff.settlement.inputs.resource_index import ResourceIndex
from tariff.settlement.reconcile.differences import DIAGNOSED, Difference, Reconciliation
from tariff.settlement.reconcile.patterns import MANY

_NO_KNOWN_CAUSE = ""


def findings_for(
    reconciliation: Reconciliation, resource_index: ResourceIndex, hour_starts: pl.Series
) -> list[Finding]:
    """A finding for each mistake, in the order of its largest difference.

    `hour_starts` are those of all the hours settled. A line with no time is put at the first.
    """
    first_hour = cast(int, hour_starts.min() or 0)
    return [_finding(group, resource_index, first_hour) for group in _mistakes(reconciliation)]


def _mistakes(reconciliation: Reconciliation) -> list[list[Difference]]:
    """Many lines with one cause are one mistake. So are those with no known cause, where they are
    most of the lines of their settlement, or are too small and too many to be diagnosed."""
    differences = reconciliation.differences
    with_cause = Counter(each.likely_cause for each in differences)
    unexplained = [each for each in differences if not each.likely_cause and each.kind == "differs"]
    widespread = {
        settlement
        for settlement, lines in Counter(each.settlement for each in unexplained).items()
        if lines >= MANY and 2 * lines > reconciliation.lines_compared[settlement or ""]
    }
    groups: dict[str | int, list[Difference]] = {}
    for number, difference in enumerate(differences):
        cause = difference.likely_cause
        group: str | int = number
        if cause and with_cause[cause] >= MANY:
            group = cause
        elif (
            not cause and difference.kind == "differs" and difference.settlement in widespread
        ) or (not cause and number >= DIAGNOSED):
            group = _NO_KNOWN_CAUSE
        groups.setdefault(group, []).append(difference)
    return list(groups.values())


def _finding(
    group: Sequence[Difference], resource_index: ResourceIndex, first_hour: int
) -> Finding:
    resources = {difference.resource for difference in group}
    numbers = {resource_index.numbers[name] for name in resources & resource_index.numbers.keys()}
    sections = {difference.section for difference in group}
    readings = dict.fromkeys(name for difference in group for name in difference.readings)
    times = [int(each.time.timestamp()) if each.time else first_hour for each in group]
    all_day_ahead = all(difference.settlement == "day_ahead" for difference in group)
    market: Market = "day_ahead" if all_day_ahead else "real_time"
    finding = UndatedFinding(
        kind="violation",
        check=STATEMENT_CHECK,
        section=", ".join(sorted(sections)),
        zones={resource_index.zone(number) for number in numbers},
        message=group[0].message if len(group) == 1 else _about_many(group),
        readings=tuple(readings),
    )
    return finding.at(min(times), market, resources.pop() if len(resources) == 1 else None)


def _about_many(group: Sequence[Difference]) -> str:
    largest = group[0]
    billed = dollars(total(difference.billed for difference in group))
    due = dollars(total(difference.expected for difference in group))
    cause = f"Likely cause of each: {largest.likely_cause}."
    if not largest.likely_cause:
        cause = "No cause was found for them."
    where = " ".join(filter(None, [largest.resource, largest.period]))
    return (
        f"{count(len(group), 'line')} were billed at {billed} in all; the tariff gives {due}. "
        f"{cause} The largest difference is {dollars(largest.difference)}, for {where}."
    )
