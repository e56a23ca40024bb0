"""`tariff settle` as a function."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Literal

import polars as pl

from tariff.findings.finding import Finding, in_order, readings_of
from tariff.findings.timeline import EditionSpan, edition_timeline
from tariff.ground.arguments import Number
from tariff.ground.edition import Edition
from tariff.ground.market import Market
from tariff.ground.numbers import N, Price, Share, require
from tariff.ground.rulebook import EditionLike
from tariff.ground.values import reader as check
from tariff.settlement import scope
from tariff.settlement.charges import CAPACITY, CHARGES, Charge
from tariff.settlement.checks.schedule_limits import ScheduleChecker
from tariff.settlement.inputs.keys import start_of
from tariff.settlement.inputs.resource_index import ResourceIndex
from tariff.settlement.inputs.resources import read_listed_resources
from tariff.settlement.inputs.schedules import ScheduleReader
from tariff.settlement.inputs.user_headings import UserHeadings
from tariff.settlement.listing import totals_by
from tariff.settlement.payments.calculator import PaymentCalculator
from tariff.settlement.payments.capacity_arguments import ChargeBuilder
from tariff.settlement.payments.energy_arguments import EnergyChargeBuilder
from tariff.settlement.payments.ledger import Ledger, Rounding
from tariff.settlement.payments.settler import Settled, Settler
from tariff.settlement.prices import long_island
from tariff.settlement.prices.held_periods import HOLDS, HeldPeriods, Hold
from tariff.settlement.prices.reading import SettlementPrices, read_settlement_prices
from tariff.settlement.reconcile.differences import Reconciliation, reconcile
from tariff.settlement.reconcile.findings import findings_for
from tariff.settlement.reconcile.statement import read_statement
from tariff.settlement.result import Settlement
from tariff.settlement.self_supply import self_supply
from tariff.tables.files.reader import Reader, Source


def settle(
    day_ahead: Source,
    real_time: Source,
    prices: Source | Iterable[Source],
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
    columns: Mapping[str, str | Sequence[str]] | None = None,
    market: Market | None = None,
) -> Settlement:
    """Settle schedules at posted prices. Each table is a path, or a pandas or Polars frame.

    A workbook or folder may be given for several tables, and `book.xlsx#Sheet` names one sheet.

    day_ahead, real_time: the schedules, in MW.
    prices: NYISO's posted prices, or a list of them.
    resources: a table of resources, to check eligibility and limits against.
    statement: what was billed, to reconcile against.
    statement_columns: the statement's own headings, as {"amount": "Net $"}.
    tolerance: the dollars by which a statement's line may differ.
    rounding: when to round to the cent: "hour", "interval", "day" or "never".
    missing_is_zero: take missing real-time rows and blank MW as zero.
    only: settle one market, "day_ahead" or "real_time".
    payment_scaling_factor: the PSF of 15.3.5.4.1; by default the edition's.
    edition: a name, a file or an Edition; by default the one in force for each interval.
    hold: "5min", "15min" or "1h", if each real-time row's MW holds for that whole period.
    columns: your own headings in any table, as {"regulation_mw": "Reg Award"}.
    market: "day_ahead" or "real_time", for price files that do not show which they are.
    """
    timeline = edition_timeline(edition)
    require(statement is not None or not statement_columns, "statement columns need a statement")
    tolerance_dollars = check(Price, "tolerance")(tolerance)
    scaling_factor = check(Share | None, "payment scaling factor")(payment_scaling_factor)
    hold_seconds = HOLDS.get(check(Hold | None, "hold")(hold))
    user_headings = UserHeadings.of(columns or {})

    reader = Reader()
    resource_index = _resource_index(resources, user_headings, reader)
    market = check(Market | None, "market")(market)
    posted = read_settlement_prices(prices, market, timeline, hold_seconds, reader)
    builder = _charge_builder(posted, resource_index, scaling_factor, missing_is_zero, reader)
    settler = Settler(
        day_ahead_source=day_ahead,
        real_time_source=real_time,
        calculator=PaymentCalculator(builder, timeline, check(Rounding, "rounding")(rounding)),
        only=check(Market | None, "only")(only),
        schedule_reader=ScheduleReader(resource_index, user_headings, missing_is_zero),
        held_periods=HeldPeriods(hold_seconds, posted.real_time),
    )
    has_list = resource_index.listed_resources is not None
    checker = ScheduleChecker(resource_index, timeline) if has_list else None
    settled = _settle_and_check(settler, checker, reader)

    reconciliation = None
    if statement is not None:
        comparable = _comparable_charges(settled.ledger, settler.only)
        billed = read_statement(
            statement, statement_columns or {}, user_headings, resource_index, comparable, reader
        )
        if billed:
            reconciliation = reconcile(settler, settled.ledger, billed, tolerance_dollars)
    user_headings.refuse_unused()
    return _result(settler, settled, checker, reconciliation, posted.long_island_findings, reader)


def _resource_index(source: Source, user_headings: UserHeadings, reader: Reader) -> ResourceIndex:
    """An index that has met no resource yet, with the user's list of them if there is one."""
    if source is None:
        return ResourceIndex()
    return ResourceIndex(read_listed_resources(source, reader, user_headings))


