"""What an audit of given files checked, and what it could not."""

from collections.abc import Iterator
from datetime import timedelta
from typing import NamedTuple

from tariff.findings.periods import Stretch
from tariff.findings.unchecked import AS_OF_2015, count, later_amendments
from tariff.ground.clock import HOUR, LONGEST_INTERVAL, local, midnight, stamp


class Scope(NamedTuple):
    checked: tuple[str, ...]
    unchecked: tuple[str, ...]
    readings: tuple[str, ...]


def describe(parts: list[Stretch], activations: bool, not_audited: int, alone: int) -> Scope:
    checked, unchecked, readings = [], [], ["cent-rounding"]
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
            _reserves(part, activations, checked, unchecked, readings)
    return Scope(*(tuple(dict.fromkeys(lines)) for lines in (checked, unchecked, readings)))


def _reserves(
    part: Stretch, activations: bool, checked: list[str], unchecked: list[str], readings: list[str]
) -> None:
    edition, cite = part.edition, part.edition.cite
    checked.append(f"cascading ({cite('15.4.4.3')})")
    if edition.has("zonal_prices"):
        blank = any(edition.curve(r.region, r.product).price is None for r in edition.requirements)
        checked += [
            f"one price per location ({cite('15.4.4.1')})",
            f"Long Island ({cite('15.4.4.2')})",
            "no negative shadow price"
            if blank
            else "shadow prices from zero to their curves (15.4.7)",
        ]
        unchecked += [f"Demand curves that edition {edition.name} leaves blank."] if blank else []
        unchecked.append(
            "Long Island's own shadow prices, which are never posted, and whether a price below "
            "its curve is the true marginal cost, which needs bids and MW."
        )
        readings += ["shadow-price-numbers", "run-together-numbers"]
        if part.prices.market == "real_time" and edition.has("scarcity"):
            readings.append("inferred-scarcity")
            if activations:
                checked.append("scarcity against the activations (15.4.6.1.1)")
            else:
                unchecked.append("Whether EDRP/SCR was really called: give --activations.")
    else:
        unchecked.append(f"Shadow prices: {edition.name} prices buses, which zones do not reveal.")
    if "regulation" in part.prices.grid and edition.has("regulation"):
        checked.append("regulation (15.3)")
        unchecked.append(AS_OF_2015)
    else:
        unchecked.append("Regulation, where the files or the edition lack it.")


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
