"""Guessing: from a sheet's first rows, propose whatever its layout leaves out."""

import re
from collections.abc import Collection, Iterator
from itertools import pairwise
from typing import cast

from attrs import evolve

from tariff.ground.errors import TariffError, shown
from tariff.tables import words
from tariff.tables.kind import BAND, IGNORED, Incomplete, NoHeader, TableKind
from tariff.tables.layout import (
    FIRST_NUMBERS,
    TEMPLATE_NAME,
    Across,
    ColumnSource,
    Role,
    TableLayout,
)
from tariff.tables.parsing.time_columns import HOURLY
from tariff.tables.sheets import titles
from tariff.tables.sheets.column_guesses import free_positions, says_ending, with_columns
from tariff.tables.sheets.reading import Reading
from tariff.tables.sheets.sheet import Sheet, find_header, hour_headings

_ONCE_FOR_A_BLOCK = ("resource", "ptid", "zone", "day", "product", "market", *HOURLY)


def propose(
    sheet: Sheet, kind: TableKind, given: TableLayout | None, taken: Collection[int] = ()
) -> Reading:
    """Complete the user's layout, if any. `taken` are columns that another table has read.

    The reading may still lack a required column: see `require_columns`.
    """
    layout = given or TableLayout(cast(Role, kind.role or IGNORED))
    header = find_header(sheet, knowing(kind, layout), layout)
    reading = _in_our_names(Reading(sheet, kind, header, layout, given))
    reading = _with_hours_across(reading)
    reading = with_columns(reading, taken)
    if kind.values_across:  # a schedule or a statement
        reading = titles.with_title_cells(reading)
        reading = _with_fill_down(reading)
    if kind.measures:
        reading = titles.with_units(reading)
    reading.doubts += _about_contrary_headings(reading)
    if sheet.hidden and not layout.names_sheet:
        reading.unconfirmed.add("table")
        reading.doubts.append(
            "it is a hidden sheet, and was read too. Name it in a layout, as a table or to ignore."
        )
    return reading


def require_columns(reading: Reading) -> None:
    """Raise unless the reading has every column that its kind of table needs."""
    kind = reading.kind
    if not (missing := kind.lacking(reading.columns)):
        return
    cause = f"not {kind.what}: no column {', '.join(missing)}"
    looks_right = reading.given or not set(reading.columns).isdisjoint(kind.telltale)
    if looks_right:
        nearness = 100 - 10 * len(missing) + len(reading.columns)
        raise Incomplete(reading.sheet.name, cause, kind.hint, nearness)
    raise NoHeader(reading.sheet.name, cause, kind.hint, min(len(reading.columns), 1))


def knowing(kind: TableKind, layout: TableLayout) -> TableKind:
    """The kind with a layout's own headings too, which help to find the header."""
    headings = [*layout.keep, *layout.drop, *(layout.across.headings if layout.across else ())]
    for source in layout.columns.values():
        headings += source.headings
        headings += TEMPLATE_NAME.findall(source.template or "")
    if not headings:
        return kind
    own = {heading: [heading, heading.split(BAND)[-1]] for heading in headings}
    return evolve(kind, named={**kind.named, **own})


def _in_our_names(reading: Reading) -> Reading:
    """Check the user's fields, and add those that the sheet's name gives."""
    kind = reading.kind
    layout = reading.layout
    columns = {kind.require_field(name): source for name, source in layout.columns.items()}
    if len(columns) < len(layout.columns):
        raise TariffError("two of its columns are names for the same field")
    templates = " ".join(source.template or "" for source in columns.values())
    for name in reading.from_name:
        if f"{{{name}}}" not in templates:
            columns.setdefault(kind.require_field(name), ColumnSource(template=f"{{{name}}}"))
    sources = dict(columns)
    across = layout.across
    if across:
        across = evolve(across, values=kind.require_field(across.values))
        if not columns.keys().isdisjoint([*reading.columns_across, across.values]):
            raise TariffError("a field that across gives must not be among its columns too")
        sources[across.values] = ColumnSource(unit=across.unit)
        if not reading.with_layout(columns=columns).positions_across:
            raise Incomplete(reading.sheet.name, f"no heading fits {shown(across.headings[0])}")
    for column, source in sources.items():
        measure = kind.measures.get(column)
        if source.unit and words.UNITS[source.unit].measure != measure:
            raise TariffError(f"{kind.field(column)} cannot be in {source.unit}")
        if (source.scale or source.plus or source.minus or source.times) and measure is None:
            raise TariffError(f"{kind.field(column)} cannot have scale, plus, minus or times")
        if source.first is not None and column not in FIRST_NUMBERS:
            raise TariffError("first is only for hour_beginning, hour_ending and interval")
    fill_down = layout.fill_down and tuple(
        _heading_meant(name, columns, reading) for name in layout.fill_down
    )
    return reading.with_layout(columns=columns, across=across, fill_down=fill_down)


