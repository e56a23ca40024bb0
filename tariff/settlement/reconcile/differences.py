"""Comparing a settlement with a statement, line by line."""

from collections import Counter
from datetime import datetime
from itertools import islice
from typing import Literal, NamedTuple, cast

import polars as pl
from attrs import frozen

from tariff.findings.timeline import edition_at
from tariff.ground.clock import HOUR, NOMINAL_INTERVAL
from tariff.ground.errors import TariffError
from tariff.ground.market import PRODUCTS
from tariff.ground.names import in_prose
from tariff.ground.numbers import CENT, PLACES, ZERO, N, decimal, dollars, rounded
from tariff.settlement.charges import CHARGES, Charge
from tariff.settlement.inputs.keys import resource_of, start_of
from tariff.settlement.payments.ledger import LINE_COLUMNS, Ledger
from tariff.settlement.payments.settler import Settler
from tariff.settlement.reconcile import patterns
from tariff.settlement.reconcile.comparison import Compared, Comparison
from tariff.settlement.reconcile.level import Level, Line
from tariff.settlement.reconcile.mistakes import slips_by_settling_again
from tariff.settlement.reconcile.patterns import Mismatch, Slip
from tariff.settlement.reconcile.revisions import Revision, revisions
from tariff.settlement.reconcile.statement import Statement

DIAGNOSED = 10_000  # the largest differences, for which a cause is sought by settling again
LISTED = 100_000


@frozen
class Difference:
    """A line on which the statement departs from the tariff. None is a level it does not give."""

    kind: Literal["differs", "missing", "extra"]
    resource: str
    time: datetime | None  # the start of the hour, day or billing period
    period: str  # the same for people, and empty if the statement has no times
    product: str | None
    settlement: str | None
    expected: N
    billed: N
    difference: N  # billed less expected
    likely_cause: str | None
    section: str
    readings: tuple[str, ...]  # that the amount due depends on

    @property
    def message(self) -> str:
        what = in_prose(" ".join(filter(None, [self.product, self.settlement, "line"])))
        due = dollars(self.expected)
        billed = dollars(self.billed)
        text = {
            "differs": f"The {what} was billed at {billed}; the tariff gives {due}.",
            "missing": f"The statement lacks the {what}, for which the tariff gives {due}.",
            "extra": f"The {what} was billed at {billed}; the schedules give nothing for it.",
        }[self.kind]
        return f"{text} Likely cause: {self.likely_cause}." if self.likely_cause else text


@frozen
class Billing:
    """The sums of the lines that were compared. Payments to the supplier are positive."""

    billed: N
    due: N
    owed_to_supplier: N  # below zero if the supplier has had too much

    @property
    def message(self) -> str:
        sums = f"Billed {dollars(rounded(self.billed))}, due {dollars(rounded(self.due))}"
        owed = rounded(self.owed_to_supplier)
        if not owed:
            return f"{sums}."
        who = "the supplier is owed" if owed > 0 else "the supplier owes"
        return f"{sums}: {who} {dollars(abs(owed))}."


class Reconciliation(NamedTuple):
    """What came of comparing a settlement with a statement."""

    level: Level
    tolerance: N  # as the user gave it
    billing: Billing | None  # None if no line could be compared
    differences: list[Difference]  # largest first
    lines: list[Line]  # of each difference
    lines_compared: Counter[str]  # that either side has an amount for, by settlement
    revisions: list[Revision]
    doubts: list[str]
    remarks: list[str]
    notes: list[str]  # that there were too many to list, if so


def reconcile(
    settler: Settler, ledger: Ledger, statement: Statement, tolerance: N
) -> Reconciliation:
    """Find the lines that differ by more than the tolerance, and a likely cause for each."""
    rounding = settler.calculator.rounding
    if "hour" in statement.level.by and rounding == "day":
        raise TariffError("the statement is by hour, so it cannot be compared with rounding by day")
    allowed = tolerance
    if rounding == "never":  # no statement can write out a third of a cent
        allowed = max(tolerance, N(1, 10**PLACES))
    comparison = Comparison(ledger, statement, allowed)
    comparison.prepare()
    both = comparison.compared()
    differing = both.filter(comparison.differs(both))
    mismatches = _largest(differing)
    causes = _causes(settler, statement, mismatches, both, allowed)
    describer = _Describer(settler, ledger, statement)
    notes = []
    if len(differing.lines) > LISTED:
        how_many = f"{len(differing.lines):,} differences above ${decimal(allowed)}"
        notes.append(f"Of {how_many}, only the largest are listed.")
    billed = both.billed.total()
    due = both.expected.total()
    has_amount = (both.billed.numerators != 0) | (both.expected.numerators != 0)
    return Reconciliation(
        level=statement.level,
        tolerance=tolerance,
        billing=Billing(billed, due, due - billed)
        if has_amount.any() or not comparison.doubts
        else None,
        differences=[describer.difference(each, causes.get(each.line)) for each in mismatches],
        lines=[mismatch.line for mismatch in mismatches],
        lines_compared=Counter(
            dict(both.lines["settlement"].filter(has_amount).value_counts().rows())
        ),
        revisions=list(islice(revisions(comparison), LISTED)),
        doubts=comparison.doubts,
        remarks=comparison.remarks,
        notes=notes,
    )


