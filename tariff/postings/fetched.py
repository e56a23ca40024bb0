"""What `fetch` returns."""

from datetime import date, timedelta
from typing import Any

from attrs import field, frozen

from tariff.ground.values import document


@frozen
class Missing:
    """Days of one report that could not be had, or only in part."""

    report: str
    days: tuple[date, ...]
    cause: str

    def __str__(self) -> str:
        spans = [
            f"{run[0]} to {run[-1]}" if len(run) > 1 else str(run[0])
            for run in _consecutive(self.days)
        ]
        return f"{self.report} lacks {', '.join(spans)}: {self.cause}."


def _consecutive(days: tuple[date, ...]) -> list[list[date]]:
    """Split days into runs with no gap."""
    runs: list[list[date]] = []
    for day in days:
        if runs and day - runs[-1][-1] == timedelta(1):
            runs[-1].append(day)
        else:
            runs.append([day])
    return runs


@frozen
class Fetched:
    """The files that hold a period. `replaced` are those of which a refresh found a new version."""

    folder: str
    first: date
    last: date
    files: tuple[str, ...]
    downloaded: int
    replaced: tuple[str, ...]
    missing: tuple[Missing, ...]
    _earlier: tuple[str, ...] = field(repr=False)  # the price files that `files` have replaced

    @property
    def ok(self) -> bool:
        """True if every day of every report is held."""
        return not self.missing

    def to_json(self) -> dict[str, Any]:
        return document(self, ok=self.ok)
