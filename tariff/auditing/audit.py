"""`tariff audit` as a function."""

import logging
import os
from collections import Counter
from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import cast

import polars as pl

from tariff.auditing import marked_hours, scope, shortages
from tariff.auditing.activations import read_activations
from tariff.auditing.changes import Change, changes
from tariff.auditing.checks import PriceChecker
from tariff.auditing.completeness import check_completeness, doubts_about
from tariff.auditing.inputs import AuditInputs, read_inputs
from tariff.auditing.result import Audit
from tariff.findings.finding import in_order, readings_of
from tariff.findings.timeline import Stretch, edition_timeline
from tariff.ground.arguments import Number
from tariff.ground.clock import local
from tariff.ground.market import MARKETS, Market
from tariff.ground.rulebook import EditionLike
from tariff.ground.values import reader as check
from tariff.postings import events
from tariff.postings.fetched import Fetched
from tariff.postings.price_reader import read_prices
from tariff.postings.prices import Prices
from tariff.postings.values import posted_values
from tariff.tables.files.reader import Reader, Source
from tariff.tables.layout import HEADINGS_ONLY, Columns, LayoutLike, read_layout
from tariff.tables.sheets.account import Account
from tariff.tables.sheets.guide import refuse_unused_headings


def audit(
    prices: Source | Iterable[Source],
    *,
    activations: Source = None,
    edition: EditionLike = None,
    market: Market | None = None,
    multiplier: Number | None = None,
    values: str | os.PathLike[str] | None = None,
    earlier: Source | Iterable[Source] = None,
    layout: LayoutLike = None,
    columns: Columns | None = None,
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
    layout: a layout file, or the same as a dict, which says what each sheet and column is.
    columns: your own headings, as {"spinning": "spin_10", "log.message": "Text"}.
    """
    timeline = edition_timeline(edition)
    known_values = posted_values(values, multiplier)
    market = check(Market | None, "market")(market)
    described = read_layout(layout).with_headings(_with_roles(columns or {}))
    reader = Reader(Account(described))
    inputs = read_inputs(prices, market, timeline, reader)
    refuse_unused_headings(reader.account)

    logging.getLogger("tariff").info("Checking prices")
    checker = PriceChecker(
        activations=read_activations(activations, inputs.logs, reader),
        logs=inputs.logs,
        offers={market: inputs.bids.offers.of(market) for market in MARKETS},
        values=known_values,
        values_are_users=multiplier is not None or values is not None,
        caveats=reader.caveats,
    )
    for report in inputs.reports:
        checker.findings += check_completeness(report)
    for stretch in inputs.stretches:
        checker.check(stretch)
    marked = _marked_hours(inputs, reader)

    if earlier is None and isinstance(prices, Fetched):  # the versions that a refresh replaced
        earlier = list(prices._earlier) or None
    changed = None
    if earlier is not None:
        earlier_prices = read_prices(
            earlier, Reader(Account(described), reader.inputs), market=market
        )
        changed = tuple(changes(earlier_prices, inputs.reports))
    return _result(inputs, checker, marked, changed, reader)


def _with_roles(columns: Columns) -> Columns:
    """A field with no role is one of the prices. What is ignored is ignored in any table."""
    with_roles = {}
    for name, headings in columns.items():
        field = name.removeprefix("prices.")
        stands_alone = field == "ignore" or field.partition(".")[0] in HEADINGS_ONLY
        with_roles[field if stands_alone else f"prices.{field}"] = headings
    return with_roles


def _marked_hours(inputs: AuditInputs, reader: Reader) -> list[events.MarkedHour]:
    """The hours among the prices that NYISO's messages have reserved, released or corrected."""
    marked, unread = events.marked_hours(inputs.logs)
    for message in unread:
        reader.notes.add(f"{message.place}: a message on reserved hours was not understood.")
    return marked_hours.with_prices(marked, inputs.reports)


def _result(
    inputs: AuditInputs,
    checker: PriceChecker,
    marked: list[events.MarkedHour],
    changed: tuple[Change, ...] | None,
    reader: Reader,
) -> Audit:
    """Put together the findings, the shortages, and what was and was not checked."""
    bids = inputs.bids
    intervals = _interval_count(inputs.stretches)
    not_audited = _interval_count(inputs.reports) - intervals
    covered = scope.describe(
        inputs.stretches,
        checker.recovered,
        checker.activations,
        inputs.logs,
        checker.counts,
        not_audited,
        bids,
    )
    caveats = (*reader.doubts(), *covered.caveats, *doubts_about(checker.findings))

    findings = in_order([*marked_hours.with_warnings(checker.findings, marked), *bids.findings])
    questions = (*bids.questions(), *checker.questions)
    asked_about = [name for question in questions for name in question.readings]
    readings = (*covered.readings, *readings_of(findings), *asked_about)
    editions = (*(stretch.edition.name for stretch in inputs.stretches), *bids.editions)
    short = shortages.tally(checker.recovered, checker.values)
    first, last = _first_and_last(inputs)
    return Audit(
        intervals=intervals,
        not_audited=not_audited,
        bids=len(bids.times),
        first=first,
        last=last,
        editions=tuple(dict.fromkeys(editions)),
        findings=findings,
        questions=questions,
        bid_matches=tuple(checker.bid_matches),
        shortages=short.on_steps,
        between_steps=short.between_steps,
        intervals_short=_intervals_short(short.overall),
        time_short=short.overall,
        time_short_by_month=short.monthly,
        marked_hours=tuple(marked),
        changes=changed,
        caveats=caveats,
        checked=tuple(covered.checked),
        unchecked=(*caveats, *reader.passed_over(), *covered.unchecked),
        readings=tuple(dict.fromkeys(readings)),
        inputs=tuple(reader.inputs),
        recovered=tuple(checker.recovered),
        activations=checker.activations.activations,
        stretches=tuple(inputs.stretches),
        values=checker.values,
    )


def _interval_count(parts: Sequence[Stretch] | Sequence[Prices]) -> int:
    """Count an interval of a market once, however many reports give prices for it."""
    count = 0
    for market in MARKETS:
        if times := [part.times for part in parts if part.market == market]:
            count += pl.concat(times).n_unique()
    return count


def _first_and_last(inputs: AuditInputs) -> tuple[datetime, datetime]:
    """The earliest and the latest stamp of the prices and bids that were checked."""
    times = []
    for stretch in inputs.stretches:
        times += [stretch.time(0), stretch.time(stretch.count - 1)]
    bid_times = inputs.bids.times
    if len(bid_times):
        times += [cast(int, bid_times.min()), cast(int, bid_times.max())]
    return local(min(times)), local(max(times))


def _intervals_short(times_short: Iterable[shortages.TimeShort]) -> dict[str, int]:
    """For each shadow price, its intervals in shortage in both markets together."""
    totals = Counter[str]()
    for time_short in times_short:
        totals[time_short.shadow_price] += time_short.intervals
    return dict(totals)