def _largest(differing: Compared) -> list[Mismatch]:
    """As many mismatches as can be listed, largest first."""
    size = (differing.billed - differing.expected).numerators.abs()
    lines = differing.lines.with_columns(size=size).with_row_index("row")
    listed = lines.sort("size", *LINE_COLUMNS, descending=[True, False, False, False]).head(LISTED)
    rows = zip(
        listed.select(LINE_COLUMNS).rows(),
        differing.expected.gather(listed["row"]).values(),
        differing.billed.gather(listed["row"]).values(),
        listed["times_billed"],
        strict=True,
    )
    return [
        Mismatch(Line(*line), due or ZERO, paid or ZERO, times) for line, due, paid, times in rows
    ]


def _causes(
    settler: Settler, statement: Statement, mismatches: list[Mismatch], both: Compared, tolerance: N
) -> dict[Line, str]:
    if not mismatches:
        return {}
    scheduled = len(settler.resource_index.names)
    strangers = {each.line for each in mismatches if resource_of(each.line.key) >= scheduled}
    largest = {mismatch.line: mismatch.billed for mismatch in mismatches[:DIAGNOSED]}
    billed = both.lines.filter(pl.col("times_billed") > 0).select(LINE_COLUMNS)
    slips = [
        *patterns.plain_slips(mismatches, tolerance),
        Slip("no schedule names it", strangers),
        *slips_by_settling_again(settler, statement.level, largest, tolerance),
        *patterns.common_factor_or_sum(mismatches, tolerance),
        *patterns.omissions(mismatches, set(map(Line._make, billed.rows()))),
    ]
    return patterns.causes(slips)


class _Describer:
    """Gives a mismatch the name, time, section and readings that its line stands for."""

    def __init__(self, settler: Settler, ledger: Ledger, statement: Statement) -> None:
        self._settler = settler
        self._settled = ledger.charges
        self._statement = statement
        hour_starts = start_of(pl.concat(part.keys for part in ledger.parts))
        self._first_hour = cast(int, hour_starts.min() or 0)
        hours = statement.level.hours_in_a_line(hour_starts.n_unique())
        # Another way of rounding moves a line by no more than a cent for each of its intervals.
        self._within_rounding = CENT * hours * (HOUR // NOMINAL_INTERVAL)

    def difference(self, mismatch: Mismatch, cause: str | None) -> Difference:
        line = mismatch.line
        level = self._statement.level
        time, period = level.when(line.key)
        charges = [
            each for each in CHARGES if level.kind_of(each) == (line.product, line.settlement)
        ]
        section = _section(line, charges)
        moment = int(time.timestamp()) if time else self._first_hour
        if edition := edition_at(self._settler.calculator.timeline, moment):
            section = edition.cite(section)
        gap = mismatch.billed - mismatch.expected
        return Difference(
            kind=_kind(mismatch),
            resource=self._statement.names[resource_of(line.key)],
            time=time,
            period=period,
            product=line.product or None,
            settlement=line.settlement or None,
            expected=mismatch.expected,
            billed=mismatch.billed,
            difference=gap,
            likely_cause=cause,
            section=section,
            readings=self._readings(charges, gap),
        )

    def _readings(self, charges: list[Charge], gap: N) -> tuple[str, ...]:
        settled = [charge for charge in charges if charge in self._settled]
        readings = [name for charge in settled for name in charge.rule.readings]
        if self._settler.held_periods.seconds and any(c.market == "real_time" for c in settled):
            readings.append("held-periods")
        if abs(gap) <= self._within_rounding:
            readings.append("rounding")
        return tuple(dict.fromkeys(readings))


def _section(line: Line, charges: list[Charge]) -> str:
    """The section of the line's one kind of charge, or else its whole Rate Schedule.

    A line that names no product is cited as reserve, if reserve has such a settlement.
    """
    if not line.product:
        charges = [charge for charge in charges if charge.product in PRODUCTS] or charges
    sections = {charge.section for charge in charges}
    if len(sections) == 1:
        return sections.pop()
    return "15.3" if line.product == "regulation" else "15.4"


def _kind(mismatch: Mismatch) -> Literal["differs", "missing", "extra"]:
    if not mismatch.times_billed:
        return "missing"
    return "differs" if mismatch.expected else "extra"
