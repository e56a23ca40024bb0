"""`tariff settle` as a function."""

from collections.abc import Iterable, Mapping
from typing import Any, Literal

import polars as pl

from tariff.findings.finding import Finding, in_order, readings_of
from tariff.findings.timeline import EditionSpan, edition_timeline
from tariff.ground.arguments import Number
from tariff.ground.edition import Edition
from tariff.ground.errors import TariffError
from tariff.ground.market import Market
from tariff.ground.numbers import N, Price, Share, require
from tariff.ground.rulebook import EditionLike
from tariff.ground.values import reader as check
from tariff.settlement import scope
from tariff.settlement.charges import BALANCING, CAPACITY, CHARGES, MOVEMENT, PERFORMANCE, Charge
from tariff.settlement.checks.own_bids import OwnBidChecker
from tariff.settlement.checks.schedule_limits import ScheduleChecker
from tariff.settlement.inputs import changes, schedule_columns
from tariff.settlement.inputs.keys import start_of
from tariff.settlement.inputs.resource_index import ResourceIndex
from tariff.settlement.inputs.schedules import ScheduleReader
from tariff.settlement.inputs.sources import read_lists, schedule_sources
from tariff.settlement.listing import totals_by
from tariff.settlement.payments.calculator import PaymentCalculator
from tariff.settlement.payments.capacity_arguments import ChargeBuilder
from tariff.settlement.payments.energy_arguments import EnergyChargeBuilder
from tariff.settlement.payments.ledger import Ledger, Rounding
from tariff.settlement.payments.settler import Settled, Settler
from tariff.settlement.prices import long_island
from tariff.settlement.prices.fetching import fetch_for
from tariff.settlement.prices.held_periods import HeldPeriods
from tariff.settlement.prices.reading import SettlementPrices, read_settlement_prices
from tariff.settlement.reconcile.differences import Reconciliation, reconcile
from tariff.settlement.reconcile.findings import findings_for
from tariff.settlement.reconcile.statement import read_statement
from tariff.settlement.result import Settlement
from tariff.settlement.self_supply import self_supply
from tariff.tables.files.reader import Reader, Source, each_source
from tariff.tables.layout import Columns, Hold, LayoutLike, read_layout
from tariff.tables.sheets.account import Account
from tariff.tables.sheets.guide import refuse_unused_headings


