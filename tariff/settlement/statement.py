"""Reading what was billed, at whatever level of detail the statement has."""

import re
from collections.abc import Mapping

import polars as pl
from attrs import frozen

from tariff.ground.clock import HOUR
from tariff.ground.errors import TariffError, unknown
from tariff.settlement.ledger import Grouping, midnights
from tariff.settlement.schedules import HOURS, RESOURCE_HEADINGS, Fleet
from tariff.tables import cells
from tariff.tables.amounts import numbers
from tariff.tables.column import Column
from tariff.tables.formatting import FORMULA_START
from tariff.tables.sources import Reader, Source
from tariff.tables.table import Layout, Table
from tariff.tables.times import TIME, TIME_ZONE, TIME_ZONE_HEADINGS, Clock, timed

_HEADINGS = {
    "resource": RESOURCE_HEADINGS,
    "hour_beginning": ("hour_beginning",),
    "day": ("day", "date"),
    "product": ("product",),
    "settlement": ("settlement", "market"),
    "amount": ("amount",),
    TIME_ZONE: TIME_ZONE_HEADINGS,
    "zone": ("zone",),  # these two are in a file from --out, and are not needed
    "section": ("section",),
}
_WORDS = {
    "product": {
        "spinning": (
            "spin",
            "spinning reserve",
            "10 min spin reserves",
            "10 min spin",
            "10 min spinning reserve",
            "10 min sync",
        ),
        "ten_minute": (
            "10-minute",
            "10 min non-spin reserves",
            "10 min non-spin",
            "10 min non-synchronous reserve",
            "10 min non sync",
        ),
        "thirty_minute": (
            "30-minute",
            "30 min reserves",
            "30 min",
            "30 min operating reserve",
            "30 min non sync",
        ),
        "regulation": ("regulation capacity",),
    },
    "settlement": {
        "day_ahead": ("DA", "DAM"),
        "balancing": ("real-time", "RT"),
        "movement": (),
        "performance_charge": ("performance",),
    },
}


@frozen
class Statement:
    by: tuple[Grouping, ...]
    lines: pl.DataFrame  # key, product and settlement; the last two are "" where not given
    amounts: Column
    names: list[str]  # the fleet's, then those that only the statement has


def read_statement(
    source: Source, columns: Mapping[str, str], fleet: Fleet, reader: Reader
) -> Statement:
    if stray := columns.keys() - _HEADINGS.keys():
        raise unknown("statement column", min(stray), list(_HEADINGS)[:-2])
    layout = Layout(
        "a statement",
        _HEADINGS | {column: [heading] for column, heading in columns.items()},
        required=[(column,) for column in dict.fromkeys(("resource", "amount", *columns))],
        telltale=("amount",),
        verbatim=list(columns),
        hint='; name your own with --statement-column amount="Heading"',
    )
    known, frames, amounts, levels = dict(fleet.numbers), [], [], set()
    tables = map(_with_whole_stamps, reader.tables(source, layout))
    for table in timed(tables, "hour_beginning", ("resource", "product", "settlement")):
        reader.note_ignored(table)
        finest: Grouping = "hour" if "hour_beginning" in table else "day"
        time = [finest] if "hour_beginning" in table or "day" in table else []
        kinds: tuple[Grouping, ...] = ("product", "settlement")
        levels.add(("resource", *time, *(kind for kind in kinds if kind in table)))
        number = cells.each(
            table, "resource", lambda name: _number(cells.name(name), known), pl.Int64
        )
        labels = {kind: _label(table, kind) for kind in kinds}
        frames.append((number * HOURS + _hours(table)).to_frame("key").with_columns(**labels))
        amounts.append(numbers(table, "amount"))
    if len(levels) != 1:
        raise TariffError("the statement's files do not all have the same columns")
    return Statement(levels.pop(), pl.concat(frames), Column.concat(amounts), list(known))


def _with_whole_stamps(table: Table) -> Table:
    """Join a date in one column to an hour from 0 to 23 in another."""
    if "day" in table and "hour_beginning" in table:
        hour = table["hour_beginning"].cast(pl.String).str.strip_chars()
        if hour.str.contains(r"^\d\d?(\.0|:00)?$").all():
            day = table["day"].cast(pl.String).str.replace(r"[ T]0?0:00.*", "")
            return table.adding(hour_beginning=day + " " + hour.str.extract(r"^(\d+)") + ":00")
    return table


def _number(name: str, known: dict[str, int]) -> int:
    if name[0] == "'" and re.match(FORMULA_START, name) and name[1:] in known:
        name = name[1:]  # as --out writes it
    return known.setdefault(name, len(known))


def _label(table: Table, kind: str) -> pl.Series | pl.Expr:
    if kind not in table:
        return pl.lit("")
    words = {word: name for name, others in _WORDS[kind].items() for word in (name, *others)}
    return cells.each(
        table, kind, cells.choice(words, f"one of {', '.join(_WORDS[kind])}"), pl.String
    )


def _hours(table: Table) -> pl.Series | int:
    if "hour_beginning" in table:
        table.refuse(table[TIME] % HOUR != 0, "hour_beginning", "is not on the hour")
        return table[TIME] // HOUR
    if "day" not in table:
        return 0
    instants = Clock().instants(table, "day")[0]
    table.refuse(midnights(instants // HOUR) * HOUR != instants, "day", "is not a date alone")
    return instants // HOUR
