"""Comparing a settlement with a statement, line by line."""

from datetime import datetime
from typing import Literal, NamedTuple

import polars as pl
from attrs import frozen

from tariff.ground.clock import local, stamp
from tariff.ground.errors import TariffError
from tariff.ground.numbers import PLACES, ZERO, N, decimal, dollars
from tariff.settlement.inputs.keys import NO_HOUR, hour_of, resource_of, start_of
from tariff.settlement.payments.ledger import LINE_COLUMNS, Ledger
from tariff.settlement.payments.settler import Settler
from tariff.settlement.reconcile.mistakes import likely_causes
from tariff.settlement.reconcile.statement import Line, Statement
from tariff.tables.exact.column import Column, rows_where

DIAGNOSED = 10_000  # the largest differences, for which a cause is sought
LISTED = 100_000


@frozen
class Difference:
    """A line on which the statement departs from the tariff. None is a level it does not give."""

    kind: Literal["differs", "missing", "extra"]
    resource: str
    time: datetime | None  # the start of the hour or day
    period: str  # the same for people, and empty if the statement has no times
    product: str | None
    settlement: str | None
    expected: N
    billed: N
    difference: N  # billed less expected
    likely_cause: str | None

    @property
    def message(self) -> str:
        what = " ".join(filter(None, [self.product, self.settlement, "line"])).replace("_", " ")
        due = dollars(self.expected)
        billed = dollars(self.billed)
        text = {
            "differs": f"The {what} was billed at {billed}; the tariff gives {due}.",
            "missing": f"The statement lacks the {what}, for which the tariff gives {due}.",
            "extra": f"The {what} was billed at {billed}; the schedules give nothing for it.",
        }[self.kind]
        return f"{text} Likely cause: {self.likely_cause}." if self.likely_cause else text


class Reconciliation(NamedTuple):
    """What came of comparing a settlement with a statement."""

    statement: Statement
    tolerance: N  # as the user gave it
    differences: list[Difference]  # largest first
    notes: list[str]  # that there were too many to list, if so


class _Mismatch(NamedTuple):
    """A line whose two amounts are too far apart."""

    line: Line
    expected: N
    billed: N  # in all the statement's rows for it
    times_billed: int  # how many such rows there are


def reconcile(
    settler: Settler, ledger: Ledger, statement: Statement, tolerance: N
) -> Reconciliation:
    """Find the lines that differ by more than the tolerance, and a likely cause for each."""
    rounding = settler.calculator.rounding
    if "hour" in statement.by and rounding == "day":
        raise TariffError("the statement is by hour, so it cannot be compared with rounding by day")
    allowed = tolerance
    if rounding == "never":  # no statement can write out a third of a cent
        allowed = max(tolerance, N(1, 10**PLACES))
    mismatches, how_many = _largest_mismatches(ledger, statement, allowed)
    largest = {mismatch.line: mismatch.billed for mismatch in mismatches[:DIAGNOSED]}
    mistakes = likely_causes(settler, statement, largest, allowed)
    differences = []
    for mismatch in mismatches:
        has_schedule = resource_of(mismatch.line.key) < len(settler.resource_index.names)
        mistake = mistakes.get(mismatch.line) if has_schedule else "no schedule names it"
        differences.append(_difference(mismatch, _cause(mismatch, mistake, allowed), statement))
    notes = []
    if how_many > LISTED:
        notes.append(
            f"Of {how_many:,} differences above ${decimal(allowed)}, only the largest are listed."
        )
    return Reconciliation(statement, tolerance, differences, notes)


def _largest_mismatches(
    ledger: Ledger, statement: Statement, tolerance: N
) -> tuple[list[_Mismatch], int]:
    """As many mismatches as can be listed, largest first, and how many there are in all."""
    lines, denominator = _side_by_side(ledger, statement)
    expected = Column.measured(lines["expected"].fill_null(0), denominator)
    billed = Column.measured(lines["billed"].fill_null(0), denominator)
    gap = billed - expected
    allowed = Column.lift(tolerance)
    if statement.by_interval:  # each line was rounded, and so was our sum for the hour
        times_billed = lines["times_billed"].fill_null(0)
        allowed = Column.measured(times_billed + (times_billed > 1)) * tolerance
    lines = lines.with_columns(size=gap.numerators.abs()).with_row_index("row")
    differing = lines.filter(rows_where(gap > allowed) | rows_where(gap < -allowed))
    differing = differing.sort("size", *LINE_COLUMNS, descending=[True, False, False, False])
    listed = differing.head(LISTED)
    rows = zip(
        listed.select(LINE_COLUMNS).rows(),
        expected.gather(listed["row"]).values(),
        billed.gather(listed["row"]).values(),
        listed["times_billed"],
        strict=True,
    )
    mismatches = [
        _Mismatch(Line(*label), due or ZERO, paid or ZERO, times or 0)
        for label, due, paid, times in rows
    ]
    return mismatches, len(differing)


def _side_by_side(ledger: Ledger, statement: Statement) -> tuple[pl.DataFrame, int]:
    """Each line that either side has, with `expected`, `billed` and `times_billed` or else null.

    The amounts are numerators, and their one denominator comes with them.
    """
    settled = ledger.lines(statement.by)
    expected, billed = Column.aligned([settled.amounts, statement.amounts])
    ours = settled.labels.with_columns(expected=expected.numerators)
    rows = statement.labels.with_columns(billed=billed.summable(len(statement.labels)))
    theirs = rows.group_by(LINE_COLUMNS).agg(pl.sum("billed"), times_billed=pl.len())
    return ours.join(theirs, on=LINE_COLUMNS, how="full", coalesce=True), expected.denominator


def _cause(mismatch: _Mismatch, otherwise: str | None, tolerance: N) -> str | None:
    """A slip that the two amounts show by themselves comes before any other cause."""
    times = mismatch.times_billed
    if not times:
        return None
    if abs(mismatch.billed + mismatch.expected) <= tolerance:
        return "the sign is reversed"
    if times > 1 and abs(mismatch.billed - times * mismatch.expected) <= tolerance:
        return f"it is on the statement {times} times"
    return otherwise


def _difference(mismatch: _Mismatch, cause: str | None, statement: Statement) -> Difference:
    """A mismatch as the result gives it, with the name and the time that its key stands for."""
    line = mismatch.line
    time = None
    period = ""
    if hour_of(line.key) != NO_HOUR:
        time = local(start_of(line.key))
        period = stamp(time) if "hour" in statement.by else f"{time:%Y-%m-%d}"
    return Difference(
        kind=_kind(mismatch),
        resource=statement.names[resource_of(line.key)],
        time=time,
        period=period,
        product=line.product or None,
        settlement=line.settlement or None,
        expected=mismatch.expected,
        billed=mismatch.billed,
        difference=mismatch.billed - mismatch.expected,
        likely_cause=cause,
    )


def _kind(mismatch: _Mismatch) -> Literal["differs", "missing", "extra"]:
    if not mismatch.times_billed:
        return "missing"
    return "differs" if mismatch.expected else "extra"
