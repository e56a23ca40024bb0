"""Reading what was billed, at whatever level of detail the statement has."""

import re
from collections import Counter
from collections.abc import Collection, Mapping
from typing import NamedTuple

import polars as pl
from attrs import evolve, frozen

from tariff.findings.timeline import HOURS_IN_LONGEST_DAY
from tariff.findings.unchecked import count
from tariff.ground.clock import HOUR
from tariff.ground.errors import TariffError, shown, unknown
from tariff.settlement.charges import CAPACITY, Charge
from tariff.settlement.inputs.headings import (
    PRODUCT_WORDS,
    WHEN,
    WHO,
    WHO_USUALLY,
    with_ptids_as_names,
)
from tariff.settlement.inputs.keys import NO_HOUR, pack_key
from tariff.settlement.inputs.resource_index import ResourceIndex
from tariff.settlement.inputs.user_headings import UserHeadings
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

_KINDS: tuple[Grouping, ...] = ("product", "settlement")  # the columns that say what a line is for
_INTERVAL_MARKS = ("interval_end", "interval_start")
_OFF_THE_HOUR = r"(^|[ T])\d\d?:(0[1-9]|[1-5]\d)"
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
_SYNONYMS: dict[str, Mapping[str, Collection[str]]] = {  # of our words for each of _KINDS
    "product": {**{name: PRODUCT_WORDS[name] for name in (*CAPACITY, "energy")}, "reserves": ()},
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


class Line(NamedTuple):
    """What one amount is for. The product or settlement is empty if the statement has none."""

    key: int
    product: str
    settlement: str


class _Detail(NamedTuple):
    """How finely one of the statement's tables divides its amounts."""

    by: tuple[Grouping, ...]
    by_interval: bool


@frozen
class Statement:
    """What was billed, with a row for each of the statement's own."""

    by: tuple[Grouping, ...]
    labels: pl.DataFrame  # the fields of Line
    amounts: Column
    names: list[str]  # by number: those of the schedules, then those that only the statement has
    by_interval: bool  # it has a row for each interval, which the keys put in its hour

    def hours_in_a_line(self, hours_settled: int) -> int:
        """The most hours that one of its lines can cover."""
        if "hour" in self.by:
            return 1
        return HOURS_IN_LONGEST_DAY if "day" in self.by else hours_settled

    @property
    def level(self) -> str:
        """What it was compared by, in words."""
        *others, last = self.by
        level = f"{', '.join(others)} and {last}" if others else last
        return f"{level}, with each hour's intervals added up" if self.by_interval else level


def read_statement(
    source: Source,
    statement_columns: Mapping[str, str],
    user_headings: UserHeadings,
    resource_index: ResourceIndex,
    comparable: Collection[Charge],
    reader: Reader,
) -> Statement | None:
    """The statement, or None if a book that need not have one has none.

    Lines of a kind that is not among the `comparable` charges are counted, and left out.
    """
    layout = _layout(user_headings, statement_columns)
    label_columns = ("resource", "ptid", *time_columns.COLUMNS, *_KINDS)
    tables = without_totals(reader.tables(source, layout), label_columns, ("amount",), reader.notes)
    names = list(resource_index.names)
    labels = []
    amounts = []
    details = set()
    left_out = Counter[str]()
    for table in timed(map(_stamped, tables), STAMP, ("resource", *_KINDS)):
        user_headings.note(table, reader)
        details.add(_detail(table))
        kinds = pl.DataFrame({kind: _in_our_words(table, kind) for kind in _KINDS})
        wanted = _is_among(kinds, comparable)
        left_out.update(_kinds_as_written(table.filter(~wanted)))
        table = table.filter(wanted)
        keys = _keys(table, resource_index, names)
        labels.append(keys.to_frame("key").hstack(kinds.filter(wanted)))
        amounts.append(numbers(table, "amount"))
    if not details:
        return None
    if len(details) > 1:
        raise TariffError("the statement's files do not all have the same columns")
    if left_out:
        commonest = ", ".join(shown(kind) for kind, _ in left_out.most_common(4))
        lines = count(left_out.total(), "statement line")
        reader.caveats[f"{lines} of a kind not settled here went unchecked: {commonest}."] = None
    by, by_interval = details.pop()
    return Statement(by, pl.concat(labels), Column.concat(amounts), names, by_interval)


def _layout(user_headings: UserHeadings, statement_columns: Mapping[str, str]) -> Layout:
    """With the user's headings. A column that is named for the statement alone must be there."""
    layout = user_headings.applied_to(_LAYOUT)
    fields = [*layout.headings, "ptid"]
    if stray := statement_columns.keys() - fields:
        raise unknown("statement column", min(stray), fields)
    named = {column: [heading] for column, heading in statement_columns.items()}
    required = [(column,) for column in statement_columns]
    return evolve(layout, named={**layout.named, **named}, required=[*layout.required, *required])


def _stamped(table: Table) -> Table:
    """Bring the times into STAMP. A bare Time is an interval's end if any is off the hour."""
    preferred = [*_INTERVAL_MARKS, *time_columns.HOURLY]
    if "clock" in table and not any(column in table for column in preferred):
        off_the_hour = table["clock"].cast(pl.String).str.contains(_OFF_THE_HOUR).any()
        preferred = ["interval_end"] if off_the_hour else ["hour_beginning"]
    return time_columns.with_stamp(with_ptids_as_names(table), preferred)


def _detail(table: Table) -> _Detail:
    by: list[Grouping] = ["resource"]
    if STAMP in table:
        by.append("hour")
    elif "day" in table:
        by.append("day")
    by += [kind for kind in _KINDS if kind in table]
    return _Detail(tuple(by), by_interval=table.marks in _INTERVAL_MARKS)


def _in_our_words(table: Table, kind: str) -> pl.Series:
    """Our own word for each cell: "" where there is no such column, and null where we have none."""
    if kind not in table:
        return pl.repeat("", len(table), eager=True)
    our_word = {
        squash(word): name
        for name, synonyms in _SYNONYMS[kind].items()
        for word in (name, *synonyms)
    }
    table.refuse(table[kind].is_null(), kind, "is empty")
    return cells.each(table, kind, lambda text: our_word.get(squash(text)), pl.String)


def _is_among(kinds: pl.DataFrame, charges: Collection[Charge]) -> pl.Series:
    """Whether each row's product and settlement, as far as it gives them, fit some charge."""
    fitting = {
        f"{product} {settlement}"
        for charge in charges
        for product in (charge.product, "")
        for settlement in (charge.settlement, "")
    }
    return (kinds["product"] + " " + kinds["settlement"]).is_in(list(fitting)).fill_null(False)


def _kinds_as_written(table: Table) -> list[str]:
    """Each row's product and settlement, in the statement's own words."""
    written = table.frame.select(pl.col(kind).cast(pl.String) for kind in _KINDS if kind in table)
    return [" ".join(filter(None, row)) for row in written.rows()]


def _keys(table: Table, resource_index: ResourceIndex, names: list[str]) -> pl.Series:
    """Each row's key. A resource that no schedule has is numbered by adding it to `names`."""

    def number_of(text: str) -> int:
        name = cells.name(text)
        if name[0] == "'" and re.match(FORMULA_START, name) and name[1:] in resource_index.numbers:
            name = name[1:]  # as --out writes it
        number = resource_index.number(name)
        if number is not None:
            return number
        if name not in names:
            names.append(name)
        return names.index(name)

    return pack_key(cells.each(table, "resource", number_of, pl.Int64), _hours(table))


def _hours(table: Table) -> pl.Series | int:
    """Each row's hour since 1970. For a row that is a whole day, that is the day's first."""
    if STAMP in table:
        if table.marks in time_columns.HOURLY:
            table.refuse(table[TIME] % HOUR != 0, STAMP, "is not on the hour")
        if table.marks in ("hour_ending", "interval_end"):
            return (table[TIME] - 1) // HOUR
        return table[TIME] // HOUR
    if "day" not in table:
        return NO_HOUR
    instants, _ = Clock().instants(table, "day")
    table.refuse(midnights(instants // HOUR) * HOUR != instants, "day", "is not a date alone")
    return instants // HOUR
