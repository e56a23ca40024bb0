"""The user's list of EDRP/SCR activations."""

from attrs import frozen

from tariff.ground.errors import TariffError
from tariff.ground.market import Zone, zone_set
from tariff.tables import cells
from tariff.tables.layout import Layout
from tariff.tables.sources import Reader, Source
from tariff.tables.times import TIME_ZONE, TIME_ZONE_HEADINGS, Clock

_LAYOUT = Layout(
    "a list of activations (zones,start,end)",
    {
        "zones": ("zones", "zone"),
        "start": ("start", "start_time"),
        "end": ("end", "end_time"),
        TIME_ZONE: TIME_ZONE_HEADINGS,
    },
    required=(("zones",), ("start",), ("end",)),
    telltale=("start", "end"),
    may_be_empty=True,
)


@frozen
class Activation:
    zones: frozenset[Zone]
    start: int
    end: int

    def prices(self, interval_start: int, interval_end: int) -> bool:
        """An activation can already price the interval that ends at its start."""
        return self.start <= interval_end and interval_start < self.end


def _zones(text: str) -> frozenset[Zone]:
    try:
        return zone_set(text)
    except TariffError:
        raise cells.Unreadable("is not a set of zones like F, or J K, or A-K") from None


def read_activations(source: Source, reader: Reader) -> list[Activation]:
    found = []
    for table in reader.tables(source, _LAYOUT):
        reader.note_ignored(table)
        ends, clock = [], Clock()
        for column in ("start", "end"):
            early, late = clock.instants(table, column)
            if late is not None:
                table.refuse(early != late, column, "comes twice that night; add EDT or EST to it")
            ends.append(early)
        table.refuse(ends[1] <= ends[0], "end", "is not after the start")
        sets, codes = cells.distinct(table, "zones", _zones)
        found += [Activation(sets[code], *span) for code, *span in zip(codes, *ends, strict=True)]
    return found
