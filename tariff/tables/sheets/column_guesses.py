"""Guessing which column gives each field, from its heading and the cells under it."""

import re
from collections.abc import Collection, Iterator

from tariff.ground.errors import TariffError, shown
from tariff.tables import words
from tariff.tables.kind import IGNORED, Meaning, Rank
from tariff.tables.layout import ColumnSource
from tariff.tables.parsing.time_columns import HOURLY
from tariff.tables.sheets.reading import Reading

_JOINED = ("label",)  # several columns may each give a part of it


def free_positions(reading: Reading) -> list[int]:
    """The columns that the layout neither reads nor ignores. One that only filters is free."""
    used = {*reading.positions_of_fields, *reading.positions_across}
    used.update(reading.matching(reading.layout.ignore))
    return [position for position in range(len(reading.header.parts)) if position not in used]


def says_ending(heading: str) -> bool:
    return bool(re.search(r"\b(he|ending)\b", words.words_of(heading)))


def with_columns(reading: Reading, taken: Collection[int]) -> Reading:
    """Give each field that has no column yet the one with the best right to it.

    `taken` are the columns that another table of the sheet has read.
    """
    candidates: dict[str, list[tuple[Meaning, int]]] = {}
    for meaning, position in sorted(_candidates(reading, taken)):
        candidates.setdefault(meaning.column, []).append((meaning, position))
    added = {}
    clashes = []
    for best_first in sorted(candidates.values(), key=lambda pairs: pairs[0][1]):
        meaning, position = best_first[0]
        equals = [at for other, at in best_first if other.rank == meaning.rank]
        if len(equals) == 1:
            added[meaning.column] = _source(meaning, position, reading)
        elif meaning.column in _JOINED:
            template = " ".join(f"{{{reading.name_of(at)}}}" for at in equals)
            added[meaning.column] = ColumnSource(template=template)
        elif meaning.rank == Rank.LIKELY:  # too weak a guess to refuse the sheet over
            continue
        else:
            added[meaning.column] = _source(meaning, position, reading)
            clashes.append((meaning.column, equals))
        _record(meaning, position, reading)
    reading = reading.with_layout(columns={**reading.layout.columns, **added})
    if clashes and not reading.kind.lacking(reading.columns):
        column, equals = clashes[0]
        both = " and ".join(shown(reading.header.heading(at)) for at in equals[:2])
        advice = "; say which is which in a layout" if reading.kind.role else ""
        raise TariffError(f"{reading.sheet.name}: two columns give {column}, {both}{advice}")
    return reading


def _candidates(reading: Reading, taken: Collection[int]) -> Iterator[tuple[Meaning, int]]:
    """What each free column could be, of the fields that are still wanted."""
    kind = reading.kind
    for position in free_positions(reading):
        meaning = kind.meaning(reading.header.parts[position])
        is_named = meaning is not None and meaning.rank == Rank.NAMED
        if not is_named:
            meaning = _borne_out(meaning, position, reading)
        if meaning is None or meaning.column in (*reading.columns, IGNORED):
            continue
        is_bare_number = not re.search(r"[a-zA-Z]", reading.header.heading(position))
        if is_bare_number and not is_named and _counts_time(reading):
            continue
        if position in taken and meaning.column in kind.measures and not is_named:
            meaning = meaning._replace(rank=Rank.LAST_RESORT)
        yield meaning, position


def _counts_time(reading: Reading) -> bool:
    """Whether a heading like 10 is an hour or a minute, and not a product."""
    lowest = (parts[-1].lstrip(":") for parts in reading.header.parts if parts)
    return "mw" in reading.columns or bool(set(filter(str.isdigit, lowest)) - {"10", "30"})


def _borne_out(meaning: Meaning | None, position: int, reading: Reading) -> Meaning | None:
    """What a heading suggests, as far as the cells under it agree."""
    shapes = reading.kind.shapes
    cells = list(filter(None, reading.header.cells_under(position, reading.sheet)))

    def fitting(column: str) -> list[bool]:
        return [bool(re.fullmatch(shapes[column].cell, cell, re.I)) for cell in cells]

    heading = words.words_of(reading.header.heading(position))
    for column, shape in shapes.items():
        if (
            cells
            and shape.heading
            and re.fullmatch(shape.heading, heading)
            and all(fitting(column))
        ):
            return Meaning(Rank.LIKELY, column)
    if meaning is None or meaning.rank == Rank.OURS or meaning.column not in shapes:
        return meaning
    if not cells:
        return None if meaning.rank == Rank.LIKELY else meaning
    if meaning.column == "interval_number" and re.search(r"\d:\d\d", cells[0]):
        return Meaning(Rank.LAST_RESORT, "clock")
    if meaning.column == "interval_number" and _parts_no_hour(position, reading):
        return None
    return meaning if any(fitting(meaning.column)) else None


def _parts_no_hour(position: int, reading: Reading) -> bool:
    """Whether a column beside the hours has one value throughout, or only repeats them."""
    header = reading.header
    cells = header.cells_under(position, reading.sheet)
    for other, parts in enumerate(header.parts):
        meaning = reading.kind.meaning(parts)
        if meaning and meaning.column in HOURLY:
            return len(set(cells)) == 1 or cells == header.cells_under(other, reading.sheet)
    return False


def _source(meaning: Meaning, position: int, reading: Reading) -> ColumnSource:
    """The column, with the number that it counts from if that is not ours."""
    name = reading.name_of(position)
    if meaning.column == "interval_number":
        from_zero = "0" in reading.header.cells_under(position, reading.sheet)
        return ColumnSource(name, first=0 if from_zero else None)
    if meaning.column == "hour_beginning" and meaning.rank != Rank.NAMED and says_ending(name):
        return ColumnSource(name, first=1)  # as with First HE
    return ColumnSource(name)


def _record(meaning: Meaning, position: int, reading: Reading) -> None:
    """Note that a column was guessed, and any doubt about it."""
    if meaning.rank > Rank.OURS:
        reading.guesses[meaning.column] = "from its heading"
    if meaning.odd_note and reading.kind.role != "prices":
        field = reading.kind.field(meaning.column)
        heading = shown(reading.header.heading(position))
        reading.unconfirmed.add(meaning.column)
        reading.doubts.append(
            f"{heading} was read as {field}, but its brackets were not understood. If that is "
            f"right, say --column {field}={heading}."
        )
