"""Reading what was billed, at whatever level of detail the statement has."""

import re
from collections import Counter
from collections.abc import Collection, Mapping

import polars as pl
from attrs import evolve, frozen

from tariff.findings.unchecked import count
from tariff.ground.clock import HOUR
from tariff.ground.errors import TariffError, shown, unknown
from tariff.settlement.charges import Charge
from tariff.settlement.inputs.headings import (
    PRODUCT_WORDS,
    WHEN,
    WHO,
    WHO_USUALLY,
    Columns,
    by_name,
)
from tariff.settlement.inputs.resource_index import HOURS, Fleet
from tariff.settlement.payments.ledger import Grouping, midnights
from tariff.tables.exact.column import Column
from tariff.tables.files.reader import Reader, Source
from tariff.tables.layout import Layout, squash
from tariff.tables.parsing import cells, time_columns
from tariff.tables.parsing.instants import TIME, Clock, timed
from tariff.tables.parsing.numbers import numbers
from tariff.tables.parsing.time_columns import STAMP
from tariff.tables.parsing.total_rows import without_totals
from tariff.tables.table import Table
from tariff.tables.writing.formatting import FORMULA_START

_KINDS: tuple[Grouping, ...] = ("product", "settlement")
_LAYOUT = Layout(
    "a statement",
    {
        **WHO,
        **WHEN,
        "product": ("product",),
        "settlement": ("settlement", "market"),
        "amount": ("amount",),
        "section": ("section",),
    },
    required=[("resource", "ptid"), ("amount",)],
    telltale=("amount", "resource"),
    hint='; name your own with --statement-column amount="Heading"',
    usual={
        **WHO_USUALLY,
        **time_columns.USUAL,
        "product": ("service",),
        "settlement": ("settlement type",),
        "amount": (
            "amount usd",
            "net amount",
            "settlement amount",
            "billed amount",
            "billed",
            "payment",
        ),
    },
)
_WORDS: dict[str, Mapping[str, Collection[str]]] = {
    "product": {**{name: PRODUCT_WORDS[name] for name in list(PRODUCT_WORDS)[:5]}, "reserves": ()},
    "settlement": {
        "day_ahead": ("DA", "DAM"),
        "balancing": ("real-time", "RT", "RTM"),
        "movement": PRODUCT_WORDS["movement"],
        "performance_charge": ("performance",),
        "conversion": (),
        "regulating_energy": (),
        "storage_energy": (),
        "revenue_adjustment": ("RRAP", "RRAC"),
        "self_supply": (),
    },
}


@frozen
class Statement:
    by: tuple[Grouping, ...]
    lines: pl.DataFrame  # key, product and settlement; the last two are "" where not given
    amounts: Column
    names: list[str]  # the fleet's, then those that only the statement has
    by_interval: bool

    def hours_in_a_line(self, hours_settled: int) -> int:
        """The most hours that one of its lines can cover."""
        if "hour" in self.by:
            return 1
        return 25 if "day" in self.by else hours_settled

    @property
    def level(self) -> str:
        """What it was compared by, in words."""
        *others, last = self.by
        level = f"{', '.join(others)} and {last}" if others else last
        return f"{level}, with each hour's intervals added up" if self.by_interval else level


def read_statement(
    source: Source,
    own: Mapping[str, str],
    named: Columns,
    fleet: Fleet,
    settled: Collection[Charge],
    reader: Reader,
) -> Statement | None:
    """Lines of a kind that is not among those `settled` are counted, and left out."""
    layout = named.applied(_LAYOUT)
    if stray := own.keys() - (fields := [*layout.headings, "ptid"]):
        raise unknown("statement column", min(stray), fields)
    named_too = {**layout.named, **{column: [heading] for column, heading in own.items()}}
    layout = evolve(layout, named=named_too, required=[*layout.required, *((c,) for c in own)])
    names, frames, amounts, levels, others = list(fleet.names), [], [], set(), Counter[str]()
    keys = ("resource", "ptid", *time_columns.COLUMNS, *_KINDS)
    tables = without_totals(reader.tables(source, layout), keys, ("amount",), reader.notes)
    for table in timed(map(_stamped, tables), STAMP, ("resource", *_KINDS)):
        named.note(table, reader)
        time: list[Grouping] = ["hour"] if STAMP in table else ["day"] if "day" in table else []
        by_interval = table.marks.startswith("interval")
        levels.add((("resource", *time, *(kind for kind in _KINDS if kind in table)), by_interval))
        labels = pl.DataFrame({kind: _label(table, kind) for kind in _KINDS})
        pairs = {f"{p} {s}" for c in settled for p in (c.product, "") for s in (c.settlement, "")}
        ours = (labels["product"] + " " + labels["settlement"]).is_in(list(pairs)).fill_null(False)
        kinds = table.filter(~ours).frame.select(
            pl.col(kind).cast(pl.String) for kind in _KINDS if kind in table
        )
        others.update(" ".join(filter(None, row)) for row in kinds.rows())
        table = table.filter(ours)
        number = cells.each(
            table, "resource", lambda name: _number(cells.name(name), fleet, names), pl.Int64
        )
        frames.append((number * HOURS + _hours(table)).to_frame("key").hstack(labels.filter(ours)))
        amounts.append(numbers(table, "amount"))
    if not levels:
        return None
    if len(levels) > 1:
        raise TariffError("the statement's files do not all have the same columns")
    if others:
        listed = ", ".join(shown(kind) for kind, _ in others.most_common(4))
        lines = count(others.total(), "statement line")
        reader.caveats[f"{lines} of a kind not settled here went unchecked: {listed}."] = None
    by, by_interval = levels.pop()
    return Statement(by, pl.concat(frames), Column.concat(amounts), names, by_interval)


def _stamped(table: Table) -> Table:
    """A bare Time is an interval's end if any is off the hour."""
    order = ["interval_end", "interval_start", *time_columns.HOURLY]
    if "clock" in table and not any(column in table for column in order):
        off = table["clock"].cast(pl.String).str.contains(r"(^|[ T])\d\d?:(0[1-9]|[1-5]\d)").any()
        order = order[:1] if off else ["hour_beginning"]
    return time_columns.with_stamp(by_name(table), order)


def _number(name: str, fleet: Fleet, names: list[str]) -> int:
    if name[0] == "'" and re.match(FORMULA_START, name) and name[1:] in fleet.numbers:
        name = name[1:]  # as --out writes it
    if (number := fleet.number(name)) is not None:
        return number
    names += [name] * (name not in names)
    return names.index(name)


def _label(table: Table, kind: str) -> pl.Series:
    """Our own word for each cell: "" where there is no such column, and null where we have none."""
    if kind not in table:
        return pl.repeat("", len(table), eager=True)
    words = {
        squash(word): name for name, others in _WORDS[kind].items() for word in (name, *others)
    }
    table.refuse(table[kind].is_null(), kind, "is empty")
    return cells.each(table, kind, lambda text: words.get(squash(text)), pl.String)


def _hours(table: Table) -> pl.Series | int:
    if STAMP in table:
        if table.marks in time_columns.HOURLY:
            table.refuse(table[TIME] % HOUR != 0, STAMP, "is not on the hour")
        return (table[TIME] - int(table.marks in ("hour_ending", "interval_end"))) // HOUR
    if "day" not in table:
        return 0
    instants = Clock().instants(table, "day")[0]
    table.refuse(midnights(instants // HOUR) * HOUR != instants, "day", "is not a date alone")
    return instants // HOUR
