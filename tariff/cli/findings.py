"""Findings on a terminal, grouped into episodes."""

from collections import Counter
from collections.abc import Sequence

from tariff.cli import terminal
from tariff.findings.finding import Finding, episodes
from tariff.ground.market import zone_list

_COLOURS = {"violation": "red", "scarcity": "yellow", "data": "cyan"}


def show_findings(findings: Sequence[Finding], most: int) -> None:
    if not findings:
        return
    runs = episodes(findings)
    terminal.heading("Findings")
    for run in runs[:most]:
        first = run.first
        who = first.resource or f"zone {zone_list(first.zones)}"
        terminal.say(f"{first.kind}  {first.section}  {who}  {run.span}", _COLOURS[first.kind], 2)
        show_message(first)
    if rest := runs[most:]:
        counts: Counter[str] = Counter()
        for run in rest:
            counts[f"{run.first.kind} {run.first.section}"] += run.count
        listed = ", ".join(f"{count:,} {label}" for label, count in counts.most_common(6))
        terminal.say(f"... and {listed}; --report lists all", "dim", 2, 4)


def show_message(finding: Finding) -> None:
    terminal.say(f"{finding.message} {finding.rests_on}".rstrip(), indent=4)
