"""Guessing a resource, a day or a product from a sheet's name, as in "BESS DA 2024-07-16"."""

import re

from attrs import evolve

from tariff.settlement.charges import CAPACITY
from tariff.settlement.inputs.headings import PRODUCT_WORDS
from tariff.tables import words
from tariff.tables.layout import ColumnSource
from tariff.tables.sheets.reading import Reading
from tariff.tables.sheets.sheet import OF_WORKBOOK
from tariff.tables.sheets.titles import needs_date

_EDGES = " _-.,()"
_NOT_A_NAME = (  # the words of a sheet's name that are left as they are
    rf"{words.MARKET.replace(' ?', '[ _-]?')}|{words.POWER}|schedules?|awards?|actuals?|reserves?"
    rf"|data|(?:sheet|table|page) ?\d*|(?:{words.MONTH})(?:[ _-]?\d{{2,4}})?|20\d\d(?:[-_]?\d\d)?"
)
_NO_RESOURCE = r"copy|old|backup|draft|test|prelim\w*|forecast|summary|totals?|all|fleet|portfolio"


def with_sheet_name(reading: Reading, *, resource_too: bool) -> Reading:
    """Take from the name whichever of the date, the product and the resource no column gives."""
    if reading.sheet.is_frame or reading.layout.sheet != "*":
        return reading
    title = " ".join(reading.sheet.title.split())
    spans: dict[str, tuple[int, int]] = {}
    date = _whole_word(words.DATE).search(title)
    if date and needs_date(reading):
        spans["date"] = date.span()
    product = _product(title)
    if product and "mw" in reading.columns and "product" not in reading.columns:
        spans["product"] = product
    if resource_too and lacks_only_resource(reading):
        others = [span for span in (date and date.span(), product) if span]
        if resource := _resource(title, others):
            spans["resource"] = resource
    pattern = title
    for field, (start, end) in sorted(spans.items(), key=lambda item: item[1], reverse=True):
        pattern = f"{pattern[:start]}{{{field}}}{pattern[end:]}"
    if not spans or words.match(pattern, title) != {k: title[a:b] for k, (a, b) in spans.items()}:
        return reading
    added = {
        reading.kind.require_field(field): ColumnSource(template=f"{{{field}}}") for field in spans
    }
    guesses = reading.guesses | dict.fromkeys(added, "from the sheet's name")
    changed = reading.with_layout(sheet=pattern, columns={**added, **reading.layout.columns})
    return evolve(changed, guesses=guesses)


def lacks_only_resource(reading: Reading) -> bool:
    """Whether the sheet's name would complete it, and no unread column could hold the names."""
    if reading.kind.lacking(reading.columns) != ["resource"]:
        return False
    sheet = reading.sheet
    if OF_WORKBOOK not in sheet.name and not words.markets_in(sheet.short_name or sheet.title):
        return False
    for position, parts in enumerate(reading.header.parts):
        if position in reading.positions_read or position in reading.matching(
            reading.layout.ignore
        ):
            continue
        cells = reading.header.cells_under(position, sheet)
        could_be_name = re.search(r"(?i)unit|name|site|plant|facility|\bid\b", " ".join(parts))
        if cells and all(cells) and could_be_name and not reading.kind.meaning(parts):
            return False
    return True


def _whole_word(expression: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![a-z\d])(?:{expression})(?![a-z\d])", re.I)


def _product(title: str) -> tuple[int, int] | None:
    """Where the longest run of words that names a product lies."""
    known = {words.squash(word) for name in CAPACITY for word in PRODUCT_WORDS[name]}
    known -= {"10", "30", "ten", "thirty"}  # which may be part of a unit's name
    found = list(re.finditer(r"[A-Za-z\d]+", title))
    runs = [(first.start(), last.end()) for at, first in enumerate(found) for last in found[at:]]
    naming = [(start, end) for start, end in runs if words.squash(title[start:end]) in known]
    return max(naming, key=lambda span: span[1] - span[0], default=None)


def _resource(title: str, others: list[tuple[int, int]]) -> tuple[int, int] | None:
    """What is left of the name without its market, date and product, if that is one piece."""
    blanked = title
    for start, end in others:
        blanked = blanked[:start] + "\0" * (end - start) + blanked[end:]
    blanked = _whole_word(_NOT_A_NAME).sub(lambda word: "\0" * len(word[0]), blanked)
    pieces = [piece.strip(_EDGES) for piece in blanked.split("\0") if piece.strip(_EDGES)]
    is_a_copy = re.search(r"\(\d+\)$", title)  # as Excel and browsers name one
    if len(pieces) != 1 or is_a_copy or _whole_word(_NO_RESOURCE).search(title):
        return None
    start = blanked.index(pieces[0])
    return start, start + len(pieces[0])
