"""NYISO's masked generator bids: the genbids report, and ucdata for start-ups."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain

import polars as pl
from attrs import evolve, frozen

from tariff.ground.errors import TariffError
from tariff.ground.market import BidMode
from tariff.ground.numbers import N
from tariff.postings.bid_headings import headings_of, with_posted_header
from tariff.tables.exact.column import Column
from tariff.tables.files.batches import Batcher
from tariff.tables.kind import TableKind
from tariff.tables.parsing import cells
from tariff.tables.parsing.instants import TIME, Clock
from tariff.tables.parsing.numbers import numbers
from tariff.tables.sheets.guide import Guide
from tariff.tables.table import Table

POINTS = range(1, 13)
MODES: dict[int, BidMode] = {  # see the reading bid-type-codes
    3: "iso_committed_flexible",
    4: "self_committed_flexible",
    5: "self_committed_fixed",
    6: "iso_committed_fixed",
}
AVAILABILITY = {
    "spinning": "10 Min Spin Cost",
    "ten_minute": "10 Min Non-Synch Cost",
    "thirty_minute_spinning": "30 Min Spin Cost",
    "thirty_minute": "30 Min Non-Synch Cost",
}
_AMOUNTS = {
    "type": "Bid SCHD Type Id",
    "uol_n_mw": "Upper Oper Limit",
    "uol_e_mw": "Emer Oper Limit",
    "minimum_mw": "Fixed Min Gen MW",
    "minimum_cost": "Fixed Min Gen Cost",
    **{f"mw_{n}": f"Dispatch MW{n}" for n in POINTS},
    **{f"price_{n}": f"Dispatch $/MW{n}" for n in POINTS},
    **{f"self_mw_{n}": f"Self Commit MW{n}" for n in range(1, 5)},
    **AVAILABILITY,
    "regulation_mw": "Regulation MW",
    "regulation_bid": "Regulation Cost",
    "movement_bid": "Regulation Movement Cost",
}
_KEYS = {"resource": "Masked Gen ID", "stamp": "Date Time", "market": "Market"}
FIELDS = _KEYS | _AMOUNTS  # NYISO's heading for each
_OPTIONAL = ("movement_bid", "mw_12", "price_12")
_UPPER_LIMIT = re.compile(rb"upper.?oper.?limit", re.IGNORECASE)
_MASKED = re.compile(rb"masked.?gen.?id", re.IGNORECASE)
_BLANKS = ["", "NA"]  # R writes the second
_is_real_time = cells.choice({"DAM": False, "HAM": True}, "DAM or HAM")
GENBIDS = TableKind(
    "NYISO's generator bids",
    {},
    required=[(name,) for name in FIELDS if name not in _OPTIONAL],
    telltale=("uol_n_mw",),
    named={name: (heading,) for name, heading in FIELDS.items()},
)
_UCDATA = {
    "run_hours": "Min Run Time",
    "down_hours": "Min Down Time",
    "start_up_bid": "Start Up bid Cost 1",
}
UCDATA = TableKind(
    "NYISO's start-up data",
    {"resource": ("Masked Gen ID",), **{name: (heading,) for name, heading in _UCDATA.items()}},
    required=[("resource",), *((name,) for name in _UCDATA)],
    telltale=("run_hours",),
    harmless=".",
)


@frozen
class Bids:
    """A batch of bids. Its table has TIME, the hour's start, and `real_time`."""

    table: Table
    amounts: Mapping[str, Column]

    @staticmethod
    def of(table: Table) -> "Bids":
        """Read and check the amounts of a table that `bid_tables` gave."""
        amounts = _amounts(table, _AMOUNTS)
        for name in ("type", "uol_n_mw"):
            table.refuse(amounts[name].numerators.is_null(), name, "is empty")
        for n in POINTS:
            no_mw = amounts[f"mw_{n}"].numerators.is_null()
            no_price = amounts[f"price_{n}"].numerators.is_null()
            cause = f"and Dispatch $/MW{n} must be given together"
            table.refuse(no_mw != no_price, f"mw_{n}", cause)
        keys = table.frame.select("row", "resource", "real_time", TIME)
        return Bids(evolve(table, frame=keys), amounts)

    def given(self, name: str) -> pl.Series:
        """Which bids have this amount."""
        return self.amounts[name].numerators.is_not_null()

    def has_column(self, name: str) -> bool:
        """Whether the file has a column for this amount, though it may be blank."""
        return name in self.table.headings

    def in_mode(self, modes: Iterable[BidMode]) -> pl.Series:
        """Which bids are in any of these modes."""
        codes = [float(code) for code, mode in MODES.items() if mode in modes]
        return self.amounts["type"].floats().is_in(codes)


