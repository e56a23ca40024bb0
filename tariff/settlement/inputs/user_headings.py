"""The user's own names for columns, as given with --column."""

import re
from collections.abc import Mapping, Sequence

from attrs import Factory, define, evolve

from tariff.ground.errors import TariffError, shown, unknown
from tariff.tables.files.reader import Reader
from tariff.tables.layout import IGNORED, Layout
from tariff.tables.table import Table

_HARMLESS = re.compile(r"\$|price|lbmp|\b(id|row|unnamed)\b")
_LIKE_MW_OR_A_TIME = re.compile(
    r"[mk]w|spin|sync|reserve|regul|\breg\b|\b(10|30|ten|thirty)|award|time(?! ?zone)"
    r"|hour|interval|date|period|minute|\b(he|hb|hr|day|dst|utc)\b"
)
_MOST_NAMED = 8  # unread headings in one caveat


@define
class UserHeadings:
    """The user's own names for columns, and which of them some table turned out to have."""

    by_field: Mapping[str, Sequence[str]] = Factory(dict)
    _known_fields: set[str] = Factory(lambda: {IGNORED})  # of every layout so far
    _seen: set[str] = Factory(set)  # the headings read in every table so far, in lower case

    @staticmethod
    def of(columns: Mapping[str, str | Sequence[str]]) -> "UserHeadings":
        """From one heading, or several, for each field."""
        by_field = {
            field: [headings] if isinstance(headings, str) else headings
            for field, headings in columns.items()
        }
        return UserHeadings(by_field)

    def applied_to(self, layout: Layout) -> Layout:
        """The layout with the user's headings for those fields that it has.

        A field is named by its column or by our first heading for it: `spinning` or `spinning_mw`.
        """
        column_of = {column: column for column in (*layout.headings, *layout.usual, IGNORED)}
        column_of |= {headings[0]: column for column, headings in layout.headings.items()}
        self._known_fields.update(column_of)
        named = {
            column_of[field]: headings
            for field, headings in self.by_field.items()
            if field in column_of
        }
        return evolve(layout, named=named)

    def note(self, table: Table, reader: Reader, *, is_schedule: bool = False) -> None:
        """Record what a table had, and warn of an unread column that could change the amount."""
        reader.note_ignored(table)
        self._seen.update(heading.lower() for heading in table.headings.values())
        doubtful = [
            heading
            for heading, has_numbers in table.ignored.items()
            if _may_matter(heading, numbers_in_a_schedule=has_numbers and is_schedule)
        ]
        if not doubtful:
            return
        names = ", ".join(map(shown, doubtful[:_MOST_NAMED]))
        if len(doubtful) > _MOST_NAMED:
            names += " and more"
        caveat = (
            f"{table.name}: {names} may be MW or a time, but went unread; use "
            f"--column FIELD={shown(doubtful[0])}, with the field `ignore` if it is neither."
        )
        reader.caveats[caveat] = None

    def refuse_unused(self) -> None:
        """Once every table has been read, refuse a field or a heading that none of them had."""
        for field, headings in self.by_field.items():
            if field not in self._known_fields:
                raise unknown("column field", field, sorted(self._known_fields))
            if field == IGNORED:
                continue
            for heading in headings:
                if heading.strip().lower() not in self._seen:
                    raise TariffError(
                        f"no table that takes {field} has the heading {shown(heading)}"
                    )


def _may_matter(heading: str, *, numbers_in_a_schedule: bool) -> bool:
    """Whether a column that went unread may hold MW or a time."""
    words = heading.lower().replace("_", " ")
    if _HARMLESS.search(words):
        return False
    return numbers_in_a_schedule or bool(_LIKE_MW_OR_A_TIME.search(words))
