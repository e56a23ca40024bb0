"""An audit by month, day, hour or interval: its highest prices, and how many findings it has."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple, cast

from tariff.findings.finding import Finding, moment_of, moment_of_finding
from tariff.findings.spans import Span
from tariff.findings.timeline import Stretch
from tariff.ground.market import PRODUCTS, Market
from tariff.ground.numbers import N

_PRICES = (*PRODUCTS, "regulation", "lbmp")


class Summary(NamedTuple):
    """What one market's prices came to in a stretch of time."""

    intervals: int
    highest: dict[str, N]  # by kind of price, in any zone
    violations: int
    other_findings: int


class PriceOverview:
    """One market of an audit."""

    def __init__(
        self, market: Market, stretches: Iterable[Stretch], findings: Iterable[Finding]
    ) -> None:
        self._stretches = [stretch for stretch in stretches if stretch.market == market]
        own = (finding for finding in findings if finding.market == market)
        self._findings = sorted(own, key=moment_of_finding)
        self._moments = list(map(moment_of_finding, self._findings))
        self._market = market

    @property
    def kinds_of_price(self) -> list[str]:
        posted = {field for stretch in self._stretches for field in stretch.prices.grid}
        return [field for field in _PRICES if field in posted]

    @property
    def extent(self) -> range:
        """From the first interval to the last."""
        if not self._stretches:
            return range(0)
        first = min(stretch.time(0) for stretch in self._stretches)
        last = max(stretch.time(stretch.count - 1) for stretch in self._stretches)
        return range(moment_of(first, self._market), moment_of(last, self._market) + 1)

    def parts(self, span: Span) -> Iterator[tuple[Span, Summary]]:
        """Each of a span's months, days or hours that has prices."""
        for part in span.parts(self.extent):
            summary = self._summary(part.moments)
            if summary.intervals:
                yield part, summary

    def intervals(self, span: Span) -> Iterator[tuple[int, Summary]]:
        """Each interval of a span, by its stamp."""
        stamps = {
            time for stretch in self._stretches for time in stretch.within(span.moments).times
        }
        for time in sorted(stamps):
            moment = moment_of(time, self._market)
            yield time, self._summary(range(moment, moment + 1))

    def findings(self, moments: range) -> Sequence[Finding]:
        first = bisect_left(self._moments, moments.start)
        return self._findings[first : bisect_left(self._moments, moments.stop)]

    def _summary(self, moments: range) -> Summary:
        highest: dict[str, N] = {}
        stamps: set[int] = set()
        for whole in self._stretches:
            stretch = whole.within(moments)
            stamps.update(stretch.times.to_list())
            for field, price in _highest(stretch):
                highest[field] = max(price, highest.get(field, price))
        findings = self.findings(moments)
        violations = sum(finding.kind == "violation" for finding in findings)
        return Summary(len(stamps), highest, violations, len(findings) - violations)


def _highest(stretch: Stretch) -> Iterator[tuple[str, N]]:
    places = len(stretch.prices.places)
    for field, column in stretch.prices.grid.items():
        top = column.numerators.slice(stretch.start * places, stretch.count * places).max()
        if top is not None:
            yield field, N(cast(int, top), column.denominator)
