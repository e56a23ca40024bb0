"""What an audit of given files checked, and what it could not."""

from collections import Counter
from collections.abc import Iterator, Mapping, Set
from datetime import date, timedelta
from typing import Literal, NamedTuple, TypeAlias

import polars as pl
from attrs import Factory, define

from tariff.auditing.activations import KnownActivations
from tariff.auditing.bids import BidChecker
from tariff.auditing.reserves import Recovered
from tariff.auditing.shortages import REGULATION
from tariff.findings.locations import posted_locations, without_long_island
from tariff.findings.timeline import Stretch
from tariff.findings.unchecked import AS_OF_2015, count, later_amendments
from tariff.ground.clock import HOUR, LONGEST_INTERVAL, local, midnight, stamp
from tariff.ground.edition import Edition
from tariff.ground.market import LONG_ISLAND, ZONES, Zone
from tariff.ground.names import sentence
from tariff.postings.events import Span
from tariff.postings.logs import Logs
from tariff.postings.prices import Prices


class EventKind(NamedTuple):
    """Something that the logs report, and the section that prices are held to while it lasts."""

    noun: str
    section: str


_WHAT_A_PASS_IS_WORTH = (
    "Long Island's own shadow prices, and whether a price within its bounds is right. In trials "
    "the audit caught most errors in one reserve price, but almost none in a whole shadow price."
)
EventFate: TypeAlias = Literal["checked", "in doubt", "no prices"]
PICKUP = EventKind("pickup", "15.3.8")
ALERT = EventKind("thunderstorm alert", "15.4.7")


@define
class CheckCounts:
    """What the checks of prices met that limits what they can vouch for."""

    single_zone_intervals: int = 0  # of LBMP, with no other zone to compare
    proxy_quarters: int = 0  # in which an external zone's congestion could be followed
    held_to_bids: int = 0  # real-time intervals
    without_bids: int = 0  # likewise, though some bids were given
    with_partial_bids: int = 0  # likewise
    hours_without_bids: int = 0  # Day-Ahead, or with only some of them
    pickup_without_seconds: bool = False
    events: dict[EventKind, dict[Span, EventFate]] = Factory(dict)

    def add_event(self, kind: EventKind, span: Span, fate: EventFate) -> None:
        """Once for each event, though it may touch the stretches of two editions."""
        fates = self.events.setdefault(kind, {})
        if fates.get(span, "no prices") == "no prices":
            fates[span] = fate


@define
class Scope:
    """The lines of the result that say how far it goes. A line may be here more than once."""

    checked: list[str] = Factory(list)
    unchecked: list[str] = Factory(list)
    readings: list[str] = Factory(list)
    caveats: list[str] = Factory(list)

    def without_repeats(self) -> "Scope":
        return Scope(
            checked=list(dict.fromkeys(self.checked)),
            unchecked=list(dict.fromkeys(self.unchecked)),
            readings=list(dict.fromkeys(self.readings)),
            caveats=list(dict.fromkeys(self.caveats)),
        )


def describe(
    audited: list[Stretch],
    recovered: list[Recovered],
    activations: KnownActivations,
    logs: Logs,
    counts: CheckCounts,
    not_audited: int,
    bids: BidChecker,
) -> Scope:
    """Say what was checked in these stretches and bids. `not_audited` counts intervals."""
    scope = Scope()
    if audited:
        scope.readings.append("cent-rounding")
    if not_audited:
        intervals = count(not_audited, "interval")
        scope.caveats.append(f"{intervals} not audited, as no edition covers them; see --edition.")
    if counts.single_zone_intervals:
        intervals = count(counts.single_zone_intervals, "interval")
        scope.caveats.append(f"LBMP in {intervals} went unchecked, with one zone to compare.")
    for each in recovered:
        _add_ancillary(scope, each, activations, logs)
    lbmp_intervals = sum(stretch.count for stretch in audited if stretch.prices.report == "lbmp")
    for stretch in audited:
        scope.unchecked += _incomplete_ends(stretch.prices)
        last_moment = stretch.prices.moments[stretch.start + stretch.count - 1]
        scope.unchecked += later_amendments(stretch.edition, last_moment)
        if stretch.prices.report == "lbmp":
            any_compared = lbmp_intervals > counts.single_zone_intervals
            _add_lbmp(scope, stretch.edition, any_compared=any_compared)
    _add_events(scope, counts)
    _add_bids(scope, bids)
    _add_prices_against_bids(scope, counts, recovered, any_bids=bool(len(bids.times)))
    if counts.proxy_quarters:
        quarters = count(counts.proxy_quarters, "quarter hour")
        scope.checked.append(f"congestion at the external zones in {quarters} (17.1.6)")
        scope.readings.append("proxy-quarter-hour")
    return scope.without_repeats()


