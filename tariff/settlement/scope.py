"""What a settlement checked, what it left out or assumed, and the readings that it rests on."""

import re
from collections.abc import Iterator
from typing import cast

import polars as pl

from tariff.findings.unchecked import AS_OF_2015, count, later_amendments
from tariff.ground.edition import Edition
from tariff.ground.errors import shown
from tariff.ground.numbers import decimal
from tariff.settlement.charges import CHARGES
from tariff.settlement.checks.own_bids import OwnBidChecker
from tariff.settlement.checks.schedule_limits import ScheduleChecker
from tariff.settlement.inputs.markets import is_called_a_statement
from tariff.settlement.payments.ledger import Ledger
from tariff.settlement.payments.settler import Gaps, Settled, Settler
from tariff.settlement.reconcile.differences import Reconciliation
from tariff.tables.parsing.quantities import UNIT_OF_ROW

_NAME_OF_A_SUM = re.compile(
    r"all( \w+)?|.*\b(fleet|portfolio|sum|combined(?!.cycle)|overall|total)\b.*", re.I
)


def checked(
    checker: ScheduleChecker | None, own_bids: OwnBidChecker, reconciliation: Reconciliation | None
) -> Iterator[str]:
    """What was checked, besides working out the amounts."""
    if checker:
        yield "eligibility, maximum levels and the capacity sum"
    if own_bids.bids_weighed:
        yield f"the Day-Ahead schedule against {count(own_bids.bids_weighed, 'bid')}"
    if reconciliation and reconciliation.billing:
        yield f"the statement, to within ${decimal(reconciliation.tolerance)} a line"


def caveats(
    settler: Settler,
    settled: Settled,
    checker: ScheduleChecker | None,
    reconciliation: Reconciliation | None,
) -> Iterator[str]:
    """What was left out or assumed, and could change the amount or hide a difference."""
    index = settler.resource_index
    for name in filter(_NAME_OF_A_SUM.fullmatch, index.names):
        if not index.listed_resource(index.numbers[name]):
            yield (
                f"{shown(name)} was paid as a resource. If its rows are sums, label them Total; if "
                "it is one, give it in the list of resources."
            )
    gaps = settled.gaps
    if gaps.unlisted_hours:
        yield f"{count(gaps.unlisted_hours, 'more hour')} with real-time rows missing, not listed."
    if gaps.partly_priced:
        yield "Some hours were settled only as far as the real-time prices go."
    if file := settler.calculator.real_time_prices.posted.file_without_seconds:
        yield f"The stamps in {file} have no seconds, so intervals may have had other lengths."
    if checker:
        yield from checker.doubts
    if reconciliation:
        yield from reconciliation.doubts
        yield from _unnamed_statements(settler) if reconciliation.differences else ()
        if settler.only and "settlement" not in reconciliation.level.by:
            yield "The statement has no settlement column, so may cover both markets."


def zeros(settler: Settler, gaps: Gaps) -> Iterator[str]:
    """Each kind of gap that was taken as 0 MW."""
    yield from settler.schedule_reader.zeros
    if gaps.zero_rows:
        yield f"{count(gaps.zero_rows, 'missing real-time row')} taken as zero."
    if gaps.unawarded_hours:
        yield f"{count(gaps.unawarded_hours, 'hour')} with no Day-Ahead row, taken as no award."


def remarks(
    settler: Settler, reconciliation: Reconciliation | None, *, edition_given: bool
) -> Iterator[str]:
    """What is worth knowing about the result, and casts no doubt on it."""
    if settler.only:
        other = "Real-time" if settler.only == "day_ahead" else "Day-Ahead"
        yield f"{other} payments were left out, as asked."
    if edition_given:
        yield (
            "The edition that you chose changes the payment rules and checks only. Posted prices "
            "stay as they are, whatever its demand curves."
        )
    yield from _conversions(settler)
    if reconciliation:
        yield f"The statement was compared by {reconciliation.level.in_words}."
        yield from reconciliation.remarks


def _conversions(settler: Settler) -> Iterator[str]:
    """The units other than MW that a book was read in."""
    for reading in settler.reader.account.readings:
        sources = [*reading.layout.columns.values(), reading.layout.across]
        units = {source.unit for source in sources if source} - {None, "MW", "$"}
        for unit in sorted(map(str, units)):
            yield f"Numbers in {unit} were converted, in {reading.kind.what}."
        if UNIT_OF_ROW in reading.columns:
            yield f"Each row's unit was taken from {shown(reading.heading_of(UNIT_OF_ROW))}."


def _unnamed_statements(settler: Settler) -> Iterator[str]:
    """A sheet that merely has dollars for each resource may be something else, such as rent."""
    for reading in settler.reader.account.readings:
        sheet = reading.sheet
        was_found = reading.kind.role == "statement" and sheet.short_name and not reading.given
        if was_found and not is_called_a_statement(sheet.short_name or ""):
            yield (
                f"{sheet.name} was taken for the statement, by its columns alone. In a layout, "
                "give it a table if it is, and ignore it if not."
            )


def unchecked(
    ledger: Ledger,
    editions: list[Edition],
    hour_starts: pl.Series,
    checker: ScheduleChecker | None,
    reconciliation: Reconciliation | None,
) -> Iterator[str]:
    """What else the verdict does not speak for. `hour_starts` are those of the hours settled."""
    last_hour = cast(int, hour_starts.max() or 0)
    for edition in editions:
        yield from later_amendments(edition, last_hour)
    if reconciliation:
        yield from reconciliation.notes
    if checker:
        yield from checker.notes
    else:
        yield "Eligibility and limits. Those need a list of the resources (--resources)."
    if not reconciliation:
        yield "What was billed. That needs the statement (--statement)."
    if _has_regulation(ledger):
        yield AS_OF_2015
    yield "The posted prices themselves, which an audit checks, and other energy payments."
    yield "Guarantee and margin assurance payments, whose attachments we do not hold."


def readings(settler: Settler, ledger: Ledger, checker: ScheduleChecker | None) -> Iterator[str]:
    """The readings that the amounts, and any checks of the schedules, depend on."""
    yield from ("time-factor", "real-time-pays-deviations", "rounding")
    if settler.held_periods.seconds:
        yield "held-periods"
    if _has_regulation(ledger):
        yield "performance-floor"
    for charge in sorted(ledger.charges, key=CHARGES.index):
        yield from charge.rule.readings
    if checker:
        yield from ("resource-kinds", "fixed-modes", "thirty-on-top-of-spinning")


def _has_regulation(ledger: Ledger) -> bool:
    return any(charge.product == "regulation" for charge in ledger.charges)
