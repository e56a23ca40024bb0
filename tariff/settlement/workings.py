"""The evidence for a dispute: every interval behind each billing difference."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from typing import NamedTuple

import polars as pl

from tariff.ground.numbers import N
from tariff.settlement.charges import CHARGES, Charge
from tariff.settlement.explanation import charges_on
from tariff.settlement.inputs.keys import resource_of
from tariff.settlement.payments.calculator import ChargedBatch
from tariff.settlement.payments.ledger import regroup
from tariff.settlement.payments.settler import Settler
from tariff.settlement.reconcile.level import Level, Line
from tariff.tables.parsing.instants import TIME

MOST_HOURS = 5_000  # of one resource, for which workings are given


class Working(NamedTuple):
    """One application of a rule. `formula` is the rule, with `{name}` for each of its inputs."""

    resource: str
    time: int
    charge: Charge
    section: str
    inputs: Mapping[str, N]
    formula: str
    amount: N
    rounded_with: int  # workings of one charge that share this are added up, and then rounded


def workings(
    settler: Settler, level: Level, lines: Sequence[Line], hours_in_a_line: int
) -> Iterator[list[list[Working]]]:
    """For each of the first lines, as far as the limit goes: its workings, in rounded groups."""
    first_lines = lines[: max(1, MOST_HOURS // max(1, hours_in_a_line))]
    by_line: dict[Line, list[Working]] = {line: [] for line in first_lines}
    keys = pl.Series([line.key for line in by_line]).implode()

    def is_wanted(of_rows: pl.Series) -> pl.Series:
        return level.keys(of_rows).is_in(keys).fill_null(False)

    for charged in charges_on(settler, is_wanted):
        _add_workings(by_line, charged, settler, level)
    for found in by_line.values():
        found.sort(key=lambda each: (each.resource, CHARGES.index(each.charge), each.time))
        groups = groupby(found, lambda each: (each.resource, each.charge, each.rounded_with))
        yield [list(group) for _, group in groups]


def _add_workings(
    by_line: dict[Line, list[Working]], charged: ChargedBatch, settler: Settler, level: Level
) -> None:
    table = charged.batch.table
    edition = charged.edition
    names = settler.resource_index.names
    columns = (table["key"], level.keys(table["key"]), table[TIME], _rounded_with(charged, settler))
    rows = list(zip(*columns, strict=True))
    for due in charged.charges:
        kind = level.kind_of(due.charge)
        section = edition.cite(due.charge.section)
        formula = due.formula(edition)
        for row, (key, key_of_line, time, group) in enumerate(rows):
            found = by_line.get(Line(key_of_line, *kind))
            if found is None or (due.where is not None and not due.where[row]):
                continue
            worked = due.row(row, edition)
            if worked.has_quantity:
                working = Working(
                    resource=names[resource_of(key)],
                    time=time,
                    charge=due.charge,
                    section=section,
                    inputs=worked.numbers,
                    formula=formula,
                    amount=worked.amount,
                    rounded_with=group,
                )
                found.append(working)


def _rounded_with(charged: ChargedBatch, settler: Settler) -> pl.Series:
    table = charged.batch.table
    rounding = settler.calculator.rounding
    if rounding == "interval" and charged.batch.market == "real_time":
        return settler.calculator.real_time_prices.stamps.gather(table["interval"])
    return regroup(table["key"], ("resource", "day" if rounding == "day" else "hour"))
