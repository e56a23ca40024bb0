"""A layout: what each sheet and column of a user's files is. See docs/details/layouts.md."""

import os
import re
from collections.abc import Collection, Mapping, Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any, Literal, TypeAlias

from attrs import Factory, evolve, field, frozen

from tariff.ground.clock import HOUR
from tariff.ground.errors import TariffError, named, shown, unknown
from tariff.ground.market import MARKETS, Market
from tariff.ground.numbers import N, require
from tariff.ground.rulebook import read_toml
from tariff.ground.values import FORMAT, structure
from tariff.tables import words

LayoutLike: TypeAlias = str | os.PathLike[str] | Mapping[str, Any] | None
Columns: TypeAlias = Mapping[str, str | Sequence[str]]  # as --column gives them, by field
Role: TypeAlias = Literal[
    "day_ahead", "real_time", "resources", "zones", "statement", "prices", "bids", "log", "ignore"
]
Hold: TypeAlias = Literal["5min", "15min", "1h"]
Sign: TypeAlias = Literal["payments_positive", "charges_positive"]
Versions: TypeAlias = Literal["whole", "changed_lines", "adjustments"]
DateOrder: TypeAlias = Literal["month_first", "day_first"]
ClockChange: TypeAlias = Literal["clock", "counted"]
HOLDS: dict[Hold, int] = {"5min": 300, "15min": 900, "1h": HOUR}
FIRST_NUMBERS = {"hour_beginning": 0, "hour_ending": 1, "interval_number": 1}  # ours
TEMPLATE_NAME = re.compile(r"\{([^{}]+)\}")
HEADINGS_ONLY: tuple[Role, ...] = ("bids", "log")  # a layout can say no more of these
_KEYS = ("format", "ignore", "omits_zeros", "table")
_ONLY_FOR = {
    "hold": "real_time",
    "as_changes": "real_time",
    "sign": "statement",
    "versions": "statement",
    "market": "prices",
}


@frozen
class ColumnSource:
    """Where the cells of one field come from. Exactly one of the first five is given."""

    heading: str | None = None  # or a letter, like "column E"
    value: str | None = None  # the same in every row
    cell: str | None = None  # such as B2, above the header
    title: str | None = None  # a pattern for the row that opens each block
    template: str | None = None  # such as "{Year}-{Month}-{Day}"
    if_blank: str | None = None  # the heading of a column to take instead
    map: Mapping[str, str] = Factory(dict)  # from the user's words to ours
    first: int | None = None  # the user's number for the first hour or interval
    plus: tuple[str, ...] = ()  # headings
    minus: tuple[str, ...] = ()
    times: tuple[str, ...] = ()
    unit: str | None = None
    scale: N | None = None

    @property
    def headings(self) -> list[str]:
        """Every heading that it names outside a template, its own first."""
        named = (self.heading, self.if_blank, *self.plus, *self.minus, *self.times)
        return [heading for heading in named if heading is not None]


@frozen
class Across:
    """Columns whose headings are themselves data, such as a column for each hour."""

    headings: tuple[str, ...]
    are: str  # the field that the headings give, or a pattern like "{resource} / {product}"
    values: str  # the field that the cells under them give
    unit: str | None = None
    map: Mapping[str, str] = Factory(dict)  # for the headings
    values_map: Mapping[str, str] = Factory(dict)  # for the cells under them

    @property
    def fields(self) -> list[str]:
        return words.placeholders(self.are) or [self.are]


@frozen
class TableLayout:
    """How one table is read. Whatever it leaves out is guessed."""

    role: Role
    sheet: str = "*"
    after: str | None = None
    header_rows: tuple[int, ...] = ()
    until: str | None = None
    last_row: int | None = None
    hold: Hold | None = None
    until_next_row: bool = False
    as_changes: bool | None = None  # whether its MW are added to the Day-Ahead ones, if it says
    market: Market | None = None
    sign: Sign | None = None
    versions: Versions | None = None
    date_order: DateOrder | None = None
    clock_change: ClockChange | None = None
    fill_down: tuple[str, ...] | None = None
    keep: Mapping[str, tuple[str, ...]] = Factory(dict)
    drop: Mapping[str, tuple[str, ...]] = Factory(dict)
    struck_rows: Literal["keep", "drop"] | None = None
    ignore: tuple[str, ...] = ()
    ignore_comments: bool = False
    across: Across | None = None
    columns: Mapping[str, ColumnSource] = Factory(dict)

    @property
    def names_sheet(self) -> bool:
        """Whether it picks its sheets by name. If not, it is for any that its role is found in."""
        return not words.matches_everything(self.sheet)

    @property
    def is_part_of_sheet(self) -> bool:
        return (self.after, self.until, self.last_row) != (None, None, None)


