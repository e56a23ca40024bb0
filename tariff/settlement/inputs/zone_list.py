"""A plain list of each resource's zone, for schedules that do not give it."""

from collections.abc import Sequence
from typing import NamedTuple

from tariff.ground.errors import TariffError, shown
from tariff.postings.zones import load_zone
from tariff.settlement.inputs.headings import WHO, WHO_LIKELY, WHO_USUALLY, with_ptids_as_names
from tariff.tables.files.reader import Reader, Source
from tariff.tables.kind import NoHeader, TableKind
from tariff.tables.parsing import cells
from tariff.tables.sheets.reading import Reading
from tariff.tables.table import Table

KIND = TableKind(
    "a list of zones",
    WHO,
    required=[("resource", "ptid"), ("zone",)],
    telltale=(),
    role="zones",
    usual=WHO_USUALLY,
    likely=WHO_LIKELY,
)


class Placed(NamedTuple):
    name: str
    ptid: str  # or empty
    zone_number: int


def review(reading: Reading, _: Sequence[Reading]) -> Reading:
    """Any schedule has these columns too, so a list is guessed only where it has no others."""
    headed = sum(map(bool, reading.header.parts))
    if not reading.given and headed > len(reading.positions_read):
        raise NoHeader(reading.sheet.name, f"not {KIND.what}: it has other columns")
    return reading


def read_zone_list(source: Source, reader: Reader) -> dict[str, Placed]:
    """Each resource by its name and by its PTID."""
    placed: dict[str, Placed] = {}
    for table in map(with_ptids_as_names, reader.tables(source, KIND, review=review)):
        try:
            placed = _with_rows_of(table, placed)
        except TariffError as error:
            if table.given or table.name not in reader.account.members:
                raise
            cause = str(error).removeprefix(table.name).lstrip(",: ")
            reader.decline(table, f"it is no usable list of zones ({cause})", "", harmless=False)
    return placed


def _with_rows_of(table: Table, earlier: dict[str, Placed]) -> dict[str, Placed]:
    placed = dict(earlier)
    names = cells.each(table, "resource", cells.name, str)
    ptids = cells.each(table, "ptid", str, str) if "ptid" in table else [""] * len(table)
    zones = cells.each(table, "zone", load_zone, int)
    for row, entry in enumerate(map(Placed, names, ptids, zones)):
        for key in filter(None, (entry.name, entry.ptid)):
            if placed.setdefault(key, entry) != entry:
                raise TariffError(f"{table.place(row)}: {shown(key)} is listed twice")
    return placed
