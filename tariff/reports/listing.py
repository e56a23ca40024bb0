"""A table in a report, and what its cells may hold."""

from collections.abc import Iterable, Sequence
from decimal import Decimal
from itertools import islice
from typing import Literal, NamedTuple, TypeAlias

from attrs import frozen

from tariff.ground.numbers import N


class Live(NamedTuple):
    """Dollars that a workbook works out by a formula of ours. A page shows only the value."""

    formula: str
    value: N
    places: int = 2


Cell: TypeAlias = str | int | Decimal | N | Live  # text, a count, a plain number, or dollars


@frozen
class Listing:
    """A table: a section of a page, or a sheet of a workbook."""

    title: str
    headings: Sequence[str]
    rows: Iterable[Sequence[Cell]]  # read once, and only as far as there is room
    only_in: Literal["page", "workbook", None] = None

    def first(self, most: int) -> tuple[list[Sequence[Cell]], bool]:
        """The rows that fit, and whether any were left out."""
        rows = list(islice(self.rows, most + 1))
        return rows[:most], len(rows) > most
