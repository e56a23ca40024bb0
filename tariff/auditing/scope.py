"""What an audit of given files checked, and what it could not."""

from collections import Counter
from collections.abc import Iterator, Set
from datetime import date, timedelta
from typing import NamedTuple

from attrs import Factory, define

from tariff.auditing.activations import Calls
from tariff.auditing.bids import BidChecker
from tariff.findings.periods import Stretch
from tariff.findings.unchecked import AS_OF_2015, count, later_amendments
from tariff.ground.clock import HOUR, LONGEST_INTERVAL, local, midnight, stamp
from tariff.postings.logs import Logs


class Scope(NamedTuple):
    checked: tuple[str, ...]
    unchecked: tuple[str, ...]
    readings: tuple[str, ...]
    caveats: tuple[str, ...]


@define
class Counts:
    alone: int = 0  # LBMP intervals with a single zone
    coarse: bool = False  # a pickup was logged without seconds
    events: Counter[tuple[str, bool]] = Factory(Counter)  # by kind, and whether it was checked


def describe(
    parts: list[Stretch],
    calls: Calls,
    logs: Logs,
    counts: Counts,
    not_audited: int,
    bids: BidChecker,
) -> Scope:
    checked, unchecked, readings, caveats, alone = (
        [],
        [],
        ["cent-rounding"] if parts else [],
        [],
        counts.alone,
    )
    if not_audited:
        intervals = count(not_audited, "interval")
        unchecked.append(f"{intervals} not audited, as no edition covers them; see --edition.")
    if alone:
        unchecked.append(f"LBMP in {count(alone, 'interval')}, which have one zone to compare.")
    for part in parts:
        edition, prices = part.edition, part.prices
        unchecked += _coverage(part)
        unchecked += later_amendments(edition, part.time(part.count - 1) - 1)
        if prices.report == "lbmp" and edition.has("energy"):
            compared = sum(p.count for p in parts if p.prices.report == "lbmp") > alone
            checked += ["one reference price (17.1.5)"] if compared else []
            unchecked += ["Whether losses and congestion are right for the network.", AS_OF_2015]
            readings.append("posted-congestion")
        elif prices.report == "lbmp":
            unchecked.append(f"LBMP: edition {edition.name} has no rules for it.")
        else:
            _reserves(part, calls, checked, unchecked, readings)
            if prices.market == "real_time":
                unchecked += _unlogged(
                    part,
                    logs.days.get("RealTimeEvents", set()),
                    "Pickups and alerts",
                    "RealTimeEvents",
                )
    for (kind, certain), number in sorted(counts.events.items()):
        readings.append("logged-events")
        if certain:
            checked.append(f"{count(number, kind)} ({'15.3.8' if kind == 'pickup' else '15.4.7'})")
        else:
            unchecked.append(f"{count(number, kind)} whose first or last line the log may lack.")
    if counts.coarse:
        unchecked.append("The first and last interval of a pickup whose log has no seconds.")
    if len(bids.times):
        checked.append("the bids' steps, limits, modes, Availability Bids and regulation offers")
        unchecked += ["Bid rules that need a schedule, a response rate or the fuel.", AS_OF_2015]
        readings += ["bid-type-codes", "rising-bids", "availability-bids"]
    if bids.uncovered:
        caveats.append(f"{count(bids.uncovered, 'bid')} went unchecked, for want of an edition.")
    if bids.unlisted:
        caveats.append(f"{count(bids.unlisted, 'more violation')} among the bids went unlisted.")
    return Scope(
        *(tuple(dict.fromkeys(lines)) for lines in (checked, unchecked, readings, caveats))
    )


def _reserves(
    part: Stretch, calls: Calls, checked: list[str], unchecked: list[str], readings: list[str]
) -> None:
    edition, cite = part.edition, part.edition.cite
    checked.append(f"cascading ({cite('15.4.4.3')})")
    if edition.has("zonal_prices"):
        blank = any(edition.curve(r.region, r.product).price is None for r in edition.requirements)
        checked += [
            f"one price per location ({cite('15.4.4.1')})",
            f"Long Island ({cite('15.4.4.2')})",
            "no negative shadow price" if blank else "shadow prices within their curves (15.4.7)",
        ]
        unchecked += [f"Demand curves that edition {edition.name} leaves blank."] if blank else []
        unchecked.append(
            "Long Island's own shadow prices, which are never posted, and whether a price below "
            "its curve is the true marginal cost, which needs bids and MW."
        )
        readings += ["shadow-price-numbers", "run-together-numbers"]
        if part.prices.market == "real_time" and edition.has("scarcity"):
            readings.append("inferred-scarcity")
            if calls.days is None or calls.days & set(part.days.unique()):
                checked.append("scarcity against activations (15.4.6.1.1)")
            if calls.days is not None:
                unchecked += _unlogged(
                    part,
                    calls.days,
                    "Whether EDRP/SCR was really called",
                    "OperMessages or --activations",
                )
    else:
        unchecked.append(f"Shadow prices: {edition.name} prices buses, which zones do not reveal.")
    if "regulation" in part.prices.grid and edition.has("regulation"):
        checked.append("regulation (15.3)")
        unchecked.append(AS_OF_2015)
        if "movement" not in part.prices.grid:
            unchecked.append("Regulation's shadow price, where no movement price is posted.")
    else:
        unchecked.append("Regulation, where the files or the edition lack it.")


def _unlogged(part: Stretch, days: Set[date], what: str, log: str) -> Iterator[str]:
    if lacking := len((own := set(part.days.unique())) - days):
        some = f", on {count(lacking, 'day')} from {min(own - days)}" * (lacking < len(own))
        yield f"{what}{some}: give {log}."


def _coverage(part: Stretch) -> Iterator[str]:
    prices, real_time = part.prices, part.prices.market == "real_time"
    first, last = prices.times[0], prices.times[-1]
    if first - midnight(local(prices.moments[0]).date()) > LONGEST_INTERVAL * real_time:
        yield f"The part of the first day before {stamp(first)}, which the files lack."
    if last + (0 if real_time else HOUR) < midnight(
        local(prices.moments[-1]).date() + timedelta(1)
    ):
        yield f"The part of the last day after {stamp(last)}, which the files lack."
    if prices.coarse:
        yield f"Exact times: the stamps in {prices.coarse} have no seconds."
