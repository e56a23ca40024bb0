"""Our lines beside the statement's, once its sign, its versions and its reach are settled."""

from collections import Counter
from collections.abc import Iterator
from typing import cast

import polars as pl
from attrs import Factory, define, evolve

from tariff.findings.unchecked import count
from tariff.ground.errors import shown
from tariff.ground.numbers import N, dollars
from tariff.settlement.inputs.keys import hour_of
from tariff.settlement.payments.ledger import LINE_COLUMNS, Ledger, Lines, midnights
from tariff.settlement.reconcile import versions
from tariff.settlement.reconcile.statement import Statement
from tariff.tables.exact.column import Column, rows_where
from tariff.tables.layout import Versions


@define
class Compared:
    """Each line that either side has. `lines` has the fields of Line, and `times_billed`."""

    lines: pl.DataFrame
    expected: Column
    billed: Column

    def filter(self, keep: pl.Series) -> "Compared":
        return Compared(
            self.lines.filter(keep), self.expected.filter(keep), self.billed.filter(keep)
        )


@define
class Comparison:
    """Call `prepare` once. Then `statement` has the right sign, and only the lines to compare."""

    ledger: Ledger
    statement: Statement
    tolerance: N
    policy: Versions = "changed_lines"
    doubts: list[str] = Factory(list)
    remarks: list[str] = Factory(list)
    _ours: Lines = Factory(lambda self: self.statement.level.lines(self.ledger), takes_self=True)

    def prepare(self) -> None:
        self._leave_out_other_days()
        self._choose_sign()
        self._choose_policy()
        self.remarks += self._about_labels("other", "for something that is not settled here", "")
        advice = " In a layout, map each to our words for it, or to ignore."
        self.doubts += self._about_labels("unknown", "with words that were not understood", advice)
        self._note_reach()

    def compared(self, version: int | None = None) -> Compared:
        """The lines as billed at one version, by default the latest.

        A line that may lie among those that were not understood is left out.
        """
        statement = self._in_force(version)
        both = side_by_side(self._ours, statement.filter(statement.rows["standing"] == "ours"))
        unknown = statement.filter(statement.rows["standing"] == "unknown")
        if not len(unknown.rows):
            return both
        amounts = unknown.rows.select("key", unknown=unknown.amounts.summable(len(unknown.rows)))
        by_key = amounts.group_by("key").sum()
        beside = both.lines.join(by_key, on="key", how="left", maintain_order="left")["unknown"]
        gap = both.billed + Column.measured(beside, unknown.amounts.denominator) - both.expected
        would_close = rows_where(gap <= self.tolerance) & rows_where(gap >= -self.tolerance)
        unbilled = beside.is_not_null() & (both.lines["times_billed"] == 0)
        return both.filter(~(unbilled | (would_close & self.differs(both))))

    def differs(self, both: Compared) -> pl.Series:
        """Which lines are further apart than the tolerance allows."""
        allowed = Column.lift(self.tolerance)
        if self.statement.level.by_interval:  # each line was rounded, and so was our hour's sum
            times_billed = both.lines["times_billed"]
            allowed = Column.measured(times_billed + (times_billed > 1)) * self.tolerance
        gap = both.billed - both.expected
        return rows_where(gap > allowed) | rows_where(gap < -allowed)

    def _in_force(self, version: int | None = None) -> Statement:
        statement = self.statement
        if len(statement.versions) < 2:
            return statement
        up_to = len(statement.versions) if version is None else version
        return statement.filter(versions.in_force(statement.rows, self.policy, up_to))

    def _days_settled(self) -> pl.Series:
        """The first hour of each."""
        return midnights(
            hour_of(pl.concat(part.keys for part in self.ledger.parts)).unique()
        ).unique()

    def _leave_out_other_days(self) -> None:
        """Nothing can be said of a line from before the schedules start, or after they end."""
        statement = self.statement
        days = self._days_settled()
        if (
            not {"hour", "day"} & set(statement.level.by)
            or not len(days)
            or not len(statement.rows)
        ):
            return
        first = cast(int, days.min())
        starts = midnights(hour_of(statement.rows["key"]))
        for period in statement.level.periods:
            first = min(first, period.hours.start) if first in period.hours else first
        outside = ~starts.is_between(first, cast(int, days.max()))
        lines = (outside & (statement.rows["standing"] != "other")).sum()
        if lines:
            self.doubts.append(
                f"{count(int(lines), 'statement line')} went unchecked, as the schedules do not "
                "reach those days. Give their schedules, or keep only these days in a layout."
            )
        self.statement = statement.filter(~outside)

    def _choose_sign(self) -> None:
        """Where nearly every line is about ours with the other sign, charges are positive."""
        if self.statement.sign:
            return
        both = self.compared()
        ratios = (both.billed.floats() / both.expected.floats()).drop_nans()
        opposite = int(ratios.is_between(-2, -0.5).sum())
        if opposite >= 2 and opposite >= 9 * int(ratios.is_between(0.5, 2).sum()):
            self.statement = evolve(self.statement, amounts=-self.statement.amounts)
            self.doubts.append(
                "The statement's signs are the opposite of ours, so it was read with charges "
                'positive. If that is its way, say sign = "charges_positive" in a layout.'
            )

    def _choose_policy(self) -> None:
        """Unless the layout says, a later version is taken to replace the lines that it has."""
        statement = self.statement
        if len(statement.versions) < 2:
            return
        self.remarks.append(f"The statement's latest version is {statement.versions[-1]}.")
        if statement.policy:
            self.policy = statement.policy
            return
        wrong_if_replaced = self.differs(self.compared()).sum()
        wrong_if_added = self.differs(evolve(self, policy="adjustments").compared()).sum()
        kept = self._in_force().rows
        if wrong_if_added < wrong_if_replaced:
            self.policy = "adjustments"
            self.doubts.append(
                "Fewer lines differ if the statement's versions add up, so it was read that way. "
                'If they do, say versions = "adjustments" in a layout; if not, "changed_lines".'
            )
        elif not versions.in_force(kept.filter(standing="ours"), "whole", len(kept)).all():
            self.doubts.append(
                "A later version lacks some lines of its days, which were kept from the version "
                'before. If that is right, say versions = "changed_lines" in a layout; if they '
                'were withdrawn, "whole"; if each version adds to the last, "adjustments".'
            )

    def _about_labels(self, standing: str, why: str, advice: str) -> Iterator[str]:
        statement = self._in_force()
        statement = statement.filter(statement.rows["standing"] == standing)
        if written := Counter(statement.rows["written"]):
            commonest = ", ".join(shown(label) for label, _ in written.most_common(4))
            commonest = commonest.replace("'ignore'", "those that the layout ignores")
            lines = count(written.total(), "statement line")
            worth = dollars(statement.amounts.total())
            yield f"{lines} {why}, worth {worth}, went unchecked: {commonest}.{advice}"

    def _note_reach(self) -> None:
        """Billing periods may leave some of our days out, or cover days with no schedule."""
        periods = self.statement.level.periods
        days = self._days_settled()
        outside = [day for day in days if not any(day in period.hours for period in periods)]
        if periods and outside:
            days_outside = count(len(outside), "day")
            self.doubts.append(
                f"The statement's periods leave out {days_outside} of the schedules."
            )
        for period in periods:
            settled = sum(day in period.hours for day in days)
            if 0 < settled <= (period.last - period.first).days:
                note = f"The schedules have {count(settled, 'day')} of the billing period {period}."
                is_wrong = self.differs(self.compared()).any()
                (self.doubts if is_wrong else self.remarks).append(note)


def side_by_side(ours: Lines, statement: Statement) -> Compared:
    expected, billed = Column.aligned([ours.amounts, statement.amounts])
    our_lines = ours.labels.with_columns(expected=expected.numerators)
    rows = statement.rows.with_columns(billed=billed.summable(len(statement.rows)))
    theirs = rows.group_by(LINE_COLUMNS).agg(pl.sum("billed"), times_billed=pl.len())
    both = our_lines.join(theirs, on=LINE_COLUMNS, how="full", coalesce=True).sort(LINE_COLUMNS)
    return Compared(
        both.select(*LINE_COLUMNS, pl.col("times_billed").fill_null(0)),
        Column.measured(both["expected"].fill_null(0), expected.denominator),
        Column.measured(both["billed"].fill_null(0), expected.denominator),
    )