def settle(
    day_ahead: Source = None,
    real_time: Source = None,
    prices: Source | Iterable[Source] = (),
    *,
    resources: Source = None,
    statement: Source = None,
    statement_columns: Mapping[str, str] | None = None,
    tolerance: Number = "0.005",
    rounding: str = "hour",
    missing_is_zero: bool = False,
    only: Literal["day_ahead", "real_time"] | None = None,
    payment_scaling_factor: Number | None = None,
    edition: EditionLike = None,
    hold: str | None = None,
    columns: Columns | None = None,
    market: Market | None = None,
    layout: LayoutLike = None,
    fetch: bool | Mapping[str, Any] = False,
) -> Settlement:
    """Settle schedules at posted prices. Each table is a path, or a pandas or Polars frame.

    A workbook or folder may be given for several tables, and `book.xlsx#Sheet` names one sheet.

    day_ahead, real_time: the schedules. With `only`, the other market's may be None.
    prices: NYISO's posted prices, or a list of them.
    resources: a table of resources, to check eligibility and limits against.
    statement: what was billed, to reconcile against.
    statement_columns: the statement's own headings, as {"amount": "Net $"}.
    tolerance: the dollars by which a statement's line may differ.
    rounding: when to round to the cent: "hour", "interval", "day" or "never".
    missing_is_zero: take missing real-time rows and blank MW as zero.
    only: settle one market, "day_ahead" or "real_time".
    payment_scaling_factor: the PSF of 15.3.5.4.1; by default the edition's.
    edition: a name, a file or an Edition; by default the one in force for each interval. Posted
        prices stay as they are.
    hold: "5min", "15min" or "1h", if each real-time row's MW holds for that whole period.
    columns: your own headings in any table, as {"regulation_mw": "Reg Award"}.
    market: "day_ahead" or "real_time", for price files that do not show which they are.
    layout: a layout file, or the same as a dict, which says what each sheet and column is.
    fetch: download the prices of the schedules' days. A dict gives options of `tariff.fetch`.
    """
    timeline = edition_timeline(edition)
    require(statement is not None or not statement_columns, "statement columns need a statement")
    tolerance_dollars = check(Price, "tolerance")(tolerance)
    scaling_factor = check(Share | None, "payment scaling factor")(payment_scaling_factor)
    only = check(Market | None, "only")(only)
    market = check(Market | None, "market")(market)
    described = read_layout(layout).with_headings(columns)
    described = described.with_columns("statement", statement_columns or {})
    hold_seconds = described.shortest_hold(check(Hold | None, "hold")(hold))
    schedules = schedule_sources(day_ahead, real_time, only)

    left_out = schedule_columns.kind("real_time") if only == "day_ahead" else None
    reader = Reader(Account(described, left_out=left_out))
    listed, zones = read_lists(resources, reader)
    zero = missing_is_zero or described.omits_zeros
    schedule_reader = ScheduleReader(ResourceIndex(listed, zones), zero, hold_seconds)
    fetched = []
    if fetch is not False:
        scout = ScheduleReader(ResourceIndex(listed, zones), zero, hold_seconds)
        fetched = fetch_for(schedules, only, scout, reader.again(), fetch)
    not_fetched = [str(missing) for each in fetched for missing in each.missing]
    reader.remarks |= dict.fromkeys(not_fetched)
    sources = [*each_source(prices), *(file for each in fetched for file in each.files)]

    posted = read_settlement_prices(sources, market, only, timeline, hold_seconds, reader)
    builder = _charge_builder(posted, schedule_reader, scaling_factor, reader)
    settler = Settler(
        day_ahead_source=schedules["day_ahead"],
        real_time_source=schedules["real_time"],
        calculator=PaymentCalculator(builder, timeline, check(Rounding, "rounding")(rounding)),
        only=only,
        schedule_reader=schedule_reader,
        held_periods=HeldPeriods(hold_seconds, posted.real_time),
        reader=reader,
    )
    checker = None if listed is None else ScheduleChecker(settler.resource_index, timeline)
    own_bids = OwnBidChecker(posted, settler.resource_index, timeline)
    try:
        settled = _settle_and_check(settler, checker, own_bids, reader)
    except TariffError as error:
        if not not_fetched:
            raise
        raise TariffError(" ".join([f"{error}.", *not_fetched[:3]])) from None
    if not settler.resource_index.names:
        raise TariffError("the schedules have headings but no rows, so there is nothing to settle")

    billed = None
    if statement is not None:
        comparable = _comparable_charges(settled.ledger, only)
        billed = read_statement(statement, settler.resource_index, comparable, reader)
    refuse_unused_headings(reader.account)
    doubts = _doubts_of_reading(settler, settled, own_bids)  # before any rows are settled again
    reconciliation = None
    if billed:
        reconciliation = reconcile(settler, settled.ledger, billed, tolerance_dollars)
    remarks = scope.remarks(settler, reconciliation, edition_given=edition is not None)
    reader.remarks = dict.fromkeys([*remarks, *reader.remarks])
    return _result(
        settler, settled, checker, own_bids, reconciliation, posted.long_island_findings, doubts
    )


def _charge_builder(
    posted: SettlementPrices,
    schedule_reader: ScheduleReader,
    payment_scaling_factor: N | None,
    reader: Reader,
) -> ChargeBuilder:
    """A builder that adds its caveats to the reader's, so that all come in the order met."""
    energy = EnergyChargeBuilder(posted.reports, schedule_reader.resource_index, reader.caveats)
    return ChargeBuilder(
        day_ahead_prices=posted.day_ahead,
        real_time_prices=posted.real_time,
        energy=energy,
        payment_scaling_factor=payment_scaling_factor,
        missing_is_zero=schedule_reader.missing_is_zero,
        caveats=reader.caveats,
        zeros=schedule_reader.zeros,
    )


def _doubts_of_reading(settler: Settler, settled: Settled, own_bids: OwnBidChecker) -> list[str]:
    """What went unread or unused is a doubt. So is a gap, unless the layout calls it zero."""
    reader = settler.reader
    readings = reader.account.readings
    doubts = [
        *reader.doubts(),
        *settler.schedule_reader.doubts.values(),
        *settler.schedule_reader.rows_not_read(reader),
        *settler.calculator.builder.energy.unused_columns(own_bids.energy_bid_headings),
    ]
    if settled.gaps.is_far_below_awards:
        doubts += changes.doubts_by_size(readings)
    zeros = list(scope.zeros(settler, settled.gaps))
    is_a_log = any(each.layout.until_next_row for each in readings if each.kind.role == "real_time")
    if is_a_log and settled.gaps.zero_rows:
        advice = "Give the log a row at each resource's first hour, and one on its last day."
        doubts += [*zeros[:-1], f"{zeros[-1]} {advice}"]
    elif reader.account.layout.omits_zeros:
        reader.remarks |= dict.fromkeys(zeros)
    elif zeros:
        advice = "If the book leaves out what is zero, say omits_zeros = true in a layout."
        doubts += [*zeros[:-1], f"{zeros[-1]} {advice}"]
    return doubts


