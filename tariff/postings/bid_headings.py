"""The header of a file of masked bids, put back as NYISO writes it.

Most headings are known by their letters and digits. That cannot tell `Dispatch MW1` from
`Dispatch $/MW1`, which R writes as `Dispatch.MW1` and `Dispatch...MW1`, and other programs as
`dispatch_mw1` and `dispatch_mw1_2`.
"""

import re
from collections.abc import Iterable, Mapping, Sequence

from tariff.tables.files.delimited import MAX_LINE
from tariff.tables.words import squash

_AROUND = '" \r'
_STEP = re.compile(
    r"dispatch(?P<between>.{0,9}?)mw[ ._]?(?P<step>\d+)(?P<repeated>[._]\d+)?", re.IGNORECASE
)


def headings_of(first_block: bytes) -> list[str]:
    """The cells of a file's first line."""
    return [cell.strip(_AROUND) for cell in _first_cells(first_block)[0]]


def with_posted_header(
    first_block: bytes, posted: Iterable[str], own: Mapping[str, Sequence[str]]
) -> bytes:
    """The block with each heading that is recognized replaced by NYISO's.

    `own` gives the user's headings for some of the `posted` ones.
    """
    by_key = {squash(heading): heading for heading in posted}
    by_own = {text.casefold(): heading for heading, texts in own.items() for text in texts}
    cells, separator = _first_cells(first_block)
    restored: list[str] = []
    for cell in cells:
        heading = cell.strip(_AROUND)
        key = re.sub(r"^x(?=\d)", "", squash(heading))  # R puts an X before a first digit
        known = by_own.get(heading.casefold()) or _step(heading, restored) or by_key.get(key)
        restored.append(known or cell)
    return separator.join(restored).encode() + b"\n" + first_block.partition(b"\n")[2]


def _step(heading: str, earlier: Sequence[str]) -> str | None:
    """A step's price has something in place of `$/`, or else repeats the heading of its MW."""
    found = _STEP.fullmatch(heading)
    if not found:
        return None
    for_mw = f"Dispatch MW{found['step']}"
    is_price = len(found["between"]) > 1 or found["repeated"] or for_mw in earlier
    return f"Dispatch $/MW{found['step']}" if is_price else for_mw


def _first_cells(first_block: bytes) -> tuple[list[str], str]:
    """The cells of the first line as they are written, and their separator."""
    line = first_block[:MAX_LINE].partition(b"\n")[0].decode(errors="replace")
    separator = max(",;\t", key=line.count)
    return line.split(separator), separator
