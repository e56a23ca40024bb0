"""The reserve prices of one interval, examined exactly.

They are first taken as sums of locational shadow prices. Only if that fails, in real time, is an
EDRP/SCR activation sought that would explain them.
"""

from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from tariff.findings import scarcity
from tariff.findings.finding import Kind, UndatedFinding
from tariff.findings.locations import CalledRegions, posted_locations
from tariff.findings.scarcity import ThirtyMinutePrices
from tariff.findings.shadow_prices import Examined, examine_as_sums
from tariff.findings.zone_prices import ZonePrices, agreement, check_cascading
from tariff.ground.edition import Edition
from tariff.ground.market import Market, Region, Zone, zone_list
from tariff.ground.numbers import CENT, ZERO, N, dollars
from tariff.reserves import scarcity_mapping
from tariff.reserves.prices import ProductPrices

_INFERRED = ("inferred-scarcity",)


class _Fit(NamedTuple):
    """An activation that fits the prices, and how it compares with those that are listed."""

    priced_with: CalledRegions
    shown_by_prices: CalledRegions  # the part of it that the finding names
    kind: Kind
    remark: str


def examine(
    posted: ZonePrices, market: Market, called: CalledRegions | None, edition: Edition
) -> Examined:
    """Check one interval. `called` is None when nothing says which zones were called."""
    findings = list(check_cascading(posted, edition))
    if not edition.has("zonal_prices"):
        return Examined(findings, {})
    examined = examine_as_sums(posted, market, (), edition)
    if examined.findings and market == "real_time" and edition.has("scarcity"):
        examined = _allowing_for_scarcity(examined, posted, called, edition)
    return Examined(findings + examined.findings, examined.shadow_prices)


def _allowing_for_scarcity(
    as_sums: Examined, posted: ZonePrices, called: CalledRegions | None, edition: Edition
) -> Examined:
    """Look again at prices that fail as plain sums, in case an activation is the reason."""
    thirty = tuple((zone, prices.thirty_minute) for zone, prices in posted.items())
    if scarcity.needs_no_activation(thirty, edition):
        return as_sums
    if explained := _with_activation(posted, thirty, called, edition):
        return explained
    too_high = list(_beyond_scarcity(thirty, edition))
    findings = as_sums.findings
    if called is None:
        findings = _noting_hidden_activation(findings, posted, thirty, edition)
    return Examined(too_high + findings, as_sums.shadow_prices)


def _with_activation(
    posted: ZonePrices, thirty: ThirtyMinutePrices, called: CalledRegions | None, edition: Edition
) -> Examined | None:
    """Examine the prices under an activation that accounts for them, if there is one."""
    # Scarcity lifts all products alike, so zones must agree once their 30-minute prices are level.
    level = _rebased(posted, dict.fromkeys(edition.reserves.regions, ZERO), edition)
    if agreement(level, edition).findings:
        return None
    fit = _best_fit(thirty, called, edition)
    if fit is None:
        return None
    base = scarcity.base_prices(thirty, fit.priced_with, edition)
    assert base is not None, "an activation that fits has base prices"
    named = fit.shown_by_prices
    where = " and ".join(zone_list(zones) for zones in named)
    message = f"Only an EDRP/SCR activation in {where} explains these prices. {fit.remark}"
    clause = scarcity_mapping(named[0], edition=edition).clause
    finding = UndatedFinding(fit.kind, "scarcity", clause, _zones_in(named), message, _INFERRED)
    rest = examine_as_sums(_rebased(posted, base, edition), "real_time", fit.priced_with, edition)
    return Examined([finding, *rest.findings], rest.shadow_prices)


def _best_fit(
    thirty: ThirtyMinutePrices, called: CalledRegions | None, edition: Edition
) -> _Fit | None:
    """The listed activation if it fits; or else one within its zones; or else the simplest."""

    def first_that_fits(options: Iterable[CalledRegions]) -> CalledRegions | None:
        fitting = (option for option in options if scarcity.base_prices(thirty, option, edition))
        return next(fitting, None)

    simplest = first_that_fits(scarcity.candidates(thirty, edition))
    if called is None:
        remark = "That day's OperMessages or --activations can confirm it."
        return _Fit(simplest, simplest, "scarcity", remark) if simplest else None
    called_zones = _zones_in(called)
    if called and scarcity.base_prices(thirty, called, edition):
        shown = simplest if simplest and _zones_in(simplest) <= called_zones else called
        return _Fit(called, shown, "scarcity", "A listed activation covers it.")
    options = scarcity.candidates(thirty, edition, unseen_f=False)
    regrouped = first_that_fits(option for option in options if _zones_in(option) <= called_zones)
    if regrouped:
        remark = "These zones were called, but the list groups them otherwise; check the region."
        return _Fit(regrouped, regrouped, "scarcity", remark)
    if simplest:
        return _Fit(simplest, simplest, "violation", "No listed activation accounts for it.")
    return None


def _noting_hidden_activation(
    findings: list[UndatedFinding], posted: ZonePrices, thirty: ThirtyMinutePrices, edition: Edition
) -> list[UndatedFinding]:
    """Say so if the violations would vanish under an activation that is too hidden to infer."""
    for zones in scarcity.single_regions(thirty, edition):
        if not scarcity.base_prices(thirty, (zones,), edition):
            continue
        tried = _with_activation(posted, thirty, (zones,), edition)
        if tried and all(finding.kind == "scarcity" for finding in tried.findings):
            doubt = f" An EDRP/SCR activation in {zone_list(zones)}, if there was one, fits too."
            return [
                finding._replace(
                    message=finding.message + doubt, readings=finding.readings + _INFERRED
                )
                for finding in findings
            ]
    return findings


def _beyond_scarcity(thirty: ThirtyMinutePrices, edition: Edition) -> Iterator[UndatedFinding]:
    """Zones that stand further above their neighbours than an activation could put them."""
    top = edition.scarcity.price
    for amount, zones in scarcity.standing_out(thirty, edition):
        if amount > top + CENT:
            message = (
                f"30-minute reserve stands out by {dollars(amount)}; "
                f"scarcity adds {dollars(top)} at most."
            )
            section = edition.cite("15.4.7")
            yield UndatedFinding("violation", "scarcity", section, zones, message, _INFERRED)


def _zones_in(regions: CalledRegions) -> frozenset[Zone]:
    return frozenset().union(*regions)


def _rebased(posted: ZonePrices, base: Mapping[Region, N], edition: Edition) -> ZonePrices:
    """Shift each zone's three prices so that its 30-minute price is its location's base."""
    return {
        zone: _shifted(posted[zone], base[region])
        for region, zones in posted_locations(edition).items()
        for zone in zones
        if zone in posted
    }


def _shifted(prices: ProductPrices, thirty_minute: N) -> ProductPrices:
    """Move all three prices by the same amount, so as to reach this 30-minute price."""
    shift = thirty_minute - prices.thirty_minute
    if not shift:
        return prices
    return ProductPrices(prices.spinning + shift, prices.ten_minute + shift, thirty_minute)