def _settle_and_check(
    settler: Settler, checker: ScheduleChecker | None, own_bids: OwnBidChecker, reader: Reader
) -> Settled:
    """Read each schedule once. Its rows pass the checkers on their way to be settled."""
    day_ahead = settler.read("day_ahead", reader)
    real_time = settler.read("real_time", reader)
    if checker:
        day_ahead = checker.watching(day_ahead)
        real_time = checker.watching(real_time)
    if settler.only != "real_time":
        day_ahead = own_bids.watching(day_ahead)
    return settler.settle(day_ahead, real_time)


def _comparable_charges(ledger: Ledger, only: Market | None) -> set[Charge]:
    """The kinds of line that a statement can be held to.

    These are the kinds that were settled, and all for reserves and regulation in the markets asked
    for, since a statement may bill for a product that the schedules do not have.
    """
    in_markets = [charge for charge in CHARGES if only in (None, charge.market)]
    if BALANCING["regulation"] in ledger.charges:  # these may be owed, but were not worked out
        in_markets = [charge for charge in in_markets if charge not in (MOVEMENT, PERFORMANCE)]
    return ledger.charges | {charge for charge in in_markets if charge.product in CAPACITY}


def _result(
    settler: Settler,
    settled: Settled,
    checker: ScheduleChecker | None,
    own_bids: OwnBidChecker,
    reconciliation: Reconciliation | None,
    long_island_findings: list[Finding],
    doubts_of_reading: list[str],
) -> Settlement:
    """Put together the amounts, the findings, and what was and was not checked."""
    ledger = settled.ledger
    reader = settler.reader
    resource_index = settler.resource_index
    rounding = settler.calculator.rounding
    keys = pl.concat([part.keys for part in ledger.parts])
    hour_starts = start_of(keys)
    editions = _editions_in_force(settler.calculator.timeline, hour_starts)

    findings = list(settled.gaps.findings)
    if checker:
        findings += checker.findings
    on_long_island = long_island.in_hours_paid(
        long_island_findings, keys, resource_index, keys_are_days=rounding == "day"
    )
    findings += (finding for finding in on_long_island if finding.kind != "scarcity")
    findings = list(in_order(findings))
    if reconciliation:  # these come last, and largest first
        findings += findings_for(reconciliation, resource_index, hour_starts)

    caveats = (
        *doubts_of_reading,
        *scope.caveats(settler, settled, checker, reconciliation),
        *long_island.unconfirmed_scarcity(on_long_island),
    )
    unchecked = scope.unchecked(ledger, editions, hour_starts, checker, reconciliation)
    readings = (*scope.readings(settler, ledger, checker), *readings_of(findings))
    return Settlement(
        rounding=rounding,
        editions=tuple(dict.fromkeys(edition.name for edition in editions)),
        totals=totals_by("resource", ledger, resource_index.names),
        findings=tuple(findings),
        questions=own_bids.largest_first(),
        differences=tuple(reconciliation.differences) if reconciliation else (),
        billing=reconciliation.billing if reconciliation else None,
        revisions=tuple(reconciliation.revisions) if reconciliation else (),
        caveats=caveats,
        remarks=tuple(reader.remarks),
        checked=tuple(scope.checked(checker, own_bids, reconciliation)),
        unchecked=(*caveats, *reader.passed_over(), *own_bids.unchecked(), *unchecked),
        readings=tuple(dict.fromkeys(readings)),
        inputs=tuple(reader.inputs),
        self_supply=tuple(self_supply(ledger, resource_index, editions)),
        settler=settler,
        ledger=ledger,
        reconciliation=reconciliation,
    )


def _editions_in_force(timeline: list[EditionSpan], hour_starts: pl.Series) -> list[Edition]:
    """The edition of each period that holds any of these hours."""
    return [
        period.edition
        for period in timeline
        if period.edition and hour_starts.is_between(period.start, period.end, "left").any()
    ]