def _charge_builder(
    posted: SettlementPrices,
    resource_index: ResourceIndex,
    payment_scaling_factor: N | None,
    missing_is_zero: bool,
    reader: Reader,
) -> ChargeBuilder:
    """A builder that adds its caveats to the reader's, so that all come in the order met."""
    energy = EnergyChargeBuilder(
        posted.zonal_lbmp, posted.generator_lbmp, resource_index, reader.caveats
    )
    return ChargeBuilder(
        day_ahead_prices=posted.day_ahead,
        real_time_prices=posted.real_time,
        energy=energy,
        payment_scaling_factor=payment_scaling_factor,
        missing_is_zero=missing_is_zero,
        caveats=reader.caveats,
    )


def _settle_and_check(settler: Settler, checker: ScheduleChecker | None, reader: Reader) -> Settled:
    """Read each schedule once. Its rows pass the checker, if any, on their way to be settled."""
    day_ahead = settler.read("day_ahead", reader)
    real_time = settler.read("real_time", reader)
    if checker:
        day_ahead = checker.watching(day_ahead)
        real_time = checker.watching(real_time)
    return settler.settle(day_ahead, real_time)


def _comparable_charges(ledger: Ledger, only: Market | None) -> set[Charge]:
    """The kinds of line that a statement can be held to.

    These are the kinds that were settled, and all for reserves and regulation in the markets asked
    for, since a statement may bill for a product that the schedules do not have.
    """
    in_markets = [charge for charge in CHARGES if only in (None, charge.market)]
    return ledger.charges | {charge for charge in in_markets if charge.product in CAPACITY}


def _result(
    settler: Settler,
    settled: Settled,
    checker: ScheduleChecker | None,
    reconciliation: Reconciliation | None,
    long_island_findings: list[Finding],
    reader: Reader,
) -> Settlement:
    """Put together the amounts, the findings, and what was and was not checked."""
    ledger = settled.ledger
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
        findings += findings_for(reconciliation, settler, ledger, hour_starts)

    reader_caveats, reader_notes = reader.remarks()
    caveats = (
        *reader_caveats,
        *scope.caveats(settler, settled, reconciliation),
        *long_island.unconfirmed_scarcity(on_long_island),
    )
    unchecked = scope.unchecked(ledger, editions, hour_starts, checker, reconciliation)
    readings = (*scope.readings(settler, ledger, checker), *readings_of(findings))
    return Settlement(
        rounding=rounding,
        editions=tuple(dict.fromkeys(edition.name for edition in editions)),
        totals=totals_by("resource", ledger, resource_index.names),
        findings=tuple(findings),
        differences=tuple(reconciliation.differences) if reconciliation else (),
        caveats=caveats,
        checked=tuple(scope.checked(checker, reconciliation)),
        unchecked=(*caveats, *reader_notes, *unchecked),
        readings=tuple(dict.fromkeys(readings)),
        inputs=tuple(reader.inputs),
        self_supply=tuple(self_supply(ledger, resource_index, editions)),
        settler=settler,
        ledger=ledger,
        compared_by=reconciliation.statement.level if reconciliation else None,
    )


def _editions_in_force(timeline: list[EditionSpan], hour_starts: pl.Series) -> list[Edition]:
    """The edition of each period that holds any of these hours."""
    return [
        period.edition
        for period in timeline
        if period.edition and hour_starts.is_between(period.start, period.end, "left").any()
    ]
