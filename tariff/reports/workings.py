"""The workings behind each billing difference, as rows whose sums are live formulas."""

from collections.abc import Iterator, Sequence
from decimal import Decimal

from tariff.ground.clock import local
from tariff.ground.names import as_label
from tariff.ground.numbers import N, decimal, rounded, total
from tariff.reports.listing import Cell, Listing, Live
from tariff.settlement.reconcile.differences import Difference
from tariff.settlement.result import Settlement
from tariff.settlement.workings import Working
from tariff.tables.sheets.sheet import column_letter

MOST_ROWS = 150_000
_LABELS = ("No.", "Resource", "Stamp", "Product", "Settlement", "Section")
_SUMS = ("Amount", "Rounded sum", "Tariff", "Billed", "Billed less tariff")
_FIRST_ROW = 2  # under the headings


def workings_listing(result: Settlement) -> tuple[Listing, int]:
    """The listing, and how many of the differences it covers."""
    covered = []
    height = 0
    for difference, groups in zip(result.differences, result._workings(), strict=False):
        height += sum(map(len, groups)) + 1
        if height > MOST_ROWS:
            break
        covered.append((difference, groups))
    every = (working for _, groups in covered for group in groups for working in group)
    inputs = list(dict.fromkeys(name for working in every for name in working.inputs))
    rows: list[Sequence[Cell]] = []
    for number, (difference, groups) in enumerate(covered, 1):
        layout = _Rows(inputs, _FIRST_ROW + len(rows), rounds=result.rounding != "never")
        rows += layout.of(number, difference, groups)
    headings = (*_LABELS, *map(as_label, inputs), *_SUMS)
    note = "Every interval behind each billing difference, under that difference's number."
    return Listing("Workings", headings, rows, note=note), len(covered)


class _Rows:
    """Lays out one difference: a row for each working, and then one that adds them up."""

    def __init__(self, inputs: list[str], first_row: int, *, rounds: bool) -> None:
        self._inputs = inputs
        self._first_row = first_row
        self._rounds = rounds
        names = (*_LABELS, *inputs, *_SUMS)
        self._letter = {name: column_letter(number) for number, name in enumerate(names, 1)}

    def of(
        self, number: int, difference: Difference, groups: list[list[Working]]
    ) -> Iterator[Sequence[Cell]]:
        row = self._first_row
        sums = []
        for group in groups:
            sums.append(self._rounded_sum(group, row))
            for working in group:
                rounded_sum = sums[-1] if working is group[-1] else ""
                yield (number, *self._cells(working, row), rounded_sum, "", "", "")
                row += 1
        due = total(each.value for each in sums)
        tariff = Live(f"SUM({self._span('Rounded sum', self._first_row, row - 1)})", due)
        gap = f"{self._letter['Billed']}{row}-{self._letter['Tariff']}{row}"
        labels = (
            f"Total {difference.period}".strip(),
            as_label(difference.product),
            as_label(difference.settlement),
        )
        blanks = [""] * (len(self._inputs) + 2)
        amounts = (tariff if sums else due, difference.billed, Live(gap, difference.billed - due))
        yield (number, difference.resource, *labels, difference.section, *blanks, *amounts)

    def _cells(self, working: Working, row: int) -> list[Cell]:
        addresses = {name: f"{self._letter[name]}{row}" for name in self._inputs}
        return [
            working.resource,
            f"{local(working.time):%Y-%m-%d %H:%M:%S %Z}",
            as_label(working.charge.product),
            as_label(working.charge.settlement),
            working.section,
            *(_number(working.inputs.get(name)) for name in self._inputs),
            Live(working.formula.format_map(addresses), working.amount, places=6),
        ]

    def _rounded_sum(self, group: list[Working], first_row: int) -> Live:
        """The inner ROUND clears the last digits of floating point, lest half a cent fall short."""
        amount = total(working.amount for working in group)
        added = f"SUM({self._span('Amount', first_row, first_row + len(group) - 1)})"
        if not self._rounds:
            return Live(added, amount, places=6)
        return Live(f"ROUND(ROUND({added},9),2)", rounded(amount))

    def _span(self, heading: str, first_row: int, last_row: int) -> str:
        return f"{self._letter[heading]}{first_row}:{self._letter[heading]}{last_row}"


def _number(value: N | None) -> Cell:
    return "" if value is None else Decimal(decimal(value))
