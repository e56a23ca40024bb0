"""`tariff audit` as a function."""

import logging
import os
from collections import Counter
from collections.abc import Iterable, Iterator
from datetime import timedelta

import polars as pl

from tariff.auditing import logged, scope, shortages
from tariff.auditing.activations import read_calls
from tariff.auditing.bids import BidChecker
from tariff.auditing.changes import changes
from tariff.auditing.checks import Checks
from tariff.auditing.completeness import check_completeness
from tariff.auditing.result import Audit
from tariff.findings.finding import in_order, readings_of
from tariff.findings.periods import UNCOVERED, Stretch, periods, stretches
from tariff.ground.arguments import Number
from tariff.ground.clock import local, midnight
from tariff.ground.errors import TariffError
from tariff.ground.market import Market
from tariff.ground.rulebook import EditionLike
from tariff.ground.values import reader as check
from tariff.postings import events
from tariff.postings.bids import Bids, bid_tables, is_genbids
from tariff.postings.fetched import Fetched
from tariff.postings.logs import Logs, which_log
from tariff.postings.prices import Prices, read_prices
from tariff.postings.values import posted_values
from tariff.tables.files.batches import Aside
from tariff.tables.files.reader import Reader, Source


def audit(
    prices: Source | Iterable[Source],
    *,
    activations: Source = None,
    edition: EditionLike = None,
    market: Market | None = None,
    multiplier: Number | None = None,
    values: str | os.PathLike[str] | None = None,
    earlier: Source | Iterable[Source] = None,
) -> Audit:
    """Check posted prices against the tariff. Each table is a path, or a pandas or Polars frame.

    prices: NYISO's prices, logs and bids, a list of them, or what `fetch` gave. Folders and
        archives are opened.
    activations: a table of EDRP/SCR calls, with zones, start and end.
    edition: a name, a file or an Edition; by default the one in force for each interval.
    market: "day_ahead" or "real_time", for price files that do not show which they are.
    multiplier: the Regulation Movement Multiplier; by default the one known for each day.
    values: a TOML file of values that NYISO sets outside the tariff, to replace the known ones.
    earlier: an earlier version of the prices, to list what has changed.
    """
    timeline, reader, logs = periods(edition), Reader(), Logs()
    known, bids = posted_values(values, multiplier), BidChecker(timeline)
    market = check(Market | None, "market")(market)

    def aside(name: str, first: bytes, rest: Iterator[bytes]) -> bool:
        if log := which_log(first, name):
            logs.add(log, b"".join([first, *rest]), name)
        elif is_genbids(first):
            for table in bid_tables(name, first, rest):
                bids.add(Bids.of(table))
        else:
            return False
        return True

    if isinstance(prices, Fetched):
        reports = _of_period(prices, reader, aside)
        earlier = (list(prices._earlier) or None) if earlier is None else earlier
    else:
        reports = read_prices(prices, reader, market=market, aside=aside).reports
    parts = [stretch for report in reports for stretch in stretches(report, timeline)]
    if not parts and not len(bids.times):
        if reports or bids.uncovered:
            raise TariffError(
                f"no edition covers these {'prices' if reports else 'bids'}; {UNCOVERED}"
            )
        if reader.declined:
            raise TariffError(reader.declined[0])
        raise TariffError(
            "give prices beside the logs" if logs.days else "the files have a header but no rows"
        )
    if parts and not any(p.prices.report == "ancillary" or p.edition.has("energy") for p in parts):
        raise TariffError(f"edition {parts[0].edition.name} has no LBMP rules to audit these by")

    logging.getLogger("tariff").info("Checking prices")
    calls = read_calls(activations, logs, reader)
    checks = Checks(
        calls, logs, known, multiplier is not None or values is not None, reader.caveats
    )
    checks.findings += [finding for report in reports for finding in check_completeness(report)]
    for stretch in parts:
        checks.run(stretch)
    hours, unread = events.marked_hours(logs)
    hours = logged.within(hours, reports)
    reader.notes.update(
        f"{m.place}: a message on reserved hours was not understood." for m in unread
    )

    intervals = _distinct(parts)
    posted = (
        _distinct(Stretch(r, parts[0].edition, 0, len(r.times)) for r in reports) if parts else 0
    )
    covered = scope.describe(parts, calls, logs, checks.counts, posted - intervals, bids)
    caveats, notes = reader.remarks()
    caveats += covered.caveats
    short = shortages.tally(checks.recovered, known)
    totals = Counter[str]()
    for each in short.overall:
        totals[each.shadow_price] += each.intervals
    ends = [
        *(p.time(i) for p in parts for i in (0, p.count - 1)),
        bids.times.min(),
        bids.times.max(),
    ]
    findings = in_order([*logged.marked(checks.findings, hours), *bids.findings])
    questions = bids.questions()
    asked_about = (name for question in questions for name in question.readings)
    readings = (*covered.readings, *readings_of(findings), *asked_about)
    return Audit(
        intervals=intervals,
        not_audited=posted - intervals,
        bids=len(bids.times),
        first=local(min(end for end in ends if isinstance(end, int))),
        last=local(max(end for end in ends if isinstance(end, int))),
        editions=tuple(dict.fromkeys([*(p.edition.name for p in parts), *bids.editions])),
        findings=findings,
        questions=questions,
        shortages=short.steps,
        between_steps=short.between,
        intervals_short=dict(totals),
        time_short=short.overall,
        time_short_by_month=short.monthly,
        marked_hours=tuple(hours),
        changes=None
        if earlier is None
        else tuple(
            changes(read_prices(earlier, Reader(inputs=reader.inputs), market=market), reports)
        ),
        caveats=tuple(caveats),
        checked=covered.checked,
        unchecked=(*caveats, *notes, *covered.unchecked),
        readings=tuple(dict.fromkeys(readings)),
        inputs=tuple(reader.inputs),
        recovered=tuple(checks.recovered),
        activations=calls.activations,
    )


def _of_period(fetched: Fetched, reader: Reader, aside: Aside) -> list[Prices]:
    """A monthly archive may hold more days than were asked for."""
    reader.caveats.update(dict.fromkeys(map(str, fetched.missing)))
    start, end = midnight(fetched.first), midnight(fetched.last + timedelta(1))
    reports = (
        r.between(start, end) for r in read_prices(list(fetched.files), reader, aside=aside).reports
    )
    if found := [report for report in reports if len(report.times)]:
        return found
    raise TariffError(" ".join(["no prices could be fetched.", *map(str, fetched.missing[:2])]))


def _distinct(parts: Iterable[Stretch]) -> int:
    """Count an interval once, however many reports give prices for it."""
    stamps = [part.times * 2 + (part.prices.market == "real_time") for part in parts]
    return pl.concat(stamps).n_unique() if stamps else 0