@frozen
class Layout:
    """A layout file, and the options that are shorthand for parts of one."""

    tables: tuple[TableLayout, ...] = ()
    ignore: tuple[str, ...] = ()  # sheets and files
    omits_zeros: bool = False  # the book leaves out rows and cells that would be 0 MW
    headings: Mapping[str, Sequence[str]] = Factory(dict)  # by field, in any table that has them
    name: str = field(default="the layout", eq=False)

    def of_role(self, role: str) -> list[TableLayout]:
        return [table for table in self.tables if table.role == role]

    def place(self, table: TableLayout) -> str:
        """Name one of its tables in a message."""
        return f"{self.name}, table {self.tables.index(table) + 1}"

    def with_headings(self, columns: Columns | None) -> "Layout":
        """With what --column says. A field may start with a role, as in real_time.spinning_mw."""
        headings = {
            name: [given] if isinstance(given, str) else list(given)
            for name, given in (columns or {}).items()
        }
        return evolve(self, headings=headings)

    def with_columns(self, role: Role, headings: Mapping[str, str]) -> "Layout":
        """With columns that every table of one role must have, as --statement-column gives."""
        if not headings:
            return self
        sources = {name: ColumnSource(heading) for name, heading in headings.items()}
        tables = self.tables if self.of_role(role) else (*self.tables, TableLayout(role))
        changed = [
            evolve(table, columns={**table.columns, **sources}) if table.role == role else table
            for table in tables
        ]
        return evolve(self, tables=tuple(changed))

    def own_headings(self, role: Role, fields: Collection[str]) -> dict[str, list[str]]:
        """The user's headings by field, for a kind of file of which nothing else can be said."""
        pairs = [
            (name, source.heading or "")
            for table in self.of_role(role)
            for name, source in table.columns.items()
        ]
        for name, headings in self.headings.items():
            if name.startswith(f"{role}."):
                pairs += [(name.removeprefix(f"{role}."), heading) for heading in headings]
        by_field: dict[str, list[str]] = {}
        for name, heading in pairs:
            if name not in fields:
                raise unknown(f"field of {role}:", name, fields)
            by_field.setdefault(name, []).append(heading)
        return by_field

    def shortest_hold(self, option: Hold | None) -> int | None:
        """In seconds. What --hold says must be so of every table that gives its own."""
        holds = {table.hold for table in self.tables if table.hold}
        if option and holds - {option}:
            other = min(holds - {option})
            raise TariffError(f"{self.name} says hold = {other!r}, so leave out --hold {option}")
        return min((HOLDS[hold] for hold in (*holds, option) if hold), default=None)


def read_layout(source: LayoutLike) -> Layout:
    """Read and check a layout file, or the same as a dict."""
    if source is None:
        return Layout()
    if isinstance(source, Mapping):
        name = "the layout"
        document = dict(source)
    elif isinstance(source, str | os.PathLike):
        name = str(source)
        document = read_toml(Path(source))
    else:
        raise TariffError(f"layout: expected a path or a dict, got {shown(source)}")
    with named(name):
        if stray := document.keys() - set(_KEYS):
            raise unknown("key", min(stray), _KEYS)
        require(document.get("format") == FORMAT, f"it must start with format = {FORMAT}")
        entries = document.get("table", [])
        require(isinstance(entries, list), "write [[table]], with two brackets")
        ignore = _texts(document.get("ignore", []), "ignore")
        omits_zeros = structure(document.get("omits_zeros", False), bool, "omits_zeros")
    tables = []
    for number, entry in enumerate(entries, 1):
        with named(f"{name}, table {number}"):
            tables.append(_table(entry))
    return Layout(tuple(tables), tuple(ignore), omits_zeros, name=name)


