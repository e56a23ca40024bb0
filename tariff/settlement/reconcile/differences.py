"""Comparing a settlement with a statement, and looking for the slip behind each difference."""

from collections.abc import Iterator, Mapping
from datetime import datetime
from typing import Literal, TypeAlias

import polars as pl
from attrs import evolve, frozen

from tariff.ground.clock import HOUR, local, stamp
from tariff.ground.errors import TariffError
from tariff.ground.numbers import PLACES, ZERO, N, decimal, dollars
from tariff.settlement.inputs.resource_index import HOURS
from tariff.settlement.payments.ledger import Ledger, Rounding, regroup
from tariff.settlement.payments.settler import Settler
from tariff.settlement.reconcile.statement import Statement
from tariff.tables.exact.column import Column, rows_where

Line: TypeAlias = tuple[int, str, str]  # key, product and settlement

DIAGNOSED = 10_000  # the largest differences, for which a cause is sought
LISTED = 100_000
_COARSER: tuple[Rounding, ...] = ("day",)
_KEYS = ["key", "product", "settlement"]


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
        due, billed = dollars(self.expected), dollars(self.billed)
        text = {
            "differs": f"The {what} was billed at {billed}; the tariff gives {due}.",
            "missing": f"The statement lacks the {what}, for which the tariff gives {due}.",
            "extra": f"The {what} was billed at {billed}; the schedules give nothing for it.",
        }[self.kind]
        return f"{text} Likely cause: {self.likely_cause}." if self.likely_cause else text


def reconcile(
    settler: Settler, ledger: Ledger, statement: Statement, tolerance: N
) -> tuple[list[Difference], str | None]:
    """The differences, largest first, and a note if there are too many to list."""
    if "hour" in statement.by and settler.engine.rounding == "day":
        raise TariffError("the statement is by hour, so it cannot be compared with rounding by day")
    lines, ours = ledger.lines(statement.by)
    ours, theirs = Column.aligned([ours, statement.amounts])
    billed = statement.lines.with_columns(billed=theirs.summable(len(statement.lines)))
    billed = billed.group_by(_KEYS).agg(pl.sum("billed"), count=pl.len())
    both = lines.with_columns(expected=ours.numerators).join(
        billed, on=_KEYS, how="full", coalesce=True
    )
    expected, paid = (
        Column.measured(both[n].fill_null(0), ours.denominator) for n in ("expected", "billed")
    )
    gap = paid - expected
    if settler.engine.rounding == "never":  # no statement can write out a third of a cent
        tolerance = max(tolerance, N(1, 10**PLACES))
    both = both.with_columns(size=gap.numerators.abs()).with_row_index()
    allowed = Column.lift(tolerance)
    if statement.by_interval:  # each line was rounded, and so was our sum for the hour
        allowed = (
            Column.measured(both["count"].fill_null(0) + (both["count"] > 1).fill_null(False))
            * tolerance
        )
    both = both.filter(rows_where(gap > allowed) | rows_where(gap < -allowed))
    both = both.sort("size", *_KEYS, descending=[True, False, False, False])

    listed = both.head(LISTED)
    rows = zip(listed.select(_KEYS).rows(), paid.gather(listed["index"]).values(), strict=True)
    amounts = {line: amount or ZERO for line, amount in rows}
    largest = {line: amounts[line] for line in list(amounts)[:DIAGNOSED]}
    causes = _causes(settler, statement, largest, tolerance)
    differences = []
    for line, index, count in zip(amounts, listed["index"], listed["count"], strict=True):
        (number, hour), due = divmod(line[0], HOURS), expected.at(index) or ZERO
        cause = (
            causes.get(line) if number < len(settler.engine.fleet.names) else "no schedule names it"
        )
        if abs(amounts[line] + due) <= tolerance:
            cause = "the sign is reversed"
        elif count and count > 1 and abs(amounts[line] - count * due) <= tolerance:
            cause = f"it is on the statement {count} times"
        differences.append(
            Difference(
                "missing" if not count else "differs" if due else "extra",
                statement.names[number],
                local(hour * HOUR) if hour else None,
                stamp(hour * HOUR)[: None if "hour" in statement.by else 10] if hour else "",
                line[1] or None,
                line[2] or None,
                due,
                amounts[line],
                amounts[line] - due,
                cause if count else None,
            )
        )
    beyond = (
        f"Of {len(both):,} differences above ${decimal(tolerance)}, only the largest are listed."
    )
    return differences, beyond if len(both) > LISTED else None


def _causes(
    settler: Settler, statement: Statement, billed: Mapping[Line, N], tolerance: N
) -> dict[Line, str]:
    """Settle the lines again with each common mistake, and see which gives the billed amount."""
    causes: dict[Line, str] = {}
    for cause, amounts in _mistaken(settler, statement, billed) if billed else ():
        for line, amount in billed.items():
            if amount and line in amounts and abs(amounts[line] - amount) <= tolerance:
                causes.setdefault(line, cause)
    return causes


def _mistaken(
    settler: Settler, statement: Statement, lines: Mapping[Line, N]
) -> Iterator[tuple[str, dict[Line, N]]]:
    hourly = "hour" in statement.by
    shifts = (-1, 0, 1) if hourly else (0,)
    near = pl.Series([line[0] + shift for line in lines for shift in shifts]).implode()
    day_ahead, real_time = (
        settler.select(market, lambda keys: regroup(keys, statement.by).is_in(near))
        for market in ("day_ahead", "real_time")
    )

    def amounts(variant: Settler) -> dict[Line, N]:
        try:
            keys, column = variant.settle(day_ahead, real_time).ledger.lines(statement.by)
        except TariffError:  # the mistake needs a price that the files lack
            return {}
        return {
            line: v or ZERO
            for line, v in zip(keys.select(_KEYS).rows(), column.values(), strict=True)
        }

    engine, pricer = settler.engine, settler.engine.pricer
    pairs = zip(pricer.day_ahead.mistakes(), pricer.real_time.mistakes(), strict=True)
    for (cause, hourly_rates), (_, interval_rates) in pairs:
        slipped = evolve(
            engine, pricer=evolve(pricer, day_ahead=hourly_rates, real_time=interval_rates)
        )
        yield cause, amounts(evolve(settler, engine=slipped))
    if hourly:
        right = amounts(settler)
        for shift, word in ((1, "before"), (-1, "after")):
            moved = {(key + shift, product, kind): v for (key, product, kind), v in right.items()}
            yield f"it is the amount for the hour {word}", moved
    roundings: tuple[Rounding, ...] = ("hour", "interval", *(() if hourly else _COARSER))
    for rounding in (r for r in roundings if r != engine.rounding):
        yield (
            f"it was rounded by {rounding}",
            amounts(evolve(settler, engine=evolve(engine, rounding=rounding))),
        )
