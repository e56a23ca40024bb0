"""What a sheet says beside its values: comments on cells, and cells that are struck through."""

import re
from collections.abc import Collection, Iterable
from html import unescape

import polars as pl

from tariff.tables.sheets.account import is_small_talk
from tariff.tables.sheets.reading import Reading
from tariff.tables.table import ROW, Table

_STRIKE = re.compile(rb"<(?:\w+:)?strike\b(?![^>]*val\s*=\s*[\"'](?:0|false))")
_MOST_QUOTED = 200  # characters of a comment


def _children(xml: bytes, parent: bytes, tag: bytes) -> list[bytes]:
    """The text from each such element's start to the next one's, within the first `parent`."""
    within = re.search(rb"(?s)<(?:\w+:)?%s\b.*?</(?:\w+:)?%s>" % (parent, parent), xml)
    return re.split(rb"<(?:\w+:)?%s\b" % tag, within[0])[1:] if within else []


def struck_styles(styles: bytes) -> set[int]:
    """The numbers of the cell styles whose font is struck through."""
    fonts = _children(styles, b"fonts", b"font")
    struck = {number for number, font in enumerate(fonts) if _STRIKE.search(font)}
    found = (
        re.search(rb"fontId\s*=\s*[\"'](\d{1,9})", xf)
        for xf in _children(styles, b"cellXfs", b"xf")
    )
    return {number for number, font in enumerate(found) if font and int(font[1]) in struck}


def comments_in(xml: bytes) -> dict[str, str]:
    """The text of each comment, by the address of its cell."""
    comments = {}
    for comment in _children(xml, b"commentList", b"comment"):
        if address := re.search(rb"\bref\s*=\s*[\"'](\w+)", comment):
            pieces = re.findall(rb"<(?:\w+:)?t(?:\s[^>]*)?>([^<]*)", comment)
            text = unescape(b"".join(pieces).decode(errors="replace"))
            comments[address[1].decode()] = " ".join(text.split())
    return comments


def doubt_comments(reading: Reading, comments: dict[str, str]) -> None:
    """A comment is held to the same test as a column of notes."""
    if reading.layout.ignore_comments:
        return
    for address, text in comments.items():
        if not is_small_talk(pl.Series([text])):
            reading.doubts.append(
                f"the comment on {address} says {text[:_MOST_QUOTED]!r}. If its comments change "
                "nothing, or the layout allows for them, say ignore_comments = true in its table."
            )
            return


def without_struck_rows(
    table: Table, reading: Reading, struck: Iterable[int], not_struck: Collection[int]
) -> Table:
    """The arguments are the rows in which some cell that is read is struck through, and is not."""
    choice = reading.layout.struck_rows
    rows = set(struck) & set(table[ROW])
    if choice == "drop":
        whole = [row for row in rows if row not in not_struck]
        reading.rows_left_out += len(whole)
        table = table.filter(~table[ROW].is_in(whole))
        rows.difference_update(whole)
    if rows and choice != "keep":
        row = min(rows)
        part, otherwise = (
            ("part of row", "correct it") if row in not_struck else ("row", 'say "drop"')
        )
        reading.doubts.append(
            f"{part} {row} is struck through, but was read. If that is right, say struck_rows = "
            f'"keep" in its table in a layout; if not, {otherwise}.'
        )
    return table