def _add_lbmp(scope: Scope, edition: Edition, *, any_compared: bool) -> None:
    if not edition.has("energy"):
        scope.caveats.append(f"LBMP went unchecked: edition {edition.name} has no rules for it.")
        return
    if any_compared:
        scope.checked.append("one reference price (17.1.5)")
    scope.unchecked += ["Whether losses and congestion are right for the network.", AS_OF_2015]
    scope.readings.append("posted-congestion")


def _add_ancillary(
    scope: Scope, recovered: Recovered, activations: KnownActivations, logs: Logs
) -> None:
    """The lines for one stretch of reserve and regulation prices."""
    stretch = recovered.stretch
    edition = stretch.edition
    real_time = stretch.market == "real_time"
    has_price = {zone: stretch.column("spinning", zone).numerators.is_not_null() for zone in ZONES}
    if not any(rows.any() for rows in has_price.values()):
        return
    scope.checked.append(f"cascading ({edition.cite('15.4.4.3')})")
    if edition.has("zonal_prices"):
        _add_locations(scope, edition, has_price)
        if _add_shadow_prices(scope, recovered) and real_time and edition.has("scarcity"):
            _add_scarcity(scope, stretch, activations)
    else:
        scope.unchecked.append(
            f"Shadow prices: {edition.name} prices buses, which zones do not reveal."
        )
    _add_regulation(scope, stretch)
    if real_time:
        logged_days = logs.days.get("RealTimeEvents", set())
        what = "Prices during reserve pickups and thunderstorm alerts"
        scope.unchecked += _unlogged(stretch, logged_days, what, "RealTimeEvents log")


def _add_locations(scope: Scope, edition: Edition, has_price: Mapping[Zone, pl.Series]) -> None:
    """Each of these checks compares two zones in one interval."""
    within_location = False
    island_and_mainland = False
    for zones in posted_locations(edition).values():
        mainland = pl.select(
            pl.sum_horizontal(has_price[zone] for zone in without_long_island(zones))
        )
        zone_count = mainland.to_series()
        within_location |= (zone_count > 1).any()
        if LONG_ISLAND in zones and len(zones) > 1:
            island_and_mainland = (has_price[LONG_ISLAND] & (zone_count > 0)).any()
    for what, section, was_checked in (
        ("one price per location", "15.4.4.1", within_location),
        ("Long Island", "15.4.4.2", island_and_mainland),
    ):
        cited = f"{what} ({edition.cite(section)})"
        if was_checked:
            scope.checked.append(cited)
        else:
            scope.unchecked.append(sentence(f"{cited}, for want of zones to compare"))


def _add_shadow_prices(scope: Scope, recovered: Recovered) -> bool:
    """The lines for an edition that prices reserves by location. Says whether any was known."""
    edition = recovered.stretch.edition
    of_reserves = {
        name: each for name, each in recovered.shadow_prices.items() if name != REGULATION
    }
    unknown = [name for name, column in of_reserves.items() if not column.numerators.count()]
    if unknown:
        which = "Shadow prices" if len(unknown) == len(of_reserves) else ", ".join(unknown)
        scope.unchecked.append(f"{which}, which need the prices of more zones.")
    if len(unknown) == len(of_reserves):
        return False
    curves = (
        edition.curve(requirement.region, requirement.product)
        for requirement in edition.requirements
    )
    if any(curve.price is None for curve in curves):
        scope.checked.append("no negative shadow price")
        scope.unchecked.append(f"Demand curves that edition {edition.name} leaves blank.")
    else:
        scope.checked.append("shadow prices within their curves (15.4.7)")
    scope.unchecked.append(_WHAT_A_PASS_IS_WORTH)
    scope.readings += ["shadow-price-numbers", "run-together-numbers"]
    return True


def _add_scarcity(scope: Scope, stretch: Stretch, activations: KnownActivations) -> None:
    scope.readings.append("inferred-scarcity")
    known_days = activations.days
    if known_days is None or known_days & set(stretch.days.unique()):
        scope.checked.append("scarcity against activations (15.4.6.1.1)")
    if known_days is not None:
        what = "Whether demand response (EDRP/SCR) was really called"
        either = "OperMessages log, or your own list (--activations)"
        scope.unchecked += _unlogged(stretch, known_days, what, either)


def _add_regulation(scope: Scope, stretch: Stretch) -> None:
    if "regulation" not in stretch.prices.grid or not stretch.edition.has("regulation"):
        scope.unchecked.append("Regulation, where the files or the edition lack it.")
        return
    scope.checked.append("regulation (15.3)")
    scope.unchecked.append(AS_OF_2015)
    if "movement" not in stretch.prices.grid and stretch.market == "real_time":
        scope.unchecked.append(
            "Regulation's shadow price and the bids behind it, with no movement price."
        )


