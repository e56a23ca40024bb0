"""Guessing: from a sheet's first rows, propose whatever its layout leaves out."""

import re
from collections.abc import Collection, Iterator
from itertools import pairwise

from attrs import evolve

from tariff.ground.errors import TariffError, shown
from tariff.tables import words
from tariff.tables.kind import BAND, IGNORED, Incomplete, Meaning, NoHeader, Rank, TableKind
from tariff.tables.layout import FIRST_NUMBERS, TEMPLATE_NAME, Across, ColumnSource, TableLayout
from tariff.tables.parsing.time_columns import HOURLY
from tariff.tables.sheets import titles
from tariff.tables.sheets.reading import Reading
from tariff.tables.sheets.sheet import Sheet, find_header, hour_headings

_ONCE_FOR_A_BLOCK = ("resource", "ptid", "zone", "day", "product", "market", *HOURLY)
_JOINED = ("label",)  # several columns may each give a part of it


def propose(
    sheet: Sheet, kind: TableKind, given: TableLayout | None, taken: Collection[int] = ()
) -> Reading:
    """Complete the user's layout, if any. `taken` are columns that another table has read.

    The reading may still lack a required column: see `require_columns`.
    """
    layout = given or TableLayout(kind.role or IGNORED)  # type: ignore[arg-type]
    header = find_header(sheet, knowing(kind, layout), layout)
    reading = _in_our_names(Reading(sheet, kind, header, layout, given))
    reading = _with_hours_across(reading)
    reading = _with_columns(reading, taken)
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
    is_field = source and source.heading and not reading.header.positions(name)
    return source.heading if is_field else name  # type: ignore[return-value, union-attr]


def _free_positions(reading: Reading) -> list[int]:
    """The columns that the layout neither reads nor ignores. One that only filters is free."""
    layout = reading.layout
    used = {at for source in layout.columns.values() for at in reading.positions_of(source)}
    used.update(reading.positions_across, reading.matching(layout.ignore))
    return [position for position in range(len(reading.header.parts)) if position not in used]


def _with_hours_across(reading: Reading) -> Reading:
    """A run of headings like HE1, HE2, HE3 is a column for each hour."""
    kind = reading.kind
    header = reading.header
    if not kind.values_across or reading.layout.across:
        return reading
    free = _free_positions(reading)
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
    if _says_ending(said):
        are = "hour_ending"
    elif re.search(r"\b(hb|beginning)\b", said):
        are = "hour_beginning"
    headings = tuple(header.heading(position) for position in hours)
    reading = reading.with_layout(across=Across(headings, are, values, words.power_unit_in(band)))
    reading.guesses["across"] = "these headings are hours"
    return reading


def _with_columns(reading: Reading, taken: Collection[int]) -> Reading:
    """Give each field that has no column yet the one with the best right to it."""
    found: dict[str, list[tuple[Meaning, int]]] = {}
    for meaning, position in sorted(_candidates(reading, taken)):
        by_product = "mw" in reading.columns and reading.kind.measures.get(meaning.column) == "MW"
        is_bare_number = not re.search(r"[a-zA-Z]", reading.header.heading(position))
        if meaning.column not in (*reading.columns, IGNORED) and not (
            by_product and is_bare_number
        ):
            found.setdefault(meaning.column, []).append((meaning, position))
    added = {}
    clash = None
    for column, candidates in sorted(found.items(), key=lambda item: item[1][0][1]):
        meaning, position = candidates[0]
        equals = [at for other, at in candidates if other.rank == meaning.rank]
        heading = reading.header.heading(position)
        if column in _JOINED and len(equals) > 1:
            names = [f"{{{reading.name_of(at)}}}" for at in equals]
            added[column] = ColumnSource(template=" ".join(names))
        elif len(equals) > 1 and meaning.rank == Rank.LIKELY:
            continue
        else:
            added[column] = _source(reading, column, position)
            if len(equals) > 1:
                clash = column, heading, reading.header.heading(equals[1])
        if meaning.rank > Rank.OURS:
            reading.guesses[column] = "from its heading"
        if meaning.odd_note and reading.kind.role != "prices":
            field = reading.kind.field(column)
            reading.unconfirmed.add(column)
            reading.doubts.append(
                f"{shown(heading)} was read as {field}, but its brackets were not understood. If "
                f"that is right, say --column {field}={shown(heading)}."
            )
    reading = reading.with_layout(columns={**reading.layout.columns, **added})
    if clash and not reading.kind.lacking(reading.columns):
        column, first, second = clash
        advice = "; say which is which in a layout" if reading.kind.role else ""
        raise TariffError(
            f"{reading.sheet.name}: two columns give {column}, {shown(first)} and "
            f"{shown(second)}{advice}"
        )
    return reading


