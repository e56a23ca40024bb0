"""Every check of prices, run on one stretch of intervals at a time."""

from attrs import Factory, define, evolve

from tariff.auditing import logged, regulation, scope, shortages
from tariff.auditing.activations import KnownActivations
from tariff.auditing.reserves import Recovered, check_reserves
from tariff.auditing.statewide import FLIPPED_CHECK, REGULATION_PRICES, check_lbmp, check_regulation
from tariff.findings.finding import Finding
from tariff.findings.timeline import Stretch
from tariff.postings import events
from tariff.postings.logs import Logs
from tariff.postings.values import PostedValues


@define
class PriceChecker:
    """Collects the findings and shadow prices of all the stretches that it is given."""

    activations: KnownActivations
    logs: Logs
    values: PostedValues
    values_are_users: bool  # the user gave a multiplier or a file of values
    caveats: dict[str, None]
    findings: list[Finding] = Factory(list)
    recovered: list[Recovered] = Factory(list)
    counts: scope.CheckCounts = Factory(scope.CheckCounts)
    _counted: set[events.Span] = Factory(set)

    def check(self, stretch: Stretch) -> None:
        """Run the checks that suit the stretch's report and that its edition has rules for."""
        if stretch.prices.report == "ancillary":
            self._check_ancillary(stretch)
        elif stretch.edition.has("energy"):
            self._check_lbmp(stretch)

    def _check_ancillary(self, stretch: Stretch) -> None:
        findings, reserves = check_reserves(stretch, self.activations)
        self.findings += findings
        has_regulation = stretch.edition.has("regulation")
        self.recovered.append(self._with_regulation(reserves) if has_regulation else reserves)
        if stretch.market != "real_time":
            return
        if has_regulation and REGULATION_PRICES.keys() & stretch.prices.grid.keys():
            self._check_pickups(stretch)
        if reserves.shadow_prices:
            self._check_alerts(reserves)

    def _check_lbmp(self, stretch: Stretch) -> None:
        findings, single_zone_intervals = check_lbmp(stretch)
        self.findings += findings
        self.counts.single_zone_intervals += single_zone_intervals
        for finding in findings:
            if finding.check == FLIPPED_CHECK:
                self.caveats[finding.message] = None

    def _with_regulation(self, reserves: Recovered) -> Recovered:
        """Check regulation's prices, and add its shadow price if both of them are posted."""
        stretch = reserves.stretch
        self.findings += check_regulation(stretch)
        if not {"regulation", "movement"} <= stretch.prices.grid.keys():
            return reserves
        recovered = regulation.recover(stretch, self.values, self.values_are_users)
        self.findings += recovered.findings
        self.caveats.update(dict.fromkeys(recovered.caveats))
        shadow_prices = {**reserves.shadow_prices, shortages.REGULATION: recovered.shadow_price}
        return evolve(reserves, shadow_prices=shadow_prices)

    def _check_pickups(self, stretch: Stretch) -> None:
        for span in events.pickups(self.logs):
            if not logged.touches(span, stretch):
                continue
            inside = logged.pickup_intervals(stretch, span)
            self._count(scope.PICKUP, span, checked=inside is not None)
            if not logged.has_exact_times(span):
                self.counts.pickup_without_seconds = True
            if inside:
                self.findings += logged.check_pickup(stretch, span, inside)

    def _check_alerts(self, reserves: Recovered) -> None:
        for span in events.alerts(self.logs):
            if not logged.touches(span, reserves.stretch):
                continue
            inside = logged.alert_intervals(reserves.stretch, span)
            self._count(scope.ALERT, span, checked=inside is not None)
            if inside:
                self.findings += logged.check_alert(
                    reserves, span, inside, self.activations, self.values
                )

    def _count(self, kind: scope.EventKind, span: events.Span, *, checked: bool) -> None:
        """Once for each event, though it may touch the stretches of two editions."""
        if span not in self._counted:
            self._counted.add(span)
            self.counts.add_event(kind, checked=checked)
