"""Every check of prices, run on one stretch of intervals at a time."""

from collections.abc import Mapping

from attrs import Factory, define, evolve

from tariff.auditing import day_ahead_bids, logged, regulation, scope, shortages
from tariff.auditing.activations import KnownActivations
from tariff.auditing.marginal_bids import check_marginal_bids
from tariff.auditing.offers import Offers
from tariff.auditing.proxy_buses import check_proxy_congestion
from tariff.auditing.question import Question
from tariff.auditing.reserves import Recovered, check_reserves
from tariff.auditing.statewide import FLIPPED_CHECK, REGULATION_PRICES, check_lbmp, check_regulation
from tariff.findings.finding import Finding
from tariff.findings.timeline import Stretch
from tariff.ground.market import Market
from tariff.postings import events
from tariff.postings.logs import Logs
from tariff.postings.values import PostedValues


@define
class PriceChecker:
    """Collects the findings and shadow prices of all the stretches that it is given."""

    activations: KnownActivations
    logs: Logs
    offers: Mapping[Market, Offers | None]
    values: PostedValues
    values_are_users: bool  # the user gave a multiplier or a file of values
    caveats: dict[str, None]
    findings: list[Finding] = Factory(list)
    questions: list[Question] = Factory(list)
    bid_matches: list[day_ahead_bids.BidMatch] = Factory(list)
    recovered: list[Recovered] = Factory(list)
    counts: scope.CheckCounts = Factory(scope.CheckCounts)

    def check(self, stretch: Stretch) -> None:
        """Run the checks that suit the stretch's report and that its edition has rules for."""
        if stretch.prices.report == "ancillary":
            self._check_ancillary(stretch)
        elif stretch.edition.has("energy"):
            self._check_lbmp(stretch)

    def _check_ancillary(self, stretch: Stretch) -> None:
        findings, recovered = check_reserves(stretch, self.activations)
        self.findings += findings
        has_regulation = stretch.edition.has("regulation")
        if has_regulation:
            recovered = self._with_regulation(recovered)
        if stretch.market == "day_ahead":
            recovered = self._with_day_ahead_bids(recovered)
        else:
            if has_regulation and REGULATION_PRICES.keys() & stretch.prices.grid.keys():
                self._check_pickups(stretch)
            if recovered.shadow_prices:
                self._check_alerts(recovered)
        self.recovered.append(recovered)

    def _check_lbmp(self, stretch: Stretch) -> None:
        findings, single_zone_intervals = check_lbmp(stretch)
        self.findings += findings
        self.counts.single_zone_intervals += single_zone_intervals
        for finding in findings:
            if finding.check == FLIPPED_CHECK:
                self.caveats[finding.message] = None
        if stretch.market == "real_time":
            proxies = check_proxy_congestion(stretch)
            self.questions += proxies.questions
            self.counts.proxy_quarters += proxies.quarters

    def _with_regulation(self, reserves: Recovered) -> Recovered:
        """Check regulation's prices, and add its shadow price if both of them are posted."""
        stretch = reserves.stretch
        self.findings += check_regulation(stretch)
        if not {"regulation", "movement"} <= stretch.prices.grid.keys():
            return reserves
        recovered = regulation.recover(stretch, self.values, self.values_are_users)
        self.findings += recovered.findings
        self.caveats.update(dict.fromkeys(recovered.caveats))
        if offers := self.offers["real_time"]:
            held = check_marginal_bids(stretch, offers)
            self.findings += held.findings
            self.counts.held_to_bids += held.checked
            self.counts.without_bids += held.without_bids
            self.counts.with_partial_bids += held.with_partial_bids
        shadow_prices = {**reserves.shadow_prices, shortages.REGULATION: recovered.shadow_price}
        return evolve(reserves, shadow_prices=shadow_prices)

    def _with_day_ahead_bids(self, recovered: Recovered) -> Recovered:
        """Set the prices beside the bids, and add what those show of regulation's shadow price."""
        stretch = recovered.stretch
        offers = self.offers["day_ahead"]
        whole_hours = int(offers.are_whole(stretch.times).sum()) if offers else 0
        self.counts.hours_without_bids += stretch.count - whole_hours
        if not offers or not whole_hours:
            return recovered
        self.bid_matches += day_ahead_bids.bid_matches(stretch, offers)
        if "regulation" not in stretch.prices.grid:
            return recovered
        bounds = day_ahead_bids.regulation_shadow_price(stretch, offers, self.values)
        return evolve(
            recovered,
            shadow_prices={**recovered.shadow_prices, shortages.REGULATION: bounds.on_a_step},
            at_least={shortages.REGULATION: bounds.least},
        )

    def _check_pickups(self, stretch: Stretch) -> None:
        for span in events.pickups(self.logs):
            if not logged.touches(span, stretch):
                continue
            inside = logged.pickup_intervals(stretch, span)
            has_prices = inside is not None and logged.has_prices(stretch, inside)
            self.counts.add_event(scope.PICKUP, span, _fate(inside, has_prices=has_prices))
            if not logged.has_exact_times(span):
                self.counts.pickup_without_seconds = True
            if inside:
                self.findings += logged.check_pickup(stretch, span, inside)

    def _check_alerts(self, reserves: Recovered) -> None:
        for span in events.alerts(self.logs):
            if not logged.touches(span, reserves.stretch):
                continue
            inside = logged.alert_intervals(reserves.stretch, span)
            has_prices = inside is not None and logged.has_zeroed_prices(
                reserves, inside, self.values
            )
            self.counts.add_event(scope.ALERT, span, _fate(inside, has_prices=has_prices))
            if inside:
                self.findings += logged.check_alert(
                    reserves, span, inside, self.activations, self.values
                )


def _fate(inside: range | None, *, has_prices: bool) -> scope.EventFate:
    if inside is None:
        return "in doubt"
    return "checked" if has_prices else "no prices"
