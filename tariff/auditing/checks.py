"""Every check of prices, run on one stretch of intervals at a time."""

from collections.abc import Iterator

from attrs import Factory, define, evolve

from tariff.auditing import logged, regulation, scope, shortages
from tariff.auditing.activations import Calls
from tariff.auditing.reserves import Recovered, check_reserves
from tariff.auditing.statewide import FLIPPED, check_lbmp, check_regulation
from tariff.findings.finding import Finding
from tariff.findings.periods import Stretch
from tariff.ground.clock import LONGEST_INTERVAL
from tariff.postings import events
from tariff.postings.logs import Logs
from tariff.postings.values import PostedValues


@define
class Checks:
    calls: Calls
    logs: Logs
    values: PostedValues
    own_values: bool
    caveats: dict[str, None]
    findings: list[Finding] = Factory(list)
    recovered: list[Recovered] = Factory(list)
    counts: scope.Counts = Factory(scope.Counts)

    def run(self, stretch: Stretch) -> None:
        if stretch.prices.report == "ancillary":
            found, part = check_reserves(stretch, self.calls)
            self.findings += found
            self.recovered.append(
                self._regulation(part) if stretch.edition.has("regulation") else part
            )
            if stretch.prices.market == "real_time":
                self._logged(part)
        elif stretch.edition.has("energy"):
            found, uncompared = check_lbmp(stretch)
            self.findings += found
            self.counts.alone += uncompared
            self.caveats.update({f.message: None for f in found if f.check == FLIPPED})

    def _regulation(self, part: Recovered) -> Recovered:
        self.findings += check_regulation(part.stretch)
        if not {"regulation", "movement"} <= part.stretch.prices.grid.keys():
            return part
        found = regulation.recover(part.stretch, self.values, self.own_values)
        self.findings += found.findings
        self.caveats.update(dict.fromkeys(found.caveats))
        return evolve(
            part, shadow_prices={**part.shadow_prices, shortages.REGULATION: found.shadow_price}
        )

    def _logged(self, part: Recovered) -> None:
        stretch = part.stretch

        def audited(spans: list[events.Span]) -> Iterator[events.Span]:
            first, last = stretch.time(0) - LONGEST_INTERVAL, stretch.time(stretch.count - 1)
            return (
                s
                for s in spans
                if any(line and first <= line.time <= last for line in s)
                or (s.start and s.end and s.start.time < first < s.end.time)
            )

        for span in audited(events.pickups(self.logs)) if stretch.edition.has("regulation") else ():
            inside = logged.pickup_intervals(stretch, span)
            self.counts.coarse |= any(line and line.time != line.latest for line in span)
            self.counts.events["pickup", inside is not None] += 1
            self.findings += logged.check_pickup(stretch, span, inside or range(0))
        for span in audited(events.alerts(self.logs)) if part.shadow_prices else ():
            inside = logged.alert_intervals(stretch, span)
            self.counts.events["thunderstorm alert", inside is not None] += 1
            self.findings += logged.check_alert(
                part, span, inside or range(0), self.calls, self.values
            )