def _add_events(scope: Scope, counts: CheckCounts) -> None:
    if counts.events:
        scope.readings.append("logged-events")
    for kind, fates in sorted(counts.events.items()):
        for fate, number in Counter(fates.values()).items():
            events = count(number, kind.noun)
            if fate == "checked":
                scope.checked.append(f"{events} ({kind.section})")
            elif fate == "in doubt":
                why = "as the log may lack a first or last line"
                scope.caveats.append(f"{events} went unchecked, {why}.")
            else:
                scope.unchecked.append(f"{events}, with no whole interval of the prices needed.")
    if counts.pickup_without_seconds:
        scope.unchecked.append("The first and last interval of a pickup whose log has no seconds.")


def _add_bids(scope: Scope, bids: BidChecker) -> None:
    """The lines for any bids, and a caveat for those that went unchecked or unlisted."""
    if len(bids.times):
        scope.checked.append("the bids' steps, limits, modes and Availability Bids")
        if bids.lack_movement:
            scope.unchecked.append("Regulation offers, in bids with no column for movement.")
        else:
            scope.checked.append("regulation offers (15.3.2.1)")
        scope.unchecked.append("Bid rules that need a schedule, a response rate or the fuel.")
        scope.unchecked.append(AS_OF_2015)
        scope.readings += ["bid-type-codes", "rising-bids", "availability-bids"]
    if bids.uncovered:
        uncovered = count(bids.uncovered, "bid")
        scope.caveats.append(f"{uncovered} went unchecked, for want of an edition.")
    if bids.unlisted:
        unlisted = count(bids.unlisted, "more violation")
        scope.caveats.append(f"{unlisted} among the bids went unlisted.")


def _add_prices_against_bids(
    scope: Scope, counts: CheckCounts, recovered: list[Recovered], *, any_bids: bool
) -> None:
    """How far the prices were held to the bids, or that they could have been."""
    what = "Regulation prices against the bids"
    if counts.held_to_bids:
        intervals = count(counts.held_to_bids, "interval")
        scope.checked.append(f"regulation prices against the bids in {intervals} (15.3.5.1)")
        scope.readings.append("bids-of-an-interval")
    if counts.with_partial_bids:
        scope.caveats.append(
            f"No bid fits the regulation prices of {count(counts.with_partial_bids, 'interval')}, "
            "but the bids look partial. Give the whole file, as NYISO posts it."
        )
    if counts.without_bids:
        scope.unchecked.append(
            f"{what}, in {count(counts.without_bids, 'interval')} that have none."
        )
    if not any_bids:
        if any("regulation" in each.stretch.prices.grid for each in recovered):
            needs = "Those need genbids."
            scope.unchecked.append(f"{what}, and Day-Ahead regulation shortages. {needs}")
    elif counts.hours_without_bids:
        hours = count(counts.hours_without_bids, "hour")
        scope.unchecked.append(
            f"Day-Ahead prices against the bids, in {hours} whose bids are absent or look partial."
        )
    if any(each.at_least for each in recovered):
        scope.readings.append("day-ahead-regulation-shortage")


def _unlogged(stretch: Stretch, logged_days: Set[date], what: str, log: str) -> Iterator[str]:
    """A line that asks for a log, if it is lacking for any day of the stretch."""
    days = set(stretch.days.unique())
    lacking = days - logged_days
    if lacking:
        when = f", on {count(len(lacking), 'day')} from {min(lacking)}" if lacking != days else ""
        yield f"{what}{when}. That needs NYISO's {log}."


def _incomplete_ends(prices: Prices) -> Iterator[str]:
    """Say so if a report starts or stops partway through a day, or has lost its seconds."""
    first = prices.times[0]
    last = prices.times[-1]
    first_day_starts = midnight(local(prices.moments[0]).date())
    last_day_ends = midnight(local(prices.moments[-1]).date() + timedelta(1))
    if prices.market == "real_time":  # a stamp is the end of its interval
        files = "real-time files"
        starts_late = first > first_day_starts + LONGEST_INTERVAL
    else:
        files = "Day-Ahead files"
        starts_late = first > first_day_starts
        last += HOUR
    if starts_late:
        yield f"The part of the first day before {stamp(first)}, which the {files} lack."
    if last < last_day_ends:
        yield f"The part of the last day after {stamp(last)}, which the {files} lack."
    if prices.file_without_seconds:
        yield f"Exact times: the stamps in {prices.file_without_seconds} have no seconds."
