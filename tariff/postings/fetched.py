"""What `fetch` returns."""

from datetime import date, timedelta
from itertools import groupby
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
        runs = groupby(enumerate(self.days), lambda pair: pair[1] - timedelta(pair[0]))
        spans = ([str(day) for _, day in run] for _, run in runs)
        listed = ", ".join(" to ".join(dict.fromkeys((run[0], run[-1]))) for run in spans)
        return f"{self.report} lacks {listed}: {self.cause}."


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
    _earlier: tuple[str, ...] = field(repr=False)

    @property
    def ok(self) -> bool:
        """True if every day of every report is held."""
        return not self.missing

    def to_json(self) -> dict[str, Any]:
        return document(self, ok=self.ok)
