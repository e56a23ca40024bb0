"""A settlement by month, day, hour or resource: what is due, and what was billed otherwise."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, cast

import polars as pl

from tariff.findings.spans import WHOLE, Span
from tariff.ground.clock import HOUR
from tariff.ground.numbers import ZERO, N, total
from tariff.settlement.inputs.keys import resource_of, start_of
from tariff.settlement.payments.ledger import Ledger
from tariff.settlement.payments.settler import Settler
from tariff.settlement.reconcile.differences import Difference, Reconciliation


class Payments(NamedTuple):
    """What the tariff gives for a stretch of time, and the statement's lines in it that differ."""

    due: N | None  # None for an hour, if amounts are rounded by day
    differences: Sequence[Difference]

    @property
    def billed_less_due(self) -> N:
        return total(difference.difference for difference in self.differences)


class PaymentOverview:
    def __init__(
        self, ledger: Ledger, settler: Settler, reconciliation: Reconciliation | None
    ) -> None:
        labels, self._amounts = ledger.lines(("resource", "hour"))
        self._starts = start_of(labels["key"])
        self._resources = resource_of(labels["key"])
        self._names = settler.resource_index.names
        self._is_by_day = settler.calculator.rounding == "day"
        self._covered: list[tuple[Difference, range]] = []  # with the time that its line is for
        if reconciliation:
            level = reconciliation.level
            self._covered = [
                (difference, level.time_covered(line.key) or WHOLE.moments)
                for difference, line in zip(
                    reconciliation.differences, reconciliation.lines, strict=True
                )
            ]

    @property
    def extent(self) -> range:
        """From the first hour that was settled or billed otherwise to the last."""
        edges = [edge for _, time in self._dated() for edge in (time.start, time.stop)]
        if len(self._starts):
            last = cast(int, self._starts.max())
            end = Span.holding(last, "day").end if self._is_by_day else last + HOUR
            edges += [cast(int, self._starts.min()), end]
        return range(min(edges, default=0), max(edges, default=0))

    def spans_of_differences(self) -> Iterator[tuple[Difference, Span]]:
        """Each difference, largest first, with the shortest span that holds its line."""
        for difference, time in self._covered:
            yield difference, Span.around(time)

    def parts(self, span: Span, resource: str = "") -> Iterator[tuple[Span, Payments]]:
        """Each of a span's months, days or hours that has anything, for one resource or for all."""
        for part in span.parts(self.extent):
            payments = self.payments(part, resource)
            if payments.differences or self._rows(part, resource).any():
                yield part, payments

    def payments(self, span: Span, resource: str = "") -> Payments:
        inside = [
            difference
            for difference, time in self._covered
            if span.start <= time.start
            and time.stop <= span.end
            and resource in ("", difference.resource)
        ]
        due = self._amounts.filter(self._rows(span, resource)).total()
        return Payments(due if self._has_amounts(span) else None, inside)

    def by_resource(self, span: Span) -> dict[str, Payments]:
        """Those whose bill is furthest from the tariff come first."""
        rows = self._rows(span)
        amounts = self._amounts.filter(rows)
        numbers = self._resources.filter(rows)
        due = {
            self._names[number]: amounts.filter(numbers == number).total()
            for number in numbers.unique().sort()
        }
        differences: dict[str, list[Difference]] = {name: [] for name in due}
        for difference in self.payments(span).differences:
            differences.setdefault(difference.resource, []).append(difference)
        found = {
            name: Payments(due.get(name, ZERO) if self._has_amounts(span) else None, own)
            for name, own in differences.items()
        }
        return dict(sorted(found.items(), key=lambda entry: -abs(entry[1].billed_less_due)))

    def longer_differences(self, span: Span) -> list[Difference]:
        """Those whose lines cover some of this span, and other time too."""
        return [
            difference
            for difference, time in self._covered
            if time.start < span.end
            and span.start < time.stop
            and (time.start < span.start or span.end < time.stop)
        ]

    def _dated(self) -> list[tuple[Difference, range]]:
        return [entry for entry in self._covered if entry[1] != WHOLE.moments]

    def _has_amounts(self, span: Span) -> bool:
        return not (self._is_by_day and span.length == "hour")

    def _rows(self, span: Span, resource: str = "") -> pl.Series:
        """Which of the ledger's lines are in a span. A whole day's line is in each of its hours."""
        if not self._has_amounts(span):
            span = Span.holding(span.start, "day")
        rows = self._starts.is_between(span.start, span.end, "left")
        if not resource:
            return rows
        numbers = [number for number, name in enumerate(self._names) if name == resource]
        return rows & self._resources.is_in(numbers)