def is_genbids(start: bytes, own: Mapping[str, Sequence[str]] | None = None) -> bool:
    """Whether a file that starts with these bytes is a genbids report.

    `own` has the user's headings, by field.
    """
    if _UPPER_LIMIT.search(start, 0, 1000):  # which may come after a title
        return True
    renamed = {heading.casefold() for heading in (own or {}).get("uol_n_mw", ())}
    return bool(renamed and renamed & set(map(str.casefold, headings_of(start))))


def is_masked(start: bytes) -> bool:
    """Whether it is any of NYISO's reports on masked generators, such as their start-up data."""
    return bool(_MASKED.search(start, 0, 100))


def bid_tables(
    name: str, first: bytes, rest: Iterator[bytes], own: Mapping[str, Sequence[str]] | None = None
) -> Iterator[Table]:
    """A genbids file, from its blocks."""
    by_posted = {FIELDS[field]: headings for field, headings in (own or {}).items()}
    first = with_posted_header(first, FIELDS.values(), by_posted)
    blocks = _whole_rows(chain([first], rest), name)
    return map(_timed, Batcher(Guide(GENBIDS)).add(blocks, name))


def _whole_rows(blocks: Iterable[bytes], name: str) -> Iterator[bytes]:
    """Most of a bid's cells are blank, so a row that is cut short would pass for another bid."""
    commas = None  # in the header
    rows_before = 0
    for block in blocks:
        if commas is None:
            commas = block.partition(b"\n")[0].count(b",")
        if block.count(b",") < commas * block.count(b"\n"):
            for row, line in enumerate(block.split(b"\n"), rows_before + 1):
                if line.strip() and line.count(b",") < commas:
                    raise TariffError(f"{name}, row {row}: the row is cut short")
        rows_before += block.count(b"\n")
        yield block


def _timed(table: Table) -> Table:
    """The stamps are UTC, and written like 01DEC2019:05:00:00."""
    texts, codes = cells.encode(table["stamp"])
    if texts.dtype == pl.String:
        texts = texts.str.replace(r"^\s*(\d\d)([A-Za-z]{3})(\d{4}):", "$1-$2-$3 ")
    table = evolve(
        table.adding(stamp=texts.gather(codes)),
        headings={**table.headings, "stamp": "Date Time (UTC)"},
    )
    instants, _ = Clock().instants(table, "stamp")
    return table.adding(
        **{TIME: instants},
        resource=cells.each(table, "resource", cells.name, pl.String),
        real_time=cells.each(table, "market", _is_real_time, pl.Boolean),
    )


def start_ups(table: Table) -> Iterator[tuple[str, dict[str, N | None]]]:
    """Each row's generator, with its first start-up bid and its minimum times."""
    amounts = {name: column.values() for name, column in _amounts(table, _UCDATA).items()}
    for row, generator in enumerate(cells.each(table, "resource", cells.name, pl.String)):
        yield generator, {name: values[row] for name, values in amounts.items()}


def _amounts(table: Table, names: Iterable[str]) -> dict[str, Column]:
    """Read columns whose cells are padded with spaces. One that the table lacks is all missing."""
    padded = [name for name in names if name in table and table[name].dtype == pl.String]
    trimmed = table.frame.with_columns(pl.col(padded).str.strip_chars().replace(_BLANKS, None))
    table = evolve(table, frame=trimmed)
    return {
        name: numbers(table, name, blank=True) if name in table else Column.missing(len(table))
        for name in names
    }
