"""`tariff audit` as a function."""

import logging
import os
from collections import Counter
from collections.abc import Iterable, Iterator
from datetime import datetime
from typing import Any

import polars as pl
from attrs import field, frozen

from tariff.auditing import scope
from tariff.auditing.activations import Activation, read_activations
from tariff.auditing.completeness import check_completeness
from tariff.auditing.reserves import Recovered, check_reserves
from tariff.auditing.statewide import check_lbmp, check_regulation
from tariff.findings.finding import Finding, in_order
from tariff.findings.periods import UNCOVERED, Stretch, periods, stretches
from tariff.findings.unchecked import count
from tariff.ground.clock import local
from tariff.ground.errors import TariffError
from tariff.ground.numbers import N
from tariff.ground.rulebook import EditionLike
from tariff.ground.values import document
from tariff.postings.prices import read_prices
from tariff.tables import formatting, output
from tariff.tables.sources import Input, Reader, Source


@frozen
class Shortage:
    """How often a shadow price sat on one step of its demand curve, in either market."""

    shadow_price: str
    price: N
    intervals: int
    requirement: str
    day_ahead_hours: int  # among the intervals


@frozen
class Audit:
    """What an audit found, what it checked and what it could not."""

    intervals: int
    not_audited: int
    first: datetime
    last: datetime
    editions: tuple[str, ...]
    findings: tuple[Finding, ...] = field(repr=False)
    shortages: tuple[Shortage, ...] = field(repr=False)
    checked: tuple[str, ...] = field(repr=False)
    unchecked: tuple[str, ...] = field(repr=False)
    readings: tuple[str, ...] = field(repr=False)
    inputs: tuple[Input, ...] = field(repr=False)
    _recovered: tuple[Recovered, ...] = field(repr=False, eq=False)
    _activations: tuple[Activation, ...] = field(repr=False, eq=False)

    @property
    def ok(self) -> bool:
        """True unless the tariff is contradicted."""
        return not any(finding.kind == "violation" for finding in self.findings)

    @property
    def verdict(self) -> str:
        counts = Counter(finding.kind for finding in self.findings)
        others = [count(counts[k], f"{k} finding") for k in ("scarcity", "data") if counts[k]]
        others += [count(self.not_audited, "interval") + " not audited"] if self.not_audited else []
        found = count(counts["violation"], "violation") if not self.ok else "No violation"
        rest = f"; {', '.join(others)}" if others else ""
        return f"{found} in {count(self.intervals, 'interval')}{rest}."

    def to_json(self) -> dict[str, Any]:
        return document(self, ok=self.ok, verdict=self.verdict)

    def shadow_prices(self) -> pl.DataFrame:
        """The recovered shadow prices as exact decimal text, one row for each interval."""
        frames = [
            pl.DataFrame({"time": formatting.iso_times(each.stretch.times)}).with_columns(
                market=pl.lit(each.stretch.prices.market),
                edition=pl.lit(each.stretch.edition.name),
                **{
                    name: formatting.decimals(column) for name, column in each.shadow_prices.items()
                },
            )
            for each in self._recovered
        ]
        empty = pl.DataFrame(schema=dict.fromkeys(("time", "market", "edition"), pl.String))
        return pl.concat([empty, *frames], how="diagonal")

    def write_shadow_prices(self, path: str | os.PathLike[str]) -> None:
        output.require_csv(path)
        frame = self.shadow_prices()
        with output.whole(path) as scratch:
            frame.with_columns(formatting.inert(frame["edition"])).write_csv(scratch)


def audit(
    prices: Source | Iterable[Source], *, activations: Source = None, edition: EditionLike = None
) -> Audit:
    """Check posted prices against the tariff. Each table is a path, or a pandas or Polars frame.

    prices: NYISO's reports, or a list of them. Folders and archives are opened.
    activations: a table of EDRP/SCR calls, with zones, start and end.
    edition: a name, a file or an Edition; by default the one in force for each interval.
    """
    timeline, reader = periods(edition), Reader()
    called = None if activations is None else read_activations(activations, reader)
    reports = read_prices(prices, reader).reports
    if not reports:
        raise TariffError("the price files have a header but no rows")
    parts = [stretch for report in reports for stretch in stretches(report, timeline)]
    if not parts:
        raise TariffError(f"no edition covers these prices; {UNCOVERED}")

    logging.getLogger("tariff").info("Checking prices")
    findings = [finding for report in reports for finding in check_completeness(report)]
    recovered, alone = [], 0
    for stretch in parts:
        if stretch.prices.report == "ancillary":
            found, shadow_prices = check_reserves(stretch, called)
            findings += found
            recovered.append(shadow_prices)
            findings += check_regulation(stretch) if stretch.edition.has("regulation") else ()
        elif stretch.edition.has("energy"):
            found, uncompared = check_lbmp(stretch)
            findings += found
            alone += uncompared
    if not recovered and not any(stretch.edition.has("energy") for stretch in parts):
        raise TariffError(f"edition {parts[0].edition.name} has no LBMP rules to audit these by")

    intervals = _distinct(parts)
    posted = _distinct(
        Stretch(report, parts[0].edition, 0, len(report.times)) for report in reports
    )
    covered = scope.describe(parts, called is not None, posted - intervals, alone)
    return Audit(
        intervals=intervals,
        not_audited=posted - intervals,
        first=local(min(stretch.time(0) for stretch in parts)),
        last=local(max(stretch.time(stretch.count - 1) for stretch in parts)),
        editions=tuple(dict.fromkeys(stretch.edition.name for stretch in parts)),
        findings=in_order(findings),
        shortages=tuple(_shortages(recovered)),
        checked=covered.checked,
        unchecked=(*(line for lines in reader.remarks() for line in lines), *covered.unchecked),
        readings=covered.readings,
        inputs=tuple(reader.inputs),
        recovered=tuple(recovered),
        activations=tuple(called or ()),
    )


def _distinct(parts: Iterable[Stretch]) -> int:
    """Count an interval once, however many reports give prices for it."""
    stamps = [part.times * 2 + (part.prices.market == "real_time") for part in parts]
    return pl.concat(stamps).n_unique()


def _shortages(recovered: list[Recovered]) -> Iterator[Shortage]:
    counts: dict[tuple[int, N, str, str], Counter[str]] = {}
    for each in recovered:
        for r, price, rows in each.shortages():
            key = (int(r.shadow_price[2:]), price, r.shadow_price, str(r))
            counts.setdefault(key, Counter())[each.stretch.prices.market] += int(rows.sum())
    for (_, price, name, requirement), markets in sorted(counts.items()):
        yield Shortage(name, price, markets.total(), requirement, markets["day_ahead"])