def _candidates(reading: Reading, taken: Collection[int]) -> Iterator[tuple[Meaning, int]]:
    """What each free column could be."""
    kind = reading.kind
    for position in _free_positions(reading):
        meaning = kind.meaning(reading.header.parts[position])
        if meaning and meaning.rank == Rank.NAMED:
            yield meaning, position
            continue
        meaning = _borne_out(meaning, position, reading)
        if meaning is None:
            continue
        if position in taken and meaning.column in kind.measures:
            meaning = meaning._replace(rank=Rank.LAST_RESORT)
        yield meaning, position


def _borne_out(meaning: Meaning | None, position: int, reading: Reading) -> Meaning | None:
    """What a heading suggests, as far as the cells under it agree."""
    shapes = reading.kind.shapes
    cells = list(filter(None, reading.header.cells_under(position, reading.sheet)))
    if not cells:
        return (
            None
            if meaning and meaning.rank == Rank.LIKELY and meaning.column in shapes
            else meaning
        )

    def fitting(column: str) -> list[bool]:
        return [bool(re.fullmatch(shapes[column].cell, cell, re.I)) for cell in cells]

    heading = words.words_of(reading.header.heading(position))
    for column, shape in shapes.items():
        if shape.heading and re.fullmatch(shape.heading, heading) and all(fitting(column)):
            return Meaning(Rank.LIKELY, column)
    if meaning is None or meaning.rank == Rank.OURS or meaning.column not in shapes:
        return meaning
    if meaning.column == "interval_number":
        if re.search(r"\d:\d\d", cells[0]):
            return Meaning(Rank.LAST_RESORT, "clock")
        if _says_nothing_new(position, reading):
            return None
    return meaning if any(fitting(meaning.column)) else None


def _says_nothing_new(position: int, reading: Reading) -> bool:
    """Whether a column has one value throughout, or repeats another, as an hour's number might."""
    columns = [
        reading.header.cells_under(at, reading.sheet) for at in range(len(reading.header.parts))
    ]
    meanings = map(reading.kind.meaning, reading.header.parts)
    hours = [
        cells
        for cells, each in zip(columns, meanings, strict=True)
        if each and each.column in HOURLY
    ]
    return bool(hours) and (len(set(columns[position])) == 1 or columns[position] in hours)


def _source(reading: Reading, column: str, position: int) -> ColumnSource:
    cells = reading.header.cells_under(position, reading.sheet)
    if column == "interval_number" and "0" in cells:
        return ColumnSource(reading.name_of(position), first=0)
    is_first_hour_ending = column == "hour_beginning" and _says_ending(reading.name_of(position))
    is_guessed = reading.kind.meaning(reading.header.parts[position]) != (Rank.NAMED, column, False)
    return ColumnSource(
        reading.name_of(position), first=1 if is_first_hour_ending and is_guessed else None
    )


def _says_ending(heading: str) -> bool:
    return bool(re.search(r"\b(he|ending)\b", words.words_of(heading)))


def _about_contrary_headings(reading: Reading) -> Iterator[str]:
    """A column of hours ending may have been named as the hours' beginnings."""
    source = reading.layout.columns.get("hour_beginning")
    if source and source.first is None and not source.map and _says_ending(source.heading or ""):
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