def _table(entry: Any) -> TableLayout:
    """One [[table]]. A lone value stands for a list of one, and a lone text for a heading."""
    entry = _mapping(entry, "it")
    for key in ("ignore", "fill_down"):
        if key in entry:
            entry[key] = _texts(entry[key], key)
    for key in ("keep", "drop"):
        filters = _mapping(entry.get(key, {}), key)
        entry[key] = {heading: _texts(cells, key) for heading, cells in filters.items()}
    if isinstance(entry.get("header_rows"), int):
        entry["header_rows"] = [entry["header_rows"]]
    if "across" in entry:
        entry["across"] = _with_plain_text(_mapping(entry["across"], "across"))
        entry["across"]["headings"] = _texts(entry["across"].get("headings", []), "across.headings")
    entry["columns"] = {
        name: _with_plain_text({"heading": source} if isinstance(source, str) else source, name)
        for name, source in _mapping(entry.get("columns", {}), "columns").items()
    }
    table = structure(entry, TableLayout)
    _check(table)
    return table


def _mapping(value: Any, key: str) -> dict[str, Any]:
    require(isinstance(value, Mapping), f"{key} must be a table of keys, not {shown(value)}")
    return dict(value)


def _text(value: Any, key: str) -> str:
    """A number, a date or true is taken as it would be written in a cell."""
    require(not isinstance(value, list | Mapping), f"{key}: expected text, got {shown(value)}")
    return f"{value.normalize():f}" if isinstance(value, Decimal) else str(value)


def _texts(value: Any, key: str) -> list[str]:
    return [_text(each, key) for each in (value if isinstance(value, list | tuple) else [value])]


def _with_plain_text(given: Any, key: str = "across") -> dict[str, Any]:
    source = _mapping(given, key)
    if "value" in source:
        source["value"] = _text(source["value"], key)
    for operation in source.keys() & {"plus", "minus", "times"}:
        source[operation] = _texts(source[operation], f"{key}.{operation}")
    if isinstance(unit := source.get("unit"), str):
        if not words.unit_named(unit):
            raise unknown(f"unit for {key}:", unit, words.UNITS)
        source["unit"] = words.unit_named(unit)
    for name in source.keys() & {"map", "values_map"}:
        translations = _mapping(source[name], f"{key}.{name}")
        source[name] = {str(theirs): _text(ours, key) for theirs, ours in translations.items()}
    return source


def _check(table: TableLayout) -> None:
    for key, role in _ONLY_FOR.items():
        require(not getattr(table, key) or table.role == role, f"{key} is only for {role}")
    if table.role in HEADINGS_ONLY:
        headings = {name: ColumnSource(each.heading) for name, each in table.columns.items()}
        cause = f"a table for {table.role} may only give the headings of its columns"
        require(table == TableLayout(table.role, columns=headings), cause)
    is_schedule = table.role in MARKETS
    require(is_schedule or not table.until_next_row, "until_next_row is only for a schedule")
    rows = list(table.header_rows)
    in_a_run = not rows or (rows[0] >= 1 and rows == [rows[0] + n for n in range(len(rows))])
    require(in_a_run, "header_rows must be rows that follow one another, like [2, 3]")
    require(not rows or table.after is None, "give header_rows or after, but not both")
    require(table.role != "ignore" or table.names_sheet, "say which sheet to ignore")
    require(not table.across or bool(table.across.headings), "across needs headings")
    for name, source in table.columns.items():
        places = (source.heading, source.value, source.cell, source.title, source.template)
        given = sum(place is not None for place in places)
        require(given == 1, f"{name}: give one of heading, value, cell, title and template")
        is_cell = bool(re.fullmatch(r"[A-Za-z]{1,3}[1-9]\d{0,5}", source.cell or "A1"))
        require(is_cell, f'{name}: cell must be like "B2"')
        require(source.scale != 0, f"{name}: scale must not be 0")
