"""Findings on a terminal, grouped into episodes."""

from collections import Counter
from collections.abc import Sequence

from tariff.cli import terminal
from tariff.findings.finding import Finding, episodes
from tariff.ground.market import zone_list

_COLOURS = {"violation": "red", "scarcity": "yellow", "data": "cyan"}


def show_findings(findings: Sequence[Finding], most: int) -> None:
    """Show the first few episodes in full, and count the findings of the rest by section."""
    if not findings:
        return
    every_episode = episodes(findings)
    terminal.heading("Findings")
    for episode in every_episode[:most]:
        first = episode.first
        who = first.resource or f"zone {zone_list(first.zones)}"
        title = f"{first.kind}  {first.section}  {who}  {episode.span}"
        terminal.say(title, _COLOURS[first.kind], indent=2)
        show_message(first)
    if rest := every_episode[most:]:
        counts: Counter[str] = Counter()
        for episode in rest:
            counts[f"{episode.first.kind} {episode.first.section}"] += episode.count
        listed = ", ".join(f"{count:,} {label}" for label, count in counts.most_common(6))
        terminal.say(f"... and {listed}; --report lists all", "dim", indent=2, hang=4)


def show_message(finding: Finding) -> None:
    """A finding's message, and the readings that it rests on."""
    terminal.say(f"{finding.message} {finding.rests_on}".rstrip(), indent=4)
