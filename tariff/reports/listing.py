"""A table in a report, and what its cells may hold."""

from collections.abc import Iterable, Sequence
from decimal import Decimal
from itertools import islice
from typing import Literal, NamedTuple, TypeAlias

from attrs import frozen

from tariff.ground.numbers import N, dollars, rounded


class Live(NamedTuple):
    """Dollars that a workbook works out by a formula of ours. A page shows only the value."""

    formula: str
    value: N
    places: int = 2


class Cited(NamedTuple):
    """A section of the tariff, and what it is about."""

    number: str
    about: str
    listed_as: str | None  # its entry in the index of sections


Cell: TypeAlias = str | int | Decimal | N | Live | Cited  # N is dollars, and Decimal is not


def text_of(cell: Cell) -> str:
    """A cell as a page shows it."""
    if isinstance(cell, str):
        return cell
    if isinstance(cell, Cited):
        return cell.number
    if isinstance(cell, Live):
        return dollars(rounded(cell.value, cell.places))
    return f"{cell:,}" if isinstance(cell, int | Decimal) else dollars(cell)


def is_cited(cell: Cell) -> bool:
    return isinstance(cell, Cited)


def is_number(cell: Cell) -> bool:
    return not isinstance(cell, str | Cited)


@frozen
class Listing:
    """A table: a section of a page, or a sheet of a workbook."""

    title: str
    headings: Sequence[str]
    rows: Iterable[Sequence[Cell]]  # read once, and only as far as there is room
    only_in: Literal["page", "workbook", None] = None
    note: str = ""  # how to read it

    def first(self, most: int) -> tuple[list[Sequence[Cell]], bool]:
        """The rows that fit, and whether any were left out."""
        rows = list(islice(self.rows, most + 1))
        return rows[:most], len(rows) > most