def _heading_meant(name: str, columns: dict[str, ColumnSource], reading: Reading) -> str:
    """`fill_down` takes a heading, or a field that the layout gives a heading for."""
    source = columns.get(reading.kind.column_of_field(name) or "")
    if source and source.heading and not reading.header.positions(name):
        return source.heading
    return name


def _with_hours_across(reading: Reading) -> Reading:
    """A run of headings like HE1, HE2, HE3 is a column for each hour."""
    kind = reading.kind
    header = reading.header
    if not kind.values_across or reading.layout.across:
        return reading
    free = free_positions(reading)
    hours = hour_headings([parts[-1] if parts else "" for parts in header.parts])
    hours = [at for at in hours if at in free and not kind.is_for_other_market(header.heading(at))]
    bands = {" ".join(header.parts[position][:-1]) for position in hours}
    has_time = any(column in reading.layout.columns for column in (*HOURLY, "clock"))
    if len(bands) != 1 or has_time:
        return reading
    band = bands.pop()
    under_band = kind.meaning([band])
    values = kind.values_across
    if under_band and under_band.column in kind.measures:
        values = under_band.column
    said = words.words_of(header.heading(hours[0]))
    are = "time"
    if says_ending(said):
        are = "hour_ending"
    elif re.search(r"\b(hb|beginning)\b", said):
        are = "hour_beginning"
    headings = tuple(header.heading(position) for position in hours)
    reading = reading.with_layout(across=Across(headings, are, values, words.power_unit_in(band)))
    reading.guesses["across"] = "these headings are hours"
    return reading


def _about_contrary_headings(reading: Reading) -> Iterator[str]:
    """A column of hours ending may have been named as the hours' beginnings."""
    source = reading.layout.columns.get("hour_beginning")
    if source and source.first is None and not source.map and says_ending(source.heading or ""):
        yield (
            f"{shown(source.heading)} was read as hours beginning, counted from 0. If they are "
            "hours ending, give it first = 1 in a layout, and otherwise first = 0."
        )


def _with_fill_down(reading: Reading) -> Reading:
    """A name or a date that heads its column, and is blank in half the rows, is for a block."""
    if reading.layout.fill_down is not None:
        return reading
    headings = []
    for column, source in reading.layout.columns.items():
        if column in _ONCE_FOR_A_BLOCK and source.heading:
            cells = reading.header.cells_under(reading.position(source.heading), reading.sheet)
            cells = [cell for cell in cells if "total" not in cell.lower()]
            repeats = any(cell and cell == below for cell, below in pairwise(cells))
            is_sparse = bool(cells and cells[0]) and 2 * cells.count("") >= len(cells)
            if is_sparse and not repeats and not _lends_to_another(column, source.heading, reading):
                headings.append(source.heading)
    labels = [column for column in reading.columns if column not in reading.kind.measures]
    if not headings or len(headings) == len(labels):  # then a blank row is a total
        return reading
    reading.guesses["fill_down"] = "these are written once for a block of rows"
    return reading.with_layout(fill_down=tuple(headings))


def _lends_to_another(column: str, heading: str, reading: Reading) -> bool:
    """Whether filling a column down would give one resource the zone or PTID of the one above."""
    source = reading.layout.columns.get("resource")
    if column not in ("zone", "ptid") or not source or not source.heading:
        return False
    names = reading.header.cells_under(reading.position(source.heading), reading.sheet)
    cells = reading.header.cells_under(reading.position(heading), reading.sheet)
    rows = zip(cells[1:], pairwise(names), strict=True)
    return any(
        not cell and name not in ("", above) and "total" not in name.lower()
        for cell, (above, name) in rows
    )
