"""A billing difference as a finding, with the section and the readings behind the amount due."""

from typing import cast

import polars as pl

from tariff.findings.finding import STATEMENT_CHECK, Finding, UndatedFinding
from tariff.findings.timeline import edition_at
from tariff.ground.clock import HOUR, NOMINAL_INTERVAL
from tariff.ground.market import PRODUCTS, Market
from tariff.ground.numbers import CENT
from tariff.settlement.charges import CHARGES, Charge
from tariff.settlement.payments.ledger import Ledger
from tariff.settlement.payments.settler import Settler
from tariff.settlement.reconcile.differences import Difference, Reconciliation


def findings_for(
    reconciliation: Reconciliation, settler: Settler, ledger: Ledger, hour_starts: pl.Series
) -> list[Finding]:
    """A finding for each difference, in the same order.

    `hour_starts` are those of all the hours settled. A line with no time is put at the first.
    """
    if not reconciliation.differences:
        return []
    resource_index = settler.resource_index
    first_hour = cast(int, hour_starts.min() or 0)
    hours_in_a_line = reconciliation.statement.hours_in_a_line(hour_starts.n_unique())
    settled = ledger.charges
    # Another way of rounding moves a line by no more than a cent for each of its intervals.
    within_rounding = CENT * hours_in_a_line * (HOUR // NOMINAL_INTERVAL)
    findings = []
    for difference in reconciliation.differences:
        charges = _charges_in(difference)
        readings = _readings([charge for charge in charges if charge in settled], settler)
        if abs(difference.difference) <= within_rounding:
            readings += ("rounding",)
        time = int(difference.time.timestamp()) if difference.time else first_hour
        section = _section(difference, charges)
        if edition := edition_at(settler.calculator.timeline, time):
            section = edition.cite(section)
        number = resource_index.numbers.get(difference.resource)
        zones = [] if number is None else [resource_index.zone(number)]
        market: Market = "day_ahead" if difference.settlement == "day_ahead" else "real_time"
        finding = UndatedFinding(
            "violation", STATEMENT_CHECK, section, zones, difference.message, readings
        )
        findings.append(finding.at(time, market, difference.resource))
    return findings


def _charges_in(difference: Difference) -> list[Charge]:
    """The kinds of line that a statement's line may add up."""
    return [
        charge
        for charge in CHARGES
        if difference.product in (charge.product, None)
        and difference.settlement in (charge.settlement, None)
    ]


def _section(difference: Difference, charges: list[Charge]) -> str:
    """The section of the line's one kind of charge, or else its whole Rate Schedule.

    A line that names no product is cited as reserve, if reserve has such a settlement.
    """
    if not difference.product:
        charges = [charge for charge in charges if charge.product in PRODUCTS] or charges
    sections = {charge.section for charge in charges}
    if len(sections) == 1:
        return sections.pop()
    return "15.3" if difference.product == "regulation" else "15.4"


def _readings(charges: list[Charge], settler: Settler) -> tuple[str, ...]:
    """The readings that the amount due on these charges depends on."""
    readings = [name for charge in charges for name in charge.rule.readings]
    if settler.held_periods.seconds and any(charge.market == "real_time" for charge in charges):
        readings.append("held-periods")
    return tuple(dict.fromkeys(readings))
